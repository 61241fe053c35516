"""From the PyTensor graph of a PyMC model's log density to a tape.

Every shape is known, so an operation that only moves data is carried out on the slot numbers themselves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pymc as pm
from pytensor.compile.builders import OpFromGraph
from pytensor.graph.basic import Constant
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise

from . import tape
from .recorder import Recorder
from .tape import Tape

_DIRECT = {
    "Add": tape.ADD, "Mul": tape.MUL, "Sub": tape.SUB, "TrueDiv": tape.DIV, "Exp": tape.EXP, "Log": tape.LOG,
    "Expm1": tape.EXPM1, "Log1p": tape.LOG1P, "Pow": tape.POW, "Sigmoid": tape.SIGMOID, "Softplus": tape.SOFTPLUS,
    "GammaLn": tape.GAMMALN, "Erfc": tape.ERFC, "Maximum": tape.MAX, "ScalarMaximum": tape.MAX, "Minimum": tape.MIN,
    "ScalarMinimum": tape.MIN, "Abs": tape.ABS, "Floor": tape.FLOOR, "LT": tape.LESS, "EQ": tape.EQUAL,
    "AND": tape.MUL, "OR": tape.MAX,
}  # fmt: skip
_COMPOUND: dict[str, Callable[..., np.ndarray]] = {
    "Neg": lambda r, a: r.emit(tape.SUB, r.zero, a),
    "Sqr": lambda r, a: r.emit(tape.MUL, a, a),
    "Sqrt": lambda r, a: r.emit(tape.POW, a, r.constant(0.5)),
    "Reciprocal": lambda r, a: r.emit(tape.DIV, r.one, a),
    "GT": lambda r, a, b: r.emit(tape.LESS, b, a),
    "GE": lambda r, a, b: r.emit(tape.SUB, r.one, r.emit(tape.LESS, a, b)),
    "LE": lambda r, a, b: r.emit(tape.SUB, r.one, r.emit(tape.LESS, b, a)),
    "NEQ": lambda r, a, b: r.emit(tape.SUB, r.one, r.emit(tape.EQUAL, a, b)),
    "Invert": lambda r, a: r.emit(tape.SUB, r.one, a),
    "IsInf": lambda r, a: r.emit(tape.EQUAL, r.emit(tape.ABS, a), r.constant(np.inf)),
    "Switch": lambda r, c, a, b: r.emit(tape.ADD, r.emit(tape.KEEP, c, a), r.emit(tape.DROP, c, b)),
    "Clip": lambda r, x, low, high: r.emit(tape.MIN, r.emit(tape.MAX, x, low), high),
    "Second": lambda r, a, b: np.broadcast_arrays(a, b)[1],
    "Identity": lambda r, a: a,
    "Cast": lambda r, a: a,  # only whole numbers and truth values are ever cast
}
_MOVERS = ("Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Reshape")
_UNCHANGED = ("SpecifyShape", "ViewOp", "TypeCastingOp", "ScalarFromTensor", "TensorFromScalar", "DeepCopyOp")


@dataclass(frozen=True)
class _Slots:
    """A value that is not known until the tape runs."""

    numbers: np.ndarray


def _name(op: Any) -> str:
    return type(op).__name__


def _perform(node: Any, arguments: list[Any]) -> Any:
    outputs: list[list[Any]] = [[None] for _ in node.outputs]
    with np.errstate(all="ignore"):
        node.op.perform(node, arguments, outputs)
    return outputs[0][0]


def _elementwise(recorder: Recorder, name: str, known: list[Any], slots: list[np.ndarray]) -> np.ndarray:
    if name == "Pow" and not isinstance(known[1], _Slots) and np.all(known[1] == 2):
        return recorder.emit(tape.MUL, *np.broadcast_arrays(slots[0], slots[0], slots[1])[:2])
    if name in _COMPOUND:
        return _COMPOUND[name](recorder, *slots)
    if name not in _DIRECT:
        raise NotImplementedError(name)
    if len(slots) == 1:
        return slots[0] if name in ("Add", "Mul") else recorder.emit(_DIRECT[name], slots[0])
    return reduce(lambda a, b: recorder.emit(_DIRECT[name], a, b), slots)


def _along_axis(recorder: Recorder, op: Any, x: np.ndarray) -> np.ndarray:
    if isinstance(op, CAReduce):
        if _name(op.scalar_op) not in _DIRECT:
            raise NotImplementedError(_name(op))
        axes = tuple(range(x.ndim)) if op.axis is None else tuple(op.axis)
        x = np.moveaxis(x, axes, range(len(axes)))
        return recorder.reduce(_DIRECT[_name(op.scalar_op)], x.reshape(-1, *x.shape[len(axes) :]))
    rows = list(x.ravel() if op.axis is None else np.moveaxis(x, op.axis, 0))
    for i in range(1, len(rows)):
        rows[i] = recorder.emit({"add": tape.ADD, "mul": tape.MUL}[op.mode], rows[i - 1], rows[i])
    return np.moveaxis(np.array(rows), 0, op.axis or 0)


def _lower(recorder: Recorder, node: Any, arguments: list[Any]) -> Any:
    op = node.op
    name = _name(node.op)
    if isinstance(op, CheckAndRaise) or name in _UNCHANGED:
        return arguments[0]
    if not any(isinstance(x, _Slots) for x in arguments):
        return _perform(node, arguments)

    def slots(values: list[Any]) -> list[np.ndarray]:
        return [x.numbers if isinstance(x, _Slots) else recorder.constant(x) for x in values]

    if isinstance(op, Elemwise):
        return _Slots(np.asarray(_elementwise(recorder, _name(op.scalar_op), arguments, slots(arguments))))
    first = slots(arguments[:1])[0]
    if name in ("Shape", "Shape_i"):
        return _perform(node, [first])
    if isinstance(op, CAReduce) or name == "CumOp":
        result = _along_axis(recorder, op, first)
    elif isinstance(op, DimShuffle) or name in _MOVERS:
        result = _perform(node, [first, *arguments[1:]])
    elif name == "Join":
        axis, parts = (op.axis, arguments) if hasattr(op, "axis") else (int(arguments[0]), arguments[1:])
        result = np.concatenate(slots(parts), axis=axis)
    elif name == "MakeVector":
        result = np.array(slots(arguments))
    elif name == "Alloc":
        result = np.broadcast_to(first, [int(n) for n in arguments[1:]])
    else:
        raise NotImplementedError(name)
    return _Slots(np.asarray(result))


def _arguments_of(variable: Any, name: str) -> list[Any]:
    """Those of the elementwise operation that made it, if that has this name."""
    op = variable.owner and variable.owner.op
    return variable.owner.inputs if isinstance(op, Elemwise) and _name(op.scalar_op) == name else []


def _as_rising(recorder: Recorder, variable: Any, found: dict[Any, Any]) -> _Slots | None:
    """One instruction for the Dirichlet-multinomial's gammaln(count + x) - gammaln(x), if that is what this is."""
    inner = [x for term in _arguments_of(variable, "Sub") for x in _arguments_of(term, "GammaLn")]
    if len(inner) != 2 or len(summed := _arguments_of(inner[0], "Add")) != 2 or summed[1] is not inner[1]:
        return None
    count, x = (found[each] for each in summed)
    if not isinstance(count, _Slots) or not isinstance(x, _Slots) or recorder.varies(count.numbers):
        return None
    return _Slots(recorder.emit(tape.RISING, x.numbers, count.numbers))


def _log_density(model: Any) -> tuple[Any, dict[Any, Any]]:
    """The graph of `model.logp()` in terms of the random variables, and the value that stands for each of them.

    PyMC's own rewrites some of the terms and not others, after which a tape would work out what they share twice.
    """
    terms = list(model.potentials)
    values = {}
    for variable in model.basic_RVs:
        value = model.rvs_to_values[variable]
        transform = model.rvs_to_transforms.get(variable)
        values[variable] = transform.backward(value, *variable.owner.inputs) if transform else value
        terms.append(pm.logp(variable, values[variable]))
        terms += [transform.log_jac_det(value, *variable.owner.inputs)] if transform else []
    return sum(term.sum() for term in terms), values


def _followed(recorder: Recorder, outputs: list[Any], found: dict[Any, Any], values: dict[Any, Any]) -> list[Any]:
    """Lower all that these variables rest on, back to those in `found`. Each of `values` stands for its key."""
    waiting = outputs[::-1]
    while waiting:
        variable = waiting[-1]
        if variable in found:
            waiting.pop()
        elif variable in values and values[variable] in found:
            found[variable] = found[values[variable]]
        elif variable in values:
            waiting.append(values[variable])
        elif isinstance(variable, Constant):
            found[variable] = variable.data
        else:
            if (node := variable.owner) is None:
                raise NotImplementedError(variable)
            # The stock's validation has done the work of PyMC's own checks on parameters.
            needs = node.inputs[:1] if isinstance(node.op, CheckAndRaise) else node.inputs
            if missing := [x for x in needs if x not in found]:
                waiting += missing
            elif type(node.op) is OpFromGraph:  # such as a year's step, whose graph is made once
                given = dict(zip(node.op.inner_inputs, (found[x] for x in needs), strict=True))
                found |= zip(node.outputs, _followed(recorder, list(node.op.inner_outputs), given, {}), strict=True)
            else:
                fused = _as_rising(recorder, variable, found)
                found[variable] = fused or _lower(recorder, node, [found[x] for x in needs])
    return [found[x] for x in outputs]


def lower(model: Any, shapes: dict[str, tuple[int, ...]]) -> Tape:
    """The tape of `model.logp()`. `shapes` names the free variables, in the order that the tape takes them."""
    recorder = Recorder()
    (output, values) = _log_density(model)
    found: dict[Any, Any] = {
        model.rvs_to_values[model[name]]: _Slots(recorder.parameter(shape)) for name, shape in shapes.items()
    }
    found |= {data: _Slots(recorder.input(data.name, data.get_value().shape)) for data in model.data_vars}
    found |= {length: np.asarray(len(model.coords[dim])) for dim, length in model.dim_lengths.items()}
    return recorder.finish(_followed(recorder, [output], found, values)[0].numbers)
