"""A sheet of a workbook, in the same form whatever kind of file it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from .grid import Cell, Merged


@dataclass
class Markup:
    """What a sheet shows beyond its values. Lines count from 1, and columns from 0."""

    merged: list[Merged] = field(default_factory=list)
    hidden_lines: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


@dataclass(frozen=True)
class Sheet:
    """A sheet that is read when it is asked for. `rows` gives every row from the first, the empty ones too."""

    title: str
    is_hidden: bool
    rows: Callable[[], Iterator[list[Cell]]]
    markup: Callable[[], Markup]
