"""Finding the posterior's highest point, in unconstrained coordinates."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from .problem import Draws, Problem, places
from .transforms import log_jacobian

_STARTS = 3
_STEP = 1e-5  # for finite differences, in units of the priors' spread
Density = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""The log density at a point, and its gradient."""


class NoModeError(Exception):
    """The density is zero wherever it was tried."""


class Standardised(NamedTuple):
    """Coordinates z = (u - centre) / spread, in which the priors are about as wide as 1; and some points to try.

    Only the first `correlated` of them are scaled, for the rest are noise.
    """

    centre: np.ndarray
    spread: np.ndarray
    correlated: int
    starts: np.ndarray


def standardised(problem: Problem) -> Standardised:
    u, centre = problem.unconstrained(problem.prior_draws), problem.unconstrained(problem.typical)
    correlated = sum(math.prod(variable.shape) for variable in problem.variables if not variable.is_noise)
    spread = np.append(np.maximum(u.std(axis=0), 1e-12)[:correlated], np.ones(centre.size - correlated))
    return Standardised(centre[0], spread, correlated, starts=np.vstack([0 * centre, (u - centre) / spread]))


def highest_point(density: Density, starts: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Climb from the first start, and from the best of the others. `heights` are their log densities."""

    def cost(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(z)
        return (-value, -gradient) if math.isfinite(value + gradient.sum()) else (1e100, z)

    costs = np.where(np.isfinite(heights), -heights, 1e100)
    chosen = [i for i in dict.fromkeys([0, *np.argsort(costs)[: _STARTS - 1]]) if costs[i] < 1e100]
    if not chosen:
        raise NoModeError
    found = [optimize.minimize(cost, starts[i], jac=True, method="L-BFGS-B", options={"maxcor": 30}) for i in chosen]
    return np.asarray(min(found, key=lambda result: result.fun).x)


@np.errstate(all="ignore")
def mode_by_differences(problem: Problem) -> Draws:
    """The mode as one draw, from the problem's own `log_density`, so that nothing is compiled."""
    if not problem.variables:
        return {}
    centre, spread, _, starts = standardised(problem)
    where, steps = places(problem.variables), _STEP * np.eye(centre.size)

    def heights(z: np.ndarray) -> np.ndarray:
        u = centre + spread * z
        stretch = sum(log_jacobian(v.support, u[:, where[v.name]]).sum(axis=1) for v in problem.variables)
        return problem.log_density(problem.constrained(u)) + stretch

    def density(z: np.ndarray) -> tuple[float, np.ndarray]:
        here, above, below = np.split(heights(np.vstack([z, z + steps, z - steps])), [1, 1 + z.size])
        return float(here[0]), (above - below) / (2 * _STEP)

    return problem.constrained((centre + spread * highest_point(density, starts, heights(starts)))[None])
