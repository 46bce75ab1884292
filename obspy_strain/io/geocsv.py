"""GEOCSV: the text of the FDSN web services: blocks of rows, each under ``# key: value`` lines."""

import dataclasses
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.errors import FormatError
from obspy_strain.core.text import Readable
from obspy_strain.core.units import COUNTS, STRAIN
from obspy_strain.core.waveforms import CODES
from obspy_strain.io.reading import Faults, format_check
from obspy_strain.io.runs import Request, Runs, simplest_rate, zone_shift
from obspy_strain.io.table.layouts import find_layout
from obspy_strain.io.table.times import names_time
from obspy_strain.io.table.traces import table_traces
from obspy_strain.io.text import dates, timed_rows
from obspy_strain.io.text.blocks import Block, first_lines, head_lines, part_at, reading_text
from obspy_strain.io.text.delimited import DELIMITERS, Start, is_filled, split, trimmed
from obspy_strain.io.text.headings import plain_units
from obspy_strain.io.text.markers import mark_gaps, point_out_markers
from obspy_strain.io.text.numerals import is_missing, is_number, parse_numbers
from obspy_strain.io.text.row_reader import RowReader
from obspy_strain.io.text.stamps import Stamps

_KEY = re.compile(r"""[\s"]*#\s*(\w+)\s*:(.*)""")
_OF_TIME = re.compile(r"utc|iso|datetime|$", re.I)
_PLACE = {"latitude_deg": "latitude", "longitude_deg": "longitude", "elevation_m": "elevation"}
_PLACE["depth_m"] = "local_depth"

Keys = dict[str, str]


def _keys(lines: list[str]) -> Keys:
    """A spreadsheet may have put quotes around a line, and delimiters after it."""
    found = filter(None, map(_KEY.match, lines))
    return {key[1].lower(): key[2].replace('"', "").rstrip(DELIMITERS).lstrip() for key in found}


def has_signature(lines: list[str]) -> bool:
    """Whether one of a file's first lines says that it is GeoCSV."""
    return _keys(lines[:20]).get("dataset", "").lower().startswith("geocsv")


@format_check
def is_geocsv(file: Readable) -> bool:
    """Whether a file is GeoCSV of samples. The format also serves for lists of stations."""
    if not has_signature(head_lines(file, 1024)):
        return False
    keys = _keys(lines := head_lines(file))
    try:
        return "sid" in keys or bool(find_layout(lines, "").columns and "field_unit" in keys)
    except FormatError:
        return False


def _number(keys: Keys, key: str) -> float | None:
    if not keys.get(key):
        return None
    if not math.isfinite(value := float(parse_numbers([keys[key].replace(",", ".")])[0])):
        raise FormatError(f"{key} must be a number, not {keys[key]!r:.60}")
    return value


def _rate(keys: Keys) -> float | None:
    """The sampling rate. The services round it, and 0.00166667 Hz stands for 600 s."""
    if (rate := _number(keys, "sample_rate_hz")) is None:
        return None
    if not 1e-9 < rate < 1e9:
        raise FormatError(f"the sample_rate_hz of {keys['sid']} is {rate:g}, which cannot be")
    _, digits, exponent = Decimal(repr(rate)).as_tuple()
    if rate >= 1 or len(digits) < 4:
        return rate
    simple = simplest_rate(1 / rate, 0.5 * 10.0 ** int(exponent) / rate**2)
    return simple if math.isclose(1 / simple, round(1 / simple), rel_tol=1e-12) else rate


def _cells(text: str) -> list[str]:
    return [cell.strip() for cell in re.split("[,;|\t]", text)]


def _header(keys: Keys, given_units: str | None, faults: Faults) -> tuple[dict[str, Any], float]:
    """The stats of a block, and the factor from its numbers to their units."""
    codes = re.split("[_.]", keys["sid"].removeprefix("FDSN:"))
    if len(codes) == 6:  # A source identifier parts the channel's three letters too.
        codes = [*codes[:3], "".join(codes[3:])]
    if len(codes) not in (4, 5):  # The fifth is a quality code.
        raise FormatError(f"the SID {keys['sid']!r:.60} is not NET_STA_LOC_CHA")
    header: dict[str, Any] = dict(zip(CODES, codes, strict=False), geocsv=dict(keys))
    header["location"] = header["location"].replace("--", "")
    stated = [unit for unit in _cells(keys.get("field_unit", "")) if not _OF_TIME.match(unit)]
    unit = "".join(stated[:1]) or given_units or ""
    factor, units = plain_units(unit)
    if units:
        header["units"] = units
    else:
        faults.add(f"{keys['sid']} has no field_unit, so its values are as written; pass units=")
    place = {name: _number(keys, key) for key, name in _PLACE.items() if keys.get(key)}
    if "latitude" in place and "longitude" in place:
        header["coordinates"] = place
    if units == COUNTS and (scale := _number(keys, "scale_factor")) and keys.get("scale_units"):
        size, measured = plain_units(keys["scale_units"])
        # No strainmeter gives less than a count for a strain of 1: PBO states strain per count.
        inverted = measured == STRAIN and abs(scale / size) < 1
        header["calib"] = size * (scale if inverted else 1 / scale)
        header["geocsv"]["calib_units"] = measured.lower()
    return header, factor


class _Samples:
    """One block: a time and a sample in each row, or samples alone from ``start_time`` on."""

    def __init__(self, options: dict[str, Any], faults: Faults) -> None:
        self.options, self.faults = options, faults
        self.keys: Keys = {}
        self.offset = zone_shift(options.get("utc_offset_hours") or 0)
        self.reader: RowReader | None = None
        self.timed, self.position = False, 0

    def add(self, block: Block) -> None:
        while self.reader is None and block.text:
            first, rest = block.cut(0)
            line = first.lines()[0]
            is_row = is_filled(line) and not line.lstrip('" ').startswith("#") and self._begin(line)
            block = block if is_row else rest
        if self.reader:
            self.reader.add(block)

    def _begin(self, line: str) -> bool:
        """Take the columns from a line if it shows them, and say whether it is a row."""
        delimiter = next((d for d in DELIMITERS if d in line.strip()), ",")
        cells = trimmed(split(line, delimiter))
        names = [cell.lower() for cell in cells]
        is_row = is_number(cells[-1]) or is_missing(cells[-1])
        if not is_row and "sample" not in names:
            return False
        timed = [n for n, c in enumerate(cells) if names_time(c) or dates.looks_like_date(c)]
        self.timed = len(cells) > 1
        self.position = len(cells) - 1 if is_row else names.index("sample")
        if self.timed and (not timed or timed[0] == self.position or (is_row and cells[2:])):
            raise FormatError(f"a block with a SID has Time and Sample, and not {line!r:.60}")
        if cells[2:]:
            self.faults.add(f"of the columns {line!r:.60}, only the time and Sample are read")
        time_format, decimal = self.options.get("time_format"), self.options.get("decimal")
        clock = Stamps(timed[:1], self.offset, time_format) if self.timed else None
        start = Start([""] * len(cells) if is_row else cells, cells, delimiter, 0)
        self.reader = RowReader(start, clock, [self.position], self.faults, decimal=decimal)
        return is_row

    def _untimed(self, rate: float | None) -> timed_rows.Timing:
        stamp = self.keys.get("start_time", "")
        (start,), (doubtful,) = dates.parse_times([stamp], self.offset)
        if rate is None or start == dates.INVALID or doubtful:
            raise FormatError(
                f"the samples of {self.keys['sid']} have no times, so they need sample_rate_hz and "
                f"a start_time such as 2011-03-11T05:46:23Z, not {stamp!r:.40}"
            )
        return timed_rows.Timing(rate, np.zeros(1, int), np.array([start]))

    def finish(self, runs: Runs) -> None:
        if "sid" not in self.keys:
            if self.reader:
                raise FormatError("a block of samples has no SID to say what they are of")
            self.faults.add("a block has neither a SID nor samples")
            return
        name, rate = self.keys["sid"], _rate(self.keys)
        header, factor = _header(self.keys, self.options.get("units"), self.faults)
        rows = self.reader.rows() if self.reader else None
        count, stated = rows.lines.count if rows else 0, _number(self.keys, "sample_count")
        if stated not in (None, count):
            doubt = "" if self.timed else "; if lines were lost within it, later times are wrong"
            self.faults.add(f"{name} has {count} rows, and its sample_count is {stated:.0f}{doubt}")
        if rows is None or not count:
            return
        if self.timed:
            times, columns = timed_rows.sound_rows(rows, self.faults)
            if rate is None:
                spacing = timed_rows.infer_rate(times, self.faults.name)
            else:
                spacing = rate, timed_rows.check_interval(times, 1 / rate, "1 / sample_rate_hz")
            timing, values = timed_rows.Timing.of(times, *spacing), columns[self.position]
        else:
            timed_rows.mend_cells(rows, self.faults)
            timing, values = self._untimed(rate), rows.values[0]
        markers = _missing(self.keys, self.position), self.options.get("missing_value")
        mark_gaps(values, *markers)
        if markers == (None, None):
            point_out_markers([values], self.faults)
        values *= factor
        timed_rows.add_channel(runs, header, values, timing)


def _missing(keys: Keys, position: int) -> float | None:
    """The marker of a column. A single one serves for all."""
    cells = _cells(keys.get("field_missing", ""))
    marker = float(parse_numbers(cells[position : position + 1] or [""] if cells[1:] else cells)[0])
    return marker if math.isfinite(marker) else None


def geocsv_traces(
    lines: list[str], blocks: Iterator[Block], options: dict[str, Any], faults: Faults
) -> Stream:
    """The Traces of a GeoCSV file that starts with these `lines`."""
    if "sid" not in (keys := _keys(lines)):  # One table, with a column for each channel.
        layout = find_layout(lines, faults.name, _cells(keys.get("field_unit", "")))
        columns = [c._replace(missing=_missing(keys, c.position)) for c in layout.columns]
        layout = dataclasses.replace(layout, columns=columns)
        return table_traces(layout, lines, blocks, options, faults)
    runs, samples = Runs(Request.of(options)), _Samples(options, faults)
    for block, marked in part_at(blocks, b"#"):
        found = _keys(block.lines()) if marked else {}
        again = found.keys() & samples.keys.keys()
        if again & {"dataset", "sid"} or (again and samples.reader):
            samples.finish(runs)
            samples = _Samples(options, faults)
        samples.keys |= found
        if samples.keys and not found:
            samples.add(block._replace(later=0))  # What follows may be of other channels.
    samples.finish(runs)
    if not runs:
        raise faults.error("no block holds samples")
    return runs.stream()


def read_geocsv(file: Readable, **options: Any) -> Stream:
    """The reader behind `obspy.read`: each block under its own id, in its ``field_unit``.

    Counts stay counts, with ``stats.calib`` from the ``scale_factor``. ``stats.geocsv`` keeps every
    key of the block.
    """
    with reading_text(file) as (blocks, faults):
        return geocsv_traces(*first_lines(blocks), options, faults)
