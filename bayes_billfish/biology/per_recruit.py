"""A recruit's life as the per-recruit equations take it, under the stock's conventions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, end_to_end, exp, join, log, maximum, mean_decay, ramp, take
from ..dynamics import Schedule
from ..stock.keys.schema import ReferencePoints, Seasons
from ..stock.labels import COMBINED, FleetName
from .fish import Fish

_PLUS_YEARS = 15  # for which a plus group is followed through the seasons
Fishery = Callable[[Fish], tuple[Array, Array]]
"""From some fish to the shares of F at each age that kill them, and that land them by weight."""


def bases(fish: Fish) -> list[str]:
    """The measures of spawning output that the stock can give."""
    if fish.maturity is None:
        return []
    outputs = {"biomass": fish.weight(fish.ages), "eggs": fish.eggs(fish.ages)}
    return [basis for basis, output in outputs.items() if output is not None]


def recruitment_basis(fish: Fish) -> str:
    """The measure of spawning that recruitment follows."""
    return fish.spec.recruitment.basis or bases(fish)[0]


def in_whole_years(fish: Fish) -> ReferencePoints:
    """The conventions of a model that follows every age a year at a time, in place of the stock file's own."""
    plain = {"last_age": None, "steps_per_year": 1, "mean_biomass": "mid_step"}
    return fish.spec.reference_points.model_copy(update=plain)


def female_share(fish: Fish) -> Array:
    """The share of fish at each age that count as females: all of them, unless a combined stock says otherwise."""
    if fish.tabled("female_fraction") is not None:
        return fish.pooled(lambda age: fish.tabled("female_fraction", age), fish.ages)
    return 1.0 if fish.sex != COMBINED else fish.spec.life_history.female_fraction or 1.0


def mature(fish: Fish, basis: str, maturity: Array = None) -> Array:
    """The share of fish at each age that spawn, each counted as one of the mean size; or under another `maturity`."""
    if maturity is None and fish.spec.life_history.maturity_over_lengths:
        maturity = fish.mature_over_lengths(basis, fish.spawning_time)
    elif maturity is None:
        maturity = fish.maturity
    return maturity * (fish.ages >= fish.spec.reference_points.spawning_from_age)


def spawners(fish: Fish, basis: str, maturity: Array = None) -> Array:
    """The share of fish at each age whose spawning counts."""
    return mature(fish, basis, maturity) * female_share(fish)


def reaches_by_max_age(fish: Fish) -> Array:
    """How far each age counts if fish end at w. As in Lotka's sum, age w counts whole, and a part of w in part."""
    return ramp(fish["life_history.max_age"] + 1 - fish.ages)


class _Steps(NamedTuple):
    """The parts of a recruit's life.

    Attributes:
        part: Whose fishery each step has: a season's, or after the last of those, the whole year's.
        spawns: Whether the fish spawn in each step.
    """

    start_age: np.ndarray
    duration: np.ndarray
    age_index: np.ndarray
    ends_in_plus_group: bool
    part: np.ndarray
    spawns: np.ndarray


def _steps_of_seasons(fish: Fish, seasons: Seasons) -> _Steps:
    """A step for each season. A plus group goes through them for some years more, and then through whole years."""
    count = seasons.count
    last = fish.ages.size - 1
    plus_group = fish.spec.ages.plus_group
    years = fish.ages.size + (_PLUS_YEARS if plus_group else 0)
    year, part = np.divmod(np.arange(seasons.recruitment_season, count * years), count)
    index = np.minimum(year, last)
    if plus_group:
        index = np.append(index, last)
        part = np.append(part, count)
    return _Steps(
        start_age=fish.ages[index] + part % count / count,
        duration=np.where(part < count, 1 / count, 1.0),
        age_index=index,
        ends_in_plus_group=plus_group,
        part=part,
        spawns=np.isin(part, (seasons.spawning_season, count)),
    )


def _steps(fish: Fish, rules: ReferencePoints) -> _Steps:
    if fish.spec.seasons:
        return _steps_of_seasons(fish, fish.spec.seasons)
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
    steps = _steps(fish, fish.spec.reference_points)
    return np.floor(steps.start_age[0] + np.cumsum(steps.duration) - steps.duration / 2)


def as_fished(fish: Fish) -> tuple[Array, Array]:
    """The fishery that these fish have."""
    return (fish.selectivity, fish.landed_by_weight()) if fish.is_fished else (0 * fish.ages, 0 * fish.ages)


def _fishery_by_step(fish: Fish, steps: _Steps, fishery: Fishery) -> list[Array]:
    """The shares of F that kill fish and that land them, in each step."""
    over_the_year = fishery(fish)
    if not fish.spec.seasons:
        return [take(at_age, steps.age_index, -1) for at_age in over_the_year]
    every_season = np.ones((fish.spec.seasons.count, 1))
    by_season = [end_to_end(at_age * every_season) for at_age in fishery(fish.by_season)]
    places = steps.part * fish.ages.size + steps.age_index
    return [take(join(parts), places, -1) for parts in zip(by_season, over_the_year, strict=True)]


def _through_step(size: Callable[[np.ndarray], Array], steps: _Steps, rules: ReferencePoints) -> tuple[Array, Array]:
    """A size for each step and its rate of growth: at mid-step, or for Ricker's mean at the step's start."""
    if rules.mean_biomass == "mid_step":
        return size(steps.start_age + steps.duration / 2), 0.0
    grows = np.arange(steps.duration.size) < steps.duration.size - steps.ends_in_plus_group
    first = maximum(size(np.where(grows, steps.start_age, steps.start_age + 0.5)), 1e-300)
    last = maximum(size(steps.start_age + steps.duration), 1e-300)
    return first, grows * log(last / first) / steps.duration


def _spawning_by_step(
    fish: Fish, basis: str, maturity: Array, steps: _Steps, rules: ReferencePoints
) -> tuple[Array, Array]:
    """The spawning of a fish in each step, and its rate of growth through the step."""
    size = fish.weight if basis == "biomass" else fish.eggs
    if rules.spawning == "mean_abundance":
        output, growth = _through_step(size, steps, rules)
    else:
        output = size(fish.ages[steps.age_index] + fish.spawning_time) * steps.spawns
        growth = 0.0
    return output * take(spawners(fish, basis, maturity), steps.age_index, -1), growth


def schedule(
    fish: Fish,
    basis: str | None = None,
    fishery: Fishery = as_fished,
    rules: ReferencePoints | None = None,
    maturity: Array = None,
) -> Schedule:
    """The per-recruit schedule, with spawning on one basis. The other arguments replace the stock's own."""
    rules = rules or fish.spec.reference_points
    steps = _steps(fish, rules)
    M = take(fish.M, steps.age_index, -1)
    killed, landed = _fishery_by_step(fish, steps, fishery)
    has_weights = fish.catch_weight(fish.ages) is not None
    weight, catch_growth = _through_step(fish.catch_weight, steps, rules) if has_weights else (0.0, 0.0)
    output, spawning_growth = _spawning_by_step(fish, basis, maturity, steps, rules) if basis else (0.0, 0.0)
    before_F, before_M = fish.spawning_fractions
    seasons = fish.spec.seasons
    if seasons:  # a step's fractions count from its own start
        earlier = seasons.spawning_season / seasons.count
        before_F = before_M = seasons.spawning_time - earlier
        output = output * exp(-earlier * M * (steps.part == seasons.count))
    if rules.end_at_max_age:
        is_alive = take(reaches_by_max_age(fish), steps.age_index, -1)
        weight = weight * is_alive
        output = output * is_alive
    return Schedule(
        M=M,
        selectivity=killed,
        catch_weight=weight * (landed / maximum(killed, 1e-300)),
        spawning=output,
        plus_group=steps.ends_in_plus_group,
        spawning_F_fraction=before_F,
        spawning_M_fraction=before_M,
        mean_spawning=rules.spawning == "mean_abundance",
        duration=steps.duration,
        catch_growth=catch_growth,
        spawning_growth=spawning_growth,
    )


def schedule_of_gears(fish: Fish, shares: dict[FleetName, float], basis: str | None = None) -> Schedule:
    """The per-recruit schedule if F were shared among the fleets in this way, all through the year."""
    by_fleet = np.array([[shares.get(fleet, 0.0)] for fleet in fish.fleets])

    def fishery(fish: Fish) -> tuple[Array, Array]:
        return (by_fleet * fish.killed).sum(axis=-2), (by_fleet * fish.yielded).sum(axis=-2)

    return schedule(fish, basis, fishery)


def schedule_of_fleet(fish: Fish, fleet: FleetName) -> Schedule:
    """The schedule of the whole fishery, in which only this fleet's catch counts."""
    return schedule(fish, None, lambda each: (each.selectivity, each.credited_to(fleet)))


def spawning_output(fish: Fish, basis: str) -> Array:
    """The weight or the eggs that count as spawning, for a fish of each age that is there at the time."""
    size = fish.weight if basis == "biomass" else fish.eggs
    return size(fish.ages + fish.spawning_time) * spawners(fish, basis)


def _at_each_age(fish: Fish, fraction: str) -> Array:
    tabled = fish.tabled(fraction)
    return getattr(fish.spec.reference_points, fraction) if tabled is None else tabled


def spawning_biomass(fish: Fish, N: Array, F: Array) -> Array:
    """The weight of mature fish of each age and both sexes at spawning, in a year with no seasons."""
    rules = fish.spec.reference_points
    if rules.spawning == "mean_abundance":
        present = mean_decay(F + fish.M)
    else:
        present = exp(
            -_at_each_age(fish, "spawning_F_fraction") * F - _at_each_age(fish, "spawning_M_fraction") * fish.M
        )
    return N * present * fish.weight(fish.ages + fish.spawning_time) * mature(fish, "biomass")
