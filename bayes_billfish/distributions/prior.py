"""Prior distributions: their densities, quantiles and draws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from statistics import NormalDist
from typing import Literal

import numpy as np
import scipy

from ..arrays import Array, exp, gammaln, log, log1p, maximum, normal_cdf
from .smooth import Smooth, smooth
from .triangle import Triangle

# The standard library's, since importing SciPy's would double the time that `check` takes.
_normal_cdf = np.vectorize(lambda z: math.erfc(-z / math.sqrt(2)) / 2, otypes=[float])
_normal_quantile = np.vectorize(NormalDist().inv_cdf, otypes=[float])
OF_VARIANCE = "inverse_gamma_variance"  # the prior of an sd whose square is inverse-gamma
_SUPPORT = dict.fromkeys(("lognormal", "gamma", OF_VARIANCE), (0.0, math.inf)) | {"beta": (0.0, 1.0)}
# The nearest to 0 and to 1 that a probability may come, so that its quantile and its logit are finite.
NEARLY_0 = 1e-300
NEARLY_1 = 1 - 1e-16


@dataclass(frozen=True)
class Prior:
    """A fixed value or a distribution, truncated to `lower` and `upper`.

    `a` and `b` are: the value (fixed); mean and sd (normal); the mean and sd of the log (lognormal);
    alpha and beta (beta); shape and rate (gamma); shape and scale (an inverse-gamma variance). A uniform has its
    bounds alone. With `estimators`, the value or the median comes from the rest of each draw, and several make a
    mixture by their weights. A triangular prior, or one through draws, has a `curve` in place of `a` and `b`.

    A prior that is `flat_in` the value or its log has no draws of its own. Its family then only says where to start.
    """

    family: str
    a: float = 0.0
    b: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf
    estimators: tuple[tuple[str, float], ...] = ()
    text: str = ""
    source: str = ""
    flat_in: Literal["value", "log"] | None = None
    curve: Triangle | Smooth | None = None

    @property
    def is_fixed(self) -> bool:
        return self.family == "fixed"

    @property
    def _own_support(self) -> tuple[float, float]:
        """The values that its family can take, before any truncation."""
        return self.curve.support if self.curve else _SUPPORT.get(self.family, (-math.inf, math.inf))

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value that it can take, within its bounds."""
        low, high = self._own_support
        return max(low, self.lower), min(high, self.upper)

    @property
    def is_truncated(self) -> bool:
        """Whether its bounds cut off any of its family's values."""
        return self.family != "uniform" and self.support != self._own_support

    def within(self, lower: float, upper: float) -> "Prior":
        """The prior truncated to these bounds. A density through draws is fitted again, to those that are left."""
        cut = replace(self, lower=max(self.lower, lower), upper=min(self.upper, upper))
        if isinstance(self.curve, Smooth) and cut.support != self.support:
            return replace(cut, curve=smooth(self.curve.draws, *cut.support))
        return cut

    def shares_outside(self, lower: float, upper: float) -> tuple[float, float]:
        """The shares of the prior, or of the draws that it goes through, below `lower` and above `upper`."""
        if isinstance(self.curve, Smooth):
            draws = np.array(self.curve.draws)
            return float(np.mean(draws < lower)), float(np.mean(draws > upper))
        least = self.cdf(self.support[0])
        most = self.cdf(self.support[1])
        below = np.clip(self.cdf(lower), least, most) - least
        above = most - np.clip(self.cdf(upper), least, most)
        return float(below / self.mass()), float(above / self.mass())

    def cdf(self, x: Array, a: Array | None = None) -> Array:
        """The share of the untruncated distribution below x."""
        a = self.a if a is None else a
        x = np.asarray(x, dtype=float)
        if self.curve:
            return self.curve.cdf(x)
        if self.family == "uniform":
            return np.clip((x - self.lower) / (self.upper - self.lower), 0, 1)
        if self.family == "gamma":
            return scipy.special.gammainc(a, self.b * np.maximum(x, 0))
        if self.family == "beta":
            return scipy.special.betainc(a, self.b, np.clip(x, 0, 1))
        with np.errstate(divide="ignore"):
            if self.family == OF_VARIANCE:
                return scipy.special.gammaincc(a, self.b / np.maximum(x, 0) ** 2)
            on_normal_scale = np.log(np.maximum(x, 0)) if self.family == "lognormal" else x
            return _normal_cdf((on_normal_scale - a) / self.b)

    def mass(self, a: Array | None = None) -> Array:
        """The share of the untruncated distribution that lies between the bounds."""
        return self.cdf(self.upper, a) - self.cdf(self.lower, a) if self.is_truncated else 1.0

    def quantile(self, p: Array, a: Array | None = None, above: Array = -math.inf) -> Array:
        """Quantiles between the bounds. `a` stands in for the prior's own, and `above` raises the lower bound."""
        a = self.a if a is None else a
        if self.is_fixed:
            return a + 0 * np.asarray(p)
        low = self.cdf(np.maximum(self.lower, above), a)
        p = np.clip(low + np.asarray(p) * (self.cdf(self.upper, a) - low), NEARLY_0, NEARLY_1)
        if self.curve:
            return self.curve.quantile(p)
        if self.family == "uniform":
            return self.lower + p * (self.upper - self.lower)
        if self.family == "gamma":
            return np.maximum(scipy.special.gammaincinv(a, p) / self.b, NEARLY_0)
        if self.family == "beta":
            return scipy.special.betaincinv(a, self.b, p)
        if self.family == OF_VARIANCE:
            return np.sqrt(self.b / np.maximum(scipy.special.gammainccinv(a, p), NEARLY_0))
        x = a + self.b * _normal_quantile(p)
        if self.family == "lognormal":
            x = np.exp(x)
        return np.clip(x, self.lower, self.upper)  # a bound far out in a tail is beyond the reach of p's digits

    def draw(self, rng: np.random.Generator | None, shape: tuple[int, ...], centres: Sequence[Array] = ()) -> Array:
        """Random values, about those of the estimators if it has any. Without `rng`, a central value."""
        a = self._pick_log_centres(rng, shape, centres) if centres else self.a
        if rng and self.family == "normal" and not self.is_truncated:
            return rng.normal(a, self.b, shape)
        if rng and self.family == "lognormal" and not self.is_truncated:
            return rng.lognormal(a, self.b, shape)
        p = rng.random(shape) if rng else np.full(shape, 0.5)
        return self.quantile(p, a)

    def _pick_log_centres(
        self, rng: np.random.Generator | None, shape: tuple[int, ...], centres: Sequence[Array]
    ) -> Array:
        """For each draw, the log of one estimator's value, picked by its weight times its share within the bounds."""
        logs = np.array([np.log(centre) + np.zeros(shape) for centre in centres])
        weights = [
            weight * self.mass(log_centre) + np.zeros(shape)
            for (_, weight), log_centre in zip(self.estimators, logs, strict=True)
        ]
        cumulative = np.cumsum(weights, axis=0)
        p = rng.random(shape) if rng else 0.5
        picked = (cumulative[:-1] < p * cumulative[-1]).sum(axis=0)
        return np.take_along_axis(logs, picked[None], axis=0)[0]

    def numbers(self) -> dict[str, float]:
        """The settings that a compiled model takes as inputs."""
        lower, upper = self.support
        numbers = {"a": self.a, "b": self.b, "lower": lower, "upper": upper}
        numbers |= {f"weight_{i}": weight for i, (_, weight) in enumerate(self.estimators)}
        if self.flat_in:
            numbers["power"] = -1.0 if self.flat_in == "log" else 0.0
        if not self.is_fixed and not self.estimators:
            numbers["mass"] = float(self.mass())
        return {name: value for name, value in numbers.items() if math.isfinite(value)}

    def log_density(self, x: Array, numbers: Mapping[str, Array], centres: Sequence[Array] = ()) -> Array:
        """The log density within the bounds, for arrays or tensors."""
        if self.flat_in:
            return numbers["power"] * log(x)
        if self.family == "uniform":
            return 0 * x - log(numbers["upper"] - numbers["lower"])
        if self.curve:
            return self.curve.log_density(x) - log(numbers["mass"])
        if centres:
            return self._log_density_of_mixture(x, numbers, centres)
        return _log_density(self.family, x, numbers["a"], numbers["b"]) - log(numbers["mass"])

    def _log_density_of_mixture(self, x: Array, numbers: Mapping[str, Array], centres: Sequence[Array]) -> Array:
        """The log density of a weighted mixture, which has one part about each estimator's value."""
        parts = [_log_density(self.family, x, log(centre), numbers["b"]) for centre in centres]
        weights = [numbers[f"weight_{i}"] for i in range(len(centres))]
        highest = reduce(maximum, parts)  # taken out of the sum, which could otherwise underflow
        density = sum(weight * exp(part - highest) for weight, part in zip(weights, parts, strict=True))
        mass = sum(
            weight * self._normal_mass(log(centre), numbers) for weight, centre in zip(weights, centres, strict=True)
        )
        return highest + log(density / mass)

    def _normal_mass(self, centre: Array, numbers: Mapping[str, Array]) -> Array:
        """The share between the bounds of a normal or lognormal whose `a` is this centre."""

        def below(bound: str) -> Array:
            x = log(numbers[bound]) if self.family == "lognormal" else numbers[bound]
            return normal_cdf((x - centre) / numbers["b"])

        has_lower = self.lower > (0 if self.family == "lognormal" else -math.inf)
        below_upper = below("upper") if "upper" in numbers else 1.0
        below_lower = below("lower") if has_lower else 0.0
        return below_upper - below_lower


STANDARD_NORMAL = Prior("normal", 0, 1, text="normal(mean 0, sd 1)")


def normal_log_density(x: Array, mean: Array, sd: Array) -> Array:
    z = (x - mean) / sd
    return -0.5 * z * z - log(sd) - 0.5 * math.log(2 * math.pi)


def _log_density(family: str, x: Array, a: Array, b: Array) -> Array:
    """The log density of an untruncated normal, lognormal, gamma, inverse-gamma variance or beta."""
    if family == "normal":
        return normal_log_density(x, a, b)
    if family == "lognormal":
        return normal_log_density(log(x), a, b) - log(x)
    if family == "gamma":
        return a * log(b) - gammaln(a) + (a - 1) * log(x) - b * x
    if family == OF_VARIANCE:
        return math.log(2) + a * log(b) - gammaln(a) - (2 * a + 1) * log(x) - b / (x * x)
    return gammaln(a + b) - gammaln(a) - gammaln(b) + (a - 1) * log(x) + (b - 1) * log1p(-x)
