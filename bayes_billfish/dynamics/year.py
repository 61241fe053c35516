"""One year of a stock with ages, season by season. Fits and projections both take this step.

The last two axes of an array of fish are sex and age. Before them may come fleets, then seasons, then years, and first
of all draws. F and M are over one season, and are not yearly rates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, as_array, column, cumsum, exp, join, maximum, mean_decay, stack
from .fishing import Fishing
from .mortality import survivorship

# Passes that settle recruits which are there at their own spawning. Each leaves a twentieth of the error or less.
_PASSES = 2
_PASSES_WITH_FISHING = 4

Fisher = Callable[[int, Array], Fishing]
"""From a season, counted from 0, and the fish at its start, to what is done to them."""
RecruitmentCurve = Callable[[Array], Array]
"""From a spawning output to the recruits that come of it."""


def for_each_fish(x: Array) -> Array:
    """Give one value a draw the axes of sex and age, so that it broadcasts over them."""
    return as_array(x)[..., None, None]


def sum_of_fish(x: Array) -> Array:
    """The sum over sexes and ages."""
    return x.sum(axis=(-2, -1))


class Biology(NamedTuple):
    """A year's biology, by sex and age.

    Attributes:
        spawning: That of a fish at the start of the spawning season, if none of the season's F acted before it.
        F_before: The share of that season's F which does.
    """

    M: Array
    spawning: Array
    F_before: Array


class State(NamedTuple):
    """All that one year hands to the next, from which the stock can be resumed.

    Attributes:
        N: The fish at the start of the year, before its recruits.
        spawnings: Along a last axis, those of the years whose offspring have yet to recruit, the next first.
    """

    N: Array
    spawnings: Array


class Year(NamedTuple):
    """What became of a year's fish. The first five have an axis of seasons, and are as in `Fishing`.

    Attributes:
        N: The fish at the start of each season.
        parents: The spawning that its `recruits` came of.
    """

    N: Array
    F: Array
    supplied: Array
    F_at_age: Array
    mean_numbers: Array
    recruits: Array
    parents: Array


YEAR_AXES = Year(N=-4, F=-3, supplied=-3, F_at_age=-4, mean_numbers=-4, recruits=-1, parents=-1)
"""Where the axis of years goes in each field, when a `Year` holds a run of them."""


@dataclass(frozen=True, kw_only=True)
class LifeCycle:
    """What is the same for every draw and year. Seasons count from 0.

    Attributes:
        recruit_shares: Each sex's share of the recruits.
        spawns_all_season: Whether spawners are counted on average through their season, and not at one moment.
    """

    ages: int
    first_age: int
    plus_group: bool
    recruit_shares: tuple[float, ...]
    seasons: int
    spawning_season: int
    recruitment_season: int
    spawns_all_season: bool
    is_fished_before_spawning: bool

    @property
    def one_recruit(self) -> np.ndarray:
        """One recruit, shared between the sexes."""
        return np.outer(self.recruit_shares, np.arange(self.ages) == 0)

    @property
    def is_older(self) -> np.ndarray:
        """1 for each age above that of recruitment, and 0 for the recruits."""
        return 1.0 * (np.arange(self.ages) > 0)

    @property
    def waiting_years(self) -> int:
        """How many spawnings a `State` holds."""
        return max(self.first_age, 1)

    def per_recruit(self, Z: Array) -> Array:
        """The fish of one recruit in equilibrium, at the start of each season. Z has an axis of seasons."""
        has_recruited = np.arange(self.seasons) >= self.recruitment_season
        is_there = np.maximum(for_each_fish(has_recruited), self.is_older)
        Z = Z * is_there
        alive = column(self.recruit_shares) * survivorship(Z.sum(axis=-3, keepdims=True), self.plus_group)
        if self.seasons == 1:
            return alive
        return alive * exp(Z - cumsum(Z, axis=-3)) * is_there

    def spawning_of(self, N: Array, F_at_age: Array, biology: Biology) -> Array:
        """The spawning output of the fish that begin the spawning season, under that season's F."""
        if self.spawns_all_season:
            return sum_of_fish(N * biology.spawning * mean_decay(F_at_age + biology.M))
        return sum_of_fish(N * biology.spawning * exp(-biology.F_before * F_at_age))

    def spawning_in(self, N: Array, F_at_age: Array, biology: Biology) -> Array:
        """As `spawning_of`, for arrays that have an axis of seasons."""
        season = self.spawning_season
        return self.spawning_of(N[..., season, :, :], F_at_age[..., season, :, :], biology)

    def a_year_older(self, N: Array) -> Array:
        """The same fish in the next age class. The oldest stay in a plus group, or else are gone."""
        oldest = N[..., -2:-1] + N[..., -1:] if self.plus_group else N[..., -2:-1]
        return join([np.zeros(1), N[..., :-2], oldest])


def _own_parents(cycle: LifeCycle, state: State, biology: Biology, curve: RecruitmentCurve, fish: Fisher) -> Array:
    """The spawning of a year whose recruits, of age 0, are there from its start.

    They have a small part in it, as spawners and as a share of the catch, so a few passes settle the two together.
    """
    spawning = state.spawnings[..., 0]
    for _ in range(_PASSES_WITH_FISHING if cycle.is_fished_before_spawning else _PASSES):
        N = state.N + cycle.one_recruit * for_each_fish(curve(spawning))
        F_at_age = fish(0, N).F_at_age if cycle.is_fished_before_spawning else 0.0
        spawning = cycle.spawning_of(N, F_at_age, biology)
    return spawning


def one_year(
    cycle: LifeCycle, state: State, biology: Biology, recruits: Array | RecruitmentCurve, fish: Fisher
) -> tuple[State, Year]:
    """The next year's state, and what became of this year's fish.

    The `recruits` are known, or else come of their parents' spawning. `fish` says how each season is fished.
    """
    N = state.N
    parents = state.spawnings[..., 0]  # for recruits of age 0, this year's spawning takes its place
    starts = []
    fishing = []
    for season in range(cycle.seasons):
        if season == cycle.recruitment_season:
            if callable(recruits):
                are_at_own_spawning = cycle.first_age == 0 and season == 0
                recruits = recruits(
                    _own_parents(cycle, state, biology, recruits, fish) if are_at_own_spawning else parents
                )
            N = maximum(N + cycle.one_recruit * for_each_fish(recruits), 0.0)  # a tape then has them in one piece
        starts.append(N)
        fishing.append(fish(season, N))
        F_at_age = fishing[-1].F_at_age
        if season == cycle.spawning_season:
            spawned = cycle.spawning_of(N, F_at_age, biology)
            parents = spawned if cycle.first_age == 0 else parents
        N = N * exp(-biology.M - F_at_age)

    spawnings = join([state.spawnings[..., 1:], column(spawned)]) if cycle.first_age > 1 else column(spawned)
    F, supplied, F_at_age, mean_numbers = zip(*fishing, strict=True)
    year = Year(
        N=stack(starts, -3),
        F=stack(F, -2),
        supplied=stack(supplied, -2),
        F_at_age=stack(F_at_age, -3),
        mean_numbers=stack(mean_numbers, -3),
        recruits=recruits,
        parents=parents,
    )
    return State(cycle.a_year_older(N), spawnings), year
