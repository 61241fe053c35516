"""The years of a table of tag returns."""

import numpy as np

from ..._limits import MAX_YEARS
from ...errors import InputError
from ...tables import Table
from .column_checks import require


def with_tag_years(table: Table) -> Table:
    """The table with a `liberty` column that starts at 1, and a calendar `year` of recovery if it tells that."""
    role = "liberty" if "liberty" in table else "year"
    require(table, role)
    if table[role].max() <= MAX_YEARS:
        return _from_years_at_liberty(table, table[role])
    return _from_years_of_recovery(table)


def _release_is_year(table: Table) -> np.ndarray:
    """For each row, whether its release is named by a year."""
    return np.char.isdecimal(table["release"]) & (np.char.str_len(table["release"]) == 4)


def _from_years_at_liberty(table: Table, liberty: np.ndarray) -> Table:
    if liberty.min() == 0:
        table = table.noting("Years at liberty start at 0, which is read as the first year.")
        liberty = liberty + 1
    table = table.with_columns(liberty=liberty)
    if "release" in table and _release_is_year(table).all():
        return table.with_columns(year=table["release"].astype(int) + liberty - 1)
    is_dated = "year" in table and bool(np.all(table["year"] > MAX_YEARS))
    return table if is_dated else table.without("year")


def _from_years_of_recovery(table: Table) -> Table:
    if "release" not in table:
        raise InputError(
            f"{table.name} has years of recovery but none of release. Add a column named release, with the year."
        )
    table.refuse(~_release_is_year(table), 'the release is "{}". With years of recovery, write its year.', "release")
    released = table["release"].astype(int)
    early = table["year"] < released
    table.refuse(early & (table["returned"] > 0), "tags are returned in {}, before their release. Correct it.", "year")
    table = table.with_columns(liberty=table["year"] - released + 1).select(~early)
    table.refuse(table["liberty"] > MAX_YEARS, f"tags are at liberty over {MAX_YEARS} years. Check the years.")
    return table


def release_years(table: Table) -> np.ndarray:
    """The calendar year in which each row's tags were released."""
    return (table["year"] - table["liberty"] + 1).astype(int)
