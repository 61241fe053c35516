"""Surplus production (Pella and Tomlinson 1969). Schaefer's curve has the shape m = 2, and Fox's m = 1."""

from ..arrays import Array, as_array, exp, expm1, log, mean_decay, where
from ..arrays.graphs import stop_gradient

_NEAR_FOX = 1e-9  # Fox's curve is the limit as m nears 1, where the formula is 0 / 0
_NEWTON_STEPS = 6
_NUDGE = 1e-4  # in ln m, to each side, for a slope by differences


def growth_rate(log_depletion: Array, r: Array, m: Array) -> Array:
    """Surplus production for each unit of biomass: r (1 - P^(m - 1)) / (m - 1)."""
    power = where(abs(m - 1) < _NEAR_FOX, _NEAR_FOX, m - 1)
    return expm1(power * log_depletion) * (-r / power)


def surplus_production(depletion: Array, r: Array, m: Array) -> Array:
    """What a stock adds in a year, as a share of its carrying capacity, K. Its peak is at the harvest rate r / m.

    Args:
        depletion: Biomass over K. It must be above 0.
        r: The production model's rate of increase, per year.
        m: The shape of the curve.

    Returns:
        Surplus production over K. It is negative above K.

    See also:
        `production_shape`

    Example:
        >>> round(float(dynamics.surplus_production(0.5, r=0.4, m=2)), 3)
        0.1
    """
    depletion = as_array(depletion)
    return depletion * growth_rate(log(depletion), as_array(r), as_array(m))


def production_shape(BMSY_K: Array) -> Array:
    """The shape m of the production curve that peaks at this share of K. It solves BMSY / K = m^(-1 / (m - 1)).

    Args:
        BMSY_K: The biomass that gives MSY, over K. It is 0.5 for Schaefer's curve, and 0.368 for Fox's.

    Returns:
        The shape, which is above 0.

    Example:
        >>> dynamics.production_shape([0.4, 0.5]).round(3).tolist()
        [1.188, 2.0]
    """

    def rising(log_m: Array) -> Array:
        """ln((m - 1) / ln m), which is convex, so that Newton's method cannot fail."""
        return log(mean_decay(-log_m))

    target = -log(-log(as_array(BMSY_K)))
    log_m = 2 * target
    for _ in range(_NEWTON_STEPS):
        log_m = stop_gradient(log_m)
        error = rising(log_m) - target
        slope = (rising(log_m + _NUDGE) - rising(log_m - _NUDGE)) / (2 * _NUDGE)
        log_m = log_m - error / stop_gradient(slope)
    return exp(log_m)
