"""The whole stock for a set of draws: each sex, the cohorts if there is a catch history, and today's fishery."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np

from ..dynamics._arrays import Array, column, exp, join
from ..dynamics.cohorts import cohort_years, smooth_F
from ..errors import InputError
from ..stock.description import Makeup
from ..stock.fish import Fish, Values
from ..stock.history import RECENT_YEARS, History
from ..stock.parameters import Parameter
from ..stock.priors import Prior
from ..stock.schema import CatchAtAge

_STANDARD = Prior("normal", 0, 1, text="normal(mean 0, sd 1)")
_CHUNK = 2000  # draws at a time, which bounds the memory of arrays by age and length


def cohort_settings(stock: Makeup) -> tuple[CatchAtAge, History]:
    assert stock.spec.data.catch_at_age and stock.history
    return stock.spec.data.catch_at_age, stock.history


def _oldest_rule(stock: Makeup) -> tuple[int, int]:
    """How many of the oldest ages share the oldest F, and how many younger ones it is the mean of."""
    closed = 2 if stock.spec.ages.plus_group else 1
    wanted = cohort_settings(stock)[0].oldest_F_ages
    return closed, min(3 if wanted is None else wanted, stock.ages.size - closed)


def cohort_parameters(stock: Makeup) -> list[Parameter]:
    """The errors of a cohort analysis, in standard deviations."""
    if stock.history is None:
        return []
    settings, history = cohort_settings(stock)
    closed, averaged = _oldest_rule(stock)
    found = []
    if settings.terminal_log_sd:
        coords = {"terminal_age": stock.ages[:-closed] if averaged else stock.ages}
        name = "Departure of the last year's F at age from selectivity, in log-sds"
        found.append(Parameter("data.catch_at_age.terminal_log_sd", "terminal_error", _STANDARD, name, "1", {}, coords))
    if settings.cv:
        coords = {"year": history.years, "age": stock.ages}
        found.append(
            Parameter("data.catch_at_age.cv", "catch_error", _STANDARD, "Error of the catch, in sds", "1", {}, coords)
        )
    return found


def recent_years(stock: Makeup) -> np.ndarray:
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


def recent_label(stock: Makeup) -> str:
    years = cohort_settings(stock)[1].years[recent_years(stock)]
    return f"{years[0]}" if years.size == 1 else f"{years[0]} to {years[-1]}"


class Population:
    """Serves NumPy draws and tensors alike."""

    def __init__(self, stock: Makeup, values: Values) -> None:
        self.stock, self.values = stock, values
        self.sexes = {sex: Fish(stock, values, sex) for sex in stock.sexes}
        self.female = self.sexes[stock.sexes[0]]

    def mix(self, sex: str) -> list[tuple[Fish, float]]:
        """The fish that a sample of this sex comes from, each with its share of the recruits."""
        if sex in self.sexes:
            return [(self.sexes[sex], 1.0)]
        share = self.stock.spec.life_history.female_fraction or 0.5
        return [(self.sexes["female"], share), (self.sexes["male"], 1 - share)]

    def in_year(self, name: str, year: int) -> Array:
        """M, weight, catch_weight or maturity at age in a year of the history, given by its index."""
        fish, matrices = self.female, cohort_settings(self.stock)[1].matrices
        if name == "catch_weight" and "weight" in matrices and fish.tabled(name) is None:
            name = "weight"
        if name in matrices:
            return fish.scale_M(matrices[name][year]) if name == "M" else matrices[name][year]
        if name in ("M", "maturity"):
            return getattr(fish, name)
        return fish.weight(fish.ages) if name == "weight" else fish.catch_weight(fish.ages + 0.5)

    def catch(self, year: int) -> Array:
        settings, history = cohort_settings(self.stock)
        if not settings.cv:
            return history.catch[year]
        sd = np.sqrt(np.log1p(settings.cv**2))
        return history.catch[year] * exp(sd * self.values["catch_error"][..., year, :] - sd**2 / 2)

    def reconstruct(self, terminal_scale: float = 1.0) -> tuple[list[Array], list[Array]]:
        """N and F at age in each year, with the terminal and oldest F times `terminal_scale`."""
        settings, history = cohort_settings(self.stock)
        closed, averaged = _oldest_rule(self.stock)
        terminal = terminal_scale * self.female["fishery.F"] * self.female.landed()
        terminal = terminal[..., :-closed] if averaged else terminal
        if settings.terminal_log_sd:
            terminal = terminal * exp(settings.terminal_log_sd * self.values["terminal_error"])

        def oldest_F(year: int, younger: Array) -> Array:
            if (Z := settings.oldest_Z.get(str(history.years[year]))) is not None:
                return terminal_scale * (Z - self.in_year("M", year)[..., -1])
            return younger[..., -averaged:].sum(axis=-1) / averaged + 1e-12 if averaged else terminal[..., -1]

        if averaged:
            terminal = join([terminal, column(oldest_F(-1, terminal)) * np.ones(closed)])
        plus_group = self.stock.spec.ages.plus_group
        backwards = cohort_years(
            self.catch,
            lambda y: self.in_year("M", y),
            terminal,
            oldest_F,
            history.years.size,
            plus_group,
            settings.method,
        )
        N, F = zip(*backwards, strict=True)
        return list(reversed(N)), list(reversed(F))

    @cached_property
    def cohorts(self) -> tuple[list[Array], list[Array]]:
        return self.reconstruct()

    @cached_property
    def current(self) -> dict[str, tuple[Fish, Array]]:
        """For each sex, the fish under today's fishery and its F: recent F at age, if there is a history."""
        if self.stock.history is None:
            return {sex: (fish, fish.value("fishery.F")) for sex, fish in self.sexes.items()}
        settings, ages = cohort_settings(self.stock)[0], self.stock.ages
        years = recent_years(self.stock)
        recent = smooth_F(sum(self.cohorts[1][year] for year in years) / years.size, ages.size, settings.smooth_ages)
        if settings.fully_recruited_age is not None:
            full, partial = int(settings.fully_recruited_age - ages[0]), self.female.landed()
            young = partial[..., :full] * (recent[..., full : full + 1] / partial[..., full : full + 1])
            recent = join([young, recent[..., full:]])
        recent = recent * (ages <= (self.stock.spec.reference_points.last_age or ages[-1]))
        F = recent.max(axis=-1)
        fish = Fish(self.stock, self.values, "")
        selectivity = recent / column(F + 1e-300)
        fish.catching = dict.fromkeys(fish.fleets, (selectivity, selectivity))
        return {"": (fish, F)}


def thinned_rows(draws: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, draws - 1, min(draws, most)).astype(int))


def thinned(values: Values, draws: int, most: int) -> tuple[dict[str, Array], int]:
    """At most so many draws, evenly spaced, and their number."""
    rows = thinned_rows(draws, most)
    return {name: value[rows] if np.ndim(value) else value for name, value in values.items()}, rows.size


def over_draws(
    function: Callable[[Population, int], dict[Any, np.ndarray]], stock: Makeup, values: Values, draws: int
) -> dict[Any, np.ndarray]:
    """Apply `function(population, its number of draws)` to blocks of draws, and join its arrays along the first
    axis."""
    from .._compile import cores

    def block(start: int) -> dict[Any, np.ndarray]:
        part = {name: value[start : start + _CHUNK] if np.ndim(value) else value for name, value in values.items()}
        with np.errstate(all="ignore"):  # a draw that has no answer is counted by the checks
            return function(Population(stock, part), min(_CHUNK, draws - start))

    with ThreadPoolExecutor(min(cores(), 4)) as pool:
        blocks = list(pool.map(block, range(0, draws, _CHUNK)))
    return {name: np.concatenate([found[name] for found in blocks]) for name in blocks[0]}
