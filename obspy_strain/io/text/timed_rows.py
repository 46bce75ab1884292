"""From rows with time stamps to evenly sampled Traces, for the formats that are tables.

A year at 1 Hz passes through here, so nothing as long as a column is made without need.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from obspy import UTCDateTime

from obspy_strain.core.errors import FormatError
from obspy_strain.core.units import COUNTS
from obspy_strain.io.reading import MAX_WARNINGS, Faults
from obspy_strain.io.runs import SECOND, Runs, even_runs, simplest_rate, time_after
from obspy_strain.io.text.dates import INVALID
from obspy_strain.io.text.row_reader import Rows

# In samples: how far a stamp may stray from the even grid, beyond its own rounding.
JITTER = 0.02
_CHUNK = 2**16


class Spans(list[tuple[UTCDateTime, UTCDateTime]]):
    """The times of a flag, which all the Traces of a file share, and so do their copies.

    A year has thousands of each, and ObsPy copies a header at almost every step.
    """

    def __deepcopy__(self, memo: dict[int, Any]) -> "Spans":
        return self


def _note_lines(rows: Rows, which: np.ndarray, message: str, faults: Faults) -> None:
    for line in rows.lines[which[:MAX_WARNINGS]]:
        faults.add(f"line {line} {message}")
    faults.count += max(len(which) - MAX_WARNINGS, 0)


def mend_cells(rows: Rows, faults: Faults) -> None:
    """Make a gap of each infinite value, which was no number."""
    damaged = np.zeros(0, int)
    for values in rows.values.values():
        values[found := np.flatnonzero(np.isinf(values))] = np.nan
        damaged = np.union1d(damaged, found)
    if len(rows.times):
        damaged = damaged[rows.times[damaged] != INVALID]
    _note_lines(rows, damaged, "has a cell that is not a number, which is left as a gap", faults)


def sound_rows(rows: Rows, faults: Faults) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """The times and values in order of time, without repeats and without damage."""
    times, values = rows.times, rows.values
    timeless = np.flatnonzero(times == INVALID)
    _note_lines(rows, timeless, "is left out: it has no valid time", faults)
    mend_cells(rows, faults)
    if len(timeless) == len(times):
        raise faults.error("no row can be read")
    if not len(timeless) and (times[1:] > times[:-1]).all():
        return times, values
    order = np.argsort(times, kind="stable")[len(timeless) :]
    times[: len(order)] = times[order]
    times = times[: len(order)]
    repeats = np.flatnonzero(times[1:] == times[:-1])
    for column in values.values():
        first, second = column[order[repeats]], column[order[repeats + 1]]
        if (differ := (first != second) & ~(np.isnan(first) & np.isnan(second))).any():
            one, other = rows.lines[order[repeats[differ][0] :][:2]]
            raise FormatError(
                f"{faults.name}: lines {one} and {other} have the same time and different values. "
                "The times may have lost their seconds in a spreadsheet, or the rows are of "
                "several stations or gauges; give each its own column"
            )
    if len(repeats):
        order = np.delete(order, repeats + 1)
        times = np.delete(times, repeats + 1)
    for position in values:
        values[position] = values[position][order]
    return times, values


def _usual_steps(times: np.ndarray) -> np.ndarray:
    """A fair sample of the steps in ns from one row to the next."""
    rows = np.arange(0, len(times) - 1, len(times) // _CHUNK + 1)
    return times[rows + 1].view(np.uint64) - times[rows].view(np.uint64)


def _other_steps(times: np.ndarray, usual: np.uint64) -> tuple[np.ndarray, np.ndarray]:
    """The rows after which the step is not the usual one, and those steps."""
    rows = []
    for first in range(0, len(times), _CHUNK):
        steps = np.diff(times[first : first + _CHUNK + 1].view(np.uint64))
        rows.append(first + np.flatnonzero(steps != usual))
    found = np.concatenate(rows)
    return found, times[found + 1].view(np.uint64) - times[found].view(np.uint64)


def infer_rate(times: np.ndarray, name: str) -> tuple[float, float]:
    """The sampling rate, and how far in ns a stamp may lie from its grid."""
    if (count := len(times) - 1) < 1:
        raise FormatError(f"{name}: one row does not show the sampling rate")
    sample = _usual_steps(times)
    exact = np.partition(sample, middle := (len(sample) - 1) // 2)[middle]
    rows, others = _other_steps(times, exact)
    common = np.gcd.reduce(np.append(others, np.array([exact, abs(times[0])], np.uint64)))
    rounding = next(10**n for n in range(9, -1, -1) if not int(common) % 10**n)
    usual, steps, regular = float(exact), others.astype(np.float64), count - len(rows)
    slack = max(JITTER * usual, rounding if rounding < usual / 2 else 0)
    near = np.abs(steps - usual) <= slack
    if rounding >= 10**6 and regular >= 0.9 * (regular + near.sum()):
        near[:] = False  # The few others are steps of the clock, and not rounding.
    multiples = np.maximum(np.rint(steps / usual), 1)
    uneven = np.abs(steps - multiples * usual) > slack * multiples
    if uneven.sum() > max(2, 0.2 * count):
        raise FormatError(
            f"{name}: the rows are not evenly spaced in time, first at "
            f"{UTCDateTime(ns=int(times[rows[uneven.argmax()] + 1]))}; resample them to one rate"
        )
    spread = max(float(np.ptp(np.append(steps[near], usual))), 1.0)
    stretches = np.count_nonzero(np.diff(rows[~near], prepend=-1, append=count) > 1)
    mean = usual + (steps[near] - usual).sum() / (used := regular + int(near.sum()))
    rate = simplest_rate(mean / SECOND, spread * stretches / used / SECOND)
    return rate, min(max(1.5 * spread, usual * JITTER / 10), usual / 2)


def check_interval(times: np.ndarray, interval: float, source: str) -> float:
    """Refuse a stated `interval` (s) that the rows belie; returns how far in ns they may stray."""
    tolerance = min(1.5 * SECOND / 1000, interval * SECOND / 2)  # Stamps may be rounded to 1 ms.
    steps = _usual_steps(times)
    if len(steps) > 1 and (np.abs(steps - interval * SECOND) < tolerance).mean() < 0.1:
        raise FormatError(
            f"{source} is {interval:g} s, but the rows are {np.median(steps) / SECOND:g} s apart; "
            "correct it or take it out"
        )
    return tolerance


class Timing(NamedTuple):
    """Stretches of evenly spaced rows: the first row of each, and its time in ns."""

    rate: float
    firsts: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(cls, times: np.ndarray, rate: float, tolerance: float) -> "Timing":
        """A new stretch starts wherever a time is `tolerance` ns from where it is due."""
        firsts = np.array([piece.start for piece in even_runs(times, SECOND / rate, tolerance)])
        return cls(rate, firsts, times[firsts])


def _whole_counts(values: np.ndarray) -> np.ndarray:
    """The values as int32 if they all are whole numbers that fit; gaps hold 0."""
    counts = np.empty(len(values), np.int32)
    for first in range(0, len(values), _CHUNK):
        part = values[first : first + _CHUNK]
        part = np.where(np.isnan(part), 0, part)
        if (part != np.rint(part.clip(-(2**31), 2**31 - 1))).any():
            return values
        counts[first : first + _CHUNK] = part
    return counts


def add_channel(runs: Runs, header: dict[str, Any], values: np.ndarray, timing: Timing) -> None:
    """Add one column as a Trace for each stretch without NaN."""
    missing = np.isnan(values)
    cuts = np.union1d(np.flatnonzero(missing[1:] != missing[:-1]) + 1, timing.firsts)
    stops, known = np.append(cuts[1:], len(values)), ~missing[cuts]
    stretches = np.searchsorted(timing.firsts, cuts, side="right") - 1
    samples = _whole_counts(values) if header.get("units") == COUNTS else values
    header = {**header, "sampling_rate": timing.rate}
    for first, stop, n in zip(cuts[known], stops[known], stretches[known], strict=True):
        start = time_after(int(timing.starts[n]), int(first - timing.firsts[n]), timing.rate)
        runs.add_whole(header, start, samples[first:stop])


def flag_spans(times: np.ndarray, flags: Mapping[str, np.ndarray]) -> dict[str, Spans]:
    """For each named flag, the first and last time of every run of rows that have it."""
    spans = {}
    for name, flag in flags.items():
        edges = np.flatnonzero(np.diff(flag, prepend=False, append=False)).reshape(-1, 2)
        edges[:, 1] -= 1
        spans[name] = Spans(
            (UTCDateTime(ns=a), UTCDateTime(ns=b)) for a, b in times[edges].tolist()
        )
    return spans
