"""Figures of the evidence: posteriors over priors, the fit to the data, and what each input explains."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import checks
from .._plain import plain
from ..advice.reference import check_labels, label_of, require
from ..checks.indices import log_residuals, yearly_indices
from ..checks.predictive import find_observation
from ..errors import InputError
from ..observations import Observation
from ..results.cells import posterior_replicates
from ..results.result import Result, group_of
from ..results.summary import flat, quantiles
from ..results.units import in_tonnes
from .style import BLUE, GREY, INK, axes, legend, log_scale, series, text, with_units

_MOST_POINTS = 1500
_MOST_LABELS = 15
_HISTOGRAM_BARS = 35


def _marker_size(points: int) -> float:
    return 3.5 if points < 100 else 2


def _histogram_edges(posterior: np.ndarray, prior: np.ndarray | None = None) -> np.ndarray:
    """Edges that cover most of the posterior, and the prior up to as far again on each side. Draws must be finite."""
    low, high = np.quantile(posterior, [0.002, 0.98]) if posterior.size else (0, 1)
    if prior is not None and prior.size:
        reach = high - low
        least, most = np.quantile(prior, [0.01, 0.95])
        low = max(min(low, least), low - reach)
        high = min(max(high, most), high + reach)
    spare = 0.05 * (high - low) or 0.05 * abs(high) or 1
    start = max(low - spare, 0) if low >= 0 else low - spare
    return np.linspace(start, high + 2 * spare, _HISTOGRAM_BARS + 1)


def plot_posterior(fit: Result, name: str = "F01", ax: Axes | None = None, **labels: Any) -> Axes:
    """A variable's posterior over its prior, as `plot_posterior(fit, "F_spr", basis="eggs", spr_target=0.3)`.

    A dimension without a label takes its first. Areas are shares of all draws, so they fall short by those with no
    root.

    Args:
        fit: From `assess` or `load_fit`.
        name: A variable of the posterior.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        labels: A label for each of its further dimensions.

    Returns:
        The axes.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> ax = bb.report.plot_posterior(fit, "F_spr", basis="eggs", spr_target=0.3)
    """
    array = in_tonnes(require(fit, name))[name]
    at = {str(dim): plain(labels.get(str(dim), array[dim][0])) for dim in array.dims[2:]}
    check_labels(array, **at)
    sets = {"Prior" if fit.prior_only else "Posterior": flat(array.sel(at))}
    if not fit.prior_only and name in fit.tree["prior"]:
        sets["Prior"] = flat(in_tonnes(group_of(fit, "prior"))[name].sel(at))
    ax = axes(ax, with_units(label_of(name, at, array.attrs["long_name"]), array.attrs["units"]), "Density")
    finite = [draws[np.isfinite(draws)] for draws in sets.values()]
    edges = _histogram_edges(*finite)
    looks: list[dict[str, Any]] = [
        {"fill": True, "color": BLUE, "alpha": 0.55},
        {"color": INK, "linestyle": "--", "linewidth": 1.1},
    ]
    for (label, draws), shown, look in zip(sets.items(), finite, looks, strict=False):
        missing = f" ({1 - shown.size / draws.size:.0%} have none)" if shown.size < 0.995 * draws.size else ""
        ax.stairs(np.histogram(shown, edges)[0] / draws.size / np.diff(edges), edges, label=label + missing, **look)
    ax.set(xlim=edges[[0, -1]], yticks=[])
    legend(ax)
    return ax


def panels(data: Observation) -> list[str]:
    """The names of the groups in which these data are drawn, such as sexes or fleets, in order."""
    return list(dict.fromkeys(map(str, data.panels)))


def _cells(data: Observation, group: str | None) -> np.ndarray:
    """The cells to draw for one group, or else the first, in order along the axis. Many single fish are thinned."""
    if group is not None and group not in panels(data):
        raise InputError(f'{data.title} has no group "{group}". Choose from: {", ".join(panels(data))}.')
    cells = np.flatnonzero((data.panels == (panels(data)[0] if group is None else group)) & ~np.isnan(data.x))
    step = 1 + cells.size // _MOST_POINTS if data.style == "points" else 1
    return cells[np.argsort(data.x[cells], kind="stable")][::step]


def plot_fit(fit: Result, data: str | None = None, ax: Axes | None = None, *, group: str | None = None) -> Axes:
    """Observed data against the median and 90% band of their posterior replicates.

    `data` names a variable of `observed_data`, and `group` a sex, fleet, release or age in it. Both default to the
    first. An index is drawn on a log scale.

    Args:
        fit: From `assess` or `load_fit`.
        data: The name of a variable in the result's `observed_data`. By default, the first.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        group: Which panel to draw.

    Returns:
        The axes.

    See also:
        `plot_residuals`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> ax = bb.report.plot_fit(fit, "age_composition")
    """
    observation = find_observation(fit, data)
    cells = _cells(observation, group)
    x = observation.x[cells]
    observed = observation.observed[cells]
    replicates = posterior_replicates(fit).arrays[observation.name][:, cells]
    if observation.style == "shares":
        observed = observed / observation.size[cells]
        replicates = replicates / observation.size[cells]
    if observation.style == "conditional":  # the mean outcome in each class
        in_class = x[:, None] == np.unique(x)
        x = np.unique(x)
        outcomes = observation.outcomes[cells]
        observed = observed * outcomes @ in_class / (observed @ in_class)
        replicates = replicates * outcomes @ in_class / (replicates @ in_class)
    if observation.style == "points":  # fish of one size have the same band, and pooling them steadies it
        along, first = np.unique(x, return_index=True)
        by_size = np.split(replicates, first[1:], axis=1)
        centre, lower, upper = np.column_stack([quantiles(part.ravel()) for part in by_size])
    else:
        along = x
        median, lower, upper = quantiles(replicates)
        centre = median if observation.style == "series" else replicates.mean(axis=0)
    ax = axes(ax, observation.x_label, observation.y_label, whole_x=bool(np.all(x % 1 == 0)))
    ax.fill_between(along, lower, upper, color=BLUE, alpha=0.2, linewidth=0, label="90% of replicates")
    ax.plot(along, centre, color=BLUE, marker="_" if along.size == 1 else "", label="Model")
    ax.plot(x, observed, "o", color=INK, markersize=_marker_size(x.size), label="Observed", clip_on=False)
    if observation.is_index:
        log_scale(ax)
    else:
        ax.set_ylim(bottom=0)
    legend(ax)
    return ax


def plot_residuals(fit: Result, data: str | None = None, ax: Axes | None = None) -> Axes:
    """Quantile residuals. If the model is right they show no pattern, and about 95% lie between the dotted lines.

    Args:
        fit: From `assess` or `load_fit`.
        data: The name of a variable in the result's `observed_data`. By default, the first.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    See also:
        `checks.quantile_residuals`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> ax = bb.report.plot_residuals(fit)
    """
    observation = find_observation(fit, data)
    residuals = checks.quantile_residuals(fit, observation.name)
    ax = axes(ax, observation.x_label, "Quantile residual", whole_x=bool(np.all(np.nan_to_num(observation.x) % 1 == 0)))
    for group, (colour, _, marker) in zip(panels(observation), series(), strict=False):
        cells = _cells(observation, group)
        label = text(group) if 1 < len(panels(observation)) <= _MOST_LABELS else None
        size = _marker_size(cells.size)
        ax.plot(observation.x[cells], residuals[cells], marker, color=colour, markersize=size, label=label)
    for level, line in ((0, "-"), (-1.96, ":"), (1.96, ":")):
        ax.axhline(level, color=GREY, linestyle=line, linewidth=0.9)
    ax.set_ylim(-4, 4)
    legend(ax)
    return ax


def plot_index_residuals(fit: Result, ax: Axes | None = None) -> Axes:
    """The log residuals of every index by year, on one pair of axes."""
    residuals = log_residuals(fit)
    indices = yearly_indices(fit)
    ax = axes(ax, "Year", "ln (observed / expected)", whole_x=True)
    for data, (colour, _, marker) in zip(indices, series(), strict=False):
        label = text(data.title.removeprefix("Index ")) if 1 < len(indices) <= _MOST_LABELS else None
        ax.plot(data.x, residuals[data.name], color=colour, linewidth=0.5, marker=marker, markersize=3, label=label)
    ax.axhline(0, color=GREY, linewidth=0.9)
    legend(ax)
    return ax


def plot_calibration(ranks: pd.DataFrame, quantity: str, ax: Axes | None = None) -> Axes:
    """Where the truths of `calibrate` fell in their posteriors. A right model gives bars level within the band.

    Args:
        ranks: Those of `calibrate`.
        quantity: One of their columns.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> ranks = bb.calibrate("swordfish", replicates=2).ranks
        >>> ax = bb.report.plot_calibration(ranks, "F")
    """
    from scipy.stats import binom

    places = ranks[quantity].dropna()
    ax = axes(ax, f"Rank of the true {quantity} in its posterior", "Replicates")
    ax.axhspan(*binom.interval(0.99, places.size, 0.1), color=GREY, alpha=0.25, linewidth=0, label="99% if calibrated")
    ax.stairs(*np.histogram(places, np.linspace(0, 1, 11)), color=BLUE, linewidth=2, label="Found")
    ax.set(xlim=(0, 1), ylim=(0, None))
    legend(ax)
    return ax


def plot_coverage(ranks: pd.DataFrame, quantity: str, ax: Axes | None = None) -> Axes:
    """How often each central interval held the truth, less how often it should.

    Args:
        ranks: Those of `calibrate`.
        quantity: One of their columns.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> ranks = bb.calibrate("swordfish", replicates=2).ranks
        >>> ax = bb.report.plot_coverage(ranks, "F")
    """
    from scipy.stats import binom

    levels = np.linspace(0, 1, 51)
    n = len(ranks)
    held = (abs(ranks[quantity].to_numpy()[:, None] - 0.5) <= levels / 2).mean(axis=0)
    ax = axes(ax, f"Central interval of {quantity}", "Coverage, less the nominal")
    lower, upper = np.array(binom.interval(0.95, n, levels)) / n - levels
    ax.fill_between(levels, lower, upper, color=GREY, alpha=0.25, linewidth=0, label="95% if calibrated")
    ax.plot(levels, held - levels, color=BLUE, label="Found")
    legend(ax)
    return ax
