"""Joining the pieces into which valves and chart recorders break a Sacks-Evertson record."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import positive
from obspy_strain.core.waveforms import samples_of
from obspy_strain.records.by_channel import each_channel
from obspy_strain.records.samples import (
    Interval,
    Records,
    as_time,
    index_at,
    one_channel,
    result_trace,
    robust_scatter,
    runs,
    time_at,
    unknown_intervals,
)
from obspy_strain.records.static_level import check_level

_NEAR = 0.1  # of the trip level: this close counts as at that level, or as at rest


def _unwrapped(trace: Trace, width: float) -> Trace:
    samples = samples_of(trace)
    known = np.flatnonzero(~np.isnan(samples))
    if (span := np.ptp(samples[known])) > 1.5 * width:
        raise InputError(
            f"{trace.id} spans {span:.3g}, more than a chart of width {width:g} holds; give the "
            "width in the units of the record, and unwrap only once"
        )
    samples[known] = np.unwrap(samples[known], period=width)
    doubtful = np.abs(np.diff(samples[known])) > width / 4
    if doubtful.any():
        warn(
            f"{trace.id} moves by over a quarter of the chart between samples {doubtful.sum()} "
            f"times, first at {time_at(trace, known[doubtful.argmax()])}; the level from there on "
            "may be wrong by whole widths"
        )
    return result_trace(trace, samples, f"unwrap_chart(width={width:g})")


def unwrap_chart(stream: Records, width: float) -> Stream:
    """A new Stream without the jumps of a pen that leaves one edge of its chart for the other.

    `width` is the size of a jump in the units of the record. The pieces are added up as in
    Takanami et al. (1998), Fig. 5. The true motion between two samples, also across a gap, is
    taken to be under half the width; a warning tells where it is over a quarter. Mask any samples
    that were taken while the pen flew back.
    """
    return Stream(each_channel(stream, lambda trace: _unwrapped(trace, positive("width", width))))


def find_valve_resets(trace: Records, trip_level: float, open_duration: float) -> list[Interval]:
    """The times at which a valve opened and closed, for `repair_valve_resets`.

    The valve opens when the output reaches plus or minus `trip_level` (in the units of the
    record), lets it fall to zero, and closes after `open_duration` seconds. A reset is a fall
    from within 10 % of that level to within 10 % of zero that lasts through the second half of
    that time, which a passing wave does not do. The record must still have its own zero.
    """
    trace, level = one_channel(trace), positive("trip_level", trip_level)
    check_level(trace, zero=True)
    length = round(positive("open_duration", open_duration) / trace.stats.delta)
    size = np.abs(samples_of(trace))
    known = np.flatnonzero(~np.isnan(size))
    noise = robust_scatter(np.diff(size[known])) if len(known) > 1 else 0.0
    found = []
    for start, stop in runs(size[known] >= (1 - _NEAR) * level):
        last = stop - 1
        # The first samples of a gradual fall are still near the trip level.
        while last > start and size[known[last - 1]] - size[known[last]] > 4 * noise + level / 1e3:
            last -= 1
        opened = known[last]
        closed = min(opened + length + 1, len(size) - 1)
        rest = known[slice(*np.searchsorted(known, [opened + length // 2 + 1, closed + 1]))]
        rest = rest if len(rest) else known[stop : stop + 1]
        if len(rest) and size[rest[:-1] if len(rest) > 1 else rest].max() <= _NEAR * level:
            found.append((time_at(trace, opened), time_at(trace, max(closed, rest[-1]))))
    return found


def _join_across(samples: Floats, opened: int, closed: int) -> None:
    """Blank what lies between two samples, and carry the level of the first on from the second."""
    samples[max(opened + 1, 0) : closed] = np.nan
    earlier = np.flatnonzero(~np.isnan(samples[: max(opened + 1, 0)]))
    later = np.flatnonzero(~np.isnan(samples[closed:]))
    if len(earlier) and len(later):
        samples[closed:] += samples[earlier[-1]] - samples[closed + later[0]]


def _checked(intervals: Iterable[Any]) -> list[Interval]:
    pairs = []
    for pair in intervals:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError("intervals must be a list of (opened, closed) times")
        opened, closed = as_time("opened", pair[0]), as_time("closed", pair[1])
        if closed <= opened:
            raise InputError(f"a valve cannot close at {closed}, before it opens at {opened}")
        pairs.append((opened, closed))
    return sorted(pairs)


def repair_valve_resets(stream: Records, intervals: Iterable[Any]) -> Stream:
    """A new Stream in which each channel goes on from the level it had when a valve opened.

    `intervals` are (opened, closed) times, from the station's log or from `find_valve_resets`.
    An open valve records nothing, so the samples between them are masked, and the strain of that
    time is missing from all later levels. The intervals are listed in ``stats.unknown``, and
    `coseismic_step` refuses a step across one.
    """
    pairs = _checked(intervals)

    def repair(trace: Trace) -> Trace:
        samples, stats = samples_of(trace), trace.stats
        inside = [(a, b) for a, b in pairs if a < stats.endtime and b > stats.starttime]
        if pairs and not inside:
            warn(f"no valve interval lies within {trace.id} ({stats.starttime} to {stats.endtime})")
        for opened, closed in inside:
            last_sound = index_at(trace, opened + stats.delta / 1000) - 1
            _join_across(samples, last_sound, index_at(trace, closed))
        repaired = result_trace(trace, samples, f"repair_valve_resets({len(inside)} intervals)")
        repaired.stats.unknown = sorted([*unknown_intervals([trace]), *inside])
        return repaired

    return Stream(each_channel(stream, repair))
