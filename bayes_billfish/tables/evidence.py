"""What a column's numbers say that it is, whatever its header. Each takes whole columns, with NaN for no number."""

import math
from collections.abc import Sequence

import numpy as np

from . import cells
from .grid import Cell

FEWEST_ROWS = 5  # below which a pattern could be chance
_LOPSIDED = 0.25  # the most by which the two halves of an interval differ, as a share of their mean
_SDS_IN_INTERVAL = (0.9, 2.7)  # from one standard error to 99%
_STEADY_SDS = 0.05  # the most by which that number of sds varies between rows, as a CV
_FOLLOWS = 0.3  # the correlation above which one column follows another
_MOSTLY_FILLED = 0.6  # share of the rows
_RUNNING_TOTAL_ERROR = 0.005  # as a share of the total
_LEAST_CV = 0.005
_HIGHEST_MEDIAN_CV = 0.6


def _number(cell: Cell, decimal: str) -> float:
    try:
        return cells.number(cell, decimal)
    except ValueError:
        return math.nan


def numbers_in(column: Sequence[Cell], decimal: str | None = None) -> np.ndarray:
    """The cells as numbers, and NaN for any that is none. Unless it is given, the decimal mark is what they prove."""
    distinct = set(column)
    if not decimal:
        proved, _ = cells.mark_evidence(distinct)
        decimal = "," if proved == {","} else "."
    known = {cell: _number(cell, decimal) for cell in distinct}
    return np.array([known[cell] for cell in column], dtype=float)


def _positive_rows(*columns: np.ndarray) -> list[np.ndarray]:
    """The columns, cut to the rows in which all of them are above 0."""
    rows = np.all(np.array(columns) > 0, axis=0)
    return [column[rows] for column in columns]


def is_whole(column: np.ndarray) -> bool:
    """Whether no number of a column has a fraction."""
    return not np.any(column % 1 > 0)


def counts_rows(column: np.ndarray) -> bool:
    """Whether a column goes up by one from each row to the next."""
    return column.size >= FEWEST_ROWS and is_whole(column) and bool(np.all(np.diff(column) == 1))


def could_number_rows(column: np.ndarray) -> bool:
    """Whether a column could be row numbers after some rows were dropped, or all were sorted."""
    is_distinct = np.unique(column).size == column.size > 2 and not np.isnan(column).any()
    return is_distinct and is_whole(column) and (np.ptp(column) < 2 * column.size or bool(np.all(np.diff(column) > 0)))


def is_constant(column: np.ndarray) -> bool:
    """Whether a column has one number all through, other than 0."""
    known = column[~np.isnan(column)]
    return known.size >= FEWEST_ROWS and np.ptp(known) == 0 and known[0] != 0


def are_codes(column: np.ndarray) -> bool:
    """Whether a column has a few whole numbers, over and over, as one of areas or quarters has."""
    known = column[~np.isnan(column)]
    return is_whole(known) and np.unique(known).size <= max(known.size / 2, 2)


def tells_rows_apart(column: np.ndarray, groups: np.ndarray) -> bool:
    """Whether rows of one group have different codes, and most groups have the same ones, as with quarters."""
    known = ~np.isnan(column)
    if known.mean() < _MOSTLY_FILLED or not is_whole(column):
        return False
    codes = [tuple(sorted(column[known & (groups == group)])) for group in np.unique(groups)]
    usual = max(set(codes), key=codes.count)
    return len(set(usual)) == len(usual) > 1 and codes.count(usual) > max(len(codes) / 2, 1)


def is_running_total(column: np.ndarray, of: np.ndarray) -> bool:
    """Whether a column is the cumulative sum of another, but for rounding."""
    if np.count_nonzero(of > 0) < FEWEST_ROWS:
        return False
    rounding = 0.5 if is_whole(column) else 0.0
    return bool(np.allclose(column, np.nancumsum(of), rtol=_RUNNING_TOTAL_ERROR, atol=rounding))


def steady_ratio(column: np.ndarray, other: np.ndarray, within: float) -> float | None:
    """The ratio of two columns that vary, if its log-sd is `within` this much, so that they say the same thing."""
    column, other = _positive_rows(column, other)
    if column.size < FEWEST_ROWS or np.std(np.log(other)) < 3 * within:
        return None
    logs = np.log(column / other)
    return float(np.exp(logs.mean())) if logs.std() < within else None


def correlation(column: np.ndarray, other: np.ndarray) -> float:
    """The correlation of the logs of two columns. It is NaN for too few rows, or for a constant."""
    logs, other_logs = map(np.log, _positive_rows(column, other))
    if logs.size < FEWEST_ROWS or not np.ptp(logs) or not np.ptp(other_logs):
        return math.nan
    return float(np.corrcoef(logs, other_logs)[0, 1])


def have_same_rows(column: np.ndarray, other: np.ndarray) -> bool:
    """Whether two columns have numbers in the same rows."""
    return bool(np.array_equal(np.isnan(column), np.isnan(other)))


def is_on_one_side(bound: np.ndarray, column: np.ndarray) -> bool:
    """Whether `bound` is always below a column, or always above it."""
    gaps = (bound - column)[~np.isnan(bound - column)]
    return bool(gaps.any() and (np.all(gaps >= 0) or np.all(gaps <= 0)))


def lies_beside(bound: np.ndarray, column: np.ndarray) -> bool:
    """Whether `bound` keeps to one side of a column and follows it, as an end of its interval would."""
    return is_on_one_side(bound, column) and not correlation(bound, column) < _FOLLOWS


def brackets(lower: np.ndarray, column: np.ndarray, upper: np.ndarray) -> bool:
    """Whether a column lies midway between two others in every row, as it is or in its logs."""
    if not (have_same_rows(lower, column) and have_same_rows(upper, column)) or np.any(
        (lower > column) | (upper < column)
    ):
        return False
    columns = np.array(_positive_rows(lower, column, upper))
    if columns.shape[1] < FEWEST_ROWS:
        return False
    halves = [np.diff(scale, axis=0) for scale in (columns, np.log(columns))]
    return any(np.all(abs(above - below) < _LOPSIDED * (above + below) / 2) for below, above in halves)


def is_limit_by_spread(bound: np.ndarray, column: np.ndarray, spread: np.ndarray) -> bool:
    """Whether `bound` is always the same number of CVs, or of standard errors, from a column."""
    bound, column, spread = _positive_rows(bound, column, spread)
    if column.size < FEWEST_ROWS:
        return False
    for distance in (np.log(bound / column), bound / column - 1, bound - column):
        sds = distance / spread
        mean_sds = abs(sds.mean())
        if _SDS_IN_INTERVAL[0] < mean_sds < _SDS_IN_INTERVAL[1] and sds.std() < _STEADY_SDS * mean_sds:
            return True
    return False


def could_be_cv(column: np.ndarray, of: np.ndarray) -> bool:
    """Whether a column has the rows of another and the size of a CV, and does not follow that other."""
    known = column[~np.isnan(column)]
    if known.size < FEWEST_ROWS or not have_same_rows(column, of) or not np.all((known > _LEAST_CV) & (known < 1)):
        return False
    return bool(np.median(known) < _HIGHEST_MEDIAN_CV) and not correlation(column, of) > _FOLLOWS
