"""How data scatter about what the model expects. Each likelihood serves arrays of draws, a row a draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
import scipy

from ..arrays import Array, gammaln, log
from ..distributions.prior import normal_log_density


class Likelihood(Protocol):
    """`size` is the number of trials behind each cell, for counts."""

    def pointwise(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray: ...

    def draw(self, rng: np.random.Generator, size: np.ndarray, *expected: Array) -> np.ndarray: ...

    def residuals(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        """Departures from the mean, in standard deviations."""
        ...


@dataclass(frozen=True)
class Normal:
    """Expects a mean and an sd; with `on_log_scale`, those of the logarithm."""

    on_log_scale: bool = False

    def pointwise(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        if self.on_log_scale:
            return normal_log_density(np.log(y), *expected) - np.log(y)
        return normal_log_density(y, *expected)

    def draw(self, rng: np.random.Generator, size: np.ndarray, *expected: Array) -> np.ndarray:
        y = expected[0] + expected[1] * rng.standard_normal(expected[0].shape)
        return np.exp(np.clip(y, -700, 700)) if self.on_log_scale else y

    def residuals(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        return ((np.log(y) if self.on_log_scale else y) - expected[0]) / expected[1]


def _log_choose(n: Array, y: Array) -> Array:
    return gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1)


@dataclass(frozen=True)
class Binomial:
    """Expects a probability."""

    def pointwise(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        return (
            _log_choose(size, y) + scipy.special.xlogy(y, expected[0]) + scipy.special.xlog1py(size - y, -expected[0])
        )

    def draw(self, rng: np.random.Generator, size: np.ndarray, *expected: Array) -> np.ndarray:
        return rng.binomial(np.rint(size).astype(int), np.nan_to_num(expected[0])).astype(float)

    def residuals(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        return (y - size * expected[0]) / np.sqrt(size * expected[0] * (1 - expected[0]))


@dataclass(frozen=True)
class Multinomial:
    """Samples laid end to end, split at `bounds`. Expects each cell's share of its sample, and perhaps θ.

    With θ it is the Dirichlet-multinomial of concentration θ n p. Counts need not be whole.
    """

    bounds: tuple[int, ...]

    @classmethod
    def of_sizes(cls, cells: Sequence[int]) -> "Multinomial":
        """For samples of so many cells each."""
        return cls(tuple(np.cumsum([0, *cells]).tolist()))

    @property
    def samples(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.bounds)]

    def log_density(self, y: Array, size: Array, p: Array, theta: Array = None) -> Array:
        """The joint log probability, for arrays or tensors."""
        first = np.array(self.bounds[:-1])
        n = size[..., first]
        ways = gammaln(n + 1).sum(axis=-1) - gammaln(y + 1).sum(axis=-1)
        if theta is None:
            return ways + (y * log(p)).sum(axis=-1)
        total = theta[..., first] * n
        alpha = total[..., np.repeat(np.arange(first.size), np.diff(self.bounds))] * p
        return (
            ways
            + (gammaln(y + alpha) - gammaln(alpha)).sum(axis=-1)
            - (gammaln(n + total) - gammaln(total)).sum(axis=-1)
        )

    def _from_here(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([np.cumsum(x[..., s][..., ::-1], axis=-1)[..., ::-1] for s in self.samples], axis=-1)

    def informative(self, y: np.ndarray) -> np.ndarray:
        """The cells that earlier ones do not settle: all but a sample's last, and those after its last fish."""
        return (self._from_here(y) > 0) & ~np.isin(np.arange(1, y.size + 1), self.bounds)

    def pointwise(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        """Each informative cell's log probability given the cells before it. They sum to the joint one."""
        cells = np.flatnonzero(self.informative(y))
        weight = expected[0] * (expected[1] * size if len(expected) > 1 else 1)
        here = weight[..., cells]
        later = self._from_here(weight)[..., cells + 1]
        count = y[cells]
        rest = self._from_here(y)[cells + 1]
        ways = _log_choose(count + rest, count)
        if len(expected) == 1:
            return ways + count * np.log(here / (here + later)) + rest * np.log(later / (here + later))
        return ways + scipy.special.betaln(count + here, rest + later) - scipy.special.betaln(here, later)

    def draw(self, rng: np.random.Generator, size: np.ndarray, *expected: Array) -> np.ndarray:
        p = np.nan_to_num(expected[0], nan=1.0)
        if len(expected) > 1:  # gamma variates by their logs, since a small concentration underflows
            alpha = np.clip(expected[1] * size * p, 1e-200, 1e200)
            logs = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / alpha
        else:
            logs = np.log(p)
        counts = [
            rng.multinomial(max(round(size[s.start]), 1), scipy.special.softmax(logs[..., s], axis=-1) * (1 - 1e-13))
            for s in self.samples
        ]
        return np.concatenate(counts, axis=-1).astype(float)

    def residuals(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        """Freeman-Tukey residuals, which stay moderate where less than a fish is expected."""
        inflation = size / effective_size(size, expected[1]) if len(expected) > 1 else 1
        return 2 * (np.sqrt(y + 0.375) - np.sqrt(size * expected[0] + 0.375)) / np.sqrt(inflation)


def effective_size(n: Array, theta: Array) -> Array:
    """The multinomial sample that carries as much information as a Dirichlet-multinomial one of n fish."""
    return (1 + theta * n) / (1 + theta)
