"""Running nutpie's NUTS on a tape."""

import inspect
from typing import Any

import numpy as np

from .._compile import cores
from . import tape
from .geometry import Geometry, find_geometry
from .nutpie_routes import ROUTES, Route, Sampled
from .problem import Problem
from .progress import progress_text
from .request import STATISTICS, Chains, Effort, Request, Say, correlated_metric, thin

FIRST_TRY = Effort(tune=300, target_accept=0.9)
_FEW_VARIABLES = 50
_NEARLY_NORMAL, _MIXES_WELL = 0.08, 0.4  # the most warp


def _first_try(geometry: Geometry) -> Effort:
    """States make a posterior that is curved, and mixes slowly, unless the data are rich. With few of them, steps grow
    long enough to diverge."""
    if not geometry.problem.has_states:
        return FIRST_TRY
    if geometry.warp < _NEARLY_NORMAL:
        return Effort(tune=200, target_accept=0.88)
    if geometry.tape.dimension < _FEW_VARIABLES:
        return Effort(tune=250, target_accept=0.985, thin=2)
    return Effort(tune=250, target_accept=0.96, thin=1 if geometry.warp < _MIXES_WELL else 2)


def threads_for(request: Request) -> int:
    return min(request.chains, cores())


def run_nutpie(
    route: Route, packed: np.ndarray, dimension: int, request: Request, effort: Effort, has_states: bool, say: Say
) -> Sampled:
    """The tape must be `packed` for as many threads as `threads_for` gives."""
    import nutpie

    draws = request.draws
    chains = request.chains
    shares = [0.0]

    def watch(found: Any) -> None:
        shares[0] = sum(chain.finished_draws for chain in found) / sum(chain.total_draws for chain in found)

    can_watch = "progress_callback" in inspect.signature(nutpie.sample).parameters
    running = nutpie.sample(
        route.model(packed, dimension),
        draws=draws * effort.thin,
        tune=effort.tune,
        chains=chains,
        cores=threads_for(request),
        seed=request.seed,
        target_accept=effort.target_accept,
        progress_bar=False,
        save_warmup=False,
        blocking=False,  # or Ctrl-C would return the draws so far, as if they were all
        **route.options,
        **({"progress_callback": watch} if can_watch else {}),
        **(correlated_metric() if has_states else {}),
    )
    try:
        for seconds in range(0, 10**9, 2):
            say(
                f"Sampling {chains} chains of {draws:,} draws"
                + (f" {progress_text(seconds, shares[0])}" if seconds else "")
            )
            try:
                trace = running.wait(timeout=2)
                break
            except TimeoutError:
                continue
    except BaseException:
        if not running.is_finished:
            running.cancel()
        raise
    return route.read(trace, draws * effort.thin)


class TapeEngine:
    name = "tape"

    def __init__(self, problem: Problem, compiled: tape.Tape, route: str) -> None:
        self._geometry = find_geometry(problem, compiled)
        self._route = route
        self.mode = self._geometry.values(np.zeros((1, compiled.dimension)))
        self.first_try = _first_try(self._geometry)
        self.peaks = self._geometry.peaks

    def sample(self, request: Request, effort: Effort, say: Say) -> Chains:
        geometry = self._geometry
        packed = geometry.packed(threads_for(request))
        has_states = geometry.problem.has_states
        arguments = packed, geometry.tape.dimension, request, effort, has_states, say
        try:
            found = run_nutpie(ROUTES[self._route], *arguments)
        except (AttributeError, ImportError, TypeError, KeyError):  # nutpie has changed since it was last tried
            if self._route == "public":
                raise
            found = run_nutpie(ROUTES["public"], *arguments)
        return Chains(
            free=geometry.values(thin(found["z"], effort.thin).reshape(request.total_draws, -1)),
            statistics={ours: thin(found[theirs], effort.thin) for theirs, ours in STATISTICS.items()},
        )
