"""The future of a model with ages. Its fleets fish as one, in the shares that the reference points take."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .. import dynamics
from ..arrays import Array, column
from ..biology import per_recruit
from ..biology.fish import Fish
from ..biology.life_cycle import biology_of, life_cycle_of, of_sexes
from ..biology.minimum_size import with_minimum_size
from ..biology.yield_curve import peak_of_yield
from ..dynamics.fishing import HIGHEST_F, NEWTON_STEPS_FOR_ONE, Fishing, Gears, fishing_at, fishing_for
from ..dynamics.year import Biology, Fisher, State, Year, for_each_fish, one_year, sum_of_fish
from ..populations.base import Errors
from ..stock.keys.projection import Option, Rate
from .future import Results, share_by_rule

# The search for the F that takes a catch over several seasons. Its slopes are of ln landings against ln F.
_MOST_SECANTS = 20
_FIRST_F_RANGE = (0.01, 1)
_FIRST_SLOPE = 0.7
_SLOPE_RANGE = (0.05, 1)
_CLOSE_ENOUGH = 1e-6  # in ln F
_LEAST_SECANT_STEP = 1e-9  # in ln F. A shorter step leaves the slope as it was.
_NEARLY_ZERO = 1e-100  # keeps the catch and F above zero, for their logs
_NEVER_ZERO = 1e-200  # added to a divisor

_SUPPLIED = 0.99  # of the catch. Any less is a shortfall, and not the solver's error.
AS_THE_REFERENCE_POINTS = "Biology, selectivity and the fleets' shares of F stay as the reference points have them."


class Benchmarks(NamedTuple):
    """The spawning biomass in kg, and the F, that a stock is set against."""

    B: Array
    F: Array


@dataclass(frozen=True, kw_only=True)
class Outset:
    """What a model hands to its projection. Each number has one value a draw.

    Attributes:
        sexes: The fish under today's fishery.
        state, last_F_at_age: The stock as the first year begins, and the F of the year before.
        current_F: Today's F.
        recruits: From a spawning output, measured on the `basis`, to the recruits that come of it with no noise.
        log_sd, log_median: The sd of ln recruits, and the ln of the ratio of median recruits to those with no noise.
        past_errors: The recruitment deviations of the fitted years.
        unfished_SSB: In kg.
        benchmarks: Gives the benchmarks of any sexes, such as those under a size limit. `reference` names them.
        reported_per_weighed: The landings that are reported, for each unit of the catch at age times its weights.
        is_weighed_at_mid_year: Whether its biomass is that at mid-year, and not at the start.
        assumptions: Sentences for the report.
    """

    sexes: Sequence[Fish]
    state: State
    last_F_at_age: Array
    current_F: Array
    recruits: Callable[[Array], Array]
    basis: str
    log_sd: Array
    log_median: Array
    past_errors: Errors
    unfished_SSB: Array
    benchmarks: Callable[[Sequence[Fish]], Benchmarks]
    reference: str
    reported_per_weighed: Array = 1.0
    is_weighed_at_mid_year: bool = False
    assumptions: tuple[str, ...] = (AS_THE_REFERENCE_POINTS,)


class SizeLimit(NamedTuple):
    """A minimum length or age, and the share of released fish that die. With neither, the stock's own applies."""

    length: float | None = None
    age: float | None = None
    release_mortality: float | None = None


class _Fishery(NamedTuple):
    """The fleets as one, under a size limit. Its `gears` go by season, for an F that is that of the whole year."""

    sexes: Sequence[Fish]
    gears: Gears
    benchmarks: Benchmarks


class Projected(NamedTuple):
    """One year of a projection, and the `state` from which the next goes on."""

    state: State
    year: Year
    F: Array
    landings: Array


_RunYear = Callable[[Fisher], tuple[State, Year]]
"""Runs one year, given a function that fishes each season. It returns the next state, and the year itself."""


def counted_biology(sexes: Sequence[Fish], basis: str) -> Biology:
    """The biology of a year, in which no fish past `reference_points.last_age` count as spawners."""
    stock = sexes[0].stock
    is_counted = stock.ages <= (stock.spec.reference_points.last_age or np.inf)
    biology = biology_of(sexes, basis)
    return biology._replace(spawning=biology.spawning * is_counted)


class CohortFuture:
    """A stock that can be resumed from any state, a year at a time, with a catch or an F for each draw."""

    def __init__(self, outset: Outset, draws: int) -> None:
        self.outset = outset
        self.past_errors = outset.past_errors
        self.reference = outset.reference
        self.assumptions = outset.assumptions
        self._each_draw = np.ones(draws)
        self._stock = outset.sexes[0].stock
        self._cycle = life_cycle_of(outset.sexes)
        self._biology = counted_biology(outset.sexes, outset.basis)
        self._biology_by_weight = counted_biology(outset.sexes, "biomass")
        at_mid_year = outset.is_weighed_at_mid_year
        self._weights = of_sexes(fish.middle_weight if at_mid_year else fish.weight(fish.ages) for fish in outset.sexes)
        self._fishery = cache(self._fishery_under)
        self._reference_F = cache(self._F_named)

    def _fishery_under(self, limit: SizeLimit) -> _Fishery:
        """What a unit of F kills and lands in each season under a size limit, and the benchmarks under that limit."""
        sexes = self.outset.sexes
        if limit.length or limit.age:
            sexes = [with_minimum_size(fish, *limit) for fish in sexes]
        by_season = [fish.by_season for fish in sexes]
        share_of_year = np.full((self._cycle.seasons, 1, 1), 1 / self._cycle.seasons)
        unit = column(for_each_fish(self.outset.reported_per_weighed)) / self._stock.kg_per_unit
        killed = of_sexes(fish.selectivity for fish in by_season) * share_of_year
        yielded = of_sexes(fish.landed_by_weight() * fish.middle_weight for fish in by_season) * share_of_year * unit
        gears = Gears(killed[..., None, :, :], yielded[..., None, :, :])  # the new axis is that of the one fleet
        return _Fishery(sexes, gears, self.outset.benchmarks(sexes))

    def _F_named(self, rate: Rate, limit: SizeLimit) -> Array:
        """The reference point that a rate is a multiple of."""
        fishery = self._fishery(limit)
        if rate.reference is None:
            return 1.0
        if rate.reference == "current F":
            return self.outset.current_F
        if rate.reference == self.reference:
            return fishery.benchmarks.F
        if rate.reference == "FMSY":
            return peak_of_yield(fishery.sexes).FMSY
        if rate.spr:
            return dynamics.F_at_spr(per_recruit.schedule(fishery.sexes[0], "biomass"), rate.spr)
        F01, Fmax = dynamics.yield_reference_points(per_recruit.schedule(fishery.sexes[0]))
        return Fmax if rate.reference == "Fmax" else F01

    def _year_runner(self, state: State, error: Array) -> _RunYear:
        """Set up the next year in all but its fishing. `error` is its recruitment deviation in sds, or None."""
        outset = self.outset
        luck = self._each_draw if error is None else np.exp(outset.log_median + outset.log_sd * error)
        return partial(one_year, self._cycle, state, self._biology, lambda spawning: outset.recruits(spawning) * luck)

    def _at_F(self, run_year: _RunYear, gears: Gears, F: Array) -> Projected:
        """Run a year at this F, and add up its landings over the seasons, sexes and ages."""

        def fish_season(season: int, N: Array) -> Fishing:
            F_at_age = for_each_fish(F) * gears.killed[..., season, 0, :, :]
            return fishing_at(F_at_age, column(F), N, self._biology.M)

        state, year = run_year(fish_season)
        landings = F * np.einsum("...sij,...sij->...", year.mean_numbers, gears.yielded[..., 0, :, :])
        return Projected(state, year, F, landings)

    def _by_secants(self, run_year: _RunYear, gears: Gears, catch: Array, guess: Array) -> Projected:
        """The year at the one F that takes a catch over several seasons, by secants of ln landings against ln F."""
        trial = self._at_F(run_year, gears, np.clip(guess, *_FIRST_F_RANGE))
        slope = np.array(_FIRST_SLOPE)
        for _ in range(_MOST_SECANTS):
            catch_over_landings = (catch + _NEARLY_ZERO) / (trial.landings + _NEVER_ZERO)
            F = np.clip(trial.F * catch_over_landings ** (1 / slope), _NEARLY_ZERO, HIGHEST_F)
            step = np.log(F / trial.F)
            if not np.any(abs(step) > _CLOSE_ENOUGH):
                break
            landings_before = trial.landings
            trial = self._at_F(run_year, gears, F)
            secant = np.clip(np.log(trial.landings / landings_before) / step, *_SLOPE_RANGE)
            slope = np.where(abs(step) > _LEAST_SECANT_STEP, secant, slope)
        if np.all(catch > 0):
            return trial
        return self._at_F(run_year, gears, trial.F * (catch > 0))  # F is exactly 0 in the draws with no catch

    def taking_catch(self, state: State, catch: Array, error: Array, limit: SizeLimit, guess: Array) -> Projected:
        """The next year, in which each draw lands its `catch` if it can.

        `error` is its recruitment deviation in sds, or None for no noise. `guess` is an F to start a search from.
        """
        run_year = self._year_runner(state, error)
        gears = self._fishery(limit).gears
        if self._cycle.seasons > 1:
            return self._by_secants(run_year, gears, catch, guess)
        M = self._biology.M
        state, year = run_year(lambda _, N: fishing_for(column(catch), N, M, gears.in_season(0), NEWTON_STEPS_FOR_ONE))
        return Projected(state, year, year.F[..., 0, 0], catch * year.supplied[..., 0, 0])

    def at_rate(self, state: State, F: Array, error: Array, limit: SizeLimit) -> Projected:
        """The next year, fished at each draw's `F`. `error` is its recruitment deviation in sds, or None."""
        return self._at_F(self._year_runner(state, error), self._fishery(limit).gears, F * self._each_draw)

    def _SSB(self, year: Year) -> Array:
        return self._cycle.spawning_in(year.N, year.F_at_age, self._biology_by_weight)

    def _biomass(self, year: Year) -> Array:
        """The weight of all the fish in kg, at the start of the year or at mid-year, as the model has it."""
        N = year.N[..., 0, :, :]
        if self.outset.is_weighed_at_mid_year:
            N = N * np.exp(-(year.F_at_age[..., 0, :, :] + self._biology.M) / 2)
        return sum_of_fish(N * self._weights)

    def _year_under(
        self, option: Option, state: State, error: Array, last_F_at_age: Array
    ) -> tuple[Projected, Results]:
        """A year under one option, and its results."""
        minimum_age = None if isinstance(option.minimum_age, str) else option.minimum_age
        limit = SizeLimit(option.minimum_length, minimum_age, option.release_mortality)
        benchmarks = self._fishery(limit).benchmarks

        def taking(share: Array) -> Projected:
            """The year in which this share of the option's catch or F is taken."""
            if option.F is None:
                last_F = last_F_at_age.max(axis=(-2, -1))
                return self.taking_catch(state, option.catch * share, error, limit, guess=last_F)
            F = np.nan_to_num(option.F.multiple * self._reference_F(option.F, limit), nan=0.0)
            return self.at_rate(state, np.minimum(F, HIGHEST_F) * share, error, limit)

        share = share_by_rule(option, lambda share: self._SSB(taking(share).year) / benchmarks.B)
        projected = taking(share)
        asked = (option.catch or 0.0) * share
        SSB = self._SSB(projected.year)
        return projected, {
            "biomass": self._biomass(projected.year) / self._stock.kg_per_unit,
            "SSB": SSB / self._stock.kg_per_unit,
            "recruitment": projected.year.recruits,
            "landings": projected.landings,
            "shortfall": np.where(projected.landings < _SUPPLIED * asked, asked - projected.landings, 0.0),
            "depletion": SSB / self.outset.unfished_SSB,
            "F_yearly": projected.F,
            "B_BMSY": SSB / benchmarks.B,
            "F_FMSY": projected.F / benchmarks.F,
        }

    def years(self, controls: Sequence[Option], errors: np.ndarray | None) -> Iterator[Results]:
        """The results of each year under its own option. `errors` are in sds, by draw and year; None is no noise."""
        state = self.outset.state
        F_at_age = self.outset.last_F_at_age
        for i, option in enumerate(controls):
            error = None if errors is None else errors[:, i]
            projected, results = self._year_under(option, state, error, F_at_age)
            state = projected.state
            F_at_age = projected.year.F_at_age.sum(axis=-3)  # over the seasons
            yield results
