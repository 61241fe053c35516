"""A tape with its inputs, as a function that gives a log density and its gradient."""

import ctypes
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import types

from ..._compile import callback
from . import kernel
from .lanes import WIDTH
from .operations import Op
from .recorder import Tape
from .runs import in_runs

_DOUBLES = types.CPointer(types.double)
_ADDRESS = ctypes.c_void_p


@functools.cache
def compiled_kernel() -> Any:
    """The kernel as a C function, with the signature that nutpie wants."""
    return callback(kernel.value_and_gradient, types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr))


@functools.cache
def _kernel_for_python() -> Any:
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[_ADDRESS] * 4)(compiled_kernel().address)


def _aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """An array that begins on a line of the processor's cache, which holds one set of lanes."""
    size = math.prod(shape)
    numbers = np.zeros(size + WIDTH)
    first = -(numbers.ctypes.data // numbers.itemsize) % WIDTH
    return numbers[first : first + size].reshape(shape)


class _Header(np.ndarray):
    """Addresses, which keep their `arrays` alive: after Ctrl-C, the sampler's threads may still take a step or two."""

    arrays: object


class TapeDensity:
    """A tape that has no inputs, laid out for the kernel. Calling it with a point gives a value and its gradient.

    Each of its `threads` has a room to work in, since getting that memory from the system at every step can take
    longer than the step. Any further thread waits for a room.

    Attributes:
        header: The addresses of all that the kernel reads, since C passes it only one.
    """

    def __init__(self, tape: Tape, threads: int = 1) -> None:
        self.dimension = tape.dimension
        self.tables = in_runs(tape.code, tape.dimension, tape.constants.size)
        first_result = tape.dimension + tape.constants.size
        # Each room has values, pulls and slopes, each with spare lanes at both ends. The first of those is its lock.
        self._rooms = _aligned_zeros((threads, 3, WIDTH * (self.tables.slots // WIDTH + 3)))
        self._rooms[:, 0, WIDTH + tape.dimension : WIDTH + first_result] = tape.constants
        header = [table.ctypes.data for table in self.tables[:3]]
        header += [len(self.tables.runs), self.tables.slots, threads]
        for room in self._rooms:
            header += [room.ctypes.data, *(part[WIDTH:].ctypes.data for part in room)]
        self.header = np.array(header, np.int64).view(_Header)
        self.header.arrays = (self.tables, self._rooms)
        self._address = self.header.ctypes.data

    def __call__(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        size = self.dimension
        numbers = np.empty(2 * size + 1)  # the point, the gradient and the value
        numbers[:size] = z
        start = numbers.ctypes.data
        _kernel_for_python()(size, start, start + 8 * size, start + 16 * size, self._address)
        return float(numbers[-1]), numbers[size:-1]

    def last_results(self) -> np.ndarray:
        """The result of every instruction, as the last call left it in the first room."""
        return self._rooms[0, 0, WIDTH:][self.tables.slot_of_result]


def _results_of(code: np.ndarray, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Run rows whose operands are the `known` numbers and each other, and give the values of the `wanted` slots.

    The kernel keeps only the slots that it needs, so a last row for each of the wanted ones copies it.
    """
    copies = np.column_stack([np.full(wanted.size, Op.MAX), wanted, wanted]).astype(np.int32)
    density = TapeDensity(Tape(np.vstack([code, copies]), 0, 0, (), known))
    density(np.zeros(0))
    return density.last_results()[-wanted.size :]


def with_inputs(tape: Tape, inputs: Mapping[str, np.ndarray]) -> Tape:
    """The tape with no inputs: all that rests on them alone is worked out once, and becomes constants."""
    given = [np.ravel(inputs[name]) for name in tape.inputs]
    known = np.concatenate([[0.0, 1.0], *given, tape.constants], dtype=float)
    first_varying = tape.dimension + known.size - 2 + tape.fixed
    varying = tape.code[tape.fixed :].copy()
    is_read = np.zeros(first_varying + len(varying), bool)
    is_read[varying[:, 1:]] = True
    wanted = tape.dimension + np.flatnonzero(is_read[tape.dimension : first_varying])

    shift = 2 - tape.dimension  # the fixed rows run with no parameters, after a 0 and a 1
    fixed = tape.code[: tape.fixed] + np.array([0, shift, shift], np.int32)
    constants = np.append([0.0, 1.0], _results_of(fixed, known, wanted + shift))

    place = np.arange(is_read.size, dtype=np.int32)
    place[wanted] = tape.dimension + 2 + np.arange(wanted.size)
    place[first_varying:] += tape.dimension + constants.size - first_varying
    varying[:, 1:] = place[varying[:, 1:]]
    return Tape(varying, 0, tape.dimension, (), constants)
