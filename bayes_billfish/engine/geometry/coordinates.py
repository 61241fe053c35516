"""The sampler's coordinates for a tape: found at the posterior's mode, and recorded in front of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..problem import Change, Draws, Peaks, Problem
from ..tape.density import TapeDensity, with_inputs
from ..tape.recorded import Recorded
from ..tape.recorder import Recorder, Tape
from ..transforms import constrain
from .amounts import Amounts
from .funnel import Rounding, Spread, rounding_about
from .mode import Standardised, highest_peak, peaks_around, standardised

_UNITS_IN_AMOUNT = 3  # at the mode
_PROBES = 200  # points at which two sets of coordinates are compared
_STEP = 1e-6


class _Bend(NamedTuple):
    """A change of coordinates, placed so that it leaves the mode and the spread about it as they were.

    Attributes:
        centre, new_centre: The mode, in the usual coordinates and in the change's own.
        slopes: The slope there of each new coordinate (columns) in each usual one (rows).
    """

    change: Change
    centre: np.ndarray
    new_centre: np.ndarray
    slopes: np.ndarray

    def applied(self, u: Array) -> tuple[Array, Array]:
        places = list(self.change.places)
        usual, log_jacobian = self.change.from_sampler(self.new_centre + (u[..., places] - self.centre) @ self.slopes)
        bent = u.copy()
        bent[..., places] = usual
        return bent, log_jacobian


def _bend(change: Change, mode: np.ndarray) -> _Bend:
    centre = mode[list(change.places)]
    steps = _STEP * np.eye(centre.size)
    slopes = (change.to_sampler(centre + steps) - change.to_sampler(centre - steps)) / (2 * _STEP)
    return _Bend(change, centre, change.to_sampler(centre), slopes)


@dataclass(frozen=True)
class Geometry:
    """A tape with no inputs, and the steps that lead to its parameters from the sampler's z, whose origin is the mode.

    z goes through the `rounding`, then out of the `standard` coordinates, and then through any `bends`.
    """

    problem: Problem
    tape: Tape
    standard: Standardised
    rounding: Rounding
    peaks: Peaks | None
    bends: tuple[_Bend, ...] = ()

    def _applied(self, z: Array) -> tuple[Array, Array]:
        standard_z, log_jacobian = self.rounding.applied(z)
        u = self.standard.unconstrained(standard_z)
        for bend in self.bends:
            u, log_stretch = bend.applied(u)
            log_jacobian = log_jacobian + log_stretch
        return u, log_jacobian

    def unconstrained(self, z: np.ndarray) -> np.ndarray:
        """The tape's own parameters at these points."""
        return self._applied(z)[0]

    def values(self, z: np.ndarray) -> Draws:
        """The free variables at these points, a row a point."""
        return self.problem.constrained(self.unconstrained(z))

    @cached_property
    def _tape_of_z(self) -> Tape:
        recorder = Recorder()
        u, log_jacobian = self._applied(Recorded(recorder, recorder.parameter((self.tape.dimension,))))
        log_density = Recorded(recorder, recorder.replay(self.tape, u.slots)) + log_jacobian
        return recorder.finish(log_density.slots)

    def density(self, threads: int = 1) -> TapeDensity:
        """The log density of z, for so many threads to use at once."""
        return TapeDensity(self._tape_of_z, threads)

    @cached_property
    @np.errstate(all="ignore")
    def warp(self) -> float:
        """The typical square by which the slope of the log density strays from a round normal's, for each variable."""
        density = self.density()
        correlated = self.standard.correlated
        probes = np.zeros((_PROBES, self.tape.dimension))
        probes[:, :correlated] = np.random.default_rng(0).standard_normal((_PROBES, correlated))
        strays = [np.sum((density(z)[1] + z)[:correlated] ** 2) for z in probes]
        return float(np.expm1(np.mean(np.log1p(np.nan_to_num(strays, nan=1e30, posinf=1e30))))) / correlated


def _straightened(geometry: Geometry) -> Geometry:
    """The geometry with each change of coordinates that makes the posterior rounder."""
    problem = geometry.problem
    mode = geometry.standard.unconstrained(geometry.rounding.mode)
    changes = list(problem.changes)
    if problem.summed:
        changes.append(Amounts(problem.summed, mode[list(problem.summed)] - np.log(_UNITS_IN_AMOUNT)))
    for change in changes:
        taken = {place for bend in geometry.bends for place in bend.change.places}
        if taken.isdisjoint(change.places):
            bent = replace(geometry, bends=(*geometry.bends, _bend(change, mode)))
            geometry = min(geometry, bent, key=lambda each: each.warp)
    return geometry


def _spread(problem: Problem, standard: Standardised, name: str) -> Spread:
    (place,) = problem.places_of([name])
    (support,) = (variable.support for variable in problem.variables if variable.name == name)
    return Spread(place, lambda z: constrain(support, standard.centre[place] + standard.spread[place] * z))


@np.errstate(all="ignore")
def find_geometry(problem: Problem, tape: Tape) -> Geometry:
    """The coordinates in which to sample a problem's tape. They depend on the model alone, not on the seed."""
    tape = with_inputs(tape, problem.tape_inputs(tape.inputs))
    standard = standardised(problem)
    density = standard.density_of(TapeDensity(tape))
    heights = [value if np.isfinite(slope.sum()) else -np.inf for value, slope in map(density, standard.starts)]
    first = highest_peak(density, standard.starts, np.array(heights), standard.held)
    tops = peaks_around(density, first, problem.places_of(problem.may_hide_a_peak), standard.held)
    peaks = None
    if problem.may_hide_a_peak:
        values = problem.constrained(standard.unconstrained(np.array([peak.z for peak in tops])))
        peaks = Peaks(np.array([peak.height for peak in tops]), values)
    spreads = [_spread(problem, standard, name) for name in problem.spreads]
    rounding = rounding_about(density, tops[0].z, standard.correlated, spreads)
    return _straightened(Geometry(problem, tape, standard, rounding, peaks))
