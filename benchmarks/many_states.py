"""A simulated stock in which recruitment, M, catchability and two keys of selectivity each have a set of states."""

import time
from pathlib import Path

import cohorts
import numpy as np

import bayes_billfish as bb
from bayes_billfish.distributions.syntax import parse_prior
from bayes_billfish.engine.geometry.coordinates import find_geometry
from bayes_billfish.engine.tape.lowering import lower
from bayes_billfish.inference.plan import Plan, make_plan
from bayes_billfish.inference.problem import problem_of
from bayes_billfish.inference.stock import description_of
from bayes_billfish.populations import rules_of
from bayes_billfish.stock.priors.yearly import with_wander

WANDERING = {"M": 0.7, "q_cpue": 1.0, "a50_fleet": 1.0, "width_fleet": 0.0}  # with the correlation of each
SETS = len(WANDERING) + 1


def plan_with(states: int, folder: Path) -> Plan:
    stock = description_of(bb.load_stock(cohorts.write(folder, years=states // SETS)))
    log_sd = parse_prior({"dist": "lognormal", "median": 0.03, "log_sd": 0.5})
    for name, correlation in WANDERING.items():
        stock = with_wander(stock, name, rules_of(stock).followed_years.tolist(), log_sd, correlation)
    return make_plan(stock)


def costs(plan: Plan) -> tuple[float, float]:
    """The CPU seconds of recording the tape and finding its coordinates, and the milliseconds of a gradient."""
    began = time.process_time()
    problem = problem_of(plan)
    tape = lower(problem.build(), {variable.name: variable.shape for variable in problem.variables}, problem.inputs)
    density = find_geometry(problem, tape).density()
    ready = time.process_time()
    assert all(np.isfinite(density(z)[0]) for z in 0.5 * np.random.default_rng(0).normal(size=(1000, tape.dimension)))
    return ready - began, time.process_time() - ready
