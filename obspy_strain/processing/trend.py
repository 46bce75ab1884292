"""Removing the level and drift that a record had before an event."""

from typing import Any

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.units import positive
from obspy_strain.core.waveforms import samples_of
from obspy_strain.records.by_channel import each_channel
from obspy_strain.records.samples import Records, as_time, index_at, result_trace


def fitted_trend(samples: Floats, window: slice, order: int, name: str = "the record") -> Floats:
    """The polynomial that fits the samples in a window, along the whole record."""
    if order not in (0, 1, 2):
        raise InputError(f"order must be 0 (level), 1 (drift) or 2 (curve), not {order!r}")
    index = np.arange(len(samples))
    known = index[window][~np.isnan(samples[window])]
    if len(known) <= order:
        raise InputError(
            f"{name} has {len(known)} samples before the event, too few for a trend of order "
            f"{order}; check the time, or give a record that starts earlier"
        )
    # Measured from one sample, a level record comes out as exactly zero.
    level = samples[known[0]]
    return np.polynomial.Polynomial.fit(known, samples[known] - level, int(order))(index) + level


def remove_pre_event_trend(
    stream: Records, time: Any, *, duration: float | None = None, order: int = 1
) -> Stream:
    """Subtract from each whole channel the polynomial that fits it before `time`.

    Unlike an ordinary detrend this keeps a coseismic offset. `duration` limits the fit to that
    many seconds before `time`; `order` is 0 for the level, 1 for a drift and 2 for a curve.
    Returns a new Stream with one Trace for each channel.
    """
    time = as_time("time", time)

    def level(trace: Trace) -> Trace:
        if (stop := index_at(trace, time)) > len(trace):
            raise InputError(
                f"{trace.id} ends at {trace.stats.endtime}, before the event at {time}"
            )
        start = 0 if duration is None else index_at(trace, time - positive("duration", duration))
        samples = samples_of(trace)
        samples -= fitted_trend(samples, slice(max(start, 0), max(stop, 0)), order, trace.id)
        step = f"remove_pre_event_trend(time={time}, duration={duration}, order={order})"
        return result_trace(trace, samples, step)

    return Stream(each_channel(stream, level))
