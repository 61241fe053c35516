"""Fish under a fishery that a fit has found, in place of the one that the stock file describes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, column, gather
from ..stock.description import Description
from ..stock.labels import FleetName
from .fish import Fish
from .gear import Capture, Gear
from .values import Values

_TRACE = 1e-30  # of effort, so that a fleet with none still has a selectivity


class Effort(NamedTuple):
    """How a fishery is shared out.

    Attributes:
        F: By season and fleet, the fleet's yearly rate while the season lasts, for each unit of the stock's F.
        places: For each fleet, the place of the curve that it fishes with: its own, or that of a block of years.
    """

    F: Array
    places: np.ndarray

    @property
    def shares(self) -> Array:
        """By season and fleet, with each rate at the place of its curve."""
        return column(gather(self.F, np.eye(self.places.size)[self.places]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _InSeasons(Fish):
    """The `unfitted` fish, which have an axis of seasons, under the shares of an `effort`."""

    unfitted: Fish
    effort: Effort

    @cached_property
    def captures(self) -> Capture:
        return self.unfitted.captures

    @cached_property
    def weight_ratios(self) -> Array:
        return self.unfitted.weight_ratios

    @cached_property
    def shares(self) -> Array:
        return self.effort.shares

    def credited_to(self, fleet: FleetName) -> Array:
        place = self.fleets.index(fleet)
        return self.effort.F[..., place : place + 1] * self.yielded[..., self.effort.places[place], :]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _OverTheYear(Fish):
    """The fish of a whole year, from those of its `seasons`. A fleet's capture is its mean, weighted by its F."""

    seasons: _InSeasons

    @cached_property
    def by_season(self) -> Fish:
        return self.seasons

    def _weighted_mean(self, by_season: Array) -> Array:
        effort = self.seasons.shares + _TRACE
        return (effort / effort.sum(axis=-3, keepdims=True) * by_season).sum(axis=-3)

    @cached_property
    def captures(self) -> Capture:
        return Capture(*map(self._weighted_mean, self.seasons.captures))

    @cached_property
    def weight_ratios(self) -> Array:
        if self.spec.seasons is None:
            return self._weighted_mean(self.seasons.weight_ratios)
        kg = self._weighted_mean(self.seasons.yielded * self.seasons.middle_weight[..., None, :])
        return (kg + 1e-200) / (self.captures.landed * self.middle_weight[..., None, :] + 1e-200)

    @cached_property
    def shares(self) -> Array:
        return self.seasons.shares.sum(axis=-3) / self.spec.calendar.count

    def credited_to(self, fleet: FleetName) -> Array:
        if self.spec.seasons is None:
            return self.seasons.credited_to(fleet)[..., 0, :]
        return super().credited_to(fleet)

    def remade(self, stock: Description, values: Values, ages: np.ndarray | None = None) -> Fish:
        return under_effort(super().remade(stock, values, ages), self.seasons.effort)


def under_effort(fish: Fish, effort: Effort) -> Fish:
    """The same fish and gears, with each fleet's share of F taken from a fit."""
    each = fish.by_season
    seasons = _InSeasons(
        each.stock, each.values, each.sex, each.other_ages, each.year, each.season, unfitted=each, effort=effort
    )
    return _OverTheYear(fish.stock, fish.values, fish.sex, fish.other_ages, fish.year, seasons=seasons)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WithFittedSelectivity(Fish):
    """Fish whose selectivity a fit has found age by age, in a year with no seasons.

    Attributes:
        fitted: By fleet, the share of its F that catches each age.
        is_limited: Whether the size at first capture is a new one. The fitted share is then that which is hooked.
    """

    fitted: Array
    is_limited: bool = False

    @property
    def has_fitted_selectivity(self) -> bool:
        return True

    @cached_property
    def captures(self) -> Capture:
        if not self.is_limited:
            return Capture(self.fitted, self.fitted)
        hooked, landed = self._with_fleet_axis.capture_at_age(Gear(None, []))
        return Capture(self.fitted, self.fitted * (landed / (hooked + 1e-300)))

    @cached_property
    def weight_ratios(self) -> Array:
        heavier = self._with_fleet_axis.weight_ratio(Gear(None, [])) if self.is_limited else 1.0
        return heavier * np.ones((len(self.fleets), 1))

    @cached_property
    def by_season(self) -> Fish:
        each = self.with_new_axis()
        fitted = self.fitted[..., None, :, :]
        return WithFittedSelectivity(each.stock, each.values, each.sex, fitted=fitted, is_limited=self.is_limited)

    def remade(self, stock: Description, values: Values, ages: np.ndarray | None = None) -> Fish:
        return WithFittedSelectivity(stock, values, self.sex, ages, fitted=self.fitted, is_limited=True)
