"""Finding the posterior's highest point, in unconstrained coordinates."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..problem import Draws, Problem

_STARTS = 3
_RAISED = 2.0  # in units of the priors' spread
_STEP = 1e-5  # for finite differences, in units of the priors' spread
_IMPOSSIBLE = 1e100  # the cost of a point with no density
Density = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""From a point to the log density there, and its gradient."""


class NoModeError(Exception):
    """The density is zero wherever it was tried."""


class Standardised(NamedTuple):
    """Coordinates z = (u - centre) / spread, in which the priors are about as wide as 1.

    Attributes:
        correlated: Only the first so many are scaled, for the rest are noise.
        starts: Points from which to climb, a row each.
        held: The places of the problem's `spreads`, which are the same in all the starts.
    """

    centre: np.ndarray
    spread: np.ndarray
    correlated: int
    starts: np.ndarray
    held: list[int]

    def unconstrained(self, z: np.ndarray) -> np.ndarray:
        return self.centre + self.spread * z

    def density_of(self, density: Density) -> Density:
        """A density of the unconstrained parameters, as one of these coordinates."""

        def of_z(z: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = density(self.unconstrained(z))
            return value, gradient * self.spread

        return of_z


def standardised(problem: Problem) -> Standardised:
    """The coordinates that a problem's draws from its priors give."""
    prior_draws = problem.unconstrained(problem.prior_draws)
    (centre,) = problem.unconstrained(problem.typical)
    correlated = sum(math.prod(variable.shape) for variable in problem.variables if not variable.is_noise)
    spread = np.maximum(prior_draws.std(axis=0), 1e-12)
    spread[correlated:] = 1
    starts = (np.vstack([centre, prior_draws]) - centre) / spread
    held = problem.places_of(problem.spreads)
    starts[:, held] = np.median(starts[:, held], axis=0)
    return Standardised(centre, spread, correlated, starts, held)


class Peak(NamedTuple):
    """The top of a climb, and the log density there."""

    height: float
    z: np.ndarray


def climb(density: Density, start: np.ndarray, held: list[int]) -> Peak:
    """The nearest peak, with the `held` coordinates left as they start."""

    def cost(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(z)
        if not math.isfinite(value + gradient.sum()):
            value = -_IMPOSSIBLE
            gradient = -z  # which leads back toward the centre
        gradient[held] = 0
        return -value, -gradient

    lowest = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxcor": 30})
    return Peak(-lowest.fun, lowest.x)


def highest_peak(density: Density, starts: np.ndarray, heights: np.ndarray, held: list[int]) -> Peak:
    """Climb from the first start, and from the best of the others. `heights` are their log densities."""
    costs = np.where(np.isfinite(heights), -heights, _IMPOSSIBLE)
    best = np.argsort(costs)[: _STARTS - 1]
    chosen = [i for i in dict.fromkeys([0, *best]) if costs[i] < _IMPOSSIBLE]
    if not chosen:
        raise NoModeError
    return max((climb(density, starts[i], held) for i in chosen), key=lambda peak: peak.height)


def peaks_around(density: Density, first: Peak, raised: list[int], held: list[int]) -> list[Peak]:
    """The first peak, and those that are reached once each `raised` coordinate has been held high for a climb.

    The highest comes first. Random starts are no help here, for they all come from one side.
    """

    def beyond(place: int) -> Peak:
        start = first.z.copy()
        start[place] = _RAISED
        while_held = climb(density, start, [*held, place])
        return climb(density, while_held.z, held)

    return sorted([first, *map(beyond, raised)], key=lambda peak: -peak.height)


@np.errstate(all="ignore")
def mode_by_differences(problem: Problem) -> Draws:
    """The mode as one draw, from the problem's own `log_density`, so that nothing is compiled."""
    if not problem.variables:
        return {}
    standard = standardised(problem)
    steps = _STEP * np.eye(standard.centre.size)

    def heights(z: np.ndarray) -> np.ndarray:
        return problem.unconstrained_log_density(standard.unconstrained(z))

    def density(z: np.ndarray) -> tuple[float, np.ndarray]:
        here, above, below = np.split(heights(np.vstack([z, z + steps, z - steps])), [1, 1 + z.size])
        return float(here[0]), (above - below) / (2 * _STEP)

    peak = highest_peak(density, standard.starts, heights(standard.starts), standard.held)
    return problem.constrained(standard.unconstrained(peak.z)[None])
