"""A run as a tree of datasets, in ArviZ's groups. docs/results.md lists them."""

import json
from platform import python_version
from typing import Any

import numpy as np
import xarray as xr

from .._version import __version__
from ..biology.draws import complete
from ..biology.life_history import Values
from ..engine.problem import Peaks
from ..engine.versions import installed
from ..errors import InputError
from ..inference.blocks import at_rows, expectations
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
_BITS = 33


def _posterior(run: Run) -> xr.Dataset:
    plan, draws = run.plan, run.request.total_draws
    keys = [key for data in plan.observations if isinstance(data, KeyAges) for key in data.keys]
    extra = {"key_proportion": np.stack([key.draw(run.generators.key, draws) for key in keys], 1)} if keys else {}
    posterior = datasets.draws_dataset(plan, run.posterior, run.request.chains, draws, extra)
    if not posterior.data_vars:
        raise InputError(f'{plan.stock.origin} has no priors or values to work from. Start with priors = "swordfish".')
    return posterior


@np.errstate(all="ignore")
def _groups_of_data(run: Run) -> dict[str, xr.Dataset]:
    """A user's own data cannot be predicted again later, so an extended fit keeps all the draws that checks need."""
    plan, chains, rng = run.plan, run.request.chains, run.generators.replicates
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


def _shorten_derived_arrays(plan: Plan, groups: dict[str, xr.Dataset]) -> None:
    """Round them to ten digits, so that a file packs them into about half the space. Parameters stay exact."""
    parameters = {variable for variable, _ in datasets.homes(plan).values()}
    for dataset in groups.values():
        for name, x in dataset.data_vars.items():
            if x.dims[:2] == ("chain", "draw") and x.ndim > 2 and name not in parameters:
                fraction, exponent = np.frexp(x.to_numpy())
                dataset[name] = x.copy(data=np.ldexp(np.rint(fraction * 2.0**_BITS), exponent - _BITS))


@np.errstate(all="ignore")
def _last_status(run: Run, values: Values) -> xr.Dataset:
    found = population_from(run.plan.stock, values).own_quantities()
    labels = {name: {"units": "1", "long_name": QUANTITIES[name].long_name} for name in ("B_BMSY", "F_FMSY")}
    return xr.Dataset({name: ("draw", found[name][:, -1], attrs) for name, attrs in labels.items()})


@np.errstate(all="ignore")
def _peaks(plan: Plan, peaks: Peaks) -> xr.Dataset:
    population = population_from(plan.stock, complete(plan.stock, plan.parameters, peaks.values))
    of_size = {"units": plan.stock.spec.biomass_unit, "long_name": "Geometric mean of the years' biomass"}
    of_drop = {"units": "1", "long_name": "Log density below that of the highest peak"}
    size = np.broadcast_to(size_of_stock(population.own_quantities()["biomass"]), peaks.heights.shape).copy()
    return xr.Dataset({"biomass": ("peak", size, of_size), "drop": ("peak", peaks.heights[0] - peaks.heights, of_drop)})


def _attributes(run: Run) -> dict[str, Any]:
    versions = {"bayes_billfish": __version__, "python": python_version()}
    attributes = {
        "format": FORMAT,
        "name": run.plan.stock.spec.name.encode("utf-8", "replace").decode().replace("\0", ""),
        "basis": "posterior" if run.samples else "prior only",
        "seed": run.request.seed,
        "retried": int(run.samples.retried if run.samples else False),
        "converged": int(run.samples.converged if run.samples else True),
        "engine": run.samples and run.samples.engine,
        "engine_note": run.engine_note,
        "versions": json.dumps(versions | {name: installed(name) for name in _LIBRARIES}),
    }
    return {name: value for name, value in attributes.items() if value is not None}


def make_tree(run: Run) -> xr.DataTree:
    plan, chains, attributes = run.plan, run.request.chains, _attributes(run)
    groups = {"/": xr.Dataset(attrs=attributes), "posterior": _posterior(run)}
    if run.samples:
        groups["sample_stats"] = datasets.statistics_dataset(run.samples.statistics)
        groups["prior"] = datasets.draws_dataset(plan, run.prior, chains, run.prior_draws, {})
        groups["log_prior"] = datasets.log_prior_dataset(plan, run.posterior, chains)
    else:
        groups["prior"] = groups["posterior"].copy()
    if plan.observations:
        groups |= _groups_of_data(run)
    if run.under_other_q:
        groups["other_q_prior"] = _last_status(run, run.under_other_q)
    if run.peaks:
        groups["peaks"] = _peaks(plan, run.peaks)
    if run.peels:
        groups["retrospective"] = retrospective_dataset(run.peels)
    if is_large(groups):
        _shorten_derived_arrays(plan, groups)
    groups["posterior"].attrs["basis"] = attributes["basis"]
    return xr.DataTree.from_dict(with_extension(groups, run.extended, chains) if run.extended else groups)
