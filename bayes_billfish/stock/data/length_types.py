"""Lengths from the lower jaw or from the eye, which differ by 10 to 20%, as the stock's own."""

from dataclasses import replace

import numpy as np

from ...dynamics.mortality import CM_PER_UNIT
from ...errors import InputError
from ...tables import Table
from ...tables.vocabulary import tokens
from ..keys.schema import Growth
from ..keys.sections import Conversion, Source

LENGTH_NAMES = {
    "lower_jaw_fork": "lower-jaw fork length",
    "eye_fork": "eye-fork length",
    "other": "another kind of length",
}
_WORDS = {"lower_jaw_fork": {"ljfl", "lfl", "jaw"}, "eye_fork": {"efl", "eofl", "ofl", "eye", "orbit"}}
_IN_CLASSES = ("length_composition", "age_length_key")  # whose classes are found in their own lengths
_LEAST_SHARE = 1e-3  # of a length, which is left of it where a negative intercept would take it all


def _type_of(table: Table, source: Source) -> str | None:
    """The kind of length that a table has, from its header or from the key `length_type`. The two must agree."""
    words = set(tokens(table.units.get("length_title", "")))
    stated = next((kind for kind, known in _WORDS.items() if words & known), None)
    if stated and source.length_type not in (None, stated):
        raise InputError(
            f"{table.name}: the header says {LENGTH_NAMES[stated]}, but length_type does not. Correct one of them."
        )
    return stated or source.length_type


def _conversion(theirs: str | None, growth: Growth) -> Conversion | None:
    """The line from a table's kind of length to the stock's, if the stock has one between the eye and the jaw."""
    known = growth.lower_jaw_from_eye
    if known is None or {theirs, growth.length_type} != set(_WORDS):
        return None
    intercept = known.intercept / CM_PER_UNIT[growth.length_unit]
    if theirs == "eye_fork":
        return Conversion(intercept=intercept, slope=known.slope)
    return Conversion(intercept=-intercept / known.slope, slope=1 / known.slope)


def in_stocks_length(table: Table, lengths: np.ndarray) -> np.ndarray:
    """Lengths of the table's kind as those of the stock's. One that is above 0 stays so."""
    intercept = float(table.units.get("length_intercept", 0))
    slope = float(table.units.get("length_slope", 1))
    converted = np.maximum(intercept + slope * lengths, _LEAST_SHARE * lengths)
    return np.where(lengths > 0, converted, lengths)


def with_length_type(table: Table, source: Source, kind: str, growth: Growth) -> Table:
    """The table with its lengths converted to the stock's kind; or with a doubt, if they may be of another."""
    theirs = _type_of(table, source)
    ours = growth.length_type
    table = replace(table, units={**table.units, "length_type": theirs or ""})
    conversion = source.length_conversion or _conversion(theirs, growth)
    if conversion is None:
        if theirs and ours and theirs != ours:
            return table.doubting(
                f"It has {LENGTH_NAMES[theirs]}, and the stock's curves have {LENGTH_NAMES[ours]}. Give it a "
                "length_conversion to theirs, as { intercept = 8, slope = 1.1 }."
            )
        if source.length_type and not ours and growth.Linf:
            return table.doubting(
                "It says its kind of length, but the curves do not say theirs. Add growth.length_type."
            )
        return table
    numbers = {"length_intercept": repr(conversion.intercept), "length_slope": repr(conversion.slope)}
    table = replace(table, units={**table.units, **numbers}).noting(
        f"Its lengths are converted to the stock's, as {conversion.intercept:.4g} + {conversion.slope:.4g} × length."
    )
    if kind in _IN_CLASSES:
        return table
    roles = [role for role in ("length", "length_upper") if role in table]
    return table.with_columns(**{role: in_stocks_length(table, table[role]) for role in roles})
