"""The age-structured model's history: its fish in each year, from the start and through the catches."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, column, exp, gather, join, log
from ...arrays.years import ByYear, through_years
from ...biology import per_recruit
from ...biology.life_cycle import biology_of, of_sexes
from ...distributions.prior import normal_log_density
from ...dynamics.fishing import Fishing, Gears, fishing_for
from ...dynamics.recruitment import recruits_from
from ...dynamics.year import YEAR_AXES, Biology, State, Year, for_each_fish, one_year
from ..base import Errors
from ..catch_driven import CatchDriven, Simulated, catch_of, catch_settings
from .cohorts import Cohorts
from .removals import Removals, removals_of
from .rules import INITIAL, RECRUITS, YOUNG_AGES, has_deviations
from .start import FEWEST_FIRST_RECRUITS, Start, first_fishery, start_under, unfished_spawning

_SHORTFALL_LOG_SD = 0.05  # of the penalty on a catch that the highest F does not take
_TYPICAL_F = 0.1
_LEAST_VARIANCE_REMOVED = 0.15  # less could be Monte Carlo error


class Followed(NamedTuple):
    """A stock that has been run through its catches: each year, and the state after the last."""

    years: Year
    last: State


class History(Cohorts, CatchDriven):
    """Its states are the logs of the recruits, and the first year's departures from equilibrium."""

    @property
    def years(self) -> np.ndarray:
        return catch_of(self.stock).years

    @cached_property
    def removals(self) -> Removals:
        return removals_of(self.stock)

    @property
    def log_sd(self) -> Array:
        """The sd of the recruitment deviations, with a last axis for the years."""
        return self.female["recruitment.log_sd"]

    @property
    def log_median_over_mean(self) -> Array:
        """With the correction, the curve gives the mean of the recruits. Without it, it gives their median."""
        return self.log_sd**2 * (-0.5 if self.stock.spec.recruitment.bias_correction else 0.0)

    @property
    def basis(self) -> str:
        """The measure of spawning that recruitment follows."""
        return per_recruit.recruitment_basis(self.female)

    def unfished_per_recruit(self, basis: str) -> Array:
        """A recruit's spawning with no fishing, under the recent biology, by which the reference points go."""
        sexes = list(self.sexes.values())
        return self.once(("unfished", basis), lambda: unfished_spawning(self.cycle, biology_of(sexes, basis)))

    def _by_year(self, x: Array, last_axes: int) -> ByYear:
        return ByYear.of(x, [np.arange(self.years.size)], last_axes)

    @cached_property
    def _biology(self) -> dict[str, ByYear]:
        biology = biology_of(list(self.yearly_fish.values()), self.basis)
        return {name: self._by_year(x, last_axes=2) for name, x in biology._asdict().items()}

    @cached_property
    def gears_of_curves(self) -> Gears:
        """By year, season, curve, sex and age. They land fish in the stock's unit of weight."""
        sexes = [fish.by_season for fish in self.yearly_fish.values()]
        weights = [fish.middle_weight[..., None, :] / self.stock.kg_per_unit for fish in sexes]
        yielded = [fish.yielded * weight for fish, weight in zip(sexes, weights, strict=True)]
        return Gears(of_sexes(fish.killed for fish in sexes), of_sexes(yielded))

    def by_removal(self, of_curves: Array, places: np.ndarray) -> ByYear:
        """An array by curve, for each removal in each season. `places` has each one's curve, by year and removal."""
        years = np.arange(len(places))[:, None, None]
        seasons = np.arange(self.cycle.seasons)[:, None]
        return ByYear.of(of_curves, [years, seasons, places[:, None, :]], last_axes=2)

    def _gears(self, places: np.ndarray) -> dict[str, ByYear]:
        """Each removal's gear, which lands fish in the unit of its own catch."""
        killed, yielded = self.gears_of_curves
        in_numbers = self.removals.in_numbers
        if in_numbers.any():
            counted = of_sexes(fish.by_season.captures.landed for fish in self.yearly_fish.values())
            yielded = join([yielded, counted], axis=-3)
        places_of_yield = places + in_numbers * len(self.female.fleets)
        return {"killed": self.by_removal(killed, places), "yielded": self.by_removal(yielded, places_of_yield)}

    @cached_property
    def _removed(self) -> Array:
        """The catch by year, season and removal."""
        season_shares = catch_of(self.stock).season_shares.transpose(1, 0, 2)
        return gather(self.catches[..., None, :] * season_shares, self.removals.of_columns)

    @property
    def _initial_F(self) -> Array:
        return of_sexes(fish["fishery.initial_F"] for fish in self.sexes.values())

    @cached_property
    def _start(self) -> Start:
        """The first year's biology, under the curves and the shares of the first year that has a catch."""
        first = int(np.argmax(catch_of(self.stock).has_catch))
        biology = Biology(**{name: x.in_year(0) for name, x in self._biology.items()})
        gears = Gears(**{name: x.in_year(0) for name, x in self._gears(self.removals.curves[[first]]).items()})
        fishery = first_fishery(self.cycle, biology, gears, self._removed[..., first, :, :])
        unfished = self.unfished_per_recruit(self.basis)
        steepness = self.fish(self.female.sex, int(self.years[0])).value("recruitment.steepness")
        curve = self.stock.spec.recruitment.curve
        return start_under(self._initial_F, self.cycle, biology, fishery, unfished, steepness, curve)

    @property
    def first_recruits(self) -> Array:
        """The recruits of the equilibrium in which the stock begins, with a last axis for the years."""
        return column(self.values["R0"] * self._start.recruits)

    @property
    def begins_past_crash(self) -> Array:
        """Whether the initial F is more than the stock could bear."""
        return self._start.recruits <= FEWEST_FIRST_RECRUITS

    @cached_property
    def _recruitment_curve(self) -> dict[str, Array]:
        """The arguments of `_log_expected_recruits`, each with an axis of years."""
        female = self.yearly_fish[self.female.sex]
        R0 = female.values["R0"]
        return {
            "log_median": log(R0) + self.log_median_over_mean,
            "unfished": R0 * column(self.unfished_per_recruit(self.basis)),
            "steepness": female.value("recruitment.steepness"),
        }

    def _log_expected_recruits(self, spawning: Array, log_median: Array, unfished: Array, steepness: Array) -> Array:
        curve = self.stock.spec.recruitment.curve
        return log_median + log(recruits_from(spawning / unfished, steepness, curve) + 1e-300)

    @cached_property
    def _newton_steps(self) -> list[int]:
        return self.removals.newton_steps()

    def _one_year(self, are_deviations: bool, state: Sequence[Array], **given: Array) -> tuple[State, Year]:
        """The step of a year, in which each removal's F is that which takes its catch."""
        biology = Biology(given["M"], given["spawning"], given["F_before"])
        gears = Gears(given["killed"], given["yielded"])

        def take_catches(season: int, N: Array) -> Fishing:
            catches = given["catches"][..., season, :]
            return fishing_for(catches, N, biology.M, gears.in_season(season), self._newton_steps[season])

        def recruits_of(spawning: Array) -> Array:
            curve = {name: given[name] for name in ("log_median", "unfished", "steepness")}
            return exp(given["recruitment"] + given["is_later"] * self._log_expected_recruits(spawning, **curve))

        recruits = recruits_of if are_deviations else exp(given["recruitment"])
        return one_year(self.cycle, State(*state), biology, recruits, take_catches)

    def _followed(self, initial_deviations: Array, recruitment: Array, are_deviations: bool) -> Followed:
        """`recruitment` is the log of each later year's recruits, or if they `are_deviations` that less the median."""
        cycle = self.cycle
        initial_deviations = initial_deviations * np.ones(cycle.ages)
        first_recruits = self.first_recruits
        N = for_each_fish(first_recruits[..., 0]) * self._start.alive * exp(initial_deviations)[..., None, :]
        spawnings = first_recruits * column(self._start.spawning) * np.ones(cycle.waiting_years)
        recruitment = join([log(first_recruits) + initial_deviations[..., :1], recruitment])
        numbers = {"recruitment": recruitment}
        if are_deviations:
            numbers |= {"is_later": 1.0 * (self.years > self.years[0]), **self._recruitment_curve}
        arguments = {name: self._by_year(x, last_axes=0) for name, x in numbers.items()}
        arguments |= self._biology | self._gears(self.removals.curves)
        arguments["catches"] = self._by_year(self._removed, last_axes=2)
        step = partial(self._one_year, are_deviations)
        last, years = through_years(step, State(N * cycle.is_older, spawnings), arguments, YEAR_AXES)
        return Followed(Year(*years), State(*last))

    @cached_property
    def followed(self) -> Followed:
        """The stock run through its catches, with the recruits that its states give."""
        if not has_deviations(self.stock):
            return self._followed(0.0, np.zeros(self.years.size - 1), are_deviations=True)
        log_recruits = self.values[RECRUITS] + log(self.first_recruits)
        return self._followed(self.values.get(INITIAL, 0.0), log_recruits, are_deviations=False)

    @property
    def history(self) -> Year:
        return self.followed.years

    @property
    def recruitment_deviations(self) -> Array:
        """The log of the recruits over their median, in each year after the first."""
        log_expected = self._log_expected_recruits(self.history.parents, **self._recruitment_curve)
        if not has_deviations(self.stock):
            return 0 * log_expected[..., 1:]
        return self.values[RECRUITS] + log(self.first_recruits) - log_expected[..., 1:]

    def _catch_terms(self, years: Year) -> dict[str, Array]:
        """Terms that are 0 for a stock which gives every catch, and any equilibrium catch."""
        misses = log(years.supplied) * self.removals.has_catch / _SHORTFALL_LOG_SD
        terms = {"catches_supplied": -0.5 * (misses * misses).sum(axis=(-3, -2, -1))}
        settings = catch_settings(self.stock)
        if settings.equilibrium_catch:
            first_yield = self.values["R0"] * self._start.yield_per_R0(self._initial_F)
            log_variance = np.log1p(settings.equilibrium_cv**2)
            terms["equilibrium_catch"] = -0.5 * log(first_yield / settings.equilibrium_catch) ** 2 / log_variance
        return terms

    def log_density_terms(self) -> dict[str, Array]:
        terms = self._catch_terms(self.history)
        if has_deviations(self.stock):
            terms[RECRUITS] = normal_log_density(self.recruitment_deviations, 0.0, self.log_sd).sum(axis=-1)
        if INITIAL in self.values:
            terms[INITIAL] = normal_log_density(self.values[INITIAL], self.log_median_over_mean, self.log_sd).sum(
                axis=-1
            )
        return terms

    def draw_states(self, rng: np.random.Generator | None, draws: int) -> Simulated:
        def deviations(count: int) -> np.ndarray:
            return self.log_sd * (rng.standard_normal((draws, count)) if rng else np.zeros((draws, count)))

        states = {}
        if has_deviations(self.stock) and self.stock.spec.recruitment.initial_deviations:
            states[INITIAL] = deviations(self.cycle.ages) + self.log_median_over_mean
        years = self._followed(states.get(INITIAL, 0.0), deviations(self.years.size - 1), are_deviations=True).years
        if has_deviations(self.stock):
            states[RECRUITS] = log(years.recruits[..., 1:] / self.first_recruits)
        return Simulated(states, np.nan_to_num(np.exp(sum(self._catch_terms(years).values()))))

    def informed_errors(self, years_of_index: np.ndarray) -> Errors:
        """Ages and lengths see a cohort for years, so the draws themselves say which years are known.

        One counts if the data have removed a fair share of its variance, and half as much as in the best years.
        """
        years = self.years[1:]
        if not has_deviations(self.stock):
            return Errors(years, np.zeros((1, years.size)), np.zeros(years.size, dtype=bool))
        deviations = self.recruitment_deviations
        if INITIAL in self.values:  # the first year's recruits have one too
            years = self.years
            deviations = join([self.values[INITIAL][..., :1] - self.log_median_over_mean, deviations])
        in_sds = deviations / self.log_sd
        removed = 1 - in_sds.var(axis=0)
        return Errors(years, in_sds, removed > max(np.quantile(removed, 0.9) / 2, _LEAST_VARIANCE_REMOVED))

    def log_yield_per_scale(self) -> Array:
        """The log of the first recruits' yield: that of any equilibrium catch, or else under a little more F."""
        more_F = 0.0 if catch_settings(self.stock).equilibrium_catch else _TYPICAL_F
        return log(self._start.yield_per_R0(self._initial_F + more_F))

    def _shift(self, name: str) -> Array:
        """The data know how many recruits there were, better than their ratio to the first."""
        return log(self.first_recruits) * (np.arange(self.cycle.ages) < YOUNG_AGES if name == INITIAL else 1.0)

    def states_to_sampler(self, name: str, states: Array, first_year: float) -> Array:
        return states + self._shift(name)

    def states_from_sampler(self, name: str, shifted: Array, first_year: float) -> Array:
        return shifted - self._shift(name)
