"""The main results in one table, with the probability that F exceeds each reference point."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..biology import per_recruit
from ..errors import InputError, suggest
from ..inference.inventory import label_of_parameter
from ..results.assigned import assigned_names
from ..results.result import Result, plan_of, population_of
from ..results.summary import element_name, elements, quantiles
from .reasons import reasons

FEMALE = " (female)"
_MOST_OWN_ROWS = 8  # for one quantity of the user's, in the main table
LIMITS = ("F01", "Fmax", "F_spr", "FMSY", "Fcrash")
_MAIN = ("F", "M", "Z", *LIMITS, "SPR", "YPR", "r", "protection_age", "generation_time", "r_max")
_OF_HISTORY = ("B_BMSY", "F_FMSY", "MSY", "BMSY", "FMSY", "biomass", "SSB", "depletion", "production_K", "production_r")
_LABELS = {
    "MSY": "MSY",
    "biomass": "Biomass",
    "F": "Current F",
    "M": "Natural mortality, M",
    "Z": "Total mortality, Z",
    "SPR": "Current SPR",
    "r": "Rate of increase at MSY, r",
    "r_max": "Greatest rate of increase, r_max",
}


def main_target(fit: Result) -> float:
    """The SPR target that the advice goes by, as a fraction."""
    return plan_of(fit).stock.spec.main_spr_target


def exceeds(F: Any, limit: Any) -> Any:
    """Whether F is above a limit. A limit with no root is not exceeded, but one that is undefined is no safe one."""
    return np.logical_not(limit >= F)


def require(fit: Result, *names: str, whose: str = "This fit") -> xr.Dataset:
    """The draws, or an error that says what to add to the stock to get these variables."""
    draws = fit.posterior
    for name in names:
        if name not in draws:
            remedy = missing_quantities(fit).get(name) or suggest(name, map(str, draws.data_vars))
            raise InputError(f"{whose} has no {name}. {remedy}")
    return draws


def check_labels(array: xr.DataArray, **labels: Any) -> None:
    """Refuse any label, such as sex="male", that the array does not have."""
    for dim, label in labels.items():
        known = array[dim].to_numpy().tolist() if dim in array.dims else []
        if label not in known:
            raise InputError(f"{array.name} has no {dim} {label}. Choose from: {', '.join(map(str, known)) or 'none'}.")


def missing_quantities(fit: Result) -> dict[str, str]:
    """For each main variable that was left out, what to add to get it."""
    fish = population_of(fit, 1).female
    with np.errstate(all="ignore"):
        has = {
            "life_history.M": fish.M is not None,
            "life_history.age_at_maturity": fish.age_at_maturity is not None,
            "maturity": fish.maturity is not None,
            "life_history.max_age": "life_history.max_age" in fish,
            "[fecundity]": fish.eggs(fish.ages) is not None,
            "[fishery.selectivity]": fish.is_fished,
            "weights ([growth] with weight_a and weight_b)": fish.catch_weight(fish.ages) is not None,
            "weights or fecundity": fish.maturity is None or bool(per_recruit.bases(fish)),
            "fishery.F, or data that inform it": "F" in fit.posterior,
            "recruitment.steepness": "recruitment.steepness" in fish,
            "[data.catch_at_age]": "N" in fit.posterior,
        }
    M, alpha, maturity, w, eggs, selectivity, weights, output, F, steepness, catches = has
    lotka = (M, alpha, w, eggs)
    spr = (M, maturity, output, selectivity)
    needs = {
        **dict.fromkeys(("r", "protection_age", "reproductive_value"), lotka),
        **dict.fromkeys(("F01", "Fmax"), (M, selectivity, weights)),
        "F_spr": spr,
        "F": (F,),
        "SPR": (*spr, F),
        "YPR": (M, selectivity, weights, F),
        "FMSY": (*spr, weights, steepness),
        "r_max": (M, maturity, output, steepness),
        "N": (catches,),
        "SSB": (catches, weights, maturity),
    }
    if not fish.stock.model.has_ages:  # nothing that is added to a production model would give these
        needs = {name: wanted for name, wanted in needs.items() if name not in ("F", "SPR", "YPR", "N", "SSB")}
    remedies = {}
    for name, wanted in needs.items():
        if name not in fit.posterior:
            lacking = " and ".join(need for need in wanted if not has[need])
            remedies[name] = f"Add {lacking or 'its inputs for both sexes'}."
    return remedies


def label_of(name: str, at: dict[str, Any], long_name: str) -> str:
    """What a table calls one element of a variable, as "F30% (by eggs)". `at` has the element's coordinates."""
    text = f"F{at['spr_target'] * 100:g}%" if name == "F_spr" else _LABELS.get(name, long_name)
    details = [f"by {value}" if dim == "basis" else str(value) for dim, value in at.items() if dim != "spr_target"]
    return f"{text} ({', '.join(details)})" if details else text


def labels_by_name(fit: Result) -> dict[str, str]:
    """The label of each variable or element that goes by neither year nor age, and of each parameter."""
    draws = fit.posterior
    names = [name for name, array in draws.items() if not {"year", "age"} & set(array.dims)]
    labels = {}
    for name, at, _ in elements(draws[names]):
        labels[element_name(name, at)] = label_of(name, at, draws[name].attrs["long_name"])
    return labels | {parameter.name: label_of_parameter(parameter) for parameter in plan_of(fit).free}


def _values_a_year(array: xr.DataArray) -> int:
    """How many numbers a variable has in one draw of one year."""
    return array.isel(chain=0, draw=0, year=-1, missing_dims="ignore").size


def _main_draws(fit: Result) -> xr.Dataset:
    """The main table's variables, with those that go by year taken in the last."""
    draws = fit.posterior
    own = [name for name in assigned_names(fit.tree) if _values_a_year(draws[name]) <= _MOST_OWN_ROWS]
    of_history = _OF_HISTORY if "B_BMSY" in draws else ()
    names = dict.fromkeys((*of_history, *_MAIN, *own))
    return draws[[name for name in names if name in draws]].isel(year=-1, missing_dims="ignore")


def _rows(fit: Result) -> Iterator[tuple[Any, ...]]:
    """The rows of `reference_points`, with their cells in the order of its columns."""
    draws = fit.posterior
    main = _main_draws(fit)
    spec = plan_of(fit).stock.spec
    has_one_F = spec.chosen_model.finds_fleets_F
    mean_F = spec.reference_points.mean_F
    for name, at, values in elements(main):
        if name == "F" and has_one_F and at.get("sex") == "male":
            continue
        exceeded = np.nan
        if name == "FMSY" and "F_FMSY" in main:
            exceeded = np.mean(exceeds(main["F_FMSY"].to_numpy(), 1))
        elif name in LIMITS and "F" in draws:
            F = draws["F"].sel(sex=at.get("sex", "female")) if "sex" in draws["F"].dims else draws["F"]
            exceeded = np.mean(exceeds(F.to_numpy(), values))
        label = label_of(name, at, draws[name].attrs["long_name"])
        units = draws[name].attrs["units"]
        if name == "F" and has_one_F:
            label = _LABELS["F"] + (f" ({mean_F.replace('mean F', 'mean')})" if mean_F else "")
        elif name == "Z" and mean_F:
            label = label.replace(_LABELS["Z"], "Total mortality of fully selected fish, Z")
        if "year" in draws[name].dims:
            label += f" in {main['year'].item()}"
        variable = element_name(name, at)
        reason = reasons(fit).get(variable, "")
        yield variable, label, *quantiles(values.ravel()), units, exceeded, np.isinf(values).mean(), reason


def reference_points(fit: Result) -> pd.DataFrame:
    """Medians and 90% intervals of the main quantities.

    `p_exceeded` is P(F > reference point), in which a draw with no root counts as not exceeded;
    `share_inf` is the share of such draws. In a draw that never spawns, F%SPR is 0, and any F exceeds it.
    With two sexes, spawning reference points are set against the females' F. Quantities that go by year, such as
    `B_BMSY`, are those of the last.

    Args:
        fit: From `assess` or `load_fit`.

    Returns:
        A table with a row for each quantity: its `label`, `median`, `lower`, `upper`, `units`, `p_exceeded` and
        `share_inf`; and if it is very high or absent in some draws, the `reason`.

    See also:
        `risk_limited_F`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.advice.reference_points(fit).loc["F01", ["label", "units"]].tolist()
        ['F0.1', '1/year']
    """
    columns = ["variable", "label", "median", "lower", "upper", "units", "p_exceeded", "share_inf", "reason"]
    return pd.DataFrame(list(_rows(fit)), columns=columns).set_index("variable")


def without_females(name: str) -> str:
    """A label or a variable of the females, as a stock with one sex has it. Their F is the one that is judged."""
    return name.removesuffix(FEMALE).removesuffix("[female]")
