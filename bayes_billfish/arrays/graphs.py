"""Keeping a PyMC model's graph small, where a solver is called many times. PyTensor is imported only for tensors."""

import functools
from collections.abc import Callable
from typing import Any

from .functions import Array, is_tensor

Solver = Callable[..., tuple[Array, ...]]


def stop_gradient(x: Array) -> Array:
    """The same value, through which PyMC takes no gradient.

    Newton's last step gives a root's whole gradient, if none goes through its start and its slope.
    """
    if not is_tensor(x):
        return x
    from pytensor.gradient import disconnected_grad

    return disconnected_grad(x)


def as_one_operation(solver: Solver) -> Solver:
    """Make a function of some arrays, and then of any options in words, a single node of a PyMC model's graph.

    PyTensor's compiler slows down sharply as a graph grows. One node is compiled once, however often it is called.
    """

    @functools.cache
    def operation(options: tuple[str, ...], *types: Any) -> Any:
        from pytensor.compile.builders import OpFromGraph

        inputs = [make() for make in types]
        return OpFromGraph(inputs, list(solver(*inputs, *options)), inline=False)

    @functools.wraps(solver)
    def call(*arguments: Any) -> tuple[Array, ...]:
        arrays = [argument for argument in arguments if not isinstance(argument, str)]
        options = arguments[len(arrays) :]
        if not any(map(is_tensor, arrays)):
            return solver(*arguments)
        import pytensor.tensor as pt

        tensors = [pt.as_tensor(x) for x in arrays]
        return tuple(operation(options, *(x.type for x in tensors))(*tensors, return_list=True))

    return call
