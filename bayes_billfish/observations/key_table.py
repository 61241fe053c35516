"""An age-length key as a table: the fish measured in each length class, and the ages of some of them."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import shares
from ..errors import InputError
from ..stock.data.column_checks import require
from ..stock.description import Description
from ..stock.keys.data_kinds import AgeLengthKey
from ..tables import Table
from .sample_groups import of_fleet

_ONE_FISH_OR_TWO = 1.5  # parts a class with one aged fish from one with more, where counts may not be whole


@dataclass(frozen=True)
class Key:
    """One sex's or fleet's key, for the length classes that have measured fish.

    Attributes:
        measured: Fish measured in each class, the aged ones among them.
        aged: Aged fish by class and age. A class with none borrows one fish's worth from its neighbours.
        filled: Whether each class had none, and so borrowed.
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
        sample = np.where(number > _ONE_FISH_OR_TWO, self.aged, self._with_neighbours())
        n = sample.sum(axis=1, keepdims=True)
        within = sample / n * (1 - sample / n) * n / np.maximum(n - 1, 1) / number
        return p, (weight**2 * within + weight * (q - p) ** 2 / total).sum(axis=0)

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        """The share at each age by the Bayesian bootstrap, a row a draw. A lone fish is joined by a borrowed one."""
        lone = (self.aged.sum(axis=1, keepdims=True) < _ONE_FISH_OR_TWO) & ~self.filled[:, None]
        classes = self.aged + lone * shares(self._with_neighbours())
        weights = rng.dirichlet(self.measured, draws)
        return np.asarray(sum(weights[:, [i]] * rng.dirichlet(aged, draws) for i, aged in enumerate(classes)))


def make_key(label: str, lengths: np.ndarray, measured: np.ndarray, aged: np.ndarray, name: str) -> Key:
    """A key from the measured fish by class and the aged by class and age. `name` is its table's, for messages."""
    number = aged.sum(axis=1)
    if not number.any():
        raise InputError(f"{name} has no aged fish{f' for {label}' if label else ''}. Add their ages.")
    overfull = np.flatnonzero(number > measured * (1 + 1e-9))
    if overfull.size:
        first = overfull[0]
        raise InputError(
            f"{name}: at length {lengths[first]:g}, {number[first]:g} fish are aged but {measured[first]:g} "
            "measured. The measured fish must include the aged ones; if they are in classes, set class_width to match."
        )
    has_ages = number > 0
    shares_at_age = aged[has_ages] / number[has_ages, None]
    interpolated = np.column_stack([np.interp(lengths, lengths[has_ages], share) for share in shares_at_age.T])
    aged_or_borrowed = np.where(has_ages[:, None], aged, interpolated)
    used = measured > 0
    return Key(label, lengths[used], measured[used], aged_or_borrowed[used], ~has_ages[used])


def _measured_apart(table: Table, stock: Description, source: AgeLengthKey) -> Table:
    """The table of measured fish that has a file of its own, for the key's fleet and years."""
    measured = of_fleet(stock.tables["measured"], stock, source)
    if "length" not in measured:
        raise InputError(f"{measured.name} has no length column. Give the measured fish by length, as in the key.")
    if source.years and "year" in measured and not (source.measured and source.measured.years):
        first, last = source.years
        measured = measured.keep(
            (measured["year"] >= first) & (measured["year"] <= last), f"outside years = {source.years}"
        )
    if "fleet" in table and "fleet" not in measured and len(stock.spec.fishery.fleets) > 1 and not source.fleet:
        raise InputError(f"{measured.name} has no fleet column, but {table.name} has. Add it, or set the fleet key.")
    return measured.complete("length", "count")


def with_measured(table: Table, stock: Description, source: AgeLengthKey) -> tuple[Table, Table | None]:
    """The key with a `measured` column, and the table of measured fish if it has a file of its own.

    Where the measured fish are given apart from the aged ones, they are added as rows with no age.
    """
    apart = _measured_apart(table, stock, source) if "measured" in stock.tables else None
    if apart is not None:
        other = apart
        length_types = {part.units.get("length_type") or None for part in (table, apart)} - {None}
        if len(length_types) > 1:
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
    return _with_rows_of_measured(table, other), apart


def _with_rows_of_measured(table: Table, measured: Table) -> Table:
    """The aged fish of `table`, followed by the measured fish of `other` as rows with no age."""

    def both(role: str, fill: object) -> np.ndarray:
        return np.concatenate([part[role] if role in part else np.full(len(part), fill) for part in (table, measured)])

    zeros = np.zeros(len(measured))
    columns = {
        "length": both("length", np.nan),
        "age": np.append(table["age"], zeros + np.nan),
        "plus": np.append(table["plus"], zeros),
        "count": np.append(table["count"], zeros),
        "measured": np.append(np.zeros(len(table)), measured["count"]),
    }
    columns |= {role: both(role, "") for role in ("sex", "fleet") if role in table and role in measured}
    columns |= {role: both(role, np.nan) for role in ("length_upper", "year") if role in table or role in measured}
    joined = replace(
        table,
        columns=columns,
        lines=np.append(table.lines, measured.lines),
        is_tally=table.is_tally and measured.is_tally,
    )
    for role in ("sex", "fleet"):
        if role not in joined and np.unique(both(role, "")).size > 2:
            joined = joined.noting(f"Only one of its two files gives the {role}, so all fish make one key.")
    return joined


def _first_of_each_class(table: Table) -> np.ndarray:
    """A row for each number of measured fish. A long table may repeat a class's number beside each of its ages."""
    roles = [role for role in ("length", "sex", "fleet", "year", "period", "measured") if role in table]
    codes = np.column_stack([np.unique(table[role], return_inverse=True)[1] for role in roles])
    by_line = np.unique(table.lines, return_index=True)[1]
    is_wide = by_line.size < len(table)
    return by_line if is_wide else np.sort(np.unique(codes, axis=0, return_index=True)[1])
