"""Whether the priors describe fish that could exist."""

import numpy as np

from ..dynamics._arrays import Array
from ..inference.result import Result, draw_count, population_of
from ..stock.fish import Fish
from ..stock.rules import PLAUSIBLE_KG
from .record import Check, judge

_MOST_IMPLAUSIBLE = 0.1
_MOST_IMPOSSIBLE = 0.001
_SURVIVAL_TO_MAX_AGE = (1e-6, 0.5)


def _oddities(fish: Fish) -> dict[str, Array]:
    found, w = {}, fish.value("life_history.max_age")
    if (weight := fish.weight(fish.ages[-1:])) is not None and fish.tabled("weight") is None:
        odd = (weight < PLAUSIBLE_KG[0]) | (weight > PLAUSIBLE_KG[1])
        found[f"adults weigh under {PLAUSIBLE_KG[0] * 1e3:g} g or over {PLAUSIBLE_KG[1]:,.0f} kg"] = odd[..., 0]
    if fish.adult_M is not None:
        found["M is under 0.01 or over 5 a year"] = (fish.adult_M < 0.01) | (fish.adult_M > 5)
    if fish.adult_M is not None and w is not None:
        left = np.exp(-fish.adult_M * w)
        found["under one fish in a million lives to max_age"] = left < _SURVIVAL_TO_MAX_AGE[0]
        found["over half the fish outlive max_age"] = left > _SURVIVAL_TO_MAX_AGE[1]
    return found


def _impossibilities(fish: Fish) -> dict[str, Array]:
    found, w = {}, fish.value("life_history.max_age")
    if fish.age_at_maturity is not None:
        found["Linf is below the length at maturity"] = np.isinf(fish.age_at_maturity)
        if w is not None:
            late = np.isfinite(fish.age_at_maturity) & (fish.age_at_maturity > w)
            found["maturity comes after max_age, so that females are taken to spawn once"] = late
    edges = [fish.value("fishery.length_at_first_capture")]
    for shape, arguments in map(fish.gear, fish.fleets):
        edges += [arguments[0][..., 0]] if shape and shape.by_length and shape.shape == "knife_edge" else []
    for edge in edges if fish.grows and not fish.varies_in_length else ():
        if edge is not None:
            found["Linf is below the length at first capture, so that no fish is ever caught"] = (
                fish.value("growth.Linf") <= edge
            )
    return found


def _tally(found: list[dict[str, Array]], draws: int) -> tuple[float, str]:
    """The share of draws with any of these faults, and a list of them."""
    faults = [(what, np.broadcast_to(odd, draws)) for each in found for what, odd in each.items() if np.any(odd)]
    listed = "; ".join(dict.fromkeys(f"in {odd.mean():.1%}, {what}" for what, odd in faults))
    return (float(np.any([odd for _, odd in faults], axis=0).mean()) if faults else 0.0), listed


def plausibility_checks(fit: Result) -> list[Check]:
    draws = draw_count(fit)
    with np.errstate(all="ignore"):
        prior, prior_draws = population_of(fit, group="prior")
        odd, oddities = _tally([_oddities(fish) for fish in prior.sexes.values()], prior_draws)
        found = [_impossibilities(fish) for fish in population_of(fit)[0].sexes.values()]
    undefined = {
        f"{name} is undefined": x.isnull().to_numpy().reshape(draws, -1).any(axis=1)
        for name, x in fit.posterior.data_vars.items()
        if name in ("r", "SPR", "F01", "F_spr", "N")
    }
    impossible, reasons = _tally([*found, undefined], draws)
    return [
        judge(
            "plausible_fish",
            odd <= _MOST_IMPLAUSIBLE,
            odd,
            f"{odd:.1%} of the priors' draws are of implausible fish" + (f": {oddities}." if odd else "."),
            "Check the units, and narrow those priors.",
        ),
        judge(
            "impossible_draws",
            impossible <= _MOST_IMPOSSIBLE,
            impossible,
            f"{impossible:.1%} of draws are impossible"
            + (f": {reasons}. They are kept, not clipped." if reasons else "."),
            "Bound the priors so that they cannot overlap; for lengths, giving growth.length_cv also serves.",
            caution=impossible > 0,
        ),
    ]
