"""The statistics by which each kind of data is compared with its replicates.

In their formulas, `y` is the data or their replicates and `e` their residuals, with cells along the last axis.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..observations import Observation

NEIGHBOURS = "correlation of neighbouring residuals"
_TINY = 1e-300  # keeps a divisor above 0
_OLD = 0.9  # the quantile of the observed fish past which they count as old, or large
_FEWEST_YEARS = 4  # that can show a pattern from year to year
_BEND_TERMS = 5  # of the polynomial that looks for a bend in the residuals


@dataclass(frozen=True)
class Statistic:
    """A number made from a data set and its residuals, a row a draw. A measure of misfit fails only when high."""

    name: str
    of: Callable[[np.ndarray, np.ndarray], np.ndarray]
    is_misfit: bool = False


def _sum_of_squares(e: np.ndarray) -> np.ndarray:
    return (e * e).sum(axis=-1)


def _correlation_of_neighbours(data: Observation, residuals: np.ndarray) -> np.ndarray:
    """The correlation of each cell's residual with that of the next cell in its panel."""
    sort_keys = [data.x, data.outcomes, data.panels] if data.outcomes.size else [data.x, data.panels]
    order = np.lexsort(sort_keys)
    panels = data.panels[order]
    are_neighbours = (panels[1:] == panels[:-1]) & (np.diff(data.x[order]) >= 0)
    e = residuals[..., order]
    return (e[..., 1:] * e[..., :-1] * are_neighbours).sum(axis=-1) / np.maximum(_sum_of_squares(e), _TINY)


def _leverage_on_yearly_means(data: Observation, in_class: np.ndarray) -> np.ndarray:
    """Weights by cell and year, such that `e @ weights` is the error of each year's mean age or length, in sds."""
    in_year = data.times[:, None] == np.unique(data.times)
    yearly_means = (data.observed * data.x) @ in_year / (data.observed @ in_year)
    usual_counts = in_class @ (data.observed @ in_class / in_class.sum(axis=0))
    leverage = (np.sqrt(usual_counts) * (data.x - in_year @ yearly_means))[:, None] * in_year
    return leverage / (np.sqrt((leverage**2).sum(axis=0)) + _TINY)


def _by_year_and_class(data: Observation, what: str) -> Iterator[Statistic]:
    """Patterns in a composition's residuals that one year's sample cannot show. `what` is "age" or "length"."""
    _, sexes = np.unique(data.of_each_cell("sex"), return_inverse=True)
    sex_season_and_size = np.column_stack([sexes, data.of_each_cell("season_start"), data.x])
    classes = np.unique(sex_season_and_size, axis=0, return_inverse=True)[1].ravel()
    in_class = classes[:, None] == np.arange(classes.max() + 1)
    yield Statistic(
        f"misfit by {what}", lambda _, e: ((e @ in_class) ** 2 / in_class.sum(axis=0)).sum(axis=-1), is_misfit=True
    )
    if np.unique(data.times).size < _FEWEST_YEARS:
        return
    order = np.lexsort([data.times, classes])
    is_same_class = np.diff(classes[order]) == 0
    earlier = order[:-1][is_same_class]
    later = order[1:][is_same_class]
    yield Statistic(
        "correlation of residuals from year to year",
        lambda _, e: (e[..., earlier] * e[..., later]).sum(axis=-1) / np.maximum(_sum_of_squares(e), _TINY),
        is_misfit=True,
    )
    leverage = _leverage_on_yearly_means(data, in_class)
    yield Statistic(f"misfit of the mean {what} by year", lambda _, e: _sum_of_squares(e @ leverage), is_misfit=True)


def _levels(data: Observation, what: str) -> Iterator[Statistic]:
    """Statistics of the values themselves, such as their mean, which can be too high or too low."""
    if data.style == "composition":
        order = np.argsort(data.x, kind="stable")
        start = data.x[order][np.searchsorted(np.cumsum(data.observed[order]), _OLD * data.observed.sum())]
        old = data.x > start if (data.x > start).any() else data.x >= start
        yield Statistic(f"mean {what}", lambda y, _: y @ data.x / y.sum(axis=-1))
        yield Statistic(f"share of {'old' if what == 'age' else 'large'} fish", lambda y, _: y @ old / y.sum(axis=-1))
    elif data.style == "conditional":
        yield Statistic(data.y_label.lower(), lambda y, _: y @ data.outcomes / y.sum(axis=-1))
        if data.name == "age_length_key":
            old = data.outcomes >= np.quantile(np.repeat(data.outcomes, data.observed.astype(int)), _OLD)
            yield Statistic("share of old fish", lambda y, _: y @ old / y.sum(axis=-1))
    elif data.style == "returns":
        seen = ~np.isnan(data.x)
        yield Statistic("total returned", lambda y, _: y @ seen)
        yield Statistic("mean years at liberty", lambda y, _: y @ np.nan_to_num(data.x) / np.maximum(y @ seen, 1))
    elif data.style == "shares":
        yield Statistic("share mature", lambda y, _: y.sum(axis=-1) / data.size.sum())
    else:
        yield Statistic("mean", lambda y, _: y.mean(axis=-1))
    if data.is_index and np.unique(data.x).size > 1:
        time = data.x - [data.x[data.panels == panel].mean() for panel in data.panels]
        yield Statistic("trend", lambda y, _: np.log(y) @ time / max(time @ time, 1))


def _misfits(data: Observation, what: str) -> Iterator[Statistic]:
    """Statistics of the residuals, which can only be too high."""
    if data.is_yearly:
        yield from _by_year_and_class(data, what)
    yield Statistic("chi-square", lambda _, e: _sum_of_squares(e), is_misfit=True)
    yield Statistic("largest residual", lambda _, e: abs(e).max(axis=-1), is_misfit=True)
    if data.style == "points" and np.unique(data.x).size >= _BEND_TERMS:
        standardised = (data.x - data.x.mean()) / data.x.std()
        bends, _ = np.linalg.qr(np.vander(standardised, _BEND_TERMS, increasing=True))
        yield Statistic("bend in the residuals", lambda _, e: _sum_of_squares(e @ bends), is_misfit=True)
    elif data.style != "points" and data.observed.size > 4:
        yield Statistic(NEIGHBOURS, lambda _, e: _correlation_of_neighbours(data, e), is_misfit=True)


def statistics_of(data: Observation) -> list[Statistic]:
    """Every statistic that suits these data: those of their level, and then those of misfit."""
    what = data.x_label.split(" (")[0].lower()
    return [*_levels(data, what), *_misfits(data, what)]
