"""A quantity that two parts of the package need is the same number in both."""

import arviz_stats
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import bayes_billfish as bb
from tests.support import SEED, check, exact, fault, planned, quiet

AGES = np.arange(21)


def fixed(name, **changes):
    return quiet(fault(name, **changes), draws=10, chains=1)


def paths(future, name):
    """By option and year."""
    return future[name].transpose("option", "year", ...).to_numpy()[:, :, 0, 0]


def test_a_limit_that_releases_nothing_changes_nothing_and_a_real_one_never_pays():
    futures = [bb.project(fixed(f"size_limit_gain/{name}")) for name in ("stock", "twin")]
    for future in futures:
        none, tiny, real = paths(future, "landings")
        assert tiny == approx(none, rel=1e-6)
        assert np.all(real < none) and real[-1] / none[-1] == approx(0.98, abs=0.01)
    assert paths(futures[0], "landings") == approx(paths(futures[1], "landings"), rel=1e-6)


def test_the_protection_age_protects_as_its_length_does_when_fish_recruit_in_july():
    future = bb.project(fixed("protection_age_seasons/stock"))
    by_age, by_length = paths(future, "B_BMSY")[:, -1]
    assert by_age == approx(by_length, rel=0.01) and by_age > 1
    assert paths(future, "SSB")[0] == approx(paths(future, "SSB")[1], rel=0.01)


def ricker_yield(F):
    """The stock `ricker_fmsy` in equilibrium, summed age by age, for each unfished recruit."""
    gear = np.exp(-0.5 * ((AGES - 1.28) / 1.63) ** 2)
    start, middle = (1e-5 * (250 * (1 - np.exp(-0.2 * (AGES + t + 1)))) ** 3 for t in (0, 0.5))

    def per_recruit(F):
        Z = 0.45 + F * gear
        alive = np.exp(-np.append(0, np.cumsum(Z[:-1])))
        alive[-1] /= 1 - np.exp(-Z[-1])
        return alive @ (start / (1 + np.exp(-2 * (AGES - 4)))), alive @ (F * gear / Z * (1 - np.exp(-Z)) * middle)

    (spawners, landed), unfished, slope = per_recruit(F), per_recruit(0)[0], 1.25 * np.log(5 * 0.96)
    return landed * (1 + np.log(spawners / unfished) / slope) * unfished / spawners


def test_a_ricker_stock_with_a_dome_has_the_FMSY_of_a_plain_search():
    fit = fixed("ricker_fmsy/stock")
    best = minimize_scalar(lambda F: -ricker_yield(F), bounds=(0.01, 1), method="bounded", options={"xatol": 1e-8})
    assert float(fit.posterior["MSY"][0, 0]) == approx(-3000 * best.fun, rel=1e-5)
    at_FMSY, below = paths(bb.project(fit), "landings")[:, -1]
    assert below < at_FMSY == approx(-3000 * best.fun, rel=1e-4)


def test_both_ways_of_writing_mid_year_spawning_give_one_answer():
    by_fractions, by_month = (exact(fault(f"maturity_at_spawning/{name}")) for name in ("stock", "twin"))
    for name in ("FMSY", "MSY", "SSB", "B_BMSY"):
        assert by_fractions[name].to_numpy() == approx(by_month[name].to_numpy(), rel=1e-6), name


def test_a_control_rule_goes_by_the_biomass_that_is_reported():
    future = bb.project(fixed("control_rule_with_late_spawning/stock"))
    assert paths(future, "landings")[0, 0] == approx(1316, abs=1)
    for B, F, limit in zip(paths(future, "B_BMSY"), paths(future, "F_FMSY"), (0.8, 1), strict=True):
        assert np.clip((B - limit) / 0.2, 0, 1) == approx(F, abs=1e-5)


def test_a_minimum_length_means_the_same_to_fits_in_cm_and_in_mm():
    in_cm, in_mm = (fixed(f"pooled_length_units/{name}") for name in ("stock", "twin"))
    alone = bb.project(in_cm)["B_BMSY"].isel(year=-1).to_numpy().flat[0]
    for fits in ([in_cm, in_mm], [in_mm, in_cm]):
        assert bb.project(fits)["B_BMSY"].isel(year=-1).to_numpy() == approx(alone, rel=1e-6)
    assert alone > 1


def test_pooled_fits_each_keep_their_own_interim_catch_in_either_order():
    fits = [quiet(fault(f"pooled_order/{name}"), draws=100, chains=2) for name in ("stock", "double")]
    asked = {"catches": [2000], "first_year": 2025, "seed": SEED}
    one_way, other_way = bb.project(fits, **asked), bb.project(fits[::-1], **asked)
    pd.testing.assert_frame_equal(bb.advice.kobe_matrix(one_way), bb.advice.kobe_matrix(other_way))
    own = [float(fit.posterior["landings"].isel(year=slice(-3, None)).median(("chain", "draw")).mean()) for fit in fits]
    interim = one_way["landings"].isel(year=0).to_numpy().ravel()
    assert np.quantile(interim, [0.25, 0.75]) == approx(own, rel=0.02) and own[1] == approx(2 * own[0], rel=0.02)


@pytest.mark.parametrize("name", ["stock", "twin"])
def test_a_fished_start_is_warned_of_where_one_fleet_counts_fish(name):
    with pytest.warns(UserWarning, match="initial_F"):
        bb.assess(fault(f"fish_added_to_tonnes/{name}"), draws=10, chains=1)


def test_the_check_of_tail_ess_is_the_summarys_and_both_are_arvizs():
    fit = quiet(fault("tail_ess/stock"), draws=300)
    free = [parameter.variable for parameter in planned(fit.stock).free]
    lowest = arviz_stats.summary(fit.tree, var_names=free, round_to="none")["ess_tail"].min()
    assert check(fit, "ess_tail").value == approx(lowest) == fit.summary(free)["ess_tail"].min()
