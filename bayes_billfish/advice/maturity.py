"""The two meanings of an age at maturity: which is in force, and what the other would do to F%SPR.

With a knife edge, α is the mean age of first spawning: at α = 2.5, half the females spawn at 2. With an ogive, it is
the age at which half are mature: at α = 2.5 and a steep slope, none spawn at 2. The two are half a year apart.
"""

import numpy as np

from .. import dynamics
from ..arrays import column
from ..biology import per_recruit
from ..biology.fish import Fish
from ..results.result import Result, population_of
from ..results.summary import quantiles
from .reference import main_target

_DRAWS = 1000
_MOMENTS = (np.arange(20) + 0.5) / 20  # of a year, for a mean over it


def has_ogive(fish: Fish) -> bool:
    return "life_history.maturity_slope" in fish


def convention_of_maturity(fish: Fish) -> str | None:
    """The convention in force, in a sentence; or None if the stock has no maturity."""
    if fish.maturity is None:
        return None
    if fish.tabled("maturity") is not None:
        return "Maturity at each age is as its table gives it."
    is_by_length = "life_history.length_at_maturity" in fish
    if has_ogive(fish):
        by_length = ", by their length" if is_by_length else ""
        return f"Maturity is an ogive, so α is the age at which 50% are mature{by_length}."
    alpha = "α, the age at the length of maturity," if is_by_length else "α"
    return f"Maturity is a knife edge, so {alpha} is the mean age of first spawning (2.5 would have half spawn at 2)."


def _maturity_the_other_way(fish: Fish) -> np.ndarray | None:
    """The shares mature if α had the other meaning, with the same spread. A table or an ogive of length has but one."""
    is_by_length = "life_history.length_at_maturity" in fish
    if fish.tabled("maturity") is not None or (has_ogive(fish) and is_by_length):
        return None
    if has_ogive(fish):
        return np.mean([fish.maturity_of(fish.ages + moment) for moment in _MOMENTS], axis=0)
    age_at_spawning = fish.ages + (fish.spawning_time - fish.birth) if is_by_length else fish.ages
    return np.heaviside(age_at_spawning - column(fish.age_at_maturity), 0.5)


@np.errstate(all="ignore")
def F_spr_both_ways(fit: Result) -> dict[str, tuple[float, float]]:
    """By basis, the median F%SPR at the main target: as it is, and under the other convention, if there is one."""
    fish = population_of(fit, _DRAWS).current_females.fish
    maturity = _maturity_the_other_way(fish) if "F_spr" in fit.posterior else None
    if maturity is None:
        return {}

    def median_F(basis: str, maturity: np.ndarray | None) -> float:
        limits = dynamics.F_at_spr(per_recruit.schedule(fish, basis, maturity=maturity), main_target(fit))
        return float(quantiles(np.ravel(limits), 0.5))

    return {basis: (median_F(basis, None), median_F(basis, maturity)) for basis in per_recruit.bases(fish)}
