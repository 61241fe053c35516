"""Numbers as people should read them: no more digits than their uncertainty bears."""

import math
from collections.abc import Callable

NO_ROOT = "none"
_SMALLEST_PLAIN = 1e-4  # outside these two, a number may be written with an exponent
_LARGEST_PLAIN = 1e10
_NO_WIDTH = 1e-9  # the width of an interval, as a share of its values, below which it is rounding error


def _leading_place(x: float) -> int:
    """The power of ten of a number's first digit: 2 for 345, and -1 for 0.5."""
    return math.floor(math.log10(abs(x)))


def _rounded(x: float, place: int) -> str:
    """A number rounded to the digit whose power of ten is `place`. An infinite one is an equation's missing root."""
    if math.isnan(x):
        return "undefined"
    if math.isinf(x):
        return NO_ROOT
    if x and not _SMALLEST_PLAIN <= abs(x) < _LARGEST_PLAIN and not -4 <= place <= 8:
        decimals = min(max(_leading_place(x) - place, 1), 3)
        return f"{x:.{decimals}e}"
    value = round(x, -place) + 0  # adding 0 turns -0.0 into 0.0
    return f"{value:,.{max(-place, 0)}f}"


def _place(median: float, lower: float, upper: float) -> int:
    """The power of ten of the last digit to show: a tenth or so of the interval, and two digits of the median."""
    finite = [abs(x) for x in (median, lower, upper) if math.isfinite(x) and x]
    if not finite:
        return 0
    width = upper - lower if math.isfinite(upper - lower) else min(finite)
    leading = _leading_place(finite[0])
    if width <= _NO_WIDTH * max(finite):
        return leading - 3
    for_median = leading - 1 if lower >= 0 else leading  # one digit will do, if even its sign is in doubt
    return min(_leading_place(width / 5), for_median)


def estimate(median: float, lower: float, upper: float) -> tuple[str, str]:
    """The median, and the interval as "a to b", or "fixed" if it has no width."""
    place = _place(median, lower, upper)
    if math.isfinite(median) and abs(upper - lower) <= _NO_WIDTH * abs(median):
        return number(median), "fixed"
    return _rounded(median, place), f"{_rounded(lower, place)} to {_rounded(upper, place)}"


def with_interval(median: float, lower: float, upper: float) -> str:
    """An estimate as "0.2 (0.1 to 0.3)", or the median alone if it has no interval."""
    middle, interval = estimate(median, lower, upper)
    return middle if interval == "fixed" or lower == math.inf else f"{middle} ({interval})"


def number(x: float, digits: int = 3) -> str:
    """A number to at most so many significant digits. A larger one keeps all of its whole digits."""
    if not math.isfinite(x):
        return _rounded(x, 0)
    return f"{x:,.0f}" if 10**digits - 0.5 <= abs(x) < _LARGEST_PLAIN else f"{x:.{digits}g}"


def rounded(x: float, digits: int = 2) -> str:
    """A number to so many significant digits, trailing zeros among them."""
    place = _leading_place(x) - digits + 1 if math.isfinite(x) and x else 0
    return _rounded(x, place)


def limit(x: float, digits: int, safe: Callable[[float], int]) -> str:
    """A limit for managers, rounded to its safe side by `math.floor` or `math.ceil`."""
    if not math.isfinite(x) or x <= 0:
        return _rounded(x, 0)
    place = _leading_place(x) - digits + 1
    steps = round(x / 10.0**place, 9)  # so that 2.9999999999999996 is not floored to 2
    return _rounded(safe(steps) * 10.0**place, place)


def percent(p: float) -> str:
    """A probability from draws, which cannot show that something is certain."""
    if math.isnan(p):
        return ""
    if p < 0.005:
        return "<1%"
    if p > 0.995:
        return ">99%"
    return f"{p:.0%}"


def at_least(p: float) -> str:
    """A probability rounded down, so that one which is shown as 60% has met a goal of 60%."""
    if p > 0.99:
        return ">99%"
    if p < 0.01:
        return "<1%"
    return f"{math.floor(100 * p + 1e-9)}%"
