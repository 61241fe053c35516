"""From what a stock file says of a parameter to a `Prior`. Each error reads on from the parameter's key."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from statistics import NormalDist
from typing import Any, cast

import numpy as np
import scipy

from ..errors import suggest
from .prior import NEARLY_0, NEARLY_1, OF_VARIANCE, Prior
from .smooth import smooth
from .triangle import Triangle

_BETWEEN = ("between", "prob")
# For each family, the sets of arguments by which it can be given.
_FORMS: dict[str, list[tuple[str, ...]]] = {
    "normal": [("mean", "sd"), ("mean", "cv"), _BETWEEN],
    "lognormal": [("median", "log_sd"), ("median", "cv"), ("mean", "log_sd"), ("mean", "cv"), ("mean", "sd"), _BETWEEN],
    "uniform": [("lower", "upper"), _BETWEEN],
    "beta": [("alpha", "beta"), ("mean", "sd"), ("mean", "cv"), _BETWEEN],
    "gamma": [("shape", "rate"), ("shape", "scale"), ("mean", "sd"), ("mean", "cv"), _BETWEEN],
    OF_VARIANCE: [("shape", "scale")],
    "triangular": [("lower", "mode", "upper")],
    "draws": [("values",), ("file",)],  # the stock file's reader puts a file's numbers in values
}
_FEWEST_DRAWS = 20
_MOST_DRAWS = 200_000
_LARGEST = 1e100
_SMALLEST = 1e-100  # of a number that must be above 0
_LEAST_MASS = 1e-6  # of a prior, between its bounds
_EXAMPLE = '{ dist = "lognormal", median = 0.2, log_sd = 0.3 }'


def _number(value: Any, what: str, positive: bool = False) -> float:
    """A setting as a finite number. An error begins with `what`, such as "has sd ="."""
    if isinstance(value, bool) or not isinstance(value, Real) or not -_LARGEST < cast(float, value) < _LARGEST:
        raise ValueError(f"{what} {str(value)[:60]!r}. Write a finite number, without quotation marks.")
    if positive and not float(value) > _SMALLEST:
        raise ValueError(f"{what} {value}. It must be above 0; to fix a value, write the number alone.")
    return float(value)


def _estimators(median: Any) -> tuple[tuple[str, float], ...]:
    """The estimators that a median names, alone, in a list or with weights; each with its share of the weight."""
    names = [median] if isinstance(median, str) else median
    weights = names if isinstance(names, Mapping) else dict.fromkeys(map(str, names), 1)
    if not weights:
        raise ValueError("has an empty median. Give a number, or name an estimator.")
    numbers = {name: _number(weight, f"gives {name} the weight", positive=True) for name, weight in weights.items()}
    return tuple((name, weight / sum(numbers.values())) for name, weight in numbers.items())


def _from_interval(family: str, interval: Any, prob: float) -> Prior:
    """The prior of a family that has `prob` within this interval, and equal tails."""
    if not isinstance(interval, list | tuple) or len(interval) != 2:
        raise ValueError("needs two numbers for between, such as between = [0.1, 0.3].")
    low, high = (_number(end, "has in between") for end in interval)
    if not 0 < prob < 1 and not (prob == 1 and family == "uniform"):
        raise ValueError(f"has prob = {prob:g}. It is a fraction above 0 and below 1, such as 0.9.")
    floor, ceiling = Prior(family).support
    if not floor < low < high < ceiling:
        raise ValueError(f"has between = [{low:g}, {high:g}]. Give two rising values that a {family} can take.")
    tails = np.array([1 - prob, 1 + prob]) / 2
    if family == "uniform":
        spare = (high - low) * (1 / prob - 1) / 2
        return Prior(family, lower=low - spare, upper=high + spare)
    if family == "lognormal":
        low = math.log(low)
        high = math.log(high)
    mean = (low + high) / 2
    sd = (high - low) / (2 * NormalDist().inv_cdf(min(tails[1], NEARLY_1)))
    if family in ("normal", "lognormal"):
        return Prior(family, mean, sd)

    start = _from_moments(family, mean, min(sd, 0.9 * math.sqrt(mean * (ceiling - mean))))  # an sd that a beta can have
    return _with_quantiles(start, [low, high], tails)


def _with_quantiles(start: Prior, quantiles: list[float], probabilities: np.ndarray) -> Prior:
    """The gamma or beta that has these two quantiles, by a search from `start`."""
    family = start.family

    def misses(logs: np.ndarray) -> np.ndarray:
        shares_below = Prior(family, *np.exp(logs)).cdf(quantiles)
        return scipy.special.logit(np.clip(shares_below, NEARLY_0, NEARLY_1)) - scipy.special.logit(probabilities)

    with np.errstate(all="ignore"):
        fit = scipy.optimize.least_squares(misses, np.log([start.a, start.b]), xtol=1e-14, ftol=1e-14, gtol=1e-14)
    if not fit.cost < 1e-12:
        raise ValueError(f"asks for an interval that no {family} was found to fit. Give its mean and sd instead.")
    return Prior(family, *np.exp(fit.x).tolist())


def _from_moments(family: str, mean: float, sd: float) -> Prior:
    """The normal, gamma or beta with this mean and sd."""
    if family == "normal":
        return Prior(family, mean, sd)
    if family == "gamma":
        return Prior(family, (mean / sd) ** 2, mean / sd**2)
    if not sd**2 < mean * (1 - mean):
        raise ValueError("cannot be a beta: its mean must lie in (0, 1), and sd² below mean × (1 - mean).")
    size = mean * (1 - mean) / sd**2 - 1
    return Prior(family, mean * size, (1 - mean) * size)


def _lognormal(numbers: Mapping[str, float], median: Any) -> Prior:
    """A lognormal from its numeric arguments. Its `median`, as written, may name estimators."""
    if "log_sd" in numbers:
        log_sd = numbers["log_sd"]
    else:
        cv = numbers.get("cv") or numbers["sd"] / numbers["mean"]
        log_sd = math.sqrt(math.log1p(cv**2))
    if isinstance(median, str | list | Mapping):
        return Prior("lognormal", b=log_sd, estimators=_estimators(median))
    if "mean" in numbers:
        return Prior("lognormal", math.log(numbers["mean"]) - log_sd**2 / 2, log_sd)
    return Prior("lognormal", math.log(_number(median, "has median =")), log_sd)


def _from_arguments(family: str, given: Mapping[str, Any]) -> Prior:
    """The untruncated prior, from one of the sets of arguments that its family takes."""
    may_be_negative = ("mean", "lower", "upper") if family in ("normal", "uniform") else ()
    numbers = {}
    for key, value in given.items():
        names_estimators = key == "median" and not isinstance(value, Real)
        if key != "between" and not names_estimators:
            numbers[key] = _number(value, f"has {key} =", positive=key not in may_be_negative)
    if "between" in given:
        return _from_interval(family, given["between"], numbers["prob"])
    if family == "uniform":
        return Prior(family, lower=numbers["lower"], upper=numbers["upper"])
    if family == "lognormal":
        return _lognormal(numbers, given.get("median"))
    if family == OF_VARIANCE:
        return Prior(family, numbers["shape"], numbers["scale"])
    if "mean" in numbers:
        sd = numbers.get("sd") or numbers["cv"] * abs(numbers["mean"])
        return _from_moments(family, numbers["mean"], _number(sd, "has sd", positive=True))
    if family == "beta":
        return Prior(family, numbers["alpha"], numbers["beta"])
    rate = numbers.get("rate") or 1 / numbers["scale"]
    return Prior(family, numbers["shape"], rate)


def _triangular(given: Mapping[str, Any]) -> Prior:
    least, mode, most = (_number(given[key], f"has {key} =") for key in ("lower", "mode", "upper"))
    if not least <= mode <= most:
        raise ValueError(f"has mode = {mode:g}, outside {least:g} to {most:g}. Put it between lower and upper.")
    return Prior("triangular", lower=least, upper=most, curve=Triangle(least, mode, most))


def _through_draws(values: Any, lower: float, upper: float) -> Prior:
    """A prior with a smooth density through these draws.

    Draws that are all above 0 are taken to be of something that must be, unless `lower` says otherwise.
    """
    count = len(values) if isinstance(values, list | tuple) else 1
    if not _FEWEST_DRAWS <= count <= _MOST_DRAWS:
        raise ValueError(
            f"has {count:,} of its draws. Give a list of {_FEWEST_DRAWS} to {_MOST_DRAWS:,}; or for a few estimates, "
            "a prior that spans them, such as a lognormal with between and prob."
        )
    for value in values:
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < _LARGEST:
            raise ValueError(f"has among its values {str(value)[:60]!r}. Keep only the draws that are finite numbers.")
    draws = tuple(map(float, values))
    if lower == -math.inf and min(draws) > 0:
        lower = 0.0
    curve = smooth(draws, lower, upper)
    outside = len(draws) - len(curve.draws)
    left_out = f", without {outside:,} beyond its bounds" if outside else ""
    text = f"draws({len(curve.draws):,} values{left_out})"
    return Prior("draws", lower=lower, upper=upper, curve=curve, text=text)


def _shown(value: Any) -> str:
    """An argument of a prior as text."""
    if isinstance(value, Mapping):
        return " + ".join(f"{_shown(weight)} × {name}" for name, weight in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return value if isinstance(value, str) else f"{value:g}"


def _checked_arguments(family: str, table: Mapping[str, Any]) -> dict[str, Any]:
    """A prior's arguments, without any bounds that truncate it. They must be a set that its family takes."""
    forms = _FORMS[family]
    choices = "; or ".join(" and ".join(form) for form in forms)
    known = ["dist", "source", "lower", "upper", *(key for form in forms for key in form)]
    for key in table:
        if key in ("meanlog", "sdlog"):
            raise ValueError(f"has R's {key}. Write median, which is exp(meanlog), and log_sd, which is sdlog.")
        if key not in known:
            raise ValueError(
                f"has {key}, which a {family} prior does not take. {suggest(key, known)} It takes {choices}."
            )
    has_own_ends = family == "triangular" or (family == "uniform" and "between" not in table)
    bounds = () if has_own_ends else ("lower", "upper")
    given = {key: value for key, value in table.items() if key not in ("dist", "source", *bounds)}
    if set(given) not in map(set, forms):
        raise ValueError(f"has {' and '.join(given) or 'no arguments'}, but a {family} prior takes {choices}.")
    return given


def _distribution(table: Mapping[str, Any]) -> Prior:
    """The prior that a table with `dist` describes."""
    family = table["dist"]
    if not isinstance(family, str) or family not in _FORMS:
        meant = suggest(str(family).replace("lnorm", "lognorm"), _FORMS)  # R's name is nearer to "normal"
        raise ValueError(f'has dist = "{family}", which is not a prior. {meant}')
    given = _checked_arguments(family, table)
    lower = _number(table["lower"], "has lower =") if "lower" in table else -math.inf
    upper = _number(table["upper"], "has upper =") if "upper" in table else math.inf
    if lower >= upper:
        raise ValueError(f"has lower = {lower:g} and upper = {upper:g}. Make lower the smaller.")
    if family == "draws":
        return _through_draws(given.get("values"), lower, upper)
    prior = _triangular(given) if family == "triangular" else _from_arguments(family, given).within(lower, upper)
    if family not in ("uniform", "triangular") and not 0 < prior.b < _LARGEST:
        raise ValueError("has a spread too small or too large to use. To fix a value, write the number alone.")
    if prior.support[0] >= prior.support[1] or not (prior.estimators or prior.mass() > _LEAST_MASS):
        raise ValueError("has lower and upper bounds that leave almost none of the prior. Move them, or the prior.")
    arguments = ", ".join(f"{key} {_shown(value)}" for key, value in table.items() if key not in ("dist", "source"))
    return replace(prior, text=f"{family}({arguments})")


def parse_prior(value: Any) -> Prior:
    """Read a number, an estimator's name, `{ value = ..., source = ... }`, or a table with `dist`."""
    if isinstance(value, Prior):
        return value
    if isinstance(value, str) and value[:1].isalpha():
        return Prior("fixed", estimators=((value, 1.0),), text=value)
    if isinstance(value, list):
        raise ValueError('is a list. Write one number; or if those are draws, { dist = "draws", values = [...] }.')
    if not isinstance(value, Mapping):
        number = _number(value, "is")
        return Prior("fixed", number, text=f"fixed at {number:g}")
    source = value.get("source", "")
    if not isinstance(source, str):
        raise ValueError("has a source that is not text. Put it in quotation marks.")
    if "dist" in value:
        return replace(_distribution(value), source=source)
    if set(value) - {"source"} != {"value"}:
        raise ValueError(f"needs a dist. Write a number, or a prior such as {_EXAMPLE}.")
    return replace(parse_prior(value["value"]), source=source)
