"""PyMC's own transforms between a variable's range and the whole line, on arrays of draws."""

import math

import numpy as np
from scipy import special

from ..arrays import Array, exp

Support = tuple[float, float]
"""The lowest and the highest value that a variable can take."""

# A value on a bound is moved just inside it.
_LEAST_SHARE = 1e-15  # of the way between two bounds
_LEAST_DISTANCE = 1e-300  # from a single bound


def unconstrain(support: Support, x: np.ndarray) -> np.ndarray:
    """Values moved onto the whole line: by a logit between two bounds, or by the log of the distance from one."""
    lower, upper = support
    if math.isfinite(lower) and math.isfinite(upper):
        share = (x - lower) / (upper - lower)
        return special.logit(np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE))
    if math.isfinite(lower):
        return np.log(np.maximum(x - lower, _LEAST_DISTANCE))
    if math.isfinite(upper):
        return np.log(np.maximum(upper - x, _LEAST_DISTANCE))
    return x


def constrain(support: Support, unconstrained: Array) -> Array:
    """Values on the whole line, moved back within a variable's bounds."""
    lower, upper = support
    if math.isfinite(lower) and math.isfinite(upper):
        return lower + (upper - lower) * special.expit(unconstrained)
    if math.isfinite(lower):
        return lower + exp(unconstrained)
    if math.isfinite(upper):
        return upper - exp(unconstrained)
    return unconstrained


def log_jacobian(support: Support, unconstrained: np.ndarray) -> np.ndarray:
    """The logarithm of the slope of `constrain`."""
    lower, upper = support
    if math.isfinite(lower) and math.isfinite(upper):
        return math.log(upper - lower) + special.log_expit(unconstrained) + special.log_expit(-unconstrained)
    if math.isfinite(lower) or math.isfinite(upper):
        return unconstrained
    return 0 * unconstrained
