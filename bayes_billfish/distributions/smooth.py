"""A smooth density through a sample from another analysis.

It is a mixture of a few normals, on a scale on which the parameter has no bounds: the log for one bound, and the logit
for two. A kernel on each draw would give the sampler bumps to cross, and tails that end like walls at the last draw.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, exp, log, maximum

_MOST_NORMALS = 6
_POINTS_FOR_A_NORMAL = 25  # the fewest that each needs
_MOST_POINTS = 2000  # evenly spaced in rank, which stand for a larger sample
_MOST_STEPS = 300
_SETTLED = 1e-6  # gain in the mean log density
_NARROWEST = 0.1  # of the sample's sd, for any one normal, so that rounded draws make no spikes
_GRID = np.linspace(-8, 8, 2001)  # standard deviations, at which quantiles are tabled


class Mixture(NamedTuple):
    """Normal distributions, each with its share."""

    shares: np.ndarray
    means: np.ndarray
    sds: np.ndarray

    def log_terms(self, u: np.ndarray) -> np.ndarray:
        """The log of each normal's share times its density, with a row for each point."""
        z = (u[:, None] - self.means) / self.sds
        return np.log(self.shares / self.sds) - (z * z + math.log(2 * math.pi)) / 2


def _fitted(points: np.ndarray, count: int) -> tuple[Mixture, float]:
    """So many normals fitted to sorted points by expectation and maximisation, and their BIC."""
    first_normal = np.arange(points.size) * count // points.size  # each starts with an equal run of the points
    belongs = np.eye(count)[first_normal]  # the share of each point (down) that belongs to each normal (across)
    narrowest = _NARROWEST * points.std()
    best = -math.inf
    for _ in range(_MOST_STEPS):
        sizes = belongs.sum(axis=0) + 1e-12
        means = points @ belongs / sizes
        sds = np.sqrt(((points[:, None] - means) ** 2 * belongs).sum(axis=0) / sizes)
        mixture = Mixture(sizes / sizes.sum(), means, np.maximum(sds, narrowest))
        terms = np.exp(mixture.log_terms(points)) + 1e-300
        density = terms.sum(axis=1)
        belongs = terms / density[:, None]
        score = float(np.log(density).mean())
        if score - best < _SETTLED:
            break
        best = score
    free_parameters = 3 * count - 1
    return mixture, -2 * points.size * score + free_parameters * math.log(points.size)


def _unbounded(x: Array, lower: float, upper: float) -> tuple[Array, Array]:
    """x on the scale with no bounds, and the log of that scale's slope."""
    if math.isfinite(lower) and math.isfinite(upper):
        above = log(x - lower)
        below = log(upper - x)
        return above - below, math.log(upper - lower) - above - below
    if math.isfinite(lower):
        return log(x - lower), -log(x - lower)
    if math.isfinite(upper):
        return -log(upper - x), -log(upper - x)
    return x, 0.0


@dataclass(frozen=True)
class Smooth:
    """The mixture's numbers, the bounds that set its scale, and the `draws` that it was fitted to, in order."""

    shares: tuple[float, ...]
    means: tuple[float, ...]
    sds: tuple[float, ...]
    support: tuple[float, float]
    draws: tuple[float, ...] = field(repr=False)

    def _cdf_on_scale(self, u: np.ndarray) -> np.ndarray:
        """The share of the mixture below u, on the scale with no bounds."""
        return scipy.special.ndtr((u[..., None] - self.means) / self.sds) @ np.array(self.shares)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            u, _ = _unbounded(np.clip(x, *self.support), *self.support)
        return self._cdf_on_scale(np.asarray(u))

    def quantile(self, p: np.ndarray) -> np.ndarray:
        grid = np.unique(np.array(self.means) + _GRID[:, None] * self.sds)
        u = np.interp(p, self._cdf_on_scale(grid), grid)
        lower, upper = self.support
        if math.isfinite(lower) and math.isfinite(upper):
            return lower + (upper - lower) * scipy.special.expit(u)
        if math.isfinite(lower):
            return lower + np.exp(u)
        return upper - np.exp(-u) if math.isfinite(upper) else u

    def log_density(self, x: Array) -> Array:
        u, log_slope = _unbounded(x, *self.support)
        terms = []
        for share, mean, sd in zip(self.shares, self.means, self.sds, strict=True):
            z = (u - mean) / sd
            terms.append(math.log(share / sd / math.sqrt(2 * math.pi)) - 0.5 * z * z)
        highest = reduce(maximum, terms)
        return highest + log(sum(exp(term - highest) for term in terms)) + log_slope

    @property
    def widest_gap(self) -> float:
        """The greatest difference between the shares of the draws and of the density that lie below any value.

        Equal draws count as half below their own value, for they are usually rounded.
        """
        values, counts = np.unique(self.draws, return_counts=True)
        below = (np.cumsum(counts) - counts / 2) / counts.sum()
        is_inside = (values > self.support[0]) & (values < self.support[1])
        return float(np.abs(self.cdf(values) - below)[is_inside].max())


@lru_cache(32)
def smooth(draws: tuple[float, ...], lower: float, upper: float) -> Smooth:
    """The density of the draws that lie within the bounds, with the number of normals that BIC prefers.

    A draw that lies on a bound is moved half way to the nearest that does not.
    """
    kept = np.sort([x for x in draws if lower <= x <= upper])
    inside = np.unique(kept[(kept > lower) & (kept < upper)])
    if inside.size < 3:
        raise ValueError("has under 3 different draws within its bounds. Move the bounds, or write the number alone.")
    moved = np.clip(kept, (lower + inside[0]) / 2, (upper + inside[-1]) / 2)
    points, _ = _unbounded(moved, lower, upper)
    if points.size > _MOST_POINTS:
        points = np.quantile(points, (np.arange(_MOST_POINTS) + 0.5) / _MOST_POINTS)
    most = min(_MOST_NORMALS, max(points.size // _POINTS_FOR_A_NORMAL, 1))
    fits = [_fitted(points, count) for count in range(1, most + 1)]
    mixture, _ = min(fits, key=lambda fit: fit[1])  # by BIC
    shares, means, sds = (tuple(numbers.tolist()) for numbers in mixture)
    return Smooth(shares, means, sds, (lower, upper), tuple(kept.tolist()))
