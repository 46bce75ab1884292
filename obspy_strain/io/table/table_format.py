"""STRAIN_TABLE: text with a column of time stamps and units in the headings; PBO's and TOA5 too."""

import csv
import io
import os
from typing import IO, Any

from obspy import Stream

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.text import Readable, name_of
from obspy_strain.io import geocsv
from obspy_strain.io.reading import format_check, write_bytes
from obspy_strain.io.table.layouts import find_layout, speaks_of_strain
from obspy_strain.io.table.traces import table_traces
from obspy_strain.io.text.blocks import first_lines, head_lines, reading_text
from obspy_strain.io.text.headings import parse_heading
from obspy_strain.io.time_grid import on_one_grid

_WRITTEN_DELIMITERS = "\t;,|"


@format_check
def is_table(file: Readable) -> bool:
    """Whether a file is TOA5, or a table with time stamps and a heading that speaks of strain."""
    lines = head_lines(file)
    return not geocsv.has_signature(lines) and speaks_of_strain(lines)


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
    options.update(units=units, missing_value=missing_value, gap_flag=gap_flag, decimal=decimal)
    with reading_text(file) as (blocks, faults):
        lines, blocks = first_lines(blocks)
        if geocsv.has_signature(lines):
            return geocsv.geocsv_traces(lines, blocks, options, faults)
        return table_traces(find_layout(lines, faults.name), lines, blocks, options, faults)


def _heading(id: str, units: str | None) -> str:
    # Empty brackets keep the end of a name such as "depth_m" from being read as its unit.
    text = f"{id} ({units or ''})" if units or parse_heading(id).name != id else id
    name, unit, _ = parse_heading(text := " ".join(text.split()))
    if (name.removeprefix("'"), unit, id.count(".")) != (id.removeprefix("'"), units or None, 3):
        warn(f"the heading {text!r} will not read back as the same codes and units")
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
    if len(delimiter) != 1 or delimiter not in _WRITTEN_DELIMITERS:
        raise InputError(f"delimiter must be one of {_WRITTEN_DELIMITERS!r}, not {delimiter!r}")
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
