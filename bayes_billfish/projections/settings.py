"""The settings of a projection: those of each fit's stock file, under any that are given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..dynamics.mortality import CM_PER_UNIT
from ..errors import InputError
from ..results.result import Result, plan_of
from ..stock.file.python_values import as_settings
from ..stock.keys.parsing import parse_settings
from ..stock.keys.projection import Projection

_OPTION_KEYS = ("catches", "F", "options")


def length_unit_of(fits: Sequence[Result]) -> str:
    """The unit of a minimum length: the fits' own, or cm if they differ."""
    units = {plan_of(fit).stock.spec.growth.length_unit for fit in fits}
    return units.pop() if len(units) == 1 else "cm"


def lengths_per_unit(fit: Result, unit: str) -> float:
    """How many of a fit's own units of length make this one."""
    return CM_PER_UNIT[unit] / CM_PER_UNIT[plan_of(fit).stock.spec.growth.length_unit]


def _without_none(value: Any) -> Any:
    """The arguments without any that are None, at any depth, for those were not given."""
    if isinstance(value, Mapping):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list) else value


def _written(fit: Result, length_unit: str) -> dict[str, Any]:
    """A fit's own [projection], with any minimum length in this unit.

    If it has any of the keys that list options, it is given all three, so that they are compared as one.
    """
    written = fit.stock.to_dict().get("projection", {})
    for option in written.get("options", ()):
        if "minimum_length" in option:
            length = option["minimum_length"] / lengths_per_unit(fit, length_unit)
            option["minimum_length"] = float(f"{length:.9g}")  # rounded, so that equal lengths compare as equal
    if any(key in written for key in _OPTION_KEYS):
        return {key: [] for key in _OPTION_KEYS} | written
    return written


def _agreed(fits: Sequence[Result], replaced: set[str]) -> dict[str, Any]:
    """The settings of the fits' stock files, but for the keys that are `replaced`.

    No fit's word counts for more than another's, so they may not differ.
    """
    agreed: dict[str, Any] = {}
    for fit in fits:
        for key, value in _written(fit, length_unit_of(fits)).items():
            if key in replaced:
                continue
            agreed.setdefault(key, value)
            if agreed[key] != value:
                raise InputError(
                    f"The stock files of these fits differ in projection.{key}: one has {agreed[key]}, and another "
                    f"{value}. Give {key} yourself, for all of them."
                )
    return agreed


def _interim_catch_until(first_year: int, fit: Result, written: dict[str, Any]) -> dict[str, Any]:
    """The stock file's keys, without the interim catch of any year that now comes under the options."""
    if "interim_catch" not in written or "year" not in fit.posterior.dims:
        return written
    years = max(first_year - fit.posterior["year"][-1].item() - 1, 0)
    catches = np.atleast_1d(written.pop("interim_catch")).tolist()[:years]
    if catches:
        return written | {"interim_catch": catches}
    return written


def settings_of(fits: Sequence[Result], given: Mapping[str, Any]) -> Projection:
    """The `given` settings, laid over those of the stock files. Any options that are given replace all of theirs."""
    given = _without_none(as_settings(given, "The projection"))
    given |= {key: [given[key]] for key in _OPTION_KEYS if key in given and not isinstance(given[key], list)}
    replaced = set(given)
    if any(key in given for key in _OPTION_KEYS):
        replaced.update(_OPTION_KEYS)
    written = _agreed(fits, replaced)
    if isinstance(given.get("first_year"), int):
        written = _interim_catch_until(given["first_year"], fits[0], written)
    settings = parse_settings({"projection": written | given}, "The projection").projection
    assert settings
    return settings
