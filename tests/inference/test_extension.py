"""A user's own terms, against closed forms."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from pytest import approx
from scipy import stats

import bayes_billfish as bb
from tests.support import GROWTH, check, cli, failed, lognormal, table

pytestmark = pytest.mark.usefixtures("unrendered_figures")

FISH = {
    **GROWTH,
    "ages": {"last": 25},
    "life_history": {"M": lognormal(0.2, 0.3), "age_at_maturity": 4},
    "fishery": {"F": 0.2, "selectivity": {"a50": 2, "width": 1}},
}
LOG_M = np.log([0.3, 0.36, 0.33])


def estimates_of_M(model):
    """Three estimates that share a bias. All is normal on the log scale."""
    model.add_coord("age", ["young", "old"])
    bias = pm.Normal("bias", 0, 0.1)
    pm.Normal("outside_M", pm.math.log(model["M"]) + bias, 0.2, observed=LOG_M)
    pm.Deterministic("survival", pm.math.exp(-model["M"] * np.array([1, 10])), dims="age")


@pytest.fixture(scope="module")
def extended():
    return bb.assess(FISH, extend=estimates_of_M)


def test_the_posterior_is_the_conjugate_one(extended):
    prior_precision = np.diag([0.3**-2, 0.1**-2])
    covariance = np.linalg.inv(prior_precision + 3 / 0.2**2)
    means = covariance @ (prior_precision @ [np.log(0.2), 0] + LOG_M.sum() / 0.2**2)
    assert extended.converged and not extended.prior_only and not failed(extended)
    draws = extended.posterior
    for x, mean, sd in zip((np.log(draws["M"]), draws["bias"]), means, np.sqrt(np.diag(covariance)), strict=True):
        assert float(x.mean()) == approx(mean, abs=5 * sd / np.sqrt(1000)) and float(x.std()) == approx(sd, rel=0.1)


def test_every_result_and_added_term_belongs_to_the_same_draw(extended):
    tree, draw = extended.tree, extended.posterior.isel(chain=1, draw=7)
    alone = bb.assess(bb.load_stock(FISH).replace({"life_history.M": draw["M"].item()}), draws=10, chains=1)
    assert draw["F01"].item() == approx(alone.posterior["F01"][0, 0].item(), rel=1e-7)
    assert draw["survival"].sel(survival_age="old").item() == approx(np.exp(-10 * draw["M"].item()))
    centre = np.log(draw["M"].item()) + draw["bias"].item()
    assert tree["log_likelihood"]["outside_M"][1, 7].to_numpy() == approx(stats.norm(centre, 0.2).logpdf(LOG_M))
    assert tree["log_prior"]["bias"][1, 7].item() == approx(stats.norm(0, 0.1).logpdf(draw["bias"].item()))
    for group in ("prior", "posterior"):
        errors = tree[f"{group}_predictive"]["outside_M"] - np.log(tree[group]["M"]) - tree[group]["bias"]
        assert float(errors.std()) == approx(0.2, rel=0.07) and abs(float(errors.mean())) < 0.02


def test_it_is_a_whole_fit_that_says_it_was_extended(extended):
    saved = bb.load_fit(extended.save("posterior.nc"))
    assert saved.posterior.identical(extended.posterior) and saved.checks() == extended.checks()
    assert {"bias", "survival[old]", "F01"} <= set(saved.summary().index)
    page = saved.report("report.html").read_text("utf-8")
    assert "The model was extended in Python, with variables bias, survival; data outside_M." in page
    assert "def estimates_of_M(model):" in page and "bayes-billfish run" not in page
    assert cli("export", "posterior.nc").exit_code == 0
    assert len(bb.compare({"one": saved, "same": extended, "plain": bb.assess(FISH)}).loo) == 2


def test_the_chains_of_an_added_variable_are_judged(extended):
    tree = extended.tree.copy(deep=True)
    tree["posterior"]["bias"][0] += 1
    assert "for bias" in check(spoiled := bb.Fit(tree, extended.stock), "r_hat").message and not spoiled.converged


@pytest.mark.study
def test_data_on_a_reference_point_join_the_stocks_own_and_a_conflict_fails_a_check():
    source = FISH | {"data": {"total_mortality": {"file": table("z.csv", Z=[0.4], se=[0.05])}}}
    plain = bb.assess(source).posterior["F01"]

    def too_high(model):
        pm.Normal("outside_F01", model["F01"], 0.1, observed=0.7)

    with pytest.warns(UserWarning, match="does not know the operation"):
        fit = bb.assess(source, extend=too_high, draws=500)
    weights = stats.norm(plain, 0.1).pdf(0.7)  # the plain draws, weighted by the added likelihood
    assert float(fit.posterior["F01"].mean()) == approx(
        np.average(plain, weights=weights), abs=0.3 * float(plain.std())
    )
    assert float(fit.posterior["F01"].mean()) > float(plain.mean() + 0.5 * plain.std())
    assert set(fit.tree["log_likelihood"].data_vars) == {"total_mortality", "outside_F01"}
    assert "posterior_predictive:outside_F01:mean" in failed(fit)


def test_a_potential_alone_is_sampled_and_reported():
    fit = bb.assess(FISH, extend=lambda model: pm.Potential("tilt", 5 * pm.math.log(model["M"])))
    assert float(np.log(fit.posterior["M"]).mean()) == approx(np.log(0.2) + 5 * 0.3**2, abs=0.05)
    assert "The potentials (tilt)" in fit.report("report.html").read_text("utf-8") and bb.compare([fit, fit]).loo.empty


def test_with_no_data_at_all_it_stays_prior_only():
    fit = bb.assess(FISH, extend=lambda model: pm.Normal("near_M", model["M"], 0.001), draws=250)
    assert fit.prior_only and fit.posterior.drop_vars("near_M").identical(bb.assess(FISH, draws=250).posterior)
    assert float((fit.posterior["near_M"] - fit.posterior["M"]).std()) == approx(0.001, rel=0.1)


def test_the_models_Z_and_age_at_maturity_are_those_of_the_results():
    def copies(model):
        for name in ("Z_male", "age_at_maturity"):
            pm.Deterministic(f"my_{name}", model[name])

    changes = {"life_history.length_at_maturity": lognormal(150, 0.05), "sexes.male.fishery.F": lognormal(0.4, 0.2)}
    draws = bb.assess(bb.load_stock(FISH).replace(changes), extend=copies, draws=10).posterior
    assert draws["my_Z_male"].to_numpy() == approx(draws["Z"].sel(sex="male").to_numpy())
    assert draws["my_age_at_maturity"].to_numpy() == approx(draws["age_at_maturity"].to_numpy())


def test_any_labels_can_be_saved_and_are_not_taken_for_the_stocks():
    def labelled(model):
        with pm.Model("study", coords={"sex": ["F", "M"], "kg/set": pd.cut([1, 9], 2).categories}) as study:
            pm.Normal("x", 0, 1, dims=("sex", "kg/set"))
        return study

    saved = bb.load_fit(bb.assess(FISH, extend=labelled, draws=10).save("saved.nc"))
    assert saved.posterior["study::x"].dims[2:] == ("study::x_sex", "kg_set")
    assert "on females" not in saved.report("report.html").read_text("utf-8")


def test_terms_that_can_be_recorded_are_sampled_on_the_tape(extended):
    assert extended.tree.attrs["engine"] == "tape"


def test_added_variables_with_transforms_keep_their_priors_and_their_bounds():
    def bounded(model):
        top = pm.Uniform("top", model["M"], 1)
        pm.Uniform("below", 0, top)
        pm.Dirichlet("shares", [2.0, 3, 5])
        pm.Normal("unrelated", pm.HalfNormal("scale", 1), 100, observed=0)

    fit = bb.assess(FISH, extend=bounded)
    draws = fit.posterior
    assert fit.tree.attrs["engine"] == "tape" and fit.converged
    assert ((draws["M"] < draws["top"]) & (draws["below"] < draws["top"])).all()
    assert float((draws["below"] / draws["top"]).mean()) == approx(0.5, abs=4 * 0.29 / 20)
    assert draws["shares"].mean(("chain", "draw")).to_numpy() == approx([0.2, 0.3, 0.5], abs=4 * 0.15 / 20)


def test_an_age_structured_assessment_is_extended_on_the_tape(cohorts_fit):
    plain = cohorts_fit[0]
    Z = plain.posterior["Z"]
    high, spread = float(Z.mean() + Z.std()), float(Z.std())
    fit = bb.assess(plain.stock, extend=lambda model: pm.Normal("outside_Z", model["Z"], spread, observed=high))
    weighted = np.average(Z, weights=stats.norm(Z, spread).pdf(high))
    assert fit.tree.attrs["engine"] == "tape" and float(fit.posterior["Z"].mean()) == approx(
        weighted, abs=0.25 * spread
    )
    assert fit.tree["log_likelihood"]["outside_Z"].to_numpy()[..., 0] == approx(
        stats.norm(fit.posterior["Z"], spread).logpdf(high)
    )


def test_terms_that_cannot_be_recorded_go_to_pymc_with_a_note():
    with pytest.warns(UserWarning, match="does not know the operation Sin"):
        fit = bb.assess(FISH, extend=lambda model: pm.Potential("wave", pm.math.sin(model["M"])), draws=500)
    assert fit.tree.attrs["engine"] == "pymc"
