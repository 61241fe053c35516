"""Which fleet of the stock file took each column of the catch, and which fleets are surveys."""

from typing import NamedTuple

import numpy as np

from ...dynamics.fishing import NEWTON_STEPS_FOR_ONE, NEWTON_STEPS_FOR_SEVERAL
from ...errors import InputError, suggest
from ...stock.catches.units import FISH
from ...stock.description import Description
from ...stock.labels import FleetName
from ...stock.priors.fleets import curve_of, curve_places
from ...tables.vocabulary import without_units
from ..catch_driven import catch_of, catch_settings


class Removals(NamedTuple):
    """The parts of the catch that each get an F of their own. Fleets that share a curve and a unit are one removal.

    Attributes:
        fleets: The stock's fleets and blocks, among which each curve has a place.
        of_columns: For each column of the catch (rows), 1 under the removal that it is a part of.
        in_numbers: For each removal, whether it is counted in fish, and not weighed.
        curves: By year and removal, the place of its curve.
        fleets_curves: Likewise by year and fleet.
        taken: By year, season, removal and fleet, that fleet's share of the removal.
    """

    fleets: list[FleetName]
    of_columns: np.ndarray
    in_numbers: np.ndarray
    curves: np.ndarray
    fleets_curves: np.ndarray
    taken: np.ndarray

    @property
    def has_catch(self) -> np.ndarray:
        """By year, season and removal, whether anything was caught."""
        return self.taken.any(axis=-1)

    def routes(self, fleet: FleetName) -> np.ndarray:
        """By year, season, removal and curve, the share of the removal's F that is this fleet's and has that curve."""
        shares = self.has_catch if fleet is None else self.taken[..., self.fleets.index(fleet)]
        return shares[..., None] * np.eye(len(self.fleets))[self.curves][:, None]

    def could_fish(self, fleet: FleetName) -> np.ndarray:
        """By year, season and curve, whether a sample of this fleet may come through it, even with no catch.

        For the whole fishery, that is any curve which ever has a catch in the season; or if none has, the first.
        """
        years, seasons = self.taken.shape[:2]
        if fleet is not None:
            own = np.eye(len(self.fleets), dtype=bool)[self.fleets_curves[:, self.fleets.index(fleet)]]
            return np.repeat(own[:, None], seasons, axis=1)
        by_season = self.routes(None).any(axis=(0, 2))
        by_season[~by_season.any(axis=1), self.curves[0, 0]] = True
        return np.repeat(by_season[None], years, axis=0)

    def newton_steps(self) -> list[int]:
        """For each season, how many steps the solver of F takes. It needs fewer where there is only ever one gear."""
        gears = self.routes(None).any(axis=0).sum(axis=(1, 2))
        return [NEWTON_STEPS_FOR_ONE if count <= 1 else NEWTON_STEPS_FOR_SEVERAL for count in gears]

    def as_today(self, places: np.ndarray, years: int) -> "Removals":
        """A removal for each fleet that has ever fished, for so many years, through the curves at these places."""
        ever_fished = self.taken.any(axis=(0, 2))
        taken = np.repeat((ever_fished[..., None] * np.eye(places.size))[None], years, axis=0)
        curves = np.tile(places, (years, 1))
        return Removals(self.fleets, np.zeros((0, places.size)), np.zeros(places.size, bool), curves, curves, taken)


def _fleet_of_whole_catch(stock: Description, fleets: list[str]) -> str:
    """The fleet of a table that names none. A fleet that an index names may be a survey, and any other cannot."""
    catch = catch_of(stock)
    key = catch_settings(stock).fleet
    title = without_units(catch.table.units.get("value_title", ""))
    titled = [fleet for fleet in fleets if without_units(fleet) == title]
    indexed = {index.fleet for index in stock.spec.data.indices.values()}
    unindexed = [fleet for fleet in fleets if fleet not in indexed]
    candidates = [key] if key else titled or unindexed or fleets
    if len(candidates) > 1 or candidates[0] not in fleets:
        raise InputError(
            f"{catch.table.name} does not say which of {', '.join(fleets)} took its catch. Give each its own column; "
            f'or if one took it all, name that under [data.catch], as fleet = "{fleets[0]}".'
        )
    return candidates[0]


def _fleet_of(column: str, stock: Description) -> FleetName:
    fleets = stock.spec.fishery.fleets
    if not fleets:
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
    """The fleet of each column of the catch. It is None if the stock has one selectivity, or the column no catch."""
    catch = catch_of(stock)
    has_catch = catch.amounts.any(axis=0).tolist()
    return [_fleet_of(column, stock) if x else None for column, x in zip(catch.fleets, has_catch, strict=True)]


def removals_of(stock: Description) -> Removals:
    """The removals of a stock's catch history."""
    spec = stock.spec
    catch = catch_of(stock)
    fleets: list[FleetName] = [*spec.fishery.fleets] or [None]
    takers = fleets_of_columns(stock)
    columns = np.flatnonzero(catch.amounts.any(axis=0))
    gears = {column: (curve_of(spec, takers[column]), catch.units[column] == FISH) for column in columns}
    distinct = list(dict.fromkeys(gears.values()))

    of_columns = np.zeros((len(takers), len(distinct)))
    amounts = np.zeros((catch.years.size, len(catch.season_shares), len(distinct), len(fleets)))
    for column, gear in gears.items():
        removal = distinct.index(gear)
        of_columns[column, removal] = 1
        by_season = catch.season_shares[..., column] * catch.amounts[:, column]
        amounts[..., removal, fleets.index(takers[column])] += by_season.T
    totals = amounts.sum(axis=-1, keepdims=True)
    fleets_curves = np.column_stack([curve_places(spec, fleet, catch.years) for fleet in fleets])
    return Removals(
        fleets=fleets,
        of_columns=of_columns,
        in_numbers=np.array([in_numbers for _, in_numbers in distinct]),
        curves=fleets_curves[:, [fleets.index(owner) for owner, _ in distinct]],
        fleets_curves=fleets_curves,
        taken=amounts / np.where(totals > 0, totals, 1),
    )


def survey_timing(stock: Description, fleet: FleetName) -> float | None:
    """The moment of a survey's samples, which is that of its index. None is all year, as for a fleet with a catch."""
    if fleet is None or fleet in fleets_of_columns(stock):
        return None
    timings = (index.timing for index in stock.spec.data.indices.values() if index.fleet == fleet)
    return next((timing for timing in timings if timing is not None), None)
