"""Figures of a composition that has a sample for each year. Each is of one sex's samples."""

import numpy as np
from matplotlib.axes import Axes

from .. import checks
from ..observations import Observation
from ..results.cells import posterior_replicates
from ..results.result import Result
from .style import BLUE, INK, ORANGE, axes, band, legend

_WIDEST_BUBBLE = 14  # points
_PLOT_WIDTH = 300  # points, roughly
_PLOT_HEIGHT = 190
_FULL_RESIDUAL = 3  # whose bubble just touches its neighbours


def _observed_and_replicates(fit: Result, data: Observation, sex: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which cells are the sex's, with their counts and their replicates."""
    own = data.of_each_cell("sex") == sex
    return own, data.observed[own], posterior_replicates(fit).arrays[data.name][:, own]


def plot_pooled_fit(fit: Result, data: Observation, sex: str, ax: Axes | None = None) -> Axes:
    """The fish in each class, summed over the years, against the 90% band of their replicates."""
    own, observed, replicates = _observed_and_replicates(fit, data, sex)
    classes = np.unique(data.x[own])
    in_class = data.x[own][:, None] == classes
    ax = axes(ax, data.x_label, "Fish, in all the years", whole_x=True)
    band(ax, classes, replicates @ in_class, label="Replicates")
    ax.plot(classes, observed @ in_class, "o", color=INK, markersize=3.5, label="Observed", clip_on=False)
    ax.set_ylim(bottom=0)
    legend(ax)
    return ax


def plot_mean_by_year(fit: Result, data: Observation, sex: str, ax: Axes | None = None) -> Axes:
    """Each year's mean age or length, against the 90% band of its replicates."""
    own, observed, replicates = _observed_and_replicates(fit, data, sex)
    years = np.unique(data.times[own])
    in_year = data.times[own][:, None] == years
    observed_means = (observed * data.x[own]) @ in_year / (observed @ in_year)
    replicate_means = (replicates * data.x[own]) @ in_year / (replicates @ in_year)
    ax = axes(ax, "Year", f"Mean {data.x_label.lower()}", whole_x=True)
    band(ax, years, replicate_means, label="Replicates")
    ax.plot(years, observed_means, "o", color=INK, markersize=3.5, label="Observed")
    legend(ax)
    return ax


def plot_residual_bubbles(fit: Result, data: Observation, sex: str, ax: Axes | None = None) -> Axes:
    """The quantile residual of each year and class, as a bubble of that area. It is filled if it is above 0."""
    own = data.of_each_cell("sex") == sex
    years = data.times[own]
    classes = data.x[own]
    residuals = checks.quantile_residuals(fit, data.name)[own]
    ax = axes(ax, "Year", data.x_label, whole_x=True)
    columns = max(np.ptp(years) + 1, np.unique(years).size)
    widest = min(_PLOT_WIDTH / columns, _PLOT_HEIGHT / np.unique(classes).size, _WIDEST_BUBBLE)
    looks = {"More than expected": (residuals > 0, BLUE, BLUE), "Fewer": (residuals <= 0, "white", ORANGE)}
    for label, (chosen, fill, edge) in looks.items():
        area = widest**2 * abs(residuals[chosen]) / _FULL_RESIDUAL
        ax.scatter(years[chosen], classes[chosen], area, facecolors=fill, edgecolors=edge, linewidths=0.7, label=label)
    legend(ax)
    return ax
