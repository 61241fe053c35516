"""Correlated priors, and a posterior carried over as one."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayes_billfish as bb
from bayes_billfish.biology.draws import log_prior
from tests import simulate
from tests.support import GROWTH, SEED, lognormal, normal, planned, stock, table

KEYS = ["growth.t0", "growth.Linf", "growth.K"]
MATRIX = [[1, -0.5, 0.7], [-0.5, 1, -0.85], [0.7, -0.85, 1]]
WIDE = {"growth": {"Linf": lognormal(240, 0.3), "K": lognormal(0.25, 0.5), "t0": normal(-0.5, 1), "length_cv": 0.08}}


def test_draws_and_density_are_those_of_the_multivariate_normal():
    source = stock(WIDE, correlations__growth={"keys": KEYS, "matrix": MATRIX})
    draws, plan = bb.assess(source, draws=5000).posterior, planned(source)
    values = {name: np.ravel(draws[name]) for name in ("t0", "Linf", "K")}
    x, sds = np.array([values["t0"], *np.log([values["Linf"], values["K"]])]), np.array([1, 0.3, 0.5])
    assert np.corrcoef(x) == approx(np.array(MATRIX), abs=0.025) and x.std(axis=1) == approx(sds, rel=0.025)
    ours = sum(log_prior(plan.stock, p, values[p.name], values, p.prior.numbers()) for p in plan.free)
    theirs = stats.multivariate_normal([-0.5, *np.log([240, 0.25])], MATRIX * np.outer(sds, sds)).logpdf(x.T)
    np.testing.assert_allclose(ours, theirs - x[1] - x[2])


@pytest.mark.study
def test_growth_and_then_ages_agree_with_both_at_once_and_the_result_stands_alone():
    rng = np.random.default_rng(SEED)
    age = rng.uniform(0.5, 14, 150)
    fish = table("fish.csv", age=age, length=simulate.length_at(age) * rng.normal(1, 0.08, age.size))
    counts = simulate.age_counts(rng, 1000, selected=lambda a: simulate.logistic(simulate.length_at(a + 0.5), 120, 30))
    rest = {
        "ages": {"last": 20},
        "life_history": {"M": lognormal("jensen_1996", 0.2), "age_at_maturity": 4},
        "fishery": {"selectivity": {"l50": lognormal(110, 0.3), "width": 30}},
        "data": {"age_composition": {"file": table("ages.csv", age=range(21), count=counts)}},
        "reference_points": {"last_age": 20},
    }
    bb.assess(stock(WIDE, data__length_at_age__file=fish)).save("growth.nc")
    in_turn = bb.assess(stock(GROWTH, WIDE, rest, joint_prior={"result": "growth.nc", "keys": KEYS}), draws=2000)
    at_once = bb.assess(stock(GROWTH, WIDE, rest, data__length_at_age__file=fish), draws=2000)
    for name in ("Linf", "K", "t0", "M", "F", "l50", "F01"):
        ours, theirs = (fit.posterior[name].quantile([0.05, 0.5, 0.95]).to_numpy() for fit in (in_turn, at_once))
        assert ours == approx(theirs, abs=0.25 * at_once.posterior[name].std().item()), name
    Path("growth.nc").unlink()
    loaded = bb.load_fit(in_turn.save("next.nc"))
    assert "The posterior of" in loaded.stock.to_toml() and "correlations" in loaded.stock.to_dict()
    assert bb.assess(loaded.stock.replace({"data": None})).prior_only


@pytest.mark.parametrize("widen", [1, 2])
def test_it_can_be_widened_and_taken_by_sex(widen):
    first = bb.assess({"priors": "sailfish-west-pacific"})
    asked = {"result": str(first.save("first.nc")), "keys": ["sexes.male.growth.K", "life_history.M"], "widen": widen}
    second = bb.assess({"priors": "sailfish-west-pacific", "joint_prior": asked})
    for name in ("K", "M"):
        was, now = (np.log(fit.posterior[name].sel(sex="male").to_numpy()) for fit in (first, second))
        assert (now.mean(), now.std()) == approx((was.mean(), widen * was.std()), rel=0.05)
