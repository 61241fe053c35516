"""From a plan to a tree of draws."""

import json
from collections.abc import Callable
from importlib.metadata import version
from platform import python_version

import numpy as np
import xarray as xr

from .._version import __version__
from ..biology.draws import complete, draw_priors
from ..biology.life_history import Values
from ..engine.diagnostics import diagnose
from ..engine.threads import one_blas_thread
from ..errors import InputError
from ..observations.age_length_key import KeyAges
from ..populations import model_of, population_from
from ..results import datasets
from ..results.retrospective import retrospective_dataset
from ..results.storage import FORMAT
from .blocks import expectations
from .plan import Plan, check_request
from .retrospective import peeled_plans

Say = Callable[[str], None]
_LIBRARIES = ("pymc", "pytensor", "nutpie", "arviz-stats", "numpy", "scipy", "numba", "xarray")
_PRIOR_DRAWS = 1000  # beside a posterior, for the checks and the figures
_NEVER = 1e-60  # a share this small is a class that the model rules out


def _refuse_impossible_data(plan: Plan, best: Values) -> None:
    for name, (p, *_) in expectations(plan, best, 1).items():
        o = next(o for o in plan.observations if o.name == name)
        if o.style in ("composition", "returns") and (ruled_out := (p[0] < _NEVER) & (o.observed > 0)).any():
            raise InputError(
                f"{o.table.name} has fish at {o.x_label.lower()} {o.x[ruled_out][0]:g}, where the stock file lets none "
                "be caught. Change the selectivity or the age at first capture, or set fit_ages."
            )


@one_blas_thread()
def sample_posterior(
    plan: Plan, seed: int, draws: int, chains: int, say: Say
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray], dict[str, int]]:
    """Every parameter's draws, the sampler's statistics, and whether it was `retried` and `converged`."""
    from ..engine.cache import tape_for
    from ..engine.geometry import find_geometry
    from ..engine.tape_sampler import FIRST_TRY, sample, second_try

    geometry = find_geometry(plan, tape_for(plan, say))
    mode = geometry.values(np.zeros((1, geometry.tape.dimension)))
    _refuse_impossible_data(plan, complete(plan.stock, plan.parameters, mode))
    free, statistics = sample(geometry, seed, draws, chains, FIRST_TRY, say)
    if retry := not (found := diagnose(free, statistics)).passed:
        free, statistics = sample(
            geometry, seed, draws, chains, second_try(found), lambda text: say(f"{text}, with longer tuning")
        )
        found = diagnose(free, statistics)
    outcome = {"retried": int(retry), "converged": int(found.passed)}
    return complete(plan.stock, plan.parameters, free), statistics, outcome


@one_blas_thread()
def run(plan: Plan, seed: int, draws: int, chains: int, say: Say) -> xr.DataTree:
    check_request(seed, draws, chains)
    seed, total = int(seed), int(draws * chains)
    plan.refuse_too_many(total)
    for_prior, for_replicates, for_key = np.random.default_rng(seed).spawn(3)
    prior_draws = chains * min(draws, -(-_PRIOR_DRAWS // chains)) if plan.is_sampled else total
    prior = draw_priors(plan.stock, plan.parameters, for_prior, prior_draws)
    values, groups, outcome = prior, {}, {"retried": 0, "converged": 1}
    if plan.is_sampled:
        values, statistics, outcome = sample_posterior(plan, seed, draws, chains, say)
        groups["sample_stats"] = datasets.statistics_dataset(statistics)
    say("Solving for reference points")
    keys = [key.draw(for_key, total) for o in plan.observations if isinstance(o, KeyAges) for key in o.keys]
    posterior = datasets.draws_dataset(
        plan, values, chains, total, {"key_proportion": np.stack(keys, 1)} if keys else {}
    )
    if not posterior.data_vars:
        raise InputError(f'{plan.stock.origin} has no priors or values to work from. Start with priors = "swordfish".')
    groups["prior"] = (
        datasets.draws_dataset(plan, prior, chains, prior_draws, {}) if plan.is_sampled else posterior.copy()
    )
    if plan.observations:
        expected = expectations(plan, values, total)
        with np.errstate(all="ignore"):
            groups |= {
                "observed_data": datasets.observed_dataset(plan),
                "posterior_predictive": datasets.predictive_dataset(plan, expected, chains, for_replicates),
                "log_likelihood": datasets.likelihood_dataset(plan, expected, chains),
                "prior_predictive": datasets.predictive_dataset(
                    plan, expectations(plan, prior, prior_draws), chains, for_replicates
                ),
            }
    if plan.is_sampled:
        groups["log_prior"] = datasets.log_prior_dataset(plan, values, chains)
    if peels := list(peeled_plans(plan.stock)):
        from ..engine.cache import tape_for
        from ..engine.geometry import find_geometry

        modes = []
        for peel in (plan, *peels):
            say(f"Retrospective analysis: ending in {model_of(peel.stock).followed_years(peel.stock)[-1]}")
            geometry = find_geometry(peel, tape_for(peel))
            mode = complete(peel.stock, peel.parameters, geometry.values(np.zeros((1, geometry.tape.dimension))))
            modes.append(population_from(peel.stock, mode))
        groups["retrospective"] = retrospective_dataset(modes)
    posterior.attrs["basis"] = "posterior" if plan.is_sampled else "prior only"
    versions = {"bayes_billfish": __version__, "python": python_version()} | {
        name: version(name) for name in _LIBRARIES
    }
    attrs = {
        "format": FORMAT,
        "name": plan.stock.spec.name.encode("utf-8", "replace").decode().replace("\0", ""),
        "basis": posterior.attrs["basis"],
        "seed": seed,
        **outcome,
        "versions": json.dumps(versions),
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), "posterior": posterior, **groups})
