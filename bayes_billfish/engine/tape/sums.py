"""The kernel's sums of products, forward and backward. Most of a gradient's time is here.

Each has a quick way for the commonest forms of operand, and a general way for the rest.
"""

from typing import Any

import numpy as np

from ..._compile import inner
from . import lanes
from .lanes import WIDTH
from .operands import Operand, add_pulls, lanes_at, operands_of, pull_on, through
from .runs import CONSECUTIVE, KNOWN, LENGTH, LISTED, RESULT, SAME, TERM_SIZE


@inner
def short_sum(work: Any, first_term: int, end_term: int) -> float:
    """The result of a run of one sum, whose terms are single products."""
    total = 0.0
    for term in range(first_term, end_term):
        a, b = operands_of(work, term)
        total += work.values[a.start] * work.values[b.start]
    return total


@inner
def sums_forward(work: Any, count: int, slot: int, first_term: int, end_term: int) -> None:
    """Sums side by side, sixteen at a time."""
    for i in range(0, count, 2 * WIDTH):
        j = i + WIDTH if i + WIDTH < count else i
        first = second = lanes.spread(0.0)
        for term in range(first_term, end_term):
            a, b = operands_of(work, term)
            if a.form & CONSECUTIVE and not b.form & (CONSECUTIVE | LISTED):
                factor = work.values[b.start]
                first = first + lanes.load(work.values, a.start + i) * factor
                second = second + lanes.load(work.values, a.start + j) * factor
            else:
                first = first + lanes_at(work, a, i) * lanes_at(work, b, i)
                second = second + lanes_at(work, a, j) * lanes_at(work, b, j)
        lanes.store(work.values, slot + i, first)
        lanes.store(work.values, slot + j, second)


@inner
def rows_forward(work: Any, first_term: int, end_term: int) -> Any:
    """Up to eight rows of a matrix, each times the same vector."""
    vector = operands_of(work, first_term)[1].start
    length = np.int64(work.terms[first_term * TERM_SIZE + LENGTH])
    last = (length - 1) // WIDTH * WIDTH
    results = lanes.spread(0.0)
    for term in range(first_term, end_term):
        row = operands_of(work, term)[0].start
        products = lanes.load(work.values, row + last) * lanes.load(work.values, vector + last)
        sums = lanes.first_lanes(products, length - last)
        for i in range(0, last, WIDTH):
            sums = sums + lanes.load(work.values, row + i) * lanes.load(work.values, vector + i)
        results = results + lanes.one_lane(lanes.spread(lanes.sum_of_lanes(sums)), term - first_term)
    return results


@inner
def long_sums(work: Any, first_term: int, end_term: int) -> Any:
    """The results of up to eight sums, whose terms are whole stretches of products."""
    results = lanes.spread(0.0)
    for term in range(first_term, end_term):
        a, b = operands_of(work, term)
        length = np.int64(work.terms[term * TERM_SIZE + LENGTH])
        if length == 1:
            total = work.values[a.start] * work.values[b.start]
        else:
            last = (length - 1) // WIDTH * WIDTH
            sums = lanes.first_lanes(lanes_at(work, a, last) * lanes_at(work, b, last), length - last)
            if a.form & b.form & CONSECUTIVE:
                for i in range(0, last, WIDTH):
                    sums = sums + lanes.load(work.values, a.start + i) * lanes.load(work.values, b.start + i)
            else:
                for i in range(0, last, WIDTH):
                    sums = sums + lanes_at(work, a, i) * lanes_at(work, b, i)
            total = lanes.sum_of_lanes(sums)
        results = results + lanes.one_lane(lanes.spread(total), work.terms[term * TERM_SIZE + RESULT])
    return results


@inner
def _pull_on_factor(work: Any, own: Operand, other: Operand, count: int, slot: int) -> None:
    """One factor of some products is pulled by the sums that they are in, times the other factor."""
    if own.form == CONSECUTIVE and other.form & CONSECUTIVE:
        for i in range(0, count, WIDTH):
            add_pulls(
                work, own.start + i, through(lanes.load(work.pulls, slot + i), lanes.load(work.values, other.start + i))
            )
    elif not own.form & KNOWN:
        pooled = lanes.spread(0.0)
        for i in range(0, count, WIDTH):
            pulls = through(lanes.load(work.pulls, slot + i), lanes_at(work, other, i))
            pooled = pull_on(work, own, i, count, pulls, pooled)


@inner
def sums_backward(work: Any, count: int, slot: int, first_term: int, end_term: int) -> None:
    """Pass on the pulls of sums that lie side by side. A run of plain products is a case of those."""
    for term in range(first_term, end_term):
        a, b = operands_of(work, term)
        if a.form & CONSECUTIVE and b.form == SAME:
            factor = work.values[b.start]
            pooled = lanes.spread(0.0)
            for i in range(0, count, WIDTH):
                pulls = lanes.load(work.pulls, slot + i)
                pooled = pooled + through(pulls, lanes.load(work.values, a.start + i))
                if not a.form & KNOWN:
                    add_pulls(work, a.start + i, through(pulls, factor))
            work.pulls[b.start] += lanes.sum_of_lanes(pooled)
        else:
            _pull_on_factor(work, a, b, count, slot)
            _pull_on_factor(work, b, a, count, slot)


@inner
def rows_backward(work: Any, slot: int, first_term: int, end_term: int) -> None:
    """Pass on the pulls of a matrix times a vector. Each term is one row, and all have that vector on their right."""
    vector = operands_of(work, first_term)[1].start
    length = np.int64(work.terms[first_term * TERM_SIZE + LENGTH])
    for i in range(0, length, WIDTH):
        values = lanes.first_lanes(lanes.load(work.values, vector + i), length - i)
        pooled = lanes.spread(0.0)
        for term in range(first_term, end_term):
            row = operands_of(work, term)[0]
            pull = work.pulls[slot + term - first_term]
            if pull != 0:
                pooled = pooled + lanes.load(work.values, row.start + i) * pull
                if not row.form & KNOWN:
                    add_pulls(work, row.start + i, values * pull)
        add_pulls(work, vector + i, lanes.first_lanes(pooled, length - i))


@inner
def _pull_on_stretch(work: Any, own: Operand, other: Operand, length: int, pull: float) -> None:
    if not own.form & KNOWN:
        pooled = lanes.spread(0.0)
        for i in range(0, length, WIDTH):
            pooled = pull_on(
                work, own, i, length, lanes.first_lanes(lanes_at(work, other, i) * pull, length - i), pooled
            )


@inner
def long_sums_backward(work: Any, slot: int, first_term: int, end_term: int) -> None:
    """Pass on the pulls of sums that each have their own terms. One short sum is a case of those."""
    for term in range(first_term, end_term):
        a, b = operands_of(work, term)
        length = np.int64(work.terms[term * TERM_SIZE + LENGTH])
        pull = work.pulls[slot + work.terms[term * TERM_SIZE + RESULT]]
        if pull == 0 or a.form & b.form & KNOWN:
            continue
        if length == 1:
            work.pulls[a.start] += pull * work.values[b.start]
            if not b.form & KNOWN:
                work.pulls[b.start] += pull * work.values[a.start]
        elif a.form == b.form == CONSECUTIVE:
            for i in range(0, length, WIDTH):
                add_pulls(work, a.start + i, lanes.first_lanes(lanes.load(work.values, b.start + i) * pull, length - i))
                add_pulls(work, b.start + i, lanes.first_lanes(lanes.load(work.values, a.start + i) * pull, length - i))
        else:
            _pull_on_stretch(work, a, b, length, pull)
            _pull_on_stretch(work, b, a, length, pull)
