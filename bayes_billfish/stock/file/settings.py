"""A stock's settings as nested dictionaries: reading them, layering them, and changing one key."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..._limits import MAX_KEY_DEPTH, MAX_STOCK_FILE_BYTES
from ...errors import InputError
from ...tables.text import decode, read_bytes
from ..keys.selectivity import SHAPES, keys_of

Settings = dict[str, Any]
_MOST_DOTS_ON_A_LINE = 2000  # before any "=". The memory that TOML takes to read a key grows as their square.
# Two ways to say one thing. Setting either removes the other.
_RIVALS = (
    {"age_at_maturity", "length_at_maturity"},
    {"length_cv", "length_sd"},
    {"M_by_size", "M_by_age"},
    {"F", "Z"},
    {"selectivity", "fleets"},
    {"age_at_first_capture", "length_at_first_capture"},
)
# Setting any key on the left removes all those on the right.
_RIVAL_SETS = (
    ({"L1", "L2"}, {"Linf", "t0"}),
    ({"Linf", "t0"}, {"L1", "L2"}),
    ({"length_cv"}, {"length_sd_old"}),
    ({"length_sd"}, {"length_cv_old"}),
    ({"table"}, {"file", "sheet", "encoding", "separator", "decimal"}),
    ({"file"}, {"table"}),
    ({"M_by_age"}, {"M_reference_age"}),
)
# Setting a coefficient removes the key that says what the old one was fitted to.
_FITTED_TO = {"weight_a": "weight_fitted_to", "slope": "fitted_to"}
_PATH_WITH_BACKSLASH = re.compile(r'\bfile\s*=\s*"[^"\\]*(?:\\\\[^"\\]*)*\\[^\\u]')


def _too_deep(where: str) -> InputError:
    return InputError(
        f"{where}: a key or a list is nested over {MAX_KEY_DEPTH} deep, and no setting is. Correct it, or remove it."
    )


def refuse_deep_keys(settings: Any, where: str) -> None:
    """Refuse settings that are nested too deeply. The dots of a key count too, as in "fishery.F"."""
    waiting = [(settings, 0)]
    while waiting:
        value, depth = waiting.pop()
        if depth > MAX_KEY_DEPTH:
            raise _too_deep(where)
        if isinstance(value, Mapping):
            waiting += [(item, depth + 1 + str(key).count(".")) for key, item in value.items()]
        elif isinstance(value, list | tuple):
            waiting += [(item, depth + 1) for item in value]


def read_settings(path: Path, name: str) -> tuple[Settings, list[str]]:
    """The settings, and a note if their encoding had to be assumed."""
    text, notes = decode(read_bytes(path, name, MAX_STOCK_FILE_BYTES), name)
    for line, written in enumerate(text.split("\n"), 1):
        before_comment = written.partition("#")[0]
        if _PATH_WITH_BACKSLASH.search(before_comment):
            raise InputError(f"{name}, line {line}: a path has backslashes. Use forward slashes, as in data/ages.csv.")
        key = before_comment.partition("=")[0]
        if len(re.findall(r"[^.\s]\s*\.", key)) > _MOST_DOTS_ON_A_LINE:
            raise _too_deep(f"{name}, line {line}")
    try:
        settings = tomllib.loads(text.replace("\u00a0", " "))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        remedy = "Write key = value, with text in straight quotation marks and a point for the decimal mark."
        raise InputError(f"{name} is not valid TOML: {error}. {remedy}") from None
    refuse_deep_keys(settings, name)
    return settings, notes


def is_section(value: Any) -> bool:
    """Whether a value is a table of settings, not a single prior."""
    return isinstance(value, dict) and "dist" not in value and "value" not in value


def _displaced_from_selectivity(base: Settings, over: Settings) -> set[str]:
    """The keys of a selectivity curve that go, if `over` changes its shape or moves it between age and length."""
    gone: set[str] = set()
    was_by_length = base.get("of") == "length" or "l50" in base
    if was_by_length:
        changes_axis = "a50" in over or over.get("of") == "age"
    else:
        changes_axis = "l50" in over or over.get("of") == "length"
    if changes_axis:
        gone |= set(base) - {"shape"}
    shape = over.get("shape")
    if isinstance(shape, str) and shape in SHAPES:
        gone |= set(base) - {"of", *keys_of(shape)}
    return gone


def _displaced(base: Settings, over: Settings) -> set[str]:
    """Keys of `base` that make no sense beside `over`: the other way to say a thing, or another shape's."""
    gone: set[str] = set()
    for rivals in _RIVALS:
        if rivals & set(over):
            gone |= rivals - set(over)
    if {"length_at_maturity", "age_at_maturity"} & gone & set(base):
        gone.add("maturity_slope")
    given = {key for key, value in over.items() if key not in ("file", "table") or not is_section(value)}
    for keys, rivals in _RIVAL_SETS:
        if keys & given:
            gone |= rivals
    gone |= {fitted_to for key, fitted_to in _FITTED_TO.items() if key in over}
    if "shape" in base or "a50" in base or "l50" in base:
        gone |= _displaced_from_selectivity(base, over)
    return gone


def merge(base: Settings, over: Settings) -> Settings:
    """`over` laid on `base`. Sections merge, a prior is replaced whole, and None removes a key."""
    gone = _displaced(base, over)
    merged = {key: copy.deepcopy(value) for key, value in base.items() if key not in gone}
    for key, value in over.items():
        if value is None:
            merged.pop(key, None)
        elif is_section(value):
            below = merged.get(key)
            merged[key] = merge(below if isinstance(below, dict) and is_section(below) else {}, value)
        else:
            merged[key] = copy.deepcopy(value)
    return merged


def split_key(path: str, settings: Any) -> list[str]:
    """The parts of a dotted key. A name that has a full stop, as the fleet JPN.LL, stays whole if the settings have it.

    A sex has the names that the whole stock has. A new name with a full stop needs quotation marks.
    """
    words = [quoted or word for quoted, word in re.findall(r'"([^"]+)"|([^.]+)', path)]
    parts: list[str] = []
    section = settings
    while words:
        names = section if isinstance(section, dict) else {}
        longest_first = range(len(words), 1, -1)
        count = next((n for n in longest_first if ".".join(words[:n]) in names), 1)
        parts.append(".".join(words[:count]))
        section = settings if parts[0] == "sexes" and len(parts) == 2 else names.get(parts[-1])
        words = words[count:]
    return parts or [path]


def _at(settings: Any, parts: Sequence[str]) -> Any:
    """The value that these parts of a key lead to, or None."""
    for key in parts:
        settings = settings.get(key) if isinstance(settings, dict) else None
    return settings


def find(settings: Any, path: str) -> Any:
    """The value at a dotted key, or None."""
    return _at(settings, split_key(path, settings))


def flatten(settings: Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value or prior with its dotted key."""
    for key, value in settings.items():
        if is_section(value) and value:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _nested(parts: Sequence[str], value: Any) -> Settings:
    """Settings that hold only this value, under these parts of a key."""
    first, *rest = parts
    return {first: _nested(rest, value) if rest else value}


def without(settings: Settings, path: str) -> Settings:
    """The settings without one dotted key, which need not be there."""
    if find(settings, path) is None:
        return settings
    return merge(settings, _nested(split_key(path, settings), None))


def prior_above(path: str, settings: Settings) -> str | None:
    """If a dotted key is one argument of a prior, as growth.K.log_sd is, the key of that prior."""
    *parent, _ = split_key(path, settings)
    prior = _at(settings, parent)
    if not parent or parent[-1] in ("columns", "where"):  # whose keys are the user's own words, and may be "value"
        return None
    is_prior = isinstance(prior, dict) and not is_section(prior)
    return ".".join(parent) if is_prior else None


def override(settings: Settings, path: str, value: Any) -> Settings:
    """The settings after one dotted key is set. None removes it."""
    parent = prior_above(path, settings)
    if parent:
        argument = split_key(path, settings)[-1]
        replaced = {"values": None} if argument in ("file", "table") else {}  # the draws that it had
        changed = {**find(settings, parent), **replaced, "source": "", argument: value}
        path = parent
        value = {name: item for name, item in changed.items() if item not in (None, "")}
    if value is None:
        return without(settings, path)
    return merge(settings, _nested(split_key(path, settings), value))
