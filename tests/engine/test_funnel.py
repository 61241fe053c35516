"""The coordinates for a funnel, on a normal model whose posterior is known."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

from bayes_billfish.engine.geometry import whitening
from bayes_billfish.engine.geometry.coordinates import find_geometry
from bayes_billfish.engine.geometry.funnel import Spread, rounding_about
from bayes_billfish.engine.geometry.mode import climb
from bayes_billfish.engine.problem import Graph, Problem, Variable
from bayes_billfish.engine.request import Request, silent
from bayes_billfish.engine.sampling import sample, start_engine
from bayes_billfish.engine.tape.lowering import lower
from tests.support import SEED

ERRORS = np.geomspace(0.05, 3, 30)  # so that some effects are known well, and others not at all
DATA = np.hypot(0.3, ERRORS) * np.resize([1.2, -0.5, 0.1, -1.4, 0.8], 30)


def problem_and_tape(upper):
    with pm.Model() as model:
        sd = pm.LogNormal("sd", -1.5, 0.7) if upper == np.inf else pm.Uniform("sd", 0.02, upper)
        pm.Normal("y", pm.Normal("effects", 0, sd, shape=30), ERRORS, observed=DATA)
    rng = np.random.default_rng(0)
    sds = rng.lognormal(-1.5, 0.7, 100) if upper == np.inf else rng.uniform(0.02, upper, 100)
    problem = Problem(
        build=lambda: Graph(model),
        structure="",
        inputs={},
        variables=[
            Variable("sd", (), (0 if upper == np.inf else 0.02, upper)),
            Variable("effects", (30,), (-np.inf, np.inf)),
        ],
        terms=None,
        typical={"sd": np.full(1, 0.2), "effects": np.zeros((1, 30))},
        prior_draws={"sd": sds, "effects": rng.normal(0, sds[:, None], (100, 30))},
        has_states=True,
        spreads=["sd"],
    )
    return problem, lower(Graph(model), {"sd": (), "effects": (30,)}, {})


@pytest.mark.parametrize("upper", [np.inf, 0.4])
def test_its_gradient_is_right_and_its_draws_have_the_exact_marginal(upper):
    problem, compiled = problem_and_tape(upper)
    at, z = find_geometry(problem, compiled).density(), np.random.default_rng(SEED).normal(size=31)
    slopes = [(at(z + h)[0] - at(z - h)[0]) / 2e-6 for h in 1e-6 * np.eye(31)]
    assert at(z)[1] == pytest.approx(slopes, abs=1e-5)

    grid = np.linspace(0.02, min(upper, 2), 4000)
    total = np.hypot(grid[:, None], ERRORS)
    density = np.exp((-np.log(total) - (DATA / total) ** 2 / 2).sum(axis=1))
    density *= np.exp(-(((np.log(grid) + 1.5) / 0.7) ** 2) / 2) / grid if upper == np.inf else 1
    mean, last_effect = (np.average(x, weights=density) for x in (grid, grid**2 / total[:, 10] ** 2 * DATA[10]))
    found = sample(start_engine(problem, compiled), Request(seed=SEED), silent)
    assert found.converged and found.convergence.ess_bulk.value > 1500
    assert found.free["sd"].mean() == pytest.approx(mean, abs=4 * found.free["sd"].std() / 1500**0.5)
    assert found.free["effects"][:, 10].mean() == pytest.approx(last_effect, abs=4 * ERRORS[10] / 1500**0.5)


def walks(sets, years):
    """Random walks that are seen with error, each with its own sd. The logs of the sds come first."""
    rng = np.random.default_rng(SEED)
    true_sds = np.geomspace(0.05, 0.4, sets)[:, None]
    return np.cumsum(true_sds * rng.standard_normal((sets, years)), axis=1) + 0.3 * rng.standard_normal((sets, years))


def density_of_walks(seen):
    """A plain function, with its gradient by hand."""

    def density(z):
        log_sds, paths = z[: len(seen)], z[len(seen) :].reshape(seen.shape)
        steps, precision = np.diff(paths, prepend=0), np.exp(-2 * log_sds)[:, None]
        value = -((log_sds + 2) ** 2).sum() - (steps**2 * precision + (paths - seen) ** 2 / 0.09).sum()
        in_sds = -(log_sds + 2) + (steps**2 * precision - 1).sum(axis=1)
        in_paths = np.diff(steps * precision, append=0) - (paths - seen) / 0.09
        return value / 2 - seen.shape[1] * log_sds.sum(), np.append(in_sds, in_paths)

    return density


def marginal_of_log_sd(seen, grid):
    """For one walk, by the closed form of a normal model."""
    years = np.arange(1, seen.size + 1)
    covariances = [np.exp(2 * x) * np.minimum.outer(years, years) + 0.09 * np.eye(seen.size) for x in grid]
    logs = [stats.multivariate_normal(cov=x).logpdf(seen) for x in covariances] - (grid + 2) ** 2 / 2
    return np.exp(logs - logs.max())


def test_a_plain_function_is_enough_to_round_several_funnels():
    seen, grid = walks(3, 40), np.linspace(-6, 0, 121)
    density, start = density_of_walks(seen), np.append([-0.5] * 3, seen)
    spreads = [Spread(place, np.exp) for place in range(3)]
    rounding = rounding_about(density, climb(density, start, [0, 1, 2]).z, start.size, spreads)
    likeliest = [grid[np.argmax(marginal_of_log_sd(walk, grid))] for walk in seen]
    assert rounding.mode[:3] == pytest.approx(likeliest, abs=0.5)  # it tries moves of 0.25, and leaves the smallest
    assert (np.count_nonzero(np.array(rounding.shares) > 1e-3, axis=0) <= 1).all()  # each direction has one sd


@pytest.mark.parametrize("most_dense", [400, 50])
def test_several_sets_of_states_each_have_the_exact_marginal_of_their_sd(most_dense, monkeypatch):
    monkeypatch.setattr(whitening, "_MOST_DENSE", most_dense)
    seen, names, rng = walks(3, 40), ["a", "b", "c"], np.random.default_rng(0)
    with pm.Model() as model:
        sds = pm.math.stack([pm.LogNormal(name, -2, 1) for name in names])[:, None]
        paths = pm.Flat("paths", shape=seen.shape)
        pm.Potential("steps", pm.logp(pm.Normal.dist(0, sds), paths[:, 1:] - paths[:, :-1]))
        pm.Potential("first", pm.logp(pm.Normal.dist(0, sds), paths[:, :1]))
        pm.Normal("seen", paths, 0.3, observed=seen)
    problem = Problem(
        build=lambda: Graph(model),
        structure=None,
        inputs={},
        variables=[*(Variable(x, (), (0, np.inf)) for x in names), Variable("paths", seen.shape, (-np.inf, np.inf))],
        terms=None,
        typical=dict.fromkeys(names, np.full(1, 0.14)) | {"paths": np.zeros((1, 3, 40))},
        prior_draws={x: rng.lognormal(-2, 1, 100) for x in names} | {"paths": rng.normal(size=(100, 3, 40))},
        has_states=True,
        spreads=names,
    )
    recorded = lower(Graph(model), {x.name: x.shape for x in problem.variables}, {})
    assert isinstance(find_geometry(problem, recorded).rounding.whitening, whitening.SparseWhitening) == (
        most_dense < 120
    )
    found, grid = sample(start_engine(problem, recorded), Request(seed=SEED), silent), np.linspace(-7, 1, 161)
    assert found.convergence.verdicts["ess_bulk"]
    for name, walk in zip(names, seen, strict=True):
        drawn, exact = np.log(found.free[name]), np.average(grid, weights=marginal_of_log_sd(walk, grid))
        assert drawn.mean() == pytest.approx(exact, abs=4 * drawn.std() / found.convergence.ess_bulk.value**0.5)
