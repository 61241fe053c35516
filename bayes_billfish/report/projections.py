"""Figures of a projection."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..advice.reference import check_labels
from ..errors import InputError, suggest
from ..results.summary import flat, quantiles
from ..results.units import in_tonnes
from .style import BLUE, GREY, axes, band, legend, series, text, with_units

_HIGHEST_RATIO = 4  # that is in view


def _ratio_names(projection: xr.Dataset) -> dict[str, str]:
    """The axis labels of the two ratios, which name the projection's reference."""
    reference = projection.attrs["reference"]
    return {"B_BMSY": "B / BMSY" if reference == "FMSY" else f"B / that at {reference}", "F_FMSY": f"F / {reference}"}


def _as_ratios(ax: Axes) -> None:
    """Mark the level 1, and keep it in view."""
    ax.axhline(1, color=GREY, linestyle=":", linewidth=1)
    ax.set_ylim(0, np.clip(ax.get_ylim()[1], 1.2, _HIGHEST_RATIO))


def plot_projection(
    projection: xr.Dataset, name: str = "B_BMSY", ax: Axes | None = None, *, option: str | None = None
) -> Axes:
    """A variable's median under every option; or under one, as a fan of its 50% and 90% intervals.

    Args:
        projection: From `project`.
        name: One of its variables.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        option: The name of one option.

    Returns:
        The axes.

    Example:
        >>> future = bb.project(bb.assess("swordfish-production"), catches=[7000, 9000])
        >>> ax = bb.report.plot_projection(future, "biomass", option="9,000 t")
    """
    if name not in projection.data_vars:
        raise InputError(f"The projection has no {name}. {suggest(name, map(str, projection.data_vars))}")
    array = in_tonnes(projection)[name]
    years = projection["year"].to_numpy()
    label = _ratio_names(projection).get(name, with_units(array.attrs["long_name"].split(",")[0], array.attrs["units"]))
    ax = axes(ax, "Year", label, whole_x=True)
    if option is None:
        for option_name, (colour, line, marker) in zip(array["option"].to_numpy(), series(), strict=False):
            median = quantiles(1.0 * flat(array.sel(option=option_name)), 0.5)
            ax.plot(years, median, color=colour, linestyle=line, marker=marker, markersize=3, label=text(option_name))
    else:
        check_labels(array, option=option)
        draws = 1.0 * flat(array.sel(option=option))  # as numbers, for `collapsed` is true or false
        band(ax, years, draws, label=option)
        ax.fill_between(years, *quantiles(draws, (0.25, 0.75)), color=BLUE, alpha=0.25, linewidth=0)
    if name in _ratio_names(projection):
        _as_ratios(ax)
    ax.set_ylim(bottom=0)
    legend(ax)
    return ax
