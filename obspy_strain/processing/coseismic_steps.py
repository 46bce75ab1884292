"""The lasting offset that an earthquake leaves in a record."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import positive, within
from obspy_strain.core.waveforms import with_nan
from obspy_strain.processing.red_noise import fit_in_red_noise
from obspy_strain.records.by_channel import each_channel
from obspy_strain.records.ground import as_level
from obspy_strain.records.history import units_of
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import InventoryLike
from obspy_strain.records.samples import (
    Interval,
    Records,
    as_time,
    block_means,
    index_at,
    one_channel,
    time_at,
    unknown_intervals,
)
from obspy_strain.records.static_level import check_level

_BLOCKS = 100  # means over both windows together; more add time and no precision
_FEWEST = 5  # in each window
_LONGEST_RATIO = 40  # of one window to the other
RINGING = 10  # delays after which the filter of decimate_causal has settled on a step


@dataclass(frozen=True, repr=False)
class CoseismicStep:
    """An offset in the units of its record, positive for extension, with one standard deviation.

    `before` and `after` are the first and last times of the windows that were compared, and
    `record` is the trace from the start of one to the end of the other.
    """

    id: str
    time: UTCDateTime
    offset: float
    offset_uncertainty: float
    units: str
    before: Interval
    after: Interval
    trend: bool
    record: Trace = field(compare=False)

    def __repr__(self) -> str:
        size = f"{self.offset:.4g} +- {self.offset_uncertainty:.2g} {self.units}".strip()
        return f"CoseismicStep({self.id} at {self.time}: {size})"

    def plot(self, ax: Any = None) -> Any:
        """Draw the record, the two windows and the step."""
        from obspy_strain.processing.steps_figure import plot_steps

        return plot_steps([self], ax)


def _windows(
    trace: Trace, time: UTCDateTime, before: float, after: float, settle: float
) -> tuple[int, int, int, int]:
    """Start and stop index of both windows, cut to the stretch in which the level is known."""
    resume = time + max(settle, RINGING * trace.stats.get("filter_delay", 0.0))
    start, end = time - before, resume + after
    for opened, closed in unknown_intervals([trace]):
        if closed <= time:
            start = max(start, closed)
        elif opened >= resume:
            end = min(end, opened)
        else:
            raise InputError(
                f"the step of {trace.id} at {time} is unknown: its valve was open, or its rate "
                f"has a gap, from {opened} to {closed}, so the strain of that time is missing"
            )
    a, b, c, d = (min(max(index_at(trace, t), 0), len(trace)) for t in (start, time, resume, end))
    return max(a, b - _LONGEST_RATIO * (d - c)), b, c, min(d, c + _LONGEST_RATIO * (b - a))


def _check_windows(trace: Trace, time: UTCDateTime, windows: tuple[int, int, int, int]) -> None:
    a, b, c, d = windows
    counts = [np.ma.masked_invalid(trace.data[part]).count() for part in (slice(a, b), slice(c, d))]
    if min(counts) < _FEWEST:
        side = "before" if b == 0 or (counts[0] < counts[1]) else "after"
        raise InputError(
            f"{trace.id} ({trace.stats.starttime} to {trace.stats.endtime}, every "
            f"{trace.stats.delta:g} s) has fewer than {_FEWEST} samples in the window {side} "
            f"{time}; check the time, or lengthen `{side}`"
        )


def _blocks(early: Floats, late: Floats, distance: int) -> tuple[Floats, Floats, Floats]:
    """Places (in block widths) and means of blocks, and flags for those after the event.

    `distance` is the number of samples between the windows. Blocks are laid outward from it.
    """
    fewest = min(int(np.isfinite(window).sum()) for window in (early, late))
    width = max(1, min(math.ceil((len(early) + len(late)) / _BLOCKS), fewest // _FEWEST))
    width = max(width, (len(early) + len(late)) // (4 * _BLOCKS))
    old, back, _ = block_means(early[::-1][: len(early) // width * width], width)
    new, forth, _ = block_means(late[: len(late) // width * width], width)
    if min(len(old), len(new)) < _FEWEST - 1:
        raise InputError("the windows around the step are mostly gaps; move or lengthen them")
    places = np.concatenate([-1 - back, distance + forth]) / width
    return places, np.concatenate([old, new]), (places >= 0).astype(float)


def _still_shaking(late: Floats) -> bool:
    """Whether the window after the event starts far rougher than it ends."""
    roughness = np.diff(late[~np.isnan(late)], 2)
    if (third := len(roughness) // 3) < 10:
        return False
    return bool(roughness[:third].std() > 3 * roughness[-third:].std() > 0)


def coseismic_step(
    trace: Records,
    time: Any,
    *,
    before: float = 600.0,
    after: float = 600.0,
    settle: float = 60.0,
    trend: bool = True,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> CoseismicStep:
    """The offset of one channel across an event, with an uncertainty that allows for red noise.

    The `before` seconds up to `time` (the origin or the first arrival) are compared with `after`
    seconds that begin `settle` seconds after it, when the shaking has died down. With `trend`
    both windows share a steady drift, which is not counted in the offset. The noise is taken as
    white plus a power law, both learnt from the windows, and the fit is by generalised least
    squares.

    The windows are cut to the record, and one to at most 40 times the other. After
    `decimate_causal`, `settle` is at least ten times the filter's delay. A step across an open
    valve is refused. The offset is in the units of the record, unless that is a rate, or counts
    whose response is in `inventory`, or `units` is given: those pass `ground_motion` first.
    """
    trace, time = as_level(one_channel(trace), inventory, units), as_time("time", time)
    check_level(trace)
    lengths = positive("before", before), positive("after", after)
    a, b, c, d = windows = _windows(trace, time, *lengths, within("settle", settle, 0, math.inf))
    _check_windows(trace, time, windows)
    samples = with_nan(trace.data[a:d], trace.id)
    early, between, late = np.split(samples, [b - a, c - a])
    places, means, shape = _blocks(early, late, c - b)
    offset, uncertainty = fit_in_red_noise(places, means, shape, trend=bool(trend))
    if np.isnan(between).any():
        warn(f"{trace.id} has a gap during the event; a reset in it would count as offset")
    if _still_shaking(late) and uncertainty > 1e-3 * abs(offset):
        warn(f"{trace.id} is still shaking at {time_at(trace, c)}; give a longer `settle`")
    first, last = time_at(trace, a), time_at(trace, d - 1)
    return CoseismicStep(
        trace.id,
        time,
        offset,
        uncertainty,
        units=units_of(trace),
        before=(first, time_at(trace, b - 1)),
        after=(time_at(trace, c), last),
        trend=bool(trend),
        record=trace.slice(first, last).copy(),
    )


def coseismic_steps(stream: Records, time: Any, **options: Any) -> list[CoseismicStep]:
    """`coseismic_step` for each usable channel of a Stream, with the same options."""
    return each_channel(stream, lambda channel: coseismic_step(channel, time, **options))
