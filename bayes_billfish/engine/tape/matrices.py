"""Matrix products, Cholesky's factor and the solutions that it gives, recorded number by number.

Each function takes the slots of one matrix, and the PyTensor operation that holds its options.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .elementwise import elementwise
from .operations import Op
from .recorder import Recorder


def _product(tape: Recorder, op: Any, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if b.ndim == 1:
        return tape.reduce(Op.ADD, tape.emit(Op.MUL, a, b))
    return tape.reduce(Op.ADD, tape.emit(Op.MUL, a[..., None, :], b.T))


def _lower_factor(tape: Recorder, matrix: np.ndarray) -> np.ndarray:
    """The L for which L Lᵀ is the matrix, a column at a time. Only the matrix's lower triangle is read."""
    factor = np.full(matrix.shape, tape.zero)
    for j in range(len(matrix)):
        rest = tape.emit(Op.SUB, matrix[j:, j], _product(tape, None, factor[j:, :j], factor[j, :j]))
        factor[j, j] = elementwise(tape, "Sqrt", rest[0])
        factor[j + 1 :, j] = tape.emit(Op.DIV, rest[1:], factor[j, j])
    return factor


def _substituted(tape: Recorder, triangle: np.ndarray, b: np.ndarray, is_lower: bool) -> np.ndarray:
    """The x for which a triangular matrix times x is b."""
    x = np.full(b.shape, tape.zero)
    rows = range(len(b))
    for i in rows if is_lower else reversed(rows):
        rest = tape.emit(Op.SUB, b[i], _product(tape, None, triangle[i], x))
        x[i] = tape.emit(Op.DIV, rest, triangle[i, i])
    return x


def _solved_by_factor(tape: Recorder, lower: np.ndarray, b: np.ndarray) -> np.ndarray:
    return _substituted(tape, lower.T, _substituted(tape, lower, b, is_lower=True), is_lower=False)


def _cholesky(tape: Recorder, op: Any, matrix: np.ndarray) -> np.ndarray:
    return _lower_factor(tape, matrix) if op.lower else _lower_factor(tape, matrix.T).T


def _solve_triangular(tape: Recorder, op: Any, triangle: np.ndarray, b: np.ndarray) -> np.ndarray:
    if op.unit_diagonal:
        triangle = np.where(np.eye(len(triangle), dtype=bool), tape.one, triangle)
    return _substituted(tape, triangle, b, op.lower)


def _cholesky_solve(tape: Recorder, op: Any, factor: np.ndarray, b: np.ndarray) -> np.ndarray:
    return _solved_by_factor(tape, factor if op.lower else factor.T, b)


def _solve(tape: Recorder, op: Any, matrix: np.ndarray, b: np.ndarray) -> np.ndarray:
    """A general matrix needs pivots, which rest on its values, so only a positive definite one can be recorded."""
    if op.assume_a != "pos":
        raise NotImplementedError('Solve, without assume_a="pos"')
    return _solved_by_factor(tape, _lower_factor(tape, matrix if op.lower else matrix.T), b)


MATRIX_OPERATIONS: dict[str, Callable[..., np.ndarray]] = {
    "Dot": _product,
    "Cholesky": _cholesky,
    "SolveTriangular": _solve_triangular,
    "CholeskySolve": _cholesky_solve,
    "Solve": _solve,
}
