"""A bar for jobs that turn out to be long."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

_QUIET = 3.0  # s before the bar shows
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


def watched(items: Iterable[Item], total: int, what: str, shown: bool) -> Iterator[Item]:
    """The items, with a bar on standard error once seconds have passed and as many are to come."""
    began, remaining = time.monotonic(), iter(items)
    for done, item in enumerate(remaining, 1):
        yield item
        spent = time.monotonic() - began
        if shown and min(spent, spent * (total - done) / done) > _QUIET:
            every = 0.2 if sys.stderr.isatty() else 10.0  # s; a log file gets few lines
            yield from tqdm(
                remaining, what, total, initial=done, bar_format=_BAR, mininterval=every
            )
