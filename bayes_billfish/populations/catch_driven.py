"""What the models that follow a history of catches share: its years, its error, and their retrospective peels."""

from collections.abc import Iterator
from functools import cached_property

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
from .base import Peel, Population

_LARGE_FIRST_CATCH = 0.3  # of the highest


def catch_of(stock: Description) -> CatchHistory:
    assert stock.catch_history
    return stock.catch_history


def catch_settings(stock: Description) -> Catch:
    assert stock.spec.data.catch
    return stock.spec.data.catch


def warn_of_fished_start(stock: Description, yearly_catch: np.ndarray, key: str) -> None:
    """`key` says how depleted the stock began, and by default has it nearly unfished."""
    catch = catch_of(stock)
    share = yearly_catch[0] / yearly_catch.max()
    if stock.parameters[stock.sexes[0]][key].prior.source == DEFAULT_SOURCE and share > _LARGE_FIRST_CATCH:
        stock.warn(
            f"the catch of {catch.years[0]} is already {share:.0%} of the highest, but by default the stock starts "
            f"nearly unfished. Say what you know of its state then, with {key}."
        )


class CatchDriven(Population):
    refits_peels = True

    @classmethod
    def check_keys(cls, stock: Description) -> None:
        if stock.catch_history is None:
            raise InputError(
                f'{stock.origin}: model = "{stock.spec.model}" needs the catch of every year. Add [data.catch].'
            )

    @classmethod
    def parameters(cls, stock: Description) -> list[Parameter]:
        if not catch_of(stock).cv.any():
            return []
        name = "Error of the catch, in sds"
        coords = {"year": catch_of(stock).years}
        return [Parameter("data.catch.cv", "catch_error", STANDARD_NORMAL, name, "1", coords=coords)]

    @classmethod
    def years(cls, stock: Description) -> tuple[float, float]:
        years = catch_of(stock).years
        return int(years[0]), int(years[-1])

    @classmethod
    def followed_years(cls, stock: Description) -> np.ndarray:
        return catch_of(stock).years

    @classmethod
    def tables(cls, stock: Description) -> dict[str, tuple[Table, ...]]:
        return {"Catch": (catch_of(stock).table,)}

    @classmethod
    def constants(cls, stock: Description) -> tuple[np.ndarray, ...]:
        catch = catch_of(stock)
        return catch.years, catch.amounts > 0, np.array(catch.fleets), np.array(catch.units), catch.cv

    @classmethod
    def inputs(cls, stock: Description) -> dict[str, np.ndarray]:
        return {"reported_catch": catch_of(stock).amounts}

    @classmethod
    def peels(cls, stock: Description) -> Iterator[Peel]:
        """Each keeps all the catches, so that it also forecasts the data that it has lost."""
        last = int(catch_of(stock).years[-1])
        return (Peel(stock, last - peel) for peel in range(1, catch_settings(stock).retrospective_years + 1))

    @cached_property
    def catches(self) -> Array:
        """The true catch, with years down and the table's fleets across. The reported catch is its median."""
        cv = catch_of(self.stock).cv
        reported = self.given["reported_catch"] * (catch_of(self.stock).amounts > 0)  # a tape then skips the zeros
        return reported * column(exp(np.sqrt(np.log1p(cv**2)) * self.values["catch_error"])) if cv.any() else reported
