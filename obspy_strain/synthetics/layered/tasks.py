"""Running compiled tasks on several threads, with a progress bar if they take long."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from tqdm import tqdm

#: Each step does a fraction of a second's work, and yields its cost.
Task = Iterator[float]
_QUIET = 2.0  # s before the bar shows
_BAR = "{desc}: {percentage:5.1f}%|{bar}| {elapsed} gone, {remaining} left"


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Progress:
    """What the threads have done, and whether they should go on."""

    def __init__(self, total: float, shown: bool) -> None:
        self.total, self.shown, self.done, self.stopped = total, shown, 0.0, False
        self.began: float | None = None
        self.bar: tqdm | None = None
        self.lock = threading.Lock()

    def do(self, task: Task) -> None:
        while not self.stopped and (cost := next(task, None)) is not None:
            with self.lock:
                self._add(cost)

    def _add(self, cost: float) -> None:
        self.done = min(self.done + cost, self.total)
        self.began = self.began or time.monotonic()  # after the first step, which may compile
        gone = time.monotonic() - self.began
        if self.bar is not None:
            # A log file gets ever fewer lines.
            self.bar.mininterval = 0.2 if sys.stderr.isatty() else gone / 5
            self.bar.update(self.done - self.bar.n)
        elif self.shown and gone > _QUIET and self.done < 0.9 * self.total:
            name, done = "layered half-space", self.done
            self.bar = tqdm(desc=name, initial=done, total=self.total, bar_format=_BAR, miniters=0)


@dataclass(frozen=True)
class Workers:
    """Threads that last for one call only, so that a process may fork between calls."""

    threads: int | None
    progress: bool

    def run(self, tasks: Iterable[Task], total: float) -> None:
        """Do the tasks, whose costs add up to `total`."""
        progress, threads = _Progress(total, self.progress), self.threads or available_cores()
        try:
            if threads == 1:
                for task in tasks:
                    progress.do(task)
            else:
                _share_out(tasks, progress, threads)
        finally:
            if progress.bar is not None:
                progress.bar.close()


def _share_out(tasks: Iterable[Task], progress: _Progress, threads: int) -> None:
    waiting: deque[Future[None]] = deque()  # short, which bounds the memory
    with ThreadPoolExecutor(threads) as pool:
        try:
            for task in tasks:
                waiting.append(pool.submit(progress.do, task))
                if len(waiting) >= 2 * threads:
                    waiting.popleft().result()
            for future in waiting:
                future.result()
        finally:
            progress.stopped = True  # after an error or Ctrl-C, the others end at their next step
