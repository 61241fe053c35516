"""A tape's rows, regrouped so that the kernel can work on eight numbers at once.

First each sum of products becomes one instruction. Then neighbouring instructions that are alike, and do not rest on
each other, become one run. A run lists its operands once for all its instructions, each in one of three forms.
Results that are worked out together get whole lanes to themselves, for a processor is slow to read what it has just
written in other pieces.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compile import inner, kernel
from .lanes import WIDTH
from .operations import ADD, MUL, Op

SUMS = len(Op)
"""A run in which each result is a sum of products, with a term for each product: as a row of a matrix product is."""
LONG_SUMS = len(Op) + 1
"""A run in which each term is a whole stretch of products, toward one result: as the product of two vectors is."""
ROWS = len(Op) + 2
"""Long sums of one term each, with the same vector on their right: as a matrix times a vector is."""

# The forms of an operand: one slot for all, consecutive slots, or slots from a list. To any of them may be added:
SAME, CONSECUTIVE, LISTED = 0, 1, 2
KNOWN = 4  # that it does not rest on the parameters, and so needs no gradient

# The columns of the table of runs, and of the table of their terms. An operand is its form and then its start.
OP, COUNT, FIRST_SLOT, FIRST_TERM, END_TERM, RUN_SIZE = range(6)
LEFT, RIGHT, LENGTH, RESULT, TERM_SIZE = 0, 2, 4, 5, 6

_SHORTEST_STRETCH = 4  # that is worth a run of its own
_MOST_LISTED_TERMS = 4  # of sums that are worth listing side by side


class Runs(NamedTuple):
    """The tables that the kernel reads, the number of slots that it needs, and the slot of each instruction."""

    runs: np.ndarray
    terms: np.ndarray
    lists: np.ndarray
    slots: int
    slot_of_result: np.ndarray


class _Instructions(NamedTuple):
    """Instruction i is `ops[i]` on the rows of `pairs` from `starts[i]` to `starts[i + 1]`."""

    ops: np.ndarray
    starts: np.ndarray
    pairs: np.ndarray


@kernel
def _write_instructions(
    code: Any, first: int, one: int, is_inner: Any, places: Any, waiting: Any, ops: Any, starts: Any, pairs: Any
) -> None:
    """Fill the last three arrays. The rows that are `inner` go into the sum that uses them."""
    instruction = 0
    pair = 0
    for row in range(len(code)):
        if is_inner[first + row]:
            continue
        is_sum = code[row, 0] == ADD and (is_inner[code[row, 1]] or is_inner[code[row, 2]])
        waiting[0] = first + row
        depth = 1
        while depth:
            depth -= 1
            a = waiting[depth]
            b = one
            if a == first + row or is_inner[a]:
                op = code[a - first, 0]
                b = code[a - first, 2]
                a = code[a - first, 1]
                if is_sum and op == ADD:
                    waiting[depth] = b
                    waiting[depth + 1] = a
                    depth += 2
                    continue
            pairs[pair, 0] = places[a]
            pairs[pair, 1] = places[b]
            pair += 1
        ops[instruction] = SUMS if is_sum else code[row, 0]
        instruction += 1
        starts[instruction] = pair


def _with_sums_joined(code: np.ndarray, first: int, one: int) -> _Instructions:
    """A sum or a product whose only use is in a sum gets no slot of its own. The rows' slots begin at `first`."""
    slots = first + len(code)
    is_inner = np.zeros(slots, bool)
    is_inner[code[code[:, 0] == ADD, 1:]] = True
    is_inner &= np.bincount(code[:, 1:].ravel(), minlength=slots) == 1
    is_inner[:first] = False
    is_inner[first:] &= (code[:, 0] == ADD) | (code[:, 0] == MUL)
    places = np.cumsum(~is_inner, dtype=np.int32) - np.int32(1)
    count = int(places[-1]) + 1 - first
    ops = np.empty(count, np.int32)
    starts = np.zeros(count + 1, np.int64)
    pairs = np.empty((2 * len(code), 2), np.int32)
    waiting = np.empty(len(code) + 2, np.int64)
    _write_instructions(code, first, one, is_inner, places, waiting, ops, starts, pairs)
    return _Instructions(ops, starts, pairs)


@inner
def _alike_until(ops: Any, starts: Any, pairs: Any, instruction: int, slot: int) -> int:
    """The first later instruction that differs from this one, or needs its result (in `slot`) or a later one."""
    size = starts[instruction + 1] - starts[instruction]
    for later in range(instruction + 1, len(ops)):
        if ops[later] != ops[instruction] or starts[later + 1] - starts[later] != size:
            return later
        for pair in range(starts[later], starts[later + 1]):
            if pairs[pair, 0] >= slot or pairs[pair, 1] >= slot:
                return later
    return len(ops)


@inner
def _steady_count(pairs: Any, pair: int, size: int, most: int) -> int:
    """For how many groups of `size` pairs, from this pair on, each operand stays on its slot or moves on by one."""
    for group in range(1, most):
        for term in range(pair, pair + size):
            for side in range(2):
                step = pairs[term + size, side] - pairs[term, side]
                if step < 0 or step > 1 or pairs[term + group * size, side] != pairs[term, side] + group * step:
                    return group
    return most


@inner
def _stretch(pairs: Any, pair: int, size: int, most: int) -> int:
    """How many groups to take together: a steady stretch of them, or else whole lanes up to the next."""
    steady = _steady_count(pairs, pair, size, most)
    if size > _MOST_LISTED_TERMS:
        return steady if steady >= _SHORTEST_STRETCH else 1
    if steady >= min(most, WIDTH):
        return steady
    for count in range(WIDTH, most, WIDTH):
        next_lanes = min(most - count, WIDTH)
        if _steady_count(pairs, pair + count * size, size, next_lanes) == next_lanes:
            return count
    return most


@inner
def _write_term(pairs: Any, pair: int, stride: int, length: int, known: Any, term: Any, lists: Any, listed: int) -> int:
    """Describe `length` pairs that lie `stride` apart as one term. Returns how much of `lists` is then in use."""
    term[LENGTH] = length
    for side in range(2):
        start = pairs[pair, side]
        is_same = is_consecutive = is_known = True
        for i in range(length):
            slot = lists[listed + i] = pairs[pair + i * stride, side]
            is_same = is_same and slot == start
            is_consecutive = is_consecutive and slot == start + i
            is_known = is_known and known[0] <= slot < known[1]
        form = SAME if is_same else CONSECUTIVE if is_consecutive else LISTED
        column = RIGHT if side else LEFT
        term[column] = form + KNOWN * is_known
        term[column + 1] = listed if form == LISTED else start
        listed += length if form == LISTED else 0
    return listed


@inner
def _put_consecutive_first(term: Any) -> None:
    """Order the two factors of a product, so that the kernel needs a quick way for only one order."""
    if term[RIGHT] & CONSECUTIVE and not term[LEFT] & CONSECUTIVE:
        for i in range(2):
            term[LEFT + i], term[RIGHT + i] = term[RIGHT + i], term[LEFT + i]


@inner
def _whole_lanes(slot: int) -> int:
    return (slot + WIDTH - 1) // WIDTH * WIDTH


@kernel
def _write_runs(
    ops: Any, starts: Any, pairs: Any, known: Any, places: Any, runs: Any, terms: Any, lists: Any
) -> tuple[Any, ...]:
    """Fill the last four arrays, and return how much of the last three was used.

    `known` is the range of the constants. `places` takes each slot of the `pairs` to its place in the kernel's memory.
    """
    run = term = listed = instruction = alike_until = np.int64(0)
    free = known[1]
    were_several = False
    has_room = False  # in the last run, for another long sum
    while instruction < len(ops):
        if instruction == alike_until:
            alike_until = _alike_until(ops, starts, pairs, instruction, known[1] + instruction)
            are_several = alike_until > instruction + 1
            free = _whole_lanes(free) if are_several or were_several else free
            were_several = are_several
            for pair in range(starts[instruction], starts[alike_until]):
                pairs[pair, 0] = places[pairs[pair, 0]]
                pairs[pair, 1] = places[pairs[pair, 1]]
        pair = starts[instruction]
        end = starts[instruction + 1]
        size = end - pair
        count = _stretch(pairs, pair, size, alike_until - instruction)
        is_long_sum = count == 1 and size > _MOST_LISTED_TERMS
        if not (is_long_sum and has_room):
            runs[run, OP] = LONG_SUMS if is_long_sum else ops[instruction]
            runs[run, COUNT] = 0
            runs[run, FIRST_SLOT] = free
            runs[run, FIRST_TERM] = term
            run += 1
        own = runs[run - 1]
        while pair < end:
            stride = np.int64(1) if is_long_sum else size
            length = _stretch(pairs, pair, stride, end - pair) if is_long_sum else count
            listed = _write_term(pairs, pair, stride, length, known, terms[term], lists, listed)
            terms[term, RESULT] = own[COUNT]
            if ops[instruction] in (MUL, SUMS):
                _put_consecutive_first(terms[term])
            pair += length if is_long_sum else 1
            term += 1
        for _ in range(count):
            places[known[1] + instruction] = free
            free += 1
            own[COUNT] += 1
            instruction += 1
        own[END_TERM] = term
        has_room = bool(is_long_sum and instruction < alike_until and own[COUNT] < WIDTH)
    return run, term, listed


def _are_rows(runs: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Which runs are those of a matrix times a vector."""
    sizes = runs[:, END_TERM] - runs[:, FIRST_TERM]
    first_of_run = terms[np.repeat(runs[:, FIRST_TERM], sizes)]
    is_row = (terms[:, LEFT] & CONSECUTIVE > 0) & (terms[:, RIGHT] == CONSECUTIVE)
    is_row &= (terms[:, [RIGHT + 1, LENGTH]] == first_of_run[:, [RIGHT + 1, LENGTH]]).all(axis=1)
    return (runs[:, OP] == LONG_SUMS) & (sizes == runs[:, COUNT]) & np.logical_and.reduceat(is_row, runs[:, FIRST_TERM])


def in_runs(code: np.ndarray, dimension: int, constants: int) -> Runs:
    """The rows of a tape that has no inputs. Its slots are so many parameters, so many constants, and the results."""
    first = dimension + constants
    ops, starts, pairs = _with_sums_joined(code, first, one=dimension + 1)
    places = np.arange(first + ops.size, dtype=np.int32)
    runs = np.empty((ops.size, RUN_SIZE), np.int32)
    terms = np.empty((starts[-1], TERM_SIZE), np.int32)
    lists = np.empty(2 * starts[-1], np.int32)
    run_count, term_count, listed = _write_runs(ops, starts, pairs, (dimension, first), places, runs, terms, lists)
    runs = runs[:run_count].copy()
    terms = terms[:term_count].copy()
    runs[_are_rows(runs, terms), OP] = ROWS
    padded = np.append(lists[:listed], np.zeros(WIDTH, np.int32))  # the last lanes may read past the end
    return Runs(runs, terms, padded, int(places[-1]) + 1, places[first:])
