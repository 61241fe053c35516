"""The length composition of the catch: a catch curve seen through growth and the spread of length."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ...dynamics import length_at_weight
from ...dynamics._arrays import Array, gather, join, shares
from ...dynamics.catch_curve import mean_abundance
from ...errors import InputError
from ...stock.description import Makeup
from ...stock.fish import LENGTH_CELLS, Fish
from ...stock.sources import check_length_scale, require
from ...stock.tables import Table
from ..population import Population
from .base import Observation, catch_of, composition_fields, need, pooled_samples, weighed, with_theta
from .size_classes import size_classes

_FLOOR = 1e-14  # the rounding error of a normal tail


def _landed_at_length(edges: np.ndarray, fleet: str, fish: Fish) -> Array:
    """Fish die at the mean rate of their age, and are caught by their own length."""
    _, duration, index = fish.steps
    key = fish.length_key(edges)
    killed = sum(fish.share(name) * fish.killed_of(*fish.at_steps(name, edges, key)) for name in fish.fleets)
    Z = fish.M[..., index] + fish["fishery.F"] * killed
    present = mean_abundance(Z * duration, fish.spec.ages.plus_group) * duration
    total = 0
    for name in [fleet] if fleet else fish.fleets:
        *_, step, cell = fish.by_length(name, edges)
        total = total + (1.0 if fleet else fish.share(name)) * cell * ((present * step)[..., None] * key).sum(axis=-2)
    return total


def _predict(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    parts = []
    for sex, fleet, matrix in layout["samples"]:
        catch = catch_of(population, sex, fleet, partial(_landed_at_length, layout["cells"]))
        parts.append(shares(gather(shares(catch + 1e-100), matrix) + _FLOOR))
    return with_theta(population, "length_composition", join(parts))


def _cells(edges: np.ndarray, Linf: float) -> np.ndarray:
    """Edges from zero to past any fish, among them the classes' own, and no coarser than selectivity needs."""
    finite, widest = edges[np.isfinite(edges)], 1.5 * Linf / LENGTH_CELLS
    top = max(finite[-1] + widest, 1.3 * Linf)
    bounds = np.unique([0, *finite, top])
    return np.concatenate(
        [*(np.linspace(a, b, int(np.ceil((b - a) / widest)), endpoint=False) for a, b in pairwise(bounds)), [top]]
    )


def _as_lengths(weights: np.ndarray, table: Table, stock: Makeup) -> np.ndarray:
    need(stock, "length_composition", "growth.weight_a")
    found = [stock.parameters[sex][f"growth.weight_{name}"] for sex in stock.sexes for name in "ab"]
    if any(p.is_free or p.labels for p in found):
        raise InputError(
            f"{table.name} is by weight, which needs one fixed growth.weight_a and weight_b to place its classes. "
            "Fix them, or convert the table to lengths."
        )
    return length_at_weight(weights, found[0].prior.a, found[1].prior.a)


def observe(stock: Makeup) -> list[Observation]:
    if (source := stock.spec.data.length_composition) is None:
        return []
    need(stock, "length_composition", "M", "selectivity", "growth", "spread")
    table = stock.tables["length_composition"]
    role, unit = "length" if "length" in table else "weight", stock.spec.growth.length_unit
    if table.is_tally:
        require(table, role)
    table, scale = weighed(table.complete(role), source)
    table, edges, classes = size_classes(table, role, source.classes, source.class_width)
    Linf = max(stock.median("growth.Linf", sex) for sex in stock.sexes)
    if role == "weight":
        edges = _as_lengths(edges, table, stock)
        check_length_scale(table.with_columns(length=edges[classes]), Linf, unit)
    if np.isfinite(edges[-1]):
        edges = np.append(edges, np.inf)  # no larger fish were seen: that is a zero
    if source.fit_lengths:
        inside = np.flatnonzero((edges >= source.fit_lengths[0]) & (edges <= source.fit_lengths[1]))
        if inside.size < 3:
            raise InputError(f"{table.name}: fewer than two of its classes lie within fit_lengths. Widen it.")
        edges, classes = edges[inside], classes - inside[0]
        fitted = (classes >= 0) & (classes < edges.size - 1)
        table, classes = (table.keep(fitted, f"outside fit_lengths, {edges[0]:g} to {edges[-1]:g}"), classes[fitted])
    table, samples = pooled_samples(table, stock, source, classes, edges.size - 1)
    cells = _cells(edges, 2 ** (np.ceil(4 * np.log2(Linf)) / 4))
    matrix = 1.0 * (np.searchsorted(edges, (cells[1:] + cells[:-1]) / 2)[:, None] - 1 == np.arange(edges.size - 1))
    widths = np.diff(edges)
    middles = edges[:-1] + np.where(np.isfinite(widths), widths, widths[-2]) / 2
    return [
        Observation(
            "length_composition",
            "Length composition",
            table,
            predict=_predict,
            layout={"cells": cells, "samples": [(s.sex, s.fleet, matrix[:, s.classes]) for s in samples]},
            x_label=f"Length ({unit})",
            facts={"lower_edges": np.concatenate([edges[s.classes] for s in samples])},
            **composition_fields(samples, scale, middles),
        )
    ]
