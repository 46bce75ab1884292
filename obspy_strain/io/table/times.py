"""Which columns of a table hold the time, and in which zone."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from obspy import UTCDateTime

from obspy_strain.core.errors import FormatError, warn
from obspy_strain.io.runs import zone_shift
from obspy_strain.io.text import dates
from obspy_strain.io.text.delimited import Cells, Start
from obspy_strain.io.text.headings import parse_heading, plain_units
from obspy_strain.io.text.numerals import is_number
from obspy_strain.io.text.stamps import Clock, Stamps

_NAMED = re.compile(
    r"time|date|epoch|unix|^utc|^t\b|^t_|zeit|datum|\u65e5\u6642|\u6642\u523b", re.I
)
_FIELDS = ("year|yr|yyyy", "month|mon|mo", "day|dd", "hour|hr|hh", "minute|min|mi", "second|sec|ss")
_ZONE = re.compile(rf"(?<![a-z])(?=[a-z])({dates.ZONE})(?![a-z])")
_LOCAL = re.compile(r"(?<![a-z])(local|lt|[pmecakb][sd]t|ces?t|ees?t|nz[sd]t|ist|hst)(?![a-z])")

_HALF_DAY = re.compile(r"[ap]\.?m\.?", re.I)
_ZONE_CELL = re.compile(rf"(?=[a-z]{{2}}|.*:)(?:{dates.ZONE})|{_LOCAL.pattern}")
_DIGITAL_CLOCK = re.compile(r"(hour|hr|hh|hhmm|hhmmss)=\d{1,6}|time=(\d{4}|\d{6})")


class TimeOptions(NamedTuple):
    """What the caller says of the time stamps."""

    time_format: str | None = None
    utc_offset_hours: float | None = None
    record_start: UTCDateTime | None = None


def names_time(heading: str) -> bool:
    """Whether a heading speaks of a time or a date."""
    return bool(_NAMED.search(heading) or re.fullmatch(_FIELDS[0], heading.lower()))


def time_columns(headings: Cells, row: Cells) -> list[int]:
    """A stamp, a date and a clock, or year to second; none if there is no time."""
    names = [heading.lower() for heading in headings]
    # Beside a year or an hour, "mm" is a month or a minute, and no length.
    meant = {"yyyy": "month", "hh": "minute"}
    names = [meant.get(a, b) if b == "mm" else b for a, b in pairwise(["", *names])]
    fields = [[n for n, name in enumerate(names) if re.fullmatch(f, name)] for f in _FIELDS]
    if all(fields[:4]) and len(row) > max(found[0] for found in fields[:4]):
        return [found[0] for found in fields if found] if fields[4] or not fields[5] else []
    cells = list(enumerate(row[: len(names)]))
    named = [n for n, name in enumerate(names[: len(row)]) if _NAMED.search(name)]
    # Eight digits of counts can look like a date, so they need a heading that says so.
    dated = [
        n for n, cell in cells if dates.looks_like_date(cell) and (n in named or not cell.isdigit())
    ]
    if not dated:
        return named[:1]
    first = next((n for n in dated if "utc" in names[n]), dated[0])
    clocks = [n for n, cell in cells if dates.looks_like_clock(cell)]
    # Hours in plain digits can be read with a time_format, and must not be passed over.
    clocks += [n for n, cell in cells if _DIGITAL_CLOCK.fullmatch(f"{names[n]}={cell}")]
    timed = [first, *clocks[:1]] if ":" not in row[first] else [first]
    return timed + [n for n, cell in cells if n == timed[-1] + 1 and _HALF_DAY.fullmatch(cell)]


def zone_column(start: Start, timed: list[int]) -> int | None:
    """The column after the time, if it alone names the zone."""
    own = " ".join(cells[n] for cells in (start.headings, start.row) for n in timed if cells[n:])
    cell = "".join(start.row[timed[-1] + 1 :][:1]).lower()
    stated = _ZONE.search(own.lower()) or re.search(r":[\d.,]+ ?[-+]\d", own)
    return timed[-1] + 1 if _ZONE_CELL.fullmatch(cell) and not stated else None


def refuse_second_clock(start: Start, timed: list[int]) -> None:
    """Loggers set side by side have a column of times each, and only the first would be used."""
    first, cells = timed[0], list(zip(start.headings, start.row, strict=False))
    for n, (heading, cell) in enumerate(cells[:-1]):
        again = re.sub(r"[\W_\d]", "", heading) == re.sub(r"[\W_\d]", "", cells[first][0])
        if n > timed[-1] + 1 and again and dates.looks_like_date(cell):
            theirs = [start.row[n - first + k :][:1] for k in timed]
            if theirs != [[start.row[k]] for k in timed]:
                raise FormatError(
                    f"columns {first + 1} and {n + 1} hold different times; give each its own file"
                )


def _offset(heading: str, hours: float | None) -> int:
    zone = _ZONE.search(heading.lower())
    if hours is not None:
        if zone and dates.zone_offset(zone[1]) != zone_shift(hours):
            warn(
                f"utc_offset_hours={hours:g} is used, though the heading {heading!r} says otherwise"
            )
        return zone_shift(hours)
    if zone:
        return dates.zone_offset(zone[1])
    if _LOCAL.search(heading.lower()):
        raise FormatError(f"{heading!r} is a local time; pass utc_offset_hours (9 for Japan)")
    return 0


def zone_in_title(headings: Cells, title: str) -> str | None:
    """A zone other than UTC that the lines above the headings name, and the headings do not."""
    if _ZONE.search(" ".join(headings).lower()):
        return None
    zones = [zone for zone in _ZONE.findall(title.lower()) if dates.zone_offset(zone)]
    return next(iter(zones + _LOCAL.findall(title.lower())), None)


def _counted(heading: str, cell: str, start: UTCDateTime | None) -> Callable[[list], np.ndarray]:
    if re.search("unix|epoch|posix", heading.lower()) and not re.search(r"ms\b|milli", heading):
        start = start or UTCDateTime(0)
    elif start is None or plain_units(parse_heading(heading).unit or "s")[1] != "s":
        raise FormatError(
            f"the column {heading!r} holds plain numbers such as {cell}, and not dates. Save "
            "the times as 2011-03-11T05:46:23, or pass record_start if they are seconds"
        )

    def read(columns: list[np.ndarray]) -> np.ndarray:
        # A float holds the seconds from 1970 only to a microsecond.
        times = dates.nanoseconds(0, columns[0])
        rounded = np.where(times == dates.INVALID, times, (times + 500) // 1000 * 1000)
        return dates.shifted(rounded, UTCDateTime(start).ns)

    return read


def clock_for(start: Start, columns: list[int], options: TimeOptions) -> Clock:
    """What reads each row's UTC time from the columns that `time_columns` found."""
    headings = [start.headings[n] for n in columns]
    zone = zone_column(start, columns)
    said = [] if zone is None else [re.sub("^(?=[-+])", "UTC", start.row[zone])]
    offset = _offset(" ".join(dict.fromkeys(headings + said)), options.utc_offset_hours)

    def from_fields(fields: list[np.ndarray]) -> np.ndarray:
        times = dates.field_times(fields + [np.zeros(len(fields[0]))] * (6 - len(fields)))
        return dates.shifted(times, -offset)

    if len(columns) > 3:
        return Clock(columns, from_fields)
    cell = " ".join(start.row[n] for n in columns)
    if not options.time_format and is_number(cell) and not dates.looks_like_date(cell):
        return Clock(columns, _counted(headings[0], cell, options.record_start))
    return Stamps(columns, offset, options.time_format)
