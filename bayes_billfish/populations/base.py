"""The questions that every population model answers."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..biology.fish import Fish
from ..biology.values import Values, in_years
from ..biology.yield_curve import Peak, peak_of_yield
from ..stock.description import Description


class Fishery(NamedTuple):
    """Fish under a fishery, and its F; None if the stock has no F."""

    fish: Fish
    F: Array


class Errors(NamedTuple):
    """A model's process errors or recruitment deviations in sds, with a row for each draw and a column for each year.

    Where no data see a year, its error is a draw of the prior, which would dilute any trend or correlation.
    """

    years: np.ndarray
    in_sds: np.ndarray
    is_informed: np.ndarray

    @property
    def autocorrelation(self) -> np.ndarray:
        """Each draw's correlation from one informed year to the next."""
        seen = self.in_sds * self.is_informed
        pairs = int(np.count_nonzero(self.is_informed[1:] & self.is_informed[:-1]))
        gaps_made_up = (np.count_nonzero(self.is_informed) - 1) / max(pairs, 1)
        return gaps_made_up * (seen[:, 1:] * seen[:, :-1]).sum(axis=1) / ((seen * seen).sum(axis=1) + 1e-300)


class Population:
    """A whole stock, for a set of draws or for the tensors of a PyMC model.

    Attributes:
        values: Those of its parameters.
        inputs: The numbers that its `Rules.inputs` name: as arrays, or as a PyMC model's data.
        sexes: Each sex's fish as they are today, under the fishery of the stock file.
        female: The sex that spawns, which for a stock with no [sexes] is its only one.
    """

    def __init__(self, stock: Description, values: Values, inputs: Values) -> None:
        self.stock = stock
        self.values = values
        self.inputs = inputs
        self.sexes = {sex: Fish(stock, in_years(stock, values, None), sex) for sex in stock.sexes}
        self.female = self.sexes[stock.sexes[0]]
        self._answers: dict[Hashable, Array] = {}

    @cached_property
    def current(self) -> dict[str, Fishery]:
        """For each sex, the fish under today's fishery and its F, which the per-recruit analysis takes."""
        return {sex: Fishery(fish, fish.value("fishery.F")) for sex, fish in self.sexes.items()}

    @property
    def current_females(self) -> Fishery:
        return self.current[self.female.sex]

    @cached_property
    def peak(self) -> Peak:
        """The top of the yield curve under today's fishery, in which the males' F keeps its ratio to the females'."""
        sexes, rates = zip(*self.current.values(), strict=True)
        if len(rates) == 1 or any(F is None for F in rates):
            return peak_of_yield(sexes)
        females_F, males_F = rates
        return peak_of_yield(sexes, np.where(females_F > 0, males_F / females_F, 1.0))

    def log_density_terms(self) -> dict[str, Array]:
        """The model's own terms of the log density, by name, such as the prior of its states. Each has one a draw."""
        return {}

    def own_quantities(self) -> dict[str, Array]:
        """The results that only this model has, by their names in `results.quantities`."""
        return {}

    def comparable_sizes(self) -> dict[str, Array]:
        """Any of its `biomass` and `SSB` that it reports in a way of its own, as the other models measure them."""
        return {}

    def once(self, question: Hashable, answer: Callable[[], Array]) -> Array:
        """An answer that several kinds of data want, worked out for the first of them."""
        if question not in self._answers:
            self._answers[question] = answer()
        return self._answers[question]
