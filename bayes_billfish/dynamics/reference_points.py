"""Fishing rates that solve the per-recruit equations, for all draws at once.

Each is good to 1e-8, and `inf` where there is none. FMSY is at the highest hump of its curve, and the others are the
first root from F = 0. For a fish that never spawns, those that protect spawning are 0.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, as_array, as_rows, column
from .per_recruit import Schedule
from .recruitment import compensation_ratio


class _Terms(NamedTuple):
    """A schedule's yield or spawning, as the compiled solvers in `_roots` take it.

    Attributes:
        arrays: M, selectivity, the value of a fish, and its growth, in each step.
        form: Whether there is a plus group, whether fish count at their mean abundance, and the share of F that acts
            before spawning.
    """

    arrays: tuple[Array, ...]
    form: tuple[bool, bool, float]


def _yield_terms(schedule: Schedule) -> _Terms:
    value = as_array(schedule.selectivity) * (as_array(schedule.catch_weight) * schedule.duration)
    form = (bool(schedule.plus_group), True, 0.0)
    return _Terms((schedule.M, schedule.selectivity, value, schedule.catch_growth), form)


def _spawning_terms(schedule: Schedule) -> _Terms:
    value = as_array(schedule.spawning)
    if schedule.mean_spawning:
        value = value * schedule.duration
    elif schedule.spawning_M_fraction:
        value = value * np.exp(-schedule.spawning_M_fraction * as_array(schedule.M))
    form = (bool(schedule.plus_group), bool(schedule.mean_spawning), float(schedule.spawning_F_fraction))
    return _Terms((schedule.M, schedule.selectivity, value, schedule.spawning_growth), form)


def _durations(schedule: Schedule, arrays: list[np.ndarray]) -> np.ndarray:
    """The length in years of each step that these arrays have."""
    steps = np.broadcast_shapes(np.shape(schedule.duration), *(array.shape[1:] for array in arrays))
    return np.full(steps, schedule.duration, dtype=float)


def _solve(goal: str, targets: Array, schedule: Schedule, terms: _Terms) -> Any:
    """The F that meets each target, along a new last axis. `goal` names one of the goals in `_roots`."""
    from .._compile import over_rows
    from . import _roots

    draws, (wanted, *arrays) = as_rows(targets, *terms.arrays)
    roots = np.empty((int(np.prod(draws)), wanted.shape[1]))
    duration = _durations(schedule, arrays)
    over_rows(_roots.solve, len(roots), getattr(_roots, goal), wanted, tuple(arrays), duration, terms.form, roots)
    return roots.reshape(*draws, wanted.shape[1])


def F_at_MSY(females: Schedule, males: Schedule | None, steepness: Array, curve: str) -> Array:
    """The F of the highest yield in equilibrium, of both sexes together. Recruitment follows the females' spawning."""
    from .._compile import over_rows
    from . import _roots

    terms = (_yield_terms(females), _spawning_terms(females), _yield_terms(males or females))
    crash_spr = column(1 / compensation_ratio(steepness, curve))
    draws, (crash_sprs, *arrays) = as_rows(crash_spr, *(array for values, _ in terms for array in values))
    female_yield = tuple(arrays[:4])  # each of the three terms has four arrays
    female_spawning = tuple(arrays[4:8])
    male_yield = tuple(arrays[8:])
    lives = (female_yield, female_spawning, male_yield)
    female_steps = _durations(females, [*female_yield, *female_spawning])
    male_steps = _durations(males, [*male_yield]) if males else np.zeros(0)
    durations = (female_steps, female_steps, male_steps)
    forms = tuple(form for _, form in terms)
    roots = np.empty(int(np.prod(draws)))
    over_rows(_roots.solve_MSY, len(roots), getattr(_roots, curve.upper()), crash_sprs, lives, durations, forms, roots)
    return roots.reshape(draws)


def yield_reference_points(schedule: Schedule) -> tuple[Array, Array]:
    """F0.1, where the yield curve's slope is a tenth of that at F = 0, and Fmax, where it is zero.

    Args:
        schedule: What a recruit meets at each age.

    Returns:
        F0.1 and Fmax, per year. One that does not exist is `inf`.

    See also:
        `F_at_spr`, `msy_reference_points`

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> F01, Fmax = dynamics.yield_reference_points(schedule)
        >>> round(float(F01), 3), round(float(Fmax), 3)
        (0.248, 0.453)
    """
    roots = _solve("YIELD_SLOPE", [0.1, 0.0], schedule, _yield_terms(schedule))
    return roots[..., 0], roots[..., 1]


def F_at_spr(schedule: Schedule, targets: Array) -> Array:
    """F%SPR: the F that leaves each target fraction of the unfished spawning output.

    Several targets run along the last axis, of `targets` and of the result.

    Args:
        schedule: What a recruit meets at each age.
        targets: One SPR or several, as fractions.

    Returns:
        F per year; `inf` if no F brings SPR that low.

    See also:
        `spawning_potential_ratio`

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> dynamics.F_at_spr(schedule, [0.3, 0.4]).round(3).tolist()
        [0.353, 0.241]
    """
    if np.any(np.asarray(targets) > 1):
        raise ValueError("SPR targets are fractions: write 0.3 for 30%.")
    roots = _solve("LOG_SPAWNING", targets, schedule, _spawning_terms(schedule))
    return roots if np.ndim(targets) else roots[..., 0]


def msy_reference_points(schedule: Schedule, steepness: Array, curve: str = "beverton_holt") -> tuple[Array, Array]:
    """FMSY, and Fcrash, the F at which the stock can no longer replace itself.

    Args:
        schedule: What a recruit meets at each age.
        steepness: Above 0.2, and for Beverton-Holt at most 1.
        curve: "beverton_holt" or "ricker".

    Returns:
        FMSY and Fcrash, per year. One that does not exist is `inf`.

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> FMSY, Fcrash = dynamics.msy_reference_points(schedule, steepness=0.8)
        >>> round(float(FMSY), 3), round(float(Fcrash), 3)
        (0.307, 1.313)
    """
    crash_spr = column(1 / compensation_ratio(steepness, curve))
    return F_at_MSY(schedule, None, steepness, curve), F_at_spr(schedule, crash_spr)[..., 0]


def _totals_on_grid(F: np.ndarray, schedule: Schedule, terms: _Terms) -> np.ndarray:
    """The lifetime total of these terms for one recruit, at each F of a grid, along a new last axis."""
    from .._compile import over_rows
    from . import _roots

    draws, arrays = as_rows(*terms.arrays)
    out = np.empty((int(np.prod(draws)), F.size))
    over_rows(_roots.totals, len(out), F, tuple(arrays), _durations(schedule, arrays), terms.form, out)
    return out.reshape(*draws, F.size)


def per_recruit_curves(F: Array, schedule: Schedule) -> tuple[Array, Array]:
    """Yield per recruit and SPR for every draw at every F of a grid, which becomes the last axis.

    Args:
        F: A grid of fishing mortalities, per year.
        schedule: What a recruit meets at each age.

    Returns:
        YPR and SPR.

    Example:
        >>> schedule = dynamics.Schedule(M=0.2, selectivity=[1, 1], catch_weight=[1, 5], spawning=[0, 5])
        >>> YPR, SPR = dynamics.per_recruit_curves([0, 0.2, 0.4], schedule)
        >>> SPR.round(3).tolist()
        [1.0, 0.45, 0.269]
    """
    grid = np.array(F, dtype=float, ndmin=1)
    spawning = _totals_on_grid(np.append(0.0, grid), schedule, _spawning_terms(schedule))
    with np.errstate(invalid="ignore"):
        return grid * _totals_on_grid(grid, schedule, _yield_terms(schedule)), spawning[..., 1:] / spawning[..., :1]
