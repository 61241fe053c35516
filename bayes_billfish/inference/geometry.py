"""Coordinates in which the posterior is nearly round: found at its mode, and used to start and steer the chains."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from ..errors import InputError
from ..stock.draws import draw_priors
from . import tape as tapes
from .plan import Plan
from .transforms import constrain, unconstrain

_STARTS = 3
_NO_RIDGES = np.zeros((0, 2), dtype=int)


def places(plan: Plan) -> dict[str, slice]:
    ends = np.cumsum([math.prod(p.shape) for p in plan.free], dtype=int)
    return {p.name: slice(int(end) - math.prod(p.shape), int(end)) for p, end in zip(plan.free, ends, strict=True)}


@dataclass(frozen=True)
class Geometry:
    """A tape with its inputs, seen through the change of coordinates that `tape.pack` describes."""

    plan: Plan
    tape: tapes.Tape
    slots: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    ridges: np.ndarray

    def packed(self) -> np.ndarray:
        return tapes.pack(self.tape, self.slots, self.centre, self.scale, self.ridges)

    def unconstrained(self, z: np.ndarray) -> np.ndarray:
        dense = len(self.scale)
        u = self.centre + np.concatenate([z[..., :dense] @ self.scale.T, z[..., dense:]], axis=-1)
        for m, f in self.ridges:
            u[..., m] -= np.logaddexp(0, u[..., f])
            u[..., f] += u[..., m]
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


def _along_ridges(plain: Geometry) -> Geometry:
    """Sample ln Z and logit(F / Z) where the data know Z better than M: there F and M lie on a curved ridge."""
    where, centre, scale = places(plain.plan), plain.centre.copy(), plain.scale.copy()
    ridges: list[tuple[int, int]] = []
    for parameters in plain.plan.stock.parameters.values():
        pair = [parameters.get(key) for key in ("life_history.M", "fishery.F")]
        found = [where[p.name].start for p in pair if p and p.is_free and p.support == (0, math.inf)]
        if len(found) < 2 or np.isin(found, ridges).any():
            continue
        m, f = found
        share = special.expit(centre[f] - centre[m])
        log_Z = (1 - share) * scale[m] + share * scale[f]
        if np.linalg.norm(log_Z) < np.linalg.norm(scale[m]):
            scale[[m, f]] = log_Z, scale[f] - scale[m]
            centre[[m, f]] = np.logaddexp(centre[m], centre[f]), centre[f] - centre[m]
            ridges.append((m, f))
    return replace(plain, centre=centre, scale=scale, ridges=np.array(ridges, dtype=int).reshape(-1, 2))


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
    standard = Geometry(plan, tape, tapes.load(tape, plan.inputs()), centre[0], np.diag(spread[:dense]), _NO_RIDGES)
    packed = standard.packed()
    with np.errstate(all="ignore"):
        mode = _best_point(packed, np.vstack([0 * centre, (u - centre) / spread]))
        if mode is None:
            raise InputError(
                f"{plan.stock.origin}: no values within the priors could have given the data. "
                "Check the units of each table, and widen the priors."
            )
        scale = standard.scale @ _spread_at(packed, mode, dense)
    return _along_ridges(replace(standard, centre=standard.unconstrained(mode), scale=scale))
