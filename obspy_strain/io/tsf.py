"""TSF: the text files of TSoft, which tidal gravity and strain observatories exchange."""

import math
import os
import re
from collections import defaultdict
from typing import IO, Any

import numpy as np
from obspy import Stream

from obspy_strain.core.errors import FormatError, InputError, warn
from obspy_strain.core.text import Readable, head_text, name_of, read_text
from obspy_strain.core.waveforms import CODES
from obspy_strain.io.reading import Faults, format_check, write_bytes
from obspy_strain.io.runs import SECOND, Request, simplest_rate, zone_shift
from obspy_strain.io.text import delimited, timed_rows
from obspy_strain.io.text.dates import field_times
from obspy_strain.io.text.headings import plain_units
from obspy_strain.io.text.numerals import parse_numbers, plain_text
from obspy_strain.io.time_grid import Column, on_one_grid

_TAG = re.compile(r"\s*\[([A-Za-z][\w-]*)\](.*)")
_TIME_FIELDS = {"DATETIME": 6, "DATETIMEFRAC": 7}
_MILLISECOND = SECOND // 1000
_NO_UNIT = "unknown"
_OUR_LABEL = re.compile(r"([^.:]*)\.([^.:]*):([^.: ]*):([^.: ]*)")

Sections = dict[str, list[tuple[int, str]]]


@format_check
def is_tsf(file: Readable) -> bool:
    """Whether a line near the top is TSoft's tag."""
    return re.search(r"(?im)^[ \t]*\[TSF-file\]", head_text(file, 1024)) is not None


def _sections(lines: list[str]) -> Sections:
    """The numbered lines under each tag."""
    sections: Sections = defaultdict(list)
    current = sections[""]
    for number, line in enumerate(lines, 1):
        if "[" in line and (tag := _TAG.match(line)):
            name, line = tag[1].upper(), tag[2]
            # Files are joined with their headers, which must then say the same again.
            current = sections[f"{name} again" if name in sections and name != "DATA" else name]
        if line := line.strip():
            current.append((number, line))
    return sections


def _texts(sections: Sections, tag: str) -> list[str]:
    texts, again = ([text for _, text in sections.get(key, [])] for key in (tag, f"{tag} again"))
    if again and again != texts * (len(again) // max(len(texts), 1)):
        line = sections[f"{tag} again"][0][0]
        raise FormatError(f"[{tag}] changes at line {line}; split the file there")
    return texts


def _number(sections: Sections, tag: str) -> float | None:
    if not (texts := _texts(sections, tag)):
        return None
    if not math.isfinite(value := float(parse_numbers([texts[0].replace(",", ".")])[0])):
        raise FormatError(f"[{tag}] must be a number, not {texts[0]!r:.60}")
    return value


def _codes(label: str, number: int) -> dict[str, str]:
    if ours := _OUR_LABEL.fullmatch(label):
        return dict(zip(CODES, ours.groups(), strict=True))
    # Labels need not differ, or may do so only beyond the length of a SEED code.
    site, *_, quantity = [part.strip() for part in label.split(":")] * 2
    return {"network": "", "station": site, "location": f"{number:02d}", "channel": quantity}


def _channels(sections: Sections) -> tuple[list[dict[str, Any]], list[float]]:
    """The stats of each channel, and the factor to its units."""
    labels, units = _texts(sections, "CHANNELS"), _texts(sections, "UNITS")
    if not labels or len(units) not in (0, len(labels)):
        raise FormatError(f"[CHANNELS] has {len(labels)} lines and [UNITS] has {len(units)}")
    headers, factors = [], []
    for number, (label, unit) in enumerate(
        zip(labels, units or [_NO_UNIT] * len(labels), strict=True), 1
    ):
        factor, plain = plain_units(unit)
        header = {**_codes(label, number), "tsf": {"label": label, "unit": unit}}
        headers.append(header if unit == _NO_UNIT else {**header, "units": plain})
        factors.append(factor)
    return headers, factors


def _rows(sections: Sections, channels: int, lines: int, faults: Faults) -> timed_rows.Rows:
    time_format = (_texts(sections, "TIMEFORMAT") or ["DATETIME"])[0].upper()
    if time_format not in _TIME_FIELDS:
        raise FormatError(f"[TIMEFORMAT] is {time_format!r:.40}, not DATETIME or DATETIMEFRAC")
    width = _TIME_FIELDS[time_format] + channels
    cells: list[str] = []
    numbers = []
    for number, line in sections["DATA"]:
        if len(row := line.replace(",", ".").split()) == width:
            cells += row
            numbers.append(number)
        else:
            faults.add(f"line {number} is left out: it has {len(row)} fields and not {width}")
    delimited.drop_cut_row(cells, width, numbers, lines, faults)
    columns = parse_numbers(cells).reshape(-1, width).T
    fields, values = list(columns[:6]), columns[-channels:].copy()
    if time_format == "DATETIMEFRAC":
        fields[5] = fields[5] + np.where(
            (columns[6] >= 0) & (columns[6] < 1000), columns[6] / 1000, np.nan
        )
    if (marker := _number(sections, "UNDETVAL")) is not None:
        values[np.isclose(values, marker, rtol=1e-10, atol=0)] = np.nan
    counted = parse_numbers([text for _, text in sections.get("COUNTINFO", [])[:1]])
    if len(counted) and len(sections["DATA"]) < counted[0] < math.inf:
        faults.add(
            f"it ends at line {lines}, after {len(sections['DATA'])} of {counted[0]:.0f} rows"
        )
    return timed_rows.Rows(field_times(fields), np.array(numbers, int), values)


def _rate(sections: Sections, rows: timed_rows.Rows, name: str) -> tuple[float, float]:
    """The rate, and how far in ns a stamp may lie from its grid."""
    if (increment := _number(sections, "INCREMENT")) is None:
        return timed_rows.infer_rate(rows, name)
    if not 1e-6 < increment < 1e9:
        raise FormatError(f"[INCREMENT] is {increment:g} s, which cannot be")
    tolerance = min(1.5 * _MILLISECOND, increment * SECOND / 2)
    steps = np.diff(rows.times)
    if len(steps) > 1 and (np.abs(steps - increment * SECOND) < tolerance).mean() < 0.1:
        raise FormatError(
            f"[INCREMENT] is {increment:g} s, but the rows are {np.median(steps) / SECOND:g} s "
            "apart; correct it or take it out"
        )
    return simplest_rate(increment, increment * 1e-15), tolerance


def read_tsf(file: Readable, *, utc_offset_hours: float = 0.0, **options: Any) -> Stream:
    """The reader behind `obspy.read`. Strain becomes plain strain; other units stay as they are.

    The format states no time zone, so `utc_offset_hours` says how far its clock is ahead of UTC.
    """
    shift = zone_shift(utc_offset_hours)
    lines = plain_text(read_text(file, delimited.MAX_BYTES)).split("\n")
    sections = _sections(lines)
    with Faults(name_of(file)) as faults:
        try:
            headers, factors = _channels(sections)
            rows = timed_rows.sound_rows(_rows(sections, len(headers), len(lines), faults), faults)
            rate, tolerance = _rate(sections, rows, faults.name)
        except FormatError as error:
            raise faults.named(error) from None
    rows = timed_rows.Rows(rows.times - shift, rows.lines, rows.values * np.c_[factors])
    headers = [{**header, "sampling_rate": rate} for header in headers]
    return timed_rows.to_stream(rows, headers, tolerance, Request.of(options))


def _one_line(text: str) -> str:
    """Text that cannot start a new line or a tag."""
    return " ".join(text.replace("[", "(").replace("]", ")").split())


def _label(column: Column, number: int) -> str:
    stats = column.stats
    original = stats.get("tsf", {}).get("label")
    if original and all(stats[key] == code for key, code in _codes(original, number).items()):
        return _one_line(original)
    codes = [re.sub(r"[.:\s]", "_", stats[key]) for key in CODES]
    return _one_line("{}.{}:{}:{}".format(*codes))


def write_tsf(stream: Stream, file: str | os.PathLike[str] | IO[Any], **_: Any) -> None:
    """Write channels of one rate as ``NET.STA:LOC:CHA``, with every digit and times to 1 ms."""
    grid = on_one_grid(stream)
    if grid.rate > 250 and 1000 % grid.rate:
        raise InputError(f"TSF's times are in ms and cannot show {grid.rate:g} Hz; write miniSEED")
    rows = grid.rows()
    milliseconds = (grid.times(rows) + _MILLISECOND // 2) // _MILLISECOND
    if abs(error := int(milliseconds[0]) * _MILLISECOND - int(grid.times(rows[:1])[0])) >= 1000:
        warn(f"TSF's times are in ms, which moves these records by {error / 1000:.0f} microseconds")
    fractional = (milliseconds % 1000).any()
    stamps = milliseconds.astype("M8[ms]").astype("M8[ms]" if fractional else "M8[s]").astype(str)
    marker = 9999.999
    while any(np.isclose(column.values, marker, rtol=1e-6).any() for column in grid.columns):
        marker = 10 * marker + 0.009
    blanks = str.maketrans({"-": " ", ":": " ", ".": " ", "T": "  "})
    table = zip(
        (s.translate(blanks) for s in stamps.tolist()), *grid.cells(rows, repr(marker)), strict=True
    )
    sections = [
        "[TSF-file] v01.0",
        f"[UNDETVAL] {marker!r}",
        f"[TIMEFORMAT] {'DATETIMEFRAC' if fractional else 'DATETIME'}",
        f"[INCREMENT] {1 / grid.rate!r}".removesuffix(".0"),
        "\n  ".join(["[CHANNELS]", *(_label(c, n) for n, c in enumerate(grid.columns, 1))]),
        "\n  ".join(["[UNITS]", *(_one_line(c.units) or _NO_UNIT for c in grid.columns)]),
        "[COMMENT]",
        f"[COUNTINFO] {len(rows)}",
        "\n".join(["[DATA]", *map("  ".join, table), ""]),
    ]
    write_bytes(file, "\n\n".join(sections).encode())
