"""A stock in equilibrium, followed for one recruit: the model of a catch curve."""

import math
from functools import cached_property

import numpy as np

from ..arrays import Array, column, column_sums, mean_decay, row_sums, take
from ..biology.fish import Fish
from ..biology.gear import CaptureFactors
from ..dynamics import survivorship
from ..dynamics.catch_curve import mean_abundance
from ..errors import InputError
from ..stock.data.tag_years import release_years, with_tag_years
from ..stock.description import Description
from ..stock.labels import FleetName
from ..stock.priors.parameters import Parameter
from ..tables.table import Table
from .aged import Aged, Rates
from .rules import Rules

_TRACE = 1e-30  # is added to a rate of fishing, so that a fleet with none still has a composition


def _wants_F_by_year(stock: Description) -> bool:
    return bool(stock.spec.data.tag_returns and stock.spec.data.tag_returns.F_by_year)


def _earlier_years(stock: Description) -> np.ndarray:
    """The years before the tags' last, where each has an F of its own."""
    if not _wants_F_by_year(stock):
        return np.arange(0)
    table = with_tag_years(stock.tables["tag_returns"])
    return np.arange(release_years(table).min(), int(table["year"].max())) if "year" in table else np.arange(0)


class EquilibriumRules(Rules):
    """All years are alike to it, unless its tags are to meet an F of their own in each."""

    def check(self) -> None:
        stock = self.stock
        if not _wants_F_by_year(stock):
            return
        F = stock.parameters[stock.sexes[0]]["fishery.F"]
        if not _earlier_years(stock).size or len(stock.sexes) > 1 or F.above_M or not F.is_free:
            raise InputError(
                f"{stock.origin}: data.tag_returns.F_by_year needs two or more calendar years of recovery, "
                "one sex, and a prior on fishery.F. Provide them, or remove the key."
            )

    def parameters(self) -> list[Parameter]:
        years = _earlier_years(self.stock)
        if not years.size:
            return []
        prior = self.stock.parameters[self.stock.sexes[0]]["fishery.F"].prior
        long_name = "F in the tags' earlier years"
        return [Parameter("fishery.F", "F_earlier", prior, long_name, "1/year", coords={"tag_year": years})]

    def tables(self) -> dict[str, tuple[Table, ...]]:
        return {"Biology by year": self.stock.catch_at_age.biology_tables} if self.stock.catch_at_age else {}

    @property
    def known_years(self) -> tuple[float, float] | None:
        years = _earlier_years(self.stock)
        return (int(years[0]), math.inf) if years.size else None


class Equilibrium(Aged):
    """Its numbers are those of one recruit."""

    @cached_property
    def _earlier_years(self) -> list[int]:
        return _earlier_years(self.stock).tolist()

    def _F(self, sex: str, year: int | None) -> Array:
        if year in self._earlier_years:
            return self.values["F_earlier"][..., self._earlier_years.index(year)]
        return self.fish(sex, year).value("fishery.F")

    def F_at_age(self, sex: str, year: int | None) -> Array:
        return column(self._F(sex, year)) * self.fish(sex, year).selectivity

    def _Z_at_age(self, sex: str, year: int | None) -> Array:
        return self.F_at_age(sex, year) + self.fish(sex, year).M

    def numbers(self, sex: str, year: int | None) -> Array:
        return self.sexes[sex].recruit_share * survivorship(self._Z_at_age(sex, year), self.stock.spec.ages.plus_group)

    def selected_rates(self, sex: str, year: int | None) -> Rates:
        fish = self.fish(sex, year)
        return Rates(self._F(sex, year) * fish.peak_selectivity, fish.selected_M)

    def _present_in_steps(self, fish: Fish, F: Array, edges: np.ndarray) -> tuple[Array, Array, CaptureFactors]:
        """The fish in each step of age, their lengths, and how the fleets take them.

        Fish die at the mean rate of their step, and are caught by their own length.
        """
        _, duration, age_index = fish.steps
        key = fish.step_length_key(edges)
        factors = fish.factors(edges)
        hooked, landed = (
            fish.of_all_fleets(take(by_age, age_index, -1) * row_sums(key[..., None, :, :], by_length))
            for by_age, by_length in zip(*factors, strict=True)
        )
        Z = take(fish.M, age_index, -1) + column(F) * fish.killed_of(hooked, landed)
        present = fish.recruit_share * mean_abundance(Z * duration, fish.spec.ages.plus_group) * duration
        return present, key, factors

    def catch(
        self, sex: str, fleet: FleetName, year: Array, season: int | None = None, edges: np.ndarray | None = None
    ) -> Array:
        fish = self.fish(sex, year)
        F = self._F(sex, year)
        if edges is None:
            present = self.once((sex, year), lambda: self.numbers(sex, year) * mean_decay(self._Z_at_age(sex, year)))
            landed = present[..., None, :] * fish.captures.landed
        else:
            present, key, (by_age, by_length) = self.once(
                (sex, year, edges.tobytes()), lambda: self._present_in_steps(fish, F, edges)
            )
            met = present[..., None, :] * take(by_age.landed, fish.steps.age_index, -1)
            landed = column_sums(key[..., None, :, :], met) * by_length.landed
        if fleet is None:
            return (column(F) + _TRACE) * fish.of_all_fleets(landed)
        return (column(F) * fish.of_fleet(fish.shares, fleet) + _TRACE) * fish.of_fleet(landed, fleet)
