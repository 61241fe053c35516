"""Checking a stock file's settings against its keys, and saying in plain words what is wrong."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import ValidationError

from ...errors import InputError, suggest
from .projection import Option, Projection
from .schema import BY_SEX, Spec
from .sections import (
    Section,
)
from .selectivity import Selectivity

_NEVER_SUGGESTED = ("schedule", "projection", "correlations", "joint_prior")  # as the home of a misplaced key


def _section_in(annotation: Any) -> type[Section] | None:
    """The kind of section that a key holds, as `Fleet` in `dict[str, Fleet]`; or None if it holds a plain value."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    for part in get_args(annotation):
        section = _section_in(part)
        if section:
            return section
    return None


def _home_of(key: str, section: type[Section]) -> str | None:
    """The name of another section that has this key, in case it was only put in the wrong one."""
    if section in (Selectivity, Projection, Option):
        return None
    for name, field in Spec.model_fields.items():
        home = _section_in(field.annotation)
        if home and home is not section and name not in _NEVER_SUGGESTED and key in home.model_fields:
            return name
    return None


def _unknown_key(path: list[str]) -> str:
    """The end of a sentence on a key that does not exist, with the one that was likely meant."""
    *parents, key = path
    section: type[Section] = Spec
    for parent in parents:
        if parent in section.model_fields:
            section = _section_in(section.model_fields[parent].annotation) or section
    home = _home_of(key, section)
    if home:
        return f"is not a setting. Did you mean {home}.{key}?"
    if section is Selectivity and key == "slope":
        return "is not a setting. Give width, from 50% to 95% selection, which is 2.944 / slope."
    return f"is not a setting. {suggest(key, section.model_fields)}"


def _explain(error: Mapping[str, Any], path: list[str]) -> str:
    """One of pydantic's errors in plain words, as the end of a sentence that begins with the key."""
    if error["type"] == "extra_forbidden":
        return _unknown_key(path)
    if error["type"] == "missing":
        return f"is missing. Add {path[-1]} to [{'.'.join(path[:-1])}]."
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "model_type" and path[-2:-1] in (["indices"], ["fleets"]):
        return f"has no name above it. Put it under [{'.'.join(path[:-1])}.NAME], with a name of your choice."
    if error["type"] in ("model_type", "dict_type"):
        return f"must be a section of its own. Write [{'.'.join(path)}] and put its keys below."
    wanted = (
        error["msg"]
        .replace("Input should", "It must")
        .replace("valid integer", "whole number")
        .replace("valid list", "list, such as [3, 10]")
    )
    return f"is {repr(error['input'])[:60]}. {wanted}."


def parse_settings(settings: Mapping[str, Any], origin: str, sex: str | None = None) -> Spec:
    """The settings as a `Spec`, or an error for the first thing that is wrong."""
    try:
        return Spec.model_validate(settings)
    except ValidationError as failure:
        errors = failure.errors()
        unknown_keys = [error for error in errors if error["type"] == "extra_forbidden"]
        error = unknown_keys[0] if unknown_keys else errors[0]  # a misspelt key is often the cause of the others
        # Beside the keys, pydantic's path has places in lists and the names of types.
        path = [str(key) for key in error["loc"] if isinstance(key, str) and not re.search(r"\[|^constrained-", key)]
        prefix = f"for {sex}s, " if sex and ".".join(path).startswith(BY_SEX) else ""
        raise InputError(f"{origin}: {prefix}{'.'.join(path)} {_explain(error, path)}") from None
