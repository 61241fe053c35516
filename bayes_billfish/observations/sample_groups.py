"""Which rows of a table of sampled fish make one sample, and how much weight each has."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, suggest
from ..populations import rules_of
from ..stock.data.column_checks import require
from ..stock.data.row_seasons import WHOLE_YEAR
from ..stock.description import Description
from ..stock.keys.data_kinds import Composition
from ..stock.labels import COMBINED, FleetName, group_label, sex_in_cell
from ..tables import Table
from .base import note_pooled_years, sexes_of, within_known_years

_MOST_LISTED = 4  # samples, in a note


def _with_weight(table: Table, stock: Description, source: Composition) -> Table:
    """The rows of the fleets whose `likelihood_weight` is not 0."""
    weights = source.likelihood_weight
    if not isinstance(weights, dict):
        return table
    named = list(map(str, np.unique(table["fleet"]))) if "fleet" in table else [source.fleet or ""]
    known = [name for name in named if name in stock.spec.fishery.fleets]
    for name in weights:
        if name not in known:
            raise InputError(
                f'{table.name}: likelihood_weight names "{name}", which is not both a fleet of it and in '
                f"[fishery.fleets]. Give one number for all, or correct the name. {suggest(name, known)}"
            )
    fleet = table["fleet"] if "fleet" in table else np.full(len(table), source.fleet)
    weightless = [name for name, weight in weights.items() if weight == 0]
    return table.keep(~np.isin(fleet, weightless), "likelihood_weight is 0")


def of_fleet(table: Table, stock: Description, source: Composition) -> Table:
    """The rows of the fleet that the `fleet` key names, if it names one."""
    table = _with_weight(table, stock, source)
    wanted = source.fleet
    if not wanted:
        return table
    in_stock = list(stock.spec.fishery.fleets)
    in_table = list(dict.fromkeys(map(str, table["fleet"]))) if "fleet" in table else []
    choices = in_stock or in_table
    if wanted not in choices:
        remedy = suggest(wanted, choices) if choices else "Add it there, or remove the key."
        raise InputError(f'{table.name}: fleet = "{wanted}" is not in [fishery.fleets]. {remedy}')
    if not in_table:
        return table
    if wanted in in_table:
        table = table.keep(table["fleet"] != "", "the fleet is not given", "Fill it in.")
        return table.keep(table["fleet"] == wanted, f"the fleet is not {wanted}")
    in_both = [name for name in in_table if name in in_stock]
    if len(in_table) == 1 and not in_both:  # the table's only fleet is the wanted one, under another name
        return table.with_columns(fleet=np.full(len(table), wanted))
    rename = f"Rename its fleets, {', '.join(in_table)}, as in the stock file."
    remedy = suggest(wanted, in_both) if in_both else rename
    raise InputError(f'{table.name} has no fish of fleet = "{wanted}". {remedy}')


def _fleets_of(table: Table, stock: Description, source: Composition) -> tuple[Table, np.ndarray]:
    """Each row's fleet as the model sees it. It is empty for the catch of all together."""
    fleets = list(stock.spec.fishery.fleets)
    if "fleet" in table and len(fleets) > 1:
        is_unknown = ~np.isin(table["fleet"], [*fleets, ""])
        table.refuse(is_unknown, f'fleet is "{{}}". Use one of: {", ".join(fleets)}.', "fleet")
        return table, table["fleet"]
    named = list(np.unique(table["fleet"])) if "fleet" in table else []
    if len(named) > 1:
        pooled = f"The fleets {', '.join(filter(None, named))} are pooled, for the stock has one."
        if set(fleets) & set(named):
            table = table.doubting(f'{pooled} Add fleet = "{fleets[0]}" to use its own fish, or describe the others.')
        else:
            table = table.noting(pooled)
    fleet = source.fleet if source.fleet and fleets else ""
    return table, np.full(len(table), fleet)


def row_codes(table: Table, *roles: str) -> np.ndarray:
    """A number for each row, the same for rows that agree in these columns. Any that the table lacks are ignored."""
    codes_by_column = [np.zeros(len(table), dtype=int)]  # so that there is always one
    for role in roles:
        if role in table:
            _, codes = np.unique(table[role], return_inverse=True)
            codes_by_column.append(codes)
    _, codes = np.unique(np.column_stack(codes_by_column), axis=0, return_inverse=True)
    return codes.ravel()


class Group(NamedTuple):
    """The rows of a table that are of one sex and fleet, and perhaps of one year and season."""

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
        """The share of the year that has passed when the group's season begins."""
        return (self.season or 0) / stock.spec.calendar.count


def _by_season_and_year(table: Table, group: Group) -> Iterator[Group]:
    """The group, split into one for each season and year that it has."""
    seasons = table["season"] if "season" in table else np.full(len(table), WHOLE_YEAR)
    times = np.column_stack([seasons, table["year"]])[group.rows]
    for season, year in np.unique(times, axis=0).astype(int).tolist():
        rows = group.rows & (seasons == season) & (table["year"] == year)
        yield group._replace(rows=rows, year=year, season=None if season == WHOLE_YEAR else season)


def _noting_unfished(table: Table, stock: Description, samples: list[Group]) -> Table:
    """The table, with a note on any sample from a time when its fleet caught nothing.

    Such a sample often has the wrong date, or points to a missing catch.
    """
    fished = rules_of(stock).seasons_fished()
    years_fished = {(fleet, year, None) for fleet, year, _ in fished}
    fishing_fleets = {fleet for fleet, *_ in fished}
    labels = []
    for sample in samples:
        times_fished = years_fished if sample.season is None else fished
        was_fishing = (sample.fleet, sample.year, sample.season) in times_fished
        if sample.fleet in fishing_fleets and table.fish[sample.rows].any() and not was_fishing:
            labels.append(sample._replace(sex=COMBINED).label)
    labels = list(dict.fromkeys(labels))
    if not labels:
        return table
    listed = "; ".join(labels[:_MOST_LISTED])
    if len(labels) > _MOST_LISTED:
        listed += f"; and {len(labels) - _MOST_LISTED} more"
    return table.noting(
        f"Some samples are from a time when their fleet caught nothing ({listed}). They are fitted as what it would "
        "have caught. Check their dates, and the catch."
    )


def _in_mixed_samples(table: Table, sex: np.ndarray) -> np.ndarray:
    """Whether each row's year, season and fleet has both sexed and unsexed fish."""
    sample = row_codes(table, "year", "season", "fleet")
    counts = table["measured"] if "measured" in table else table["count"]
    has_fish = np.nan_to_num(counts) > 0
    with_unsexed = sample[has_fish & (sex == "")]
    with_sexed = sample[(has_fish | (table.fish > 0)) & (sex != "")]
    return np.isin(sample, np.intersect1d(with_unsexed, with_sexed))


def groups(table: Table, stock: Description, source: Composition) -> tuple[Table, list[Group]]:
    """The rows of each sex and fleet; and of each year and season, if the model follows those.

    Small fish often cannot be sexed, so neither the sexed nor the unsexed fish of one year and fleet are a fair
    sample. Together they are.
    """
    table, sex = sexes_of(table, stock)
    table, fleet = _fleets_of(table, stock, source)
    is_mixed = _in_mixed_samples(table, sex)
    if is_mixed.any() and source.unsexed == "same_sample":
        sex = np.where(is_mixed, "", sex)
        table = table.noting(
            'Sexed and unsexed fish are one composition. If they were sampled apart, add unsexed = "separate".'
        )
    by_sex_and_fleet = []
    for sex_name in np.unique(sex):
        for fleet_name in np.unique(fleet):
            rows = (sex == sex_name) & (fleet == fleet_name)
            by_sex_and_fleet.append(Group(sex_in_cell(sex_name), str(fleet_name) or None, rows))
    if not stock.model.has_yearly_samples:
        return table, [group for group in by_sex_and_fleet if group.rows.any()]
    samples = [part for group in by_sex_and_fleet for part in _by_season_and_year(table, group)]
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
    """The table, with a note that its years are pooled, unless the model follows each year's samples."""
    return table if stock.model.has_yearly_samples else note_pooled_years(table)


def _scaled_to(table: Table, sample: np.ndarray, sizes: Array) -> Table:
    """The table with the counts of each `sample` scaled to its rows' size."""
    totals = np.bincount(sample, table.fish)[sample]
    return table.with_columns(count=table["count"] * sizes / np.where(totals > 0, totals, 1))


def _scaled_to_own_sizes(table: Table) -> Table:
    """The table with each sample's counts scaled to the size in its column of sample sizes."""
    require(table, "sample_size")
    sample = row_codes(table, "year", "fleet", "period")
    sizes = table["sample_size"]
    _, first_rows = np.unique(sample, return_index=True)
    differs = sizes != sizes[first_rows][sample]
    table.refuse(differs, "the sample size differs within one year and fleet. Give all its rows that of the whole.")
    return _scaled_to(table, sample, sizes).noting("Each sample carries the weight of its sample size.")


def weighed(table: Table, source: Composition, stock: Description) -> tuple[Table, float]:
    """The table, and the factor that brings its counts to the fish that were really sampled."""
    total = np.nansum(table["count"])
    if total <= 0:
        raise InputError(f"{table.name} has no fish. Fill in its counts.")
    if "sample_size" in table:
        if not (source.sample_size or source.yearly_sample_size):
            return _scaled_to_own_sizes(table), 1.0
        table = table.noting("Its column of sample sizes is not used, for a key gives them.")
    sample = row_codes(table, "year", "fleet")
    yearly_size = source.yearly_sample_size
    if source.sample_size and stock.model.has_yearly_samples:
        yearly_size = source.sample_size / np.unique(sample[table.fish > 0]).size
    if yearly_size:
        note = f"Each year and fleet carries the weight of {yearly_size:,.4g} fish."
        return _scaled_to(table, sample, yearly_size).noting(note), 1.0
    if source.sample_size is None:
        return table, 1.0
    note = f"Its total of {total:,.6g} carries the weight of a sample of {source.sample_size:,g} fish."
    return table.noting(note), source.sample_size / total
