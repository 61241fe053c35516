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
from ..arrays.subgraphs import unrolled
from ..errors import InputError
from .mode import standardised
from .packing import load, pack
from .problem import Problem
from .request import Say, silent
from .tape import Tape, evaluate
from .versions import installed

_KEPT = 200  # tapes, in memory and on disk
_tapes: dict[str, Tape] = {}
_lock = threading.Lock()


def folder() -> Path:
    return Path(os.environ.get("BAYES_BILLFISH_CACHE") or user_cache_path("bayes_billfish", appauthor=False))


@functools.cache
def code_digest() -> str:
    """Changes with the libraries that build the graph, and with any edit to the package."""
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
    centre, spread, *_ = standardised(problem)
    points = centre + 0.01 * spread * np.random.default_rng(0).standard_normal((3, centre.size))
    packed = pack(tape, load(tape, problem.inputs), np.zeros(centre.size), np.zeros((0, 0)))
    ours = np.array([evaluate(packed, u)[0] for u in points])
    theirs = problem.unconstrained_log_density(points)
    ours = ours[np.isfinite(theirs)]
    theirs = theirs[np.isfinite(theirs)]
    if theirs.size and not np.ptp(ours - theirs) <= 1e-4 + 1e-6 * abs(theirs).max():
        raise ArithmeticError("its density is not that of the model's equations")


def _compile(problem: Problem) -> Tape:
    from .lowering import lower

    with unrolled():
        model = problem.build()
    tape = lower(model, {variable.name: variable.shape for variable in problem.variables})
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
    """It raises NotImplementedError for an operation that a tape cannot do, and ArithmeticError for a wrong tape."""
    key = _key(problem)
    with _lock:
        if key not in _tapes:
            path = folder() / f"tape-{key}.npz"
            if (tape := _read(path)) is None:
                say("Compiling the model (once for each structure)")
                _write(path, tape := _compile(problem))
            _keep(key, tape)
        return _tapes[key]
