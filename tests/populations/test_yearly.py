"""Parameters with an axis of years, against simulators and closed forms."""

import numpy as np
import pytest
from scipy import stats

from bayes_billfish.distributions.syntax import parse_prior
from bayes_billfish.engine.cache import tape_for
from bayes_billfish.engine.request import Request, silent
from bayes_billfish.engine.tape.density import TapeDensity, with_inputs
from bayes_billfish.inference.plan import make_plan
from bayes_billfish.inference.priors import typical_values
from bayes_billfish.inference.problem import log_density_terms, problem_of, start
from bayes_billfish.inference.stock import description_of
from bayes_billfish.populations import population_from
from bayes_billfish.stock.priors.yearly import with_wander
from tests import cohort_stocks as stocks
from tests import simulate
from tests import simulate_cohorts as cohorts
from tests.cohort_stocks import KNOWN, ONE_FLEET, catch, index
from tests.support import SEED, lognormal, stock, table

YEARS = list(range(1990, 2002))
LOG_SD = parse_prior(lognormal(0.1, 0.3))
F = simulate.up_and_down(len(YEARS), 0.4, 0.2)


def wandering(source, **correlations):
    description = description_of(source)
    for name, correlation in correlations.items():
        description = with_wander(description, name, YEARS, LOG_SD, correlation)
    return make_plan(description)


def at(plan, **paths):
    values = typical_values(plan) | {f"{name}_yearly": path[None] for name, path in paths.items()}
    fixed = {p.name: p.prior.quantile(0.5) for p in plan.parameters if p.name not in values}
    return population_from(plan.stock, fixed | values)


def paths(count):
    """Each is at its level in the first year and the last, by whose biology the start and the unfished stock go."""
    steps = np.random.default_rng(SEED).normal(0, 0.2, (count, len(YEARS)))
    steps[:, [0, -1]] = 0
    return steps


def test_M_selectivity_and_catchability_each_follow_their_own_path():
    M, a50, q = paths(3)
    rates = {year: F * (np.array(YEARS) == year) for year in YEARS}  # each year's curve is a fleet of the simulator
    curves = {year: cohorts.rising(3 * np.exp(step), 2) for year, step in zip(YEARS, a50, strict=True)}
    history = cohorts.follow(rates, curves, more_M=0.2 * np.expm1(M))
    survey = index(np.ones(len(YEARS)), timing=0, q=1e-5, measures="numbers", fleet="all")
    source = stock(KNOWN, ONE_FLEET, catch(catch=sum(history.tonnes.values())), survey)
    plan = wandering(source, M=0.5, a50=1, q_cpue=0)
    population = at(plan, M=M, a50=a50, q_cpue=q)
    np.testing.assert_allclose(population.N[0], history.N, rtol=1e-4)
    seen = (history.N[:, 0] * [curve(np.arange(16)) for curve in curves.values()]).sum(axis=1)
    np.testing.assert_allclose(plan.observations[0].expected(population)[0][0], np.log(1e-5 * seen) + q, atol=1e-4)


def test_r_and_K_of_the_production_model_follow_their_own_paths():
    r, K = paths(2)
    keys = {"K": 1000, "r": 0.4, "BMSY_K": "schaefer", "initial_depletion": 0.8, "process_sd": 0.1}
    source = stock(catch(catch=[60.0] * len(YEARS)), model="production", biomass_unit="t", production=keys)
    population = at(wandering(source, production_r=0, production_K=1), production_r=r, production_K=K)
    biomass = [800]
    for rate, capacity in zip(0.4 * np.exp(r), 1000 * np.exp(K), strict=True):
        biomass.append(biomass[-1] * (1 + rate * (1 - biomass[-1] / capacity)) - 60)
    (log_depletion,) = population.draw_states(None, 1).states.values()
    np.testing.assert_allclose(1000 * np.exp(log_depletion[0]), biomass[1:], rtol=1e-6)


def with_no_catch():
    estimates = {"data": {"total_mortality": {"file": table("z.csv", Z=[0.5], se=[0.1])}}}
    return wandering(stock(estimates, life_history__M=0.2, fishery__F=0.3), M=0.6, F=1)


def with_a_catch():
    history, rng = stocks.one_fleet(len(YEARS))
    return wandering(stocks.with_ages_and_index(history, rng), M=0.6, q_cpue=1, a50=0)


@pytest.mark.parametrize("make", [with_no_catch, with_a_catch])
def test_each_set_of_states_has_its_own_sd_and_correlation(make):
    plan = make()
    problem = problem_of(plan)
    draws = {parameter.name: problem.prior_draws[parameter.name][:3] for parameter in plan.free}
    terms = log_density_terms(plan, draws)
    sets = [parameter for parameter in plan.free if parameter.wander]
    assert len(sets) > 1
    for states in sets:
        lags = np.subtract.outer(YEARS, YEARS)
        carried = np.tril(float(states.wander.correlation) ** abs(lags))  # what is left of each year's step
        for path, sd, term in zip(draws[states.name], draws[states.spread], terms[states.name], strict=True):
            assert term == pytest.approx(stats.multivariate_normal(cov=sd**2 * carried @ carried.T).logpdf(path))
    tape = tape_for(problem)
    density = TapeDensity(with_inputs(tape, problem.tape_inputs(tape.inputs)))
    points = problem.unconstrained(draws)
    wanted = np.diff(problem.unconstrained_log_density(points))
    assert np.diff([density(u)[0] for u in points]) == pytest.approx(wanted, rel=1e-6)


def test_the_sampler_gives_back_the_prior_of_states_that_no_data_see():
    """The estimate of Z is of the last year, so the sd of a set whose years are independent learns next to nothing."""
    estimates = {"data": {"total_mortality": {"file": table("z.csv", Z=[0.5], se=[10.0])}}}
    engine = start(wandering(stock(estimates, life_history__M=0.2, fishery__F=0.3), M=0, F=1), "auto").engine
    draws = engine.sample(Request(seed=SEED), engine.first_try, silent).free
    assert engine.name == "tape"
    for name in ("M", "F"):
        log_sd = np.log(draws[f"{name}_yearly_log_sd"])
        assert (log_sd.mean(), log_sd.std()) == pytest.approx((np.log(0.1), 0.3), abs=0.04)
    sd = 0.1 * np.exp(0.3**2)  # the root of the mean variance of a step
    assert draws["M_yearly"][:, -1].std() == pytest.approx(sd, rel=0.12)
    assert draws["F_yearly"][:, -1].std() == pytest.approx(sd * np.sqrt(len(YEARS)), rel=0.12)
