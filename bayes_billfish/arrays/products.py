"""Products of vectors and matrices, for each draw."""

import numpy as np

from .axes import reshaped, shape_of, with_axes
from .functions import Array, as_array, is_tensor, library_for


def gather(x: Array, matrix: np.ndarray) -> Array:
    """Sum the last axis into groups: `x @ matrix`."""
    if not is_tensor(x):
        return x @ matrix
    *leading, length = shape_of(x)
    rows = reshaped(x, (int(np.prod(leading)), length))
    product = library_for(x).dot(rows, np.asarray(matrix, dtype=float))
    return reshaped(product, (*leading, matrix.shape[1]))


def column_sums(matrix: Array, weights: Array) -> Array:
    """`weights @ matrix`, for each place along the axes before theirs."""
    if is_tensor(matrix) or is_tensor(weights):
        return (matrix * as_array(weights)[..., None]).sum(axis=-2)
    count = max(matrix.ndim - 2, weights.ndim - 1)
    matrix = with_axes(matrix, count + 2)
    weights = with_axes(weights, count + 1)
    shared = [axis for axis in range(count) if matrix.shape[axis] == 1 < weights.shape[axis]]
    if not shared:
        return np.einsum("...ij,...i->...j", matrix, weights)
    # All the vectors that meet the same matrix become the rows of one, which is many times faster.
    last = list(range(count - len(shared), count))
    vectors = np.moveaxis(weights, shared, last)
    rows = vectors.reshape(*vectors.shape[: last[0]], -1, vectors.shape[-1])
    product = rows @ matrix.squeeze(tuple(shared))
    return np.moveaxis(product.reshape(*product.shape[:-2], *vectors.shape[last[0] : -1], -1), last, shared)


def row_sums(matrix: Array, weights: Array) -> Array:
    """`matrix @ weights`, for each place along the axes before theirs."""
    if is_tensor(matrix) or is_tensor(weights):
        return (matrix * as_array(weights)[..., None, :]).sum(axis=-1)
    return column_sums(matrix.swapaxes(-1, -2), weights)
