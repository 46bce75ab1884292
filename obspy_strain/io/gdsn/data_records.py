"""The data records of a GDSN day tape: BCD headers, sampling rates and channel codes."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from obspy_strain.io.gdsn.logs import DataLog, Logs, StationLog, is_page
from obspy_strain.io.reading import Faults, Source
from obspy_strain.io.runs import SECOND, day_time
from obspy_strain.io.slipped_bytes import Framing, stretches_in_step

RECORD_BYTES = 2000
HEADER_BYTES = 20
_LOWEST_RATES = {"S": 10, "M": 1.5, "L": 0.3, "V": 0.03, "U": 0}
_NETWORKS = {
    "SRO": "SR",
    "ASRO": "AS",
    "DWWSSN": "DW",
    "RSTN": "RS",
    "CDSN": "CD",
    "HGLP": "HG",
    "GEOSCOPE": "G",
    "NARS": "NR",
}


class Record(NamedTuple):
    """A header. `time` is by the station's clock in ns, and `rates` has one or two readings."""

    offset: int
    station: int
    time: int
    calibration: bool
    channels: int
    rates: tuple[float, ...]
    frames: int


class Band(NamedTuple):
    """Records of one station that hold the same channels."""

    station: StationLog
    log: DataLog | None
    rate: float
    records: list[Record]


def network_code(station: StationLog) -> str:
    """The FDSN code of the station's type, if it has one."""
    return _NETWORKS.get(station.kind, "")


def channel_codes(log: DataLog | None, rate: float, count: int) -> list[str]:
    """SEED codes in the order of the samples; without a log, the band follows from the rate."""
    band = (log and log.band) or next(band for band, low in _LOWEST_RATES.items() if rate >= low)
    letters: Sequence[str] = log.directions if log else ""
    if len(set(letters)) != count:
        letters = {1: "Z", 3: "ZNE"}.get(count) or [str(n + 1) for n in range(count)]
    return [f"{band}H{letter}" for letter in letters]


def parse_header(raw: bytes, offset: int) -> Record:
    """Raises ValueError if the header is damaged."""
    d = raw[:14].hex()
    if len(d) < 28 or not (d[:16] + d[20:]).isdigit():
        raise ValueError("its header is not BCD")
    time = day_time(1900 + int(d[3:5]), int(d[5:8]), int(d[8:10]), int(d[10:12]))
    hundredths, channels, samples = int(d[12:16]), int(d[20:22]), int(d[25:28])
    exponent, tens, ones = map(int, d[22:25])
    if hundredths >= 6100 or not (tens or ones):
        raise ValueError("its second or its rate is impossible")
    if not 0 < channels <= samples <= 990 or samples % channels:
        raise ValueError(f"it claims {samples} samples of {channels} channels")
    # It is not known whether the exponent applies to both digits or only to the second.
    readings = float(f"{tens}{ones}e{5 - exponent}"), 10 * tens + float(f"{ones}e{5 - exponent}")
    rates, calibration = tuple(sorted(set(readings))), bool(raw[9] & 0x80)
    time += hundredths * (SECOND // 100)
    return Record(offset, int(d[:3]), time, calibration, channels, rates, samples // channels)


class Reversed(Source):
    """A copy in which every four bytes are reversed, as on one of the event CD-ROMs."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.name, self.size = source.name, source.size // 4 * 4

    def read(self, offset: int, size: int) -> bytes:
        first, stop = offset // 4 * 4, min(offset + size + 3, self.size) // 4 * 4
        raw = self._source.read(first, max(stop - first, 0))
        return np.frombuffer(raw, ">u4").byteswap().tobytes()[offset - first :][:size]


def is_data(raw: bytes) -> bool:
    """Whether this is a whole data record with a sound header."""
    try:
        return len(raw) == RECORD_BYTES and parse_header(raw, 0).time > 0
    except ValueError:
        return False


def _is_sound(raw: bytes) -> bool:
    return is_data(raw) or (b" " in raw[:80] and is_page(raw))  # Zeros alone pass for a page.


_BCD = b"[%s]" % b"".join(rb"\x%d0-\x%d9" % (digit, digit) for digit in range(10))
# Text looks sound from any byte on, so after a slip only a log's first words or a header count.
_START = rb"(?=GL|ST|DA|(?![ -~]{14})%s{8}..%s{4})" % (_BCD, _BCD)
_FRAMING = Framing(RECORD_BYTES, _is_sound, re.compile(_START, re.S))


def _pages_and_data(source: Source, faults: Faults) -> Iterator[tuple[int, bytes]]:
    for start, stop in stretches_in_step(source, 0, _FRAMING, faults):
        for offset, raw in source.blocks(RECORD_BYTES, start, stop):
            if len(raw) < RECORD_BYTES:
                faults.at(offset, "the last record is cut short and is left out")
            elif any(raw):
                yield offset, raw


def scan(source: Source, faults: Faults) -> tuple[dict[int, StationLog], list[Record]]:
    """The logs by station id, and the header of every sound data record."""
    logs, records = Logs(faults), []
    for offset, raw in _pages_and_data(source, faults):
        if is_page(raw):
            logs.read_page(raw, offset)
            continue
        try:
            records.append(parse_header(raw, offset))
        except ValueError as error:
            if offset or not source.read(RECORD_BYTES, 4).startswith(b"GL"):  # A CD-ROM's index.
                faults.at(offset, f"a record is left out: {error}")
    return logs.stations, records


def _rate(records: list[Record], station: StationLog) -> float:
    """The rate of records with one rate field; raises ValueError unless the evidence agrees."""
    readings, channels = records[0].rates, records[0].channels
    logged = {rate for rate in readings if station.log_for(rate, channels, 0)}
    steps = [((b.time - a.time) / SECOND, a.frames) for a, b in pairwise(records)]
    timed = {
        rate
        for rate in readings
        if any(
            math.isclose(step, frames / rate, rel_tol=1e-3, abs_tol=0.011) for step, frames in steps
        )
    }
    if len(readings) == 1 and (logged or timed or not station.data_logs):
        return readings[0]
    # At too low a rate each record would run into the next.
    possible = {rate for rate in readings if not any(0 < s < 0.9 * n / rate for s, n in steps)}
    agreed = logged & timed if logged and timed else logged or timed
    if len(agreed) > 1 or not timed:
        agreed &= possible
    if len(agreed) == 1:
        return agreed.pop()
    said = " or ".join(f"{rate:g}" for rate in readings)
    doubt = "is ambiguous" if len(readings) > 1 else "is in no data log"
    raise ValueError(
        f"their sampling rate ({said} Hz) {doubt}, and the data logs and the record times do "
        "not settle it"
    )


def bands(source: Source, faults: Faults) -> tuple[dict[int, StationLog], list[Band]]:
    """The logs, and the records sorted into bands. Those of unknown rate are left out."""
    stations, records = scan(source, faults)
    groups = defaultdict(list)
    for record in records:
        groups[record.station, record.channels, record.rates].append(record)
    found: dict[tuple[int, int, float, int], Band] = {}
    for (number, channels, _), group in groups.items():
        station = stations.setdefault(number, StationLog(f"{number:03d}"))
        try:
            rate = _rate(group, station)
        except ValueError as error:
            faults.at(
                group[0].offset, f"{len(group)} records of {station.code} are left out: {error}"
            )
            continue
        for record in group:
            log = station.log_for(rate, channels, record.offset)
            key = number, channels, rate, log.offset if log else -1
            found.setdefault(key, Band(station, log, rate, [])).records.append(record)
    return stations, list(found.values())
