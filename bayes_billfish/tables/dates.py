"""A column of years that also gives the part of the year, as "2001 Q2", "2001-03" or 2001.25."""

import re

import numpy as np

from . import cells
from .grid import Cell, Row
from .header import Header

_DECIMAL_YEAR = re.compile(r"((?:1[89]|2[01])\d\d)(?:[.,](\d+))?")
_ROUNDING = 0.006  # of a year, in a fraction that is written to two decimals
Dates = dict[Cell, tuple[float, str]]
"""For each cell, its year and its period."""


def _from_decimals(column: list[Cell]) -> Dates:
    """The dates in a column of decimal years.

    The fractions are the starts or the middles of quarters or months; or .1 to .4 are the quarters' numbers.
    """
    tried = {cell: _DECIMAL_YEAR.fullmatch(cells.label(cell)) for cell in set(column)}
    matches = {cell: match for cell, match in tried.items() if match}
    fractions = {cell: float(f"0.{match[2] or 0}") for cell, match in matches.items()}
    distinct = np.array(sorted(set(fractions.values())))

    def are_multiples_of(step: float) -> bool:
        return bool(np.all(abs(distinct / step - np.rint(distinct / step)) * step < _ROUNDING))

    if distinct.tolist() == [0.5]:
        periods = dict.fromkeys(fractions, "")
    elif len({match[1] for match in matches.values()}) == len(matches):  # no year has two parts
        return {}
    elif set(distinct) <= {0.1, 0.2, 0.3, 0.4}:
        periods = {cell: f"Q{round(10 * fraction)}" for cell, fraction in fractions.items()}
    elif are_multiples_of(1 / 8):
        periods = {cell: f"Q{int(4 * fraction) + 1}" for cell, fraction in fractions.items()}
    elif are_multiples_of(1 / 24):
        periods = {cell: f"month{int(12 * fraction + 0.1) + 1}" for cell, fraction in fractions.items()}
    else:
        return {}
    return {cell: (float(matches[cell][1]), period) for cell, period in periods.items()}


def _name_of(period: cells.Period) -> str:
    """A part of the year, as "Q2" or "month3"."""
    return f"Q{(period.month + 1) / 3:g}" if period.is_quarter else f"month{period.month:g}"


def _from_words(column: list[Cell]) -> Dates:
    """The dates in a column of cells such as "2001 Q2" or "2001-03"."""
    tried = {cell: cells.dated(cell) for cell in set(column)}
    periods = {cell: period for cell, period in tried.items() if period}
    if all(period.month == (period.year + 1) % 100 and not period.is_quarter for period in periods.values()):
        return {}  # 2001-02 and 2002-03 are fishing years
    return {cell: (period.year, _name_of(period)) for cell, period in periods.items()}


def ends_its_periods(dates: Dates) -> bool:
    """Whether the dates may be the ends of their periods, so that 2002.0 is the last of 2001."""
    first_year, _ = min(dates.values())
    last_year, _ = max(dates.values())
    in_first_year = {period for year, period in dates.values() if year == first_year}
    in_last_year = {period for year, period in dates.values() if year == last_year}
    is_decimal = all(_DECIMAL_YEAR.fullmatch(cells.label(cell)) for cell in dates)
    return (
        is_decimal
        and len(in_first_year) > 1
        and in_last_year in ({"Q1"}, {"month1"})
        and not in_first_year & in_last_year
    )


def split_dates(rows: list[Row], header: Header, has_periods: bool) -> Dates:
    """Leave the year in its column, and add a column of periods if the table `has_periods`. Returns what was split."""
    places = header.named.get("year", [])
    if len(places) != 1:
        return {}
    place = places[0]
    width = len(header.titles)
    below = [row for line, row in rows if line > header.line and place < len(row)]
    column = [row[place] for row in below]
    dates = _from_words(column) or _from_decimals(column)
    gives_periods = any(period for _, period in dates.values())
    if not dates or (gives_periods and not has_periods):
        return {}
    for row in below:
        date = dates.get(row[place])
        if gives_periods and (date or len(row) > width):
            row.extend([""] * (width - len(row)))
            row.insert(width, date[1] if date else "")
        if date:
            row[place] = date[0]
    if gives_periods:
        header.titles.append("date")
    return dates
