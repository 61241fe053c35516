"""A recruit's life as the per-recruit equations take it, under the stock's conventions."""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, exp, join, log, maximum, mean_decay, ramp
from ..dynamics import Schedule
from ..stock.keys.schema import Seasons
from ..stock.labels import COMBINED, FleetName
from .fish import Fish

_PLUS_YEARS = 15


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


def female_share(fish: Fish) -> Array:
    """The share of fish at each age that count as females: all of them, unless a combined stock says otherwise."""
    if fish.tabled("female_fraction") is not None:
        return fish.pooled(lambda age: fish.tabled("female_fraction", age), fish.ages)
    return 1.0 if fish.sex != COMBINED else fish.spec.life_history.female_fraction or 1.0


def mature(fish: Fish, basis: str) -> Array:
    """The share of fish at each age that spawn, each counted as one of the mean size."""
    over_lengths = fish.spec.life_history.maturity_over_lengths
    share = fish.mature_over_lengths(basis, fish.spawning_time) if over_lengths else fish.maturity
    return share * (fish.ages >= fish.spec.reference_points.spawning_from_age)


def spawners(fish: Fish, basis: str) -> Array:
    """The share of fish at each age whose spawning counts."""
    return mature(fish, basis) * female_share(fish)


def reaches_by_max_age(fish: Fish) -> Array:
    """How far each age counts if fish end at w. As in Lotka's sum, age w counts whole, and a part of w in part."""
    return ramp(fish["life_history.max_age"] + 1 - fish.ages)


class _Steps(NamedTuple):
    """`part` says whose fishery each step has: a season's, or after the last of those, the whole year's."""

    start_age: np.ndarray
    duration: np.ndarray
    age_index: np.ndarray
    ends_in_plus_group: bool
    part: np.ndarray
    spawns: np.ndarray


def _steps_of_seasons(fish: Fish, seasons: Seasons) -> _Steps:
    """A plus group goes through the seasons for some years more, and then as through whole years."""
    count = seasons.count
    last = fish.ages.size - 1
    plus_group = fish.spec.ages.plus_group
    year, season = np.divmod(
        np.arange(seasons.recruitment_season, count * (last + 1 + plus_group * _PLUS_YEARS)), count
    )
    index = np.append(np.minimum(year, last), [last] * plus_group)
    part = np.append(season, [count] * plus_group)
    index = index.astype(int)
    part = part.astype(int)
    return _Steps(
        start_age=fish.ages[index] + part % count / count,
        duration=np.where(part < count, 1 / count, 1.0),
        age_index=index,
        ends_in_plus_group=plus_group,
        part=part,
        spawns=np.isin(part, (seasons.spawning_season, count)),
    )


def _steps(fish: Fish) -> _Steps:
    if fish.spec.seasons:
        return _steps_of_seasons(fish, fish.spec.seasons)
    rules = fish.spec.reference_points
    plus_group = fish.spec.ages.plus_group and rules.last_age is None
    parts = np.full(np.count_nonzero(fish.ages <= (rules.last_age or np.inf)), rules.steps_per_year)
    if plus_group:
        parts[-1] = 1
    index = np.repeat(np.arange(parts.size), parts)
    duration = 1 / parts[index]
    start = fish.ages[index] + (np.arange(index.size) - np.searchsorted(index, index)) * duration
    return _Steps(start, duration, index, plus_group, part=0 * index, spawns=start == fish.ages[index])


def step_ages(fish: Fish) -> np.ndarray:
    """The whole age to which each step of `schedule` belongs."""
    steps = _steps(fish)
    return np.floor(steps.start_age[0] + np.cumsum(steps.duration) - steps.duration / 2)


def as_fished(fish: Fish) -> tuple[Array, Array]:
    """The shares of F at each age that kill fish, and that land them by weight."""
    return (fish.selectivity, fish.landed_by_weight()) if fish.is_fished else (0 * fish.ages, 0 * fish.ages)


def schedule(
    fish: Fish, basis: str | None = None, fishery: Callable[[Fish], tuple[Array, Array]] = as_fished
) -> Schedule:
    """The per-recruit schedule, with spawning output on one basis. `fishery` is asked of each season's fish."""
    rules = fish.spec.reference_points
    start, duration, index, plus_group, part, spawns = _steps(fish)

    def by_step(at_age: Array, places: np.ndarray = index) -> Array:
        is_as_it_stands = not fish.spec.seasons and np.array_equal(places, np.arange(fish.ages.size))
        return at_age if is_as_it_stands else at_age[..., places]

    parts = [*fish.seasons, fish] if fish.spec.seasons else [fish]
    killed, landed = (by_step(join(x), part * fish.ages.size + index) for x in zip(*map(fishery, parts), strict=True))

    def through_step(size: Array) -> tuple[Array, Array]:
        """A value for each step and its growth rate: at mid-step, or for Ricker's mean at its start."""
        if rules.mean_biomass == "mid_step":
            return size(start + duration / 2), 0.0
        grows = np.arange(index.size) < index.size - plus_group
        first = maximum(size(np.where(grows, start, start + 0.5)), 1e-300)
        return first, grows * log(maximum(size(start + duration), 1e-300) / first) / duration

    weight, catch_growth = (0.0, 0.0) if fish.catch_weight(fish.ages) is None else through_step(fish.catch_weight)
    before_F, before_M = fish.spawning_fractions
    output = 0.0
    spawning_growth = 0.0
    if basis:
        size = fish.weight if basis == "biomass" else fish.eggs
        if rules.spawning == "mean_abundance":
            output, spawning_growth = through_step(size)
        else:
            output = size(fish.ages[index] + before_M) * spawns
        output = output * by_step(spawners(fish, basis))
    if seasons := fish.spec.seasons:  # a step's fractions count from its own start
        earlier = seasons.spawning_season / seasons.count
        before_F = before_M = seasons.spawning_time - earlier
        output = output * exp(-earlier * by_step(fish.M) * (part == seasons.count))
    if rules.end_at_max_age:
        alive = by_step(reaches_by_max_age(fish))
        weight = weight * alive
        output = output * alive
    return Schedule(
        M=by_step(fish.M),
        selectivity=killed,
        catch_weight=weight * (landed / maximum(killed, 1e-300)),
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
    """The per-recruit schedule if F were shared among the fleets in this way, all through the year."""

    def fishery(fish: Fish) -> tuple[Array, Array]:
        hooked = sum(share * fish.captures[name].hooked for name, share in shares.items())
        landed = sum(share * fish.captures[name].landed for name, share in shares.items())
        weighed = sum(share * fish.captures[name].landed * fish.weight_ratios[name] for name, share in shares.items())
        return fish.killed_of(hooked, landed), weighed

    return schedule(fish, basis, fishery)


def schedule_of_fleet(fish: Fish, fleet: FleetName) -> Schedule:
    """That of the whole fishery, in which only this fleet's catch counts."""
    return schedule(fish, None, lambda each: (each.selectivity, each.credited_to(fleet)))


def spawning_output(fish: Fish, basis: str) -> Array:
    """That of a fish of each age that is there at spawning."""
    size = fish.weight if basis == "biomass" else fish.eggs
    return size(fish.ages + fish.spawning_time) * spawners(fish, basis)


def spawning_biomass(fish: Fish, N: Array, F: Array) -> Array:
    """The weight of mature fish of each age and both sexes at spawning, in a year with no seasons."""
    rules = fish.spec.reference_points
    if rules.spawning == "mean_abundance":
        present = mean_decay(F + fish.M)
    else:
        names = ("spawning_F_fraction", "spawning_M_fraction")
        before_F, before_M = (getattr(rules, n) if (t := fish.tabled(n)) is None else t for n in names)
        present = exp(-before_F * F - before_M * fish.M)
    return N * present * fish.weight(fish.ages + fish.spawning_time) * mature(fish, "biomass")
