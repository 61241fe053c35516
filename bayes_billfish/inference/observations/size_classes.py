"""From sizes as users list them to contiguous classes."""

import numpy as np

from ...errors import InputError
from ...stock.limits import MAX_LENGTH_CLASSES
from ...stock.tables import Table

_ROUNDING = 1e-9
_MANY = 150  # distinct sizes, past which a tally is grouped as single fish are


def _refuse_many(table: Table, number: float) -> None:
    if not number <= MAX_LENGTH_CLASSES:
        raise InputError(f"{table.name} would have over {MAX_LENGTH_CLASSES:,} size classes. Set a larger class_width.")


def _written_classes(table: Table, role: str, unit: float) -> np.ndarray:
    """Edges of classes such as 60-79, which ends where 80-99 begins. A wider gap is a class with no fish."""
    lower, upper = table[role], table[f"{role}_upper"]
    if np.isnan(upper).any():  # plain numbers among the classes are lower bounds
        starts = np.unique(lower)
        following = np.append(starts[1:], 2 * starts[-1] - starts[max(starts.size - 2, 0)])
        upper = np.where(np.isnan(upper), following[np.searchsorted(starts, lower)], upper)
    table.refuse(upper < lower, f"the {role} class runs backwards. Write its lower bound first.")
    bounds, first = np.unique(np.column_stack([lower, upper]), axis=0, return_index=True)
    gaps = bounds[1:, 0] - bounds[:-1, 1]
    if (overlap := np.flatnonzero((gaps < -_ROUNDING * unit) | (np.diff(bounds[:, 0]) == 0))).size:
        table.fail(first[overlap[0] + 1], f"this {role} class overlaps the one before. Use one set of classes.")
    closed = gaps <= unit * (1 + _ROUNDING)
    usual = gaps[closed].max(initial=0)
    return np.unique(np.concatenate([bounds[:, 0], bounds[:-1, 1][~closed] + usual, bounds[-1:, 1] + usual]))


def _listed_classes(table: Table, role: str, classes: str | None) -> tuple[Table, np.ndarray]:
    values = np.unique(table[role])
    steps = np.diff(values)
    width = steps.min()
    regular = np.allclose(steps / width, np.rint(steps / width), atol=1e-6)
    classes = classes or next((word for word in ("midpoint", "lower") if word in table.units.get(role, "")), None)
    if classes is None:
        classes, other = ("midpoint", "lower") if abs(values[0] / width % 1 - 0.5) < 1e-6 else ("lower", "midpoint")
        meaning = "midpoints" if classes == "midpoint" else "lower bounds"
        table = table.noting(f'Its sizes are read as the {meaning} of classes. If not, add classes = "{other}".')
    if not regular:
        if classes == "midpoint":
            raise InputError(f"{table.name}: midpoints do not show the bounds of unequal classes. Write them as 60-79.")
        return table, np.append(values, values[-1] + steps[-1])
    _refuse_many(table, number := np.rint((values[-1] - values[0]) / width) + 1)
    if number > values.size:
        table = table.noting(f"Classes are {width:g} wide, and those not listed have no fish.")
    return table, np.maximum(values[0] + width * (np.arange(number + 1) - (classes == "midpoint") / 2), 0)


def _grouped_fish(table: Table, role: str, width: float | None) -> tuple[Table, np.ndarray]:
    values = np.unique(table[role])
    if width is None:
        rough = max(np.quantile(values, 0.99) / 50, np.diff(values).min() * (1 - _ROUNDING))
        width = min(w for w in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if w >= rough)
    first, last = np.floor(values[[0, -1]] / width + _ROUNDING)
    _refuse_many(table, last - first + 1)
    return table.noting(f"Sizes are grouped in classes {width:g} wide."), width * np.arange(first, last + 2)


def size_classes(
    table: Table, role: str, classes: str | None, width: float | None
) -> tuple[Table, np.ndarray, np.ndarray]:
    """The edges of the classes, and each row's class. `width` is in the file's own unit."""
    unit = float(table.units.get(f"{role}_factor", 1))
    if np.unique(table[role]).size < 2:
        raise InputError(f"{table.name} has only one {role}. It needs two or more.")
    if f"{role}_upper" in table:
        edges = _written_classes(table, role, unit)
    elif table.is_tally and width is None and np.unique(table[role]).size <= _MANY:
        table, edges = _listed_classes(table, role, classes)
    else:
        table, edges = _grouped_fish(table, role, width and width * unit)
    _refuse_many(table, edges.size - 1)
    return (
        table,
        edges,
        np.minimum(np.searchsorted(edges, table[role] + _ROUNDING * unit, "right") - 1, edges.size - 2),
    )
