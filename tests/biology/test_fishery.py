"""Sexes, fleets, size limits and the timing of spawning."""

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from tests.support import FULLY_SELECTED, GROWTH, SEED, check, exact, lognormal, normal, stock, table

FLAT = {"life_history": {"M": 0.2}, "fishery": {"F": 0.3}}
FISH = {**GROWTH, "life_history": {"M": 0.2, "age_at_maturity": 4}, "fishery": {"F": 0.3}}


def knife(age):
    return {"shape": "knife_edge", "a50": age}


@pytest.fixture
def unit_fish():
    return {"schedule": {"file": table("ones.csv", age=range(11), weight=1, maturity=1)}}


def test_released_fish_die_but_give_no_yield(unit_fish):
    found = exact(
        stock(FLAT, FULLY_SELECTED, unit_fish, fishery__age_at_first_capture=3, fishery__release_mortality=0.5)
    )
    assert found["YPR"] == approx(np.exp(-3 * 0.35) * 0.3 / 0.5)
    assert found["selectivity"][2:4].to_numpy() == approx([0.5, 1])


def test_fleets_share_F_and_yield(unit_fish):
    fleets = {"net": {"share": 0.25, "selectivity": knife(0)}, "spear": {"share": 0.75, "selectivity": knife(2)}}
    found = exact(stock(FLAT, unit_fish, fishery__fleets=fleets))
    left = np.exp(-2 * 0.275)
    assert found["YPR_fleet"].to_numpy() == approx([0.075 / 0.275 * (1 - left) + left * 0.15, left * 0.45])
    assert found["YPR"] == approx(found["YPR_fleet"].sum()) and found["selectivity"].dims == ("fleet", "age")


def test_each_sex_is_its_own_stock_and_spawning_is_the_females():
    male = {"growth": {"Linf": 180}, "life_history": {"M": 0.35}, "fishery": {"F": 0.5, "selectivity": knife(3)}}
    both = exact(stock(FISH, FULLY_SELECTED, sexes__male=male))
    females, males = exact(stock(FISH, FULLY_SELECTED)), exact(stock(FISH, male))
    for name in ("F01", "YPR", "Z"):
        assert both[name].to_numpy() == approx([females[name].item(), males[name].item()])
    assert both["F_spr"].equals(females["F_spr"]) and "sex" not in females.dims


def test_a_key_that_no_sex_sets_is_one_shared_draw():
    shared = stock(FISH, life_history__M=lognormal(0.2, 0.3), sexes__male__growth__Linf=normal(180, 5))
    draws = bb.assess(shared, draws=50).posterior
    assert (
        draws["M"].diff("sex").max() == 0
        and draws["Linf"].sel(sex="female").std() == 0 < draws["Linf"].sel(sex="male").std()
    )


def test_spawning_later_in_the_year_uses_that_moments_weight():
    timing = {"spawning_F_fraction": 0.2, "spawning_M_fraction": 0.5}
    found, a = exact(stock(FISH, FULLY_SELECTED, reference_points=timing, ages__plus_group=False)), np.arange(4, 31)
    assert found["SSBPR"] == approx(
        np.sum(np.exp(-0.5 * a - 0.06 - 0.1) * 1e-5 * (250 * (1 - np.exp(-0.2 * (a + 1.5)))) ** 3)
    )


@pytest.mark.parametrize("mean_biomass", ["mid_step", "exponential"])
def test_short_steps_approach_the_beverton_holt_integral(mean_biomass):
    steps = {"steps_per_year": 52, "mean_biomass": mean_biomass}
    found = exact(stock(FISH, fishery__selectivity=knife(2), reference_points=steps))
    n = np.arange(4)
    wanted = 0.3 * np.exp(-0.4) * 156.25 * np.sum(np.array([1, -3, 3, -1]) * np.exp(-n * 0.2 * 3) / (0.5 + n * 0.2))
    assert found["YPR"] == approx(wanted, rel=1e-4)


def test_selectivity_by_length_is_averaged_over_the_spread_of_length():
    found = exact(stock(FISH, growth__length_cv=0.1, fishery__selectivity={"l50": 150, "width": 30}))
    rng = np.random.default_rng(SEED)
    length = 250 * (1 - np.exp(-0.2 * (np.arange(10)[:, None] + rng.random(200_000) + 1))) * rng.normal(1, 0.1, 200_000)
    assert found["selectivity"][:10].to_numpy() == approx(
        (1 / (1 + 19 ** ((150 - length) / 30))).mean(axis=1), abs=0.005
    )


def test_draws_that_never_reach_first_capture_are_counted_not_clipped():
    fit = bb.assess(stock(FISH, growth__Linf=normal(50, 5), fishery__length_at_first_capture=48), draws=5000)
    found = check(fit, "impossible_draws")
    assert not found.passed and found.value == approx(0.3446, abs=0.01) and "not clipped" in found.message
    assert fit.summary(["F01"])["share_inf"].item() >= found.value
    assert check(bb.assess(stock(FISH, fishery__length_at_first_capture=48), draws=10), "impossible_draws").passed


def test_two_knife_edges_in_one_year_overlap():
    found = exact(stock(FISH, fishery__selectivity=knife(2.5), fishery__age_at_first_capture=2.25))
    assert found["selectivity"][2] == approx(0.5)


def test_Z_is_that_of_the_most_fished_age_when_fleets_peak_apart():
    dome = {"shape": "normal", "peak": 2, "sd": 0.1}
    fleets = {"net": {"share": 0.25, "selectivity": dome}, "spear": {"share": 0.75, "selectivity": knife(5)}}
    assert exact(stock(FISH, fishery__fleets=fleets))["Z"] == approx(0.2 + 0.75 * 0.3)


def test_each_sex_takes_its_own_M_from_a_shared_Z():
    file = table("M.csv", age=[0, 1] * 2, sex=list("FFMM"), M=[0.2, 0.2, 0.4, 0.4])
    assert exact(stock(schedule__file=file, fishery__Z=0.6, sexes={"male": {}}))["F"].to_numpy() == approx([0.4, 0.2])


def test_a_plus_group_that_cuts_growth_short_is_warned_of():
    assert "Raise ages.last" in stock(FISH, ages__last=8).notes[0] and not stock(FISH, ages__last=25).notes
