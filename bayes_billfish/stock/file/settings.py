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

Settings = dict[str, Any]
_MOST_DOTS_ON_A_LINE = 2000  # before any "=". The memory that TOML takes to read a key grows as their square.
_RIVALS = (
    {"age_at_maturity", "length_at_maturity"},
    {"length_cv", "length_sd"},
    {"M_by_size", "M_by_age"},
    {"F", "Z"},
    {"selectivity", "fleets"},
    {"age_at_first_capture", "length_at_first_capture"},
)
_RIVAL_SETS = (
    ({"L1", "L2"}, {"Linf", "t0"}),
    ({"Linf", "t0"}, {"L1", "L2"}),
    ({"length_cv"}, {"length_sd_old"}),
    ({"length_sd"}, {"length_cv_old"}),
    ({"table"}, {"file", "sheet", "encoding", "separator", "decimal"}),
    ({"file"}, {"table"}),
    ({"M_by_age"}, {"M_reference_age"}),
)
_SHAPE_FAMILIES = {"logistic": "a50 l50 width", "knife_edge": "a50 l50", "normal": "peak sd"}
_SHAPE_FAMILIES |= {"double_normal": "peak sd_left sd_right plateau", "table": "at values"}


def _too_deep(where: str) -> InputError:
    return InputError(
        f"{where}: a key or a list is nested over {MAX_KEY_DEPTH} deep, and no setting is. Correct it, or remove it."
    )


def refuse_deep_keys(settings: Any, where: str) -> None:
    """The dots of a key count too, as in a scenario's "fishery.F"."""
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
    for line, found in enumerate(text.split("\n"), 1):
        if re.search(r'\bfile\s*=\s*"[^"\\]*(?:\\\\[^"\\]*)*\\[^\\u]', found.split("#")[0]):
            raise InputError(f"{name}, line {line}: a path has backslashes. Use forward slashes, as in data/ages.csv.")
        if len(re.findall(r"[^.\s]\s*\.", found.partition("=")[0].partition("#")[0])) > _MOST_DOTS_ON_A_LINE:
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


def _displaced(base: Settings, over: Settings) -> set[str]:
    """Keys of `base` that make no sense beside `over`: the other way to say a thing, or another shape's."""
    gone = {key for rivals in _RIVALS if rivals & set(over) for key in rivals - set(over)}
    if "length_at_maturity" in set(base) & gone or "age_at_maturity" in set(base) & gone:
        gone.add("maturity_slope")
    given = {key for key, value in over.items() if key not in ("file", "table") or not is_section(value)}
    gone |= {key for one, other in _RIVAL_SETS if one & given for key in other}
    gone |= {fitted for key, fitted in (("weight_a", "weight_fitted_to"), ("slope", "fitted_to")) if key in over}
    if "shape" in base or "a50" in base or "l50" in base:
        by_length = base.get("of") == "length" or "l50" in base
        if ("a50" in over or over.get("of") == "age") if by_length else ("l50" in over or over.get("of") == "length"):
            gone |= set(base) - {"shape"}
        if isinstance(shape := over.get("shape"), str) and shape in _SHAPE_FAMILIES:
            gone |= set(base) - {"of", *_SHAPE_FAMILIES[shape].split()}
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
    parts = list[str]()
    section = settings
    while words:
        names = section if isinstance(section, dict) else {}
        count = next((n for n in range(len(words), 1, -1) if ".".join(words[:n]) in names), 1)
        parts.append(".".join(words[:count]))
        section = settings if parts[0] == "sexes" and len(parts) == 2 else names.get(parts[-1])
        words = words[count:]
    return parts or [path]


def _at(settings: Any, parts: Sequence[str]) -> Any:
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
    return {parts[0]: _nested(parts[1:], value) if parts[1:] else value}


def without(settings: Settings, path: str) -> Settings:
    return merge(settings, _nested(split_key(path, settings), None)) if find(settings, path) is not None else settings


def prior_above(path: str, settings: Settings) -> str | None:
    """If a dotted key is one argument of a prior, as growth.K.log_sd is, the key of that prior."""
    *parent, _ = split_key(path, settings)
    prior = _at(settings, parent)
    is_prior = isinstance(prior, dict) and not is_section(prior) and parent[-1:] not in (["columns"], ["where"], [])
    return ".".join(parent) if is_prior else None


def override(settings: Settings, path: str, value: Any) -> Settings:
    """The settings after one dotted key is set. None removes it."""
    if parent := prior_above(path, settings):
        argument = split_key(path, settings)[-1]
        replaced = {"values": None} if argument in ("file", "table") else {}  # the draws that it had
        changed = {**find(settings, parent), **replaced, "source": "", argument: value}
        path = parent
        value = {name: item for name, item in changed.items() if item not in (None, "")}
    return without(settings, path) if value is None else merge(settings, _nested(split_key(path, settings), value))
