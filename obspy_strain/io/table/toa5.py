"""TOA5, the text of Campbell Scientific's loggers: logger, names, units, processing, rows."""

from obspy_strain.core.errors import FormatError
from obspy_strain.io.table.columns import Column, Layout
from obspy_strain.io.table.times import time_columns
from obspy_strain.io.text.dates import looks_like_date
from obspy_strain.io.text.delimited import DELIMITERS, Start, is_filled, split, trimmed
from obspy_strain.io.text.headings import parse_heading

SIGNATURE = "TOA5"


def first_line(lines: list[str]) -> int | None:
    """The index of the line that names the logger, if this is a TOA5 file."""
    cells = (line.lstrip("\"' ").upper()[:5] for line in lines[:12])
    ends = f"{DELIMITERS}\"'"
    return next((n for n, c in enumerate(cells) if c[:4] == SIGNATURE and c[4:] in ends), None)


def toa5_layout(lines: list[str], first: int) -> Layout:
    """The columns under their own names and units, at the station that the logger is named for."""
    delimiter = next((d for d in DELIMITERS if d in lines[first]), ",")
    # The lines of units and of processing may hold nothing but delimiters.
    numbered = [(n, split(line, delimiter)) for n, line in enumerate(lines) if delimiter in line]
    logger, names, units, *_ = [cells for n, cells in numbered if n >= first] + [[]] * 2
    dated = [(n, cells) for n, cells in numbered if n > first and looks_like_date(cells[0])]
    if not dated or looks_like_date("".join(units[:1])) or not is_filled("".join(names)):
        raise FormatError(
            "a TOA5 file has lines of names, units and processing, then rows that start with a "
            "time stamp; export it again with its headings and TIMESTAMP"
        )
    # The line of processing (Avg, Smp) is followed by the first row, whatever that holds.
    heading_lines = [n for n, _ in numbered if n >= first][:4]
    start = Start(trimmed(names), dated[0][1], delimiter, min(heading_lines[-1] + 1, dated[0][0]))
    timed = time_columns(start.headings, start.row)
    columns = []
    for position, (name, unit) in enumerate(
        zip(start.headings, units + [""] * len(names), strict=False)
    ):
        if position in timed or unit in ("RN", "TS") or name.upper() == "RECORD":
            continue
        # Brackets number the elements of an array here, so only "areal_microstrain" gives a unit.
        own = parse_heading(name)
        described = own if own.loose and own.name and not unit else (name, unit or None, False)
        columns.append(Column(position, name, *described))
    return Layout(start, timed, columns, ("", "".join(logger[1:2]), ""))
