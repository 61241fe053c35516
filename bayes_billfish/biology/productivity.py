"""What a production curve takes from a life history.

FMSY and BMSY / K are computed inside a model, which needs their gradient, so the compiled solver of FMSY cannot be
used. A fixed number of steps is taken toward the same peak, and `misses_peak` checks each draw against that solver.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .. import dynamics
from ..arrays import Array, column, exp, maximum, minimum, where
from ..arrays.graphs import stop_gradient
from .fish import Fish
from .yield_curve import YieldCurve, peak_of_yield

_HIGHEST_F = 8.0  # a curve that still rises there has no peak that a production curve could stand for
_GRID_STEP = np.log(2.0) / 2
_GRID_STEPS = 22  # down from the highest F, to about 0.004
_LOG_F_GRID = np.log(_HIGHEST_F) + _GRID_STEP * np.arange(-_GRID_STEPS, 1)
_MANY_DRAWS = 200
_NEWTON_STEPS = 5
_NUDGE = 3e-4  # in ln F, for the slope and the curvature
_NEVER_ZERO = 1e-300  # added to a divisor
_CLOSE_ENOUGH = 1e-3  # as a share of FMSY


class Productivity(NamedTuple):
    """FMSY as catch over exploitable biomass, and BMSY / K. `F` is the rate on fully selected fish at the peak."""

    FMSY: Array
    BMSY_K: Array
    F: Array

    @property
    def has_peak(self) -> Array:
        """Whether yield peaks below the highest F that is searched."""
        return self.F < 0.999 * _HIGHEST_F


def _yields_on_grid(yield_at: Callable[[Array], Array], grid: np.ndarray) -> Array:
    """The yield at each ln F of a grid. Many draws take its points in turn, for all at once would fill the memory."""
    first = yield_at(exp(grid[0]))
    if isinstance(first, np.ndarray) and first.size > _MANY_DRAWS:
        return np.stack([first, *map(yield_at, exp(grid[1:]))])
    return stop_gradient(yield_at(exp(grid)))


def _log_F_at_peak(yield_at: Callable[[Array], Array], draw_axes: int) -> Array:
    """The ln F of the highest yield: the best point of a grid, and then Newton's steps within a shrinking bracket.

    The trial values of F run along a first axis, before those of the draws. `stop_gradient` keeps a value but
    treats it as a constant, so that only the last step is differentiated.
    """
    shape_of_trials = (-1,) + (1,) * draw_axes
    grid = np.reshape(_LOG_F_GRID, shape_of_trials)
    nudges = np.reshape([-_NUDGE, 0, _NUDGE], shape_of_trials)
    yields = _yields_on_grid(yield_at, grid)
    log_F = where(yields < yields.max(axis=0), _LOG_F_GRID[0], grid).max(axis=0)
    low = log_F - _GRID_STEP
    high = minimum(log_F + _GRID_STEP, _LOG_F_GRID[-1])
    for _ in range(_NEWTON_STEPS):
        log_F = stop_gradient(log_F)
        yields_near = yield_at(exp(log_F + nudges))
        below = yields_near[0]
        here = yields_near[1]
        above = yields_near[2]
        slope = (above - below) / (2 * _NUDGE)
        curvature = stop_gradient(2 * here - below - above) / _NUDGE**2  # positive at a peak
        low = where(slope > 0, log_F, low)
        high = where(slope > 0, high, log_F)
        proposal = log_F + slope / maximum(curvature, abs(slope) + _NEVER_ZERO)  # a step of at most 1
        is_outside = abs(2 * proposal - low - high) > high - low + _NUDGE  # of the bracket, by over half a nudge
        log_F = where(is_outside, (low + high) / 2, proposal)
    return log_F


def productivity_of(sexes: Sequence[Fish]) -> Productivity:
    """FMSY and BMSY / K at the peak of the equilibrium yield of these fish."""
    curve = YieldCurve(sexes)

    def yield_at(F: Array) -> Array:
        return curve.recruits(F) * curve.yield_per_recruit(F)

    def exploitable(F: Array) -> Array:
        """The exploitable biomass for one recruit, at the start of the year."""
        total = 0
        for fish in sexes:
            alive = dynamics.survivorship(fish.M + column(F) * fish.selectivity, fish.spec.ages.plus_group)
            total += fish.recruit_share * (alive * fish.landed_by_weight() * fish.weight(fish.ages)).sum(axis=-1)
        return total

    draw_axes = yield_at(0.1).ndim  # any F would do
    F = exp(_log_F_at_peak(yield_at, draw_axes))
    biomass = curve.recruits(F) * exploitable(F)
    return Productivity(FMSY=yield_at(F) / biomass, BMSY_K=biomass / exploitable(0.0), F=F)


def misses_peak(productivity: Productivity, sexes: Sequence[Fish]) -> np.ndarray:
    """The draws in which the steps ended elsewhere than at the solver's FMSY."""
    return ~(abs(productivity.F / peak_of_yield(sexes).FMSY - 1) < _CLOSE_ENOUGH)
