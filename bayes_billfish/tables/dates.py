"""A column of years that also gives the part of the year, as "2001 Q2", "2001-03" or 2001.25."""

import re

import numpy as np

from . import cells
from .grid import Cell, Row
from .header import Header

_DECIMAL_YEAR = re.compile(r"((?:1[89]|2[01])\d\d)(?:[.,](\d+))?")
Dates = dict[Cell, tuple[float, str]]
"""For each cell, its year and its period."""


def _from_decimals(column: list[Cell]) -> Dates:
    """The fractions are the starts or the middles of quarters or months; or .1 to .4 are the quarters' numbers."""
    matches = {cell: match for cell in set(column) if (match := _DECIMAL_YEAR.fullmatch(cells.label(cell)))}
    fractions = {cell: float(f"0.{match[2] or 0}") for cell, match in matches.items()}
    distinct = np.array(sorted(set(fractions.values())))

    def are_multiples_of(step: float) -> bool:
        return bool(np.all(abs(distinct / step - np.rint(distinct / step)) * step < 0.006))

    if distinct.tolist() == [0.5]:
        periods = dict.fromkeys(fractions, "")
    elif len({match[1] for match in matches.values()}) == len(matches):  # no year has two parts
        return {}
    elif set(distinct) <= {0.1, 0.2, 0.3, 0.4}:
        periods = {cell: f"Q{round(10 * x)}" for cell, x in fractions.items()}
    elif are_multiples_of(1 / 8):
        periods = {cell: f"Q{int(4 * x) + 1}" for cell, x in fractions.items()}
    elif are_multiples_of(1 / 24):
        periods = {cell: f"month{int(12 * x + 0.1) + 1}" for cell, x in fractions.items()}
    else:
        return {}
    return {cell: (float(matches[cell][1]), period) for cell, period in periods.items()}


def _from_words(column: list[Cell]) -> Dates:
    periods = {cell: period for cell in set(column) if (period := cells.dated(cell))}
    if all(period.month == (period.year + 1) % 100 and not period.is_quarter for period in periods.values()):
        return {}  # 2001-02 and 2002-03 are fishing years
    return {
        cell: (x.year, f"Q{(x.month + 1) / 3:g}" if x.is_quarter else f"month{x.month:g}")
        for cell, x in periods.items()
    }


def ends_its_periods(dates: Dates) -> bool:
    """Whether the dates may be the ends of their periods, so that 2002.0 is the last of 2001."""
    (first_year, _) = min(dates.values())
    (last_year, _) = max(dates.values())
    first, last = ({period for year, period in dates.values() if year == each} for each in (first_year, last_year))
    is_decimal = all(_DECIMAL_YEAR.fullmatch(cells.label(cell)) for cell in dates)
    return is_decimal and len(first) > 1 and last in ({"Q1"}, {"month1"}) and not first & last


def split_dates(rows: list[Row], header: Header, has_periods: bool) -> Dates:
    """Leave the year in its column, and add a column of periods if the table `has_periods`. Returns what was split."""
    if len(places := header.named.get("year", [])) != 1:
        return {}
    place = places[0]
    width = len(header.titles)
    below = [row for line, row in rows if line > header.line and place < len(row)]
    column = [row[place] for row in below]
    dates = _from_words(column) or _from_decimals(column)
    gives_periods = any(period for _, period in dates.values())
    if not dates or (gives_periods and not has_periods):
        return {}
    for row in (row for row in below if gives_periods and (row[place] in dates or len(row) > width)):
        row.extend([""] * (width - len(row)))
        row.insert(width, dates.get(row[place], (0, ""))[1])
    for row in (row for row in below if row[place] in dates):
        row[place] = dates[row[place]][0]
    header.titles += ["date"] * gives_periods
    return dates
