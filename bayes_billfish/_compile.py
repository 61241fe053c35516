"""Numba compilation with a disk cache that may be damaged or read-only, and threads over draws."""

import contextlib
import os
import pickle
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.ccallback import CFunc
from numba.core.serialize import dumps
from numba.extending import intrinsic

from ._files import try_writing_in

_OPTIONS = {"error_model": "numpy"}  # division by zero gives inf, as in NumPy
_FEWEST_ROWS_FOR_A_THREAD = 2000


class _CheckedEntries:
    """Numba's cache files, each with a checksum. Damaged machine code would otherwise load, and crash the process."""

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def save(self, key: Any, entry: Any) -> None:
        self._files.save(key, (zlib.crc32(content := dumps(entry)), content))

    def load(self, key: Any) -> Any:
        if (saved := self._files.load(key)) is None:
            return None
        checksum, content = saved
        return pickle.loads(content) if zlib.crc32(content) == checksum else None


class _ProbingOnce:
    """Numba probes each folder for its cache with `tempfile`, which on Windows can hang where writing is denied."""

    def ensure_cache_path(self: Any) -> None:
        try_writing_in(Path(self.get_cache_path()))


class _Folders(CompileResultCacheImpl):
    _locator_classes: ClassVar[list[type]] = [
        type(kind.__name__, (_ProbingOnce, kind), {}) for kind in CompileResultCacheImpl._locator_classes
    ]


class _ForgivingCache(FunctionCache):
    """Numba's cache, except that a damaged entry is compiled again and a failed write is let go."""

    _impl_class = _Folders

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedEntries(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise nearly anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, data)


def _cached(compiled: Any, function: Callable[..., Any]) -> Any:
    with contextlib.suppress(RuntimeError):  # no folder can be written
        compiled._cache = _ForgivingCache(function)
    return compiled


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. Keep it in its caller's file: the cache watches that file."""
    return numba.njit(function, **_OPTIONS)


def leaf(function: Callable[..., Any]) -> Any:
    """As `inner`, for a function that allocates nothing: it skips the counting of references to its arrays."""
    return numba.njit(function, _nrt=False, fastmath={"contract"}, **_OPTIONS)


def summing(function: Callable[..., Any]) -> Any:
    """As `leaf`, for a sum whose terms may be added in any order, and so several at a time."""
    return numba.njit(function, _nrt=False, fastmath={"contract", "reassoc"}, forceinline=True, **_OPTIONS)


def inline(function: Callable[..., Any]) -> Any:
    """As `inner`, for a small function in a hot loop."""
    return numba.njit(function, inline="always", **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on first use. It releases the GIL, so threads run it in parallel."""
    return _cached(numba.njit(function, nogil=True, **_OPTIONS), function)


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function now, behind a C pointer."""
    compiled = _cached(CFunc(function, (signature.args, signature.return_type), {}, dict(_OPTIONS)), function)
    compiled.compile()
    return compiled


@intrinsic
def exchange(typing: Any, array: Any, number: Any) -> Any:
    """In a kernel, put a number first in an array, and return what was there, in a step that no thread can split."""

    def compiled(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(array)(context, builder, arguments[0]).data
        return builder.atomic_rmw("xchg", first, arguments[1], "acq_rel")

    return array.dtype(array, array.dtype), compiled


def cores() -> int:
    """How many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def over_rows(function: Callable[..., None], rows: int, *arguments: Any) -> None:
    """Call `function(start, stop, *arguments)` on blocks of rows, a thread to a block.

    Numba's own thread pools are avoided: one is unsafe under `fork`, another under Python threads.
    """
    threads = max(1, min(cores(), rows // _FEWEST_ROWS_FOR_A_THREAD))
    if threads == 1:
        function(0, rows, *arguments)
        return
    bounds = [rows * i // threads for i in range(threads + 1)]
    with ThreadPoolExecutor(threads) as pool:
        for future in [pool.submit(function, start, stop, *arguments) for start, stop in pairwise(bounds)]:
            future.result()
