"""Figures of a production model: its curve, the prior that a life history gives it, and its forecasts."""

import numpy as np
from matplotlib.axes import Axes

from ..advice.reference import require
from ..checks.predictive import find_observation
from ..dynamics import surplus_production
from ..results.result import Result, group_of
from ..results.summary import flat, quantiles
from ..results.units import in_tonnes
from .style import BLUE, GREY, INK, ORANGE, axes, band, legend, log_scale, with_units

_MOST_POINTS = 500  # of each cloud of draws in a scatter plot
_YEARS_BEFORE = 10  # that a hindcast shows before its first forecast


def plot_production(fit: Result, ax: Axes | None = None) -> Axes:
    """The production curve with its 90% band, and each year's catch at that year's median depletion.

    Args:
        fit: The fit of a production model.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> fit = bb.assess("swordfish-production")
        >>> ax = bb.report.plot_production(fit)
    """
    draws = in_tonnes(require(fit, "production_K"))
    K, r, m = (flat(draws[f"production_{name}"])[:, None] for name in ("K", "r", "shape"))
    ax = axes(ax, "Biomass / K", with_units("Surplus production, and catch", draws["MSY"].attrs["units"]))
    depletion = np.linspace(1e-6, 1, 61)
    band(ax, depletion, K * surplus_production(depletion, r, m), label="Surplus production")
    median_depletion = quantiles(flat(draws["depletion"]), 0.5)
    catch = quantiles(flat(draws["landings"]), 0.5)
    ax.plot(median_depletion, catch, color=INK, linewidth=0.7, marker=".", markersize=3, label="Catch")
    for i, marker, fill in ((0, "s", "white"), (-1, "o", ORANGE)):  # the first year and the last
        year = str(draws["year"][i].item())
        ax.plot(median_depletion[i], catch[i], marker, color=INK, markerfacecolor=fill, label=year, clip_on=False)
    ax.set(xlim=(0, None), ylim=(0, None))
    legend(ax)
    return ax


def plot_life_history_prior(fit: Result, ax: Axes | None = None) -> Axes:
    """Draws of r against BMSY / K, from the prior that the life history gives and from the posterior."""
    ax = axes(ax, "BMSY / K", "The production model's r (per year)")
    looks = {"prior": (GREY, "x")}
    if not fit.prior_only:
        looks["posterior"] = (BLUE, ".")
    for group, (colour, marker) in looks.items():
        draws = group_of(fit, group)
        BMSY_K = flat(draws["BMSY_K"])
        r = flat(draws["production_r"])
        every = 1 + r.size // _MOST_POINTS
        ax.plot(BMSY_K[::every], r[::every], marker, color=colour, markersize=3, alpha=0.5, label=group.capitalize())
    ax.set_ylim(0, 1.3 * quantiles(flat(group_of(fit, "prior")["production_r"]), 0.99))
    legend(ax)
    return ax


def plot_hindcast(fit: Result, data: str, ax: Axes | None = None) -> Axes:
    """The index named `data`, and each peel's expected values of it, ending in a forecast one year past its data.

    A peel is a run that leaves out the last few years of data.
    """
    index = find_observation(fit, data)
    forecasts = group_of(fit, "hindcast")[data]
    last_year = fit.posterior["year"][-1].item()
    ax = axes(ax, "Year", "Index", whole_x=True)
    shown = index.x > last_year - forecasts["peel"].max().item() - _YEARS_BEFORE
    ax.plot(index.x[shown], index.observed[shown], "o", color=INK, markersize=4, label="Observed")
    label: str | None = "A shorter run, and its forecast"
    for peel, expected in zip(forecasts["peel"].to_numpy(), forecasts.to_numpy(), strict=True):
        forecast_year = last_year - peel + 1
        if forecast_year in index.x and np.isfinite(expected).all():
            in_run = shown & (index.x <= forecast_year)
            look = {"color": ORANGE, "linewidth": 0.9, "marker": "s", "markevery": [-1], "markerfacecolor": "white"}
            ax.plot(index.x[in_run], expected[in_run], label=label, **look)  # type: ignore[arg-type]
            label = None  # the legend needs it only once
    log_scale(ax)
    legend(ax)
    return ax
