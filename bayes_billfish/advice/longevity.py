"""How much it matters that Lotka's sum ends at w, where the per-recruit sums need not."""

import copy

import numpy as np

from .. import dynamics
from ..biology import per_recruit
from ..biology.fish import Fish
from ..results.result import Result, population_of
from .reference import main_target
from .wording import shown

_DRAWS = 400
_OLDEST = 100


def _ending_at_w(fish: Fish, ends: bool) -> dynamics.Schedule:
    changed = copy.copy(fish)
    rules = fish.spec.reference_points.model_copy(update={"end_at_max_age": ends})
    changed.spec = fish.spec.model_copy(update={"reference_points": rules})
    return per_recruit.schedule(changed, per_recruit.bases(fish)[0])


@np.errstate(all="ignore")
def longevity_sentence(fit: Result) -> str | None:
    fish = population_of(fit, _DRAWS).current_females.fish
    if "F_spr" not in fit.posterior or (w := fish.value("life_history.max_age")) is None:
        return None
    if fish.spec.ages.plus_group and not fish.has_fitted_selectivity:  # whose fish past w must be told apart
        ages = np.arange(fish.ages[0], max(fish.ages[-1], min(np.max(w) + 2, _OLDEST)) + 1)
        fish = fish.remade(fish.stock, fish.values, ages)
    whole = _ending_at_w(fish, False)
    cut = _ending_at_w(fish, True)
    past = 1 - dynamics.spawning_per_recruit(0.0, cut) / dynamics.spawning_per_recruit(0.0, whole)
    rise = dynamics.F_at_spr(cut, target := main_target(fit)) / dynamics.F_at_spr(whole, target) - 1
    if not np.nanmax(past) > 0:
        return None
    ends = fish.spec.reference_points.end_at_max_age
    return (
        f"Lotka's sum ends at the last age of reproduction, w, and the per-recruit sums do {'too' if ends else 'not'}."
        f" Of the unfished spawning, {shown(past, 100)} percent {'would lie' if ends else 'lies'} past w. Leaving it "
        f"out {'raises' if ends else 'would raise'} F{target * 100:g}% by {shown(rise, 100)} percent."
    )
