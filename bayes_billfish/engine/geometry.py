"""Coordinates in which the posterior is nearly round: found at its mode, and used to start and steer the chains."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from ..biology.draws import draw_priors
from ..errors import InputError
from ..inference.coordinates import Change, candidates
from ..inference.plan import Plan
from . import tape as tapes
from .splice import spliced
from .transforms import constrain, unconstrain

_STARTS = 3
_PROBES = 200  # points at which two sets of coordinates are compared


def places(plan: Plan) -> dict[str, slice]:
    ends = np.cumsum([math.prod(p.shape) for p in plan.free], dtype=int)
    return {p.name: slice(int(end) - math.prod(p.shape), int(end)) for p, end in zip(plan.free, ends, strict=True)}


@dataclass(frozen=True)
class Geometry:
    """A tape with its inputs. The sampler's z is whitened by `centre` and `scale`, then goes through `changes`."""

    plan: Plan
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

    def values(self, z: np.ndarray) -> dict[str, np.ndarray]:
        """The free parameters at these points, a row a point."""
        u, where = self.unconstrained(z), places(self.plan)
        return {p.name: constrain(p, u[:, where[p.name]]).reshape(-1, *p.shape) for p in self.plan.free}


def _best_point(packed: np.ndarray, starts: np.ndarray) -> np.ndarray | None:
    def cost(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = tapes.evaluate(packed, z)
        return (-value, -gradient) if math.isfinite(value + gradient.sum()) else (1e100, z)

    costs = np.array([cost(z)[0] for z in starts])
    chosen = [i for i in dict.fromkeys([0, *np.argsort(costs)[: _STARTS - 1]]) if costs[i] < 1e100]
    found = [optimize.minimize(cost, starts[i], jac=True, method="L-BFGS-B", options={"maxcor": 30}) for i in chosen]
    return min(found, key=lambda result: result.fun).x if found else None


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
    for change in candidates(geometry.plan, places(geometry.plan)):
        if not any(set(change.places) & set(made.places) for made in geometry.changes):
            geometry = min(geometry, _changed(geometry, change), key=_warp)
    return geometry


def find_geometry(plan: Plan, tape: tapes.Tape) -> Geometry:
    """Coordinates whose origin is the mode. They depend on the model alone, not on the seed."""
    draws = draw_priors(plan.stock, plan.parameters, np.random.default_rng(0), 100)
    typical = draw_priors(plan.stock, plan.parameters, None)
    u, centre = (
        np.column_stack([unconstrain(p, x[p.name]).reshape(len(x[p.name]), -1) for p in plan.free])
        for x in (draws, typical)
    )
    dense = places(plan)["catch_error"].start if "catch_error" in draws else tape.dimension
    spread = np.append(np.maximum(u.std(axis=0), 1e-12)[:dense], np.ones(tape.dimension - dense))
    standard = Geometry(plan, tape, tapes.load(tape, plan.inputs()), centre[0], np.diag(spread[:dense]))
    packed = standard.packed()
    with np.errstate(all="ignore"):
        mode = _best_point(packed, np.vstack([0 * centre, (u - centre) / spread]))
        if mode is None:
            raise InputError(
                f"{plan.stock.origin}: no values within the priors could have given the data. "
                "Check the units of each table, and widen the priors."
            )
        scale = standard.scale @ _spread_at(packed, mode, dense)
        return _straightened(replace(standard, centre=standard.unconstrained(mode), scale=scale))
