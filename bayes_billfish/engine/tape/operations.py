"""The operations of a tape: the value of each, and its slope in each of its two operands."""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from ..._compile import inner, leaf
from . import special
from .lanes import choose, like


class Op(IntEnum):
    """An operation on two numbers, a and b. One that takes a single number ignores b."""

    ADD = 0
    SUB = 1
    MUL = 2
    DIV = 3
    MAX = 4
    MIN = 5
    LESS = 6
    EQUAL = 7
    KEEP = 8  # b where a is not 0, and otherwise 0
    DROP = 9  # b where a is 0, and otherwise 0. A choice between two values is the sum of a KEEP and a DROP.
    EXP = 10
    EXPM1 = 11
    LOG = 12
    SIGMOID = 13
    RISING = 14  # ln Γ(a + b) - ln Γ(a), for a count b that does not vary
    # The rest are rarer, and are worked out one number at a time.
    LOG1P = 15
    POW = 16
    SOFTPLUS = 17
    GAMMALN = 18
    ERFC = 19
    ABS = 20
    FLOOR = 21


# Compiled code takes them as plain numbers.
ADD, SUB, MUL, DIV, MAX, MIN, LESS, EQUAL, KEEP, DROP, EXP, EXPM1, LOG, SIGMOID, RISING = range(Op.LOG1P)
LOG1P, POW, SOFTPLUS, GAMMALN, ERFC, ABS, FLOOR = range(Op.LOG1P, len(Op))
FIRST_RARE = LOG1P
_ERFC_IS_FLAT = 6.5  # beyond this it is within 1e-19 of its limit, as most of a length key is
_ERFC_SLOPE = -2 / math.sqrt(math.pi)


@inner
def common_value(op: int, a: Any, b: Any) -> Any:
    """The result of an operation before `FIRST_RARE`, for numbers or for lanes. RISING has a function of its own."""
    if op == ADD:
        return a + b
    if op == SUB:
        return a - b
    if op == MUL:
        return a * b
    if op == DIV:
        return a / b
    if op == MAX:
        return choose(a < b, b, a)
    if op == MIN:
        return choose(a > b, b, a)
    if op == LESS:
        return choose(a < b, 1.0, 0.0)
    if op == EQUAL:
        return choose(a == b, 1.0, 0.0)
    if op == KEEP:
        return choose(a == 0.0, 0.0, b)
    if op == DROP:
        return choose(a == 0.0, b, 0.0)
    if op == LOG:
        return special.log(a)
    exponential, less_one = special.exp_and_expm1(0.0 - a if op == SIGMOID else a)
    if op == SIGMOID:
        return 1.0 / (1.0 + exponential)
    return exponential if op == EXP else less_one


@inner
def common_slopes(op: int, a: Any, b: Any, value: Any) -> tuple[Any, Any]:
    """The slopes of `common_value` in a and in b."""
    zero = like(a, 0.0)
    one = like(a, 1.0)
    if op == ADD:
        return one, one
    if op == SUB:
        return one, zero - one
    if op == MUL:
        return b, a
    if op == DIV:
        inverse = 1.0 / b
        return inverse, zero - value * inverse
    if op == EXP:
        return value, zero
    if op == EXPM1:
        return value + 1.0, zero
    if op == LOG:
        return 1.0 / a, zero
    if op == SIGMOID:
        return value * (1.0 - value), zero
    if op == MAX:
        return choose(a < b, 0.0, 1.0), choose(a < b, 1.0, 0.0)
    if op == MIN:
        return choose(a > b, 0.0, 1.0), choose(a > b, 1.0, 0.0)
    if op == KEEP:
        return zero, choose(a == 0.0, 0.0, 1.0)
    if op == DROP:
        return zero, choose(a == 0.0, 1.0, 0.0)
    return zero, zero


@leaf
def rare_value_and_slope(op: int, a: float, b: float) -> tuple[float, float]:
    """The result of an operation from `FIRST_RARE` on, and its slope in a."""
    if op == ERFC:
        if abs(a) > _ERFC_IS_FLAT:
            return (0.0 if a > 0 else 2.0), 0.0
        return math.erfc(a), _ERFC_SLOPE * math.exp(-a * a)
    if op == LOG1P:
        return math.log1p(a), 1 / (1 + a)
    if op == POW:
        return a**b, b * a ** (b - 1)
    if op == SOFTPLUS:
        return max(a, 0.0) + math.log1p(math.exp(-abs(a))), 1 / (1 + math.exp(-a))
    if op == GAMMALN:
        return special.log_gamma(a)
    if op == ABS:
        return abs(a), math.copysign(1.0, a)
    return np.floor(a), 0.0
