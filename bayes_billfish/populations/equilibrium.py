"""A stock in equilibrium, followed for one recruit: the model of a catch curve."""

import math
from functools import cached_property

import numpy as np

from ..arrays import Array, column
from ..dynamics import survivorship
from ..dynamics.catch_curve import mean_abundance
from ..errors import InputError
from ..stock.data.tag_years import release_years, with_tag_years
from ..stock.description import Description
from ..stock.labels import FleetName
from ..stock.priors.parameters import Parameter
from ..tables.table import Table
from .base import Fishery, Population, Rates

_SOME = 1e-30  # is added to a rate of fishing, so that a fleet with none still has a composition


def _earlier_years(stock: Description) -> np.ndarray:
    """The years before the tags' last, where each has an F of its own."""
    if not (stock.spec.data.tag_returns and stock.spec.data.tag_returns.F_by_year):
        return np.arange(0)
    table = with_tag_years(stock.tables["tag_returns"])
    return np.arange(release_years(table).min(), int(table["year"].max())) if "year" in table else np.arange(0)


class Equilibrium(Population):
    @classmethod
    def check_keys(cls, stock: Description) -> None:
        """No key contradicts an equilibrium."""

    @classmethod
    def check(cls, stock: Description) -> None:
        if stock.spec.data.tag_returns and stock.spec.data.tag_returns.F_by_year:
            F = stock.parameters[stock.sexes[0]]["fishery.F"]
            if not _earlier_years(stock).size or len(stock.sexes) > 1 or F.above_M or not F.is_free:
                raise InputError(
                    f"{stock.origin}: data.tag_returns.F_by_year needs two or more calendar years of recovery, "
                    "one sex, and a prior on fishery.F. Provide them, or remove the key."
                )

    @classmethod
    def parameters(cls, stock: Description) -> list[Parameter]:
        if not (years := _earlier_years(stock)).size:
            return []
        prior = stock.parameters[stock.sexes[0]]["fishery.F"].prior
        long_name = "F in the tags' earlier years"
        return [Parameter("fishery.F", "F_earlier", prior, long_name, "1/year", coords={"tag_year": years})]

    @classmethod
    def years(cls, stock: Description) -> tuple[float, float] | None:
        return (int(years[0]), math.inf) if (years := _earlier_years(stock)).size else None

    @classmethod
    def tables(cls, stock: Description) -> dict[str, tuple[Table, ...]]:
        return {"Biology by year": stock.catch_at_age.biology_tables} if stock.catch_at_age else {}

    def _F(self, sex: str, year: int | None) -> Array:
        earlier = self.once("earlier years", lambda: _earlier_years(self.stock).tolist())
        if year in earlier:
            return self.values["F_earlier"][..., earlier.index(year)]
        return self.sexes[sex].value("fishery.F")

    def _effort(self, sex: str, fleet: FleetName, year: int | None) -> Array:
        return column(self._F(sex, year)) * (self.sexes[sex].share(fleet) if fleet else 1.0) + _SOME

    def F_at_age(self, sex: str, year: int | None) -> Array:
        return column(self._F(sex, year)) * self.sexes[sex].selectivity

    def numbers(self, sex: str, year: int | None) -> Array:
        return self.sexes[sex].recruit_share * survivorship(self.Z_at_age(sex, year), self.stock.spec.ages.plus_group)

    def selected_rates(self, sex: str, year: int | None) -> Rates:
        return Rates(self._F(sex, year) * self.sexes[sex].peak_selectivity, self.sexes[sex].selected_M)

    @cached_property
    def current(self) -> dict[str, Fishery]:
        return {sex: Fishery(fish, fish.value("fishery.F")) for sex, fish in self.sexes.items()}

    def catch_at_age(self, sex: str, fleet: FleetName, year: int | None) -> Array:
        fish = self.sexes[sex]
        present = self.once((sex, year), lambda: self.mean_numbers(sex, year))
        return self._effort(sex, fleet, year) * present * (fish.captures[fleet].landed if fleet else fish.landed())

    def catch_at_length(self, sex: str, fleet: FleetName, year: int | None, edges: np.ndarray) -> Array:
        """Fish die at the mean rate of their age, and are caught by their own length."""
        fish = self.sexes[sex]
        _, duration, index = fish.steps

        def present_at_length() -> tuple[Array, Array]:
            key = fish.length_key(edges)
            killed = sum(
                fish.share(name) * fish.killed_of(*fish.capture_at_steps(fish.gear(name), edges, key))
                for name in fish.fleets
            )
            Z = fish.M[..., index] + column(self._F(sex, year)) * killed
            return mean_abundance(Z * duration, fish.spec.ages.plus_group) * duration, key

        present, key = self.once((sex, year, edges.tobytes()), present_at_length)
        landed = 0
        for name in [fleet] if fleet else fish.fleets:
            factors = fish.capture_factors(fish.gear(name), edges)
            step = factors.by_step.landed
            cell = factors.by_length.landed
            landed += (1.0 if fleet else fish.share(name)) * cell * ((present * step)[..., None] * key).sum(axis=-2)
        return self.sexes[sex].recruit_share * self._effort(sex, fleet, year) * landed
