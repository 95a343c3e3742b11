# SPDX-License-Identifier: GPL-3.0-or-later
"""Where tasks run: in processes of our own, or on a Dask cluster. Both are Executors."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from typing import Any

MAX_WORKERS = 1024

# More BLAS threads would fight the other workers, and would change how sums round.
_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_CONNECT_SECONDS = 10
_WORKER_DIED = "a worker process died, perhaps for lack of memory"


@contextlib.contextmanager
def local_processes(count: int | None = None) -> Iterator[Executor]:
    """`count` processes, or one a core. They end at once with the block, or with this process."""
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    count = count or len(os.sched_getaffinity(0))
    with (
        lifeline,
        _one_thread_in_children(),
        _Pool(count, context, initializer=_exit_with_parent, initargs=(lifeline,)) as pool,
        held_end,
    ):
        try:
            yield pool
        except BrokenProcessPool:
            raise OSError(_WORKER_DIED) from None


@contextlib.contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """The workers of a running scheduler. Each must be able to import this package."""
    try:
        import distributed
    except ImportError:
        raise ValueError("a scheduler needs Dask: install python3-distributed") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except distributed.KilledWorker:
            raise OSError(_WORKER_DIED) from None
        except ImportError as error:
            raise OSError(f"the cluster's workers cannot run the sweep: {error}") from None


class _Pool(ProcessPoolExecutor):
    """Its processes start with Ctrl-C blocked, which leaves the parent alone to answer it."""

    def submit(self, function: Callable[..., Any], /, *given: Any, **named: Any) -> Future[Any]:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(function, *given, **named)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextlib.contextmanager
def _one_thread_in_children() -> Iterator[None]:
    before = {name: os.environ[name] for name in _THREAD_COUNTS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    try:
        yield
    finally:
        for name in _THREAD_COUNTS:
            del os.environ[name]
        os.environ.update(before)


def _exit_with_parent(lifeline: Connection) -> None:
    def watch() -> None:
        lifeline.poll(None)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
