"""What a population model makes of a stock file, before there are any draws."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..distributions.prior import Prior
from ..stock.description import Description
from ..stock.labels import FleetName
from ..stock.priors.parameters import Parameter
from ..tables import Table


class Assumptions(NamedTuple):
    """What the terminal and the report say of a model.

    Attributes:
        given: The data that it takes as they are, with no likelihood.
        unfitted: What a run that fits no other data rests on.
        current_years: The years that stand for today's fishery.
        sentences: For the report's list of assumptions.
    """

    given: str | None = None
    unfitted: str | None = None
    current_years: str | None = None
    sentences: tuple[str, ...] = ()


class Peel(NamedTuple):
    """A stock for a retrospective analysis, and the last year of the data that it is to be fitted to."""

    stock: Description
    last_year: int


class Rules:
    """One model's reading of one stock. Each answer here is that of a model which has nothing to add."""

    def __init__(self, stock: Description) -> None:
        self.stock = stock

    def check_keys(self) -> None:
        """On loading, refuse keys that contradict the model."""

    def check(self) -> None:
        """Before a fit, refuse a stock that lacks what the model needs."""

    def parameters(self) -> list[Parameter]:
        """The parameters that the model has beyond the stock file's."""
        return []

    def other_priors(self) -> dict[str, tuple[str, Prior]]:
        """By key, any priors that it puts on results and not on parameters, each after its label."""
        return {}

    def tables(self) -> dict[str, tuple[Table, ...]]:
        """The tables that the model reads itself, under a title for each group."""
        return {}

    def constants(self) -> tuple[np.ndarray, ...]:
        """The numbers that it takes from those tables. A compiled model is cached under them."""
        return ()

    def inputs(self) -> dict[str, np.ndarray]:
        """Other numbers from those tables, which can change without compiling again."""
        return {}

    def assumptions(self) -> Assumptions:
        return Assumptions()

    def peels(self) -> Iterator[Peel]:
        """For a retrospective analysis: the stock without its last year, without its last two, and so on."""
        return iter(())

    @property
    def followed_years(self) -> np.ndarray:
        """The years through which the model follows the stock. The results have trends over them."""
        return np.arange(0)

    @property
    def known_years(self) -> tuple[float, float] | None:
        """The first and last year that data may be of, or None if all years are alike to the model."""
        years = self.followed_years
        return (int(years[0]), int(years[-1])) if years.size else None

    def result_labels(self) -> dict[str, object]:
        """The labels along each axis that only the model's own results have."""
        return {"year": self.followed_years} if self.followed_years.size else {}

    def fishing_fleets(self) -> list[str]:
        """The named fleets that are no surveys."""
        return list(self.stock.spec.fishery.fleets)

    def seasons_fished(self) -> set[tuple[FleetName, int, int]]:
        """Each fleet, year and season that is known to have a catch. The fleet None is the whole fishery."""
        return set()

    def typical_catch(self) -> np.ndarray:
        """A usual year's catch, for a model with indices: in fish at each age, or with no ages in all.

        It only says where the search for a catchability starts.
        """
        raise NotImplementedError
