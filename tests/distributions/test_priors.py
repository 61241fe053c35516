import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayes_billfish as bb
from bayes_billfish.distributions.syntax import parse_prior
from tests.support import GROWTH, SEED, lognormal, normal, stock, table, uniform

SIGMA = np.sqrt(np.log(1.09))
PRIORS = [
    ({"dist": "normal", "mean": -2, "cv": 0.5}, stats.norm(-2, 1)),
    ({"dist": "normal", "mean": 1, "sd": 2, "lower": 0, "upper": 3}, stats.truncnorm(-0.5, 1, 1, 2)),
    ({"dist": "lognormal", "median": 5, "cv": 0.3}, stats.lognorm(SIGMA, scale=5)),
    ({"dist": "lognormal", "mean": 5, "sd": 1.5}, stats.lognorm(SIGMA, scale=5 / np.sqrt(1.09))),
    ({"dist": "uniform", "lower": 2, "upper": 5}, stats.uniform(2, 3)),
    ({"dist": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5)),
    ({"dist": "beta", "mean": 0.4, "sd": 0.2}, stats.beta(2, 3)),
    ({"dist": "gamma", "shape": 3, "rate": 2}, stats.gamma(3, scale=0.5)),
    ({"dist": "gamma", "shape": 3, "scale": 2}, stats.gamma(3, scale=2)),
    ({"dist": "gamma", "mean": 2, "cv": 0.5}, stats.gamma(4, scale=0.5)),
]


@pytest.mark.parametrize(("written", "theirs"), PRIORS)
def test_priors_match_scipy(written, theirs):
    prior, levels = parse_prior(written), np.array([0.01, 0.3, 0.95])
    assert prior.quantile(levels) == approx(x := theirs.ppf(levels))
    assert prior.log_density(x, prior.numbers()) == approx(theirs.logpdf(x))
    assert stats.kstest(prior.draw(np.random.default_rng(SEED), (5000,)), theirs.cdf).pvalue > 0.001


@pytest.mark.parametrize("family", ["normal", "lognormal", "uniform", "beta", "gamma"])
def test_between_gives_the_central_interval(family):
    assert parse_prior({"dist": family, "between": [0.1, 0.6], "prob": 0.8}).quantile([0.1, 0.9]) == approx([0.1, 0.6])


def draws_of(name, **life):
    return bb.assess(stock(GROWTH, {"life_history": life}), draws=25_000).posterior[name].to_numpy().ravel()


def test_hamel_and_cope_as_a_prior():
    M = draws_of("M", max_age=20, M=lognormal("hamel_cope_2022", 0.31))
    assert [M.mean(), *np.quantile(M, [0.5, 0.025, 0.975])] == approx([0.2833, 0.270, 0.1471, 0.4957], rel=0.01)


def test_estimators_are_mixed_by_their_weights_not_multiplied():
    M = draws_of("M", max_age=54, M=lognormal({"hamel_cope_2022": 3, "jensen_1996": 1}, 0.05))
    assert np.mean(abs(M - 0.1) < 0.04) == approx(0.75, abs=0.005) and np.mean(abs(M - 0.3) < 0.08) == approx(
        0.25, abs=0.005
    )


def test_M_follows_each_draws_longevity():
    draws = bb.assess(stock(life_history={"max_age": uniform(10, 30), "M": "hamel_cope_2022"})).posterior
    assert np.allclose(draws["M"] * draws["max_age"], 5.4) and draws["max_age"].std() > 5
    assert draws_of("max_age", max_age="taylor")[0] == approx(-1 + 2.996 / 0.2)


def test_a_little_impossible_prior_is_cut_with_a_note_and_much_is_refused():
    assert "0.62% of its prior is cut off" in stock(life_history__M=normal(0.25, 0.1)).notes[0]
    with pytest.raises(bb.InputError, match="16% of its prior is not. Truncate it with lower = 0"):
        stock(life_history__M=normal(0.2, 0.2))


def test_a_prior_on_Z_drops_the_joint_draws_in_which_it_is_below_M():
    draws = bb.assess(stock(life_history__M=uniform(0.1, 0.3), fishery__Z=normal(0.35, 0.1)), draws=10_000).posterior
    M = np.linspace(0.1, 0.3, 201)
    kept, Z = stats.norm(0.35, 0.1).sf(M), stats.truncnorm((M - 0.35) / 0.1, np.inf, 0.35, 0.1).mean()
    assert draws["F"].min() > 0 and draws["M"].mean() == approx(np.average(M, weights=kept), abs=0.002)
    assert draws["Z"].mean() == approx(np.average(Z, weights=kept), abs=0.002)


def test_the_sampler_has_the_same_joint_prior_on_Z_and_M():
    nothing = {"file": table("z.csv", Z=[0.4], se=[100.0])}
    fit = bb.assess(
        stock(life_history__M=lognormal(0.25, 0.4), fishery__Z=normal(0.4, 0.02), data__total_mortality=nothing)
    )
    M = np.linspace(0.01, 0.6, 2000)
    kept = stats.lognorm(0.4, scale=0.25).pdf(M) * stats.norm(0.4, 0.02).sf(M)
    error = fit.summary(["M"])["mcse_mean"].item()
    assert fit.posterior["M"].mean() == approx(np.average(M, weights=kept), abs=4 * error)


def test_a_sliver_of_impossible_prior_is_not_reported_as_none():
    assert not stock(life_history__M=normal(0.2, 0.047)).notes
