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


def _season_in(label: str, title: str, count: int) -> float:
    """It is NaN unless the period lies within one season. A plain number means what its header says."""
    words = set(tokens(title))
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", cells.clean(label))
    if text.isdecimal() and (
        known := [*(n for word, n in _PARTS_OF_A_YEAR.items() if word in words)] + [count] * bool(words & _SEASON)
    ):
        part = float(text)
        parts = known[0]
    elif (period := cells.period(label)) is not None:
        part, parts = ((period.month + 1) / 3, 4) if period.is_quarter else (period.month, 12)
    else:
        return math.nan
    return (part - 1) * count // parts if 1 <= part <= parts and parts % count == 0 else math.nan


def _season_of(label: str, titles: list[str], count: int) -> float:
    """A table may have several columns of periods, as a quarter and a month."""
    if cells.is_missing(label.strip()):
        return WHOLE_YEAR
    labels = label.split(" ") if len(titles) > 1 else [label]
    found = (
        [_season_in(*pair, count) for pair in zip(labels, titles, strict=False)] if len(labels) == len(titles) else []
    )
    return next((season for season in found if not math.isnan(season)), math.nan)


def with_seasons(table: Table, seasons: Seasons | None) -> Table:
    """The table with a column "season", counted from 0, if the stock has seasons and the table has periods."""
    if "period" not in table:
        return table
    if seasons is None or seasons.count == 1:
        return table if table.is_tally else table.without("period")
    labels, place = np.unique(table["period"], return_inverse=True)
    titles = table.units.get("period_title", "").split("|")
    found = np.array([_season_of(str(label), titles, seasons.count) for label in labels], dtype=float)[place]
    table.refuse(
        np.isnan(found),
        f'"{{}}" does not lie in one of the {seasons.count} seasons. Head the column "season" and number them from 1, '
        'or head it "month"; or write dates as 2020-03-15. If it spans several seasons, lower seasons.count.',
        "period",
    )
    table = replace(table, notes=tuple(note for note in table.notes if not note.endswith("or quarters are pooled.")))
    table = table.with_columns(season=found)
    return table if table.is_tally else table.with_columns(period=found.astype(str))
