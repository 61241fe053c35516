"""The lengths that the fish of each age have, through a year or through one season of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .. import dynamics
from .._limits import MAX_AGE
from ..arrays import Array, column, column_sums, gather, row_sums
from ..dynamics.mortality import CM_PER_UNIT
from ..stock.description import Description
from .life_history import LifeHistory
from .values import with_new_axis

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


@dataclass(frozen=True, eq=False, repr=False)
class Sizes(LifeHistory):
    """A life history, with the lengths of its fish through the year or through a season.

    Attributes:
        season: Counted from 0; or an array of seasons, which broadcasts against the values; or None for the whole year.
    """

    season: int | np.ndarray | None = None

    def with_new_axis(self) -> Self:
        """The same fish with one more axis before that of ages, for seasons or for fleets."""

        def expanded(index: int | np.ndarray | None) -> np.ndarray | None:
            return None if index is None else np.asarray(index)[..., None]

        return replace(self, values=with_new_axis(self.values), year=expanded(self.year), season=expanded(self.season))

    @property
    def span(self) -> tuple[Array, float]:
        """When the season starts and how long it lasts, in years."""
        count = self.spec.calendar.count
        return (0.0, 1.0) if self.season is None else (column(self.season) / count, 1 / count)

    @property
    def is_recruited(self) -> Array:
        """For each age, 1 if its fish are there in this season, and 0 if they have yet to recruit."""
        if self.season is None:
            return 1.0
        return 1.0 * ((column(self.season) >= self.spec.calendar.recruitment_season) | (self.ages > self.ages[0]))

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
        """The parts of the season, or the year, of every age in turn."""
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

    def mean_over_steps(self, by_step: Array) -> Array:
        """For each age, the mean over its steps."""
        return gather(by_step, self.step_shares.T)

    def _shares_by_length(self, edges: np.ndarray, age: Array) -> Array:
        mean = self.class_length(age)
        return dynamics.length_distribution(edges[1:-1], mean, self.length_sd(mean))

    def step_length_key(self, edges: np.ndarray) -> Array:
        """The share of each step's fish (rows) in each cell between `edges`. The outer cells take the tails too."""
        return self._shares_by_length(edges, self.steps.middle_age)

    def length_key(self, edges: np.ndarray, timing: float | None = None) -> Array:
        """The share of each age's fish (rows) in each cell: through the season, or after `timing` of the year."""
        if timing is not None:
            return self._shares_by_length(edges, self.ages + timing)
        return column_sums(self.step_length_key(edges)[..., None, :, :], self.step_shares)

    def mature_over_lengths(self, basis: str, moment: float) -> Array:
        """At each age, the spawning of fish of every length, over that of a mature one of the mean length."""
        edges = length_cells(self.stock, self.sex)
        mean = self.class_length(self.ages + moment)
        key = self._shares_by_length(edges, self.ages + moment)
        eggs_go_by = self.spec.fecundity.of if self.spec.fecundity and self.tabled("fecundity") is None else "age"

        def size_of(length: Array) -> Array:
            if basis == "biomass":
                return self.weight_of(length)
            if eggs_go_by == "age":
                return 1.0
            return self.eggs_of(self.weight_of(length) if eggs_go_by == "weight" else length)

        middles = (edges[1:] + edges[:-1]) / 2
        spawning = self.maturity_of(middles) * size_of(middles)
        return row_sums(key, spawning) / (size_of(mean) + 1e-100)
