"""The PyMC model that users get: its priors, and its reference points as nodes."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytest import approx
from scipy import stats

import bayes_billfish as bb
from tests.engine.test_tape import every_prior
from tests.support import SEED

UNOPTIMISED = pytensor.compile.mode.Mode("py", None)


def test_pymc_draws_from_the_same_priors():
    source = every_prior()
    theirs = pm.sample_prior_predictive(
        1000, bb.build_model(source), random_seed=SEED, compile_kwargs={"mode": "FAST_COMPILE"}
    )
    ours = bb.assess(source.replace({"data": None})).posterior
    for name in ("max_age", "M", "K", "Linf", "t0", "F"):
        assert stats.ks_2samp(theirs["prior"][name].to_numpy().ravel(), ours[name].to_numpy().ravel()).pvalue > 0.001
    assert np.all(theirs["prior_predictive"]["age_composition"].to_numpy().sum(axis=-1) == 114)


def test_derived_nodes_have_the_kernels_values_and_the_implicit_derivative():
    source = bb.load_stock("swordfish").replace({"data": None, "reference_points.spr_targets": [0.3]})
    model, draws = (
        bb.build_model(source, derived=True),
        bb.assess(source, draws=10, chains=1).posterior.isel(chain=0, draw=0),
    )
    inputs = [pt.dscalar(variable.name) for variable in model.free_RVs]
    outputs = [model["r"], model["F01"], model["F_spr"][1, 0]]
    outputs = pytensor.graph.clone_replace(outputs, dict(zip(model.free_RVs, inputs, strict=True)))
    slopes = [pytensor.grad(output, inputs, disconnected_inputs="ignore") for output in outputs]
    function = pytensor.function(
        inputs, outputs + [s for row in slopes for s in row], mode="FAST_COMPILE", on_unused_input="ignore"
    )
    x = np.array([draws[variable.name].item() for variable in inputs])
    found = np.array(function(*x))
    assert found[:3] == approx([draws["r"].item(), draws["F01"].item(), draws["F_spr"][1, 0].item()], rel=1e-8)
    differences = [
        (np.array(function(*(x + h))[:3]) - np.array(function(*(x - h))[:3])) / 2e-6 for h in 1e-6 * np.eye(x.size)
    ]
    assert found[3:].reshape(3, -1) == approx(np.transpose(differences), rel=1e-4, abs=1e-6)
    assert np.count_nonzero(found[3:]) >= 12


@pytest.mark.slow
def test_a_likelihood_built_on_a_derived_node_has_a_gradient_for_nuts():
    with bb.build_model(bb.load_stock("swordfish").replace({"data": None}), derived=True) as model:
        pm.Normal("outside", model["r"] + model["F01"], 0.01, observed=0.2)
    point = model.initial_point()
    logp = model.compile_logp(mode=UNOPTIMISED)
    point["age_at_maturity_log__"] = point["age_at_maturity_log__"] + 0.05  # off the kink at a whole age
    point["max_age_interval__"] = point["max_age_interval__"] + 0.1
    gradient = model.compile_dlogp(mode=UNOPTIMISED)(point)
    steps = [[logp({**point, x.name: point[x.name] + h}) for h in (1e-6, -1e-6)] for x in model.value_vars]
    assert gradient == approx(np.subtract(*np.transpose(steps)) / 2e-6, rel=1e-4, abs=1e-5)
