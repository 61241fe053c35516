"""Finding the posterior's highest point, in unconstrained coordinates."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..problem import Draws, Problem

_STARTS = 3  # the most points that a search climbs from
_RAISED = 2.0  # where a coordinate is held to look for another peak, in units of the priors' spread
_STEP = 1e-5  # for finite differences, in units of the priors' spread
_IMPOSSIBLE = 1e100  # the cost of a point with no density
_LEAST_SPREAD = 1e-12  # so that a prior with no spread does not divide by zero
_REMEMBERED_STEPS = 30  # from which L-BFGS estimates the curvature
Density = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""From a point to the log density there, and its gradient."""


class NoModeError(Exception):
    """The density is zero wherever it was tried."""


class Standardised(NamedTuple):
    """Coordinates z = (u - centre) / spread of the unconstrained parameters u, in which a prior's sd is about 1.

    Attributes:
        correlated: The number of leading coordinates that are scaled. The rest are noise: small, nearly independent
            errors.
        starts: Points from which to climb, a row each.
        held: The places of the sds of process errors (the problem's `spreads`). They are the same in all the starts,
            and a climb leaves them there, for the joint mode would have them far too small.
    """

    centre: np.ndarray
    spread: np.ndarray
    correlated: int
    starts: np.ndarray
    held: list[int]

    def unconstrained(self, z: np.ndarray) -> np.ndarray:
        return self.centre + self.spread * z

    def density_of(self, density: Density) -> Density:
        """Turn a log density and gradient in the unconstrained parameters into the same in z."""

        def of_z(z: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = density(self.unconstrained(z))
            return value, gradient * self.spread

        return of_z


def standardised(problem: Problem) -> Standardised:
    """Coordinates that are centred on a problem's typical draw, and scaled by the sd of its draws from the priors."""
    prior_draws = problem.unconstrained(problem.prior_draws)
    (centre,) = problem.unconstrained(problem.typical)
    correlated = sum(math.prod(variable.shape) for variable in problem.variables if not variable.is_noise)
    spread = np.maximum(prior_draws.std(axis=0), _LEAST_SPREAD)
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

    lowest = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxcor": _REMEMBERED_STEPS})
    return Peak(-lowest.fun, lowest.x)


def highest_peak(density: Density, starts: np.ndarray, heights: np.ndarray, held: list[int]) -> Peak:
    """Climb from the first start, and from the best of the others. `heights` are their log densities."""
    costs = np.where(np.isfinite(heights), -heights, _IMPOSSIBLE)
    best = np.argsort(costs)[: _STARTS - 1]
    candidates = dict.fromkeys([0, *best])  # in order, and without repeats
    chosen = [i for i in candidates if costs[i] < _IMPOSSIBLE]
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
        points = np.vstack([z, z + steps, z - steps])
        here, above, below = np.split(heights(points), [1, 1 + z.size])
        return float(here[0]), (above - below) / (2 * _STEP)

    peak = highest_peak(density, standard.starts, heights(standard.starts), standard.held)
    return problem.constrained(standard.unconstrained(peak.z)[None])
