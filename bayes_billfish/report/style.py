"""What all figures share. Series differ by line and marker as well as by colour, so they read in greyscale."""

import textwrap
from collections.abc import Iterator
from itertools import cycle
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ..results.summary import quantiles

BLUE = "#0072B2"
ORANGE = "#D55E00"
INK = "#1a1a1a"
GREY = "#767676"
SIZE = (5.0, 3.5)  # inches
LARGE = (6.0, 5.0)
Y_LABEL_WIDTH = 38  # letters
_LEGEND_WIDTH = 62  # letters
_KEY_WIDTH = 7  # letters, for the line or marker beside a legend's label
_SERIES = [
    (BLUE, "-", "o"),
    (ORANGE, "--", "s"),
    (INK, ":", "^"),
    ("#009E73", "-.", "D"),
    (GREY, (0, (5, 1, 1, 1, 1, 1)), "v"),
]


def series() -> Iterator[tuple[str, Any, str]]:
    """Colours, each with a line style and a marker. No two of the first 35 are alike."""
    return ((colour, line, marker) for (colour, line, _), marker in zip(cycle(_SERIES), cycle("os^DvPX")))


def text(label: object, width: int = 60) -> str:
    """A user's label, which matplotlib must not read as mathematics, nor hide for its leading underscore."""
    printable = "".join(letter for letter in str(label) if letter.isprintable())
    lines = textwrap.fill(printable, width, max_lines=3, placeholder=" …")
    if printable.startswith("_"):
        lines = f" {lines}"
    return lines.replace("$", r"\$")


def shortened(name: str) -> str:
    """A fit's name, short enough for a legend. Names differ most at their ends, so it loses its start."""
    return name if len(name) < 19 else f"…{name[-17:]}"


def with_units(label: str, units: str) -> str:
    return label if units == "1" else f"{label} ({units.replace('1/', 'per ')})"


def _tick(x: float, _: object) -> str:
    """The label of a tick, with a large number in words, as "2 million"."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= abs(x) < 1e15:
            return f"{x / size:g} {word}"
    return f"{x:,g}"


def axes(ax: Axes | None, x: str, y: str, whole_x: bool = False, size: tuple[float, float] = SIZE) -> Axes:
    """The axes that were given, or those of a new figure, labelled."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.set(xlabel=text(x), ylabel=text(y, Y_LABEL_WIDTH))
    ax.spines[["top", "right"]].set_visible(False)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole_x))
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g") if whole_x else FuncFormatter(_tick))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(_tick))
    return ax


def log_scale(ax: Axes, which: Literal["x", "y"] = "y") -> None:
    """Make an axis logarithmic, with plain numbers on it."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = axis.get_view_interval()
    widest = 100 if which == "x" else 300  # labels take more room side by side
    if high > widest * low:
        steps = [1.0]
    elif high > 6 * low:
        steps = [1, 2, 5]
    else:
        steps = [1, 1.5, 2, 3, 5, 7]
    axis.set_major_locator(LogLocator(subs=steps) if high > 3 * low else MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())
    axis.set_label_text(f"{axis.get_label_text()}, on a log scale")


def legend(ax: Axes) -> None:
    """Put the legend above the plot, where it hides nothing, if any series has a label."""
    _, labels = ax.get_legend_handles_labels()
    if labels:
        widths = [len(label) + _KEY_WIDTH for label in labels]
        columns = len(labels) if sum(widths) < _LEGEND_WIDTH else max(_LEGEND_WIDTH // max(widths), 1)
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize=9,
            borderaxespad=0.1,
            columnspacing=1.2,
        )


def band(
    ax: Axes, x: np.ndarray, draws: np.ndarray, style: tuple[str, Any, str] = _SERIES[0], label: str = ""
) -> np.ndarray:
    """The median of the draws (rows) as a line in its 90% band. Returns the three curves."""
    curves = quantiles(np.atleast_2d(draws))
    median, lower, upper = np.where(np.isfinite(curves), curves, np.nan)
    colour, line, _ = style
    ax.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0)
    ax.plot(x, median, color=colour, linestyle=line, label=text(label) if label else None)
    return curves


def mark(ax: Axes, draws: np.ndarray, label: str, colour: str = INK, line: str = "-") -> None:
    """A quantity's median as an upright line, with its 90% interval as a bar at the foot."""
    median, lower, upper = quantiles(np.ravel(draws))
    if np.isfinite(median):
        height = 0.03 + 0.03 * len(ax.get_legend_handles_labels()[0])
        limits = ax.get_xlim()
        ax.axvline(median, color=colour, linestyle=line, linewidth=1.2, label=text(label))
        ax.plot(
            [lower, min(upper, 1e9)],
            [height] * 2,
            color=colour,
            linewidth=3,
            solid_capstyle="butt",
            transform=ax.get_xaxis_transform(),
        )
        ax.set_xlim(limits)
