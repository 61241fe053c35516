"""The whole catch of each year, in total or by fleet."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...errors import InputError
from ...tables import Table
from ...tables.vocabulary import is_total
from ..data.column_checks import doubt_codes, require
from ..data.row_seasons import WHOLE_YEAR
from ..data.sources import Sources
from ..keys.data_kinds import Catch
from ..keys.schema import Spec
from .false_fleets import doubt_by_numbers, refuse_by_header
from .units import Measure, measures_of, with_notes_on_units

_FEWEST_YEARS = 3
_USUALLY = 0.6  # share of the years
_MOST_CV = 2
_TOTAL_ERROR = 0.01  # by which a stated total may miss the sum, as a share of it
_SLOW_REPORT = 2  # years; a fleet whose rows end so near the table's end may only have been slow to report


@dataclass(frozen=True, kw_only=True)
class CatchHistory:
    """The catch of each year and fleet.

    `amounts` has years down and fleets across, each in its fleet's unit: the stock's `biomass_unit`, or `FISH`.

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
        """For each year, whether any fleet caught anything."""
        return self.amounts.any(axis=1)

    @property
    def total(self) -> np.ndarray:
        """The whole catch of each year. Its fleets must all have one unit, for fish and weights cannot be added."""
        assert len(set(self.units)) == 1
        return self.amounts.sum(axis=1)

    @property
    def error_in_words(self) -> str:
        """What is assumed of the catches' errors, as words for the middle of a sentence."""
        lowest = self.cv.min()
        highest = self.cv.max()
        if lowest < highest:
            return f"have an independent error each year, of CV {lowest:.3g} to {highest:.3g}"
        return f"have an independent error of CV {highest:g} each year" if highest else "exact"


def listed_years(years: np.ndarray) -> str:
    """Years in words, as "1961, 1970 to 1973"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]:g}" if run.size == 1 else f"{run[0]:g} to {run[-1]:g}" for run in runs)


def _by_year(table: Table, years: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The catch of these rows, summed for each year."""
    place = (table["year"][rows] - years[0]).astype(int)
    return np.bincount(place, weights=np.nan_to_num(table["catch"][rows]), minlength=years.size)


def _rows_of_fleets(table: Table) -> dict[str, np.ndarray]:
    """The numbers of each fleet's rows, with the fleets in the table's order."""
    rows = defaultdict(list)
    for row, fleet in enumerate(table["fleet"].tolist()):
        rows[fleet].append(row)
    return {fleet: np.array(numbers) for fleet, numbers in rows.items()}


def _measures(table: Table, source: Catch, spec: Spec) -> list[Measure]:
    """What each fleet's catch is measured in, with the fleets in the table's order."""
    fleets = {fleet: table.select(rows) for fleet, rows in _rows_of_fleets(table).items()}
    return measures_of(fleets, source, spec.biomass_unit)


def _misses_of_total(table: Table, years: np.ndarray, is_sum: np.ndarray) -> list[str]:
    """In words, each year in which the stated total is not the sum of the other rows."""
    stated = _by_year(table, years, is_sum)
    summed = _by_year(table, years, ~is_sum)
    is_rounded = np.all(np.nan_to_num(table["catch"]) % 1 == 0)
    rounding = 0.5 * np.unique(table["fleet"]).size if is_rounded else 0.0
    wrong = np.flatnonzero(abs(stated - summed) > _TOTAL_ERROR * stated + rounding)
    return [f"is {stated[i]:g} in {years[i]}, but the other catches sum to {summed[i]:g}" for i in wrong]


def _in_unit_of_total(table: Table, total: str, source: Catch, spec: Spec) -> Table:
    """The table with each fleet's catch in the total's unit; or as 0, if one counts fish and the other weighs."""
    rows = _rows_of_fleets(table)
    measures = dict(zip(rows, _measures(table, source, spec), strict=True))
    catch = table["catch"].copy()
    for fleet, measure in measures.items():
        is_convertible = measure.unit == measures[total].unit
        catch[rows[fleet]] *= measure.factor / measures[total].factor if is_convertible else 0.0
    return table.with_columns(catch=catch)


def _without_total(table: Table, years: np.ndarray, source: Catch, spec: Spec) -> Table:
    """The table without a fleet that is the sum of the others, as they are written or in its own unit."""
    totals = [str(fleet) for fleet in np.unique(table["fleet"]) if is_total(fleet)]
    is_sum = np.isin(table["fleet"], totals)
    if is_sum.all() or not is_sum.any():
        return table
    misses = _misses_of_total(table, years, is_sum)
    if misses:
        misses = _misses_of_total(_in_unit_of_total(table, totals[0], source, spec), years, is_sum)
    if misses:
        raise InputError(
            f'{table.name}: "{totals[0]}" {misses[0]}. Correct them; or to use it alone, add '
            f'where = {{ fleet = "{totals[0]}" }}.'
        )
    return table.keep(~is_sum, "a total over the fleets")


def _doubt_missing_years(table: Table, years: np.ndarray) -> Table:
    """Doubt each fleet that has no row for some year between its first and its last."""
    for fleet, rows in sorted(_rows_of_fleets(table).items()):
        its_years = table["year"][rows]
        may_be_late = its_years.max() >= years[-1] - _SLOW_REPORT
        last = years[-1] if may_be_late else its_years.max()
        gaps = np.setdiff1d(np.arange(its_years.min(), last + 1), its_years)
        if gaps.size:
            table = table.doubting(
                f"{fleet} has no row for {listed_years(gaps)}, so its catch there is taken as 0. Add the rows; or if "
                'it caught nothing, add blanks = "zero".'
            )
    return table


def _account_for_gaps(table: Table, source: Catch, years: np.ndarray) -> Table:
    """Refuse a year with no catch. Unless `blanks` says what they mean, refuse empty cells and doubt missing rows."""
    is_blank = np.isnan(table["catch"])
    missing = np.setdiff1d(years, table["year"][~is_blank])
    if missing.size:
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
    if source.blanks is None:
        table = _doubt_missing_years(table, years)
    return table.noting(f"Its {is_blank.sum()} empty cells are taken as no catch.") if is_blank.any() else table


def _doubt_missing_seasons(table: Table, source: Catch, count: int) -> Table:
    """Doubt the seasons that never have a row; or else the first that the table, or a fleet, has in most years."""
    if "season" not in table:
        return table
    season = table["season"]
    remedy = "Add the rows, with 0 if there was none."
    absent = np.setdiff1d(range(count), season)
    if not source.blanks and WHOLE_YEAR not in season and absent.size:
        return table.doubting(
            f"Of the {count} seasons, it has no row for {listed_years(absent + 1)}, so their catch is taken as 0. "
            f"Check seasons.count, and the header of its seasons. {remedy}"
        )
    rows_by_owner = {"": np.arange(len(table))}  # by the words that name their owner in the message
    if not source.blanks:
        rows_by_owner |= {f" for {fleet}": rows for fleet, rows in sorted(_rows_of_fleets(table).items())}
    for (name, rows), number in product(rows_by_owner.items(), range(count)):
        years = np.unique(table["year"][rows])
        rows_in_season = rows[np.isin(season[rows], (number, WHOLE_YEAR))]
        has_row = np.isin(years, table["year"][rows_in_season])
        if _USUALLY < has_row.mean() < 1:
            return table.doubting(
                f"Season {number + 1} has no row in {listed_years(years[~has_row])}{name}, so its catch there is "
                f"taken as 0. {remedy}"
            )
    return table


def _season_shares(
    table: Table, years: np.ndarray, fleets: Mapping[str, np.ndarray], count: int
) -> tuple[Table, np.ndarray]:
    """The table with any note, and each season's share of the catch, by season, year and fleet.

    A catch of no season is spread evenly.
    """
    if count == 1:
        return table, np.ones((1, years.size, len(fleets)))
    season = table["season"] if "season" in table else np.full(len(table), WHOLE_YEAR)

    def catch_in(number: int) -> np.ndarray:
        """One season's catch, with years down and fleets across."""
        return np.column_stack([_by_year(table, years, rows[season[rows] == number]) for rows in fleets.values()])

    of_no_season = catch_in(WHOLE_YEAR)
    by_season = np.array([catch_in(number) for number in range(count)]) + of_no_season / count
    if of_no_season.any():
        table = table.noting(f"A catch that has no season is spread evenly over the {count}.")
    return table, by_season / np.where(by_season.any(axis=0), by_season.sum(axis=0), 1)


def _yearly_cv(table: Table, source: Catch, years: np.ndarray) -> tuple[Table, np.ndarray]:
    """The table with any note, and the CV of each year's catch.

    A year has one error, which its fleets and seasons share. Where their CVs differ, it takes the largest.
    """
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
    """The table of catches, with its column of CVs if the key `cv` names one."""
    if not isinstance(source.cv, str):
        return sources.read(source, Catch.table_kind)
    named = source.model_copy(update={"columns": source.columns | {"cv": source.cv}})
    return sources.read(named, replace(Catch.table_kind, may_have=(*Catch.table_kind.may_have, "cv")))


def read_catch_history(source: Catch, spec: Spec, sources: Sources) -> CatchHistory:
    """Read `[data.catch]`, check it, and convert it to the stock's units."""
    table = _read(source, sources)
    table = table.keep(~np.isnan(table["year"]) | ~np.isnan(table["catch"]), "empty")
    require(table, "year")
    by_fleet = "fleet" in table
    if not by_fleet:
        table = table.with_columns(fleet=np.full(len(table), ""))
    years = np.arange(int(table["year"].min()), int(table["year"].max()) + 1)
    refuse_by_header(table)
    table = _without_total(table, years, source, spec)
    table = _account_for_gaps(table, source, years)
    table = doubt_codes(table, "catch")
    if years.size < _FEWEST_YEARS or not np.nansum(table["catch"]) > 0:
        raise InputError(f"{table.name} needs catches for {_FEWEST_YEARS} years or more, and not all 0. Add them.")
    fleets = _rows_of_fleets(table)
    measures = _measures(table, source, spec)
    catches = {fleet: _by_year(table, years, rows) for fleet, rows in fleets.items()}
    table = doubt_by_numbers(table, catches, spec.fishery.fleets)
    table = with_notes_on_units(table, spec, measures)
    seasons = sources.seasons.count if sources.seasons else 1
    table = _doubt_missing_seasons(table, source, seasons)
    table, season_shares = _season_shares(table, years, fleets, seasons)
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
