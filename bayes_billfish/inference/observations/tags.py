"""Releases and returns of tagged fish, which are taken to be fully selected adults."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dynamics import tag_return_probabilities
from ...dynamics._arrays import Array, column, gather, join, maximum
from ...errors import InputError
from ...stock.description import Makeup
from ...stock.limits import MAX_YEARS
from ...stock.parameters import Parameter
from ...stock.sources import require
from ...stock.tables import Table
from ..likelihoods import Multinomial
from ..population import Population
from .base import NEVER_ZERO, Observation, need, sexes_of

_NUISANCE = ("reporting_rate", "tag_loss", "tagging_mortality")


def _predict(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    parts = []
    for sex, start, seen in layout["releases"]:
        p: Array = 0
        for fish, share in population.mix(sex):
            F = fish["fishery.F"] * np.ones(seen.shape[0])
            if layout["by_year"]:
                F = join([population.values["F_earlier"], fish["fishery.F"]])[..., start : start + seen.shape[0]]
            nuisance = (population.female[f"data.tag_returns.{name}"] for name in _NUISANCE)
            p = p + share * gather(
                tag_return_probabilities(F * column(fish.exposure), column(fish.adult_M), *nuisance), seen
            )
        parts += [p + NEVER_ZERO, maximum(1 - p.sum(axis=-1, keepdims=True), NEVER_ZERO)]
    return (join(parts),)


def _years_at_liberty(table: Table) -> tuple[Table, np.ndarray | None]:
    """The table with a `liberty` column that starts at 1, and each row's year of release where years are given."""
    role = "liberty" if "liberty" in table else "year"
    require(table, role)
    if table[role].max() <= MAX_YEARS:
        if table[role].min() == 0:
            table = table.noting("Years at liberty start at 0, which is read as the first year.")
        return table.with_columns(liberty=table[role] + (table[role].min() == 0)), None
    if "release" not in table:
        raise InputError(
            f"{table.name} has years of recovery but none of release. Add a column named release, with the year."
        )
    problem = 'the release is "{}". With years of recovery, it must be one year.'
    table.refuse(~np.char.isdecimal(table["release"]) | (np.char.str_len(table["release"]) != 4), problem, "release")
    released = table["release"].astype(int)
    early = table["year"] < released
    table.refuse(early & (table["returned"] > 0), "tags are returned in {}, before their release. Correct it.", "year")
    table = table.with_columns(liberty=table["year"] - released + 1).select(~early)
    table.refuse(table["liberty"] > MAX_YEARS, f"tags are at liberty over {MAX_YEARS} years. Check the years.")
    return table, released[~early]


def _earlier_F(stock: Makeup, years: np.ndarray | None, table: Table) -> Parameter:
    current = stock.parameters[stock.sexes[0]]["fishery.F"]
    if (
        years is None
        or len(stock.sexes) > 1
        or current.above_M
        or not current.is_free
        or table["year"].max() == years.min()
    ):
        raise InputError(
            f"{stock.origin}: data.tag_returns.F_by_year needs two or more calendar years of recovery, one sex, "
            "and a prior on fishery.F. Provide them, or remove the key."
        )
    coords = {"tag_year": np.arange(years.min(), int(table["year"].max()))}
    return Parameter("fishery.F", "F_earlier", current.prior, "F in the tags' earlier years", "1/year", {}, coords)


def observe(stock: Makeup) -> list[Observation]:
    if (source := stock.spec.data.tag_returns) is None:
        return []
    need(stock, "tag_returns", "M")
    table, years = _years_at_liberty(stock.tables["tag_returns"])
    require(table, "released")
    table, sex = sexes_of(table, stock)
    parts = [table[role] for role in ("release", "sex") if role in table] or [np.full(len(table), "")]
    label = np.array([" ".join(filter(None, words)) for words in zip(*parts, strict=True)])
    releases, counts, x, panels = [], [], [], []
    for name in dict.fromkeys(label):
        rows = np.flatnonzero(label == name)
        group, released = table.select(rows), table["released"][rows[0]]
        group.refuse(group["released"] != released, "released differs within one release. Give each release a name.")
        returned = np.zeros(int(group["liberty"].max()))
        returned[group["liberty"].astype(int) - 1] = group["returned"]
        seen = ~np.isnan(returned)
        if returned[seen].sum() > released:
            group.fail(0, f"{returned[seen].sum():g} tags are returned of {released:g} released. Correct one of them.")
        if released and seen.any():
            start = 0 if years is None else int(years[rows[0]] - years.min())
            releases.append((str(sex[rows[0]]), start, np.eye(seen.size)[:, seen]))
            counts.append(np.append(returned[seen], released - returned[seen].sum()))
            x.append(np.append(np.flatnonzero(seen) + 1, np.nan))
            panels.append(name)
    if not releases:
        raise InputError(f"{table.name} has no released fish with returns. Fill them in; write 0 for no returns.")
    lengths = [cells.size for cells in counts]
    return [
        Observation(
            "tag_returns",
            "Tag returns",
            table.keep(~np.isnan(table["returned"]), "an empty return is missing, not zero"),
            np.concatenate(counts),
            np.repeat([cells.sum() for cells in counts], lengths),
            Multinomial(tuple(np.cumsum([0, *lengths]).tolist())),
            _predict,
            {"releases": releases, "by_year": source.F_by_year},
            "returns",
            np.concatenate(x),
            "Year at liberty",
            "Tags returned",
            np.repeat(panels, lengths),
            [_earlier_F(stock, years, table)] if source.F_by_year else [],
        )
    ]
