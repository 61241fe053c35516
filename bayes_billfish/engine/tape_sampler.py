"""Running nutpie's NUTS on a tape."""

import inspect
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from .._compile import cores
from .geometry.coordinates import Geometry, find_geometry
from .nutpie_routes import ROUTES, Route, Sampled
from .problem import Problem
from .progress import progress_text
from .request import STATISTICS, Chains, Effort, Request, Say, correlated_metric, thin
from .tape.density import TapeDensity
from .tape.recorder import Tape

FIRST_TRY = Effort(tune=300, target_accept=0.9)
_FEW_VARIABLES = 50
_NEARLY_NORMAL = 0.08  # the most warp of such a posterior
_MIXES_WELL = 0.4  # likewise
_SECONDS_BETWEEN_REPORTS = 2


def _first_try(geometry: Geometry) -> Effort:
    """How hard to work. States make a posterior that is curved, and mixes slowly, unless the data are rich.

    With few of them, steps grow long enough to diverge.
    """
    if not geometry.problem.has_states:
        return FIRST_TRY
    if geometry.warp < _NEARLY_NORMAL:
        return Effort(tune=200, target_accept=0.88)
    if geometry.tape.dimension < _FEW_VARIABLES:
        return Effort(tune=250, target_accept=0.985, thin=2)
    return Effort(tune=250, target_accept=0.96, thin=1 if geometry.warp < _MIXES_WELL else 2)


def threads_for(request: Request) -> int:
    """How many chains run side by side."""
    return min(request.chains, cores())


def run_nutpie(
    route: Route, density: TapeDensity, request: Request, effort: Effort, has_states: bool, say: Say
) -> Sampled:
    """Sample a density, which should have a room for each of the threads that `threads_for` gives."""
    import nutpie

    share_done = 0.0

    def watch(chains: Any) -> None:
        nonlocal share_done
        share_done = sum(chain.finished_draws for chain in chains) / sum(chain.total_draws for chain in chains)

    options = dict(route.options)
    if "progress_callback" in inspect.signature(nutpie.sample).parameters:
        options["progress_callback"] = watch
    if has_states:
        options |= correlated_metric()
    running = nutpie.sample(
        route.model(density),
        draws=request.draws * effort.thin,
        tune=effort.tune,
        chains=request.chains,
        cores=threads_for(request),
        seed=request.seed,
        target_accept=effort.target_accept,
        progress_bar=False,
        save_warmup=False,
        blocking=False,  # or Ctrl-C would return the draws so far, as if they were all
        **options,
    )
    step = f"Sampling {request.chains} chains of {request.draws:,} draws"
    try:
        for seconds in count(0, _SECONDS_BETWEEN_REPORTS):
            say(f"{step} {progress_text(seconds, share_done)}" if seconds else step)
            try:
                trace = running.wait(timeout=_SECONDS_BETWEEN_REPORTS)
                break
            except TimeoutError:
                continue
    except BaseException:
        with suppress(Exception):  # it may have stopped already, and `is_finished` raises if it has not
            running.cancel()
        raise
    return route.read(trace, request.draws * effort.thin)


class TapeEngine:
    """It samples a tape, in coordinates that make the posterior nearly round."""

    name = "tape"

    def __init__(self, problem: Problem, tape: Tape, route: str) -> None:
        self._geometry = find_geometry(problem, tape)
        self._route = route
        self.mode = self._geometry.values(np.zeros((1, tape.dimension)))
        self.first_try = _first_try(self._geometry)
        self.peaks = self._geometry.peaks

    def sample(self, request: Request, effort: Effort, say: Say) -> Chains:
        geometry = self._geometry
        arguments = geometry.density(threads_for(request)), request, effort, geometry.problem.has_states, say
        try:
            sampled = run_nutpie(ROUTES[self._route], *arguments)
        except (AttributeError, ImportError, TypeError, KeyError):  # nutpie has changed since it was last tried
            if self._route == "public":
                raise
            sampled = run_nutpie(ROUTES["public"], *arguments)
        return Chains(
            free=geometry.values(thin(sampled["z"], effort.thin).reshape(request.total_draws, -1)),
            statistics={ours: thin(sampled[theirs], effort.thin) for theirs, ours in STATISTICS.items()},
        )
