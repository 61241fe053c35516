"""A plan as an engine takes it."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..biology.draws import complete, log_prior
from ..biology.life_history import Values
from ..engine.mode import NoModeError
from ..engine.problem import Draws, Problem, Variable, places
from ..engine.request import Say, silent
from ..engine.sampling import Engine, start_engine, try_tape
from ..errors import InputError
from ..observations import Observation, grouped_fish
from ..populations import model_of, population_from
from ..populations.base import Population
from .coordinates import candidates, recast, summed_places
from .draw_batches import expectations
from .plan import Plan
from .priors import prior_draws, typical_values

_NEVER = 1e-60  # a share this small is a class that the model rules out
_FALLING_SIDES = ("selectivity.sd", "selectivity.sd_right")  # large fish may be hidden from the gear, or dead


def _build(plan: Plan) -> Any:
    from .model import build

    return build(plan)[0]


def _log_likelihood(data: Observation, expected: list[np.ndarray]) -> np.ndarray:
    if data.scatter.size:
        return grouped_fish.log_density(grouped_fish.Groups(data.size, data.observed, data.scatter), *expected)
    return data.log_likelihood(expected)


def _log_density(plan: Plan, free: Draws) -> np.ndarray:
    values = complete(plan.stock, plan.parameters, free)
    draws = len(next(iter(free.values())))
    expected = expectations(plan, values, draws)
    terms = [log_prior(plan.stock, p, values[p.name], values, p.prior.numbers()) for p in plan.free if not p.is_state]
    terms += [_log_likelihood(data, expected[data.name]) for data in plan.observations]
    terms.append(population_from(plan.stock, values).process_log_density() + np.zeros(draws))
    return np.sum([np.reshape(x, (draws, -1)).sum(axis=1) for x in terms], axis=0)


def problem_of(plan: Plan) -> Problem:
    plan = replace(plan, observations=[grouped_fish.grouped(data) for data in plan.observations])
    variables = [Variable(p.name, p.shape, p.support, p.is_noise) for p in plan.free]
    spread = next((p.name for p in plan.free if p.key == model_of(plan.stock).process_spread), None)
    is_age_structured = plan.stock.spec.population_model == "age_structured"
    return Problem(
        build=partial(_build, plan),
        structure=plan.structure(),
        inputs=plan.inputs(),
        variables=variables,
        log_density=partial(_log_density, plan),
        typical=typical_values(plan),
        prior_draws=prior_draws(plan, np.random.default_rng(0), 100),
        recast=recast(plan),
        has_states=any(p.is_state for p in plan.free),
        spread_of_states=spread,
        changes=list(candidates(plan, places(variables))),
        summed=summed_places(plan, places(variables)),
        may_hide_a_peak=[p.name for p in plan.free if is_age_structured and p.key.endswith(_FALLING_SIDES)],
    )


def _refuse_impossible_data(plan: Plan, best: Values) -> None:
    for name, (p, *_) in expectations(plan, best, 1).items():
        data = next(data for data in plan.observations if data.name == name)
        if data.style in ("composition", "returns") and (ruled_out := (p[0] < _NEVER) & (data.observed > 0)).any():
            raise InputError(
                f"{data.table.name} has fish at {data.x_label.lower()} {data.x[ruled_out][0]:g}, where the stock file "
                "lets none be caught. Change the selectivity or the age at first capture, or set fit_ages."
            )


class Started(NamedTuple):
    """An engine that is ready to sample, the stock at its mode, and why the engine is not the one asked for."""

    engine: Engine
    mode: Population
    note: str | None


def start(plan: Plan, engine: str, say: Say = silent, model: Any = None) -> Started:
    """`model` is the plan's PyMC model with a user's own terms, which only PyMC can sample."""
    problem = problem_of(plan) if model is None else replace(problem_of(plan), build=lambda: model)
    tape, note = try_tape(problem, engine if model is None else "pymc", say)
    try:
        started = start_engine(problem, tape)
    except NoModeError:
        raise InputError(
            f"{plan.stock.origin}: no values within the priors could have given the data. "
            "Check the units of each table, and widen the priors."
        ) from None
    mode = complete(plan.stock, plan.parameters, started.mode)
    _refuse_impossible_data(plan, mode)
    return Started(engine=started, mode=population_from(plan.stock, mode), note=note)
