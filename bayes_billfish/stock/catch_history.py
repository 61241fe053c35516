"""The whole catch of each year, in total or by fleet."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..errors import InputError
from ..tables import Table
from ..tables.vocabulary import is_total, tokens, without_units
from .catch_units import measures_of, with_notes_on_units
from .data_kinds import Catch
from .periods import WHOLE_YEAR
from .schema import Spec
from .sources import Sources, doubt_codes, require

_FEWEST_YEARS = 3
_USUALLY = 0.6  # share of the years
_NOT_CATCH = {"subtotal", "effort", "hooks", "vessels", "days", "quota", "tac", "mean", "average", "cpue", "percent"}


@dataclass(frozen=True, kw_only=True)
class CatchHistory:
    """`amounts` has years down and fleets across, each in its fleet's unit: the stock's `biomass_unit`, or `FISH`.

    A table with no fleets has one, whose name is empty. `season_shares` has each season's share of `amounts`.
    """

    years: np.ndarray
    fleets: tuple[str, ...]
    amounts: np.ndarray
    season_shares: np.ndarray
    units: tuple[str, ...]
    table: Table

    @property
    def total(self) -> np.ndarray:
        return self.amounts.sum(axis=1)


def listed_years(years: np.ndarray) -> str:
    """As "1961, 1970 to 1973"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]:g}" if run.size == 1 else f"{run[0]:g} to {run[-1]:g}" for run in runs)


def _by_year(table: Table, years: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.bincount((table["year"][rows] - years[0]).astype(int), np.nan_to_num(table["catch"][rows]), years.size)


def _refuse_other_things(table: Table) -> None:
    """Whatever stands among the fleets is added to the catch."""
    for fleet in () if table.is_confirmed else np.unique(table["fleet"]):
        if "%" in fleet or set(tokens(fleet)) & _NOT_CATCH:
            raise InputError(
                f'{table.name}: "{fleet}" does not look like a fleet\'s own catch, but would be added to the others. '
                "Delete it, or choose fleets with where = { fleet = [...] }; or if it is one, add confirmed = true."
            )


def _doubt_double_counts(table: Table, fleets: list[str], amounts: list[np.ndarray]) -> Table:
    """Doubt a fleet that is the sum of those beside it, or that is another in other units."""
    for i, (fleet, amount) in enumerate(zip(fleets, amounts, strict=True)):
        sums = [*np.cumsum(amounts[:i][::-1], axis=0)[1:], *np.cumsum(amounts[i + 1 :], axis=0)[1:]]
        is_sum = np.count_nonzero(amount) > 4 and any(np.allclose(x, amount, rtol=0.002) for x in sums)
        if is_sum or without_units(fleet) in map(without_units, fleets[:i]):
            return table.doubting(f'"{fleet}" seems to repeat other fleets\' catch, and is added to it. Delete it.')
    return table


def _without_total(table: Table, years: np.ndarray) -> Table:
    """The table without a fleet that is the sum of the others."""
    totals = [fleet for fleet in np.unique(table["fleet"]) if is_total(fleet)]
    is_sum = np.isin(table["fleet"], totals)
    if is_sum.all() or not is_sum.any():
        return table
    stated, summed = _by_year(table, years, is_sum), _by_year(table, years, ~is_sum)
    rounding = 0.5 * np.unique(table["fleet"]).size * np.all(np.nan_to_num(table["catch"]) % 1 == 0)
    if (wrong := np.flatnonzero(abs(stated - summed) > 0.01 * stated + rounding)).size:
        year = wrong[0]
        raise InputError(
            f'{table.name}: "{totals[0]}" is {stated[year]:g} in {years[year]}, but the other catches sum to '
            f'{summed[year]:g}. Correct them; or to use it alone, add where = {{ fleet = "{totals[0]}" }}.'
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
    for fleet in np.unique(table["fleet"]) if source.blanks is None else ():
        own = table["year"][table["fleet"] == fleet]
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
    season, remedy = table["season"], "Add the rows, with 0 if there was none."
    if not source.blanks and WHOLE_YEAR not in season and (absent := np.setdiff1d(range(count), season)).size:
        return table.doubting(
            f"Of the {count} seasons, it has no row for {listed_years(absent + 1)}, so their catch is taken as 0. "
            f"Check seasons.count, and the header of its seasons. {remedy}"
        )
    whose = {"": np.ones(len(table), dtype=bool)}
    whose |= {f" for {fleet}": table["fleet"] == fleet for fleet in np.unique(table["fleet"]) if not source.blanks}
    for (name, own), number in product(whose.items(), range(count)):
        years = np.unique(table["year"][own])
        has_row = np.isin(years, table["year"][own & np.isin(season, (number, WHOLE_YEAR))])
        if _USUALLY < has_row.mean() < 1:
            return table.doubting(
                f"Season {number + 1} has no row in {listed_years(years[~has_row])}{name}, so its catch there is "
                f"taken as 0. {remedy}"
            )
    return table


def _season_shares(table: Table, years: np.ndarray, fleets: list[str], count: int) -> tuple[Table, np.ndarray]:
    """By season, year and fleet. A catch of no season is spread evenly."""
    if count == 1:
        return table, np.ones((1, years.size, len(fleets)))
    season = table["season"] if "season" in table else np.full(len(table), WHOLE_YEAR)
    parts = np.array(
        [
            [_by_year(table, years, (table["fleet"] == fleet) & (season == k)) for fleet in fleets]
            for k in (WHOLE_YEAR, *range(count))
        ]
    ).swapaxes(1, 2)
    if parts[0].any():
        table = table.noting(f"A catch that has no season is spread evenly over the {count}.")
    by_season = parts[1:] + parts[0] / count
    return table, by_season / np.where(by_season.any(axis=0), by_season.sum(axis=0), 1)


def read_catch_history(source: Catch, spec: Spec, sources: Sources) -> CatchHistory:
    table = sources.read(source, Catch.table)
    table = table.keep(~np.isnan(table["year"]) | ~np.isnan(table["catch"]), "empty")
    require(table, "year")
    by_fleet = "fleet" in table
    table = table if by_fleet else table.with_columns(fleet=np.full(len(table), ""))
    years = np.arange(int(table["year"].min()), int(table["year"].max()) + 1)
    _refuse_other_things(table)
    table = doubt_codes(_complete(_without_total(table, years), source, years), "catch")
    if years.size < _FEWEST_YEARS or not np.nansum(table["catch"]) > 0:
        raise InputError(f"{table.name} needs catches for {_FEWEST_YEARS} years or more, and not all 0. Add them.")
    fleets = list(dict.fromkeys(map(str, table["fleet"])))
    measures = measures_of(table, source, fleets, spec.biomass_unit)
    amounts = [_by_year(table, years, table["fleet"] == fleet) for fleet in fleets]
    table = with_notes_on_units(_doubt_double_counts(table, fleets, amounts), spec, measures)
    seasons = sources.seasons.count if sources.seasons else 1
    table, season_shares = _season_shares(_doubt_missing_seasons(table, source, seasons), years, fleets, seasons)
    return CatchHistory(
        season_shares=season_shares,
        years=years,
        fleets=tuple(fleets),
        amounts=np.column_stack(amounts) * [measure.factor for measure in measures],
        units=tuple(measure.unit for measure in measures),
        table=table if by_fleet else table.without("fleet"),
    )
