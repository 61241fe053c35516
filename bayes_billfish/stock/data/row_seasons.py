"""The season of each row of a table, from its months, quarters, dates or numbers of seasons."""

import math
import re
from dataclasses import replace

import numpy as np

from ...tables import Table, cells
from ...tables.vocabulary import ROLES, tokens
from ..keys.schema import Seasons

WHOLE_YEAR = -1  # as the season of a row that names none
_PARTS_OF_A_YEAR = dict.fromkeys(ROLES["month"], 12) | {"semester": 2}
_PARTS_OF_A_YEAR |= dict.fromkeys(("quarter", "qtr", "trimestre", "q", "qt", "qr", "trim"), 4)
_SEASON = {"season", "seas", "period", "periodo", "periode", "temporada", "saison", "estacao"}


def _parts_by_title(title: str, count: int) -> int | None:
    """The number of parts into which a header divides the year: 12 for "month", or `count` for "season"."""
    words = set(tokens(title))
    for word, parts in _PARTS_OF_A_YEAR.items():
        if word in words:
            return parts
    return count if words & _SEASON else None


def _season_in(label: str, title: str, count: int) -> float:
    """The season in which a period lies, from 0; or NaN unless it lies in one. A number means what its header says."""
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", cells.clean(label))
    parts = _parts_by_title(title, count)
    if text.isdecimal() and parts is not None:
        return _season_of_part(float(text), parts, count)
    period = cells.period(label)
    if period is None:
        return math.nan
    if period.is_quarter:
        quarter = (period.month + 1) / 3
        return _season_of_part(quarter, 4, count)
    return _season_of_part(period.month, 12, count)


def _season_of_part(part: float, parts: int, count: int) -> float:
    """Which of `count` seasons holds this one of the year's `parts`; or NaN. Parts count from 1, and seasons from 0."""
    if 1 <= part <= parts and parts % count == 0:
        return (part - 1) * count // parts
    return math.nan


def _season_of(label: str, titles: list[str], count: int) -> float:
    """A row's season, from the first of its periods that tells it. A table may have a quarter and a month."""
    if cells.is_missing(label.strip()):
        return WHOLE_YEAR
    labels = label.split(" ") if len(titles) > 1 else [label]
    if len(labels) != len(titles):
        return math.nan
    seasons = [_season_in(part, title, count) for part, title in zip(labels, titles, strict=True)]
    return next((season for season in seasons if not math.isnan(season)), math.nan)


def with_seasons(table: Table, seasons: Seasons | None) -> Table:
    """The table with a column "season", counted from 0, if the stock has seasons and the table has periods."""
    if "period" not in table:
        return table
    if seasons is None or seasons.count == 1:
        return table if table.is_tally else table.without("period")
    labels, place = np.unique(table["period"], return_inverse=True)
    titles = table.units.get("period_title", "").split("|")
    season_of_label = np.array([_season_of(str(label), titles, seasons.count) for label in labels], dtype=float)
    season = season_of_label[place]
    table.refuse(
        np.isnan(season),
        f'"{{}}" does not lie in one of the {seasons.count} seasons. Head the column "season" and number them from 1, '
        'or head it "month"; or write dates as 2020-03-15. If it spans several seasons, lower seasons.count.',
        "period",
    )
    table = replace(table, notes=tuple(note for note in table.notes if not note.endswith("or quarters are pooled.")))
    table = table.with_columns(season=season)
    return table if table.is_tally else table.with_columns(period=season.astype(str))
