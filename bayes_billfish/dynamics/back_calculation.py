"""One year of a cohort, worked back: its numbers and F from its catch and the fish left after it."""

import numpy as np

from ..arrays import Array, as_array, as_rows, exp, expm1, is_tensor, join, log1p, mean_decay
from ..arrays.graphs import as_one_operation, stop_gradient

_NEWTON_STEPS = 3
_PLUS_GROUP_STEPS = 6


def _pope_F(catch: Array, survivors: Array, M: Array) -> Array:
    """Pope's approximate F for a catch and the fish left after it, as if all were caught at mid-year."""
    return log1p(catch * exp(-M / 2) / survivors)


def _gulland_F(catch: Array, survivors: Array, M: Array) -> Array:
    """The F that solves Baranov's equation for a catch and the fish left after it."""
    if not any(map(is_tensor, (catch, survivors, M))):
        from .._compile import over_rows
        from ._baranov import solve

        ratio, natural = np.broadcast_arrays(catch / survivors, M)
        _, (ratio_rows, M_rows) = as_rows(ratio, natural)
        F = np.empty(ratio_rows.shape)
        over_rows(solve, len(F), ratio_rows, M_rows, F)
        return F.reshape(ratio.shape)
    # A graph needs a fixed number of steps. This form is nearly linear in F, so three reach rounding error.
    ratio = catch / survivors
    F = _pope_F(catch, survivors, M)
    for _ in range(_NEWTON_STEPS):
        F = stop_gradient(F)
        implied_ratio, slope = _catch_per_survivor(F, M, "gulland")
        error = implied_ratio - ratio
        F = F - log1p(error / (1 + ratio)) * stop_gradient(1 + ratio + error) / stop_gradient(slope)
    return F


_SOLVERS = {"gulland": _gulland_F, "pope": _pope_F}


def numbers_from_catch(catch: Array, F: Array, M: Array) -> Array:
    """Fish at the start of a year that yield this catch at this F: Baranov's equation, inverted."""
    return as_array(catch) / (F * mean_decay(as_array(F) + M))


def back_calculate(catch: Array, survivors: Array, M: Array, method: str = "gulland") -> tuple[Array, Array]:
    """N at the start of a year and its F, by Gulland's (1965) exact method or Pope's (1972) approximation.

    Args:
        catch: The fish caught in the year.
        survivors: The fish alive at its end.
        M: Natural mortality, per year.
        method: "gulland" or "pope".

    Returns:
        N, and F per year.

    See also:
        `baranov_catch`

    Example:
        >>> N, F = dynamics.back_calculate(catch=100, survivors=500, M=0.2)
        >>> round(float(N)), round(float(F), 3)
        (721, 0.166)
    """
    N, F = _back_calculate(as_array(catch), as_array(survivors), as_array(M), method)
    return N, F


@as_one_operation
def _back_calculate(catch: Array, survivors: Array, M: Array, method: str) -> tuple[Array, Array]:
    F = _SOLVERS[method](catch, survivors, M)
    return survivors * exp(F + M), F


def _catch_per_survivor(F: Array, M: Array, method: str) -> tuple[Array, Array]:
    """The catch for each fish that is left at the end of the year, and its slope in F."""
    if method == "pope":
        return expm1(F) * exp(M / 2), exp(F + M / 2)
    Z = F + M
    grown = expm1(Z)
    return F * grown / Z, (grown + F * (grown + 1 - grown / Z)) / Z


@as_one_operation
def back_calculate_plus_group(
    catch: Array, survivors: Array, M: Array, F_ratio: Array, method: str
) -> tuple[Array, Array]:
    """N and F of the oldest true age and of the plus group, whose survivors together are next year's plus group.

    `catch` and `M` have those two ages on the last axis. The plus group's F is `F_ratio` times the other's.
    """
    ratios = join([1 + 0 * F_ratio, F_ratio])
    pooled = (catch / ratios).sum(axis=-1, keepdims=True)
    F = _pope_F(pooled, survivors, M[..., :1])
    wanted = log1p(pooled / survivors)
    for _ in range(_PLUS_GROUP_STEPS):  # Newton's method on ln(1 + catch / survivors), which is nearly linear in F
        F = stop_gradient(F)
        catch_per_survivor, slope = _catch_per_survivor(F * ratios, M, method)
        # Written out for each of the two ages, these sums would make PyMC's rewriting of the graph many times slower.
        implied_survivors = (catch / catch_per_survivor).sum(axis=-1, keepdims=True)
        fall = (catch * ratios * slope / (catch_per_survivor * catch_per_survivor)).sum(axis=-1, keepdims=True)
        error = log1p(pooled / implied_survivors) - wanted
        F = F - error * stop_gradient(implied_survivors) * stop_gradient(implied_survivors + pooled) / stop_gradient(
            pooled * fall
        )
    catch_per_survivor, _ = _catch_per_survivor(F * ratios, M, method)
    return catch / catch_per_survivor * exp(F * ratios + M), F * ratios
