"""Linear coordinates in which the normal approximation at a mode has an sd of 1 in every direction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...arrays import Array
from .mode import Density

_STEP = 1e-5
_LEAST_CURVATURE = 0.5  # so that no direction is much wider than the priors, whose spread is 1
_MOST_DENSE = 400  # parameters. Beyond this, a full matrix would cost more than the model's own gradient.
_NEIGHBOURS = 24  # on which each parameter then rests


def curvature_at(density: Density, z: np.ndarray, places: Sequence[int]) -> np.ndarray:
    """Minus the matrix of second derivatives of the log density, for the parameters at these places."""
    rows = []
    for place in places:
        step = np.zeros(z.size)
        step[place] = _STEP
        rows.append((density(z - step)[1] - density(z + step)[1]) / (2 * _STEP))
    curvature = np.nan_to_num(np.reshape(rows, (-1, z.size))[:, places], posinf=0, neginf=0)
    return (curvature + curvature.T) / 2


@dataclass(frozen=True)
class DenseWhitening:
    """The departures from the mode are `matrix` times the whitened coordinates."""

    matrix: np.ndarray

    def applied(self, whitened: Array) -> Array:
        return whitened @ self.matrix.T


@dataclass(frozen=True)
class SparseWhitening:
    """Each departure from the mode is a regression on a few earlier ones, plus noise (Vecchia 1988).

    So its cost grows with the number of parameters, and not with the square of it.

    Attributes:
        neighbours, slopes: For each parameter, the places of those that it rests on, and its slope on each.
        sds: The sd of each parameter's noise.
    """

    neighbours: Sequence[np.ndarray]
    slopes: Sequence[np.ndarray]
    sds: np.ndarray

    def applied(self, whitened: Array) -> Array:
        departures = whitened * self.sds
        for i, (neighbours, slopes) in enumerate(zip(self.neighbours, self.slopes, strict=True)):
            departures[..., i] = departures[..., i] + (departures[..., neighbours] * slopes).sum(axis=-1)
        return departures

    @property
    def matrix(self) -> np.ndarray:
        """The same step as one full matrix."""
        return self.applied(np.eye(self.sds.size)).T


Whitening = DenseWhitening | SparseWhitening


def _sparse(covariance: np.ndarray) -> SparseWhitening:
    """Each parameter rests on those earlier ones that count most in its exact regression on them all."""
    factor = linalg.cholesky(covariance, lower=True)
    exact = linalg.solve_triangular(factor, np.eye(len(factor)), lower=True)
    importance = abs(exact) * np.sqrt(np.diag(covariance))
    neighbours = []
    slopes = []
    sds = np.empty(len(covariance))
    for i in range(len(covariance)):
        near = np.sort(np.argsort(-importance[i, :i])[:_NEIGHBOURS])
        neighbours.append(near)
        slopes.append(np.linalg.solve(covariance[np.ix_(near, near)], covariance[near, i]))
        sds[i] = np.sqrt(max(covariance[i, i] - slopes[i] @ covariance[near, i], factor[i, i] ** 2))
    return SparseWhitening(neighbours, slopes, sds)


def whitening_for(curvature: np.ndarray) -> Whitening:
    """A square root of the covariance that a curvature implies; for many parameters, of one near it."""
    sharpness, axes = np.linalg.eigh(curvature)
    root = axes / np.sqrt(np.maximum(sharpness, _LEAST_CURVATURE))
    return DenseWhitening(root) if len(root) <= _MOST_DENSE else _sparse(root @ root.T)
