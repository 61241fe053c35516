"""Functions that serve NumPy arrays and PyTensor tensors alike."""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
import scipy  # its submodules load on first use, which `check` mostly avoids

Array: TypeAlias = Any
"""A number, a NumPy array or a PyTensor tensor."""


def is_tensor(x: object) -> bool:
    """Whether this is a variable of a PyMC model, which has no value yet."""
    return hasattr(x, "owner") and hasattr(x, "type")


def _library_for(*arguments: Array) -> ModuleType:
    """PyTensor if any argument is a tensor, and otherwise NumPy. They have many functions of the same names."""
    if any(map(is_tensor, arguments)):
        import pytensor.tensor  # late, for it takes a second, and a run with a cached tape never needs it

        return pytensor.tensor
    return np


def _for_both(on_arrays: Callable[..., Any], name_in_pytensor: str) -> Callable[..., Array]:
    def function(*arguments: Array, **options: Any) -> Array:
        library = _library_for(*arguments)
        chosen = on_arrays if library is np else getattr(library, name_in_pytensor)
        return chosen(*arguments, **options)

    return function


exp = _for_both(np.exp, "exp")
expm1 = _for_both(np.expm1, "expm1")
log = _for_both(np.log, "log")
log1p = _for_both(np.log1p, "log1p")
floor = _for_both(np.floor, "floor")
maximum = _for_both(np.maximum, "maximum")
minimum = _for_both(np.minimum, "minimum")
where = _for_both(np.where, "where")
cumsum = _for_both(np.cumsum, "cumsum")
logistic = _for_both(lambda x: 1 / (1 + np.exp(-np.maximum(x, -700))), "sigmoid")
erfc = _for_both(lambda x: scipy.special.erfc(x), "erfc")
gammaln = _for_both(lambda x: scipy.special.gammaln(x), "gammaln")


def normal_cdf(x: Array) -> Array:
    """The share of a standard normal distribution that lies below x."""
    return 0.5 * erfc(x * -np.sqrt(0.5))


def ramp(x: Array) -> Array:
    """0 below 0, 1 above 1, and x between."""
    return minimum(maximum(x, 0.0), 1.0)


def mean_decay(x: Array) -> Array:
    """(1 - exp(-x)) / x: the mean of exp(-x t) for t from 0 to 1. It is 1 at x = 0."""
    falling = -1e-150 - x
    return expm1(falling) / falling


def as_array(x: Array) -> Array:
    """A tensor as it is, and anything else as a NumPy array of floats."""
    return x if is_tensor(x) else np.asarray(x, dtype=float)


def column(x: Array) -> Array:
    """Give one value a draw a last axis of length 1, so that it broadcasts over ages."""
    return as_array(x)[..., None]


def join(parts: Sequence[Array]) -> Array:
    """Concatenate along the last axis, broadcasting the draws."""
    if len(parts) == 1:
        return parts[0]
    if any(map(is_tensor, parts)):
        return _library_for(*parts).concatenate(list(parts), axis=-1)
    draws = np.broadcast_shapes(*(np.shape(part)[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*draws, np.shape(part)[-1])) for part in parts], axis=-1)


def total(x: Array) -> Array:
    """The sum over the last axis, which is kept."""
    return x.sum(axis=-1, keepdims=True)


def highest_of(x: Array) -> Array:
    """The largest along the last axis, which is kept."""
    return x.max(axis=-1, keepdims=True)


def shares(x: Array) -> Array:
    """Scale the last axis to sum to 1."""
    return x / total(x)


def weighed_sum(weights: Sequence[Array], arrays: Sequence[Array]) -> Array:
    """The sum of each weight times its array."""
    return sum(weight * x for weight, x in zip(weights, arrays, strict=True))


def end_to_end(x: Array) -> Array:
    """The last two axes as one."""
    return x.reshape((-1,)) if is_tensor(x) else x.reshape(*x.shape[:-2], -1)


def gather(x: Array, matrix: np.ndarray) -> Array:
    """Sum the last axis into groups: `x @ matrix`."""
    return (x[..., None] * matrix).sum(axis=-2) if is_tensor(x) else x @ matrix


def matrix_product(a: Array, b: Array) -> Array:
    """`a @ b` over the last two axes, in operations that a tape knows."""
    return (a[..., None] * b).sum(axis=-2) if is_tensor(a) or is_tensor(b) else a @ b


def as_matrix(rows: Sequence[Array]) -> Array:
    """The arrays stacked along a new last axis but one."""
    if any(map(is_tensor, rows)):
        return _library_for(*rows).stack(list(rows))
    return np.stack(np.broadcast_arrays(*rows), axis=-2)


def row_sums(matrix: Array, weights: Array) -> Array:
    """`matrix @ weights`, for each draw."""
    if is_tensor(matrix) or is_tensor(weights):
        return (matrix * weights[..., None, :]).sum(axis=-1)
    return np.einsum("...ij,...j->...i", matrix, weights)


def column_sums(matrix: Array, weights: Array) -> Array:
    """`weights @ matrix`, for each draw."""
    if is_tensor(matrix) or is_tensor(weights):
        return (matrix * weights[..., None]).sum(axis=-2)
    return np.einsum("...ij,...i->...j", matrix, weights)


def as_rows(*arrays: Array) -> tuple[tuple[int, ...], list[np.ndarray]]:
    """The draws' shape, and each array as a matrix for a kernel: a row a draw, or one row for all."""
    full = [np.atleast_1d(np.asarray(array, dtype=float)) for array in arrays]
    draws = np.broadcast_shapes(*(array.shape[:-1] for array in full))
    rows = []
    for array in full:
        if array.size > array.shape[-1]:
            array = np.broadcast_to(array, (*draws, array.shape[-1]))
        matrix = np.ascontiguousarray(array.reshape(-1, array.shape[-1])).view()
        matrix.flags.writeable = False  # one array type, so one compilation
        rows.append(matrix)
    return draws, rows
