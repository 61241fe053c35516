"""A prior's file of draws. Its numbers are written into the stock's own keys, so nothing needs that file again."""

from pathlib import Path
from typing import Any

from ..._limits import MAX_BYTES
from ...errors import InputError
from ...tables.one_column import read_column
from ...tables.text import read_bytes
from ..data.sources import path_of
from .settings import Settings

_WAYS = ("values", "file", "table")


def _with_values(prior: Settings, key: str, folder: Path, origin: str) -> Settings:
    """A prior through draws, with the numbers of its file or table under `values`."""
    way, *others = (way for way in _WAYS if way in prior)
    if others or not isinstance(prior[way], str):
        raise InputError(f'{origin}: {key} takes either values, or one file, as file = "M.csv". Keep one of them.')
    if way == "table":
        name = f"{key}.table"
        content = prior["table"].encode("utf-8", "replace")
    else:
        name = prior["file"]
        content = read_bytes(path_of(name, folder), name, MAX_BYTES)
    column = str(prior["column"]) if "column" in prior else None
    rest = {name: value for name, value in prior.items() if name not in (way, "column")}
    source = {"source": f"The draws in {name}"} if way == "file" else {}
    return source | rest | {"values": read_column(content, name, column)}


def with_draws_read(settings: Any, folder: Path, origin: str, key: str = "") -> Any:
    """The settings, with `values` in place of the `file` or `table` of each prior through draws."""
    if not isinstance(settings, dict):
        return settings
    if settings.get("dist") == "draws" and ("file" in settings or "table" in settings):
        return _with_values(settings, key, folder, origin)
    prefix = f"{key}." if key else ""
    return {name: with_draws_read(value, folder, origin, prefix + name) for name, value in settings.items()}
