"""The stretch of a gauge's record that a fit uses, and how far the gauge is from the source."""

import math
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.geometry import bearings
from obspy_strain.core.stations import Station
from obspy_strain.core.waveforms import samples_of, whole_samples
from obspy_strain.processing.clipping import find_clipping
from obspy_strain.records.samples import masked, one_channel, unknown_intervals


def distances(origin: Any, station: Station) -> tuple[float, float]:
    """Epicentral and hypocentral distance in m."""
    epicentral = float(bearings(origin, [station]).distance[0, 0])
    return epicentral, math.hypot(epicentral, origin.depth - station.depth)


def unbroken(traces: Stream, start: UTCDateTime, end: UTCDateTime, margin: float = 0.0) -> Trace:
    """A float copy of one channel between two times, refusing gaps, NaN and a dead channel.

    The record may cover only part of that span. Up to `margin` s more are kept on each side, as
    far as the samples there are good.
    """
    name = traces[0].id
    near = [part for trace in traces if len(part := trace.slice(start - margin, end + margin))]
    if not near or not len((whole := one_channel(near)).slice(start, end)):
        raise InputError(
            f"{name} has no samples from {start} to {end}; it runs from "
            f"{min(t.stats.starttime for t in traces)} to {max(t.stats.endtime for t in traces)}. "
            "Check the origin time (UTC) and the window"
        )
    inside = whole.slice(start, end)
    if np.ptp(whole_samples(inside.data, f"{name} (from {start} to {end})")) == 0:
        raise InputError(f"{name} is constant from {start} to {end}; leave this channel out")
    for opened, closed in unknown_intervals(traces):
        if opened < end and closed > start:
            raise InputError(
                f"{name} lost its level from {opened} to {closed}, while its valve was open; "
                "choose a window that leaves this out"
            )
    pieces = Trace(masked(samples_of(whole)), whole.stats.copy()).split()
    piece: Trace = next(part for part in pieces if part.stats.endtime >= inside.stats.starttime)
    piece.data = np.asarray(piece.data)
    if any(first <= end and last >= start for first, last in find_clipping(piece)):
        warn(f"{name} looks clipped between {start} and {end}, which makes a source seem smaller")
    return piece
