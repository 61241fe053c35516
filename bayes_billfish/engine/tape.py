"""A model's log density as a list of scalar instructions, and the one compiled function that runs any such list.

Compiling a PyMC model to machine code takes seconds for each structure, in each process. A tape takes no compiler:
it is saved as plain arrays, and this file's kernels, compiled once, give its value and gradient.
"""

import math
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from .._compile import exchange, inline, inner, kernel, leaf, summing
from .blocks import DOT, PIECES, VECTORS

# KEEP(a, b) is b where a is not 0, else 0; DROP is its opposite. A switch is their sum.
# RISING(a, b) is ln Γ(a + b) - ln Γ(a), for a count b that does not vary.
OPERATIONS = (
    "ADD", "MUL", "SUB", "DIV", "EXP", "LOG", "EXPM1", "LOG1P", "POW", "SIGMOID", "SOFTPLUS", "GAMMALN", "ERFC",
    "MAX", "MIN", "ABS", "FLOOR", "LESS", "EQUAL", "KEEP", "DROP", "RISING",
)  # fmt: skip
(
    ADD, MUL, SUB, DIV, EXP, LOG, EXPM1, LOG1P, POW, SIGMOID, SOFTPLUS, GAMMALN, ERFC,
    MAX, MIN, ABS, FLOOR, LESS, EQUAL, KEEP, DROP, RISING,
) = range(len(OPERATIONS))  # fmt: skip
_ONE = np.uint64(1)
_TWO = np.uint64(2)
HEADER = 10
ROOM_HEADER = 8  # a room's first number says whether it is taken, and has a line of the processor's cache to itself
_FUNNEL_HEADER = 7


@dataclass(frozen=True)
class Tape:
    """Rows of (operation, slot, slot). Each row's result takes the next slot, and the last is the log density.

    The first slots hold the unconstrained parameters, then the named inputs, then the constants.
    The first `fixed` rows do not depend on the parameters, and run once for each set of inputs.
    """

    code: np.ndarray
    fixed: int
    dimension: int
    inputs: tuple[str, ...]
    constants: np.ndarray


@inline
def _gammaln(x: float) -> tuple[float, float]:
    """ln Γ(x) and its slope for x > 0: raise x past 10, then Stirling's series, which share one logarithm."""
    product, shift = 1.0, 0.0  # the factors by which x is raised, and their slope
    while 0 < x < 10:
        product, shift = product * x, shift * x + product
        x += 1
    u = 1 / x
    logarithm = math.log(x)
    v = u * u
    series = u * (1 / 12 - v * (1 / 360 - v * (1 / 1260 - v * (1 / 1680 - v * (1 / 1188 - v * 691 / 360360)))))
    slope = logarithm - u / 2 - v * (1 / 12 - v * (1 / 120 - v * (1 / 252 - v * (1 / 240 - v / 132)))) - shift / product
    value = (x - 0.5) * logarithm - x + 0.9189385332046728 + series
    return (value - math.log(product) if shift else value), slope


@inline
def _rising(x: float, count: float) -> tuple[float, float]:
    """ln Γ(x + count) - ln Γ(x), and its slope in x. Most classes of a composition hold few fish or none."""
    if count == 0 and x > 0:
        return 0.0, 0.0
    if count <= 12 and count == np.floor(count) and 0 < x < 1e20:
        product = x
        slope = 1.0
        for i in range(1, int(count)):
            product, slope = product * (x + i), slope * (x + i) + product
        return math.log(product), slope / product
    upper = _gammaln(x + count)
    lower = _gammaln(x)
    return upper[0] - lower[0], upper[1] - lower[1]


@inline
def _apply(op: int, a: float, b: float) -> tuple[float, float, float]:
    """An operation's value, and its slope in each argument."""
    if op == ADD:
        return a + b, 1.0, 1.0
    if op == MUL:
        return a * b, b, a
    if op == SUB:
        return a - b, 1.0, -1.0
    if op == DIV:
        inverse = 1 / b
        return a * inverse, inverse, -a * inverse * inverse
    if op == EXP:
        value = math.exp(a)
        return value, value, 0.0
    if op == LOG:
        return math.log(a), 1 / a, 0.0
    if op == EXPM1:
        value = math.expm1(a)
        return value, value + 1, 0.0
    if op == LOG1P:
        return math.log1p(a), 1 / (1 + a), 0.0
    if op == POW:
        value = a**b
        return value, b * a ** (b - 1), value * math.log(a) if a > 0 else 0.0
    if op == SIGMOID:
        value = 1 / (1 + math.exp(-a))
        return value, value * (1 - value), 0.0
    if op == SOFTPLUS:
        return max(a, 0.0) + math.log1p(math.exp(-abs(a))), 1 / (1 + math.exp(-a)), 0.0
    if op == GAMMALN:
        value, slope = _gammaln(a)
        return value, slope, 0.0
    if op == RISING:
        value, slope = _rising(a, b)
        return value, slope, 0.0
    if op == ERFC:
        if abs(a) > 6.5:  # within 1e-19 of its limit, as most of a length key is
            return (0.0 if a > 0 else 2.0), 0.0, 0.0
        return math.erfc(a), -1.1283791670955126 * math.exp(-a * a), 0.0
    if op == MAX:
        return (b, 0.0, 1.0) if a < b else (a, 1.0, 0.0)
    if op == MIN:
        return (b, 0.0, 1.0) if a > b else (a, 1.0, 0.0)
    if op == ABS:
        return abs(a), math.copysign(1.0, a), 0.0
    if op == FLOOR:
        return np.floor(a), 0.0, 0.0
    if op == LESS:
        return 1.0 if a < b else 0.0, 0.0, 0.0
    if op == EQUAL:
        return 1.0 if a == b else 0.0, 0.0, 0.0
    return (b, 0.0, 1.0) if (a != 0) == (op == KEEP) else (0.0, 0.0, 0.0)


@kernel
def run_once(code: Any, slots: Any) -> None:
    first = slots.size - code.shape[0]
    for i in range(code.shape[0]):
        slots[first + i] = _apply(code[i, 0], slots[code[i, 1]], slots[code[i, 2]])[0]


@inline
def _add_scaled(to: Any, first: Any, x: Any, start: Any, factor: float, count: Any) -> None:
    """Indices are unsigned here and below, so that they are not tested for their sign, and loops run as vectors."""
    for i in range(count):
        to[first + i] += factor * x[start + i]


@summing
def _dot(x: Any, first: Any, y: Any, start: Any, count: Any) -> float:
    total = 0.0
    for i in range(count):
        total += x[first + i] * y[start + i]
    return total


@summing
def _sum(x: Any, first: Any, count: Any) -> float:
    total = 0.0
    for i in range(count):
        total += x[first + i]
    return total


@inline
def _vectors_forward(pairs: Any, pair: Any, size: Any, slots: Any, slot: Any, count: Any) -> None:
    for i in range(count):
        slots[slot + i] = 0.0
    for k in range(pair, pair + size, _TWO):
        a = np.uint64(pairs[k, 0])
        b = np.uint64(pairs[k, 1])
        moves = pairs[k + _ONE]
        if moves[0] and moves[1]:
            for i in range(count):
                slots[slot + i] += slots[a + i] * slots[b + i]
        elif moves[0] or moves[1]:
            _add_scaled(slots, slot, slots, a if moves[0] else b, slots[b if moves[0] else a], count)
        else:
            product = slots[a] * slots[b]
            for i in range(count):
                slots[slot + i] += product


@inline
def _vectors_backward(
    pairs: Any, pair: Any, size: Any, slots: Any, pull: Any, slot: Any, count: Any, known: Any
) -> None:
    for k in range(pair, pair + size, _TWO):
        for side in range(2):
            own = np.uint64(pairs[k, side])
            other = np.uint64(pairs[k, 1 - side])
            moves = pairs[k + _ONE, side]
            other_moves = pairs[k + _ONE, 1 - side]
            if known[0] <= own and own + np.uint64(moves) * (count - _ONE) < known[1]:
                continue
            if moves and other_moves:
                for i in range(count):
                    pull[own + i] += pull[slot + i] * slots[other + i]
            elif moves:
                _add_scaled(pull, own, pull, slot, slots[other], count)
            elif other_moves:
                pull[own] += _dot(pull, slot, slots, other, count)
            else:
                pull[own] += _sum(pull, slot, count) * slots[other]


@inline
def _pieces_backward(pairs: Any, pair: Any, size: Any, slots: Any, pull: Any, weight: float, known: Any) -> None:
    for k in range(pair, pair + size, _TWO):
        a = np.uint64(pairs[k, 0])
        b = np.uint64(pairs[k, 1])
        length = np.uint64(pairs[k + _ONE, 0])
        needs_a = a < known[0] or a + length > known[1]
        needs_b = b < known[0] or b + length > known[1]
        if pairs[k + _ONE, 1]:
            _add_scaled(pull, a, slots, b, weight, length * np.uint64(needs_a))
            _add_scaled(pull, b, slots, a, weight, length * np.uint64(needs_b))
        else:
            for i in range(length):
                pull[a + i] += weight * slots[b]
            pull[b] += weight * _sum(slots, a, length) if needs_b else 0.0


@leaf
def _forward(runs: Any, pairs: Any, slots: Any, slopes: Any, known: int) -> None:
    """Only the rarer operations keep their slopes. Those of the rest are their operands."""
    pair = np.uint64(0)
    slot = np.uint64(known)
    kept = np.uint64(0)
    for run in range(runs.shape[0]):
        op = np.int64(runs[run, 0])
        count = np.uint64(runs[run, 1])
        size = np.uint64(runs[run, 2])
        if op == VECTORS:
            _vectors_forward(pairs, pair, size, slots, slot, count)
        elif op == MUL:
            for i in range(count):
                slots[slot + i] = slots[pairs[pair + i, 0]] * slots[pairs[pair + i, 1]]
        elif op in (ADD, SUB):
            sign = 1.0 if op == ADD else -1.0
            for i in range(count):
                slots[slot + i] = slots[pairs[pair + i, 0]] + sign * slots[pairs[pair + i, 1]]
        elif op == DOT:
            for i in range(count):
                total = 0.0
                for k in range(pair + i * size, pair + i * size + size):
                    total += slots[pairs[k, 0]] * slots[pairs[k, 1]]
                slots[slot + i] = total
        elif op == PIECES:
            for i in range(count):
                total = 0.0
                for k in range(pair + i * size, pair + i * size + size, _TWO):
                    a = np.uint64(pairs[k, 0])
                    b = np.uint64(pairs[k, 1])
                    length = np.uint64(pairs[k + _ONE, 0])
                    total += (
                        _dot(slots, a, slots, b, length) if pairs[k + _ONE, 1] else _sum(slots, a, length) * slots[b]
                    )
                slots[slot + i] = total
        else:
            for i in range(count):
                found = _apply(op, slots[pairs[pair + i, 0]], slots[pairs[pair + i, 1]])
                slots[slot + i], slopes[kept + i, 0], slopes[kept + i, 1] = found
            kept += count
        pair = pair + (size if op == VECTORS else count * size)
        slot = slot + count


@leaf
def _backward(runs: Any, pairs: Any, slots: Any, slopes: Any, pull: Any, known: Any) -> None:
    """Each slot's `pull` on the last. One with none is skipped, for a branch that is not taken may have no slope.

    `known` has the first and the last slot that do not vary, and so need none.
    """
    pair = np.uint64(pairs.shape[0])
    slot = np.uint64(slots.size)
    kept = np.uint64(slopes.shape[0])
    for run in range(runs.shape[0] - 1, -1, -1):
        op = np.int64(runs[run, 0])
        count = np.uint64(runs[run, 1])
        size = np.uint64(runs[run, 2])
        pair = pair - (size if op == VECTORS else count * size)
        slot = slot - count
        if op == VECTORS:
            _vectors_backward(pairs, pair, size, slots, pull, slot, count, known)
            continue
        if SUB < op < DOT:
            kept -= count
        for back in range(count):
            i = count - _ONE - back
            weight = pull[slot + i]
            first = pair + i * size
            if weight == 0:
                continue
            if op in (ADD, SUB):
                pull[pairs[first, 0]] += weight
                pull[pairs[first, 1]] += weight if op == ADD else -weight
            elif op in (MUL, DOT):
                for k in range(first, first + size):
                    pull[pairs[k, 0]] += weight * slots[pairs[k, 1]]
                    pull[pairs[k, 1]] += weight * slots[pairs[k, 0]]
            elif op == PIECES:
                _pieces_backward(pairs, first, size, slots, pull, weight, known)
            else:
                pull[pairs[first, 0]] += weight * slopes[kept + i, 0]
                pull[pairs[first, 1]] += weight * slopes[kept + i, 1]


@leaf
def _add_rows(total: Any, matrix: Any, weights: Any) -> None:
    """Add `weights @ matrix` to the start of `total`, in an order that the processor can do several at a time."""
    for i in range(matrix.shape[0]):
        row = matrix[i]
        weight = weights[i]
        for j in range(row.size):
            total[j] += row[j] * weight


@inner
def _through_funnel(z: Any, funnel: Any, y: Any, stretch: Any, drift: Any) -> tuple[float, float]:
    """`Funnel.applied`: the log of its Jacobian, and the slope of that in the spread's own coordinate.

    It fills in y, and the slopes of each y in its own z (`stretch`) and in the spread's coordinate (`drift`).
    """
    place, centre, unit, lower, width, is_bounded, usual = funnel[:_FUNNEL_HEADER]
    shares, pulls = funnel[_FUNNEL_HEADER:].reshape(2, y.size)
    falling = math.exp(-centre - unit * z[int(place)])
    above = width / (is_bounded + falling)
    precision = (usual / (lower + above)) ** 2
    precision_slope = -2 * precision * above / (lower + above) * falling / (is_bounded + falling) * unit
    log_jacobian = 0.0
    log_slope = 0.0
    for k in range(y.size):
        variance = 1 / (1 + shares[k] * (precision - 1))
        stretch[k] = math.sqrt(variance)
        log_stretch_slope = -0.5 * shares[k] * variance * precision_slope
        y[k] = stretch[k] * z[k] + variance * pulls[k] * (precision - 1)
        drift[k] = stretch[k] * z[k] * log_stretch_slope + variance * variance * pulls[k] * precision_slope
        log_jacobian = log_jacobian + math.log(stretch[k])
        log_slope = log_slope + log_stretch_slope
    return log_jacobian, log_slope


@inner
def _density_in(work: Any, z: Any, gradient: Any, whole: Any, real: Any) -> float:
    count = np.int64(whole[0])
    known = np.int64(whole[1])
    dense = np.int64(whole[2])
    start = np.int64(whole[3])
    terms = np.int64(whole[5])
    size = np.int64(whole[6])
    middle = HEADER + 3 * count
    runs = whole[HEADER:middle].reshape(count, 3)
    pairs = whole[middle : middle + 2 * terms].reshape(terms, 2)
    end = start + 2 * dense * dense
    scales = real[start:end].reshape(2, dense, dense)
    funnel = real[end + known :]
    slots = work[:size]
    pull = work[size : 2 * size]
    last = work.size - 3 * dense
    slopes = work[2 * size : last].reshape(-1, 2)
    coordinates = work[last:].reshape(3, dense)
    y = coordinates[0]
    stretch = coordinates[1]
    drift = coordinates[2]
    for i in range(size):
        pull[i] = 0.0
    log_jacobian, log_slope = _through_funnel(z, funnel, y, stretch, drift) if funnel.size else (0.0, 0.0)
    for i in range(known):
        slots[i] = real[end + i]
    for i in range(dense, z.size):
        slots[i] += z[i]
    _add_rows(slots, scales[1], y if funnel.size else z)
    _forward(runs, pairs, slots, slopes, known)
    for _ in range(2):
        pull[-1] = 1.0
        _backward(runs, pairs, slots, slopes, pull, (np.uint64(z.size), np.uint64(known)))
        if math.isfinite(_sum(pull, np.uint64(0), np.uint64(z.size))) or not math.isfinite(slots[-1]):
            break
        for i in range(size):  # a branch that is not taken may hold infinities, which a vector cannot skip
            slots[i] = slots[i] if math.isfinite(slots[i]) else 0.0
            pull[i] = 0.0
    for j in range(z.size):
        gradient[j] = 0.0 if j < dense else pull[j]
    _add_rows(gradient, scales[0], pull)
    if funnel.size:
        for k in range(dense):
            log_slope += gradient[k] * drift[k]
            gradient[k] *= stretch[k]
        gradient[int(funnel[0])] += log_slope
    return slots[-1] + log_jacobian


@inner
def _density(z: Any, gradient: Any, whole: Any, real: Any) -> float:
    """The log density and its gradient at z, worked out in the first of `pack`'s rooms that no other thread has."""
    count = np.int64(whole[8])
    size = np.int64(whole[9])
    model = real[: real.size - count * size]
    rooms = real[real.size - count * size :].reshape(count, size)
    for i in range(count):
        if exchange(rooms[i], 1.0) == 0:
            value = _density_in(rooms[i][ROOM_HEADER:], z, gradient, whole, model)
            exchange(rooms[i], 0.0)
            return value
    return _density_in(np.empty(size - ROOM_HEADER), z, gradient, whole, model)


@kernel
def _evaluate(z: Any, gradient: Any, whole: Any, real: Any) -> float:
    return _density(z, gradient, whole, real)


def nutpie_density(dimension: int, z: Any, gradient: Any, out: Any, packed: Any) -> int:
    """The C function that nutpie calls. A positive code asks it to treat the step as divergent."""
    header = numba.carray(packed, HEADER, np.uint32)
    whole = numba.carray(packed, 2 * header[3], np.uint32)
    real = numba.carray(packed, header[4], np.float64)
    slope = numba.carray(gradient, dimension)
    out[0] = _density(numba.carray(z, dimension), slope, whole, real)
    return 0 if math.isfinite(out[0] + slope.sum()) else 4


def nutpie_copy(dimension: int, expanded: int, z: Any, out: Any, packed: Any) -> int:
    """The C function that nutpie calls to record a draw."""
    for i in range(dimension):
        out[i] = z[i]
    return 0


def evaluate(packed: np.ndarray, z: np.ndarray) -> tuple[float, np.ndarray]:
    """The log density and its gradient."""
    gradient = np.empty(z.size)
    return _evaluate(np.array(z, dtype=float), gradient, packed.view(np.uint32), packed), gradient
