"""GDSN: network-day tapes of the SRO, ASRO, DWWSSN, RSTN and other early digital stations."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from obspy import Inventory, Stream

from obspy_strain.core.errors import InputError, suggest
from obspy_strain.core.text import Readable
from obspy_strain.core.units import COUNTS
from obspy_strain.io import words
from obspy_strain.io.gdsn.data_records import (
    HEADER_BYTES,
    RECORD_BYTES,
    Band,
    Record,
    Reversed,
    bands,
    channel_codes,
    is_data,
    network_code,
)
from obspy_strain.io.gdsn.logs import StationLog, is_page
from obspy_strain.io.reading import Faults, Source, format_check, open_source, report_progress
from obspy_strain.io.runs import SECOND, Request, Runs, time_after
from obspy_strain.io.tape.frames import follow
from obspy_strain.io.tape.image import Joined, TapeFile, container_of, files_on, label_text

# In the order of the tape log's codes, from 1.
CODINGS = ("sro", "dwwssn", "rstn", "graefenberg", "geoscope", "echery", "geoscope24")
_BY_TYPE = {"SRO": "sro", "ASRO": "sro", "DWWSSN": "dwwssn", "RSTN": "rstn"}
# A Trace ends where its time is this far from the corrected clock, or half a sample if less.
MAX_DRIFT = 0.05


def _is_log(raw: bytes) -> bool:
    if len(raw) < RECORD_BYTES or b"\n" in raw or not is_page(raw):
        return False
    station = raw.startswith(b"ST") and raw[366:367] in b"NS" and raw[378:379] in b"EW"
    tape = raw.startswith(b"GL") and b"STATIONS ON THIS TAPE" in raw
    return station or tape or (raw.startswith(b"DA") and b"CHANNEL" in raw[:80])


def _starts_like_gdsn(source: Source) -> bool:
    first, second = source.read(0, RECORD_BYTES), source.read(RECORD_BYTES, RECORD_BYTES)
    if _is_log(first) or (second.startswith(b"GL") and _is_log(second)):
        return True
    return is_data(first) and (len(second) < RECORD_BYTES or is_data(second) or _is_log(second))


def _upright(source: Source) -> Source | None:
    return next(filter(_starts_like_gdsn, (source, Reversed(source))), None)


@format_check
def is_gdsn(file: Readable) -> bool:
    """Whether a file starts with the logs or the data records of a day tape."""
    with open_source(file) as source:
        return _upright(source) is not None


def day_tape_files(image: Source, files: Iterable[TapeFile]) -> list[TapeFile]:
    """The files of an image that start like a day tape, or go on from one in its records."""
    found: list[TapeFile] = []
    for file in files:
        follows = bool(found) and found[-1].number == file.number - 1
        whole = all(record.size % RECORD_BYTES == 0 for record in file.good)
        if (follows and whole) or _upright(Joined(image, file.good[:64], "")):
            found.append(file)
    return found


def join_files(image: Source, files: list[TapeFile], faults: Faults) -> Source:
    """The sound records of these files on a tape image, as one day tape."""
    records = []
    for file in files:
        trusted = file.trusted(RECORD_BYTES, faults)
        if len(files) > 1 and sum(record.size for record in trusted) % RECORD_BYTES:
            # One odd block would shift every record of the files that follow.
            odd = next(record for record in trusted if record.size % RECORD_BYTES)
            faults.at(odd.offset, f"a block of {odd.size} bytes ends file {file.number} early")
            trusted = trusted[: trusted.index(odd)]
        records += trusted
    return Joined(image, records, f"{image.name} (its records joined)")


def _unwrapped(source: Source, faults: Faults) -> Source:
    if container_of(source) is None:
        return source
    return join_files(source, day_tape_files(source, files_on(source, faults)), faults)


@format_check
def has_gdsn_logs(file: Readable) -> bool:
    """Whether a file, or the first file of a tape image, starts like a day tape."""
    with open_source(file) as source:
        if container := container_of(source):
            found = follow(source, container, 0, 16)
            data = [frame for frame in found if not label_text(source, frame)]
            return _upright(Joined(source, data, "")) is not None
        return _upright(source) is not None


def _coding(station: StationLog) -> str | None:
    if station.coding is None:
        return _BY_TYPE.get(station.kind)
    return CODINGS[station.coding - 1] if 1 <= station.coding <= len(CODINGS) else None


def decode_words(raw: bytes, coding: str) -> np.ndarray:
    """Counts from big-endian words; masked where a word has a gain that the coding lacks."""
    bits = 24 if coding == "geoscope24" else 16
    unsigned = words.unsigned_words(np.frombuffer(raw, np.uint8)[None], bits)[0]
    if coding in words.GAIN_RANGED:
        return words.look_up(words.gain_ranged_table(coding), unsigned)
    return words.twos_complement(unsigned.astype(np.int64), bits).astype(np.int32)


def _frames(source: Source, record: Record, coding: str, faults: Faults) -> np.ndarray:
    size = record.frames * record.channels * (3 if coding == "geoscope24" else 2)
    if size > RECORD_BYTES - HEADER_BYTES:
        faults.at(record.offset, "a record is left out: it claims more samples than it can hold")
        return np.empty((0, record.channels), np.int32)
    raw = source.read(record.offset, RECORD_BYTES)[HEADER_BYTES : HEADER_BYTES + size]
    counts = decode_words(raw, coding)
    if invalid := np.ma.count_masked(counts):
        faults.at(record.offset, f"{invalid} words have no valid gain and are left as gaps")
    return counts.reshape(record.frames, record.channels)


def _add_band(
    source: Source, band: Band, coding: str, corrected: bool, runs: Runs, faults: Faults
) -> None:
    station, codes = band.station, channel_codes(band.log, band.rate, band.records[0].channels)
    # The headers' times are only good to 0.01 s.
    tolerance = max(min(MAX_DRIFT, 0.5 / band.rate), 0.011) * SECOND
    stats = {"network": network_code(station), "station": station.code, "sampling_rate": band.rate}
    last = None
    for record in band.records:
        if last and record.time < time_after(last.time, last.frames / 2, band.rate):
            faults.at(record.offset, f"the clock of {station.code} runs backwards")
        last = record
        correction = station.correction(record.time) if corrected else 0.0
        start = record.time + round(correction * SECOND)
        details = {
            "station_id": record.station,
            "station_type": station.kind,
            "word_coding": coding,
            "calibration": record.calibration,
            "clock_correction": correction,
        }
        for code, samples in zip(codes, _frames(source, record, coding, faults).T, strict=True):
            header = {**stats, "channel": code, "units": COUNTS, "gdsn": details}
            key = record.station, code, band.rate, record.calibration
            runs.add(key, header, start, samples, tolerance)
        report_progress(record.offset, source.size)


def read_source(
    source: Source,
    *,
    word_coding: str | None = None,
    clock_corrections: bool = True,
    **options: Any,
) -> Stream:
    """`read_gdsn` for records that are already out of their tape image."""
    if word_coding is not None and word_coding not in CODINGS:
        raise InputError(f"unknown word_coding {word_coding!r}; {suggest(word_coding, CODINGS)}")
    runs, source = Runs(Request.of(options)), _upright(source) or source
    with Faults(source.name) as faults:
        for band in bands(source, faults)[1]:
            if coding := _coding(band.station) or word_coding:
                _add_band(source, band, coding, clock_corrections, runs, faults)
            else:
                faults.at(
                    band.records[0].offset,
                    f"{len(band.records)} records of station {band.station.code} are left out: "
                    f"no log gives their coding, so pass word_coding= ({', '.join(CODINGS)})",
                )
        if not runs:
            raise faults.error("no GDSN data record can be read")
    return runs.stream()


def read_gdsn(file: Readable, **options: Any) -> Stream:
    """The reader behind `obspy.read`: counts, one Trace for each channel and unbroken stretch.

    The station logs' clock corrections are added unless ``clock_corrections=False``.
    `word_coding` serves for the stations whose coding no log gives.
    """
    with open_source(file) as source, Faults(source.name) as faults:
        return read_source(_unwrapped(source, faults), **options)


def read_gdsn_inventory(file: Readable, **_: Any) -> Inventory:
    """The reader behind `obspy.read_inventory`: stations and responses from the logs."""
    from obspy_strain.io.gdsn.log_inventory import build_inventory

    with open_source(file) as source, Faults(source.name) as faults:
        records = _unwrapped(source, faults)
        return build_inventory(*bands(_upright(records) or records, faults), faults)
