"""The equilibrium in which the age-structured model begins, under the initial F."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, column, maximum, mean_decay
from ...dynamics.fishing import Gears
from ...dynamics.recruitment import replacing_recruits
from ...dynamics.year import Biology, LifeCycle, for_each_fish, sum_of_fish

FEWEST_FIRST_RECRUITS = 0.01  # of R0, for an initial F past the crash


def _in_each_season(at_age: Array) -> Array:
    return at_age[..., None, :, :]


def unfished_spawning(cycle: LifeCycle, biology: Biology) -> Array:
    """The spawning of one recruit over its life, with no fishing."""
    alive = cycle.per_recruit(_in_each_season(biology.M))
    return cycle.spawning_in(alive, np.zeros((cycle.seasons, 1, 1)), biology)


def first_fishery(cycle: LifeCycle, biology: Biology, gears: Gears, catches: Array) -> Gears:
    """All the fleets as one, by season, sex and age, for each unit of the initial F.

    They share that F as their first `catches`, by season and fleet, would share the unfished stock.
    """
    unfished = cycle.per_recruit(_in_each_season(biology.M))
    rates = for_each_fish(catches / sum_of_fish(unfished[..., None, :, :] * gears.yielded + 1e-100))
    killed = (rates * gears.killed).sum(axis=-3)
    yielded = (rates * gears.yielded).sum(axis=-3)
    highest_F = column(for_each_fish(killed.sum(axis=-3).max(axis=(-2, -1)))) + 1e-300
    return Gears(killed / highest_F, yielded / highest_F)


class Start(NamedTuple):
    """The stock before the first catch.

    Attributes:
        fishery: As `first_fishery` gives it.
        alive, spawning: The fish at the start of the year, and their spawning, for one recruit.
        recruits: As a share of R0.
    """

    cycle: LifeCycle
    M: Array
    fishery: Gears
    alive: Array
    spawning: Array
    recruits: Array

    def yield_per_R0(self, F: Array) -> Array:
        """The yearly catch of its recruits, if they were in equilibrium under this F for each sex."""
        F = _in_each_season(F)
        Z = _in_each_season(self.M) + F * self.fishery.killed
        present = self.cycle.per_recruit(Z) * mean_decay(Z)
        return self.recruits * (F * present * self.fishery.yielded).sum(axis=(-3, -2, -1))


def start_under(
    initial_F: Array, cycle: LifeCycle, biology: Biology, fishery: Gears, unfished: Array, steepness: Array, curve: str
) -> Start:
    """The equilibrium under each sex's initial F. `unfished` is the spawning of a recruit that steepness refers to."""
    F_at_age = _in_each_season(initial_F) * fishery.killed
    alive = cycle.per_recruit(_in_each_season(biology.M) + F_at_age)
    spawning = cycle.spawning_in(alive, F_at_age, biology)
    recruits = maximum(replacing_recruits(spawning / unfished, steepness, curve), FEWEST_FIRST_RECRUITS)
    return Start(cycle, biology.M, fishery, alive[..., 0, :, :], spawning, recruits)
