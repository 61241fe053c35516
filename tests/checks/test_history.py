"""Each check of the production model passes on a sound stock, and fails on one with its fault."""

import contextlib
from itertools import product

import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.checks.indices import chance_of_so_few_runs
from tests.production_stocks import HARVEST, SCHAEFER, YEARS, history, tables, zigzag
from tests.support import check, failed, quiet, stock

CALM = np.log(zigzag(0.03, 2))  # process errors
NAMES = ("runs:index_a", "runs:index_b", "index_conflict", "process_error:trend", "process_error:autocorrelation")
NAMES += ("K_prior", "q_prior", "retrospective", "hindcast", "peels")


def fitted(errors=CALM, harvest=HARVEST, a=1, b=1, noise=0.1, peels=0, **changes):
    """Two indices, which `a` and `b` distort."""
    biomass, catch = history(errors=errors, harvest=harvest)
    data = tables(catch, a=a * biomass[:-1] * zigzag(noise), b=b * biomass[:-1] * zigzag(noise, 1))
    return quiet(stock(SCHAEFER, data, data__catch__retrospective_years=peels, **changes))


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("sound")):
        return fitted(peels=3)


@pytest.mark.parametrize("name", NAMES)
def test_a_sound_stock_passes(sound, name):
    assert check(sound, name).passed


def test_an_index_that_creeps_fails_its_runs_test_and_conflicts_with_the_other():
    assert {"runs:index_b", "index_conflict"} <= failed(fit := fitted(b=1.04 ** (YEARS - 1980)))
    assert "that of b, which gains" in check(fit, "index_conflict").message


def test_falling_productivity_is_a_trend_in_the_process_errors():
    fit = fitted(errors=CALM + np.linspace(0.15, -0.15, YEARS.size), noise=0.03, production__r=0.4, production__K=1e5)
    assert "less productive now" in check(fit, "process_error:trend").message


def test_good_and_bad_periods_run_together():
    assert "process_error:autocorrelation" in failed(fitted(errors=0.15 * np.sin(YEARS / 2), noise=0.03))


def test_a_stock_that_fishing_has_not_moved_has_the_size_of_its_prior():
    assert "K_prior" in failed(fitted(harvest=np.linspace(0.002, 0.01, YEARS.size)))


@pytest.mark.study
def test_a_status_from_many_short_indices_turns_on_the_prior_for_q():
    biomass, catch = history(errors=CALM, harvest=np.interp(YEARS, [1980, 1992, 2015], [0.01, 0.2, 0.22]))
    short = {f"s{i}": np.where(i == (YEARS - 1980) // 4, biomass[:-1] * zigzag(), np.nan) for i in range(9)}
    source = stock(SCHAEFER, tables(catch, **short), production__K={"dist": "lognormal", "median": 2e5, "log_sd": 0.5})
    assert 'Run a scenario with q = "uniform"' in check(quiet(source, draws=300), "q_prior").message


def test_a_late_collapse_that_the_catches_do_not_explain_is_seen_in_the_peels_and_not_forecast():
    falling = np.where(YEARS > 2011, 0.65 ** (YEARS - 2011), 1)
    harvest, loose = np.where(YEARS > 2007, 0.05, HARVEST), {"a": {"log_sd": 0.2}, "b": {"log_sd": 0.2}}
    fit = fitted(a=falling, b=falling, noise=0.03, peels=3, harvest=harvest, data__indices=loose)
    assert {"retrospective", "hindcast"} <= failed(fit) and bb.checks.retrospective_bias(fit)["biomass"] > 0.2


def test_rho_and_mase_are_as_defined(sound):
    runs, seen = sound.tree["retrospective"]["biomass"], sound.tree["observed_data"]["index_a"].to_numpy()
    rho = np.mean([runs.sel(peel=p, year=2015 - p) / runs.sel(peel=0, year=2015 - p) - 1 for p in (1, 2, 3)])
    assert bb.checks.retrospective_bias(sound)["biomass"] == pytest.approx(rho) and runs[1, -1].isnull()
    forecast = [sound.tree["hindcast"]["index_a"].sel(peel=p)[-p] for p in (3, 2, 1)]
    mase = abs(np.log(seen[-3:] / forecast)).sum() / abs(np.log(seen[-3:] / seen[-4:-1])).sum()
    assert bb.checks.index_fits(sound).loc["index_a", "mase"] == pytest.approx(mase)


def test_a_peel_is_the_fit_without_its_last_values(sound):
    without = bb.assess(
        sound.stock.replace(
            {f"data.indices.{name}.years": [1980, 2013] for name in "ab"} | {"data.catch.retrospective_years": 0}
        )
    )
    assert sound.tree["retrospective"]["B_BMSY"].sel(peel=2, year=2013).item() == pytest.approx(
        without.posterior["B_BMSY"].sel(year=2013).median().item(), rel=0.02
    )


def test_the_runs_test_counts_every_order():
    orders = [np.array(signs) for signs in product([True, False], repeat=11) if sum(signs) == 5]
    runs = np.array([np.count_nonzero(np.diff(signs)) for signs in orders])
    for signs, count in list(zip(orders, runs, strict=True))[::23]:
        assert chance_of_so_few_runs(signs) == pytest.approx(np.mean(runs <= count))
    assert np.isnan(chance_of_so_few_runs(np.array([True, True, False, False])))
