"""Reading the tables that a stock names, in the stock's own units."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from ..._files import as_path
from ...dynamics.growth import KG_PER_LB
from ...dynamics.mortality import CM_PER_UNIT
from ...errors import InputError
from ...tables import ReadOptions, Table, cells, read_table, table_from
from ...tables.kinds import Kind
from ...tables.table import MOST_RUNS, spans
from ..keys.schema import Growth, Seasons
from ..keys.sections import Source
from .length_types import with_length_type
from .row_seasons import with_seasons

PLAUSIBLE_KG = (1e-5, 5e3)  # from the smallest fish that is fished to beyond the largest billfish
HEAVIEST_FOR_LENGTH = 2e-4  # kg for each cubic cm of length; most fish have 1e-5
HIGHEST_M = 50  # per year, in a table
KG_PER_UNIT = {"kg": 1.0, "g": 1e-3, "t": 1e3, "kt": 1e6, "lb": KG_PER_LB}
_OF_A_DATAFRAME = "(A DataFrame's header is line 1. An index that holds data needs a name, from rename_axis.)"
_PLAUSIBLE_LENGTHS = (1 / 6, 2.2)  # the larger lengths of a sample, as multiples of Linf
_MISSING_CODES = (99, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999)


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
    """Reads each table once. `known` holds those read before, as by the stock that this one was copied from."""

    folder: Path
    growth: Growth
    known: dict[str, Table]
    seasons: Seasons | None = None
    used: dict[str, Table] = field(default_factory=dict)

    @property
    def length_unit(self) -> str:
        return self.growth.length_unit

    def _read_afresh(self, source: Source, kind: Kind, options: ReadOptions) -> Table:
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
        tries = {_key_of(source, kind, options): options for options in (whole, replace(whole, years=source.years))}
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

    def _with_stocks_lengths(self, table: Table, source: Source, kind: Kind) -> Table:
        """The table with its lengths, and any standard errors of them, in the stock's unit and kind of length."""
        ours = self.length_unit
        theirs = _unit(table, "length", source.length_unit, "length_unit", CM_PER_UNIT)
        if theirs:
            table = replace(table, units={**table.units, "stated_length": theirs})
            table = _scaled(table, "length", CM_PER_UNIT[theirs] / CM_PER_UNIT[ours], ours)
        se_unit = table.units.get("se", "")
        if "se" in table and se_unit in CM_PER_UNIT:
            table = _scaled(table, "se", CM_PER_UNIT[se_unit] / CM_PER_UNIT[ours], ours)
        return with_length_type(table, source, kind.name, self.growth)

    def read(
        self, source: Source, kind: Kind, weighs: tuple[str, ...] = ("weight", "catch_weight"), usual_unit: str = "kg"
    ) -> Table:
        """A table with lengths in the stock's unit, the `weighs` columns in round kg, and sexes by name.

        Weights that name no unit are in the `usual_unit`.
        """
        table = replace(self._as_in_file(source, kind), is_confirmed=source.confirmed)
        table = _doubt_units_in_title(table, source, kind, weighs)
        table = _doubt_unknown_units(table, source, kind, weighs)
        table = _noting_idle_keys(table, source, kind, weighs)
        if "length" in table:
            table = self._with_stocks_lengths(table, source, kind)
        table = _with_round_kg(table, source, weighs, usual_unit)
        table = _with_sexes_named(table, source)
        table = _within_years(table, source)
        return with_seasons(table, None if kind.name == "catch_at_age" else self.seasons)


def _with_round_kg(table: Table, source: Source, weighs: tuple[str, ...], usual_unit: str) -> Table:
    """The table with its weights, and any standard errors of them, in kg of round weight."""
    for role in set(weighs) & set(table.columns):
        table = _scaled(table, role, _kg_per_unit(table, role, source, usual_unit), "kg of round weight")
    if "weight" in table and table.units.get("se") in KG_PER_UNIT:
        factor = KG_PER_UNIT[table.units["se"]] / (source.dressed_fraction or 1)
        table = _scaled(table, "se", factor, "kg of round weight")
    return table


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
    has_column = {
        **dict.fromkeys(("length_unit", "length_type", "length_conversion"), "length" in table),
        **dict.fromkeys(("weight_unit", "dressed_fraction"), any(role in table for role in (*weighs, "catch"))),
        "sex_codes": "sex" in table,
        "rows": kind.counts_fish or kind.lists_fish,
    }
    idle = [key for key, is_used in has_column.items() if getattr(source, key) and not is_used]
    return table.noting(f"Not used, for it has no column that they apply to: {', '.join(idle)}.") if idle else table


def _doubt_units_in_title(table: Table, source: Source, kind: Kind, weighs: tuple[str, ...]) -> Table:
    """Doubt a unit that only the title above a table names. It may be that of anything, so it is not acted on."""
    has_weights = any(role in table and role not in table.units for role in weighs)
    is_scaled = "count_scale" in table.units or getattr(source, "fish_per_unit", 1) != 1
    has_lengths = "length" in table and "length" not in table.units
    remedies: dict[str, str] = {}  # for each unit that could apply to a column whose own is not settled
    if has_weights and not source.weight_unit:
        remedies |= {unit: f'weight_unit = "{unit}"' for unit in ("lb", "g")}
    if has_lengths and not source.length_unit:
        remedies |= {unit: f'length_unit = "{unit}"' for unit in ("mm", "in")}
    if kind.name == "catch_at_age" and not is_scaled:
        remedies |= {"thousands": "fish_per_unit = 1000", "millions": "fish_per_unit = 1000000"}
    for unit in table.units.get("above", "").split():
        if unit in remedies:
            table = table.doubting(f"Its title says {unit}, but its header does not. Add {remedies[unit]} if so.")
    return table


def doubt_unknown_unit(table: Table, words: str, whose: str, key: str | None) -> Table:
    """Doubt words in a header that may be a unit. `key` is the one that states that column's unit, if any can."""
    or_state_it = f"; or if those words are no unit, delete them or give {key}" if key else ", or delete those words"
    return table.doubting(
        f'"{words}" in the header of {whose} is no unit that is known, so it changes nothing. Convert the numbers, and '
        f"head them with a usual unit{or_state_it}."
    )


def _doubt_unknown_units(table: Table, source: Source, kind: Kind, weighs: tuple[str, ...]) -> Table:
    """Doubt each header with a unit that is not known, unless a key states the unit of its column.

    An index may be in any unit, and so may a sample whose size is given. A catch's is judged fleet by fleet.
    """
    keys = {"length": "length_unit", **dict.fromkeys(weighs, "weight_unit")}
    roles = [*keys, "age", "fecundity"]
    if kind.name == "catch_at_age":
        roles.append("count")
    for role in roles:
        key = keys.get(role)
        words = table.units.get(f"{role}_unknown")
        is_stated = key and getattr(source, key)
        if words and not is_stated:
            table = doubt_unknown_unit(table, words, f"its {role} column", key)
    return table


def _unit(table: Table, role: str, given: str | None, key: str, known: dict[str, float]) -> str | None:
    """A column's unit, from its header or as `given` under `key`. The two must agree."""
    stated = next((word for word in table.units.get(role, "").split() if word in known), None)
    if stated and given and stated != given:
        raise InputError(f'{table.name}: the header says {stated}, but {key} = "{given}". Correct one of them.')
    return stated or given


def _kg_per_unit(table: Table, role: str, source: Source, usual_unit: str) -> float:
    """The kg of round weight that a 1 in this column stands for."""
    if "dressed" in table.units.get(role, "") and source.dressed_fraction is None:
        raise InputError(
            f"{table.name} has dressed weights. Add dressed_fraction, the dressed share of a whole fish, such as 0.75."
        )
    unit = _unit(table, role, source.weight_unit, "weight_unit", KG_PER_UNIT) or usual_unit
    return KG_PER_UNIT[unit] / (source.dressed_fraction or 1)


def _scaled(table: Table, role: str, factor: float, unit: str) -> Table:
    """The table with a column converted to `unit`; and with it, its classes' bounds and errors that name no unit."""
    if factor == 1:
        return table
    errors = ("se",) if role in ("length", "weight") and "se" not in table.units else ()
    scaled = {name: table[name] * factor for name in (role, f"{role}_upper", *errors) if name in table}
    table = replace(table, units={**table.units, f"{role}_factor": repr(factor)})
    return table.with_columns(**scaled).noting(f"The {role} column is converted to {unit}.")


def check_length_scale(table: Table, Linf: float, unit: str) -> None:
    """Refuse lengths that are several times too large or too small for the growth curve."""
    weights = np.nan_to_num(table["count"]) if "count" in table else np.ones(len(table))
    lengths = table["length"][(weights > 0) & ~np.isnan(table["length"])]
    if not lengths.size:
        return
    larger = np.quantile(lengths, 0.9)
    least, most = _PLAUSIBLE_LENGTHS
    if least < larger / Linf < most:
        return
    if "stated_length" in table.units and larger < Linf:  # they may be those of small fish
        return

    def miss_if_in(other: str) -> float:
        return float(abs(np.log(larger * CM_PER_UNIT[other] / CM_PER_UNIT[unit] / Linf + 1e-9)))

    likely = min(CM_PER_UNIT, key=miss_if_in)
    raise InputError(
        f"{table.name}: its larger lengths are about {larger:g}, but Linf is about {Linf:g} {unit}. Give the "
        f'table its unit, as length_unit = "{likely}", or correct growth.Linf or growth.length_unit.'
    )


def missing_codes(table: Table, role: str) -> np.ndarray:
    """The rows with a number such as 99 or 9999, far above all others, which stands for a missing value."""
    written = np.round(table[role] / float(table.units.get(f"{role}_factor", 1)), 6)
    is_code = np.isin(written, _MISSING_CODES)
    largest_other = np.max(written[~is_code & ~np.isnan(written)], initial=0)
    is_code &= written > 2 * largest_other
    if np.all(is_code | np.isnan(written)):  # there are no others for them to be far above
        return np.zeros_like(is_code)
    if "count" in table:
        is_code &= table["count"] > 0
    return is_code


def refuse_codes(table: Table, *roles: str) -> None:
    """Refuse a number in these columns that looks like a code for a missing one, unless it is confirmed."""
    for role in roles:
        problem = f"this {role} looks like a code for a missing one, for it is over twice any other. "
        problem += table.how_to_omit(role)
        table.refuse(missing_codes(table, role) & (not table.is_confirmed), problem)


def doubt_codes(table: Table, role: str) -> Table:
    """Doubt any number in a column that looks like a code for a missing value."""
    codes = missing_codes(table, role)
    if not codes.any():
        return table
    lines = spans(table.lines[codes].tolist(), MOST_RUNS)
    return table.doubting(f"The {role} on {lines} looks like a code for a missing one. Correct it.")


def doubt_weights(table: Table, role: str) -> Table:
    """Doubt weights of single fish that are in grams, or are codes."""
    if "age" in table and (table[role] > 0).any():
        is_zero = (table[role] == 0) & (table["age"] > table["age"][table[role] > 0].min())
        if is_zero.any():
            table = table.doubting(f"A weight on {spans(table.lines[is_zero].tolist(), MOST_RUNS)} is 0. Fill it in.")
    heaviest = np.nanmax(table[role], initial=0)
    if heaviest > PLAUSIBLE_KG[1] and not missing_codes(table, role).any():
        return table.doubting(f'A fish weighs {heaviest:,.0f} kg. If these are grams, add weight_unit = "g".')
    return doubt_codes(table, role)


def check_sexes(table: Table) -> None:
    """Refuse a sex that is not female, male or unknown."""
    remedy = "Write F, M or U, or name your codes, as sex_codes = { female = 2, male = 1 }."
    table.refuse(~np.isin(table["sex"], ["female", "male", ""]), 'sex is "{}". ' + remedy, "sex")


def whole_ages(table: Table) -> Table:
    """The table with each age rounded down to its class. A tally must have whole ages already."""
    fractional = table["age"] % 1 > 0
    if not fractional.any():
        return table
    if table.is_tally:
        table.refuse(
            fractional, "age is {}. Write whole ages: 2 for fish from their second birthday to their third.", "age"
        )
    return table.with_columns(age=np.floor(table["age"])).noting("Ages are rounded down to whole years.")


def require(table: Table, *roles: str) -> None:
    """Refuse an empty cell in these columns."""
    for role in roles:
        table.refuse(np.isnan(table[role]), f"{role} is empty. Fill it in, or delete the row.")


def single_sizes(table: Table) -> None:
    """Refuse a class of length or weight, in a table that needs one size in each row."""
    for role in ("length", "weight"):
        if f"{role}_upper" in table:
            problem = f"{role} is a class, but this table needs one value a row. Write the class's midpoint."
            table.refuse(~np.isnan(table[f"{role}_upper"]), problem)
