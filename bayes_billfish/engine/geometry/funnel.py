"""Coordinates for a posterior in which a few variables are each the sd of many others.

As such an sd shrinks, the others are squeezed into a funnel, which a sampler explores slowly. Dividing them by the sd
cures this only where the data are weak, and makes it worse where they are strong. So each direction is treated by the
share of its curvature that the sd supplies. For one sd, in a model that is linear and normal, the result is exactly
round.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .mode import Density, climb
from .whitening import DenseWhitening, Whitening, curvature_at, whitening_for

_CAUTION = 0.9  # a funnel is undone only this far, for overdoing it makes a model that is not linear diverge
_NUDGE = 0.1  # by which an sd's coordinate is lowered, to show its part in the curvature
_TRIAL_MOVES = np.linspace(-1.5, 1.5, 13)
_SETTLED = 0.3  # a move that is too small to make
_MOST_MOVES = 5


class Spread(NamedTuple):
    """An sd's place among the coordinates, and the function from its coordinate to its value."""

    place: int
    value: Callable[[Array], Array]

    def more_precision(self, centre: float, move: Array) -> Array:
        """The share by which 1 / sd² grows, if the coordinate moves from `centre`."""
        ratio = self.value(centre) / self.value(centre + move)
        return ratio * ratio - 1


@dataclass(frozen=True, kw_only=True)
class Rounding:
    """The step from the sampler's coordinates to departures from a mode: through any funnels, and then a whitening.

    Attributes:
        places: The coordinates that it changes. The sds and any noise are left as they are.
        shares: For each sd and each whitened direction, the share of its curvature that goes as 1 / sd².
        pulls: Likewise, the slope of the log density along that direction, from the terms that go as 1 / sd².
    """

    mode: np.ndarray
    places: list[int]
    whitening: Whitening
    spreads: Sequence[Spread] = ()
    shares: Sequence[np.ndarray] = ()
    pulls: Sequence[np.ndarray] = ()

    def applied(self, z: Array) -> tuple[Array, Array]:
        """The points in the density's own coordinates, and the log of the Jacobian but for a constant."""
        whitened = z[..., self.places]
        log_jacobian = 0.0
        if self.spreads:
            precision: Array = 1.0
            pull: Array = 0.0
            for spread, shares, pulls in zip(self.spreads, self.shares, self.pulls, strict=True):
                more = spread.more_precision(self.mode[spread.place], z[..., [spread.place]])
                precision = precision + shares * more
                pull = pull + pulls * more
            log_stretch = -0.5 * np.log(precision)
            whitened = np.exp(log_stretch) * whitened + pull / precision
            log_jacobian = log_stretch.sum(axis=-1)
        departures = z.copy()
        departures[..., self.places] = self.whitening.applied(whitened)
        return self.mode + departures, log_jacobian


class _Part(NamedTuple):
    """One sd's part in the curvature and in the gradient at a mode, for the other parameters."""

    curvature: np.ndarray
    pull: np.ndarray


def _part_of(spread: Spread, density: Density, mode: np.ndarray, places: list[int], curvature: np.ndarray) -> _Part:
    nearby = mode.copy()
    nearby[spread.place] -= _NUDGE
    more = spread.more_precision(mode[spread.place], -_NUDGE)
    more_curvature = curvature_at(density, nearby, places) - curvature
    more_pull = (density(nearby)[1] - density(mode)[1])[places]
    return _Part(more_curvature / more, more_pull / more)


def _with_funnels(density: Density, mode: np.ndarray, places: list[int], spreads: Sequence[Spread]) -> Rounding:
    """The rounding about a `mode` that was found with the sds held."""
    curvature = curvature_at(density, mode, places)
    parts = [_part_of(spread, density, mode, places, curvature) for spread in spreads]
    whitening = whitening_for(curvature)
    matrix = whitening.matrix
    if isinstance(whitening, DenseWhitening):  # turn it, so that each direction answers to one sd as far as can be
        told_apart = sum(rank * part.curvature for rank, part in enumerate(parts, 1))
        matrix = matrix @ np.linalg.eigh(matrix.T @ told_apart @ matrix)[1]
        whitening = DenseWhitening(matrix)
    shares = np.maximum([(matrix * (part.curvature @ matrix)).sum(axis=0) for part in parts], 0)
    shares /= np.maximum(shares.sum(axis=0), 1)
    pulls = [part.pull @ matrix for part in parts]
    return Rounding(mode=mode, places=places, whitening=whitening, spreads=spreads, shares=list(shares), pulls=pulls)


def _likeliest_moves(density: Density, rounding: Rounding) -> np.ndarray:
    """Through a funnel, the density along an sd's own axis is nearly its marginal one. Find the peak of each."""
    moves = np.zeros(rounding.mode.size)
    for spread in rounding.spreads:
        trials = np.zeros((_TRIAL_MOVES.size, moves.size))
        trials[:, spread.place] = _TRIAL_MOVES
        points, log_jacobians = rounding.applied(trials)
        heights = np.array([density(point)[0] for point in points]) + log_jacobians
        moves[spread.place] = _TRIAL_MOVES[np.argmax(np.nan_to_num(heights, nan=-np.inf))]
    return moves


def rounding_about(density: Density, mode: np.ndarray, correlated: int, spreads: Sequence[Spread]) -> Rounding:
    """The rounding of the first `correlated` coordinates. Any `spreads` are first moved to their likeliest values."""
    held = [spread.place for spread in spreads]
    places = [place for place in range(correlated) if place not in held]
    if not spreads:
        return Rounding(mode=mode, places=places, whitening=whitening_for(curvature_at(density, mode, places)))
    for _ in range(_MOST_MOVES):
        rounding = _with_funnels(density, mode, places, spreads)
        moves = _likeliest_moves(density, rounding)
        if abs(moves).max() < _SETTLED:
            break
        mode = climb(density, mode + moves, held).z
    cautious_shares = [_CAUTION * shares for shares in rounding.shares]
    return replace(rounding, shares=cautious_shares, pulls=[_CAUTION * pulls for pulls in rounding.pulls])
