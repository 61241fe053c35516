"""A simulated stock that is followed month by month. Nothing here comes from the package."""

from typing import NamedTuple

import numpy as np

from tests.simulate import length_at
from tests.simulate_cohorts import Sex, weight


class Months(NamedTuple):
    """`N` is at the start of each month, by year, month, sex and age; and each fleet's `caught` is by the same.

    Its `tonnes` are by year and season.
    """

    N: np.ndarray
    F_at_age: np.ndarray
    SSB: np.ndarray
    recruits: np.ndarray
    caught: dict
    tonnes: dict


def follow(F, selects, sexes=None, spawning_month=1, recruitment_month=1, first_age=0, h=0.75, R0=1e5):
    """`F` has each fleet's yearly rates by year and season, and `selects` its function of year and age.

    It begins unfished, and the first year has R0 recruits. Fish of the first sex spawn from age class 4. A fish
    recruits on its birthday.
    """
    sexes, ages, (years, seasons) = sexes or [Sex()], np.arange(first_age, 16), next(iter(F.values())).shape
    M, months = np.array([[sex.M] for sex in sexes]), 12 // seasons

    def weights(month):
        return np.array([weight(length_at(ages + (month + 1 - recruitment_month) / 12, x.Linf, x.K)) for x in sexes])

    def a_year(N, F_at_age, spawnings, recruits_of):
        starts = []
        for month in range(12):
            if month + 1 == spawning_month:
                spawnings.append(N[0] @ (weights(month)[0] * (ages >= 4)))
            if month + 1 == recruitment_month:
                recruits = recruits_of(spawnings)
                N = N + recruits / len(sexes) * (ages == first_age)
            starts.append(N)
            N = N * np.exp(-(M + F_at_age[month // months]) / 12)
        older = np.column_stack([0 * N[:, 0], N[:, :-2], N[:, -2:].sum(axis=1)])
        return older, starts, recruits

    N, spawnings = np.zeros((len(sexes), ages.size)), []
    for _ in range(150):
        N, _, _ = a_year(N, np.zeros(seasons), spawnings, lambda _: R0)
    unfished, lag = spawnings[-1], first_age + (spawning_month <= recruitment_month)

    def beverton_holt(spawnings):
        return 0.8 * R0 * h * spawnings[-lag] / (0.2 * unfished * (1 - h) + (h - 0.2) * spawnings[-lag])

    rates = {x: F[x][:, :, None] * np.array([selects[x](year, ages) for year in range(years)])[:, None] for x in F}
    F_at_age, starts, recruits = sum(rates.values()), [None] * years, [None] * years
    for year in range(years):
        N, starts[year], recruits[year] = a_year(N, F_at_age[year], spawnings, beverton_holt if year else lambda _: R0)
    Z = M + np.repeat(F_at_age, months, axis=1)[:, :, None]
    caught = {x: starts * np.repeat(rates[x], months, axis=1)[:, :, None] / Z * -np.expm1(-Z / 12) for x in F}
    middle = np.array([weights((month // months + 0.5) * months) for month in range(12)])
    tonnes = {x: (caught[x] * middle).reshape(years, seasons, -1).sum(axis=-1) / 1000 for x in F}
    SSB = np.array(spawnings[-years:]) / 1000
    return Months(np.array(starts), F_at_age.mean(axis=1), SSB, np.array(recruits), caught, tonnes)
