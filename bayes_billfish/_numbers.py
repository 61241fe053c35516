"""Numbers as people should read them: no more digits than their uncertainty bears."""

import math
from collections.abc import Callable

NO_ROOT = "none"


def _rounded(x: float, place: int) -> str:
    if math.isnan(x):
        return "undefined"
    if math.isinf(x):
        return NO_ROOT
    if x and not 1e-4 <= abs(x) < 1e10 and not -4 <= place <= 8:
        return f"{x:.{min(max(math.floor(math.log10(abs(x))) - place, 1), 3)}e}"
    return f"{round(x, -place) + 0:,.{max(-place, 0)}f}"


def _place(median: float, lower: float, upper: float) -> int:
    """The power of ten of the last digit to show: a tenth or so of the interval, and two digits of the median."""
    finite = [abs(x) for x in (median, lower, upper) if math.isfinite(x) and x]
    if not finite:
        return 0
    width = upper - lower if math.isfinite(upper - lower) else min(finite)
    if width <= 1e-9 * max(finite):
        return math.floor(math.log10(finite[0])) - 3
    return min(math.floor(math.log10(width / 5)), math.floor(math.log10(finite[0])) - (lower >= 0))


def estimate(median: float, lower: float, upper: float) -> tuple[str, str]:
    """The median, and the interval as "a to b", or "fixed" if it has no width."""
    place = _place(median, lower, upper)
    if math.isfinite(median) and abs(upper - lower) <= 1e-9 * abs(median):
        return number(median), "fixed"
    return _rounded(median, place), f"{_rounded(lower, place)} to {_rounded(upper, place)}"


def with_interval(median: float, lower: float, upper: float) -> str:
    middle, interval = estimate(median, lower, upper)
    return middle if interval == "fixed" or lower == math.inf else f"{middle} ({interval})"


def number(x: float, digits: int = 3) -> str:
    if not math.isfinite(x):
        return _rounded(x, 0)
    return f"{x:,.0f}" if 10**digits - 0.5 <= abs(x) < 1e10 else f"{x:.{digits}g}"


def rounded(x: float, digits: int = 2) -> str:
    """With so many significant digits, trailing zeros among them."""
    return _rounded(x, math.floor(math.log10(abs(x))) - digits + 1 if math.isfinite(x) and x else 0)


def limit(x: float, digits: int, safe: Callable[[float], int]) -> str:
    """A limit for managers, rounded to its safe side by `math.floor` or `math.ceil`."""
    if not math.isfinite(x) or x <= 0:
        return _rounded(x, 0)
    place = math.floor(math.log10(x)) - digits + 1
    return _rounded(safe(round(x / 10.0**place, 9)) * 10.0**place, place)


def percent(p: float) -> str:
    """A probability from draws, which cannot show that something is certain."""
    if math.isnan(p):
        return ""
    return "<1%" if p < 0.005 else ">99%" if p > 0.995 else f"{p:.0%}"


def at_least(p: float) -> str:
    """A probability rounded down, so that one which is shown as 60% has met a goal of 60%."""
    return ">99%" if p > 0.99 else "<1%" if p < 0.01 else f"{math.floor(100 * p + 1e-9)}%"
