"""Figures of what fishing does: yield and SPR against F, isopleths, and mixes of gears."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .. import advice
from ..advice.limits import F_range
from ..advice.reference import check_labels, main_target, require
from ..biology import per_recruit
from ..dynamics import per_recruit_curves
from ..errors import InputError
from ..results.result import Result, plan_of, population_of
from ..stock.labels import COMBINED
from .style import BLUE, GREY, INK, ORANGE, axes, band, legend, mark, series, text

_DRAWS = 1000
_CURVE_POINTS = 61


def _F_axis(fit: Result) -> str:
    """The label of an axis of F, which says what kind of F the stock reports."""
    ages = plan_of(fit).stock.spec.reference_points.F_ages
    return f"Mean F of ages {ages[0]} to {ages[1]} (per year)" if ages else "F on fully selected fish (per year)"


def _of_sex(array: xr.DataArray, sex: str) -> np.ndarray:
    return (array.sel(sex=sex) if "sex" in array.dims else array).to_numpy()


def plot_yield(fit: Result, ax: Axes | None = None, *, sex: str = "female") -> Axes:
    """Yield per recruit against F, with its 90% band, current F and F0.1.

    Args:
        fit: From `assess` or `load_fit`.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        sex: Which sex to draw, if the stock has two.

    Returns:
        The axes.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> ax = bb.report.plot_yield(fit)
    """
    draws = require(fit, "F01")
    current = population_of(fit, _DRAWS).current
    if len(current) > 1:
        check_labels(draws["F01"], sex=sex)
    F = np.linspace(0, F_range(fit), _CURVE_POINTS)
    ax = axes(ax, _F_axis(fit), "Yield per recruit (kg)")
    fish = current[sex if len(current) > 1 else COMBINED].fish
    YPR, _ = per_recruit_curves(F, per_recruit.schedule(fish))
    band(ax, F, YPR)
    ax.set(xlim=(0, F[-1]), ylim=(0, None))
    if "F" in draws:
        mark(ax, _of_sex(draws["F"], sex), "Current F")
    mark(ax, _of_sex(draws["F01"], sex), "F0.1", ORANGE, "--")
    legend(ax)
    return ax


def plot_spr(fit: Result, ax: Axes | None = None) -> Axes:
    """SPR against F on each basis, with 90% bands, current F and the target.

    Args:
        fit: From `assess` or `load_fit`.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> ax = bb.report.plot_spr(fit)
    """
    draws = require(fit, "F_spr")
    fish = population_of(fit, _DRAWS).current_females.fish
    F = np.linspace(0, F_range(fit), _CURVE_POINTS)
    ax = axes(ax, _F_axis(fit), "SPR (share of unfished spawning)")
    ax.set(xlim=(0, F[-1]), ylim=(0, 1))
    if "F" in draws:
        mark(ax, _of_sex(draws["F"], "female"), "Current F")
    for basis, style in zip(per_recruit.bases(fish), series(), strict=False):
        _, SPR = per_recruit_curves(F, per_recruit.schedule(fish, basis))
        band(ax, F, SPR, style, basis.capitalize())
    ax.axhline(main_target(fit), color=GREY, linestyle=":", label=f"{main_target(fit) * 100:g}%")
    legend(ax)
    return ax


def plot_isopleths(
    fit: Result, what: str = "YPR", ax: Axes | None = None, *, surfaces: xr.Dataset | None = None
) -> Axes:
    """Contours of median "YPR" or "SPR", and the line left of which the risk is met.

    `surfaces`, from `advice.isopleths`, sets the grid, the target and the risk.

    Args:
        fit: From `assess` or `load_fit`.
        what: "YPR" or "SPR".
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        surfaces: By default, `advice.isopleths(fit)`.

    Returns:
        The axes.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> ax = bb.report.plot_isopleths(fit, "SPR")
    """
    if what not in ("YPR", "SPR"):
        raise InputError(f'There are no isopleths of {what}. Choose "YPR" or "SPR".')
    grid = advice.isopleths(fit) if surfaces is None else surfaces
    F = grid["F"].to_numpy()
    age = grid["first_capture"].to_numpy()
    ax = axes(ax, _F_axis(fit), "Age at first capture (years)")
    limit = np.minimum(grid["F_limit"], 10 * F[-1])
    ax.fill_betweenx(age, 0, limit, color=BLUE, alpha=0.12, linewidth=0)
    surface = np.nan_to_num(grid[what].to_numpy())
    if np.ptp(surface) > 0:
        levels = MaxNLocator(12, steps=[1, 2, 5, 10], prune="both").tick_values(surface.min(), surface.max())
        lines = ax.contour(F, age, surface, levels=levels, colors=GREY, linewidths=0.8)
        for label in ax.clabel(lines, fmt="%g", fontsize=8, colors=INK, inline=False):
            label.set(rotation=0, bbox={"facecolor": "white", "linewidth": 0, "pad": 0.6})
    ax.plot([], [], color=GREY, linewidth=0.8, label="Yield per recruit (kg)" if what == "YPR" else "SPR")
    ax.plot(limit, age, color=BLUE, linewidth=2.5, label=f"P(SPR < {grid.spr_target:.0%}) = {grid.risk:.0%}")
    ax.set(xlim=(F[0], F[-1]), ylim=(age[0], age[-1]))
    legend(ax)
    return ax


def plot_gear_mix(fit: Result, ax: Axes | None = None) -> Axes:
    """Yield per recruit at F0.1 and at Fmax, as F shifts from the second fleet to the first.

    Args:
        fit: From `assess` or `load_fit`.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    See also:
        `advice.gear_mix`

    Example:
        >>> fit = bb.assess("swordfish-caddy")
        >>> ax = bb.report.plot_gear_mix(fit)
    """
    table = advice.gear_mix(fit)
    ax = axes(
        ax, f"Share of F by {table.attrs['first']}, the rest by {table.attrs['second']}", "Yield per recruit (kg)"
    )
    for (name, label), (colour, line, _) in zip({"F01": "At F0.1", "Fmax": "At Fmax"}.items(), series(), strict=False):
        rows = table[table["quantity"] == f"YPR at {name}"]
        ax.fill_between(rows["share"], rows["lower"], rows["upper"], color=colour, alpha=0.15, linewidth=0)
        ax.plot(rows["share"], rows["median"], color=colour, linestyle=line, label=text(label))
    ax.set(xlim=(0, 1), ylim=(0, None))
    legend(ax)
    return ax
