"""Maturity and fecundity."""

from ._arrays import Array, as_array, logistic, maximum
from .selectivity import knife_edge_selectivity


def maturity(x: Array, midpoint: Array, slope: Array | None = None) -> Array:
    """Share mature at age or length x: logistic about the midpoint, or a knife edge in age without a slope."""
    if slope is None:
        return knife_edge_selectivity(x, midpoint)
    return logistic(slope * (as_array(x) - midpoint))


def fecundity(x: Array, intercept: Array, slope: Array, exponent: Array = 1.0, pivot: Array = 1.0) -> Array:
    """Eggs of a mature female of weight, length or age x: intercept + slope pivot (x / pivot)^exponent.

    A fish at the pivot lays the same whatever the exponent. Where the curve is below zero there are no eggs.
    """
    return maximum(intercept + slope * pivot * (maximum(as_array(x), 1e-12) / pivot) ** exponent, 0.0)
