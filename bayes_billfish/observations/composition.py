"""What compositions of age and of length share: choosing and pooling their fish, and predicting their shares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..dynamics._arrays import Array, gather, join, minimum, shares
from ..errors import InputError, suggest
from ..populations import Population
from ..stock.data_kinds import Composition
from ..stock.description import Description
from ..stock.labels import COMBINED, FleetName, group_label, sex_in_cell
from ..tables.table import Table
from .base import NEVER_ZERO, Observation, Prediction, Sample, note_pooled_years, sexes_of
from .likelihoods import Multinomial

# Past this θ the Dirichlet-multinomial is the multinomial, to 1 part in 100,000 of its variance. Far past it, its log
# gammas cancel to rounding error, in which a chain that strays there finds a false mode.
_HIGHEST_THETA = 1e5
_NORMAL_TAIL = 1e-14  # its rounding error, below which the share of a length class means nothing


@dataclass(frozen=True)
class Classes:
    """The classes of a composition.

    Attributes:
        x: Each one's age, or middle length.
        matrix: Which of the stock's ages, or of the length cells, (rows) fall in each class (columns).
        cells: For lengths, the edges of the cells; and `lower_edges` are those of the classes.
        open_from: For ages, the age of a plus group.
    """

    x: np.ndarray
    x_label: str
    matrix: np.ndarray
    cells: np.ndarray | None = None
    lower_edges: np.ndarray | None = None
    open_from: float | None = None


class Catch(NamedTuple):
    """Whose catch a sample is drawn from, and how it falls into the sample's classes."""

    sex: str
    fleet: FleetName
    matrix: np.ndarray
    cells: np.ndarray | None = None

    def in_classes(self, population: Population) -> Array:
        total = sum(
            population.catch_at_age(sex, self.fleet, None)
            if self.cells is None
            else population.catch_at_length(sex, self.fleet, None, self.cells)
            for sex in population.sexes_in(self.sex)
        )
        return gather(total + 1e-200, self.matrix)

    def shares(self, population: Population) -> Array:
        return shares(shares(self.in_classes(population)) + (NEVER_ZERO if self.cells is None else _NORMAL_TAIL))


def with_theta(population: Population, key: str, p: Array) -> tuple[Array, ...]:
    return (p, minimum(population.female[key], _HIGHEST_THETA)) if key in population.female else (p,)


@dataclass(frozen=True)
class CatchShares:
    catches: tuple[Catch, ...]
    theta_key: str

    def __call__(self, population: Population) -> tuple[Array, ...]:
        return with_theta(population, self.theta_key, join([catch.shares(population) for catch in self.catches]))


@dataclass(frozen=True)
class SexShares:
    """In each class, the shares of females and of males."""

    catches: tuple[Catch, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        parts = []
        for catch in self.catches:
            females, males = (catch._replace(sex=sex).in_classes(population) for sex in ("female", "male"))
            side_by_side = np.arange(2 * catch.matrix.shape[1]).reshape(2, -1).T.ravel()
            parts.append(join([females / (females + males), males / (females + males)])[..., side_by_side] + NEVER_ZERO)
        return (join(parts),)


def of_fleet(table: Table, stock: Description, source: Composition) -> Table:
    """The rows of the fleet that the `fleet` key names, if it names one."""
    fleets = list(stock.spec.fishery.fleets)
    named = list(dict.fromkeys(map(str, table["fleet"]))) if "fleet" in table else []
    if source.fleet and source.fleet not in (fleets or named):
        remedy = suggest(source.fleet, fleets or named) if fleets or named else "Add it there, or remove the key."
        raise InputError(f'{table.name}: fleet = "{source.fleet}" is not in [fishery.fleets]. {remedy}')
    if not source.fleet or not named:
        return table
    if source.fleet not in named and (len(named) > 1 or (named[0] in fleets)):
        known = [name for name in named if name in fleets]
        remedy = (
            suggest(source.fleet, known) if known else f"Rename its fleets, {', '.join(named)}, as in the stock file."
        )
        raise InputError(f'{table.name} has no fish of fleet = "{source.fleet}". {remedy}')
    if source.fleet not in named:
        return table.with_columns(fleet=np.full(len(table), source.fleet))
    table = table.keep(table["fleet"] != "", "the fleet is not given", "Fill it in.")
    return table.keep(table["fleet"] == source.fleet, f"the fleet is not {source.fleet}")


def _fleets_of(table: Table, stock: Description, source: Composition) -> tuple[Table, np.ndarray]:
    """Each row's fleet as the model sees it. It is empty for the catch of all together."""
    fleets = list(stock.spec.fishery.fleets)
    if "fleet" in table and len(fleets) > 1:
        table.refuse(
            ~np.isin(table["fleet"], [*fleets, ""]), f'fleet is "{{}}". Use one of: {", ".join(fleets)}.', "fleet"
        )
        return table, table["fleet"]
    if "fleet" in table and len(named := np.unique(table["fleet"])) > 1:
        pooled = f"The fleets {', '.join(filter(None, named))} are pooled, for the stock has one."
        if set(fleets) & set(named):
            table = table.doubting(f'{pooled} Add fleet = "{fleets[0]}" to use its own fish, or describe the others.')
        else:
            table = table.noting(pooled)
    return table, np.full(len(table), (source.fleet or "") if fleets else "")


def _codes(table: Table, *roles: str) -> np.ndarray:
    """The same number for rows that agree in those of these columns that the table has."""
    columns = [np.unique(table[role], return_inverse=True)[1] for role in roles if role in table]
    return np.unique(np.column_stack([np.zeros(len(table), dtype=int), *columns]), axis=0, return_inverse=True)[
        1
    ].ravel()


class Group(NamedTuple):
    sex: str
    fleet: FleetName
    rows: np.ndarray

    @property
    def label(self) -> str:
        return group_label(self.sex, self.fleet)


def groups(table: Table, stock: Description, source: Composition) -> tuple[Table, list[Group]]:
    """The rows of each sex and fleet.

    Small fish often cannot be sexed, so neither the sexed nor the unsexed fish of one year and fleet are a fair
    sample. Together they are.
    """
    table, sex = sexes_of(table, stock)
    table, fleet = _fleets_of(table, stock, source)
    sample, has_fish = (
        _codes(table, "year", "fleet"),
        np.nan_to_num(table["measured" if "measured" in table else "count"]) > 0,
    )
    is_mixed = np.isin(
        sample, np.intersect1d(sample[has_fish & (sex == "")], sample[(has_fish | (table.fish > 0)) & (sex != "")])
    )
    if is_mixed.any() and source.unsexed == "same_sample":
        sex = np.where(is_mixed, "", sex)
        table = table.noting(
            'Sexed and unsexed fish are one composition. If they were sampled apart, add unsexed = "separate".'
        )
    found = (
        Group(sex_in_cell(s), str(f) or None, (sex == s) & (fleet == f))
        for s in np.unique(sex)
        for f in np.unique(fleet)
    )
    return table, [group for group in found if group.rows.any()]


def weighed(table: Table, source: Composition) -> tuple[Table, float]:
    """The factor that brings the table's total to `sample_size`."""
    if (total := np.nansum(table["count"])) <= 0:
        raise InputError(f"{table.name} has no fish. Fill in its counts.")
    if source.sample_size is None:
        return table, 1.0
    note = f"Its total of {total:,.6g} carries the weight of a sample of {source.sample_size:,g} fish."
    return table.noting(note), source.sample_size / total


def counts_by_year(
    table: Table, rows: np.ndarray, in_class: np.ndarray, counts: np.ndarray, classes: int
) -> dict[int, np.ndarray]:
    years = np.unique(table["year"][rows & ~np.isnan(table["year"])]) if "year" in table else np.zeros(0)
    of_year = {int(year): rows & (table["year"] == year) for year in years}
    return {year: np.bincount(in_class[found], counts[found], classes) for year, found in of_year.items()}


def _by_gaps(table: Table, group: Group, in_class: np.ndarray, classes: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The group's rows, split so that those pooled have the same classes missing; and the classes that they have."""
    stratum = _codes(table, "year", "period", "fleet")
    listed, filled = np.zeros((2, stratum.max() + 1, classes), dtype=bool)
    listed[stratum[group.rows], in_class[group.rows]] = True
    has_count = group.rows & ~np.isnan(table["count"])
    filled[stratum[has_count], in_class[has_count]] = True
    patterns, pattern = np.unique(listed & ~filled, axis=0, return_inverse=True)
    for i, is_missing in enumerate(patterns):
        if (rows := has_count & (pattern.ravel()[stratum] == i)).any():
            yield rows, np.flatnonzero(~is_missing)


def _sexed_among_unsexed(
    kind: str,
    composition: Observation,
    table: Table,
    found: Sequence[Group],
    in_class: np.ndarray,
    scale: float,
    classes: Classes,
) -> list[Observation]:
    """The sexes of the fish that were sexed in a mixed sample, given their class."""
    catches, counts, x, panels = [], [], [], []
    for group in found:
        by_sex = [group.rows & (table["sex"] == sex) for sex in ("female", "male")]
        tally = scale * np.column_stack(
            [np.bincount(in_class[rows], table.fish[rows], classes.x.size) for rows in by_sex]
        )
        if group.sex == COMBINED and tally.any(axis=0).all():
            sexed = tally.any(axis=1)
            catches.append(Catch(COMBINED, group.fleet, classes.matrix[:, sexed], classes.cells))
            counts.append(tally[sexed])
            x.append(classes.x[sexed])
            panels += [group.label] * 2 * int(sexed.sum())
    if not catches:
        return []
    pairs = np.concatenate(counts)
    return [
        Observation(
            name=f"{kind}_sex",
            title=f"Sexes in the {composition.title.lower()}",
            table=composition.table,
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


def observe_composition(
    kind: str, table: Table, stock: Description, in_class: np.ndarray, scale: float, classes: Classes
) -> list[Observation]:
    """A table's fish, each row in the class that `in_class` gives, as samples of the catch of each sex and fleet."""
    table, found = groups(table, stock, getattr(stock.spec.data, kind))
    samples, catches, is_used = [], [], np.zeros(len(table), dtype=bool)
    for group in found:
        parts = list(_by_gaps(table, group, in_class, classes.x.size))
        for part, (rows, seen) in enumerate(parts, 1):
            counts = scale * np.bincount(in_class[rows], table["count"][rows], classes.x.size)[seen]
            is_used |= rows & (seen.size > 1)
            if seen.size < 2 or not counts.any():
                continue
            by_year = counts_by_year(table, rows, in_class, scale * table.fish, classes.x.size)
            when = (", ".join(map(str, by_year)) if "period" not in table and by_year else f"part {part}") * (
                len(parts) > 1
            )
            sample = Sample(f"{group.label} {when}".strip(), group.sex, group.fleet, classes.x[seen], counts)
            edges = sample.lower_edges if classes.lower_edges is None else classes.lower_edges[seen]
            by_year = {year: found[seen] for year, found in by_year.items()}
            samples.append(replace(sample, by_year=by_year, lower_edges=edges, open_from=classes.open_from))
            catches.append(Catch(group.sex, group.fleet, classes.matrix[:, seen], classes.cells))
    if not samples:
        raise InputError(f"{table.name} has no fish, or only one class, in the range that is fitted. Widen the range.")
    is_empty = np.isnan(table["count"])
    used = table.keep(is_used | is_empty, "a year's other classes are all empty", "Write 0 where there were no fish.")
    used = note_pooled_years(used.keep(~np.isnan(used["count"]), "an empty count is missing, not zero"))
    theta_key, title = f"data.{kind}.theta", kind.replace("_", " ").capitalize()
    composition = from_samples(
        kind, title, used, samples, CatchShares(tuple(catches), theta_key), classes.x_label, theta_key
    )
    if len(stock.sexes) == 1 or "sex" not in table:
        return [composition]
    return [composition, *_sexed_among_unsexed(kind, composition, table, found, in_class, scale, classes)]
