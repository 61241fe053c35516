"""Growth given at two ages, a spread that changes with length, and maturity over that spread."""

import numpy as np
import pytest
from scipy import integrate, stats

import bayes_billfish as bb
from bayes_billfish.results.result import population_of
from tests.support import GROWTH, SEED, assert_recovers, exact, lognormal, quiet, stock, table

FISHED = {
    "life_history": {"M": 0.2, "length_at_maturity": 150, "maturity_slope": 0.1},
    "fishery": {"F": 0.2, "selectivity": {"l50": 120, "width": 30}},
}
CURVES = {
    "von_bertalanffy": lambda age: 250 * (1 - np.exp(-0.2 * (age + 1))),
    "gompertz": lambda age: 250 * np.exp(-np.exp(-0.2 * (age + 1))),
}


def at_two_ages(curve="von_bertalanffy", **more):
    lengths = {"reference_ages": [1, 12], "L1": CURVES[curve](1), "L2": CURVES[curve](12), "K": 0.2}
    return {"growth": {"curve": curve, "weight_a": 1e-5, "weight_b": 3} | lengths | more}


def fish_of(*layers, **changes):
    return population_of(bb.assess(stock(*layers, **changes), draws=10, chains=1)).female


@pytest.mark.parametrize("curve", CURVES)
def test_the_same_curve_written_either_way_gives_the_same_answers(curve):
    usual = exact(stock(GROWTH, FISHED, growth__curve=curve))
    other = exact(stock(at_two_ages(curve), FISHED))
    for name in ("F01", "F_spr", "SPR", "age_at_maturity"):
        np.testing.assert_allclose(other[name], usual[name], rtol=1e-9)


def test_each_draw_of_each_sex_passes_through_its_own_two_lengths():
    growth = at_two_ages(L1=lognormal(80, 0.1), L2=lognormal(230, 0.05), K=lognormal(0.2, 0.2))
    fit = bb.assess(stock(growth, FISHED, sexes__male__growth__L2=lognormal(190, 0.05)), draws=20, chains=1)
    for sex, fish in population_of(fit).sexes.items():
        wanted = np.column_stack([fit.posterior["L1"][0], fit.posterior["L2"].sel(sex=sex)[0]])
        np.testing.assert_allclose(fish.length(np.array([1.0, 12.0])), wanted)


def test_young_fish_grow_in_a_line_from_L0():
    fish, L1 = fish_of(at_two_ages(L0=10), FISHED), CURVES["von_bertalanffy"](1)
    ages, lengths = np.array([0, 0.25, 1, 3]), np.array([10, 10 + (L1 - 10) / 4, L1, CURVES["von_bertalanffy"](3)])
    np.testing.assert_allclose(fish.length(ages), lengths)
    np.testing.assert_allclose(fish.age_at(lengths), ages, atol=1e-12)


@pytest.mark.parametrize(("key", "young", "old"), [("length_cv", 0.14, 0.06), ("length_sd", 8, 20)])
def test_the_spread_is_a_line_in_length_between_the_two_ages_and_level_outside(key, young, old):
    fish = fish_of(at_two_ages(**{key: young, f"{key}_old": old}), FISHED)
    ends = CURVES["von_bertalanffy"](np.array([1, 12]))
    lengths = np.array([40, ends[0], 150, ends[1], 249])
    wanted = np.interp(lengths, ends, [young, old]) * (lengths if key == "length_cv" else 1)
    np.testing.assert_allclose(fish.length_sd(lengths), wanted)


def test_aged_fish_give_back_two_lengths_and_two_spreads():
    rng = np.random.default_rng(SEED)
    age = rng.integers(1, 14, 600)
    mean = CURVES["von_bertalanffy"](age)
    cv = np.interp(mean, CURVES["von_bertalanffy"](np.array([1, 12])), [0.14, 0.06])
    priors = {"L1": lognormal(90, 0.15), "L2": lognormal(220, 0.15), "K": lognormal(0.25, 0.4)}
    growth = at_two_ages(**priors, length_cv=lognormal(0.1, 0.5), length_cv_old=lognormal(0.1, 0.5))
    fit = quiet(stock(growth, data__length_at_age__file=table("aged.csv", age=age, length=rng.normal(mean, cv * mean))))
    L1, L2 = CURVES["von_bertalanffy"](np.array([1, 12]))
    assert_recovers(fit, L1=L1, L2=L2, K=0.2, length_cv=0.14, length_cv_old=0.06)


def test_spawning_over_the_spread_of_length_is_its_integral():
    def spawning(age):
        mean = CURVES["von_bertalanffy"](age)
        return integrate.quad(
            lambda x: stats.norm.pdf(x, mean, 0.12 * mean) * 1e-5 * x**3 / (1 + np.exp(-0.1 * (x - 150))), 0, 2 * mean
        )[0]

    alive = np.exp(-0.2 * np.arange(31)) / np.where(np.arange(31) == 30, 1 - np.exp(-0.2), 1)
    found = exact(stock(GROWTH, FISHED, growth__length_cv=0.12, life_history__maturity_over_lengths=True))
    assert found["SSBPR_unfished"].item() == pytest.approx(alive @ list(map(spawning, range(31))), rel=2e-3)
