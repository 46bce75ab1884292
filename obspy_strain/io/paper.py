"""PAPER: points digitised from a paper record, resampled to an even Trace."""

import math
import os
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from obspy import Stream, UTCDateTime

from obspy_strain.core.errors import FormatError, InputError, LimitError
from obspy_strain.core.text import Readable
from obspy_strain.core.units import finite, positive
from obspy_strain.io.reading import Faults, format_check
from obspy_strain.io.runs import Request, Runs
from obspy_strain.io.text import delimited
from obspy_strain.io.text.blocks import Block, after_line, first_lines, head_lines, reading_text
from obspy_strain.io.text.delimited import Cells, Start
from obspy_strain.io.text.headings import parse_heading, plain_units
from obspy_strain.io.text.numerals import is_number, parse_numbers
from obspy_strain.io.text.row_reader import RowReader

MAX_SAMPLES = 20_000_000
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_X_HEADING = re.compile(r'[xX](?<![^\s;,|"#][xX])(?![^\s;,|"_(\[])')
_TIME = re.compile(r"time|date|t\b|t_", re.I)
_NAME = re.compile(r"([A-Za-z0-9]{2,5})_(\d\d?)_(\d\d?)_(\d\d|\d{4})_(\d\d)(\d\d)(?!\d)")


def _is_row(cells: Cells) -> bool:
    return sum(map(is_number, cells[:8])) >= max(2, sum(map(bool, cells[:8])) - 1)


def _axes(headings: Cells) -> list[tuple[int, int]]:
    """The columns of each curve's x and y; none if this is some other kind of list."""
    names = [parse_heading(heading).name.lower() for heading in headings]
    if "x" not in names or "z" in names:
        return []
    xs = [n for n, name in enumerate(names) if name == "x"]
    others = [n for n, name in enumerate(names) if name and name != "x"]
    curves = [n for n in others if re.fullmatch(r"y|curve ?\d*", names[n])]
    curves = curves or (others if len(others) == 1 else [])
    if len(xs) == len(curves):  # WebPlotDigitizer gives every curve an x of its own.
        return list(zip(xs, curves, strict=True))
    return [(max((x for x in xs if x < y), default=xs[0]), y) for y in curves]


def _set_names(lines: list[str], start: Start) -> Cells:
    """WebPlotDigitizer's name for each curve, which stands above its x; empty if there are none."""
    above = [line for line in lines[: start.index - 1] if delimited.is_filled(line)]
    cells = delimited.split("".join(above[-1:]), start.delimiter) + [""] * len(start.headings)
    names = [cells[x] for x, _ in _axes(start.headings)]
    own_x = len({x for x, _ in _axes(start.headings)}) == len(names) > 1
    return names if own_x and all(names) else [""] * len(names)


def _bare_start(lines: list[str]) -> Start | None:
    """The start of a list of pairs without headings, which Teseo writes in mm."""
    for index, line in enumerate(lines):
        for delimiter in delimited.DELIMITERS if len(line) < 100 else "":
            if len(row := delimited.split(line, delimiter)) == 2 and _is_row(row):
                return Start(["x_mm", "y"], row, delimiter, index)
    return None


def _find_start(lines: list[str]) -> Start | None:
    return next((s for s in delimited.find_starts(lines, _is_row) if _axes(s.headings)), None)


@format_check
def is_paper(file: Readable) -> bool:
    """Whether a file has the headings of a point list, or nothing but uneven, advancing pairs."""
    lines = head_lines(file)
    if _X_HEADING.search("\n".join(lines)) and (start := _find_start(lines)):
        # Beside a column of times, x and y are two components or a position.
        axes = set(chain(*_axes(start.headings)))
        return not any(_TIME.match(h) for n, h in enumerate(start.headings) if n not in axes)
    lines = [line for line in lines[:-1] if line.strip() and not line.startswith("#")][:50]
    if len(lines) < 10 or (start := _bare_start(lines[:1])) is None:
        return False
    rows = [delimited.split(line, start.delimiter) for line in lines]
    if not all(len(row) == 2 and _is_row(row) for row in rows):
        return False
    steps = np.diff(parse_numbers([row[0].replace(",", ".") for row in rows]))
    usual = np.median(steps)
    return bool(np.mean(steps * usual > 0) >= 0.7 and np.ptp(steps) > 0.05 * abs(usual))


def _seconds_per_x(heading: str, speed: float | None) -> float:
    unit = plain_units(parse_heading(heading).unit or "")[1]
    if speed is not None and (unit in _MILLIMETRES or not unit):
        return 60 / positive("paper_speed_mm_per_min", speed) * _MILLIMETRES.get(unit, 1.0)
    if speed is None and unit in ("", "s"):
        return 1.0
    if unit in _MILLIMETRES:
        raise FormatError(
            "x is taken as a length of paper, so pass paper_speed_mm_per_min (15 or 30 for WWSSN "
            "long-period records, 60 for short-period ones or for x in seconds)"
        )
    raise FormatError(f"x is in {unit}; it must be in s, or in mm or cm with a paper speed")


def _advancing(x: np.ndarray, y: np.ndarray, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points in order of x, with those that share an x averaged."""
    if np.median(np.diff(x)) < 0:  # Digitised from right to left.
        x, y, lines = x[::-1], y[::-1], lines[::-1]
    # The hand steps back a little on steep flanks. A long way back is another line of the drum.
    behind = np.maximum.accumulate(x) - x > max(0.2 * np.ptp(x), 5 * np.median(np.abs(np.diff(x))))
    if behind.sum() > max(3, 0.1 * len(x)):
        raise FormatError(
            f"x jumps back at line {lines[behind.argmax()]} and covers the same stretch again; "
            "put each line of the record in its own file"
        )
    unique, which = np.unique(x, return_inverse=True)
    return unique, np.bincount(which, y) / np.bincount(which)


def _round_rate(spacing: float) -> float:
    """1, 2 or 5 times a power of ten, with at least two samples between usual neighbours."""
    power = 10.0 ** math.floor(math.log10(2 / spacing))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor * spacing >= 2 - 1e-9)


def resample(times: np.ndarray, values: np.ndarray, rate: float) -> np.ndarray:
    """Even samples from the first time on, by cubics that cannot overshoot the points.

    Where the points are denser than the samples, what would alias is filtered out first.
    """
    from scipy.interpolate import PchipInterpolator

    factor = max(1, math.floor(min(1 / (rate * np.median(np.diff(times))) + 0.5, 1000)))
    if not (count := (times[-1] - times[0]) * rate) * factor < MAX_SAMPLES:
        raise LimitError(
            f"{times[-1] - times[0]:g} s at {rate * factor:g} Hz is above the limit of "
            f"{MAX_SAMPLES} samples; check the points and the paper speed, or lower sampling_rate"
        )
    grid = np.arange(math.floor(count + 1e-6) * factor + 1) / (rate * factor)
    samples = PchipInterpolator(times - times[0], values)(grid)
    if factor == 1 or len(samples) == 1:
        return samples
    from scipy.signal import resample_poly

    return resample_poly(samples, 1, factor, padtype="antireflect")


def _from_name(name: str) -> tuple[str, UTCDateTime]:
    """The station and the time in ``ALQ_01_31_63_1542``; paper is of the twentieth century."""
    if match := _NAME.match(os.path.basename(name)):
        month, day, year, hour, minute = map(int, match.groups()[1:])
        try:
            return match[1], UTCDateTime(year + 1900 * (year < 100), month, day, hour, minute)
        except ValueError:
            pass
    return "", UTCDateTime(0)


class _Curve(NamedTuple):
    """The heading of its y, its name if the file gives one, and its points with times in s."""

    heading: str
    name: str
    times: np.ndarray
    values: np.ndarray


def _curves(
    blocks: Iterator[Block], speed: float | None, decimal: str | None, faults: Faults
) -> list[_Curve]:
    lines, blocks = first_lines(blocks)
    if (start := _find_start(lines) or _bare_start(lines)) is None:
        raise FormatError("there are no pairs of x and y")
    axes = _axes(start.headings)
    several = len({x for x, _ in axes}) > 1
    reader = RowReader(start, None, set(chain(*axes)), faults, decimal=decimal, ragged=several)
    rows = reader.rows(after_line(blocks, start.index))
    for number, cells in reader.strays.items():
        if _axes(cells):
            raise FormatError(f"line {number} starts another curve; put each in its own file")
    curves, damaged = [], np.zeros(rows.lines.count, bool)
    for (x_at, y_at), name in zip(axes, _set_names(lines, start), strict=True):
        x, y, heading = rows.values[x_at], rows.values[y_at], start.headings[y_at]
        good = (np.abs(x) <= 1e30) & (np.abs(y) <= 1e30)
        damaged |= ~good & ~(np.isnan(y) & ~np.isinf(x))
        times = np.round(x[good] * _seconds_per_x(start.headings[x_at], speed), 9)
        if len(np.unique(times)) < 2 and name:  # WebPlotDigitizer exports unused sets too.
            faults.add(f"{name} is left out: it has fewer than two points")
            continue
        if len(np.unique(times)) < 2:
            raise faults.error(f"{heading} has fewer than two points")
        points = _advancing(times, y[good], rows.lines[np.flatnonzero(good)])
        curves.append(_Curve(heading, name, *points))
    for number in rows.lines[np.flatnonzero(damaged)]:
        faults.add(f"line {number} is left out: it is not a point")
    if not curves:
        raise faults.error("there is no curve")
    return curves


def _scaling(heading: str, scale: float | None, units: str | None) -> tuple[float, str | None]:
    if scale is None and units is None:
        factor, unit = plain_units(parse_heading(heading).unit or "")
        return (_MILLIMETRES[unit] / 1000, "m") if unit in _MILLIMETRES else (factor, unit or None)
    if (scale := finite("scale", 1.0 if scale is None else scale)) == 0:
        raise InputError("scale must not be zero")
    factor, plain = plain_units(units or "")
    return scale * factor, plain or None


def read_paper(
    file: Readable,
    *,
    paper_speed_mm_per_min: float | None = None,
    scale: float | None = None,
    units: str | None = None,
    sampling_rate: float | None = None,
    record_start: UTCDateTime | None = None,
    **options: Any,
) -> Stream:
    """The reader behind `obspy.read`: one evenly sampled Trace for each curve.

    x is in seconds, or in mm if there is a paper speed. The samples are y times `scale`, in
    `units`; a negative scale turns the record over, and no offset is removed. The leftmost point
    is at `record_start`, which is otherwise taken from a name such as ``ALQ_01_31_63_1542``.
    """
    runs = Runs(Request.of(options))
    with reading_text(file) as (blocks, faults):
        station, start = _from_name(faults.name)
        start = start if record_start is None else UTCDateTime(record_start)
        curves = _curves(blocks, paper_speed_mm_per_min, options.get("decimal"), faults)
        left = min(curve.times[0] for curve in curves)
        for number, (heading, name, times, values) in enumerate(curves, 1):
            steps = np.diff(times)
            if steps.max() > 50 * (usual := float(np.median(steps))):
                faults.add(
                    f"{steps.max():g} s without a point, {times[steps.argmax()] - left:g} s into "
                    "the record, are filled by interpolation"
                )
            rate = (
                _round_rate(usual)
                if sampling_rate is None
                else positive("sampling_rate", sampling_rate)
            )
            factor, unit = _scaling(heading, scale, units)
            header = {
                "station": station,
                "location": f"{number:02d}" if len(curves) > 1 else "",
                "channel": name,
                "sampling_rate": rate,
                "paper": {"heading": heading, "points": len(times), "first_time": float(times[0])},
                **({"units": unit} if unit else {}),
            }
            samples = resample(times, values, rate) * factor
            runs.add(number, header, (start + (times[0] - left)).ns, samples)
    return runs.stream()
