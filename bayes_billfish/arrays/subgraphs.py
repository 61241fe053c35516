"""Keeping a PyMC model's graph small where the same solver is called for every year.

PyTensor's compiler slows down sharply as a graph grows. As one operation, a solver is compiled once for all the years.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .functions import Array, as_matrix, is_tensor

Solver = Callable[..., tuple[Array, ...]]


def stop_gradient(x: Array) -> Array:
    """The same value, with no gradient. Newton's last step gives a root's whole gradient, if its start and its slope
    are held."""
    if not is_tensor(x):
        return x
    from pytensor.gradient import disconnected_grad

    return disconnected_grad(x)


def as_one_operation(solver: Solver) -> Solver:
    """For a function of some arrays or tensors, and then the name of a method."""

    @functools.cache
    def operation(method: str, *types: Any) -> Any:
        from pytensor.compile.builders import OpFromGraph

        inputs = [make() for make in types]
        return OpFromGraph(inputs, list(solver(*inputs, method)), inline=False)

    @functools.wraps(solver)
    def call(*arguments: Any) -> tuple[Array, ...]:
        *arrays, method = arguments
        if not any(map(is_tensor, arrays)):
            return solver(*arguments)
        import pytensor.tensor as pt

        tensors = list(map(pt.as_tensor, arrays))
        return tuple(operation(method, *(x.type for x in tensors))(*tensors))

    return call


class Yearly(NamedTuple):
    """An argument that has a value for each year, along its last axis but one."""

    values: Array


Step = Callable[[list[Array], list[Array]], tuple[list[Array], list[Array]]]
"""From what a year is handed and its arguments, to what it hands on and its results. Each has a last axis."""


def by_year(arrays: Sequence[Array]) -> Array:
    """Each year's array, stacked so that the years are the last axis but one."""
    return as_matrix(arrays)


def _scanned(step: Step, first: list[Array], arguments: list[Array], years: int) -> list[Array]:
    import pytensor
    import pytensor.tensor as pt

    # Each is copied, for seasons share some arguments, and `scan` refuses to be given one twice.
    tensors = [pt.as_tensor(x.values if isinstance(x, Yearly) else x).astype("float64").copy() for x in arguments]
    order = sorted(range(len(arguments)), key=lambda i: not isinstance(arguments[i], Yearly))
    varying = sum(isinstance(x, Yearly) for x in arguments)

    def one_year(*given: Array) -> list[Array]:
        handed = list(given[varying : varying + len(first)])
        placed = dict(zip(order, given[:varying] + given[varying + len(first) :], strict=True))
        following, results = step(handed, [placed[i] for i in range(len(arguments))])
        return [*(pt.specify_shape(x, like.type.shape) for x, like in zip(following, handed, strict=True)), *results]

    start = [pt.as_tensor(x) for x in first]
    count = len(step(start, [x[0] if isinstance(a, Yearly) else x for x, a in zip(tensors, arguments, strict=True)])[1])
    return pytensor.scan(
        one_year,
        sequences=[tensors[i] for i in order[:varying]],
        outputs_info=start + [None] * count,
        non_sequences=[tensors[i] for i in order[varying:]],
        n_steps=years,
        return_updates=False,
    )[len(first) :]


def through_years(step: Step, first: list[Array], arguments: list[Array], years: int) -> list[Array]:
    """Each of a step's results by year. For PyMC it is one operation, however many years there are."""
    if any(is_tensor(x.values if isinstance(x, Yearly) else x) for x in (*first, *arguments)):
        return _scanned(step, first, arguments, years)
    handed = first
    found = []
    for i in range(years):
        handed, results = step(handed, [x.values[..., i, :] if isinstance(x, Yearly) else x for x in arguments])
        found.append(results)
    return [by_year(each) for each in zip(*found, strict=True)]
