"""Abundance indices that tune a cohort analysis: lognormal about catchability times the stock."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dynamics._arrays import Array, exp, gather, join, log
from ...errors import InputError
from ...stock.description import Makeup
from ...stock.draws import draw_priors, own_parameters
from ...stock.parameters import Parameter
from ...stock.priors import Prior
from ...stock.schema import Index
from ...stock.sources import require, whole_ages
from ...stock.tables import Table
from ..likelihoods import Normal
from ..population import Population, cohort_settings
from .base import Observation

_Q_LOG_SD = 3.0
_FISH_PER_CATCH = 4.0  # only centres the wide prior on catchability, in whatever units the data have


def _predict(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    N, F = population.cohorts
    q = join([population.values[name][..., None] for name in layout["q"]])
    cells = []
    for year, series in layout["years"]:
        present = N[year] * exp(-layout["timing"] * (F[year] + population.in_year("M", year)))
        if layout["biomass"]:
            present = present * population.in_year("catch_weight", year)
        cells.append(q[..., series] * gather(present, layout["ages"][:, series]))
    return log(join(cells) + 1e-300), population.female[f"data.indices.{layout['name']}.log_sd"]


def _usable(table: Table, source: Index, stock: Makeup) -> Table:
    years = cohort_settings(stock)[1].years
    if "value" in table.units and source.measures is None:
        raise InputError(
            f'{table.name} is in {table.units["value"]}. Add measures = "biomass", or "numbers" if it counts fish.'
        )
    if source.survey is not None:
        table = table.select(table["survey"] == source.survey)
    table = table.complete("value")
    require(table, "year", *(["age"] if "age" in table else []))
    table = table.keep(np.isin(table["year"], years), f"outside the catches' years, {years[0]} to {years[-1]}")
    if "age" in table:
        first, last = source.ages or stock.ages[[0, -1]]
        inside = np.isin(whole_ages(table)["age"], stock.ages) & (table["age"] >= first) & (table["age"] <= last)
        table = table.keep(inside, "outside the index's or the stock's ages")
    table.refuse(table["value"] == 0, "the index is 0, which a lognormal cannot give. Leave it empty, or pool ages.")
    return table.select(np.lexsort([table["age"] if "age" in table else table["year"], table["year"]]))


def _observe(name: str, source: Index, stock: Makeup) -> Observation:
    table, history = _usable(stock.tables[f"indices.{name}"], source, stock), cohort_settings(stock)[1]
    if "age" in table:
        ages, series = np.unique(table["age"].astype(int), return_inverse=True)
        plus = np.isin(ages, table["age"][table["plus"] > 0] if "plus" in table else [])
        matrix: np.ndarray = 1.0 * np.where(plus, stock.ages[:, None] >= ages, stock.ages[:, None] == ages)
        labels, panels = (
            [{"index": name, "index_age": int(age)} for age in ages],
            np.char.add("age ", ages[series].astype(str)),
        )
    else:
        first, last = source.ages or stock.ages[[0, -1]]
        matrix, series = (
            1.0 * ((stock.ages >= first) & (stock.ages <= last))[:, None],
            np.zeros(len(table), dtype=int),
        )
        labels, panels = [{"index": name}], np.full(len(table), "")
    year = (table["year"] - history.years[0]).astype(int)
    caught = history.catch
    if source.measures == "biomass":
        caught = caught * _typical_weight(stock, name)
    parameters = []
    for i, label in enumerate(labels):
        if not (typical := (caught @ matrix[:, i]).mean()) > 0:
            raise InputError(f"{table.name}: no fish were caught at an age of this index. Set its ages key.")
        median = math.exp(np.log(table["value"][series == i]).mean()) / (_FISH_PER_CATCH * typical)
        text = f"lognormal(median {median:.3g}, log_sd {_Q_LOG_SD:g})"
        prior = Prior("lognormal", math.log(median), _Q_LOG_SD, text=text, source="Wide, about the data's scale")
        parameters.append(
            Parameter(
                f"data.indices.{name}", "q", prior, "Catchability", f"index/{source.measures or 'numbers'}", label
            )
        )
    stated = table["timing"][0] if "timing" in table else 0.5
    layout = {
        "name": name,
        "q": [p.name for p in parameters],
        "years": [(int(y), series[year == y]) for y in np.unique(year)],
        "ages": matrix,
        "timing": float(stated if source.timing is None else source.timing),
        "biomass": source.measures == "biomass",
    }
    return Observation(
        "index_" + re.sub(r"[/\s]", "_", name),
        f"Index {name}",
        table,
        table["value"],
        np.ones(len(table)),
        Normal(on_log_scale=True),
        _predict,
        layout,
        "series",
        table["year"],
        "Year",
        "Index",
        panels,
        parameters,
    )


def _typical_weight(stock: Makeup, name: str) -> np.ndarray:
    weight = Population(stock, draw_priors(stock, own_parameters(stock), None)).in_year("catch_weight", -1)
    if weight is None:
        raise InputError(f"{stock.origin}: data.indices.{name} measures biomass, which needs weights at age. Add them.")
    return np.ravel(weight)


def observe(stock: Makeup) -> list[Observation]:
    return [_observe(name, source, stock) for name, source in stock.spec.data.indices.items()]
