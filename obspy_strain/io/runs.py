"""Joining time-stamped blocks of samples into Traces, with a new Trace after every gap.

Times are whole nanoseconds from 1970, because a float loses the microseconds.
"""

import calendar
import copy
import functools
import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.errors import LimitError
from obspy_strain.core.units import within
from obspy_strain.io.reader_options import warn_if_misspelt

SECOND = 10**9
MAX_TRACES = 200_000


@dataclass(frozen=True)
class Request:
    """The part of a file that `obspy.read` was asked for."""

    headonly: bool = False
    start: int | None = None
    end: int | None = None

    @classmethod
    def of(cls, options: dict[str, Any]) -> "Request":
        """From a reader's keyword arguments. As in ObsPy, `headonly` overrides the times."""
        warn_if_misspelt(options)
        if options.get("headonly"):
            return cls(headonly=True)
        times = [options.get("starttime"), options.get("endtime")]
        return cls(False, *(None if time is None else UTCDateTime(time).ns for time in times))

    def span(self, start: int, rate: float, count: int) -> tuple[int, int]:
        """The first and the stop index wanted of a block, with a sample to spare for trimming."""
        first, stop = 0, count
        if self.start is not None:
            first = max(first, math.floor((self.start - start) * rate / SECOND))
        if self.end is not None:
            stop = min(stop, math.ceil((self.end - start) * rate / SECOND) + 1)
        return first, max(first, stop)

    def wants_samples(self, start: int, end: int) -> bool:
        """Whether samples between these times have to be decoded."""
        early = self.start is not None and end < self.start
        return not (self.headonly or early or (self.end is not None and start > self.end))


def time_after(start: int, count: float, rate: float) -> int:
    """The time `count` samples after `start`."""
    return start + round(count * SECOND / rate)


def zone_shift(hours: float) -> int:
    """The option `utc_offset_hours`, checked and in ns."""
    return round(within("utc_offset_hours", hours, -24, 24) * 3600 * SECOND)


def day_time(year: int, day: int, hour: int, minute: int) -> int:
    """The time of a day of the year; raises ValueError for one that no calendar has."""
    days = 365 + calendar.isleap(year)
    if not (1700 <= year < 2200 and 1 <= day <= days and 0 <= hour < 24 and 0 <= minute < 60):
        raise ValueError(f"day {day} of {year} at {hour:02d}:{minute:02d} is not a time")
    return calendar.timegm((year, 1, day, hour, minute, 0)) * SECOND


@dataclass
class _Run:
    header: dict[str, Any]
    start: int
    dtype: np.dtype
    seen: int = 0
    first_kept: int = 0
    kept: int = 0
    # A bytearray grows in place, where joining a list of arrays would need the memory twice.
    samples: Any = field(default_factory=bytearray)

    @property
    def end(self) -> int:
        return time_after(self.start, self.seen, self.header["sampling_rate"])

    def trace(self, headonly: bool) -> Trace:
        start = time_after(self.start, self.first_kept, self.header["sampling_rate"])
        header = {**copy.deepcopy(self.header), "starttime": UTCDateTime(ns=start)}
        data = np.empty(0, self.dtype) if headonly else np.frombuffer(self.samples, self.dtype)
        return Trace(data, {**header, "npts": self.kept})


class Runs:
    """Collects blocks, and keeps only the samples that the request asks for."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self._open: dict[Hashable, _Run] = {}
        self._kept: dict[Hashable, list[_Run]] = {}
        self._count = 0

    def __bool__(self) -> bool:
        """Whether any block was added, wanted or not."""
        return bool(self._open)

    def add(
        self,
        key: Hashable,
        header: dict[str, Any],
        start: int,
        samples: np.ndarray,
        tolerance: float | None = None,
    ) -> None:
        """Add a block to the channel `key`, whose `header` holds at least the sampling rate.

        The block continues the last one if it is less than `tolerance` ns (half a sample by
        default) from where it is due. Masked samples are gaps.
        """
        rate = header["sampling_rate"]
        if isinstance(samples, np.ma.MaskedArray):
            for piece in np.ma.clump_unmasked(samples):
                begins = time_after(start, piece.start, rate)
                self.add(
                    key, header, begins, samples.data[piece], None if piece.start else tolerance
                )
            return
        if not len(samples):
            return
        run = self._open.get(key)
        if run is None or abs(start - run.end) >= (tolerance or SECOND / rate / 2):
            run = self._open[key] = _Run(header, start, samples.dtype.newbyteorder("="))
        first, stop = self.request.span(run.end, rate, len(samples))
        if stop > first:
            if not run.kept:
                run.first_kept = run.seen + first
                self._keep(key, run)
            run.kept += stop - first
            if not self.request.headonly:
                run.samples += np.ascontiguousarray(samples[first:stop], run.dtype).data
        run.seen += len(samples)

    def add_whole(self, header: dict[str, Any], start: int, samples: np.ndarray) -> None:
        """Add a Trace that nothing continues. If all of it is wanted, it is not copied."""
        first, stop = self.request.span(start, header["sampling_rate"], len(samples))
        run = _Run(header, start, samples.dtype, len(samples), first, stop - first)
        self._open[key := object()] = run
        if run.kept:
            windowed = self.request.start is not None or self.request.end is not None
            run.samples = samples[first:stop].copy() if windowed else samples
            self._keep(key, run)

    def _keep(self, key: Hashable, run: _Run) -> None:
        self._kept.setdefault(key, []).append(run)
        self._count += 1
        if self._count > MAX_TRACES:
            raise LimitError(
                f"the record falls into more than {MAX_TRACES} pieces; check its sampling rate "
                "and times, or read a part with starttime and endtime"
            )

    def stream(self) -> Stream:
        """The Traces, channel by channel in the order of the file."""
        kept = [run for key in self._open for run in self._kept.get(key, [])]
        return Stream([run.trace(self.request.headonly) for run in kept])


def even_runs(
    times: np.ndarray, step: float, tolerance: float, due: int | None = None
) -> Iterator[slice]:
    """Split times wherever one is `tolerance` or more from the even grid of its run.

    The first run lies on the grid that starts at `due`, if its first time does.
    """
    first = 0
    while first < len(times):
        continues = first == 0 and due is not None and abs(int(times[0]) - due) < tolerance
        origin = due if continues else times[first]
        stop, reach = first + 1, 16
        while stop < len(times):
            ahead = np.arange(stop, min(stop + reach, len(times)))
            astray = np.abs(times[ahead] - origin - (ahead - first) * step) >= tolerance
            if astray.any():
                stop += int(astray.argmax())
                break
            stop, reach = stop + len(ahead), min(reach * 4, 2**16)
        yield slice(first, stop)
        first = stop


@functools.lru_cache
def simplest_rate(interval: float, error: float) -> float:
    """The sampling rate with the fewest digits, in Hz or as an interval, within `error` s."""
    for digits in range(1, 16):
        rounded = float(f"{interval:.{digits}g}")
        if abs(rounded - interval) <= error:
            return 1 / rounded
        rate = float(f"{1 / interval:.{digits}g}")
        if abs(1 / rate - interval) <= error:
            return rate
    return 1 / interval
