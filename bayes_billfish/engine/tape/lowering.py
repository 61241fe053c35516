"""From the PyTensor graph of a PyMC model's log density to a tape."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
from pymc.logprob.utils import CheckParameterValue
from pytensor.compile.builders import OpFromGraph
from pytensor.graph.basic import Constant
from pytensor.raise_op import CheckAndRaise
from pytensor.scan.op import Scan
from pytensor.tensor.elemwise import Elemwise

from ..problem import Graph, weight_input
from .elementwise import elementwise
from .nodes import Slots, name_of, record_node, slots_of
from .operations import Op
from .recorder import Recorder, Tape


def _operands(variable: Any, name: str) -> list[Any]:
    """The operands of the elementwise operation that made a variable, if that operation has this name."""
    op = variable.owner and variable.owner.op
    if isinstance(op, Elemwise) and name_of(op.scalar_op) == name:
        return variable.owner.inputs
    return []


def _count_and_start(variable: Any) -> list[Any]:
    """The count and x of the Dirichlet-multinomial's gammaln(count + x) - gammaln(x), if that is what this is."""
    arguments = [x for term in _operands(variable, "Sub") for x in _operands(term, "GammaLn")]
    if len(arguments) != 2:
        return []
    summed = _operands(arguments[0], "Add")
    return summed if len(summed) == 2 and summed[1] is arguments[1] else []


class _Walk:
    """A walk through one graph, which records each variable once.

    Attributes:
        known: The value of each variable so far.
        stand_ins: For each random variable, the variable that has its value.
        keeps_checks: Whether PyMC's checks on the parameters of distributions are recorded too.
    """

    def __init__(self, tape: Recorder, known: dict[Any, Any], stand_ins: Mapping[Any, Any], keeps_checks: bool) -> None:
        self.tape = tape
        self.known = known
        self.stand_ins = stand_ins
        self.keeps_checks = keeps_checks

    def _needs(self, variable: Any) -> Sequence[Any]:
        """The variables that must be known before this one."""
        if variable in self.stand_ins:
            return [self.stand_ins[variable]]
        node = variable.owner
        if node is None:
            return []
        if isinstance(node.op, CheckAndRaise) and not (self.keeps_checks and isinstance(node.op, CheckParameterValue)):
            return node.inputs[:1]
        return _count_and_start(variable) or node.inputs

    def _inside(self, op: Any, arguments: Sequence[Any]) -> list[Any]:
        """The outputs of an operation that holds a graph of its own."""
        known = dict(zip(op.inner_inputs, arguments, strict=True))
        return _Walk(self.tape, known, {}, self.keeps_checks).values_of(op.inner_outputs)

    def _scanned(self, op: Scan, arguments: list[Any]) -> list[Any]:
        """A loop, written out step by step. Each step may rest on the one before, but on none earlier."""
        starts = op.outer_sitsot(arguments)
        sequences = op.outer_seqs(arguments)
        constants = op.outer_non_seqs(arguments)
        if len(op.inner_inputs) != len(sequences) + len(starts) + len(constants) or op.info.as_while:
            raise NotImplementedError("Scan, with taps or a condition")

        def row(value: Any, i: int) -> Any:
            return Slots(value.numbers[i, ...]) if isinstance(value, Slots) else value[i]

        def stacked(rows: Sequence[Any]) -> Any:
            if any(isinstance(x, Slots) for x in rows):
                return Slots(np.array([slots_of(self.tape, x) for x in rows]))
            return np.array(rows)

        handed = [row(start, 0) for start in starts]
        outputs = [[state] for state in handed] + [[] for _ in op.inner_outputs[len(handed) :]]
        for step in range(int(arguments[0])):
            results = self._inside(op, [*(row(x, step) for x in sequences), *handed, *constants])
            handed = results[: len(handed)]
            for output, result in zip(outputs, results, strict=True):
                output.append(result)
        return [stacked(rows) for rows in outputs]

    def _checked(self, density: Any, *conditions: Any) -> Slots:
        """A log density, which is -inf unless its distribution's parameters meet their conditions."""
        holds = elementwise(self.tape, "Mul", *(slots_of(self.tape, x) for x in conditions))
        return Slots(elementwise(self.tape, "Switch", holds, slots_of(self.tape, density), self.tape.constant(-np.inf)))

    def _rising(self, count: Any, x: Any) -> Slots:
        count = slots_of(self.tape, count)
        x = slots_of(self.tape, x)
        if not self.tape.varies(count) and not self.keeps_checks:  # in a user's term, it may be no count
            return Slots(self.tape.emit(Op.RISING, x, count))
        upper = self.tape.emit(Op.GAMMALN, self.tape.emit(Op.ADD, count, x))
        return Slots(self.tape.emit(Op.SUB, upper, self.tape.emit(Op.GAMMALN, x)))

    def _record(self, variable: Any, arguments: list[Any]) -> None:
        node = variable.owner
        if variable in self.stand_ins:
            self.known[variable] = arguments[0]
        elif isinstance(variable, Constant):
            self.known[variable] = variable.data
        elif node is None and hasattr(variable, "get_value") and hasattr(variable, "dtype"):  # data that are no input
            self.known[variable] = variable.get_value()
        elif node is None:
            raise NotImplementedError(variable)
        elif isinstance(node.op, CheckAndRaise):
            self.known[variable] = self._checked(*arguments) if len(arguments) > 1 else arguments[0]
        elif _count_and_start(variable):
            self.known[variable] = self._rising(*arguments)
        elif isinstance(node.op, Scan):
            self.known.update(zip(node.outputs, self._scanned(node.op, arguments), strict=True))
        elif isinstance(node.op, OpFromGraph):
            self.known.update(zip(node.outputs, self._inside(node.op, arguments), strict=True))
        else:
            self.known.update(zip(node.outputs, record_node(self.tape, node, arguments), strict=True))

    def values_of(self, outputs: Sequence[Any]) -> list[Any]:
        """Record all that these variables rest on. A graph can be too deep for recursion, so a list stands in."""
        waiting = list(reversed(outputs))
        while waiting:
            variable = waiting[-1]
            if variable in self.known:
                waiting.pop()
                continue
            needs = self._needs(variable)
            missing = [x for x in needs if x not in self.known]
            if missing:
                waiting += missing
            else:
                self._record(variable, [self.known[x] for x in needs])
        return [self.known[x] for x in outputs]


def _stand_ins(graph: Graph) -> dict[Any, Any]:
    """The value of each random variable, in terms of what the sampler moves."""
    model = graph.model
    values = {}
    for variable in model.basic_RVs:
        value = model.rvs_to_values[variable]
        transform = model.rvs_to_transforms.get(variable)
        if transform:
            value = transform.backward(value, *variable.owner.inputs)
        values[variable] = graph.shifts[variable.name](value) if variable.name in graph.shifts else value
    return values


def _terms(graph: Graph, stand_ins: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """Each term of `model.logp(jacobian=False)`, by name.

    PyMC's own rewrites some of the terms and not others, after which a tape would work out what they share twice.
    """
    for potential in graph.model.potentials:
        yield from graph.parts.get(potential.name, {potential.name: potential}).items()
    for variable in graph.model.basic_RVs:
        yield variable.name, pm.logp(variable, stand_ins[variable])


def _log_jacobians(model: Any) -> Iterator[Any]:
    for variable in model.free_RVs:
        transform = model.rvs_to_transforms.get(variable)
        if transform:
            yield transform.log_jac_det(model.rvs_to_values[variable], *variable.owner.inputs)


def lower(graph: Graph, shapes: Mapping[str, tuple[int, ...]], inputs: Mapping[str, np.ndarray]) -> Tape:
    """The tape of `model.logp()`, with a weight on each of its terms as one more input.

    `shapes` has the free variables, in the order that the tape takes them. `inputs` has the `pm.Data` that may change
    without a new recording.
    """
    tape = Recorder()
    model = graph.model
    known = {model.rvs_to_values[model[name]]: Slots(tape.parameter(shape)) for name, shape in shapes.items()}
    known |= {model[name]: Slots(tape.input(name, np.shape(value))) for name, value in inputs.items()}
    walk = _Walk(tape, known, _stand_ins(graph), keeps_checks=False)

    def sum_of(term: Any) -> np.ndarray:
        (value,) = walk.values_of([term])
        return tape.reduce(Op.ADD, slots_of(tape, value).ravel())

    sums = [sum_of(term) for term in _log_jacobians(model)]
    for name, term in _terms(graph, walk.stand_ins):
        walk.keeps_checks = name in graph.unvalidated
        sums.append(tape.emit(Op.MUL, tape.input(weight_input(name), ()), sum_of(term)))
    return tape.finish(tape.reduce(Op.ADD, np.array(sums)))
