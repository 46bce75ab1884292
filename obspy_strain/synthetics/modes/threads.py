"""Keeping NumPy's linear algebra on one thread.

Matrices of a few hundred rows gain nothing from more, and on a busy machine threads that wait for
each other make a catalogue ten times slower.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_limited = threading.Lock()
_controller = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """Use one thread inside the block, then as many as before."""
    with ExitStack() as stack:
        # The setting is the whole process's, so a second caller would take 1 for the user's.
        if _limited.acquire(blocking=False):
            stack.callback(_limited.release)
            stack.enter_context(_controller().limit(limits=1, user_api="blas"))
        yield
