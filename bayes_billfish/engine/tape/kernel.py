"""The compiled function that runs any tape: forward for its value, and backward for its gradient.

A slot's `pull` is the slope of the final result in that slot. A run's last lanes may pass its end. Going forward they
write to slots that are yet to be worked out, and going backward they carry no pull, so they do no harm. A slot with no
pull passes none on, even through an infinite slope, as a branch that is not taken may have.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from ..._compile import inner, leaf
from . import lanes, special
from .lanes import WIDTH, choose
from .operations import POW, RISING, common_slopes, common_value, rare_value_and_slope
from .pointers import exchange, floats_at, integers_at
from .runs import (
    CONSECUTIVE,
    COUNT,
    END_TERM,
    FIRST_SLOT,
    FIRST_TERM,
    KNOWN,
    LEFT,
    LENGTH,
    LISTED,
    LONG_SUM,
    OP,
    RIGHT,
    RUN_SIZE,
    SUMS,
    TERM_SIZE,
)

# The header that the kernel is handed: addresses, and then counts. Each room's own addresses follow.
RUNS, TERMS, LISTS, RUN_COUNT, FIRST_RESULT, SLOT_COUNT, ROOM_COUNT, HEADER_SIZE = range(8)
LOCK, VALUES, PULLS, SLOPES, ROOM_SIZE = range(5)
_NOT_FINITE = 4  # nutpie takes a positive code for a divergent step


class _Work(NamedTuple):
    """The tables of a tape, and the room in which one thread runs it. Only costly operations keep their `slopes`."""

    runs: Any
    terms: Any
    lists: Any
    values: Any
    pulls: Any
    slopes: Any


@inner
def _slot(work: Any, operand: int, i: int) -> int:
    """The slot of a run's i-th operand. `operand` is its place in the table of terms."""
    form = work.terms[operand]
    start = work.terms[operand + 1]
    if form & LISTED:
        return work.lists[start + i]
    return start + i * (form & CONSECUTIVE)


@inner
def _lanes(work: Any, operand: int, i: int) -> Any:
    """The values of eight operands, from the i-th on."""
    form = work.terms[operand]
    start = work.terms[operand + 1]
    if form & CONSECUTIVE:
        return lanes.load(work.values, start + i)
    if form & LISTED:
        return lanes.load_listed(work.values, work.lists, start + i)
    return lanes.spread(work.values[start])


@inner
def _pull_on(work: Any, operand: int, i: int, count: int, pull: Any, pooled: Any) -> Any:
    """Add to the pulls of eight operands. If they are all one slot, its pull is `pooled` until the last of them."""
    form = work.terms[operand]
    start = work.terms[operand + 1]
    if form == CONSECUTIVE:
        lanes.store(work.pulls, start + i, lanes.load(work.pulls, start + i) + pull)
    elif form == LISTED:
        for lane in range(min(WIDTH, count - i)):
            work.pulls[work.lists[start + i + lane]] += lanes.lane(pull, lane)
    elif not form & KNOWN:
        pooled = pooled + pull
        if i + WIDTH >= count:
            work.pulls[start] += lanes.sum_of_lanes(pooled)
    return pooled


@inner
def _through(pull: Any, slope: Any) -> Any:
    return choose(pull == 0.0, 0.0, pull * slope)


@inner
def _sums_forward(work: Any, count: int, slot: int, first_term: int, end_term: int) -> None:
    for i in range(0, count, WIDTH):
        sums = lanes.spread(0.0)
        for term in range(first_term, end_term, TERM_SIZE):
            sums = sums + _lanes(work, term + LEFT, i) * _lanes(work, term + RIGHT, i)
        lanes.store(work.values, slot + i, sums)


@inner
def _long_sum(work: Any, first_term: int, end_term: int) -> float:
    sums = lanes.spread(0.0)
    for term in range(first_term, end_term, TERM_SIZE):
        length = work.terms[term + LENGTH]
        for i in range(0, length, WIDTH):
            sums = sums + lanes.first_lanes(_lanes(work, term + LEFT, i) * _lanes(work, term + RIGHT, i), length - i)
    return lanes.sum_of_lanes(sums)


@inner
def _short_sum(work: Any, first_term: int, end_term: int) -> float:
    total = 0.0
    for term in range(first_term, end_term, TERM_SIZE):
        total += work.values[work.terms[term + LEFT + 1]] * work.values[work.terms[term + RIGHT + 1]]
    return total


@leaf
def _rising_forward(work: Any, count: int, slot: int, term: int) -> None:
    for i in range(0, count, WIDTH):
        value, slope = special.log_rising(_lanes(work, term + LEFT, i), _lanes(work, term + RIGHT, i))
        lanes.store(work.values, slot + i, value)
        lanes.store(work.slopes, slot + i, slope)


@inner
def _rare_forward(work: Any, op: int, count: int, slot: int, term: int) -> None:
    for i in range(count):
        a = work.values[_slot(work, term + LEFT, i)]
        b = work.values[_slot(work, term + RIGHT, i)]
        work.values[slot + i], work.slopes[slot + i] = rare_value_and_slope(op, a, b)


@inner
def _forward(work: Any, run: int) -> None:
    """Work out the values of one run."""
    op = np.int64(work.runs[run + OP])
    count = np.int64(work.runs[run + COUNT])
    slot = np.int64(work.runs[run + FIRST_SLOT])
    term = work.runs[run + FIRST_TERM] * TERM_SIZE
    end_term = work.runs[run + END_TERM] * TERM_SIZE
    if op < RISING and count == 1:
        a = work.values[work.terms[term + LEFT + 1]]
        b = work.values[work.terms[term + RIGHT + 1]]
        work.values[slot] = common_value(op, a, b)
    elif op < RISING:
        for i in range(0, count, WIDTH):
            values = common_value(op, _lanes(work, term + LEFT, i), _lanes(work, term + RIGHT, i))
            lanes.store(work.values, slot + i, values)
    elif op == LONG_SUM:
        work.values[slot] = _long_sum(work, term, end_term)
    elif op == SUMS and count == 1:
        work.values[slot] = _short_sum(work, term, end_term)
    elif op == SUMS:
        _sums_forward(work, count, slot, term, end_term)
    elif op == RISING:
        _rising_forward(work, count, slot, term)
    else:
        _rare_forward(work, op, count, slot, term)


@inner
def _products_backward(work: Any, is_long_sum: bool, slot: int, first_term: int, end_term: int) -> None:
    """Each factor of a product is pulled by the sum that it is in, times the other factor."""
    for term in range(first_term, end_term, TERM_SIZE):
        length = np.int64(work.terms[term + LENGTH])
        for own, other in ((term + LEFT, term + RIGHT), (term + RIGHT, term + LEFT)):
            if work.terms[own] & KNOWN:
                continue
            if length == 1:
                work.pulls[work.terms[own + 1]] += _through(work.pulls[slot], work.values[work.terms[other + 1]])
                continue
            pooled = lanes.spread(0.0)
            for i in range(0, length, WIDTH):
                pull = lanes.spread(work.pulls[slot]) if is_long_sum else lanes.load(work.pulls, slot + i)
                pull = _through(lanes.first_lanes(pull, length - i), _lanes(work, other, i))
                pooled = _pull_on(work, own, i, length, pull, pooled)


@inner
def _lanes_backward(work: Any, op: int, count: int, slot: int, term: int) -> None:
    pooled_a = pooled_b = lanes.spread(0.0)
    for i in range(0, count, WIDTH):
        pull = lanes.first_lanes(lanes.load(work.pulls, slot + i), count - i)
        if op >= RISING:
            slope_a = lanes.load(work.slopes, slot + i)
            slope_b = lanes.spread(0.0)
        else:
            a = _lanes(work, term + LEFT, i)
            b = _lanes(work, term + RIGHT, i)
            slope_a, slope_b = common_slopes(op, a, b, lanes.load(work.values, slot + i))
        pooled_a = _pull_on(work, term + LEFT, i, count, _through(pull, slope_a), pooled_a)
        pooled_b = _pull_on(work, term + RIGHT, i, count, _through(pull, slope_b), pooled_b)


@inner
def _exponents_backward(work: Any, count: int, slot: int, term: int) -> None:
    """The pull on b in a^b. It is the one rare operation that has a slope in its second operand."""
    for i in range(count):
        base = work.values[_slot(work, term + LEFT, i)]
        if base > 0:
            slope = work.values[slot + i] * math.log(base)
            work.pulls[_slot(work, term + RIGHT, i)] += _through(work.pulls[slot + i], slope)


@inner
def _backward(work: Any, run: int) -> None:
    """Pass the pulls of one run on to its operands."""
    op = np.int64(work.runs[run + OP])
    count = np.int64(work.runs[run + COUNT])
    slot = np.int64(work.runs[run + FIRST_SLOT])
    term = work.runs[run + FIRST_TERM] * TERM_SIZE
    if op >= SUMS:
        _products_backward(work, op == LONG_SUM, slot, term, work.runs[run + END_TERM] * TERM_SIZE)
    elif op < RISING and count == 1:
        a = work.terms[term + LEFT + 1]
        b = work.terms[term + RIGHT + 1]
        pull = work.pulls[slot]
        if pull != 0:
            slope_a, slope_b = common_slopes(op, work.values[a], work.values[b], work.values[slot])
            work.pulls[a] += pull * slope_a
            if not work.terms[term + RIGHT] & KNOWN:
                work.pulls[b] += pull * slope_b
    else:
        _lanes_backward(work, op, count, slot, term)
        if op == POW and not work.terms[term + RIGHT] & KNOWN:
            _exponents_backward(work, count, slot, term)


def value_and_gradient(dimension: int, z: Any, gradient: Any, value: Any, packed: Any) -> int:
    """The C function that nutpie calls. It works in the first room that no other thread has."""
    header = numba.carray(packed, HEADER_SIZE, np.int64)
    rooms = numba.carray(packed, HEADER_SIZE + header[ROOM_COUNT] * ROOM_SIZE, np.int64)
    room = HEADER_SIZE
    while exchange(integers_at(rooms[room + LOCK]), 1):
        room = room + ROOM_SIZE if room + ROOM_SIZE < rooms.size else HEADER_SIZE
    work = _Work(
        integers_at(header[RUNS]),
        integers_at(header[TERMS]),
        integers_at(header[LISTS]),
        floats_at(rooms[room + VALUES]),
        floats_at(rooms[room + PULLS]),
        floats_at(rooms[room + SLOPES]),
    )
    runs = header[RUN_COUNT] * RUN_SIZE
    last = header[SLOT_COUNT] - 1
    for i in range(dimension):
        work.values[i] = z[i]
        work.pulls[i] = 0.0
    for run in range(0, runs, RUN_SIZE):
        _forward(work, run)
    for slot in range(header[FIRST_RESULT], last):
        work.pulls[slot] = 0.0
    work.pulls[last] = 1.0
    for run in range(runs - RUN_SIZE, -1, -RUN_SIZE):
        _backward(work, run)
    value[0] = everything = work.values[last]
    for i in range(dimension):
        gradient[i] = work.pulls[i]
        everything += work.pulls[i]
    exchange(integers_at(rooms[room + LOCK]), 0)
    return 0 if math.isfinite(everything) else _NOT_FINITE
