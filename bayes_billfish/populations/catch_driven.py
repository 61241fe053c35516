"""What the models that follow a history of catches share: its years, its error, and their retrospective peels."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, column, exp
from ..distributions.prior import STANDARD_NORMAL
from ..errors import InputError
from ..stock.catches.history import CatchHistory
from ..stock.description import Description
from ..stock.keys.data_kinds import Catch
from ..stock.keys.sections import DEFAULT_SOURCE
from ..stock.priors.parameters import Parameter
from ..tables import Table
from .base import Errors, Population
from .rules import Peel, Rules

_LARGE_FIRST_CATCH = 0.3  # of the highest


def catch_of(stock: Description) -> CatchHistory:
    """The catch of a stock that is known to have one."""
    assert stock.catch_history
    return stock.catch_history


def catch_settings(stock: Description) -> Catch:
    """The keys of its [data.catch]."""
    assert stock.spec.data.catch
    return stock.spec.data.catch


def warn_of_fished_start(stock: Description, yearly_catch: np.ndarray, key: str) -> None:
    """Warn if the first catch is large, while `key`, which says how depleted the stock began, has its default."""
    catch = catch_of(stock)
    share = yearly_catch[0] / yearly_catch.max()
    if stock.parameters[stock.sexes[0]][key].prior.source == DEFAULT_SOURCE and share > _LARGE_FIRST_CATCH:
        stock.warn(
            f"the catch of {catch.years[0]} is already {share:.0%} of the highest, but by default the stock starts "
            f"nearly unfished. Say what you know of its state then, with {key}."
        )


class CatchRules(Rules):
    """The rules of a model that takes [data.catch]."""

    def check_keys(self) -> None:
        stock = self.stock
        if stock.catch_history is None:
            raise InputError(
                f'{stock.origin}: model = "{stock.model.name}" needs the catch of every year. Add [data.catch].'
            )

    def parameters(self) -> list[Parameter]:
        if not catch_of(self.stock).cv.any():
            return []
        long_name = "Error of the catch, in sds"
        coords = {"year": self.followed_years}
        return [Parameter("data.catch.cv", "catch_error", STANDARD_NORMAL, long_name, "1", coords=coords)]

    def tables(self) -> dict[str, tuple[Table, ...]]:
        return {"Catch": (catch_of(self.stock).table,)}

    def constants(self) -> tuple[np.ndarray, ...]:
        catch = catch_of(self.stock)
        return catch.years, catch.amounts > 0, np.array(catch.fleets), np.array(catch.units), catch.cv

    def inputs(self) -> dict[str, np.ndarray]:
        return {"reported_catch": catch_of(self.stock).amounts}

    def peels(self) -> Iterator[Peel]:
        """Each peel keeps all the catches, so that it also forecasts the data that it has lost."""
        last_year = int(self.followed_years[-1])
        for removed in range(1, catch_settings(self.stock).retrospective_years + 1):
            yield Peel(self.stock, last_year - removed)

    @property
    def followed_years(self) -> np.ndarray:
        return catch_of(self.stock).years


class Simulated(NamedTuple):
    """States by name, and the weight of each draw: 0 for a stock that could not have supplied its catches."""

    states: dict[str, np.ndarray]
    weight: np.ndarray


class CatchDriven(Population, ABC):
    """A stock that runs forward through its catches. Its states are parameters whose prior is the model itself."""

    @cached_property
    def catches(self) -> Array:
        """The true catch, with years down and the table's fleets across. The reported catch is its median."""
        catch = catch_of(self.stock)
        reported = self.inputs["reported_catch"] * (catch.amounts > 0)  # a tape then skips the zeros
        if not catch.cv.any():
            return reported
        return reported * column(exp(np.sqrt(np.log1p(catch.cv**2)) * self.values["catch_error"]))

    @abstractmethod
    def draw_states(self, rng: np.random.Generator | None, draws: int) -> Simulated:
        """Run the stock through its catches, given the other parameters' draws; without `rng`, with no noise."""

    @abstractmethod
    def informed_errors(self, years_of_index: np.ndarray) -> Errors:
        """The yearly errors of a set of draws, and which of them the data say something of."""

    @abstractmethod
    def log_yield_per_scale(self) -> Array:
        """The log of MSY, or of something like it, over the record's `scale`, which it must not need.

        Catches tell MSY far better than its factors, so the sampler moves MSY in place of the scale.
        """

    def states_to_sampler(self, name: str, states: Array, first_year: float) -> Array:
        """One variable's states, each shifted to a form that is easier to sample. The data begin in `first_year`."""
        return states

    def states_from_sampler(self, name: str, shifted: Array, first_year: float) -> Array:
        """The reverse of `states_to_sampler`. It must not need the population's own states."""
        return shifted
