"""An array whose arithmetic is written on a tape and not carried out, so that NumPy code can be recorded as it is.

A tape is a list of arithmetic steps to be run later. Each number on it has a place, which is called its slot.
"""

from typing import Any

import numpy as np
from scipy import special

from .operations import Op
from .recorder import Recorder

_OPERATIONS = {
    np.add: Op.ADD,
    np.subtract: Op.SUB,
    np.multiply: Op.MUL,
    np.true_divide: Op.DIV,
    np.power: Op.POW,
    np.exp: Op.EXP,
    np.expm1: Op.EXPM1,
    np.log: Op.LOG,
    np.log1p: Op.LOG1P,
    special.expit: Op.SIGMOID,
}


class Recorded(np.lib.mixins.NDArrayOperatorsMixin):
    """A stand-in for an array, which holds the slots of its numbers and writes each step on the `recorder`'s tape.

    It supports the functions in `_OPERATIONS`, negation, indexing, sums, and `vector @ matrix`.
    """

    def __init__(self, recorder: Recorder, slots: np.ndarray) -> None:
        self.recorder = recorder
        self.slots = np.asarray(slots)

    def slots_of(self, x: Any) -> np.ndarray:
        """The slots of a `Recorded` array, or of plain numbers, which become constants of the tape."""
        return x.slots if isinstance(x, Recorded) else self.recorder.constant(x)

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any) -> "Recorded":
        """Record one operation. NumPy calls this in place of computing `a + b`, `np.exp(a)` and the like."""
        operands = [self.slots_of(argument) for argument in arguments]
        if function is np.negative:
            return 0.0 - self
        if function is np.matmul:
            vector, matrix = operands
            products = self.recorder.emit(Op.MUL, vector, matrix.T)
            return Recorded(self.recorder, products).sum(axis=-1)
        return Recorded(self.recorder, self.recorder.emit(_OPERATIONS[function], *operands))

    def __getitem__(self, index: Any) -> "Recorded":
        return Recorded(self.recorder, self.slots[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.slots[index] = self.slots_of(value)

    def copy(self) -> "Recorded":
        return Recorded(self.recorder, self.slots.copy())

    def sum(self, axis: int) -> "Recorded":
        return Recorded(self.recorder, self.recorder.reduce(Op.ADD, np.moveaxis(self.slots, axis, -1)))
