"""A tuned cohort analysis again without its last years, at the posterior mode of each run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from ..biology.draws import complete
from ..engine.cache import tape_for
from ..engine.geometry import find_geometry
from ..errors import InputError
from ..populations.vpa import VPA, cohort_settings, follows_cohorts
from ..results.quantities import QUANTITIES
from ..results.trends import cohort_quantities
from ..stock.description import Description
from ..stock.tag_years import with_tag_years
from ..tables import Table
from .plan import make_plan

_FEWEST_YEARS = 4


def _known_by(table: Table, year: int) -> Table | None:
    """The rows of this year and earlier, if there are any. Data with no year are of the last, which is gone."""
    is_known = table["year"] <= year if "year" in table else np.zeros(len(table), dtype=bool)
    return table.select(is_known) if is_known.any() else None


def _shortened(stock: Description, peel: int) -> Description:
    """The stock as it would have been assessed so many years ago, with none of the data that came later."""
    settings, history = cohort_settings(stock)
    history = history.without_last(peel)
    last, tables = history.years[-1], dict(stock.tables)
    oldest_Z = {year: Z for year, Z in settings.oldest_Z.items() if int(year) < last}
    recent = settings.recent_years and [year - peel for year in settings.recent_years]
    rule = "cohorts" if follows_cohorts(stock) else "own_catch"
    changes = {"oldest_Z": oldest_Z, "recent_years": recent, "plus_group_rule": rule}
    data: dict[str, object] = {"catch_at_age": settings.model_copy(update=changes)}
    for kind in ("total_mortality", "tag_returns"):
        if kind in tables:
            known = _known_by(with_tag_years(tables[kind]) if kind == "tag_returns" else tables[kind], last)
            tables[kind] = known or tables[kind]
            data |= {} if known else {kind: None}
    indices = {}
    for name, index in stock.spec.data.indices.items():
        table = tables[f"indices.{name}"]
        is_own = table["survey"] == index.survey if index.survey is not None else True
        if (is_own & (table["year"] <= last) & (table["value"] > 0)).any():
            indices[name] = index
    if not indices:
        raise InputError(f"No index is left in {last}.")
    spec = stock.spec.model_copy(update={"data": stock.spec.data.model_copy(update=data | {"indices": indices})})
    return replace(stock, specs={"": spec}, history=history, tables=tables)


def retrospective(stock: Description, say: Callable[[str], None]) -> xr.Dataset | None:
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
            found = cohort_quantities(VPA(plan.stock, mode))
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
