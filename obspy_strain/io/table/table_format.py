"""STRAIN_TABLE: CSV or TSV with a column of time stamps, and units in the headings."""

import csv
import io
import os
import re
from collections.abc import Iterable
from typing import IO, Any

import numpy as np
from obspy import Stream, UTCDateTime

from obspy_strain.core.errors import FormatError, InputError, suggest
from obspy_strain.core.text import Readable, name_of, read_text
from obspy_strain.core.units import COUNTS, STRAIN, finite
from obspy_strain.io.reading import Faults, format_check, write_bytes
from obspy_strain.io.runs import Request
from obspy_strain.io.table.columns import choose_columns, headers_of
from obspy_strain.io.table.times import TimeOptions, read_times, time_columns, zone_in_title
from obspy_strain.io.text import delimited, timed_rows
from obspy_strain.io.text.dates import INVALID, looks_like_date
from obspy_strain.io.text.delimited import Cells, Start
from obspy_strain.io.text.headings import SEED_ID, parse_heading, plain_units
from obspy_strain.io.text.numerals import decimal_mark, is_number, parse_numbers, plain_text
from obspy_strain.io.time_grid import on_one_grid

_DELIMITERS = "\t;,|"
_HINT = re.compile(r"str|count|cts|\u03b5|m/m|m3|\.[^.\s]*\.[^.\s]*\.", re.I)


def _is_row(cells: Cells) -> bool:
    dated = [n for n, cell in enumerate(cells[:8]) if looks_like_date(cell)]
    numbers = sum(is_number(cell) for n, cell in enumerate(cells[:12]) if n not in dated)
    return numbers >= (1 if dated else 2)


def _has_time(headings: Cells, row: Cells) -> bool:
    return bool(time_columns(headings, row))


def _are_ours(headings: Cells, row: Cells) -> bool:
    """Whether there is a time, and a column of strain, of counts or of a SEED channel."""

    def is_channel(text: str) -> bool:
        name, unit, _ = parse_heading(text)
        units = plain_units(unit or "")[1]
        return STRAIN in text.lower() or units in (STRAIN, COUNTS) or bool(SEED_ID.fullmatch(name))

    hinted = [heading for heading in headings[:64] if _HINT.search(heading)]
    return any(map(is_channel, hinted)) and _has_time(headings, row)


@format_check
def is_table(file: Readable) -> bool:
    """Whether a file is a table with time stamps and a heading that speaks of strain."""
    lines = delimited.head_lines(file)
    if not any(map(_HINT.search, lines)):
        return False
    return delimited.find_start(lines, _DELIMITERS, _is_row, _are_ours) is not None


def _find_start(lines: list[str]) -> Start:
    for are_headings in (_are_ours, _has_time):
        if start := delimited.find_start(lines, _DELIMITERS, _is_row, are_headings):
            return start
    raise FormatError(
        f"no row of headings with time stamps and numbers below it is in the first "
        f"{delimited.MAX_TITLE_LINES} lines; a table starts as time_utc,areal_microstrain"
    )


def _refuse_second_table(lines: list[str], start: Start, suspects: Iterable[int]) -> None:
    """Other headings further down may bring other units."""
    for number in suspects:
        cells = delimited.split(lines[number - 1], start.delimiter)
        if not any(map(is_number, cells)) and _are_ours(cells, start.row):
            raise FormatError(f"line {number} starts a table with other headings; split the file")


def _rows(
    lines: list[str], decimal: str | None, clock: TimeOptions, faults: Faults
) -> tuple[Cells, timed_rows.Rows]:
    """The headings of the columns that are not the time, and every row."""
    start = _find_start(lines)
    columns, numbers = delimited.read_columns(lines, start, faults)
    if not numbers:
        raise FormatError(f"no row fits the headings: {' '.join(faults.messages[:1])}")
    timed = time_columns(start.headings, start.row)
    others = [n for n in range(len(columns)) if n not in timed]
    mark = decimal_mark([columns[n] for n in others], start.delimiter, decimal)
    headings = [start.headings[n] for n in timed]
    times = read_times(headings, [columns[n] for n in timed], mark, clock)
    _refuse_second_table(lines, start, np.array(numbers)[times == INVALID][:100])
    zone = zone_in_title(headings, "\n".join(lines[: start.index - 1]))
    if zone and clock.utc_offset_hours is None:
        faults.add(
            f"the title says {zone.upper()}, but times are read as UTC; pass utc_offset_hours"
        )
    values = np.array([parse_numbers(columns[n], mark) for n in others]).reshape(-1, len(times))
    return [start.headings[n] for n in others], timed_rows.Rows(times, np.array(numbers), values)


def read_table(
    file: Readable,
    *,
    units: str | None = None,
    missing_value: float | None = None,
    gap_flag: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Stream:
    """The reader behind `obspy.read`: one channel for each column, with strain as plain strain.

    `units` serves for headings that give none. Empty cells, those equal to `missing_value` and
    rows with a 1 under the heading `gap_flag` are gaps. `decimal`, `time_format` (as for
    `strptime`), `utc_offset_hours` and `record_start` settle what a file leaves ambiguous.
    """
    lines = plain_text(read_text(file, delimited.MAX_BYTES)).split("\n")
    clock = TimeOptions(*(options.get(name) for name in TimeOptions._fields))
    with Faults(name_of(file)) as faults:
        try:
            headings, rows = _rows(lines, decimal, clock, faults)
            columns, flags = choose_columns(headings, rows.values, units, faults)
        except FormatError as error:
            raise faults.named(error) from None
        if gap_flag is not None and gap_flag not in flags:
            raise InputError(f"{gap_flag!r} is not a column of 0 and 1; {suggest(gap_flag, flags)}")
        values = rows.values[[*(column.position for column in columns), *flags.values()]]
        rows = timed_rows.sound_rows(rows._replace(values=values), faults)
        flagged = dict(zip(flags, rows.values[len(columns) :] == 1, strict=True))
        values = rows.values[: len(columns)]
        _mask_missing(values, missing_value, faults)
        if gap_flag is not None:
            values[:, flagged[gap_flag]] = np.nan
        values *= np.array([[column.factor] for column in columns])
        rate, tolerance = timed_rows.infer_rate(rows, faults.name)
        headers = headers_of(columns, rate, faults.name)
        stream = timed_rows.to_stream(
            rows._replace(values=values), headers, tolerance, Request.of(options)
        )
    spans = {name: _spans(rows.times, flag) for name, flag in flagged.items()}
    for trace in stream:
        trace.stats.table.flags = spans
    return stream


def _mask_missing(values: np.ndarray, missing_value: float | None, faults: Faults) -> None:
    if missing_value is not None:
        values[values == finite("missing_value", missing_value)] = np.nan
        return
    for marker in (999999, 99999, 9999.999, -999, -9999, -99999, -999999):
        for column in values[(values == marker).any(axis=1)][:1]:
            # Counts may pass through such a number, but do not jump to it.
            others = column[np.isfinite(column) & (column != marker)]
            if not len(others) or np.abs(others - marker).min() > 0.1 * abs(marker):
                faults.add(
                    f"{marker} is read as data; if it marks gaps, pass missing_value={marker}"
                )


def _spans(times: np.ndarray, flag: np.ndarray) -> list[tuple[UTCDateTime, UTCDateTime]]:
    edges = np.flatnonzero(np.diff(flag, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
    return [(UTCDateTime(ns=int(times[a])), UTCDateTime(ns=int(times[b]))) for a, b in edges]


def _heading(id: str, units: str | None) -> str:
    text = " ".join((f"{id} ({units})" if units else id).split())
    # A spreadsheet would run such text as a formula.
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "'")) else text


def write_table(
    stream: Stream,
    file: str | os.PathLike[str] | IO[Any],
    *,
    delimiter: str | None = None,
    **_: Any,
) -> None:
    """Write ``time_utc`` and a column ``NET.STA.LOC.CHA (units)`` for each channel.

    Numbers keep every digit, and gaps are empty cells or absent rows. The delimiter is a tab if
    the file's name ends in ``.tsv``, and otherwise a comma.
    """
    delimiter = delimiter or ("\t" if name_of(file).lower().endswith(".tsv") else ",")
    if len(delimiter) != 1 or delimiter not in _DELIMITERS:
        raise InputError(f"delimiter must be one of {_DELIMITERS!r}, not {delimiter!r}")
    grid = on_one_grid(stream)
    times = grid.times(rows := grid.rows())
    unit = next(
        u
        for u, ns in [("s", 10**9), ("ms", 10**6), ("us", 10**3), ("ns", 1)]
        if not (times % ns).any()
    )
    stamps = times.astype("M8[ns]").astype(f"M8[{unit}]").astype(str).tolist()
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(["time_utc", *(_heading(c.id, c.units) for c in grid.columns)])
    writer.writerows(zip(stamps, *grid.cells(rows, ""), strict=True))
    write_bytes(file, text.getvalue().encode())
