"""The likely cause of a misfit, read from where the data leave their replicates."""

import numpy as np

from .._numbers import number
from ..observations import Observation
from ..observations.causes import Misfit

_ONE_CELL = 0.35  # the share of the squared residuals above which one cell is the whole misfit
_LARGE_RESIDUAL = 2.5
_OUTLYING_FISH = 4.5  # a residual that marks one fish as an outlier, however many others there are


def _place(data: Observation, cell: int) -> str:
    """Where a cell is, in words: its age, length or year, its panel, and for a single fish its line of the table."""
    panel = f" ({data.panels[cell]})" if data.panels[cell] else ""
    if np.isnan(data.x[cell]):
        return f"the tags never returned{panel}"
    line = f", on line {data.table.lines[cell]}" if data.style == "points" and len(data.table) == data.x.size else ""
    return f"{data.x_label.split(' (')[0].lower()} {data.x[cell]:.4g}{panel}{line}"


def _worded(cause: str, is_high: bool) -> str:
    """A kind of data writes its causes as for data that are too high."""
    if is_high:
        return cause.format(low="low", high="high", strong="strong")
    return cause.format(low="high", high="low", strong="weak")


def _cause_of_pattern(data: Observation, residuals: np.ndarray, cell: int) -> str:
    """The likely cause of a misfit spread over many cells, of which `cell` is the worst, and the next step."""
    if isinstance(data.causes.pattern, str):
        return data.causes.pattern
    panel = data.panels == data.panels[cell]
    worst = int(np.count_nonzero(panel[:cell]))
    return data.causes.pattern(Misfit(data.x[panel], data.observed[panel], residuals[panel], worst))


def misfit_cause(data: Observation, residuals: np.ndarray, typical: np.ndarray) -> str:
    """Says where the data fit worst and likely why, from each cell's median residual and `typical` (mean) replicate."""
    cell = int(np.argmax(abs(residuals)))
    contrast = f"{number(data.observed[cell])}, where the model expects {number(typical[cell])}"
    worst = f"The worst is at {_place(data, cell)}: {contrast}."
    size = abs(residuals[cell])
    dominates = size > _LARGE_RESIDUAL and size**2 > _ONE_CELL * np.sum(residuals**2)
    is_outlier = data.style == "points" and size > _OUTLYING_FISH
    if dominates or is_outlier:
        return f"{worst} {_worded(data.causes.one_cell, residuals[cell] > 0)}"
    return f"{worst} {_cause_of_pattern(data, residuals, cell)}"


def level_cause(data: Observation, statistic: str, is_high: bool) -> str:
    """Why the data are, all together, higher or lower than the model can make them."""
    return _worded(data.causes.level_of.get(statistic, data.causes.level), is_high)
