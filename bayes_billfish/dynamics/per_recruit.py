"""Yield and spawning output over the life of one recruit."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, as_array, column, cumsum, exp, mean_decay
from .mortality import survivorship


@dataclass(frozen=True)
class Schedule:
    """What a recruit meets at each step of its life. Steps run along the last axis, draws along the others.

    Attributes:
        M: Natural mortality a year.
        selectivity: The share of F that kills fish in this step.
        catch_weight: Weight landed for each fish killed by fishing.
        spawning: Spawning output of each fish alive, such as maturity times weight.
        plus_group: Whether the last step repeats for ever.
        spawning_F_fraction, spawning_M_fraction: The shares of a year's F and M that act before spawning.
        mean_spawning: Count spawners at their mean abundance over the step instead (Arocha, equation 3).
        duration: Length of the step in years.
        catch_growth, spawning_growth: Yearly exponential growth within the step, for Ricker's mean
            biomass. `catch_weight` and `spawning` are then the values at the start of the step.

    See also:
        `yield_per_recruit`, `spawning_potential_ratio`, `yield_reference_points`, `F_at_spr`

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> round(float(dynamics.yield_per_recruit(0.2, schedule)), 2)
        1.84
    """

    M: Array
    selectivity: Array
    catch_weight: Array = 1.0
    spawning: Array = 1.0
    plus_group: bool = True
    spawning_F_fraction: float = 0.0
    spawning_M_fraction: float = 0.0
    mean_spawning: bool = False
    duration: Array = 1.0
    catch_growth: Array = 0.0
    spawning_growth: Array = 0.0


def _alive(F: Array, schedule: Schedule) -> tuple[Array, Array, Array]:
    """For each step: the share of recruits alive at its start, its F, and its Z."""
    fishing = column(F) * as_array(schedule.selectivity)
    Z = fishing + as_array(schedule.M)
    return survivorship(Z * schedule.duration, schedule.plus_group), fishing, Z


def yield_at_age(F: Array, schedule: Schedule) -> Array:
    """Yield of one recruit in each step.

    Args:
        F: Fishing mortality of a fully selected fish, per year.
        schedule: What a recruit meets at each age.

    Returns:
        Yield for each step, in the unit of `schedule.catch_weight`.

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> dynamics.yield_at_age(0.2, schedule).round(2).tolist()
        [0.16, 1.68]
    """
    alive, fishing, Z = _alive(F, schedule)
    time = schedule.duration * mean_decay((Z - schedule.catch_growth) * schedule.duration)
    return alive * time * fishing * as_array(schedule.catch_weight)


def spawning_at_age(F: Array, schedule: Schedule) -> Array:
    """Spawning output of one recruit in each step.

    Args:
        F: Fishing mortality of a fully selected fish, per year.
        schedule: What a recruit meets at each age.

    Returns:
        Output for each step, in the unit of `schedule.spawning`.

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> dynamics.spawning_at_age(0.2, schedule).round(2).tolist()
        [0.0, 10.17]
    """
    alive, fishing, Z = _alive(F, schedule)
    if schedule.mean_spawning:
        present = schedule.duration * mean_decay((Z - schedule.spawning_growth) * schedule.duration)
    else:
        before = schedule.spawning_F_fraction * fishing + schedule.spawning_M_fraction * as_array(schedule.M)
        present = exp(-before)
    return alive * present * as_array(schedule.spawning)


def yield_per_recruit(F: Array, schedule: Schedule) -> Array:
    """Lifetime yield of one recruit, where F is the yearly rate on a fully selected fish.

    Args:
        F: Fishing mortality of a fully selected fish, per year.
        schedule: What a recruit meets at each age.

    Returns:
        Yield, in the unit of `schedule.catch_weight`.

    See also:
        `yield_at_age`, `yield_reference_points`

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> round(float(dynamics.yield_per_recruit(0.2, schedule)), 2)
        1.84
    """
    return yield_at_age(F, schedule).sum(axis=-1)


def spawning_per_recruit(F: Array, schedule: Schedule) -> Array:
    """Lifetime spawning output of one recruit: biomass or eggs, as `schedule.spawning` has it.

    Args:
        F: Fishing mortality of a fully selected fish, per year.
        schedule: What a recruit meets at each age.

    Returns:
        Output, in the unit of `schedule.spawning`.

    See also:
        `spawning_at_age`, `spawning_potential_ratio`

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> round(float(dynamics.spawning_per_recruit(0.2, schedule)), 2)
        10.17
    """
    return spawning_at_age(F, schedule).sum(axis=-1)


def spawning_potential_ratio(F: Array, schedule: Schedule) -> Array:
    """SPR: spawning output as a share of that with no fishing.

    Args:
        F: Fishing mortality of a fully selected fish, per year.
        schedule: What a recruit meets at each age.

    Returns:
        A share from 0 to 1.

    See also:
        `F_at_spr`

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> round(float(dynamics.spawning_potential_ratio(0.2, schedule)), 3)
        0.45
    """
    return spawning_per_recruit(F, schedule) / spawning_per_recruit(0.0, schedule)


def years_to_equilibrium(F: Array, schedule: Schedule, share: float = 0.95) -> Array:
    """Years from recruitment to the end of the step in which `share` of the yield has been taken.

    This is Conser and others' measure. Within a plus group the time is not rounded to a step.

    Args:
        F: Fishing mortality of a fully selected fish, per year.
        schedule: What a recruit meets at each age.
        share: Of the lifetime yield.

    Returns:
        Years.

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> round(float(dynamics.years_to_equilibrium(0.2, schedule)), 1)
        8.3
    """
    landed = yield_at_age(F, schedule)
    wanted = share * landed.sum(axis=-1, keepdims=True)
    duration = np.broadcast_to(schedule.duration, landed.shape)
    begun = cumsum(landed, axis=-1) - landed < wanted
    if not schedule.plus_group:
        return (duration * begun).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        _, _, Z = _alive(F, schedule)
        unwanted = landed.sum(axis=-1) - wanted[..., 0]
        years_in_plus_group = np.log(landed[..., -1] / unwanted) / Z[..., -1]
    years_before = (duration * begun)[..., :-1].sum(axis=-1)
    return years_before + np.where(begun[..., -1], years_in_plus_group, 0.0)
