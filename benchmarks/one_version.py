"""One measurement of whichever bayes_billfish is first on the path, in a process of its own, for `against_release.py`.

Usage: one_version.py WORK STOCK. It prints one number.
"""

import importlib.util
import os
import sys
import time
import warnings

import numpy as np

import bayes_billfish as bb


def gradient(stock: str) -> float:
    """The CPU milliseconds of one gradient, in the sampler's own coordinates."""
    from bayes_billfish.engine.cache import tape_for
    from bayes_billfish.inference.problem import problem_of
    from bayes_billfish.inference.stock import plan_for

    problem = problem_of(plan_for(bb.load_stock(stock)))
    if importlib.util.find_spec("bayes_billfish.engine.packing"):  # as the release has it
        from bayes_billfish.engine.geometry import find_geometry
        from bayes_billfish.engine.tape import evaluate

        geometry = find_geometry(problem, tape_for(problem))
        packed = geometry.packed()
        density = lambda z: evaluate(packed, z)  # noqa: E731
    else:
        from bayes_billfish.engine.geometry.coordinates import find_geometry

        geometry = find_geometry(problem, tape_for(problem))
        density = geometry.density()
    points = 0.5 * np.random.default_rng(0).standard_normal((1000, geometry.tape.dimension))
    began = time.process_time()
    assert all(np.isfinite(density(z)[0]) for z in points)
    return time.process_time() - began


def first_draw(stock: str) -> None:
    """Print the seconds from loading a stock until the sampler has been started on it, and end the process there."""

    def stop_at_sampling(step: str) -> None:
        if step.startswith("Sampling"):
            print(time.perf_counter() - began, flush=True)
            os._exit(0)

    began = time.perf_counter()
    bb.assess(stock, progress=stop_at_sampling)
    raise AssertionError("nothing was sampled")


def effective_draws(stock: str) -> float:
    """The effective draws of the last SSB for each CPU second of `assess`, over three seeds."""
    from arviz_stats.base import array_stats

    bb.assess(stock, draws=10)
    began = time.process_time()
    fits = [bb.assess(stock, seed=seed) for seed in (1, 2, 3)]
    seconds = time.process_time() - began
    assert all(fit.converged for fit in fits)
    return sum(array_stats.ess(fit.posterior["SSB"].isel(year=-1).to_numpy()) for fit in fits) / seconds


def refit(stock: str) -> float:
    """The seconds of an `assess` that is not the first."""
    bb.assess(stock, draws=10)
    began = time.perf_counter()
    bb.assess(stock)
    return time.perf_counter() - began


def projection(stock: str) -> float:
    """The seconds of 20 catches for 20 years."""
    fit = bb.assess(stock)
    catches = np.linspace(0, 1.5, 20) * fit.posterior["landings"].median().item()
    began = time.perf_counter()
    bb.project(fit, catches=catches, years=20)
    return time.perf_counter() - began


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(globals()[sys.argv[1]](sys.argv[2]))
