"""The `[schedule]` table: values at age in place of curves."""

import numpy as np

from ...errors import InputError
from ...tables import Table
from ...tables.kinds import Kind
from ..labels import COMBINED
from ..notes import Note
from .sources import check_sexes, doubt_weights, require, single_sizes, whole_ages

SCHEDULE_COLUMNS = ("weight", "catch_weight", "maturity", "fecundity", "selectivity", "M", "female_fraction")
SCHEDULE = Kind(name="schedule", needs=("age", "|".join(SCHEDULE_COLUMNS)), may_have=("sex",), keys=("age", "sex"))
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
        at_an_end = blank.argmax() == 0 or blank[blank.argmax() :].all()
        table.refuse(blank, f"age {{}} has no values. Fill in the row{', or delete it' * bool(at_an_end)}.", "age")
    return {name: _column(table, name, ages, notes) for name in columns}


def _column(table: Table, name: str, ages: np.ndarray, notes: list[Note]) -> tuple[np.ndarray, np.ndarray]:
    if name == "fecundity":
        given = np.flatnonzero(~np.isnan(table[name]))
        table = table.select(np.arange(given[0], given[-1] + 1))
    table.refuse(np.isnan(table[name]), f"{name} is empty at age {{}}. Fill it in; write 0 for none.", "age")
    own = table["age"]
    values = table[name]
    if name == "fecundity":
        notes.append(
            Note(f"{table.name}: fecundity outside ages {own[0]:g} to {own[-1]:g} is that of the nearest of them.")
        )
    elif own[0] > ages[0] or own[-1] < ages[-1]:
        raise InputError(
            f"{table.name} has ages {own[0]:g} to {own[-1]:g}, but the stock's are {ages[0]} to {ages[-1]}. "
            "Add the missing rows, or set ages.first and ages.last to match."
        )
    if name == "M":
        table.refuse(~((values > 0) & (values <= 50)), "M is {}. It must be above 0 and at most 50.", "M")
    peak = values.max() if name == "fecundity" else values[np.isin(own, ages)].max()
    if peak == 0:
        raise InputError(f"{table.name}: {name} is 0 at every age. Give some age a value above 0.")
    if name == "selectivity" and peak != 1:
        notes.append(Note(f"{table.name}: selectivity peaks at {peak:g}, so it was scaled to a maximum of 1."))
        values = values / peak
    return own, values


def age_range(table: Table) -> tuple[int, int]:
    require(table, "age")
    return int(table["age"].min()), int(table["age"].max())


def account_for_schedule(table: Table, ages: np.ndarray, is_pooled: bool, plus_group: bool) -> Table:
    """The table with notes on its rows outside the stock's ages, and doubts about its weights."""
    for role in ("weight", "catch_weight"):
        table = doubt_weights(table, role) if role in table else table
    if (table["age"] < ages[0]).any():
        table = table.noting(f"Its ages below {ages[0]}, the stock's first, are not in the per-recruit sums.")
    if is_pooled or not (older := table["age"] > ages[-1]).any():
        return table
    note = f"Its ages above {ages[-1]}, the stock's last, are not in the per-recruit sums."
    last = table["age"] == ages[-1]
    differ = []
    for name in (name for name in SCHEDULE_COLUMNS if name in table):
        is_alike = np.isclose(table[name][older, None], table[name][last], rtol=0.1).any(axis=1)
        differ += [name] if last.any() and not (is_alike | np.isnan(table[name][older])).all() else []
    if plus_group and differ:
        return table.doubting(f"{note} The plus group keeps the {differ[0]} of age {ages[-1]}. Raise ages.last.")
    return table.noting(note)
