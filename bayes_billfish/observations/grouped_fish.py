"""Single fish gathered into groups that have the same likelihood, so that sampling is no slower with more fish.

Fish that share a mean and an sd enter a normal likelihood only through their number, their mean and their scatter
about that mean.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from ..arrays import Array, log
from .base import Observation, Prediction
from .likelihoods import Normal
from .single_fish import OfSex


class Groups(NamedTuple):
    """For each group: its number of fish, their mean, and their sum of squares about it."""

    fish: np.ndarray
    mean: np.ndarray
    scatter: np.ndarray


@runtime_checkable
class Groupable(Protocol):
    """A prediction for single fish that can be made for groups of them instead."""

    def grouped(self, y: np.ndarray) -> tuple[Prediction, Groups]:
        """The prediction for groups, and their statistics. `y` is on the scale on which it is normal."""
        ...


def log_density(groups: Groups, mean: Array, sd: Array) -> Array:
    """The normal log density of all the fish of each group together, up to a constant."""
    return -groups.fish * log(sd) - (groups.scatter + groups.fish * (groups.mean - mean) ** 2) / (2 * sd**2)


def joined(parts: Sequence[Groups]) -> Groups:
    """Several sets of groups as one, end to end."""
    return Groups(*map(np.concatenate, zip(*parts, strict=True)))


def of_each_sex(by_sex: Sequence[OfSex], y: np.ndarray) -> list[np.ndarray]:
    """The measurements `y`, which are sorted by sex, split into those of each sex."""
    return np.split(y, np.cumsum([of_sex.places.size for of_sex in by_sex])[:-1])


def by_place(places: np.ndarray, y: np.ndarray) -> Groups:
    """A group for the fish that share each place, such as one distinct age."""
    fish = np.bincount(places).astype(float)
    mean = np.bincount(places, y) / fish
    return Groups(fish, mean, np.bincount(places, (y - mean[places]) ** 2))


def by_sex_and_place(by_sex: Sequence[OfSex], y: np.ndarray) -> tuple[tuple[OfSex, ...], Groups]:
    """A group for the fish of each sex and age."""
    groups = [by_place(of_sex.places, part) for of_sex, part in zip(by_sex, of_each_sex(by_sex, y), strict=True)]
    one_for_each_group = tuple(of_sex._replace(places=np.arange(of_sex.places.max() + 1)) for of_sex in by_sex)
    return one_for_each_group, joined(groups)


def grouped(data: Observation) -> Observation:
    """The data as the sampler takes them."""
    if not isinstance(data.prediction, Groupable) or not isinstance(data.likelihood, Normal):
        return data
    on_normal_scale = np.log(data.observed) if data.likelihood.on_log_scale else data.observed
    prediction, groups = data.prediction.grouped(on_normal_scale)
    return replace(data, prediction=prediction, observed=groups.mean, size=groups.fish, scatter=groups.scatter)
