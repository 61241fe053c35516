"""Aged and weighed fish: length at age, and weight at length."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dynamics._arrays import Array, join, log
from ...errors import InputError
from ...stock.description import Makeup
from ..likelihoods import Normal
from ..population import Population
from .base import Observation, by_sex, each_fish, need


def _lengths(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    means, sds = [], []
    for sex, (ages, rows) in layout.items():
        mean = population.sexes[sex].length(ages)
        means.append(mean[..., rows])
        sds.append(population.sexes[sex].length_sd(mean)[..., rows])
    return join(means), join(sds)


def observe_lengths(stock: Makeup) -> list[Observation]:
    if (source := stock.spec.data.length_at_age) is None:
        return []
    need(stock, "length_at_age", "growth")
    table = each_fish(stock.tables["length_at_age"], stock, "age", "length")
    table = table.keep(table["plus"] == 0, "a plus group has no one age")
    table.refuse(table["length"] == 0, "length is 0. Leave a missing length empty.")
    table = table.with_columns(age=table["age"] + source.age_offset)
    return [
        Observation(
            "length_at_age",
            "Length at age",
            table,
            table["length"],
            np.ones(len(table)),
            Normal(),
            _lengths,
            by_sex(table, "age"),
            "points",
            table["age"],
            "Age (years)",
            f"Length ({stock.spec.growth.length_unit})",
            table["sex"],
        )
    ]


def _weights(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    logs = [log(population.sexes[sex].weight_of(lengths))[..., rows] for sex, (lengths, rows) in layout.items()]
    return join(logs), population.female["data.length_weight.log_sd"]


def observe_weights(stock: Makeup) -> list[Observation]:
    if stock.spec.data.length_weight is None:
        return []
    need(stock, "length_weight", "growth.weight_a")
    table = each_fish(stock.tables["length_weight"], stock, "length", "weight")
    table.refuse(table["length"] * table["weight"] == 0, "a length or weight is 0. Leave a missing one empty.")
    a, b = (stock.parameters[stock.sexes[0]][f"growth.weight_{name}"].prior.quantile([1e-4, 1 - 1e-4]) for name in "ab")
    low, high = np.sort(np.outer(a, np.median(table["length"]) ** b), axis=None)[[0, -1]]
    if not low / 30 < (typical := np.median(table["weight"])) < high * 30:
        raise InputError(
            f"{table.name}: its fish weigh about {typical:g} kg, but growth.weight_a and weight_b allow {low:.3g} to "
            f'{high:.3g} kg. Give the table its unit, as weight_unit = "g", or correct the priors.'
        )
    return [
        Observation(
            "length_weight",
            "Weight at length",
            table,
            table["weight"],
            np.ones(len(table)),
            Normal(on_log_scale=True),
            _weights,
            by_sex(table, "length"),
            "points",
            table["length"],
            f"Length ({stock.spec.growth.length_unit})",
            "Weight (kg)",
            table["sex"],
        )
    ]
