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
INDEX_SD = 0.1
PHASES = range(6)  # every one that `zigzag` has


def true_index(history):
    return history.N[:, 0] @ cohorts.rising(3, 2)(AGES)


def fitted(deviations=CALM, drift=1, sampled=1, F=F, index_error=INDEX_SD, phase=0, **changes):
    """The samples are at their expectations, but for noise that has no pattern. `sampled` distorts the ages."""
    history = cohorts.follow({"all": F}, {"all": cohorts.rising(3, 2)}, deviations=deviations)
    caught = history.caught["all"][:, 0] * sampled
    expected = 300 * caught / caught.sum(axis=1, keepdims=True)
    noise = np.random.default_rng(0).permutation(np.linspace(-1.6, 1.6, expected.size)).reshape(expected.shape)
    aged = stocks.ages(np.rint(np.maximum(expected + noise * np.sqrt(expected), 0)), likelihood="multinomial")
    cpue = stocks.index(true_index(history) * zigzag(index_error, phase)[:YEARS] * drift, timing=0)
    source = stock(KNOWN, ONE_FLEET, TO_LEARN, catch(catch=history.tonnes["all"]), cpue, aged, **changes)
    return quiet(source, draws=400, chains=2)


def forecasts(fit):
    """The index of each of the last two years, as forecast by the peel that ends the year before."""
    return np.array([fit.tree["hindcast"]["index_cpue"].sel(peel=peel)[-peel] for peel in (2, 1)])


@pytest.fixture(scope="module", params=PHASES)
def sound(request, tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("sound")):
        return fitted(phase=request.param, data__catch__retrospective_years=2)


def test_a_sound_stock_passes_every_check_of_its_model(sound):
    """Its hindcast may fail: it is level in its last years, so only luck can beat repeating the last value."""
    names = {record.name for record in sound.checks()}
    wanted = {"catch_supplied", "pull_on_stock_size", "R0_prior", "q_prior", "retrospective", "hindcast"}
    assert wanted | {"runs:index_cpue", "recruitment_deviation:trend"} <= names
    assert failed(sound) - {"hindcast"} <= {"r_hat", "ess_bulk", "ess_tail", "peels"}


def test_a_sound_stock_forecasts_its_true_index_within_the_error_of_one_value(sound):
    history = cohorts.follow({"all": F}, {"all": cohorts.rising(3, 2)}, deviations=CALM)
    assert np.log(forecasts(sound)) == pytest.approx(np.log(true_index(history)[-2:]), abs=INDEX_SD)


def test_the_hindcast_passes_just_when_the_forecasts_beat_the_last_value(sound):
    observed = sound.tree["observed_data"]["index_cpue"].to_numpy()
    forecast_error = abs(np.log(observed[-2:] / forecasts(sound))).sum()
    naive_error = abs(np.log(observed[-2:] / observed[-3:-1])).sum()
    record = check(sound, "hindcast")
    assert record.value == pytest.approx(forecast_error / naive_error)
    assert record.passed == (forecast_error < naive_error)


@pytest.mark.parametrize("phase", PHASES)
def test_a_sound_stock_that_falls_by_more_than_its_index_errs_passes_the_hindcast(phase):
    rising_F = np.linspace(0.02, 0.8, YEARS)
    fit = fitted(F=rising_F, index_error=0.02, phase=phase, data__catch__retrospective_years=2)
    assert check(fit, "hindcast").passed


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
