"""Turning a plan into the problem that an engine samples, and starting the engine at its mode."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..biology.draws import complete, log_prior
from ..biology.values import Values
from ..engine.geometry.mode import NoModeError
from ..engine.problem import PRIOR_DRAWS, Draws, Graph, Problem, Variable, places
from ..engine.request import Say, silent
from ..engine.sampling import Engine, start_engine, try_tape
from ..errors import InputError
from ..observations import Observation, grouped_fish
from ..populations import population_from
from ..populations.base import Population
from ..stock.keys.selectivity import FALLING_SIDES
from .coordinates import candidates, recast, summed_places
from .draw_batches import expectations
from .plan import Plan
from .priors import prior_draws, typical_values

if TYPE_CHECKING:
    from .extension import Extension

_NEVER = 1e-60  # a share this small is a class that the model rules out


def _build(plan: Plan) -> Graph:
    """The plan's PyMC model. PyMC is slow to load, so it is imported only here."""
    from .model import build

    graph, _ = build(plan)
    return graph


def _log_likelihood(data: Observation, expected: list[np.ndarray]) -> np.ndarray:
    """The terms of the log likelihood of one set of data, whose cells may be groups of fish."""
    if data.scatter.size:
        return grouped_fish.log_density(grouped_fish.Groups(data.size, data.observed, data.scatter), *expected)
    return data.likelihood.pointwise(data.observed, data.size, *expected)


def log_density_terms(plan: Plan, free: Draws) -> dict[str, np.ndarray]:
    """Each term of the log density at some draws of the free parameters, without its weight."""
    values = complete(plan.stock, plan.parameters, free)
    draws = len(next(iter(free.values())))
    expected = expectations(plan, values, draws)
    terms = {
        parameter.name: log_prior(plan.stock, parameter, values[parameter.name], values, parameter.prior.numbers())
        for parameter in plan.free
        if not parameter.is_state
    }
    terms |= {data.name: _log_likelihood(data, expected[data.name]) for data in plan.observations}
    process = population_from(plan.stock, values).log_density_terms()
    terms |= {name: term + np.zeros(draws) for name, term in process.items()}
    return {name: np.reshape(term, (draws, -1)).sum(axis=1) for name, term in terms.items()}


def problem_of(plan: Plan) -> Problem:
    """The posterior of a plan's parameters, with all that helps an engine to sample it."""
    plan = replace(plan, observations=[grouped_fish.grouped(data) for data in plan.observations])
    variables = [Variable(p.name, p.shape, p.support, p.is_noise) for p in plan.free]
    spreads = {parameter.spread for parameter in plan.free}
    may_hide_a_peak = []
    if plan.stock.model.has_yearly_samples:
        may_hide_a_peak = [p.name for p in plan.free if p.key.endswith(FALLING_SIDES)]
    return Problem(
        build=partial(_build, plan),
        structure=plan.structure(),
        inputs=plan.inputs(),
        variables=variables,
        weights=plan.weights,
        terms=partial(log_density_terms, plan),
        typical=typical_values(plan),
        prior_draws=prior_draws(plan, np.random.default_rng(0), PRIOR_DRAWS),
        recast=recast(plan),
        has_states=any(p.is_state or p.wander for p in plan.free),
        spreads=[p.name for p in plan.free if p.name in spreads],
        changes=list(candidates(plan, places(variables))),
        summed=summed_places(plan, places(variables)),
        may_hide_a_peak=may_hide_a_peak,
    )


def _refuse_impossible_data(plan: Plan, mode: Values) -> None:
    """Refuse fish in a class where the model, at its mode, lets none be caught."""
    for name, arguments in expectations(plan, mode, 1).items():
        data = next(data for data in plan.observations if data.name == name)
        if data.style not in ("composition", "returns"):
            continue
        shares = arguments[0][0]  # of the only draw
        ruled_out = (shares < _NEVER) & (data.observed > 0)
        if ruled_out.any():
            raise InputError(
                f"{data.table.name} has fish at {data.x_label.lower()} {data.x[ruled_out][0]:g}, where the stock file "
                "lets none be caught. Change the selectivity or the age at first capture, or set fit_ages."
            )


class Started(NamedTuple):
    """An engine that is ready to sample, the stock at its mode, and why the engine is not the one asked for."""

    engine: Engine
    mode: Population
    note: str | None


def start(plan: Plan, engine: str, say: Say = silent, extension: "Extension | None" = None) -> Started:
    """Find the mode with an engine. With an `extension`, the model has a user's own terms too."""
    problem = problem_of(plan)
    for_tape = problem
    if extension:
        problem = replace(problem, build=lambda: extension.graph)
        for_tape = extension.with_own_variables(problem)
    tape, note = try_tape(for_tape, engine, say)
    try:
        started = start_engine(for_tape if tape else problem, tape)
    except NoModeError:
        raise InputError(
            f"{plan.stock.origin}: no values within the priors could have given the data. "
            "Check the units of each table, and widen the priors."
        ) from None
    mode = complete(plan.stock, plan.parameters, started.mode)
    _refuse_impossible_data(plan, mode)
    return Started(engine=started, mode=population_from(plan.stock, mode), note=note)
