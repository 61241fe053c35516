"""Recording one node of a PyTensor graph.

Every shape is known, so an operation that only moves data is carried out on the slot numbers themselves.
"""

from typing import Any, NamedTuple

import numpy as np
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import CAReduce, Elemwise

from .elementwise import DIRECT, ON_TRUTHS_ALONE, elementwise
from .matrices import MATRIX_OPERATIONS
from .operations import Op
from .recorder import Recorder

_UNCHANGED = (
    "SpecifyShape",
    "SpecifyAssumptions",
    "ViewOp",
    "TypeCastingOp",
    "DeepCopyOp",
    "DisconnectedGrad",  # a tape takes the gradient of all that it does
    "ScalarFromTensor",
    "TensorFromScalar",
)
_MOVERS = ("DimShuffle", "Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Reshape", "ExtractDiag", "Repeat")
_ASSIGNMENTS = ("IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1")


class Slots(NamedTuple):
    """A value that is not known until the tape runs. Any other value is a NumPy array."""

    numbers: np.ndarray


def slots_of(tape: Recorder, value: Any) -> np.ndarray:
    """A value's slots. One that is known already becomes a constant of the tape."""
    return value.numbers if isinstance(value, Slots) else tape.constant(value)


def name_of(op: Any) -> str:
    return type(op).__name__


def _performed(node: Any, arguments: list[Any]) -> list[Any]:
    """The node's outputs, as PyTensor itself works them out."""
    if any(isinstance(x, Slots) for x in arguments):
        raise NotImplementedError(f"{name_of(node.op)}, with an index or a shape that is not fixed")
    if isinstance(node.op, Elemwise) and "float" in node.outputs[0].dtype:
        arguments = [np.asarray(x, dtype=float) for x in arguments]  # or NumPy's reciprocal of 2 is 0
    outputs: list[list[Any]] = [[None] for _ in node.outputs]
    with np.errstate(all="ignore"):
        node.op.perform(node, arguments, outputs)
    return [output[0] for output in outputs]


def _elementwise(tape: Recorder, node: Any, arguments: list[Any]) -> np.ndarray:
    name = name_of(node.op.scalar_op)
    operands = [slots_of(tape, x) for x in arguments]
    if name == "Pow" and not isinstance(arguments[1], Slots) and np.all(arguments[1] == 2):
        base, _ = np.broadcast_arrays(*operands)
        return tape.emit(Op.MUL, base, base)
    if name in ON_TRUTHS_ALONE and node.outputs[0].dtype != "bool":
        raise NotImplementedError(f"{name}, on whole numbers")
    if name == "Cast" and node.outputs[0].dtype == "bool":
        return elementwise(tape, "NEQ", operands[0], tape.zero)
    if name == "Cast" and "int" in node.outputs[0].dtype and "float" in node.inputs[0].dtype:
        whole = tape.emit(Op.FLOOR, tape.emit(Op.ABS, operands[0]))
        return tape.emit(Op.MUL, elementwise(tape, "Sign", operands[0]), whole)
    return elementwise(tape, name, *operands)


def _reduced(tape: Recorder, op: int, x: np.ndarray, axes: Any) -> np.ndarray:
    """The sum over some axes, or over all of them for None; or likewise the result of another operation."""
    axes = range(x.ndim) if axes is None else axes
    kept = x.ndim - len(axes)
    x = np.moveaxis(x, tuple(axes), range(kept, x.ndim))
    return tape.reduce(op, x.reshape(*x.shape[:kept], int(np.prod(x.shape[kept:]))))


def _log_softmax(tape: Recorder, x: np.ndarray, axis: Any) -> np.ndarray:
    axes = tuple(range(x.ndim)) if axis is None else tuple(np.atleast_1d(axis) % x.ndim)
    centred = tape.emit(Op.SUB, x, np.expand_dims(_reduced(tape, Op.MAX, x, axes), axes))
    whole = _reduced(tape, Op.ADD, tape.emit(Op.EXP, centred), axes)
    return tape.emit(Op.SUB, centred, np.expand_dims(tape.emit(Op.LOG, whole), axes))


def _assigned(tape: Recorder, node: Any, x: np.ndarray, y: np.ndarray, indices: list[Any]) -> np.ndarray:
    """x with some of its elements set to y, or raised by y."""
    if node.op.set_instead_of_inc:
        return _performed(node, [x.copy(), y, *indices])[0]

    def placed(values: np.ndarray) -> np.ndarray:
        return _performed(node, [np.zeros_like(x), values, *indices])[0]

    if placed(np.ones_like(y)).max(initial=0) <= 1:
        return tape.emit(Op.ADD, x, placed(y))
    for i, slot in enumerate(y.flat):  # an index is repeated
        times = placed((np.arange(y.size) == i).astype(y.dtype).reshape(y.shape))
        x = tape.emit(Op.ADD, x, tape.emit(Op.MUL, tape.constant(times), slot))
    return x


def _for_each_matrix(tape: Recorder, node: Any, operands: list[np.ndarray]) -> np.ndarray:
    """An operation on matrices, repeated over any axes before theirs."""
    op = node.op.core_op
    if name_of(op) not in MATRIX_OPERATIONS:
        raise NotImplementedError(name_of(op))
    leading = node.op.batch_ndim(node)
    batch = np.broadcast_shapes(*(x.shape[:leading] for x in operands))
    operands = [np.broadcast_to(x, (*batch, *x.shape[leading:])) for x in operands]
    results = [MATRIX_OPERATIONS[name_of(op)](tape, op, *(x[i] for x in operands)) for i in np.ndindex(batch)]
    return np.reshape(results, (*batch, *results[0].shape))


def _result_slots(tape: Recorder, node: Any, arguments: list[Any]) -> np.ndarray:
    op = node.op
    name = name_of(op)
    if isinstance(op, Elemwise):
        return _elementwise(tape, node, arguments)
    if name == "Join" and hasattr(op, "axis"):
        return np.concatenate([slots_of(tape, x) for x in arguments], axis=op.axis)
    if name == "Join":  # before PyTensor 3, its axis is an argument
        return np.concatenate([slots_of(tape, x) for x in arguments[1:]], axis=int(arguments[0]))
    first = slots_of(tape, arguments[0])
    if name in _MOVERS:
        return _performed(node, [first, *arguments[1:]])[0]
    if isinstance(op, CAReduce) and name_of(op.scalar_op) in DIRECT:
        if name_of(op.scalar_op) in ON_TRUTHS_ALONE and node.inputs[0].dtype != "bool":
            first = elementwise(tape, "NEQ", first, tape.zero)
        return _reduced(tape, DIRECT[name_of(op.scalar_op)], first, op.axis)
    if name == "CumOp":
        along = first.ravel() if op.axis is None else np.moveaxis(first, op.axis, -1)
        return np.moveaxis(tape.accumulate(Op.ADD if op.mode == "add" else Op.MUL, along), -1, op.axis or 0)
    if name == "Alloc":
        return np.broadcast_to(first, [int(length) for length in arguments[1:]])
    if name in _ASSIGNMENTS:
        return _assigned(tape, node, first, slots_of(tape, arguments[1]), arguments[2:])
    if name in ("Softmax", "LogSoftmax"):
        logs = _log_softmax(tape, first, op.axis)
        return logs if name == "LogSoftmax" else tape.emit(Op.EXP, logs)
    if name == "MakeVector":
        return np.array([slots_of(tape, x) for x in arguments])
    if isinstance(op, Blockwise):
        return _for_each_matrix(tape, node, [slots_of(tape, x) for x in arguments])
    if name in MATRIX_OPERATIONS:
        return MATRIX_OPERATIONS[name](tape, op, *(slots_of(tape, x) for x in arguments))
    raise NotImplementedError(name)


def record_node(tape: Recorder, node: Any, arguments: list[Any]) -> list[Any]:
    """The node's outputs. It raises NotImplementedError for an operation that a tape cannot do."""
    name = name_of(node.op)
    if name in _UNCHANGED:
        return arguments[:1]
    if name == "AllocEmpty":
        return [np.zeros([int(length) for length in arguments], node.outputs[0].dtype)]
    if not any(isinstance(x, Slots) for x in arguments):
        return _performed(node, arguments)
    if name in ("Shape", "Shape_i"):
        return _performed(node, [arguments[0].numbers])
    return [Slots(np.asarray(_result_slots(tape, node, arguments)))]
