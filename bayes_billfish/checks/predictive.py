"""The data against replicates of them, drawn from the priors and from the posterior."""

from collections.abc import Iterator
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
from .data_statistics import NEIGHBOURS, Statistic, statistics_of
from .indices import yearly_indices
from .record import Check, judge

TAIL = 0.01  # a statistic fails when fewer replicates than this lie beyond the data
PRIOR_TAIL = 0.005
_DRAWS = 2000
_LEAST_EFFECTIVE_SHARE = 1 / 3  # of the fish that were sampled


def share_above(replicated: np.ndarray, observed: np.ndarray) -> float:
    """The share of replicates above the observed value, with ties counted as half."""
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
    residuals = data.likelihood.residuals(data.observed, data.size, *expected)
    replicate_residuals = data.likelihood.residuals(replicates, data.size, *expected)
    observed = [np.broadcast_to(statistic.of(data.observed, residuals), len(residuals)) for statistic in statistics]
    replicated = [statistic.of(replicates, replicate_residuals) for statistic in statistics]
    return np.array(observed), np.array(replicated), np.median(residuals, axis=0)


def _compared(fit: Result) -> dict[str, _Compared]:
    """Each kind of data against its posterior replicates, by name. The draws are taken in blocks."""
    plan = plan_of(fit)
    if not plan.observations:
        return {}
    rows, replicates = posterior_replicates(fit)
    chosen = thinned_rows(rows.size, _DRAWS)
    statistics = {data.name: statistics_of(data) for data in plan.observations}

    def of_block(block: slice, expected: dict[str, list[np.ndarray]]) -> dict[str, tuple[np.ndarray, ...]]:
        return {
            data.name: _compare(data, statistics[data.name], replicates[data.name][chosen[block]], expected[data.name])
            for data in plan.observations
        }

    blocks = over_expectations(of_block, plan, values_of(fit), rows[chosen])
    compared = {}
    for data in plan.observations:
        observed, replicated, residuals = zip(*(block[data.name] for block in blocks), strict=True)
        pairs = zip(np.hstack(observed), np.hstack(replicated), strict=True)
        by_statistic = dict(zip(statistics[data.name], pairs, strict=True))
        compared[data.name] = _Compared(
            data, by_statistic, np.median(residuals, axis=0), replicates[data.name].mean(axis=0)
        )
    return compared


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
    if observation.style in ("points", "series"):
        below = replicates < observation.observed
    else:  # counts, among which a tie is half below
        below = np.clip(observation.observed - replicates + 0.5, 0, 1)
    return special.ndtri((below.sum(axis=0) + 0.5) / (len(replicates) + 1))


def find_observation(fit: Result, data: str | None) -> Observation:
    """The fit's data of this name, or its first if the name is None."""
    by_name = {observation.name: observation for observation in plan_of(fit).observations}
    if not by_name:
        raise InputError("This stock has no data to draw. Add a [data] section.")
    if data is not None and data not in by_name:
        raise InputError(f"The fit has no data named {data}. {suggest(data, by_name)}")
    return by_name[data or next(iter(by_name))]


def _prior_check(data: Observation, replicates: np.ndarray) -> Check:
    """Whether the priors allow these data, judged by the statistic of level that is most extreme."""
    tails = {}
    for statistic in statistics_of(data):
        if not statistic.is_misfit:  # so it reads no residuals, and the values can stand in for them
            replicated = statistic.of(replicates, replicates)
            tails[statistic.name] = share_above(replicated, statistic.of(data.observed, data.observed))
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
    """Whether a Dirichlet-multinomial sample is worth a fair share of the fish that were counted."""
    data = compared.data
    stock = plan_of(fit).stock
    if data.theta_key is None:
        return
    theta = stock.parameters[stock.sexes[0]].get(data.theta_key)
    if theta is None:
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
    has_runs_test = [data.name for data in yearly_indices(fit) if plan_of(fit).stock.model.follows_catches]
    for row in _statistics_table(compared).itertuples():
        data = compared[row.data].data
        if row.statistic == NEIGHBOURS and data.name in has_runs_test:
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
    for comparison in compared.values():
        checks += _effective_size_check(fit, comparison)
    return checks
