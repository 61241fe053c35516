"""Length and weight at age."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array, as_array, exp, log, maximum, where

KG_PER_LB = 0.45359237
_SHORTEST = 1e-9  # stands for a length of zero, whose powers have no slope


def von_bertalanffy(age: Array, Linf: Array, K: Array, t0: Array) -> Array:
    """Length at age, Linf (1 - exp(-K (age - t0))). A fish younger than t0 has no length.

    Args:
        age: In years.
        Linf: Asymptotic length, in the unit of the other lengths.
        K: Growth coefficient, per year.
        t0: The growth curve's shift in age, in years.

    Returns:
        Length, in the unit of Linf.

    See also:
        `gompertz`, `age_at_length`

    Example:
        >>> round(float(dynamics.von_bertalanffy(5, Linf=250, K=0.2, t0=-1)), 1)
        174.7
    """
    return maximum(Linf * (1 - exp(-K * (as_array(age) - t0))), _SHORTEST)


def gompertz(age: Array, Linf: Array, K: Array, t0: Array) -> Array:
    """Length at age, Linf exp(-exp(-K (age - t0))). For the form Linf exp(-b exp(-K age)), t0 = ln(b) / K.

    Args:
        age: In years.
        Linf: Asymptotic length, in the unit of the other lengths.
        K: Growth coefficient, per year.
        t0: The age of fastest growth, in years.

    Returns:
        Length, in the unit of Linf.

    See also:
        `von_bertalanffy`, `age_at_length`

    Example:
        >>> round(float(dynamics.gompertz(2, Linf=250, K=0.3, t0=2)), 1)
        92.0
    """
    return Linf * exp(-exp(-K * (as_array(age) - t0)))


GROWTH_CURVES: dict[str, Callable[..., Array]] = {"von_bertalanffy": von_bertalanffy, "gompertz": gompertz}


def age_at_length(length: Array, Linf: Array, K: Array, t0: Array, curve: str = "von_bertalanffy") -> Array:
    """The inverse growth curve. It is `inf` at and beyond Linf, which the mean fish never reaches.

    Args:
        length: In any one unit.
        Linf: Asymptotic length, in the unit of the other lengths.
        K: Growth coefficient, per year.
        t0: The growth curve's shift in age, in years.
        curve: "von_bertalanffy" or "gompertz".

    Returns:
        Age in years.

    Example:
        >>> round(float(dynamics.age_at_length(125, Linf=250, K=0.2, t0=-1)), 2)
        2.47
    """
    reached = as_array(length) < Linf
    share = where(reached, maximum(length, _SHORTEST) / Linf, 0.5)
    remaining = {"von_bertalanffy": 1 - share, "gompertz": -log(share)}[curve]
    return where(reached, t0 - log(remaining) / K, np.inf)


def weight_at_length(length: Array, a: Array, b: Array) -> Array:
    """Weight, a length^b.

    Args:
        length: In any one unit.
        a: The weight of a fish of length 1.
        b: The exponent, usually near 3.

    Returns:
        Weight, in the unit that `a` gives.

    See also:
        `length_at_weight`

    Example:
        >>> round(float(dynamics.weight_at_length(200, a=1e-5, b=3)), 1)
        80.0
    """
    return a * as_array(length) ** b


def length_at_weight(weight: Array, a: Array, b: Array) -> Array:
    """The inverse of `weight_at_length`.

    Args:
        weight: In the unit that `a` gives.
        a: The weight of a fish of length 1.
        b: The exponent, usually near 3.

    Returns:
        Length, in the unit that `a` takes.

    Example:
        >>> round(float(dynamics.length_at_weight(80, a=1e-5, b=3)), 1)
        200.0
    """
    return (as_array(weight) / a) ** (1 / b)


def round_weight(weight: Array, unit: str = "kg", dressed_fraction: float = 1.0) -> Array:
    """Round weight in kg, from a weight in "kg" or "lb" that is `dressed_fraction` of the whole fish.

    Args:
        weight: As it was recorded.
        unit: "kg" or "lb".
        dressed_fraction: The dressed share of a whole fish.

    Returns:
        Kilograms.

    See also:
        `dressed_weight`

    Example:
        >>> round(float(dynamics.round_weight(150, unit="lb", dressed_fraction=0.75)), 1)
        90.7
    """
    return as_array(weight) * {"kg": 1.0, "lb": KG_PER_LB}[unit] / dressed_fraction


def dressed_weight(weight: Array, unit: str = "kg", dressed_fraction: float = 1.0) -> Array:
    """The inverse of `round_weight`.

    Args:
        weight: Round weight in kg.
        unit: "kg" or "lb".
        dressed_fraction: The dressed share of a whole fish.

    Returns:
        Dressed weight, in `unit`.

    Example:
        >>> round(float(dynamics.dressed_weight(100, dressed_fraction=0.75)), 1)
        75.0
    """
    return as_array(weight) / round_weight(1.0, unit, dressed_fraction)


def taylor_longevity(K: Array, t0: Array) -> Array:
    """The age at 95% of Linf on a von Bertalanffy curve (Taylor 1958; Chiang and others 2009, equation 8).

    Args:
        K: Growth coefficient, per year.
        t0: The growth curve's shift in age, in years.

    Returns:
        Years.

    Example:
        >>> round(float(dynamics.taylor_longevity(K=0.2, t0=-1)), 1)
        14.0
    """
    return t0 + 2.996 / K


def through_two_lengths(ages: Sequence[float], L1: Array, L2: Array, K: Array, curve: str) -> tuple[Array, Array]:
    """Linf and t0 of the curve that has the lengths L1 and L2 at these two ages (Schnute and Fournier 1980)."""
    young, old = ages
    share_grown = 1 - exp(-K * (old - young))
    if curve == "gompertz":
        log_growth_left = log(L2 / L1) / share_grown
        return L1 * exp(log_growth_left), young + log(log_growth_left) / K
    growth_left = (L2 - L1) / share_grown
    return L1 + growth_left, young + log(growth_left / (L1 + growth_left)) / K
