"""JMA: hourly volume strain as the Japan Meteorological Agency prints it, in its Table 4."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.errors import FormatError, LimitError
from obspy_strain.core.text import Readable
from obspy_strain.core.units import STRAIN
from obspy_strain.io.reading import Faults, format_check
from obspy_strain.io.runs import SECOND, Request, Runs, zone_shift
from obspy_strain.io.text import dates, timed_rows
from obspy_strain.io.text.blocks import Block, head_lines, reading_text
from obspy_strain.io.text.row_reader import LineNumbers, Rows

MAX_LINES = 2_000_000  # Over 30 years.
_HOUR = 3600 * SECOND
_LOST, _INTERPOLATED = "LOSS", "I"
_MONTH = re.compile(r"\s*(\d{4})\s+(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z.]*\s*")
_UNIT = re.compile(r"\s*UNIT\s*:\s*(.*?)\s*")
_SIGN = re.compile(r"\s*\+/-\s*:\s*(.*?)\s*")
_SIGNS = {"EXPANSION/CONTRACTION": 1.0, "CONTRACTION/EXPANSION": -1.0}
_STATIONS = re.compile(r"\s*DATE\s+HOUR\s*\|(.*)")
_ROW = re.compile(r"\s*(\d+)\s+(\d+)\s*\|(.*)")
_OTHER_MONTH = re.compile(r"\W*([A-Z.]+\W+)?(19|20)\d\d(\W*\w+\W*)?\s*")
# A mark may run up to the next number, and asterisks stand for a number too wide for its place.
_CELL = re.compile(
    r"\s*(?:([-+]?\d*[.,]\d+)|\*{3,}|(?<=\s\s)(?=\*\s*LOSS))(?:\s?\*\s*([A-Z]+))?(?![\d.,])"
)


@format_check
def is_jma(file: Readable) -> bool:
    """Whether a file starts with a month, a unit and the line ``DATE HOUR | stations``."""
    lines = [line.upper() for line in head_lines(file, 4096)]
    return all(any(map(pattern.fullmatch, lines)) for pattern in (_STATIONS, _MONTH, _UNIT))


@dataclass
class _Station:
    """A station's rows in the order of the file, each with its mark or an empty text."""

    times: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    marks: list[str] = field(default_factory=list)


def _cells(text: str) -> list[tuple[float, str]] | None:
    """The value and the mark of each cell; None if the row holds anything else."""
    cells, end = [], 0
    while cell := _CELL.match(text, end):
        value = float(cell[1].replace(",", ".")) if cell[1] else np.nan
        cells.append((value, cell[2] or ""))
        end = cell.end()
    return None if text[end:].strip() else cells


def _midnights(year: str, month: str) -> dict[int, int]:
    """The time at which each day of a month starts."""
    found = dates.parse_times([f"{day} {month} {year}" for day in range(1, 32)], 0)[0]
    return {day: time for day, time in enumerate(found.tolist(), 1) if time != dates.INVALID}


def _unit(text: str, line: int) -> float:
    if not re.fullmatch(r"\d([.,]\d*)?E-\d\d?", text):
        raise FormatError(f"the unit at line {line} is {text!r:.40}, and not one such as 1.0E-06")
    return float(text.replace(",", "."))


def _stations(lines: Iterable[str], faults: Faults) -> dict[str, _Station]:
    stations: dict[str, _Station] = defaultdict(_Station)
    midnights: dict[int, int] = {}
    names: list[str] = []
    unit, sign = 0.0, 1.0
    for number, line in enumerate(map(str.upper, lines), 1):
        if number > MAX_LINES:
            raise LimitError(f"{faults.name} has more than the limit of {MAX_LINES} lines")
        if row := _ROW.fullmatch(line):
            if not (names and unit and midnights):
                raise FormatError(f"line {number} has no month, unit and stations above it")
            day, hour, cells = int(row[1][:9]), int(row[2][:9]), _cells(row[3])
            if day not in midnights or hour > 24 or cells is None or len(cells) != len(names):
                faults.add(f"line {number} is left out: it is not an hour of {len(names)} stations")
                continue
            for name, (value, mark) in zip(names, cells, strict=True):
                station = stations[name]
                station.times.append(midnights[day] + hour * _HOUR)
                station.lines.append(number)
                station.values.append(np.nan if mark == _LOST else sign * unit * value)
                station.marks.append(mark)
        elif found := _STATIONS.fullmatch(line):
            names = re.split(r"\s+", found[1].strip())
        elif found := _MONTH.fullmatch(line):
            midnights, names = _midnights(found[1], found[2]), []
        elif found := _UNIT.fullmatch(line):
            unit = _unit(found[1], number)
        elif found := _SIGN.fullmatch(line):
            if not (sign := _SIGNS.get(found[1].replace(" ", ""), 0.0)):
                raise FormatError(f"line {number} does not say whether + is expansion")
        elif midnights and len(text := line.strip()) < 40 and _OTHER_MONTH.fullmatch(text):
            raise FormatError(f"line {number} seems to start a month, but not as 2023 MARCH does")
        elif "|" in line and re.search(r"\d[.,]\d", line):
            faults.add(f"line {number} is left out: it has no day and hour")
    return stations


def _whole_lines(blocks: Iterable[Block], faults: Faults) -> Iterable[str]:
    for block in blocks:
        lines, ended = block.lines(), block.text.endswith(b"\n")
        # Rows are filled with blanks to one width, so a shorter one may have lost digits or a mark.
        shorter = len(lines) < 2 or len(lines[-1]) < len(lines[-2])
        if not ended and shorter and _ROW.fullmatch(lines[-1]):
            faults.add("the last row is left out: the file seems to be cut short within it")
            lines.pop()
        yield from lines


def read_jma(file: Readable, *, utc_offset_hours: float = 9.0, **options: Any) -> Stream:
    """The reader behind `obspy.read`: a channel RSV for each station, in plain strain.

    Expansion is positive. Hours marked ``* LOSS`` are gaps, whatever is printed for them, and
    ``stats.table.flags`` lists the times of every mark. The table states no zone; its hours are
    Japan time, which is `utc_offset_hours` ahead of UTC.
    """
    runs, shift, flags = Runs(Request.of(options)), zone_shift(utc_offset_hours), {}
    with reading_text(file) as (blocks, faults):
        for name, station in _stations(_whole_lines(blocks, faults), faults).items():
            kinds, marks = np.unique(station.marks, return_inverse=True)
            (numbers := LineNumbers()).add(np.array(station.lines))
            columns = {0: np.array(station.values), 1: marks.astype(np.float64)}
            rows = Rows(np.array(station.times, np.int64) - shift, numbers, columns)
            times, columns = timed_rows.sound_rows(rows, faults)
            if np.isnan(columns[0]).all():
                faults.add(f"{name} is dead: every hour is marked as lost, so it is left out")
            marked = {str(kind): columns[1] == n for n, kind in enumerate(kinds) if kind}
            if unknown := sorted(marked.keys() - {_LOST, _INTERPOLATED}):
                faults.add(f"{name} has hours with the unknown mark {unknown[0]}, which are kept")
            flags[name] = timed_rows.flag_spans(times, marked)
            header = {
                "station": name,
                "channel": "RSV",
                "units": STRAIN,
                "table": {"heading": name},
            }
            timing = timed_rows.Timing.of(times, SECOND / _HOUR, SECOND)
            timed_rows.add_channel(runs, header, columns[0], timing)
        if not runs:
            raise faults.error("no hour has a value")
    for trace in (stream := runs.stream()):
        trace.stats.table.flags = flags[trace.stats.station]
    return stream
