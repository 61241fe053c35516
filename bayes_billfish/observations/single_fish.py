"""What the tables with a row for each fish share."""

from typing import NamedTuple

import numpy as np

from .._limits import MAX_ROWS
from ..errors import InputError
from ..stock.data.column_checks import check_sexes, refuse_codes, single_sizes
from ..stock.description import Description
from ..stock.labels import group_label, sex_in_cell
from ..tables.table import FEW, Table
from .base import sexes_of


class OfSex(NamedTuple):
    """A sex's distinct ages or lengths, and each fish's place among them."""

    sex: str
    values: np.ndarray
    places: np.ndarray


def distinct_by_sex(table: Table, role: str) -> tuple[OfSex, ...]:
    """For each sex in the table, the distinct values of one column, so that each is predicted only once."""
    by_sex = []
    for sex in np.unique(table["sex"]):
        values, places = np.unique(table[role][table["sex"] == sex], return_inverse=True)
        by_sex.append(OfSex(sex_in_cell(sex), values, places))
    return tuple(by_sex)


def each_fish(table: Table, stock: Description, *roles: str) -> Table:
    """A row for each fish that has these measurements, sorted by the sex whose curve it belongs to."""
    single_sizes(table)
    if "count" not in table:
        table = table.with_columns(count=np.ones(len(table)))
    table = table.complete(*roles)
    table.refuse(~(table["count"] % 1 == 0), "count is not a whole number of fish. Correct it.")
    if table["count"].sum() > MAX_ROWS:
        raise InputError(f"{table.name} counts over {MAX_ROWS:,} fish. Use a random subsample.")
    refuse_codes(table, *(role for role in roles if role != "fecundity"))
    table = table.keep(table["count"] > 0, "count is 0")
    table, sex = sexes_of(table, stock)
    table = table.with_columns(sex=sex)
    if len(stock.sexes) > 1:
        remedy = "If they are the smaller fish, the curves of both sexes are biased: give each half of them."
        table = table.keep(sex != "", "sex is not known, and the stock has two", remedy, FEW)
    rows = np.argsort(table["sex"], kind="stable")
    rows = np.repeat(rows, table["count"][rows].astype(int))
    return table.select(rows).with_columns(count=np.ones(rows.size))


def axis_label(stock: Description, role: str) -> str:
    return {"age": "Age (years)", "length": f"Length ({stock.spec.growth.length_unit})", "weight": "Weight (kg)"}[role]


def _noting_unsexed(table: Table) -> Table:
    """Note that fish of unknown sex are taken as females; or warn, if they are many and some fish are males."""
    fish = table.fish if table.fish.any() else np.ones(len(table))
    unsexed = fish[table["sex"] == ""].sum()
    if not unsexed or (table["sex"] == "").all():
        return table
    note = f"{unsexed:,.0f} fish of unknown sex are taken as females."
    if (table["sex"] == "male").any() and unsexed > FEW * fish.sum():
        return table.doubting(f"{note} Fill in their sex, or delete their rows.")
    return table.noting(note)


def spawning_sex(table: Table, stock: Description, males_too: bool = False) -> Table:
    """The table's females, and its males if `males_too`. Fish of unknown sex are taken as females."""
    if "sex" in table:
        check_sexes(table)
        table = _noting_unsexed(table)
        table = table.keep((table["sex"] != "male") | males_too, "male: spawning output is the females'")
    males = table["sex"] == "male" if "sex" in table else np.zeros(len(table), dtype=bool)
    return table.with_columns(sex=np.where(males, "male", group_label(stock.sexes[0])))
