"""Finding where a file of fixed records has lost or gained bytes.

The record in which that happens still starts well, and only the next one shows the damage. Its
later samples are shifted into the wrong words and channels, so it must not be decoded.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from obspy_strain.io.reading import Faults, Source

MAX_SEARCHES = 1000
_BLOCK_BYTES = 2**18


class Framing(NamedTuple):
    """Records of `size` bytes. `hint` matches, without moving on, wherever one may start."""

    size: int
    is_sound: Callable[[bytes], bool]
    hint: re.Pattern[bytes]


def _chain(block: bytes, start: int, framing: Framing) -> int:
    """How many whole records follow from `start`, up to three; 0 if one of them is not sound."""
    places = range(start, len(block) - framing.size + 1, framing.size)[:3]
    return len(places) * all(framing.is_sound(block[n : n + framing.size]) for n in places)


def _new_step(source: Source, damaged: int, framing: Framing) -> int | None:
    """Where records go on, if that is within one record of the damaged one and out of step."""
    size = framing.size
    origin = max(damaged - size, 0)
    block, due = source.read(origin, 6 * size), damaged - origin
    if any(_chain(block, due + n * size, framing) for n in (1, 2)):
        return None
    for match in framing.hint.finditer(block, 1):
        if (start := match.start()) >= min(due + size, len(block)):
            break
        # One sound record can be chance, so ask for three, or for all to the very end.
        if (count := _chain(block, start, framing)) == 3 or start + count * size == len(block):
            return origin + start
    return None


def _records(source: Source, start: int, size: int) -> Iterator[tuple[int, bytes]]:
    step = max(_BLOCK_BYTES // size, 1) * size
    for offset in range(start, source.size, step):
        block = source.read(offset, step)
        for within in range(0, len(block), size):
            yield offset + within, block[within : within + size]


def stretches_in_step(
    source: Source, start: int, framing: Framing, faults: Faults
) -> Iterator[tuple[int, int]]:
    """The first and the stop offset of each stretch whose records follow without a slip."""
    searches = 0
    while True:
        last_sound = start
        for offset, record in _records(source, start, framing.size):
            if len(record) == framing.size and framing.is_sound(record):
                last_sound = offset
            elif searches < MAX_SEARCHES and any(record):
                searches += 1
                if (found := _new_step(source, offset, framing)) is not None and found > start:
                    break
        else:
            yield start, source.size
            return
        faults.at(last_sound, f"bytes were lost or added; {found - last_sound} are left out")
        yield start, last_sound
        start = found
