"""The units of a table's columns: converting those that are stated, and doubting those that are unclear."""

from dataclasses import replace

from ...dynamics.growth import KG_PER_LB
from ...dynamics.mortality import CM_PER_UNIT
from ...errors import InputError
from ...tables import Table
from ...tables.kinds import Kind
from ..keys.sections import Source

KG_PER_UNIT = {"kg": 1.0, "g": 1e-3, "t": 1e3, "kt": 1e6, "lb": KG_PER_LB}


def _stated_unit(table: Table, role: str, given: str | None, key: str, known: dict[str, float]) -> str | None:
    """A column's unit, from its header or as `given` under `key`. The two must agree."""
    stated = next((word for word in table.units.get(role, "").split() if word in known), None)
    if stated and given and stated != given:
        raise InputError(f'{table.name}: the header says {stated}, but {key} = "{given}". Correct one of them.')
    return stated or given


def _scaled(table: Table, role: str, factor: float, unit: str) -> Table:
    """The table with a column converted to `unit`; and with it, its classes' bounds and errors that name no unit."""
    if factor == 1:
        return table
    errors = ("se",) if role in ("length", "weight") and "se" not in table.units else ()
    scaled = {name: table[name] * factor for name in (role, f"{role}_upper", *errors) if name in table}
    table = replace(table, units={**table.units, f"{role}_factor": repr(factor)})
    return table.with_columns(**scaled).noting(f"The {role} column is converted to {unit}.")


def with_length_unit(table: Table, source: Source, unit: str) -> Table:
    """The table with its lengths, and any standard errors of them, in this unit."""
    stated = _stated_unit(table, "length", source.length_unit, "length_unit", CM_PER_UNIT)
    if stated:
        table = replace(table, units={**table.units, "stated_length": stated})
        table = _scaled(table, "length", CM_PER_UNIT[stated] / CM_PER_UNIT[unit], unit)
    se_unit = table.units.get("se", "")
    if "se" in table and se_unit in CM_PER_UNIT:
        table = _scaled(table, "se", CM_PER_UNIT[se_unit] / CM_PER_UNIT[unit], unit)
    return table


def _kg_per_unit(table: Table, role: str, source: Source, usual_unit: str) -> float:
    """The kg of round weight that a 1 in this column stands for."""
    if "dressed" in table.units.get(role, "") and source.dressed_fraction is None:
        raise InputError(
            f"{table.name} has dressed weights. Add dressed_fraction, the dressed share of a whole fish, such as 0.75."
        )
    unit = _stated_unit(table, role, source.weight_unit, "weight_unit", KG_PER_UNIT) or usual_unit
    return KG_PER_UNIT[unit] / (source.dressed_fraction or 1)


def with_round_kg(table: Table, source: Source, weighs: tuple[str, ...], usual_unit: str) -> Table:
    """The table with its weights, and any standard errors of them, in kg of round weight."""
    for role in set(weighs) & set(table.columns):
        table = _scaled(table, role, _kg_per_unit(table, role, source, usual_unit), "kg of round weight")
    if "weight" in table and table.units.get("se") in KG_PER_UNIT:
        factor = KG_PER_UNIT[table.units["se"]] / (source.dressed_fraction or 1)
        table = _scaled(table, "se", factor, "kg of round weight")
    return table


def doubt_units_in_title(table: Table, source: Source, kind: Kind, weighs: tuple[str, ...]) -> Table:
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


def doubt_unknown_units(table: Table, source: Source, kind: Kind, weighs: tuple[str, ...]) -> Table:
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
