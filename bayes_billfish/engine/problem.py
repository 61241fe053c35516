"""What an engine is given."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from .transforms import Support, constrain, log_jacobian, unconstrain

PRIOR_DRAWS = 100  # that a problem has, to give the scale of each variable and some points to climb from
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
    """Other coordinates for a few of the unconstrained parameters, which lie along a last axis."""

    @property
    def places(self) -> tuple[int, ...]:
        """Where its parameters stand in the vector of all the unconstrained ones."""
        ...

    def to_sampler(self, usual: np.ndarray) -> np.ndarray:
        """The new coordinates of some points."""
        ...

    def from_sampler(self, new: Array) -> tuple[Array, Array]:
        """The usual coordinates, and the logarithm of the Jacobian of this step. It serves a tape too."""
        ...


@dataclass(frozen=True)
class Graph:
    """A PyMC model, with what a tape needs to know beyond it.

    Attributes:
        parts: For a potential that is a sum of several named terms, those terms, without their weights.
        shifts: For a variable that a tape samples in another form, the function from that form to the variable.
        unvalidated: The terms whose distributions nothing has checked, so that their parameters may go out of range.
    """

    model: Any
    parts: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    shifts: Mapping[str, Callable[[Array], Array]] = field(default_factory=dict)
    unvalidated: Collection[str] = ()


def weight_input(term: str) -> str:
    """The name under which a tape takes the weight of one term of the log density."""
    return f"weight of {term}"


class Recast(NamedTuple):
    """Variables that the tape takes in another form, which rests on other variables. Unconstrained, it is a shift.

    Each function takes all the draws in the one form, and gives them in the other.
    """

    to_sampler: Callable[[Draws], Draws]
    from_sampler: Callable[[Draws], Draws]


UNCHANGED = Recast(dict, dict)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A posterior to be sampled. Its log density is a sum of named terms, each with a weight.

    Attributes:
        build: Makes its PyMC model, which a cached tape has no need of.
        structure: The same for any two models that differ only in `inputs` and `weights`. With None, no tape is kept.
        inputs: The values of the model's `pm.Data`.
        weights: Those of the terms whose weight is not 1.
        terms: Each term at some draws, without its weight and up to a constant.
        typical, prior_draws: One central draw from the priors, and `PRIOR_DRAWS` random ones.
        has_states: Many of its variables are the steps of a process, and so depend closely on each other.
        spreads: The variables that are each the sd of a set of such steps. The joint mode has them far too small.
        changes: Of coordinates, which might make the posterior rounder.
        summed: The places of the logs of amounts whose sum the data may know better than each of them.
        may_hide_a_peak: Variables at whose high values the posterior may have another peak.
    """

    build: Callable[[], Graph]
    structure: str | None
    inputs: Mapping[str, np.ndarray]
    weights: Mapping[str, float] = field(default_factory=dict)
    variables: Sequence[Variable]
    terms: Callable[[Draws], Mapping[str, np.ndarray]]
    typical: Draws
    prior_draws: Draws
    recast: Recast = UNCHANGED
    has_states: bool = False
    spreads: Sequence[str] = ()
    changes: Sequence[Change] = ()
    summed: tuple[int, ...] = ()
    may_hide_a_peak: Sequence[str] = ()

    def log_density(self, draws: Draws) -> np.ndarray:
        """The log density at each of some draws, up to a constant."""
        return np.sum([self.weights.get(name, 1) * term for name, term in self.terms(draws).items()], axis=0)

    def tape_inputs(self, names: Sequence[str]) -> dict[str, Any]:
        """The inputs that a tape names. Any that is not given is the weight of a term, and is 1."""
        weights = {weight_input(term): weight for term, weight in self.weights.items()}
        unknown = set(weights) - set(names)
        if unknown:
            raise KeyError(f"The model has no {', '.join(unknown)}.")
        return dict.fromkeys(names, 1.0) | weights | dict(self.inputs)

    def places_of(self, names: Sequence[str]) -> list[int]:
        """Where some variables, each a single number, stand in the vector of them all."""
        return [places(self.variables)[name].start for name in names]

    def unconstrained(self, draws: Draws) -> np.ndarray:
        """The draws in the coordinates that a sampler has, with a row for each."""
        draws = self.recast.to_sampler(draws)
        columns = [unconstrain(variable.support, draws[variable.name]) for variable in self.variables]
        return np.column_stack([x.reshape(len(x), -1) for x in columns])

    def constrained(self, u: np.ndarray) -> Draws:
        """The reverse of `unconstrained`."""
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
