"""Prior distributions: their densities, quantiles and draws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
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
        low, high = self._own_support
        return max(low, self.lower), min(high, self.upper)

    @property
    def is_truncated(self) -> bool:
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
            return _normal_cdf(((np.log(np.maximum(x, 0)) if self.family == "lognormal" else x) - a) / self.b)

    def mass(self, a: Array | None = None) -> Array:
        """The share of the untruncated distribution that lies between the bounds."""
        return self.cdf(self.upper, a) - self.cdf(self.lower, a) if self.is_truncated else 1.0

    def quantile(self, p: Array, a: Array | None = None, above: Array = -math.inf) -> Array:
        """Quantiles between the bounds. `a` stands in for the prior's own, and `above` raises the lower bound."""
        a = self.a if a is None else a
        if self.is_fixed:
            return a + 0 * np.asarray(p)
        low = self.cdf(np.maximum(self.lower, above), a)
        p = np.clip(low + np.asarray(p) * (self.cdf(self.upper, a) - low), 1e-300, 1 - 1e-16)
        if self.curve:
            return self.curve.quantile(p)
        if self.family == "uniform":
            return self.lower + p * (self.upper - self.lower)
        if self.family == "gamma":
            return np.maximum(scipy.special.gammaincinv(a, p) / self.b, 1e-300)
        if self.family == "beta":
            return scipy.special.betaincinv(a, self.b, p)
        if self.family == OF_VARIANCE:
            return np.sqrt(self.b / np.maximum(scipy.special.gammainccinv(a, p), 1e-300))
        x = a + self.b * _normal_quantile(p)
        x = np.exp(x) if self.family == "lognormal" else x
        return np.clip(x, self.lower, self.upper)  # a bound far out in a tail is beyond the reach of p's digits

    def draw(self, rng: np.random.Generator | None, shape: tuple[int, ...], centres: Sequence[Array] = ()) -> Array:
        """Random values, about those of the estimators if it has any. Without `rng`, a central value."""
        a = self.a
        if centres:
            logs = np.array([np.log(centre) + np.zeros(shape) for centre in centres])
            weights = [
                weight * self.mass(x) + np.zeros(shape) for (_, weight), x in zip(self.estimators, logs, strict=True)
            ]
            steps = np.cumsum(weights, axis=0)
            picked = (steps[:-1] < (rng.random(shape) if rng else 0.5) * steps[-1]).sum(axis=0)
            a = np.take_along_axis(logs, picked[None], axis=0)[0]
        if rng and self.family in ("normal", "lognormal") and not self.is_truncated:
            return (rng.normal if self.family == "normal" else rng.lognormal)(a, self.b, shape)
        return self.quantile(rng.random(shape) if rng else np.full(shape, 0.5), a)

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
        a = numbers["a"]
        b = numbers["b"]
        if centres:
            parts = [_log_density(self.family, x, log(centre), b) for centre in centres]
            weights = [numbers[f"weight_{i}"] for i in range(len(centres))]
            top = parts[0]
            for part in parts[1:]:
                top = maximum(top, part)
            density = sum(w * exp(part - top) for w, part in zip(weights, parts, strict=True))
            mass = sum(w * self._normal_mass(log(c), numbers) for w, c in zip(weights, centres, strict=True))
            return top + log(density / mass)
        return _log_density(self.family, x, a, b) - log(numbers["mass"])

    def _normal_mass(self, centre: Array, numbers: Mapping[str, Array]) -> Array:
        """The share between the bounds of a normal or lognormal whose `a` is this centre."""

        def below(bound: str) -> Array:
            x = log(numbers[bound]) if self.family == "lognormal" else numbers[bound]
            return normal_cdf((x - centre) / numbers["b"])

        has_lower = self.lower > (0 if self.family == "lognormal" else -math.inf)
        return (below("upper") if "upper" in numbers else 1.0) - (below("lower") if has_lower else 0.0)


STANDARD_NORMAL = Prior("normal", 0, 1, text="normal(mean 0, sd 1)")


def normal_log_density(x: Array, mean: Array, sd: Array) -> Array:
    z = (x - mean) / sd
    return -0.5 * z * z - log(sd) - 0.5 * math.log(2 * math.pi)


def _log_density(family: str, x: Array, a: Array, b: Array) -> Array:
    if family == "normal":
        return normal_log_density(x, a, b)
    if family == "lognormal":
        return normal_log_density(log(x), a, b) - log(x)
    if family == "gamma":
        return a * log(b) - gammaln(a) + (a - 1) * log(x) - b * x
    if family == OF_VARIANCE:
        return math.log(2) + a * log(b) - gammaln(a) - (2 * a + 1) * log(x) - b / (x * x)
    return gammaln(a + b) - gammaln(a) - gammaln(b) + (a - 1) * log(x) + (b - 1) * log1p(-x)
