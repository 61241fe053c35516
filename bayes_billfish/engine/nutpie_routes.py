"""Two ways to have nutpie sample a tape, which give the same draws.

The direct way hands it the kernel as a C function, through fields that nutpie does not promise to keep. No other file
rests on those. The public way calls the kernel from Python, and so takes longer.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types

from .._compile import callback
from .request import STATISTICS
from .tape.density import TapeDensity, compiled_kernel

Sampled = dict[str, np.ndarray]
"""The points under "z", and each statistic under nutpie's name, by chain and draw."""


class Route(NamedTuple):
    """`model` makes what `nutpie.sample` takes. `read` takes what that returns under the `options`."""

    model: Callable[[TapeDensity], Any]
    options: dict[str, Any]
    read: Callable[[Any, int], Sampled]


def _start(dimension: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).standard_normal(dimension)


def _copy_point(dimension: int, expanded: int, z: Any, out: Any, header: Any) -> int:
    """The C function that nutpie calls to record a draw."""
    for i in range(dimension):
        out[i] = z[i]
    return 0


@functools.cache
def _compiled_copy() -> Any:
    doubles = types.CPointer(types.double)
    return callback(_copy_point, types.int64(types.uint64, types.uint64, doubles, doubles, types.voidptr))


def _direct_model(density: TapeDensity) -> Any:
    """What `nutpie.compile_pymc_model` would return, with the tape's kernel as its compiled functions."""
    from nutpie.compile_pymc import CompiledPyMCModel

    dimension = density.dimension
    fields: dict[str, Any] = {field.name: None for field in dataclasses.fields(CompiledPyMCModel)}
    fields |= {
        "compiled_logp_func": compiled_kernel(),
        "compiled_expand_func": _compiled_copy(),
        "user_data": density.header,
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

    sampled = {
        name: np.stack([kept(x, name).to_numpy(zero_copy_only=False) for x in statistics]) for name in STATISTICS
    }
    z = np.stack([kept(x, "z").flatten().to_numpy(zero_copy_only=False) for x in points])
    return sampled | {"z": z.reshape(len(z), draws, -1)}


def _public_model(density: TapeDensity) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    dimension = density.dimension

    def finite_density(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(z)
        return (value if np.isfinite(gradient.sum()) else -np.inf), gradient

    return from_pyfunc(
        dimension,
        lambda: finite_density,
        lambda *_: lambda z: {"z": np.array(z)},
        [np.dtype("float64")],
        [(dimension,)],
        ["z"],
        make_initial_point_fn=functools.partial(_start, dimension),
    )


def _read_labelled(trace: Any, draws: int) -> Sampled:
    sampled = {name: trace["sample_stats"][name].to_numpy()[:, -draws:] for name in STATISTICS}
    return sampled | {"z": trace["posterior"]["z"].to_numpy()[:, -draws:]}


ROUTES = {
    "direct": Route(_direct_model, {"return_raw_trace": True}, _read_raw),
    "public": Route(_public_model, {}, _read_labelled),
}
