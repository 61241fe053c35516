"""Virtual population analysis: each cohort worked back from its catches."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays import Array, column, exp, join, shares
from ..arrays.subgraphs import by_year
from ..biology.draws import draw_priors, own_parameters
from ..biology.fish import Fish
from ..biology.needs import need
from ..distributions.prior import STANDARD_NORMAL
from ..dynamics.cohorts import Cohorts, cohort_years, fill_unseen, smooth_F
from ..errors import InputError
from ..stock.description import Description
from ..stock.labels import COMBINED
from ..stock.priors.parameters import Parameter
from ..tables import Table
from .base import Assumptions, Fishery, Peel, Population, Rates
from .vpa_rules import (
    PLUS_F_RATIO,
    check_catches,
    check_vpa_keys,
    follows_cohorts,
    oldest_rule,
    recent_years,
    vpa_assumptions,
    vpa_inputs,
    without_last_years,
)

_STEP = 1e-6  # in the terminal F, for the derivative of numbers
_FEWEST_YEARS = 4  # in a peel


class VPA(Population):
    F_variable = "F_terminal"
    F_long_name = "F on fully recruited fish in the last year"

    @classmethod
    def check_keys(cls, stock: Description) -> None:
        check_vpa_keys(stock)
        if stock.spec.ages.plus_group and stock.spec.reference_points.last_age == stock.ages[-1]:
            stock.warn(
                "reference_points.last_age is the plus group. SSB counts all of that, and its reference only the first "
                "age, so the stock looks less depleted than it is. Remove last_age."
            )

    @classmethod
    def check(cls, stock: Description) -> None:
        need(stock, "catch_at_age", "M", "selectivity", "fishery.F")
        check_catches(stock)
        (settings, catches) = vpa_inputs(stock)
        where = f"{stock.origin}: data.catch_at_age"
        population = cls(stock, draw_priors(stock, own_parameters(stock), np.random.default_rng(0), 4000))
        if np.min(population.female["fishery.F"] * population.female.landed()) <= 0:
            raise InputError(f"{where} needs a terminal F above 0 at every age. Change fishery.F or the selectivity.")
        for year, Z in settings.oldest_Z.items():
            if int(year) not in catches.years[:-1]:
                raise InputError(f"{where}.oldest_Z has {year}. Give years of the catches, other than the last.")
            if np.max(population.M_at_age(COMBINED, int(year))[..., -1]) >= Z:
                raise InputError(
                    f"{where}.oldest_Z for {year} can fall below M, making F negative. Bound M, or remove it."
                )

    @classmethod
    def parameters(cls, stock: Description) -> list[Parameter]:
        """The errors of the last year's selectivity and of the catches, in standard deviations."""
        (settings, catches) = vpa_inputs(stock)
        found = []
        if settings.terminal_log_sd:
            coords = {"terminal_age": stock.ages[: stock.ages.size - oldest_rule(stock).closed]}
            key = "terminal_log_sd"
            name = "Departure of the last year's F at age from selectivity, in log-sds"
            found.append(
                Parameter(f"data.catch_at_age.{key}", "terminal_error", STANDARD_NORMAL, name, "1", coords=coords)
            )
        if settings.cv:
            coords = {"year": catches.years, "age": stock.ages}
            name = "Error of the catch, in sds"
            found.append(
                Parameter(
                    "data.catch_at_age.cv", "catch_error", STANDARD_NORMAL, name, "1", coords=coords, is_noise=True
                )
            )
        return found

    @classmethod
    def years(cls, stock: Description) -> tuple[float, float]:
        years = vpa_inputs(stock).catches.years
        return int(years[0]), int(years[-1])

    @classmethod
    def followed_years(cls, stock: Description) -> np.ndarray:
        return vpa_inputs(stock).catches.years

    @classmethod
    def tables(cls, stock: Description) -> dict[str, tuple[Table, ...]]:
        catches = vpa_inputs(stock).catches
        return {"Cohort analysis": (*catches.tables, *catches.biology_tables)}

    @classmethod
    def constants(cls, stock: Description) -> tuple[np.ndarray, ...]:
        return cls.followed_years(stock), vpa_inputs(stock).catches.numbers

    @classmethod
    def typical_catch(cls, stock: Description) -> np.ndarray:
        return vpa_inputs(stock).catches.numbers.mean(axis=0)

    @classmethod
    def assumptions(cls, stock: Description) -> Assumptions:
        return vpa_assumptions(stock)

    @classmethod
    def peels(cls, stock: Description) -> Iterator[Peel]:
        settings, catches = vpa_inputs(stock)
        count = min(settings.retrospective_years, catches.years.size - _FEWEST_YEARS)
        return (Peel(without_last_years(stock, peel), int(catches.years[-1 - peel])) for peel in range(1, count + 1))

    def _index(self, year: int | None) -> int:
        first, last = self.years(self.stock)
        return int((last if year is None else year) - first)

    def fish(self, sex: str, year: int | None) -> Fish:
        return self.once(("fish", year), lambda: self.female.in_year(self._index(year)))

    def _catch(self, index: int) -> Array:
        settings, catches = vpa_inputs(self.stock)
        if not settings.cv:
            return catches.numbers[index]
        sd = np.sqrt(np.log1p(settings.cv**2))
        return catches.numbers[index] * exp(sd * self.values["catch_error"][..., index, :] - sd**2 / 2)

    @property
    def _plus_F_ratio(self) -> Array:
        if not follows_cohorts(self.stock):
            return None
        selectivity = self.female.landed()
        return (
            self.female[PLUS_F_RATIO]
            if PLUS_F_RATIO in self.female
            else selectivity[..., -1:] / selectivity[..., -2:-1]
        )

    def reconstruct(self, terminal_scale: float = 1.0) -> tuple[list[Array], list[Array]]:
        """N and F at age in each year, with the terminal and oldest F times `terminal_scale`."""
        settings, catches = vpa_inputs(self.stock)
        (closed, averaged) = oldest_rule(self.stock)
        ratio = self._plus_F_ratio
        terminal = terminal_scale * self.female["fishery.F"] * self.female.landed()
        terminal = terminal[..., : self.stock.ages.size - closed]
        if settings.terminal_log_sd:
            terminal = terminal * exp(settings.terminal_log_sd * self.values["terminal_error"])

        def oldest_F(index: int, younger: Array) -> Array:
            if (Z := settings.oldest_Z.get(str(catches.years[index]))) is not None:
                return terminal_scale * (Z - self.M_at_age(COMBINED, catches.years[index])[..., -1])
            if not averaged or (index >= 0 and not catches.numbers[index, :-closed][-averaged:].any()):
                return terminal[..., -1]
            return younger[..., -averaged:].sum(axis=-1) / averaged

        if ratio is not None:
            terminal = join([terminal, terminal[..., -1:] * ratio])
        elif averaged:
            terminal = join([terminal, column(oldest_F(-1, terminal)) * np.ones(closed)])
        cohorts = Cohorts(
            catch=self._catch,
            M=lambda index: self.M_at_age(COMBINED, catches.years[index]),
            is_caught=catches.numbers > 0,
            terminal_F=terminal,
            oldest_F=oldest_F,
            plus_group=self.stock.spec.ages.plus_group,
            method=settings.method,
            plus_F_ratio=ratio,
        )
        N, F = (list(reversed(backwards)) for backwards in zip(*cohort_years(cohorts), strict=True))
        fill_unseen(cohorts, N, F)
        return N, F

    @cached_property
    def _cohorts(self) -> tuple[list[Array], list[Array]]:
        return self.reconstruct()

    def numbers(self, sex: str, year: int | None) -> Array:
        return self._cohorts[0][self._index(year)]

    def F_at_age(self, sex: str, year: int | None) -> Array:
        return self._cohorts[1][self._index(year)]

    def selected_rates(self, sex: str, year: int | None) -> Rates:
        """In a year, the means over its fully selected fish. For the present, the terminal F itself."""
        fish = self.female
        if year is None:
            return Rates(fish.value("fishery.F") * fish.peak_selectivity, fish.selected_M)
        weight = shares(self.numbers(sex, year) * fish.fully_selected + 1e-300)
        nearness = (weight * fish.selectivity).sum(axis=-1) / fish.peak_selectivity
        F, M = ((weight * rate).sum(axis=-1) for rate in (self.F_at_age(sex, year), self.M_at_age(sex, year)))
        return Rates(F / nearness, M)

    def _usual_F(self, index: int) -> Array:
        """A year's F at age. A plus group that happened not to be caught would else be safe for ever."""
        F = self._cohorts[1][index]
        if vpa_inputs(self.stock).catches.numbers[index, -1] > 0 or not self.stock.spec.ages.plus_group:
            return F
        return join([F[..., :-1], F[..., -2:-1] * (1.0 if (ratio := self._plus_F_ratio) is None else ratio)])

    @cached_property
    def _recent_F(self) -> Array:
        settings = vpa_inputs(self.stock).settings
        ages = self.stock.ages
        assumed = self.female.landed()
        years = recent_years(self.stock)
        recent = smooth_F(sum(map(self._usual_F, years)) / years.size, ages.size, settings.smooth_ages)
        if settings.fully_recruited_age is None:
            return recent
        full = int(settings.fully_recruited_age - ages[0])
        young = assumed[..., :full] * (recent[..., full : full + 1] / assumed[..., full : full + 1])
        return join([young, recent[..., full:]])

    def _selecting(self, F_at_age: Array, F: Array) -> Fish:
        selectivity = F_at_age / column(F + 1e-300)
        assumed = self.female.landed()
        by_fleet = {fleet: selectivity * (capture.landed / assumed) for fleet, capture in self.female.captures.items()}
        return self.female.with_fitted_selectivity(by_fleet)

    @cached_property
    def current(self) -> dict[str, Fishery]:
        """Recent F at age: its peak is the F, and its shape the selectivity, which fleets share as they did."""
        ages = self.stock.ages
        recent = self._recent_F * (ages <= (self.stock.spec.reference_points.last_age or ages[-1]))
        return {COMBINED: Fishery(self._selecting(recent, F := recent.max(axis=-1)), F)}

    def future_fishery(self) -> list[Fish]:
        return [self._selecting(self._recent_F, self.current_females.F)]

    def own_quantities(self) -> dict[str, Array]:
        (N, F) = map(by_year, self._cohorts)
        (fish, current) = self.current_females
        nudged = by_year(self.reconstruct(1 + _STEP)[0])
        weighted = (F * fish.selectivity[..., None, :]).sum(axis=-1)
        recent = weighted[..., recent_years(self.stock)].mean(axis=-1, keepdims=True)
        return {
            "Z_terminal": self.selected_rates(COMBINED, None).Z,
            "F_yearly": column(current) * weighted / recent,
            "terminal_F_sensitivity": (nudged.sum(axis=-1) / N.sum(axis=-1) - 1) / _STEP,
        }
