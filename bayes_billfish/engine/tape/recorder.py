"""Writing a tape, an array of instructions at a time.

Each number on a tape has a slot, and while recording, a value is an array of slot numbers. An instruction that a 0 or
a 1 makes idle is not written, nor is one that has been written before. So an array may be mostly zeros, or the same in
every year, at no cost.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._compile import inner, kernel
from .operations import ADD, DIV, DROP, EXP, KEEP, LOG, MUL, SUB

# The kinds of slot, in the order that a finished tape has them.
_PARAMETER, _INPUT, _CONSTANT, _FIXED, _VARYING = range(5)
_ZERO, _ONE = 0, 1  # the slots of those two numbers, while recording
_NO_OPERATION = -1
_FIRST_CAPACITY = 2**12


@dataclass(frozen=True)
class Tape:
    """A function of some parameters and some inputs, as a list of instructions.

    The first slots hold the parameters, then the inputs, then the constants, which begin with 0 and 1.

    Attributes:
        code: Rows of (operation, slot, slot). Each row's result takes the next slot, and the last is the function's.
        fixed: The first so many rows do not depend on the parameters, and run once for each set of inputs.
        dimension: The number of parameters.
        inputs: The name of each input, which may be an array.
    """

    code: np.ndarray
    fixed: int
    dimension: int
    inputs: tuple[str, ...]
    constants: np.ndarray


@inner
def _idle_result(op: int, a: int, b: int, rows: Any) -> int:
    """The slot that holds the result already, as that of x does for x + 0; or -1 if there is none."""
    if op == LOG and rows[a, 0] == EXP:  # as of a positive variable, which is sampled as its log
        return rows[a, 1]
    if (b == _ZERO and op in (ADD, SUB)) or (b == _ONE and op in (MUL, DIV)):
        return a
    if (a == _ZERO and op in (ADD, DROP)) or (a == _ONE and op in (MUL, KEEP)):
        return b
    if (a == _ZERO and op in (MUL, DIV, KEEP)) or (a == _ONE and op == DROP):
        return _ZERO
    if b == _ZERO and op in (MUL, KEEP, DROP):
        return _ZERO
    return _ONE if op == EXP and a == _ZERO else -1


@inner
def _place_of(op: int, a: int, b: int, rows: Any, written: Any) -> int:
    """Where an instruction stands in the hash table of those that are `written`; or the empty place that awaits it."""
    # Neighbouring slots get neighbouring places, which the processor's cache serves best.
    place = (((a >> 3) * 40_503 + (b >> 3) * 2_654_435_761 + op * 97) * 8 + ((a + 2 * b) & 7)) & (written.size - 1)
    while written[place]:
        slot = written[place]
        if rows[slot, 0] == op and rows[slot, 1] == a and rows[slot, 2] == b:
            break
        place = (place + 1 + 8 * (a * 31 + b)) & (written.size - 1)
    return place


@kernel
def _hash_again(rows: Any, slots: Any, written: Any) -> None:
    """Enter these slots' instructions in a new, larger hash table."""
    for slot in slots:
        written[_place_of(np.int64(rows[slot, 0]), np.int64(rows[slot, 1]), np.int64(rows[slot, 2]), rows, written)] = (
            slot
        )


@kernel
def _write(op: int, pairs: Any, chain: int, rows: Any, kinds: Any, written: Any, count: int) -> int:
    """Write an instruction for each pair of slots, and put the slot of its result in the pair's first place.

    With a `chain`, each result is the next one's first operand, and every so many start afresh.
    Returns the new count of slots.
    """
    for i in range(pairs.shape[1]):
        a = pairs[0, i - 1] if chain else pairs[0, i]
        b = pairs[1, i]
        slot = b if chain and i % chain == 0 else _idle_result(op, a, b, rows)
        if slot < 0:
            place = _place_of(op, a, b, rows, written)
            if not written[place]:
                rows[count, 0] = op
                rows[count, 1] = a
                rows[count, 2] = b
                varies = max(kinds[a], kinds[b]) == _VARYING or min(kinds[a], kinds[b]) == _PARAMETER
                kinds[count] = _VARYING if varies else _FIXED
                written[place] = count
                count += 1
            slot = written[place]
        pairs[0, i] = slot
    return count


@kernel
def _mark_needed(rows: Any, is_needed: Any) -> None:
    """Mark every slot on which a marked one rests."""
    for i in range(len(rows) - 1, -1, -1):
        if is_needed[i]:
            is_needed[rows[i, 1]] = True
            is_needed[rows[i, 2]] = True


class Recorder:
    """A tape that is being written. Its parameters and inputs keep the order in which they are declared."""

    zero = np.array(_ZERO)
    one = np.array(_ONE)

    def __init__(self) -> None:
        self._rows = np.zeros((_FIRST_CAPACITY, 3), np.int32)
        self._kinds = np.zeros(_FIRST_CAPACITY, np.uint8)
        self._written = np.zeros(2 * _FIRST_CAPACITY, np.int32)
        self._count = 0
        self._inputs: list[str] = []
        self._constants = [np.array([0.0, 1.0])]
        self._slots_of_constants: dict[bytes, np.ndarray] = {}
        self._allocate(_CONSTANT, (2,))

    def _make_room(self, more: int) -> None:
        if self._count + more <= self._kinds.size:
            return
        capacity = 2 ** math.ceil(math.log2(2 * (self._count + more)))
        rows = np.zeros((capacity, 3), np.int32)
        kinds = np.zeros(capacity, np.uint8)
        rows[: self._count] = self._rows[: self._count]
        kinds[: self._count] = self._kinds[: self._count]
        self._rows = rows
        self._kinds = kinds
        earlier = self._written[self._written > 0]
        self._written = np.zeros(2 * capacity, np.int32)
        _hash_again(rows, earlier, self._written)

    def _allocate(self, kind: int, shape: tuple[int, ...]) -> np.ndarray:
        size = math.prod(shape)
        self._make_room(size)
        slots = np.arange(self._count, self._count + size)
        self._rows[slots, 0] = _NO_OPERATION
        self._kinds[slots] = kind
        self._count += size
        return slots.reshape(shape)

    def parameter(self, shape: tuple[int, ...]) -> np.ndarray:
        """The slots of numbers that the gradient is taken for."""
        return self._allocate(_PARAMETER, shape)

    def input(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        """The slots of numbers that are given afresh for each run of the sampler."""
        self._inputs.append(name)
        return self._allocate(_INPUT, shape)

    def constant(self, value: Any) -> np.ndarray:
        """The slots of numbers that are part of the tape itself."""
        numbers = np.asarray(value, dtype=float)
        if numbers.size > 1 and (numbers == numbers.flat[0]).all():
            return np.broadcast_to(self.constant(numbers.flat[0]), numbers.shape)
        key = numbers.tobytes()
        if key not in self._slots_of_constants:
            is_new = (numbers != 0) & (numbers != 1)
            slots = np.where(numbers == 1, _ONE, _ZERO)
            slots[is_new] = self._allocate(_CONSTANT, (int(is_new.sum()),))
            self._constants.append(numbers[is_new])
            self._slots_of_constants[key] = slots
        return self._slots_of_constants[key].reshape(numbers.shape)

    def _write(self, op: int, a: np.ndarray, b: np.ndarray, chain: int) -> np.ndarray:
        pairs = np.empty((2, *np.broadcast(a, b).shape), np.int64)
        pairs[0] = a
        pairs[1] = b
        self._make_room(pairs.size // 2)
        tables = (self._rows, self._kinds, self._written)
        self._count = _write(int(op), pairs.reshape(2, -1), chain, *tables, self._count)
        return pairs[0, ...]

    def emit(self, op: int, a: np.ndarray, b: np.ndarray = zero) -> np.ndarray:
        """Apply an operation to each element, with NumPy's broadcasting."""
        return self._write(op, a, b, chain=0)

    def accumulate(self, op: int, x: np.ndarray) -> np.ndarray:
        """The running sums along the last axis, or likewise the running results of another operation."""
        return self._write(op, self.zero, x, chain=x.shape[-1])

    def reduce(self, op: int, x: np.ndarray) -> np.ndarray:
        """The sum over the last axis, or likewise the result of another operation."""
        if x.shape[-1] == 0:
            return np.full(x.shape[:-1], _ONE if op == MUL else _ZERO)
        return self.accumulate(op, x)[..., -1]

    def varies(self, slots: np.ndarray) -> bool:
        """Whether any of these slots depends on the parameters."""
        return bool(np.isin(self._kinds[slots], (_PARAMETER, _VARYING)).any())

    def replay(self, tape: Tape, parameters: np.ndarray) -> np.ndarray:
        """Write another tape, which has no inputs, with these slots as its parameters. Returns its result's slot."""
        constants = self._allocate(_CONSTANT, (tape.constants.size - 2,))
        self._constants.append(tape.constants[2:])
        results = self._allocate(_VARYING, (len(tape.code),))
        slots = np.concatenate([parameters, [_ZERO, _ONE], constants, results]).astype(np.int32)
        rows = self._rows[results[0] : self._count]
        rows[:, 0] = tape.code[:, 0]
        rows[:, 1:] = slots[tape.code[:, 1:]]
        return results[-1]

    def finish(self, output: np.ndarray) -> Tape:
        """The tape of all that one slot rests on."""
        last = self._allocate(_VARYING, ())
        self._rows[last] = ADD, output, _ZERO
        rows = self._rows[: self._count]
        kinds = self._kinds[: self._count]
        is_needed = kinds <= _CONSTANT
        is_needed[last] = True
        _mark_needed(rows, is_needed)
        by_kind = [np.flatnonzero(is_needed & (kinds == kind)) for kind in range(_VARYING + 1)]
        order = np.concatenate(by_kind)
        place = np.zeros(self._count, np.int32)
        place[order] = np.arange(order.size)
        code = rows[np.concatenate(by_kind[_FIXED:])]
        code[:, 1:] = place[code[:, 1:]]
        constants = np.concatenate(self._constants)
        return Tape(code, by_kind[_FIXED].size, by_kind[_PARAMETER].size, tuple(self._inputs), constants)
