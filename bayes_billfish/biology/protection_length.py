"""Whether a minimum length protects enough spawning, when females of one age differ in length.

A female keeps her place among those of her age: one that is long at 2 is long at 4. She is caught as soon as she
passes the limit. So each spawning is left to those that are still below it, who lay fewer eggs than the average.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import column, normal_cdf
from .fish import Fish
from .reference_points import lotka_table

_HALVINGS = 24
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)  # for a mean over a standard normal
_SHORTEST = 1e-9  # length
_LEAST_VARIANCE = 1e-12
_NEVER_ZERO = 1e-300  # added to the eggs, which are divided by their sum
_SDS_PAST_ANY_FISH = 9
_REPLACEMENT = 1 - 1e-12  # with room for rounding


class Spawnings(NamedTuple):
    """A cohort's spawnings, with a row for each draw.

    Attributes:
        worth: The share of replacement that each gives, at the target rate of increase. They must sum to 1 or more.
        mean_length, length_sd: Of the mothers of its eggs, so that each female counts by her fecundity.
    """

    worth: np.ndarray
    mean_length: np.ndarray
    length_sd: np.ndarray

    def worth_below(self, limit: np.ndarray) -> np.ndarray:
        """The total worth of the spawnings, if every female is caught on reaching this length."""
        return (self.worth * normal_cdf((column(limit) - self.mean_length) / self.length_sd)).sum(axis=-1)


def _eggs_at_length(fish: Fish, length: np.ndarray) -> np.ndarray:
    """The eggs of a female of this length, on any scale.

    Fecundity that goes by age, or by a table, is the same for all females of an age.
    """
    fecundity = fish.spec.fecundity
    if fecundity is None or fecundity.of == "age" or fish.tabled("fecundity") is not None:
        return np.ones_like(length)
    size = fish.weight_of(length) if fecundity.of == "weight" else length
    if size is None:
        return np.ones_like(length)
    return fish.eggs_of(size) + _NEVER_ZERO


def _lengths_of_mothers(fish: Fish, mean: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of length when each female counts by her eggs, from those when each counts once."""
    eggs = [
        weight * _eggs_at_length(fish, np.maximum(mean + z * sd, _SHORTEST))
        for z, weight in zip(_NODES, _WEIGHTS, strict=True)
    ]
    mean_z = sum(z * laid for z, laid in zip(_NODES, eggs, strict=True)) / sum(eggs)
    mean_z_squared = sum(z**2 * laid for z, laid in zip(_NODES, eggs, strict=True)) / sum(eggs)
    variance_of_z = np.maximum(mean_z_squared - mean_z**2, _LEAST_VARIANCE)
    return mean + mean_z * sd, sd * np.sqrt(variance_of_z)


def spawnings_of(fish: Fish, survival_to_maturity: np.ndarray) -> Spawnings:
    """The spawnings that Au's (1998) equation 9 sums.

    The last may lie beyond max_age and count in part; it is placed at max_age.
    """
    alpha = np.nan_to_num(fish.age_at_maturity, posinf=0)
    last_age = np.maximum(fish.value("life_history.max_age"), alpha)
    table = lotka_table(fish, np.max(last_age))
    worth = table.births(survival_to_maturity) * np.exp(-fish["demography.target_r"] * table.ages)
    ages = np.minimum(table.ages, column(last_age))
    mean = np.maximum(fish.length(ages), _SHORTEST)
    mothers_mean, mothers_sd = _lengths_of_mothers(fish, mean, fish.length_sd(mean))
    return Spawnings(*np.broadcast_arrays(np.atleast_2d(worth), mothers_mean, mothers_sd))


def protection_length(spawnings: Spawnings) -> np.ndarray:
    """In each draw, the shortest limit that leaves enough spawning; `inf` where a whole life is not enough."""
    low = np.zeros(len(spawnings.worth))
    high = np.max(spawnings.mean_length + _SDS_PAST_ANY_FISH * spawnings.length_sd, axis=-1)
    is_possible = spawnings.worth_below(high) >= _REPLACEMENT
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        suffices = spawnings.worth_below(middle) >= _REPLACEMENT
        low = np.where(suffices, low, middle)
        high = np.where(suffices, middle, high)
    return np.where(is_possible, high, np.inf)
