"""A tape's rows, regrouped to run faster.

First each sum of products becomes one instruction. Then like instructions are put in runs, of three forms. A run of
`VECTORS` has operands that each stay on one slot, or move on by one, from each instruction to the next: so a row of
a matrix product is one. An instruction of `PIECES` has such stretches among its own terms. The rest list their slots.
"""

from typing import Any, NamedTuple

import numpy as np

from .._compile import inner, kernel

ADD, MUL, SUB = range(3)  # as on the tape
DOT = 100
VECTORS = 101
PIECES = 102
_SHORTEST = 5  # stretch that is worth running as a vector


class Blocks(NamedTuple):
    """`runs` has a row of (operation, instructions, pairs of each), and `pairs` their slots, in turn.

    Each instruction's result takes the next slot. A run of `VECTORS` lists pairs only once: for each term, its first
    slots and then their steps. `PIECES` has, for each stretch, its first slots and then its length and its second step.
    """

    runs: np.ndarray
    pairs: np.ndarray


@inner
def _absorbed(code: Any, known: int) -> Any:
    """The sums and products whose only use is in a sum."""
    uses = np.zeros(known + len(code), np.int32)
    in_sum = np.zeros(known + len(code), np.bool_)
    for i in range(len(code)):
        for side in (1, 2):
            uses[code[i, side]] += 1
            in_sum[code[i, side]] = code[i, 0] == ADD
    found = np.zeros(known + len(code), np.bool_)
    for i in range(len(code)):
        found[known + i] = uses[known + i] == 1 and in_sum[known + i] and code[i, 0] <= MUL
    return found


@inner
def _instructions(code: Any, known: int, one: int, minus_one: int) -> tuple[Any, Any, Any]:
    """Each one's operation and first term, and all the terms. Those of ADD, MUL and SUB are products to be summed."""
    absorbed = _absorbed(code, known)
    place = np.arange(known + len(code))
    waiting = np.empty(len(code) + 2, np.int64)
    ops = np.empty(len(code), np.int64)
    starts = np.zeros(len(code) + 1, np.int64)
    terms = np.empty((2 * len(code), 2), np.int64)
    count = 0
    term = 0
    op: Any
    b: Any
    for i in range(len(code)):
        if absorbed[known + i]:
            continue
        op = np.int64(code[i, 0])
        left = np.int64(code[i, 1])
        right = np.int64(code[i, 2])
        if op == ADD:
            waiting[0] = right
            waiting[1] = left
            depth = 2
            op = DOT if absorbed[left] or absorbed[right] else ADD
            while depth:
                depth -= 1
                a = waiting[depth]
                b = one
                if absorbed[a]:
                    is_sum, a, b = code[a - known, 0] == ADD, np.int64(code[a - known, 1]), np.int64(code[a - known, 2])
                    if is_sum:
                        waiting[depth] = b
                        waiting[depth + 1] = a
                        depth = depth + 2
                        continue
                terms[term, 0] = place[a]
                terms[term, 1] = place[b]
                term = term + 1
        elif op == SUB:
            terms[term, 0] = place[left]
            terms[term, 1] = one
            terms[term + 1, 0] = place[right]
            terms[term + 1, 1] = minus_one
            term = term + 2
        else:
            terms[term, 0] = place[left]
            terms[term, 1] = place[right]
            term = term + 1
        place[known + i] = known + count
        ops[count] = op
        starts[count + 1] = term
        count = count + 1
    return ops[:count], starts, terms


@inner
def _vector_length(ops: Any, starts: Any, terms: Any, first: int, known: int) -> int:
    """How many instructions from the `first` make a run of `VECTORS`. None may need the result of another."""
    size = starts[first + 1] - starts[first]
    start = starts[first]
    for i in range(first + 1, len(ops)):
        if ops[i] != ops[first] or starts[i + 1] - starts[i] != size:
            return i - first
        for k in range(size):
            for side in range(2):
                origin = terms[start + k, side]
                slot = terms[starts[i] + k, side]
                step = terms[start + size + k, side] - origin
                if step < 0 or step > 1 or slot != origin + step * (i - first) or slot >= known + first:
                    return i - first
    return len(ops) - first


@inner
def _write_pieces(terms: Any, pairs: Any) -> int:
    """The number of pairs that were written."""
    k = 0
    written = 0
    while k < len(terms):
        length = 1
        step = terms[min(k + 1, len(terms) - 1), 1] - terms[k, 1]
        while k + length < len(terms) and 0 <= step <= 1:
            if terms[k + length, 0] != terms[k, 0] + length or terms[k + length, 1] != terms[k, 1] + step * length:
                break
            length += 1
        pairs[written, 0] = terms[k, 0]
        pairs[written, 1] = terms[k, 1]
        pairs[written + 1, 0] = length
        pairs[written + 1, 1] = step if length > 1 else 0
        k = k + length
        written = written + 2
    return written


@kernel
def _regrouped(code: Any, known: int, one: int, minus_one: int) -> tuple[Any, Any]:
    ops, starts, terms = _instructions(code, known, one, minus_one)
    runs = np.zeros((len(ops) + 1, 3), np.uint32)
    pairs = np.empty((2 * len(terms), 2), np.uint32)
    run = 0
    pair = 0
    i = 0
    while i < len(ops):
        op = ops[i]
        own = terms[starts[i] : starts[i + 1]]
        size = starts[i + 1] - starts[i]
        count = 1
        length = _vector_length(ops, starts, terms, i, known) if op <= SUB or op == DOT else 1
        written = _write_pieces(own, pairs[pair:]) if op == DOT and length < _SHORTEST else 0
        if length >= _SHORTEST:
            for k in range(size):
                for side in range(2):
                    pairs[pair + 2 * k, side] = own[k, side]
                    pairs[pair + 2 * k + 1, side] = terms[starts[i + 1] + k, side] - own[k, side]
            op = VECTORS
            count = length
            size = 2 * size
        elif 0 < written * _SHORTEST <= 2 * size:
            op = PIECES
            size = written
        elif op in (ADD, SUB):
            pairs[pair, 0] = own[0, 0]
            pairs[pair, 1] = own[1, 0]
            size = 1
        else:
            for k in range(size):
                pairs[pair + k, 0] = own[k, 0]
                pairs[pair + k, 1] = own[k, 1]
        if runs[run, 1] and (runs[run, 0] != op or runs[run, 2] != size or op == VECTORS):
            run += 1
        runs[run, 0], runs[run, 1], runs[run, 2] = op, runs[run, 1] + count, size
        pair = pair + size
        i = i + count
    return runs[: run + 1], pairs[:pair]


def in_blocks(code: np.ndarray, known: int, one: int, minus_one: int) -> Blocks:
    """The rows' results come after the first `known` slots, among which are those that hold 1 and -1."""
    return Blocks(*_regrouped(np.ascontiguousarray(code), known, one, minus_one))
