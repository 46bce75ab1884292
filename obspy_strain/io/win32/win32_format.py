"""WIN32: the format of NIED's networks in Japan, one block of differences for each second."""

import datetime
import re
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from obspy import Stream

from obspy_strain.core.text import Readable
from obspy_strain.core.units import COUNTS
from obspy_strain.io import words
from obspy_strain.io.reading import Faults, Source, format_check, open_source, report_progress
from obspy_strain.io.runs import SECOND, Request, Runs, day_time, zone_shift
from obspy_strain.io.win32.channels import read_channel_table

_FILE_HEADER = bytes(4)
_BLOCK = struct.Struct(">8sII")
_PACKET = struct.Struct(">IHi")
_BLOCK_START = re.compile(rb"(?=[\x19\x20].[\x01-\x12][\x01-\x31][\0-\x23][\0-\x59]..\0\0)", re.S)
MAX_BLOCK_BYTES = 2**26
MAX_DAMAGED_PLACES = 1000


class _Block(NamedTuple):
    """`time` is in ns by the recorder's clock, and `size` is of the packets."""

    offset: int
    time: int
    tenths: int
    size: int
    leap: bool


class _Packet(NamedTuple):
    """`channel` holds the organisation, the network and the channel number."""

    channel: int
    width: int
    npts: int
    first: int
    differences: bytes


def _block_at(source: Source, offset: int) -> _Block | None:
    try:
        stamp, tenths, size = _BLOCK.unpack(source.read(offset, _BLOCK.size))
        d = stamp.hex()
        date = datetime.date(int(d[:4]), int(d[4:6]), int(d[6:8])).timetuple()
        time = day_time(date.tm_year, date.tm_yday, int(d[8:10]), int(d[10:12]))
        hundredths = int(d[12:])
    except (ValueError, struct.error):
        return None
    if not d.isdigit() or hundredths >= 6200 or not 0 < tenths <= 36000 or size > MAX_BLOCK_BYTES:
        return None
    return _Block(offset, time + hundredths * (SECOND // 100), tenths, size, hundredths >= 6000)


def _is_file_header(source: Source, offset: int) -> bool:
    return source.read(offset, 4) == _FILE_HEADER and _block_at(source, offset + 4) is not None


@format_check
def is_win32(file: Readable) -> bool:
    """Whether four zero bytes are followed by a block with a BCD time."""
    with open_source(file) as source:
        return _is_file_header(source, 0)


def _packets(content: bytes) -> tuple[list[_Packet], int]:
    """The whole packets at the start of a block's content, and where they end."""
    packets, offset = [], 0
    while offset + _PACKET.size <= len(content):
        channel, code, first = _PACKET.unpack_from(content, offset)
        width, npts = divmod(code, 4096)
        start = offset + _PACKET.size
        stop = start + ((npts - 1) * width if width else npts // 2)
        if width > 4 or not npts or stop > len(content):
            break
        packets.append(_Packet(channel, width, npts, first, content[start:stop]))
        offset = stop
    return packets, offset


def _next_block(source: Source, damaged: int) -> int:
    for origin in range(damaged + 1, source.size, 2**16):
        for match in _BLOCK_START.finditer(source.read(origin, 2**16 + 9)):
            if _block_at(source, origin + match.start()):
                return origin + match.start()
    return source.size


def _has_slipped(source: Source, block: _Block) -> bool:
    """Whether bytes were lost or added in a block, which shows only in where the next one is."""
    end = block.offset + _BLOCK.size + block.size
    if end == source.size or _block_at(source, end) or _is_file_header(source, end):
        return False
    if (found := _block_at(source, _next_block(source, block.offset))) is None:
        return False
    return found.offset < end or found.time == block.time + block.tenths * SECOND // 10


def _blocks(source: Source, faults: Faults) -> Iterator[tuple[_Block, list[_Packet]]]:
    offset, failures = 0, 0
    while offset < source.size:
        if _is_file_header(source, offset):
            offset += 4  # Files are often joined with cat, each with its own header.
        block = _block_at(source, offset)
        packets, used = _packets(source.read(offset + _BLOCK.size, block.size) if block else b"")
        if block and used == block.size and not _has_slipped(source, block):
            yield block, packets
            offset += _BLOCK.size + used
        elif failures < MAX_DAMAGED_PLACES and (found := _next_block(source, offset)) < source.size:
            faults.at(offset, f"a block is damaged; {found - offset} bytes are left out")
            offset, failures = found, failures + 1
        else:
            # Without the block's end there is no check that its packets are framed right.
            faults.at(offset, "the file is cut short or damaged; the rest is left out")
            return
        report_progress(offset, source.size)


def _samples(packet: _Packet) -> np.ndarray:
    samples = np.empty(packet.npts, np.int32)
    samples[0] = packet.first
    if packet.width in (1, 2, 4):
        samples[1:] = np.frombuffer(packet.differences, f">i{packet.width}")
    elif packet.npts > 1:
        bits = 8 * packet.width or 4
        unsigned = words.unsigned_words(np.frombuffer(packet.differences, np.uint8)[None], bits)
        samples[1:] = words.twos_complement(unsigned[0, : packet.npts - 1].astype(np.int64), bits)
    return np.add.accumulate(samples, out=samples)


class _Names:
    """The header of each channel: from the table if it is there, or else from its numbers."""

    def __init__(self, table: dict[int, dict[str, Any]] | None, faults: Faults) -> None:
        self.table, self.faults = table, faults
        self.owners: dict[int, int] = {}
        self.headers: dict[tuple[int, float], dict[str, Any]] = {}

    def header(self, channel: int, rate: float) -> dict[str, Any]:
        if (channel, rate) not in self.headers:
            self.headers[channel, rate] = {**self._stats(channel), "sampling_rate": rate}
        return self.headers[channel, rate]

    def _stats(self, channel: int) -> dict[str, Any]:
        organisation, network, number = channel >> 24, channel >> 16 & 0xFF, channel & 0xFFFF
        stats = (self.table or {}).get(number)
        if self.owners.setdefault(number, channel) != channel and stats:
            self.faults.add(f"two networks have a channel {number:04X}; the table names the first")
            stats = None
        elif self.table and not stats:
            self.faults.add(f"channel {number:04X} is not in the channel table")
        stats = stats or {
            "network": f"{organisation:02X}",
            "station": f"{number:04X}",
            "location": f"{network:02X}",
        }
        numbers = {"organisation": organisation, "network": network, "channel": f"{number:04X}"}
        return {**stats, "units": COUNTS, "win32": {**stats.get("win32", {}), **numbers}}


def read_win32(
    file: Readable,
    *,
    channel_table: Readable | None = None,
    utc_offset_hours: float = 9.0,
    **options: Any,
) -> Stream:
    """The reader behind `obspy.read`: counts in UTC, with a new Trace after each gap.

    `channel_table` gives the names, the coordinates and ``stats.calib``, which takes counts to
    ``stats.win32.calib_units``. The file's clock is `utc_offset_hours` ahead of UTC.
    """
    shift = zone_shift(utc_offset_hours)
    table = None if channel_table is None else read_channel_table(channel_table)
    runs, last = Runs(Request.of(options)), None
    with open_source(file) as source, Faults(source.name) as faults:
        names = _Names(table, faults)
        for block, packets in _blocks(source, faults):
            if block.leap:
                faults.at(block.offset, "there is a leap second, so the next second overlaps it")
            elif last and block.time < last.time and not last.leap:
                faults.at(block.offset, "the clock runs backwards")
            start, last = block.time - shift, block
            # A neighbouring block may hold the sample that is nearest to an end of the window.
            span = block.tenths * SECOND // 10
            wanted = runs.request.wants_samples(start - span, start + 2 * span)
            for packet in packets:
                rate = packet.npts * 10 / block.tenths
                samples = _samples(packet) if wanted else np.empty(packet.npts, np.int32)
                runs.add((packet.channel, rate), names.header(packet.channel, rate), start, samples)
        if not runs:
            raise faults.error("no WIN32 block can be read")
    return runs.stream()
