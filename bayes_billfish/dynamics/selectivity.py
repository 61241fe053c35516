"""Selectivity curves over age or length. Each peaks or levels off at 1."""

from collections.abc import Callable

import numpy as np

from ._arrays import Array, as_array, exp, logistic, ramp, where


def logistic_selectivity(x: Array, a50: Array, width: Array) -> Array:
    """Rises through 50% at `a50` and 95% at `a50 + width`."""
    return logistic((as_array(x) - a50) * (np.log(19) / width))


def knife_edge_selectivity(age: Array, a50: Array) -> Array:
    """The share of each year of age that lies past `a50`: 0 or 1 where `a50` is a whole age."""
    return ramp(as_array(age) + 1 - a50)


def normal_selectivity(x: Array, peak: Array, sd: Array) -> Array:
    """A symmetric dome (Chiang and others 2009)."""
    return exp(-0.5 * ((as_array(x) - peak) / sd) ** 2)


def double_normal_selectivity(x: Array, peak: Array, sd_left: Array, sd_right: Array) -> Array:
    """A dome whose two sides have their own spread."""
    return normal_selectivity(x, peak, where(as_array(x) < peak, sd_left, sd_right))


SELECTIVITY_SHAPES: dict[str, Callable[..., Array]] = {
    "logistic": logistic_selectivity,
    "knife_edge": knife_edge_selectivity,
    "normal": normal_selectivity,
    "double_normal": double_normal_selectivity,
}
