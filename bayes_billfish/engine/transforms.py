"""PyMC's own transforms between a parameter's range and the whole line, on arrays of draws."""

import math

import numpy as np
from scipy import special

from ..dynamics._arrays import Array, exp
from ..stock.parameters import Parameter


def unconstrain(p: Parameter, x: np.ndarray) -> np.ndarray:
    lower, upper = p.support
    if math.isfinite(lower) and math.isfinite(upper):
        return special.logit(np.clip((x - lower) / (upper - lower), 1e-15, 1 - 1e-15))
    if math.isfinite(lower) or math.isfinite(upper):
        return np.log(np.maximum(x - lower if math.isfinite(lower) else upper - x, 1e-300))
    return x


def constrain(p: Parameter, u: Array) -> Array:
    lower, upper = p.support
    if math.isfinite(lower) and math.isfinite(upper):
        return lower + (upper - lower) * special.expit(u)
    if math.isfinite(lower):
        return lower + exp(u)
    return upper - exp(u) if math.isfinite(upper) else u
