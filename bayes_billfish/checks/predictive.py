"""The data against replicates of them, drawn from the priors and from the posterior."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._numbers import number, with_interval
from ..errors import InputError, suggest
from ..inference.draw_batches import over_expectations, thinned_rows
from ..observations import Observation
from ..observations.likelihoods import effective_size
from ..results.cells import posterior_replicates, prior_replicates
from ..results.result import Result, plan_of, values_of
from ..results.summary import quantiles
from .causes import level_cause, misfit_cause
from .indices import yearly_indices
from .record import Check, judge

TAIL = 0.01  # a statistic fails when fewer replicates than this lie beyond the data
PRIOR_TAIL = 0.005
_DRAWS = 2000
_NEIGHBOURS = "correlation of neighbouring residuals"
_LEAST_EFFECTIVE_SHARE = 1 / 3


@dataclass(frozen=True)
class Statistic:
    """A number made from a data set and its residuals, a row a draw. A measure of misfit fails only when high."""

    name: str
    of: Callable[[np.ndarray, np.ndarray], np.ndarray]
    is_misfit: bool = False


def _neighbours(data: Observation, residuals: np.ndarray) -> np.ndarray:
    order = np.lexsort([data.x, *([data.outcomes] if data.outcomes.size else []), data.panels])
    same = (data.panels[order][1:] == data.panels[order][:-1]) & (np.diff(data.x[order]) >= 0)
    e = residuals[..., order]
    return (e[..., 1:] * e[..., :-1] * same).sum(axis=-1) / np.maximum((e * e).sum(axis=-1), 1e-300)


def _by_year_and_class(data: Observation, what: str) -> Iterator[Statistic]:
    """Patterns in a composition's residuals that one year's sample cannot show."""
    sexes = np.unique(data.of_each_cell("sex"), return_inverse=True)[1]
    years = data.times
    classes = np.unique(
        np.column_stack([sexes, data.of_each_cell("season_start"), data.x]), axis=0, return_inverse=True
    )[1].ravel()
    in_class = classes[:, None] == np.arange(classes.max() + 1)
    yield Statistic(f"misfit by {what}", lambda _, e: ((e @ in_class) ** 2 / in_class.sum(axis=0)).sum(axis=-1), True)
    if np.unique(years).size < 4:
        return
    order = np.lexsort([years, classes])
    earlier, later = (order[part][np.diff(classes[order]) == 0] for part in (slice(-1), slice(1, None)))
    yield Statistic(
        "correlation of residuals from year to year",
        lambda _, e: (e[..., earlier] * e[..., later]).sum(axis=-1) / np.maximum((e * e).sum(axis=-1), 1e-300),
        True,
    )
    in_year = years[:, None] == np.unique(years)
    centres = (data.observed * data.x) @ in_year / (data.observed @ in_year)
    usual = in_class @ (data.observed @ in_class / in_class.sum(axis=0))
    leverage = (np.sqrt(usual) * (data.x - in_year @ centres))[:, None] * in_year
    leverage /= np.sqrt((leverage**2).sum(axis=0)) + 1e-300  # so that e @ leverage is the error of each mean, in sds
    yield Statistic(f"misfit of the mean {what} by year", lambda _, e: ((e @ leverage) ** 2).sum(axis=-1), True)


def _statistics(data: Observation) -> Iterator[Statistic]:
    what = data.x_label.split(" (")[0].lower()
    if data.style == "composition":
        order = np.argsort(data.x, kind="stable")
        start = data.x[order][np.searchsorted(np.cumsum(data.observed[order]), 0.9 * data.observed.sum())]
        old = data.x > start if (data.x > start).any() else data.x >= start
        yield Statistic(f"mean {what}", lambda y, _: y @ data.x / y.sum(axis=-1))
        yield Statistic(f"share of {'old' if what == 'age' else 'large'} fish", lambda y, _: y @ old / y.sum(axis=-1))
    elif data.style == "conditional":
        yield Statistic(data.y_label.lower(), lambda y, _: y @ data.outcomes / y.sum(axis=-1))
        if data.name == "age_length_key":
            old = data.outcomes >= np.quantile(np.repeat(data.outcomes, data.observed.astype(int)), 0.9)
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
    if data.is_yearly:
        yield from _by_year_and_class(data, what)
    yield Statistic("chi-square", lambda _, e: (e * e).sum(axis=-1), True)
    yield Statistic("largest residual", lambda _, e: abs(e).max(axis=-1), True)
    if data.style == "points" and np.unique(data.x).size > 4:
        x = (data.x - data.x.mean()) / data.x.std()
        bends = np.linalg.qr(np.vander(x, 5, increasing=True))[0]
        yield Statistic("bend in the residuals", lambda _, e: ((e @ bends) ** 2).sum(axis=-1), True)
    elif data.style != "points" and data.observed.size > 4:
        yield Statistic(_NEIGHBOURS, lambda _, e: _neighbours(data, e), True)


def share_above(replicated: np.ndarray, observed: np.ndarray) -> float:
    return float(np.mean(replicated > observed) + np.mean(replicated == observed) / 2)


class _Compared(NamedTuple):
    """For one kind of data: each statistic of the data and of the replicates, at each draw; and each cell's typical
    residual and replicate."""

    data: Observation
    statistics: dict[Statistic, tuple[np.ndarray, np.ndarray]]
    residuals: np.ndarray
    replicate: np.ndarray

    @property
    def cause(self) -> str:
        return misfit_cause(self.data, self.residuals, self.replicate)


def _compare(
    data: Observation, statistics: list[Statistic], replicates: np.ndarray, expected: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For a block of draws: the statistics of the data, those of the replicates, and each cell's median residual."""
    ours, theirs = (data.likelihood.residuals(y, data.size, *expected) for y in (data.observed, replicates))
    observed = [np.broadcast_to(statistic.of(data.observed, ours), len(ours)) for statistic in statistics]
    replicated = [statistic.of(replicates, theirs) for statistic in statistics]
    return np.array(observed), np.array(replicated), np.median(ours, axis=0)


def _compared(fit: Result) -> dict[str, _Compared]:
    if not (plan := plan_of(fit)).observations:
        return {}
    rows, replicates = posterior_replicates(fit)
    chosen = thinned_rows(rows.size, _DRAWS)
    statistics = {data.name: list(_statistics(data)) for data in plan.observations}

    def of_block(block: slice, expected: dict[str, list[np.ndarray]]) -> dict[str, tuple[np.ndarray, ...]]:
        return {
            o.name: _compare(o, statistics[o.name], replicates[o.name][chosen[block]], expected[o.name])
            for o in plan.observations
        }

    blocks = over_expectations(of_block, plan, values_of(fit), rows[chosen])
    found = {}
    for data in plan.observations:
        observed, replicated, residuals = zip(*(block[data.name] for block in blocks), strict=True)
        pairs = zip(np.hstack(observed), np.hstack(replicated), strict=True)
        of_each = dict(zip(statistics[data.name], pairs, strict=True))
        found[data.name] = _Compared(data, of_each, np.median(residuals, axis=0), replicates[data.name].mean(axis=0))
    return found


def predictive_statistics(fit: Result) -> pd.DataFrame:
    """For each kind of data and named statistic: its observed and replicated values, and the tail probability.

    `tail` is the share of posterior replicates above the observed value. Near 0 or 1, the model cannot make such data.

    Args:
        fit: From `assess` or `load_fit`.

    Returns:
        A table with a row for each statistic, and whether it `passed`.

    See also:
        `quantile_residuals`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.checks.predictive_statistics(fit)["statistic"].tolist()[:2]
        ['mean age', 'share of old fish']
    """
    return _statistics_table(_compared(fit))


def _statistics_table(compared: dict[str, _Compared]) -> pd.DataFrame:
    rows = []
    for data, statistics, *_ in compared.values():
        for statistic, (observed, replicated) in statistics.items():
            tail = share_above(replicated, observed)
            passed = tail >= TAIL and (statistic.is_misfit or tail <= 1 - TAIL)
            rows.append((data.name, statistic.name, np.median(observed), *quantiles(replicated), tail, passed))
    return pd.DataFrame(rows, columns=["data", "statistic", "observed", "median", "lower", "upper", "tail", "passed"])


def quantile_residuals(fit: Result, data: str) -> np.ndarray:
    """For each cell, the normal score of its place among the replicates: standard normal if the model is right.

    A count takes the middle of its ties, so cells that are nearly always empty have residuals near 0.

    Args:
        fit: From `assess` or `load_fit`.
        data: The name of a variable in the result's `observed_data`.

    Returns:
        A residual for each cell. About 95% should lie within ±2.

    See also:
        `report.plot_residuals`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.checks.quantile_residuals(fit, "age_composition").shape
        (31,)
    """
    observation = find_observation(fit, data)
    replicates = posterior_replicates(fit).arrays[observation.name]
    below = (
        replicates < observation.observed
        if observation.style in ("points", "series")
        else np.clip(observation.observed - replicates + 0.5, 0, 1)
    )
    return special.ndtri((below.sum(axis=0) + 0.5) / (len(replicates) + 1))


def find_observation(fit: Result, data: str | None) -> Observation:
    found = {o.name: o for o in plan_of(fit).observations}
    if not found:
        raise InputError("This stock has no data to draw. Add a [data] section.")
    if data is not None and data not in found:
        raise InputError(f"The fit has no data named {data}. {suggest(data, found)}")
    return found[data or next(iter(found))]


def _prior_check(data: Observation, replicates: np.ndarray) -> Check:
    tails = {
        s.name: share_above(s.of(replicates, replicates), s.of(data.observed, data.observed))
        for s in _statistics(data)
        if not s.is_misfit
    }
    name = min(tails, key=lambda key: min(tails[key], 1 - tails[key]))
    tail = min(tails[name], 1 - tails[name])
    return judge(
        f"prior_predictive:{data.name}",
        tail >= PRIOR_TAIL,
        tail,
        f"{data.title}: {tail:.1%} of data sets simulated from the priors have a {name} as "
        f"{'high' if tails[name] < 0.5 else 'low'} as the observed.",
        f"The priors hardly allow these data. {level_cause(data, name, tails[name] < 0.5)}",
    )


def _effective_size_check(fit: Result, compared: _Compared) -> Iterator[Check]:
    data = compared.data
    stock = plan_of(fit).stock
    if data.theta_key is None or (theta := stock.parameters[stock.sexes[0]].get(data.theta_key)) is None:
        return
    theta = next((p for p in data.parameters if p.key == data.theta_key), theta)
    totals = np.array([sample.counts.sum() for sample in data.samples])
    sizes = quantiles(effective_size(totals, np.atleast_1d(values_of(fit)[theta.name])[:, None]).sum(axis=1))
    yield judge(
        f"effective_sample_size:{data.name if data.parameters else data.theta_key.split('.')[1]}",
        sizes[0] >= _LEAST_EFFECTIVE_SHARE * totals.sum(),
        sizes[0],
        f"{data.title}: the Dirichlet-multinomial settled on an effective sample of {with_interval(*sizes)} fish, "
        f"of {totals.sum():,.0f}.",
        f"The data scatter far more than such a sample would; the intervals allow for that, but not for bias. "
        f"{compared.cause}",
    )


def _prior_checks(fit: Result) -> list[Check]:
    observations = plan_of(fit).observations
    replicates = prior_replicates(fit).arrays if observations else {}
    return [_prior_check(data, replicates[data.name]) for data in observations]


def predictive_checks(fit: Result) -> list[Check]:
    checks = _prior_checks(fit)
    compared = _compared(fit)
    has_runs_test = [data.name for data in yearly_indices(fit) if plan_of(fit).stock.catch_history]
    for row in _statistics_table(compared).itertuples():
        data = compared[row.data].data
        if row.statistic == _NEIGHBOURS and data.name in has_runs_test:
            continue
        finding = (
            f"{data.title}: the {row.statistic} is {number(row.observed)}; replicates give "
            f"{with_interval(row.median, row.lower, row.upper)}, and {row.tail:.1%} are higher."
        )
        is_misfit = any(
            statistic.is_misfit for statistic in compared[row.data].statistics if statistic.name == row.statistic
        )
        cause = compared[row.data].cause if is_misfit else level_cause(data, row.statistic, row.tail < 0.5)
        name = f"posterior_predictive:{row.data}:{row.statistic.replace(' ', '_').replace('-', '_')}"
        checks.append(judge(name, row.passed, row.tail, finding, cause))
    return checks + [check for each in compared.values() for check in _effective_size_check(fit, each)]
