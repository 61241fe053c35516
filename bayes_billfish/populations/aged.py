"""The further questions that data ask of a model with ages.

A `sex` is one of `stock.sexes`. A `year` is a calendar year, or None for the present. A `fleet` of None is the whole
fishery. Every answer at age has a last axis for age.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, exp, take
from ..biology.fish import Fish
from ..biology.values import in_years
from ..stock.labels import FleetName
from ..stock.priors.fleets import curve_places
from .base import Population


class Rates(NamedTuple):
    """The fishing and natural mortality of fully selected fish, one value a draw."""

    F: Array
    M: Array

    @property
    def Z(self) -> Array:
        return self.F + self.M


class Aged(Population, ABC):
    """A stock whose fish have ages. The numbers of its sexes carry the sex ratio, and so can be added."""

    @abstractmethod
    def numbers(self, sex: str, year: int | None) -> Array:
        """Fish of each age at the start of the year."""

    @abstractmethod
    def F_at_age(self, sex: str, year: int | None) -> Array:
        """The rate at which fishing kills fish of each age, landed or released."""

    @abstractmethod
    def selected_rates(self, sex: str, year: int | None) -> Rates:
        """F and M of the fish that the fishery selects fully, which estimates of Z and tags are taken to measure."""

    @abstractmethod
    def catch(
        self, sex: str, fleet: FleetName, year: Array, season: int | None = None, edges: np.ndarray | None = None
    ) -> Array:
        """The fish that are landed: at age, or with `edges` in the length cells between those.

        No `season` is the whole year. A model that `has_yearly_samples` also takes an array of years, and adds an axis
        for them.
        """

    def fish(self, sex: str, year: int | None) -> Fish:
        """A sex's biology in one year."""
        values = in_years(self.stock, self.values, year)
        if values is self.values:
            return self.sexes[sex]
        return self.once(("fish", sex, year), lambda: Fish(self.stock, values, sex))

    def sexes_in(self, sex: str) -> list[str]:
        """The sexes that a sample holds: both, if it is unsexed and the stock has two."""
        return [sex] if sex in self.sexes else list(self.sexes)

    def selected_mix(self, sex: str, year: int | None) -> dict[str, Array]:
        """Each sex's share of the fully selected fish that are caught, for fish of this sex or of unknown sex."""
        if sex in self.sexes:
            return {sex: 1.0}
        caught = {
            name: (self.catch(name, None, year) * fish.fully_selected).sum(axis=-1) + 1e-300
            for name, fish in self.sexes.items()
        }
        return {name: number / sum(caught.values()) for name, number in caught.items()}


class AgedByYear(Aged):
    """A stock with ages that is followed through a run of `years`. An answer for all of them has an axis of years."""

    @property
    @abstractmethod
    def years(self) -> np.ndarray: ...

    @abstractmethod
    def yearly_N(self, sex: str) -> Array:
        """The fish of each age at the start of every year."""

    @abstractmethod
    def yearly_F(self, sex: str) -> Array:
        """The F at age of every year."""

    @property
    def years_of_tables(self) -> np.ndarray | None:
        """For each year, its row in the tables that give biology year by year; or None for the recent biology."""
        return np.arange(self.years.size) if self.stock.by_year.varies else None

    @cached_property
    def yearly_fish(self) -> dict[str, Fish]:
        """Each sex's biology in every year. Where that does not change, the axis of years has a length of 1."""
        values = in_years(self.stock, self.values, self.years)
        return {sex: Fish(self.stock, values, sex, year=self.years_of_tables) for sex in self.sexes}

    def row_of(self, year: Array) -> Array:
        """The place of a year, or of each of several, along the axis of years."""
        return self.years.size - 1 if year is None else year - int(self.years[0])

    def fish(self, sex: str, year: int | None) -> Fish:
        fish = super().fish(sex, year)
        if self.years_of_tables is None:
            return fish
        return self.once(("with tables", sex, year), lambda: fish.in_year(int(self.row_of(year))))

    def numbers(self, sex: str, year: int | None) -> Array:
        return take(self.yearly_N(sex), self.row_of(year), -2)

    def F_at_age(self, sex: str, year: int | None) -> Array:
        return take(self.yearly_F(sex), self.row_of(year), -2)

    def present(self, sex: str, timing: float) -> Array:
        """The fish of each age after this share of every year."""
        return self.yearly_N(sex) * exp(-timing * (self.yearly_F(sex) + self.yearly_fish[sex].M))

    def curves_of(self, fleet: str) -> np.ndarray:
        """For every year, the place among the fleets of the curve that this fleet then had."""
        return curve_places(self.stock.spec, fleet, self.years)

    def usual_shares(self, sex: str) -> Array:
        """By fleet, its usual share of F. An index of the whole fishery has the selectivity that these give."""
        return self.yearly_fish[sex].shares
