"""TSF: the text files of TSoft, which tidal gravity and strain observatories exchange."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

import numpy as np
from obspy import Stream

from obspy_strain.core.errors import FormatError, InputError, LimitError, warn
from obspy_strain.core.text import Readable
from obspy_strain.core.waveforms import CODES
from obspy_strain.io.reading import Faults, format_check, write_bytes
from obspy_strain.io.runs import SECOND, Request, Runs, simplest_rate, zone_shift
from obspy_strain.io.text import timed_rows
from obspy_strain.io.text.blocks import Block, head_lines, part_at, reading_text
from obspy_strain.io.text.dates import field_times
from obspy_strain.io.text.delimited import BLANKS, Start
from obspy_strain.io.text.headings import plain_units
from obspy_strain.io.text.numerals import parse_numbers
from obspy_strain.io.text.row_reader import RowReader, Rows
from obspy_strain.io.text.stamps import Clock
from obspy_strain.io.time_grid import Column, on_one_grid

MAX_HEADER_LINES = 1_000_000
_TAG = re.compile(r"\s*\[([A-Za-z][\w-]*)\](.*)")
_TIME_FIELDS = {"DATETIME": 6, "DATETIMEFRAC": 7}
_MILLISECOND = SECOND // 1000
_NO_UNIT = "unknown"
_OUR_LABEL = re.compile(r"([^.:]*)\.([^.:]*):([^.: ]*):([^.: ]*)")

Sections = dict[str, list[tuple[int, str]]]


@format_check
def is_tsf(file: Readable) -> bool:
    """Whether a line near the top is TSoft's tag."""
    return any(line.lstrip().lower().startswith("[tsf-file]") for line in head_lines(file, 1024))


def _data(blocks: Iterable[Block], sections: Sections) -> Iterator[Block]:
    """The lines under [DATA]. Those under each other tag go into `sections`, with their numbers."""
    current: list[tuple[int, str]] | None = sections[""]
    held = []  # Rows that come before the channels are named.
    for block, marked in part_at(blocks, b"["):
        if marked and (tag := _TAG.match(block.lines()[0])):
            name, block = tag[1].upper(), Block.of(block.line, tag[2].encode() + b"\n")
            # Files are joined with their headers, which must then say the same again.
            key = f"{name} again" if name in sections else name
            current = None if name == "DATA" else sections[key]
        if current is None:
            held.append(block._replace(text=block.text.replace(b",", b".")))
            if sections.get("CHANNELS"):
                yield from held
                held = []
            continue
        current += [
            (n, line.strip()) for n, line in enumerate(block.lines(), block.line) if line.strip()
        ]
        if len(current) > MAX_HEADER_LINES:
            raise LimitError(f"there is no [DATA] within the limit of {MAX_HEADER_LINES} lines")
    yield from held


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


def _times(fields: list[np.ndarray]) -> np.ndarray:
    if fields[6:]:
        fraction = np.where((fields[6] >= 0) & (fields[6] < 1000), fields[6] / 1000, np.nan)
        fields[5] = fields[5] + fraction
    return field_times(fields[:6])


def _rows(blocks: Iterable[Block], sections: Sections, faults: Faults) -> Rows:
    data = _data(blocks, sections)
    first = list(islice(data, 1))  # By now the header has been read.
    time_format = (_texts(sections, "TIMEFORMAT") or ["DATETIME"])[0].upper()
    if time_format not in _TIME_FIELDS:
        raise FormatError(f"[TIMEFORMAT] is {time_format!r:.40}, not DATETIME or DATETIMEFRAC")
    timed = _TIME_FIELDS[time_format]
    width = timed + len(_channels(sections)[0])
    start, clock = Start([""] * width, [], BLANKS, 0), Clock(range(timed), _times)
    before = faults.count
    rows = RowReader(start, clock, range(timed, width), faults, decimal=".").rows(
        chain(first, data)
    )
    _texts(sections, "TIMEFORMAT")  # It may have changed further down.
    if (marker := _number(sections, "UNDETVAL")) is not None:
        reach = 1e-10 * abs(marker)
        for values in rows.values.values():
            values[(values >= marker - reach) & (values <= marker + reach)] = np.nan
    counted = parse_numbers([text for _, text in sections.get("COUNTINFO", [])[:1]])
    if len(counted) and len(rows.times) + faults.count - before < counted[0] < math.inf:
        faults.add(
            f"it has {len(rows.times)} rows, and [COUNTINFO] says {counted[0]:.0f}: either it is "
            "cut short, or the count is that of the file that it was taken from"
        )
    return rows


def _timing(sections: Sections, times: np.ndarray, name: str) -> timed_rows.Timing:
    if (increment := _number(sections, "INCREMENT")) is None:
        return timed_rows.Timing.of(times, *timed_rows.infer_rate(times, name))
    if not 1e-6 < increment < 1e9:
        raise FormatError(f"[INCREMENT] is {increment:g} s, which cannot be")
    tolerance = timed_rows.check_interval(times, increment, "[INCREMENT]")
    return timed_rows.Timing.of(times, simplest_rate(increment, increment * 1e-15), tolerance)


def read_tsf(file: Readable, *, utc_offset_hours: float = 0.0, **options: Any) -> Stream:
    """The reader behind `obspy.read`. Strain becomes plain strain; other units stay as they are.

    The format states no time zone, so `utc_offset_hours` says how far its clock is ahead of UTC.
    """
    shift, runs = zone_shift(utc_offset_hours), Runs(Request.of(options))
    sections: Sections = defaultdict(list)
    with reading_text(file) as (blocks, faults):
        times, columns = timed_rows.sound_rows(_rows(blocks, sections, faults), faults)
        times -= shift
        timing = _timing(sections, times, faults.name)
        del times
        for header, factor, position in zip(*_channels(sections), list(columns), strict=True):
            columns[position] *= factor
            timed_rows.add_channel(runs, header, columns.pop(position), timing)
    return runs.stream()


def _one_line(text: str) -> str:
    """Text that cannot start a new line or a tag."""
    return " ".join(text.replace("[", "(").replace("]", ")").split())


def _label(column: Column, number: int) -> str:
    stats = column.stats
    original = stats.get("tsf", {}).get("label")
    if original and all(stats[key] == code for key, code in _codes(original, number).items()):
        return _one_line(original)
    codes = [re.sub(r"[.:\s]", "_", stats[key]) for key in CODES]
    label = _one_line("{}.{}:{}:{}".format(*codes))
    if (kept := ".".join(_codes(label, number).values())) != column.id:
        warn(f"TSF has no room for blanks, dots or colons in codes: {column.id} becomes {kept}")
    return label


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
