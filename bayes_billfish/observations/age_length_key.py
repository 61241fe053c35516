"""An age-length key: the lengths of many measured fish, and the ages of a few at each length.

Both are fitted as they were sampled. The catch at age gives the share p(a) of each age, and a curve of the key's own
gives P(l | a). The measured fish are then a sample from Σ p(a) P(l | a), and the aged fish of a class from P(a | l).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, join, shares
from ..biology.needs import need
from ..distributions.prior import STANDARD_NORMAL
from ..errors import InputError
from ..populations import Aged
from ..stock.data.column_checks import refuse_codes, whole_ages
from ..stock.description import Description
from ..stock.keys.data_kinds import AgeLengthKey
from ..stock.labels import FleetName
from ..stock.priors.parameters import Parameter
from ..tables import Table
from .age_composition import age_classes
from .base import Observation, Sample
from .causes import COMPOSITION_LEVEL, MISAGED, OF_POOLED_LENGTHS, Causes
from .composition import Classes, counts_by_year, from_samples
from .key_curve import KeyCurve
from .key_table import Key, make_key, with_measured
from .likelihoods import Multinomial
from .predicted_shares import Catch, with_theta
from .sample_groups import Group, groups, in_known_years, noting_pooled_years, of_fleet
from .size_classes import middles, size_classes

_THETA = "data.age_length_key.theta"
_YOUNGER_THAN_OLD_ANCHOR = 0.97  # the share of the fish
_CAUSES = Causes(
    one_cell=MISAGED,
    pattern="Ages do not rise smoothly with length. Look for misaged fish, or for keys of several years.",
    level=COMPOSITION_LEVEL,
)


@dataclass(frozen=True)
class MeasuredShares:
    """The share of the measured fish that is expected in each length class, for each sample's curve."""

    curves: tuple[KeyCurve, ...]

    def __call__(self, population: Aged) -> tuple[Array, ...]:
        return with_theta(
            population, _THETA, join([shares(curve.joint(population).sum(axis=-2)) for curve in self.curves])
        )


@dataclass(frozen=True)
class AgesAtLength:
    """The share of each age that is expected among the aged fish of each length class.

    `classes` has, for each curve, the length classes in which fish were aged.
    """

    curves: tuple[KeyCurve, ...]
    classes: tuple[np.ndarray, ...]

    def __call__(self, population: Aged) -> tuple[Array, ...]:
        by_class = []
        for curve, aged_classes in zip(self.curves, self.classes, strict=True):
            by_class += [shares(curve.joint(population)[..., int(i)]) for i in aged_classes]
        return (join(by_class),)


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
    old = max(np.searchsorted(np.cumsum(fish), _YOUNGER_THAN_OLD_ANCHOR * fish.sum()), seen[1])
    median_lengths = [length[np.searchsorted(np.cumsum(raised[:, i]), fish[i] / 2)] for i in (young, old)]
    free_shares = np.where(is_fitted, 0, 2 ** np.round(np.log2(fish / fish[is_fitted].sum() + 1e-9)))
    anchors = (float(columns[young]), float(median_lengths[0])), (float(columns[old]), float(median_lengths[1]))
    catch = Catch(group.sex, group.fleet, from_stock)
    return KeyCurve(catch, edges, columns, free_shares, anchors, first_term), to_columns


def _as_if_random(key: Key, group: Group, ages: np.ndarray, classes: Classes) -> Sample:
    """The classical key's ages, as the random sample that would have their variance, for the classical estimators."""
    p, variance = key.composition()
    size = min(np.sum(p * (1 - p)) / max(variance.sum(), 1e-300), key.measured.sum())
    to_classes = np.minimum(ages, classes.open_from or np.inf)[:, None] == classes.x
    return Sample(group.label, group.sex, group.fleet, classes.x, size * p @ to_classes, open_from=classes.open_from)


def _read(stock: Description, source: AgeLengthKey) -> tuple[Table, Table | None]:
    """The key's usable rows with a `measured` column, and the table of measured fish if it has its own file."""
    table = in_known_years(of_fleet(stock.tables["age_length_key"], stock, source), stock).complete("length")
    if np.isnan(table["count"]).any():
        table = table.with_columns(count=np.nan_to_num(table["count"])).noting("An empty cell of the key is no fish.")
    if not (table["count"][~np.isnan(table["age"])] > 0).any():
        raise InputError(f"{table.name} has no aged fish. Add their ages.")
    if "length_upper" not in table:
        refuse_codes(table, "length")
    return with_measured(whole_ages(table), stock, source)


def _years_in(table: Table, group: Group) -> int:
    """The number of years that a sample pools."""
    return np.unique(table["year"][group.rows]).size if "year" in table else 1


class _Tally(NamedTuple):
    """A key's table, ready to be counted: the edges of its length classes, each row's class, and the ages to count."""

    table: Table
    edges: np.ndarray
    in_class: np.ndarray
    ages: np.ndarray

    def of(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The measured fish of these rows by length class, and their aged fish by length class and age."""
        table = self.table
        class_count = self.edges.size - 1
        measured = np.bincount(self.in_class[rows], table["measured"][rows], class_count)
        aged = np.zeros((class_count, self.ages.size))
        with_age = rows & ~np.isnan(table["age"])
        age_columns = table["age"][with_age].astype(int) - self.ages[0]
        np.add.at(aged, (self.in_class[with_age], age_columns), table["count"][with_age])
        return measured, aged


class _KeySample(NamedTuple):
    """One sample of the key, such as a year of one sex and fleet.

    Attributes:
        key: Its classical key.
        aged: Its aged fish, by length class and by the ages of its curve.
        lengths: Its measured fish.
    """

    group: Group
    key: Key
    curve: KeyCurve
    aged: np.ndarray
    lengths: Sample


def _scale(source: AgeLengthKey, table: Table, group: Group, measured: np.ndarray) -> float:
    """The factor that brings a sample's measured fish to the sample size that the stock file gives."""
    if source.yearly_sample_size:
        return source.yearly_sample_size * _years_in(table, group) / measured.sum()
    if source.sample_size:
        return source.sample_size / table["measured"].sum()
    return 1.0


def _samples(
    stock: Description, source: AgeLengthKey, tally: _Tally, sample_groups: Sequence[Group], classes: Classes
) -> tuple[list[_KeySample], list[str]]:
    """Each group's sample, and the names of the terms of all their curves. The years of a sex and fleet share one."""
    table, edges, in_class, ages = tally
    samples = []
    shared: dict[tuple[str, FleetName], tuple[KeyCurve, np.ndarray]] = {}
    terms: list[str] = []
    for group in sample_groups:
        measured, aged = tally.of(group.rows)
        scale = _scale(source, table, group, measured)
        key = make_key(group.label, edges[:-1], measured, aged, table.name)
        sex_and_fleet = (group.sex, group.fleet)
        if sex_and_fleet not in shared:
            of_each_year = [other.rows for other in sample_groups if (other.sex, other.fleet) == sex_and_fleet]
            whole = Group(group.sex, group.fleet, np.any(of_each_year, axis=0))
            pooled = make_key(whole.label, edges[:-1], *tally.of(whole.rows), table.name)
            curve, to_columns = _curve(pooled, whole, ages, classes, edges, len(terms), table.name)
            shared[sex_and_fleet] = (curve, to_columns)
            terms += [f"{whole.label} {term}".strip() for term in curve.terms]
        curve, to_columns = shared[sex_and_fleet]
        curve = replace(curve, catch=curve.catch._replace(year=group.year, season=group.season))
        by_year = counts_by_year(table, group.rows, in_class, scale * table["measured"], edges.size - 1)
        lengths = Sample(
            group.label,
            group.sex,
            group.fleet,
            middles(edges),
            scale * measured,
            by_year,
            year=group.year,
            season_start=group.season_start(stock),
        )
        scaled_key = replace(key, measured=key.measured * scale)
        samples.append(_KeySample(group, scaled_key, curve, aged @ to_columns, lengths))
    return samples, terms


def _aged_fish(tally: _Tally, samples: list[_KeySample], terms: list[str], classes: Classes, x_label: str) -> KeyAges:
    """The ages at length, as a multinomial sample for each length class in which fish were aged."""
    long_name = "Terms of the key's own curve of length at age, in sds"
    parameter = Parameter(
        "data.age_length_key", "key_terms", STANDARD_NORMAL, long_name, "1", coords={"key_term": terms}
    )
    aged_classes = [np.flatnonzero(sample.aged.any(axis=1)) for sample in samples]
    class_lengths = middles(tally.edges)
    by_class = [
        (sample.group.label, class_lengths[i], sample.curve.ages, sample.aged[i])
        for sample, chosen in zip(samples, aged_classes, strict=True)
        for i in chosen
    ]
    labels, lengths, outcomes, counts = zip(*by_class, strict=True)
    sizes = list(map(len, counts))
    return KeyAges(
        name="age_length_key",
        title="Ages at length",
        causes=_CAUSES,
        table=tally.table,
        observed=np.concatenate(counts),
        size=np.repeat(list(map(sum, counts)), sizes),
        likelihood=Multinomial.of_sizes(sizes),
        prediction=AgesAtLength(tuple(sample.curve for sample in samples), tuple(aged_classes)),
        style="conditional",
        x=np.repeat(lengths, sizes),
        x_label=x_label,
        y_label="Mean age",
        panels=np.repeat(labels, sizes),
        outcomes=np.concatenate(outcomes).astype(float),
        parameters=[parameter],
        samples=[_as_if_random(sample.key, sample.group, tally.ages, classes) for sample in samples],
        keys=[sample.key for sample in samples],
        key_ages=tally.ages,
    )


def observe(stock: Description, source: AgeLengthKey) -> list[Observation]:
    need(stock, "age_length_key", "M", "selectivity")
    table, measured_table = _read(stock, source)
    table = in_known_years(table, stock)  # the measured fish too
    stated = None if "midpoint" in table.units.get("length", "") else "lower"
    table, edges, in_class = size_classes(table, "length", stated, source.class_width)
    table, _, classes = age_classes(table, stock, source)
    class_count = edges.size - 1
    if class_count < 2:
        raise InputError(f"{table.name} has all its fish in one length class. Set a smaller class_width.")
    read_ages = table["age"][~np.isnan(table["age"])]
    ages = np.arange(int(read_ages.min()), int(max(read_ages.max(), classes.x[-1])) + 1)
    table, sample_groups = groups(table, stock, source)
    tally = _Tally(table, edges, in_class, ages)
    samples, terms = _samples(stock, source, tally, sample_groups, classes)
    table = noting_pooled_years(table, stock)

    x_label = f"Length ({stock.spec.growth.length_unit})"
    aged_fish = _aged_fish(tally._replace(table=table), samples, terms, classes, x_label)
    lengths = [sample.lengths for sample in samples]
    prediction = MeasuredShares(tuple(sample.curve for sample in samples))
    measured_fish = from_samples(
        "key_lengths", "Lengths of the key", measured_table or table, lengths, prediction, x_label, _THETA
    )
    measured_fish = replace(measured_fish, causes=OF_POOLED_LENGTHS)
    return [replace(data, weight=source.likelihood_weight) for data in (aged_fish, measured_fish)]
