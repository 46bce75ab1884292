"""Records of teleseismic P or SH, each with its place, instrument and onset."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.arrays import Complexes
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.events import hypocentre_of
from obspy_strain.core.geometry import EARTH_RADIUS, bearings
from obspy_strain.core.stations import Station
from obspy_strain.core.waveforms import samples_of
from obspy_strain.inversion.fitting.stretches import unbroken
from obspy_strain.inversion.teleseismic.seismometers import seismometers, transverse, verticals
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.gauge_records import GaugeRecord
from obspy_strain.records.onsets import picked_onsets
from obspy_strain.records.samples import runs, time_at
from obspy_strain.spectra.window import check_coverage
from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.rays.deep_source import MAX_DEPTH
from obspy_strain.synthetics.rays.mantle import in_range

MAX_RECORDS = 200
MAX_SHIFT = 5.0  # s by which a predicted onset may be wrong
_LARGEST = {"P": 3e-3, "SH": 3e-2}  # m; more than magnitude 9 moves the ground at 30 degrees
_MARGIN = 600.0  # s kept on each side, for the noise


@dataclass(frozen=True)
class PRecord:
    """A `trace` without gaps around the onset of a `phase`, cut from the whole `channel`."""

    trace: Trace
    channel: GaugeRecord
    distance: float  # m
    azimuth: float  # degrees, at the source
    onset: UTCDateTime
    picked: bool
    travel_time: float  # s, from a source at the surface
    surface_onset: UTCDateTime  # of that source's wave
    phase: str

    @property
    def id(self) -> str:
        """Of the trace."""
        return self.channel.id

    @property
    def station(self) -> Station:
        """With the trace's gauge alone."""
        return self.channel.station

    @property
    def degrees(self) -> float:
        """The distance as an arc."""
        return math.degrees(self.distance / EARTH_RADIUS)

    @property
    def instrument(self) -> Any:
        """None if the trace is ground displacement."""
        return self.channel.instrument

    @property
    def depth(self) -> float:
        """Of the sensor, in m."""
        return self.station.depth_of(self.channel.gauge)

    @property
    def room(self) -> float:
        """The seconds that the trace holds on both sides of the onset."""
        stats = self.trace.stats
        return float(min(self.onset - stats.starttime, stats.endtime - self.onset))

    def response(self, s: Complexes) -> Complexes:
        """From upward ground displacement to the trace, at Laplace frequencies."""
        upward = -math.sin(math.radians(self.channel.gauge.dip))
        return upward * (
            np.ones_like(s) if self.instrument is None else self.instrument.transfer(s)
        )


def p_records(
    stream: Stream,
    event: Any,
    stations: Any,
    medium: TeleseismicRays,
    *,
    half_width: float,
    onsets: Any = None,
    phase: str = "P",
    any_depth: bool = False,
    **door: Any,
) -> list[PRecord]:
    """The usable records, in order of azimuth: vertical for "P", and transverse for "SH".

    With `any_depth` the event's depth is not used, so that an onset without a pick is still to be
    found, and `covering` is still to be called. `door` goes to `gauge_records`.
    """
    if not isinstance(medium, TeleseismicRays) or phase not in medium.phases:
        raise InputError(f"medium must be a TeleseismicRays that has {phase}, not {medium!r:.60}")
    origin = hypocentre_of(event)
    if phase == "P":
        channels = verticals(stream, event, stations, **door)
    else:
        sensors = seismometers(stream, event, stations, **door)
        channels = list(each_usable(sensors, lambda own: transverse(own, origin)).values())
    if len(channels) > MAX_RECORDS:
        raise LimitError(f"{len(channels)} records pass the limit of {MAX_RECORDS}; choose fewer")
    picks = picked_onsets(onsets, event, {each.id: each.traces for each in channels}, phase[0])
    depths = (MAX_DEPTH, 0.0) if any_depth else (min(max(origin.depth, 0.0), MAX_DEPTH),) * 2

    def placed(channel: GaugeRecord) -> PRecord:
        path = bearings(origin, [channel.station], radius=EARTH_RADIUS)
        distance, azimuth, pick = (
            path.distance.item(),
            round(path[1].item(), 9) % 360,
            picks.get(channel.id),
        )
        if not in_range(distance):
            arc = math.degrees(distance / EARTH_RADIUS)
            raise InputError(f"{channel.id} is at {arc:.1f} degrees, and the rays hold at 30 to 90")
        time, *times = (medium.ray(distance, depth, phase).time for depth in (0.0, *depths))
        first, last = (pick or origin.time + each for each in times)
        span = first - half_width, last + half_width
        trace = unbroken(
            channel.traces, *(_longest(channel, *span) if any_depth else span), _MARGIN
        )
        peak = np.ptp(trace.slice(*span).data) / 2
        if channel.instrument is None and peak > _LARGEST[phase]:
            raise InputError(
                f"{trace.id} reaches {peak:.3g}, which is not ground displacement in m; name its "
                "instrument, give an inventory with its response, or pass units="
            )
        return PRecord(
            trace, channel, distance, azimuth, last, bool(pick), time, origin.time + time, phase
        )

    found = each_usable({channel.id: channel for channel in channels}, placed).values()
    records = sorted(found, key=lambda record: record.azimuth)
    return records if any_depth else covering(records, half_width)


def _longest(channel: GaugeRecord, start: UTCDateTime, end: UTCDateTime) -> tuple[Any, Any]:
    """The longest stretch without a gap between two times."""
    stretches = [
        (time_at(part, first), time_at(part, stop - 1))
        for part in (trace.slice(start, end) for trace in channel.traces)
        for first, stop in runs(np.isfinite(samples_of(part)))
    ]
    return max(stretches, key=lambda ends: ends[1] - ends[0], default=(start, end))


def covering(records: Iterable[PRecord], half_width: float) -> list[PRecord]:
    """Those that hold `half_width` s on each side of their onset; the others get a warning."""

    def cut(record: PRecord) -> PRecord:
        span = record.onset - half_width, record.onset + half_width
        trace = unbroken(record.channel.traces, *span, _MARGIN)
        stats = trace.stats
        check_coverage(
            record.onset - stats.starttime, half_width, stats.delta, len(trace), trace.id
        )
        return replace(record, trace=trace)

    return list(each_usable({record.id: record for record in records}, cut).values())
