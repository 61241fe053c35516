"""Whose selectivity each fleet has in each year: its own, another's, or that of a block of years.

A block's curve is listed among the fleets, as "longline 1994-2000", for the results label its parameters so.
"""

import math
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...errors import InputError, suggest
from ..keys.schema import Fleet, Spec
from ..keys.selectivity import Selectivity
from ..labels import FleetName
from ..notes import Note

_BLOCK = r"(?P<only>\d{4})|(?P<first>\d{4})?\s*[-–]\s*(?P<last>\d{4})?"


def block_years(label: str) -> tuple[float, float] | None:
    """The first and last year of "1994-2000", "1994", "2001-" or "-1993"; or None if it is no span of years."""
    match = re.fullmatch(_BLOCK, label.strip())
    if match is None or not any(match.groups()):
        return None
    first = float(match["only"] or match["first"] or -math.inf)
    last = float(match["only"] or match["last"] or math.inf)
    return (first, last) if first <= last else None


def curve_of(spec: Spec, fleet: FleetName, year: int | None = None) -> FleetName:
    """The name of the fleet or block whose curve this fleet uses in a year. With no year, blocks are ignored."""
    if fleet is None:
        return None
    owner = spec.fishery.fleets[fleet].same_as or fleet
    if not year:
        return owner
    for label in spec.fishery.fleets[owner].blocks:
        years = block_years(label)
        if years and years[0] <= year <= years[1]:
            return f"{owner} {label}"
    return owner


def curve_places(spec: Spec, fleet: FleetName, years: np.ndarray) -> np.ndarray:
    """For each year, the place among the fleets of the curve that this fleet uses. A block changes only this place."""
    names: list[FleetName] = [*spec.fishery.fleets] or [None]
    return np.array([names.index(curve_of(spec, fleet, year)) for year in years.tolist()])


def _laid_over(curve: Selectivity | None, changes: Selectivity | None) -> Selectivity | None:
    """A curve with some keys changed. A change of shape, or between age and length, keeps nothing of it."""
    if curve is None or changes is None:
        return changes or curve
    given = {key: getattr(changes, key) for key in changes.model_fields_set}
    says_age_or_length = bool({"of", "a50", "l50"} & set(given))
    switches_age_and_length = says_age_or_length and changes.by_length != curve.by_length
    switches_shape = given.get("shape", curve.shape) != curve.shape
    if switches_shape or switches_age_and_length:
        return changes
    return curve.model_copy(update=given)


def _owner(name: str, fleets: dict[str, Fleet], origin: str) -> str | None:
    """The fleet at the end of this one's chain of `same_as`; or None if it has a selectivity of its own."""
    chain = [name]
    following = fleets[name].same_as
    while following is not None:
        where = f"{origin}: fishery.fleets.{chain[-1]}"
        others = (other for other in fleets if not fleets[other].same_as)
        if fleets[chain[-1]].selectivity or fleets[chain[-1]].priors_of:
            raise InputError(f"{where} has same_as, and also a selectivity or priors_of. Remove one.")
        if following not in fleets:
            raise InputError(f'{where}.same_as names "{following}", which is no fleet. {suggest(following, others)}')
        if following in chain:
            raise InputError(
                f"{where}.same_as goes round in a loop: {', '.join([*chain, following])}. Give one of them a "
                "selectivity in its place."
            )
        chain.append(following)
        following = fleets[following].same_as
    return chain[-1] if len(chain) > 1 else None


def _check_blocks(fleet: Fleet, where: str) -> None:
    """Refuse blocks that are not separate spans of years, or that belong to a fleet with `same_as`."""
    spans = sorted(filter(None, map(block_years, fleet.blocks)))
    if len(spans) < len(fleet.blocks) or any(earlier[1] >= later[0] for earlier, later in pairwise(spans)):
        raise InputError(
            f"{where}.blocks must be spans of years that do not overlap, each with its first year first. Write them as "
            '"1994-2000", or "2001-".'
        )
    if fleet.blocks and fleet.same_as:
        raise InputError(
            f"{where} has both same_as and blocks. It shares that fleet's blocks too: remove one of the keys."
        )


class WrittenOut(NamedTuple):
    """Settings in which every fleet and block has its own selectivity, or names the fleet whose curve it shares.

    `sources` has, for each fleet or block that took priors from another, that other's name.
    """

    spec: Spec
    sources: dict[str, str]


def with_fleets_written_out(spec: Spec, origin: str, notes: list[Note]) -> WrittenOut:
    """Copy the priors that `priors_of` asks for, resolve each `same_as`, and list each block among the fleets."""
    given = spec.fishery.fleets
    fleets = dict[str, Fleet]()
    sources = dict[str, str]()
    with_own_priors = {name: fleet for name, fleet in given.items() if fleet.selectivity and not fleet.priors_of}
    for name, fleet in given.items():
        where = f"{origin}: fishery.fleets.{name}"
        _check_blocks(fleet, where)
        curve = fleet.selectivity
        blocks = fleet.blocks
        source = fleet.priors_of
        if source is not None:
            if source not in with_own_priors:
                remedy = suggest(source, with_own_priors)
                raise InputError(f"{where}.priors_of must name a fleet whose selectivity is written out. {remedy}")
            curve = _laid_over(given[source].selectivity, curve)
            sources[name] = source
        if blocks and not spec.chosen_model.uses("fishery.fleets.*.blocks"):
            notes.append(Note(f'Not used by model = "{spec.chosen_model.name}": fishery.fleets.{name}.blocks.'))
            blocks = {}
        labels = dict.fromkeys(blocks, Selectivity())  # years only: each block's curve is listed as a fleet, below
        fleets[name] = fleet.model_copy(
            update={"selectivity": curve, "same_as": _owner(name, given, origin), "blocks": labels}
        )
        for label, changes in blocks.items():
            fleets[f"{name} {label}"] = Fleet(selectivity=_laid_over(curve, changes))
            sources[f"{name} {label}"] = name
    return WrittenOut(spec.with_keys("fishery", fleets=fleets), sources)


def keys_of_copies(keys: set[str], sources: dict[str, str]) -> set[str]:
    """The keys that a sex sets, and the same selectivity keys of each fleet or block that copies those priors.

    `sources` has, for each fleet or block that took priors from another, that other's name.
    """
    # "fishery.fleets.NAME.blocks.YEARS.KEY" becomes "fishery.fleets.NAME YEARS.selectivity.KEY".
    all_keys = {re.sub(r"^(fishery\.fleets\..+)\.blocks\.([^.]+)\.", r"\1 \2.selectivity.", key) for key in keys}
    for name, source in sources.items():
        all_keys |= {key.replace(f"fleets.{source}.selectivity.", f"fleets.{name}.selectivity.") for key in all_keys}
    return all_keys


def block_names(spec: Spec) -> dict[str, str]:
    """For each block, as in "longline 1994-2000", the name of the fleet that it belongs to."""
    return {f"{name} {label}": name for name, fleet in spec.fishery.fleets.items() for label in fleet.blocks}
