"""An age-length key: the lengths of many measured fish, and the ages of a few at each length.

Both are fitted as they were sampled. The catch at age gives the share p(a) of each age, and a curve of the key's own
gives P(l | a). The measured fish are then a sample from Σ p(a) P(l | a), and the aged fish of a class from P(a | l).

The curve is the key's own, and not the stock's growth, because it is that of the fish caught: a gear takes the larger
young fish, and the stock's curve may be fixed from another study.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, column, exp, expm1, join, shares
from ..biology.needs import need
from ..distributions.prior import STANDARD_NORMAL
from ..dynamics import length_distribution
from ..errors import InputError
from ..populations import Population
from ..stock.data.sources import refuse_codes, whole_ages
from ..stock.description import Description
from ..stock.keys.data_kinds import AgeLengthKey
from ..stock.labels import FleetName
from ..stock.priors.parameters import Parameter
from ..tables import Table
from .age_composition import age_classes
from .base import Observation, Sample
from .composition import Catch, Classes, counts_by_year, from_samples, with_theta
from .key_table import Key, make_key, with_measured
from .likelihoods import Multinomial
from .sample_groups import Group, groups, in_known_years, noting_pooled_years, of_fleet
from .size_classes import middles, size_classes

_THETA = "data.age_length_key.theta"
# Our priors on the key's curve, as sds of its terms. All are wide but those that let one age leave the curve.
_SHAPE = ("first length", "last length", "growth rate", "spread", "trend of spread")
_LENGTH_SD, _RATE, _RATE_LOG_SD = 0.2, 0.2, 1.0  # the first as a share of the last length
_CV = 0.08
_SPREAD_LOG_SD = 0.7
_TREND_LOG_SD = 0.7
_AGE_LENGTH_SD = 0.02
_OLDEST_LENGTH_SD = 0.06
_AGE_SPREAD_LOG_SD = 0.15
_FREE_SHARE_LOG_SD = 2.0
_STRAYS = 1e-4  # of the fish of an age may have any length, so that one slip of the pen does not bend the curve


@dataclass(frozen=True, eq=False)
class KeyCurve:
    """The joint shares of length and age in one sample.

    Attributes:
        ages: Those of the key's columns. The last may hold all older fish.
        free_shares: For the ages outside `fit_ages`, which the catch curve does not predict, about how many fish
            there are for each one inside; 0 at the others.
        anchors: A young and an old age, and about how long their fish are.
        first_term: Where its terms begin in the parameter `key_terms`.
    """

    catch: Catch
    edges: np.ndarray
    ages: np.ndarray
    free_shares: np.ndarray
    anchors: tuple[tuple[float, float], tuple[float, float]]
    first_term: int

    @property
    def terms(self) -> list[str]:
        by_age = [f"{what} at age {age:g}" for what in ("length", "spread") for age in self.ages]
        return [*_SHAPE, *by_age, *(f"share at age {age:g}" for age in self.ages[self.free_shares > 0])]

    def _length_at_age(self, z: Array) -> tuple[Array, Array]:
        """The mean and sd: a von Bertalanffy curve through two ages, from which each age departs a little."""
        (young, short), (old, long), n = *self.anchors, self.ages.size
        first, last, rate, spread, trend = (z[..., i : i + 1] for i in range(len(_SHAPE)))
        own_length, own_spread = (z[..., len(_SHAPE) + i * n : len(_SHAPE) + (i + 1) * n] for i in (0, 1))
        K = _RATE * exp(_RATE_LOG_SD * rate)
        grown = expm1(-K * (self.ages - young)) / expm1(-K * (old - young))
        curve = (short + _LENGTH_SD * long * first) * (1 - grown) + (long + _LENGTH_SD * long * last) * grown
        departure = np.append(np.full(n - 1, _AGE_LENGTH_SD), _OLDEST_LENGTH_SD) * own_length
        log_sd = _SPREAD_LOG_SD * spread + _TREND_LOG_SD * trend * (grown - 0.5) + _AGE_SPREAD_LOG_SD * own_spread
        return curve * (1 + departure), _CV * long * exp(log_sd)

    def _joint(self, population: Population) -> Array:
        z = population.values["key_terms"][..., self.first_term : self.first_term + len(self.terms)]
        at_age = self.catch.shares(population)
        for term, place in enumerate(np.flatnonzero(self.free_shares), len(_SHAPE) + 2 * self.ages.size):
            share = self.free_shares[place] * exp(_FREE_SHARE_LOG_SD * z[..., term])
            at_age = at_age + column(share) * (np.arange(self.ages.size) == place)
        at_length = length_distribution(self.edges[1:-1], *self._length_at_age(z)) + _STRAYS / (self.edges.size - 1)
        return at_age[..., None] * at_length

    def joint(self, population: Population) -> Array:
        """In proportion to the fish of each age (last axis but one) and length class (last axis)."""
        return population.once(
            ("key", self.first_term, self.catch.year, self.catch.season), lambda: self._joint(population)
        )


@dataclass(frozen=True)
class MeasuredShares:
    curves: tuple[KeyCurve, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        return with_theta(
            population, _THETA, join([shares(curve.joint(population).sum(axis=-2)) for curve in self.curves])
        )


@dataclass(frozen=True)
class AgesAtLength:
    """`classes` has, for each curve, the length classes in which fish were aged."""

    curves: tuple[KeyCurve, ...]
    classes: tuple[np.ndarray, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        pairs = zip(self.curves, self.classes, strict=True)
        return (join([shares(curve.joint(population)[..., int(i)]) for curve, found in pairs for i in found]),)


@dataclass(frozen=True, eq=False, kw_only=True)
class KeyAges(Observation):
    """The aged fish. `keys` are the classical keys of the same fish, by `key_ages`."""

    keys: Sequence[Key] = ()
    key_ages: np.ndarray = field(default_factory=lambda: np.zeros(0))


def _columns(ages: np.ndarray, is_aged: np.ndarray, classes: Classes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ages of the fitted key; and which of `ages`, and which of the stock's ages, (rows) fall in each."""
    first, last = classes.x[[0, -1]]
    oldest = min(last, max(ages[is_aged].max(), first) + 1)  # ages that no fish had are one column
    is_free = is_aged & ((ages < first) | ((ages > last) & (classes.open_from is None)))
    columns = np.union1d(np.arange(first, oldest + 1), ages[is_free])
    column_of = np.where(is_free | (ages < first), ages, np.minimum(ages, oldest))
    from_stock = classes.matrix @ (np.minimum(classes.x, oldest)[:, None] == columns)
    return columns, 1.0 * (column_of[:, None] == columns), from_stock


def _curve(
    key: Key, group: Group, ages: np.ndarray, classes: Classes, edges: np.ndarray, first_term: int, name: str
) -> tuple[KeyCurve, np.ndarray]:
    """The curve, centred on the classical key; and the matrix that takes `ages` to its columns."""
    columns, to_columns, from_stock = _columns(ages, key.aged[~key.filled].any(axis=0), classes)
    raised = key.measured[:, None] * shares(key.aged) @ to_columns
    fish = raised.sum(axis=0)
    length = middles(edges)[np.searchsorted(edges, key.lengths)]
    is_fitted = from_stock.any(axis=0)
    seen = np.flatnonzero(fish)
    if not fish[is_fitted].any() or seen.size < 2:
        raise InputError(f"{name} has fish of fewer than two ages in the range that is fitted. Widen it.")
    young = seen[0]
    old = max(np.searchsorted(np.cumsum(fish), 0.97 * fish.sum()), seen[1])
    means = [length[np.searchsorted(np.cumsum(raised[:, i]), fish[i] / 2)] for i in (young, old)]
    free_shares = np.where(is_fitted, 0, 2 ** np.round(np.log2(fish / fish[is_fitted].sum() + 1e-9)))
    anchors = (float(columns[young]), float(means[0])), (float(columns[old]), float(means[1]))
    return KeyCurve(
        Catch(group.sex, group.fleet, from_stock), edges, columns, free_shares, anchors, first_term
    ), to_columns


def _as_if_random(key: Key, group: Group, ages: np.ndarray, classes: Classes) -> Sample:
    """The classical key's ages, as the random sample that would have their variance, for the classical estimators."""
    p, variance = key.composition()
    size = min(np.sum(p * (1 - p)) / max(variance.sum(), 1e-300), key.measured.sum())
    to_classes = np.minimum(ages, classes.open_from or np.inf)[:, None] == classes.x
    return Sample(group.label, group.sex, group.fleet, classes.x, size * p @ to_classes, open_from=classes.open_from)


def _read(stock: Description, source: AgeLengthKey) -> tuple[Table, Table | None]:
    table = in_known_years(of_fleet(stock.tables["age_length_key"], stock, source), stock).complete("length")
    if np.isnan(table["count"]).any():
        table = table.with_columns(count=np.nan_to_num(table["count"])).noting("An empty cell of the key is no fish.")
    if not (table["count"][~np.isnan(table["age"])] > 0).any():
        raise InputError(f"{table.name} has no aged fish. Add their ages.")
    if "length_upper" not in table:
        refuse_codes(table, "length")
    return with_measured(whole_ages(table), stock, source)


def _years_in(table: Table, group: Group) -> int:
    return np.unique(table["year"][group.rows]).size if "year" in table else 1


def observe(stock: Description, source: AgeLengthKey) -> list[Observation]:
    need(stock, "age_length_key", "M", "selectivity")
    table, measured_table = _read(stock, source)
    table = in_known_years(table, stock)  # the measured fish too
    stated = None if "midpoint" in table.units.get("length", "") else "lower"
    table, edges, in_class = size_classes(table, "length", stated, source.class_width)
    table, _, classes = age_classes(table, stock, source)
    has_age = ~np.isnan(table["age"])
    number = edges.size - 1
    if number < 2:
        raise InputError(f"{table.name} has all its fish in one length class. Set a smaller class_width.")
    ages = np.arange(int(table["age"][has_age].min()), int(max(table["age"][has_age].max(), classes.x[-1])) + 1)
    scale = source.sample_size / table["measured"].sum() if source.sample_size else 1.0
    table, found = groups(table, stock, source)
    keys = list[Key]()
    curves = list[KeyCurve]()
    lengths = list[Sample]()
    at_length = list[np.ndarray]()
    shared: dict[tuple[str, FleetName], tuple[KeyCurve, np.ndarray]] = {}  # the years of a sex and fleet have one curve
    terms: list[str] = []

    def tallied(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        aged = np.zeros((number, ages.size))
        with_age = rows & has_age
        np.add.at(aged, (in_class[with_age], table["age"][with_age].astype(int) - ages[0]), table["count"][with_age])
        return np.bincount(in_class[rows], table["measured"][rows], number), aged

    for group in found:
        measured, aged = tallied(group.rows)
        scale = (
            source.yearly_sample_size * _years_in(table, group) / measured.sum() if source.yearly_sample_size else scale
        )
        key = make_key(group.label, edges[:-1], measured, aged, table.name)
        keys.append(replace(key, measured=key.measured * scale))
        if group[:2] not in shared:
            whole = Group(*group[:2], np.any([other.rows for other in found if other[:2] == group[:2]], axis=0))
            pooled = make_key(whole.label, edges[:-1], *tallied(whole.rows), table.name)
            shared[group[:2]] = _curve(pooled, whole, ages, classes, edges, len(terms), table.name)
            terms += [f"{whole.label} {term}".strip() for term in shared[group[:2]][0].terms]
        curve, to_columns = shared[group[:2]]
        curve = replace(curve, catch=curve.catch._replace(year=group.year, season=group.season))
        curves.append(curve)
        at_length.append(aged @ to_columns)
        by_year = counts_by_year(table, group.rows, in_class, scale * table["measured"], number)
        lengths.append(
            Sample(
                group.label,
                group.sex,
                group.fleet,
                middles(edges),
                scale * measured,
                by_year,
                year=group.year,
                season_start=group.season_start(stock),
            )
        )
    table = noting_pooled_years(table, stock)
    long_name = "Terms of the key's own curve of length at age, in sds"
    parameter = Parameter(
        "data.age_length_key", "key_terms", STANDARD_NORMAL, long_name, "1", coords={"key_term": terms}
    )
    x_label = f"Length ({stock.spec.growth.length_unit})"
    with_ages = [np.flatnonzero(counts.any(axis=1)) for counts in at_length]
    cells = [
        (group.label, middles(edges)[i], curve.ages, counts[i])
        for group, curve, counts, chosen in zip(found, curves, at_length, with_ages, strict=True)
        for i in chosen
    ]
    labels, x, outcomes, counts = zip(*cells, strict=True)
    sizes = list(map(len, counts))
    aged_fish = KeyAges(
        name="age_length_key",
        title="Ages at length",
        table=table,
        observed=np.concatenate(counts),
        size=np.repeat(list(map(sum, counts)), sizes),
        likelihood=Multinomial.of_sizes(sizes),
        prediction=AgesAtLength(tuple(curves), tuple(with_ages)),
        style="conditional",
        x=np.repeat(x, sizes),
        x_label=x_label,
        y_label="Mean age",
        panels=np.repeat(labels, sizes),
        outcomes=np.concatenate(outcomes).astype(float),
        parameters=[parameter],
        samples=[_as_if_random(key, group, ages, classes) for key, group in zip(keys, found, strict=True)],
        keys=keys,
        key_ages=ages,
    )
    prediction = MeasuredShares(tuple(curves))
    measured_fish = from_samples(
        "key_lengths", "Lengths of the key", measured_table or table, lengths, prediction, x_label, _THETA
    )
    return [replace(data, weight=source.likelihood_weight) for data in (aged_fish, measured_fish)]
