"""Compiled root finders over values at age. `reference_points` and `lotka` prepare their arguments.

Yield and spawning output share one form, T(F) = sum of alive(F) * value * present(F), and yield is F T(F).
A "life" has a row for each step of one draw's life, and the columns that are named below.
A "form" is (plus group, mean abundance, share of F before spawning).
MSY takes three of each: for the yield of the sex that spawns, for its spawning, and for the yield of any other.
A name that ends in 0, 1 or 2 is a value, its first derivative in F, or its second.
"""

import math
from typing import Any

import numpy as np

from .._compile import inline, kernel, leaf

HIGHEST_F = 1e4  # a year; beyond it nothing survives an hour, and a root is taken not to exist
_HIGHEST_FISHED = 8.0  # a later hump of a yield curve counts only for what it gives at an F up to this
YIELD_SLOPE, LOG_SPAWNING, BEVERTON_HOLT, RICKER = range(4)
_MOST_STEPS = 200  # of any search
_SERIES_BELOW = 5e-3  # where (1 - exp(-u)) / u and its derivatives lose their digits, and a series takes their place

# The columns of a life. The hazards and growth are for the whole step, and that of fishing is for F = 1.
_COLUMNS = 6
_NATURAL_HAZARD, _FISHING_HAZARD, _VALUE, _GROWTH, _EXP_GROWTH, _SELECTIVITY = range(_COLUMNS)


@inline
def _row(matrix: Any, i: int) -> Any:
    """The row for draw i. A matrix of one row serves every draw."""
    return matrix[i if matrix.shape[0] > 1 else 0]


@leaf
def _load(life: Any, arrays: Any, duration: Any, i: int) -> None:
    """Fill `life` for draw i, from the arrays of M, selectivity, value and growth."""
    M = _row(arrays[0], i)
    selectivity = _row(arrays[1], i)
    value = _row(arrays[2], i)
    growth = _row(arrays[3], i)
    for j in range(life.shape[0]):
        life[j, _NATURAL_HAZARD] = M[j if M.size > 1 else 0] * duration[j]
        life[j, _FISHING_HAZARD] = selectivity[j if selectivity.size > 1 else 0] * duration[j]
        life[j, _VALUE] = value[j if value.size > 1 else 0]
        life[j, _GROWTH] = growth[j if growth.size > 1 else 0] * duration[j]
        life[j, _EXP_GROWTH] = math.exp(life[j, _GROWTH]) if life[j, _GROWTH] != 0 else 1.0
        life[j, _SELECTIVITY] = life[j, _FISHING_HAZARD] / duration[j]


@leaf
def _total(F: float, life: Any, form: Any) -> tuple[float, float, float]:
    """T(F) and its first two derivatives.

    h is present(F) within a step, and p the multiple by which a plus group repeats it.
    """
    plus_group, is_mean, F_share_before = form
    last = life.shape[0] - 1
    alive = 1.0
    exposure = 0.0
    total = 0.0
    slope = 0.0
    curve = 0.0
    last_hazard = -1.0
    survival = 1.0
    for j in range(last + 1):
        fishing = life[j, _FISHING_HAZARD]
        hazard = life[j, _NATURAL_HAZARD] + F * fishing
        if hazard != last_hazard:
            last_hazard = hazard
            survival = math.exp(-hazard)
        if is_mean:
            u = hazard - life[j, _GROWTH]
            if abs(u) < _SERIES_BELOW:
                h0 = 1 - u * (1 / 2 - u * (1 / 6 - u * (1 / 24 - u / 120)))
                h1 = -1 / 2 + u * (1 / 3 - u * (1 / 8 - u / 30))
                h2 = 1 / 3 - u * (1 / 4 - u / 10)
            else:
                left = survival * life[j, _EXP_GROWTH]
                inverse = 1 / u
                h0 = (1 - left) * inverse
                h1 = (left - h0) * inverse
                h2 = -(left + 2 * h1) * inverse
            h1 = h1 * fishing
            h2 = h2 * fishing * fishing
        elif F_share_before > 0:
            rate = F_share_before * life[j, _SELECTIVITY]
            h0 = math.exp(-rate * F)
            h1 = -rate * h0
            h2 = rate * rate * h0
        else:
            h0 = 1.0
            h1 = 0.0
            h2 = 0.0
        if plus_group and j == last:
            p0 = 1 / (1 - survival if hazard > 0.01 else -math.expm1(-hazard))
            p1 = -fishing * survival * p0 * p0
            p2 = -fishing * p1 * (1 + 2 * survival * p0)
            h2 = h2 * p0 + 2 * h1 * p1 + h0 * p2  # the product rule, highest derivative first
            h1 = h1 * p0 + h0 * p1
            h0 = h0 * p0
        weight = alive * life[j, _VALUE]
        total += weight * h0
        slope += weight * (h1 - exposure * h0)
        curve += weight * (h2 - exposure * (2 * h1 - exposure * h0))
        alive *= survival
        exposure += fishing
    return total, slope, curve


@inline
def _halley(value: float, slope: float, curve: float) -> tuple[float, float]:
    """The value, and the slope that turns Newton's step into Halley's where that is at most twice as long."""
    bend = value * curve / (2 * slope * slope) if slope < 0 else 1.0
    return value, slope * (1 - bend) if abs(bend) < 0.5 else slope


@inline
def _yield(F: float, life: Any, form: Any) -> tuple[float, float, float]:
    """F T(F) and its first two derivatives."""
    t0, t1, t2 = _total(F, life, form)
    return F * t0, t0 + F * t1, 2 * t1 + F * t2


@leaf
def _sustained(F: float, goal: int, crash_spr: float, unfished: float, lives: Any, forms: Any) -> Any:
    """The stock's yield in equilibrium, times a constant, and its first two derivatives. Past the crash it is -1.

    p is SPR, y the yield per recruit, m that of the males, and r the recruits, whose derivatives are in SPR.
    """
    p0, p1, p2 = _total(F, lives[1], forms[1])
    p0 = p0 / unfished
    p1 = p1 / unfished
    p2 = p2 / unfished
    if p0 <= crash_spr:
        return -1.0, -1.0, 0.0
    y0, y1, y2 = _yield(F, lives[0], forms[0])
    m0, m1, m2 = _yield(F, lives[2], forms[2])
    y0 = y0 + m0
    y1 = y1 + m1
    y2 = y2 + m2
    if goal == BEVERTON_HOLT:
        r0 = 1 - crash_spr / p0
        r1 = crash_spr / p0**2
        r2 = -2 * crash_spr / p0**3
    else:
        q = math.log(p0 / crash_spr)
        r0 = q / p0
        r1 = (1 - q) / p0**2
        r2 = (2 * q - 3) / p0**3
    return y0 * r0, y1 * r0 + y0 * r1 * p1, y2 * r0 + 2 * y1 * r1 * p1 + y0 * (r2 * p1 * p1 + r1 * p2)


@leaf
def _objective(F: float, goal: int, level: float, unfished: float, lives: Any, forms: Any) -> tuple[float, float]:
    """A function that is positive at F = 0 and crosses zero at the reference point, and its slope."""
    if goal >= BEVERTON_HOLT:
        _, slope, curve = _sustained(F, goal, level, unfished, lives, forms)
        return slope, curve
    t0, t1, t2 = _total(F, lives[0], forms[0])
    if goal == LOG_SPAWNING:
        if t0 > 0:
            return _halley(math.log(t0) - level, t1 / t0, t2 / t0 - (t1 / t0) ** 2)
        return -1.0, 0.0
    y1 = t0 + F * t1
    y2 = 2 * t1 + F * t2
    if level > 0:  # the slope of yield decays about exponentially, so its logarithm is nearly straight
        if y1 > 0.1 * level:
            return math.log(y1 / level), y2 / y1
        return y1 - level, y2
    return y1 / t0, (y2 - y1 * t1 / t0) / t0


@leaf
def _first_root(start: Any, goal: int, level: float, unfished: float, lives: Any, forms: Any) -> float:
    """Newton's method from the left, given (F, value, slope) at a point short of the root.

    SPR has one root. A yield curve may have several, so its steps are capped at about doubling F, which is
    far less than lies between two humps. Once the root is bracketed, bisection guards it. A search that
    does not settle gives NaN, which a check counts.
    """
    F, value, slope = start
    low = F
    high = np.inf
    for _ in range(_MOST_STEPS):
        proposal = F - value / slope if slope < 0 else np.inf
        if abs(proposal - F) <= 1e-6 * min(F, 10.0):  # the error left is about the square of this step
            return proposal
        if high == np.inf:
            if F >= HIGHEST_F:
                return np.inf
            cap = HIGHEST_F if goal == LOG_SPAWNING else min(2 * F + 0.1, HIGHEST_F)
            proposal = min(proposal, cap)
        elif high - low <= 1e-13 * high:
            return high
        elif not low < proposal < high:
            proposal = (low + high) / 2
        F = proposal
        value, slope = _objective(F, goal, level, unfished, lives, forms)
        if value > 0:
            low = F
        else:
            high = F
    return np.nan


@kernel
def solve(start: int, stop: int, goal: int, targets: Any, arrays: Any, duration: Any, form: Any, roots: Any) -> None:
    """Fill `roots[draw, target]`. A target is a share of the yield's first slope, or an SPR."""
    life = np.empty((duration.size, _COLUMNS))
    lives = (life, life, life)
    forms = (form, form, form)
    for i in range(start, stop):
        _load(life, arrays, duration, i)
        t0, t1, t2 = _total(0.0, life, form)
        wanted = _row(targets, i)
        for k in range(wanted.size):
            target = wanted[k]
            if math.isnan(t0 + target):
                roots[i, k] = np.nan
            elif goal == LOG_SPAWNING and not t0 > 0:
                roots[i, k] = 0.0  # a fish that never spawns can bear no fishing
            elif not t0 > 0 or (goal == LOG_SPAWNING and target <= 0):
                roots[i, k] = np.inf
            elif target >= 1:
                roots[i, k] = 0.0
            else:
                F = 0.0
                if goal == LOG_SPAWNING:
                    level = math.log(target * t0)
                    value, slope = _halley(-math.log(target), t1 / t0, t2 / t0 - (t1 / t0) ** 2)
                else:
                    level = target * t0
                    if k > 0 and target < wanted[k - 1]:  # this root lies beyond the last one
                        F = roots[i, k - 1]
                    if np.isinf(F):
                        roots[i, k] = F
                        continue
                    value = -math.log(target) if target > 0 else 1.0
                    slope = 2 * t1 / t0
                    if F > 0:
                        value, slope = _objective(F, goal, level, 1.0, lives, forms)
                roots[i, k] = _first_root((F, value, slope), goal, level, 1.0, lives, forms)


@leaf
def _highest_hump(goal: int, crash_spr: float, unfished: float, lives: Any, forms: Any) -> float:
    """Climb the first hump of the sustained yield, and then any that rise between it and the crash."""
    F = 0.0
    best_F = np.nan
    best_height = -1.0
    while F < _HIGHEST_FISHED:
        height, slope, curve = _sustained(F, goal, crash_spr, unfished, lives, forms)
        if height < 0:
            break
        if slope > 0:
            F = _first_root((F, slope, curve), goal, crash_spr, unfished, lives, forms)
            if math.isnan(F):
                return F
            height = _sustained(min(F, _HIGHEST_FISHED), goal, crash_spr, unfished, lives, forms)[0]
            if height > best_height:
                best_F = F
                best_height = height
        F = 1.2 * F + 1e-6
    return best_F


@kernel
def solve_MSY(
    start: int, stop: int, goal: int, crash_sprs: Any, arrays: Any, durations: Any, forms: Any, roots: Any
) -> None:
    """Fill `roots[draw]` with FMSY. A stock of one sex has no steps in its third life."""
    lives = (
        np.empty((durations[0].size, _COLUMNS)),
        np.empty((durations[1].size, _COLUMNS)),
        np.empty((durations[2].size, _COLUMNS)),
    )
    for i in range(start, stop):
        for k in range(3):
            _load(lives[k], arrays[k], durations[k], i)
        crash_spr = _row(crash_sprs, i)[0]
        unfished = _total(0.0, lives[1], forms[1])[0]
        first_slope = _total(0.0, lives[0], forms[0])[0] + _total(0.0, lives[2], forms[2])[0]
        if math.isnan(first_slope + unfished + crash_spr):
            roots[i] = np.nan
        elif not unfished > 0:
            roots[i] = 0.0  # a fish that never spawns can bear no fishing
        elif not first_slope > 0:
            roots[i] = np.inf
        elif crash_spr >= 1:
            roots[i] = 0.0
        else:
            roots[i] = _highest_hump(goal, crash_spr, unfished, lives, forms)


@kernel
def totals(start: int, stop: int, F: Any, arrays: Any, duration: Any, form: Any, out: Any) -> None:
    """Fill `out[draw, k]` with T(F[k])."""
    life = np.empty((duration.size, _COLUMNS))
    for i in range(start, stop):
        _load(life, arrays, duration, i)
        for k in range(F.size):
            out[i, k] = _total(F[k], life, form)[0]


@kernel
def lotka(start: int, stop: int, ages: Any, births: Any, tail: Any, roots: Any) -> None:
    """Solve sum(births exp(-r age)) = 1, where the last term goes on yearly with survival `tail`.

    The log of the sum is convex and falls with r, so Newton's method converges from any start.
    """
    for i in range(start, stop):
        age = _row(ages, i)
        born = _row(births, i)
        survival = _row(tail, i)[0]
        lowest = math.log(survival) if survival > 0 else -np.inf  # below it the tail has no sum
        r = 0.0
        roots[i] = np.inf
        for _ in range(_MOST_STEPS):
            total = 0.0
            moment = 0.0
            for j in range(age.size):
                if born[j] != 0:
                    term = born[j] * math.exp(-r * age[j])
                    mean_age = age[j]
                    if survival > 0 and j == age.size - 1:
                        ratio = survival * math.exp(-r)
                        term = term / (1 - ratio)
                        mean_age = mean_age + ratio / (1 - ratio)
                    total += term
                    moment += term * mean_age
            if not moment > 0:
                if math.isnan(total):
                    roots[i] = np.nan
                elif total > 0:
                    roots[i] = np.inf
                else:
                    roots[i] = -np.inf
                break
            step = math.log(total) * total / moment
            r = r + step if r + step > lowest else (r + lowest) / 2
            if abs(step) < 1e-9:
                roots[i] = r
                break
