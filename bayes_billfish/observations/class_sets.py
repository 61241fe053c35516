"""Which samples of a table share their size classes, where fleets or years were tallied in different ones."""

import numpy as np

from ..tables import Table
from .sample_groups import row_codes

_FEWEST_SIZES = 8  # that show the step of a sample's classes
_ROUNDING = 1e-6
Grid = tuple[float, float]  # a step, and the least size on it


def _overlap(bounds: np.ndarray) -> bool:
    """Whether distinct classes, a row each, share any sizes."""
    bounds = np.unique(bounds, axis=0)
    return bool(np.any((bounds[1:, 0] < bounds[:-1, 1] - _ROUNDING) | (np.diff(bounds[:, 0]) == 0)))


def _sets_of_written(lower: np.ndarray, upper: np.ndarray, sample: np.ndarray) -> np.ndarray:
    """The number of each row's set, for classes that are written as 60-79.

    Each sample, the fullest first, joins the first set that it does not overlap.
    """
    bounds = np.column_stack([lower, np.where(np.isnan(upper), lower, upper)])
    classes, class_of_row = np.unique(bounds, axis=0, return_inverse=True)
    class_of_row = class_of_row.ravel()
    sets = np.full(sample.size, -1)
    for number in np.argsort(-np.bincount(sample), kind="stable"):
        own = sample == number
        chosen = sets.max() + 1  # a new set, unless one of the others will do
        for candidate in range(sets.max() + 1):
            joined = classes[np.unique(class_of_row[own | (sets == candidate)])]
            if not _overlap(joined):
                chosen = candidate
                break
        sets[own] = chosen
    return sets


def _lie_on(sizes: np.ndarray, grid: Grid) -> np.ndarray:
    """Whether each size is a whole number of the grid's steps from its origin."""
    step, origin = grid
    places = (sizes - origin) / step
    return abs(places - np.rint(places)) < _ROUNDING


def _grid_of(sizes: np.ndarray) -> Grid | None:
    """The grid on which a sample's sizes lie. One with few sizes, or with more gaps than neighbours, shows none."""
    if sizes.size < _FEWEST_SIZES:
        return None
    steps = np.diff(sizes)
    if np.median(steps) > steps.min() * (1 + _ROUNDING):
        return None
    step = round(float(steps.min()), 6)
    origin = round(float(sizes[0] + _ROUNDING * step) % step, 4)
    if not _lie_on(sizes, (float(steps.min()), sizes[0])).all():
        return None
    return step, origin


def _sets_of_listed(table: Table, role: str, sample: np.ndarray) -> np.ndarray:
    """The number of each row's set, for classes that are each one number.

    A sample that shows no grid takes that of the nearest that does: of its own fleet first, and then by year.
    """
    first = np.unique(sample, return_index=True)[1]
    has_count = ~np.isnan(table["count"])
    sizes = [np.unique(table[role][(sample == number) & has_count]) for number in range(first.size)]
    grids = list(map(_grid_of, sizes))
    fleet = row_codes(table, "fleet")[first]
    year = table["year"][first]
    shown = [i for i, grid in enumerate(grids) if grid]
    chosen: list[Grid | None] = []
    for i, grid in enumerate(grids):
        nearest = (grids[j] for j in sorted(shown, key=lambda j: (fleet[j] != fleet[i], abs(year[j] - year[i]))))
        fitting = (other for other in nearest if other and _lie_on(sizes[i], other).all())
        chosen.append(grid or next(fitting, None))
    distinct = list(dict.fromkeys(chosen))
    if len(set(distinct) - {None}) <= 1:
        return np.zeros_like(sample)
    set_of_sample = np.array([distinct.index(grid) for grid in chosen])
    return set_of_sample[sample]


def class_sets(table: Table, role: str) -> tuple[Table, np.ndarray]:
    """The table, and the number of the set of classes that each of its rows is in.

    In a wide table, a sample leaves the columns of other sets empty. Those cells are left out.
    """
    sample = row_codes(table, "year", "period", "fleet")
    has_count = ~np.isnan(table["count"])
    if f"{role}_upper" in table:
        sets = np.zeros(sample.max() + 1, dtype=int)
        own = np.unique(sample[has_count], return_inverse=True)[1]
        sets[sample[has_count]] = _sets_of_written(table[role][has_count], table[f"{role}_upper"][has_count], own)
        sets = sets[sample]
    else:
        sets = _sets_of_listed(table, role, sample)
    if not sets.any():
        return table, sets
    size = row_codes(table, role, f"{role}_upper") + sets * len(table)
    is_own = np.isin(size, size[has_count])
    table = table.noting(
        f"Its samples have {np.unique(sets).size} different sets of classes, and each is fitted in its own."
    )
    return table.keep(is_own, "an empty cell under the classes of other samples"), sets[is_own]
