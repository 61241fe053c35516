"""Other settings and the user's own quantities, from the draws that a fit has."""

import pickle

import numpy as np
import pytest
import xarray as xr

import bayes_billfish as bb
from bayes_billfish.advice.wording import reference_rows
from bayes_billfish.report.extension_section import assigned_section
from tests.support import FIXTURES, check, failed, lognormal

TARGETS = {"reference_points.spr_targets": [0.35]}


def assert_same_trees(one, other):
    assert set(one.tree.children) == set(other.tree.children)
    for group in one.tree.children:
        xr.testing.assert_allclose(one.tree[group].to_dataset(), other.tree[group].to_dataset())


def test_it_gives_what_a_refit_would(spearfish):
    changes = TARGETS | {"name": "Other", "growth.weight_b": 3.1, "demography.target_r": 0.02, "advice.risk": 0.2}
    replaced = spearfish.replace(changes)
    assert_same_trees(replaced, bb.assess(spearfish.stock.replace(changes)))
    assert replaced.tree.attrs["name"] == "Other" and "F35%" in str(reference_rows(replaced))
    assert_same_trees(bb.load_fit(replaced.save("replaced.nc")), replaced)
    assert spearfish.posterior.sizes["spr_target"] == 4


def test_so_it_does_for_the_priors_alone():
    fit = bb.assess("sailfish-taiwan", draws=20)
    assert_same_trees(fit.replace(TARGETS), bb.assess(fit.stock.replace(TARGETS), draws=20))


@pytest.mark.parametrize(
    ("changes", "what"),
    [
        ({"life_history.M": 0.5}, "the prior on life_history.M"),
        ({"life_history.max_age.upper": 13}, "the prior on life_history.max_age"),
        ({"recruitment.steepness": lognormal(0.6, 0.1)}, "the prior on recruitment.steepness"),
        ({"data.age_composition.sample_size": 100}, "the data"),
        ({"data": None}, "the"),
        ({"fishery.age_at_first_capture": 0.5}, "the fit to the data"),
        ({"life_history.M_by_size": "lorenzen_2000"}, "the fit to the data"),
    ],
)
def test_a_key_that_would_move_the_draws_is_refused(spearfish, changes, what):
    with pytest.raises(bb.InputError, match=f"{next(iter(changes))} would change {what}"):
        spearfish.replace(changes)


@pytest.mark.parametrize("name", ["swordfish_vpa", "swordfish_production", "swordfish_history", "caddy"])
def test_every_model_keeps_its_draws_and_its_checks(name, request):
    fit = request.getfixturevalue(name)
    replaced = fit.replace({"reference_points.spr_targets": [0.3, 0.35]})
    assert set(replaced.tree.children) == set(fit.tree.children)
    labels = {"spr_target": 0.3} if "spr_target" in fit.posterior.dims else {}
    xr.testing.assert_allclose(replaced.posterior.sel(labels), fit.posterior.sel(labels))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("swordfish_production", {"data.catch.weight_unit": "lb"}),
        ("swordfish_production", {"production.depletion_limits": [0.4, 1.3]}),
        ("swordfish_history", {"growth.weight_b": 3.0}),
        ("swordfish_history", {"recruitment.bias_correction": False}),
        ("swordfish_vpa", {"model": "equilibrium"}),
    ],
)
def test_what_a_history_rests_on_is_refused(name, changes, request):
    with pytest.raises(bb.InputError):
        request.getfixturevalue(name).replace(changes)


def test_a_retrospective_analysis_that_no_longer_holds_is_missed_aloud(swordfish_production):
    replaced = swordfish_production.replace({"data.catch.retrospective_years": 2})
    assert "retrospective" not in replaced.tree and "not_repeated" in failed(replaced)
    assert "the retrospective analysis" in check(replaced, "not_repeated").message


def test_so_is_a_trial_whose_trends_have_changed(swordfish_history):
    fit = swordfish_history
    with_peaks = bb.Fit(fit.tree.assign(peaks=xr.DataTree(xr.Dataset({"drop": ("peak", [0.0])}))), fit.stock)
    assert "peaks" in with_peaks.replace({"advice.risk": 0.2}).tree
    replaced = with_peaks.replace({"biomass_unit": "kg"})
    assert "peaks" not in replaced.tree and "other peaks" in replaced.tree.attrs["not_repeated"]


def test_a_result_of_an_earlier_version_takes_other_targets():
    fit = bb.load_fit(FIXTURES / "format-2" / "swordfish.nc")
    F35 = fit.replace(TARGETS).posterior["F_spr"].squeeze("spr_target")
    F30, F40 = (fit.posterior["F_spr"].sel(spr_target=target) for target in (0.3, 0.4))
    assert ((F40 < F35) & (F35 < F30)).all()


def test_a_quantity_is_summarised_saved_and_reported(spearfish):
    ratio = spearfish.posterior["F"] / spearfish.posterior["M"]
    fit = bb.load_fit(spearfish.assign(F_M=ratio).save("own.nc"))
    assert "F_M" not in spearfish.posterior
    assert fit.summary().loc["F_M", ["median", "units"]].tolist() == [pytest.approx(float(ratio.median())), "1"]
    assert bb.advice.reference_points(fit).loc["F_M", "label"] == "F_M"
    _, table, figures = assigned_section(fit)
    assert table.rows[0][0] == "F_M" and len(figures.items) == 1


def test_it_may_be_a_function_an_array_or_have_dimensions_and_labels(spearfish):
    draws = spearfish.posterior
    fit = spearfish.assign(
        lifespan=lambda x: (1 / x["M"]).assign_attrs(long_name="Mean adult life", units="years"),
        too_high=draws["F"] > draws["F_spr"].sel(basis="eggs", spr_target=0.3),
        young=draws["reproductive_value"].sel(age=[1, 2]).transpose("age", ...),
        from_numpy=draws["M"].to_numpy().ravel(),
    )
    assert (fit.tree["prior"]["lifespan"] == 1 / fit.tree["prior"]["M"]).all()
    assert fit.posterior["lifespan"].attrs == {"long_name": "Mean adult life", "units": "years"}
    assert (
        fit.posterior["young"].dims == ("chain", "draw", "young_age")
        and (fit.posterior["from_numpy"] == draws["M"]).all()
    )
    xr.testing.assert_identical(fit.posterior[list(draws.data_vars)], draws)
    assert 0 < fit.summary(["too_high"])["mean"].item() < 1
    assert "young_age" not in fit.assign(young=draws["M"]).posterior.dims


def test_it_outlives_other_targets_but_not_other_results(spearfish):
    fit = spearfish.assign(F_M=lambda x: x["F"] / x["M"])
    with pytest.warns(UserWarning, match="keep their values: F_M. Assign again any that rests on spr_target"):
        assert fit.replace(TARGETS).posterior["F_M"].equals(fit.posterior["F_M"])
    with pytest.warns(UserWarning, match="assign them again: F_M"):
        assert "F_M" not in fit.replace({"growth.weight_b": 3.0}).summary().index


def test_a_variable_that_is_put_in_the_posterior_stays():
    fit = bb.assess("sailfish", draws=20)
    fit.posterior["lifespan"] = 1 / fit.posterior["M"]
    assert "lifespan" in fit.posterior and "lifespan" in bb.load_fit(fit.save("own.nc")).summary().index


def test_so_does_each_that_is_put_in_a_dataset_which_the_user_holds():
    fit = bb.assess("sailfish", draws=20)
    draws = fit.posterior
    for name in ("first", "second"):
        draws[name] = 2 * draws["M"]
        assert name in fit.summary().index and fit.checks()
    fit.posterior.update({"third": fit.posterior["M"]})
    assert "third" in fit.posterior and "third" in pickle.loads(pickle.dumps(fit)).posterior


def test_one_of_ours_is_not_overwritten_and_the_user_is_told():
    fit = bb.assess("sailfish", draws=20)
    before = fit.posterior["M"].to_numpy()
    fit.posterior["M"] = 2 * fit.posterior["M"]
    with pytest.warns(UserWarning, match="does not keep your change"):
        assert np.array_equal(fit.posterior["M"], before)
