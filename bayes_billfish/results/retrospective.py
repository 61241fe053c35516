"""The trends of a retrospective analysis, as a dataset."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..inference.draw_batches import over_draws
from ..inference.plan import Plan
from ..inference.retrospective import Refit
from ..populations.base import Population
from .quantities import quantities_of
from .summary import flat
from .trends import trends

_REFITTED_TRENDS = ("biomass", "SSB", "recruitment", "F_yearly", "B_BMSY", "F_FMSY")
_MEAN_F = {"units": "1/year", "long_name": "Mean F of the ages between the first and the last"}


def _trends_at_mode(population: Population) -> xr.Dataset:
    with np.errstate(all="ignore"):
        found = trends(population)
    dataset = xr.Dataset(coords={"year": population.followed_years(population.stock)})
    for name in (name for name in ("SSB", "N_total", "recruitment") if name in found):
        quantity = quantities_of(population.stock)[name]
        labels = {"units": quantity.units, "long_name": quantity.long_name}
        dataset[name] = ("year", np.ravel(found[name]), labels)
    dataset["F_mean"] = ("year", np.ravel(found["F_at_age"][..., 1:-1].mean(axis=-1)), _MEAN_F)
    return dataset


def retrospective_dataset(modes: Sequence[Population]) -> xr.Dataset:
    """Trends by `peel`, the number of years removed. Years that a run lacks are NaN."""
    runs = xr.concat(list(map(_trends_at_mode, modes)), "peel", join="outer")
    return runs.assign_coords(peel=np.arange(len(modes)))


def _medians(refit: Refit, whole: Plan) -> dict[str, np.ndarray]:
    """A peel's trends, and what it expects of each index of the `whole` plan, in the years that it lacks too."""
    known = {data.name for data in refit.plan.observations}

    def at_draws(population: Population, draws: int) -> dict[str, np.ndarray]:
        found = {name: x for name, x in population.own_quantities().items() if name in _REFITTED_TRENDS}
        found |= {
            o.name: np.exp(o.expected(population)[0]) for o in whole.observations if o.is_index and o.name in known
        }
        return {name: np.broadcast_to(x, (draws, x.shape[-1])) for name, x in found.items()}

    return {
        name: np.median(x, axis=0) for name, x in over_draws(at_draws, whole.stock, refit.values, refit.draws).items()
    }


def with_refits(tree: xr.DataTree, plan: Plan, refits: Sequence[Refit]) -> xr.DataTree:
    """The result with the groups `retrospective` and `hindcast`, which hold posterior medians by `peel`."""
    posterior = tree["posterior"].to_dataset()
    medians = [_medians(refit, plan) for refit in refits]
    years = posterior["year"].to_numpy()
    trends = {}
    hindcast = {}
    for name in (name for name in _REFITTED_TRENDS if name in medians[0]):
        rows = [
            np.where(years <= refit.last_year, found[name], np.nan)
            for refit, found in zip(refits, medians, strict=True)
        ]
        trends[name] = (("peel", "year"), [np.median(flat(posterior[name]), axis=0), *rows], posterior[name].attrs)
    for data in (data for data in plan.observations if data.is_index):
        rows = [found.get(data.name, np.full(data.x.size, np.nan)) for found in medians]
        hindcast[data.name] = (("peel", f"{data.name}_cell"), rows, {"units": "Index", "long_name": data.title})
    converged = [int(tree.attrs["converged"]), *(int(refit.converged) for refit in refits)]
    peels = np.array([0, *(years[-1] - refit.last_year for refit in refits)])
    groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree}
    groups["/retrospective"] = xr.Dataset(trends, {"peel": peels, "year": years, "converged": ("peel", converged)})
    groups["/hindcast"] = xr.Dataset(hindcast, {"peel": peels[1:]})
    return xr.DataTree.from_dict(groups)
