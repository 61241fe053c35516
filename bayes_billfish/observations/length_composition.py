"""The length composition of the catch: a catch curve seen through growth and the spread of length."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..biology.needs import need
from ..biology.sizes import LENGTH_CELLS, rounded_Linf
from ..dynamics import length_at_weight
from ..errors import InputError
from ..stock.data.length_types import in_stocks_length
from ..stock.data.sources import check_length_scale, refuse_codes, require
from ..stock.description import Description
from ..stock.keys.data_kinds import LengthComposition
from ..tables import Table
from .base import Observation
from .causes import OF_POOLED_LENGTHS, WIDEN
from .class_sets import class_sets
from .composition import Classes, observe_composition
from .sample_groups import in_known_years, of_fleet, weighed
from .size_classes import middles, size_classes

_CAUSES = replace(
    OF_POOLED_LENGTHS,
    level=f"The stock file puts M or F too {{high}}, or the size at selection too {{low}}, "
    f"or growth.Linf too {{low}}. {WIDEN}",
)


def _cells(edges: np.ndarray, Linf: float) -> np.ndarray:
    """Edges from zero to past any fish, among them the classes' own, and no coarser than selectivity needs."""
    finite = edges[np.isfinite(edges)]
    widest = 1.5 * Linf / LENGTH_CELLS
    top = max(finite[-1] + widest, 1.3 * Linf)
    bounds = np.unique([0, *finite, top])
    return np.concatenate(
        [*(np.linspace(a, b, int(np.ceil((b - a) / widest)), endpoint=False) for a, b in pairwise(bounds)), [top]]
    )


def _as_lengths(weights: np.ndarray, table: Table, stock: Description) -> np.ndarray:
    need(stock, "length_composition", "growth.weight_a")
    found = [stock.parameters[sex][f"growth.weight_{name}"] for sex in stock.sexes for name in "ab"]
    if any(p.is_free or p.labels for p in found):
        raise InputError(
            f"{table.name} is by weight, which needs one fixed growth.weight_a and weight_b to place its classes. "
            "Fix them, or convert the table to lengths."
        )
    return length_at_weight(weights, found[0].prior.a, found[1].prior.a)


def _own_classes(
    table: Table, role: str, source: LengthComposition, scale: float, stock: Description
) -> tuple[Table, np.ndarray, np.ndarray]:
    """The edges of the classes that are fitted, in the stock's lengths; and each row's class among them."""
    table, edges, classes = size_classes(table, role, source.classes, source.class_width, source.gaps, scale)
    if role == "weight":
        edges = _as_lengths(edges, table, stock)
        Linf = max(stock.median("growth.Linf", sex) for sex in stock.sexes)
        check_length_scale(table.with_columns(length=edges[classes]), Linf, stock.spec.growth.length_unit)
    else:
        edges = in_stocks_length(table, edges)
    if np.isfinite(edges[-1]):
        edges = np.append(edges, np.inf)  # no larger fish were seen: that is a zero
    if not source.fit_lengths:
        return table, edges, classes
    inside = np.flatnonzero((edges >= source.fit_lengths[0]) & (edges <= source.fit_lengths[1]))
    if inside.size < 3:
        raise InputError(f"{table.name}: fewer than two of its classes lie within fit_lengths. Widen it.")
    return table, edges[inside], classes - inside[0]


def observe(stock: Description, source: LengthComposition) -> list[Observation]:
    need(stock, "length_composition", "M", "selectivity", "growth", "spread")
    table = in_known_years(of_fleet(stock.tables["length_composition"], stock, source), stock)
    role = "length" if "length" in table else "weight"
    if table.is_tally:
        require(table, role)
    table, scale = weighed(table.complete(role), source, stock)
    if f"{role}_upper" not in table:
        refuse_codes(table, role)
    sets = np.zeros(len(table), dtype=int)
    if stock.model.has_yearly_samples and table.is_tally and source.class_width is None:
        table, sets = class_sets(table, role)
    edges = list[np.ndarray]()
    in_class = np.zeros(len(table), dtype=int)
    for number in np.unique(sets):
        part, own, classes = _own_classes(table.select(sets == number), role, source, scale, stock)
        notes, doubts = (tuple(dict.fromkeys(x)) for x in (table.notes + part.notes, table.doubts + part.doubts))
        table = replace(table, notes=notes, doubts=doubts)
        earlier = sum(x.size - 1 for x in edges)
        in_class[sets == number] = np.where((classes >= 0) & (classes < own.size - 1), earlier + classes, -1)
        edges.append(own)
    table = table.keep(in_class >= 0, f"outside fit_lengths, {edges[0][0]:g} to {edges[0][-1]:g}")
    cells = _cells(np.unique(np.concatenate(edges)), max(rounded_Linf(stock, sex) for sex in stock.sexes))
    in_cell = (cells[1:] + cells[:-1]) / 2
    found = Classes(
        x=np.concatenate(list(map(middles, edges))),
        x_label=f"Length ({stock.spec.growth.length_unit})",
        matrix=np.hstack([1.0 * (np.searchsorted(x, in_cell)[:, None] - 1 == np.arange(x.size - 1)) for x in edges]),
        cells=cells,
        lower_edges=np.concatenate([x[:-1] for x in edges]),
        sets=np.repeat(np.arange(len(edges)), [x.size - 1 for x in edges]) if len(edges) > 1 else None,
        added_share=source.added_share,
    )
    return observe_composition("length_composition", table, stock, in_class[in_class >= 0], scale, found, _CAUSES)
