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
from ..biology.fish import Fish
from ..biology.reference_points import has_lotka, lotka_table
from ..populations import Population, population_from
from .plan import Plan

_PRIOR_DRAWS = 4000  # to find how old a fish can be
_SCHEDULE_ARRAYS = ("M", "selectivity", "catch_weight", "spawning", "catch_growth", "spawning_growth")


class _Root(Op):
    """A node of the model that calls a NumPy solver for one number."""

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
    """The derivative of a function at x."""
    at = x.copy()
    return pt.grad(function(at), at)


def _implicit(solve: Callable[..., Any], arrays: list[Array], residual: Callable[[Array], Array]) -> Array:
    """The root of `residual`, which `solve` finds from the `arrays`, as a node with the implicit gradient."""
    root = _Root(solve)(*arrays)
    has_root = abs(root) < np.inf
    x = pt.switch(has_root, root, 1.0)
    return pt.switch(has_root, x - residual(x) / disconnected_grad(_slope(residual, x)), root)


def _on_schedule(
    schedule: dynamics.Schedule, solve: Callable[[dynamics.Schedule], Any], residual: Callable[[Array], Array]
) -> Array:
    """The root of `residual` as a differentiable node, for a solver that takes a per-recruit schedule."""
    zeros: dict[str, Any] = dict.fromkeys(_SCHEDULE_ARRAYS, 0.0)
    bare = replace(schedule, **zeros)  # the solver must not hold on to the graph

    def solve_from_arrays(*arrays: Any) -> Any:
        by_name = dict(zip(_SCHEDULE_ARRAYS, arrays, strict=True))
        return solve(replace(bare, **by_name))

    return _implicit(solve_from_arrays, [getattr(schedule, name) for name in _SCHEDULE_ARRAYS], residual)


def _F01(schedule: dynamics.Schedule) -> Array:
    """The F at which the slope of yield per recruit is a tenth of that at the origin."""

    def slope(F: Array) -> Array:
        return _slope(lambda x: dynamics.yield_per_recruit(x, schedule), F)

    at_origin = slope(pt.constant(0.0, dtype="float64"))
    return _on_schedule(schedule, lambda s: dynamics.yield_reference_points(s)[0], lambda F: slope(F) - 0.1 * at_origin)


def _F_spr(schedule: dynamics.Schedule, target: float) -> Array:
    """The F that leaves this spawning potential ratio."""
    return _on_schedule(
        schedule,
        lambda s: dynamics.F_at_spr(s, target),
        lambda F: dynamics.spawning_potential_ratio(F, schedule) - target,
    )


def _intrinsic_rate(plan: Plan, female: Fish) -> Array:
    """The r that solves Lotka's equation, over ages to twice the highest max_age among draws of the priors."""
    stock = plan.stock
    values = draw_priors(stock, own_parameters(stock), np.random.default_rng(0), _PRIOR_DRAWS)
    max_ages = population_from(stock, values).female.value("life_history.max_age")
    table = lotka_table(female, 2 * np.max(max_ages))
    survival = dynamics.survival_to_maturity(table, female.value("demography.msy_mortality_multiple"))
    births = table.births(survival)

    def residual(r: Array) -> Array:
        return dynamics.lotka_sum(r, table.ages, births) - 1

    return _implicit(dynamics.intrinsic_rate, [table.ages, births], residual)


def _add_F01(model: pm.Model, plan: Plan, sexes: list[Fish]) -> None:
    by_sex = [_F01(per_recruit.schedule(fish)) for fish in sexes]
    if len(by_sex) > 1:
        model.add_coord("sex", plan.stock.sexes)
        pm.Deterministic("F01", pt.stack(by_sex), dims="sex")
    else:
        pm.Deterministic("F01", by_sex[0])


def _add_F_spr(model: pm.Model, female: Fish) -> None:
    bases = per_recruit.bases(female)
    if not bases:
        return
    targets = female.spec.reference_points.spr_targets
    model.add_coords({"basis": bases, "spr_target": targets})
    rows = []
    for basis in bases:
        by_target = [_F_spr(per_recruit.schedule(female, basis), target) for target in targets]
        rows.append(pt.stack(by_target))
    pm.Deterministic("F_spr", pt.stack(rows), dims=("basis", "spr_target"))


def add_derived(model: pm.Model, plan: Plan, population: Population) -> None:
    """Add `r`, `F01` and `F_spr`, as far as the stock allows. With a catch history, they use the recent F at age."""
    sexes = [fish for fish, _ in population.current.values()]
    female = sexes[0]
    with model:
        if has_lotka(female):
            pm.Deterministic("r", _intrinsic_rate(plan, female))
        if any(fish.M is None or not fish.is_fished for fish in sexes):
            return
        if all(fish.catch_weight(fish.ages) is not None for fish in sexes):
            _add_F01(model, plan, sexes)
        _add_F_spr(model, female)
