"""The shares of a sample's fish that the model expects in each class of age or length."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, column, end_to_end, gather, join, minimum, total
from ..populations import Aged, Population
from ..stock.labels import FleetName
from .base import NEVER_ZERO

# Past this θ the Dirichlet-multinomial is the multinomial, to 1 part in 100,000 of its variance. Far past it, its log
# gammas cancel to rounding error, in which a chain that strays there finds a false mode.
_HIGHEST_THETA = 1e5
_STRAY_FISH = 1e-200  # in each class, so that a catch of nothing has shares too
_NORMAL_TAIL = 1e-14  # its rounding error, below which the share of a length class means nothing


class Catch(NamedTuple):
    """Whose catch a sample is drawn from, and how it falls into the sample's classes.

    Attributes:
        matrix: Which of the stock's ages, or of the length cells, (rows) fall in each class (columns).
        cells: For lengths, the edges of the cells.
        year: With an array of years it stands for a sample in each, and its results have an axis for them.
        added_share: To that of each class, for stray fish.
    """

    sex: str
    fleet: FleetName
    matrix: np.ndarray
    cells: np.ndarray | None = None
    year: Any = None
    season: int | None = None
    added_share: float = 0.0

    def in_classes(self, population: Aged) -> Array:
        """The fish that are caught in each class."""
        sexes = population.sexes_in(self.sex)
        caught = sum(population.catch(sex, self.fleet, self.year, self.season, self.cells) for sex in sexes)
        return gather(caught, self.matrix)

    def shares(self, population: Aged) -> Array:
        """Each class's share of the catch. None is exactly 0."""
        caught = self.in_classes(population)
        least = self.added_share + (NEVER_ZERO if self.cells is None else _NORMAL_TAIL)
        classes = self.matrix.shape[1]
        scale = 1 / (1 + least * classes)
        per_fish = scale / (total(caught) + _STRAY_FISH * classes)
        return caught * per_fish + (_STRAY_FISH * per_fish + least * scale)


def with_theta(population: Population, key: str, p: Array) -> tuple[Array, ...]:
    """The arguments of a composition's likelihood: its shares, and its θ if the stock has one under this key."""
    if key in population.female:
        return p, minimum(population.female[key], _HIGHEST_THETA)
    return (p,)


@dataclass(frozen=True)
class CatchShares:
    """The shares of several samples, end to end. `own_theta` names a fleet's θ, in place of that under `theta_key`."""

    catches: tuple[Catch, ...]
    theta_key: str
    own_theta: str | None = None

    def __call__(self, population: Aged) -> tuple[Array, ...]:
        parts = []
        for catch in self.catches:
            shares = catch.shares(population)
            parts.append(end_to_end(shares) if np.ndim(catch.year) else shares)
        if self.own_theta:
            return join(parts), minimum(column(population.values[self.own_theta]), _HIGHEST_THETA)
        return with_theta(population, self.theta_key, join(parts))


@dataclass(frozen=True)
class SexShares:
    """In each class, the shares of females and of males."""

    catches: tuple[Catch, ...]

    def __call__(self, population: Aged) -> tuple[Array, ...]:
        parts = []
        for catch in self.catches:
            females = catch._replace(sex="female").in_classes(population) + _STRAY_FISH
            males = catch._replace(sex="male").in_classes(population) + _STRAY_FISH
            both = females + males
            side_by_side = np.arange(2 * catch.matrix.shape[1]).reshape(2, -1).T.ravel()
            parts.append(join([females / both, males / both])[..., side_by_side] + NEVER_ZERO)
        return (join(parts),)
