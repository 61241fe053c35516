"""Coordinates in which the posterior is nearly round: found at its mode, and used to start and steer the chains."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from . import tape as tapes
from .mode import highest_point, standardised
from .problem import Change, Draws, Problem
from .splice import spliced

_PROBES = 200  # points at which two sets of coordinates are compared


@dataclass(frozen=True)
class Geometry:
    """A tape with its inputs. The sampler's z is whitened by `centre` and `scale`, then goes through `changes`."""

    problem: Problem
    tape: tapes.Tape
    slots: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    changes: tuple[Change, ...] = ()

    def packed(self) -> np.ndarray:
        tape, slots = self.tape, self.slots
        for change in self.changes:
            tape, slots = spliced(tape, slots, change.places, change.from_sampler)
        return tapes.pack(tape, slots, self.centre, self.scale)

    def unconstrained(self, z: np.ndarray) -> np.ndarray:
        dense = len(self.scale)
        u = self.centre + np.concatenate([z[..., :dense] @ self.scale.T, z[..., dense:]], axis=-1)
        for change in self.changes:
            usual, _ = change.from_sampler(*(u[..., place] for place in change.places))
            u[..., change.places] = np.stack(usual, axis=-1)
        return u

    def values(self, z: np.ndarray) -> Draws:
        """The free variables at these points, a row a point."""
        return self.problem.constrained(self.unconstrained(z))


def _spread_at(packed: np.ndarray, z: np.ndarray, dense: int) -> np.ndarray:
    """A square root of the Laplace covariance, in units of the priors' spread and never much wider than they."""
    steps = 1e-5 * np.eye(dense, z.size)
    curvature = np.array([tapes.evaluate(packed, z - h)[1] - tapes.evaluate(packed, z + h)[1] for h in steps])
    curvature = np.nan_to_num(curvature.reshape(dense, z.size)[:, :dense] / 2e-5, posinf=0, neginf=0)
    sharpness, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    return axes / np.sqrt(np.maximum(sharpness, 0.5))


def _changed(geometry: Geometry, change: Change) -> Geometry:
    """The same centre and the same spread about it, in other coordinates."""
    at, centre, scale = list(change.places), geometry.centre.copy(), geometry.scale.copy()
    steps = 1e-6 * np.eye(len(at))
    above, below = (np.array(change.to_sampler(*(centre[at, None] + step))) for step in (steps, -steps))
    centre[at], scale[at] = change.to_sampler(*centre[at]), (above - below) / 2e-6 @ scale[at]
    return replace(geometry, centre=centre, scale=scale, changes=(*geometry.changes, change))


def _warp(geometry: Geometry) -> float:
    """How far the slope of the log density strays from that of a round normal, over the bulk of the posterior."""
    packed, probes = geometry.packed(), np.zeros((_PROBES, geometry.tape.dimension))
    dense = len(geometry.scale)
    probes[:, :dense] = np.random.default_rng(0).standard_normal((_PROBES, dense))
    strays = [np.sum((tapes.evaluate(packed, z)[1] + z)[:dense] ** 2) for z in probes]
    return float(np.mean(np.log1p(np.nan_to_num(strays, nan=1e30, posinf=1e30))))


def _straightened(geometry: Geometry) -> Geometry:
    """With each change of coordinates that makes the posterior rounder."""
    for change in geometry.problem.changes:
        if not any(set(change.places) & set(made.places) for made in geometry.changes):
            geometry = min(geometry, _changed(geometry, change), key=_warp)
    return geometry


@np.errstate(all="ignore")
def find_geometry(problem: Problem, tape: tapes.Tape) -> Geometry:
    """Coordinates whose origin is the mode. They depend on the model alone, not on the seed."""
    centre, spread, correlated, starts = standardised(problem)
    standard = Geometry(problem, tape, tapes.load(tape, problem.inputs), centre, np.diag(spread[:correlated]))
    packed = standard.packed()
    density = partial(tapes.evaluate, packed)
    heights = [value if np.isfinite(slope.sum()) else -np.inf for value, slope in map(density, starts)]
    mode = highest_point(density, starts, np.array(heights))
    scale = standard.scale @ _spread_at(packed, mode, correlated)
    return _straightened(replace(standard, centre=standard.unconstrained(mode), scale=scale))
