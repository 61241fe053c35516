"""Maturity and fecundity."""

import numpy as np

from ..arrays import Array, as_array, logistic, maximum
from .selectivity import knife_edge_selectivity


def maturity(x: Array, midpoint: Array, slope: Array | None = None) -> Array:
    """Share mature at age or length x: logistic about the midpoint, or a knife edge in age without a slope.

    Args:
        x: Age in years, or length.
        midpoint: The x at which half are mature.
        slope: Of the logit, for each unit of x.

    Returns:
        A share from 0 to 1.

    Example:
        >>> dynamics.maturity([3, 4, 5], midpoint=4, slope=2).round(2).tolist()
        [0.12, 0.5, 0.88]
    """
    if slope is None:
        return knife_edge_selectivity(x, midpoint)
    return logistic(slope * (as_array(x) - midpoint))


def fecundity(x: Array, intercept: Array, slope: Array, exponent: Array = 1.0, pivot: Array = 1.0) -> Array:
    """Eggs of a mature female of weight, length or age x: intercept + slope pivot (x / pivot)^exponent.

    A fish at the pivot lays the same whatever the exponent. Where the curve is below zero there are no eggs.

    Args:
        x: Weight, length or age.
        intercept: In eggs.
        slope: Eggs for each unit of x, at the pivot.
        exponent: 1 for a straight line.
        pivot: A typical x.

    Returns:
        Eggs.

    Example:
        >>> round(float(dynamics.fecundity(100, intercept=1e6, slope=3e4)), 0)
        4000000.0
    """
    return maximum(intercept + slope * pivot * (maximum(as_array(x), 1e-12) / pivot) ** exponent, 0.0)


def age_at_maturity(ages: np.ndarray, mature: np.ndarray) -> float:
    """The α of a table of shares mature at whole ages: the inverse of `maturity`, for a knife edge or an ogive.

    A table that never reaches a half is taken as a share of its highest value.
    """
    if mature.max() <= 0.5:
        mature = mature / mature.max()
    peak = mature.argmax()
    is_partly_mature = (mature > 0) & (mature < 1) & (ages <= ages[peak])
    if np.count_nonzero(is_partly_mature) < 2:  # a knife edge
        return float(ages[0] + np.sum(1 - mature[: peak + 1]))
    first = int(np.argmax(mature >= 0.5))
    if first == 0:
        return float(ages[0])
    pair = mature[first - 1 : first + 1]  # the shares on either side of a half
    has_logits = pair[0] > 0 and pair[1] < 1
    below, above = np.log(pair / (1 - pair)) if has_logits else pair - 0.5
    return float(ages[first] - above / (above - below))
