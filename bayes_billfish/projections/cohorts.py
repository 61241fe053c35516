"""The future of a model with ages. Its fleets fish as one, in the shares that the reference points take."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from .. import dynamics
from ..arrays import Array, column, highest_of, mean_decay, total
from ..biology import per_recruit
from ..biology.fish import Fish
from ..biology.minimum_size import with_minimum_size
from ..biology.yield_curve import peak_of_yield
from ..dynamics.forward import HIGHEST_F, Fishing, fishing_for
from ..populations import Population
from ..populations.cohort_steps import Biology, Fisher, Passed, Rules, of_sexes, seasons_of
from ..stock.data.yearly_biology import RECENT_YEARS
from ..stock.keys.projection import Option, Rate
from .future import Found, share_by_rule
from .recruits import Benchmarks, Recruits

_MOST_SECANTS = 20
_SUPPLIED = 0.99  # of the catch. Any less is a shortfall, and not the solver's error.


class Gears(NamedTuple):
    """The fishery under one minimum size. Each of the `seasons` has one removal, whose F is that of the whole year."""

    sexes: list[Fish]
    seasons: list[Biology]
    benchmarks: Benchmarks


class Fished(NamedTuple):
    year: Passed
    F: Array
    landings: Array


Following = Callable[[Fisher], Passed]
"""A year that waits only to be told how its seasons are fished."""


def _under(F_at_age: Sequence[Array]) -> Fisher:
    """Fishing at known rates, one for each season."""
    return lambda season, _: Fishing(F=None, F_at_age=F_at_age[season], mean_numbers=None, supplied=None)


def _recruits_of(recruits: Recruits, luck: Array, spawning: Array) -> Array:
    return recruits.expected(spawning) * luck


class CohortFuture:
    def __init__(self, model: Population, recruits: Recruits, draws: int) -> None:
        self.model = model
        self.recruits = recruits
        self.draws = draws
        self.stock = model.stock
        self.past_errors = recruits.past_errors
        self.reference = recruits.reference
        self.sexes = model.future_fishery()
        self.rules = Rules.of(self.sexes)
        self.biology, self.by_weight = (self._biology(self.sexes, basis) for basis in (recruits.basis, "biomass"))
        self._weights = [
            self._both([x.weight(x.ages) for x in self.sexes]),
            self._both([x.middle_weight for x in self.sexes]),
        ]
        self._gears = cache(self._gears_under)
        self._rate = cache(self._reference_F)

    def _both(self, at_age: Sequence[Array]) -> Array:
        return of_sexes(at_age, self.rules.ages)

    def _biology(self, sexes: Sequence[Fish], basis: str) -> list[Biology]:
        counted = self._both([self.stock.ages <= (self.stock.spec.reference_points.last_age or np.inf)] * len(sexes))
        return [x._replace(output=x.output * counted) for x in seasons_of(sexes, basis)]  # a VPA may have a last age

    def _past_year(self, year: int, spawnings: Array) -> Passed:
        model = self.model
        rules = self.rules
        N = self._both([model.numbers(sex, year) for sex in model.sexes])
        F = [self._both(x) for x in zip(*(model.F_by_season(sex, year) for sex in model.sexes), strict=True)]
        seasons = self._biology([model.fish(sex, year) for sex in model.sexes], self.recruits.basis)
        recruits = N[..., :1] / rules.recruit_shares[0]
        return rules.through_seasons(N * rules.is_older, spawnings, seasons, recruits, _under(F))

    @cached_property
    def _last_year(self) -> Passed:
        """With the spawning of as many earlier years as have yet to give their recruits."""
        years = self.model.followed_years(self.stock)
        waiting = max(self.rules.first_age, 1)
        spawnings = np.zeros(waiting)
        for year in years[np.maximum(years.size - np.arange(waiting, 0, -1), 0)].tolist():
            spawnings = (passed := self._past_year(year, spawnings)).spawnings
        return passed

    def _reported_over_weighed(self) -> Array:
        """A VPA's reported landings need not be its catch at age times its weights, and a limit is on the former."""
        if (
            not self.stock.catch_at_age
            or self.stock.catch_history
            or (reported := self.stock.catch_at_age.landings) is None
        ):
            return 1.0
        weighed = 0
        catches = self.stock.catch_at_age
        for year, numbers in zip(catches.years[-RECENT_YEARS:].tolist(), catches.numbers[-RECENT_YEARS:], strict=True):
            fish = self.model.fish(self.stock.sexes[0], year)
            weighed += total(numbers * fish.catch_weight(fish.ages + 0.5))
        return np.nan_to_num(reported[-RECENT_YEARS:].sum() / weighed, nan=1.0)

    def _gears_under(self, length: float | None, age: float | None, release_mortality: float | None) -> Gears:
        sexes = self.sexes
        if length or age:
            sexes = [with_minimum_size(fish, length, age, release_mortality) for fish in sexes]
        seasons = []
        unit = self._reported_over_weighed() / self.stock.kg_per_unit / len(self.biology)
        for biology, *parts in zip(self.biology, *(fish.seasons for fish in sexes), strict=True):
            killed = self._both([fish.selectivity for fish in parts]) / len(self.biology)
            yielded = self._both([fish.landed_by_weight() * fish.middle_weight for fish in parts]) * unit
            seasons.append(biology._replace(killed=[killed], yielded=[yielded]))
        return Gears(sexes, seasons, self.recruits.benchmarks(sexes))

    def _reference_F(self, rate: Rate, size: tuple[float | str | None, ...]) -> Array:
        gears = self._gears(*size)
        if rate.reference is None:
            F = 1.0
        elif rate.reference == "current F":
            F = self.model.current_females.F
        elif rate.reference == self.reference:
            F = gears.benchmarks.F[..., 0]
        elif rate.reference == "FMSY":
            F = peak_of_yield(gears.sexes).FMSY
        elif rate.spr:
            F = dynamics.F_at_spr(per_recruit.schedule(gears.sexes[0], "biomass"), rate.spr)
        else:
            F = dynamics.yield_reference_points(per_recruit.schedule(gears.sexes[0]))[rate.reference == "Fmax"]
        return column(F)

    def _at_F(self, year: Following, gears: Gears, F: Array) -> Fished:
        passed = year(_under([F * season.killed[0] for season in gears.seasons]))
        caught = (
            N * x.yielded[0] * mean_decay(x.M + F * x.killed[0]) for N, x in zip(passed.N, gears.seasons, strict=True)
        )
        return Fished(passed, F, F * total(sum(caught)))

    def _for_catch(self, year: Following, gears: Gears, catch: Array, guess: Array) -> Fished:
        """Over several seasons, F is found by secants of ln landings against ln F."""
        if len(gears.seasons) == 1:
            (M, _, _, killed, yielded) = gears.seasons[0]
            passed = year(lambda _, N: fishing_for(catch * np.ones(1), N, M, killed, yielded))
            return Fished(passed, passed.fishing[0].F, catch * passed.fishing[0].supplied)
        found = self._at_F(year, gears, np.clip(guess, 0.01, 1))
        slope = np.full(1, 0.7)
        for _ in range(_MOST_SECANTS):
            F = np.clip(found.F * ((catch + 1e-100) / (found.landings + 1e-200)) ** (1 / slope), 1e-100, HIGHEST_F)
            if not np.any(abs(step := np.log(F / found.F)) > 1e-6):
                break
            before = found
            found = self._at_F(year, gears, F)
            slope = np.where(abs(step) > 1e-9, np.clip(np.log(found.landings / before.landings) / step, 0.05, 1), slope)
        return found if np.all(catch > 0) else self._at_F(year, gears, found.F * (catch > 0))

    def _SSB(self, year: Passed) -> Array:
        return self.rules.spawning(year.N, [x.F_at_age for x in year.fishing], self.by_weight)

    def _fished(
        self, year: Following, gears: Gears, option: Option, reference_F: Callable[[], Array], last: Passed
    ) -> tuple[Fished, Array]:
        """The year, and the shortfall of its landings."""

        def taking(share: Array) -> Fished:
            if option.F is None:
                last_F = highest_of(sum(x.F_at_age for x in last.fishing))
                return self._for_catch(year, gears, option.catch * share, last_F)
            F = np.minimum(np.nan_to_num(option.F.multiple * reference_F(), nan=0.0), HIGHEST_F)
            return self._at_F(year, gears, F * share * np.ones((self.draws, 1)))

        share = share_by_rule(option, lambda share: self._SSB(taking(share).year) / gears.benchmarks.B)
        found = taking(share)
        asked = (option.catch or 0.0) * share
        return found, np.where(found.landings < _SUPPLIED * asked, asked - found.landings, 0.0)

    def _biomass(self, year: Passed) -> Array:
        """A VPA's is that at mid-year."""
        if self.stock.catch_history:
            return total(year.N[0] * self._weights[0])
        return total(year.N[0] * np.exp(-(year.fishing[0].F_at_age + self.biology[0].M) / 2) * self._weights[1])

    def years(self, controls: Sequence[Option], errors: np.ndarray | None) -> Iterator[Found]:
        recruits = self.recruits
        kg = self.stock.kg_per_unit
        last = self._last_year
        for i, option in enumerate(controls):
            size = option.minimum_length, option.minimum_age, option.release_mortality
            noise = 0 if errors is None else recruits.log_median + recruits.log_sd * errors[:, [i]]
            young = partial(_recruits_of, recruits, np.exp(noise) * np.ones((self.draws, 1)))
            year = partial(self.rules.through_seasons, last.survivors, last.spawnings, self.biology, young)
            gears = self._gears(*size)
            (last, F, landings), shortfall = self._fished(
                year, gears, option, partial(self._rate, option.F, size), last
            )
            SSB = self._SSB(last)
            found = {
                "biomass": self._biomass(last) / kg,
                "SSB": SSB / kg,
                "recruitment": last.recruits,
                "landings": landings,
                "shortfall": shortfall,
                "depletion": SSB / recruits.unfished_SSB,
                "F_yearly": F,
                "B_BMSY": SSB / gears.benchmarks.B,
                "F_FMSY": F / gears.benchmarks.F,
            }
            yield {name: x[..., 0] for name, x in found.items()}
