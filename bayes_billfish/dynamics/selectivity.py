"""Selectivity curves over age or length. Each peaks or levels off at 1."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, as_array, exp, logistic, maximum, minimum, ramp, where


def logistic_selectivity(x: Array, a50: Array, width: Array) -> Array:
    """Rises through 50% at `a50` and 95% at `a50 + width`.

    Args:
        x: Age in years, or length.
        a50: The x at 50% selection.
        width: The distance from there to 95%.

    Returns:
        A share from 0 to 1.

    Example:
        >>> dynamics.logistic_selectivity([2, 3.5], a50=2, width=1.5).round(2).tolist()
        [0.5, 0.95]
    """
    return logistic((as_array(x) - a50) * (np.log(19) / width))


def knife_edge_selectivity(age: Array, a50: Array) -> Array:
    """The share of each year of age that lies past `a50`: 0 or 1 where `a50` is a whole age.

    Args:
        age: Whole ages.
        a50: The age at which fishing starts, in years.

    Returns:
        A share from 0 to 1.

    Example:
        >>> dynamics.knife_edge_selectivity([1, 2, 3], a50=2.25).round(2).tolist()
        [0.0, 0.75, 1.0]
    """
    return ramp(as_array(age) + 1 - a50)


def normal_selectivity(x: Array, peak: Array, sd: Array) -> Array:
    """A symmetric dome (Chiang and others 2009).

    Args:
        x: Age in years, or length.
        peak: The x of full selection.
        sd: The dome's spread, in the unit of x.

    Returns:
        A share that is 1 at the peak.

    See also:
        `double_normal_selectivity`

    Example:
        >>> dynamics.normal_selectivity([4, 6, 8], peak=6, sd=2).round(2).tolist()
        [0.61, 1.0, 0.61]
    """
    return exp(-0.5 * ((as_array(x) - peak) / sd) ** 2)


def double_normal_selectivity(x: Array, peak: Array, sd_left: Array, sd_right: Array) -> Array:
    """A dome whose two sides have their own spread.

    Args:
        x: Age in years, or length.
        peak: The x of full selection.
        sd_left: The spread of the rising side.
        sd_right: The spread of the falling side.

    Returns:
        A share that is 1 at the peak.

    Example:
        >>> dynamics.double_normal_selectivity([4, 6, 8], peak=6, sd_left=1, sd_right=4).round(2).tolist()
        [0.14, 1.0, 0.88]
    """
    return normal_selectivity(x, peak, where(as_array(x) < peak, sd_left, sd_right))


def dome_with_plateau(x: Array, peak: Array, sd_left: Array, sd_right: Array, plateau: Array = None) -> Array:
    """`double_normal_selectivity`, which stays at 1 for a `plateau` past its peak."""
    flat = 0.0 if plateau is None else minimum(maximum(as_array(x) - peak, 0.0), plateau)
    return double_normal_selectivity(x - flat, peak, sd_left, sd_right)


def tabled_selectivity(x: Array, at: Sequence[float], values: Sequence[float]) -> Array:
    """Straight lines between the points of a table, level past its ends, and scaled to peak at 1."""
    points = zip(at, at[1:], values, values[1:], strict=False)
    return (values[0] + sum((high - low) * ramp((x - a) / (b - a)) for a, b, low, high in points)) / max(values)
