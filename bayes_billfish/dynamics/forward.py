"""One year of a stock that is followed forward: the F that takes its catch, and its recruits."""

from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import Array, as_matrix, column_sums, exp, log, maximum, mean_decay, minimum, row_sums, total

HIGHEST_F = 4.0  # of one fleet
_TINY = 1e-100


class Fishing(NamedTuple):
    """A year's fishing, or a season's. Fleets lie along a last axis, as ages do.

    Attributes:
        F: Each fleet's, on the fish that it selects fully.
        F_at_age, mean_numbers: The rate at which all the fleets kill each age, and its fish on average in the year.
        supplied: For each fleet, the catch that its F gives over the catch that was asked for.
    """

    F: Array
    F_at_age: Array
    mean_numbers: Array
    supplied: Array


def fishing_for(catches: Array, N: Array, M: Array, killed: Sequence[Array], yielded: Sequence[Array]) -> Fishing:
    """Solve Baranov's equation for each fleet's F: from Pope's approximation, by Newton's steps in ln F.

    For each fleet, `killed` is the share of its F that kills fish of each age, and `yielded` is what it lands for each
    unit of F and each fish present. The unknown is F over the catch, which a fleet with no catch has too.
    """
    kills = as_matrix(killed)
    lands = as_matrix(yielded)
    highest = HIGHEST_F / (catches + _TINY)
    per_catch = 1 / (row_sums(lands, N * exp(-M / 2)) + _TINY)
    per_catch = per_catch / (1 - minimum(total(catches * per_catch), 1.5) / 2)
    steps = 2 if len(killed) == 1 else 3  # with several fleets, the steps take only their joint effect on the stock
    for step in range(steps + 1):
        F = catches * (per_catch := minimum(per_catch, highest))
        F_at_age = column_sums(kills, F)
        present = mean_decay(Z := F_at_age + M)
        mean_stocks = row_sums(lands, mean_numbers := N * present) + _TINY
        supplied = per_catch * mean_stocks
        if step == steps:
            break
        # The share by which each fleet's mean stock falls for a share more of all the F.
        losses = row_sums(lands, F_at_age * (mean_numbers + (mean_numbers - N) / Z)) / mean_stocks
        rise = -total(F * log(supplied)) / (total(F * (1 - losses)) + _TINY)
        per_catch = exp(losses * maximum(minimum(rise, 1.5), -1.5)) / mean_stocks
    return Fishing(F=F, F_at_age=F_at_age, mean_numbers=mean_numbers, supplied=supplied)


def recruits_from(spawning: Array, steepness: Array, curve: str) -> Array:
    """Recruitment from a spawning output, each as a share of the unfished."""
    if curve == "ricker":
        return spawning * exp(1.25 * log(5 * steepness) * (1 - spawning))
    return 4 * steepness * spawning / (1 - steepness + (5 * steepness - 1) * spawning)
