"""What compositions of age and of length share: choosing and pooling their fish into samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..errors import InputError
from ..stock.description import Description
from ..stock.labels import COMBINED
from ..stock.priors.parameters import as_name, suffix_of
from ..tables.table import Table
from .base import Observation, Prediction, Sample
from .causes import OF_YEARLY_SAMPLES, WIDEN, Causes
from .likelihoods import Multinomial
from .predicted_shares import Catch, CatchShares, SexShares
from .sample_groups import Group, groups, noting_pooled_years, row_codes

_CAUSES_OF_SEXES = Causes(
    pattern="The curve has the wrong shape there. Widen the priors on each sex.",
    level=f"life_history.female_fraction is too {{low}}, or the sexes differ in growth, M or F. {WIDEN}",
)


@dataclass(frozen=True)
class Classes:
    """The classes of a composition.

    Attributes:
        x: Each one's age, or middle length.
        matrix: Which of the stock's ages, or of the length cells, (rows) fall in each class (columns).
        cells: For lengths, the edges of the cells; and `lower_edges` are those of the classes.
        open_from: For ages, the age of a plus group.
        sets: Where samples differ in their classes, the number of the set that each class is of.
        added_share: A share that is added to that of each class, to allow for stray fish.
    """

    x: np.ndarray
    x_label: str
    matrix: np.ndarray
    cells: np.ndarray | None = None
    lower_edges: np.ndarray | None = None
    open_from: float | None = None
    sets: np.ndarray | None = None
    added_share: float = 0.0


def counts_by_year(
    table: Table, rows: np.ndarray, in_class: np.ndarray, counts: np.ndarray, classes: int
) -> dict[int, np.ndarray]:
    """For each year among these rows, the total of their counts in each class."""
    if "year" not in table:
        return {}
    by_year = {}
    for year in np.unique(table["year"][rows & ~np.isnan(table["year"])]):
        of_year = rows & (table["year"] == year)
        by_year[int(year)] = np.bincount(in_class[of_year], counts[of_year], classes)
    return by_year


def _split_by_missing_classes(
    table: Table, group: Group, in_class: np.ndarray, classes: Classes
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The group's rows, split so that those pooled have the same classes missing; and the classes that they have."""
    own = table.select(group.rows)
    in_class = in_class[group.rows]
    stratum = row_codes(own, "year", "period", "fleet")
    has_count = ~np.isnan(own["count"])
    missing = np.zeros((stratum.max() + 1, classes.x.size), dtype=bool)
    if classes.sets is not None:
        missing[stratum] = classes.sets != classes.sets[in_class, None]
    missing[stratum, in_class] = True
    missing[stratum[has_count], in_class[has_count]] = False
    patterns, pattern = np.unique(missing, axis=0, return_inverse=True)
    for i, is_missing in enumerate(patterns):
        rows = group.rows.copy()
        rows[group.rows] = has_count & (pattern.ravel()[stratum] == i)
        if rows.any():
            yield rows, np.flatnonzero(~is_missing)


def _sexed_among_unsexed(
    kind: str,
    used: Table,
    table: Table,
    row_groups: Sequence[Group],
    in_class: np.ndarray,
    scale: float,
    classes: Classes,
) -> Observation | None:
    """The sexes of the fish that were sexed in a mixed sample, given their class; or None if there are no such fish."""
    catches = []
    counts = []
    x = []
    panels = []
    for group in row_groups:
        rows_by_sex = [group.rows & (table["sex"] == sex) for sex in ("female", "male")]
        fish_by_sex = [np.bincount(in_class[rows], table.fish[rows], classes.x.size) for rows in rows_by_sex]
        tally = scale * np.column_stack(fish_by_sex)  # by class and sex
        has_both_sexes = tally.any(axis=0).all()
        if group.sex == COMBINED and has_both_sexes:
            is_sexed = tally.any(axis=1)
            matrix = classes.matrix[:, is_sexed]
            catches.append(Catch(COMBINED, group.fleet, matrix, classes.cells, group.year, group.season))
            counts.append(tally[is_sexed])
            x.append(classes.x[is_sexed])
            panels += [group.label] * tally[is_sexed].size
    if not catches:
        return None
    pairs = np.concatenate(counts)
    return Observation(
        name=f"{kind}_sex",
        title=f"Sexes in the {kind.replace('_', ' ')}",
        causes=_CAUSES_OF_SEXES,
        table=used,
        observed=pairs.ravel(),
        size=np.repeat(pairs.sum(axis=1), 2),
        likelihood=Multinomial.of_sizes([2] * len(pairs)),
        prediction=SexShares(tuple(catches)),
        style="conditional",
        x=np.repeat(np.concatenate(x), 2),
        x_label=classes.x_label,
        y_label="Share female",
        panels=np.array(panels),
        outcomes=np.tile([1.0, 0.0], len(pairs)),
    )


def from_samples(
    name: str, title: str, table: Table, samples: Sequence[Sample], prediction: Prediction, x_label: str, theta_key: str
) -> Observation:
    """One composition, from samples whose counts are laid end to end."""
    sizes = [sample.counts.size for sample in samples]
    return Observation(
        name=name,
        title=title,
        table=table,
        observed=np.concatenate([sample.counts for sample in samples]),
        size=np.repeat([sample.counts.sum() for sample in samples], sizes),
        likelihood=Multinomial.of_sizes(sizes),
        prediction=prediction,
        style="composition",
        x=np.concatenate([sample.x for sample in samples]),
        x_label=x_label,
        y_label="Fish",
        panels=np.repeat([sample.label for sample in samples], sizes),
        samples=samples,
        theta_key=theta_key,
    )


def _years_together(catches: Sequence[Catch]) -> tuple[Catch, ...]:
    """The catches, with neighbours that differ only in their year joined, so that they are predicted at once."""
    if catches[0].year is None:
        return tuple(catches)

    def all_but_year(catch: Catch) -> tuple[object, ...]:
        return catch.sex, catch.fleet, catch.season, catch.matrix.shape, catch.matrix.tobytes()

    joined = []
    for _, neighbours in groupby(catches, all_but_year):
        alike = list(neighbours)
        years = np.array([catch.year for catch in alike])
        joined.append(alike[0]._replace(year=years))
    return tuple(joined)


def _of_each_fleet(
    kind: str, table: Table, stock: Description, samples: list[Sample], catches: list[Catch], x_label: str
) -> Iterator[Observation]:
    """One composition of all the samples; or if they have years or weights, one a fleet, each with its own θ."""
    theta_key = f"data.{kind}.theta"
    title = kind.replace("_", " ").capitalize()
    fleets = list(dict.fromkeys(sample.fleet for sample in samples))
    source = getattr(stock.spec.data, kind)
    has_years_or_weights = samples[0].year is not None or isinstance(source.likelihood_weight, dict)
    if len(fleets) == 1 or not has_years_or_weights:
        prediction = CatchShares(_years_together(catches), theta_key)
        composition = from_samples(kind, title, table, samples, prediction, x_label, theta_key)
        yield replace(composition, weight=source.weight_of(fleets[0]))
        return
    theta = stock.parameters[stock.sexes[0]].get(theta_key)
    for fleet in fleets:
        label = fleet or "all fleets"
        suffix = suffix_of(label, [label, *stock.spec.fishery.fleets])
        parameters = []
        theta_name = None
        if theta and theta.is_free:
            own_theta = replace(theta, labels={"fleet": label}, suffix=suffix)
            parameters = [own_theta]
            theta_name = own_theta.name
        own_catches = [catch for catch in catches if catch.fleet == fleet]
        own_samples = [sample for sample in samples if sample.fleet == fleet]
        prediction = CatchShares(_years_together(own_catches), theta_key, theta_name)
        name = f"{kind}_{as_name(label)}{suffix}"
        composition = from_samples(name, f"{title}, {label}", table, own_samples, prediction, x_label, theta_key)
        yield replace(composition, parameters=parameters, weight=source.weight_of(fleet))


def _catch_sampled_by(group: Group, classes: Classes, seen: np.ndarray) -> Catch:
    """The part of the catch that a group's fish were drawn from, in the classes that were `seen`."""
    matrix = classes.matrix[:, seen]
    return Catch(group.sex, group.fleet, matrix, classes.cells, group.year, group.season, classes.added_share)


def _samples(
    table: Table, stock: Description, row_groups: Sequence[Group], in_class: np.ndarray, scale: float, classes: Classes
) -> tuple[list[Sample], list[Catch], np.ndarray]:
    """The samples that have fish and at least two classes, the catch that each is of, and which rows are used."""
    samples = []
    catches = []
    is_used = np.zeros(len(table), dtype=bool)
    for group in row_groups:
        parts = list(_split_by_missing_classes(table, group, in_class, classes))
        for part, (rows, seen) in enumerate(parts, 1):
            if seen.size < 2:
                continue
            is_used |= rows
            counts = scale * np.bincount(in_class[rows], table["count"][rows], classes.x.size)[seen]
            if not counts.any():
                continue
            by_year = counts_by_year(table, rows, in_class, scale * table.fish, classes.x.size)
            if len(parts) == 1:
                which_part = ""
            elif by_year and "period" not in table:
                which_part = ", ".join(map(str, by_year))
            else:
                which_part = f"part {part}"
            sample = Sample(
                label=f"{group.label} {which_part}".strip(),
                sex=group.sex,
                fleet=group.fleet,
                x=classes.x[seen],
                counts=counts,
                by_year={year: of_year[seen] for year, of_year in by_year.items()},
                lower_edges=np.zeros(0) if classes.lower_edges is None else classes.lower_edges[seen],
                open_from=classes.open_from,
                year=group.year,
                season_start=group.season_start(stock),
            )
            samples.append(sample)
            catches.append(_catch_sampled_by(group, classes, seen))
    return samples, catches, is_used


def _is_pivot_without_zeros(table: Table) -> bool:
    """Whether a table's lines have several counts each, and none of them is 0."""
    return np.unique(table.lines).size < len(table) and not (table["count"] == 0).any()


def _used_rows(table: Table, is_used: np.ndarray) -> Table:
    """The rows that are fitted, with a record of why the others are not."""
    is_empty = np.isnan(table["count"])
    used = table.keep(is_used | is_empty, "a year's other classes are all empty", "Write 0 where there were no fish.")
    if np.isnan(used["count"]).any() and _is_pivot_without_zeros(table):
        used = used.doubting(
            "It has empty cells and no zeros, as a pivot table has, and an empty cell is taken as missing. If no fish "
            "were seen there, write 0; in pandas, use fillna(0)."
        )
    return used.keep(~np.isnan(used["count"]), "an empty count is missing, not zero")


def observe_composition(
    kind: str, table: Table, stock: Description, in_class: np.ndarray, scale: float, classes: Classes, causes: Causes
) -> list[Observation]:
    """A table's fish, each row in the class that `in_class` gives, as samples of the catch of each sex and fleet."""
    table, row_groups = groups(table, stock, getattr(stock.spec.data, kind))
    samples, catches, is_used = _samples(table, stock, row_groups, in_class, scale, classes)
    if not samples:
        raise InputError(f"{table.name} has no fish, or only one class, in the range that is fitted. Widen the range.")
    used = noting_pooled_years(_used_rows(table, is_used), stock)
    if samples[0].year is not None:
        causes = replace(OF_YEARLY_SAMPLES, level=causes.level)
    of_fleets = _of_each_fleet(kind, used, stock, samples, catches, classes.x_label)
    compositions = [replace(data, causes=causes) for data in of_fleets]
    if len(stock.sexes) == 1 or "sex" not in table:
        return compositions
    sexes = _sexed_among_unsexed(kind, used, table, row_groups, in_class, scale, classes)
    if sexes is None:
        return compositions
    lowest_weight = min(data.weight for data in compositions)
    return [*compositions, replace(sexes, weight=lowest_weight)]
