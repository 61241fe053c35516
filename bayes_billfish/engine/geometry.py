"""Coordinates in which the posterior is nearly round: found at its mode, and used to start and steer the chains."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from . import tape as tapes
from .amounts import Amounts
from .funnel import Funnel
from .mode import climb, highest_peak, peaks_around, standardised
from .packing import load, pack
from .problem import Change, Draws, Peaks, Problem, places
from .splice import spliced
from .transforms import constrain

_CAUTION = 0.9  # a funnel is undone only this far, for overdoing it makes a model that is not linear diverge
_MOST_MOVES = 5
_UNITS_IN_AMOUNT = 3  # at the mode
_PROBES = 200  # points at which two sets of coordinates are compared


@dataclass(frozen=True)
class Geometry:
    """A tape with its inputs. The sampler's z goes through any `funnel`, then `scale` and `centre`, then `changes`."""

    problem: Problem
    tape: tapes.Tape
    slots: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    changes: tuple[Change, ...] = ()
    funnel: Funnel | None = None
    peaks: Peaks | None = None

    def packed(self, threads: int = 1) -> np.ndarray:
        tape = self.tape
        slots = self.slots
        for change in self.changes:
            tape, slots = spliced(tape, slots, change.places, change.from_sampler)
        return pack(tape, slots, self.centre, self.scale, self.funnel.numbers() if self.funnel else (), threads)

    def unconstrained(self, z: np.ndarray) -> np.ndarray:
        dense = len(self.scale)
        y = self.funnel.applied(z[..., :dense]) if self.funnel else z[..., :dense]
        u = self.centre + np.concatenate([y @ self.scale.T, z[..., dense:]], axis=-1)
        for change in self.changes:
            usual, _ = change.from_sampler(*(u[..., place] for place in change.places))
            u[..., change.places] = np.stack(usual, axis=-1)
        return u

    def values(self, z: np.ndarray) -> Draws:
        """The free variables at these points, a row a point."""
        return self.problem.constrained(self.unconstrained(z))

    @cached_property
    @np.errstate(all="ignore")
    def warp(self) -> float:
        """The typical square by which the slope of the log density strays from a round normal's, for each variable."""
        packed = self.packed()
        probes = np.zeros((_PROBES, self.tape.dimension))
        dense = len(self.scale)
        probes[:, :dense] = np.random.default_rng(0).standard_normal((_PROBES, dense))
        strays = [np.sum((tapes.evaluate(packed, z)[1] + z)[:dense] ** 2) for z in probes]
        return float(np.expm1(np.mean(np.log1p(np.nan_to_num(strays, nan=1e30, posinf=1e30))))) / dense


def _curvature(packed: np.ndarray, z: np.ndarray, dense: int) -> np.ndarray:
    steps = 1e-5 * np.eye(dense, z.size)
    curvature = np.array([tapes.evaluate(packed, z - h)[1] - tapes.evaluate(packed, z + h)[1] for h in steps])
    curvature = np.nan_to_num(curvature.reshape(dense, z.size)[:, :dense] / 2e-5, posinf=0, neginf=0)
    return (curvature + curvature.T) / 2


def _spread_of(curvature: np.ndarray) -> np.ndarray:
    """A square root of the Laplace covariance, in units of the priors' spread and never much wider than they."""
    sharpness, axes = np.linalg.eigh(curvature)
    return axes / np.sqrt(np.maximum(sharpness, 0.5))


def _with_funnel(standard: Geometry, mode: np.ndarray, place: int) -> Geometry:
    """About a `mode` that was found with the sd at `place` held. The curvature at a smaller sd shows the sd's part."""
    problem = standard.problem
    packed = standard.packed()
    dense = len(standard.scale)
    support = next(variable.support for variable in problem.variables if variable.name == problem.spread_of_states)
    nearby = mode - 0.1 * (np.arange(mode.size) == place)
    centre, smaller = standard.unconstrained(np.array([mode, nearby]))
    more_precision = (constrain(support, centre[place]) / constrain(support, smaller[place])) ** 2 - 1
    others = np.flatnonzero(np.arange(dense) != place)
    here, there = (_curvature(packed, z, dense)[np.ix_(others, others)] for z in (mode, nearby))
    pull = (tapes.evaluate(packed, nearby)[1] - tapes.evaluate(packed, mode)[1])[others] / more_precision
    whitening = _spread_of(here)
    found, axes = np.linalg.eigh(whitening.T @ (there - here) @ whitening / more_precision)
    scale = np.eye(dense)
    shares = np.zeros(dense)
    pulls = np.zeros(dense)
    scale[np.ix_(others, others)] = whitening @ axes
    shares[others] = np.clip(found, 0, 1)
    pulls[others] = pull @ whitening @ axes
    unit = standard.scale[place, place]
    funnel = Funnel(place=place, centre=centre[place], unit=unit, support=support, shares=shares, pulls=pulls)
    return replace(standard, centre=centre, scale=standard.scale @ scale, funnel=funnel)


def _about_likely_spread(standard: Geometry, mode: np.ndarray, place: int) -> Geometry:
    """Through the funnel, the density along the sd's own axis is nearly its marginal one. Move to the peak of that."""
    moves = np.linspace(-1.5, 1.5, 13)[:, None] * (np.arange(mode.size) == place)
    for _ in range(_MOST_MOVES):
        geometry = _with_funnel(standard, mode, place)
        packed = geometry.packed()
        move = moves[np.argmax(np.nan_to_num([tapes.evaluate(packed, z)[0] for z in moves], nan=-np.inf))]
        if abs(move[place]) < 0.3:
            break
        mode = climb(partial(tapes.evaluate, standard.packed()), mode + move, [place]).z
    assert geometry.funnel
    shares = _CAUTION * geometry.funnel.shares
    pulls = _CAUTION * geometry.funnel.pulls
    return replace(geometry, funnel=replace(geometry.funnel, shares=shares, pulls=pulls))


def _changed(geometry: Geometry, change: Change) -> Geometry:
    """The same centre and the same spread about it, in other coordinates."""
    at = list(change.places)
    centre = geometry.centre.copy()
    scale = geometry.scale.copy()
    steps = 1e-6 * np.eye(len(at))
    above, below = (np.array(change.to_sampler(*(centre[at, None] + step))) for step in (steps, -steps))
    centre[at] = change.to_sampler(*centre[at])
    scale[at] = (above - below) / 2e-6 @ scale[at]
    return replace(geometry, centre=centre, scale=scale, changes=(*geometry.changes, change))


def _straightened(geometry: Geometry) -> Geometry:
    """With each change of coordinates that makes the posterior rounder."""
    changes = list(geometry.problem.changes)
    summed = geometry.problem.summed
    if summed:
        changes.append(Amounts(summed, (geometry.centre[list(summed)] - np.log(_UNITS_IN_AMOUNT)).tolist()))
    for change in changes:
        if not any(set(change.places) & set(made.places) for made in geometry.changes):
            geometry = min(geometry, _changed(geometry, change), key=lambda each: each.warp)
    return geometry


@np.errstate(all="ignore")
def find_geometry(problem: Problem, tape: tapes.Tape) -> Geometry:
    """Coordinates whose origin is the mode. They depend on the model alone, not on the seed."""
    centre, spread, correlated, starts, held = standardised(problem)
    standard = Geometry(problem, tape, load(tape, problem.inputs), centre, np.diag(spread[:correlated]))
    packed = standard.packed()
    density = partial(tapes.evaluate, packed)
    heights = [value if np.isfinite(slope.sum()) else -np.inf for value, slope in map(density, starts)]
    raised = [places(problem.variables)[name].start for name in problem.may_hide_a_peak]
    peaks = peaks_around(density, highest_peak(density, starts, np.array(heights), held), raised, held)
    mode = peaks[0].z
    if raised:
        found = standard.values(np.array([peak.z for peak in peaks]))
        standard = replace(standard, peaks=Peaks(np.array([peak.height for peak in peaks]), found))
    if held:
        return _straightened(_about_likely_spread(standard, mode, held[0]))
    scale = standard.scale @ _spread_of(_curvature(packed, mode, correlated))
    return _straightened(replace(standard, centre=standard.unconstrained(mode), scale=scale))
