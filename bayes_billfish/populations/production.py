"""A state-space surplus production model: one biomass, which grows, is caught, and strays from its curve."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, NoReturn

import numpy as np

from ..arrays import Array, column, exp, join, log, maximum, minimum
from ..biology.life_history import Values
from ..biology.productivity import Productivity, productivity_of
from ..distributions.prior import STANDARD_NORMAL, normal_log_density
from ..dynamics.production import growth_rate, production_shape
from ..errors import InputError
from ..stock.description import Description
from ..stock.priors.parameters import Parameter
from .base import PATH, Assumptions, Errors, Fishery, Peel, Simulated
from .catch_driven import CatchDriven, catch_of
from .production_rules import (
    EARLY_PROCESS_SD,
    LIMIT_LOG_SD,
    SHAPE_RANGE,
    check_life_history,
    check_production_keys,
    production_assumptions,
    production_settings,
)

STATES = "log_depletion_at_end"
_NEAR_YEARS = 3
_GONE = 1e-300  # the depletion of a stock that could not supply its catch


class Curve(NamedTuple):
    """The production curve of a stock whose K is 1, with one value a draw."""

    r: Array
    m: Array
    BMSY_K: Array

    @property
    def FMSY(self) -> Array:
        return self.r / self.m


def expected_after(log_depletion: Array, catch_share: Array, r: Array, m: Array) -> Array:
    """Next year's depletion before its process error. `catch_share` is the catch over K."""
    return exp(log_depletion) * (1 + growth_rate(log_depletion, r, m)) - catch_share


def _years_of_small_catch(stock: Description) -> int:
    catch = catch_of(stock).total
    return int(np.argmax(catch > catch.max() / 2))


class Production(CatchDriven):
    has_ages = False
    scale = "production.K"
    process_spread = "production.process_sd"

    @classmethod
    def check_keys(cls, stock: Description) -> None:
        super().check_keys(stock)
        check_production_keys(stock)

    @classmethod
    def check(cls, stock: Description) -> None:
        if production_settings(stock).uses_life_history:
            check_life_history(stock)

    @classmethod
    def parameters(cls, stock: Description) -> list[Parameter]:
        found = super().parameters(stock)
        if production_settings(stock).initial_process_error:
            key = "production.initial_process_error"
            name = "Process error of the first year, in sds"
            found.append(Parameter(key, "initial_error", STANDARD_NORMAL, name, "1"))
        name = "Log of the biomass at the end of the year over K"
        coords = {"year": catch_of(stock).years}
        return [*found, Parameter("production", STATES, PATH, name, "1", coords=coords, is_state=True)]

    @classmethod
    def constants(cls, stock: Description) -> tuple[np.ndarray, ...]:
        return *super().constants(stock), np.array(_years_of_small_catch(stock))

    @classmethod
    def inputs(cls, stock: Description) -> dict[str, np.ndarray]:
        found = super().inputs(stock)
        for year, prior in production_settings(stock).depletion_in.items():
            likely = np.maximum(prior.quantile(np.linspace(0.01, 0.99, 99)), 1e-9)
            highest = np.max(prior.log_density(likely, prior.numbers()) + np.log(likely))
            numbers = prior.numbers() | {"highest": highest}
            found |= {f"depletion_in_{year}_{key}": np.array(float(x)) for key, x in numbers.items()}
        return found

    @classmethod
    def peels(cls, stock: Description) -> Iterator[Peel]:
        """What is known of a later year's depletion goes with that year's data."""
        settings = production_settings(stock)
        for _, last_year in super().peels(stock):
            earlier = {year: prior for year, prior in settings.depletion_in.items() if int(year) <= last_year}
            changes = {"production": settings.model_copy(update={"depletion_in": earlier})}
            specs = {sex: spec.model_copy(update=changes) for sex, spec in stock.specs.items()}
            yield Peel(replace(stock, specs=specs), last_year)

    @classmethod
    def typical_catch(cls, stock: Description) -> np.ndarray:
        return catch_of(stock).total.mean(keepdims=True)

    @classmethod
    def assumptions(cls, stock: Description) -> Assumptions:
        return production_assumptions(stock)

    @classmethod
    def draw_states(cls, stock: Description, values: Values, rng: np.random.Generator | None, draws: int) -> Simulated:
        model = cls(stock, values)
        years = catch_of(stock).years.size
        errors = model.process_sd * (rng.standard_normal((draws, years)) if rng else np.zeros((draws, years)))
        path = np.empty((draws, years + 1))
        share = model.catch_share
        curve = model.curve
        path[:, :1] = model.first_log_depletion
        survives = np.ones(draws, dtype=bool)
        for i in range(years):
            expected = expected_after(path[:, i], share[..., i], curve.r, curve.m)
            survives &= expected > 0
            path[:, i + 1] = np.log(np.where(survives, expected, 1)) + errors[:, i]
        return Simulated({STATES: path[:, 1:]}, survives * np.exp(model.path_log_density(path)))

    @cached_property
    def life_history(self) -> Productivity:
        return productivity_of(list(self.sexes.values()))

    @cached_property
    def curve(self) -> Curve:
        r, BMSY_K = (self.female.value(f"production.{name}") for name in ("r", "BMSY_K"))
        if BMSY_K is None:
            BMSY_K = minimum(maximum(self.life_history.BMSY_K, SHAPE_RANGE[0]), SHAPE_RANGE[1])
        m = production_shape(BMSY_K)
        if r is None:
            r = m * self.life_history.FMSY
        return Curve(r=r, m=m, BMSY_K=BMSY_K)

    @property
    def K(self) -> Array:
        return self.female.value("production.K")

    def log_yield_per_scale(self) -> Array:
        return log(self.curve.FMSY * self.curve.BMSY_K)

    @cached_property
    def catch(self) -> Array:
        return self.catches.sum(axis=-1)

    @property
    def catch_share(self) -> Array:
        return self.catch / column(self.K)

    def _sd_in(self, years: np.ndarray) -> Array:
        is_early = 1.0 * (years < (production_settings(self.stock).process_error_from or 0))
        return self.female["production.process_sd"] * (1 - is_early) + EARLY_PROCESS_SD * is_early

    @property
    def process_sd(self) -> Array:
        """That of the step from each year to the next."""
        return self._sd_in(catch_of(self.stock).years + 1)

    @property
    def first_log_depletion(self) -> Array:
        first = log(self.female["production.initial_depletion"])
        if production_settings(self.stock).initial_process_error:
            return first + self._sd_in(catch_of(self.stock).years[:1]) * column(self.values["initial_error"])
        return first

    @cached_property
    def log_depletion(self) -> Array:
        """At the start of each year of the catches, and of the year after."""
        return join([self.first_log_depletion, self.values[STATES]])

    @cached_property
    def process_errors(self) -> Array:
        r = column(self.curve.r)
        m = column(self.curve.m)
        expected = expected_after(self.log_depletion[..., :-1], self.catch_share, r, m)
        return self.values[STATES] - log(maximum(expected, _GONE))

    def informed_errors(self, years_of_index: np.ndarray) -> Errors:
        """A year's step is seen if an index has a value shortly before its end, and another shortly after."""
        years = catch_of(self.stock).years
        is_seen_before = np.isin(years[:, None] - np.arange(_NEAR_YEARS), years_of_index).any(axis=1)
        is_seen_after = np.isin(years[:, None] + 1 + np.arange(_NEAR_YEARS), years_of_index).any(axis=1)
        return Errors(years, self.process_errors / self.process_sd, is_seen_before & is_seen_after)

    def _limits_log_density(self, log_depletion: Array) -> Array:
        if (limits := production_settings(self.stock).depletion_limits) is None:
            return 0.0
        (lowest, highest) = np.log(limits)
        x = log_depletion[..., :-1]
        beyond = (maximum(lowest - x, 0.0) + maximum(x - highest, 0.0)) / LIMIT_LOG_SD
        return -0.5 * (beyond * beyond).sum(axis=-1)

    def path_log_density(self, log_depletion: Array) -> Array:
        """What the limits and the priors of chosen years say of a path. It is 0 at best, so it can weigh a draw.

        Such a prior counts as its density in ln depletion, as in JABBA.
        """
        found = self._limits_log_density(log_depletion)
        first_year = catch_of(self.stock).years[0]
        for year, prior in production_settings(self.stock).depletion_in.items():
            numbers = {key: self.given[f"depletion_in_{year}_{key}"] for key in (*prior.numbers(), "highest")}
            x = log_depletion[..., int(year) - first_year]
            found = found + prior.log_density(exp(x), numbers) + x - numbers["highest"]
        return found

    def process_log_density(self) -> Array:
        steps = normal_log_density(self.process_errors, 0.0, self.process_sd)
        return steps.sum(axis=-1) + self.path_log_density(self.log_depletion)

    def _early_years(self, first_year: float) -> int:
        """They end when catches grow large: a stock that is fished hard magnifies each early error."""
        return int(min(max(first_year - catch_of(self.stock).years[0] - 1, 0), _years_of_small_catch(self.stock)))

    def states_to_sampler(self, name: str, states: Array, first_year: float) -> Array:
        """Those that come before the data are replaced by their process errors.

        No data tie those states down, so they follow every move of the other parameters, while their errors do not.
        """
        early = self._early_years(first_year)
        return join([self.process_errors[..., :early], states[..., early:]])

    def states_from_sampler(self, name: str, shifted: Array, first_year: float) -> Array:
        path = [self.first_log_depletion]
        share = self.catch_share
        r = column(self.curve.r)
        m = column(self.curve.m)
        for i in range(early := self._early_years(first_year)):
            expected = expected_after(path[-1], share[..., i : i + 1], r, m)
            path.append(log(maximum(expected, _GONE)) + shifted[..., i : i + 1])
        return join([*path[1:], shifted[..., early:]])

    def log_biomass(self, years: np.ndarray, timing: float) -> Array:
        """Within a year, biomass changes at a steady rate."""
        index = years - catch_of(self.stock).years[0]
        x = self.log_depletion
        return log(column(self.K)) + (1 - timing) * x[..., index] + timing * x[..., index + 1]

    def _has_no_ages(self) -> NoReturn:
        raise InputError(
            f'{self.stock.origin}: model = "production" knows no ages. Remove the data that need them, or choose '
            "another model."
        )

    def F_at_age(self, sex: str, year: int | None) -> NoReturn:
        self._has_no_ages()

    def numbers(self, sex: str, year: int | None) -> NoReturn:
        self._has_no_ages()

    def selected_rates(self, sex: str, year: int | None) -> NoReturn:
        self._has_no_ages()

    @cached_property
    def current(self) -> dict[str, Fishery]:
        """Its F is catch over biomass, which no per-recruit point can be set against."""
        return {sex: Fishery(fish, None) for sex, fish in self.sexes.items()}

    def own_quantities(self) -> dict[str, Array]:
        curve = self.curve
        x = self.log_depletion[..., :-1]
        biomass = column(self.K) * exp(x)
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
            "depletion": exp(x),
            "F_yearly": self.catch / biomass,
            "B_BMSY": biomass / column(BMSY),
            "F_FMSY": self.catch / biomass / column(curve.FMSY),
            "process_error": self.process_errors,
        }
