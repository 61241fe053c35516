"""Each check of the age-structured model passes on a sound stock, and fails on one with its fault."""

import contextlib

import numpy as np
import pytest
import xarray as xr

import bayes_billfish as bb
from tests import cohort_stocks as stocks
from tests import simulate
from tests import simulate_cohorts as cohorts
from tests.cohort_stocks import KNOWN, ONE_FLEET, TO_LEARN, catch
from tests.production_stocks import zigzag
from tests.support import check, failed, lognormal, quiet, stock

YEARS, AGES = 14, np.arange(16)
F, CALM = simulate.up_and_down(YEARS, 0.4, 0.2), np.log(zigzag(0.4, 2))[:YEARS]
AGE_CHECK = "posterior_predictive:age_composition"


def fitted(deviations=CALM, drift=1, sampled=1, F=F, phase=0, **changes):
    """The samples are at their expectations, but for noise that has no pattern. `sampled` distorts the ages."""
    history = cohorts.follow({"all": F}, {"all": cohorts.rising(3, 2)}, deviations=deviations)
    caught = history.caught["all"][:, 0] * sampled
    expected = 300 * caught / caught.sum(axis=1, keepdims=True)
    noise = np.random.default_rng(0).permutation(np.linspace(-1.6, 1.6, expected.size)).reshape(expected.shape)
    aged = stocks.ages(np.rint(np.maximum(expected + noise * np.sqrt(expected), 0)), likelihood="multinomial")
    cpue = stocks.index(history.N[:, 0] @ cohorts.rising(3, 2)(AGES) * zigzag(0.1, phase)[:YEARS] * drift, timing=0)
    source = stock(KNOWN, ONE_FLEET, TO_LEARN, catch(catch=history.tonnes["all"]), cpue, aged, **changes)
    return quiet(source, draws=400, chains=2)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Its index's last errors alternate. Where two are alike, no model forecasts better than the last value does."""
    with contextlib.chdir(tmp_path_factory.mktemp("sound")):
        return fitted(phase=5, data__catch__retrospective_years=2)


def test_a_sound_stock_passes_them_all(sound):
    names = {record.name for record in sound.checks()}
    wanted = {"catch_supplied", "pull_on_stock_size", "R0_prior", "q_prior", "retrospective", "hindcast"}
    assert wanted | {"runs:index_cpue", "recruitment_deviation:trend"} <= names
    assert failed(sound) <= {"r_hat", "ess_bulk", "ess_tail", "peels"}


def test_a_change_of_selectivity_shows_in_the_residuals_and_the_mean_age():
    late_dome = np.where(np.arange(YEARS)[:, None] % 7 > 3, cohorts.dome(3, 4)(AGES), 1)
    assert {
        f"{AGE_CHECK}:correlation_of_neighbouring_residuals",
        f"{AGE_CHECK}:misfit_of_the_mean_age_by_year",
    } <= failed(fitted(sampled=late_dome))


def test_an_index_that_creeps_pulls_the_size_up_against_the_ages():
    fit = fitted(drift=1.15 ** np.arange(YEARS))
    pulls = bb.checks.pull_on_stock_size(fit)["pull"]
    assert {"pull_on_stock_size", "runs:index_cpue"} <= failed(fit)
    assert pulls["index_cpue"] > 0 > pulls["age_composition"]


def test_falling_recruitment_is_a_trend_that_runs_together():
    fit = fitted(deviations=np.linspace(0.9, -0.9, YEARS), recruitment__R0=1e5)
    assert {"recruitment_deviation:trend", "recruitment_deviation:autocorrelation"} <= failed(fit)


def test_a_stock_that_fishing_has_not_moved_has_the_size_of_its_prior():
    assert "R0_prior" in failed(fitted(F=F / 100))


def test_a_catch_that_the_stock_could_not_supply_is_named():
    tonnes = cohorts.follow({"all": np.append(F[:-1], 5)}, {"all": cohorts.rising(3, 2)}).tonnes["all"]
    fit = quiet(stock(KNOWN, ONE_FLEET, catch(catch=tonnes)), draws=100)
    assert "The worst year is 2003" in check(fit, "catch_supplied").message and "catch_supplied" in failed(fit)


def test_an_initial_F_that_no_stock_could_bear_is_told():
    def started_at(F):
        keys = {"fishery__initial_F": lognormal(F, 0.1), "recruitment__R0": 1e7}
        return quiet(stock(KNOWN, ONE_FLEET, catch(catch=[1.0] * 4), **keys), draws=100)

    assert check(started_at(0.2), "initial_equilibrium").passed
    assert not check(started_at(3), "initial_equilibrium").passed


@pytest.mark.parametrize(
    ("times", "drop", "passes"), [(1.01, 0.1, True), (3, 20, True), (3, 2, False), (0.3, 2, False)]
)
def test_a_likely_peak_that_the_chains_missed_is_reported(cohorts_fit, times, drop, passes):
    tree = cohorts_fit[0].tree.copy()
    size = float(np.exp(np.log(tree["posterior"]["biomass"]).mean()))
    tree["peaks"] = xr.Dataset({"biomass": ("peak", [size, times * size]), "drop": ("peak", [0, drop])})
    record = check(bb.Fit(tree, cohorts_fit[0].stock), "other_peak")
    assert record.passed == passes and (passes or f"with {times} times the biomass" in record.message)
