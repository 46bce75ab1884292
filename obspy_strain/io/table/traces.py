"""From the rows of a table whose layout is known to its Traces."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from obspy import Stream, UTCDateTime

from obspy_strain.core.errors import FormatError, InputError, suggest
from obspy_strain.core.units import STRAIN
from obspy_strain.io.reading import Faults
from obspy_strain.io.runs import Request, Runs
from obspy_strain.io.table import pbo
from obspy_strain.io.table.columns import Channel, Layout, choose_channels, headers_of
from obspy_strain.io.table.layouts import refuse_second_table
from obspy_strain.io.table.times import TimeOptions, clock_for, zone_in_title
from obspy_strain.io.text.blocks import Block, after_line
from obspy_strain.io.text.dates import INVALID
from obspy_strain.io.text.delimited import Cells
from obspy_strain.io.text.markers import mark_gaps, point_out_markers
from obspy_strain.io.text.row_reader import RowReader, Rows
from obspy_strain.io.text.timed_rows import Timing, add_channel, flag_spans, infer_rate, sound_rows

_SCALED = re.compile(r"(?:milli|micro|nano)[ -]?strain|\u03bc\u03b5|\b[nu]str(?:ain)?\b", re.I)


def _one_label(heading: str) -> Callable[[Cells], np.ndarray]:
    """A reader for a column of station or channel names, which refuses a second name."""
    seen: set[str] = set()

    def read(cells: Cells) -> np.ndarray:
        seen.update(cell for cell in cells if cell and cell != heading)
        if len(seen) > 1:
            one, other = sorted(seen)[:2]
            raise FormatError(
                f"the column {heading!r} holds both {one!r} and {other!r}; give each its own "
                "column or its own file"
            )
        return np.zeros(len(cells))

    return read


def _rows(
    layout: Layout, lines: list[str], blocks: Iterator[Block], options: Mapping, faults: Faults
) -> Rows:
    start, said = layout.start, TimeOptions(*map(options.get, TimeOptions._fields))
    words = {n: _one_label(start.headings[n]) for n in layout.labels}
    reader = RowReader(
        start,
        clock_for(start, layout.timed, said),
        [column.position for column in layout.columns],
        faults,
        words=words | dict.fromkeys(layout.grades, pbo.grades_of),
        decimal=options.get("decimal"),
        known_lines=lines[: start.index],
    )
    try:
        rows = reader.rows(after_line(blocks, start.index))
    finally:  # A second table is the better explanation of any other error.
        refuse_second_table(layout, reader.strays)
    if not len(rows.times):
        raise FormatError(f"no row fits the headings: {' '.join(faults.messages[:1])}")
    if (rows.times == INVALID).all():
        raise FormatError(
            f"the time {' '.join(start.row[n] for n in layout.timed)!r} is ambiguous or "
            "unreadable; write it as 2011-03-11T05:46:23, or pass its time_format, such as "
            "'%d/%m/%y %H:%M:%S'"
        )
    headings = [start.headings[n] for n in layout.timed]
    zone = zone_in_title(headings, "\n".join(lines[: start.index - 1]))
    if zone and said.utc_offset_hours is None:
        faults.add(
            f"the title says {zone.upper()}, but times are read as UTC; pass utc_offset_hours"
        )
    return rows


def _doubt_plain_strain(
    layout: Layout, channels: list[Channel], title: list[str], faults: Faults
) -> None:
    """A heading such as "areal_strain" may leave its unit to a title, or to another column."""
    bare = [c.column for c in channels if c.column.loose and c.factor == 1 and c.units == STRAIN]
    if bare and (unit := _SCALED.search(" ".join([*title, *layout.start.row]))):
        faults.add(
            f"{bare[0].heading!r} is read as plain strain, but the file speaks of {unit[0]}; "
            "pass units= to settle it"
        )


def _timing(layout: Layout, times: np.ndarray, faults: Faults) -> Timing:
    if len(times) == 1 and layout.interval:
        return Timing.of(times, 1 / layout.interval, 1)
    timing = Timing.of(times, *infer_rate(times, faults.name))
    lone = np.diff(timing.firsts, append=len(times)) == 1
    if (changed := lone[:-2] & lone[1:-1] & lone[2:]).any():
        faults.add(
            f"from {UTCDateTime(ns=int(timing.starts[changed.argmax()]))} the rows are not "
            f"{1 / timing.rate:g} s apart, so each is a Trace of its own; if the rate changes, "
            "split the file there"
        )
    return timing


def _flags(
    layout: Layout, columns: dict[str, int], values: dict[int, np.ndarray]
) -> dict[str, np.ndarray]:
    """The rows that have each flag: a 1 in a column of its own, or a grade other than good."""
    flags = {heading: values[position] == 1 for heading, position in columns.items()}
    for position, prefix in layout.grades.items():
        for place, name in list(enumerate(pbo.GRADES.values()))[1:]:
            flags[prefix + name] = values[position] == place
        flags[f"{prefix}bad"] |= np.isnan(values[position])  # A letter that is no grade.
    return flags


def _gaps(channel: Channel, layout: Layout, gap_flag: str | None) -> list[str]:
    """The flags that make gaps in a channel. Naming one keeps the values that are graded bad."""
    if channel.column.quality is None:
        return [] if gap_flag is None or layout.grades else [gap_flag]
    names = ("missing", gap_flag or "bad")
    return [layout.grades[channel.column.quality] + name.removeprefix("atmp_c_") for name in names]


def _own_timing(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, Timing] | None:
    """The values and timing of a slower sensor, whose rows are evenly spaced and never adjacent."""
    known = ~np.isnan(values)
    if (known[1:] & known[:-1]).any():
        return None
    try:
        return values[known], Timing.of(times[known], *infer_rate(times[known], ""))
    except FormatError:
        return None


def table_traces(
    layout: Layout, lines: list[str], blocks: Iterator[Block], options: dict, faults: Faults
) -> Stream:
    """The Traces of the table that starts with these `lines`, by the options of `read_table`."""
    runs, gap_flag = Runs(Request.of(options)), options.get("gap_flag")
    given, units = options.get("missing_value"), options.get("units")
    rows = _rows(layout, lines, blocks, options, faults)
    for column in layout.columns:
        mark_gaps(rows.values[column.position], column.missing, given)
    columns = pbo.with_pressure_unit(layout.columns, rows.values)
    channels, flag_columns = choose_channels(columns, rows.values, units, faults)
    if units is None:
        _doubt_plain_strain(layout, channels, lines[: layout.start.index - 1], faults)
    wanted = {*(c.column.position for c in channels), *flag_columns.values(), *layout.grades}
    for position in set(rows.values) - wanted:
        del rows.values[position]
    times, values = sound_rows(rows, faults)
    del rows
    flags = _flags(layout, flag_columns, values)
    if gap_flag is not None and gap_flag not in flags:
        raise InputError(f"{gap_flag!r} is not a column of 0 and 1; {suggest(gap_flag, flags)}")
    if given is None:
        unmarked = [c.column.position for c in channels if c.column.missing is None]
        point_out_markers([values[position] for position in unmarked], faults)
    timing, spans = _timing(layout, times, faults), flag_spans(times, flags)
    series: list[Any] = []
    for channel in channels:
        samples = values.pop(channel.column.position)
        for name in _gaps(channel, layout, gap_flag):
            samples[flags.get(name, False)] = np.nan
        if np.isnan(samples).all():
            faults.add(
                f"the column {channel.column.heading!r} is left out: all its values are flagged"
            )
        samples *= channel.factor
        series.append((channel.column.sparse and _own_timing(times, samples)) or (samples, timing))
    del times, samples
    for header in headers_of(channels, layout, timing.rate):
        add_channel(runs, header, *series.pop(0))
    for trace in (stream := runs.stream()):
        trace.stats.table.flags = spans
    return stream
