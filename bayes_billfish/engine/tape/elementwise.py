"""PyTensor's operations on single numbers, each in terms of the tape's. They are known by their classes' names."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from .operations import Op
from .recorder import Recorder

DIRECT = {
    "Add": Op.ADD,
    "Sub": Op.SUB,
    "Mul": Op.MUL,
    "TrueDiv": Op.DIV,
    "Pow": Op.POW,
    "Exp": Op.EXP,
    "Expm1": Op.EXPM1,
    "Log": Op.LOG,
    "Log1p": Op.LOG1P,
    "Sigmoid": Op.SIGMOID,
    "Softplus": Op.SOFTPLUS,
    "GammaLn": Op.GAMMALN,
    "Erfc": Op.ERFC,
    "Abs": Op.ABS,
    "Floor": Op.FLOOR,
    "Maximum": Op.MAX,
    "ScalarMaximum": Op.MAX,
    "Minimum": Op.MIN,
    "ScalarMinimum": Op.MIN,
    "LT": Op.LESS,
    "EQ": Op.EQUAL,
    "AND": Op.MUL,
    "OR": Op.MAX,
}
ON_TRUTHS_ALONE = ("AND", "OR", "Invert")  # on whole numbers they would go bit by bit


def _negative(tape: Recorder, x: np.ndarray) -> np.ndarray:
    return tape.emit(Op.SUB, tape.zero, x)


def _one_less(tape: Recorder, x: np.ndarray) -> np.ndarray:
    """1 - x, which for a truth is its opposite."""
    return tape.emit(Op.SUB, tape.one, x)


def _tanh(tape: Recorder, x: np.ndarray) -> np.ndarray:
    share = tape.emit(Op.SIGMOID, tape.emit(Op.ADD, x, x))
    return tape.emit(Op.SUB, tape.emit(Op.ADD, share, share), tape.one)


_COMPOUND: dict[str, Callable[..., np.ndarray]] = {
    "Neg": _negative,
    "Sqr": lambda tape, x: tape.emit(Op.MUL, x, x),
    "Sqrt": lambda tape, x: tape.emit(Op.POW, x, tape.constant(0.5)),
    "Reciprocal": lambda tape, x: tape.emit(Op.DIV, tape.one, x),
    "Log2": lambda tape, x: tape.emit(Op.DIV, tape.emit(Op.LOG, x), tape.constant(math.log(2))),
    "Log10": lambda tape, x: tape.emit(Op.DIV, tape.emit(Op.LOG, x), tape.constant(math.log(10))),
    "Log1mexp": lambda tape, x: tape.emit(Op.LOG, _negative(tape, tape.emit(Op.EXPM1, x))),
    "Erf": lambda tape, x: _one_less(tape, tape.emit(Op.ERFC, x)),
    "Tanh": _tanh,
    "Sign": lambda tape, x: tape.emit(Op.SUB, tape.emit(Op.LESS, tape.zero, x), tape.emit(Op.LESS, x, tape.zero)),
    "GT": lambda tape, a, b: tape.emit(Op.LESS, b, a),
    "GE": lambda tape, a, b: _one_less(tape, tape.emit(Op.LESS, a, b)),
    "LE": lambda tape, a, b: _one_less(tape, tape.emit(Op.LESS, b, a)),
    "NEQ": lambda tape, a, b: _one_less(tape, tape.emit(Op.EQUAL, a, b)),
    "Invert": _one_less,
    "IsInf": lambda tape, x: tape.emit(Op.EQUAL, tape.emit(Op.ABS, x), tape.constant(np.inf)),
    "IsNan": lambda tape, x: _one_less(tape, tape.emit(Op.EQUAL, x, x)),
    "Switch": lambda tape, test, a, b: tape.emit(Op.ADD, tape.emit(Op.KEEP, test, a), tape.emit(Op.DROP, test, b)),
    "Clip": lambda tape, x, low, high: tape.emit(Op.MIN, tape.emit(Op.MAX, x, low), high),
    "Second": lambda tape, a, b: np.broadcast_arrays(a, b)[1],
    "Identity": lambda tape, x: x,
    "Cast": lambda tape, x: x,
}


def elementwise(tape: Recorder, name: str, *operands: np.ndarray) -> np.ndarray:
    """Record the operation of this name. It raises NotImplementedError for one that a tape cannot do."""
    if name in _COMPOUND:
        return _COMPOUND[name](tape, *operands)
    if name not in DIRECT:
        raise NotImplementedError(name)
    if len(operands) == 1 and name not in ("Add", "Mul"):
        return tape.emit(DIRECT[name], operands[0])
    return reduce(lambda a, b: tape.emit(DIRECT[name], a, b), operands)
