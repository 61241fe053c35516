from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

from bayes_billfish import dynamics as d
from tests.support import peer


def by_hand(F, s):
    """Yield and spawning output by a plain loop, with the plus group written out for 2,000 steps."""
    columns = np.broadcast_arrays(s.M, s.selectivity, s.catch_weight, s.spawning, s.duration, s.catch_growth)
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    alive, landed, spawned = 1.0, 0.0, 0.0
    for M, selected, weight, output, time, G in rows + rows[-1:] * 2000 * s.plus_group:
        Z = M + F * selected
        landed += alive * weight * F * selected * (np.exp((G - Z) * time) - 1) / (G - Z)
        before = np.exp(-s.spawning_F_fraction * F * selected - s.spawning_M_fraction * M)
        spawned += alive * output * ((1 - np.exp(-Z * time)) / Z if s.mean_spawning else before)
        alive *= np.exp(-Z * time)
    return landed, spawned


@st.composite
def schedules(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    ages = np.arange(draw(st.integers(3, 30)))
    weight = (1 - np.exp(-rng.uniform(0.05, 0.8) * (ages + 1))) ** 3
    dome = d.double_normal_selectivity(ages, rng.uniform(0, 6), rng.uniform(1, 3), rng.uniform(1, 8))
    selected = dome if draw(st.booleans()) else d.logistic_selectivity(ages, rng.uniform(0, 6), rng.uniform(0.5, 5))
    return d.Schedule(
        M=rng.uniform(0.05, 0.8, ages.size if draw(st.booleans()) else 1),
        selectivity=selected / selected.max(),
        catch_weight=weight,
        spawning=weight * d.maturity(ages, rng.uniform(1, 6), 1.5),
        plus_group=draw(st.booleans()),
        spawning_F_fraction=draw(st.sampled_from([0, 0.3])),
        spawning_M_fraction=draw(st.sampled_from([0, 0.5])),
        mean_spawning=draw(st.booleans()),
        duration=draw(st.sampled_from([1.0, 0.5])),
        catch_growth=draw(st.sampled_from([0, 0.04])),
    )


@given(schedules(), st.floats(0, 3))
def test_sums_match_a_plain_loop(s, F):
    landed, spawned = by_hand(F, s)
    assert (d.yield_per_recruit(F, s), d.spawning_per_recruit(F, s)) == approx((landed, spawned), rel=1e-9)
    assert np.ravel(d.per_recruit_curves(F, s)) == approx([landed, spawned / by_hand(0, s)[1]], rel=1e-9)


@given(schedules())
def test_spr_falls_as_F_rises_and_meets_its_targets(s):
    spr = d.spawning_potential_ratio(np.linspace(0, 3, 50), s)
    assert spr[0] == 1 and np.all(np.diff(spr) < 0)
    for target, F in zip((0.1, 0.4, 0.9), d.F_at_spr(s, [0.1, 0.4, 0.9]), strict=True):
        if np.isfinite(F):
            assert (
                approx(brentq(lambda x, t=target: d.spawning_potential_ratio(x, s) - t, 0, 1e4, xtol=1e-13), abs=1e-8)
                == F
            )
        else:
            assert d.spawning_potential_ratio(1e4, s) > target


def slope(F, s):
    return (d.yield_per_recruit(F + 1e-5, s) - d.yield_per_recruit(F - 1e-5, s)) / 2e-5


def assert_first_roots(s):
    grid = np.geomspace(1e-3, 50, 3000)
    for root, level in zip(d.yield_reference_points(s), (0.1 * slope(0, s), 0), strict=True):
        crossed = np.flatnonzero(slope(grid, s) < level)
        if crossed.size:
            assert root == approx(
                brentq(lambda F, y=level: slope(F, s) - y, grid[crossed[0] - 1], grid[crossed[0]]), rel=1e-5
            )
        else:
            assert root > 50


@given(schedules())
def test_F01_is_below_Fmax_and_each_is_the_first_root(s):
    F01, Fmax = d.yield_reference_points(s)
    assert 0 < F01 < Fmax
    assert_first_roots(s)


def test_a_yield_curve_with_two_humps_gives_the_first():
    s = d.Schedule(0.1, [0.02, 1, 1, 1, 1, 1], [30, 1, 1, 10, 30, 60])
    assert d.yield_per_recruit(500, s) > d.yield_per_recruit(d.yield_reference_points(s)[1], s)
    assert_first_roots(s)


def test_roots_are_good_to_1e_8_against_closed_forms():
    M = np.geomspace(0.02, 3, 5000)
    s = d.Schedule(M[:, None], [1, 1, 1])  # yield is F / Z, and spawners 1 / (1 - exp(-Z))
    F01, Fmax = d.yield_reference_points(s)
    assert approx(M * (np.sqrt(10) - 1), abs=1e-8) == F01 and np.all(np.isinf(Fmax))
    left = 1 - (1 - np.exp(-M)) / 0.4
    wanted = np.where(left > 0, -np.log(np.maximum(left, 1e-300)) - M, np.inf)
    np.testing.assert_allclose(d.F_at_spr(s, 0.4), wanted, atol=1e-8, rtol=0)


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_msy_matches_a_search_over_explicit_recruitment(curve):
    s, h = d.Schedule(0.2, [0.3, 1, 1], [1, 3, 5], [0, 3, 5]), 0.6
    unfished = by_hand(0, s)[1]

    def recruits(S):  # S is a share of the unfished spawners
        return 4 * h * S / (1 - h + (5 * h - 1) * S) if curve == "beverton_holt" else S * (5 * h) ** (1.25 * (1 - S))

    def lost(F):
        landed, spawned = by_hand(F, s)
        return -landed * brentq(lambda R: recruits(R * spawned / unfished) - R, 1e-9, 5)

    FMSY, Fcrash = d.msy_reference_points(s, h, curve)
    assert approx(minimize_scalar(lost, bounds=(0, 0.95 * Fcrash), options={"xatol": 1e-9}).x, abs=1e-6) == FMSY
    assert recruits(1e-9 * by_hand(Fcrash, s)[1] / unfished) == approx(1e-9, rel=1e-6, abs=0)
    spr = np.linspace(0.2, 0.99, 7901)
    surplus = d.equilibrium_recruitment(spr, d.steepness_from_spr(0.45, curve), curve) * (1 - spr)
    assert spr[surplus.argmax()] == approx(0.45, abs=1e-4)


def test_years_to_equilibrium_in_a_plus_group_follow_the_exponential():
    assert d.years_to_equilibrium(0.1, d.Schedule(0.2, [1, 1, 1])) == approx(np.log(20) / 0.3)


def haddock(M=0.2, **options):
    data = peer("per_recruit_haddock").data
    return d.Schedule(M, data["partial"], data["ssbwgt"], data["ssbwgt"] * data["pmat"], **options)


TIMING = {"spawning_F_fraction": 0.2, "spawning_M_fraction": 0.1667}


@pytest.mark.parametrize("case", ["M0.2_no_plus", "M0.2_plus", "M0.2_no_plus_spawn_at_start", "M0.4_plus"])
def test_haddock_matches_fishmethods(case):
    theirs = peer("per_recruit_haddock").results[case]["values"]
    s = haddock(theirs["M"], plus_group="no_plus" not in case, **({} if "start" in case else TIMING))
    curve = pd.DataFrame(theirs["curve"])
    assert d.yield_per_recruit(curve["F"], s) == approx(curve["YPR"], rel=1e-7)
    assert d.spawning_per_recruit(curve["F"], s) == approx(curve["SSBPR"], rel=1e-7)
    assert d.F_at_spr(s, [0.2, 0.3, 0.4]) == approx([theirs[f"F{p}SPR"] for p in (20, 30, 40)], abs=1e-6)
    assert d.yield_reference_points(s) == approx((theirs["F01"], theirs["Fmax"]), abs=1e-3)  # their grid's step


def test_haddock_exact_roots_and_200_draws_of_M():
    assert d.yield_reference_points(haddock(plus_group=False)) == approx((0.195883, 0.334511), abs=5e-7)
    assert d.yield_reference_points(haddock()) == approx((0.178811, 0.327280), abs=5e-7)
    draws = pd.read_csv(peer("per_recruit_haddock").folder / "draws_200.csv")
    s = replace(haddock(plus_group=False, **TIMING), M=draws[["M"]].to_numpy())
    assert d.F_at_spr(s, 0.3) == approx(draws["F30SPR"], abs=1e-6)
    assert np.array(d.yield_reference_points(s)) == approx(draws[["F01", "Fmax"]].to_numpy().T, abs=1e-3)
