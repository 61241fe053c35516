"""Each operation that docs/python.md says a tape can record, against PyMC's own value and gradient."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytest import approx

from bayes_billfish.engine.problem import Graph
from bayes_billfish.engine.tape.density import TapeDensity, with_inputs
from bayes_billfish.engine.tape.lowering import lower
from tests.support import SEED

MATRIX = np.array([[2.0, 0.3, -0.4], [0.3, 1.0, 0.2], [-0.4, 0.2, 1.5]])
SEEN = np.array([0.4, 1.1, 0.2])


def covariance(x):
    return MATRIX + pt.outer(x, x)


def looped(x):
    return pytensor.scan(lambda a, b: (a + pt.tanh(b), a * b), x, [x[0], None], return_updates=False)


TERMS = {
    "functions": lambda x: pt.tanh(x) + pt.erf(x) + pt.log10(x**2) + pt.log2(abs(x)) + pt.sqrt(pt.softplus(x)),
    "choices": lambda x: pt.where((x > 0) & (x < 1), x, pt.clip(x, -0.5, 2)) * pt.sign(x) + pt.floor(x) * x,
    "whole numbers": lambda x: pt.cast(3 * x, "int64") * x + pt.log1mexp(-(x**2)),
    "reductions": lambda x: x * x.max() + x.min() * x.prod() + pt.cumsum(x) * x.mean() + pt.logsumexp(x),
    "softmax": lambda x: pt.special.softmax(x, axis=0) + pt.special.log_softmax(x, axis=0),
    "matrix products": lambda x: MATRIX @ x + x @ covariance(x) @ MATRIX + pt.dot(x, x),
    "stacks of matrices": lambda x: (pt.stack([covariance(x), covariance(2 * x)]) @ MATRIX).sum(axis=(0, 2)),
    "slices": lambda x: pt.set_subtensor(x[1:], x[:2] ** 2) * pt.inc_subtensor(x[::2], x[1]),
    "repeated indices": lambda x: pt.inc_subtensor(x[[0, 0, 2]], x**3) + pt.set_subtensor(x[[2, 0]], x[:2] ** 2),
    "indices from data": lambda x: x[pm.Data("group", [2, 0, 0])] * x,
    "shapes": lambda x: pt.tile(x, 2)[1:4] * pt.repeat(x, 2)[1:4] + pt.diag(pt.diag(x) + covariance(x)),
    "Cholesky solve": lambda x: pt.linalg.cho_solve((pt.linalg.cholesky(covariance(x)), True), x),
    "upper factor": lambda x: pt.linalg.solve_triangular(
        pt.linalg.cholesky(covariance(x), lower=False), x, lower=False
    ),
    "positive definite solve": lambda x: pt.linalg.solve(covariance(x), x, assume_a="pos"),
    "scan": lambda x: sum(looped(x)),
    "MvNormal": lambda x: pm.logp(pm.MvNormal.dist(x, covariance(x)), SEEN),
    "StudentT": lambda x: pm.logp(pm.StudentT.dist(2 + pt.exp(x), mu=x), SEEN),
    "Poisson": lambda x: pm.logp(pm.Poisson.dist(pt.exp(x)), [0, 3, 1]),
    "NegativeBinomial": lambda x: pm.logp(pm.NegativeBinomial.dist(mu=pt.exp(x), alpha=pt.exp(x[0])), [0, 3, 1]),
    "Gamma": lambda x: pm.logp(pm.Gamma.dist(pt.exp(x), 2), SEEN),
    "a whole rate": lambda x: pm.logp(pm.Gamma.dist(pt.exp(x), 3), SEEN),
    "Beta": lambda x: pm.logp(pm.Beta.dist(pt.exp(x), 2), SEEN / 2),
    "Bernoulli": lambda x: pm.logp(pm.Bernoulli.dist(logit_p=x), [0, 1, 1]),
    "Multinomial": lambda x: pm.logp(pm.Multinomial.dist(6, pt.special.softmax(x, axis=0)), [1, 2, 3]),
}


def recorded(term):
    with pm.Model() as model:
        pm.Potential("term", (term(pm.Flat("x", shape=3)) * np.array([1.0, -2, 3])).sum())
    tape = lower(Graph(model, unvalidated={"term"}), {"x": (3,)}, {})
    return model, TapeDensity(with_inputs(tape, dict.fromkeys(tape.inputs, 1.0)))


@pytest.mark.parametrize("name", TERMS)
def test_it_is_recorded_with_pymcs_value_and_gradient(name):
    model, density = recorded(TERMS[name])
    by_pymc = model.compile_logp(mode="FAST_COMPILE")
    for x in np.random.default_rng(SEED).normal(size=(3, 3)):
        slopes = [(by_pymc({"x": x + h}) - by_pymc({"x": x - h})) / 2e-6 for h in 1e-6 * np.eye(3)]
        assert density(x)[0] == approx(by_pymc({"x": x}), rel=1e-7)
        assert density(x)[1] == approx(slopes, rel=1e-5, abs=1e-6)


def test_a_users_distribution_with_an_impossible_parameter_has_no_density():
    _, density = recorded(lambda x: pm.logp(pm.Poisson.dist(x), 0).sum() / np.array([1.0, -2, 3]))
    assert density(np.ones(3))[0] == approx(-9) and density(-np.ones(3))[0] == -np.inf


@pytest.mark.parametrize(
    ("term", "named"),
    [
        (lambda x: pt.sin(x), "Sin"),
        (lambda x: pt.linalg.solve(covariance(x), x), "assume_a"),
        (lambda x: x[pt.cast(x[0] > 0, "int64")], "not fixed"),
        (lambda x: pt.cast(x, "int64") & 1, "whole numbers"),
    ],
)
def test_what_cannot_be_recorded_is_refused_by_name(term, named):
    with pytest.raises(NotImplementedError, match=named):
        recorded(term)
