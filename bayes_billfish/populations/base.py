"""The questions that every population model answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..biology.fish import Fish, Values
from ..dynamics import baranov_catch
from ..dynamics._arrays import Array, mean_decay
from ..stock.description import Description
from ..stock.parameters import Parameter


class Rates(NamedTuple):
    """The fishing and natural mortality of fully selected fish, one value a draw."""

    F: Array
    M: Array

    @property
    def Z(self) -> Array:
        return self.F + self.M


class Population(ABC):
    """A whole stock, for a set of draws or for the tensors of a PyMC model.

    A `sex` is one of the stock's, which is "" if it has no [sexes]. A `year` is a calendar year, or None for the
    present. A `fleet` of "" means all of them. Values at age have a last axis for age.
    """

    def __init__(self, stock: Description, values: Values) -> None:
        self.stock, self.values = stock, values
        self.sexes = {sex: Fish(stock, values, sex) for sex in stock.sexes}
        self.female = self.sexes[stock.sexes[0]]
        self._answers: dict[Hashable, Array] = {}

    @classmethod
    @abstractmethod
    def check(cls, stock: Description) -> None:
        """Refuse a stock that this model cannot describe."""

    @classmethod
    @abstractmethod
    def parameters(cls, stock: Description) -> list[Parameter]:
        """Those that the model has beyond the stock file's."""

    @classmethod
    @abstractmethod
    def years(cls, stock: Description) -> tuple[float, float] | None:
        """The first and last year that it knows, or None if all years are alike to it."""

    @abstractmethod
    def F_at_age(self, sex: str, year: int | None) -> Array:
        """The rate at which fishing kills fish of each age, landed or released."""

    @abstractmethod
    def numbers(self, sex: str, year: int | None) -> Array:
        """Fish of each age at the start of the year."""

    @abstractmethod
    def selected_rates(self, sex: str, year: int | None) -> Rates:
        """F and M of the fish that the fishery selects fully, which estimates of Z and tags are taken to measure."""

    @cached_property
    @abstractmethod
    def current(self) -> dict[str, tuple[Fish, Array]]:
        """For each sex, the fish under today's fishery and its F, which the per-recruit analysis takes."""

    def fish(self, sex: str, year: int | None) -> Fish:
        """A sex's biology in a year."""
        return self.sexes[sex]

    def M_at_age(self, sex: str, year: int | None) -> Array:
        return self.fish(sex, year).M

    def Z_at_age(self, sex: str, year: int | None) -> Array:
        return self.F_at_age(sex, year) + self.M_at_age(sex, year)

    def mean_numbers(self, sex: str, year: int | None) -> Array:
        """Fish of each age that are alive on average through the year."""
        return self.numbers(sex, year) * mean_decay(self.Z_at_age(sex, year))

    def catch_at_age(self, sex: str, fleet: str, year: int | None) -> Array:
        """Fish of each age that are landed."""
        fish = self.fish(sex, year)
        killed = baranov_catch(self.numbers(sex, year), self.F_at_age(sex, year), self.M_at_age(sex, year))
        return killed * fish.landed(fleet or None) / (fish.selectivity + 1e-300)

    def catch_at_length(self, sex: str, fleet: str, year: int | None, edges: np.ndarray) -> Array:
        """Fish that are landed, in the length cells between `edges`."""
        raise NotImplementedError(f"{type(self).__name__} does not know the lengths of its catch.")

    def sexes_in(self, sex: str) -> list[str]:
        """The sexes that a sample holds: both, if it is unsexed and the stock has two."""
        return [sex] if sex in self.sexes else list(self.sexes)

    def selected_mix(self, sex: str, year: int | None) -> dict[str, Array]:
        """Each sex's share of the fully selected fish that are caught, for fish of this sex or of unknown sex."""
        if sex in self.sexes:
            return {sex: 1.0}
        caught = {
            name: (self.catch_at_age(name, "", year) * fish.fully_selected).sum(axis=-1) + 1e-300
            for name, fish in self.sexes.items()
        }
        return {name: number / sum(caught.values()) for name, number in caught.items()}

    def once(self, question: Hashable, answer: Callable[[], Array]) -> Array:
        """An answer that several kinds of data want, worked out for the first of them."""
        if question not in self._answers:
            self._answers[question] = answer()
        return self._answers[question]
