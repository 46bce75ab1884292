"""The files on a tape image: the records between tape marks, less the labels."""

import bisect
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby

from obspy_strain.core.errors import FormatError, InputError, LimitError
from obspy_strain.io.archives import is_archive
from obspy_strain.io.reading import Faults, Source
from obspy_strain.io.tape.frames import (
    AWS,
    BAD,
    DATA,
    END,
    MARK,
    SIMH,
    Container,
    Frame,
    follow,
    frames,
)

MAX_FILES = 10_000
MAX_LEADING_BYTES = 2**14
_LABEL = re.compile(r"(?:VOL|HDR|EOF|EOV|UVL|UHL|UTL)[0-9A-Z][ -~]{76}")


def label_text(source: Source, record: Frame) -> str | None:
    """The text of an ANSI (ASCII) or IBM (EBCDIC) label, or None for any other record."""
    if record.size != 80:
        return None
    raw = b"".join(source.read(*chunk) for chunk in record.chunks)
    texts = (raw.decode(code).replace("\0", " ") for code in ("latin-1", "cp037"))
    return next(filter(_LABEL.fullmatch, texts), None)


def _beyond_chance(source: Source, found: list[Frame], records: list[Frame]) -> bool:
    """In a file of 32-bit samples two "lengths" can agree by chance, above all where it is flat."""
    first, last = records[0], found[-1]
    places = (4, 8, 4 + first.size // 8 * 4)
    words = [int.from_bytes(source.read(first.offset + n, 4), "little") for n in places]
    if all(abs(word - first.size) < first.size / 4 for word in words):
        return False
    if last.stop == source.size:
        return first.size >= 64 or last.kind in (MARK, END)
    cut = last.stop + first.size + 8 > source.size
    enough = 2 if first.size >= 64 else 8
    return len(records) >= enough or (first.size >= 64 and (cut or len(found) >= 4))


def container_of(source: Source) -> Container | None:
    """SIMH or AWS if a file starts as an image does. Neither has a magic number."""
    head = source.read(0, 6)
    if head[2:4] == b"\0\0" and any(
        frame.chunks for frame in follow(source, AWS, 0, MAX_LEADING_BYTES // 6)
    ):
        return AWS
    # Any number of tape marks may come first, and two may follow every record.
    lead = source.read(0, MAX_LEADING_BYTES if head[:4] == bytes(4) else 0)
    marks = (len(lead) - len(lead.lstrip(b"\0"))) // 4
    found = follow(source, SIMH, 4 * max(marks - 1, 0), 32)
    records = [frame for frame in found if frame.kind in (DATA, BAD)]
    if not records or not _beyond_chance(source, found, records):
        return None
    # Fortran frames its records in the same way (SEISAN does), but writes no marks or labels.
    marked = any(frame.kind in (MARK, END, BAD) for frame in found)
    marked = marked or source.read(source.size - 4, 4) in (bytes(4), b"\xff" * 4)
    return SIMH if marked or records[0].size >= 256 or label_text(source, records[0]) else None


@dataclass(frozen=True)
class TapeFile:
    """The records between two tape marks. Files that hold data are numbered from 1."""

    number: int
    label: str
    records: list[Frame]

    @property
    def size(self) -> int:
        """Its length in bytes, with the records that are flagged bad."""
        return sum(record.size for record in self.records)

    @property
    def good(self) -> list[Frame]:
        """The records that were read without error."""
        return [record for record in self.records if record.kind == DATA]

    def trusted(self, unit: int | None, faults: Faults) -> list[Frame]:
        """The good records that can be joined without moving any sample.

        If each holds whole `unit`s, which carry their own times, that is all of them. Otherwise
        it is those before the first bad one, whose true length is unknown.
        """
        good = self.good
        if unit and all(record.size % unit == 0 for record in good):
            return good
        first_bad = next((record for record in self.records if record.kind == BAD), None)
        if first_bad is None or not good or good[-1].offset < first_bad.offset:
            return good
        faults.at(first_bad.offset, f"file {self.number} is read only up to this bad record")
        return [record for record in good if record.offset < first_bad.offset]


def files_on(source: Source, faults: Faults) -> Iterator[TapeFile]:
    """The files that hold data, each with the name from its HDR1 label if it has one."""
    container = require_container(source)
    number, name = 0, ""
    for is_mark, group in groupby(frames(source, container, faults), lambda f: f.kind == MARK):
        records, labels = [] if is_mark else list(group), 0
        while labels < len(records) and (text := label_text(source, records[labels])):
            labels += 1
            if text.startswith(("HDR1", "EOF1")):
                name = text[4:21].strip() if text.startswith("HDR1") else ""
        if labels < len(records):
            if (number := number + 1) > MAX_FILES:
                raise LimitError(f"{source.name} holds more than the limit of {MAX_FILES} files")
            yield TapeFile(number, name, records[labels:])
            name = ""


def require_container(source: Source) -> Container:
    """The container of a file that is said to be an image, even if its start is damaged."""
    if found := container_of(source):
        return found
    if is_archive(source.read(0, 512)):
        raise FormatError(f"{source.name} is compressed or an archive; unpack the tape image first")
    for container in (SIMH, AWS):
        try:
            first = next((f for f in frames(source, container, Faults("")) if f.chunks), None)
        except FormatError:
            continue
        if first and first.offset < 2**20:
            return container
    raise FormatError(
        f"{source.name} is not a SIMH or AWS tape image: byte offset 0 starts no record"
    )


def choose_files(files: Iterable[TapeFile], numbers: int | Iterable[int] | None) -> list[TapeFile]:
    """The files with these numbers, or all."""
    found = list(files)
    if numbers is None:
        return found
    wanted = set(numbers) if isinstance(numbers, Iterable) else {numbers}
    if absent := wanted - {file.number for file in found}:
        raise InputError(f"the tape has no file {min(absent)}; it has {len(found)}, counted from 1")
    return [file for file in found if file.number in wanted]


class Joined(Source):
    """Tape records read as one file, without copying them."""

    def __init__(self, image: Source, records: Sequence[Frame], name: str) -> None:
        self._image = image
        self._chunks = [chunk for record in records for chunk in record.chunks]
        self._starts = [0, *accumulate(size for _, size in self._chunks)]
        self.name = name
        self.size = self._starts[-1]

    def read(self, offset: int, size: int) -> bytes:
        pieces, stop = [], min(offset + size, self.size)
        index = bisect.bisect_right(self._starts, offset) - 1
        while offset < stop:
            count = min(stop, self._starts[index + 1]) - offset
            within = offset - self._starts[index]
            pieces.append(self._image.read(self._chunks[index][0] + within, count))
            offset, index = offset + count, index + 1
        return b"".join(pieces)
