"""The compiled function that runs any tape: forward for its value, and backward for its gradient."""

import math
from typing import Any

import numba
import numpy as np

from ..._compile import inner, leaf
from . import lanes, special, sums
from .lanes import WIDTH
from .operands import Operand, Work, lanes_at, operands_of, pull_on, slot_at, through
from .operations import ADD, DIV, MUL, POW, RISING, SUB, common_slopes, common_value, rare_value_and_slope
from .pointers import exchange, floats_at, integers_at
from .runs import (
    COUNT,
    END_TERM,
    FIRST_SLOT,
    FIRST_TERM,
    KNOWN,
    LONG_SUMS,
    OP,
    ROWS,
    RUN_SIZE,
    SUMS,
)

# The header that the kernel is handed: addresses, and then counts. Each room's own addresses follow.
RUNS, TERMS, LISTS, RUN_COUNT, SLOT_COUNT, ROOM_COUNT, HEADER_SIZE = range(7)
LOCK, VALUES, PULLS, SLOPES, ROOM_SIZE = range(5)
_NOT_FINITE = 4  # nutpie takes a positive code for a divergent step


@inner
def _common_forward(work: Any, op: int, a: Operand, b: Operand, count: int, slot: int) -> None:
    for i in range(0, count, WIDTH):
        lanes.store(work.values, slot + i, common_value(op, lanes_at(work, a, i), lanes_at(work, b, i)))


@leaf
def _rising_forward(work: Any, a: Operand, b: Operand, count: int, slot: int) -> None:
    for i in range(0, count, WIDTH):
        counts = lanes_at(work, b, i)
        value = slope = lanes.spread(0.0)
        if lanes.sum_of_lanes(lanes.first_lanes(counts, count - i)) != 0:  # the tails of a composition are often empty
            value, slope = special.log_rising(lanes_at(work, a, i), counts)
        lanes.store(work.values, slot + i, value)
        lanes.store(work.slopes, slot + i, slope)


@inner
def _rare_forward(work: Any, op: int, a: Operand, b: Operand, count: int, slot: int) -> None:
    for i in range(count):
        left = work.values[slot_at(work, a, i)]
        right = work.values[slot_at(work, b, i)]
        work.values[slot + i], work.slopes[slot + i] = rare_value_and_slope(op, left, right)


@inner
def _run_at(work: Any, run: int) -> tuple[Any, ...]:
    """A run's operation, its count, its first slot, and where its terms begin and end."""
    op = np.int64(work.runs[run + OP])
    count = np.int64(work.runs[run + COUNT])
    slot = np.int64(work.runs[run + FIRST_SLOT])
    return op, count, slot, np.int64(work.runs[run + FIRST_TERM]), np.int64(work.runs[run + END_TERM])


@inner
def _forward(work: Any, run: int) -> None:
    """Work out the values of one run. The commonest operations are named, so that each is compiled by itself."""
    op, count, slot, term, end_term = _run_at(work, run)
    a, b = operands_of(work, term)
    if op == ROWS:
        lanes.store(work.values, slot, sums.rows_forward(work, term, end_term))
    elif op == LONG_SUMS:
        lanes.store(work.values, slot, sums.long_sums(work, term, end_term))
    elif op == SUMS and count == 1:
        work.values[slot] = sums.short_sum(work, term, end_term)
    elif op == SUMS:
        sums.sums_forward(work, count, slot, term, end_term)
    elif op < RISING and count == 1:
        work.values[slot] = common_value(op, work.values[a.start], work.values[b.start])
    elif op == MUL:
        _common_forward(work, MUL, a, b, count, slot)
    elif op == SUB:
        _common_forward(work, SUB, a, b, count, slot)
    elif op == DIV:
        _common_forward(work, DIV, a, b, count, slot)
    elif op < RISING:
        _common_forward(work, op, a, b, count, slot)
    elif op == RISING:
        _rising_forward(work, a, b, count, slot)
    else:
        _rare_forward(work, op, a, b, count, slot)


@inner
def _pass_on(work: Any, operand: Operand, sign: float, count: int, slot: int) -> None:
    """The pull on one side of a sum or a difference."""
    if not operand.form & KNOWN:
        pooled = lanes.spread(0.0)
        for i in range(0, count, WIDTH):
            pooled = pull_on(work, operand, i, count, lanes.load(work.pulls, slot + i) * sign, pooled)


@inner
def _lanes_backward(work: Any, op: int, a: Operand, b: Operand, count: int, slot: int) -> None:
    pooled_a = pooled_b = lanes.spread(0.0)
    for i in range(0, count, WIDTH):
        pulls = lanes.load(work.pulls, slot + i)
        if op >= RISING:
            slope_a = lanes.load(work.slopes, slot + i)
            slope_b = lanes.spread(0.0)
        else:
            values = lanes.load(work.values, slot + i)
            slope_a, slope_b = common_slopes(op, lanes_at(work, a, i), lanes_at(work, b, i), values)
        pooled_a = pull_on(work, a, i, count, through(pulls, slope_a), pooled_a)
        pooled_b = pull_on(work, b, i, count, through(pulls, slope_b), pooled_b)


@inner
def _one_backward(work: Any, op: int, a: Operand, b: Operand, slot: int) -> None:
    pull = work.pulls[slot]
    if pull != 0:
        if op >= RISING:
            slope_a = work.slopes[slot]
            slope_b = 0.0
        else:
            slope_a, slope_b = common_slopes(op, work.values[a.start], work.values[b.start], work.values[slot])
        work.pulls[a.start] += pull * slope_a
        if not b.form & KNOWN:
            work.pulls[b.start] += pull * slope_b


@inner
def _exponents_backward(work: Any, a: Operand, b: Operand, count: int, slot: int) -> None:
    """The pull on b in a^b. It is the one rare operation that has a slope in its second operand."""
    for i in range(count):
        base = work.values[slot_at(work, a, i)]
        if base > 0:
            work.pulls[slot_at(work, b, i)] += through(work.pulls[slot + i], work.values[slot + i] * math.log(base))


@inner
def _backward(work: Any, run: int) -> None:
    """Pass the pulls of one run on to its operands, and clear them for the next gradient."""
    op, count, slot, term, end_term = _run_at(work, run)
    a, b = operands_of(work, term)
    if op == ROWS:
        sums.rows_backward(work, slot, term, end_term)
    elif op == LONG_SUMS or (op == SUMS and count == 1):
        sums.long_sums_backward(work, slot, term, end_term)
    elif count == 1:
        _one_backward(work, op, a, b, slot)
    elif op in (SUMS, MUL):
        sums.sums_backward(work, count, slot, term, end_term)
    elif op in (ADD, SUB):
        _pass_on(work, a, 1.0, count, slot)
        _pass_on(work, b, 1.0 if op == ADD else -1.0, count, slot)
    elif op == DIV:
        _lanes_backward(work, DIV, a, b, count, slot)
    else:
        _lanes_backward(work, op, a, b, count, slot)
    if op == POW and not b.form & KNOWN:
        _exponents_backward(work, a, b, count, slot)
    if count == 1:
        work.pulls[slot] = 0.0
    else:
        for i in range(0, count, WIDTH):
            lanes.store(work.pulls, slot + i, lanes.spread(0.0))


def value_and_gradient(dimension: int, z: Any, gradient: Any, value: Any, packed: Any) -> int:
    """The C function that nutpie calls. It works in the first room that no other thread has."""
    header = numba.carray(packed, HEADER_SIZE, np.int64)
    rooms = numba.carray(packed, HEADER_SIZE + header[ROOM_COUNT] * ROOM_SIZE, np.int64)
    room = HEADER_SIZE
    while exchange(integers_at(rooms[room + LOCK]), 1):
        room = room + ROOM_SIZE if room + ROOM_SIZE < rooms.size else HEADER_SIZE
    work = Work(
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
    work.pulls[last] = 1.0
    for run in range(runs - RUN_SIZE, -1, -RUN_SIZE):
        _backward(work, run)
    value[0] = everything = work.values[last]
    for i in range(dimension):
        gradient[i] = work.pulls[i]
        everything += work.pulls[i]
    exchange(integers_at(rooms[room + LOCK]), 0)
    return 0 if math.isfinite(everything) else _NOT_FINITE
