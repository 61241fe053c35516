"""Eight numbers that the processor works on at once, as a type that compiled functions can use like one number.

Arithmetic, comparisons and the functions below take either such `LANES` or plain numbers. So a formula is written once,
and compiled for both. A processor with narrower vectors takes them in parts.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023


class _Vector(types.Type):
    def __init__(self, name: str, in_llvm: ir.Type) -> None:
        self.in_llvm = in_llvm
        super().__init__(name)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.in_llvm)


LANES = _Vector("Lanes", _DOUBLES)
_TRUTHS = _Vector("LanesOfTruths", ir.VectorType(ir.IntType(1), WIDTH))


def _in_every_lane(builder: Any, number: Any) -> Any:
    vector = ir.Constant(ir.VectorType(number.type, WIDTH), None)
    first_lane = ir.Constant(ir.VectorType(_INDEX, WIDTH), None)
    return builder.shuffle_vector(builder.insert_element(vector, number, _INDEX(0)), vector, first_lane)


def _converted(context: Any, builder: Any, kinds: Any, values: Any, wanted: Any) -> list[Any]:
    """Each value as the `wanted` type, which is `LANES` or a float."""
    converted = []
    for kind, value in zip(kinds, values, strict=True):
        if kind != LANES:
            value = context.cast(builder, value, kind, types.float64)
            value = _in_every_lane(builder, value) if wanted == LANES else value
        converted.append(value)
    return converted


def _define_operator(python: Any, result: _Vector, instruction: Callable[..., Any]) -> None:
    @type_callable(python)
    def type_it(context: Any) -> Any:
        return lambda a, b: result if LANES in (a, b) else None

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return instruction(builder, *_converted(context, builder, signature.args, values, LANES))

    for pair in product((LANES, types.Number), repeat=2):
        if LANES in pair:
            lower_builtin(python, *pair)(compile_it)


_FUSED = ("contract",)  # a product and a sum may become one instruction
_define_operator(operator.add, LANES, lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_define_operator(operator.sub, LANES, lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_define_operator(operator.mul, LANES, lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_define_operator(operator.truediv, LANES, lambda builder, a, b: builder.fdiv(a, b))
_define_operator(operator.lt, _TRUTHS, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_define_operator(operator.gt, _TRUTHS, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_define_operator(operator.eq, _TRUTHS, lambda builder, a, b: builder.fcmp_ordered("==", a, b))


@intrinsic
def choose(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """As `numpy.where`, lane by lane."""
    result = LANES if condition == _TRUTHS else types.float64

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *_converted(context, builder, signature.args[1:], values[1:], result))

    return result(condition, if_true, if_false), compile_it


@intrinsic
def like(typing: Any, example: Any, number: Any) -> Any:
    """The number in every lane if the example has lanes, and otherwise as it is."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _converted(context, builder, signature.args[1:], values[1:], example)[0]

    return example(example, number), compile_it


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """The number in every lane."""
    return LANES(types.float64), lambda context, builder, signature, values: _in_every_lane(builder, values[0])


def _whole(x: Any, number: int) -> Any:
    """A whole number of 64 bits, in as many lanes as x has."""
    if x.type == _DOUBLES:
        return ir.Constant(ir.VectorType(ir.IntType(64), WIDTH), [number] * WIDTH)
    return ir.IntType(64)(number)


@intrinsic
def two_to_the(typing: Any, rounded: Any) -> Any:
    """2^k, given k + `ROUNDER` for a whole k from -1022 to 1023. That sum has k in its lowest bits."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x = values[0]
        biased = builder.add(builder.bitcast(x, _whole(x, 0).type), _whole(x, _EXPONENT_BIAS))
        return builder.bitcast(builder.shl(biased, _whole(x, _MANTISSA_BITS)), x.type)

    return rounded(rounded), compile_it


ROUNDER = 1.5 * 2.0**_MANTISSA_BITS
"""Adding this to a number rounds it to a whole one, for the sum has no bits left for a fraction."""


@intrinsic
def binary_exponent(typing: Any, positive: Any) -> Any:
    """The whole k for which 2^k <= x < 2^(k + 1)."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x = values[0]
        biased = builder.lshr(builder.bitcast(x, _whole(x, 0).type), _whole(x, _MANTISSA_BITS))
        return builder.sitofp(builder.sub(biased, _whole(x, _EXPONENT_BIAS)), x.type)

    return positive(positive), compile_it


def _place(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, numbers: Any, first: Any) -> Any:
    """The eight numbers from `numbers[first]` on."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(builder, *values), align=8)

    return LANES(numbers, types.int64), compile_it


@intrinsic
def store(typing: Any, numbers: Any, first: Any, lanes: Any) -> Any:
    """Write all eight lanes, from `numbers[first]` on."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _place(builder, values[0], values[1]), align=8)

    return types.void(numbers, types.int64, LANES), compile_it


def _listed(builder: Any, numbers: Any, places: Any, first: Any) -> list[Any]:
    slots = [builder.load(builder.gep(places, [builder.add(first, first.type(i))])) for i in range(WIDTH)]
    return [builder.gep(numbers, [slot]) for slot in slots]


@intrinsic
def load_listed(typing: Any, numbers: Any, places: Any, first: Any) -> Any:
    """The numbers at the eight places from `places[first]` on."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = ir.Constant(_DOUBLES, None)
        for i, address in enumerate(_listed(builder, *values)):
            lanes = builder.insert_element(lanes, builder.load(address), _INDEX(i))
        return lanes

    return LANES(numbers, places, types.int64), compile_it


@intrinsic
def add_listed(typing: Any, numbers: Any, places: Any, first: Any, lanes: Any) -> Any:
    """Add each lane to the number at one of the eight places from `places[first]` on. A place may be repeated."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for i, address in enumerate(_listed(builder, *values[:3])):
            builder.store(builder.fadd(builder.load(address), builder.extract_element(values[3], _INDEX(i))), address)

    return types.void(numbers, places, types.int64, LANES), compile_it


def _keeping_lanes(comparison: str) -> Any:
    @intrinsic
    def kept(typing: Any, lanes: Any, number: Any) -> Any:
        def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            numbers = ir.Constant(ir.VectorType(ir.IntType(64), WIDTH), list(range(WIDTH)))
            is_kept = builder.icmp_signed(comparison, numbers, _in_every_lane(builder, values[1]))
            return builder.select(is_kept, values[0], ir.Constant(_DOUBLES, None))

        return LANES(LANES, types.int64), compile_it

    return kept


first_lanes = _keeping_lanes("<")
"""Takes some lanes and a count, and gives the first so many as they are, and the others as 0."""
one_lane = _keeping_lanes("==")
"""Takes some lanes and an index, and gives that one as it is, and the others as 0."""


@intrinsic
def sum_of_lanes(typing: Any, lanes: Any) -> Any:
    """The sum of all eight, by adding the upper half to the lower until one is left."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = values[0]
        while lanes.type.count > 1:
            half = lanes.type.count // 2
            places = [ir.Constant(ir.VectorType(_INDEX, half), list(range(i, i + half))) for i in (0, half)]
            lanes = builder.fadd(*(builder.shuffle_vector(lanes, lanes, each) for each in places))
        return builder.extract_element(lanes, _INDEX(0))

    return types.float64(LANES), compile_it
