"""A VPA's fish in each year, worked back from the F of the last."""

from functools import cached_property

import numpy as np

from ...arrays import Array, column, exp, join, shares, stack
from ...biology.fish import Fish
from ...biology.fitted import WithFittedSelectivity
from ...dynamics import baranov_catch
from ...dynamics.cohorts import Cohorts, cohort_years, fill_unseen, smooth_F
from ...errors import InputError
from ...stock.labels import COMBINED, FleetName
from ..aged import AgedByYear, Rates
from ..base import Fishery
from .rules import PLUS_F_RATIO, follows_cohorts, oldest_rule, recent_years, vpa_inputs
from .trends import comparable_sizes, trends

_STEP = 1e-6  # in the terminal F, for the derivative of numbers


class VPA(AgedByYear):
    """It has one sex. Its `fishery.F` and selectivity are those of the last year alone."""

    @property
    def years(self) -> np.ndarray:
        return vpa_inputs(self.stock).catches.years

    def _catch_in(self, row: int) -> Array:
        """One year's true catch at age. The reported catch is its mean."""
        settings, catches = vpa_inputs(self.stock)
        if not settings.cv:
            return catches.numbers[row]
        log_sd = np.sqrt(np.log1p(settings.cv**2))
        return catches.numbers[row] * exp(log_sd * self.values["catch_error"][..., row, :] - log_sd**2 / 2)

    def _M_in(self, row: int) -> Array:
        return self.fish(COMBINED, int(self.years[row])).M

    @property
    def _plus_F_ratio(self) -> Array:
        """The plus group's F over that of the oldest true age; or None if it does not follow its cohorts."""
        if not follows_cohorts(self.stock):
            return None
        if PLUS_F_RATIO in self.female:
            return self.female[PLUS_F_RATIO]
        selectivity = self.female.landed()
        return selectivity[..., -1:] / selectivity[..., -2:-1]

    def reconstruct(self, terminal_scale: float = 1.0) -> tuple[Array, Array]:
        """N and F by year and age, with the terminal and oldest F times `terminal_scale`."""
        settings, catches = vpa_inputs(self.stock)
        closed, averaged = oldest_rule(self.stock)
        open_F = terminal_scale * self.female["fishery.F"] * self.female.landed()
        open_F = open_F[..., : self.stock.ages.size - closed]
        if settings.terminal_log_sd:
            open_F = open_F * exp(settings.terminal_log_sd * self.values["terminal_error"])

        def mean_of_younger(F: Array) -> Array:
            return F[..., -averaged:].sum(axis=-1) / averaged

        ratio = self._plus_F_ratio
        terminal_F = open_F
        if ratio is not None:
            terminal_F = join([open_F, open_F[..., -1:] * ratio])
        elif averaged:
            terminal_F = join([open_F, column(mean_of_younger(open_F)) * np.ones(closed)])

        def oldest_F(row: int, younger: Array) -> Array:
            Z = settings.oldest_Z.get(str(catches.years[row]))
            if Z is not None:
                return terminal_scale * (Z - self._M_in(row)[..., -1])
            if not averaged or (row >= 0 and not catches.numbers[row, :-closed][-averaged:].any()):
                return terminal_F[..., -1]
            return mean_of_younger(younger)

        cohorts = Cohorts(
            catch=self._catch_in,
            M=self._M_in,
            is_caught=catches.numbers > 0,
            terminal_F=terminal_F,
            oldest_F=oldest_F,
            plus_group=self.stock.spec.ages.plus_group,
            method=settings.method,
            plus_F_ratio=ratio,
        )
        N, F = (list(reversed(backwards)) for backwards in zip(*cohort_years(cohorts), strict=True))
        fill_unseen(cohorts, N, F)
        return stack(N, -2), stack(F, -2)

    @cached_property
    def _N_and_F(self) -> tuple[Array, Array]:
        return self.reconstruct()

    def yearly_N(self, sex: str) -> Array:
        return self._N_and_F[0]

    def yearly_F(self, sex: str) -> Array:
        return self._N_and_F[1]

    def catch(
        self, sex: str, fleet: FleetName, year: Array, season: int | None = None, edges: np.ndarray | None = None
    ) -> Array:
        if edges is not None:
            raise InputError(
                f'{self.stock.origin}: model = "vpa" does not know the lengths of its catch. Remove the data that '
                'need them, or set model = "equilibrium".'
            )
        fish = self.fish(sex, year)
        caught = baranov_catch(self.numbers(sex, year), self.F_at_age(sex, year), fish.M)
        if fleet is None:
            return caught
        return caught * fish.of_fleet(fish.shares * fish.captures.landed, fleet) / (fish.landed() + 1e-300)

    def selected_rates(self, sex: str, year: int | None) -> Rates:
        """In a year, the means over its fully selected fish. For the present, the terminal F itself."""
        fish = self.female
        if year is None:
            return Rates(fish.value("fishery.F") * fish.peak_selectivity, fish.selected_M)
        weights = shares(self.numbers(sex, year) * fish.fully_selected + 1e-300)
        mean_selectivity = (weights * fish.selectivity).sum(axis=-1) / fish.peak_selectivity
        mean_F = (weights * self.F_at_age(sex, year)).sum(axis=-1)
        mean_M = (weights * self.fish(sex, year).M).sum(axis=-1)
        return Rates(mean_F / mean_selectivity, mean_M)

    def _usual_F(self, row: int) -> Array:
        """A year's F at age. A plus group that happened not to be caught would else be safe for ever."""
        F = self.yearly_F(COMBINED)[..., row, :]
        if vpa_inputs(self.stock).catches.numbers[row, -1] > 0 or not self.stock.spec.ages.plus_group:
            return F
        ratio = self._plus_F_ratio
        return join([F[..., :-1], F[..., -2:-1] * (1.0 if ratio is None else ratio)])

    @cached_property
    def _recent_F(self) -> Array:
        """The mean F at age of the recent years. Below any `fully_recruited_age` it has the stock file's shape."""
        settings = vpa_inputs(self.stock).settings
        ages = self.stock.ages
        rows = recent_years(self.stock)
        recent = smooth_F(sum(map(self._usual_F, rows)) / rows.size, ages.size, settings.smooth_ages)
        if settings.fully_recruited_age is None:
            return recent
        assumed = self.female.landed()
        full = int(settings.fully_recruited_age - ages[0])
        young = assumed[..., :full] * (recent[..., full : full + 1] / assumed[..., full : full + 1])
        return join([young, recent[..., full:]])

    def _selecting(self, F_at_age: Array, F: Array) -> Fish:
        """The fish under this F at age, which the fleets share as their curves do."""
        fish = self.female
        selectivity = F_at_age / column(F + 1e-300)
        by_fleet = selectivity[..., None, :] * (fish.captures.landed / fish.landed()[..., None, :])
        return WithFittedSelectivity(fish.stock, fish.values, fish.sex, fitted=by_fleet)

    @cached_property
    def current(self) -> dict[str, Fishery]:
        """The peak of the recent F at age is today's F, and its shape is the selectivity."""
        ages = self.stock.ages
        recent = self._recent_F * (ages <= (self.stock.spec.reference_points.last_age or ages[-1]))
        F = recent.max(axis=-1)
        return {COMBINED: Fishery(self._selecting(recent, F), F)}

    def future_fishery(self) -> Fish:
        """The fish under today's fishery at all their ages: even those that the per-recruit analysis leaves out."""
        return self._selecting(self._recent_F, self.current_females.F)

    def comparable_sizes(self) -> dict[str, Array]:
        return comparable_sizes(self.yearly_fish[COMBINED], self.female, *self._N_and_F)

    def own_quantities(self) -> dict[str, Array]:
        N, F = self._N_and_F
        fish, current_F = self.current_females
        nudged_N, _ = self.reconstruct(1 + _STEP)
        selected_F = (F * fish.selectivity[..., None, :]).sum(axis=-1)
        recent = selected_F[..., recent_years(self.stock)].mean(axis=-1, keepdims=True)
        return trends(self.yearly_fish[COMBINED], self.female, N, F) | {
            "Z_terminal": self.selected_rates(COMBINED, None).Z,
            "F_yearly": column(current_F) * selected_F / recent,
            "terminal_F_sensitivity": (nudged_N.sum(axis=-1) / N.sum(axis=-1) - 1) / _STEP,
        }
