"""The curve of length at age that an age-length key is fitted with.

The curve is the key's own, and not the stock's growth, because it is that of the fish caught: a gear takes the larger
young fish, and the stock's curve may be fixed from another study.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, column, exp, expm1
from ..dynamics import length_distribution
from ..populations import Aged
from .predicted_shares import Catch

# Our priors on the key's curve, as sds of its terms. All are wide but those that let one age leave the curve.
_SHAPE = ("first length", "last length", "growth rate", "spread", "trend of spread")
_LENGTH_SD = 0.2  # as a share of the last length
_RATE = 0.2
_RATE_LOG_SD = 1.0
_CV = 0.08
_SPREAD_LOG_SD = 0.7
_TREND_LOG_SD = 0.7
_AGE_LENGTH_SD = 0.02
_OLDEST_LENGTH_SD = 0.06
_AGE_SPREAD_LOG_SD = 0.15
_FREE_SHARE_LOG_SD = 2.0
_STRAYS = 1e-4  # of the fish of an age may have any length, so that one slip of the pen does not bend the curve


@dataclass(frozen=True, eq=False)
class KeyCurve:
    """The joint shares of length and age in one sample.

    Attributes:
        ages: Those of the key's columns. The last may hold all older fish.
        free_shares: For the ages outside `fit_ages`, which the catch curve does not predict, about how many fish
            there are for each one inside; 0 at the others.
        anchors: A young and an old age, and about how long their fish are.
        first_term: Where its terms begin in the parameter `key_terms`.
    """

    catch: Catch
    edges: np.ndarray
    ages: np.ndarray
    free_shares: np.ndarray
    anchors: tuple[tuple[float, float], tuple[float, float]]
    first_term: int

    @property
    def terms(self) -> list[str]:
        """The names of the curve's terms, in their order in `key_terms`. Each has a standard normal prior."""
        by_age = [f"{what} at age {age:g}" for what in ("length", "spread") for age in self.ages]
        return [*_SHAPE, *by_age, *(f"share at age {age:g}" for age in self.ages[self.free_shares > 0])]

    def _length_at_age(self, z: Array) -> tuple[Array, Array]:
        """The mean and sd of length at each age, given the curve's terms `z`.

        The mean is a von Bertalanffy curve through two ages, from which each age departs a little.
        """
        (young, short), (old, long) = self.anchors
        n = self.ages.size
        first, last, rate, spread, trend = (z[..., i : i + 1] for i in range(len(_SHAPE)))
        own_length = z[..., len(_SHAPE) : len(_SHAPE) + n]
        own_spread = z[..., len(_SHAPE) + n : len(_SHAPE) + 2 * n]
        K = _RATE * exp(_RATE_LOG_SD * rate)
        grown = expm1(-K * (self.ages - young)) / expm1(-K * (old - young))
        curve = (short + _LENGTH_SD * long * first) * (1 - grown) + (long + _LENGTH_SD * long * last) * grown
        departure = np.append(np.full(n - 1, _AGE_LENGTH_SD), _OLDEST_LENGTH_SD) * own_length
        log_sd = _SPREAD_LOG_SD * spread + _TREND_LOG_SD * trend * (grown - 0.5) + _AGE_SPREAD_LOG_SD * own_spread
        return curve * (1 + departure), _CV * long * exp(log_sd)

    def _joint(self, population: Aged) -> Array:
        z = population.values["key_terms"][..., self.first_term : self.first_term + len(self.terms)]
        at_age = self.catch.shares(population)
        for term, place in enumerate(np.flatnonzero(self.free_shares), len(_SHAPE) + 2 * self.ages.size):
            share = self.free_shares[place] * exp(_FREE_SHARE_LOG_SD * z[..., term])
            at_age = at_age + column(share) * (np.arange(self.ages.size) == place)
        at_length = length_distribution(self.edges[1:-1], *self._length_at_age(z)) + _STRAYS / (self.edges.size - 1)
        return at_age[..., None] * at_length

    def joint(self, population: Aged) -> Array:
        """In proportion to the fish of each age (last axis but one) and length class (last axis)."""
        return population.once(
            ("key", self.first_term, self.catch.year, self.catch.season), lambda: self._joint(population)
        )
