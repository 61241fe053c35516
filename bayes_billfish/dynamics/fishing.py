"""One season's fishing: the F of each fleet that takes its catch, and what that does to the fish.

Here F and M are over the whole season, and are not yearly rates.
"""

from typing import NamedTuple

from ..arrays import (
    Array,
    broadcast_to,
    column_sums,
    end_to_end,
    exp,
    expm1,
    log,
    maximum,
    mean_decay,
    minimum,
    reshaped,
    row_sums,
    shape_of,
    total,
)
from ..arrays.graphs import as_one_operation

HIGHEST_F = 4.0  # of one fleet
NEWTON_STEPS_FOR_ONE = 2
NEWTON_STEPS_FOR_SEVERAL = 3  # with several fleets, the steps take only their joint effect on the stock
_MOST_HARVEST = 1.5  # of the stock, in the first guess
_LONGEST_STEP = 1.5  # in ln F
_TINY = 1e-100


class Gears(NamedTuple):
    """What each fleet does for each unit of its F, with axes for fleet, sex and age.

    Attributes:
        killed: The share of its F that kills fish, landed or released.
        yielded: What it lands for each fish present, in the unit of its catch.
    """

    killed: Array
    yielded: Array

    def in_season(self, season: int) -> "Gears":
        """The gears of one season, from arrays that have an axis of seasons before the fleets'."""
        return Gears(self.killed[..., season, :, :, :], self.yielded[..., season, :, :, :])


class Fishing(NamedTuple):
    """A season's fishing.

    Attributes:
        F: By fleet, the rate on the fish that it selects fully.
        supplied: By fleet, the catch that its F gives over the catch that was asked for.
        F_at_age: By sex and age, the rate at which all the fleets kill fish.
        mean_numbers: By sex and age, the fish that are alive on average through the season.
    """

    F: Array
    supplied: Array
    F_at_age: Array
    mean_numbers: Array


def _by_sex_and_age(cells: Array, sexes: int) -> Array:
    *leading, count = shape_of(cells)
    return reshaped(cells, (*leading, sexes, count // sexes))


def fishing_at(F_at_age: Array, F: Array, N: Array, M: Array) -> Fishing:
    """The fishing of a season in which each fleet's F is known, and so the F at age."""
    return Fishing(F, broadcast_to(1.0, shape_of(F)), F_at_age, N * mean_decay(F_at_age + M))


class _Season(NamedTuple):
    """What the solver of F is given, with sexes and ages along one axis. `highest` is the most F for each catch."""

    catches: Array
    highest: Array
    N: Array
    minus_M: Array
    killed: Array
    yielded: Array


class _Trial(NamedTuple):
    """What comes of one guess of F. A fleet's `mean_stocks` is what it would land for each unit of its F."""

    F: Array
    supplied: Array
    F_at_age: Array
    mean_numbers: Array
    minus_Z: Array
    mean_stocks: Array


def _trial(F_per_catch: Array, season: _Season) -> _Trial:
    F_per_catch = minimum(F_per_catch, season.highest)
    F = season.catches * F_per_catch
    F_at_age = column_sums(season.killed, F)
    minus_Z = season.minus_M - F_at_age
    mean_numbers = season.N * (expm1(minus_Z) / minus_Z)
    mean_stocks = maximum(row_sums(season.yielded, mean_numbers), _TINY)
    return _Trial(F, F_per_catch * mean_stocks, F_at_age, mean_numbers, minus_Z, mean_stocks)


@as_one_operation
def _newton_step(F_per_catch: Array, *given: Array) -> tuple[Array]:
    """A better guess. `losses` is the share by which each fleet's mean stock falls for a share more of all the F."""
    season = _Season(*given)
    F, supplied, F_at_age, mean_numbers, minus_Z, mean_stocks = _trial(F_per_catch, season)
    fewer_fish = F_at_age * mean_numbers + F_at_age * ((season.N - mean_numbers) / minus_Z)
    losses = row_sums(season.yielded, fewer_fish) / mean_stocks
    rise = total(F * log(supplied)) / (total(F * (losses - 1)) - _TINY)
    rise = maximum(minimum(rise, _LONGEST_STEP), -_LONGEST_STEP)
    return (exp(losses * rise) / mean_stocks,)


def fishing_for(catches: Array, N: Array, M: Array, gears: Gears, steps: int) -> Fishing:
    """Solve Baranov's equation for each fleet's F: from Pope's approximation, by so many of Newton's steps in ln F.

    The unknown is F over the catch, which a fleet with no catch has too. Sexes and ages are alike to it.
    """
    sexes = shape_of(N)[-2]
    N = end_to_end(N)
    yielded = end_to_end(gears.yielded)
    killed = end_to_end(gears.killed)
    M = end_to_end(M)

    highest = HIGHEST_F / (catches + _TINY)
    F_per_catch = 1 / maximum(row_sums(yielded, N * exp(-M / 2)), _TINY)
    harvest = minimum(total(catches * F_per_catch), _MOST_HARVEST)
    F_per_catch = F_per_catch / (1 - harvest / 2)
    season = _Season(catches, highest, N, -_TINY - M, killed, yielded)
    for _ in range(steps):
        (F_per_catch,) = _newton_step(F_per_catch, *season)
    F, supplied, F_at_age, mean_numbers, *_ = _trial(F_per_catch, season)
    return Fishing(F, supplied, _by_sex_and_age(F_at_age, sexes), _by_sex_and_age(mean_numbers, sexes))
