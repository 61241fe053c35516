"""Where a batch's runs are made: in processes of our own, or on a Dask cluster."""

import contextlib
import logging
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from typing import Any

from ..errors import InputError

_SCHEDULER_SECONDS = 10


def _end_with_parent(lifeline: Any) -> None:
    """Make this worker end when its parent does.

    The system closes the other end of the pipe however the parent ends, even if it is killed.
    """

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class SeparateProcesses(ThreadPoolExecutor):
    """An executor whose tasks run in processes that cannot take each other down.

    Each thread hands its tasks to a pool of one process. A pool breaks whole when a process of it is killed, as
    for lack of memory; so here only that one's task is lost, and it is tried once more.
    """

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._own = threading.local()
        self._is_closed = False
        self._pools: list[ProcessPoolExecutor] = []
        self._lifeline, self._our_end = get_context("spawn").Pipe(duplex=False)

    def _in_own_process(self, *call: Any) -> Any:
        if getattr(self._own, "pool", None) is None:
            self._own.pool = ProcessPoolExecutor(1, get_context("spawn"), _end_with_parent, (self._lifeline,))
            self._pools.append(self._own.pool)
        try:
            return self._own.pool.submit(*call).result()
        except BrokenProcessPool:
            self._own.pool = None
            raise

    def _with_one_retry(self, *call: Any) -> Any:
        for _ in range(2):
            with contextlib.suppress(BrokenProcessPool):
                if not self._is_closed:
                    return self._in_own_process(*call)
        raise BrokenProcessPool("Its process was killed twice, perhaps for lack of memory. Try fewer --jobs.")

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        return super().submit(self._with_one_retry, function, *arguments)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Close the executor, and end any task that is still running."""
        self._is_closed = True
        self._our_end.close()
        super().shutdown(wait, cancel_futures=cancel_futures)
        for pool in self._pools:  # one that is still winding up when Python exits can print a traceback
            pool.shutdown(wait)


def _watch_workers(client: Any, address: str, say: Callable[[str], None], ended: threading.Event) -> None:
    """Say so each time that a cluster is left with no workers, for Dask waits for them in silence."""
    had_some = True
    while not ended.wait(1):
        with contextlib.suppress(Exception):  # a lost scheduler ends the runs, and they report it
            has_some = bool(client.nthreads())
            if had_some and not has_some:
                say(f"The scheduler has no workers, so the batch is waiting. Start one with: dask worker {address}")
            had_some = has_some


@contextlib.contextmanager
def _on_cluster(address: str, say: Callable[[str], None]) -> Iterator[Executor]:
    """An executor on the Dask cluster whose scheduler is at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the cluster extra: pip install ".[cluster]".') from None
    try:
        client = Client(address, timeout=_SCHEDULER_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Start one, and give its address.") from None
    ended = threading.Event()
    threading.Thread(target=_watch_workers, args=(client, address, say, ended), daemon=True).start()
    logging.disable(logging.ERROR)  # Dask and its libraries log tracebacks when the scheduler is lost
    try:
        yield client.get_executor(pure=False)
    finally:
        ended.set()
        with contextlib.suppress(Exception):
            client.close()
        logging.disable(logging.NOTSET)


def executor_for(
    jobs: int, scheduler: str | None, say: Callable[[str], None]
) -> contextlib.AbstractContextManager[Executor | None]:
    """The executor for a batch: a cluster, or `jobs` processes, or None to make the runs in this process."""
    if scheduler is not None:
        return _on_cluster(scheduler, say)
    return SeparateProcesses(jobs) if jobs > 1 else contextlib.nullcontext()
