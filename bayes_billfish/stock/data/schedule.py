"""The `[schedule]` table: values at age in place of curves."""

import numpy as np

from ...errors import InputError
from ...tables import Table
from ...tables.kinds import Kind
from ..labels import COMBINED
from ..notes import Note
from .column_checks import HIGHEST_M, check_sexes, doubt_weights, require, single_sizes, whole_ages

SCHEDULE_COLUMNS = ("weight", "catch_weight", "maturity", "fecundity", "selectivity", "M", "female_fraction")
SCHEDULE = Kind(name="schedule", needs=("age", "|".join(SCHEDULE_COLUMNS)), may_have=("sex",), keys=("age", "sex"))
_ALIKE = 0.1  # the share by which an older age's value may differ from the plus group's without a doubt
AtAge = dict[str, tuple[np.ndarray, np.ndarray]]
"""For each column, its ages and its values."""


def read_schedule(table: Table, sex: str, ages: np.ndarray, notes: list[Note]) -> AtAge:
    """One sex's columns. Every age needs a value, save that fecundity may start late and end early."""
    if "sex" in table:
        check_sexes(table)
        if sex == COMBINED:
            table.refuse(table["sex"] == "male", "the table has males, but the stock has no [sexes]. Add them.")
            sex = "female"
        table = table.select(np.isin(table["sex"], [sex, ""]))
        if not len(table):
            raise InputError(f"{table.name} has no rows for {sex}s. Add them.")
    single_sizes(table)
    table = whole_ages(table).select(np.argsort(table["age"], kind="stable"))
    table.refuse(np.diff(table["age"], prepend=-1) == 0, "age {} is repeated. Keep one of them.", "age")
    table.refuse(np.diff(table["age"], prepend=table["age"][0]) > 1, "the age before {} has no row. Add it.", "age")
    columns = [name for name in SCHEDULE_COLUMNS if name in table and not np.isnan(table[name]).all()]
    if not columns:
        raise InputError(f"{table.name} has ages but no values. Fill in a column.")
    blank = np.all([np.isnan(table[name]) for name in columns], axis=0)
    if columns != ["fecundity"]:
        first_blank = blank.argmax()
        is_at_an_end = first_blank == 0 or blank[first_blank:].all()
        remedy = "Fill in the row, or delete it." if is_at_an_end else "Fill in the row."
        table.refuse(blank, f"age {{}} has no values. {remedy}", "age")
    return {name: _column(table, name, ages, notes) for name in columns}


def _column(table: Table, name: str, ages: np.ndarray, notes: list[Note]) -> tuple[np.ndarray, np.ndarray]:
    """The ages and the values of one column, checked. Selectivity is scaled to a peak of 1."""
    if name == "fecundity":
        given = np.flatnonzero(~np.isnan(table[name]))
        table = table.select(np.arange(given[0], given[-1] + 1))
    table.refuse(np.isnan(table[name]), f"{name} is empty at age {{}}. Fill it in; write 0 for none.", "age")
    its_ages = table["age"]
    youngest = its_ages[0]
    oldest = its_ages[-1]
    values = table[name]
    if name == "fecundity":
        notes.append(
            Note(f"{table.name}: fecundity outside ages {youngest:g} to {oldest:g} is that of the nearest of them.")
        )
    elif youngest > ages[0] or oldest < ages[-1]:
        raise InputError(
            f"{table.name} has ages {youngest:g} to {oldest:g}, but the stock's are {ages[0]} to {ages[-1]}. "
            "Add the missing rows, or set ages.first and ages.last to match."
        )
    if name == "M":
        is_possible = (values > 0) & (values <= HIGHEST_M)
        table.refuse(~is_possible, f"M is {{}}. It must be above 0 and at most {HIGHEST_M}.", "M")
    peak = values.max() if name == "fecundity" else values[np.isin(its_ages, ages)].max()
    if peak == 0:
        raise InputError(f"{table.name}: {name} is 0 at every age. Give some age a value above 0.")
    if name == "selectivity" and peak != 1:
        notes.append(Note(f"{table.name}: selectivity peaks at {peak:g}, so it was scaled to a maximum of 1."))
        values = values / peak
    return its_ages, values


def age_range(table: Table) -> tuple[int, int]:
    """The youngest and the oldest age of a table."""
    require(table, "age")
    return int(table["age"].min()), int(table["age"].max())


def _differs(at_older_ages: np.ndarray, at_last_age: np.ndarray) -> bool:
    """Whether some older age has a value that is unlike that of the stock's last age, for either sex."""
    is_alike = np.isclose(at_older_ages[:, None], at_last_age, rtol=_ALIKE).any(axis=1)
    return at_last_age.size > 0 and not (is_alike | np.isnan(at_older_ages)).all()


def account_for_schedule(table: Table, ages: np.ndarray, is_pooled: bool, plus_group: bool) -> Table:
    """The table with notes on its rows outside the stock's ages, and doubts about its weights."""
    for role in ("weight", "catch_weight"):
        if role in table:
            table = doubt_weights(table, role)
    if (table["age"] < ages[0]).any():
        table = table.noting(f"Its ages below {ages[0]}, the stock's first, are not in the per-recruit sums.")
    older = table["age"] > ages[-1]
    if is_pooled or not older.any():
        return table
    note = f"Its ages above {ages[-1]}, the stock's last, are not in the per-recruit sums."
    last = table["age"] == ages[-1]
    differ = [name for name in SCHEDULE_COLUMNS if name in table and _differs(table[name][older], table[name][last])]
    if plus_group and differ:
        return table.doubting(f"{note} The plus group keeps the {differ[0]} of age {ages[-1]}. Raise ages.last.")
    return table.noting(note)
