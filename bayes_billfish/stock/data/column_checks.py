"""Checks of the values in a table's columns, which several kinds of data share."""

import numpy as np

from ...dynamics.mortality import CM_PER_UNIT
from ...errors import InputError
from ...tables import Table
from ...tables.table import MOST_RUNS, spans

PLAUSIBLE_KG = (1e-5, 5e3)  # from the smallest fish that is fished to beyond the largest billfish
HEAVIEST_FOR_LENGTH = 2e-4  # kg for each cubic cm of length; most fish have 1e-5
HIGHEST_M = 50  # per year, in a table
_PLAUSIBLE_LENGTHS = (1 / 6, 2.2)  # the larger lengths of a sample, as multiples of Linf
_MISSING_CODES = (99, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999)


def require(table: Table, *roles: str) -> None:
    """Refuse an empty cell in these columns."""
    for role in roles:
        table.refuse(np.isnan(table[role]), f"{role} is empty. Fill it in, or delete the row.")


def single_sizes(table: Table) -> None:
    """Refuse a class of length or weight, in a table that needs one size in each row."""
    for role in ("length", "weight"):
        if f"{role}_upper" in table:
            problem = f"{role} is a class, but this table needs one value a row. Write the class's midpoint."
            table.refuse(~np.isnan(table[f"{role}_upper"]), problem)


def whole_ages(table: Table) -> Table:
    """The table with each age rounded down to its class. A tally must have whole ages already."""
    fractional = table["age"] % 1 > 0
    if not fractional.any():
        return table
    if table.is_tally:
        table.refuse(
            fractional, "age is {}. Write whole ages: 2 for fish from their second birthday to their third.", "age"
        )
    return table.with_columns(age=np.floor(table["age"])).noting("Ages are rounded down to whole years.")


def check_sexes(table: Table) -> None:
    """Refuse a sex that is not female, male or unknown."""
    remedy = "Write F, M or U, or name your codes, as sex_codes = { female = 2, male = 1 }."
    table.refuse(~np.isin(table["sex"], ["female", "male", ""]), 'sex is "{}". ' + remedy, "sex")


def check_length_scale(table: Table, Linf: float, unit: str) -> None:
    """Refuse lengths that are several times too large or too small for the growth curve."""
    weights = np.nan_to_num(table["count"]) if "count" in table else np.ones(len(table))
    lengths = table["length"][(weights > 0) & ~np.isnan(table["length"])]
    if not lengths.size:
        return
    larger = np.quantile(lengths, 0.9)
    least, most = _PLAUSIBLE_LENGTHS
    if least < larger / Linf < most:
        return
    if "stated_length" in table.units and larger < Linf:  # they may be those of small fish
        return

    def miss_if_in(other: str) -> float:
        return float(abs(np.log(larger * CM_PER_UNIT[other] / CM_PER_UNIT[unit] / Linf + 1e-9)))

    likely = min(CM_PER_UNIT, key=miss_if_in)
    raise InputError(
        f"{table.name}: its larger lengths are about {larger:g}, but Linf is about {Linf:g} {unit}. Give the "
        f'table its unit, as length_unit = "{likely}", or correct growth.Linf or growth.length_unit.'
    )


def missing_codes(table: Table, role: str) -> np.ndarray:
    """The rows with a number such as 99 or 9999, far above all others, which stands for a missing value."""
    written = np.round(table[role] / float(table.units.get(f"{role}_factor", 1)), 6)
    is_code = np.isin(written, _MISSING_CODES)
    largest_other = np.max(written[~is_code & ~np.isnan(written)], initial=0)
    is_code &= written > 2 * largest_other
    if np.all(is_code | np.isnan(written)):  # there are no others for them to be far above
        return np.zeros_like(is_code)
    if "count" in table:
        is_code &= table["count"] > 0
    return is_code


def refuse_codes(table: Table, *roles: str) -> None:
    """Refuse a number in these columns that looks like a code for a missing one, unless it is confirmed."""
    for role in roles:
        problem = f"this {role} looks like a code for a missing one, for it is over twice any other. "
        problem += table.how_to_omit(role)
        table.refuse(missing_codes(table, role) & (not table.is_confirmed), problem)


def doubt_codes(table: Table, role: str) -> Table:
    """Doubt any number in a column that looks like a code for a missing value."""
    codes = missing_codes(table, role)
    if not codes.any():
        return table
    lines = spans(table.lines[codes].tolist(), MOST_RUNS)
    return table.doubting(f"The {role} on {lines} looks like a code for a missing one. Correct it.")


def doubt_weights(table: Table, role: str) -> Table:
    """Doubt weights of single fish that are in grams, or are codes."""
    if "age" in table and (table[role] > 0).any():
        is_zero = (table[role] == 0) & (table["age"] > table["age"][table[role] > 0].min())
        if is_zero.any():
            table = table.doubting(f"A weight on {spans(table.lines[is_zero].tolist(), MOST_RUNS)} is 0. Fill it in.")
    heaviest = np.nanmax(table[role], initial=0)
    if heaviest > PLAUSIBLE_KG[1] and not missing_codes(table, role).any():
        return table.doubting(f'A fish weighs {heaviest:,.0f} kg. If these are grams, add weight_unit = "g".')
    return doubt_codes(table, role)
