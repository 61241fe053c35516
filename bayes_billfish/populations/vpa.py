"""Virtual population analysis: each cohort worked back from its catches."""

from functools import cached_property

import numpy as np

from ..biology.draws import draw_priors, own_parameters
from ..biology.fish import Fish
from ..biology.needs import need
from ..distributions.prior import STANDARD_NORMAL
from ..dynamics._arrays import Array, column, exp, join, shares
from ..dynamics.cohorts import Cohorts, cohort_years, fill_unseen, smooth_F
from ..errors import InputError
from ..stock.catches import RECENT_YEARS, History
from ..stock.data_kinds import CatchAtAge
from ..stock.description import Description
from ..stock.parameters import Parameter
from .base import Population, Rates

_RATIO = "data.catch_at_age.plus_F_ratio"


def cohort_settings(stock: Description) -> tuple[CatchAtAge, History]:
    assert stock.spec.data.catch_at_age and stock.history
    return stock.spec.data.catch_at_age, stock.history


def follows_cohorts(stock: Description) -> bool:
    """Whether there is a plus group that follows its cohorts. Setting the oldest F by hand chooses the other rule."""
    settings = cohort_settings(stock)[0]
    by_hand = settings.oldest_F_ages is not None or bool(settings.oldest_Z)
    return (
        stock.spec.ages.plus_group
        and (settings.plus_group_rule or ("own_catch" if by_hand else "cohorts")) == "cohorts"
    )


def _oldest_rule(stock: Description) -> tuple[int, int]:
    """How many of the oldest ages take their last F from younger ones, and of how many it is the mean."""
    if follows_cohorts(stock):
        return 1, 0
    closed, wanted = 2 if stock.spec.ages.plus_group else 1, cohort_settings(stock)[0].oldest_F_ages
    averaged = min(3 if wanted is None else wanted, stock.ages.size - closed)
    return closed if averaged else 0, averaged


def recent_years(stock: Description) -> np.ndarray:
    """Indices of the years whose F stands for the current fishery."""
    settings, history = cohort_settings(stock)
    last = history.years[-1]
    first, last = settings.recent_years or (
        (last - RECENT_YEARS + 1, last) if stock.spec.data.indices else (last - 1,) * 2
    )
    found = np.flatnonzero((history.years >= first) & (history.years <= last))
    if not found.size:
        raise InputError(
            f"{stock.origin}: data.catch_at_age.recent_years has none of the years {history.years[0]} to "
            f"{history.years[-1]}. Choose among them."
        )
    return found


def recent_label(stock: Description) -> str:
    years = cohort_settings(stock)[1].years[recent_years(stock)]
    return f"{years[0]}" if years.size == 1 else f"{years[0]} to {years[-1]}"


def _check_plus_group(stock: Description, where: str) -> None:
    settings = cohort_settings(stock)[0]
    if settings.plus_F_ratio and not follows_cohorts(stock):
        raise InputError(
            f"{where}.plus_F_ratio is for a plus group that follows its cohorts. Remove it; or set "
            "ages.plus_group = true, and remove oldest_F_ages, oldest_Z and plus_group_rule."
        )
    if follows_cohorts(stock) and (settings.oldest_F_ages is not None or settings.oldest_Z):
        raise InputError(
            f'{where}.plus_group_rule = "cohorts" solves for the oldest F. Remove oldest_F_ages and oldest_Z.'
        )


class VPA(Population):
    @classmethod
    def check(cls, stock: Description) -> None:
        need(stock, "catch_at_age", "M", "selectivity", "fishery.F")
        (settings, history), where = cohort_settings(stock), f"{stock.origin}: data.catch_at_age"
        _check_plus_group(stock, where)
        if not history.catch[-1].any():
            last = history.years[history.catch.any(axis=1)][-1]
            raise InputError(
                f"{history.tables[0].name} has no catch in {history.years[-1]}, its last year, so there is nothing to "
                f"work back from. Delete that year, or add years = [{history.years[0]}, {last}]."
            )
        if not history.catch[recent_years(stock)].any():
            raise InputError(
                f"{where} has no catch in {recent_label(stock)}, which stands for today's fishery. Set recent_years."
            )
        if settings.fully_recruited_age is not None and settings.fully_recruited_age not in stock.ages:
            raise InputError(f"{where}.fully_recruited_age is outside the stock's ages. Choose one of them.")
        for first, last in settings.age_groups:
            if not stock.ages[0] <= first <= last <= stock.ages[-1]:
                raise InputError(f"{where}.age_groups has [{first}, {last}]. Give rising ages among the stock's.")
        population = cls(stock, draw_priors(stock, own_parameters(stock), np.random.default_rng(0), 4000))
        if np.min(population.female["fishery.F"] * population.female.landed()) <= 0:
            raise InputError(f"{where} needs a terminal F above 0 at every age. Change fishery.F or the selectivity.")
        for year, Z in settings.oldest_Z.items():
            if int(year) not in history.years[:-1]:
                raise InputError(f"{where}.oldest_Z has {year}. Give years of the catches, other than the last.")
            if np.max(population.M_at_age("", int(year))[..., -1]) >= Z:
                raise InputError(
                    f"{where}.oldest_Z for {year} can fall below M, making F negative. Bound M, or remove it."
                )

    @classmethod
    def parameters(cls, stock: Description) -> list[Parameter]:
        """The errors of the last year's selectivity and of the catches, in standard deviations."""
        (settings, history), found = cohort_settings(stock), []
        if settings.terminal_log_sd:
            coords = {"terminal_age": stock.ages[: stock.ages.size - _oldest_rule(stock)[0]]}
            key, name = "terminal_log_sd", "Departure of the last year's F at age from selectivity, in log-sds"
            found.append(
                Parameter(f"data.catch_at_age.{key}", "terminal_error", STANDARD_NORMAL, name, "1", coords=coords)
            )
        if settings.cv:
            coords, name = {"year": history.years, "age": stock.ages}, "Error of the catch, in sds"
            found.append(Parameter("data.catch_at_age.cv", "catch_error", STANDARD_NORMAL, name, "1", coords=coords))
        return found

    @classmethod
    def years(cls, stock: Description) -> tuple[float, float]:
        years = cohort_settings(stock)[1].years
        return int(years[0]), int(years[-1])

    def _index(self, year: int | None) -> int:
        first, last = self.years(self.stock)
        return int((last if year is None else year) - first)

    def fish(self, sex: str, year: int | None) -> Fish:
        history = cohort_settings(self.stock)[1]
        if not history.matrices and history.plus_shares.shape[1] == 1:
            return self.female
        return self.once(("fish", year), lambda: Fish(self.stock, self.values, "", year=self._index(year)))

    def _catch(self, index: int) -> Array:
        settings, history = cohort_settings(self.stock)
        if not settings.cv:
            return history.catch[index]
        sd = np.sqrt(np.log1p(settings.cv**2))
        return history.catch[index] * exp(sd * self.values["catch_error"][..., index, :] - sd**2 / 2)

    @property
    def _plus_F_ratio(self) -> Array:
        if not follows_cohorts(self.stock):
            return None
        selectivity = self.female.landed()
        return self.female[_RATIO] if _RATIO in self.female else selectivity[..., -1:] / selectivity[..., -2:-1]

    def reconstruct(self, terminal_scale: float = 1.0) -> tuple[list[Array], list[Array]]:
        """N and F at age in each year, with the terminal and oldest F times `terminal_scale`."""
        settings, history = cohort_settings(self.stock)
        (closed, averaged), ratio = _oldest_rule(self.stock), self._plus_F_ratio
        terminal = terminal_scale * self.female["fishery.F"] * self.female.landed()
        terminal = terminal[..., : self.stock.ages.size - closed]
        if settings.terminal_log_sd:
            terminal = terminal * exp(settings.terminal_log_sd * self.values["terminal_error"])

        def oldest_F(index: int, younger: Array) -> Array:
            if (Z := settings.oldest_Z.get(str(history.years[index]))) is not None:
                return terminal_scale * (Z - self.M_at_age("", history.years[index])[..., -1])
            if not averaged or (index >= 0 and not history.catch[index, :-closed][-averaged:].any()):
                return terminal[..., -1]
            return younger[..., -averaged:].sum(axis=-1) / averaged

        if ratio is not None:
            terminal = join([terminal, terminal[..., -1:] * ratio])
        elif averaged:
            terminal = join([terminal, column(oldest_F(-1, terminal)) * np.ones(closed)])
        cohorts = Cohorts(
            catch=self._catch,
            M=lambda index: self.M_at_age("", history.years[index]),
            is_caught=history.catch > 0,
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
        if cohort_settings(self.stock)[1].catch[index, -1] > 0 or not self.stock.spec.ages.plus_group:
            return F
        return join([F[..., :-1], F[..., -2:-1] * (1.0 if (ratio := self._plus_F_ratio) is None else ratio)])

    @cached_property
    def current(self) -> dict[str, tuple[Fish, Array]]:
        """Recent F at age: its peak is the F, and its shape the selectivity, which fleets share as they did."""
        settings, ages, assumed = cohort_settings(self.stock)[0], self.stock.ages, self.female.landed()
        years = recent_years(self.stock)
        recent = smooth_F(sum(map(self._usual_F, years)) / years.size, ages.size, settings.smooth_ages)
        if settings.fully_recruited_age is not None:
            full = int(settings.fully_recruited_age - ages[0])
            young = assumed[..., :full] * (recent[..., full : full + 1] / assumed[..., full : full + 1])
            recent = join([young, recent[..., full:]])
        recent = recent * (ages <= (self.stock.spec.reference_points.last_age or ages[-1]))
        F = recent.max(axis=-1)
        fish, selectivity = Fish(self.stock, self.values, ""), recent / column(F + 1e-300)
        parts = {fleet: selectivity * (landed / assumed) for fleet, (_, landed) in self.female.catching.items()}
        fish.catching = {fleet: (part, part) for fleet, part in parts.items()}
        return {"": (fish, F)}
