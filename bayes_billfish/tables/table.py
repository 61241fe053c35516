"""A table as it was understood: tidy columns, and an account of every row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NoReturn

import numpy as np

from ..errors import InputError

FEW = 0.05  # leaving out up to this share of a sample is shown, but fails no check
MOST_RUNS = 8  # of line numbers, in one message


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
    where: Mapping[str, Any] = field(default_factory=dict)
    years: Sequence[int] | None = None


@dataclass(frozen=True)
class LeftOut:
    """Part of a file that is not used: some lines, or else a column. `fish` is 0 where it counted none."""

    reason: str
    lines: tuple[int, ...] = ()
    column: str = ""
    fish: float = 0.0


def spans(lines: Sequence[int], most: int | None = None) -> str:
    """Line numbers in words, as "lines 2-5, 9", with at most so many runs of them."""
    distinct = np.unique(lines)
    runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1)
    listed = [f"{run[0]}" if run.size == 1 else f"{run[0]}-{run[-1]}" for run in runs[:most] if run.size]
    unlisted = sum(run.size for run in runs[len(listed) :])
    noun = "lines" if distinct.size > 1 else "line"
    text = f"{noun} {', '.join(listed)}"
    return f"{text} and {unlisted:,} more" if unlisted else text


@dataclass(frozen=True, eq=False)
class Table:
    """Read-only columns by role. A missing number is NaN, and `lines` has each row's line in the file.

    Every number of the file is in `columns` or in `left_out`. A doubt says how this reading could change the answer
    and what to do about it, and fails a check unless the table `is_confirmed`.
    """

    name: str
    columns: Mapping[str, np.ndarray]
    lines: np.ndarray
    units: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    is_tally: bool = True
    doubts: tuple[str, ...] = ()
    is_confirmed: bool = False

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
        """The table with only these rows. The others are not put on record, so they must be used elsewhere."""
        columns = {role: column[rows] for role, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    @property
    def fish(self) -> np.ndarray:
        """The fish in each row; 0 in a table of other things."""
        role = next((role for role in ("count", "examined", "returned") if role in self), None)
        return np.nan_to_num(self[role]) if role else np.zeros(len(self))

    def keep(self, rows: np.ndarray, reason: str, remedy: str = "", harmless: float = 0.0) -> "Table":
        """The table with only these rows, and a record of the others.

        With a `remedy`, it is a doubt if more than the `harmless` share of the fish, or of the rows, is left out.
        """
        if rows.all():
            return self
        if not rows.any():
            raise InputError(f"{self.name}: no rows are left to use ({reason}). Check the file and its settings.")
        record = LeftOut(reason, tuple(np.unique(self.lines[~rows]).tolist()), fish=float(self.fish[~rows].sum()))
        table = replace(self.select(rows), left_out=(*self.left_out, record))
        total = self.fish.sum()
        if total:
            share = record.fish / total
            what = "fish"
        else:
            share = np.mean(~rows)
            what = "values"
        if remedy and share > harmless:
            return table.doubting(f"{max(share, 0.01):.0%} of its {what} are left out: {reason}. {remedy}")
        return table

    def complete(self, *roles: str) -> "Table":
        """The rows that have a value for each role. Fish that lack one may be unlike the rest."""
        table = self
        for role in roles:
            remedy = "If they are unlike the rest, the result is biased: fill them in." if self.fish.any() else ""
            table = table.keep(~np.isnan(table[role]), f"{role} is missing", remedy, FEW)
        return table

    def with_columns(self, **columns: np.ndarray) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def how_to_omit(self, role: str) -> str:
        """The remedy for a value that is not known. A row of a tally cannot lack the class that it counts."""
        counts_by_role = role in ("age", "length", "weight", "year") and self.is_tally and "count" in self
        has_length_and_more = "length" in self and ("age" in self or "weight" in self)
        is_class = counts_by_role and not has_length_and_more
        return "Correct it, or delete the row." if is_class else "Leave the cell empty."

    def without(self, role: str) -> "Table":
        """The table without one column."""
        return replace(self, columns={name: column for name, column in self.columns.items() if name != role})

    def noting(self, note: str) -> "Table":
        """The table with a note, which is shown beside the result."""
        return replace(self, notes=(*self.notes, note))

    def doubting(self, doubt: str) -> "Table":
        """The table with a doubt, which fails a check unless the table is confirmed."""
        return replace(self, doubts=(*self.doubts, doubt))

    def refuse(self, rows: np.ndarray, problem: str, role: str | None = None) -> None:
        """Raise an error at the first of these rows, if there is one. `{}` stands for its value of `role`."""
        if rows.any():
            first = int(np.argmax(rows))
            self.fail(first, problem.replace("{}", _shown(self[role][first])) if role else problem)

    def fail(self, row: int, problem: str) -> NoReturn:
        """Raise an error that names the file and this row's line."""
        raise InputError(f"{self.name}, line {self.lines[row]}: {problem}")


def _shown(value: Any) -> str:
    return str(value) if isinstance(value, str) else f"{value:g}"
