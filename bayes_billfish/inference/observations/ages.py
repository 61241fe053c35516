"""The age composition of the catch: a catch curve with selectivity."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...dynamics._arrays import Array, gather, join, shares
from ...dynamics.catch_curve import mean_abundance
from ...errors import InputError
from ...stock.description import Makeup
from ...stock.fish import Fish
from ...stock.schema import AgeComposition
from ...stock.sources import require, whole_ages
from ...stock.tables import Table
from ..population import Population
from .base import (
    NEVER_ZERO,
    Observation,
    Sample,
    catch_of,
    composition_fields,
    need,
    pooled_samples,
    weighed,
    with_theta,
)


def age_classes(
    table: Table, stock: Makeup, source: AgeComposition
) -> tuple[Table, np.ndarray, np.ndarray, np.ndarray]:
    """Each row's class, each class's age, and which of the stock's ages (rows) fall in each class (columns)."""
    ages, age = stock.ages, table["age"]
    plus = age[table["plus"] > 0]
    oldest = int(min(ages[-1], plus.min(initial=np.inf)))
    first, last = int(max(np.nanmin(age), ages[0])), oldest
    if source.fit_ages:
        first, last = max(first, source.fit_ages[0]), min(last, source.fit_ages[1])
    if last <= first:
        raise InputError(
            f"{table.name}: fewer than two of its ages lie within the stock's {ages[0]} to {ages[-1]}"
            f"{' and fit_ages' if source.fit_ages else ''}. Widen the range."
        )
    older = (age > ages[-1]) & (table["count"] > 0)
    if not stock.spec.ages.plus_group and last == oldest and not (source.fit_ages and source.fit_ages[1] == last):
        table.refuse(older, "age {} is beyond ages.last, with no plus group. Raise ages.last or set fit_ages.", "age")
    elif older.any() and last == oldest and stock.spec.ages.plus_group:
        table = table.noting(f"Fish older than {oldest} count in the plus group.")
    grouped = stock.spec.ages.plus_group or oldest < ages[-1]
    classes = np.nan_to_num(np.minimum(age, oldest) if grouped else age, nan=-1).astype(int) - first
    labels = np.arange(first, last + 1)
    return table, classes, labels, 1.0 * (np.minimum(ages, oldest)[:, None] == labels)


def _landed_at_age(fleet: str, fish: Fish) -> Array:
    Z = fish.M + fish["fishery.F"] * fish.selectivity
    return mean_abundance(Z, fish.spec.ages.plus_group) * (fish.catching[fleet][1] if fleet else fish.landed())


def _predict(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    parts = [
        shares(gather(catch_of(population, sex, fleet, _landed_at_age), matrix) + NEVER_ZERO)
        for sex, fleet, matrix in layout["samples"]
    ]
    return with_theta(population, layout["kind"], join(parts))


def age_observation(
    kind: str, title: str, table: Table, samples: Sequence[Sample], scale: float, labels: np.ndarray, matrix: np.ndarray
) -> Observation:
    layout = {"kind": kind, "samples": [(s.sex, s.fleet, matrix[:, s.classes]) for s in samples]}
    fields = composition_fields(samples, scale, labels)
    facts = {"open_from": labels[-1] if matrix[-1, -1] else None}
    return Observation(
        kind, title, table, predict=_predict, layout=layout, x_label="Age (years)", facts=facts, **fields
    )


def observe(stock: Makeup) -> list[Observation]:
    if (source := stock.spec.data.age_composition) is None:
        return []
    need(stock, "age_composition", "M", "selectivity")
    table = stock.tables["age_composition"]
    if table.is_tally:
        require(table, "age")
    table, scale = weighed(whole_ages(table.complete("age")), source)
    table, classes, labels, matrix = age_classes(table, stock, source)
    fitted = (classes >= 0) & (classes < labels.size)
    table = table.keep(fitted, f"outside the fitted ages, {labels[0]} to {labels[-1]}")
    table, samples = pooled_samples(table, stock, source, classes[fitted], labels.size)
    return [age_observation("age_composition", "Age composition", table, samples, scale, labels, matrix)]
