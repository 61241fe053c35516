"""What a column's numbers say that it is, whatever its header. Each takes whole columns, with NaN for no number."""

import math
from collections.abc import Sequence

import numpy as np

from . import cells
from .grid import Cell

FEWEST_ROWS = 5  # below which a pattern could be chance
_LOPSIDED = 0.25  # the most by which the two halves of an interval differ, as a share of their mean
_SDS_IN_INTERVAL = (0.9, 2.7)  # from one standard error to 99%


def _number(cell: Cell, decimal: str) -> float:
    try:
        return cells.number(cell, decimal)
    except ValueError:
        return math.nan


def numbers_in(column: Sequence[Cell], decimal: str | None = None) -> np.ndarray:
    """The cells as numbers, and NaN for any that is none. Unless it is given, the decimal mark is what they prove."""
    distinct = set(column)
    decimal = decimal or ("," if cells.mark_evidence(distinct)[0] == {","} else ".")
    known = {cell: _number(cell, decimal) for cell in distinct}
    return np.array([known[cell] for cell in column], dtype=float)


def _shared(*columns: np.ndarray) -> list[np.ndarray]:
    """Their rows in which all are above 0."""
    rows = np.all(np.array(columns) > 0, axis=0)
    return [x[rows] for x in columns]


def is_whole(x: np.ndarray) -> bool:
    return not np.any(x % 1 > 0)


def counts_rows(x: np.ndarray) -> bool:
    """Whether it goes up by one from each row to the next."""
    return x.size >= FEWEST_ROWS and is_whole(x) and bool(np.all(np.diff(x) == 1))


def could_number_rows(x: np.ndarray) -> bool:
    """Whether it could be row numbers after some rows were dropped, or all were sorted."""
    is_distinct = np.unique(x).size == x.size > 2 and not np.isnan(x).any()
    return is_distinct and is_whole(x) and (np.ptp(x) < 2 * x.size or bool(np.all(np.diff(x) > 0)))


def is_constant(x: np.ndarray) -> bool:
    known = x[~np.isnan(x)]
    return known.size >= FEWEST_ROWS and np.ptp(known) == 0 and known[0] != 0


def are_codes(x: np.ndarray) -> bool:
    """Whether it has a few whole numbers, over and over, as a column of areas or quarters has."""
    known = x[~np.isnan(x)]
    return is_whole(known) and np.unique(known).size <= max(known.size / 2, 2)


def tells_rows_apart(x: np.ndarray, groups: np.ndarray) -> bool:
    """Whether rows of one group have different codes, and most groups have the same ones, as with quarters."""
    known = ~np.isnan(x)
    if known.mean() < 0.6 or not is_whole(x):
        return False
    codes = [tuple(sorted(x[known & (groups == group)])) for group in np.unique(groups)]
    usual = max(set(codes), key=codes.count)
    return len(set(usual)) == len(usual) > 1 and codes.count(usual) > max(len(codes) / 2, 1)


def is_running_total(x: np.ndarray, of: np.ndarray) -> bool:
    totals = np.nancumsum(of)
    return bool(np.count_nonzero(of > 0) >= FEWEST_ROWS and np.allclose(x, totals, rtol=0.005, atol=0.5 * is_whole(x)))


def steady_ratio(x: np.ndarray, other: np.ndarray, within: float) -> float | None:
    """The ratio of two columns that vary, if its log-sd is `within` this much, so that they say the same thing."""
    x, other = _shared(x, other)
    if x.size < FEWEST_ROWS or np.std(np.log(other)) < 3 * within:
        return None
    logs = np.log(x / other)
    return float(np.exp(logs.mean())) if logs.std() < within else None


def correlation(x: np.ndarray, other: np.ndarray) -> float:
    """That of their logs. It is NaN for too few rows, or for a constant."""
    x, other = map(np.log, _shared(x, other))
    return float(np.corrcoef(x, other)[0, 1]) if x.size >= FEWEST_ROWS and np.ptp(x) and np.ptp(other) else math.nan


def have_same_rows(x: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.array_equal(np.isnan(x), np.isnan(other)))


def is_on_one_side(bound: np.ndarray, x: np.ndarray) -> bool:
    """Whether it is always below a column, or always above it."""
    gaps = (bound - x)[~np.isnan(bound - x)]
    return bool(gaps.any() and (np.all(gaps >= 0) or np.all(gaps <= 0)))


def lies_beside(bound: np.ndarray, x: np.ndarray) -> bool:
    """Whether it keeps to one side of a column and follows it, as an end of its interval would."""
    return is_on_one_side(bound, x) and not correlation(bound, x) < 0.3


def brackets(lower: np.ndarray, x: np.ndarray, upper: np.ndarray) -> bool:
    """Whether a column lies midway between two others in every row, as it is or in its logs."""
    if not (have_same_rows(lower, x) and have_same_rows(upper, x)) or np.any((lower > x) | (upper < x)):
        return False
    columns = np.array(_shared(lower, x, upper))
    if columns.shape[1] < FEWEST_ROWS:
        return False
    halves = [np.diff(each, axis=0) for each in (columns, np.log(columns))]
    return any(np.all(abs(above - below) < _LOPSIDED * (above + below) / 2) for below, above in halves)


def is_limit_by_spread(bound: np.ndarray, x: np.ndarray, spread: np.ndarray) -> bool:
    """Whether it is always the same number of CVs, or of standard errors, from a column."""
    bound, x, spread = _shared(bound, x, spread)
    if x.size < FEWEST_ROWS:
        return False
    for distance in (np.log(bound / x), bound / x - 1, bound - x):
        sds = distance / spread
        if _SDS_IN_INTERVAL[0] < abs(sds.mean()) < _SDS_IN_INTERVAL[1] and sds.std() < 0.05 * abs(sds.mean()):
            return True
    return False


def could_be_cv(x: np.ndarray, of: np.ndarray) -> bool:
    """Whether it has the rows of another column and the size of a CV, and does not follow that column."""
    known = x[~np.isnan(x)]
    if known.size < FEWEST_ROWS or not have_same_rows(x, of) or not np.all((known > 0.005) & (known < 1)):
        return False
    return bool(np.median(known) < 0.6) and not correlation(x, of) > 0.3
