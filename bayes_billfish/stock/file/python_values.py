"""Settings that were given as Python objects, in the types that a stock file has."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._plain import as_floats, is_array, is_listed, plain
from ...distributions.foreign import as_stock_prior, is_distribution
from ...errors import InputError
from ...tables.frames import as_csv, is_frame

_OF_SAMPLES = {"chain", "draw", "sample"}  # the dimensions of ArviZ's draws


def _last_part(key: str) -> str:
    return key.rpartition(".")[2]


def _is_table(value: Any, key: str) -> bool:
    """Whether a value is a table. A Series or a DataArray is one only where a file is wanted, and else a list."""
    wants_file = _last_part(key) in ("table", "file") and not key.endswith(("where.table", "where.file"))
    return is_frame(value) or (wants_file and hasattr(value, "to_numpy") and getattr(value, "ndim", 0) > 0)


def _sample(values: Any, key: str) -> list[Any]:
    """The draws of one quantity as a flat list, with every digit. They may go by chain and draw."""
    array = np.asarray(values)
    lengths = [size for size in array.shape if size > 1]
    dims = {dim for dim, size in getattr(values, "sizes", {}).items() if size > 1}
    has_chains_down = len(lengths) == 2 and lengths[0] < lengths[1] and not is_frame(values)  # fewer than its draws
    by_chain = dims <= _OF_SAMPLES if dims else has_chains_down
    if len(lengths) > 1 and not by_chain:
        raise ValueError(f"{key} has the shape {array.shape}. Give the draws of one quantity, by choosing a column.")
    if array.dtype.kind == "f":
        array = as_floats(array)
    return list(array.ravel().tolist())


def _section(section: Mapping[Any, Any], key: str) -> dict[str, Any]:
    """A section of settings in the types that TOML has. `key` is its dotted key, for messages."""
    converted: dict[str, Any] = {}
    for name, value in section.items():
        name = str(name)
        path = f"{key}.{name}" if key else name
        if _last_part(name) == "values" and is_array(value):
            converted[name] = _sample(value, path)
        elif _last_part(name) in ("table", "file") and _is_table(value, path):
            converted[name.removesuffix(_last_part(name)) + "table"] = as_csv(value)
        else:
            converted[name] = _converted(value, path)
    return converted


def _converted(value: Any, key: str) -> Any:
    """One value in a type that TOML has. `key` is its dotted key, for messages."""
    if is_frame(value):
        return {"table": as_csv(value)}
    if isinstance(value, Mapping):
        return _section(value, key)
    if is_distribution(value):
        try:
            return as_stock_prior(value)
        except ValueError as error:
            raise ValueError(f"{key} {error}") from None
    if is_array(value):
        value = plain(value)
    if is_listed(value):
        return [_converted(item, key) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str | int | float | None):
        return value
    if hasattr(value, "isoformat"):  # a date
        return str(value)
    if hasattr(value, "as_integer_ratio"):  # a Decimal or a Fraction
        return float(value)
    kind = value if isinstance(value, type) else type(value)
    raise ValueError(
        f"{key} is {kind.__module__.partition('.')[0]}'s {kind.__name__}, which no setting takes. Give a number, "
        "text, a list, a pandas table, a frozen distribution from SciPy, or the .dist(...) of one from PyMC."
    )


def as_settings(settings: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """A deep copy of the settings, in the types that TOML has. Their keys may be dotted.

    A distribution becomes the stock file's own prior, and a table the text of a CSV file. So the stock is saved and
    repeated as any other.
    """
    try:
        return _section(settings, "")
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None
