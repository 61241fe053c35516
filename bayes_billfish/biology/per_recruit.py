"""A recruit's life as the per-recruit equations take it, under the stock's conventions."""

import copy
from typing import NamedTuple

import numpy as np

from ..dynamics import Schedule
from ..dynamics._arrays import Array, exp, log, maximum, mean_decay, ramp
from ..stock.labels import COMBINED, FleetName
from .fish import Fish


def bases(fish: Fish) -> list[str]:
    """The measures of spawning output that the stock can give."""
    if fish.maturity is None:
        return []
    found = {"biomass": fish.weight(fish.ages), "eggs": fish.eggs(fish.ages)}
    return [basis for basis, output in found.items() if output is not None]


def recruitment_basis(fish: Fish) -> str:
    """The measure of spawning that recruitment follows."""
    return fish.spec.recruitment.basis or bases(fish)[0]


def in_whole_years(fish: Fish) -> Fish:
    """The same fish under the conventions of a model that follows every age a year at a time."""
    plain = copy.copy(fish)
    rules = fish.spec.reference_points.model_copy(
        update={"last_age": None, "steps_per_year": 1, "mean_biomass": "mid_step"}
    )
    plain.spec = fish.spec.model_copy(update={"reference_points": rules})
    return plain


def spawning_fractions(fish: Fish) -> tuple[float, float]:
    """The shares of a year's F and M that act before spawning."""
    names = ("spawning_F_fraction", "spawning_M_fraction")
    F, M = (getattr(fish.spec.reference_points, n) if (t := fish.tabled(n)) is None else t.mean() for n in names)
    return float(F), float(M)


def female_share(fish: Fish) -> Array:
    """The share of fish at each age that count as females: all of them, unless a combined stock says otherwise."""
    if fish.tabled("female_fraction") is not None:
        return fish.pooled(lambda age: fish.tabled("female_fraction", age), fish.ages)
    return 1.0 if fish.sex != COMBINED else fish.spec.life_history.female_fraction or 1.0


def mature(fish: Fish, basis: str) -> Array:
    """The share of fish at each age that spawn, each counted as one of the mean size."""
    rules, share = fish.spec.reference_points, fish.maturity
    if fish.spec.life_history.maturity_over_lengths:
        moment = 0.5 if rules.spawning == "mean_abundance" else spawning_fractions(fish)[1]
        share = fish.mature_over_lengths(basis, moment)
    return share * (fish.ages >= rules.spawning_from_age)


def spawners(fish: Fish, basis: str) -> Array:
    """The share of fish at each age whose spawning counts."""
    return mature(fish, basis) * female_share(fish)


def reaches_by_max_age(fish: Fish) -> Array:
    """How far each age counts if fish end at w. As in Lotka's sum, age w counts whole, and a part of w in part."""
    return ramp(fish["life_history.max_age"] + 1 - fish.ages)


class _Steps(NamedTuple):
    start_age: np.ndarray
    duration: np.ndarray
    age_index: np.ndarray
    ends_in_plus_group: bool


def _steps(fish: Fish) -> _Steps:
    rules = fish.spec.reference_points
    plus_group = fish.spec.ages.plus_group and rules.last_age is None
    parts = np.full(np.count_nonzero(fish.ages <= (rules.last_age or np.inf)), rules.steps_per_year)
    if plus_group:
        parts[-1] = 1
    index = np.repeat(np.arange(parts.size), parts)
    duration = 1 / parts[index]
    start = fish.ages[index] + (np.arange(index.size) - np.searchsorted(index, index)) * duration
    return _Steps(start_age=start, duration=duration, age_index=index, ends_in_plus_group=plus_group)


def step_ages(fish: Fish) -> np.ndarray:
    """The whole age to which each step of `schedule` belongs."""
    return fish.ages[_steps(fish).age_index]


def schedule(fish: Fish, basis: str | None = None, killed: Array = None, landed: Array = None) -> Schedule:
    """The per-recruit schedule, with spawning output on one basis.

    `killed` and `landed` replace the fishery's `selectivity` and `landed_by_weight`.
    """
    rules = fish.spec.reference_points
    start, duration, index, plus_group = _steps(fish)
    if killed is None:
        killed, landed = (
            (fish.selectivity, fish.landed_by_weight()) if fish.is_fished else (0 * fish.ages, 0 * fish.ages)
        )

    def by_step(at_age: Array) -> Array:
        return at_age if np.array_equal(index, np.arange(fish.ages.size)) else at_age[..., index]

    def through_step(size: Array) -> tuple[Array, Array]:
        """A value for each step and its growth rate: at mid-step, or for Ricker's mean at its start."""
        if rules.mean_biomass == "mid_step":
            return size(start + duration / 2), 0.0
        grows = np.arange(index.size) < index.size - plus_group
        first = maximum(size(np.where(grows, start, start + 0.5)), 1e-300)
        return first, grows * log(maximum(size(start + duration), 1e-300) / first) / duration

    weight, catch_growth = (0.0, 0.0) if fish.catch_weight(fish.ages) is None else through_step(fish.catch_weight)
    before_F, before_M = spawning_fractions(fish)
    output, spawning_growth = 0.0, 0.0
    if basis:
        size = fish.weight if basis == "biomass" else fish.eggs
        if rules.spawning == "mean_abundance":
            output, spawning_growth = through_step(size)
        else:
            output = size(start + before_M) * (start == fish.ages[index])
        output = output * by_step(spawners(fish, basis))
    if rules.end_at_max_age:
        alive = by_step(reaches_by_max_age(fish))
        weight, output = weight * alive, output * alive
    return Schedule(
        M=by_step(fish.M),
        selectivity=by_step(killed),
        catch_weight=weight * by_step(landed / maximum(killed, 1e-300)),
        spawning=output,
        plus_group=plus_group,
        spawning_F_fraction=before_F,
        spawning_M_fraction=before_M,
        mean_spawning=rules.spawning == "mean_abundance",
        duration=duration,
        catch_growth=catch_growth,
        spawning_growth=spawning_growth,
    )


def schedule_of_gears(fish: Fish, shares: dict[FleetName, float], basis: str | None = None) -> Schedule:
    """The per-recruit schedule if F were shared among the fleets in this way."""
    hooked = sum(share * fish.captures[name].hooked for name, share in shares.items())
    landed = sum(share * fish.captures[name].landed for name, share in shares.items())
    weighed = sum(share * fish.captures[name].landed * fish.weight_ratios[name] for name, share in shares.items())
    return schedule(fish, basis, fish.killed_of(hooked, landed), weighed)


def spawning_biomass(fish: Fish, N: Array, F: Array, timing: float | None = None) -> Array:
    """The weight of mature fish of each age and both sexes: at spawning, or after `timing` of the year."""
    rules = fish.spec.reference_points
    if timing is not None:
        present, moment = exp(-timing * (F + fish.M)), timing
    elif rules.spawning == "mean_abundance":
        present, moment = mean_decay(F + fish.M), 0.5
    else:
        names = ("spawning_F_fraction", "spawning_M_fraction")
        before_F, before_M = (getattr(rules, n) if (t := fish.tabled(n)) is None else t for n in names)
        present, moment = exp(-before_F * F - before_M * fish.M), spawning_fractions(fish)[1]
    return N * present * fish.weight(fish.ages + moment) * mature(fish, "biomass")
