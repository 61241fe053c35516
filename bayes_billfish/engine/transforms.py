"""PyMC's own transforms between a variable's range and the whole line, on arrays of draws."""

import math

import numpy as np
from scipy import special

from ..arrays import Array, exp

Support = tuple[float, float]
"""The lowest and the highest value that a variable can take."""


def unconstrain(support: Support, x: np.ndarray) -> np.ndarray:
    lower, upper = support
    if math.isfinite(lower) and math.isfinite(upper):
        return special.logit(np.clip((x - lower) / (upper - lower), 1e-15, 1 - 1e-15))
    if math.isfinite(lower) or math.isfinite(upper):
        return np.log(np.maximum(x - lower if math.isfinite(lower) else upper - x, 1e-300))
    return x


def constrain(support: Support, u: Array) -> Array:
    lower, upper = support
    if math.isfinite(lower) and math.isfinite(upper):
        return lower + (upper - lower) * special.expit(u)
    if math.isfinite(lower):
        return lower + exp(u)
    return upper - exp(u) if math.isfinite(upper) else u


def log_jacobian(support: Support, u: np.ndarray) -> np.ndarray:
    """The logarithm of the slope of `constrain`."""
    lower, upper = support
    if math.isfinite(lower) and math.isfinite(upper):
        return math.log(upper - lower) + special.log_expit(u) + special.log_expit(-u)
    return u if math.isfinite(lower) or math.isfinite(upper) else 0 * u
