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
from ...tables.table import spans
from ..keys.schema import Growth, Seasons
from ..keys.sections import Source
from .length_types import with_length_type
from .row_seasons import with_seasons

PLAUSIBLE_KG = (1e-5, 5e3)  # from the smallest fish that is fished to beyond the largest billfish
HEAVIEST_FOR_LENGTH = 2e-4  # kg for each cubic cm of length; most fish have 1e-5
KG_PER_UNIT = {"kg": 1.0, "g": 1e-3, "t": 1e3, "kt": 1e6, "lb": KG_PER_LB}
_OF_A_DATAFRAME = "(A DataFrame's header is line 1. An index that holds data needs a name, from rename_axis.)"


def path_of(file: str, folder: Path) -> Path:
    """Where a table lies, whose stock file is in this folder."""
    return folder / as_path(file.replace("\\", "/"))


def _mark_of(source: Source) -> str:
    """A file's name. A table that the stock holds has a digest too, for another may take its place under that name."""
    if source.table is None:
        return source.file
    return f"{source.file} {hashlib.sha256(source.table.encode('utf-8', 'replace')).hexdigest()[:16]}"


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
            source.sheet,
            source.encoding,
            source.separator,
            source.decimal,
            source.columns,
            source.rows,
            source.repeats,
            source.where,
        )
        tries = {
            json.dumps(
                [kind.name, _mark_of(source), {k: v for k, v in asdict(options).items() if v}], sort_keys=True
            ): options
            for options in (whole, replace(whole, years=source.years))
        }
        for key, options in tries.items():
            if not self.known.keys() & tries.keys():
                try:
                    self.known[key] = self._read_afresh(source, kind, options)
                except InputError:
                    if options.years == source.years:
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
        table = _doubt_unknown_units(_doubt_units_in_title(table, source, kind, weighs), source, kind, weighs)
        table = _noting_idle_keys(table, source, kind, weighs)
        if "length" in table:
            unit = _unit(table, "length", source.length_unit, "length_unit", CM_PER_UNIT)
            if unit:
                table = replace(table, units={**table.units, "stated_length": unit})
                table = _scaled(table, "length", CM_PER_UNIT[unit] / CM_PER_UNIT[self.length_unit], self.length_unit)
            if "se" in table and (unit := table.units.get("se")) in CM_PER_UNIT:
                table = _scaled(table, "se", CM_PER_UNIT[unit] / CM_PER_UNIT[self.length_unit], self.length_unit)
            table = with_length_type(table, source, kind.name, self.growth)
        for role in set(weighs) & set(table.columns):
            table = _scaled(table, role, _kg_per_unit(table, role, source, usual_unit), "kg of round weight")
        if "weight" in table and table.units.get("se") in KG_PER_UNIT:
            factor = KG_PER_UNIT[table.units["se"]] / (source.dressed_fraction or 1)
            table = _scaled(table, "se", factor, "kg of round weight")
        if "sex" in table and source.sex_codes:
            named = table["sex"].astype(object)
            named[~np.isin(named, ["female", "male"])] = ""
            for (
                sex,
                code,
            ) in source.sex_codes.items():  # a code such as "H" or "I" was read as the word that it usually is
                named[table["sex"] == (cells.sex(str(code)) or str(code))] = sex
            table = table.with_columns(sex=named.astype(str))
        if source.years:
            if "year" not in table:
                raise InputError(
                    f"{table.name} has no year column for years = {source.years} to choose from. Remove it."
                )
            chosen = (table["year"] >= source.years[0]) & (table["year"] <= source.years[1])
            table = table.keep(chosen, f"outside years = {source.years}")
        return with_seasons(table, None if kind.name == "catch_at_age" else self.seasons)


def _noting_idle_keys(table: Table, source: Source, kind: Kind, weighs: tuple[str, ...]) -> Table:
    has_column = {
        **dict.fromkeys(("length_unit", "length_type", "length_conversion"), "length" in table),
        **dict.fromkeys(("weight_unit", "dressed_fraction"), any(role in table for role in (*weighs, "catch"))),
        "sex_codes": "sex" in table,
        "rows": kind.counts_fish or kind.lists_fish,
    }
    idle = [key for key, is_used in has_column.items() if getattr(source, key) and not is_used]
    return table.noting(f"Not used, for it has no column that they apply to: {', '.join(idle)}.") if idle else table


def _doubt_units_in_title(table: Table, source: Source, kind: Kind, weighs: tuple[str, ...]) -> Table:
    """A title may name a unit for anything, so it is not acted on."""
    has_weights = any(role in table and role not in table.units for role in weighs)
    is_scaled = "count_scale" in table.units or getattr(source, "fish_per_unit", 1) != 1
    has_lengths = "length" in table and "length" not in table.units
    unsettled = {
        **{unit: (f'weight_unit = "{unit}"', has_weights and not source.weight_unit) for unit in ("lb", "g")},
        **{unit: (f'length_unit = "{unit}"', has_lengths and not source.length_unit) for unit in ("mm", "in")},
        "thousands": ("fish_per_unit = 1000", kind.name == "catch_at_age" and not is_scaled),
        "millions": ("fish_per_unit = 1000000", kind.name == "catch_at_age" and not is_scaled),
    }
    for unit in table.units.get("above", "").split():
        if unit in unsettled and unsettled[unit][1]:
            table = table.doubting(f"Its title says {unit}, but its header does not. Add {unsettled[unit][0]} if so.")
    return table


def doubt_unknown_unit(table: Table, words: str, whose: str, key: str | None) -> Table:
    """`key` is the one that states the unit of that column, if any can."""
    or_state_it = f"; or if those words are no unit, delete them or give {key}" if key else ", or delete those words"
    return table.doubting(
        f'"{words}" in the header of {whose} is no unit that is known, so it changes nothing. Convert the numbers, and '
        f"head them with a usual unit{or_state_it}."
    )


def _doubt_unknown_units(table: Table, source: Source, kind: Kind, weighs: tuple[str, ...]) -> Table:
    """An index may be in any unit, and so may a sample whose size is given. A catch's is judged fleet by fleet."""
    keys = {"length": "length_unit", **dict.fromkeys(weighs, "weight_unit")}
    roles = [*keys, "age", "fecundity", *["count"] * (kind.name == "catch_at_age")]
    for role in roles:
        key = keys.get(role)
        if (words := table.units.get(f"{role}_unknown")) and not (key and getattr(source, key)):
            table = doubt_unknown_unit(table, words, f"its {role} column", key)
    return table


def _unit(table: Table, role: str, given: str | None, key: str, known: dict[str, float]) -> str | None:
    stated = next((word for word in table.units.get(role, "").split() if word in known), None)
    if stated and given and stated != given:
        raise InputError(f'{table.name}: the header says {stated}, but {key} = "{given}". Correct one of them.')
    return stated or given


def _kg_per_unit(table: Table, role: str, source: Source, usual_unit: str) -> float:
    if "dressed" in table.units.get(role, "") and source.dressed_fraction is None:
        raise InputError(
            f"{table.name} has dressed weights. Add dressed_fraction, the dressed share of a whole fish, such as 0.75."
        )
    unit = _unit(table, role, source.weight_unit, "weight_unit", KG_PER_UNIT) or usual_unit
    return KG_PER_UNIT[unit] / (source.dressed_fraction or 1)


def _scaled(table: Table, role: str, factor: float, unit: str) -> Table:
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
    if lengths.size and not 1 / 6 < (typical := np.quantile(lengths, 0.9)) / Linf < 2.2:
        if "stated_length" in table.units and typical < Linf:
            return
        likely = min(CM_PER_UNIT, key=lambda u: abs(np.log(typical * CM_PER_UNIT[u] / CM_PER_UNIT[unit] / Linf + 1e-9)))
        raise InputError(
            f"{table.name}: its larger lengths are about {typical:g}, but Linf is about {Linf:g} {unit}. Give the "
            f'table its unit, as length_unit = "{likely}", or correct growth.Linf or growth.length_unit.'
        )


def missing_codes(table: Table, role: str) -> np.ndarray:
    """The rows with a number such as 99 or 9999, far above all others, which stands for a missing value."""
    written = np.round(table[role] / float(table.units.get(f"{role}_factor", 1)), 6)
    nines = np.isin(written, (99, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999))
    nines &= written > 2 * np.max(written[~nines & ~np.isnan(written)], initial=0)
    return nines & (table["count"] > 0 if "count" in table else True) & ~np.all(nines | np.isnan(written))


def refuse_codes(table: Table, *roles: str) -> None:
    for role in roles:
        problem = f"this {role} looks like a code for a missing one, for it is over twice any other. "
        problem += table.how_to_omit(role)
        table.refuse(missing_codes(table, role) & (not table.is_confirmed), problem)


def doubt_codes(table: Table, role: str) -> Table:
    if not (codes := missing_codes(table, role)).any():
        return table
    return table.doubting(
        f"The {role} on {spans(table.lines[codes].tolist(), 8)} looks like a code for a missing one. Correct it."
    )


def doubt_weights(table: Table, role: str) -> Table:
    """Doubt weights of single fish that are in grams, or are codes."""
    if "age" in table and (table[role] > 0).any():
        is_zero = (table[role] == 0) & (table["age"] > table["age"][table[role] > 0].min())
        if is_zero.any():
            table = table.doubting(f"A weight on {spans(table.lines[is_zero].tolist(), 8)} is 0. Fill it in.")
    if (heaviest := np.nanmax(table[role], initial=0)) > PLAUSIBLE_KG[1] and not missing_codes(table, role).any():
        return table.doubting(f'A fish weighs {heaviest:,.0f} kg. If these are grams, add weight_unit = "g".')
    return doubt_codes(table, role)


def check_sexes(table: Table) -> None:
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
    """Refuse an empty cell in these columns, and a size class where one size is needed."""
    for role in roles:
        table.refuse(np.isnan(table[role]), f"{role} is empty. Fill it in, or delete the row.")


def single_sizes(table: Table) -> None:
    for role in ("length", "weight"):
        if f"{role}_upper" in table:
            problem = f"{role} is a class, but this table needs one value a row. Write the class's midpoint."
            table.refuse(~np.isnan(table[f"{role}_upper"]), problem)
