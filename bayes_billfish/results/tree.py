"""A run as a tree of datasets, in ArviZ's groups. docs/results.md lists them."""

import json
from collections.abc import Callable, Sequence
from platform import python_version
from typing import Any

import numpy as np
import xarray as xr

from .._setbacks import going_on_without
from .._version import __version__
from ..biology.draws import complete
from ..biology.values import Values
from ..engine.problem import Peaks
from ..engine.versions import installed
from ..errors import InputError
from ..inference.draw_batches import at_rows, expectations
from ..inference.other_q import DRAWS
from ..inference.plan import Plan
from ..inference.run import Run
from ..observations.age_length_key import KeyAges
from ..populations import population_from
from . import datasets
from .cells import spaced_draws
from .extension import with_extension
from .quantities import QUANTITIES
from .retrospective import retrospective_dataset
from .storage import FORMAT, is_large
from .summary import size_of_stock

_LIBRARIES = ("pymc", "pytensor", "nutpie", "arviz-stats", "numpy", "scipy", "numba", "xarray")
_KEPT_VALUES = 1_200_000  # draws times cells, in each group that goes by cell
_BITS = 33  # about ten decimal digits


def _posterior(run: Run) -> xr.Dataset:
    """The parameters' draws and all that follows from them, with the shares at age of any age-length key."""
    plan = run.plan
    draws = run.request.total_draws
    keys = [key for data in plan.observations if isinstance(data, KeyAges) for key in data.keys]
    extra = {"key_proportion": np.stack([key.draw(run.generators.key, draws) for key in keys], 1)} if keys else {}
    posterior = datasets.draws_dataset(plan, run.posterior, run.request.chains, draws, extra)
    if not posterior.data_vars:
        raise InputError(f'{plan.stock.origin} has no priors or values to work from. Start with priors = "swordfish".')
    return posterior


@np.errstate(all="ignore")
def _groups_of_data(run: Run) -> dict[str, xr.Dataset]:
    """The groups that go by cell: the data, their replicates, and their log likelihood.

    A user's own data cannot be predicted again later, so an extended fit keeps all the draws that checks need.
    """
    plan = run.plan
    chains = run.request.chains
    rng = run.generators.replicates
    most = plan.checked_draws if run.extended else _KEPT_VALUES // plan.cells

    def expected_at_kept(values: Values, draws: int) -> tuple[np.ndarray, dict[str, list[np.ndarray]]]:
        kept, rows = spaced_draws(chains, draws // chains, most)
        return kept, expectations(plan, at_rows(values, rows), rows.size)

    kept, expected = expected_at_kept(run.posterior, run.request.total_draws)
    kept_of_prior, by_priors = expected_at_kept(run.prior, run.prior_draws)
    return {
        "observed_data": datasets.observed_dataset(plan),
        "posterior_predictive": datasets.predictive_dataset(plan, expected, chains, rng).assign_coords(draw=kept),
        "log_likelihood": datasets.likelihood_dataset(plan, expected, chains).assign_coords(draw=kept),
        "prior_predictive": datasets.predictive_dataset(plan, by_priors, chains, rng).assign_coords(draw=kept_of_prior),
    }


def shorten_derived_arrays(plan: Plan, groups: dict[str, xr.Dataset]) -> None:
    """Round derived arrays to ten digits, so that a file packs them into about half the space.

    The groups are changed in place. Parameters stay exact.
    """
    parameters = {variable for variable, _ in datasets.homes(plan).values()}
    for dataset in groups.values():
        for name, array in dataset.data_vars.items():
            is_array_of_floats = array.dims[:2] == ("chain", "draw") and array.ndim > 2 and array.dtype.kind == "f"
            if is_array_of_floats and name not in parameters:
                fraction, exponent = np.frexp(array.to_numpy())
                dataset[name] = array.copy(data=np.ldexp(np.rint(fraction * 2.0**_BITS), exponent - _BITS))


@np.errstate(all="ignore")
def _last_status(run: Run, values: Values) -> xr.Dataset:
    """B/BMSY and F/FMSY in the last year, at these draws."""
    quantities = population_from(run.plan.stock, values).own_quantities()
    status = {}
    for name in ("B_BMSY", "F_FMSY"):
        last_year = np.broadcast_to(quantities[name][..., -1], DRAWS).copy()  # it may be the same in all draws
        status[name] = ("draw", last_year, {"units": "1", "long_name": QUANTITIES[name].long_name})
    return xr.Dataset(status)


@np.errstate(all="ignore")
def _peaks(plan: Plan, peaks: Peaks) -> xr.Dataset:
    """For each peak of the posterior: the size of the stock there, and how far it lies below the highest."""
    population = population_from(plan.stock, complete(plan.stock, plan.parameters, peaks.values))
    of_size = {"units": plan.stock.spec.biomass_unit, "long_name": "Geometric mean of the years' biomass"}
    of_drop = {"units": "1", "long_name": "Log density below that of the highest peak"}
    size = np.broadcast_to(size_of_stock(population.own_quantities()["biomass"]), peaks.heights.shape).copy()
    return xr.Dataset({"biomass": ("peak", size, of_size), "drop": ("peak", peaks.heights[0] - peaks.heights, of_drop)})


def name_to_save(plan: Plan) -> str:
    """The stock's name, without the characters that a netCDF file cannot hold."""
    return plan.stock.spec.name.encode("utf-8", "replace").decode().replace("\0", "")


def _attributes(run: Run) -> dict[str, Any]:
    """What a result records of its run: the format, the seed, the engine, the versions and the outcome."""
    versions = {"bayes_billfish": __version__, "python": python_version()}
    attributes = {
        "format": FORMAT,
        "name": name_to_save(run.plan),
        "basis": "posterior" if run.samples else "prior only",
        "seed": run.request.seed,
        "retried": int(run.samples.retried if run.samples else False),
        "converged": int(run.samples.converged if run.samples else True),
        "engine": run.samples and run.samples.engine,
        "engine_note": run.engine_note,
        "versions": json.dumps(versions | {name: installed(name) for name in _LIBRARIES}),
    }
    return {name: value for name, value in attributes.items() if value is not None}


def _other_groups(run: Run) -> dict[str, Callable[[], dict[str, xr.Dataset]]]:
    """The work that makes the groups beside the draws, each under a few words that say what it is."""
    plan = run.plan
    chains = run.request.chains
    steps = dict[str, Callable[[], dict[str, xr.Dataset]]]()
    if run.samples:
        steps["Working out the priors"] = lambda: {
            "prior": datasets.draws_dataset(plan, run.prior, chains, run.prior_draws, {}),
            "log_prior": datasets.log_prior_dataset(plan, run.posterior, chains),
        }
    if plan.observations:
        steps["Predicting the data"] = lambda: _groups_of_data(run)
    other_q = run.under_other_q
    if other_q:
        step = "The status under the other prior on catchability"
        steps[step] = lambda: {"other_q_prior": _last_status(run, other_q)}
    peaks = run.peaks
    if peaks:
        steps["Describing the other peaks"] = lambda: {"peaks": _peaks(plan, peaks)}
    if run.peels:
        steps["The retrospective analysis"] = lambda: {"retrospective": retrospective_dataset(run.peels)}
    return steps


def _groups_of_draws(run: Run, setbacks: list[str]) -> dict[str, xr.Dataset]:
    """The posterior, with the sampler's statistics; or, if nothing was sampled, with a copy as the prior.

    If the derived quantities fail, that is added to `setbacks` and the parameters' draws are kept alone.
    """
    if run.samples is None:
        posterior = _posterior(run)
        return {"posterior": posterior, "prior": posterior.copy()}
    statistics = {"sample_stats": datasets.statistics_dataset(run.samples.statistics)}
    with going_on_without("Solving for the reference points", setbacks):
        return {"posterior": _posterior(run)} | statistics
    bare = datasets.parameters_dataset(run.plan, run.posterior, run.request.chains, run.request.total_draws)
    return {"posterior": bare} | statistics


def setbacks_of(tree: xr.DataTree) -> list[str]:
    """The steps after the sampling that failed, in words."""
    return list(json.loads(tree.attrs.get("setbacks", "[]")))


def record_setbacks(tree: xr.DataTree, setbacks: Sequence[str]) -> None:
    if setbacks:
        tree.attrs["setbacks"] = json.dumps([*setbacks_of(tree), *setbacks])


def make_tree(run: Run) -> xr.DataTree:
    attributes = _attributes(run)
    setbacks = list(run.setbacks)
    groups = {"/": xr.Dataset(attrs=attributes)} | _groups_of_draws(run, setbacks)
    for step, make in _other_groups(run).items():
        with going_on_without(step, setbacks):
            groups |= make()
    if is_large(groups):
        shorten_derived_arrays(run.plan, groups)
    groups["posterior"].attrs["basis"] = attributes["basis"]
    if run.extended:
        groups = with_extension(groups, run.extended, run.request.chains)
    tree = xr.DataTree.from_dict(groups)
    record_setbacks(tree, setbacks)
    return tree
