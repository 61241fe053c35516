"""Whether a model follows its indices, whether they agree with each other, and whether it can forecast them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._numbers import number
from ..inference.draw_batches import expectations, thinned
from ..observations import Observation
from ..results.result import Result, draw_count, group_of, plan_of, values_of
from ..stock.priors.fleets import curve_of
from .record import Check, judge

_FALSE_ALARM = 0.05
_FEWEST_SHARED_YEARS = 5
_LEAST_DRIFT = 1.5  # of one index against another, over the years that they share
_DRAWS = 1000


def yearly_indices(fit: Result) -> list[Observation]:
    """The indices that have one value a year."""
    return [data for data in plan_of(fit).observations if data.is_index and np.unique(data.x).size == data.x.size]


def log_residuals(fit: Result) -> dict[str, np.ndarray]:
    """For each index, the log of each value over the posterior median of what the model expects."""
    indices = yearly_indices(fit)
    if not indices:
        return {}
    values, draws = thinned(values_of(fit), draw_count(fit), _DRAWS)
    expected = expectations(replace(plan_of(fit), observations=indices), values, draws)
    return {data.name: np.log(data.observed) - np.median(expected[data.name][0], axis=0) for data in indices}


def _ways_to_split(values: int, runs: int) -> int:
    """In how many ways a row of values can be cut into this many runs."""
    return math.comb(values - 1, runs - 1)


def _orders_with(runs: int, above: int, below: int) -> int:
    """How many orders of so many values above the model, and so many below it, have exactly this many runs."""
    fewer = runs // 2
    more = runs - fewer
    beginning_below = _ways_to_split(above, fewer) * _ways_to_split(below, more)
    beginning_above = _ways_to_split(below, fewer) * _ways_to_split(above, more)
    return beginning_below + beginning_above


def chance_of_so_few_runs(is_above: np.ndarray) -> float:
    """Wald and Wolfowitz's exact one-sided test. It is NaN for too few values to fail it in any order."""
    above = int(is_above.sum())
    below = int((~is_above).sum())
    if not above or not below:  # as when the index shares its catchability
        chances = [2 * 0.5**is_above.size]
    else:
        observed_runs = 1 + int(np.count_nonzero(np.diff(is_above)))
        all_orders = math.comb(is_above.size, above)
        chances = [_orders_with(runs, above, below) / all_orders for runs in range(2, observed_runs + 1)]
    return sum(chances) if chances[0] < _FALSE_ALARM else math.nan


def begins_a_block(fit: Result, data: Observation) -> np.ndarray:
    """For each year of an index, whether its fleet then begins a block with uncertain selectivity.

    A peel that ends before it has only the block's prior to forecast from, which tests nothing.
    """
    stock = plan_of(fit).stock
    index = stock.spec.data.indices.get(data.title.removeprefix("Index "))
    if index is None or index.fleet not in stock.spec.fishery.fleets:
        return np.zeros(data.x.size, dtype=bool)
    uncertain = {p.labels.get("fleet") for p in plan_of(fit).free}
    now = [curve_of(stock.spec, index.fleet, int(year)) for year in data.x]
    before = [curve_of(stock.spec, index.fleet, int(year)) for year in data.x - 1]
    return np.array([new != old and new in uncertain for new, old in zip(now, before, strict=True)])


def forecast_errors(fit: Result, data: Observation) -> np.ndarray:
    """A row for each of the peels' forecasts: its absolute log error, and that of repeating the last value."""
    if "hindcast" not in fit.tree:
        return np.zeros((0, 2))
    forecasts = group_of(fit, "hindcast")[data.name]
    last_year = fit.posterior["year"][-1].item()
    rows = []
    for peel, forecast in zip(forecasts["peel"].to_numpy(), forecasts.to_numpy(), strict=True):
        is_forecast = (data.x == last_year - peel + 1) & (data.x > data.x[0]) & np.isfinite(forecast)
        for i in np.flatnonzero(is_forecast & ~begins_a_block(fit, data)):
            rows.append(abs(np.log(data.observed[i] / np.array([forecast[i], data.observed[i - 1]]))))
    return np.reshape(rows, (-1, 2))


def _scaled_error(errors: np.ndarray) -> float:
    """The mean absolute scaled error (MASE) of the rows of `forecast_errors`, or NaN if there are none."""
    return float(errors[:, 0].sum() / max(errors[:, 1].sum(), 1e-12)) if errors.size else math.nan


def index_fits(fit: Result) -> pd.DataFrame:
    """How closely the model follows each index, as a commission tabulates it.

    `rmse` is the root mean square of the log residuals. `runs_p` is the chance that their signs would change so
    seldom; it is empty for a series too short to tell. `mase` needs a retrospective analysis: it is the error of the
    peels' one-year `forecasts`, over that of repeating the index's last value, and should be below 1.

    Args:
        fit: That of a stock with indices. One that goes by age is left out.

    Returns:
        A table with a row for each index, and those columns after its number of `years`.

    See also:
        `retrospective_bias`, `report.plot_fit`

    Example:
        >>> fit = bb.assess("swordfish-production")
        >>> bb.checks.index_fits(fit)["years"].tolist()
        [25, 30, 18]
    """
    residuals = log_residuals(fit)
    rows = {}
    for data in yearly_indices(fit):
        residual = residuals[data.name]
        errors = forecast_errors(fit, data)
        rmse = np.sqrt(np.mean(residual**2))
        runs_p = chance_of_so_few_runs(residual > 0)
        rows[data.name] = (residual.size, rmse, runs_p, _scaled_error(errors), len(errors))
    columns = ["years", "rmse", "runs_p", "mase", "forecasts"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="index"), columns)


def _runs(fit: Result) -> Iterator[Check]:
    """Whether each index stays on one side of the model for longer than chance would have it."""
    titles = {data.name: data.title for data in yearly_indices(fit)}
    for row in index_fits(fit).dropna(subset="runs_p").itertuples():
        yield judge(
            f"runs:{row.Index}",
            row.runs_p >= _FALSE_ALARM,
            row.runs_p,
            f"{titles[row.Index]}: the runs test gives p = {max(row.runs_p, 0.001):.3f}, with RMSE {row.rmse:.0%}.",
            "It stays above or below the model for years together, as when its catchability changed or it sees only "
            "part of the stock. Split it where it changed, or run a scenario without it.",
        )


class _Drift(NamedTuple):
    """The `change` in the log of one index over another, through the `years` that they share, and its p-value."""

    first: Observation
    second: Observation
    change: float
    p: float
    years: np.ndarray


def _drift(first: Observation, second: Observation) -> _Drift | None:
    """The drift of two indices, by a line through the log of their ratio. None if they share too few years."""
    years, i, j = np.intersect1d(first.x, second.x, return_indices=True)
    if years.size < _FEWEST_SHARED_YEARS:
        return None
    ratio = np.log(first.observed[i] / second.observed[j])
    time = years - years.mean()
    slope = ratio @ time / (time @ time)
    scatter = np.sum((ratio - ratio.mean() - slope * time) ** 2) / (years.size - 2)
    p = 2 * special.stdtr(years.size - 2, -abs(slope) / np.sqrt(scatter / (time @ time) + 1e-300))
    return _Drift(first, second, slope * np.ptp(years), p, years)


def _conflict(fit: Result) -> Iterator[Check]:
    """Whether any two indices drift apart by much, and by more than chance would give among so many pairs."""
    of_each_pair = [_drift(first, second) for first, second in combinations(yearly_indices(fit), 2)]
    drifts = [drift for drift in of_each_pair if drift]
    if not drifts:
        return
    large = [drift for drift in drifts if abs(drift.change) > math.log(_LEAST_DRIFT)]
    clashing = [drift for drift in large if drift.p * len(drifts) < _FALSE_ALARM]
    first, second, change, p, years = min(clashing or drifts, key=lambda drift: drift.p)
    rising = first if change > 0 else second
    falling = second if change > 0 else first
    yield judge(
        "index_conflict",
        not clashing,
        len(clashing),
        f"{len(clashing)} of {len(drifts)} pairs of indices that overlap drift apart. The clearest drift is that of "
        f"{rising.title.removeprefix('Index ')}, which gains {number(math.exp(abs(change)), 2)}-fold on "
        f"{falling.title.removeprefix('Index ')} from {years[0]:g} to {years[-1]:g} (p = {max(p, 0.001):.3f}).",
        "They cannot both follow the stock, and a fit to both is a compromise that may be true of neither. Run a "
        "scenario with each.",
    )


def _forecasts_left_out(fit: Result) -> str:
    """A sentence, with a space before it, on the years that go untested because a block begins; or "" if none do."""
    if "hindcast" not in fit.tree:
        return ""
    forecast_years = fit.posterior["year"][-1].item() + 1 - fit.tree["hindcast"]["peel"].to_numpy()
    years = {
        year for data in yearly_indices(fit) for year in data.x[begins_a_block(fit, data)] if year in forecast_years
    }
    if not years:
        return ""
    listed = ", ".join(f"{year:g}" for year in sorted(years))
    return f" A block begins in {listed}, whose forecast could only come from its prior, and is left out."


def _hindcast(fit: Result) -> Iterator[Check]:
    """Whether the peels forecast the indices a year ahead better than repeating the last value does."""
    by_index = {data.title.removeprefix("Index "): forecast_errors(fit, data) for data in yearly_indices(fit)}
    by_index = {name: errors for name, errors in by_index.items() if errors.size}
    left_out = _forecasts_left_out(fit)
    if not by_index:
        if left_out:
            yield judge("hindcast", True, math.nan, f"No forecast was tested.{left_out}", "", caution=True)
        return
    pooled = np.concatenate(list(by_index.values()))
    mase = _scaled_error(pooled)
    listed = "; ".join(f"{name} {_scaled_error(errors):.2f}" for name, errors in by_index.items())
    yield judge(
        "hindcast",
        mase < 1,
        mase,
        f"Over {len(pooled)} one-year forecasts of the indices, the MASE is {mase:.2f}"
        + (f" ({listed})." if len(by_index) > 1 else ".")
        + left_out,
        "So the model forecasts worse than repeating the last value. Do not rely on its projections; look for an "
        "index or a productivity that changed in the last years.",
    )


def index_checks(fit: Result) -> Iterator[Check]:
    if not fit.prior_only:
        yield from (*_runs(fit), *_conflict(fit), *_hindcast(fit))
