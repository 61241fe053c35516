"""One tape for each model structure, kept in memory and on disk. With a warm cache, PyMC is never imported."""

import contextlib
import functools
import hashlib
import io
import os
import threading
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from .._files import write_whole
from ..errors import InputError
from ..inference.plan import Plan
from .tape import Tape

_KEPT = 200  # tapes, in memory and on disk
_tapes: dict[str, Tape] = {}
_lock = threading.Lock()


def folder() -> Path:
    return Path(os.environ.get("BAYES_BILLFISH_CACHE") or user_cache_path("bayes_billfish", appauthor=False))


@functools.cache
def code_digest() -> str:
    """Changes with the libraries that build the graph, and with any edit to the package."""
    digest = hashlib.sha256(" ".join(map(version, ("pymc", "pytensor"))).encode())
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
        for old in sorted(path.parent.glob("tape-*.npz"), key=lambda file: file.stat().st_mtime)[:-_KEPT]:
            old.unlink()


def _compile(plan: Plan) -> Tape:
    from ..inference.model import build
    from .lowering import lower

    try:
        return lower(build(plan)[0], {p.name: p.shape for p in plan.free})
    except NotImplementedError as error:
        raise InputError(
            f"PyMC {version('pymc')} with PyTensor {version('pytensor')} uses an operation, {error}, that this "
            "version of bayes_billfish does not know. Upgrade bayes_billfish, or install pymc==6.5.0 or 5.28.5."
        ) from error


def _keep(key: str, tape: Tape) -> None:
    if len(_tapes) >= _KEPT:
        del _tapes[next(iter(_tapes))]
    _tapes[key] = tape


def _key(plan: Plan) -> str:
    return f"{code_digest()}-{plan.structure()}"


def remember(plan: Plan, tape: Tape) -> None:
    """Take a tape that another process compiled for this plan."""
    with _lock:
        _keep(_key(plan), tape)


def tape_for(plan: Plan, say: Callable[[str], None] = lambda _: None) -> Tape:
    key = _key(plan)
    with _lock:
        if key not in _tapes:
            path = folder() / f"tape-{key}.npz"
            if (tape := _read(path)) is None:
                say("Compiling the model (once for each structure)")
                _write(path, tape := _compile(plan))
            _keep(key, tape)
        return _tapes[key]
