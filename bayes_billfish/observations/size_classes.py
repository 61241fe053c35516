"""From sizes as users list them to contiguous classes."""

import numpy as np

from .._limits import MAX_LENGTH_CLASSES
from ..errors import InputError
from ..tables import Table

_ROUNDING = 1e-9
_MANY = 150  # distinct sizes, past which a tally is grouped as single fish are
_PLENTY = 8  # fish on each side of a class, which then is unlikely to be empty
_CLEARLY_WIDER = 1.5  # times another step
_MOST_MERGED = 100  # of a file's classes, into one
_USUAL_CLASSES = 50  # about so many are made for single fish
_FEW_SIZES = 5  # too few to show the step between them
_FEW_FISH = 100  # likewise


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
    overlap = np.flatnonzero((gaps < -_ROUNDING * unit) | (np.diff(bounds[:, 0]) == 0))
    if overlap.size:
        table.fail(first[overlap[0] + 1], f"this {role} class overlaps the one before. Use one set of classes.")
    closed = gaps <= unit * (1 + _ROUNDING)
    usual_gap = gaps[closed].max(initial=0)  # 1 between 60-79 and 80-99; 0 between 60-80 and 80-100
    starts_of_empty = bounds[:-1, 1][~closed] + usual_gap
    end = bounds[-1:, 1] + usual_gap
    return np.unique(np.concatenate([bounds[:, 0], starts_of_empty, end]))


def _are_midpoints(table: Table, role: str, classes: str | None, first: float, width: float) -> tuple[Table, bool]:
    """The table with any new note, and whether its sizes are the midpoints of classes and not the lower bounds."""
    header = table.units.get(role, "")
    if classes is None and "upper" in header:
        table = table.doubting("Its header suggests upper bounds, which are not read as such. Write classes as 60-79.")
    if classes:
        return table, classes == "midpoint"
    if "midpoint" in header or "lower" in header:
        return table, "midpoint" in header
    are_midpoints = abs(first / width % 1 - 0.5) < 1e-6
    meaning, other = ("midpoints", "lower") if are_midpoints else ("lower bounds", "midpoint")
    note = f'Its sizes are read as the {meaning} of classes. If not, add classes = "{other}".'
    if table.is_tally:
        table = table.noting(note)
    return table, are_midpoints


def _meaning_of_gaps(table: Table, role: str, scale: float, widths: np.ndarray) -> tuple[Table, str]:
    """Whether sizes that are skipped are classes with no fish ("empty"), or lie within "wider_classes".

    `widths` are the distances between the listed sizes, in steps. The table is returned too, with a note or a warning.
    """
    values, place = np.unique(table[role], return_inverse=True)
    fish = scale * np.bincount(place, table.fish)
    is_gap = widths > 1
    is_among_full = is_gap & (np.minimum(fish[:-1], fish[1:]) >= _PLENTY)
    if not is_among_full.any():
        return table.noting(f"Classes are {np.diff(values).min():g} wide, and those not listed have no fish."), "empty"
    narrow = np.flatnonzero(~is_gap)
    widens = np.all(np.diff(widths[narrow[0] :]) >= 0) and np.all(np.diff(widths[: narrow[0] + 1]) <= 0)
    if widens and is_gap.sum() > 1:
        note = 'Its classes are read as unequal, each ending where the next begins. If not, add gaps = "empty".'
        return table.noting(note), "wider_classes"
    skipped = values[:-1][is_among_full][0]
    doubt = (
        f"A class is skipped after {skipped:g}, among full ones, and is read as having no fish. "
        'Add gaps = "empty" if so, or gaps = "wider_classes" if each class ends where the next begins.'
    )
    return table.doubting(doubt), "empty"


def _doubt_mixed_widths(table: Table, role: str, step: float, width: float | None) -> Table:
    """Warn if the sizes of one year or fleet are in wider classes than those that will be fitted."""
    for group in ("year", "fleet"):
        if group not in table:
            continue
        for label in np.unique(table[group]):
            rows = (table[group] == label) & (table.fish > 0)
            sizes = np.unique(table[role][rows])
            steps = np.diff(sizes)
            shows_its_step = sizes.size > _FEW_SIZES and table.fish[rows].sum() > _FEW_FISH
            if shows_its_step and steps.min() > _CLEARLY_WIDER * max(step, width or 0):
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
    table, are_midpoints = _are_midpoints(table, role, classes, values[0], step)
    if not _is_grid(values, step):
        gaps = "wider_classes"
    elif gaps is None and steps.max() > _CLEARLY_WIDER * step:
        table, gaps = _meaning_of_gaps(table, role, scale, np.rint(steps / step))
    if gaps == "wider_classes" and steps.max() > steps.min() * (1 + 1e-6):
        if are_midpoints:
            raise InputError(f"{table.name}: midpoints do not show the bounds of unequal classes. Write them as 60-79.")
        return table, np.append(values, values[-1] + steps[-1])
    number = np.rint((values[-1] - values[0]) / step) + 1
    _refuse_many(table, number / _MOST_MERGED)
    steps_below_size = 0.5 if are_midpoints else 0.0
    return table, np.maximum(values[0] + step * (np.arange(number + 1) - steps_below_size), 0)


def _is_grid(values: np.ndarray, step: float) -> bool:
    """Whether the values lie a whole number of steps apart."""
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


def _round_width(values: np.ndarray, step: float) -> float:
    """A width of class for these sizes: 1, 2 or 5 times a power of ten, and no narrower than their step."""
    rough = max(np.quantile(values, 0.99) / _USUAL_CLASSES, step * (1 - _ROUNDING))
    round_widths = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    return min(width for width in round_widths if width >= rough)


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
    if table.is_tally:
        table = _doubt_mixed_widths(table, role, step, width)
    is_listed = table.is_tally and values.size <= _MANY
    if width is None and not is_listed and f"{role}_upper" not in table:
        width = _round_width(values, step)
    if f"{role}_upper" in table:
        edges = _written_classes(table, role, unit)
    elif width is None:
        table, edges = _listed_classes(table, role, classes, step, gaps, scale)
    else:
        step = min(step, width)
        shows_its_step = is_listed or values.size > _FEW_SIZES
        if _is_grid(values, step) and step > width / _MOST_MERGED and shows_its_step:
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
