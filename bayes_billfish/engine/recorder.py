"""Writing a tape, an array of instructions at a time. A value is an array of slot numbers.

An array's slots follow one another wherever they can, so that the tape can later run them as one vector.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from .._compile import kernel
from . import tape
from .tape import Tape

_PARAMETER, _INPUT, _CONSTANT, _FIXED, _VARYING = range(5)
_VARIES = (True, False, False, False, True)
_ZERO, _ONE = 0, 1  # their slots
_MOST_SLOTS = 2**31


def _idle(op: int, a: int, b: int) -> int | None:
    """The result of an operation that a 0 or a 1 makes idle."""
    if (b == _ZERO and op in (tape.ADD, tape.SUB)) or (b == _ONE and op in (tape.MUL, tape.DIV)):
        return a
    if (a == _ZERO and op == tape.ADD) or (a == _ONE and op == tape.MUL):
        return b
    return _ZERO if (a == _ZERO and op == tape.DIV) or (_ZERO in (a, b) and op == tape.MUL) else None


class Recorder:
    def __init__(self) -> None:
        self._kinds = bytearray([_CONSTANT] * 3)
        self._constants = [0.0, 1.0, -1.0]  # which every tape has
        self._arrays: dict[bytes, np.ndarray] = {}  # the slots of each array of constants
        self._done: dict[int, dict[int, int]] = defaultdict(dict)  # by operation, and then by pair of slots
        self._inputs: list[str] = []
        self.zero = np.array(_ZERO)
        self.one = np.array(_ONE)
        self._logs: dict[int, int] = {}  # the slot whose exponential each of these slots is

    def _allocate(self, kind: int, shape: tuple[int, ...]) -> np.ndarray:
        first = len(self._kinds)
        self._kinds.extend([kind] * int(np.prod(shape)))
        return np.arange(first, len(self._kinds)).reshape(shape)

    def parameter(self, shape: tuple[int, ...]) -> np.ndarray:
        return self._allocate(_PARAMETER, shape)

    def input(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        self._inputs.append(name)
        return self._allocate(_INPUT, shape)

    def constant(self, value: np.ndarray | float) -> np.ndarray:
        numbers = np.asarray(value, dtype=float).ravel()
        if numbers.size > 1 and (numbers == numbers[0]).all():
            return np.broadcast_to(self.constant(numbers[0]), np.shape(value))
        if (key := numbers.tobytes()) not in self._arrays:
            slots = np.where(numbers == 1, _ONE, _ZERO)
            is_new = (numbers != 0) & (numbers != 1)
            slots[is_new] = self._allocate(_CONSTANT, (int(is_new.sum()),))
            self._constants += numbers[is_new].tolist()
            self._arrays[key] = slots
        return self._arrays[key].reshape(np.shape(value))

    def emit(self, op: int, a: np.ndarray, b: np.ndarray | None = None) -> np.ndarray:
        """Apply an operation elementwise, save where 0 or 1 makes it idle or it has been done before."""
        pairs = np.asarray(a * _MOST_SLOTS + (_ZERO if b is None else b))
        done = self._done[op]
        kinds = self._kinds
        found = []
        for pair in pairs.ravel().tolist():
            left, right = divmod(pair, _MOST_SLOTS)
            slot = _idle(op, left, right) if left <= _ONE or right <= _ONE else None
            if op == tape.LOG:  # as of a positive variable, which is sampled as its log
                slot = self._logs.get(left)
            if slot is None and (slot := done.setdefault(pair, len(kinds))) == len(kinds):
                kinds.append(_VARYING if _VARIES[kinds[left]] or _VARIES[kinds[right]] else _FIXED)
                if op == tape.EXP:
                    self._logs[len(kinds) - 1] = left
            found.append(slot)
        return np.array(found, dtype=np.int64).reshape(pairs.shape)

    def varies(self, slots: np.ndarray) -> bool:
        """Whether any of them depends on the parameters."""
        return any(_VARIES[self._kinds[slot]] for slot in np.ravel(slots).tolist())

    def reduce(self, op: int, x: np.ndarray) -> np.ndarray:
        """Fold the first axis, a pair of neighbours at a time."""
        while len(x) > 1:
            even = len(x) // 2 * 2
            x = np.concatenate([self.emit(op, x[:even:2], x[1:even:2]), x[even:]])
        return x[0]

    def finish(self, output: np.ndarray) -> Tape:
        """The tape of all that `output` depends on."""
        kinds = np.append(np.frombuffer(self._kinds, np.uint8), _VARYING)
        rows = np.zeros((kinds.size, 3), dtype=np.int64)
        for op, done in self._done.items():
            pairs, slots = (np.fromiter(x, np.int64, len(done)) for x in (done, done.values()))
            rows[slots] = np.column_stack([np.full(slots.size, op), *np.divmod(pairs, _MOST_SLOTS)])
        rows[-1] = tape.ADD, int(output), _ZERO
        used = _needed_by_last(rows) | (kinds <= _CONSTANT)
        order = np.flatnonzero(used)[np.argsort(kinds[used], kind="stable")]
        place = np.zeros(kinds.size, dtype=np.int64)
        place[order] = np.arange(order.size)
        code = rows[order[kinds[order] > _CONSTANT]]
        code[:, 1:] = place[code[:, 1:]]
        fixed = int(np.sum(kinds[order] == _FIXED))
        dimension = int(np.sum(kinds == _PARAMETER))
        return Tape(code.astype(np.uint32), fixed, dimension, tuple(self._inputs), np.array(self._constants))


@kernel
def _needed_by_last(rows: Any) -> Any:
    used = np.zeros(len(rows), np.bool_)
    used[-1] = True
    for i in range(len(rows) - 1, -1, -1):
        if used[i]:
            used[rows[i, 1]] = used[rows[i, 2]] = True
    return used
