"""Releases and returns of tagged fish, which are taken to be fully selected."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, column, join, maximum
from ..biology.needs import need
from ..dynamics import tag_return_probabilities
from ..errors import InputError
from ..populations import Aged, rules_of
from ..stock.data.sources import require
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
    """`year` is None where the tags meet the present rates. `seen` are the years at liberty, from 0, with a count."""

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
        for sex, first, seen in self.releases:
            years = [None if first is None else first + i for i in range(seen[-1] + 1)]
            p: Array = 0
            for name, share in population.selected_mix(sex, first).items():
                rates = {year: population.selected_rates(name, year) for year in set(years)}
                F, M = (join([column(rates[year][i]) for year in years]) for i in (0, 1))
                p = p + column(share) * tag_return_probabilities(F, M, *nuisance)[..., seen]
            parts += [p + NEVER_ZERO, maximum(1 - p.sum(axis=-1, keepdims=True), NEVER_ZERO)]
        return (join(parts),)


def _in_own_years(table: Table, stock: Description, source: TagReturns) -> tuple[Table, bool]:
    """The rows that the model has years for, and whether each meets the rates of its own."""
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


def observe(stock: Description, source: TagReturns) -> list[Observation]:
    need(stock, "tag_returns", "M")
    whole = with_tag_years(stock.tables["tag_returns"])
    require(whole, "released")
    table, is_dated = _in_own_years(whole, stock, source)
    table, sex = sexes_of(table, stock)
    parts = [table[role] for role in ("release", "sex") if role in table] or [np.full(len(table), "")]
    label = np.array([" ".join(filter(None, words)) for words in zip(*parts, strict=True)])
    releases = []
    samples = []
    for name in dict.fromkeys(map(str, label)):
        rows = np.flatnonzero(label == name)
        group = table.select(rows)
        released = table["released"][rows[0]]
        group.refuse(group["released"] != released, "released differs within one release. Give each release a name.")
        returned = np.zeros(int(group["liberty"].max()))
        if source.years or source.where.keys() & {"year", "liberty"}:  # years that were not chosen are not zeros
            returned[: int(group["liberty"].min()) if source.years else None] = np.nan
        returned[group["liberty"].astype(int) - 1] = group["returned"]
        seen = np.flatnonzero(~np.isnan(returned))
        if returned[seen].sum() > released:
            group.fail(0, f"{returned[seen].sum():g} tags are returned of {released:g} released. Correct one of them.")
        if released and seen.size:
            releases.append(
                Release(sex_in_cell(sex[rows[0]]), int(release_years(group)[0]) if is_dated else None, seen)
            )
            counts = np.append(returned[seen], released - returned[seen].sum())
            samples.append(Sample(name, releases[-1].sex, None, np.append(seen + 1, np.nan), counts))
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
