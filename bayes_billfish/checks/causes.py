"""The likely cause of a misfit, read from where the data leave their replicates."""

import numpy as np

from .._numbers import number
from ..observations import Observation

_ONE_CELL = 0.35  # the share of the squared residuals above which one cell is the whole misfit
_LARGE_RESIDUAL = 2.5
_OUTLYING_FISH = 4.5  # a residual that marks one fish as an outlier, however many others there are
_RUN = 3  # neighbouring cells that miss on the same side
_AGED = ("length_at_age", "age_length_key", "maturity")
_CURVE_KEYS = {
    "length_at_age": "growth.Linf, K and t0",
    "length_weight": "growth.weight_a and weight_b",
    "fecundity": "fecundity.slope and exponent",
    "maturity": "the midpoint of maturity and maturity_slope",
}


def _place(data: Observation, cell: int) -> str:
    """Where a cell is, in words: its age, length or year, its panel, and for a single fish its line of the table."""
    panel = f" ({data.panels[cell]})" if data.panels[cell] else ""
    if np.isnan(data.x[cell]):
        return f"the tags never returned{panel}"
    line = f", on line {data.table.lines[cell]}" if data.style == "points" and len(data.table) == data.x.size else ""
    return f"{data.x_label.split(' (')[0].lower()} {data.x[cell]:.4g}{panel}{line}"


def _cause_in_one_cell(data: Observation, is_high: bool) -> str:
    """The likely cause of a misfit that lies in one cell, and the next step."""
    if data.is_yearly:
        return "Check that count for a slip, or that year's sample for one large school."
    if data.name == "age_composition":
        return (
            f"That suggests a {'strong' if is_high else 'weak'} year class, or a slip. With catches by year, use a VPA."
        )
    if data.style == "composition":
        return "That suggests sizes heaped on round numbers, a year class, or a slip. Try a larger class_width."
    if data.style == "returns":
        return "Tagged fish may not have mixed in their first year, or effort changed: try F_by_year."
    if data.is_index:
        return "Check that value for a slip. If it is real but imprecise, give the file a column of CVs."
    if data.name in _AGED:
        return "Check that row for a slip, or for a misaged fish."
    return "Check that row for a slip."


def _cause_in_composition(data: Observation, residuals: np.ndarray, cell: int) -> str:
    """The likely cause of a misfit spread over a composition's classes, of which `cell` is the worst."""
    in_panel = (data.panels == data.panels[cell]) & (data.observed + abs(residuals) > 0.5)
    classes = data.x[in_panel]
    tail = residuals[in_panel][classes > np.quantile(classes, 0.7)]
    if np.sum(tail < 0) >= _RUN and tail.mean() < -1:
        return 'Large fish are too few, as when selectivity is a dome. Try shape = "double_normal".'
    if data.x[cell] <= data.x[np.argmax(data.observed)]:
        key = "fit_ages" if data.name == "age_composition" else "fit_lengths"
        return f"The rising limb does not fit. Try another shape of selectivity, or start later with {key}."
    if data.name == "age_composition":
        return "Year classes differ in strength, or F changed. With catches by year, use a VPA."
    return "The falling limb does not fit. Revisit growth.Linf and the spread of length, or try a dome."


def _cause_of_pattern(data: Observation, residuals: np.ndarray, cell: int) -> str:
    """The likely cause of a misfit spread over many cells, of which `cell` is the worst, and the next step."""
    if data.is_yearly:
        return (
            "A misfit in the same classes every year suggests the wrong shape of selectivity, or wrong growth. One "
            "that changes over the years suggests that selectivity changed: split the fleet there. See the report's "
            "residuals by year."
        )
    if data.style == "composition":
        return _cause_in_composition(data, residuals, cell)
    if data.name == "length_at_age":
        return "The curve has the wrong shape. Try the other growth.curve, length_sd, or two sexes."
    if data.is_index:
        return "Its catchability may have changed. Split it into two series there, or leave it out."
    if data.style == "series" and data.name != "total_mortality":
        return "The values drift away from the model, as when F, recruitment or selectivity changed over the years."
    if data.name == "tag_returns":
        return "Returns do not fall at one rate. Try a prior on tag_loss, or F_by_year."
    if data.name == "total_mortality":
        return "The estimates disagree by more than their errors. Choose years in which F was steady."
    if data.name == "age_length_key":
        return "Ages do not rise smoothly with length. Look for misaged fish, or for keys of several years."
    return f"The curve has the wrong shape there. Widen the priors on {_CURVE_KEYS.get(data.name, 'each sex')}."


def misfit_cause(data: Observation, residuals: np.ndarray, typical: np.ndarray) -> str:
    """Says where the data fit worst and likely why, from each cell's median residual and `typical` (mean) replicate."""
    cell = int(np.argmax(abs(residuals)))
    contrast = f"{number(data.observed[cell])}, where the model expects {number(typical[cell])}"
    worst = f"The worst is at {_place(data, cell)}: {contrast}."
    size = abs(residuals[cell])
    dominates = size > _LARGE_RESIDUAL and size**2 > _ONE_CELL * np.sum(residuals**2)
    is_outlier = data.style == "points" and size > _OUTLYING_FISH
    if dominates or is_outlier:
        return f"{worst} {_cause_in_one_cell(data, residuals[cell] > 0)}"
    return f"{worst} {_cause_of_pattern(data, residuals, cell)}"


def level_cause(data: Observation, statistic: str, is_high: bool) -> str:
    """Why the data are, all together, higher or lower than the model can make them."""
    low = "low" if is_high else "high"  # the sentences below read as for data that are too high
    high = "high" if is_high else "low"
    if data.style == "composition" or data.name == "age_length_key":
        sizes = f", or growth.Linf too {low}" if data.name == "length_composition" else ""
        cause = f"The stock file puts M or F too {high}, or the size at selection too {low}{sizes}"
    elif statistic == "total returned":
        cause = f"The stock file puts F or reporting_rate too {low}"
    elif data.style == "returns":
        cause = f"The stock file puts M, F or tag_loss too {high}"
    elif data.name == "total_mortality":
        cause = f"The stock file puts M or F too {low}"
    elif data.name in _CURVE_KEYS:
        cause = f"The curve of {_CURVE_KEYS[data.name]} is too {low}, or the table is in other units"
    elif data.style == "conditional":
        cause = f"life_history.female_fraction is too {low}, or the sexes differ in growth, M or F"
    elif data.is_index:
        return "The index and the catches disagree on the stock's trend. Check what it measures, and the priors."
    else:
        return f"The stock file makes these values too {low}. Check the table's units, and then the priors behind them."
    return f"{cause}. Give that a wider prior."
