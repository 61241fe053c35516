"""Which fleet of the stock file took each column of the catch, and which fleets are surveys."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..errors import InputError, suggest
from ..stock.catches.units import FISH
from ..stock.description import Description
from ..stock.labels import FleetName
from ..stock.priors.fleets import curve_of
from ..tables.vocabulary import without_units
from .catch_driven import catch_of, catch_settings


class Removal(NamedTuple):
    """What was taken in one season, through one selectivity curve, and is counted in one unit.

    Attributes:
        curve: The fleet or the block whose curve it is.
        columns, part: The columns of the catch that it has a part of; and its share of each cell, with years down.
        taken: For each fleet that has a hand in it, that fleet's share of it in each year.
    """

    curve: FleetName
    in_numbers: bool
    columns: np.ndarray
    part: np.ndarray
    taken: dict[FleetName, np.ndarray]

    @property
    def has_catch(self) -> np.ndarray:
        return self.part.any(axis=1)


def _fleet_of_whole_catch(stock: Description, fleets: list[str]) -> str:
    """For a table that names no fleets. A fleet that an index names may be a survey, and any other cannot."""
    catch = catch_of(stock)
    key = catch_settings(stock).fleet
    titled = [f for f in fleets if without_units(f) == without_units(catch.table.units.get("value_title", ""))]
    indexed = {index.fleet for index in stock.spec.data.indices.values()}
    found = [key] if key else titled or [fleet for fleet in fleets if fleet not in indexed] or fleets
    if len(found) > 1 or found[0] not in fleets:
        raise InputError(
            f"{catch.table.name} does not say which of {', '.join(fleets)} took its catch. Give each its own column; "
            f'or if one took it all, name that under [data.catch], as fleet = "{fleets[0]}".'
        )
    return found[0]


def _fleet_of(column: str, stock: Description) -> FleetName:
    if not (fleets := stock.spec.fishery.fleets):
        return None
    if not column:
        return _fleet_of_whole_catch(stock, list(fleets))
    alike = [column] if column in fleets else [f for f in fleets if without_units(f) == without_units(column)]
    if len(alike) != 1:
        raise InputError(
            f'{catch_of(stock).table.name} has the catch of "{column}", which is not in [fishery.fleets]. Give it a '
            f"selectivity there, or rename it. {suggest(column, fleets)}"
        )
    return alike[0]


def fleets_of_columns(stock: Description) -> list[FleetName]:
    """None for a stock with one selectivity, which pools its fleets, and for a column with no catch."""
    catch = catch_of(stock)
    has_catch = catch.amounts.any(axis=0).tolist()
    return [_fleet_of(column, stock) if x else None for column, x in zip(catch.fleets, has_catch, strict=True)]


def removals_of(stock: Description) -> list[list[Removal]]:
    """Those of each season. One with no catch at all has one removal, of nothing."""
    catch = catch_of(stock)
    fleets = fleets_of_columns(stock)
    rows_by_column: dict[tuple[FleetName, bool], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, row in np.argwhere(catch.amounts.T).tolist():
        curve = curve_of(stock.spec, fleets[column], catch.years[row])
        rows_by_column[curve, catch.units[column] == FISH][column].append(row)

    def removal(curve: FleetName, in_numbers: bool, season_shares: np.ndarray) -> Removal:
        cells = rows_by_column[curve, in_numbers]
        columns = np.array(list(cells))
        part = np.zeros((catch.years.size, len(cells)))
        for i, (column, rows) in enumerate(cells.items()):
            part[rows, i] = season_shares[rows, column]
        amounts = part * catch.amounts[:, columns]
        taken = dict[FleetName, np.ndarray]()
        whole = np.where(amounts.any(axis=1), amounts.sum(axis=1), 1)
        for column, amount in zip(columns, amounts.T, strict=True):
            if amount.any():
                taken[fleets[column]] = taken.get(fleets[column], 0) + amount / whole
        return Removal(curve, in_numbers, columns, part, taken)

    found = [[removal(*key, shares) for key in rows_by_column] for shares in catch.season_shares]
    return [[each for each in season if each.taken] or season[:1] for season in found]


def survey_timing(stock: Description, fleet: FleetName) -> float | None:
    """A survey's samples are taken when its index is. None is all through the year, as for a fleet with a catch."""
    if fleet is None or fleet in fleets_of_columns(stock):
        return None
    timings = (index.timing for index in stock.spec.data.indices.values() if index.fleet == fleet)
    return next((timing for timing in timings if timing is not None), None)
