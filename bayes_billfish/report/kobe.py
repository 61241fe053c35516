"""The Kobe plot, in the commissions' colours. Each quadrant also has a hatching of its own."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .. import advice
from ..advice.status import QUADRANTS, whole_percents
from ..results.result import Result
from ..results.summary import flat, quantiles
from .style import INK, axes

_GREEN, _YELLOW, _ORANGE, _RED = "#6cc47f", "#fbe66a", "#f9b45c", "#ee7469"
_LOOKS = [
    (True, False, _GREEN, ""),
    (True, True, _ORANGE, "//"),
    (False, False, _YELLOW, "\\\\"),
    (False, True, _RED, "xx"),
]
_DRAWS = 500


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
    x = flat(status["SSB_ratio"])
    y = flat(status["F_ratio"])
    years = status["year"].to_numpy()
    biomass = "B / BMSY" if status.reference == "FMSY" else f"Spawning biomass / that at {status.reference}"
    ax = axes(ax, biomass, f"F / {status.reference}")
    path = [quantiles(ratio, 0.5) for ratio in (x, y)]
    right, top = (
        min(max(2, 1.1 * np.nanmax(median), 1.1 * float(quantiles(ratio[:, -1], 0.97))), 100)
        for median, ratio in zip(path, (x, y), strict=True)
    )
    shares = whole_percents(status["probability"].to_numpy())
    for (east, north, colour, hatch), name, share in zip(_LOOKS, QUADRANTS, shares, strict=True):
        across = (1, right) if east else (0, 1)
        up = (1, top) if north else (0, 1)
        label = f"{name.capitalize()}: {share}%"
        ax.fill_between(across, *up, facecolor=colour, edgecolor="#ffffff90", hatch=hatch, linewidth=0, label=label)
    ax.axvline(1, color=INK, linewidth=0.8)
    ax.axhline(1, color=INK, linewidth=0.8)
    every = 1 + len(x) // _DRAWS
    ax.plot(x[::every, -1], y[::every, -1], ".", color=INK, alpha=0.25, markersize=3, label=f"Draws for {years[-1]}")
    ax.plot(*path, color=INK, linewidth=1.3, marker=".", markersize=5, label="Median, year by year")
    for i, marker, fill in ((0, "s", "white"), (-1, "o", "#0072B2")):
        at = path[0][i], path[1][i]
        ax.plot(*at, marker, color=INK, markerfacecolor=fill, markersize=9, label=str(years[i]), clip_on=False)
    ax.set(xlim=(0, right), ylim=(0, top))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9, handleheight=1.3)
    return ax
