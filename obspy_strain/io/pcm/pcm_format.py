"""PCM: any tape of fixed, multiplexed records, read as a layout file describes it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Stream

from obspy_strain.core.errors import FormatError, InputError
from obspy_strain.core.text import Readable, head_text, name_of
from obspy_strain.io.reading import Faults, Source, format_check, open_source
from obspy_strain.io.runs import SECOND, Request, Runs, even_runs, time_after
from obspy_strain.io.slipped_bytes import Framing, stretches_in_step
from obspy_strain.io.tape.frames import BAD, DATA
from obspy_strain.io.tape.image import Joined, TapeFile, choose_files, container_of, files_on
from obspy_strain.io.text.dates import INVALID

if TYPE_CHECKING:
    from obspy_strain.io.pcm.tape_layout import Layout

BLOCK_BYTES = 2**18
_KEY = re.compile(
    r"""\n[ \t]*["']?(record_bytes|word_coding|word_bits|data_file|sampling_rate_hz)["']?[ \t]*="""
)

Spans = list[tuple[int, int]]


@format_check
def is_pcm(file: Readable) -> bool:
    """Whether a file is a layout. The tape itself has no signature, so the layout names it."""
    if not re.match(r"""\s*(#|\[|["']?\w+["']?\s*=|$)""", head_text(file, 64)):
        return False
    return len(set(_KEY.findall("\n" + head_text(file, 2**15)))) >= 2


class _Decoder:
    """Turns records into runs of samples, one block at a time."""

    def __init__(self, layout: "Layout", request: Request, faults: Faults) -> None:
        self.layout, self.faults, self.runs = layout, faults, Runs(request)
        self.step = layout.frames * SECOND / layout.rate
        self.headers = [{**c.stats, "sampling_rate": layout.rate} for c in layout.channels]
        self.first: int | None = None
        self.due: int | None = None
        self.tolerance = SECOND / layout.rate / 2
        if layout.clock.fields:
            self.tolerance = max(self.tolerance, layout.clock.resolution)

    def read(self, source: Source, bad: Spans) -> None:
        for number, (start, stop) in enumerate(self._stretches(source)):
            if number and not self.layout.clock.fields:
                self.faults.at(start, "the rest is left out too, since its times are unknown")
                return
            self._read_stretch(source, start, stop, bad)

    def _stretches(self, source: Source) -> Iterable[tuple[int, int]]:
        layout = self.layout
        if layout.sync is None:
            return [(layout.file_header_bytes, source.size)]
        place, pattern = layout.sync
        hint = re.compile(b"(?=.{%d}%s)" % (place, re.escape(pattern)), re.S)
        framing = Framing(layout.record_bytes, lambda raw: raw.startswith(pattern, place), hint)
        return stretches_in_step(source, layout.file_header_bytes, framing, self.faults)

    def _read_stretch(self, source: Source, first: int, end: int, bad: Spans) -> None:
        size = self.layout.record_bytes
        for offset, block in source.blocks(max(BLOCK_BYTES // size, 1) * size, first, end):
            count, spare = divmod(len(block), size)
            if spare:
                self.faults.at(
                    offset + count * size, "the last record is cut short and is left out"
                )
            records = np.frombuffer(block, np.uint8, count * size).reshape(count, size)
            offsets = offset + size * np.arange(count)
            sound = self._in_sync(records, offsets)
            for start, stop in bad:
                if start < offset + len(block) and stop > offset:
                    sound &= (offsets + size <= start) | (offsets >= stop)
            if sound.any():
                self._add(records[sound], offsets[sound])

    def _reject(self, offsets: np.ndarray, why: str) -> None:
        if len(offsets):
            more = f" (so are {len(offsets) - 1} more to offset {offsets[-1]})" * (len(offsets) > 1)
            self.faults.at(int(offsets[0]), f"a record {why} and is left out{more}")

    def _in_sync(self, records: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        if self.layout.sync is None:
            return np.ones(len(records), bool)
        start, pattern = self.layout.sync
        sound = (records[:, start : start + len(pattern)] == list(pattern)).all(axis=1)
        self._reject(offsets[~sound], "lacks the sync pattern")
        return sound

    def _add(self, records: np.ndarray, offsets: np.ndarray) -> None:
        layout, clock = self.layout, self.layout.clock
        if clock.fields:
            times = clock.times(records, self.first)
            valid = times != INVALID
            self._reject(offsets[~valid], "has no valid time")
            records, offsets, times = records[valid], offsets[valid], times[valid]
        else:
            numbers = (offsets - layout.file_header_bytes) // layout.record_bytes
            times = clock.start + np.rint(numbers * self.step).astype(np.int64)
        for run in even_runs(times, self.step, self.tolerance, self.due):
            start = int(times[run.start])
            if self.due is not None and abs(start - self.due) < self.tolerance:
                start = self.due
            elif self.due is not None and start < self.due:
                back = (self.due - start) / SECOND
                self.faults.at(int(offsets[run.start]), f"the time falls back by {back:.6g} s")
            self.first = start if self.first is None else self.first
            self.due = time_after(start, (run.stop - run.start) * layout.frames, layout.rate)
            self._decode(records[run], start, int(offsets[run.start]))

    def _decode(self, records: np.ndarray, start: int, offset: int) -> None:
        layout = self.layout
        frames = layout.words.cut(records[:, layout.body])[:, : layout.frames * layout.slots]
        for channel, header in zip(layout.channels, self.headers, strict=True):
            counts, meaningless = layout.words.decode(
                frames[:, channel.slot :: layout.slots].ravel()
            )
            self.runs.add(channel.slot, header, start, channel.convert(counts))
            if meaningless:
                self.faults.add(
                    f"{meaningless} words of {header['channel']} after byte offset {offset} have "
                    "no value in their coding and are left as gaps"
                )


def _flag_odd_blocks(file: TapeFile, layout: "Layout", faults: Faults) -> TapeFile:
    """Among blocks of one length, one that is no whole records would shift all that follow."""
    inner = file.good[bool(layout.file_header_bytes) : -1]
    sizes = Counter(block.size for block in inner)
    usual = max(sizes, key=lambda size: (sizes[size], size), default=0)
    if 2 * sizes[usual] < len(inner) or (sizes[usual] == 1 and usual % layout.record_bytes):
        return file
    odd = {block for block in inner if block.size != usual and block.size % layout.record_bytes}
    for block in sorted(odd):
        faults.at(block.offset, f"a block has {block.size} bytes and not {usual}, and is left out")
    return replace(file, records=[b._replace(kind=BAD) if b in odd else b for b in file.records])


def _from_tape(
    image: Source, file: TapeFile, layout: "Layout", faults: Faults
) -> tuple[Source, Spans]:
    """A tape file's bytes, and the spans in them that were read with errors."""
    file = _flag_odd_blocks(file, layout, faults)
    name, sizes = f"{image.name} file {file.number}", [record.size for record in file.records]
    usual = {record.size for record in file.good[bool(layout.file_header_bytes) : -1]}
    if len(usual) == 1 and all(r.kind == DATA or r.size in usual for r in file.records):
        # Bad blocks of the usual length keep their places, so later samples keep their times.
        stops = zip(file.records, accumulate(sizes), strict=True)
        bad = [(stop - record.size, stop) for record, stop in stops if record.kind == BAD]
        return Joined(image, file.records, name), bad
    stamped = layout.clock.fields and not layout.file_header_bytes
    return Joined(image, file.trusted(layout.record_bytes if stamped else None, faults), name), []


def _parts(
    source: Source, layout: "Layout", numbers: int | Iterable[int] | None, faults: Faults
) -> Iterator[tuple[Source, Spans]]:
    if container_of(source) is None:
        yield source, []
        return
    files = choose_files(files_on(source, faults), numbers)
    if len(files) > 1 and not layout.clock.fields:
        raise InputError(
            f"{source.name} holds {len(files)} files and the layout has one start_time; pick one "
            "with tape_files="
        )
    yield from (_from_tape(source, file, layout, faults) for file in files)


def read_pcm(
    file: Readable,
    *,
    layout: Readable | None = None,
    tape_files: int | Iterable[int] | None = None,
    **options: Any,
) -> Stream:
    """The reader behind `obspy.read`, for a tape and its `layout`, or a layout with a data_file.

    The tape is raw records, or a SIMH or AWS image from which `tape_files` may pick. It is read
    in blocks, so memory follows the samples that are returned.
    """
    from obspy_strain.io.pcm.tape_layout import read_layout

    if layout is None and not is_pcm(file) and not name_of(file).endswith(".toml"):
        raise InputError(f"{name_of(file)} needs a layout file that describes it; pass layout=")
    described = read_layout(file if layout is None else layout)
    if layout is None:
        if described.data_file is None or not described.data_file.is_file():
            raise FormatError(
                f"{name_of(file)}: data_file must name the tape, and is "
                f"{described.data_file or 'missing'}; or read the tape itself with layout="
            )
        file = described.data_file
    with open_source(file) as source, Faults(source.name) as faults:
        decoder = _Decoder(described, Request.of(options), faults)
        for part, bad in _parts(source, described, tape_files, faults):
            decoder.read(part, bad)
        if not decoder.runs:
            raise faults.error("no record fits the layout")
    return decoder.runs.stream()
