"""Rows that are the sums of other rows, and would count their fish twice."""

import numpy as np

from . import cells
from .kinds import Kind
from .table import Table
from .vocabulary import ROLES, tokens

_ROUNDING = 0.01  # as a share of a total
_FEWEST_GROUPS = 3
_NEARLY_ALWAYS = 0.9  # share of the groups
_MANY_PERIODS = 20  # if a table has so many, and most have odd labels, none is tried as a total


def row_numbers(table: Table, roles: list[str]) -> np.ndarray:
    """The same number for rows that agree in every one of these roles."""
    code = np.zeros(len(table), dtype=np.int64)
    for role in roles:
        values, index = np.unique(table[role], return_inverse=True)
        code = np.unique(code * values.size + index, return_inverse=True)[1]
    return code


def _is_half(part: np.ndarray, whole: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Whether a part is as much as the rest of a whole of so many rows, each of which may have been rounded."""
    is_rounded = (whole % 1 == 0) & (part > 10 * rows)  # to whole numbers, which are large beside that rounding
    leeway = _ROUNDING * part + np.where(is_rounded, 0.5 * rows, 0)
    return abs(2 * part - whole) <= leeway


def _is_ordinary(period: str, title: str) -> bool:
    """Whether a label is that of a quarter, a month or a date."""
    most = 12 if set(tokens(title)) & ROLES["month"] else 4
    return 1 <= int(period) <= most if period.isdecimal() else cells.period(period) is not None


def _without_sums(table: Table, kind: Kind, role: str, is_suspect: np.ndarray, reason: str) -> Table | None:
    """The table without these rows, if they are the sums of the others over a role. Those that stand alone stay."""
    amounts = np.nan_to_num(table[kind.cell])
    groups = row_numbers(table, [key for key in kind.keys if key in table and key != role])
    rows = np.bincount(groups)
    suspect_rows = np.bincount(groups, is_suspect)
    whole = np.bincount(groups, amounts)
    suspect_amount = np.bincount(groups, amounts * is_suspect)
    is_beside_others = (suspect_rows > 0) & (rows > suspect_rows)
    has_parts = np.any(is_beside_others & (rows - suspect_rows > 1) & (whole > 0))
    if not has_parts or not _is_half(suspect_amount, whole, rows)[is_beside_others].all():
        return None
    is_total = is_suspect & is_beside_others[groups]
    if "count" in table:
        table = table.with_columns(count=table["count"] * ~is_total)  # so that no fish are on record as left out
    return table.keep(~is_total, reason)


def without_totals_over_the_year(table: Table, kind: Kind) -> Table:
    """A row such as "Annual" among quarters is left out if it is their sum, and is otherwise doubted."""
    if "period" not in table or kind.cell not in table or not table.is_tally:
        return table
    labels = list(map(str, np.unique(table["period"])))
    title = table.units.get("period_title", "")
    odd = [label for label in labels if not _is_ordinary(label, title)]
    if len(odd) <= len(labels) / 2 or len(labels) < _MANY_PERIODS:
        for label in odd:
            rest = _without_sums(table, kind, "period", table["period"] == label, "a total over the year")
            if rest is not None:
                return without_totals_over_the_year(rest, kind)
    if len(odd) >= len(labels) / 2:
        return table
    groups = row_numbers(table, [role for role in kind.keys if role in table and role != "period"])
    for label in odd:
        has_label = table["period"] == label
        if cells.is_word(label) and np.isin(groups[has_label], groups[~has_label]).any():
            return table.doubting(
                f'Rows whose period is "{label}" are added to the others of their year. Delete them if they are '
                "totals; or empty that cell if their period is not known."
            )
    return table


def without_undated_totals(table: Table, kind: Kind) -> Table:
    """A row with no year is left out if it is the sum of all the years."""
    if "year" not in table or kind.cell not in table or not table.is_tally:
        return table
    rest = _without_sums(table, kind, "year", np.isnan(table["year"]), "a total over the years")
    return table if rest is None else rest


def doubt_summed_totals(table: Table, kind: Kind) -> Table:
    """Where repeated rows are added up, doubt it if one of them is nearly always the sum of the rest."""
    groups = row_numbers(table, [role for role in kind.keys if role in table])
    amounts = np.nan_to_num(table[kind.cell])
    largest = np.zeros(groups.max() + 1)
    np.maximum.at(largest, groups, amounts)
    has_parts = np.bincount(groups, amounts > 0) > 2
    is_total = _is_half(largest, np.bincount(groups, amounts), np.bincount(groups))[has_parts]
    if is_total.size < _FEWEST_GROUPS or is_total.mean() < _NEARLY_ALWAYS:
        return table
    return table.doubting("Among the repeated rows that are added up, one is the sum of the rest. Delete such totals.")
