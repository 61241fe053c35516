"""The classical estimators of Z from the descending limb of a catch curve."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

_FEWEST_AGES = 3  # for a line and the scatter about it


class Estimate(NamedTuple):
    """Total mortality a year, its standard error, and the yearly survival."""

    Z: float
    se: float
    S: float


def _descending_limb(ages: Array, counts: Array) -> tuple[np.ndarray, np.ndarray]:
    """Years since the first age, and the counts, with a zero for each absent age."""
    ages = np.asarray(ages, dtype=float)
    counts = np.asarray(counts, dtype=float)
    if ages.shape != counts.shape or not np.all(counts >= 0) or np.any(ages % 1):
        raise ValueError("Give whole ages, and for each a count that is neither missing nor negative.")
    filled = np.bincount((ages - ages.min()).astype(int), counts)
    return np.arange(filled.size), filled


def catch_curve_regression(ages: Array, counts: Array, weighted: bool = False) -> Estimate:
    """Z as the slope of ln(count) on age. Zeros have no logarithm and are left out.

    Weighted, each age counts by the plain line's ln(count), or not at all where that is negative.

    Args:
        ages: Whole ages, from the first that is fully selected.
        counts: The fish of each age.
        weighted: Whether to give sparse ages less weight.

    Returns:
        `Z` per year, its standard error `se`, and the yearly survival `S`.

    See also:
        `chapman_robson`, `maximum_likelihood_Z`

    Example:
        >>> round(dynamics.catch_curve_regression([3, 4, 5, 6], [80, 40, 20, 10]).Z, 3)
        0.693
    """
    age, count = _descending_limb(ages, counts)
    has_fish = count > 0
    age = age[has_fish]
    log_count = np.log(count[has_fish])
    weight = np.ones(age.size)
    if weighted and age.size >= _FEWEST_AGES:
        plain_line = np.polyfit(age, log_count, 1)
        weight = np.maximum(np.polyval(plain_line, age), 0)
    ages_used = np.count_nonzero(weight)
    if ages_used < _FEWEST_AGES:
        raise ValueError(f"A catch-curve regression needs fish at three ages or more; there are {ages_used}.")
    age = age - np.average(age, weights=weight)
    log_count = log_count - np.average(log_count, weights=weight)
    Z = -(weight @ (age * log_count)) / (weight @ age**2)
    variance = weight @ (log_count + Z * age) ** 2 / (ages_used - 2) / (weight @ age**2)
    return Estimate(float(Z), float(np.sqrt(variance)), float(np.exp(-Z)))


def chapman_robson(ages: Array, counts: Array, overdispersed: bool = True) -> Estimate:
    """Chapman and Robson's (1960) survival, and their Z corrected for bias. An absent age is a zero.

    With `overdispersed`, the standard error is scaled by the chi-square of the fit, as in R's fishmethods.

    Args:
        ages: Whole ages, from the first that is fully selected.
        counts: The fish of each age.
        overdispersed: Whether to allow for scatter beyond that of sampling.

    Returns:
        `Z` per year, its standard error `se`, and the yearly survival `S`.

    See also:
        `catch_curve_regression`, `maximum_likelihood_Z`

    Example:
        >>> round(dynamics.chapman_robson([3, 4, 5, 6, 7], [80, 40, 20, 10, 5]).S, 3)
        0.458
    """
    coded_age, fish = _descending_limb(ages, counts)
    n = fish.sum()
    T = coded_age @ fish
    if T <= 0 or n <= 1:
        raise ValueError("The Chapman-Robson estimator needs two fish or more, and some past the first age.")
    S = T / (n + T - 1)
    variance = (1 - S) ** 2 / (n * S)
    if overdispersed:
        expected = n * (1 - S) * S**coded_age
        variance *= np.sum((fish - expected) ** 2 / expected) / (coded_age.size - 1)
    Z = -np.log(S) - (n - 1) * (n - 2) / (n * (T + 1) * (n + T - 1))
    return Estimate(float(Z), float(np.sqrt(variance)), float(S))


def maximum_likelihood_Z(ages: Array, counts: Array, plus_group: bool = False) -> Estimate:
    """The Z of greatest likelihood for a geometric age distribution, whose last age may be a plus group.

    Args:
        ages: Whole ages, from the first that is fully selected.
        counts: The fish of each age.
        plus_group: Whether the last age holds all older fish.

    Returns:
        `Z` per year, its standard error `se`, and the yearly survival `S`.

    See also:
        `chapman_robson`

    Example:
        >>> round(dynamics.maximum_likelihood_Z([3, 4, 5], [80, 40, 40], plus_group=True).Z, 3)
        0.693
    """
    coded_age, fish = _descending_limb(ages, counts)
    T = coded_age @ fish
    deaths = fish.sum() - (fish[-1] if plus_group else 0)
    if T <= 0 or deaths <= 0:
        raise ValueError("An estimate of Z needs fish at two ages or more.")
    S = T / (T + deaths)
    return Estimate(float(-np.log(S)), float(np.sqrt((1 - S) / T)), float(S))
