"""A table half way through its reading: its columns have their roles, but its cells are as they were written."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

from .grid import Cell
from .table import LeftOut


@dataclass
class RawTable:
    """Cells by role, before any is read as a number. Each part that is left out comes with its cells of counts."""

    columns: dict[str, list[Cell]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    titles: dict[str, str] = field(default_factory=dict)
    units_above: str = ""  # that a title names
    unused_numbers: list[str] = field(default_factory=list)  # the titles of columns that might have been the counts
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    left_out: list[tuple[LeftOut, list[Cell]]] = field(default_factory=list)

    def keep(self, rows: Sequence[bool], reason: str) -> None:
        """Keep only these rows, and put the others on record."""
        dropped = [i for i, is_kept in enumerate(rows) if not is_kept]
        if dropped:
            lines = sorted({self.lines[i] for i in dropped})
            counts = [self.columns["count"][i] for i in dropped] if "count" in self.columns else []
            self.left_out.append((LeftOut(reason, tuple(lines)), counts))
        self.columns = {role: list(compress(column, rows)) for role, column in self.columns.items()}
        self.lines = list(compress(self.lines, rows))
