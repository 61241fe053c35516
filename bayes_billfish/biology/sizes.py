"""The lengths that the fish of each age have, through a year or through one season of it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import dynamics
from .._limits import MAX_AGE
from ..arrays import Array, gather, row_sums
from ..dynamics.mortality import CM_PER_UNIT
from ..stock.description import Description
from .life_history import LifeHistory

_STEPS = ((4, 4), (6, 2), (MAX_AGE + 1, 1))  # so many ages, each in so many steps: young fish grow fastest
LENGTH_CELLS = 40  # between zero and Linf


def rounded_Linf(stock: Description, sex: str) -> float:
    """The scale of length grids: a power of 2^(1/4) cm, so that a small change to Linf keeps the compiled model."""
    cm = CM_PER_UNIT[stock.spec.growth.length_unit]
    return float(2 ** (np.ceil(4 * np.log2(cm * stock.median("growth.Linf", sex))) / 4) / cm)


def length_cells(stock: Description, sex: str | None = None) -> np.ndarray:
    """The edges of equal cells of length, from zero to past nearly all fish of a sex, or of the larger one."""
    Linf = max(rounded_Linf(stock, each) for each in ([sex] if sex else stock.sexes))
    return np.linspace(0, 1.4 * Linf, int(1.4 * LENGTH_CELLS) + 1)


class Steps(NamedTuple):
    """The parts of a year or a season in which lengths are worked out. `duration` is a share of it."""

    middle_age: np.ndarray
    duration: np.ndarray
    age_index: np.ndarray


class Sizes(LifeHistory):
    season: int | None = None  # counted from 0; or None for the whole year

    @property
    def span(self) -> tuple[float, float]:
        """When the season starts and how long it lasts, in years."""
        count = self.spec.calendar.count
        return (0.0, 1.0) if self.season is None else (self.season / count, 1 / count)

    @property
    def is_recruited(self) -> Array:
        """For each age, whether its fish are there in this season."""
        return (
            1.0
            if self.season is None or self.season >= self.spec.calendar.recruitment_season
            else self.ages > self.ages[0]
        )

    @cached_property
    def middle_weight(self) -> Array:
        """`catch_weight` half way through the season, or the year."""
        start, duration = self.span
        return self.catch_weight(self.ages + start + duration / 2)

    def past(self, class_age: Array) -> Array:
        """For each age class, the share of the season, or the year, that lies past an age counted from 1 January."""
        start, duration = self.span
        return dynamics.knife_edge_selectivity((self.ages + start) / duration, class_age / duration)

    def older_than(self, true_age: Array) -> Array:
        """As `past`, for an age that is counted from the fish's birthday, as the growth curve's is."""
        return self.past(true_age + self.birth)

    @cached_property
    def steps(self) -> Steps:
        start, length = self.span
        parts = np.repeat([max(int(k * length), 1) for _, k in _STEPS], [n for n, _ in _STEPS])[: self.ages.size]
        parts[-1] = 1
        index = np.repeat(np.arange(parts.size), parts)
        duration = 1 / parts[index]
        middle = self.ages[index] + start + length * (np.cumsum(duration) - duration / 2 - index)
        return Steps(middle_age=middle, duration=duration, age_index=index)

    @cached_property
    def step_shares(self) -> np.ndarray:
        """The share of each age (rows) that each step (columns) has."""
        return (np.arange(self.ages.size)[:, None] == self.steps.age_index) * self.steps.duration

    def yearly(self, by_step: Array) -> Array:
        """The mean over the steps of each age."""
        return gather(by_step, self.step_shares.T)

    def length_key(self, edges: np.ndarray) -> Array:
        """The share of each step's fish in each cell between `edges`. The outer cells take the tails too."""
        mean = self.class_length(self.steps.middle_age)
        return dynamics.length_distribution(edges[1:-1], mean, self.length_sd(mean))

    def mature_over_lengths(self, basis: str, moment: float) -> Array:
        """At each age, the spawning of fish of every length, over that of a mature one of the mean length."""
        edges = length_cells(self.stock, self.sex)
        mean = self.class_length(self.ages + moment)
        key = dynamics.length_distribution(edges[1:-1], mean, self.length_sd(mean))

        def size_of(length: Array) -> Array:
            if basis == "biomass":
                return self.weight_of(length)
            of = self.spec.fecundity.of if self.spec.fecundity and self.tabled("fecundity") is None else "age"
            return 1.0 if of == "age" else self.eggs_of(self.weight_of(length) if of == "weight" else length)

        middles = (edges[1:] + edges[:-1]) / 2
        spawning = self.maturity_of(middles) * size_of(middles)
        return row_sums(key, spawning) / (size_of(mean) + 1e-100)
