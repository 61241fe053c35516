"""Two ways to have nutpie sample a packed tape, which give the same draws.

The direct way hands it the kernel as a C function, through fields that nutpie does not promise to keep. No other file
rests on those. The public way calls the kernel from Python, and so takes longer.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._compile import callback
from . import tape
from .request import STATISTICS

Sampled = dict[str, np.ndarray]
"""The points under "z", and each statistic under nutpie's name, by chain and draw."""


class Route(NamedTuple):
    """`model` takes a packed tape and its dimension. `read` takes what `nutpie.sample` returns under the `options`."""

    model: Callable[[np.ndarray, int], Any]
    options: dict[str, Any]
    read: Callable[[Any, int], Sampled]


def _start(dimension: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).standard_normal(dimension)


@functools.cache
def _callbacks() -> tuple[Any, Any]:
    from numba import types

    doubles = types.CPointer(types.double)
    return (
        callback(tape.nutpie_density, types.int64(types.uint64, doubles, doubles, doubles, types.voidptr)),
        callback(tape.nutpie_copy, types.int64(types.uint64, types.uint64, doubles, doubles, types.voidptr)),
    )


def _direct_model(packed: np.ndarray, dimension: int) -> Any:
    """What `nutpie.compile_pymc_model` would return, with the tape's kernel as its compiled functions."""
    from nutpie.compile_pymc import CompiledPyMCModel

    fields: dict[str, Any] = {field.name: None for field in dataclasses.fields(CompiledPyMCModel)}
    fields |= {
        "compiled_logp_func": _callbacks()[0],
        "compiled_expand_func": _callbacks()[1],
        "user_data": packed,
        "initial_point_func": functools.partial(_start, dimension),
        "n_expanded": dimension,
        "_n_dim": dimension,
        "shape_info": (["z"], [slice(0, dimension)], [(dimension,)]),
        "_shapes": {"z": (dimension,)},
        "dims": {},
        "_coords": {},
    }
    return CompiledPyMCModel(**fields)


def _read_raw(trace: Any, draws: int) -> Sampled:
    import pyarrow

    points, statistics = trace.get_arrow_trace()

    def kept(batch: Any, name: str) -> Any:
        return pyarrow.array(batch.column(name))[-draws:]

    found = {name: np.stack([kept(x, name).to_numpy(zero_copy_only=False) for x in statistics]) for name in STATISTICS}
    z = np.stack([kept(x, "z").flatten().to_numpy(zero_copy_only=False) for x in points])
    return found | {"z": z.reshape(len(z), draws, -1)}


def _public_model(packed: np.ndarray, dimension: int) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    def density(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = tape.evaluate(packed, z)
        return (value if np.isfinite(gradient.sum()) else -np.inf), gradient

    return from_pyfunc(
        dimension,
        lambda: density,
        lambda *_: lambda z: {"z": np.array(z)},
        [np.dtype("float64")],
        [(dimension,)],
        ["z"],
        make_initial_point_fn=functools.partial(_start, dimension),
    )


def _read_labelled(trace: Any, draws: int) -> Sampled:
    found = {name: trace["sample_stats"][name].to_numpy()[:, -draws:] for name in STATISTICS}
    return found | {"z": trace["posterior"]["z"].to_numpy()[:, -draws:]}


ROUTES = {
    "direct": Route(_direct_model, {"return_raw_trace": True}, _read_raw),
    "public": Route(_public_model, {}, _read_labelled),
}
