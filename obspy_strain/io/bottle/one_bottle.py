"""One bottle: a 40-byte header and the evenly spaced samples of one channel."""

import struct
import time
from typing import NamedTuple

import numpy as np

from obspy_strain.core.errors import FormatError
from obspy_strain.io.bottle.names import BottleName, parse_name
from obspy_strain.io.reading import Faults
from obspy_strain.io.runs import SECOND, simplest_rate

HEADER_BYTES = 40
SAMPLE_TYPES = ("i2", "i4", "f4")
_MAGIC = 0x015D
_FIELDS = "h2xidfiii4xi"
_BYTE_ORDERS = {b"\x5d\x01": "<", b"\x01\x5d": ">"}
_YEAR_1900, _YEAR_2200 = -2208988800, 7258118400


class Header(NamedTuple):
    """The start is in s from 1970 and the interval in s."""

    byteorder: str
    start: float
    interval: float
    npts: int
    sample_type: int
    missing_value: int
    identifier: int

    def pack(self) -> bytes:
        """The 40 bytes of the file."""
        return struct.pack(self.byteorder + _FIELDS, _MAGIC, HEADER_BYTES, *self[1:])


class Bottle(NamedTuple):
    """A decoded file. `samples` still holds the missing value, and `start` is in ns."""

    file_name: str
    name: BottleName | None
    header: Header
    start: int
    rate: float
    samples: np.ndarray


def has_bottle_header(head: bytes) -> bool:
    """Whether the magic number and the header's size are a bottle's."""
    return head[:2] + head[4:8] in (b"\x5d\x01\x28\0\0\0", b"\x01\x5d\0\0\0\x28")


def _header(content: bytes) -> Header:
    if not has_bottle_header(content):
        raise FormatError("there is no bottle header at byte offset 0")
    if len(content) < HEADER_BYTES:
        raise FormatError(f"the header is cut short at byte offset {len(content)}")
    order = _BYTE_ORDERS[content[:2]]
    header = Header(order, *struct.unpack_from(order + _FIELDS, content)[2:])
    for offset, field, valid in [
        (8, "start", _YEAR_1900 < header.start < _YEAR_2200),
        (16, "interval", 1e-6 < header.interval < 1e7),
        (20, "npts", header.npts >= 0),
        (24, "sample_type", 0 <= header.sample_type < len(SAMPLE_TYPES)),
    ]:
        if not valid:
            value = getattr(header, field)
            raise FormatError(f"the header is damaged at byte offset {offset}: {field} = {value}")
    return header


def _samples(content: bytes, header: Header, name: str, faults: Faults) -> np.ndarray:
    dtype = np.dtype(header.byteorder + SAMPLE_TYPES[header.sample_type])
    held = (len(content) - HEADER_BYTES) // dtype.itemsize
    count = min(held, header.npts)
    end = HEADER_BYTES + count * dtype.itemsize
    if dtype.itemsize == 2 and held == 2 * header.npts > 0 and any(content[end:]):
        raise FormatError("the sample type at byte offset 24 is int16, but the size is of int32")
    if held < header.npts:
        faults.add(f"{name} ends at byte offset {end}, after {held} of {header.npts} samples")
    elif end < len(content):
        faults.add(f"{name} goes on after its last sample; bytes from offset {end} are left out")
    return np.frombuffer(content, dtype, count, HEADER_BYTES)


def _check_against_name(bottle: Bottle, name: BottleName, faults: Faults) -> None:
    if name.interval and abs(name.interval * bottle.rate - 1) > 1e-9:
        faults.add(
            f"{bottle.file_name} is named for an interval of {name.interval:g} s, but has "
            f"{bottle.header.interval:.9g} s at byte offset 16; the header is used"
        )
    if name.day and bottle.header.start >= 0:
        date = time.gmtime(bottle.header.start + 0.5)
        if (date.tm_year, date.tm_yday) != name.day:
            faults.add(
                f"{bottle.file_name} is named for day {name.day[1]} of {name.day[0]}, but has "
                f"day {date.tm_yday} of {date.tm_year} at byte offset 8; the header is used"
            )


def decode_bottle(file_name: str, content: bytes, faults: Faults) -> Bottle:
    """Decode a bottle, keeping the whole samples of one that is cut short."""
    header = _header(content)
    # The interval is single precision, so 20 Hz is stored as 0.05000000075 s.
    rate = simplest_rate(header.interval, header.interval * 2.0**-24)
    start = round(header.start * 1e6) * (SECOND // 10**6)
    samples = _samples(content, header, file_name, faults)
    bottle = Bottle(file_name, parse_name(file_name), header, start, rate, samples)
    if bottle.name:
        _check_against_name(bottle, bottle.name, faults)
    return bottle


def present(bottle: Bottle) -> np.ndarray:
    """Which samples are not missing. The marker is an integer even where the samples are not."""
    if bottle.samples.dtype.kind == "f":
        marker = np.float32(bottle.header.missing_value)
        return np.isfinite(bottle.samples) & (bottle.samples != marker)
    return bottle.samples != np.int64(bottle.header.missing_value)
