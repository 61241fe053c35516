"""Which rows of a table of sampled fish make one sample, and how much weight each has."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, suggest
from ..populations import rules_of
from ..stock.data.row_seasons import WHOLE_YEAR
from ..stock.data.sources import require
from ..stock.description import Description
from ..stock.keys.data_kinds import Composition
from ..stock.labels import COMBINED, FleetName, group_label, sex_in_cell
from ..tables import Table
from .base import note_pooled_years, sexes_of, within_known_years


def _with_weight(table: Table, stock: Description, source: Composition) -> Table:
    """The rows of the fleets whose `likelihood_weight` is not 0."""
    if not isinstance(weights := source.likelihood_weight, dict):
        return table
    named = list(map(str, np.unique(table["fleet"]))) if "fleet" in table else [source.fleet or ""]
    known = [name for name in named if name in stock.spec.fishery.fleets]
    for name in (name for name in weights if name not in known):
        raise InputError(
            f'{table.name}: likelihood_weight names "{name}", which is not both a fleet of it and in [fishery.fleets]. '
            f"Give one number for all, or correct the name. {suggest(name, known)}"
        )
    fleet = table["fleet"] if "fleet" in table else np.full(len(table), source.fleet)
    return table.keep(~np.isin(fleet, [name for name, x in weights.items() if x == 0]), "likelihood_weight is 0")


def of_fleet(table: Table, stock: Description, source: Composition) -> Table:
    """The rows of the fleet that the `fleet` key names, if it names one."""
    table = _with_weight(table, stock, source)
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


def row_codes(table: Table, *roles: str) -> np.ndarray:
    """The same number for rows that agree in those of these columns that the table has."""
    columns = [np.unique(table[role], return_inverse=True)[1] for role in roles if role in table]
    return np.unique(np.column_stack([np.zeros(len(table), dtype=int), *columns]), axis=0, return_inverse=True)[
        1
    ].ravel()


class Group(NamedTuple):
    sex: str
    fleet: FleetName
    rows: np.ndarray
    year: int | None = None
    season: int | None = None

    @property
    def label(self) -> str:
        season = "" if self.season is None else f", season {self.season + 1}"
        return f"{group_label(self.sex, self.fleet)} {self.year or ''}{season}".strip()

    def season_start(self, stock: Description) -> float:
        """As a share of the year."""
        return (self.season or 0) / stock.spec.calendar.count


def _by_season_and_year(table: Table, group: Group) -> Iterator[Group]:
    seasons = table["season"] if "season" in table else np.full(len(table), WHOLE_YEAR)
    for season, year in np.unique(np.column_stack([seasons, table["year"]])[group.rows], axis=0).astype(int).tolist():
        rows = group.rows & (seasons == season) & (table["year"] == year)
        yield group._replace(rows=rows, year=year, season=None if season == WHOLE_YEAR else season)


def _noting_unfished(table: Table, stock: Description, samples: list[Group]) -> Table:
    """A sample of a fleet that caught nothing at the time often has the wrong date, or points to a missing catch."""
    fished = rules_of(stock).seasons_fished()
    years_fished = {(fleet, year, None) for fleet, year, _ in fished}
    fishing_fleets = {fleet for fleet, *_ in fished}
    idle = [
        sample._replace(sex=COMBINED).label
        for sample in samples
        if sample.fleet in fishing_fleets and table.fish[sample.rows].any()
        if (sample.fleet, sample.year, sample.season) not in (years_fished if sample.season is None else fished)
    ]
    if not (idle := list(dict.fromkeys(idle))):
        return table
    listed = "; ".join(idle[:4]) + f"; and {len(idle) - 4} more" * (len(idle) > 4)
    return table.noting(
        f"Some samples are from a time when their fleet caught nothing ({listed}). They are fitted as what it would "
        "have caught. Check their dates, and the catch."
    )


def groups(table: Table, stock: Description, source: Composition) -> tuple[Table, list[Group]]:
    """The rows of each sex and fleet; and of each year and season, if the model follows those.

    Small fish often cannot be sexed, so neither the sexed nor the unsexed fish of one year and fleet are a fair
    sample. Together they are.
    """
    table, sex = sexes_of(table, stock)
    table, fleet = _fleets_of(table, stock, source)
    sample = row_codes(table, "year", "season", "fleet")
    has_fish = np.nan_to_num(table["measured" if "measured" in table else "count"]) > 0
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
    if not stock.model.has_yearly_samples:
        return table, [group for group in found if group.rows.any()]
    samples = [part for group in found for part in _by_season_and_year(table, group)]
    return _noting_unfished(table, stock, samples), samples


def in_known_years(table: Table, stock: Description) -> Table:
    """The rows that a model which follows the years can use."""
    if not stock.model.has_yearly_samples:
        return table
    if "year" not in table:
        raise InputError(f"{table.name} has no years, which this model needs. Add a column named year.")
    require(table, "year")
    return within_known_years(table, stock, table["year"], "Choose years with years")


def noting_pooled_years(table: Table, stock: Description) -> Table:
    return table if stock.model.has_yearly_samples else note_pooled_years(table)


def _scaled_to(table: Table, sample: np.ndarray, sizes: Array) -> Table:
    """The table with the counts of each `sample` scaled to its rows' size."""
    totals = np.bincount(sample, table.fish)[sample]
    return table.with_columns(count=table["count"] * sizes / np.where(totals > 0, totals, 1))


def weighed(table: Table, source: Composition, stock: Description) -> tuple[Table, float]:
    """The table, and the factor that brings its counts to the fish that were really sampled."""
    if (total := np.nansum(table["count"])) <= 0:
        raise InputError(f"{table.name} has no fish. Fill in its counts.")
    if "sample_size" in table and not (source.sample_size or source.yearly_sample_size):
        require(table, "sample_size")
        sample = row_codes(table, "year", "fleet", "period")
        sizes = table["sample_size"]
        differs = sizes != sizes[np.unique(sample, return_index=True)[1]][sample]
        table.refuse(differs, "the sample size differs within one year and fleet. Give all its rows that of the whole.")
        return _scaled_to(table, sample, sizes).noting("Each sample carries the weight of its sample size."), 1.0
    table = (
        table.noting("Its column of sample sizes is not used, for a key gives them.")
        if "sample_size" in table
        else table
    )
    sample = row_codes(table, "year", "fleet")
    each = source.yearly_sample_size
    if source.sample_size and stock.model.has_yearly_samples:
        each = source.sample_size / np.unique(sample[table.fish > 0]).size
    if each:
        return _scaled_to(table, sample, each).noting(
            f"Each year and fleet carries the weight of {each:,.4g} fish."
        ), 1.0
    if source.sample_size is None:
        return table, 1.0
    note = f"Its total of {total:,.6g} carries the weight of a sample of {source.sample_size:,g} fish."
    return table.noting(note), source.sample_size / total
