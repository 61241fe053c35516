"""Each model's history of a stock on the same terms, so that they can be set side by side."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..advice.reference import FEMALE
from ..biology.per_recruit import female_share
from ..results.result import Result, once_for_each_fit, plan_of, population_of
from ..results.summary import flat, quantiles
from ..results.trends import as_in_other_models
from ..stock.data.sources import KG_PER_UNIT
from ..stock.labels import COMBINED

_LABELS = {
    "SSB": "Spawning biomass",
    "biomass": "Biomass",
    "recruitment": "Recruits",
    "B_BMSY": "B/BMSY",
    "F_FMSY": "F/FMSY",
}
_WEIGHTS = ("SSB", "biomass")
_COLUMNS = ["fit", "variable", "label", "year", "median", "lower", "upper", "units"]


def counts_only_females(fit: Result) -> bool:
    """Whether its spawning biomass leaves out the males."""
    if "SSB" not in fit.posterior:
        return False
    fish = population_of(fit, 1).female
    return fish.sex != COMBINED or bool(np.any(female_share(fish) != 1))


def _label(fit: Result, name: str) -> str:
    """It says what would make this model's quantity unlike another's."""
    label = _LABELS[name]
    if name == "recruitment":
        return f"{label} at age {plan_of(fit).stock.ages[0]}"
    return label + FEMALE * (name == "SSB" and counts_only_females(fit))


@once_for_each_fit
def _intervals(fit: Result) -> dict[str, np.ndarray]:
    """For each quantity that it has, a row a year."""
    paths = {name: flat(fit.posterior[name]) for name in _LABELS if name in fit.posterior}
    if plan_of(fit).stock.spec.population_model == "vpa":
        population = population_of(fit)
        paths |= {name: np.atleast_2d(as_in_other_models(population, name)) for name in _WEIGHTS if name in paths}
    return {name: quantiles(x).T for name, x in paths.items()}


def histories(fits: Mapping[str, Result]) -> pd.DataFrame:
    """Medians and 90% intervals, with a row for each fit, quantity and year."""
    rows = []
    for title, fit in fits.items():
        draws = fit.posterior
        for name, intervals in _intervals(fit).items():
            label = _label(fit, name)
            units = draws[name].attrs["units"]
            for year, found in zip(draws["year"].to_numpy(), intervals, strict=True):
                rows.append((title, name, label, year, *found, units))
    return in_one_unit(pd.DataFrame(rows, columns=_COLUMNS), _WEIGHTS)


def in_one_unit(table: pd.DataFrame, variables: Iterable[str]) -> pd.DataFrame:
    """With those variables, where they are weights, in the largest unit that any of them has."""
    kg = table["units"].where(table["variable"].isin(variables)).map(KG_PER_UNIT)
    if kg.nunique() < 2:
        return table
    numbers = {name: table[name] * (kg / kg.max()).fillna(1) for name in ("median", "lower", "upper")}
    return table.assign(**numbers, units=table["units"].mask(kg.notna(), table["units"][kg.idxmax()]))
