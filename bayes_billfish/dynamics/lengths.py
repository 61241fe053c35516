"""Length about the growth curve, and the length-based methods of Beverton and Holt and of Jones."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, as_array, column, join, normal_cdf


def length_distribution(edges: Array, mean: Array, sd: Array) -> Array:
    """Share of fish in each length class, where length is normal. The classes are a new last axis.

    `edges` are the bounds between classes: the first class and the last are open-ended.

    Args:
        edges: Lengths, in rising order.
        mean: Mean length.
        sd: The standard deviation of length.

    Returns:
        One share more than there are edges. They sum to 1.

    Example:
        >>> dynamics.length_distribution([90, 110], mean=100, sd=10).round(3).tolist()
        [0.159, 0.683, 0.159]
    """
    below = normal_cdf((as_array(edges) - column(mean)) * column(1 / as_array(sd)))
    return join([below[..., :1], below[..., 1:] - below[..., :-1], 1 - below[..., -1:]])


def beverton_holt_Z(mean_length: Array, first_length: Array, Linf: Array, K: Array) -> Array:
    """Z from the mean length of fish above the length at full selection (Beverton and Holt 1956).

    It is NaN for a draw whose Linf is not above the mean length: no Z gives such a sample.

    Args:
        mean_length: That of the fish longer than `first_length`.
        first_length: The length at full selection.
        Linf: Asymptotic length, in the unit of the other lengths.
        K: Growth coefficient, per year.

    Returns:
        Z per year.

    Example:
        >>> round(float(dynamics.beverton_holt_Z(mean_length=210, first_length=155, Linf=264, K=0.124)), 2)
        0.12
    """
    mean_length = as_array(mean_length)
    possible = (Linf > mean_length) & (mean_length > first_length)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(possible, K * (Linf - mean_length) / (mean_length - first_length), np.nan)


class LengthCohort(NamedTuple):
    """For each length class: fish that reach its lower edge, and the share of its deaths due to fishing."""

    N: np.ndarray
    exploitation: np.ndarray


def jones_cohort_analysis(
    lower_edges: Array, catch: Array, Linf: Array, M_over_K: Array, terminal_exploitation: Array
) -> LengthCohort:
    """Jones' (1974) cohort analysis by length. The last class is open, with the F/Z that is given.

    F in a class is M E / (1 - E). A single Linf that does not exceed every lower edge is an error that names
    the classes; among many draws, such draws are NaN.

    Args:
        lower_edges: The length at which each class begins.
        catch: The fish caught in each class.
        Linf: Asymptotic length, in the unit of the other lengths.
        M_over_K: M divided by the growth coefficient K.
        terminal_exploitation: F / Z in the last class.

    Returns:
        For each class, the fish `N` that reach it and its exploitation rate, F / Z.

    Example:
        >>> cohort = dynamics.jones_cohort_analysis([100, 150], [60, 20], 250, M_over_K=1, terminal_exploitation=0.5)
        >>> cohort.N.round(0).tolist()
        [133.0, 40.0]
    """
    edges = as_array(lower_edges)
    catch = as_array(catch)
    limit = column(Linf)
    if np.ndim(Linf) == 0 and edges[-1] >= Linf:
        raise ValueError(
            f"Jones' method cannot take the classes from {', '.join(f'{edge:g}' for edge in edges[edges >= Linf])}, "
            f"at or beyond Linf = {Linf:g}. Pool them into the last class below Linf."
        )
    growth_left = np.where(limit > edges[-1], limit - edges, np.nan)
    half_decay = (growth_left[..., :-1] / growth_left[..., 1:]) ** (column(M_over_K) / 2)
    N = [catch[-1] / column(terminal_exploitation) + 0 * growth_left[..., :1]]
    for i in range(edges.size - 2, -1, -1):
        factor = half_decay[..., i : i + 1]
        N.insert(0, (N[0] * factor + catch[i]) * factor)
    numbers = join(N)
    deaths = join([-np.diff(numbers, axis=-1), numbers[..., -1:]])
    return LengthCohort(numbers, catch / deaths)


# Weight goes as (1 - x)^3, which is 1 - 3x + 3x^2 - x^3.
_POWERS = np.arange(4)
_CUBE = np.array([1, -3, 3, -1])
_BISECTIONS = 40


def _ungrown(first_length: Array, Linf: Array) -> Array:
    """The share of Linf that is still to be grown at first capture; NaN if there is none."""
    left = 1 - as_array(first_length) / Linf
    return np.where(left > 0, left, np.nan)


def beverton_holt_yield(E: Array, first_length: Array, Linf: Array, M_over_K: Array) -> Array:
    """Beverton and Holt's (1966) relative yield Y' at exploitation rate E = F/Z, with knife-edge capture.

    Y' is yield as a share of the asymptotic weight, for each fish alive at t0; weight goes as length cubed.
    It is NaN for a draw whose Linf is not above the length at first capture.

    Args:
        E: The exploitation rate.
        first_length: The length at first capture.
        Linf: Asymptotic length, in the unit of the other lengths.
        M_over_K: M divided by the growth coefficient K.

    Returns:
        Y'.

    See also:
        `beverton_holt_Emax`

    Example:
        >>> round(float(dynamics.beverton_holt_yield(E=0.5, first_length=80, Linf=264, M_over_K=1.75)), 4)
        0.0316
    """
    ungrown = _ungrown(first_length, Linf)
    terms = _CUBE * column(ungrown) ** _POWERS / (1 + _POWERS * column((1 - as_array(E)) / M_over_K))
    return E * ungrown**M_over_K * terms.sum(axis=-1)


def beverton_holt_Emax(first_length: Array, Linf: Array, M_over_K: Array) -> Array:
    """The exploitation rate that gives the most yield: 1 where yield never turns down, NaN where it has none.

    Args:
        first_length: The length at first capture.
        Linf: Asymptotic length, in the unit of the other lengths.
        M_over_K: M divided by the growth coefficient K.

    Returns:
        F / Z, from 0 to 1.

    See also:
        `beverton_holt_yield`

    Example:
        >>> round(float(dynamics.beverton_holt_Emax(first_length=80, Linf=264, M_over_K=1.75)), 3)
        0.525
    """
    ungrown = column(_ungrown(first_length, Linf))
    step = _POWERS / column(M_over_K)
    low = 0 * (ungrown + step)[..., 0]
    high = low + 1
    for _ in range(_BISECTIONS):
        E = (low + high) / 2
        rising = (_CUBE * ungrown**_POWERS * (1 + step) / (1 + step * column(1 - E)) ** 2).sum(axis=-1) > 0
        low = np.where(rising, E, low)
        high = np.where(rising, high, E)
    return high
