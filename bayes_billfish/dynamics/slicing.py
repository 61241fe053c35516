"""Catch at age from catch at size, by the inverse growth curve (Conser and others)."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array


class SlicedCatch(NamedTuple):
    """Numbers by year and age, and how many sampled fish lay beyond the asymptote of the growth curve."""

    years: np.ndarray
    catch: np.ndarray
    beyond_asymptote: float


def raising_factors(stratum: Array, weight: Array, count: Array, landings: Array) -> np.ndarray:
    """For each row of a sample, its stratum's landed weight over sampled weight. Strata index `landings`.

    Args:
        stratum: Each row's place in `landings`, from 0.
        weight: That of one fish in each row.
        count: The fish in each row.
        landings: Each stratum's landed weight, in the same unit.

    Returns:
        The fish landed for each fish sampled, in each row.

    See also:
        `slice_catch`

    Example:
        >>> dynamics.raising_factors(stratum=[0, 0], weight=[10, 30], count=[2, 1], landings=[5000]).tolist()
        [100.0, 100.0]
    """
    sampled = np.bincount(stratum, np.asarray(weight) * count, minlength=len(landings))
    unsampled = np.flatnonzero((sampled == 0) & (np.asarray(landings) > 0))
    if unsampled.size:
        raise ValueError(f"Stratum {unsampled[0]} has landings but no sampled fish. Merge it with a similar one.")
    return (np.asarray(landings) / np.where(sampled > 0, sampled, 1))[stratum]


def slice_catch(
    age: Array,
    date: Array,
    count: Array,
    first_age: int,
    last_age: int,
    raising: Array = 1.0,
    *,
    year_begins: float = 0.0,
) -> SlicedCatch:
    """Sum fish into cohorts by the year of their birth.

    Args:
        age: Each row's age in years, from `age_at_length`; `inf` beyond the asymptote.
        date: When it was caught, in decimal years.
        count: Fish in the row.
        first_age, last_age: Younger fish count at the first age; older ones go to the last, a plus group.
        raising: From `raising_factors`.
        year_begins: 0 for the calendar year; -0.5 gives each fish the 1 January nearest its birth.

    Returns:
        The `years`, the `catch` by year and age, and the fish `beyond_asymptote`.

    Example:
        >>> dynamics.slice_catch(age=[1.2, 2.2], date=2001.5, count=[30, 10], first_age=1, last_age=3).catch.tolist()
        [[30.0, 10.0, 0.0]]
    """
    age, date, count = np.broadcast_arrays(*(np.asarray(given, dtype=float) for given in (age, date, count)))
    year = np.floor(date).astype(int)
    age_class = np.clip(year - np.floor(date - age - year_begins), first_age, last_age).astype(int)
    years = np.arange(year.min(), year.max() + 1)
    catch = np.zeros((years.size, last_age - first_age + 1))
    np.add.at(catch, (year - years[0], age_class - first_age), count * raising)
    return SlicedCatch(years, catch, float(count[np.isinf(age)].sum()))
