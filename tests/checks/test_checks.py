"""Each check passes on a sound fit, and fails where it must."""

import re

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.checks.influence import explained
from bayes_billfish.engine import tape_sampler as sampler
from tests import simulate
from tests.support import (
    CATCH_CURVE,
    GROWTH,
    SEED,
    ages,
    check,
    failed,
    lognormal,
    median,
    quiet,
    stock,
    table,
    uniform,
)


def fitted(*layers, fish=2000, keys=None, **truth):
    counts = simulate.age_counts(np.random.default_rng(SEED), fish, **truth)
    return quiet(stock(CATCH_CURVE, ages(counts, **(keys or {})), *layers))


def test_a_sound_fit_passes_everything_and_says_what_F_rests_on():
    fit = fitted()
    assert not failed(fit) and len(fit.checks()) >= 18
    assert check(fit, "F_against_M").caution and "rests on the priors" in check(fit, "F_against_M").message
    assert 1000 < check(fit, "effective_sample_size:age_composition").value <= 2000
    residuals = bb.checks.quantile_residuals(fit, "age_composition")
    assert abs(residuals).max() < 3 and residuals[:12].std() > 0.3


def test_a_strong_year_class():
    assert "effective_sample_size:age_composition" in failed(fitted(recruits={6: 4}))
    fit = fitted(recruits={6: 4}, keys={"likelihood": "multinomial"})
    assert {f"posterior_predictive:age_composition:{name}" for name in ("chi_square", "largest_residual")} <= failed(
        fit
    )
    assert bb.checks.quantile_residuals(fit, "age_composition")[6] > 3


def dome(age):
    return np.exp(-0.5 * ((age - 5) / (2 if age < 5 else 2.5)) ** 2)


def test_a_dome_fitted_as_logistic():
    def flat_topped(age):  # a bell-shaped dome cannot be told from logistic selection with a higher F
        return simulate.logistic(age, 2, 1.5) * np.exp(-0.5 * (max(age - 7, 0) / 1.5) ** 2)

    # With 2,000 fish the correlation's tail probability is about 0.005, too near its limit to be seen every time.
    found = failed(fitted(selected=flat_topped, fish=20_000, keys={"likelihood": "multinomial"}))
    assert "posterior_predictive:age_composition:chi_square" in found
    assert "posterior_predictive:age_composition:correlation_of_neighbouring_residuals" in found
    assert "effective_sample_size:age_composition" in failed(fitted(selected=flat_topped))


def test_a_dome_against_F():
    shape = {
        "shape": "double_normal",
        "peak": lognormal(5, 0.3),
        "sd_left": lognormal(2, 0.3),
        "sd_right": lognormal(4, 0.7),
    }
    fit = fitted({"fishery": {"selectivity": shape}}, selected=dome)
    assert not {name for name in failed(fit) if "predictive" in name}
    assert not check(fit, "dome_against_F").passed
    fixed = check(
        quiet(fit.stock.replace({f"fishery.selectivity.{k}": x for k, x in {"peak": 5, "sd_right": 2.5}.items()})),
        "dome_against_F",
    )
    assert fixed.passed and fixed.caution and "can stand in for F" in fixed.message


def test_a_prior_in_conflict_with_the_data():
    known = {"fishery": {"selectivity": {"a50": lognormal(2, 0.1), "width": lognormal(1.5, 0.1)}}}
    fit = fitted({"life_history": {"M": lognormal(0.8, 0.1)}}, known, keys={"likelihood": "multinomial"})
    assert {"prior_conflict", "prior_predictive:age_composition"} <= failed(fit)
    assert "widen the prior" in check(fit, "prior_conflict").message
    row = bb.checks.prior_against_posterior(fit).loc["M"]
    assert min(row["prior_sensitivity"], row["likelihood_sensitivity"]) > 0.05


def test_the_wrong_fixed_values_miss_the_mean_age_and_the_old_fish():
    fit = fitted(
        {"life_history": {"M": 0.6}, "fishery": {"F": 0.3, "selectivity": {"a50": 2, "width": 1.5}}},
        keys={"likelihood": "multinomial"},
    )
    assert {f"posterior_predictive:age_composition:{name}" for name in ("mean_age", "share_of_old_fish")} <= failed(fit)


def test_too_few_fish_leave_F_to_its_prior():
    assert "F_against_M" in failed(fitted({"fishery": {"F": lognormal(0.25, 0.05)}}, fish=30))


def test_implausible_fish():
    assert "plausible_fish" in failed(bb.assess(stock(GROWTH, growth__weight_a=lognormal(1e-5, 4))))
    assert "plausible_fish" in failed(bb.assess(stock(life_history={"M": 1.5, "max_age": 20})))


def test_the_wrong_growth_curve_bends_the_residuals():
    rng = np.random.default_rng(SEED)
    age = rng.uniform(0, 14, 400)
    file = table("a.csv", age=age.round(1), length=(20 + 200 / (1 + np.exp(5 - age))) * rng.normal(1, 0.05, 400))
    growth = {"Linf": lognormal(200, 0.5), "K": lognormal(0.3, 0.8), "t0": uniform(-5, -0.1)}
    assert "posterior_predictive:length_at_age:bend_in_the_residuals" in failed(
        quiet(stock(growth=growth, data__length_at_age__file=file), draws=250)
    )


def spoiled(fit, group, name, change):
    tree = fit.tree.copy(deep=True)
    tree[group][name].values[:] = change(tree[group][name].to_numpy())
    return bb.Fit(tree, fit.stock)


SPOILS = {
    "r_hat": ("posterior", "F", lambda x: x * np.array([[1], [1], [3], [3]])),
    "ess_bulk": ("posterior", "F", lambda x: np.repeat(x[:, :20], 50, axis=1)),
    "ess_tail": ("posterior", "F", lambda x: np.repeat(x[:, :20], 50, axis=1)),
    "divergences": ("sample_stats", "diverging", lambda x: np.arange(1000) == 5),
    "tree_depth": ("sample_stats", "reached_max_treedepth", lambda x: np.arange(1000) < 50),
}


@pytest.mark.parametrize("name", SPOILS)
def test_chains_apart_and_other_faults_of_sampling(swordfish, name):
    fit = spoiled(swordfish, *SPOILS[name])
    assert check(swordfish, name).passed and name in failed(fit) and not fit.converged


def test_a_stuck_chain(swordfish):
    fit = swordfish
    for name in ("M", "F", "max_age", "age_at_maturity", "exponent", "a50", "width", "theta", "msy_mortality_multiple"):
        fit = spoiled(fit, "posterior", name, lambda x: np.where(np.arange(4)[:, None] == 2, x[:, :1], x))
    assert check(swordfish, "stuck_chains").passed and "hardly move: 2." in check(fit, "stuck_chains").message


def test_a_first_try_that_fails_is_retried_and_says_so(monkeypatch):
    monkeypatch.setattr(sampler, "FIRST_TRY", sampler.Effort(50, 0.05))
    fit = bb.assess("swordfish")
    assert fit.converged and "longer tuning" in check(fit, "r_hat").message and check(fit, "r_hat").caution


def test_variance_shares_of_correlated_and_curved_inputs_have_their_known_values():
    a, noise, c, idle = np.random.default_rng(SEED).standard_normal((4, 40_000))
    b = 0.6 * a + 0.8 * noise
    y = a + b + c**2  # of variance 3.2 + 2, where E[y | a] is 1.6 a
    assert [explained(y, x) for x in (a, b, c, idle)] == approx([2.56 / 5.2, 2.56 / 5.2, 2 / 5.2, 0], abs=0.03)


def test_variance_shares_name_the_one_input_that_matters():
    source = bb.load_stock("swordfish").replace({"data": None, "life_history.M": 0.2, "fishery.selectivity.width": 2})
    shares = bb.checks.variance_shares(bb.assess(source))
    assert list(shares) == ["r", "protection_age", "F01", "F30%", "F/F30%"]
    assert shares["F01"].to_dict() == approx(dict.fromkeys(shares.index, 0) | {"a50": 1}, abs=0.01)


def test_classical_estimators_agree_with_the_fit_where_their_assumptions_hold():
    found = bb.checks.classical_estimates(fitted(fish=5000, F=0.4)).set_index("method")["estimate"]
    assert found[["Weighted regression", "Chapman-Robson"]].to_numpy() == approx(0.6, rel=0.1)
    # A plain regression also assumes that no age has only a fish or two.
    found = bb.checks.classical_estimates(fitted(fish=20_000, F=0.1))
    assert len(found) == 3 and found["estimate"].to_numpy() == approx(0.3, rel=0.1)


def by_year(F_each_year):
    rng = np.random.default_rng(SEED)
    years = {str(2000 + i): simulate.age_counts(rng, 2000, F=F) for i, F in enumerate(F_each_year)}
    file = table("years.csv", age=range(21), **years)
    return check(quiet(stock(CATCH_CURVE, data__age_composition__file=file), draws=10), "trend:age_composition")


def test_a_trend_in_a_composition_is_found_and_its_direction_named():
    assert by_year([0.25] * 6).passed and by_year([0.25] * 2).passed
    assert "F rose" in by_year(np.linspace(0.15, 0.45, 6)).message and "F fell" in by_year([0.45, 0.15]).message


def test_swordfish_fails_the_trend_check_and_its_note_gives_both_answers(swordfish, swordfish_vpa):
    assert not check(swordfish, "trend:age_composition").passed
    said = re.search(r"about ([\d.]+), where the VPA.* gives ([\d.]+?)\. ", swordfish.stock.to_dict()["notes"][0])
    assert list(map(float, said.groups())) == approx([median(swordfish, "F"), median(swordfish_vpa, "F")], abs=0.015)


def test_a_failed_check_names_the_cell_and_its_likely_cause():
    message = check(fitted(recruits={6: 4}), "effective_sample_size:age_composition").message
    assert "The worst is at age 6" in message and "strong year class" in message
    fixed = {"life_history": {"M": 0.6}, "fishery": {"F": 0.3, "selectivity": {"a50": 2, "width": 1.5}}}
    assert "puts M or F too high" in check(fitted(fixed), "prior_predictive:age_composition").message


def test_a_failure_to_converge_names_the_parameter_and_its_likely_cause(swordfish):
    assert "One chain puts F near" in check(spoiled(swordfish, *SPOILS["r_hat"]), "r_hat").message
    where_width_is_high = swordfish.posterior["width"] > swordfish.posterior["width"].quantile(0.995)
    fit = spoiled(swordfish, "sample_stats", "diverging", lambda _: where_width_is_high.to_numpy())
    assert "where width is high" in check(fit, "divergences").message
    assert "Only 40 draws" in check(quiet(swordfish.stock, draws=10), "ess_bulk").message
