"""Each model's history of a stock on the same terms, so that they can be set side by side."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..advice.reference import FEMALE
from ..biology.per_recruit import female_share
from ..results.result import Result, once_for_each_fit, plan_of, population_of
from ..results.summary import flat, quantiles
from ..stock.data.column_units import KG_PER_UNIT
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
    """Whether a fit's spawning biomass leaves out the males."""
    if "SSB" not in fit.posterior:
        return False
    fish = population_of(fit, 1).female
    return fish.sex != COMBINED or bool(np.any(female_share(fish) != 1))


def _label(fit: Result, name: str) -> str:
    """A quantity's label, with whatever would make it unlike another model's: the recruits' age, or the sex."""
    label = _LABELS[name]
    if name == "recruitment":
        return f"{label} at age {plan_of(fit).stock.ages[0]}"
    if name == "SSB" and counts_only_females(fit):
        return label + FEMALE
    return label


@once_for_each_fit
def _intervals(fit: Result) -> dict[str, np.ndarray]:
    """The median and 90% interval of each history that a fit has, with a row for each year."""
    paths = {name: flat(fit.posterior[name]) for name in _LABELS if name in fit.posterior}
    paths |= {name: np.atleast_2d(path) for name, path in population_of(fit).comparable_sizes().items()}
    return {name: quantiles(path).T for name, path in paths.items()}


def histories(fits: Mapping[str, Result]) -> pd.DataFrame:
    """Medians and 90% intervals, with a row for each fit, quantity and year."""
    rows = []
    for title, fit in fits.items():
        draws = fit.posterior
        for name, intervals in _intervals(fit).items():
            label = _label(fit, name)
            units = draws[name].attrs["units"]
            for year, interval in zip(draws["year"].to_numpy(), intervals, strict=True):
                rows.append((title, name, label, year, *interval, units))
    return in_one_unit(pd.DataFrame(rows, columns=_COLUMNS), _WEIGHTS)


def in_one_unit(table: pd.DataFrame, variables: Iterable[str]) -> pd.DataFrame:
    """The table with the named variables, where they are weights, in the largest unit that any of them has."""
    kg_per_unit = table["units"].where(table["variable"].isin(variables)).map(KG_PER_UNIT)
    if kg_per_unit.nunique() < 2:
        return table
    factor = (kg_per_unit / kg_per_unit.max()).fillna(1)
    numbers = {name: table[name] * factor for name in ("median", "lower", "upper")}
    largest_unit = table["units"][kg_per_unit.idxmax()]
    return table.assign(**numbers, units=table["units"].mask(kg_per_unit.notna(), largest_unit))
