import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bayes_billfish import dynamics as d
from tests.support import SEED, peer


@pytest.mark.parametrize(("ages", "counts"), [(range(5), [100, 50, 25, 0, 6]), ([0, 1, 2, 4], [100, 50, 25, 6])])
def test_chapman_robson_keeps_a_gap_open(ages, counts):
    found = d.chapman_robson(ages, counts)
    assert approx((0.407895, 0.892062), abs=5e-7) == (found.S, found.Z)


def test_maximum_likelihood_with_a_plus_group():
    assert approx(np.log(2)) == d.maximum_likelihood_Z(range(4), [64, 32, 16, 16], plus_group=True).Z


@pytest.mark.parametrize("name", ["brook_trout", "rock_bass", "whiting_cohort"])
def test_catch_curves_match_FSA_and_fishmethods(name):
    case = peer(f"catch_curve_{name}")
    data = case.data[case.data["age"].isin(case.results["ages_used"])]
    for key, weighted in (("regression", False), ("weighted_regression", True)):
        theirs = case.results[key]["values"]
        assert d.catch_curve_regression(data["age"], data["catch"], weighted)[:2] == approx(
            (theirs["Z"], theirs["Z_se"]), rel=1e-8
        )
    theirs = case.results["agesurv"]["values"]["table"][-1]
    assert d.chapman_robson(data["age"], data["catch"])[:2] == approx((theirs["Estimate"], theirs["SE"]), rel=1e-8)


def test_beverton_holt_Z_matches_fishmethods_and_TropFishR():
    pinfish, marlin = peer("bh_z_pinfish"), peer("billfish_striped_marlin_lengths")
    mean = pinfish.data["sl"][pinfish.data["sl"] >= 120].mean()
    assert d.beverton_holt_Z(mean, 120, 219.9, 0.33) == approx(pinfish.results["bheq"]["values"]["z"], rel=1e-8)
    large = marlin.data[marlin.data["mid_length_cm"] > 195]
    mean = np.average(large["mid_length_cm"], weights=large["count"])
    assert d.beverton_holt_Z(mean, 195, 220.58, 0.461432) == approx(marlin.results["bh_z"]["values"]["Z"], rel=1e-8)


def test_jones_matches_TropFishR():
    hake = peer("vpa_hake_jones")
    theirs = pd.DataFrame(hake.results["jones"]["values"]["table"])
    N, E = d.jones_cohort_analysis(hake.data["mid_length_cm"] - 3, 1000 * hake.data["catch_thousands"], 130, 2.8, 0.5)
    assert approx(theirs["N"], rel=1e-8) == N and approx(theirs["F"], rel=1e-8) == 0.28 * E / (1 - E)


def test_beverton_holt_yield_matches_TropFishR():
    for case in peer("per_recruit_swordfish_beverton_holt").results["by_Lc"]["values"]:
        curve, ratio = pd.DataFrame(case["curve"]), 0.18 / 0.0949
        relative = d.beverton_holt_yield((curve["FM"] / (curve["FM"] + 0.18)).to_numpy(), case["Lc"], 309, ratio)
        assert relative == approx(curve["Y_R.rel"], rel=1e-8)
        E = d.beverton_holt_Emax(case["Lc"], 309, ratio)
        assert approx(case["reference_points"]["Fmax"], abs=1e-3) == 0.18 * E / (1 - E)  # their grid's step


def test_impossible_draws_are_marked_not_clipped():
    Linf = np.random.default_rng(SEED).normal(50, 5, 100_000)
    for found in (d.beverton_holt_Emax(48, Linf, 1.5), d.beverton_holt_yield(0.5, 48, Linf, 1.5)):
        assert np.isnan(found).mean() == approx(0.3446, abs=0.005)


def test_jones_names_the_classes_that_it_cannot_take():
    with pytest.raises(ValueError, match="52, 70"):
        d.jones_cohort_analysis([45, 52, 70], [1, 1, 1], 50, 1.5, 0.5)
