"""What a reader must know to take the reference points rightly. These checks never fail, but they may caution."""

import math
from collections.abc import Iterator

import numpy as np

from .._numbers import rounded
from ..advice.maturity import F_spr_both_ways, convention_of_maturity, has_ogive
from ..advice.productivity import production_against_life_history, steepness_against_r
from ..advice.reference import main_target
from ..advice.wording import reason_sentences
from ..results.result import Result, population_of
from .record import Check

_MATTERS = 0.1  # the relative change in F%SPR above which a reader is cautioned


def _change(now: float, other: float) -> float:
    """The relative difference of `other` from `now`: 0 if either is undefined, and 1 if only `now` is 0 or inf."""
    if now == other or math.isnan(now) or math.isnan(other):
        return 0.0
    return abs(other / now - 1) if 0 < now < math.inf else 1.0


def _maturity_convention(fit: Result) -> Iterator[Check]:
    """Says what the age at maturity means here, and cautions if its other meaning would move F%SPR much."""
    with np.errstate(all="ignore"):
        females = population_of(fit, 1).current_females.fish
        message = convention_of_maturity(females)
    if message is None or "F_spr" not in fit.posterior:
        return
    both_ways = F_spr_both_ways(fit)
    changes = {basis: _change(*pair) for basis, pair in both_ways.items()}
    change = max(changes.values(), default=0.0)
    if change > _MATTERS:
        basis = max(changes, key=changes.__getitem__)
        now, other = map(rounded, both_ways[basis])
        if has_ogive(females):
            meaning = "the mean age of first spawning"
            remedy = "take half a year from it"
        else:
            meaning = "the age at 50% maturity"
            remedy = "add life_history.maturity_slope"
        message += (
            f" Were it {meaning}, F{main_target(fit) * 100:g}% by {basis} would be about {other}, not {now}. "
            f"If that is what your source means, {remedy}."
        )
    yield Check("maturity_convention", True, change, message, caution=change > _MATTERS)


def meaning_checks(fit: Result) -> Iterator[Check]:
    yield from _maturity_convention(fit)
    disagreements = {"steepness": steepness_against_r(fit), "production_r": production_against_life_history(fit)}
    for name, sentence in disagreements.items():
        if sentence:
            yield Check(f"productivity:{name}", True, 1.0, sentence, caution=True)
    sentences = reason_sentences(fit)
    if sentences:
        yield Check("high_reference_points", True, len(sentences), " ".join(sentences), caution=True)
