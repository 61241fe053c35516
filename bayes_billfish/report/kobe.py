"""The Kobe plot, in the commissions' colours. Each quadrant also has a hatching of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .. import advice
from ..advice.status import QUADRANTS, whole_percents
from ..results.result import Result
from ..results.summary import flat, quantiles
from .style import BLUE, INK, axes


class _Look(NamedTuple):
    """Where a quadrant lies, and how it is filled."""

    is_right: bool
    is_upper: bool
    colour: str
    hatch: str


_LOOKS = [  # in the order of QUADRANTS
    _Look(is_right=True, is_upper=False, colour="#6cc47f", hatch=""),  # green
    _Look(is_right=True, is_upper=True, colour="#f9b45c", hatch="//"),  # orange
    _Look(is_right=False, is_upper=False, colour="#fbe66a", hatch="\\\\"),  # yellow
    _Look(is_right=False, is_upper=True, colour="#ee7469", hatch="xx"),  # red
]
_DRAWS = 500


def _axis_end(ratios: np.ndarray) -> float:
    """From a ratio by draw and year, an end from 2 to 100 that shows its median path and most of its last year."""
    highest_median = np.nanmax(quantiles(ratios, 0.5))
    high_last_draw = float(quantiles(ratios[:, -1], 0.97))
    return min(max(2, 1.1 * highest_median, 1.1 * high_last_draw), 100)


def plot_kobe(
    fit: Result | Sequence[Result], ax: Axes | None = None, *, weights: Sequence[float] | None = None
) -> Axes:
    """Biomass and F against their references: the median's path, and the last year's draws.

    Args:
        fit: From `assess` or `load_fit`; or several, to be pooled.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        weights: One for each fit. By default, they are equal.

    Returns:
        The axes.

    See also:
        `advice.kobe`

    Example:
        >>> fit = bb.assess("swordfish-vpa")
        >>> ax = bb.report.plot_kobe(fit)
    """
    status = advice.kobe(fit, weights=weights)
    B = flat(status["SSB_ratio"])
    F = flat(status["F_ratio"])
    years = status["year"].to_numpy()
    biomass = "B / BMSY" if status.reference == "FMSY" else f"Spawning biomass / that at {status.reference}"
    ax = axes(ax, biomass, f"F / {status.reference}")
    median_B = quantiles(B, 0.5)
    median_F = quantiles(F, 0.5)
    right = _axis_end(B)
    top = _axis_end(F)
    shares = whole_percents(status["probability"].to_numpy())
    for (is_right, is_upper, colour, hatch), name, share in zip(_LOOKS, QUADRANTS, shares, strict=True):
        across = (1, right) if is_right else (0, 1)
        up = (1, top) if is_upper else (0, 1)
        label = f"{name.capitalize()}: {share}%"
        ax.fill_between(across, *up, facecolor=colour, edgecolor="#ffffff90", hatch=hatch, linewidth=0, label=label)
    ax.axvline(1, color=INK, linewidth=0.8)
    ax.axhline(1, color=INK, linewidth=0.8)
    every = 1 + len(B) // _DRAWS
    ax.plot(B[::every, -1], F[::every, -1], ".", color=INK, alpha=0.25, markersize=3, label=f"Draws for {years[-1]}")
    ax.plot(median_B, median_F, color=INK, linewidth=1.3, marker=".", markersize=5, label="Median, year by year")
    for i, marker, fill in ((0, "s", "white"), (-1, "o", BLUE)):  # the first year and the last
        point = (median_B[i], median_F[i])
        ax.plot(*point, marker, color=INK, markerfacecolor=fill, markersize=9, label=str(years[i]), clip_on=False)
    ax.set(xlim=(0, right), ylim=(0, top))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9, handleheight=1.3)
    return ax
