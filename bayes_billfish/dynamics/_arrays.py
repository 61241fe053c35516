"""Array functions that serve NumPy arrays and PyTensor tensors alike, so each equation is written once."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import scipy  # its submodules load on first use, which `check` mostly avoids

Array: TypeAlias = Any
"""A number, a NumPy array or a PyTensor tensor."""


def is_tensor(x: object) -> bool:
    return hasattr(x, "owner") and hasattr(x, "type")


def _either(on_arrays: Callable[..., Any], tensor_name: str) -> Callable[..., Array]:
    def function(*arguments: Array, **options: Any) -> Array:
        if any(map(is_tensor, arguments)):
            return getattr(sys.modules["pytensor.tensor"], tensor_name)(*arguments, **options)
        return on_arrays(*arguments, **options)

    return function


exp = _either(np.exp, "exp")
expm1 = _either(np.expm1, "expm1")
log = _either(np.log, "log")
log1p = _either(np.log1p, "log1p")
floor = _either(np.floor, "floor")
maximum = _either(np.maximum, "maximum")
minimum = _either(np.minimum, "minimum")
where = _either(np.where, "where")
cumsum = _either(np.cumsum, "cumsum")
logistic = _either(lambda x: 1 / (1 + np.exp(-np.maximum(x, -700))), "sigmoid")
erfc = _either(lambda x: scipy.special.erfc(x), "erfc")
gammaln = _either(lambda x: scipy.special.gammaln(x), "gammaln")


def as_array(x: Array) -> Array:
    return x if is_tensor(x) else np.asarray(x, dtype=float)


def column(x: Array) -> Array:
    """Give one value a draw a last axis of length 1, so that it broadcasts over ages."""
    return as_array(x)[..., None]


def normal_cdf(x: Array) -> Array:
    return 0.5 * erfc(x * -np.sqrt(0.5))


def ramp(x: Array) -> Array:
    """0 below 0, 1 above 1, and x between."""
    return minimum(maximum(x, 0.0), 1.0)


def join(parts: Sequence[Array]) -> Array:
    """Concatenate along the last axis, broadcasting the draws."""
    if len(parts) == 1:
        return parts[0]
    if any(map(is_tensor, parts)):
        return sys.modules["pytensor.tensor"].concatenate(list(parts), axis=-1)
    draws = np.broadcast_shapes(*(np.shape(part)[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*draws, np.shape(part)[-1])) for part in parts], axis=-1)


def total(x: Array) -> Array:
    """The sum over the last axis, which is kept."""
    return x.sum(axis=-1, keepdims=True)


def highest_of(x: Array) -> Array:
    """The largest along the last axis, which is kept."""
    return x.max(axis=-1, keepdims=True)


def weighed_sum(weights: Sequence[Array], arrays: Sequence[Array]) -> Array:
    return sum(weight * x for weight, x in zip(weights, arrays, strict=True))


def end_to_end(x: Array) -> Array:
    """The last two axes as one."""
    return x.reshape((-1,)) if is_tensor(x) else x.reshape(*x.shape[:-2], -1)


def shares(x: Array) -> Array:
    """Scale the last axis to sum to 1."""
    return x / x.sum(axis=-1, keepdims=True)


def gather(x: Array, matrix: np.ndarray) -> Array:
    """Sum the last axis into groups: `x @ matrix`."""
    return (x[..., None] * matrix).sum(axis=-2) if is_tensor(x) else x @ matrix


def matrix_product(a: Array, b: Array) -> Array:
    """`a @ b` over the last two axes, in operations that a tape knows."""
    return (a[..., None] * b).sum(axis=-2) if is_tensor(a) or is_tensor(b) else a @ b


def as_matrix(rows: Sequence[Array]) -> Array:
    """The arrays stacked along a new last axis but one."""
    if any(map(is_tensor, rows)):
        return sys.modules["pytensor.tensor"].stack(list(rows))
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


def mean_decay(x: Array) -> Array:
    """(1 - exp(-x)) / x: the mean of exp(-x t) for t from 0 to 1. It is 1 at x = 0."""
    falling = -1e-150 - x
    return expm1(falling) / falling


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
