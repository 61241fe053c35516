"""The tape against PyMC's own log density and gradient, and against the NumPy densities, for every part of a model."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayes_billfish as bb
from bayes_billfish.engine import cache
from bayes_billfish.engine.geometry.coordinates import find_geometry
from bayes_billfish.engine.problem import places
from bayes_billfish.engine.tape.density import TapeDensity, with_inputs
from bayes_billfish.engine.tape.operations import Op
from bayes_billfish.inference.problem import problem_of
from bayes_billfish.inference.stock import plan_for
from bayes_billfish.observations.likelihoods import Multinomial
from tests import cohort_stocks, simulate, simulate_cohorts, simulate_seasons
from tests.populations import test_seasons as seasons
from tests.support import CATCH_CURVE, GROWTH, SEED, ages, lognormal, normal, stock, table, uniform


def every_prior():
    life = {
        "max_age": {"dist": "gamma", "mean": 20, "sd": 3, "lower": 12},
        "M": {**lognormal({"hoenig_1983": 1, "pauly_1980": 2}, 0.3), "upper": 0.6},
        "temperature": uniform(15, 25),
    }
    growth = {"K": {"dist": "beta", "alpha": 8, "beta": 30}, "Linf": {"dist": "gamma", "shape": 400, "rate": 1.6}}
    growth["t0"] = {**normal(-1, 0.5), "upper": 0}
    fishery = {"Z": lognormal(0.6, 0.3), "age_at_first_capture": uniform(0, 0.9), "release_mortality": 0.3}
    fishery["selectivity"] = {
        "shape": "double_normal",
        "peak": normal(3, 1),
        "sd_left": 1.5,
        "sd_right": lognormal(6, 0.3),
    }
    return stock(
        GROWTH,
        ages([9, 30, 41, 22, 9, 0, 3], likelihood="multinomial"),
        life_history=life,
        growth=growth,
        fishery=fishery,
        ages__last=8,
    )


def every_fish():
    sizes = {"length": [90, 120, 150, 170, 200], "sex": list("FMFMF")}
    data = {
        "length_at_age": {"file": table("a.csv", age=[1, 2, 4, 5, 8], **sizes)},
        "length_weight": {"file": table("w.csv", weight=[7, 18, 33, 50, 82], **sizes)},
        "maturity": {"file": table("m.csv", mature=[0, 0, 1, 0, 1], **sizes)},
        "fecundity": {"file": table("f.csv", weight=[30, 50, 80], eggs=[3e6, 4e6, 5e6])},
        "length_composition": {
            "file": table("l.csv", length=["100-149", "150-199", "200+"], count=[20, 30, 9]),
            "fleet": "net",
        },
        "tag_returns": {
            "file": table("t.csv", released=[200], year_1=[20], year_2=[9]),
            "reporting_rate": uniform(0.4, 0.9),
        },
        "total_mortality": {"file": table("z.csv", Z=[0.4, 0.5], se=[0.1, 0.2])},
    }
    net = {
        "share": uniform(0.3, 0.7),
        "selectivity": {"shape": "normal", "of": "length", "peak": normal(160, 10), "sd": 40},
    }
    return stock(
        GROWTH,
        ages__last=9,
        growth={"Linf": normal(250, 20), "weight_a": lognormal(1e-5, 0.3)},
        life_history={
            "M": lognormal(0.2, 0.2),
            "length_at_maturity": normal(140, 10),
            "maturity_slope": lognormal(0.1, 0.3),
            "M_by_size": "lorenzen_1996",
        },
        fecundity={"intercept": normal(2e6, 3e5), "slope": 3e4, "exponent": normal(1, 0.1), "pivot": 50},
        fishery__fleets={
            "net": net,
            "spear": {"share": 0.5, "selectivity": {"shape": "knife_edge", "l50": uniform(150, 180)}},
        },
        sexes__male__growth__K=lognormal(0.25, 0.1),
        correlations__size={"keys": ["growth.Linf", "sexes.male.growth.K"], "matrix": [[1, -0.6], [-0.6, 1]]},
        correlations__eggs={"keys": ["fecundity.exponent", "life_history.M"], "matrix": [[1, 0.3], [0.3, 1]]},
        data=data,
    )


def tuned_cohorts():
    catch = {
        "file": table("c.csv", age=range(1, 5), **{str(2000 + y): np.array([50, 90, 40, 25]) + 7 * y for y in range(3)})
    }
    index = {"file": table("i.csv", year=[2000, 2001, 2002], index=[5, 6, 4]), "measures": "biomass"}
    data = {"catch_at_age": {**catch, "cv": 0.1, "terminal_log_sd": 0.3}, "indices": {"trawl": index}}
    return stock(GROWTH, {key: CATCH_CURVE[key] for key in ("life_history", "fishery")}, data=data)


def cohorts_followed_forward():
    history, rng = cohort_stocks.one_fleet(years=4)
    start = {"initial_F": lognormal(0.05, 0.3)}
    noise = {"log_sd": lognormal(0.4, 0.3), "initial_deviations": True}
    return cohort_stocks.with_ages_and_index(
        history, rng, fishery=start, recruitment=noise, data__catch__equilibrium_catch=300
    )


def cohorts_by_season():
    history = simulate_seasons.follow(seasons.F, seasons.SELECTS, **seasons.SUMMER)
    cpue, _ = seasons.sampled(history, 200, np.random.default_rng(SEED))
    return seasons.seasonal(history, cpue, recruitment__R0=lognormal(2e5, 1))


def growth_of_old_fish(curve="von_bertalanffy"):
    age = np.repeat(np.arange(4, 10), 5)
    file = table("old.csv", age=age, length=250 * (1 - np.exp(-0.2 * (age + 1))) + np.tile([-6, -3, 0, 3, 6], 6))
    growth = {"curve": curve, "Linf": lognormal(250, 1), "K": uniform(0, 1), "t0": normal(0, 10), "length_sd": 5}
    return stock(growth=growth, data__length_at_age__file=file)


def gompertz_growth():
    return growth_of_old_fish("gompertz")


@pytest.mark.parametrize("make", [growth_of_old_fish, gompertz_growth])
def test_growth_is_sampled_as_lengths_at_two_ages(make):
    plan = plan_for(make())
    (bend,) = find_geometry(problem_of(plan), cache.tape_for(problem_of(plan))).bends
    usual = np.array([np.log(250), -1.4, -1.0])
    assert bend.change.from_sampler(bend.change.to_sampler(usual))[0] == approx(usual)


def hard_fished_with_only_an_index():
    F = {"all": simulate.up_and_down(25, 0.8, 0.5)}
    history = simulate_cohorts.follow(F, {"all": simulate_cohorts.rising(3, 2)})
    seen = 1e-5 * history.N[:, 0] @ simulate_cohorts.rising(3, 2)(np.arange(16))
    data = cohort_stocks.catch(catch=history.tonnes["all"]), cohort_stocks.index(seen, timing=0)
    recruitment = cohort_stocks.TO_LEARN["recruitment"] | {"initial_deviations": True}
    return stock(cohort_stocks.KNOWN, cohort_stocks.ONE_FLEET, *data, recruitment=recruitment)


def test_recruits_that_the_catches_tie_together_are_sampled_as_amounts_and_not_logs():
    problem = problem_of(plan_for(hard_fished_with_only_an_index()))
    recorded = cache.tape_for(problem)
    amounts, logs = find_geometry(problem, recorded), find_geometry(replace(problem, summed=()), recorded)
    assert [len(bend.change.places) for bend in amounts.bends] == [3 + 24] and amounts.warp < logs.warp / 3
    z = np.random.default_rng(SEED).standard_normal((5, recorded.dimension))
    assert problem.unconstrained(amounts.values(z)) == approx(amounts.unconstrained(z))
    assert amounts.unconstrained(0 * z) == approx(logs.unconstrained(0 * z))


MODELS = [
    lambda: bb.load_stock("swordfish"),
    every_prior,
    every_fish,
    tuned_cohorts,
    cohorts_followed_forward,
    cohorts_by_season,
    hard_fished_with_only_an_index,
    growth_of_old_fish,
    gompertz_growth,
]


SLOW_IN_PYMC = (cohorts_by_season, hard_fished_with_only_an_index)


@pytest.mark.parametrize("make", [pytest.param(x, marks=[pytest.mark.slow] * (x in SLOW_IN_PYMC)) for x in MODELS])
def test_the_tape_is_pymcs_model(make):
    source = make()
    plan, model = plan_for(source), bb.build_model(source)
    geometry = find_geometry(problem_of(plan), recorded := cache.tape_for(problem_of(plan)))
    z = np.random.default_rng(SEED).standard_normal(recorded.dimension)
    density = geometry.density()
    u, (value, gradient) = geometry.unconstrained(z), density(z)
    names = {p.name: model.rvs_to_values[model[p.name]].name for p in plan.free}
    point = {names[p.name]: u[places(geometry.problem.variables)[p.name]].reshape(p.shape) for p in plan.free}
    point |= {names[p.name]: geometry.values(z[None])[p.name][0] for p in plan.free if p.is_state}
    theirs = model.compile_fn([model.logp(), model.logp(jacobian=False)], mode="FAST_COMPILE", on_unused_input="ignore")
    steps = 1e-6 * np.eye(z.size)
    stretch = (geometry.unconstrained(z + steps) - geometry.unconstrained(z - steps)) / 2e-6
    log_jacobian = np.linalg.slogdet(stretch)[1] - np.linalg.slogdet(geometry.rounding.whitening.matrix)[1]
    log_jacobian -= np.log(geometry.standard.spread).sum()
    log_jacobian -= sum(np.linalg.slogdet(bend.slopes)[1] for bend in geometry.bends)
    left_out = sum(  # the constant that grouped fish do without
        -fish.observed.size * np.log(2 * np.pi) / 2 - np.log(fish.observed).sum() * fish.likelihood.on_log_scale
        for fish in plan.observations
        if fish.style == "points"
    )
    assert value + left_out == approx(theirs(point)[0] + log_jacobian, abs=1e-6)

    differences = [density(z + h)[0] - density(z - h)[0] for h in steps]
    assert gradient == approx(np.array(differences) / 2e-6, rel=1e-4, abs=1e-4)

    assert geometry.problem.log_density(geometry.values(z[None]))[0] + left_out == approx(theirs(point)[1], abs=1e-6)


def test_the_dirichlet_multinomial_takes_one_instruction_for_each_class_and_one_for_the_sample():
    problem = problem_of(plan := plan_for(bb.load_stock("swordfish")))
    assert np.sum(cache.tape_for(problem).code[:, 0] == Op.RISING) == plan.observations[0].observed.size + 1


def test_each_terms_weight_is_an_input_of_the_same_tape():
    plan = plan_for(cohorts_followed_forward())
    problem = problem_of(plan)
    recorded, u = cache.tape_for(problem), problem.unconstrained(problem.typical)
    terms = problem.terms(problem.constrained(u))
    assert {"a50", "age_composition", "index_cpue", "log_relative_recruitment", "equilibrium_catch"} <= set(terms)

    def height(weighted):
        return TapeDensity(with_inputs(recorded, weighted.tape_inputs(recorded.inputs)))(u[0])[0]

    for name, term in terms.items():
        doubled = problem_of(replace(plan, other_weights={name: 2}))
        assert cache.tape_for(doubled) is recorded
        assert height(doubled) - height(problem) == approx(term[0], abs=1e-6), name
    with pytest.raises(KeyError, match="weight of cpue"):
        height(replace(problem, weights={"cpue": 2}))


def test_pymc_has_the_weights_too():
    plan = plan_for(bb.load_stock("swordfish"))
    weights = {"M": 3, "age_composition": 0.5}
    plain, weighted = (problem_of(replace(plan, other_weights=x)) for x in ({}, weights))
    models = [problem.build().model for problem in (plain, weighted)]
    point = models[0].initial_point()
    before, after = (model.compile_logp(mode="FAST_COMPILE")(point) for model in models)
    terms = plain.terms(
        plain.constrained(np.array([[point[models[0].rvs_to_values[models[0][p.name]].name] for p in plan.free]]))
    )
    assert after - before == approx(2 * terms["M"][0] - 0.5 * terms["age_composition"][0])


def test_pymcs_gradient_of_a_vpa_is_that_of_its_density():
    model = bb.build_model(tuned_cohorts().replace({"data.catch_at_age.cv": 0, "data.catch_at_age.terminal_log_sd": 0}))
    logp, point = model.compile_logp(mode="FAST_COMPILE"), model.initial_point()
    steps = [[logp({**point, x.name: point[x.name] + h}) for h in (1e-6, -1e-6)] for x in model.value_vars]
    assert model.compile_dlogp(mode="FAST_COMPILE")(point) == approx(np.subtract(*np.transpose(steps)) / 2e-6, rel=1e-5)


def test_dirichlet_multinomial():
    y, n, p, likelihood = (
        np.array([5.0, 3, 2, 0]),
        np.full(4, 10.0),
        np.array([0.4, 0.3, 0.2, 0.1]),
        Multinomial((0, 4)),
    )
    assert likelihood.log_density(y, n, p, np.ones(4)) == approx(-4.007095, abs=5e-7)
    assert likelihood.pointwise(y, n, p, np.ones(4)).sum() == approx(-4.007095, abs=5e-7)
    assert likelihood.pointwise(y, n, p).sum() == approx(stats.multinomial(10, p).logpmf(y))
    drawn = likelihood.draw(np.random.default_rng(SEED), n, np.tile(p, (100_000, 1)), np.full(4, 0.3))
    assert drawn.var(axis=0) == approx(stats.dirichlet_multinomial(3 * p, 10).var(), rel=0.03)


def test_there_is_no_false_mode_at_an_enormous_theta():
    plan = plan_for(bb.load_stock("swordfish"))
    geometry = find_geometry(problem_of(plan), cache.tape_for(problem_of(plan)))
    density, mode = TapeDensity(geometry.tape), geometry.unconstrained(np.zeros(geometry.tape.dimension))
    toward = np.eye(mode.size)[places(geometry.problem.variables)["theta"].start]
    assert np.all(np.diff([density(mode + step * toward)[0] for step in np.arange(0, 45, 0.5)]) < 0)
