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
        """Their total, if every female is caught on reaching this length."""
        return (self.worth * normal_cdf((column(limit) - self.mean_length) / self.length_sd)).sum(axis=-1)


def _eggs_at_length(fish: Fish, length: np.ndarray) -> np.ndarray:
    """On any scale. Fecundity that goes by age, or by a table, is the same for all females of an age."""
    fecundity = fish.spec.fecundity
    if fecundity is None or fecundity.of == "age" or fish.tabled("fecundity") is not None:
        return np.ones_like(length)
    size = fish.weight_of(length) if fecundity.of == "weight" else length
    return np.ones_like(length) if size is None else fish.eggs_of(size) + 1e-300


def spawnings_of(fish: Fish, survival_to_maturity: np.ndarray) -> Spawnings:
    """Those of Au's (1998) equation 9. The last may lie beyond max_age and count in part; it is placed at max_age."""
    alpha = np.nan_to_num(fish.age_at_maturity, posinf=0)
    last_age = np.maximum(fish.value("life_history.max_age"), alpha)
    table = lotka_table(fish, np.max(last_age))
    worth = table.births(survival_to_maturity) * np.exp(-fish["demography.target_r"] * table.ages)
    mean = np.maximum(fish.length(np.minimum(table.ages, column(last_age))), 1e-9)
    sd = fish.length_sd(mean)
    eggs = [w * _eggs_at_length(fish, np.maximum(mean + z * sd, 1e-9)) for z, w in zip(_NODES, _WEIGHTS, strict=True)]
    shift, square = (sum(z**power * x for z, x in zip(_NODES, eggs, strict=True)) / sum(eggs) for power in (1, 2))
    spread = sd * np.sqrt(np.maximum(square - shift**2, 1e-12))
    return Spawnings(*np.broadcast_arrays(np.atleast_2d(worth), mean + shift * sd, spread))


def protection_length(spawnings: Spawnings) -> np.ndarray:
    """In each draw, the shortest limit that leaves enough spawning; `inf` where a whole life is not enough."""
    low = np.zeros(len(spawnings.worth))
    high = np.max(spawnings.mean_length + 9 * spawnings.length_sd, axis=-1)
    is_possible = spawnings.worth_below(high) >= 1 - 1e-12
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        suffices = spawnings.worth_below(middle) >= 1 - 1e-12
        low = np.where(suffices, low, middle)
        high = np.where(suffices, middle, high)
    return np.where(is_possible, high, np.inf)
