"""Stock-recruitment curves in terms of steepness: the share of unfished recruitment at 20% of the spawners."""

import numpy as np

from ..arrays import Array, as_array, exp, log, maximum


def _is_ricker(curve: str) -> bool:
    if curve not in ("beverton_holt", "ricker"):
        raise ValueError(f"{curve!r} is not a stock-recruitment curve. Choose beverton_holt or ricker.")
    return curve == "ricker"


def compensation_ratio(steepness: Array, curve: str = "beverton_holt") -> Array:
    """Recruits a spawner at the lowest density, relative to the unfished stock.

    Args:
        steepness: Above 0.2, and for Beverton-Holt at most 1.
        curve: "beverton_holt" or "ricker".

    Returns:
        A ratio above 1.

    Example:
        >>> round(float(dynamics.compensation_ratio(0.8)), 1)
        16.0
    """
    h = as_array(steepness)
    with np.errstate(divide="ignore"):
        if _is_ricker(curve):
            return (5 * h) ** 1.25
        return 4 * h / (1 - h)


def equilibrium_recruitment(spr: Array, steepness: Array, curve: str = "beverton_holt") -> Array:
    """Recruitment as a share of the unfished, for a stock held at this SPR. It is 0 past the crash.

    Args:
        spr: Spawning potential ratio, from 0 to 1.
        steepness: Above 0.2, and for Beverton-Holt at most 1.
        curve: "beverton_holt" or "ricker".

    Returns:
        A share of unfished recruitment.

    Example:
        >>> round(float(dynamics.equilibrium_recruitment(spr=0.25, steepness=0.8)), 3)
        0.8
    """
    return maximum(replacing_recruits(spr, steepness, curve), 0)


def recruits_from(spawning: Array, steepness: Array, curve: str) -> Array:
    """Recruitment from a spawning output, each as a share of the unfished."""
    if _is_ricker(curve):
        return spawning * exp(1.25 * log(5 * steepness) * (1 - spawning))
    return 4 * steepness * spawning / (1 - steepness + (5 * steepness - 1) * spawning)


def replacing_recruits(spr: Array, steepness: Array, curve: str) -> Array:
    """Equilibrium recruitment as a share of the unfished; negative past the crash, to show a solver the way back."""
    h = as_array(steepness)
    spr = maximum(spr, 1e-300)
    if _is_ricker(curve):
        return (1 + log(spr) / log(compensation_ratio(h, curve))) / spr
    return (4 * h - (1 - h) / spr) / (5 * h - 1)


def steepness_from_spr(spr: Array, curve: str = "beverton_holt") -> Array:
    """The steepness of the curve whose surplus of recruits over replacement is greatest at this SPR.

    Args:
        spr: Spawning potential ratio, from 0 to 1.
        curve: "beverton_holt" or "ricker".

    Returns:
        Steepness.

    Example:
        >>> round(float(dynamics.steepness_from_spr(0.25)), 3)
        0.8
    """
    spr = as_array(spr)
    if _is_ricker(curve):
        return np.exp(0.8 * (1 - spr - np.log(spr))) / 5
    return 1 / (1 + 4 * spr**2)
