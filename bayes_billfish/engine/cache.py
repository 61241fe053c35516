"""One tape for each model structure, kept in memory and on disk. With a warm cache, PyMC is never imported."""

import contextlib
import functools
import hashlib
import io
import os
import threading
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from .._files import write_whole
from ..errors import InputError
from .geometry.mode import standardised
from .problem import Problem
from .request import Say, silent
from .tape.density import TapeDensity, with_inputs
from .tape.recorder import Tape
from .versions import installed

_KEPT = 200  # tapes, in memory and on disk
_tapes: dict[str, Tape] = {}
_lock = threading.Lock()


def folder() -> Path:
    """Where tapes, and the verdict on the libraries, are kept between runs."""
    return Path(os.environ.get("BAYES_BILLFISH_CACHE") or user_cache_path("bayes_billfish", appauthor=False))


@functools.cache
def code_digest() -> str:
    """A digest that changes with the libraries that build the graph, and with any edit to the package."""
    digest = hashlib.sha256(" ".join(map(installed, ("pymc", "pytensor"))).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _read(path: Path) -> Tape | None:
    try:
        with np.load(io.BytesIO(path.read_bytes())) as saved:  # the archive's checksums expose damage
            fixed, dimension = saved["sizes"].tolist()
            return Tape(saved["code"], fixed, dimension, tuple(saved["inputs"].tolist()), saved["constants"])
    except Exception:
        return None


def _write(path: Path, tape: Tape) -> None:
    buffer = io.BytesIO()
    np.savez(buffer, code=tape.code, sizes=[tape.fixed, tape.dimension], inputs=tape.inputs, constants=tape.constants)
    with contextlib.suppress(InputError, OSError):  # without a cache, the next run only starts slower
        write_whole(path, buffer.getvalue())
        ours = [*path.parent.glob("tape-*.npz"), *path.parent.glob("trial-*.json")]
        for old in sorted(ours, key=lambda file: file.stat().st_mtime)[:-_KEPT]:
            old.unlink()


@np.errstate(all="ignore")
def _hold_against_equations(tape: Tape, problem: Problem) -> None:
    """Raise an error unless the tape's density changes as the problem's own does, at a few points near its centre."""
    standard = standardised(problem)
    nudges = 0.01 * np.random.default_rng(0).standard_normal((3, standard.centre.size))
    points = standard.centre + standard.spread * nudges
    density = TapeDensity(with_inputs(tape, problem.tape_inputs(tape.inputs)))
    by_tape = np.array([density(u)[0] for u in points])
    by_equations = problem.unconstrained_log_density(points)
    is_possible = np.isfinite(by_equations)
    if not is_possible.any():
        return
    gaps = (by_tape - by_equations)[is_possible]
    if not np.ptp(gaps) <= 1e-4 + 1e-6 * abs(by_equations[is_possible]).max():
        raise ArithmeticError("its density is not that of the model's equations")


def _compile(problem: Problem) -> Tape:
    from .tape.lowering import lower

    shapes = {variable.name: variable.shape for variable in problem.variables}
    tape = lower(problem.build(), shapes, problem.inputs)
    _hold_against_equations(tape, problem)
    return tape


def _keep(key: str, tape: Tape) -> None:
    if len(_tapes) >= _KEPT:
        del _tapes[next(iter(_tapes))]
    _tapes[key] = tape


def _key(problem: Problem) -> str:
    return f"{code_digest()}-{problem.structure}"


def remember(problem: Problem, tape: Tape) -> None:
    """Take a tape that another process compiled for this problem."""
    with _lock:
        _keep(_key(problem), tape)


def tape_for(problem: Problem, say: Say = silent) -> Tape:
    """The problem's tape, which is recorded unless one of its structure has been kept.

    It raises NotImplementedError for an operation that a tape cannot do, and ArithmeticError for a wrong tape.
    """
    key = _key(problem)
    with _lock:
        if problem.structure is None:
            say("Compiling the model")
            return _compile(problem)
        if key not in _tapes:
            path = folder() / f"tape-{key}.npz"
            tape = _read(path)
            if tape is None:
                say("Compiling the model (once for each structure)")
                tape = _compile(problem)
                _write(path, tape)
            _keep(key, tape)
        return _tapes[key]
