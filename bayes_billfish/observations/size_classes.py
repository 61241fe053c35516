"""From sizes as users list them to contiguous classes."""

import numpy as np

from .._limits import MAX_LENGTH_CLASSES
from ..errors import InputError
from ..tables import Table

_ROUNDING = 1e-9
_MANY = 150  # distinct sizes, past which a tally is grouped as single fish are
_PLENTY = 8  # fish on each side of a class, which then is unlikely to be empty


def _refuse_many(table: Table, number: float) -> None:
    if not number <= MAX_LENGTH_CLASSES:
        raise InputError(f"{table.name} would have over {MAX_LENGTH_CLASSES:,} size classes. Set a larger class_width.")


def _written_classes(table: Table, role: str, unit: float) -> np.ndarray:
    """Edges of classes such as 60-79, which ends where 80-99 begins. A wider gap is a class with no fish."""
    lower = table[role]
    upper = table[f"{role}_upper"]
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


def _marks(table: Table, role: str, classes: str | None, first: float, width: float) -> tuple[Table, bool]:
    """Whether the sizes are the midpoints of their classes, and not the lower bounds."""
    if classes is None and "upper" in table.units.get(role, ""):
        table = table.doubting("Its header suggests upper bounds, which are not read as such. Write classes as 60-79.")
    if classes := classes or next((word for word in ("midpoint", "lower") if word in table.units.get(role, "")), None):
        return table, classes == "midpoint"
    are_midpoints = abs(first / width % 1 - 0.5) < 1e-6
    meaning, other = ("midpoints", "lower") if are_midpoints else ("lower bounds", "midpoint")
    note = f'Its sizes are read as the {meaning} of classes. If not, add classes = "{other}".'
    return table.noting(note) if table.is_tally else table, are_midpoints


def _gaps(table: Table, role: str, scale: float, widths: np.ndarray) -> tuple[Table, str]:
    """Whether sizes that are skipped are classes with no fish, or lie within wider classes."""
    values, place = np.unique(table[role], return_inverse=True)
    fish = scale * np.bincount(place, table.fish)
    is_gap = widths > 1
    if not (is_gap & (np.minimum(fish[:-1], fish[1:]) >= _PLENTY)).any():
        return table.noting(f"Classes are {np.diff(values).min():g} wide, and those not listed have no fish."), "empty"
    narrow = np.flatnonzero(~is_gap)
    widens = np.all(np.diff(widths[narrow[0] :]) >= 0) and np.all(np.diff(widths[: narrow[0] + 1]) <= 0)
    if widens and is_gap.sum() > 1:
        note = 'Its classes are read as unequal, each ending where the next begins. If not, add gaps = "empty".'
        return table.noting(note), "wider_classes"
    skipped = values[:-1][is_gap & (np.minimum(fish[:-1], fish[1:]) >= _PLENTY)][0]
    doubt = (
        f"A class is skipped after {skipped:g}, among full ones, and is read as having no fish. "
        'Add gaps = "empty" if so, or gaps = "wider_classes" if each class ends where the next begins.'
    )
    return table.doubting(doubt), "empty"


def _doubt_mixed_widths(table: Table, role: str, step: float, width: float | None) -> Table:
    for group in (group for group in ("year", "fleet") if group in table):
        for label in np.unique(table[group]):
            rows = (table[group] == label) & (table.fish > 0)
            steps = np.diff(np.unique(table[role][rows]))
            if steps.size > 4 and table.fish[rows].sum() > 100 and steps.min() > 1.5 * max(step, width or 0):
                return table.doubting(
                    f"The sizes of one {group} step by {steps.min():g}, and those of another by {step:g}. "
                    "Set class_width to the wider."
                )
    return table


def _listed_classes(
    table: Table, role: str, classes: str | None, step: float, gaps: str | None, scale: float
) -> tuple[Table, np.ndarray]:
    """Edges of classes that are each given as one number."""
    values = np.unique(table[role])
    steps = np.diff(values)
    table, are_midpoints = _marks(table, role, classes, values[0], step)
    if not _is_grid(values, step):
        gaps = "wider_classes"
    elif gaps is None and steps.max() > 1.5 * step:
        table, gaps = _gaps(table, role, scale, np.rint(steps / step))
    if gaps == "wider_classes" and steps.max() > steps.min() * (1 + 1e-6):
        if are_midpoints:
            raise InputError(f"{table.name}: midpoints do not show the bounds of unequal classes. Write them as 60-79.")
        return table, np.append(values, values[-1] + steps[-1])
    number = np.rint((values[-1] - values[0]) / step) + 1
    _refuse_many(table, number / 100)  # up to a hundred may yet be merged into one
    return table, np.maximum(values[0] + step * (np.arange(number + 1) - are_midpoints / 2), 0)


def _is_grid(values: np.ndarray, step: float) -> bool:
    return np.allclose(np.diff(values) / step, np.rint(np.diff(values) / step), atol=1e-6)


def _multiples(table: Table, first: float, last: float, width: float) -> np.ndarray:
    """Multiples of `width`, from one at or below `first` to one above `last`."""
    low, high = np.floor(np.array([first, last]) / width + _ROUNDING)
    _refuse_many(table, high - low + 1)
    return width * np.arange(low, high + 2)


def _merged(table: Table, edges: np.ndarray, width: float) -> np.ndarray:
    """Those of the edges that are nearest to multiples of `width`, so that no class of the file is cut in two."""
    finite = edges[np.isfinite(edges)]
    wanted = _multiples(table, finite[0], finite[-1] * (1 - 1e-7), width)
    nearest = finite[abs(wanted[:, None] * (1 + 1e-7) - finite).argmin(axis=1)]  # of two as near, the higher
    return np.unique([edges[0], *nearest, edges[-1]])


def size_classes(
    table: Table, role: str, classes: str | None, width: float | None, gaps: str | None = None, scale: float = 1.0
) -> tuple[Table, np.ndarray, np.ndarray]:
    """The edges of the classes, and each row's class.

    `width` is in the file's own unit, and `scale` brings the counts to the fish that were sampled.
    """
    unit = float(table.units.get(f"{role}_factor", 1))
    values = np.unique(table[role])
    if values.size < 2:
        raise InputError(f"{table.name} has only one {role}. It needs two or more: add the others.")
    step = np.diff(values).min()
    width = width and width * unit
    table = _doubt_mixed_widths(table, role, step, width) if table.is_tally else table
    is_listed = table.is_tally and values.size <= _MANY
    if width is None and not is_listed and f"{role}_upper" not in table:
        rough = max(np.quantile(values, 0.99) / 50, step * (1 - _ROUNDING))
        width = min(w for w in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if w >= rough)
    if f"{role}_upper" in table:
        edges = _written_classes(table, role, unit)
    elif width is None:
        table, edges = _listed_classes(table, role, classes, step, gaps, scale)
    elif _is_grid(values, step := min(step, width)) and step > width / 100 and (is_listed or values.size > 5):
        table, edges = _listed_classes(table, role, classes, step, gaps or "empty", scale)
    else:
        edges = _multiples(table, values[0], values[-1], width)
    if width is not None:
        if np.diff(edges).min() < width * (1 - 1e-6):
            edges = _merged(table, edges, width)
        table = table.noting(f"Sizes are grouped in classes {width:g} wide.")
    _refuse_many(table, edges.size - 1)
    in_class = np.searchsorted(edges, table[role] + _ROUNDING * unit, "right") - 1
    return table, edges, np.minimum(in_class, edges.size - 2)


def middles(edges: np.ndarray) -> np.ndarray:
    """The middle of each class. An open one is taken to be as wide as the one before."""
    widths = np.diff(edges)
    return edges[:-1] + np.where(np.isfinite(widths), widths, widths[max(widths.size - 2, 0)]) / 2
