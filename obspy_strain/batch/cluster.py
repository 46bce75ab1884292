"""Work on a Dask cluster that ends promptly if the scheduler is lost.

Left alone, Dask then cancels its futures, or at some versions leaves them waiting for ever.
"""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from obspy_strain.core.errors import InputError, StrainError

CONNECT_TIMEOUT = 15  # s
SILENCE_TIMEOUT = 30  # s without an answer, after which the scheduler counts as lost
_LOGGERS = ("distributed.client", "distributed.utils", "tornado.application", "asyncio")
LOST = "the Dask cluster was lost"


class ClusterLostError(StrainError):
    """The scheduler has gone, or no longer answers."""


class _WatchedExecutor(Executor):
    """Dask's executor, whose unfinished futures fail with `ClusterLostError` when that is so."""

    def __init__(self, executor: Any) -> None:
        self._executor, self._client = executor, executor._client
        self._unfinished: set[Future[Any]] = set()
        self._answered = time.monotonic()
        self._closed, self.lost = threading.Event(), False
        for work in (self._ask, self._watch):
            threading.Thread(target=work, daemon=True).start()

    def _ask(self) -> None:
        """A scheduler whose machine hangs, or is cut off, never closes the connection."""
        while not self._closed.wait(SILENCE_TIMEOUT / 10) and not self.lost:
            with suppress(Exception):
                self._client.nthreads()
                self._answered = time.monotonic()

    def _watch(self) -> None:
        silence = 0.0
        while not self._closed.wait(0.2):
            # Counted in turns, so that the time for which this process was suspended is left out.
            silence = min(silence + 0.2, time.monotonic() - self._answered)
            if self.lost or self._client.status != "running" or silence > SILENCE_TIMEOUT:
                self.lost = True
                for future in list(self._unfinished):
                    self._fail(future)

    def _fail(self, future: Future[Any]) -> None:
        with suppress(InvalidStateError):
            future.set_exception(ClusterLostError(f"{LOST}; start it, and run this again"))

    def _pass_on(self, future: Future[Any], inner: Future[Any]) -> None:
        if inner.cancelled() or (inner.exception() and self._client.status != "running"):
            self._fail(future)
            return
        with suppress(InvalidStateError):
            if error := inner.exception():
                future.set_exception(error)
            else:
                future.set_result(inner.result())

    def _forget(self, inner: Future[Any], future: Future[Any]) -> None:
        self._unfinished.discard(future)
        if future.cancelled() and not self.lost:  # Cancelling waits for the scheduler's answer.
            inner.cancel()

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            inner = None if self.lost else self._executor.submit(function, *args, **kwargs)
        except Exception:
            if self._client.status == "running":
                raise
            inner = None
        if inner is None:
            self._fail(future)
            return future
        self._unfinished.add(future)
        future.add_done_callback(partial(self._forget, inner))
        inner.add_done_callback(partial(self._pass_on, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop watching. The cluster and its client belong to the caller."""
        self._closed.set()


@contextmanager
def watched(executor: Executor | None) -> Iterator[Executor | None]:
    """The executor, under watch if it is that of a Dask client."""
    if not (type(executor).__module__.startswith("distributed.") and hasattr(executor, "_client")):
        yield executor
        return
    with _WatchedExecutor(executor) as safe:
        yield safe


def _is_news(record: logging.LogRecord) -> bool:
    """Whether a line of Dask's log says more than that the connection is gone."""
    error = record.exc_info and record.exc_info[1]
    return not isinstance(error, OSError) and "reconnect" not in str(record.msg).lower()


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor | None]:
    """The executor of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise StrainError("--scheduler needs Dask; install this package's [dask] extra") from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    # Dask logs a lost connection as pages of tracebacks, some of them after the client has closed.
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_is_news)
    try:
        with watched(client.get_executor(pure=False)) as executor:
            yield executor
    finally:
        with suppress(Exception):
            client.close(timeout=2)
