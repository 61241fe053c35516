"""The figure of one quantity in each of several fits."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..advice.reference import without_females
from ..errors import InputError
from .style import BLUE, INK, axes, log_scale, text, with_units

_WIDEST_RATIO = 15  # of the highest value to the lowest, on a plain scale
_NAME_WIDTH = 24  # letters


def _rows_of(table: pd.DataFrame, variable: str) -> pd.DataFrame:
    """The rows of one variable, with the females' for a fit that has two sexes. They must have the same units."""
    rows = table[(table["variable"] == variable) | (table["variable"].map(without_females) == variable)]
    if rows.empty:
        raise InputError(f"No fit has {variable}. Choose from: {', '.join(table['variable'].unique())}.")
    if rows["units"].nunique() > 1:
        raise InputError(f"The fits give {variable} in different units. Give a catch in numbers its mean_weight.")
    return rows


def _short_name(name: str) -> str:
    """A fit's name, short enough for an axis. Names differ most at their starts and ends, so it loses its middle."""
    half = _NAME_WIDTH - 3
    return name if len(name) <= 2 * half else f"{name[:half]}… {name[-half:]}"


def plot_comparison(table: pd.DataFrame, variable: str, ax: Axes | None = None) -> Axes:
    """One variable's median and 90% interval in each fit of a table from `compare`. An arrow marks an open end.

    The scale is logarithmic if a wide interval would squash the others.

    Args:
        table: That of `compare`.
        variable: One of its variables, as "F01" or "SPR[biomass]".
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> table = bb.compare([bb.assess("sailfish"), bb.assess("blue-marlin")]).table
        >>> ax = bb.report.plot_comparison(table, "r")
    """
    rows = _rows_of(table, variable)
    labels = rows["label"].map(without_females) if rows["label"].nunique() > 1 else rows["label"]
    label = labels.iloc[0] if labels.nunique() == 1 else f"{variable}, as each fit has it"
    ax = axes(ax, with_units(label, rows["units"].iloc[0]), "")
    values = rows[["median", "lower", "upper"]].to_numpy()
    finite = values[np.isfinite(values)]
    is_log = finite.size > 0 and 0 < _WIDEST_RATIO * finite.min() < finite.max()
    edge = (1.5 if is_log else 1.1) * finite.max(initial=1e-9)
    median, lower, upper = np.minimum(values, edge).T
    y = np.arange(len(rows))
    ax.hlines(y, lower, upper, color=BLUE, linewidth=2)
    ax.plot(np.where(median < edge, median, np.nan), y, "o", color=INK, markersize=5)
    ax.plot(np.where(upper < edge, np.nan, edge), y, ">", color=BLUE)
    if is_log:
        log_scale(ax, "x")
    whose = np.where(labels != rows["label"], " (females)", "")
    names = [text(_short_name(name) + mark, _NAME_WIDTH) for name, mark in zip(rows["fit"], whose, strict=True)]
    ax.set_yticks(y, names, fontsize=9)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    return ax
