"""Coordinates for amounts whose sum the data know better than its parts.

A hard-fished stock must have had just enough recruits to give its catches. That is a flat wall in the recruits
themselves, but a curved one in their logs, and a sampler follows a curve only in small steps.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array


@dataclass(frozen=True)
class Amounts:
    """Each log gives way to v, where the amount is its unit times ln(1 + exp(v)).

    So v is the amount where that is well above its unit, and its log where it is well below, and it has no bound.
    """

    places: tuple[int, ...]
    log_units: np.ndarray

    def to_sampler(self, usual: np.ndarray) -> np.ndarray:
        amounts = np.exp(usual - self.log_units)
        return amounts + np.log(-np.expm1(-amounts))

    def from_sampler(self, new: Array) -> tuple[Array, Array]:
        log_amounts = np.log(np.log1p(np.exp(new)))
        log_slopes = np.log(special.expit(new)) - log_amounts
        return log_amounts + self.log_units, log_slopes.sum(axis=-1)
