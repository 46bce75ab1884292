"""Finding a table's headings among its first lines, and whose layout they are."""

import re
from collections.abc import Callable
from dataclasses import replace

from obspy_strain.core.errors import FormatError
from obspy_strain.core.units import COUNTS, STRAIN
from obspy_strain.io.table import pbo, toa5
from obspy_strain.io.table.columns import Layout, plain_layout
from obspy_strain.io.table.times import names_time, refuse_second_clock, time_columns
from obspy_strain.io.text.blocks import MAX_TITLE_LINES
from obspy_strain.io.text.dates import looks_like_date
from obspy_strain.io.text.delimited import (
    ANY_TEXT,
    BLANKS,
    Cells,
    Start,
    find_starts,
    trimmed,
    with_unit,
)
from obspy_strain.io.text.headings import (
    SEED_ID,
    is_other_unit,
    is_units_row,
    parse_heading,
    plain_units,
)
from obspy_strain.io.text.numerals import is_number

_HINT = re.compile(r"str|count|cts|\u03b5|m/m|m3|\.[^.\s]*\.[^.\s]*\.|[(\[]ms[)\]]|ch3", re.I)


def _is_row(cells: Cells) -> bool:
    dated = [n for n, cell in enumerate(cells[:8]) if looks_like_date(cell)]
    numbers = sum(is_number(cell) for n, cell in enumerate(cells[:12]) if n not in dated)
    return numbers >= (1 if dated else 2)


def _is_empty_row(cells: Cells) -> bool:
    """A record may start with more rows without a value than the lines that are searched."""
    timed = any(map(looks_like_date, cells[:2])) or is_number(cells[0])
    return timed and len(cells) > 1


def _has_named_time(start: Start) -> bool:
    headings = [start.headings[n] for n in time_columns(start.headings, start.row)]
    return any(names_time(heading) or pbo.SITE.fullmatch(heading) for heading in headings)


def _has_time(start: Start) -> bool:
    # Between blanks, any title of the right number of words would pass for headings.
    if start.delimiter == BLANKS:
        return _has_named_time(start)
    return bool(time_columns(start.headings, start.row))


def _is_channel(heading: str) -> bool:
    name, unit, _ = parse_heading(heading)
    units = plain_units(unit or "")[1]
    return STRAIN in heading.lower() or units in (STRAIN, COUNTS) or bool(SEED_ID.fullmatch(name))


def _is_ours(start: Start) -> bool:
    """Whether there is a time, and a column of strain, of counts or of a SEED channel."""
    hinted = [heading for heading in start.headings[:64] if _HINT.search(heading)]
    if start.delimiter == BLANKS:  # Any program's log may have times and a count.
        hinted = [heading for heading in hinted if heading.lower() != "count"]
    return (
        bool(hinted) and (any(map(_is_channel, hinted)) or pbo.is_pbo(start)) and _has_time(start)
    )


def _has_unit(start: Start) -> bool:
    units = [parse_heading(heading).unit for heading in start.headings[1:64]]
    return any(map(is_other_unit, units)) and _has_named_time(start)


def _first(
    lines: list[str], *tests: Callable[[Start], bool], hint: re.Pattern[str] = ANY_TEXT
) -> Start | None:
    """The start that passes the earliest of these tests."""
    for is_row in (_is_row, _is_empty_row):
        starts: list[Start] = []
        for start in find_starts(lines, is_row, hint):
            # Above headings that name the time there are only titles, whatever they speak of.
            if not (starts and starts[-1].row is start.row and _has_named_time(starts[-1])):
                starts.append(start)
        if found := next((start for test in tests for start in starts if test(start)), None):
            return found
    return None


def speaks_of_strain(lines: list[str]) -> bool:
    """Whether these lines start a table that is ours beyond doubt."""
    if toa5.first_line(lines) is not None:
        return True
    return any(map(_HINT.search, lines)) and _first(lines, _is_ours, hint=_HINT) is not None


def states_a_unit(lines: list[str]) -> bool:
    """Whether these lines start a table of times and of something in a unit that we know."""
    return _first(lines, _has_unit) is not None


def find_layout(lines: list[str], file_name: str, units: Cells | None = None) -> Layout:
    """The layout of the table that starts in these lines. `units` has one for each heading."""
    if (first := toa5.first_line(lines)) is not None:
        return toa5.toa5_layout(lines, first)
    if (start := _first(lines, _is_ours, _has_named_time, _has_time)) is None:
        raise FormatError(
            f"no row of headings with time stamps and numbers below it is in the first "
            f"{MAX_TITLE_LINES} lines. A table starts as time_utc,areal_microstrain, and is parted "
            "by commas, semicolons, tabs, bars or blanks, with as many headings as cells"
        )
    timed = time_columns(start.headings, start.row)
    refuse_second_clock(start, timed)
    described = start
    if units and len(units) == len(start.headings):
        headings = [with_unit(*pair) for pair in zip(start.headings, units, strict=True)]
        described = replace(start, headings=headings)
    layout = replace(plain_layout(described, timed, file_name), start=start)
    return pbo.pbo_layout(layout, file_name) if pbo.is_pbo(start) else layout


def refuse_second_table(layout: Layout, strays: dict[int, Cells]) -> None:
    """Other headings further down may bring other units, or another station."""
    start = layout.start
    for number, cells in strays.items():
        cells = trimmed(cells)
        if cells[:1] == [toa5.SIGNATURE]:
            is_start = "".join(cells[1:2]) != layout.codes[1]
        else:
            timed = [start.headings[n] for n in layout.timed]
            named = set(timed) <= set(cells) or _is_ours(replace(start, headings=cells))
            wordy = not any(is_number(cell) or looks_like_date(cell) for cell in cells)
            is_units = len(cells) == len(start.headings) and is_units_row(cells)
            is_start = wordy and len(cells) > 1 and (named or is_units)
        if is_start:
            raise FormatError(f"line {number} starts a table with other headings; split the file")
