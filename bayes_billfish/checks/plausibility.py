"""Whether the priors describe fish that could exist."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..biology.fish import Fish
from ..dynamics.mortality import CM_PER_UNIT
from ..results.result import Result, draw_count, plan_of, population_of
from ..stock.data.column_checks import PLAUSIBLE_KG
from .record import Check, judge

_MOST_IMPLAUSIBLE = 0.1  # of the priors' draws
_MOST_IMPOSSIBLE = 0.001  # of the posterior's
_SURVIVAL_TO_MAX_AGE = (1e-6, 0.5)
_BILLFISH_CM = 150  # of Linf
_LIGHTEST_YEARLING_KG = 0.5
_NO_PEAK = "No peak of yield was found in those draws. Narrow the priors on steepness, maturity and selectivity."
_NO_SPAWNING = "In those draws no fish spawns by ages.last, or has eggs: raise it, or narrow maturity and fecundity."


class Fault(NamedTuple):
    """Something that is wrong with the fish of some draws, and how to mend the stock file."""

    finding: str
    remedy: str


def _tiny_yearlings(fish: Fish) -> dict[Fault, Array]:
    """Marks the draws in which a fish of a billfish's length is far too light at age 1.

    A stock with data on growth is not judged, for priors that data teach may be wide.
    """
    data = fish.spec.data
    is_judged = fish.grows and fish.ages[0] <= 1 and not (data.length_at_age or data.age_length_key)
    if not is_judged or fish.tabled("weight") is not None or "growth.weight_a" not in fish:
        return {}
    is_long = fish.value("growth.Linf") * CM_PER_UNIT[fish.spec.growth.length_unit] > _BILLFISH_CM
    weight = fish.weight_of(fish.length(np.ones(1)))[..., 0]
    finding = f"a fish of age 1 weighs under {_LIGHTEST_YEARLING_KG:g} kg, where billfish weigh 6 to 50"
    remedy = "Check growth.t0: a curve that is forced through 0 at birth misses the fast first year."
    return {Fault(finding, remedy): is_long & (weight < _LIGHTEST_YEARLING_KG)}


def _oddities(fish: Fish) -> dict[Fault, Array]:
    """For each way of being an unlikely fish, the draws that are so."""
    faults = _tiny_yearlings(fish)
    w = fish.value("life_history.max_age")
    M = fish.selected_M
    weight = fish.weight(fish.ages[-1:])
    if weight is not None and fish.tabled("weight") is None:
        odd = (weight < PLAUSIBLE_KG[0]) | (weight > PLAUSIBLE_KG[1])
        finding = f"adults weigh under {PLAUSIBLE_KG[0] * 1e3:g} g or over {PLAUSIBLE_KG[1]:,.0f} kg"
        faults[Fault(finding, "Check that growth.weight_a gives kg, and narrow it and growth.weight_b.")] = odd[..., 0]
    if M is not None:
        remedy = "Check that life_history.M is a yearly rate, and narrow it."
        faults[Fault("M is under 0.01 or over 5 a year", remedy)] = (M < 0.01) | (M > 5)
    if M is not None and w is not None:
        survival = np.exp(-M * w)
        fewest, most = _SURVIVAL_TO_MAX_AGE
        remedy = "life_history.M is too high for life_history.max_age: lower one of them."
        faults[Fault("under one fish in a million lives to max_age", remedy)] = survival < fewest
        remedy = "life_history.M is too low for life_history.max_age: raise one of them."
        faults[Fault("over half the fish outlive max_age", remedy)] = survival > most
    return faults


def _impossibilities(fish: Fish) -> dict[Fault, Array]:
    """For each way of being a fish that contradicts itself, the draws that are so."""
    faults = {}
    w = fish.value("life_history.max_age")
    if fish.age_at_maturity is not None:
        finding = "Linf is below the length at maturity, so that no fish spawns, and any F counts as too high"
        remedy = "Give growth.Linf a lower bound above life_history.length_at_maturity."
        faults[Fault(finding, remedy)] = np.isinf(fish.age_at_maturity)
        remedy = "Give life_history.length_at_maturity a lower bound above the length at age 0."
        if "life_history.length_at_maturity" in fish:
            faults[Fault("the length at maturity is reached before birth", remedy)] = fish.age_at_maturity <= 0
        if w is not None:
            finding = "maturity comes after max_age, so that females are taken to spawn once"
            late = np.isfinite(fish.age_at_maturity) & (fish.age_at_maturity > w)
            faults[Fault(finding, "Bound life_history.max_age above the age at maturity.")] = late
    edges = [fish.value("fishery.length_at_first_capture")]
    edges += [
        gear.arguments[0][..., 0] for gear in map(fish.gear, fish.fleets) if gear.is_by_length and gear.is_knife_edge
    ]
    if not fish.grows or fish.varies_in_length:
        return faults
    for edge in edges:
        if edge is not None:
            finding = "Linf is below the length at first capture, so that no fish is ever caught"
            remedy = "Give growth.Linf a lower bound above that length, or add growth.length_cv."
            faults[Fault(finding, remedy)] = fish.value("growth.Linf") <= edge
    return faults


def _undefined_results(fit: Result) -> dict[Fault, Array]:
    """For each of the main results, the draws in which it is undefined."""
    faults = {}
    for name, array in fit.posterior.data_vars.items():
        if name in ("r", "SPR", "F01", "F_spr", "FMSY", "N"):
            fault = Fault(f"{name} is undefined", _NO_PEAK if name == "FMSY" else _NO_SPAWNING)
            faults[fault] = array.isnull().to_numpy().reshape(draw_count(fit), -1).any(axis=1)
    return faults


def _as_percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def _tally(groups: list[dict[Fault, Array]], draws: int) -> tuple[float, str, str]:
    """The share of draws with any of these faults, a list of them, and the remedy for the commonest.

    An undefined result gives the remedy only if no fault of the fish does.
    """
    faults = []
    for group in groups:
        for fault, has_fault in group.items():
            if np.any(has_fault):
                faults.append((fault, np.broadcast_to(has_fault, draws)))
    if not faults:
        return 0.0, "", ""
    findings = [f"in {_as_percent(has_fault.mean())}, {fault.finding}" for fault, has_fault in faults]
    of_the_fish = [(fault, has_fault) for fault, has_fault in faults if fault.remedy not in (_NO_SPAWNING, _NO_PEAK)]
    commonest, _ = max(of_the_fish or faults, key=lambda pair: pair[1].mean())
    has_any_fault = np.any([has_fault for _, has_fault in faults], axis=0)
    return float(has_any_fault.mean()), "; ".join(dict.fromkeys(findings)), commonest.remedy


def _plausible_fish(fit: Result) -> Check:
    """Whether few of the priors' draws are of unlikely fish."""
    with np.errstate(all="ignore"):
        faults = [_oddities(fish) for fish in population_of(fit, group="prior").sexes.values()]
        share, listed, remedy = _tally(faults, draw_count(fit, "prior"))
    finding = f"{_as_percent(share).capitalize()} of the priors' draws are of implausible fish"
    finding += f": {listed}." if share else "."
    return judge("plausible_fish", share <= _MOST_IMPLAUSIBLE, share, finding, remedy)


def _impossible_draws(fit: Result) -> Check:
    """Whether hardly any of the posterior's draws contradict themselves, or leave a result undefined."""
    with np.errstate(all="ignore"):
        faults = [_impossibilities(fish) for fish in population_of(fit).sexes.values()]
    share, listed, remedy = _tally([*faults, _undefined_results(fit)], draw_count(fit))
    finding = f"{_as_percent(share).capitalize()} of draws are impossible"
    finding += f": {listed}. They are kept, not clipped." if listed else "."
    return judge("impossible_draws", share <= _MOST_IMPOSSIBLE, share, finding, remedy, caution=share > 0)


def plausibility_checks(fit: Result) -> list[Check]:
    stock = plan_of(fit).stock
    describes_fish = any(key.startswith(("life_history.", "growth.")) for key in stock.parameters[stock.sexes[0]])
    if stock.model.follows_catches and not describes_fish:
        return []
    return [_plausible_fish(fit), _impossible_draws(fit)]
