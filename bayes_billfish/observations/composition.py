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
        added_share: To that of each class, for stray fish.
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
    years = np.unique(table["year"][rows & ~np.isnan(table["year"])]) if "year" in table else np.zeros(0)
    of_year = {int(year): rows & (table["year"] == year) for year in years}
    return {year: np.bincount(in_class[found], counts[found], classes) for year, found in of_year.items()}


def _by_gaps(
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
    found: Sequence[Group],
    in_class: np.ndarray,
    scale: float,
    classes: Classes,
) -> list[Observation]:
    """The sexes of the fish that were sexed in a mixed sample, given their class."""
    catches = []
    counts = []
    x = []
    panels = []
    for group in found:
        by_sex = [group.rows & (table["sex"] == sex) for sex in ("female", "male")]
        tally = scale * np.column_stack(
            [np.bincount(in_class[rows], table.fish[rows], classes.x.size) for rows in by_sex]
        )
        if group.sex == COMBINED and tally.any(axis=0).all():
            sexed = tally.any(axis=1)
            catches.append(
                Catch(COMBINED, group.fleet, classes.matrix[:, sexed], classes.cells, group.year, group.season)
            )
            counts.append(tally[sexed])
            x.append(classes.x[sexed])
            panels += [group.label] * 2 * int(sexed.sum())
    if not catches:
        return []
    pairs = np.concatenate(counts)
    return [
        Observation(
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
    ]


def from_samples(
    name: str, title: str, table: Table, samples: Sequence[Sample], prediction: Prediction, x_label: str, theta_key: str
) -> Observation:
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
    """Samples that differ only in their year are predicted at once."""
    if catches[0].year is None:
        return tuple(catches)
    runs = (
        list(run)
        for _, run in groupby(catches, lambda x: (x.sex, x.fleet, x.season, x.matrix.shape, x.matrix.tobytes()))
    )
    return tuple(run[0]._replace(year=np.array([catch.year for catch in run])) for run in runs)


def _of_each_fleet(
    kind: str, table: Table, stock: Description, samples: list[Sample], catches: list[Catch], x_label: str
) -> Iterator[Observation]:
    """One kind of data for all the samples; or if they have years or weights, one a fleet, each with its own θ."""
    key = f"data.{kind}.theta"
    title = kind.replace("_", " ").capitalize()
    fleets = list(dict.fromkeys(sample.fleet for sample in samples))
    source = getattr(stock.spec.data, kind)
    if len(fleets) == 1 or (samples[0].year is None and not isinstance(source.likelihood_weight, dict)):
        found = from_samples(kind, title, table, samples, CatchShares(_years_together(catches), key), x_label, key)
        yield replace(found, weight=source.weight_of(fleets[0]))
        return
    for fleet in fleets:
        label = fleet or "all fleets"
        theta = stock.parameters[stock.sexes[0]].get(key)
        suffix = suffix_of(label, [label, *stock.spec.fishery.fleets])
        own = [replace(theta, labels={"fleet": label}, suffix=suffix)] if theta and theta.is_free else []
        prediction = CatchShares(
            _years_together([x for x in catches if x.fleet == fleet]), key, own[0].name if own else None
        )
        name = f"{kind}_{as_name(label)}{suffix}"
        chosen = [x for x in samples if x.fleet == fleet]
        found = from_samples(name, f"{title}, {label}", table, chosen, prediction, x_label, key)
        yield replace(found, parameters=own, weight=source.weight_of(fleet))


def observe_composition(
    kind: str, table: Table, stock: Description, in_class: np.ndarray, scale: float, classes: Classes, causes: Causes
) -> list[Observation]:
    """A table's fish, each row in the class that `in_class` gives, as samples of the catch of each sex and fleet."""
    table, found = groups(table, stock, getattr(stock.spec.data, kind))
    samples = []
    catches = []
    is_used = np.zeros(len(table), dtype=bool)
    for group in found:
        parts = list(_by_gaps(table, group, in_class, classes))
        for part, (rows, seen) in enumerate(parts, 1):
            counts = scale * np.bincount(in_class[rows], table["count"][rows], classes.x.size)[seen]
            is_used |= rows & (seen.size > 1)
            if seen.size < 2 or not counts.any():
                continue
            by_year = counts_by_year(table, rows, in_class, scale * table.fish, classes.x.size)
            when = (", ".join(map(str, by_year)) if "period" not in table and by_year else f"part {part}") * (
                len(parts) > 1
            )
            sample = Sample(
                f"{group.label} {when}".strip(),
                group.sex,
                group.fleet,
                classes.x[seen],
                counts,
                year=group.year,
                season_start=group.season_start(stock),
            )
            edges = sample.lower_edges if classes.lower_edges is None else classes.lower_edges[seen]
            by_year = {year: found[seen] for year, found in by_year.items()}
            samples.append(replace(sample, by_year=by_year, lower_edges=edges, open_from=classes.open_from))
            catches.append(
                Catch(
                    group.sex,
                    group.fleet,
                    classes.matrix[:, seen],
                    classes.cells,
                    group.year,
                    group.season,
                    classes.added_share,
                )
            )
    if not samples:
        raise InputError(f"{table.name} has no fish, or only one class, in the range that is fitted. Widen the range.")
    is_empty = np.isnan(table["count"])
    used = table.keep(is_used | is_empty, "a year's other classes are all empty", "Write 0 where there were no fish.")
    if np.isnan(used["count"]).any() and _is_pivot_without_zeros(table):
        used = used.doubting(
            "It has empty cells and no zeros, as a pivot table has, and an empty cell is taken as missing. If no fish "
            "were seen there, write 0; in pandas, use fillna(0)."
        )
    used = noting_pooled_years(used.keep(~np.isnan(used["count"]), "an empty count is missing, not zero"), stock)
    if samples[0].year is not None:
        causes = replace(OF_YEARLY_SAMPLES, level=causes.level)
    of_fleets = _of_each_fleet(kind, used, stock, samples, catches, classes.x_label)
    compositions = [replace(data, causes=causes) for data in of_fleets]
    if len(stock.sexes) == 1 or "sex" not in table:
        return compositions
    sexed = _sexed_among_unsexed(kind, used, table, found, in_class, scale, classes)
    return [*compositions, *(replace(data, weight=min(x.weight for x in compositions)) for data in sexed)]


def _is_pivot_without_zeros(table: Table) -> bool:
    """Whether its lines have several counts each, and none of them is 0."""
    return np.unique(table.lines).size < len(table) and not (table["count"] == 0).any()
