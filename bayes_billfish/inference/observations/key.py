"""An age-length key: a few aged fish, among many measured ones.

The key gives an age composition and its sampling variance (Quinn and Deriso 1999, equation 8.14). That composition
enters the catch curve once, weighted as the random sample of ages that would have the same variance.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...dynamics._arrays import shares
from ...errors import InputError
from ...stock.description import Makeup
from ...stock.sources import require, whole_ages
from ...stock.tables import Table
from .ages import age_classes, age_observation
from .base import Observation, Sample, groups, need, sexes_of
from .size_classes import size_classes


@dataclass(frozen=True)
class Key:
    """One sex's key, for the length classes that have measured fish.

    Attributes:
        measured: Fish measured in each class, the aged ones among them.
        aged: Aged fish by class and age. A class with none borrows one fish's worth from its neighbours.
    """

    sex: str
    lengths: np.ndarray
    measured: np.ndarray
    aged: np.ndarray
    filled: np.ndarray

    def _with_neighbours(self) -> np.ndarray:
        """For each class, the aged fish of it and of the nearest aged class on each side."""
        rows = np.flatnonzero(~self.filled)
        place = np.minimum(np.searchsorted(rows, np.arange(len(self.aged))), rows.size - 1)
        return np.array([self.aged[rows[max(i - 1, 0) : i + 2]].sum(axis=0) for i in place])

    def composition(self) -> tuple[np.ndarray, np.ndarray]:
        """The share at each age, and its variance. One fish shows no spread of age, so its neighbours' is used."""
        total, number = self.measured.sum(), self.aged.sum(axis=1, keepdims=True)
        weight, q = self.measured[:, None] / total, self.aged / number
        p = (weight * q).sum(axis=0)
        sample = np.where(number > 1.5, self.aged, self._with_neighbours())
        n = sample.sum(axis=1, keepdims=True)
        within = sample / n * (1 - sample / n) * n / np.maximum(n - 1, 1) / number
        return p, (weight**2 * within + weight * (q - p) ** 2 / total).sum(axis=0)

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        """The share at each age by the Bayesian bootstrap, a row a draw. A lone fish is joined by a borrowed one."""
        lone = (self.aged.sum(axis=1, keepdims=True) < 1.5) & ~self.filled[:, None]
        classes = self.aged + lone * shares(self._with_neighbours())
        weights = rng.dirichlet(self.measured, draws)
        return np.asarray(sum(weights[:, [i]] * rng.dirichlet(aged, draws) for i, aged in enumerate(classes)))


def _key(sex: str, lengths: np.ndarray, measured: np.ndarray, aged: np.ndarray, name: str) -> Key:
    number = aged.sum(axis=1)
    if not number.any():
        raise InputError(f"{name} has no aged fish{f' among its {sex}s' if sex else ''}. Add their ages.")
    if (over := np.flatnonzero(number > measured * (1 + 1e-9))).size:
        raise InputError(
            f"{name}: at length {lengths[over[0]]:g}, {number[over[0]]:g} fish are aged but {measured[over[0]]:g} "
            "measured. The measured fish must include the aged ones; if they are in classes, set class_width to match."
        )
    has = number > 0
    between = np.column_stack([np.interp(lengths, lengths[has], share) for share in (aged[has] / number[has, None]).T])
    used = measured > 0
    return Key(sex, lengths[used], measured[used], np.where(has[:, None], aged, between)[used], ~has[used])


def _with_measured(table: Table, stock: Makeup) -> Table:
    """The table with rows of no age that bring each length up to the measured total, where that is given apart."""
    if "measured" in stock.tables:
        other = stock.tables["measured"]
        if "length" not in other:
            raise InputError(f"{other.name} has no length column. Give the measured fish by length, as in the key.")
        other = other.complete("length", "count")
        if "sex" in table and "sex" not in other and len(stock.sexes) > 1:
            raise InputError(f"{other.name} has no sex column, but {table.name} has. Add it, or drop the key's.")
        other = other.with_columns(sex=sexes_of(other, stock)[1])
    elif "measured" in table:
        require(table, "measured")
        first = np.unique(table.lines, return_index=True)[1]
        other = table.select(first).with_columns(count=table["measured"][first])
    else:
        return table.with_columns(measured=table["count"])
    table.refuse(np.isnan(table["age"]), "age is empty, but the measured fish are given apart. Delete the row.")

    def both(role: str, fill: object) -> np.ndarray:
        return np.concatenate([t[role] if role in t else np.full(len(t), fill) for t in (table, other)])

    none = np.zeros(len(other))
    columns = {
        "length": both("length", np.nan),
        "age": np.append(table["age"], none + np.nan),
        "plus": np.append(table["plus"], none),
        "count": np.append(table["count"], none),
        "measured": np.append(np.zeros(len(table)), other["count"]),
    }
    columns |= {role: both(role, fill) for role, fill in (("sex", ""), ("length_upper", np.nan)) if role in table}
    return replace(
        table, columns=columns, lines=np.append(table.lines, other.lines), is_tally=table.is_tally and other.is_tally
    )


def observe(stock: Makeup) -> list[Observation]:
    if (source := stock.spec.data.age_length_key) is None:
        return []
    need(stock, "age_length_key", "M", "selectivity")
    table = stock.tables["age_length_key"].complete("length")
    if np.isnan(table["count"]).any():
        table = table.with_columns(count=np.nan_to_num(table["count"])).noting("An empty cell of the key is no fish.")
    if np.isnan(table["age"]).all():
        raise InputError(f"{table.name} has no aged fish. Add their ages.")
    table = _with_measured(whole_ages(table), stock)
    table, edges, bins = size_classes(table, "length", "lower", source.class_width)
    table, _, labels, matrix = age_classes(table, stock, source)
    has_age = ~np.isnan(table["age"])
    ages = np.arange(int(table["age"][has_age].min()), int(max(table["age"][has_age].max(), labels[-1])) + 1)
    scale = source.sample_size / table["measured"].sum() if source.sample_size else 1.0
    open_ended = bool(matrix[-1, -1]) and (stock.spec.ages.plus_group or labels[-1] < stock.ages[-1])
    to_classes = 1.0 * ((np.minimum(ages, labels[-1]) if open_ended else ages)[:, None] == labels)
    keys, samples = [], []
    table, found = groups(table, stock, source)
    for sex, fleet, rows in found:
        aged = np.zeros((edges.size - 1, ages.size))
        np.add.at(
            aged,
            (bins[rows & has_age], table["age"][rows & has_age].astype(int) - ages[0]),
            table["count"][rows & has_age],
        )
        key = _key(sex, edges[:-1], np.bincount(bins[rows], table["measured"][rows], edges.size - 1), aged, table.name)
        key = replace(key, measured=key.measured * scale)
        p, variance = key.composition()
        if not (p @ to_classes).sum() > 0 or not variance.sum() > 1e-20:
            raise InputError(f"{table.name} has fish of fewer than two ages in the range that is fitted. Widen it.")
        size = min(np.sum(p * (1 - p)) / variance.sum(), key.measured.sum())
        keys.append(key)
        samples.append(Sample(sex, fleet, np.arange(labels.size), size * p @ to_classes, sex))
        who = f"{key.measured.sum():,.0f} measured {f'{sex}s' if sex else 'fish'}, {aged.sum():,.0f} of them aged,"
        table = table.noting(f"{who} carry the weight of {size:,.0f} fish aged at random.")
        if key.filled.any():
            lengths = ", ".join(f"{x:g}" for x in key.lengths[key.filled])
            table = table.noting(
                f"No fish was aged at lengths {lengths}; their ages are filled in from the nearest classes."
            )
    observation = age_observation("age_length_key", "Ages from the key", table, samples, 1.0, labels, matrix)
    return [replace(observation, facts={**observation.facts, "keys": keys, "key_ages": ages})]
