"""Putting a change of coordinates in front of a finished tape."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from . import tape as t
from .tape import Tape

_OPERATIONS = {
    np.add: t.ADD, np.subtract: t.SUB, np.multiply: t.MUL, np.true_divide: t.DIV, np.exp: t.EXP, np.log: t.LOG,
    np.expm1: t.EXPM1, np.log1p: t.LOG1P, special.expit: t.SIGMOID,
}  # fmt: skip


class _Term(np.lib.mixins.NDArrayOperatorsMixin):
    """A number whose arithmetic is written down, not carried out: a parameter, or a row of `rows`."""

    def __init__(self, rows: list[tuple[Any, ...]], index: int, is_parameter: bool = False) -> None:
        self.rows = rows
        self.index = index
        self.is_parameter = is_parameter

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any) -> "_Term":
        if function is np.negative:
            return 0.0 - self
        self.rows.append((_OPERATIONS[function], arguments[0], arguments[-1]))
        return _Term(self.rows, len(self.rows) - 1)


def spliced(
    tape: Tape, slots: np.ndarray, places: Sequence[int], change: Callable[..., tuple[Sequence[Any], Any]]
) -> tuple[Tape, np.ndarray]:
    """A loaded tape and its slots, after `change` is applied to the parameters at `places`.

    `change` returns the values that the tape had there, and a term to add to the log density.
    """
    rows: list[tuple[Any, ...]] = []
    outputs, log_jacobian = change(*(_Term(rows, place, is_parameter=True) for place in places))
    operands = [log_jacobian, *(x for row in rows for x in row[1:])]
    numbers = list(dict.fromkeys(float(x) for x in operands if not isinstance(x, _Term)))
    first_row = slots.size + len(numbers)

    def slot(x: Any) -> int:
        if isinstance(x, _Term):
            return x.index if x.is_parameter else first_row + x.index
        return slots.size + numbers.index(float(x))

    body = tape.code[tape.fixed :].astype(np.int64)
    moved = np.arange(slots.size + len(body))
    moved[slots.size :] += len(numbers) + len(rows)
    moved[list(places)] = [slot(x) for x in outputs]
    body[:, 1:] = moved[body[:, 1:]]
    head = [(operation, slot(a), slot(b)) for operation, a, b in rows]
    code = np.vstack([head, body, (t.ADD, moved[-1], slot(log_jacobian))]).astype(np.uint32)
    return replace(tape, code=code, fixed=0), np.append(slots, numbers)
