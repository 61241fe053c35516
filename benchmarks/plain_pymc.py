"""The swordfish catch curve as a plain PyMC script: the baseline for refits and for whole runs.

It has the bundled model's priors, data and draws, and makes the same groups, but derives no reference points.
"""

import sys
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from catches import counts


def build() -> pm.Model:
    ages = np.arange(31)
    with pm.Model() as model:
        y, F_median = pm.Data("y", counts()), pm.Data("F_median", 0.2)
        max_age = pm.Uniform("max_age", 15, 25)
        M = pm.LogNormal("M", 1.46 - 1.01 * pt.log(max_age), 0.31)
        F = pm.LogNormal("F", pt.log(F_median), 1)
        a50, width = pm.LogNormal("a50", np.log(2.5), 0.4), pm.LogNormal("width", np.log(2.5), 0.4)
        theta = pm.LogNormal("theta", 0, 1.813)
        pm.LogNormal("age_at_maturity", np.log(5), 0.09975)
        pm.Normal("exponent", 1, 0.15)
        pm.Uniform("msy_mortality_multiple", 2, 3)
        selectivity = pt.sigmoid(np.log(19) * (ages - a50) / width)
        Z = M + F * selectivity
        catch = pt.exp(Z - pt.cumsum(Z)) * selectivity / Z * pt.where(ages < 30, 1 - pt.exp(-Z), 1)

        def logp(y: pt.TensorVariable, alpha: pt.TensorVariable) -> pt.TensorVariable:
            cells = pt.gammaln(y + alpha) - pt.gammaln(alpha)
            return cells.sum(-1) + pt.gammaln(alpha.sum(-1)) - pt.gammaln(500 + alpha.sum(-1))

        def random(alpha: np.ndarray, rng: np.random.Generator, size: object) -> np.ndarray:
            return rng.multinomial(500, rng.dirichlet(alpha + 1e-9) * (1 - 1e-12)).astype(float)

        alpha = theta * 500 * catch / catch.sum()
        pm.CustomDist("ages", alpha, logp=logp, random=random, signature="(n)->(n)", observed=y)
    return model


def sample(model: pm.Model, F_median: float = 0.2) -> object:
    with model:
        pm.set_data({"F_median": F_median})
        return pm.sample(1000, chains=4, cores=2, random_seed=1, progressbar=False)


if __name__ == "__main__":
    with (model := build()):
        trace = sample(model)
        pm.compute_log_likelihood(trace, progressbar=False)
        pm.sample_posterior_predictive(trace, extend_inferencedata=True, progressbar=False)
        prior = pm.sample_prior_predictive(1000)
    trace.update(prior) if hasattr(trace, "subtree") else trace.extend(prior)
    trace.to_netcdf(Path(sys.argv[1]), engine="h5netcdf")
