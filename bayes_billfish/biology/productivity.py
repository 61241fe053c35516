"""What a production curve takes from a life history.

It stands inside a model and needs a gradient, so it cannot call the compiled solver of FMSY. It takes a fixed number
of steps toward the same peak, and `misses_peak` holds each draw against that solver.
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
_LOG_F_GRID = np.log(_HIGHEST_F) + _GRID_STEP * np.arange(-22, 1)
_NEWTON_STEPS = 5
_NUDGE = 3e-4  # in ln F, for the slope and the curvature
_CLOSE_ENOUGH = 1e-3  # as a share of FMSY


class Productivity(NamedTuple):
    """FMSY as catch over exploitable biomass, and BMSY / K. `F` is the rate on fully selected fish at the peak."""

    FMSY: Array
    BMSY_K: Array
    F: Array

    @property
    def has_peak(self) -> Array:
        return self.F < 0.999 * _HIGHEST_F


def _log_F_at_peak(yield_at: Callable[[Array], Array], draw_axes: int) -> Array:
    """The best point of a grid, and then Newton's steps within a shrinking bracket. Trials run along a first axis."""
    grid, nudges = (np.reshape(x, (-1, *[1] * draw_axes)) for x in (_LOG_F_GRID, [-_NUDGE, 0, _NUDGE]))
    heights = stop_gradient(yield_at(exp(grid)))
    log_F = where(heights < heights.max(axis=0), _LOG_F_GRID[0], grid).max(axis=0)
    low = log_F - _GRID_STEP
    high = minimum(log_F + _GRID_STEP, _LOG_F_GRID[-1])
    for _ in range(_NEWTON_STEPS):
        log_F = stop_gradient(log_F)
        near = yield_at(exp(log_F + nudges))
        slope = (near[2] - near[0]) / (2 * _NUDGE)
        bend = stop_gradient(2 * near[1] - near[0] - near[2]) / _NUDGE**2
        low = where(slope > 0, log_F, low)
        high = where(slope > 0, high, log_F)
        proposal = log_F + slope / maximum(bend, abs(slope) + 1e-300)
        is_outside = abs(2 * proposal - low - high) > high - low + _NUDGE
        log_F = where(is_outside, (low + high) / 2, proposal)
    return log_F


def productivity_of(sexes: Sequence[Fish]) -> Productivity:
    curve = YieldCurve(sexes)

    def yield_at(F: Array) -> Array:
        return curve.recruits(F) * curve.yield_per_recruit(F)

    def exploitable(F: Array) -> Array:
        """For one recruit, at the start of the year."""
        found = 0
        for fish in sexes:
            alive = dynamics.survivorship(fish.M + column(F) * fish.selectivity, fish.spec.ages.plus_group)
            found += fish.recruit_share * (alive * fish.landed_by_weight() * fish.weight(fish.ages)).sum(axis=-1)
        return found

    F = exp(_log_F_at_peak(yield_at, yield_at(0.1).ndim))
    biomass = curve.recruits(F) * exploitable(F)
    return Productivity(FMSY=yield_at(F) / biomass, BMSY_K=biomass / exploitable(0.0), F=F)


def misses_peak(found: Productivity, sexes: Sequence[Fish]) -> np.ndarray:
    """The draws in which the steps ended elsewhere than at the solver's FMSY."""
    return ~(abs(found.F / peak_of_yield(sexes).FMSY - 1) < _CLOSE_ENOUGH)
