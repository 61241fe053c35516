"""Finding the posterior's highest point, in unconstrained coordinates."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from .problem import Draws, Problem, places

_STARTS = 3
_RAISED = 2.0  # in units of the priors' spread
_STEP = 1e-5  # for finite differences, in units of the priors' spread
Density = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""The log density at a point, and its gradient."""


class NoModeError(Exception):
    """The density is zero wherever it was tried."""


class Standardised(NamedTuple):
    """Coordinates z = (u - centre) / spread, in which the priors are about as wide as 1; and some points to try.

    Only the first `correlated` of them are scaled, for the rest are noise. `held` is the place of the problem's
    `spread_of_states`, which is the same in all the starts.
    """

    centre: np.ndarray
    spread: np.ndarray
    correlated: int
    starts: np.ndarray
    held: list[int]


def standardised(problem: Problem) -> Standardised:
    u = problem.unconstrained(problem.prior_draws)
    centre = problem.unconstrained(problem.typical)
    correlated = sum(math.prod(variable.shape) for variable in problem.variables if not variable.is_noise)
    spread = np.append(np.maximum(u.std(axis=0), 1e-12)[:correlated], np.ones(centre.size - correlated))
    starts = np.vstack([0 * centre, (u - centre) / spread])
    held = [places(problem.variables)[problem.spread_of_states].start] if problem.spread_of_states else []
    starts[:, held] = np.median(starts[:, held], axis=0)
    return Standardised(centre[0], spread, correlated, starts, held)


class Peak(NamedTuple):
    height: float
    z: np.ndarray


def climb(density: Density, start: np.ndarray, held: list[int]) -> Peak:
    """The nearest peak, with the `held` coordinates left as they start."""

    def cost(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(z)
        value, gradient = (-value, -gradient) if math.isfinite(value + gradient.sum()) else (1e100, z.copy())
        gradient[held] = 0
        return value, gradient

    found = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxcor": 30})
    return Peak(-found.fun, found.x)


def highest_peak(density: Density, starts: np.ndarray, heights: np.ndarray, held: list[int]) -> Peak:
    """Climb from the first start, and from the best of the others. `heights` are their log densities."""
    costs = np.where(np.isfinite(heights), -heights, 1e100)
    chosen = [i for i in dict.fromkeys([0, *np.argsort(costs)[: _STARTS - 1]]) if costs[i] < 1e100]
    if not chosen:
        raise NoModeError
    return max((climb(density, starts[i], held) for i in chosen), key=lambda peak: peak.height)


def peaks_around(density: Density, first: Peak, raised: list[int], held: list[int]) -> list[Peak]:
    """The first peak, and those that are reached once each `raised` coordinate has been held high for a climb.

    The highest comes first. Random starts are no help here, for they all come from the side of a large stock.
    """

    def beyond(place: int) -> Peak:
        start = np.where(np.arange(first.z.size) == place, _RAISED, first.z)
        return climb(density, climb(density, start, [*held, place]).z, held)

    return sorted([first, *map(beyond, raised)], key=lambda peak: -peak.height)


@np.errstate(all="ignore")
def mode_by_differences(problem: Problem) -> Draws:
    """The mode as one draw, from the problem's own `log_density`, so that nothing is compiled."""
    if not problem.variables:
        return {}
    centre, spread, _, starts, held = standardised(problem)
    steps = _STEP * np.eye(centre.size)

    def heights(z: np.ndarray) -> np.ndarray:
        return problem.unconstrained_log_density(centre + spread * z)

    def density(z: np.ndarray) -> tuple[float, np.ndarray]:
        here, above, below = np.split(heights(np.vstack([z, z + steps, z - steps])), [1, 1 + z.size])
        return float(here[0]), (above - below) / (2 * _STEP)

    return problem.constrained((centre + spread * highest_peak(density, starts, heights(starts), held).z)[None])
