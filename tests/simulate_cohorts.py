"""Simulated stocks that are followed year by year, from each fleet's F. Nothing here comes from the package."""

from dataclasses import dataclass, field

import numpy as np
from scipy import stats

from tests.simulate import length_at, logistic

MONTHS = (np.arange(12) + 0.5) / 12
CENTIMETRES = np.arange(0.5, 500)


@dataclass
class Sex:
    M: float = 0.2
    Linf: float = 250
    K: float = 0.2
    cv: float = 0


def weight(length):
    return 1e-5 * length**3


def lengths_of(sex, ages):
    """By age, the share of fish in each centimetre, over the months. The plus group keeps its mid-year size."""
    exact = np.where(ages[:, None] == ages[-1], ages[-1] + 0.5, ages[:, None] + MONTHS)
    mean = length_at(exact, sex.Linf, sex.K)[..., None]
    density = stats.norm.pdf(CENTIMETRES, mean, sex.cv * mean)
    return (density / density.sum(axis=-1, keepdims=True)).mean(axis=1)


@dataclass
class History:
    """`N` and `Z` are by year, sex and age. Each fleet has `caught` by the same, `tonnes` by year, and `at_length`."""

    N: np.ndarray
    Z: np.ndarray
    SSB: np.ndarray
    caught: dict = field(default_factory=dict)
    tonnes: dict = field(default_factory=dict)
    at_length: dict = field(default_factory=dict)


def follow(
    F,
    selects,
    sexes=None,
    R0=1e5,
    h=0.75,
    deviations=None,
    last_age=15,
    first_age=0,
    before=0.0,
    ricker=False,
    more_M=0,
):
    """`F` and `selects` go by fleet. A curve takes a length if the sexes' lengths vary, and else an age.

    Fish are mature from age 4. The first sex spawns, at the start of the year. `before` is the first fleet's early F.
    `more_M` is added to each year's M.
    """
    sexes, ages, years = sexes or [Sex()], np.arange(first_age, last_age + 1), len(next(iter(F.values())))
    deviations, M = np.zeros(years) if deviations is None else deviations, np.array([[sex.M] for sex in sexes])
    if by_length := sexes[0].cv > 0:
        taken = {f: np.array([lengths_of(sex, ages) * s(CENTIMETRES) for sex in sexes]) for f, s in selects.items()}
        selected = {f: x.sum(axis=-1) for f, x in taken.items()}
    else:
        selected = {f: np.array([s(ages)] * len(sexes)) for f, s in selects.items()}
    output = weight(length_at(ages, sexes[0].Linf, sexes[0].K)) * (ages >= 4)

    def settled(Z):
        alive = np.exp(Z - np.cumsum(Z, axis=1)) / len(sexes)
        alive[:, -1] /= 1 - np.exp(-Z[:, -1])
        return alive

    unfished = R0 * settled(M + 0 * ages)[0] @ output

    def recruits(SSB):
        if ricker:
            return R0 * SSB / unfished * (5 * h) ** (1.25 * (1 - SSB / unfished))
        return 0.8 * R0 * h * SSB / (0.2 * unfished * (1 - h) + (h - 0.2) * SSB)

    start, level = settled(M + before * selected[next(iter(F))]), R0
    for _ in range(2000):
        level = recruits(level * start[0] @ output)
    N, Z = [level * start], np.array([M + sum(F[f][y] * selected[f] for f in F) for y in range(years)])
    Z += np.reshape(more_M, (-1, 1, 1))
    for year in range(1, years):
        left = N[-1] * np.exp(-Z[year - 1])
        N.append(np.roll(left, 1, axis=1))
        N[-1][:, -1] += left[:, -1]
        N[-1][:, 0] = recruits(N[max(year - first_age, 0)][0] @ output) * np.exp(deviations[year]) / len(sexes)
    found = History(np.array(N), Z, np.array(N)[:, 0] @ output / 1000)
    for fleet, rate in F.items():
        met = found.N * (1 - np.exp(-Z)) / Z * np.asarray(rate)[:, None, None]
        found.caught[fleet] = met * selected[fleet]
        if by_length:
            found.at_length[fleet] = np.einsum("ysa,sal->ysl", met, taken[fleet])
            found.tonnes[fleet] = found.at_length[fleet].sum(axis=1) @ weight(CENTIMETRES) / 1000
        else:
            middle = np.array([weight(length_at(ages + 0.5, sex.Linf, sex.K)) for sex in sexes])
            found.tonnes[fleet] = (found.caught[fleet] * middle).sum(axis=(1, 2)) / 1000
    return found


def rising(middle, width):
    return lambda x: logistic(x, middle, width)


def dome(peak, sd):
    return lambda x: np.exp(-0.5 * ((x - peak) / sd) ** 2)


def sampled(rng, caught, fish):
    """A multinomial sample of each year's catch, over all its other axes."""
    return np.array([rng.multinomial(fish, (x / x.sum()).ravel()).reshape(x.shape) for x in caught])
