"""Compiling functions to machine code with Numba, and running them over draws in threads."""

import functools
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numba

from ._kernel_cache import KernelCache

_OPTIONS: dict[str, Any] = {"error_model": "numpy"}  # division by zero gives inf, as in NumPy
_NOT_FOR_PYTHON = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # each wrapper takes time to compile
_FEWEST_ROWS_FOR_A_THREAD = 2000
_compiling = threading.Lock()


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, that allocates nothing, and that becomes a part of its caller."""
    return numba.njit(function, forceinline=True, _nrt=False, **_NOT_FOR_PYTHON, **_OPTIONS)


def leaf(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and that allocates nothing, so that no references are counted."""
    return numba.njit(function, _nrt=False, fastmath={"contract"}, **_NOT_FOR_PYTHON, **_OPTIONS)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small function for a hot loop of a kernel, with the options of whatever calls it."""
    return numba.njit(function, inline="always", **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, on its first use. It releases the GIL, so threads run it in parallel."""

    @functools.cache
    def prepared() -> tuple[Any, KernelCache]:
        cache = KernelCache(function)
        return cache.load(numba.njit, nogil=True, no_cfunc_wrapper=True, **_OPTIONS), cache

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with _compiling:
            compiled, cache = prepared()
        versions = len(compiled.signatures)
        try:
            result = compiled(*arguments)
        except OSError:  # it was compiled, but could not be saved
            result = compiled(*arguments)
        if len(compiled.signatures) > versions:
            cache.seal()
        return result

    return call


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function now, behind a C pointer."""
    compile_it = functools.partial(numba.cfunc, signature)
    with _compiling:
        cache = KernelCache(function)
        try:
            compiled = cache.load(compile_it, **_OPTIONS)
        except OSError:  # it could not be saved
            return compile_it(**_OPTIONS)(function)
        cache.seal()
    return compiled


def cores() -> int:
    """How many processors this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
