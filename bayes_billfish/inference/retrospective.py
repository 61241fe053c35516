"""A tuned cohort analysis again without its last years, at the posterior mode of each run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from ..errors import InputError
from ..stock.description import Makeup
from ..stock.draws import complete
from .cache import tape_for
from .derived_cohorts import cohort_quantities
from .geometry import find_geometry
from .plan import make_plan
from .population import Population, cohort_settings
from .quantities import QUANTITIES

_FEWEST_YEARS = 4


def _shortened(stock: Makeup, peel: int) -> Makeup:
    settings, history = cohort_settings(stock)
    history = history.without_last(peel)
    oldest_Z = {year: Z for year, Z in settings.oldest_Z.items() if int(year) < history.years[-1]}
    recent = settings.recent_years and [year - peel for year in settings.recent_years]
    settings = settings.model_copy(update={"oldest_Z": oldest_Z, "recent_years": recent})
    spec = stock.spec.model_copy(update={"data": stock.spec.data.model_copy(update={"catch_at_age": settings})})
    return replace(stock, specs={"": spec}, history=history)


def retrospective(stock: Makeup, say: Callable[[str], None]) -> xr.Dataset | None:
    """Trends by `peel`, the number of years removed. Years that a run lacks are NaN."""
    settings, history = cohort_settings(stock)
    runs = []
    for peel in range(min(settings.retrospective_years, history.years.size - _FEWEST_YEARS) + 1):
        try:
            plan = make_plan(_shortened(stock, peel) if peel else stock)
        except InputError:  # too little of an index is left
            break
        say(f"Retrospective analysis: ending in {history.years[-1] - peel}")
        geometry = find_geometry(plan, tape_for(plan))
        mode = complete(plan.stock, plan.parameters, geometry.values(np.zeros((1, geometry.tape.dimension))))
        with np.errstate(all="ignore"):
            found = cohort_quantities(Population(plan.stock, mode))
        averaged = np.ravel(found["F_at_age"][..., 1:-1].mean(axis=-1))
        series = {name: np.ravel(found[name]) for name in ("SSB", "N_total", "recruitment") if name in found}
        labels = {name: {"units": QUANTITIES[name].units, "long_name": QUANTITIES[name].long_name} for name in series}
        run = xr.Dataset(
            {name: ("year", x, labels[name]) for name, x in series.items()}, {"year": history.years[: averaged.size]}
        )
        run["F_mean"] = (
            "year",
            averaged,
            {"units": "1/year", "long_name": "Mean F of the ages between the first and the last"},
        )
        runs.append(run)
    return xr.concat(runs, "peel", join="outer").assign_coords(peel=np.arange(len(runs))) if len(runs) > 1 else None
