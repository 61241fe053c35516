"""The trends of a retrospective analysis, as a dataset."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..populations.base import Population
from .quantities import QUANTITIES
from .trends import trends

_MEAN_F = {"units": "1/year", "long_name": "Mean F of the ages between the first and the last"}


def _trends_at_mode(population: Population) -> xr.Dataset:
    with np.errstate(all="ignore"):
        found = trends(population)
    dataset = xr.Dataset(coords={"year": population.followed_years(population.stock)})
    for name in (name for name in ("SSB", "N_total", "recruitment") if name in found):
        labels = {"units": QUANTITIES[name].units, "long_name": QUANTITIES[name].long_name}
        dataset[name] = ("year", np.ravel(found[name]), labels)
    dataset["F_mean"] = ("year", np.ravel(found["F_at_age"][..., 1:-1].mean(axis=-1)), _MEAN_F)
    return dataset


def retrospective_dataset(modes: Sequence[Population]) -> xr.Dataset:
    """Trends by `peel`, the number of years removed. Years that a run lacks are NaN."""
    runs = xr.concat(list(map(_trends_at_mode, modes)), "peel", join="outer")
    return runs.assign_coords(peel=np.arange(len(modes)))
