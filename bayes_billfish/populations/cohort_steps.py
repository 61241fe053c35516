"""The age-structured model's year, season by season. The sexes' ages lie end to end along the last axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arrays import Array, exp, join, log, mean_decay, total
from ..biology import per_recruit
from ..biology.fish import Fish
from ..dynamics import survivorship
from ..dynamics.forward import Fishing, fishing_for, recruits_from
from ..stock.labels import FleetName
from .removals import Removal

_PASSES, _PASSES_WITH_FISHING = 2, 4  # each leaves a twentieth of the error or less

Fisher = Callable[[int, Array], Fishing]
"""From a season, and the fish at its start, to what is done to them."""


class Biology(NamedTuple):
    """A season's values for each sex and age. Here and below, M and F are over the whole season, and not yearly rates.

    Attributes:
        output: The spawning of a fish at the start of the season, if none of the season's F acted before it.
        F_before: The share of the season's F that does.
        killed: For each removal, the share of its F that kills fish.
        yielded: For each removal, what it lands for each unit of its F and each fish present.
    """

    M: Array
    output: Array
    F_before: Array
    killed: Sequence[Array] = ()
    yielded: Sequence[Array] = ()

    def flat(self) -> list[Array]:
        return [self.M, self.output, self.F_before, *self.killed, *self.yielded]

    @classmethod
    def of_flat(cls, arrays: Sequence[Array]) -> "Biology":
        removals = (len(arrays) - 3) // 2
        return cls(arrays[0], arrays[1], arrays[2], arrays[3 : 3 + removals], arrays[3 + removals :])


def of_sexes(at_age: Sequence[Array], ages: int) -> Array:
    return join([x * np.ones(ages) for x in at_age])


def seasons_of(sexes: Sequence[Fish], basis: str) -> list[Biology]:
    """Each season's biology, with no fishery."""
    female = sexes[0]
    ages = sexes[0].ages.size
    calendar = sexes[0].spec.calendar
    before_F, before_M = (x * calendar.count - calendar.spawning_season for x in female.spawning_fractions)
    output = per_recruit.spawning_output(female, basis) * exp(-before_M * female.M / calendar.count)
    M = of_sexes([fish.M / calendar.count for fish in sexes], ages)
    return [Biology(M, of_sexes([output, 0.0][: len(sexes)], ages), np.array([before_F]))] * calendar.count


def yielded_by(removal: Removal, season: int, sexes: Sequence[Fish], usual: Sequence[Fish]) -> Array:
    """`sexes` are the fish of one year, and `usual` those whose selectivity every year has."""
    found = []
    for fish, caught in zip(sexes, (each.seasons[season] for each in usual), strict=True):
        weight = caught.weight_ratios[removal.curve] * fish.seasons[season].middle_weight / fish.stock.kg_per_unit
        found.append(caught.captures[removal.curve].landed * (1.0 if removal.in_numbers else weight))
    return of_sexes(found, sexes[0].ages.size)


def killed_by(curve: FleetName, season: int, usual: Sequence[Fish]) -> Array:
    found = [fish.killed_of(*fish.seasons[season].captures[curve]) for fish in usual]
    return of_sexes(found, usual[0].ages.size)


class Passed(NamedTuple):
    """What became of a year's fish.

    Attributes:
        N, fishing: For each season, the fish at its start and what was done to them.
        parents: The spawning that its recruits came of.
        survivors: The fish at the start of the next year, before its recruits.
        spawnings: Of the years whose offspring have yet to recruit, the next first.
    """

    N: list[Array]
    fishing: list[Fishing]
    recruits: Array
    parents: Array
    survivors: Array
    spawnings: Array


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What is the same for every draw and year. `recruit_shares` has one for each sex. Seasons count from 0."""

    ages: int
    first_age: int
    plus_group: bool
    recruit_shares: tuple[float, ...]
    curve: str
    mean_spawning: bool
    is_fished_before_spawning: bool
    spawning_season: int
    recruitment_season: int

    @classmethod
    def of(cls, sexes: Sequence[Fish]) -> "Rules":
        stock = sexes[0].stock
        mean_spawning = stock.spec.reference_points.spawning == "mean_abundance"
        return cls(
            ages=stock.ages.size,
            first_age=int(stock.ages[0]),
            plus_group=stock.spec.ages.plus_group,
            recruit_shares=tuple(fish.recruit_share for fish in sexes),
            curve=stock.spec.recruitment.curve,
            mean_spawning=mean_spawning,
            is_fished_before_spawning=mean_spawning or sexes[0].spawning_fractions[0] > 0,
            spawning_season=stock.spec.calendar.spawning_season,
            recruitment_season=stock.spec.calendar.recruitment_season,
        )

    @property
    def one_recruit(self) -> np.ndarray:
        return np.outer(self.recruit_shares, np.arange(self.ages) == 0).ravel()

    @property
    def is_older(self) -> np.ndarray:
        """Than the recruits."""
        return 1.0 * (self.one_recruit == 0)

    def split(self, x: Array) -> list[Array]:
        return [x[..., i * self.ages : (i + 1) * self.ages] for i in range(len(self.recruit_shares))]

    def per_recruit(self, Z: Sequence[Array]) -> list[Array]:
        """The fish of each sex and age in equilibrium, at the start of each season."""
        there = [self.is_older if season < self.recruitment_season else 1.0 for season in range(len(Z))]
        Z = [rates * x for rates, x in zip(Z, there, strict=True)]
        by_sex = zip(self.recruit_shares, self.split(sum(Z)), strict=True)
        alive = join([share * survivorship(rates, self.plus_group) for share, rates in by_sex])
        return [alive * exp(-sum(Z[:season], 0.0)) * x for season, x in enumerate(there)]

    def spawning(self, N: Sequence[Array], F_at_age: Sequence[Array], seasons: Sequence[Biology]) -> Array:
        """Each argument goes by season."""
        fish, F, biology = (x[self.spawning_season] for x in (N, F_at_age, seasons))
        present = mean_decay(F + biology.M) if self.mean_spawning else exp(-biology.F_before * F)
        return total(fish * biology.output * present)

    def _a_year_older(self, survivors: Array) -> Array:
        parts = []
        for left in self.split(survivors):
            oldest = left[..., -2:-1] + left[..., -1:] if self.plus_group else left[..., -2:-1]
            parts += [np.zeros(1), left[..., :-2], oldest]
        return join(parts)

    def _own_parents(
        self, N: Array, guess: Array, first: Biology, recruits_of: Callable[[Array], Array], fished: Fisher
    ) -> Array:
        """The spawning of a year whose recruits, of age 0, are there from its start.

        They have a small part in it, as spawners and as a share of the catch, so a few passes settle the two together.
        """
        for _ in range(_PASSES_WITH_FISHING if self.is_fished_before_spawning else _PASSES):
            fish = N + self.one_recruit * recruits_of(guess)
            F_at_age = fished(0, fish).F_at_age if self.is_fished_before_spawning else 0.0
            guess = self.spawning([fish], [F_at_age], [first])
        return guess

    def through_seasons(
        self,
        N: Array,
        spawnings: Array,
        seasons: Sequence[Biology],
        recruits: Array | Callable[[Array], Array],
        fished: Fisher,
    ) -> Passed:
        """`recruits` are known; or else they are a function of their parents' spawning."""
        starts = list[Array]()
        fishing = list[Fishing]()

        def spawned_so_far() -> Array:
            return self.spawning(starts, [x.F_at_age for x in fishing], seasons)

        def recruits_by(curve: Callable[[Array], Array]) -> Array:
            if self.first_age > 0:
                return curve(spawnings[..., :1])
            if self.recruitment_season > 0:
                return curve(spawned_so_far())
            return curve(self._own_parents(N, spawnings, seasons[0], curve, fished))

        for season, biology in enumerate(seasons):
            if season == self.recruitment_season:
                entering = recruits_by(recruits) if callable(recruits) else recruits
                N = N + self.one_recruit * entering
            starts.append(N)
            fishing.append(fished(season, N))
            N = N * exp(-fishing[-1].F_at_age - biology.M)
        spawned = spawned_so_far()
        return Passed(
            N=starts,
            fishing=fishing,
            recruits=entering,
            parents=spawnings[..., :1] if self.first_age > 0 else spawned,
            survivors=self._a_year_older(N),
            spawnings=join([spawnings[..., 1:], spawned]) if self.first_age > 1 else spawned,
        )


class Season(NamedTuple):
    """What a season's step finds. `F` and `supplied` are by removal."""

    N: Array
    F_at_age: Array
    mean_numbers: Array
    F: Array
    supplied: Array


def one_year(
    rules: Rules, removals: Sequence[int], from_deviations: bool, handed: list[Array], arguments: list[Array]
) -> tuple[list[Array], list[Array]]:
    """A year is handed last year's `survivors` and `spawnings`. Each season has so many `removals`.

    Its argument `recruitment` is the log of its recruits; or `from_deviations`, where `is_deviation` is 1, how far that
    is from the expected. It finds the logs of the expected and of the true recruits, and then each `Season`.
    """
    (recruitment, is_deviation, log_mean, steepness, unfished) = arguments[:5]
    rest = iter(arguments[5:])
    catches = [next(rest) for _ in removals]
    seasons = [Biology.of_flat(list(islice(rest, 3 + 2 * count))) for count in removals]

    def log_expected(spawning: Array) -> Array:
        return log_mean + log(recruits_from(spawning / unfished, steepness, rules.curve) + 1e-300)

    def recruits_of(spawning: Array) -> Array:
        return exp(recruitment + is_deviation * log_expected(spawning))

    def fished(season: int, N: Array) -> Fishing:
        M, _, _, killed, yielded = seasons[season]
        return fishing_for(catches[season], N, M, killed, yielded)

    recruits = recruits_of if from_deviations else exp(recruitment)
    year = rules.through_seasons(handed[0], handed[1], seasons, recruits, fished)
    logs = [log_expected(year.parents), log(year.recruits) if from_deviations else recruitment]
    found = [Season(N, x.F_at_age, x.mean_numbers, x.F, x.supplied) for N, x in zip(year.N, year.fishing, strict=True)]
    return [year.survivors, year.spawnings], [*logs, *(x for season in found for x in season)]
