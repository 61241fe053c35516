"""Coordinates for amounts whose sum the data know better than its parts.

A hard-fished stock must have had just enough recruits to give its catches. That is a flat wall in the recruits
themselves, but a curved one in their logs, and a sampler follows a curve only in small steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array


@dataclass(frozen=True)
class Amounts:
    """Each log gives way to v, where the amount is its unit times ln(1 + exp(v)).

    So v is the amount where that is well above its unit, and its log where it is well below, and it has no bound.
    """

    places: tuple[int, ...]
    log_units: Sequence[float]

    def to_sampler(self, *usual: Array) -> Sequence[Array]:
        amounts = [np.exp(log - log_unit) for log, log_unit in zip(usual, self.log_units, strict=True)]
        return [x + np.log(-np.expm1(-x)) for x in amounts]

    def from_sampler(self, *new: Array) -> tuple[Sequence[Array], Array]:
        logs = [np.log(np.log1p(np.exp(v))) for v in new]
        log_jacobian = sum(np.log(special.expit(v)) - log for v, log in zip(new, logs, strict=True))
        return [log + log_unit for log, log_unit in zip(logs, self.log_units, strict=True)], log_jacobian
