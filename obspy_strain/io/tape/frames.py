"""The framing of SIMH and AWS tape images: records and tape marks, whatever they hold."""

import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from obspy_strain.core.errors import FormatError, LimitError
from obspy_strain.io.reading import Faults, Source

MAX_FRAMES = 1_000_000
MAX_DAMAGED_PLACES = 200
# After damage, the next record is found if it is no longer than this.
_REACH = 2**17
# In SIMH's extended format, the class of a lone word that has no record.
_PRIVATE_MARKER = 7

DATA, BAD, MARK, SKIP, END = "data", "bad", "mark", "skip", "end"


class Frame(NamedTuple):
    """One item of an image, from byte `offset` to `stop`. `chunks` are (offset, size) of its data.

    A stretch whose framing is damaged is a bad record without chunks.
    """

    kind: str
    offset: int
    stop: int
    chunks: tuple[tuple[int, int], ...] = ()

    @property
    def size(self) -> int:
        """The record's length in bytes."""
        return sum(size for _, size in self.chunks)


def simh_frame(source: Source, offset: int) -> Frame | None:
    """The SIMH item at `offset`, or None if there is no whole one."""
    if len(raw := source.read(offset, 4)) < 4:
        return None
    word = int.from_bytes(raw, "little")
    category, size = word >> 28, word & 0x0FFFFFFF
    if word in (0, 0xFFFFFFFE):
        # Blank and erased tape can go on for megabytes.
        step = 256 if source.read(offset, 256) == raw * 64 else 4
        return Frame(SKIP if word else MARK, offset, offset + step)
    if word in (0xFFFFFFFF, 0xFFFEFFFF):
        return Frame(END, offset, offset + 4) if word & 0x10000 else Frame(SKIP, offset, offset + 2)
    if category == _PRIVATE_MARKER:
        return Frame(SKIP, offset, offset + 4)
    if size >= 2**24:
        return None
    for padded in (size + size % 2, size):  # E11 images leave out the pad byte.
        if source.read(offset + 4 + padded, 4) == raw:
            kind = {0: DATA, 8: BAD}.get(category, SKIP)
            return Frame(kind, offset, offset + padded + 8, ((offset + 4, size),))
    return None


def aws_frame(source: Source, offset: int) -> Frame | None:
    """The AWS item at `offset`, or None if there is no whole one."""
    chunks: list[tuple[int, int]] = []
    position = offset
    while len(raw := source.read(position, 6)) == 6 and len(chunks) < 4096:
        size, _, flags, vendor = struct.unpack("<HHBB", raw)
        stop = position + 6 + size
        if (flags, size, vendor) == (0x40, 0, 0) and not chunks:
            return Frame(MARK, offset, stop)
        if flags & 0xDC != (0 if chunks else 0x80) or vendor & 0x7F or not size:
            break
        # A length is stated twice, the second time by the header that follows.
        echo = source.read(stop + 2, 2)
        if stop > source.size or (len(echo) == 2 and echo != raw[:2]):
            break
        chunks.append((position + 6, size))
        if flags & 0x20:
            packed = flags & 0x03 or vendor
            return Frame(SKIP if packed else DATA, offset, stop, tuple(chunks))
        position = stop
    return None


def _simh_starts(block: np.ndarray) -> np.ndarray:
    words = np.ndarray(len(block) - 3, "<u4", block, strides=(1,)).astype(np.int64)
    starts = np.flatnonzero((words > 0) & (words <= _REACH))
    ends = np.minimum(starts + 4 + words[starts] + words[starts] % 2, len(words) - 1)
    return starts[words[ends] == words[starts]]


def _aws_starts(block: np.ndarray) -> np.ndarray:
    words = np.ndarray(len(block) - 1, "<u2", block, strides=(1,)).astype(np.int64)
    starts = np.flatnonzero(np.isin(words[4:], (0x40, 0x80, 0xA0)))
    echoes = np.minimum(starts + 8 + words[starts], len(words) - 1)
    return starts[words[echoes] == words[starts]]


class Container(NamedTuple):
    """A kind of image: how to read an item, and where in a block of bytes one might start."""

    name: str
    frame: Callable[[Source, int], Frame | None]
    starts: Callable[[np.ndarray], np.ndarray]


SIMH = Container("SIMH", simh_frame, _simh_starts)
AWS = Container("AWS", aws_frame, _aws_starts)


def follow(source: Source, container: Container, offset: int, count: int) -> list[Frame]:
    """Up to `count` items from `offset` on, as far as they are whole."""
    found: list[Frame] = []
    while len(found) < count and (frame := container.frame(source, offset)):
        found.append(frame)
        offset = frame.stop
    return found


def _next_record(source: Source, container: Container, damaged: int) -> int | None:
    for origin in range(damaged + 1, source.size - 8, 2 * _REACH):
        block = np.frombuffer(source.read(origin, 3 * _REACH + 16), np.uint8)
        for start in container.starts(block)[:256]:
            # One matching pair of lengths can be chance within the data, so ask for three items.
            ahead = follow(source, container, origin + int(start), 3)
            if ahead and (len(ahead) == 3 or ahead[-1].stop == source.size):
                return origin + int(start)
    return None


def frames(source: Source, container: Container, faults: Faults) -> Iterator[Frame]:
    """Every record and tape mark to the end of the medium, however many marks are in a row."""
    offset = damaged = 0
    for _ in range(MAX_FRAMES):
        if offset >= source.size:
            return
        frame = container.frame(source, offset)
        if frame is None:
            damaged += 1
            found = (
                _next_record(source, container, offset) if damaged <= MAX_DAMAGED_PLACES else None
            )
            if found is None:
                faults.at(offset, "the image is cut short or damaged; the rest is left out")
                return
            faults.at(offset, f"the framing is damaged; {found - offset} bytes are left out")
            yield Frame(BAD, offset, found)
            if container is SIMH and found >= offset + 4 and not any(source.read(found - 4, 4)):
                yield Frame(MARK, found - 4, found)  # A record would end in its length.
            offset = found
            continue
        if frame.kind == END:
            if any(source.read(frame.stop, 4096).strip(b"\xff")):
                faults.at(offset, "the medium ends, but the image goes on; the rest is left out")
            return
        if frame.kind == SKIP and container is AWS:
            raise FormatError(
                f"{source.name}: the record at byte offset {offset} is marked as compressed; "
                "decompress the image with Hercules's hetupd -d"
            )
        if frame.kind == BAD:
            faults.at(offset, f"a record of {frame.size} bytes is flagged bad")
        if frame.kind != SKIP:
            yield frame
        offset = frame.stop
    raise LimitError(f"{source.name} holds more than the limit of {MAX_FRAMES} records and marks")
