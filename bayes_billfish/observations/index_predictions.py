"""What an abundance index is expected to be: its catchability times the fish that it sees."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, gather, log, pick, stack
from ..biology import per_recruit
from ..biology.values import in_years
from ..populations import AgedByYear, Population

_LATEST_TIMING = 0.999  # a fish that is weighed at the very end of the year is still of this year's age


def _spread(population: Population, name: str, own_log_sd: np.ndarray) -> Array:
    """The log-sd of each value: that of the index, with any that the value has of its own."""
    log_sd = population.female[f"data.indices.{name}.log_sd"]
    return (log_sd**2 + own_log_sd**2) ** 0.5 if own_log_sd.any() else log_sd


@dataclass(frozen=True)
class Biomass:
    """An index of a model with no ages, which gives its `log_biomass` at a moment of some years."""

    name: str
    q: str
    years: np.ndarray
    timing: float
    own_log_sd: np.ndarray

    def __call__(self, population: Any) -> tuple[Array, ...]:
        q = in_years(population.stock, population.values, self.years)[self.q]
        log_index = log(q) + population.log_biomass(self.years, self.timing)
        return log_index, _spread(population, self.name, self.own_log_sd)


@dataclass(frozen=True)
class Abundance:
    """An index of a model with ages.

    Attributes:
        measures: "numbers", "biomass" or "spawning_biomass".
        of_fishery: Without a curve or a fleet of its own, it has the whole fishery's selectivity.
        ages: Which of the stock's ages (rows) each of its series (columns) counts.
        q: The name of each series' catchability.
        years, series: Those of each value.
        timing: The share of the year that has passed; None for the time of spawning.
        own_log_sd: That of each value, as its file gives it, with any `fixed_log_sd`.
    """

    name: str
    measures: str
    of_fishery: bool
    ages: np.ndarray
    q: tuple[str, ...]
    years: np.ndarray
    series: np.ndarray
    timing: float | None
    own_log_sd: np.ndarray

    def _selectivity(self, population: AgedByYear, sex: str) -> Array:
        """The share of each age that it sees. For an index of biomass, that allows for the weight of those fish."""
        fish = population.yearly_fish[sex].at(self.timing or 0.0)
        source = fish.spec.data.indices[self.name]
        is_by_weight = self.measures == "biomass"
        if source.selectivity:
            gear = fish.gear_at(f"data.indices.{self.name}.selectivity", source.selectivity)
            return fish.capture_at_age(gear).hooked * (fish.weight_ratio(gear) if is_by_weight else 1.0)
        if not self.of_fishery:
            return 1.0
        by_fleet = fish.yielded if is_by_weight else fish.captures.landed
        if source.fleet in fish.spec.fishery.fleets:
            return pick(by_fleet, [np.arange(population.years.size), population.curves_of(source.fleet)], last_axes=1)
        return (population.usual_shares(sex) * by_fleet).sum(axis=-2)

    def _at_age(self, population: AgedByYear, sex: str) -> Array:
        """By year and age, all the fish that are there, in the index's own measure."""
        fish = population.yearly_fish[sex]
        if self.timing is None:
            mature = per_recruit.spawning_biomass(fish, population.yearly_N(sex), population.yearly_F(sex))
            return mature * per_recruit.female_share(fish)
        present = population.present(sex, self.timing)
        if self.measures == "spawning_biomass":
            return present * fish.weight(fish.ages + self.timing) * per_recruit.spawners(fish, "biomass")
        if self.measures == "biomass":
            return present * fish.catch_weight(fish.ages + min(self.timing, _LATEST_TIMING))
        return present

    def __call__(self, population: AgedByYear) -> tuple[Array, ...]:
        sexes = [population.female.sex] if self.measures == "spawning_biomass" else list(population.sexes)
        seen = sum(self._at_age(population, sex) * self._selectivity(population, sex) for sex in sexes)
        values = in_years(population.stock, population.values, population.years)
        q = stack([values[name] for name in self.q], -1)
        unit = 1.0 if self.measures == "numbers" else population.stock.kg_per_unit
        index = pick(q * gather(seen, self.ages), [population.row_of(self.years), self.series], last_axes=0)
        return log(index / unit + 1e-300), _spread(population, self.name, self.own_log_sd)
