"""The exponential, the logarithm and ln Γ, with no branch, so that they serve eight lanes as they serve one number.

Each is right to a few units in the last place.
"""

import math
from typing import Any

from ..._compile import inner
from .lanes import ROUNDER, binary_exponent, choose, two_to_the

_LN_2 = math.log(2)
_LN_2_HEAD = math.floor(_LN_2 * 2**32) / 2**32  # so few bits that a whole multiple of it is exact
_LN_2_TAIL = 1.9082149292705877e-10  # ln 2 less its head, to more digits than `_LN_2` has
_SQRT_2 = math.sqrt(2)
_SCALE_BITS = 128  # by which the largest and the smallest numbers are brought toward 1
_SCALE = 2.0**_SCALE_BITS
_STIRLING_FROM = 10.0  # below this, an argument of Γ is raised by as much


@inner
def _expm1_near_zero(r: Any) -> Any:
    """Taylor's series to r^13, for r within ln 2 / 2 of 0. Its parts are grouped so that they run side by side."""
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    return r + r2 * (low + r4 * (middle + r4 * high))


@inner
def exp_and_expm1(x: Any) -> tuple[Any, Any]:
    """exp(x) and exp(x) - 1, from x = k ln 2 + r. The power of 2 is in two halves, so that neither overflows."""
    x = choose(x < -746.0, -746.0, choose(x > 710.0, 710.0, x))
    k = (x * (1 / _LN_2) + ROUNDER) - ROUNDER
    rise = _expm1_near_zero(x - k * _LN_2_HEAD - k * _LN_2_TAIL)
    half = k * 0.5 + ROUNDER
    first_power = two_to_the(half)
    value = (first_power + first_power * rise) * two_to_the(k - (half - ROUNDER) + ROUNDER)
    return value, choose(k == 0.0, rise, value - 1.0)


@inner
def log(x: Any) -> Any:
    """ln x, from x = 2^k m with m near 1, and ln m = 2 artanh((m - 1) / (m + 1))."""
    is_small = x < 1.0
    scaled = x * choose(is_small, _SCALE, 1 / _SCALE)
    k = binary_exponent(scaled * _SQRT_2)
    m = scaled * two_to_the(ROUNDER - k)
    k = k + choose(is_small, -_SCALE_BITS, _SCALE_BITS)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    low = (2 / 3 + s2 * (2 / 5)) + s4 * (2 / 7 + s2 * (2 / 9))
    high = (2 / 11 + s2 * (2 / 13)) + s4 * (2 / 15 + s2 * (2 / 17) + s4 * (2 / 19))
    value = k * _LN_2_HEAD + (2.0 * s + (s * s2 * (low + s4 * s4 * high) + k * _LN_2_TAIL))
    value = choose(x == math.inf, x, value)
    return choose(x > 0.0, value, choose(x == 0.0, -math.inf, math.nan))


@inner
def _log1p(x: Any) -> Any:
    """ln(1 + x) for a finite x of 0 or more. What 1 + x loses in rounding is put back."""
    rounded = 1.0 + x
    return log(rounded) + (x - (rounded - 1.0)) / rounded


@inner
def _ten_factors(x: Any) -> tuple[Any, Any]:
    """x (x + 1) ... (x + 9), and its slope in x. The factors are paired from both ends."""
    ends = x * (x + 9.0)
    value = ends
    slope = 1.0 + 0.0 * x
    for more in (8.0, 14.0, 18.0, 20.0):
        slope = slope * (ends + more) + value
        value = value * (ends + more)
    return value, slope * (2.0 * x + 9.0)


@inner
def _stirling(x: Any) -> tuple[Any, Any]:
    """From x = 10 on: ln Γ(x) less (x - 1/2) ln x - x + ln(2π) / 2; and its slope less ln x."""
    u = 1.0 / x
    v = u * u
    value = u * (1 / 12 - v * (1 / 360 - v * (1 / 1260 - v * (1 / 1680 - v * (1 / 1188 - v * (691 / 360360))))))
    tail = 1 / 252 - v * (1 / 240 - v * (1 / 132 - v * (691 / 32760)))
    return value, u * -0.5 - v * (1 / 12 - v * (1 / 120 - v * tail))


@inner
def log_rising(x: Any, count: Any) -> tuple[Any, Any]:
    """ln Γ(x + count) - ln Γ(x), and its slope in x. No large terms cancel, however large x is."""
    is_raised = x < _STIRLING_FROM
    lower = choose(is_raised, x + _STIRLING_FROM, x)
    upper = lower + count
    log_ratio = _log1p(count / lower)
    upper_rest, upper_slope = _stirling(upper)
    lower_rest, lower_slope = _stirling(lower)
    value = (lower - 0.5) * log_ratio + count * (log(upper) - 1.0) + (upper_rest - lower_rest)
    slope = log_ratio + (upper_slope - lower_slope)
    above, above_slope = _ten_factors(x + count)
    below, below_slope = _ten_factors(x)
    value = choose(is_raised, value + log(below / above), value)
    slope = choose(is_raised, slope + (below_slope / below - above_slope / above), slope)
    return value, slope


@inner
def log_gamma(x: Any) -> tuple[Any, Any]:
    """ln Γ(x) and its slope, for x above 0."""
    is_raised = x < _STIRLING_FROM
    raised = choose(is_raised, x + _STIRLING_FROM, x)
    rest, rest_slope = _stirling(raised)
    logarithm = log(raised)
    value = (raised - 0.5) * logarithm - raised + 0.9189385332046728 + rest
    factors, factors_slope = _ten_factors(x)
    value = choose(is_raised, value - log(factors), value)
    return value, logarithm + rest_slope - choose(is_raised, factors_slope / factors, 0.0)
