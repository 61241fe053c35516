"""The years of a table of tag returns."""

import numpy as np

from ..._limits import MAX_YEARS
from ...errors import InputError
from ...tables import Table
from .sources import require


def with_tag_years(table: Table) -> Table:
    """The table with a `liberty` column that starts at 1, and a calendar `year` of recovery if it tells that."""
    role = "liberty" if "liberty" in table else "year"
    require(table, role)
    is_year = (
        np.char.isdecimal(table["release"]) & (np.char.str_len(table["release"]) == 4) if "release" in table else None
    )
    if table[role].max() <= MAX_YEARS:
        if table[role].min() == 0:
            table = table.noting("Years at liberty start at 0, which is read as the first year.")
        table = table.with_columns(liberty=table[role] + (table[role].min() == 0))
        if is_year is not None and is_year.all():
            return table.with_columns(year=table["release"].astype(int) + table["liberty"] - 1)
        is_dated = "year" in table and bool(np.all(table["year"] > MAX_YEARS))
        return table if is_dated else table.without("year")
    if is_year is None:
        raise InputError(
            f"{table.name} has years of recovery but none of release. Add a column named release, with the year."
        )
    table.refuse(~is_year, 'the release is "{}". With years of recovery, write its year.', "release")
    released = table["release"].astype(int)
    early = table["year"] < released
    table.refuse(early & (table["returned"] > 0), "tags are returned in {}, before their release. Correct it.", "year")
    table = table.with_columns(liberty=table["year"] - released + 1).select(~early)
    table.refuse(table["liberty"] > MAX_YEARS, f"tags are at liberty over {MAX_YEARS} years. Check the years.")
    return table


def release_years(table: Table) -> np.ndarray:
    return (table["year"] - table["liberty"] + 1).astype(int)
