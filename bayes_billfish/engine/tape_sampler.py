"""Running nutpie's NUTS on a tape."""

import dataclasses
import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow
from numba import types

from .._compile import callback, cores
from . import tape
from .diagnostics import Convergence
from .geometry import Geometry

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ 0.23 announces its successor on import
    import nutpie
    from nutpie.compile_pymc import CompiledPyMCModel

_STATISTICS = {
    "diverging": "diverging",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "energy": "energy",
    "logp": "lp",
    "mean_tree_accept": "acceptance_rate",
}


@dataclasses.dataclass(frozen=True)
class Effort:
    tune: int
    target_accept: float
    thin: int = 1


FIRST_TRY = Effort(300, 0.9)


def second_try(first: Convergence) -> Effort:
    """Longer tuning; with smaller steps if the first try diverged, and thinning if its chains mixed slowly."""
    mixed = all(first.verdicts[name] for name in ("r_hat", "ess_bulk", "ess_tail"))
    return Effort(2000, 0.99 if first.divergences else 0.9, 1 if mixed else 2 if first.divergences else 4)


@functools.cache
def _callbacks() -> tuple[Any, Any]:
    doubles = types.CPointer(types.double)
    return (
        callback(tape.nutpie_density, types.int64(types.uint64, doubles, doubles, doubles, types.voidptr)),
        callback(tape.nutpie_copy, types.int64(types.uint64, types.uint64, doubles, doubles, types.voidptr)),
    )


def _for_nutpie(geometry: Geometry) -> Any:
    """What `nutpie.compile_pymc_model` would return, with the tape's kernel as its compiled functions."""
    n = geometry.tape.dimension
    fields: dict[str, Any] = {field.name: None for field in dataclasses.fields(CompiledPyMCModel)}
    fields |= {
        "compiled_logp_func": _callbacks()[0],
        "compiled_expand_func": _callbacks()[1],
        "user_data": geometry.packed(),
        "initial_point_func": lambda seed: np.random.default_rng(seed).standard_normal(n),
        "n_expanded": n,
        "_n_dim": n,
        "shape_info": (["z"], [slice(0, n)], [(n,)]),
        "_shapes": {"z": (n,)},
        "dims": {},
        "_coords": {},
    }
    return CompiledPyMCModel(**fields)


def sample(
    geometry: Geometry, seed: int, draws: int, chains: int, effort: Effort, say: Callable[[str], None]
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The free parameters, with chains laid end to end; and the sampler's statistics by chain and draw."""
    running = nutpie.sample(
        _for_nutpie(geometry),
        draws=draws * effort.thin,
        tune=effort.tune,
        chains=chains,
        cores=min(chains, cores()),
        seed=seed,
        target_accept=effort.target_accept,
        progress_bar=False,
        save_warmup=False,
        blocking=False,  # or Ctrl-C would return the draws so far, as if they were all
        return_raw_trace=True,
    )
    try:
        for seconds in range(0, 10**9, 2):
            say(f"Sampling {chains} chains of {draws:,} draws" + (f" ({seconds} s)" if seconds else ""))
            try:
                trace = running.wait(timeout=2)
                break
            except TimeoutError:
                continue
    except BaseException:
        if not running.is_finished:
            running.cancel()
        raise
    points, statistics = trace.get_arrow_trace()

    def kept(batches: Any, name: str) -> np.ndarray:
        columns = [pyarrow.array(batch.column(name))[-draws * effort.thin :] for batch in batches]
        found = np.stack([(c.flatten() if name == "z" else c).to_numpy(zero_copy_only=False) for c in columns])
        found = found.reshape(chains, draws, effort.thin, -1)
        return found.any(axis=2) if found.dtype == bool else found[:, :, -1]  # thinning hides no alarm

    z = kept(points, "z").reshape(chains * draws, -1)
    return geometry.values(z), {ours: kept(statistics, theirs)[..., 0] for theirs, ours in _STATISTICS.items()}
