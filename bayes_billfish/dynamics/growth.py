"""Length and weight at age."""

from collections.abc import Callable

import numpy as np

from ._arrays import Array, as_array, exp, log, maximum, where

KG_PER_LB = 0.45359237
_SHORTEST = 1e-9  # stands for a length of zero, whose powers have no slope


def von_bertalanffy(age: Array, Linf: Array, K: Array, t0: Array) -> Array:
    """Length at age, Linf (1 - exp(-K (age - t0))). A fish younger than t0 has no length."""
    return maximum(Linf * (1 - exp(-K * (as_array(age) - t0))), _SHORTEST)


def gompertz(age: Array, Linf: Array, K: Array, t0: Array) -> Array:
    """Length at age, Linf exp(-exp(-K (age - t0))). For the form Linf exp(-b exp(-K age)), t0 = ln(b) / K."""
    return Linf * exp(-exp(-K * (as_array(age) - t0)))


GROWTH_CURVES: dict[str, Callable[..., Array]] = {"von_bertalanffy": von_bertalanffy, "gompertz": gompertz}


def age_at_length(length: Array, Linf: Array, K: Array, t0: Array, curve: str = "von_bertalanffy") -> Array:
    """The inverse growth curve. It is `inf` at and beyond Linf, which the mean fish never reaches."""
    reached = as_array(length) < Linf
    share = where(reached, maximum(length, _SHORTEST) / Linf, 0.5)
    remaining = {"von_bertalanffy": 1 - share, "gompertz": -log(share)}[curve]
    return where(reached, t0 - log(remaining) / K, np.inf)


def weight_at_length(length: Array, a: Array, b: Array) -> Array:
    """Weight, a length^b."""
    return a * as_array(length) ** b


def length_at_weight(weight: Array, a: Array, b: Array) -> Array:
    """The inverse of `weight_at_length`."""
    return (as_array(weight) / a) ** (1 / b)


def round_weight(weight: Array, unit: str = "kg", dressed_fraction: float = 1.0) -> Array:
    """Round weight in kg, from a weight in "kg" or "lb" that is `dressed_fraction` of the whole fish."""
    return as_array(weight) * {"kg": 1.0, "lb": KG_PER_LB}[unit] / dressed_fraction


def dressed_weight(weight: Array, unit: str = "kg", dressed_fraction: float = 1.0) -> Array:
    """The inverse of `round_weight`."""
    return as_array(weight) / round_weight(1.0, unit, dressed_fraction)


def taylor_longevity(K: Array, t0: Array) -> Array:
    """The age at 95% of Linf on a von Bertalanffy curve (Taylor 1958; Chiang and others 2009, equation 8)."""
    return t0 + 2.996 / K
