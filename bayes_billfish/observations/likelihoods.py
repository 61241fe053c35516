"""How data scatter about what the model expects. Each likelihood serves arrays of draws, a row a draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
import scipy

from ..arrays import Array, gammaln, log
from ..distributions.prior import normal_log_density

_LARGEST_LOG = 700  # whose exponential is still a finite number
_CONCENTRATIONS = (1e-200, 1e200)  # the range within which a gamma variate is drawn
_JUST_UNDER_ONE = 1 - 1e-13  # NumPy refuses shares whose sum is rounded up past 1
_ROOT_OFFSET = 0.375  # added to a count, it steadies the variance of its square root


class Likelihood(Protocol):
    """What every likelihood can do.

    `y` is the observed value of each cell. For counts, `size` is the number of trials behind each. `expected` holds
    the arguments that the data's prediction gives.
    """

    def pointwise(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        """The terms whose sum is the log likelihood."""
        ...

    def draw(self, rng: np.random.Generator, size: np.ndarray, *expected: Array) -> np.ndarray:
        """Simulated data, one set for each draw."""
        ...

    def residuals(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        """Departures from the mean, in standard deviations."""
        ...


@dataclass(frozen=True)
class Normal:
    """A normal likelihood. It expects a mean and an sd; with `on_log_scale`, those of the logarithm."""

    on_log_scale: bool = False

    def pointwise(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        if self.on_log_scale:
            return normal_log_density(np.log(y), *expected) - np.log(y)
        return normal_log_density(y, *expected)

    def draw(self, rng: np.random.Generator, size: np.ndarray, *expected: Array) -> np.ndarray:
        mean, sd = expected
        y = mean + sd * rng.standard_normal(mean.shape)
        return np.exp(np.clip(y, -_LARGEST_LOG, _LARGEST_LOG)) if self.on_log_scale else y

    def residuals(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        mean, sd = expected
        on_normal_scale = np.log(y) if self.on_log_scale else y
        return (on_normal_scale - mean) / sd


def _log_choose(n: Array, y: Array) -> Array:
    """The log of the binomial coefficient, as R's `lchoose`."""
    return gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1)


@dataclass(frozen=True)
class Binomial:
    """A binomial likelihood. It expects a probability."""

    def pointwise(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        p = expected[0]
        return _log_choose(size, y) + scipy.special.xlogy(y, p) + scipy.special.xlog1py(size - y, -p)

    def draw(self, rng: np.random.Generator, size: np.ndarray, *expected: Array) -> np.ndarray:
        p = np.nan_to_num(expected[0])
        trials = np.rint(size).astype(int)
        return rng.binomial(trials, p).astype(float)

    def residuals(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        p = expected[0]
        return (y - size * p) / np.sqrt(size * p * (1 - p))


def _shares_and_theta(expected: Sequence[Array]) -> tuple[Array, Array | None]:
    """The arguments of a multinomial: each cell's share, and θ or None."""
    theta = expected[1] if len(expected) > 1 else None
    return expected[0], theta


@dataclass(frozen=True)
class Multinomial:
    """A multinomial likelihood, of samples that are laid end to end and split at `bounds`.

    It expects each cell's share of its sample, and perhaps θ. With θ it is the Dirichlet-multinomial of concentration
    θ n p. Counts need not be whole.
    """

    bounds: tuple[int, ...]

    @classmethod
    def of_sizes(cls, cells: Sequence[int]) -> "Multinomial":
        """The likelihood of samples that have so many cells each."""
        return cls(tuple(np.cumsum([0, *cells]).tolist()))

    @property
    def samples(self) -> list[slice]:
        """The cells of each sample."""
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

    def _sum_from_here(self, values: np.ndarray) -> np.ndarray:
        """For each cell, the sum of its own value and those of the later cells of its sample."""
        sums = []
        for sample in self.samples:
            backwards = values[..., sample][..., ::-1]
            sums.append(np.cumsum(backwards, axis=-1)[..., ::-1])
        return np.concatenate(sums, axis=-1)

    def informative(self, y: np.ndarray) -> np.ndarray:
        """The cells that earlier ones do not settle: all but a sample's last, and those after its last fish."""
        is_last = np.isin(np.arange(1, y.size + 1), self.bounds)
        return (self._sum_from_here(y) > 0) & ~is_last

    def pointwise(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        """Each informative cell's log probability given the cells before it. They sum to the joint one."""
        cells = np.flatnonzero(self.informative(y))
        p, theta = _shares_and_theta(expected)
        weight = p if theta is None else p * (theta * size)
        here = weight[..., cells]
        later = self._sum_from_here(weight)[..., cells + 1]
        count = y[cells]
        rest = self._sum_from_here(y)[cells + 1]
        ways = _log_choose(count + rest, count)
        if theta is None:  # binomial; and with θ, beta-binomial
            return ways + count * np.log(here / (here + later)) + rest * np.log(later / (here + later))
        return ways + scipy.special.betaln(count + here, rest + later) - scipy.special.betaln(here, later)

    def draw(self, rng: np.random.Generator, size: np.ndarray, *expected: Array) -> np.ndarray:
        p, theta = _shares_and_theta(expected)
        p = np.nan_to_num(p, nan=1.0)
        if theta is None:
            log_weights = np.log(p)
        else:  # gamma variates by their logs, since a small concentration underflows
            alpha = np.clip(theta * size * p, *_CONCENTRATIONS)
            log_weights = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / alpha
        counts = []
        for sample in self.samples:
            fish = max(round(size[sample.start]), 1)
            shares = scipy.special.softmax(log_weights[..., sample], axis=-1)
            counts.append(rng.multinomial(fish, shares * _JUST_UNDER_ONE))
        return np.concatenate(counts, axis=-1).astype(float)

    def residuals(self, y: np.ndarray, size: np.ndarray, *expected: Array) -> np.ndarray:
        """Freeman-Tukey residuals, which stay moderate where less than a fish is expected."""
        p, theta = _shares_and_theta(expected)
        inflation = 1 if theta is None else size / effective_size(size, theta)
        return 2 * (np.sqrt(y + _ROOT_OFFSET) - np.sqrt(size * p + _ROOT_OFFSET)) / np.sqrt(inflation)


def effective_size(n: Array, theta: Array) -> Array:
    """The multinomial sample that carries as much information as a Dirichlet-multinomial one of n fish."""
    return (1 + theta * n) / (1 + theta)
