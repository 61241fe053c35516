"""How much it matters that Lotka's sum ends at w, where the per-recruit sums need not."""

import numpy as np

from .. import dynamics
from ..biology import per_recruit
from ..biology.fish import Fish
from ..results.result import Result, population_of
from .reference import main_target
from .wording import shown

_DRAWS = 400
_OLDEST = 100


def _schedule(fish: Fish, *, ends_at_w: bool) -> dynamics.Schedule:
    """The per-recruit schedule on the first basis, with or without an end at the last age of reproduction, w."""
    rules = fish.spec.reference_points.model_copy(update={"end_at_max_age": ends_at_w})
    return per_recruit.schedule(fish, per_recruit.bases(fish)[0], rules=rules)


@np.errstate(all="ignore")
def longevity_sentence(fit: Result) -> str | None:
    """Says how much spawning lies past w, and how it moves F%SPR. None if there is no such spawning, or no F%SPR."""
    fish = population_of(fit, _DRAWS).current_females.fish
    if "F_spr" not in fit.posterior:
        return None
    w = fish.value("life_history.max_age")
    if w is None:
        return None
    if fish.spec.ages.plus_group and not fish.has_fitted_selectivity:  # split the plus group, to see who is past w
        oldest = max(fish.ages[-1], min(np.max(w) + 2, _OLDEST))
        fish = fish.remade(fish.stock, fish.values, np.arange(fish.ages[0], oldest + 1))
    whole = _schedule(fish, ends_at_w=False)
    cut = _schedule(fish, ends_at_w=True)
    target = main_target(fit)
    share_past_w = 1 - dynamics.spawning_per_recruit(0.0, cut) / dynamics.spawning_per_recruit(0.0, whole)
    rise_in_F = dynamics.F_at_spr(cut, target) / dynamics.F_at_spr(whole, target) - 1
    if not np.nanmax(share_past_w) > 0:
        return None
    ends = fish.spec.reference_points.end_at_max_age
    return (
        f"Lotka's sum ends at the last age of reproduction, w, and the per-recruit sums do {'too' if ends else 'not'}. "
        f"Of the unfished spawning, {shown(share_past_w, 100)} percent {'would lie' if ends else 'lies'} past w. "
        f"Leaving it out {'raises' if ends else 'would raise'} F{target * 100:g}% by {shown(rise_in_F, 100)} percent."
    )
