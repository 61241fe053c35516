"""Ageing error: how likely a fish of each true age is to be read as each age."""

import numpy as np

from ..arrays import normal_cdf, shares
from ..errors import InputError
from ..stock.data.column_checks import require
from ..stock.description import Description
from ..stock.keys.data_kinds import AgedFish

_NEGLIGIBLE = 1e-7  # as the chance of a reading
_NEGLIGIBLE_TRUE_AGE = 1e-4  # as the chance of a true age, given the reading
_DECONVOLUTION_STEPS = 50


def has_ageing_error(source: AgedFish) -> bool:
    return bool(source.ageing_cv or source.ageing_matrix)


def _from_table(stock: Description, kind: str, true: np.ndarray, read: np.ndarray) -> np.ndarray:
    """The user's ageing matrix, with a row for each `true` age and a column for each `read` one.

    Ages past the table's last are misread by as many years as that one is.
    """
    table = stock.tables[f"ageing.{kind}"]
    require(table, "true_age", "age")
    table.refuse((table["true_age"] % 1 > 0) | (table["age"] % 1 > 0), "an age is not whole. Write whole ages.")
    readings = np.zeros((true.size, read.size))
    for i, age in enumerate(true):
        nearest = min(age, table["true_age"].max())
        rows = table["true_age"] == nearest
        read_as = np.minimum(table["age"][rows] + age - nearest, read[-1]).astype(int)
        np.add.at(readings[i], read_as, table.fish[rows])
    is_missing = ~readings.any(axis=1)
    if is_missing.any():
        raise InputError(f"{table.name} has nothing for a true age of {true[is_missing][0]:g}. Add its row.")
    return readings


def misreadings(stock: Description, source: AgedFish, true: np.ndarray, oldest_read: int) -> np.ndarray:
    """The chance that a fish of each true age (rows) is read as each age (columns).

    The columns run from 0 to `oldest_read`, which holds all higher ones.
    """
    kind = source.table_kind.name
    read = np.arange(oldest_read + 1)
    if source.ageing_cv and source.ageing_matrix:
        raise InputError(f"{stock.origin}: data.{kind} has both ageing_cv and ageing_matrix. Remove one.")
    if source.ageing_matrix:
        return shares(_from_table(stock, kind, true, read))
    below = normal_cdf((read[:-1] + 0.5 - true[:, None]) / (source.ageing_cv * true[:, None] + 1e-9))
    chances = np.diff(below, prepend=0, append=1, axis=1)
    return shares(np.where(chances > _NEGLIGIBLE, chances, 0))


def true_given_read(stock: Description, source: AgedFish, read: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The true ages, and their probabilities for each of a sample's fish. Its own ages say how common each is."""
    youngest = int(stock.tables[f"ageing.{source.table_kind.name}"]["true_age"].min()) if source.ageing_matrix else 0
    true = np.arange(youngest, read.max() + 3)
    counts = np.bincount(read)
    chances = misreadings(stock, source, true, read.max() + 1)[:, :-1] + 1e-300
    fish_at_true_age = np.ones((true.size, 1))
    for _ in range(_DECONVOLUTION_STEPS):
        given_read = fish_at_true_age * chances / (fish_at_true_age * chances).sum(axis=0)
        fish_at_true_age = given_read @ counts[:, None] + 1e-9
    by_read_age = np.where(given_read > _NEGLIGIBLE_TRUE_AGE, given_read, 0).T
    return true, shares(by_read_age[read])
