"""A female's life as Lotka's equation takes it."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..dynamics import life_table
from ..dynamics.lotka import LifeTable
from .fish import Fish

DAUGHTERS_PER_EGG = 0.5
FARTHEST_AGE = 1000  # that a draw of max_age is followed to


def has_lotka(fish: Fish) -> bool:
    needs = (fish.M, fish.age_at_maturity, fish.value("life_history.max_age"), fish.eggs(fish.ages))
    return all(need is not None for need in needs)


class LotkaInputs(NamedTuple):
    """The arguments of `dynamics.life_table`, in its order."""

    ages: np.ndarray
    daughters: Array
    M: Array
    age_at_maturity: Array
    max_age: Array


def lotka_inputs(fish: Fish, oldest: float) -> LotkaInputs:
    """For the ages from 0 to past `oldest`."""
    last = max(min(np.ceil(oldest), FARTHEST_AGE) + 1, fish.ages[-1])
    whole = Fish(fish.stock, fish.values, fish.sex, np.arange(last + 1))
    whole.birth = 0.0  # its ages are true ones
    return LotkaInputs(
        ages=whole.ages,
        daughters=DAUGHTERS_PER_EGG * whole.eggs(whole.ages),
        M=whole.M,
        age_at_maturity=fish.age_at_maturity,
        max_age=fish.value("life_history.max_age"),
    )


def lotka_table(fish: Fish, oldest: float) -> LifeTable:
    return life_table(*lotka_inputs(fish, oldest))
