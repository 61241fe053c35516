"""Setting one key of a stock, which must change that key and nothing else."""

from typing import Any

from ...errors import InputError, suggest
from ..library.entries import PUBLISHED, in_force
from .settings import Settings, find, flatten, is_section, merge, override, prior_above, without

_SEXES = ("female", "male")
_TWO_WAYS_TO_GROW = (("Linf", "t0"), ("L1", "L2"))


def _has_already(current: Any, value: Any) -> bool:
    """Whether a key has this value; or for a section, whether each of its keys has."""
    if is_section(value) and is_section(current):
        return all(_has_already(current.get(key), item) for key, item in value.items())
    return bool(current == value) and isinstance(current, bool) == isinstance(value, bool)


def _with_argument(own: Settings, library: Settings, key: str, prior: str, value: Any) -> tuple[Settings, Settings]:
    """A stock's own settings and its library's, after one argument of a prior is set.

    A library's prior is changed where it stands, so that the males keep theirs, and it keeps its correlations.
    """
    if find(own, prior) is not None:
        return override(own, key, value), library
    if find(library, f"{PUBLISHED}.{prior}") is None:
        library = override(library, f"{PUBLISHED}.{prior}", find(library, prior))
    return own, override(library, key, value)


def _with_key(own: Settings, library: Settings, key: str, value: Any) -> tuple[Settings, Settings]:
    """A stock's own settings and its library's, after a key is set or removed, with no check of the change."""
    prior = prior_above(key, in_force(library, own))
    if prior:
        return _with_argument(own, library, key, prior, value)
    if value is None:
        return without(own, key), without(without(library, key), f"{PUBLISHED}.{key}")
    return override(own, key, value), library


def with_change(own: Settings, library: Settings, key: str, value: Any, origin: str) -> tuple[Settings, Settings]:
    """A stock's own settings and its library's, after one dotted key is set. None or "none" removes it."""
    before = in_force(library, own)
    if isinstance(value, str) and value == "none":
        if find(before, key) == "none":  # as a scenario's key may be
            return own, library
        value = None
    if value is None and find(merge(library, own), key) is None:
        known = [path for path, _ in flatten(before)]
        raise InputError(f"{origin}: {key} cannot be removed, for it is not set. {suggest(key, known)}")
    changed_own, changed_library = _with_key(own, library, key, value)
    if value is not None and _has_already(find(before, key), value):
        has_side_effects = changed_library != library or in_force(library, changed_own) != before
        return (own, library) if has_side_effects else (changed_own, library)
    if value is not None and all(find(changed_own, f"sexes.{sex}.{key}") is not None for sex in _SEXES):
        raise InputError(
            f"{origin}: changing {key} would do nothing, for each sex has its own. "
            f"Change sexes.female.{key} and sexes.male.{key}."
        )
    return changed_own, changed_library


def refuse_two_ways_to_grow(own: Settings, changed_keys: list[str], origin: str) -> None:
    """Refuse a change that would leave a sex with half a pair of the parameters of growth.

    Setting Linf or t0 removes L1 and L2, and the reverse. A sex that has its own of one of those would keep it.
    """
    for ours, theirs in (_TWO_WAYS_TO_GROW, _TWO_WAYS_TO_GROW[::-1]):
        changed = [name for name in ours if f"growth.{name}" in changed_keys and find(own, f"growth.{name}")]
        if not changed:
            continue
        for sex in _SEXES:
            kept = [name for name in theirs if find(own, f"sexes.{sex}.growth.{name}") is not None]
            if len(kept) == 1:
                raise InputError(
                    f"{origin}: growth.{changed[0]} takes the place of growth.{theirs[0]} and {theirs[1]}, but "
                    f"{sex}s have their own {kept[0]}. Change growth.{kept[0]} instead; or give both growth.{ours[0]} "
                    f"and {ours[1]}, and set sexes.{sex}.growth.{kept[0]} to none."
                )
