"""A table as it was understood: tidy columns, and an account of every row."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NoReturn

import numpy as np

from ...errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """The keys that settle how a file is read."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    rows: Literal["fish", "tally"] | None = None
    repeats: Literal["sum"] | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """Read-only columns by role. A missing number is NaN, and `lines` has each row's line in the file."""

    name: str
    columns: Mapping[str, np.ndarray]
    lines: np.ndarray
    units: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    left_out: tuple[tuple[int, str], ...] = ()
    is_tally: bool = True

    def __post_init__(self) -> None:
        for array in (*self.columns.values(), self.lines):
            array.flags.writeable = False

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> np.ndarray:
        return self.columns[role]

    def __len__(self) -> int:
        return self.lines.size

    def select(self, rows: np.ndarray) -> "Table":
        """Some of the rows, where the others are used elsewhere."""
        return replace(self, columns={k: v[rows] for k, v in self.columns.items()}, lines=self.lines[rows])

    def keep(self, rows: np.ndarray, reason: str) -> "Table":
        """Some of the rows, with the others put on record."""
        dropped = tuple((int(line), reason) for line in np.unique(self.lines[~rows]))
        if not rows.any():
            raise InputError(f"{self.name}: no rows are left to use ({reason}). Check the file and its settings.")
        return replace(self.select(rows), left_out=self.left_out + dropped) if dropped else self

    def complete(self, *roles: str) -> "Table":
        """The rows that have a value for each role."""
        table = self
        for role in roles:
            table = table.keep(~np.isnan(table[role]), f"{role} is missing")
        return table

    def with_columns(self, **columns: np.ndarray) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))

    def refuse(self, rows: np.ndarray, problem: str, role: str | None = None) -> None:
        """Raise an error at the first of these rows, if there is one. `{}` stands for its value of `role`."""
        if rows.any():
            first = int(np.argmax(rows))
            self.fail(first, problem.replace("{}", _shown(self[role][first])) if role else problem)

    def fail(self, row: int, problem: str) -> NoReturn:
        raise InputError(f"{self.name}, line {self.lines[row]}: {problem}")


def _shown(value: Any) -> str:
    return str(value) if isinstance(value, str) else f"{value:g}"
