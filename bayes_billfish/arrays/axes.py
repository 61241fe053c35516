"""Joining, reshaping and picking along axes. An axis is counted from the last, for draws may come before them all."""

import math
from collections.abc import Sequence

import numpy as np

from .functions import Array, as_array, is_tensor, library_for


def shape_of(x: Array) -> tuple[int, ...]:
    """The length of each axis. A tensor that does not know its own is asked through its graph."""
    if not is_tensor(x):
        return np.shape(x)
    if None not in x.type.shape:
        return tuple(x.type.shape)
    from pytensor.tensor.basic import infer_static_shape

    return tuple(infer_static_shape(list(x.shape))[1])


def reshaped(x: Array, shape: tuple[int, ...]) -> Array:
    """The same values in another shape."""
    return x if shape_of(x) == shape else as_array(x).reshape(shape)


def broadcast_to(x: Array, shape: tuple[int, ...]) -> Array:
    """The same values, repeated to fill a shape."""
    return x if shape_of(x) == shape else library_for(x).broadcast_to(x, shape)


def with_axes(x: Array, count: int) -> Array:
    """The array with at least so many axes. Any new ones come first, and have a length of 1."""
    x = as_array(x)
    return x[(None,) * (count - x.ndim)] if x.ndim < count else x


def join(parts: Sequence[Array], axis: int = -1) -> Array:
    """The arrays end to end along an axis. The axes before it are broadcast."""
    if len(parts) == 1:
        return parts[0]
    library = library_for(*parts)
    if all(as_array(part).ndim == -axis for part in parts):
        return library.concatenate(list(parts), axis=axis)
    shapes = [shape_of(part) for part in parts]
    leading = np.broadcast_shapes(*(shape[:axis] for shape in shapes))
    whole = [broadcast_to(part, (*leading, *shape[axis:])) for part, shape in zip(parts, shapes, strict=True)]
    return library.concatenate(whole, axis=axis)


def stack(arrays: Sequence[Array], axis: int) -> Array:
    """The arrays, broadcast against each other, along a new axis."""
    shape = np.broadcast_shapes(*map(shape_of, arrays))
    new_axis = (..., None, *[slice(None)] * (-axis - 1))
    return join([as_array(broadcast_to(x, shape))[new_axis] for x in arrays], axis)


def end_to_end(x: Array) -> Array:
    """The last two axes as one."""
    *leading, rows, columns = shape_of(x)
    return reshaped(x, (*leading, rows * columns))


def take(x: Array, places: int | np.ndarray, axis: int) -> Array:
    """The values at some places along an axis. An array of places puts its own axes in that one's stead."""
    shape = shape_of(x)
    after = shape[len(shape) + axis + 1 :]
    if np.ndim(places) == 0:
        return x[(..., int(places), *[slice(None)] * len(after))]
    if np.array_equal(places, np.arange(shape[axis])):
        return x
    if not is_tensor(x):
        return np.take(x, places, axis)
    pt = library_for(x)
    picked = x[(..., np.ravel(places), *[slice(None)] * len(after))]
    picked = pt.specify_shape(picked, (*shape[:axis], np.size(places), *after))
    return reshaped(picked, (*shape[:axis], *np.shape(places), *after))


def take_if_varied(x: Array, places: np.ndarray, axis: int) -> Array:
    """As `take`, but an axis of length 1 stands for every place, and is left to broadcast."""
    x = with_axes(x, -axis)
    return x if shape_of(x)[axis] == 1 else take(x, places, axis)


def as_table(x: Array, places: Sequence[np.ndarray], last_axes: int) -> tuple[Array, np.ndarray]:
    """The axes that come before the last few as one; and the rows of that table which some places name.

    There is an array of `places` for each of those axes. One of length 1 stands for every place.
    """
    x = with_axes(x, len(places) + last_axes)
    shape = shape_of(x)
    first = len(shape) - last_axes - len(places)
    lengths = shape[first : first + len(places)]
    rows = np.ravel_multi_index(tuple(np.broadcast_arrays(*places)), lengths, mode="clip")
    return reshaped(x, (*shape[:first], math.prod(lengths), *shape[first + len(places) :])), rows


def pick(x: Array, places: Sequence[np.ndarray], last_axes: int) -> Array:
    """`x[..., *places, :]`, with so many last axes left whole. An axis of length 1 stands for every place."""
    table, rows = as_table(x, places, last_axes)
    return take(table, rows, -1 - last_axes)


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
