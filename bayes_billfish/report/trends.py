"""Figures of a stock's history: its trends, and their retrospective pattern."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .. import checks
from ..advice.reference import check_labels, require
from ..checks.retrospective import HOW_TO_PEEL, telling_peels
from ..errors import InputError, suggest
from ..results.result import Result, group_of
from ..results.summary import flat
from ..results.units import in_tonnes
from .style import BLUE, GREY, ORANGE, axes, band, legend, series, with_units

TRENDS = {
    "N_group": "Fish",
    "F_group": "Mean F",
    "recruitment": "Recruits",
    "process_error": "Process error, on the log scale",
    "SSB_female": "Female spawning biomass",
    "surplus_production": "Production and landings",
    "F_yearly": "F",
    "biomass": "Biomass",
    "terminal_F_sensitivity": "% change in fish for 1% more F",
}
_LEVELS = {"B_BMSY": 1, "F_FMSY": 1, "process_error": 0}
_AT_MSY = {"landings": "MSY", "biomass": "BMSY", "SSB": "BMSY", "F_yearly": "FMSY"}
_RETROSPECTIVE_YEARS = 20  # that its figure shows


def _lines(draws: xr.Dataset, name: str, array: xr.DataArray) -> dict[str, np.ndarray]:
    """The draws by year of each line of a trend's figure, under its label. `array` is the chosen part of `name`."""
    if name == "surplus_production":
        return {"Surplus production": flat(array), "Landings": flat(draws["landings"])}
    if array.ndim <= 3:  # chain, draw and year
        return {"": flat(array)}
    dim = array.dims[3]
    prefix = "Sex ratio" if dim == "sex_ratio" else "Ages"
    by_line = np.moveaxis(flat(array), -1, 0)
    return {f"{prefix} {key}": values for key, values in zip(array[dim].to_numpy(), by_line, strict=True)}


def _reference_at_MSY(draws: xr.Dataset, name: str) -> str | None:
    """The variable that gives a trend's level at MSY, if any. Where there is SSB, BMSY is of SSB, not of biomass."""
    if "MSY" not in draws or (name == "biomass" and "SSB" in draws):
        return None
    return _AT_MSY.get(name)


def plot_trend(fit: Result, name: str = "SSB", ax: Axes | None = None, **labels: Any) -> Axes:
    """A variable by year with its 90% band: a line for each age group, age or sex ratio, or for one, as
    age_group="6+".

    Args:
        fit: From `assess` or `load_fit`.
        name: A variable that goes by year.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        labels: Chooses one line.

    Returns:
        The axes.

    Example:
        >>> fit = bb.assess("swordfish-vpa")
        >>> ax = bb.report.plot_trend(fit, "N_group", age_group="6+")
    """
    draws = in_tonnes(require(fit, name))
    check_labels(draws[name], **labels)
    if "sex" in draws[name].dims:
        labels = {"sex": "female"} | labels
    array = draws[name].sel({dim: [label] for dim, label in labels.items()})
    if "year" not in array.dims:
        yearly = [str(other) for other in draws if "year" in draws[other].dims]
        raise InputError(f"{name} does not go by year. Choose from: {', '.join(yearly) or 'none'}.")
    array = array.squeeze("sex") if "sex" in array.dims else array
    label = TRENDS.get(name, array.attrs["long_name"].split(",")[0])
    ax = axes(ax, "Year", with_units(label, array.attrs["units"].replace("fish", "1")), whole_x=True)
    curves = [
        band(ax, draws["year"].to_numpy(), values, style, key)
        for (key, values), style in zip(_lines(draws, name, array).items(), series(), strict=False)
    ]
    if name in _LEVELS:
        ax.axhline(_LEVELS[name], color=GREY, linestyle=":", linewidth=1)
    reference = _reference_at_MSY(draws, name)
    if reference:
        level = np.repeat(flat(draws[reference])[:, None], 2, axis=1)
        band(ax, draws["year"].to_numpy()[[0, -1]], level, (ORANGE, "--", ""), reference)
    if np.nanmin(curves) >= 0:
        ax.set_ylim(bottom=0)
    legend(ax)
    return ax


def plot_retrospective(fit: Result, name: str = "SSB", ax: Axes | None = None) -> Axes:
    """A trend as it is estimated with the data of the last years removed, one by one.

    Args:
        fit: One with a retrospective analysis.
        name: SSB, F_mean, N_total or recruitment for a VPA; biomass, F_yearly, B_BMSY or F_FMSY for a production model.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    See also:
        `checks.retrospective_bias`, which has an example of such a fit
    """
    if "retrospective" not in fit.tree or name not in fit.tree["retrospective"]:
        known = list(map(str, group_of(fit, "retrospective"))) if "retrospective" in fit.tree else []
        raise InputError(f"This fit has no retrospective of {name}. {suggest(name, known) if known else HOW_TO_PEEL}")
    runs = in_tonnes(group_of(fit, "retrospective"))[name].isel(year=slice(-_RETROSPECTIVE_YEARS, None))
    label = {"F_mean": "Mean F", "SSB": "Spawning biomass"}.get(name, runs.attrs["long_name"])
    ax = axes(ax, "Year", with_units(label, runs.attrs["units"].replace("fish", "1")), whole_x=True)
    rho = checks.retrospective_bias(fit)[name]
    peels = telling_peels(fit)
    for peel in peels:
        label = f"Shorter runs (Mohn's rho {rho:+.2f})" if peel == peels[0] else ""
        ax.plot(
            runs["year"],
            runs.sel(peel=peel),
            color=ORANGE,
            linestyle="--",
            linewidth=1,
            marker="o",
            markevery=[-1 - peel],
            markersize=4,
            label=label,
        )
    ax.plot(runs["year"], runs[0], color=BLUE, linewidth=2, label="All years")
    ax.set_ylim(bottom=0)
    legend(ax)
    return ax
