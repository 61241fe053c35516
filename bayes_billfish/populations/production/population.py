"""The production model's biomass in each year, from its states."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, column, exp, join, log, maximum, minimum, take
from ...biology.fish import Fish
from ...biology.productivity import Productivity, productivity_of
from ...biology.values import in_years
from ...distributions.prior import normal_log_density
from ...dynamics.production import growth_rate, production_shape
from ..base import Errors
from ..catch_driven import CatchDriven, Simulated, catch_of
from .rules import EARLY_PROCESS_SD, LIMIT_LOG_SD, SHAPE_RANGE, STATES, production_settings, years_of_small_catch

_NEAR_YEARS = 3  # within which an index must have values on both sides of a step, to see it
_GONE = 1e-300  # the depletion of a stock that could not supply its catch


class Curve(NamedTuple):
    """The production curve of a stock whose K is 1, with one value a draw."""

    r: Array
    m: Array
    BMSY_K: Array

    @property
    def FMSY(self) -> Array:
        return self.r / self.m


def _curve_of(sexes: Sequence[Fish]) -> Curve:
    """The curve that the stock's keys give. One that is "life_history" has no value of its own."""
    r = sexes[0].value("production.r")
    BMSY_K = sexes[0].value("production.BMSY_K")
    if r is not None and BMSY_K is not None:
        return Curve(r, production_shape(BMSY_K), BMSY_K)
    life_history = productivity_of(sexes)
    if BMSY_K is None:
        BMSY_K = minimum(maximum(life_history.BMSY_K, SHAPE_RANGE[0]), SHAPE_RANGE[1])
    m = production_shape(BMSY_K)
    return Curve(m * life_history.FMSY if r is None else r, m, BMSY_K)


class Step(NamedTuple):
    """What takes the biomass from one year to the next. All is in units of today's K.

    Attributes:
        log_K: The log of that year's K, which is 0 unless K changes through the years.
    """

    r: Array
    m: Array
    catch: Array
    log_K: Array = 0.0

    def expected_after(self, log_depletion: Array) -> Array:
        """Next year's depletion, before its process error."""
        return exp(log_depletion) * (1 + growth_rate(log_depletion - self.log_K, self.r, self.m)) - self.catch

    def in_year(self, index: int) -> "Step":
        """One year's step, from arrays that have them all along a last axis."""
        return Step(*(take(x, index, -1) for x in self))


class Production(CatchDriven):
    """Its states are the logs of the depletion at the end of each year. Its F is catch over biomass."""

    @property
    def years(self) -> np.ndarray:
        return catch_of(self.stock).years

    @cached_property
    def life_history(self) -> Productivity:
        """What the stock's life history implies of its production curve."""
        return productivity_of(list(self.sexes.values()))

    @cached_property
    def curve(self) -> Curve:
        """Today's production curve."""
        return _curve_of(list(self.sexes.values()))

    @property
    def K(self) -> Array:
        return self.female.value("production.K")

    @cached_property
    def catch(self) -> Array:
        """Each year's catch of all the fleets."""
        return self.catches.sum(axis=-1)

    @cached_property
    def _steps(self) -> Step:
        every_year = np.ones(self.years.size)
        catch = self.catch / column(self.K)
        if not any(parameter.wander for parameter in self.female.parameters.values()):
            return Step(column(self.curve.r) * every_year, column(self.curve.m) * every_year, catch, 0 * every_year)
        values = in_years(self.stock, self.values, self.years)
        sexes = [Fish(self.stock, values, sex) for sex in self.sexes]
        curve = _curve_of(sexes)
        log_K = log(sexes[0].value("production.K") / column(self.K))
        return Step(curve.r * every_year, curve.m * every_year, catch, log_K * every_year)

    def _sd_in(self, years: np.ndarray) -> Array:
        is_early = 1.0 * (years < (production_settings(self.stock).process_error_from or 0))
        return self.female["production.process_sd"] * (1 - is_early) + EARLY_PROCESS_SD * is_early

    @property
    def _process_sd(self) -> Array:
        """The sd of the step from each year to the next."""
        return self._sd_in(self.years + 1)

    @property
    def _first_log_depletion(self) -> Array:
        first = log(self.female["production.initial_depletion"])
        if production_settings(self.stock).initial_process_error:
            return first + self._sd_in(self.years[:1]) * column(self.values["initial_error"])
        return first

    @cached_property
    def log_depletion(self) -> Array:
        """The log of biomass over K, at the start of each year of the catches and of the year after."""
        return join([self._first_log_depletion, self.values[STATES]])

    @cached_property
    def _process_errors(self) -> Array:
        expected = self._steps.expected_after(self.log_depletion[..., :-1])
        return self.values[STATES] - log(maximum(expected, _GONE))

    def log_biomass(self, years: np.ndarray, timing: float) -> Array:
        """The log of the biomass after `timing` of each of these years. Within a year it changes at a steady rate."""
        at_start = self.log_depletion[..., years - self.years[0]]
        at_end = self.log_depletion[..., years - self.years[0] + 1]
        return log(column(self.K)) + (1 - timing) * at_start + timing * at_end

    def _path_terms(self, log_depletion: Array) -> dict[str, Array]:
        """What the limits and the priors of chosen years say of a path. Each is 0 at best, so it can weigh a draw.

        Such a prior counts as its density in ln depletion, as in JABBA.
        """
        settings = production_settings(self.stock)
        terms = {}
        if settings.depletion_limits:
            lowest, highest = np.log(settings.depletion_limits)
            at_start = log_depletion[..., :-1]
            beyond = (maximum(lowest - at_start, 0.0) + maximum(at_start - highest, 0.0)) / LIMIT_LOG_SD
            terms["depletion_limits"] = -0.5 * (beyond * beyond).sum(axis=-1)
        for year, prior in settings.depletion_in.items():
            numbers = {key: self.inputs[f"depletion_in_{year}_{key}"] for key in (*prior.numbers(), "highest")}
            in_year = log_depletion[..., int(year) - self.years[0]]
            terms[f"depletion_in_{year}"] = prior.log_density(exp(in_year), numbers) + in_year - numbers["highest"]
        return terms

    def log_density_terms(self) -> dict[str, Array]:
        steps = normal_log_density(self._process_errors, 0.0, self._process_sd)
        return {STATES: steps.sum(axis=-1), **self._path_terms(self.log_depletion)}

    def draw_states(self, rng: np.random.Generator | None, draws: int) -> Simulated:
        shape = (draws, self.years.size)
        errors = self._process_sd * (rng.standard_normal(shape) if rng else np.zeros(shape))
        path = np.empty((draws, self.years.size + 1))
        path[:, :1] = self._first_log_depletion
        survives = np.ones(draws, dtype=bool)
        for year in range(self.years.size):
            expected = self._steps.in_year(year).expected_after(path[:, year])
            survives &= expected > 0
            path[:, year + 1] = np.log(np.where(survives, expected, 1)) + errors[:, year]
        return Simulated({STATES: path[:, 1:]}, survives * np.exp(sum(self._path_terms(path).values())))

    def informed_errors(self, years_of_index: np.ndarray) -> Errors:
        """A year's step is seen if an index has a value shortly before its end, and another shortly after."""
        years = self.years
        is_seen_before = np.isin(years[:, None] - np.arange(_NEAR_YEARS), years_of_index).any(axis=1)
        is_seen_after = np.isin(years[:, None] + 1 + np.arange(_NEAR_YEARS), years_of_index).any(axis=1)
        return Errors(years, self._process_errors / self._process_sd, is_seen_before & is_seen_after)

    def log_yield_per_scale(self) -> Array:
        return log(self.curve.FMSY * self.curve.BMSY_K)

    def _early_years(self, first_year: float) -> int:
        """How many years come before the data. They end when catches grow large, for those magnify an early error."""
        return int(min(max(first_year - self.years[0] - 1, 0), years_of_small_catch(self.stock)))

    def states_to_sampler(self, name: str, states: Array, first_year: float) -> Array:
        """The states that come before the data are replaced by their process errors.

        No data tie those states down, so they follow every move of the other parameters, while their errors do not.
        """
        early = self._early_years(first_year)
        return join([self._process_errors[..., :early], states[..., early:]])

    def states_from_sampler(self, name: str, shifted: Array, first_year: float) -> Array:
        early = self._early_years(first_year)
        log_depletion = self._first_log_depletion[..., 0]
        path = []
        for year in range(early):
            expected = self._steps.in_year(year).expected_after(log_depletion)
            log_depletion = log(maximum(expected, _GONE)) + shifted[..., year]
            path.append(column(log_depletion))
        return join([*path, shifted[..., early:]])

    def own_quantities(self) -> dict[str, Array]:
        curve = self.curve
        depletion = exp(self.log_depletion[..., :-1])
        biomass = column(self.K) * depletion
        BMSY = self.K * curve.BMSY_K
        return {
            "MSY": curve.FMSY * BMSY,
            "BMSY": BMSY,
            "FMSY": curve.FMSY,
            "production_K": self.K,
            "production_r": curve.r,
            "BMSY_K": curve.BMSY_K,
            "production_shape": curve.m,
            "initial_depletion": self.female.value("production.initial_depletion"),
            "process_sd": self.female.value("production.process_sd"),
            "biomass": biomass,
            "landings": self.catch,
            "depletion": depletion,
            "F_yearly": self.catch / biomass,
            "B_BMSY": biomass / column(BMSY),
            "F_FMSY": self.catch / biomass / column(curve.FMSY),
            "process_error": self._process_errors,
        }
