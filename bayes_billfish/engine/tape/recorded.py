"""An array whose arithmetic is written on a tape and not carried out, so that NumPy code can be recorded as it is."""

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
    """It knows arithmetic, the functions above, indexing, sums, and its product with a matrix on its right."""

    def __init__(self, recorder: Recorder, slots: np.ndarray) -> None:
        self.recorder = recorder
        self.slots = np.asarray(slots)

    def slots_of(self, x: Any) -> np.ndarray:
        """The slots of another such array, or of plain numbers, which become constants of the tape."""
        return x.slots if isinstance(x, Recorded) else self.recorder.constant(x)

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any) -> "Recorded":
        operands = [self.slots_of(x) for x in arguments]
        if function is np.negative:
            return 0.0 - self
        if function is np.matmul:
            products = self.recorder.emit(Op.MUL, operands[0], operands[1].T)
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
