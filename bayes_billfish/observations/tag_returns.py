"""Releases and returns of tagged fish, which are taken to be fully selected."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, column, join, maximum
from ..biology.needs import need
from ..dynamics import tag_return_probabilities
from ..errors import InputError
from ..populations import Aged, rules_of
from ..stock.data.column_checks import require
from ..stock.data.tag_years import release_years, with_tag_years
from ..stock.description import Description
from ..stock.keys.data_kinds import TagReturns
from ..stock.labels import sex_in_cell
from ..tables import Table
from .base import NEVER_ZERO, Observation, Sample, sexes_of, within_known_years
from .causes import WIDEN, Causes
from .likelihoods import Multinomial
from .total_mortality import OR_TERMINAL

_NUISANCE = ("reporting_rate", "tag_loss", "tagging_mortality")
_CAUSES = Causes(
    one_cell="Tagged fish may not have mixed in their first year, or effort changed: try F_by_year.",
    pattern="Returns do not fall at one rate. Try a prior on tag_loss, or F_by_year.",
    level=f"The stock file puts M, F or tag_loss too {{high}}. {WIDEN}",
    level_of={"total returned": f"The stock file puts F or reporting_rate too {{low}}. {WIDEN}"},
)


class Release(NamedTuple):
    """One release of tagged fish.

    Attributes:
        year: The year of release; or None where the tags meet the present rates.
        seen: The years at liberty, counted from 0, that have a count of returns.
    """

    sex: str
    year: int | None
    seen: np.ndarray


@dataclass(frozen=True)
class TagFates:
    """For each release, the chance of a return in each year that was seen, and then of none."""

    releases: tuple[Release, ...]

    def __call__(self, population: Aged) -> tuple[Array, ...]:
        parts = []
        nuisance = [population.female[f"data.tag_returns.{name}"] for name in _NUISANCE]
        for sex, release_year, seen in self.releases:
            years = [None if release_year is None else release_year + i for i in range(seen[-1] + 1)]
            p: Array = 0
            for name, share in population.selected_mix(sex, release_year).items():
                rates = {year: population.selected_rates(name, year) for year in set(years)}
                F = join([column(rates[year].F) for year in years])
                M = join([column(rates[year].M) for year in years])
                p = p + column(share) * tag_return_probabilities(F, M, *nuisance)[..., seen]
            returned = p + NEVER_ZERO
            never_returned = maximum(1 - p.sum(axis=-1, keepdims=True), NEVER_ZERO)
            parts += [returned, never_returned]
        return (join(parts),)


def _in_own_years(table: Table, stock: Description, source: TagReturns) -> tuple[Table, bool]:
    """The rows that the model has years for, and whether the tags meet the rates of their own years."""
    if rules_of(stock).known_years is None:
        return table, False
    if source.terminal:
        return table.noting("All tags are taken to meet the last year's F and M."), False
    if "year" not in table:
        doubt = (
            "Its releases have no years, so all tags are taken to meet the last year's F. Add a column named "
            "release, with the year; or if that is meant, add terminal = true."
        )
        return table.doubting(doubt), False
    table = within_known_years(table, stock, release_years(table), "Choose releases with where", OR_TERMINAL)
    return within_known_years(table, stock, table["year"], "Choose years with years", OR_TERMINAL), True


def _release_labels(table: Table) -> np.ndarray:
    """Each row's label, from its release and its sex as far as the table has them."""
    columns = [table[role] for role in ("release", "sex") if role in table]
    if not columns:
        return np.full(len(table), "")
    return np.array([" ".join(filter(None, words)) for words in zip(*columns, strict=True)])


def _returns_by_year(release: Table, source: TagReturns) -> np.ndarray:
    """One release's returns in each year at liberty. A year with no row has 0, or NaN if a key may have left it out."""
    returned = np.zeros(int(release["liberty"].max()))
    if source.years:
        returned[: int(release["liberty"].min())] = np.nan
    elif "year" in source.where or "liberty" in source.where:
        returned[:] = np.nan
    returned[release["liberty"].astype(int) - 1] = release["returned"]
    return returned


def observe(stock: Description, source: TagReturns) -> list[Observation]:
    """The returns of tags, with a multinomial sample for each release, made ready for the model."""
    need(stock, "tag_returns", "M")
    whole = with_tag_years(stock.tables["tag_returns"])
    require(whole, "released")
    table, is_dated = _in_own_years(whole, stock, source)
    table, sex = sexes_of(table, stock)
    label = _release_labels(table)
    releases = []
    samples = []
    for name in dict.fromkeys(map(str, label)):
        rows = np.flatnonzero(label == name)
        group = table.select(rows)
        released = table["released"][rows[0]]
        group.refuse(group["released"] != released, "released differs within one release. Give each release a name.")
        returned = _returns_by_year(group, source)
        seen = np.flatnonzero(~np.isnan(returned))
        total = returned[seen].sum()
        if total > released:
            group.fail(0, f"{total:g} tags are returned of {released:g} released. Correct one of them.")
        if released and seen.size:
            year = int(release_years(group)[0]) if is_dated else None
            release = Release(sex_in_cell(sex[rows[0]]), year, seen)
            releases.append(release)
            # The last cell has the tags that were never returned.
            years_at_liberty = np.append(seen + 1, np.nan)
            counts = np.append(returned[seen], released - total)
            samples.append(Sample(name, release.sex, None, years_at_liberty, counts))
    if not releases:
        raise InputError(f"{table.name} has no released fish with returns. Fill them in; write 0 for no returns.")
    sizes = [sample.counts.size for sample in samples]
    return [
        Observation(
            name="tag_returns",
            title="Tag returns",
            causes=_CAUSES,
            table=table.keep(~np.isnan(table["returned"]), "an empty return is missing, not zero"),
            observed=np.concatenate([sample.counts for sample in samples]),
            size=np.repeat([sample.counts.sum() for sample in samples], sizes),
            likelihood=Multinomial.of_sizes(sizes),
            prediction=TagFates(tuple(releases)),
            style="returns",
            x=np.concatenate([sample.x for sample in samples]),
            x_label="Year at liberty",
            y_label="Tags returned",
            panels=np.repeat([sample.label for sample in samples], sizes),
            samples=samples,
        )
    ]
