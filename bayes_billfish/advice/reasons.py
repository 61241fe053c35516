"""Why a reference point is very high, or does not exist, in some draws."""

from typing import Any

import numpy as np
import xarray as xr

from .. import dynamics
from ..biology import per_recruit
from ..biology.fish import Fish
from ..results.result import Result, once_for_each_fit, population_of
from ..results.summary import element_name, elements

VERY_HIGH_F = 2.0  # per year; it kills 86% of the fish that it selects fully
_NOTABLE_SHARE = 0.05  # of the draws, so that the 90% interval reaches them
_OF_YIELD = ("F01", "Fmax")
_OF_SPAWNING = ("F_spr", "Fcrash", "FMSY")
_WITHOUT_ROOT = {
    "protection_age": "even a whole life's spawning is too little to reach demography.target_r",
    "r_max": "steepness is at its limit, or fish replace themselves in their first year, so growth has no bound",
}
_WEAK_GEAR = "no age meets even half of F, for the gear takes few sizes, or its catch is released"
_HIGH_M = "M is itself so high that only a very high F adds much to it"
_GROWN_FIRST = "a cohort has gained most of its weight before it can be caught, so more fishing hardly lowers its yield"
_SPAWNS_FIRST = "fish spawn before they can be caught, so even heavy fishing leaves that spawning"
_OUTGROWS_GEAR = "fish outgrow the gear, so those that get through it go on growing and spawning"
_HIGH_STEEPNESS = "steepness is so high that very little spawning sustains the recruits"
_FIRM_RECRUITMENT = 0.05  # the SPR below which the stock fails


def _median_at_age(values: Any, is_high: np.ndarray) -> np.ndarray:
    """The median at each age, over the draws in which the reference point is high."""
    return np.median(np.broadcast_to(values, (is_high.size, np.shape(values)[-1]))[is_high], axis=0)


def _reason_for_F(name: str, labels: dict[str, Any], fish: Fish, is_high: np.ndarray) -> str:
    """Why the reference point `name` is very high or absent in the draws that `is_high` marks."""
    selectivity = _median_at_age(fish.selectivity, is_high)
    if selectivity.max() < 0.5:
        return _WEAK_GEAR
    if np.median(np.broadcast_to(fish.selected_M, is_high.shape)[is_high]) > VERY_HIGH_F / 2:
        return _HIGH_M
    is_dome = selectivity[-1] < selectivity.max() / 2
    best_selected_age = fish.ages[selectivity.argmax()]
    if name in _OF_YIELD:
        if is_dome and best_selected_age < _heaviest_age(fish, is_high):
            return _OUTGROWS_GEAR
        return _GROWN_FIRST
    schedule = per_recruit.schedule(fish, labels.get("basis") or per_recruit.recruitment_basis(fish))
    unfished = dynamics.spawning_per_recruit(0.0, schedule)[..., None]
    spawning_left = _median_at_age(dynamics.spawning_at_age(VERY_HIGH_F, schedule) / unfished, is_high)
    if name != "F_spr" and spawning_left.sum() < _FIRM_RECRUITMENT:
        return _HIGH_STEEPNESS
    is_past_peak = per_recruit.step_ages(fish) > best_selected_age
    return _OUTGROWS_GEAR if is_dome and spawning_left[is_past_peak].sum() > spawning_left.sum() / 2 else _SPAWNS_FIRST


def _heaviest_age(fish: Fish, is_high: np.ndarray) -> float:
    """The age at which an unfished cohort weighs most."""
    alive = np.exp(fish.M - np.cumsum(fish.M, axis=-1))
    return float(fish.ages[_median_at_age(alive * fish.middle_weight, is_high).argmax()])


def _is_notable(F: np.ndarray) -> bool:
    """Whether a reference point is absent in any draw, or very high in enough of them to show in its interval."""
    return bool(np.isinf(F).any() or np.mean(F > VERY_HIGH_F) > _NOTABLE_SHARE)


@once_for_each_fit
@np.errstate(all="ignore")
def reasons(fit: Result) -> dict[str, str]:
    """By the name of each element, as "F_spr[eggs, 0.3]": why it is very high or absent in some draws."""
    draws: xr.Dataset = fit.posterior
    explained = {name: why for name, why in _WITHOUT_ROOT.items() if name in draws and np.isinf(draws[name]).any()}
    rates = draws[[name for name in (*_OF_YIELD, *_OF_SPAWNING) if name in draws]]
    notable = [(name, labels, F.ravel()) for name, labels, F in elements(rates) if _is_notable(F)]
    if not notable:
        return explained
    population = population_of(fit)
    for name, labels, F in notable:
        if name == "FMSY" and not population.stock.model.has_ages:  # it is then a catch over a biomass
            continue
        fish = population.current[labels["sex"]].fish if "sex" in labels else population.current_females.fish
        explained[element_name(name, labels)] = _reason_for_F(name, labels, fish, F > VERY_HIGH_F)
    return explained
