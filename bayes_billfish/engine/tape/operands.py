"""How the kernel reads the operands of a run, and adds to their pulls, in each of their forms.

A slot's `pull` is the slope of the final result in that slot. One with no pull passes none on, even through an infinite
slope, as a branch that is not taken may have. Lanes past the end of a run do no harm: going forward their
slots are yet to be worked out, and going backward their pulls have been cleared.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compile import inner
from . import lanes
from .lanes import WIDTH, choose
from .runs import CONSECUTIVE, KNOWN, LEFT, LISTED, RIGHT, TERM_SIZE


class Work(NamedTuple):
    """The tables of a tape, and the room in which one thread runs it. Only costly operations keep their `slopes`."""

    runs: Any
    terms: Any
    lists: Any
    values: Any
    pulls: Any
    slopes: Any


class Operand(NamedTuple):
    """One side of a term: its form, and its first slot or its place in the lists."""

    form: Any
    start: Any


@inner
def operands_of(work: Any, term: int) -> tuple[Operand, Operand]:
    """The left and the right operand of a term."""
    row = term * TERM_SIZE
    left = Operand(np.int64(work.terms[row + LEFT]), np.int64(work.terms[row + LEFT + 1]))
    right = Operand(np.int64(work.terms[row + RIGHT]), np.int64(work.terms[row + RIGHT + 1]))
    return left, right


@inner
def slot_at(work: Any, operand: Operand, i: int) -> int:
    """The slot of an operand's i-th number."""
    if operand.form & LISTED:
        return work.lists[operand.start + i]
    return operand.start + i * (operand.form & CONSECUTIVE)


@inner
def lanes_at(work: Any, operand: Operand, i: int) -> Any:
    """Eight of an operand's numbers, from the i-th on."""
    if operand.form & CONSECUTIVE:
        return lanes.load(work.values, operand.start + i)
    if operand.form & LISTED:
        return lanes.load_listed(work.values, work.lists, operand.start + i)
    return lanes.spread(work.values[operand.start])


@inner
def through(pull: Any, slope: Any) -> Any:
    """The pull that goes on through a slope."""
    return choose(pull == 0.0, 0.0, pull * slope)


@inner
def add_pulls(work: Any, slot: int, pulls: Any) -> None:
    """Add to the pulls of eight consecutive slots."""
    lanes.store(work.pulls, slot, lanes.load(work.pulls, slot) + pulls)


@inner
def pull_on(work: Any, operand: Operand, i: int, count: int, pulls: Any, pooled: Any) -> Any:
    """Add to the pulls of eight of an operand's numbers. If all are one slot, they are `pooled` until the last."""
    if operand.form == CONSECUTIVE:
        add_pulls(work, operand.start + i, pulls)
    elif operand.form == LISTED:
        lanes.add_listed(work.pulls, work.lists, operand.start + i, pulls)
    elif not operand.form & KNOWN:
        pooled = pooled + pulls
        if i + WIDTH >= count:
            work.pulls[operand.start] += lanes.sum_of_lanes(pooled)
    return pooled
