"""Sampling with `pm.sample`, through public calls alone. It is slower than a tape, and works with any version."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from numba.core.errors import NumbaWarning

from .._compile import cores
from .geometry.mode import mode_by_differences
from .problem import Peaks, Problem
from .request import STATISTICS, Chains, Effort, Request, Say, correlated_metric, thin
from .versions import installed


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """PyMC's advice on convergence would repeat our checks, and its compiler's remarks concern no user.

    A warning that something of ours is deprecated is let through.
    """
    with warnings.catch_warnings():
        for kind in (UserWarning, RuntimeWarning, NumbaWarning):
            warnings.simplefilter("ignore", kind)
        logger = logging.getLogger(import_module("pymc").__name__)  # importing it sets the level
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            logger.setLevel(level)


def _sampler_options(chains: int, has_states: bool) -> dict[str, Any]:
    """nutpie if it is there. PyMC's own sampler keeps to one process, for more need a `__main__` guard on Windows."""
    if find_spec("nutpie"):
        name = "nuts_sampler_kwargs" if installed("pymc").startswith("5.") else "nuts"
        metric = {name: correlated_metric()} if has_states else {}
        return {"nuts_sampler": "nutpie", "cores": min(chains, cores()), **metric}
    return {"nuts_sampler": "pymc", "cores": 1}


class PyMCEngine:
    """It samples every free variable of the model, and starts those of the problem near their mode."""

    name = "pymc"
    peaks: Peaks | None = None  # without gradients, the search for others would take too long

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.mode = mode_by_differences(problem)
        self.first_try = Effort(1000, 0.97, thin=3) if problem.has_states else Effort(tune=1000, target_accept=0.9)

    def sample(self, request: Request, effort: Effort, say: Say) -> Chains:
        say(f"Compiling with PyMC, which can take minutes, and sampling {request.chains} chains")
        with _quietly():
            import pymc as pm

            model = self._problem.build().model
            for name, value in self.mode.items():
                model.set_initval(model[name], value[0])
            names = [variable.name for variable in model.free_RVs]
            trace = pm.sample(
                draws=request.draws * effort.thin,
                tune=effort.tune,
                chains=request.chains,
                target_accept=effort.target_accept,
                random_seed=request.seed,
                var_names=names,
                progressbar=False,
                compute_convergence_checks=False,
                model=model,
                **_sampler_options(request.chains, self._problem.has_states),
            )
        draws = trace["posterior"]
        statistics = trace["sample_stats"]
        if (draws.sizes["chain"], draws.sizes["draw"]) != (request.chains, request.draws * effort.thin):
            raise KeyboardInterrupt  # after Ctrl-C, PyMC returns the draws so far
        kept = {name: thin(draws[name].to_numpy(), effort.thin) for name in names}
        return Chains(
            free={name: x.reshape(request.total_draws, *x.shape[2:]) for name, x in kept.items()},
            statistics={
                ours: thin(statistics[ours if ours in statistics else theirs].to_numpy(), effort.thin)
                for theirs, ours in STATISTICS.items()
            },
        )
