"""Reading the tables that a stock names, in the stock's own units."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from ..._files import as_path
from ...errors import InputError
from ...tables import ReadOptions, Table, cells, read_table, table_from
from ...tables.kinds import Kind
from ..keys.schema import Growth, Seasons
from ..keys.sections import Source
from .column_units import doubt_units_in_title, doubt_unknown_units, with_length_unit, with_round_kg
from .length_types import with_length_type
from .row_seasons import with_seasons

_OF_A_DATAFRAME = "(A DataFrame's header is line 1. An index that holds data needs a name, from rename_axis.)"


def path_of(file: str, folder: Path) -> Path:
    """Where a table lies, whose stock file is in this folder."""
    return folder / as_path(file.replace("\\", "/"))


def _mark_of(source: Source) -> str:
    """A file's name. A table that the stock holds has a digest too, for another may take its place under that name."""
    if source.table is None:
        return source.file
    return f"{source.file} {hashlib.sha256(source.table.encode('utf-8', 'replace')).hexdigest()[:16]}"


def _key_of(source: Source, kind: Kind, options: ReadOptions) -> str:
    """The key under which a table is known, once it has been read with these options."""
    given = {name: value for name, value in asdict(options).items() if value}
    return json.dumps([kind.name, _mark_of(source), given], sort_keys=True)


@dataclass
class Sources:
    """The reader of a stock's tables, which reads each of them once.

    Attributes:
        known: The tables that were read before, as by the stock that this one was copied from.
        used: The tables that this stock has asked for.
    """

    folder: Path
    growth: Growth
    known: dict[str, Table]
    seasons: Seasons | None = None
    used: dict[str, Table] = field(default_factory=dict)

    @property
    def length_unit(self) -> str:
        return self.growth.length_unit

    def _read_afresh(self, source: Source, kind: Kind, options: ReadOptions) -> Table:
        """Read a table from its file, or from the text that the stock holds."""
        if source.table is None:
            return read_table(path_of(source.file, self.folder), kind, options, source.file)
        try:
            return table_from(source.table.encode("utf-8", "replace"), kind, options, source.file)
        except InputError as error:
            raise InputError(f"{error} {_OF_A_DATAFRAME}") from None

    def _as_in_file(self, source: Source, kind: Kind) -> Table:
        """The whole file, so that a saved result can be given other years; or if it has faults, the years wanted."""
        whole = ReadOptions(
            sheet=source.sheet,
            encoding=source.encoding,
            separator=source.separator,
            decimal=source.decimal,
            columns=source.columns,
            rows=source.rows,
            repeats=source.repeats,
            where=source.where,
        )
        years_wanted = replace(whole, years=source.years)
        tries = {_key_of(source, kind, options): options for options in (whole, years_wanted)}
        if not any(key in self.known for key in tries):
            for key, options in tries.items():
                try:
                    self.known[key] = self._read_afresh(source, kind, options)
                    break
                except InputError:
                    if options.years == source.years:  # there is nothing else to try
                        raise
        key = next(key for key in tries if key in self.known)
        self.used[key] = self.known[key]
        return self.known[key]

    def read(
        self, source: Source, kind: Kind, weighs: tuple[str, ...] = ("weight", "catch_weight"), usual_unit: str = "kg"
    ) -> Table:
        """A table with lengths in the stock's unit, the `weighs` columns in round kg, and sexes by name.

        Weights that name no unit are in the `usual_unit`.
        """
        table = replace(self._as_in_file(source, kind), is_confirmed=source.confirmed)
        table = doubt_units_in_title(table, source, kind, weighs)
        table = doubt_unknown_units(table, source, kind, weighs)
        table = _noting_idle_keys(table, source, kind, weighs)
        if "length" in table:
            table = with_length_unit(table, source, self.length_unit)
            table = with_length_type(table, source, kind.name, self.growth)
        table = with_round_kg(table, source, weighs, usual_unit)
        table = _with_sexes_named(table, source)
        table = _within_years(table, source)
        return with_seasons(table, None if kind.name == "catch_at_age" else self.seasons)


def _with_sexes_named(table: Table, source: Source) -> Table:
    """The table with "female" and "male" in place of any `sex_codes`. Every other code is then no sex."""
    if "sex" not in table or not source.sex_codes:
        return table
    named = table["sex"].astype(object)
    named[~np.isin(named, ["female", "male"])] = ""
    for sex, code in source.sex_codes.items():
        as_read = cells.sex(str(code)) or str(code)  # a code such as "H" or "I" was read as the word that it usually is
        named[table["sex"] == as_read] = sex
    return table.with_columns(sex=named.astype(str))


def _within_years(table: Table, source: Source) -> Table:
    """The rows that the key `years` chooses."""
    if not source.years:
        return table
    if "year" not in table:
        raise InputError(f"{table.name} has no year column for years = {source.years} to choose from. Remove it.")
    chosen = (table["year"] >= source.years[0]) & (table["year"] <= source.years[1])
    return table.keep(chosen, f"outside years = {source.years}")


def _noting_idle_keys(table: Table, source: Source, kind: Kind, weighs: tuple[str, ...]) -> Table:
    """The table with a note on any of its keys that no column answers to."""
    has_lengths = "length" in table
    has_weights = any(role in table for role in (*weighs, "catch"))
    has_column = {
        "length_unit": has_lengths,
        "length_type": has_lengths,
        "length_conversion": has_lengths,
        "weight_unit": has_weights,
        "dressed_fraction": has_weights,
        "sex_codes": "sex" in table,
        "rows": kind.counts_fish or kind.lists_fish,
    }
    idle = [key for key, is_used in has_column.items() if getattr(source, key) and not is_used]
    return table.noting(f"Not used, for it has no column that they apply to: {', '.join(idle)}.") if idle else table
