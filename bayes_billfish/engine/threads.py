"""Keeping the linear-algebra library to one thread while a fit runs."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

_lock = threading.Lock()
_limits: list[Any] = []  # one for each fit that is running, with the earliest first


@functools.cache
def _controller() -> Any:
    """The object that sets the number of threads of each linear-algebra library that is loaded."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _let_any_thread_set_limits() -> None:
    """From version 3.8, threadpoolctl silently ignores every thread but the first that set a limit on OpenBLAS."""
    for library in _controller().lib_controllers:
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread(force=True)


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS, the linear-algebra library, to one thread within this block.

    It rounds differently on several threads, which would change the draws of a seed. Its idle threads also spin on
    the cores that the chains need.

    Fits may overlap in threads. Each sets the limit, which some libraries keep for each thread, and the last one
    out restores what the first one found.
    """
    with _lock:
        _let_any_thread_set_limits()
        _limits.append(_controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            limit = _limits.pop()
            _let_any_thread_set_limits()
            if not _limits:
                limit.restore_original_limits()
                _let_any_thread_set_limits()
