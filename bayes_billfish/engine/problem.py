"""What an engine is given."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from .transforms import Support, constrain, log_jacobian, unconstrain

Draws = dict[str, np.ndarray]
"""Each variable by name, with a first axis for the draws."""


class Variable(NamedTuple):
    """A free variable. One that `is_noise` is many small, nearly independent errors, and comes after the others."""

    name: str
    shape: tuple[int, ...]
    support: Support
    is_noise: bool = False


class Peaks(NamedTuple):
    """Where a search for the mode ended, with the log density at each place. The highest is first."""

    heights: np.ndarray
    values: Draws


class Change(Protocol):
    @property
    def places(self) -> tuple[int, ...]:
        """Where its parameters stand in the vector of all the unconstrained ones."""
        ...

    def to_sampler(self, *usual: Array) -> Sequence[Array]: ...

    def from_sampler(self, *new: Array) -> tuple[Sequence[Array], Array]:
        """The usual coordinates, and the logarithm of the Jacobian of this step."""
        ...


class Recast(NamedTuple):
    """Variables that the tape takes in another form, which rests on other variables. Unconstrained, it is a shift.

    Each function takes all the draws in the one form, and gives them in the other.
    """

    to_sampler: Callable[[Draws], Draws]
    from_sampler: Callable[[Draws], Draws]


UNCHANGED = Recast(dict, dict)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A posterior to be sampled.

    Attributes:
        build: Makes its PyMC model, which a cached tape has no need of.
        structure: The same for any two models that differ only in `inputs`, the values of their `pm.Data`.
        log_density: That of the model, up to a constant, at each of some draws.
        typical, prior_draws: One central draw from the priors, and a hundred or so random ones.
        has_states: Many of its variables are the steps of one process, and so depend closely on each other.
        spread_of_states: The variable, if any, that is the sd of those steps. Their joint mode has it far too small.
        changes: Of coordinates, which might make the posterior rounder.
        summed: The places of the logs of amounts, such as recruits, whose sums the data may know better than each.
        may_hide_a_peak: Variables at whose high values the posterior may have another peak.
    """

    build: Callable[[], Any]
    structure: str
    inputs: Mapping[str, np.ndarray]
    variables: Sequence[Variable]
    log_density: Callable[[Draws], np.ndarray]
    typical: Draws
    prior_draws: Draws
    recast: Recast = UNCHANGED
    has_states: bool = False
    spread_of_states: str | None = None
    changes: Sequence[Change] = ()
    summed: tuple[int, ...] = ()
    may_hide_a_peak: Sequence[str] = ()

    def unconstrained(self, draws: Draws) -> np.ndarray:
        """A row a draw."""
        draws = self.recast.to_sampler(draws)
        columns = [unconstrain(variable.support, draws[variable.name]) for variable in self.variables]
        return np.column_stack([x.reshape(len(x), -1) for x in columns])

    def constrained(self, u: np.ndarray) -> Draws:
        where = places(self.variables)
        draws = {v.name: constrain(v.support, u[:, where[v.name]]).reshape(-1, *v.shape) for v in self.variables}
        return self.recast.from_sampler(draws)

    def unconstrained_log_density(self, u: np.ndarray) -> np.ndarray:
        """`log_density` in the coordinates that a sampler has, a row a point."""
        draws = self.constrained(u)
        stretch = [log_jacobian(v.support, unconstrain(v.support, draws[v.name])) for v in self.variables]
        return self.log_density(draws) + np.hstack([x.reshape(len(u), -1) for x in stretch]).sum(axis=1)


def places(variables: Sequence[Variable]) -> dict[str, slice]:
    """Where each variable stands in the vector of them all."""
    sizes = [math.prod(variable.shape) for variable in variables]
    return {v.name: slice(end - size, end) for v, size, end in zip(variables, sizes, accumulate(sizes), strict=True)}
