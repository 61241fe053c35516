"""An age-length key as a table: the fish measured in each length class, and the ages of some of them."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import shares
from ..errors import InputError
from ..stock.data.sources import require
from ..stock.description import Description
from ..stock.keys.data_kinds import AgeLengthKey
from ..tables import Table
from .sample_groups import of_fleet


@dataclass(frozen=True)
class Key:
    """One sex's or fleet's key, for the length classes that have measured fish.

    Attributes:
        measured: Fish measured in each class, the aged ones among them.
        aged: Aged fish by class and age. A class with none borrows one fish's worth from its neighbours.
    """

    label: str
    lengths: np.ndarray
    measured: np.ndarray
    aged: np.ndarray
    filled: np.ndarray

    def _with_neighbours(self) -> np.ndarray:
        """For each class, the aged fish of it and of the nearest aged class on each side."""
        rows = np.flatnonzero(~self.filled)
        place = np.minimum(np.searchsorted(rows, np.arange(len(self.aged))), rows.size - 1)
        return np.array([self.aged[rows[max(i - 1, 0) : i + 2]].sum(axis=0) for i in place])

    def composition(self) -> tuple[np.ndarray, np.ndarray]:
        """The share at each age, and its variance (Quinn and Deriso 1999, equation 8.14).

        One fish shows no spread of age, so its neighbours' is used.
        """
        total = self.measured.sum()
        number = self.aged.sum(axis=1, keepdims=True)
        weight = self.measured[:, None] / total
        q = self.aged / number
        p = (weight * q).sum(axis=0)
        sample = np.where(number > 1.5, self.aged, self._with_neighbours())
        n = sample.sum(axis=1, keepdims=True)
        within = sample / n * (1 - sample / n) * n / np.maximum(n - 1, 1) / number
        return p, (weight**2 * within + weight * (q - p) ** 2 / total).sum(axis=0)

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        """The share at each age by the Bayesian bootstrap, a row a draw. A lone fish is joined by a borrowed one."""
        lone = (self.aged.sum(axis=1, keepdims=True) < 1.5) & ~self.filled[:, None]
        classes = self.aged + lone * shares(self._with_neighbours())
        weights = rng.dirichlet(self.measured, draws)
        return np.asarray(sum(weights[:, [i]] * rng.dirichlet(aged, draws) for i, aged in enumerate(classes)))


def make_key(label: str, lengths: np.ndarray, measured: np.ndarray, aged: np.ndarray, name: str) -> Key:
    number = aged.sum(axis=1)
    if not number.any():
        raise InputError(f"{name} has no aged fish{f' for {label}' if label else ''}. Add their ages.")
    if (over := np.flatnonzero(number > measured * (1 + 1e-9))).size:
        raise InputError(
            f"{name}: at length {lengths[over[0]]:g}, {number[over[0]]:g} fish are aged but {measured[over[0]]:g} "
            "measured. The measured fish must include the aged ones; if they are in classes, set class_width to match."
        )
    has = number > 0
    between = np.column_stack([np.interp(lengths, lengths[has], share) for share in (aged[has] / number[has, None]).T])
    used = measured > 0
    return Key(label, lengths[used], measured[used], np.where(has[:, None], aged, between)[used], ~has[used])


def _measured_apart(table: Table, stock: Description, source: AgeLengthKey) -> Table:
    other = of_fleet(stock.tables["measured"], stock, source)
    if "length" not in other:
        raise InputError(f"{other.name} has no length column. Give the measured fish by length, as in the key.")
    if source.years and "year" in other and not (source.measured and source.measured.years):
        first, last = source.years
        other = other.keep((other["year"] >= first) & (other["year"] <= last), f"outside years = {source.years}")
    if "fleet" in table and "fleet" not in other and len(stock.spec.fishery.fleets) > 1 and not source.fleet:
        raise InputError(f"{other.name} has no fleet column, but {table.name} has. Add it, or set the fleet key.")
    return other.complete("length", "count")


def with_measured(table: Table, stock: Description, source: AgeLengthKey) -> tuple[Table, Table | None]:
    """The key with a `measured` column, and the table of measured fish if it has a file of its own.

    Where the measured fish are given apart from the aged ones, they are added as rows with no age.
    """
    apart = _measured_apart(table, stock, source) if "measured" in stock.tables else None
    if apart is not None:
        other = apart
        if len({each.units.get("length_type") or None for each in (table, apart)} - {None}) > 1:
            raise InputError(
                f"{table.name} and {apart.name} have different kinds of length. Convert one to the other's."
            )
    elif "measured" in table:
        require(table, "measured")
        other = table.select(_first_of_each_class(table))
        other = other.with_columns(count=other["measured"])
    else:
        return table.with_columns(measured=table["count"]), None
    table.refuse(np.isnan(table["age"]), "age is empty, but the measured fish are given apart. Delete the row.")

    def both(role: str, fill: object) -> np.ndarray:
        return np.concatenate([t[role] if role in t else np.full(len(t), fill) for t in (table, other)])

    none = np.zeros(len(other))
    columns = {
        "length": both("length", np.nan),
        "age": np.append(table["age"], none + np.nan),
        "plus": np.append(table["plus"], none),
        "count": np.append(table["count"], none),
        "measured": np.append(np.zeros(len(table)), other["count"]),
    }
    columns |= {role: both(role, "") for role in ("sex", "fleet") if role in table and role in other}
    columns |= {role: both(role, np.nan) for role in ("length_upper", "year") if role in table or role in other}
    joined = replace(
        table, columns=columns, lines=np.append(table.lines, other.lines), is_tally=table.is_tally and other.is_tally
    )
    for role in ("sex", "fleet"):
        if role not in joined and np.unique(both(role, "")).size > 2:
            joined = joined.noting(f"Only one of its two files gives the {role}, so all fish make one key.")
    return joined, apart


def _first_of_each_class(table: Table) -> np.ndarray:
    """A row for each number of measured fish. A long table may repeat a class's number beside each of its ages."""
    roles = [role for role in ("length", "sex", "fleet", "year", "period", "measured") if role in table]
    codes = np.column_stack([np.unique(table[role], return_inverse=True)[1] for role in roles])
    by_line = np.unique(table.lines, return_index=True)[1]
    is_wide = by_line.size < len(table)
    return by_line if is_wide else np.sort(np.unique(codes, axis=0, return_index=True)[1])
