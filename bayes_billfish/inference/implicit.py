"""r, F0.1 and F%SPR as differentiable nodes of a PyMC model.

The compiled kernels find each root x of g(x, θ) = 0. The node is x - g / (∂g/∂x), with x and the slope held
constant: its value is x, and its gradient is the implicit derivative, -(∂g/∂θ) / (∂g/∂x).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from .. import dynamics
from ..arrays import Array
from ..biology import per_recruit
from ..biology.draws import draw_priors, own_parameters
from ..biology.reference_points import has_lotka, lotka_table
from ..populations import Population, population_from
from .plan import Plan

_ARRAYS = ("M", "selectivity", "catch_weight", "spawning", "catch_growth", "spawning_growth")


class _Root(Op):
    """Calls a NumPy solver for one number."""

    def __init__(self, solve: Callable[..., Any]) -> None:
        self.solve = solve

    def make_node(self, *arrays: Array) -> Apply:
        return Apply(self, [pt.as_tensor(x) for x in arrays], [pt.dscalar()])

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        """No gradient flows through the solver itself."""
        return [[False] for _ in node.inputs]

    def perform(self, node: Apply, inputs: list[np.ndarray], outputs: list[list[Any]]) -> None:
        outputs[0][0] = np.array(self.solve(*inputs), dtype=float)


def _slope(function: Callable[[Array], Array], x: Array) -> Array:
    at = x.copy()
    return pt.grad(function(at), at)


def _implicit(solve: Callable[..., Any], arrays: list[Array], residual: Callable[[Array], Array]) -> Array:
    root = _Root(solve)(*arrays)
    found = abs(root) < np.inf
    x = pt.switch(found, root, 1.0)
    return pt.switch(found, x - residual(x) / disconnected_grad(_slope(residual, x)), root)


def _on_schedule(
    schedule: dynamics.Schedule, solve: Callable[[dynamics.Schedule], Any], residual: Callable[[Array], Array]
) -> Array:
    zeros: dict[str, Any] = dict.fromkeys(_ARRAYS, 0.0)
    bare = replace(schedule, **zeros)  # the solver must not hold on to the graph
    arrays = [getattr(schedule, name) for name in _ARRAYS]
    return _implicit(lambda *given: solve(replace(bare, **dict(zip(_ARRAYS, given, strict=True)))), arrays, residual)


def _F01(schedule: dynamics.Schedule) -> Array:
    def slope(F: Array) -> Array:
        return _slope(lambda x: dynamics.yield_per_recruit(x, schedule), F)

    at_origin = slope(pt.constant(0.0, dtype="float64"))
    return _on_schedule(schedule, lambda s: dynamics.yield_reference_points(s)[0], lambda F: slope(F) - 0.1 * at_origin)


def _F_spr(schedule: dynamics.Schedule, target: float) -> Array:
    return _on_schedule(
        schedule,
        lambda s: dynamics.F_at_spr(s, target),
        lambda F: dynamics.spawning_potential_ratio(F, schedule) - target,
    )


def add_derived(model: pm.Model, plan: Plan, population: Population) -> None:
    """Add `r`, `F01` and `F_spr`, as far as the stock allows. With a catch history, they use the recent F at age."""
    current = [fish for fish, _ in population.current.values()]
    female = current[0]
    with model:
        if has_lotka(female):
            draws = population_from(
                plan.stock, draw_priors(plan.stock, own_parameters(plan.stock), np.random.default_rng(0), 4000)
            )
            table = lotka_table(female, 2 * np.max(draws.female.value("life_history.max_age")))
            births = table.births(
                dynamics.survival_to_maturity(table, female.value("demography.msy_mortality_multiple"))
            )
            pm.Deterministic(
                "r",
                _implicit(
                    dynamics.intrinsic_rate,
                    [table.ages, births],
                    lambda r: dynamics.lotka_sum(r, table.ages, births) - 1,
                ),
            )
        if any(fish.M is None or not fish.is_fished for fish in current):
            return
        if all(fish.catch_weight(fish.ages) is not None for fish in current):
            roots = [_F01(per_recruit.schedule(fish)) for fish in current]
            if len(roots) > 1:
                model.add_coord("sex", plan.stock.sexes)
            pm.Deterministic(
                "F01", pt.stack(roots) if len(roots) > 1 else roots[0], dims="sex" if len(roots) > 1 else None
            )
        if bases := per_recruit.bases(female):
            targets = female.spec.reference_points.spr_targets
            model.add_coords({"basis": bases, "spr_target": targets})
            rows = [
                pt.stack([_F_spr(per_recruit.schedule(female, basis), target) for target in targets]) for basis in bases
            ]
            pm.Deterministic("F_spr", pt.stack(rows), dims=("basis", "spr_target"))
