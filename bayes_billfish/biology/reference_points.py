"""From the priors to r, reproductive value, protection age, F0.1 and F%SPR. Every population model comes through here.

1. Each uncertain input has draws, from its prior (`draws.py`) or from the posterior. They are the `values` of a `Fish`,
   which turns them into M, weight, maturity, eggs and selectivity at each age.
2. `demography` makes those a life table, and solves Lotka's equation for r, reproductive value and protection age.
3. `yield_points` and `spawning_points` make them a recruit's life under the fishery, and solve for F0.1 and F%SPR.

Each draw goes through all three, so the results share one M, one growth curve and one maturity. A population model
only says what today's fishery is. A result whose inputs the stock lacks is left out.
"""

from typing import NamedTuple

import numpy as np

from .. import dynamics
from ..arrays import Array, column, join, stack
from ..dynamics.lotka import LifeTable
from . import per_recruit
from .fish import Fish
from .life_history import LifeHistory

DAUGHTERS_PER_EGG = 0.5
FARTHEST_AGE = 1000  # that a draw of max_age is followed to
_HIGHEST_COMPENSATION = 1e300  # stands in for the infinite ratio of a Beverton-Holt steepness of 1
Results = dict[str, Array]
"""Each result by its name in a fit's posterior, with a first axis for the draws unless they are all alike."""


def has_lotka(fish: Fish) -> bool:
    """Whether the stock gives all that Lotka's equation needs."""
    needs = (fish.M, fish.age_at_maturity, fish.value("life_history.max_age"), fish.eggs(fish.ages))
    return all(need is not None for need in needs)


class LotkaInputs(NamedTuple):
    """The arguments of `dynamics.life_table`, in its order."""

    ages: np.ndarray
    daughters: Array
    M: Array
    age_at_maturity: Array
    max_age: Array


class _ByTrueAge(LifeHistory):
    """A life history whose ages count from a fish's birthday, and not from 1 January."""

    @property
    def birth(self) -> float:
        return 0.0


def lotka_inputs(fish: Fish, oldest: float) -> LotkaInputs:
    """A female's life, at each age from 0 to past `oldest`."""
    last = max(min(np.ceil(oldest), FARTHEST_AGE) + 1, fish.ages[-1])
    life = _ByTrueAge(fish.stock, fish.values, fish.sex, np.arange(last + 1))
    return LotkaInputs(
        ages=life.ages,
        daughters=DAUGHTERS_PER_EGG * life.eggs(life.ages),
        M=life.M,
        age_at_maturity=fish.age_at_maturity,
        max_age=fish.value("life_history.max_age"),
    )


def lotka_table(fish: Fish, oldest: float) -> LifeTable:
    """A female's spawnings up to past `oldest`, with her chance of living to each."""
    return dynamics.life_table(*lotka_inputs(fish, oldest))


def demography(female: Fish) -> Results:
    """r, reproductive value and protection age, after Au (1998).

    Young fish are taken to survive just well enough that the stock replaces itself under the mortality of MSY.
    r is then its rate of increase once that fishing stops.
    """
    if not has_lotka(female):
        return {}
    age_at_maturity = np.nan_to_num(female.age_at_maturity, posinf=0)
    life = lotka_inputs(female, oldest=np.max(np.maximum(female.value("life_history.max_age"), age_at_maturity)))
    table = dynamics.life_table(*life)
    survival = dynamics.survival_to_maturity(table, female.value("demography.msy_mortality_multiple"))
    births = table.births(survival)
    r = dynamics.intrinsic_rate(table.ages, births)
    reproductive_value = dynamics.reproductive_value(*life, r)
    protection_age = dynamics.protection_age(table, survival, female.value("demography.target_r"))
    replacement_SPR = 1 / births.sum(axis=-1)
    undefined_with_r = 0 * r  # NaN where r is not finite and 0 elsewhere, so that adding it passes the NaN on
    return {
        "r": r,
        "generation_time": dynamics.generation_time(table),
        "protection_age": protection_age + undefined_with_r,
        "peak_value_age": life.ages[np.argmax(reproductive_value, axis=-1)] + undefined_with_r,
        "survival_to_maturity": survival,
        "replacement_SPR": replacement_SPR,
        "implied_steepness": dynamics.steepness_from_spr(replacement_SPR, female.spec.recruitment.curve),
        "reproductive_value": reproductive_value[..., female.stock.ages],
    }


def yield_points(fish: Fish, F: Array, is_followed: bool) -> Results:
    """One sex's F0.1 and Fmax, and its yield per recruit at today's F, which may be None.

    If the stock `is_followed` through the years, they are also set against that F.
    """
    if not fish.is_fished or fish.M is None or fish.catch_weight(fish.ages) is None:
        return {}
    schedule = per_recruit.schedule(fish)
    F01, Fmax = dynamics.yield_reference_points(schedule)
    results = {"F01": F01, "Fmax": Fmax}
    if F is None:
        return results
    results["YPR"] = dynamics.yield_per_recruit(F, schedule)
    if len(fish.fleets) > 1:
        by_fleet = [dynamics.yield_per_recruit(F, per_recruit.schedule_of_fleet(fish, fleet)) for fleet in fish.fleets]
        results["YPR_fleet"] = stack(by_fleet, -1)
    if is_followed:
        results["F01_multiple"] = F01 / F
        results["Fmax_multiple"] = Fmax / F
        results["years_to_equilibrium"] = dynamics.years_to_equilibrium(F, schedule)
    return results


def spawning_points(female: Fish, F: Array) -> Results:
    """F%SPR for each target and each measure of spawning, and the SPR at today's F, which may be None."""
    if female.M is None or not per_recruit.bases(female):
        return {}
    schedules = {basis: per_recruit.schedule(female, basis) for basis in per_recruit.bases(female)}
    unfished = [dynamics.spawning_per_recruit(0.0, schedule) for schedule in schedules.values()]
    results = {"SSBPR_unfished": unfished[0]} if "biomass" in schedules else {}  # biomass is the first basis
    if female.is_fished:
        targets = female.spec.reference_points.spr_targets
        results["F_spr"] = stack([dynamics.F_at_spr(schedule, targets) for schedule in schedules.values()], -2)
    if female.is_fished and F is not None:
        fished = [dynamics.spawning_per_recruit(F, schedule) for schedule in schedules.values()]
        results["SPR"] = stack(fished, -1) / stack(unfished, -1)
        if "biomass" in schedules:
            results["SSBPR"] = results["SPR"][..., 0] * unfished[0]
    if "recruitment.steepness" in female:
        results |= _at_low_density(female, schedules[per_recruit.recruitment_basis(female)])
    return results


def _at_low_density(female: Fish, schedule: dynamics.Schedule) -> Results:
    """What the steepness implies of a stock that is nearly gone: r_max, and the F at which it cannot recover."""
    compensation = dynamics.compensation_ratio(female.value("recruitment.steepness"), female.spec.recruitment.curve)
    unfished = dynamics.spawning_at_age(0.0, schedule)
    births = column(np.minimum(compensation, _HIGHEST_COMPENSATION)) * unfished / unfished.sum(axis=-1, keepdims=True)
    ages = per_recruit.step_ages(female)
    plus_group_survival = np.exp(-schedule.M[..., -1]) * schedule.plus_group
    # The plus group's births are those of all its years, and Lotka's equation takes those of its first.
    births_in_one_year = join([births[..., :-1], births[..., -1:] * column(1 - plus_group_survival)])
    r_max = dynamics.intrinsic_rate(ages, births_in_one_year, plus_group_survival)
    is_unbounded = np.isinf(compensation) | (births[..., ages == 0].sum(axis=-1) >= 1)
    results = {"r_max": np.where(is_unbounded, np.inf, r_max)}
    if female.is_fished and female.catch_weight(female.ages) is not None:
        results["Fcrash"] = dynamics.F_at_spr(schedule, column(1 / compensation))[..., 0]
    return results
