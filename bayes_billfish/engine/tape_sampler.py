"""Running nutpie's NUTS on a tape. This file alone rests on fields that nutpie does not promise to keep."""

import dataclasses
import functools
import inspect
from typing import Any

import numpy as np
import nutpie
import pyarrow
from numba import types
from nutpie.compile_pymc import CompiledPyMCModel

from .._compile import callback, cores
from . import tape
from .geometry import Geometry, find_geometry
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


@functools.cache
def _callbacks() -> tuple[Any, Any]:
    doubles = types.CPointer(types.double)
    return (
        callback(tape.nutpie_density, types.int64(types.uint64, doubles, doubles, doubles, types.voidptr)),
        callback(tape.nutpie_copy, types.int64(types.uint64, types.uint64, doubles, doubles, types.voidptr)),
    )


def _for_nutpie(geometry: Geometry, threads: int) -> Any:
    """What `nutpie.compile_pymc_model` would return, with the tape's kernel as its compiled functions."""
    n = geometry.tape.dimension
    fields: dict[str, Any] = {field.name: None for field in dataclasses.fields(CompiledPyMCModel)}
    fields |= {
        "compiled_logp_func": _callbacks()[0],
        "compiled_expand_func": _callbacks()[1],
        "user_data": geometry.packed(threads),
        "initial_point_func": lambda seed: np.random.default_rng(seed).standard_normal(n),
        "n_expanded": n,
        "_n_dim": n,
        "shape_info": (["z"], [slice(0, n)], [(n,)]),
        "_shapes": {"z": (n,)},
        "dims": {},
        "_coords": {},
    }
    return CompiledPyMCModel(**fields)


def _run(geometry: Geometry, request: Request, effort: Effort, say: Say) -> Any:
    """nutpie's points and its statistics, each as a table for every chain."""
    draws, chains, threads, shares = request.draws, request.chains, min(request.chains, cores()), [0.0]

    def watch(found: Any) -> None:
        shares[0] = sum(chain.finished_draws for chain in found) / sum(chain.total_draws for chain in found)

    can_watch = "progress_callback" in inspect.signature(nutpie.sample).parameters
    running = nutpie.sample(
        _for_nutpie(geometry, threads),
        draws=draws * effort.thin,
        tune=effort.tune,
        chains=chains,
        cores=threads,
        seed=request.seed,
        target_accept=effort.target_accept,
        progress_bar=False,
        save_warmup=False,
        blocking=False,  # or Ctrl-C would return the draws so far, as if they were all
        return_raw_trace=True,
        **({"progress_callback": watch} if can_watch else {}),
        **(correlated_metric() if geometry.problem.has_states else {}),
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
    return trace.get_arrow_trace()


class TapeEngine:
    name = "tape"

    def __init__(self, problem: Problem, compiled: tape.Tape) -> None:
        self._geometry = find_geometry(problem, compiled)
        self.mode = self._geometry.values(np.zeros((1, compiled.dimension)))
        self.first_try, self.peaks = _first_try(self._geometry), self._geometry.peaks

    def sample(self, request: Request, effort: Effort, say: Say) -> Chains:
        points, statistics = _run(self._geometry, request, effort, say)

        def kept(batches: Any, name: str) -> np.ndarray:
            columns = [pyarrow.array(batch.column(name))[-request.draws * effort.thin :] for batch in batches]
            found = np.stack([(c.flatten() if name == "z" else c).to_numpy(zero_copy_only=False) for c in columns])
            return thin(found.reshape(request.chains, request.draws * effort.thin, -1), effort.thin)

        return Chains(
            free=self._geometry.values(kept(points, "z").reshape(request.total_draws, -1)),
            statistics={ours: kept(statistics, theirs)[..., 0] for theirs, ours in STATISTICS.items()},
        )
