"""The tape is an accelerator that can be lost: PyMC gives the same fit, and `auto` falls back on it."""

from unittest import mock

import numpy as np
import pytest
import xarray as xr
from arviz_stats import mcse
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.engine import cache, pymc_sampler
from bayes_billfish.engine.geometry import mode
from bayes_billfish.engine.request import thin
from bayes_billfish.engine.tape import elementwise
from bayes_billfish.inference.problem import start
from tests.engine.test_tape import every_fish, every_prior, tuned_cohorts
from tests.support import lognormal, planned, stock, table


def small():
    return stock(
        life_history__M=lognormal(0.2, 0.3),
        fishery__F=lognormal(0.3, 0.5),
        data__total_mortality__file=table("z.csv", Z=[0.6, 0.5], se=[0.1, 0.1]),
    )


def layout(fit):
    return {
        (node.path, name): (x.dims, x.shape, x.attrs) for node in fit.tree.subtree for name, x in node.variables.items()
    }


@pytest.mark.slow
def test_pymc_gives_the_same_fit(swordfish):
    fit = bb.assess("swordfish", engine="pymc")
    assert (fit.tree.attrs["engine"], swordfish.tree.attrs["engine"]) == ("pymc", "tape") and fit.converged
    assert layout(fit) == layout(swordfish)
    assert [check.name for check in fit.checks()] == [check.name for check in swordfish.checks()]
    ours, theirs = (x.posterior[["F", "M", "a50", "F01", "r", "SPR"]] for x in (swordfish, fit))
    for method, statistic in (("mean", xr.Dataset.mean), ("sd", xr.Dataset.std)):
        errors = np.hypot(mcse(ours, method=method), mcse(theirs, method=method))
        gaps = abs(statistic(ours, ("chain", "draw")) - statistic(theirs, ("chain", "draw"))) / errors
        assert gaps.to_dataarray().max() < 4.5, gaps


@pytest.mark.parametrize("make", [every_prior, every_fish, tuned_cohorts])
def test_both_engines_find_the_same_mode(make):
    plan = planned(make())
    by_tape, by_differences = (start(plan, engine).engine.mode for engine in ("auto", "pymc"))
    for name, value in by_tape.items():
        assert by_differences[name] == approx(value, rel=0.01, abs=0.01 * (value.size > 1) + 1e-3), name


def test_auto_falls_back_on_an_operation_that_it_does_not_know(monkeypatch):
    monkeypatch.delitem(elementwise.DIRECT, "Exp")
    monkeypatch.setattr(cache, "_tapes", {})
    monkeypatch.setenv("BAYES_BILLFISH_CACHE", "cache")
    with pytest.warns(UserWarning, match="does not know the operation Exp"):
        row = bb.assess_many(small()).iloc[0]
    assert row["status"] == "converged" and row["Z_median"] == approx(0.54, abs=0.03)


@pytest.mark.slow
def test_without_nutpie_pymcs_own_sampler_serves(monkeypatch):
    monkeypatch.setattr(pymc_sampler, "find_spec", lambda name: None)
    fit = bb.assess(source := small(), engine="pymc", chains=2)
    assert layout(fit) == layout(bb.assess(source, chains=2))
    assert float(fit.posterior["Z"].median()) == approx(0.54, abs=0.03)


def test_thinning_hides_no_alarm():
    assert thin(np.array([[True, False, False, False]]), 2).tolist() == [[True, False]]
    assert thin(np.array([[1.0, 2, 3, 4]]), 2).tolist() == [[2, 4]]


def test_a_higher_peak_is_found_beyond_a_raised_coordinate():
    def density(z):
        parts = np.array([-np.sum(z**2), 3 - np.sum((z - [3, 4]) ** 2)]) / 2 * 4
        shares = np.exp(parts - np.logaddexp(*parts))
        return np.logaddexp(*parts), -4 * (z - shares[1] * np.array([3, 4]))

    first = mode.climb(density, np.zeros(2), [])
    assert first.z == pytest.approx([0, 0], abs=1e-3)
    with mock.patch.object(mode, "_RAISED", 4.0):
        highest, *others = mode.peaks_around(density, first, [0, 1], [])
    assert highest.z == pytest.approx([3, 4], abs=1e-3) and others[-1].height == pytest.approx(0, abs=1e-3)


def test_an_interruption_stops_the_sampler():
    """If its threads ran on, they would read a tape that had been freed."""
    import nutpie

    def interrupt(step):
        if step.startswith("Sampling"):
            raise KeyboardInterrupt

    def watched(*args, **options):
        samplers.append(mock.Mock(wraps=sample(*args, **options)))
        return samplers[-1]

    sample, samplers = nutpie.sample, []
    with mock.patch("nutpie.sample", watched), pytest.raises(KeyboardInterrupt):
        bb.assess(small(), draws=100_000, progress=interrupt)
    samplers[-1].cancel.assert_called_once()
