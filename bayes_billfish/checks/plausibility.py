"""Whether the priors describe fish that could exist."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..biology.fish import Fish
from ..dynamics.mortality import CM_PER_UNIT
from ..results.result import Result, draw_count, plan_of, population_of
from ..stock.data.sources import PLAUSIBLE_KG
from .record import Check, judge

_MOST_IMPLAUSIBLE = 0.1
_MOST_IMPOSSIBLE = 0.001
_SURVIVAL_TO_MAX_AGE = (1e-6, 0.5)
_BILLFISH_CM = 150  # of Linf
_LIGHTEST_YEARLING_KG = 0.5
_NO_PEAK = "No peak of yield was found in those draws. Narrow the priors on steepness, maturity and selectivity."
_NO_SPAWNING = "In those draws no fish spawns by ages.last, or has eggs: raise it, or narrow maturity and fecundity."


class Fault(NamedTuple):
    finding: str
    remedy: str


def _tiny_yearlings(fish: Fish) -> dict[Fault, Array]:
    """A fish of a billfish's length must have a billfish's first year. Priors that data teach may be wide."""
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
    found = _tiny_yearlings(fish)
    w = fish.value("life_history.max_age")
    M = fish.selected_M
    if (weight := fish.weight(fish.ages[-1:])) is not None and fish.tabled("weight") is None:
        odd = (weight < PLAUSIBLE_KG[0]) | (weight > PLAUSIBLE_KG[1])
        finding = f"adults weigh under {PLAUSIBLE_KG[0] * 1e3:g} g or over {PLAUSIBLE_KG[1]:,.0f} kg"
        found[Fault(finding, "Check that growth.weight_a gives kg, and narrow it and growth.weight_b.")] = odd[..., 0]
    if M is not None:
        remedy = "Check that life_history.M is a yearly rate, and narrow it."
        found[Fault("M is under 0.01 or over 5 a year", remedy)] = (M < 0.01) | (M > 5)
    if M is not None and w is not None:
        left = np.exp(-M * w)
        (fewest, most) = _SURVIVAL_TO_MAX_AGE
        remedy = "life_history.M is too {} for life_history.max_age: {} one of them."
        found[Fault("under one fish in a million lives to max_age", remedy.format("high", "lower"))] = left < fewest
        found[Fault("over half the fish outlive max_age", remedy.format("low", "raise"))] = left > most
    return found


def _impossibilities(fish: Fish) -> dict[Fault, Array]:
    found = {}
    w = fish.value("life_history.max_age")
    if fish.age_at_maturity is not None:
        finding = "Linf is below the length at maturity, so that no fish spawns, and any F counts as too high"
        remedy = "Give growth.Linf a lower bound above life_history.length_at_maturity."
        found[Fault(finding, remedy)] = np.isinf(fish.age_at_maturity)
        remedy = "Give life_history.length_at_maturity a lower bound above the length at age 0."
        if "life_history.length_at_maturity" in fish:
            found[Fault("the length at maturity is reached before birth", remedy)] = fish.age_at_maturity <= 0
        if w is not None:
            finding = "maturity comes after max_age, so that females are taken to spawn once"
            late = np.isfinite(fish.age_at_maturity) & (fish.age_at_maturity > w)
            found[Fault(finding, "Bound life_history.max_age above the age at maturity.")] = late
    edges = [fish.value("fishery.length_at_first_capture")]
    edges += [
        gear.arguments[0][..., 0] for gear in map(fish.gear, fish.fleets) if gear.is_by_length and gear.is_knife_edge
    ]
    for edge in edges if fish.grows and not fish.varies_in_length else ():
        if edge is not None:
            finding = "Linf is below the length at first capture, so that no fish is ever caught"
            remedy = "Give growth.Linf a lower bound above that length, or add growth.length_cv."
            found[Fault(finding, remedy)] = fish.value("growth.Linf") <= edge
    return found


def _share(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def _tally(found: list[dict[Fault, Array]], draws: int) -> tuple[float, str, str]:
    """The share of draws with any of these faults, a list of them, and the remedy for the commonest."""
    faults = [(fault, np.broadcast_to(odd, draws)) for each in found for fault, odd in each.items() if np.any(odd)]
    if not faults:
        return 0.0, "", ""
    listed = "; ".join(dict.fromkeys(f"in {_share(odd.mean())}, {fault.finding}" for fault, odd in faults))
    commonest = max(faults, key=lambda item: (item[0].remedy not in (_NO_SPAWNING, _NO_PEAK), item[1].mean()))[0]
    return float(np.any([odd for _, odd in faults], axis=0).mean()), listed, commonest.remedy


def plausibility_checks(fit: Result) -> list[Check]:
    draws = draw_count(fit)
    stock = plan_of(fit).stock
    if stock.catch_history and not any(
        key.startswith(("life_history.", "growth.")) for key in stock.parameters[stock.sexes[0]]
    ):
        return []  # it describes no fish
    with np.errstate(all="ignore"):
        prior = population_of(fit, group="prior")
        prior_draws = draw_count(fit, "prior")
        odd, oddities, narrow = _tally([_oddities(fish) for fish in prior.sexes.values()], prior_draws)
        found = [_impossibilities(fish) for fish in population_of(fit).sexes.values()]
    undefined = {
        Fault(f"{name} is undefined", _NO_PEAK if name == "FMSY" else _NO_SPAWNING): (
            x.isnull().to_numpy().reshape(draws, -1).any(axis=1)
        )
        for name, x in fit.posterior.data_vars.items()
        if name in ("r", "SPR", "F01", "F_spr", "FMSY", "N")
    }
    impossible, reasons, bound = _tally([*found, undefined], draws)
    return [
        judge(
            "plausible_fish",
            odd <= _MOST_IMPLAUSIBLE,
            odd,
            f"{_share(odd).capitalize()} of the priors' draws are of implausible fish"
            + (f": {oddities}." if odd else "."),
            narrow,
        ),
        judge(
            "impossible_draws",
            impossible <= _MOST_IMPOSSIBLE,
            impossible,
            f"{_share(impossible).capitalize()} of draws are impossible"
            + (f": {reasons}. They are kept, not clipped." if reasons else "."),
            bound,
            caution=impossible > 0,
        ),
    ]
