"""The whole catch of each year, in total or by fleet."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...errors import InputError
from ...tables import Table
from ...tables.vocabulary import is_total
from ..data.row_seasons import WHOLE_YEAR
from ..data.sources import Sources, doubt_codes, require
from ..keys.data_kinds import Catch
from ..keys.schema import Spec
from .false_fleets import doubt_by_numbers, refuse_by_header
from .units import Measure, measures_of, with_notes_on_units

_FEWEST_YEARS = 3
_USUALLY = 0.6  # share of the years
_MOST_CV = 2


@dataclass(frozen=True, kw_only=True)
class CatchHistory:
    """`amounts` has years down and fleets across, each in its fleet's unit: the stock's `biomass_unit`, or `FISH`.

    A table with no fleets has one, whose name is empty. `season_shares` has each season's share of `amounts`, and
    `cv` the error of each year's whole catch.
    """

    years: np.ndarray
    fleets: tuple[str, ...]
    amounts: np.ndarray
    season_shares: np.ndarray
    units: tuple[str, ...]
    cv: np.ndarray
    table: Table

    @property
    def has_catch(self) -> np.ndarray:
        """By year."""
        return self.amounts.any(axis=1)

    @property
    def total(self) -> np.ndarray:
        """By year, for a catch whose fleets all have one unit. Fish and weights cannot be added."""
        assert len(set(self.units)) == 1
        return self.amounts.sum(axis=1)

    @property
    def error_in_words(self) -> str:
        lowest = self.cv.min()
        highest = self.cv.max()
        if lowest < highest:
            return f"have an independent error each year, of CV {lowest:.3g} to {highest:.3g}"
        return f"have an independent error of CV {highest:g} each year" if highest else "exact"


def listed_years(years: np.ndarray) -> str:
    """As "1961, 1970 to 1973"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]:g}" if run.size == 1 else f"{run[0]:g} to {run[-1]:g}" for run in runs)


def _by_year(table: Table, years: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.bincount((table["year"][rows] - years[0]).astype(int), np.nan_to_num(table["catch"][rows]), years.size)


def _rows_of_fleets(table: Table) -> dict[str, np.ndarray]:
    """The numbers of each fleet's rows, with the fleets in the table's order."""
    rows = defaultdict(list)
    for row, fleet in enumerate(table["fleet"].tolist()):
        rows[fleet].append(row)
    return {fleet: np.array(found) for fleet, found in rows.items()}


def _measures(table: Table, source: Catch, spec: Spec) -> list[Measure]:
    fleets = {fleet: table.select(rows) for fleet, rows in _rows_of_fleets(table).items()}
    return measures_of(fleets, source, spec.biomass_unit)


def _misses_of_total(table: Table, years: np.ndarray, is_sum: np.ndarray) -> list[str]:
    """In words, each year in which the stated total is not the sum of the other rows."""
    stated = _by_year(table, years, is_sum)
    summed = _by_year(table, years, ~is_sum)
    rounding = 0.5 * np.unique(table["fleet"]).size * np.all(np.nan_to_num(table["catch"]) % 1 == 0)
    wrong = np.flatnonzero(abs(stated - summed) > 0.01 * stated + rounding)
    return [f"is {stated[i]:g} in {years[i]}, but the other catches sum to {summed[i]:g}" for i in wrong]


def _in_unit_of_total(table: Table, total: str, source: Catch, spec: Spec) -> Table:
    """With each fleet's catch in the total's own unit; or as 0, if one of them counts fish and the other weighs."""
    rows = _rows_of_fleets(table)
    measures = dict(zip(rows, _measures(table, source, spec), strict=True))
    catch = table["catch"].copy()
    for fleet, measure in measures.items():
        catch[rows[fleet]] *= (measure.unit == measures[total].unit) * measure.factor / measures[total].factor
    return table.with_columns(catch=catch)


def _without_total(table: Table, years: np.ndarray, source: Catch, spec: Spec) -> Table:
    """The table without a fleet that is the sum of the others, as they are written or in its own unit."""
    totals = [str(fleet) for fleet in np.unique(table["fleet"]) if is_total(fleet)]
    is_sum = np.isin(table["fleet"], totals)
    if is_sum.all() or not is_sum.any():
        return table
    if _misses_of_total(table, years, is_sum) and (
        misses := _misses_of_total(_in_unit_of_total(table, totals[0], source, spec), years, is_sum)
    ):
        raise InputError(
            f'{table.name}: "{totals[0]}" {misses[0]}. Correct them; or to use it alone, add '
            f'where = {{ fleet = "{totals[0]}" }}.'
        )
    return table.keep(~is_sum, "a total over the fleets")


def _complete(table: Table, source: Catch, years: np.ndarray) -> Table:
    is_blank = np.isnan(table["catch"])
    if (missing := np.setdiff1d(years, table["year"][~is_blank])).size:
        raise InputError(
            f"{table.name} has no catch for {listed_years(missing)}. The model needs every year's: fill it in, with 0 "
            "if there was none; or choose complete years, as years = [first, last]."
        )
    if source.blanks is None and is_blank.any():
        row = int(np.argmax(is_blank))
        table.fail(
            row,
            f"the catch of {table['fleet'][row] or 'a season'} in {table['year'][row]:g} is empty, which is not a "
            'zero. Fill it in; or if every empty cell means no catch, add blanks = "zero".',
        )
    for fleet, rows in sorted(_rows_of_fleets(table).items()) if source.blanks is None else ():
        own = table["year"][rows]
        is_late = own.max() >= years[-1] - 2  # it may only have been slow to report
        if (gaps := np.setdiff1d(np.arange(own.min(), (years[-1] if is_late else own.max()) + 1), own)).size:
            table = table.doubting(
                f"{fleet} has no row for {listed_years(gaps)}, so its catch there is taken as 0. Add the rows; or if "
                'it caught nothing, add blanks = "zero".'
            )
    return table.noting(f"Its {is_blank.sum()} empty cells are taken as no catch.") if is_blank.any() else table


def _doubt_missing_seasons(table: Table, source: Catch, count: int) -> Table:
    """Doubt the seasons that never have a row; or else the first that the table, or a fleet, has in most years."""
    if "season" not in table:
        return table
    season = table["season"]
    remedy = "Add the rows, with 0 if there was none."
    if not source.blanks and WHOLE_YEAR not in season and (absent := np.setdiff1d(range(count), season)).size:
        return table.doubting(
            f"Of the {count} seasons, it has no row for {listed_years(absent + 1)}, so their catch is taken as 0. "
            f"Check seasons.count, and the header of its seasons. {remedy}"
        )
    whose = {"": np.arange(len(table))}
    whose |= {f" for {fleet}": rows for fleet, rows in sorted(_rows_of_fleets(table).items()) if not source.blanks}
    for (name, own), number in product(whose.items(), range(count)):
        years = np.unique(table["year"][own])
        has_row = np.isin(years, table["year"][own[np.isin(season[own], (number, WHOLE_YEAR))]])
        if _USUALLY < has_row.mean() < 1:
            return table.doubting(
                f"Season {number + 1} has no row in {listed_years(years[~has_row])}{name}, so its catch there is "
                f"taken as 0. {remedy}"
            )
    return table


def _season_shares(
    table: Table, years: np.ndarray, fleets: Mapping[str, np.ndarray], count: int
) -> tuple[Table, np.ndarray]:
    """By season, year and fleet. A catch of no season is spread evenly."""
    if count == 1:
        return table, np.ones((1, years.size, len(fleets)))
    season = table["season"] if "season" in table else np.full(len(table), WHOLE_YEAR)
    parts = np.array(
        [
            [_by_year(table, years, rows[season[rows] == k]) for rows in fleets.values()]
            for k in (WHOLE_YEAR, *range(count))
        ]
    ).swapaxes(1, 2)
    if parts[0].any():
        table = table.noting(f"A catch that has no season is spread evenly over the {count}.")
    by_season = parts[1:] + parts[0] / count
    return table, by_season / np.where(by_season.any(axis=0), by_season.sum(axis=0), 1)


def _yearly_cv(table: Table, source: Catch, years: np.ndarray) -> tuple[Table, np.ndarray]:
    """A year has one error, which its fleets and seasons share. Where their CVs differ, it takes the largest."""
    if not isinstance(source.cv, str):
        return table, np.full(years.size, source.cv)
    problem = f'cv is {{}}, above the limit of {_MOST_CV}. Write 0.25 for 25%, or head the column "cv (%)".'
    table.refuse(table["cv"] > _MOST_CV, problem, "cv")
    row_year = (table["year"] - years[0]).astype(int)
    cv = np.full(years.size, np.nan)
    np.fmax.at(cv, row_year, table["cv"])
    table.refuse(
        np.isnan(cv[row_year]) & (table["catch"] > 0), "{} has no CV. Fill it in, with 0 if it is exact.", "year"
    )
    if np.any(table["cv"] < cv[row_year]):
        table = table.noting("A year's fleets and seasons share one error, which has the largest of their CVs.")
    return table, np.nan_to_num(cv)


def _read(source: Catch, sources: Sources) -> Table:
    """With its column of CVs, if the key `cv` names one."""
    if not isinstance(source.cv, str):
        return sources.read(source, Catch.table_kind)
    named = source.model_copy(update={"columns": source.columns | {"cv": source.cv}})
    return sources.read(named, replace(Catch.table_kind, may_have=(*Catch.table_kind.may_have, "cv")))


def read_catch_history(source: Catch, spec: Spec, sources: Sources) -> CatchHistory:
    table = _read(source, sources)
    table = table.keep(~np.isnan(table["year"]) | ~np.isnan(table["catch"]), "empty")
    require(table, "year")
    by_fleet = "fleet" in table
    table = table if by_fleet else table.with_columns(fleet=np.full(len(table), ""))
    years = np.arange(int(table["year"].min()), int(table["year"].max()) + 1)
    refuse_by_header(table)
    table = doubt_codes(_complete(_without_total(table, years, source, spec), source, years), "catch")
    if years.size < _FEWEST_YEARS or not np.nansum(table["catch"]) > 0:
        raise InputError(f"{table.name} needs catches for {_FEWEST_YEARS} years or more, and not all 0. Add them.")
    fleets = _rows_of_fleets(table)
    measures = _measures(table, source, spec)
    catches = {fleet: _by_year(table, years, rows) for fleet, rows in fleets.items()}
    table = with_notes_on_units(doubt_by_numbers(table, catches, spec.fishery.fleets), spec, measures)
    seasons = sources.seasons.count if sources.seasons else 1
    table, season_shares = _season_shares(_doubt_missing_seasons(table, source, seasons), years, fleets, seasons)
    table, cv = _yearly_cv(table, source, years)
    return CatchHistory(
        season_shares=season_shares,
        years=years,
        fleets=tuple(fleets),
        amounts=np.column_stack(list(catches.values())) * [measure.factor for measure in measures],
        units=tuple(measure.unit for measure in measures),
        cv=cv,
        table=table if by_fleet else table.without("fleet"),
    )
