"""What each fleet's catch is measured in, as its table and its keys say."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...errors import InputError, suggest
from ...tables import Table
from ...tables.vocabulary import says_numbers, units_in, unknown_unit
from ..data.column_units import KG_PER_UNIT, doubt_unknown_unit
from ..keys.data_kinds import Catch
from ..keys.schema import Spec

FISH = "fish"  # the unit of a catch in numbers
_MULTIPLES = {"thousands": 1e3, "millions": 1e6}


class Measure(NamedTuple):
    """A fleet's cells are in the unit `written`, which may only be assumed. Times `factor`, they are in `unit`.

    `unknown` has any words of its header that may be a unit, and were not understood.
    """

    written: str
    is_assumed: bool
    unit: str
    factor: float
    unknown: str = ""


def _label(table: Table, fleet: str) -> str:
    """For a fleet's rows, the words that say what its cells are: their header, and any cell under "unit"."""
    title = table.units.get("value_title", fleet)
    if fleet != title and not units_in(f"catch {title}") and not says_numbers(title):
        bracketed = re.findall(r"[(\[].*?[)\]]", fleet)  # as for the fleet "Sport (number)" in a long table
        title = " ".join([title, *bracketed])
    cells = np.unique(table["unit"]) if "unit" in table else [""]
    is_known = all(not cell or says_numbers(cell) or units_in(f"catch {cell}") & set(KG_PER_UNIT) for cell in cells)
    if len(cells) > 1 or not is_known:
        raise InputError(
            f"{table.name}: the unit of {fleet or 'the catch'} is {' and '.join(map(repr, map(str, cells)))}. "
            "Give each fleet one unit: kg, t, lb or number."
        )
    return f"{title} ({cells[0]})" if cells[0] else title


def _stem(fleet: str) -> str:
    """A fleet's name up to any bracket."""
    return re.sub(r"[(\[].*", "", fleet)


def _measure(table: Table, source: Catch, fleet: str, biomass_unit: str, has_namesake: bool) -> Measure:
    """What one fleet's catch is measured in.

    A fleet that `has_namesake` is told from it by words in brackets, as "Longline (Japan)", which are no unit.
    """
    title = _label(table, fleet)
    unknown = unknown_unit(re.sub(r"[()\[\]]", " ", title) if has_namesake else title)
    words = units_in(f"catch {title}")
    stated = min(words & set(KG_PER_UNIT), default=None)
    multiples = [_MULTIPLES[word] for word in words & set(_MULTIPLES)]
    multiple = 1.0 if "catch_scale" in table.units else float(np.prod(multiples))
    in_numbers = fleet in source.in_numbers if isinstance(source.in_numbers, list) else source.in_numbers
    if in_numbers is None:
        in_numbers = says_numbers(title) and not stated
    if stated and (in_numbers or source.weight_unit not in (None, stated)):
        key = "in_numbers" if in_numbers else "weight_unit"
        raise InputError(f'{table.name}: "{title}" is in {stated}, but {key} says otherwise. Correct one of them.')
    if not in_numbers:
        if "dressed" in words and source.dressed_fraction is None:
            raise InputError(f'{table.name}: "{title}" is dressed weight. Add dressed_fraction, such as 0.75.')
        written = stated or source.weight_unit or biomass_unit
        factor = KG_PER_UNIT[written] / KG_PER_UNIT[biomass_unit] / (source.dressed_fraction or 1)
        if source.weight_unit and not stated:
            unknown = ""  # the key settles it
        is_assumed = not (stated or source.weight_unit)
        return Measure(written, is_assumed, unit=biomass_unit, factor=multiple * factor, unknown=unknown)
    if multiples and source.fish_per_unit != 1:
        raise InputError(f'{table.name}: "{title}" is scaled by its header already. Remove fish_per_unit.')
    kg = source.mean_weight.get(fleet) if isinstance(source.mean_weight, dict) else source.mean_weight
    fish = multiple * source.fish_per_unit
    if source.fish_per_unit != 1:
        unknown = ""  # the key settles it
    if kg is None:
        return Measure(written=FISH, is_assumed=False, unit=FISH, factor=fish, unknown=unknown)
    factor = fish * kg / KG_PER_UNIT[biomass_unit]
    return Measure(written=FISH, is_assumed=False, unit=biomass_unit, factor=factor, unknown=unknown)


def measures_of(fleets: Mapping[str, Table], source: Catch, biomass_unit: str) -> list[Measure]:
    """What each fleet's catch is measured in. `fleets` has each one's own rows of the table."""
    table = next(iter(fleets.values()))
    for key in ("in_numbers", "mean_weight"):
        named = getattr(source, key)
        if not isinstance(named, list | dict):
            continue
        for name in named:
            if name not in fleets:
                known = suggest(name, filter(None, fleets))
                raise InputError(f'{table.name} has no fleet "{name}", which data.catch.{key} names. {known}')
    stems = Counter(map(_stem, fleets))
    measures = [_measure(rows, source, fleet, biomass_unit, stems[_stem(fleet)] > 1) for fleet, rows in fleets.items()]
    if all(measure.written != FISH for measure in measures) and (source.mean_weight or source.fish_per_unit != 1):
        raise InputError(
            f"{table.name} is read as weights, which mean_weight and fish_per_unit do not apply to. If it counts "
            "fish, add in_numbers = true, or a list of the fleets that do. If not, remove that key."
        )
    return measures


def with_notes_on_units(table: Table, spec: Spec, measures: list[Measure]) -> Table:
    """The table with notes and doubts on its units. A title may name a unit for anything, so it is not acted on."""
    for words in dict.fromkeys(measure.unknown for measure in measures if measure.unknown):
        if not any(words in fleet for fleet in spec.fishery.fleets):  # or they are part of a fleet's name
            table = doubt_unknown_unit(table, words, "a catch", "weight_unit")
    above = set(table.units.get("above", "").split())
    is_scaled = "catch_scale" in table.units or any(measure.factor != 1 for measure in measures)
    named = above - set(_MULTIPLES)
    assumed = {measure.written for measure in measures if measure.is_assumed}
    if (above & set(_MULTIPLES) and not is_scaled) or (named and assumed - named):
        table = table.doubting(
            f"Its title says {' '.join(sorted(above))}, but its header does not. Write the unit in the header."
        )
    weighs_its_numbers = any(measure.written == FISH and measure.unit != FISH for measure in measures)
    if spec.chosen_model.finds_fleets_F and weighs_its_numbers:
        table = table.noting(
            "mean_weight turns its numbers of fish into weights, so the stock's size rests on that key. This model "
            "can take the numbers as they are, without it."
        )
    if assumed and "biomass_unit" not in spec.model_fields_set:
        return table.noting('It names no unit, so it is taken as kg. For tonnes, add biomass_unit = "t" at the top.')
    if any(measure.factor != 1 and measure.unit != FISH for measure in measures):
        return table.noting(f"The catch is converted to {spec.biomass_unit} of round weight.")
    return table
