"""Outside estimates of Z with standard errors. In a cohort analysis they inform the terminal Z."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dynamics._arrays import Array, column
from ...stock.description import Makeup
from ...stock.sources import require
from ..likelihoods import Normal
from ..population import Population
from .base import Observation, need, sexes_of


def _predict(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    Z = sum(
        share * column(fish.value("fishery.F") * fish.exposure + fish.adult_M) * rows
        for sex, rows in layout["sexes"].items()
        for fish, share in population.mix(sex)
    )
    return Z, layout["se"]


def observe(stock: Makeup) -> list[Observation]:
    if stock.spec.data.total_mortality is None:
        return []
    need(stock, "total_mortality", "M")
    table, sex = sexes_of(stock.tables["total_mortality"].complete("Z"), stock)
    require(table, "se")
    table.refuse(table["se"] < 1e-8, "se is {}. A standard error must be above 0; to fix Z, set fishery.Z.", "se")
    dated = "year" in table and not np.isnan(table["year"]).any()
    return [
        Observation(
            "total_mortality",
            "Estimates of total mortality",
            table,
            table["Z"],
            np.ones(len(table)),
            Normal(),
            _predict,
            {"sexes": {str(name): 1.0 * (sex == name) for name in np.unique(sex)}, "se": table["se"]},
            "series",
            table["year"] if dated else np.arange(1, len(table) + 1),
            "Year" if dated else "Estimate",
            "Z (per year)",
            sex,
        )
    ]
