"""Figures of reproductive value by age: Au's (1998) Figure 1, for one stock or for several."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .._numbers import number
from ..advice.reference import require
from ..results.pooling import listed_fits, told_apart
from ..results.result import Result
from ..results.summary import flat, quantiles
from .style import GREY, LARGE, ORANGE, SIZE, Y_LABEL_WIDTH, axes, band, legend, mark, series, text

_MOST_OVERLAID = 5  # more bands than this hide each other
_WIDEST_RATIO = 20  # of the highest peak to the lowest, on one scale
_FIFTH_COLOUR = "#CC79A7"  # in place of grey, whose band would be the black line's
_ROW_HEIGHT = 0.9  # of the space between rows, for the top of a band
_LABEL = "Reproductive value (daughters)"


class _Curve(NamedTuple):
    """One fit's reproductive value. `values` goes by draw, and by the `ages` from maturity to the last."""

    ages: np.ndarray
    values: np.ndarray
    protection_ages: np.ndarray

    @property
    def median(self) -> np.ndarray:
        return quantiles(self.values, 0.5)


def _curve_of(name: str, fit: Result) -> _Curve:
    draws = require(fit, "reproductive_value", whose=f'The fit "{name}"').isel(sex=0, missing_dims="ignore")
    ages = draws["age"].to_numpy()
    youngest = np.floor(quantiles(flat(draws["age_at_maturity"]), 0.05))
    oldest = quantiles(flat(draws["max_age"]), 0.95) + 1
    is_shown = (ages >= youngest) & (ages <= oldest)
    if is_shown.sum() < 2:
        is_shown[:] = True
    return _Curve(ages[is_shown], flat(draws["reproductive_value"])[:, is_shown], flat(draws["protection_age"]))


def _alone(curve: _Curve, ax: Axes) -> None:
    """Draw a single fit's curve, with the median and interval of its protection age."""
    band(ax, curve.ages, curve.values, label="Reproductive value")
    ax.set_xlim(left=curve.ages[0] - 1)
    mark(ax, curve.protection_ages, "Protection age", ORANGE, "--")
    ax.set_ylim(bottom=0)


def _mark_protection_age(ax: Axes, curve: _Curve, heights: np.ndarray, colour: str) -> None:
    """Put a dot on a curve, which is drawn at these `heights`, at its median protection age."""
    age = quantiles(curve.protection_ages, 0.5)
    if np.isfinite(age):
        ax.plot(age, np.interp(age, curve.ages, heights), "o", color=colour, markeredgecolor="white", markersize=8)


def _styles() -> Iterator[tuple[str, Any, str]]:
    """The usual styles of a series, with another colour for grey."""
    return ((_FIFTH_COLOUR if colour == GREY else colour, line, "o") for colour, line, _ in series())


def _overlay(curves: Mapping[str, _Curve], ax: Axes, drawn: int = 0) -> None:
    """Draw the curves over each other, passing over the styles of as many as are `drawn` already."""
    for (name, curve), style in zip(curves.items(), islice(_styles(), drawn, None), strict=False):
        band(ax, curve.ages, curve.values, style, name)
        _mark_protection_age(ax, curve, curve.median, style[0])
    ax.autoscale()
    ax.set_ylim(bottom=0)


def _suit_one_scale(curves: Mapping[str, _Curve]) -> bool:
    """Whether the curves are few enough, and alike enough in height, to be drawn over each other."""
    peaks = [np.nanmax(curve.median) for curve in curves.values()]
    return len(curves) <= _MOST_OVERLAID and max(peaks) <= _WIDEST_RATIO * min(peaks)


def _in_rows(curves: Mapping[str, _Curve], ax: Axes) -> None:
    """Each curve on its own scale, above its own baseline. Its label gives the height of its peak."""
    labels = []
    for row, ((name, curve), (colour, *_)) in enumerate(zip(curves.items(), _styles(), strict=False)):
        median, lower, upper = quantiles(curve.values)
        scale = _ROW_HEIGHT / np.nanmax(upper)
        ax.axhline(-row, color=GREY, linewidth=0.5)
        ax.fill_between(curve.ages, scale * lower - row, scale * upper - row, color=colour, alpha=0.18, linewidth=0)
        ax.plot(curve.ages, scale * median - row, color=colour)
        _mark_protection_age(ax, curve, scale * median - row, colour)
        peak = np.nanmax(median)
        height = f"{number(peak / 1e6, 2)} million" if peak >= 1e6 else number(float(f"{peak:.2g}"), 2)
        labels.append(f"{text(name, 28)}\npeak {height}")
    ax.set_yticks(_ROW_HEIGHT / 2 - np.arange(len(curves)), labels, fontsize=8)
    ax.tick_params(axis="y", length=0)
    ax.set(ylim=(0.9 - len(curves), 1), ylabel=f"{_LABEL}, each on its own scale")


def size_for(count: int) -> tuple[float, float]:
    """The size in inches of a figure with this many curves."""
    return LARGE[0], max(LARGE[1], 1 + 0.55 * count)


def plot_reproductive_value(fit: Result | Mapping[str, Result] | Iterable[Result], ax: Axes | None = None) -> Axes:
    """Reproductive value by age from maturity, with the protection age: Au's (1998) Figure 1.

    Several fits are drawn over each other. If there are more than five, or one would dwarf another, each has a row
    and a scale of its own.

    Args:
        fit: From `assess` or `load_fit`; or several, in a list, or in a dictionary that names them.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    See also:
        `compare`, whose `demography` is the table that goes with it

    Example:
        >>> ax = bb.report.plot_reproductive_value({name: bb.assess(name) for name in ("sailfish", "blue-marlin")})
    """
    fits = listed_fits(fit)
    names = list(map(str, fit)) if isinstance(fit, Mapping) else told_apart([member.stock.name for member in fits])
    curves = dict(zip(names, map(_curve_of, names, fits), strict=True))
    size = SIZE if len(curves) == 1 else size_for(len(curves))
    drawn = 0
    if ax is not None and ax.get_ylabel().startswith(text(_LABEL, Y_LABEL_WIDTH)):
        drawn = len(ax.collections)  # the bands of an earlier call
    ax = axes(ax, "Age (years)", _LABEL, whole_x=True, size=size)
    if drawn:
        _overlay(curves, ax, drawn)
    elif isinstance(fit, Result):
        _alone(curves[names[0]], ax)
    else:
        if _suit_one_scale(curves):
            _overlay(curves, ax)
        else:
            _in_rows(curves, ax)
        ax.plot([], [], "o", color=GREY, label="Protection age")
    legend(ax)
    return ax
