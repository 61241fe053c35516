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


def block_years(label: str) -> tuple[float, float] | None:
    """The first and last year of "1994-2000", "1994", "2001-" or "-1993"."""
    if (found := re.fullmatch(r"(\d{4})|(\d{4})?\s*[-–]\s*(\d{4})?", label.strip())) is None:
        return None
    first = float(found[1] or found[2] or -math.inf)
    last = float(found[1] or found[3] or math.inf)
    return (first, last) if first <= last and any(found.groups()) else None


def curve_of(spec: Spec, fleet: FleetName, year: int | None = None) -> FleetName:
    """The fleet or the block under which the stock has this fleet's selectivity. With no year, outside any block."""
    if fleet is None:
        return None
    owner = spec.fishery.fleets[fleet].same_as or fleet
    for label in spec.fishery.fleets[owner].blocks if year else ():
        if year and (years := block_years(label)) and years[0] <= year <= years[1]:
            return f"{owner} {label}"
    return owner


def curve_places(spec: Spec, fleet: FleetName, years: np.ndarray) -> np.ndarray:
    """For each year, the place among the fleets of the curve that this fleet then has. That is all that a block is."""
    names: list[FleetName] = [*spec.fishery.fleets] or [None]
    return np.array([names.index(curve_of(spec, fleet, year)) for year in years.tolist()])


def _laid_over(curve: Selectivity | None, changes: Selectivity | None) -> Selectivity | None:
    """A curve of another shape, or by age in place of length, keeps nothing."""
    if curve is None or changes is None:
        return changes or curve
    given = {key: getattr(changes, key) for key in changes.model_fields_set}
    says_of = bool({"of", "a50", "l50"} & set(given))
    if given.get("shape", curve.shape) != curve.shape or (says_of and changes.by_length != curve.by_length):
        return changes
    return curve.model_copy(update=given)


def _owner(name: str, fleets: dict[str, Fleet], origin: str) -> str | None:
    """The end of a chain of `same_as`."""
    chain = [name]
    while (following := fleets[chain[-1]].same_as) is not None:
        where = f"{origin}: fishery.fleets.{chain[-1]}"
        others = (x for x in fleets if not fleets[x].same_as)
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
    return chain[-1] if len(chain) > 1 else None


def _check_blocks(fleet: Fleet, where: str) -> None:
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
    """`sources` has, for each fleet or block that took priors from another, that other's name."""

    spec: Spec
    sources: dict[str, str]


def with_fleets_written_out(spec: Spec, origin: str, notes: list[Note]) -> WrittenOut:
    given = spec.fishery.fleets
    fleets = dict[str, Fleet]()
    sources = dict[str, str]()
    whole = {name: x for name, x in given.items() if x.selectivity and not x.priors_of}
    for name, fleet in given.items():
        _check_blocks(fleet, where := f"{origin}: fishery.fleets.{name}")
        curve = fleet.selectivity
        blocks = fleet.blocks
        if (source := fleet.priors_of) is not None:
            if source not in whole:
                raise InputError(
                    f"{where}.priors_of must name a fleet whose selectivity is written out. {suggest(source, whole)}"
                )
            curve = _laid_over(given[source].selectivity, curve)
            sources[name] = source
        if blocks and not spec.chosen_model.uses("fishery.fleets.*.blocks"):
            notes.append(Note(f'Not used by model = "{spec.chosen_model.name}": fishery.fleets.{name}.blocks.'))
            blocks = {}
        labels = dict.fromkeys(blocks, Selectivity())  # their priors are those of the fleets below
        fleets[name] = fleet.model_copy(
            update={"selectivity": curve, "same_as": _owner(name, given, origin), "blocks": labels}
        )
        for label, changes in blocks.items():
            fleets[f"{name} {label}"] = Fleet(selectivity=_laid_over(curve, changes))
            sources[f"{name} {label}"] = name
    return WrittenOut(spec.model_copy(update={"fishery": spec.fishery.model_copy(update={"fleets": fleets})}), sources)


def keys_of_copies(keys: set[str], sources: dict[str, str]) -> set[str]:
    """The keys that a sex sets, with those of the fleets and blocks that take their priors from them."""
    found = {re.sub(r"^(fishery\.fleets\..+)\.blocks\.([^.]+)\.", r"\1 \2.selectivity.", key) for key in keys}
    for name, source in sources.items():
        found |= {key.replace(f"fleets.{source}.selectivity.", f"fleets.{name}.selectivity.") for key in found}
    return found


def block_names(spec: Spec) -> dict[str, str]:
    """Each block's name among the fleets, with the fleet that it is of."""
    return {f"{name} {label}": name for name, fleet in spec.fishery.fleets.items() for label in fleet.blocks}
