"""The executors behind ``--jobs`` and ``--scheduler``."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from obspy_strain.batch.cluster import cluster_executor
from obspy_strain.core.errors import InputError

MAX_JOBS = 1024


def _follow_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the command, and end at once when it lets go of the pipe or is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """A worker that starts in this block cannot be interrupted while it imports."""
    hold = getattr(signal, "pthread_sigmask", None)  # Windows has none.
    before = hold(signal.SIG_BLOCK, {signal.SIGINT}) if hold else ()
    try:
        yield
    finally:
        if hold:
            hold(signal.SIG_SETMASK, before)


class _RenewedPool(Executor):
    """A process pool that is replaced when a file crashes one of ObsPy's C libraries."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._lifeline, self._held_end = multiprocessing.Pipe(duplex=False)
        self._pool = self._start()

    def _start(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(self._jobs, context, _follow_parent, (self._lifeline,))

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            with _interrupt_held():
                return self._pool.submit(function, *args, **kwargs)
        except BrokenExecutor:
            self._pool.shutdown()
            self._pool = self._start()
        with _interrupt_held():
            return self._pool.submit(function, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait, cancel_futures=cancel_futures)
        self._held_end.close()

    def __exit__(self, error: type[BaseException] | None, *_: Any) -> None:
        if error is not None:
            # A long tape would keep the user waiting, and a file's turn may be cut off anywhere.
            self._held_end.close()
        self.shutdown(cancel_futures=True)


@contextmanager
def executor_for(jobs: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """A Dask cluster, a pool of processes, or None for this process alone."""
    if scheduler is not None:
        with cluster_executor(scheduler) as executor:
            yield executor
    elif jobs is None:
        yield None
    elif not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"--jobs must lie between 1 and {MAX_JOBS}, not {jobs}")
    else:
        with _RenewedPool(jobs) as pool:
            yield pool
