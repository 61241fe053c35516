"""The length composition of the catch: a catch curve seen through growth and the spread of length."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..biology.needs import need
from ..biology.sizes import LENGTH_CELLS, rounded_Linf
from ..dynamics import length_at_weight
from ..errors import InputError
from ..stock.data.column_checks import check_length_scale, refuse_codes, require
from ..stock.data.length_types import in_stocks_length
from ..stock.description import Description
from ..stock.keys.data_kinds import LengthComposition
from ..tables import Table
from .base import Observation
from .causes import OF_POOLED_LENGTHS, WIDEN
from .class_sets import class_sets
from .composition import Classes, observe_composition
from .sample_groups import in_known_years, of_fleet, weighed
from .size_classes import middles, size_classes

# The cells in which lengths are predicted, as multiples of Linf.
_SPAN_OF_CELLS = 1.5  # no cell is wider than this, over LENGTH_CELLS
_LOWEST_TOP = 1.3  # they reach at least this far
_CAUSES = replace(
    OF_POOLED_LENGTHS,
    level=f"The stock file puts M or F too {{high}}, or the size at selection too {{low}}, "
    f"or growth.Linf too {{low}}. {WIDEN}",
)


def _cells(edges: np.ndarray, Linf: float) -> np.ndarray:
    """The edges of the cells in which lengths are predicted.

    They run from zero to past any fish, include the classes' own `edges`, and are no coarser than selectivity needs.
    """
    finite = edges[np.isfinite(edges)]
    widest = _SPAN_OF_CELLS * Linf / LENGTH_CELLS
    top = max(finite[-1] + widest, _LOWEST_TOP * Linf)
    lower_edges = []
    for low, high in pairwise(np.unique([0, *finite, top])):
        count = int(np.ceil((high - low) / widest))
        lower_edges.append(np.linspace(low, high, count, endpoint=False))
    return np.concatenate([*lower_edges, [top]])


def _as_lengths(weights: np.ndarray, table: Table, stock: Description) -> np.ndarray:
    """The lengths of fish of these weights, by a length-weight curve that must be fixed and the same for all."""
    need(stock, "length_composition", "growth.weight_a")
    coefficients = [stock.parameters[sex][f"growth.weight_{name}"] for sex in stock.sexes for name in "ab"]
    if any(p.is_free or p.labels for p in coefficients):
        raise InputError(
            f"{table.name} is by weight, which needs one fixed growth.weight_a and weight_b to place its classes. "
            "Fix them, or convert the table to lengths."
        )
    weight_a, weight_b = coefficients[:2]
    return length_at_weight(weights, weight_a.prior.a, weight_b.prior.a)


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


def _classes_of_sets(
    table: Table, role: str, sets: np.ndarray, source: LengthComposition, scale: float, stock: Description
) -> tuple[Table, list[np.ndarray], np.ndarray]:
    """The edges of each set of classes; and each row's class, counted on through the sets, or -1 if none is fitted."""
    edges_by_set = []
    in_class = np.zeros(len(table), dtype=int)
    earlier_classes = 0
    for number in np.unique(sets):
        rows = sets == number
        part, edges, classes = _own_classes(table.select(rows), role, source, scale, stock)
        notes = tuple(dict.fromkeys(table.notes + part.notes))
        doubts = tuple(dict.fromkeys(table.doubts + part.doubts))
        table = replace(table, notes=notes, doubts=doubts)
        is_fitted = (classes >= 0) & (classes < edges.size - 1)
        in_class[rows] = np.where(is_fitted, earlier_classes + classes, -1)
        earlier_classes += edges.size - 1
        edges_by_set.append(edges)
    return table, edges_by_set, in_class


def _cells_in_classes(cells: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """A matrix with 1 where a cell (rows) lies in a class (columns). Both are given by their edges."""
    cell_middles = (cells[1:] + cells[:-1]) / 2
    class_of_cell = np.searchsorted(edges, cell_middles) - 1
    return (class_of_cell[:, None] == np.arange(edges.size - 1)).astype(float)


def _all_classes(edges_by_set: list[np.ndarray], source: LengthComposition, stock: Description) -> Classes:
    """The classes of every set, laid end to end, on cells that serve them all."""
    Linf = max(rounded_Linf(stock, sex) for sex in stock.sexes)
    cells = _cells(np.unique(np.concatenate(edges_by_set)), Linf)
    sets = None
    if len(edges_by_set) > 1:
        sets = np.repeat(np.arange(len(edges_by_set)), [edges.size - 1 for edges in edges_by_set])
    return Classes(
        x=np.concatenate([middles(edges) for edges in edges_by_set]),
        x_label=f"Length ({stock.spec.growth.length_unit})",
        matrix=np.hstack([_cells_in_classes(cells, edges) for edges in edges_by_set]),
        cells=cells,
        lower_edges=np.concatenate([edges[:-1] for edges in edges_by_set]),
        sets=sets,
        added_share=source.added_share,
    )


def observe(stock: Description, source: LengthComposition) -> list[Observation]:
    """The lengths or weights of the catch, made ready for the model."""
    need(stock, "length_composition", "M", "selectivity", "growth", "spread")
    table = of_fleet(stock.tables["length_composition"], stock, source)
    table = in_known_years(table, stock)
    role = "length" if "length" in table else "weight"
    if table.is_tally:
        require(table, role)
    table, scale = weighed(table.complete(role), source, stock)
    if f"{role}_upper" not in table:
        refuse_codes(table, role)
    sets = np.zeros(len(table), dtype=int)
    if stock.model.has_yearly_samples and table.is_tally and source.class_width is None:
        table, sets = class_sets(table, role)
    table, edges_by_set, in_class = _classes_of_sets(table, role, sets, source, scale, stock)
    is_fitted = in_class >= 0
    first_edges = edges_by_set[0]
    table = table.keep(is_fitted, f"outside fit_lengths, {first_edges[0]:g} to {first_edges[-1]:g}")
    classes = _all_classes(edges_by_set, source, stock)
    return observe_composition("length_composition", table, stock, in_class[is_fitted], scale, classes, _CAUSES)
