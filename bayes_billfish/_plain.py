"""NumPy, pandas and xarray values as Python's own numbers and lists."""

from collections.abc import Iterator, MappingView, Set
from typing import Any

import numpy as np

_DIGITS = 15  # which leaves 0.3 of the 0.30000000000000004 that np.arange gives


def is_array(value: Any) -> bool:
    """Whether a value is one of NumPy's arrays or numbers, or a Series, Index or DataArray."""
    return isinstance(value, np.ndarray | np.generic) or hasattr(value, "to_numpy")


def is_listed(value: Any) -> bool:
    """Whether a value is one of Python's collections of values, other than text and dictionaries."""
    return isinstance(value, list | tuple | range | Set | MappingView | Iterator)


def as_floats(array: np.ndarray) -> np.ndarray:
    """An array in double precision. A shorter float keeps the digits that it prints, so that 0.2 stays 0.2."""
    return array.astype(float) if array.dtype.itemsize >= 8 else array.astype(str).astype(float)


def plain(value: Any) -> Any:
    """An array as a number or a list, and any other collection as a list. Other values stay as they are."""
    if is_listed(value):
        return [plain(item) for item in value]
    if not is_array(value):
        return value
    array = np.asarray(value)
    if array.dtype.kind == "f" and array.ndim == 1:
        return [float(f"{x:.{_DIGITS}g}") for x in as_floats(array)]
    if array.dtype.kind == "f":
        return as_floats(array).tolist()
    return [plain(item) for item in array] if array.ndim else array.item()


def plain_list(value: Any) -> list[Any]:
    """A value as a list of Python's own values. A single value becomes a list of one."""
    value = plain(value)
    return value if isinstance(value, list) else [value]
