"""Time stamps as people write them, to nanoseconds from 1970."""

import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.errors import FormatError
from obspy_strain.io.runs import SECOND

DAY = 86400 * SECOND
INVALID = np.iinfo(np.int64).min
_MONTHS = "january february march april may june july august september october november december"
_FILLER = re.compile(r"st|nd|rd|th|of|at|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
ZONE = r"(?:(?:utc|gmt|ut) ?)?[-+]\d\d?(?::?\d\d)?|z|utc|gmt|ut|jst"
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[ ,_]+)(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?"
    rf" ?({ZONE})?( \d{{4}})?$"
)
_COMPACT = re.compile(r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)")
_DATE = re.compile(
    r"\d{4}[-/.\u5e74] ?\d\d?[-/.\u6708] ?\d|\d{4}[-/]\d{3}(?![\d.])|\d\d?([-/.]) ?\d\d?\1 ?\d\d"
    r"|(?:19|20)\d\d[01]\d[0-3]\d(?:[t _]?\d{6}|$)"
    r"|.{0,20}\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d\d",
    re.I,
)
_ISO = re.compile(r"(?:(?:1[89]|2[01])\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?\n)+")
# Year, month and day markers become blanks, and those of the hour and the minute colons.
_KANJI = {0x5E74: "-", 0x6708: "-", 0x65E5: " ", 0x6642: ":", 0x5206: ":", 0x79D2: None}


def calendar_days(year: np.ndarray, month: ArrayLike | None, day: np.ndarray) -> np.ndarray:
    """Days from 1970, NaN where there is no such date. Without `month`, days of the year."""
    first = np.asarray(1 if month is None else month)
    valid = (year >= 1700) & (year < 2200) & (first >= 1) & (first <= 12) & (day >= 1)
    year, first, day = (np.where(valid & np.isfinite(day), part, 1) for part in (year, first, day))
    months = ((year - 1970) * 12 + first - 1).astype(np.int64)
    begins, ends = (
        (months + later).astype("M8[M]").astype("M8[D]").astype(np.int64)
        for later in (0, 12 if month is None else 1)
    )
    whole = (year % 1 == 0) & (first % 1 == 0) & (day % 1 == 0)
    return np.where(valid & whole & (day <= ends - begins), begins + day - 1, np.nan)


def nanoseconds(days: ArrayLike, seconds: np.ndarray) -> np.ndarray:
    """Times from days and seconds, `INVALID` where either is NaN or out of reach."""
    valid = np.abs(np.asarray(days) * 86400 + seconds) < 8e9
    days, seconds = np.where(valid, days, 0), np.where(valid, seconds, 0)
    whole = np.floor(seconds)
    times = (days * 86400 + whole).astype(np.int64) * SECOND
    return np.where(valid, times + np.rint((seconds - whole) * SECOND).astype(np.int64), INVALID)


def shifted(times: np.ndarray, shift: int) -> np.ndarray:
    """The times `shift` ns later; those that are invalid stay so."""
    return np.where(times == INVALID, INVALID, times + shift)


def field_times(fields: Sequence[np.ndarray]) -> np.ndarray:
    """Times from columns of year, month, day, hour, minute and second."""
    year, month, day, hour, minute, second = (np.where(np.isinf(f), np.nan, f) for f in fields)
    valid = (np.minimum(hour, np.minimum(minute, second)) >= 0) & (hour < 24)
    valid &= np.maximum(minute, second) < 60
    hour, minute, second = (np.where(valid, part, np.nan) for part in (hour, minute, second))
    changes = (year[1:] != year[:-1]) | (month[1:] != month[:-1]) | (day[1:] != day[:-1])
    firsts = np.flatnonzero(np.append(True, changes)[: len(year)])
    days = calendar_days(year[firsts], month[firsts], day[firsts])
    days = np.repeat(days, np.diff(firsts, append=len(year)))
    return nanoseconds(days, 3600 * hour + 60 * minute + second)


def looks_like_date(cell: str) -> bool:
    """Whether a cell starts as a date does."""
    return len(cell) < 60 and _DATE.match(cell) is not None


def looks_like_clock(cell: str) -> bool:
    """Whether a cell is a time of day."""
    return _CLOCK.match(cell.lower()) is not None


def zone_offset(zone: str) -> int:
    """How far a zone that matches `ZONE` is ahead of UTC, in ns."""
    if signed := re.search(r"([-+])(\d\d?)(?::?(\d\d))?$", zone):
        return int(f"{signed[1]}1") * (int(signed[2]) * 60 + int(signed[3] or 0)) * 60 * SECOND
    return 9 * 3600 * SECOND if zone == "jst" else 0


def _day(year: int, month: int, day: int) -> int | None:
    try:
        date = datetime.date(year, month, day)
    except (ValueError, OverflowError):
        return None
    return (date - datetime.date(1970, 1, 1)).days if 1700 <= year < 2200 else None


@functools.lru_cache(maxsize=256)
def _readings(date: str) -> tuple[int | None, int | None]:
    """Days from 1970 if the day comes before the month, and if it comes after."""
    words = [word for word in re.findall("[a-z]+", date) if not _FILLER.fullmatch(word)]
    named = [
        n
        for n, name in enumerate(_MONTHS.split(), 1)
        for w in words
        if name.startswith(w) and len(w) > 2
    ]
    digits = re.findall(r"\d+", date)
    if len(digits) == 1 and len(digits[0]) == 8:
        digits = [digits[0][:4], digits[0][4:6], digits[0][6:]]
    numbers, sizes, day = list(map(int, digits)), list(map(len, digits)), None
    if len(named) != len(words) or len(named) > 1:
        return None, None
    if named and len(numbers) == 2:
        day = _day(max(numbers), named[0], min(numbers))
    elif sizes == [4, 3] and (first := _day(numbers[0], 1, 1)) is not None:
        day = first + numbers[1] - 1
        day = day if first <= day <= (_day(numbers[0], 12, 31) or 0) else None
    elif not named and len(numbers) == 3:
        if sizes[0] != 4:
            day = _day(*numbers[::-1])
            # Nobody puts the month first between full stops.
            return day, day if "." in date else _day(numbers[2], *numbers[:2])
        day = _day(*numbers)
    return day, day


def days_in_one_order(dates: Sequence[str]) -> dict[str, int | None]:
    """Days from 1970, with the day before the month or after it, as most of these dates allow."""
    readings = {date: _readings(date) for date in dates}
    valid = [sum(both[order] is not None for both in readings.values()) for order in (0, 1)]
    differing = sorted(date for date, both in readings.items() if both[0] != both[1])
    if differing and valid[0] == valid[1]:
        raise FormatError(
            f"the date {differing[0]!r} is ambiguous: the day or the month may come first; pass "
            "time_format, such as '%d/%m/%Y %H:%M:%S' or '%m/%d/%Y %H:%M:%S'"
        )
    return {date: both[valid[1] > valid[0]] for date, both in readings.items()}


def _split(cell: str, offset: int) -> tuple[str, int | None]:
    """The date's text, and the UTC time in ns from its midnight."""
    cell = " ".join(cell.lower().translate(_KANJI).split()).rstrip(":")[:80]
    cell = _COMPACT.sub(r"\1 \2:\3:\4", cell)
    if (clock := _CLOCK.search(cell)) is None:
        return cell, None if ":" in cell else -offset
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
    fraction, half, zone, year = clock.group(4, 5, 6, 7)
    valid = (
        minute < 60
        and second < 60
        and (1 <= hour <= 12 if half else (hour, minute, second) <= (24, 0, 0))
    )
    hour = hour % 12 + 12 * (half == "p") if half else hour
    time = (hour * 3600 + minute * 60 + second) * SECOND + int((fraction or "").ljust(9, "0")[:9])
    date = cell[: clock.start()] + (year or "")
    return date, time - (zone_offset(zone) if zone else offset) if valid else None


def _with_format(cell: str, time_format: str, offset: int) -> int:
    try:
        time = datetime.datetime.strptime(cell, time_format)
    except (ValueError, re.error):
        return INVALID
    if not 1700 <= time.year < 2200:
        return INVALID
    since = time - datetime.datetime(1970, 1, 1, tzinfo=time.tzinfo and datetime.UTC)
    return since // datetime.timedelta(microseconds=1) * 1000 - (0 if time.tzinfo else offset)


def parse_times(
    cells: Sequence[str], offset: int, time_format: str | None = None
) -> tuple[np.ndarray, list[str]]:
    """UTC times, `INVALID` where a cell is none. Those without a zone are `offset` ns ahead.

    A date that reads otherwise with the month first is returned as text, beside a time that counts
    from its midnight. For all other cells that text is empty.
    """
    open_dates = [""] * len(cells)
    if time_format:
        return np.array([_with_format(c, time_format, offset) for c in cells], np.int64), open_dates
    bare = cells if offset else [cell.removesuffix("Z") for cell in cells]
    if all(_ISO.fullmatch("\n".join(bare[n : n + 4096]) + "\n") for n in range(0, len(bare), 4096)):
        try:
            return np.array(bare, "M8[ns]").astype(np.int64) - offset, open_dates
        except ValueError:
            pass
    times = np.full(len(cells), INVALID)
    for n, (date, time) in enumerate(_split(cell, offset) for cell in cells):
        day, month_first = _readings(date)
        if time is not None and day != month_first:
            times[n], open_dates[n] = time, date
        elif time is not None and day is not None:
            times[n] = day * DAY + time
    return times, open_dates
