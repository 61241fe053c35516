"""The trends of a retrospective analysis, as a dataset."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..inference.draw_batches import over_draws
from ..inference.plan import Plan
from ..inference.retrospective import Refit
from ..populations import Population, rules_of
from .quantities import quantities_of
from .summary import flat

_REFITTED_TRENDS = ("biomass", "SSB", "recruitment", "F_yearly", "B_BMSY", "F_FMSY")
_MEAN_F = {"units": "1/year", "long_name": "Mean F of the ages between the first and the last"}


def _trends_at_mode(population: Population) -> xr.Dataset:
    """One run's SSB, numbers, recruits and mean F by year, from its population at the mode."""
    with np.errstate(all="ignore"):
        by_year = population.own_quantities()
    dataset = xr.Dataset(coords={"year": rules_of(population.stock).followed_years})
    for name in ("SSB", "N_total", "recruitment"):
        if name not in by_year:
            continue
        quantity = quantities_of(population.stock)[name]
        labels = {"units": quantity.units, "long_name": quantity.long_name}
        dataset[name] = ("year", np.ravel(by_year[name]), labels)
    dataset["F_mean"] = ("year", np.ravel(by_year["F_at_age"][..., 1:-1].mean(axis=-1)), _MEAN_F)
    return dataset


def retrospective_dataset(modes: Sequence[Population]) -> xr.Dataset:
    """Trends by `peel`, the number of years removed. Years that a run lacks are NaN."""
    runs = xr.concat(list(map(_trends_at_mode, modes)), "peel", join="outer")
    return runs.assign_coords(peel=np.arange(len(modes)))


def _medians(refit: Refit, whole: Plan) -> dict[str, np.ndarray]:
    """A peel's trends, and what it expects of each index of the `whole` plan, in the years that it lacks too."""
    known = {data.name for data in refit.plan.observations}

    def at_draws(population: Population, draws: int) -> dict[str, np.ndarray]:
        series = {name: trend for name, trend in population.own_quantities().items() if name in _REFITTED_TRENDS}
        for data in whole.observations:
            if data.is_index and data.name in known:
                series[data.name] = np.exp(data.expected(population)[0])
        return {name: np.broadcast_to(values, (draws, values.shape[-1])) for name, values in series.items()}

    by_draw = over_draws(at_draws, whole.stock, refit.values, refit.draws)
    return {name: np.median(values, axis=0) for name, values in by_draw.items()}


def with_refits(tree: xr.DataTree, plan: Plan, refits: Sequence[Refit]) -> xr.DataTree:
    """The result with the groups `retrospective` and `hindcast`, which hold posterior medians by `peel`."""
    posterior = tree["posterior"].to_dataset()
    medians = [_medians(refit, plan) for refit in refits]
    years = posterior["year"].to_numpy()
    trends = {}
    hindcast = {}
    for name in _REFITTED_TRENDS:
        if name not in medians[0]:
            continue
        rows = [
            np.where(years <= refit.last_year, of_peel[name], np.nan)
            for refit, of_peel in zip(refits, medians, strict=True)
        ]
        trends[name] = (("peel", "year"), [np.median(flat(posterior[name]), axis=0), *rows], posterior[name].attrs)
    for data in plan.observations:
        if not data.is_index:
            continue
        rows = [of_peel.get(data.name, np.full(data.x.size, np.nan)) for of_peel in medians]
        hindcast[data.name] = (("peel", f"{data.name}_cell"), rows, {"units": "Index", "long_name": data.title})
    converged = [int(tree.attrs["converged"]), *(int(refit.converged) for refit in refits)]
    peels = np.array([0, *(years[-1] - refit.last_year for refit in refits)])
    groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree}
    groups["/retrospective"] = xr.Dataset(trends, {"peel": peels, "year": years, "converged": ("peel", converged)})
    groups["/hindcast"] = xr.Dataset(hindcast, {"peel": peels[1:]})
    return xr.DataTree.from_dict(groups)
