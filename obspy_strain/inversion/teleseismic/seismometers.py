"""The channels of each seismometer, and its motion along and across the path."""

from dataclasses import replace
from typing import Any

import numpy as np
from obspy import Stream, Trace
from scipy import interpolate

from obspy_strain.core.errors import InputError
from obspy_strain.core.geometry import EARTH_RADIUS, bearings
from obspy_strain.core.waveforms import samples_of
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.gauge_records import GaugeRecord, gauge_records
from obspy_strain.records.samples import masked, result_trace, runs

_LEANING = 5.0  # degrees by which a vertical may lean
_PROBES = 2j * np.pi * np.array([0.01, 0.1, 1.0])


def seismometers(
    stream: Stream, event: Any, stations: Any, **door: Any
) -> dict[str, list[GaugeRecord]]:
    """The channels of each sensor, by their id without its last letter."""

    def moving(channel: GaugeRecord) -> GaugeRecord:
        if channel.gauge.kind != "displacement":
            raise InputError(f"{channel.id} is not of a seismometer")
        return channel

    channels = {
        each.id: each for each in gauge_records(stream, stations, event, anywhere=True, **door)
    }
    sensors: dict[str, list[GaugeRecord]] = {}
    for name, channel in each_usable(channels, moving).items():
        sensors.setdefault(name[:-1], []).append(channel)
    return sensors


def verticals(stream: Stream, event: Any, stations: Any, **door: Any) -> list[GaugeRecord]:
    """Each sensor's vertical channel, which may point up or down."""

    def vertical(channels: list[GaugeRecord]) -> GaugeRecord:
        for channel in channels:
            if abs(channel.gauge.dip) >= 90 - _LEANING:
                return channel
        raise InputError(f"{channels[0].id} is not a vertical seismometer; give the Z component")

    return list(each_usable(seismometers(stream, event, stations, **door), vertical).values())


def transverse(channels: list[GaugeRecord], origin: Any) -> GaugeRecord:
    """One sensor's motion across the path, clockwise around the source."""
    return component(channels, origin, "T")


def component(channels: list[GaugeRecord], origin: Any, letter: str) -> GaugeRecord:
    """One sensor's "R" (away from the source), "T" or "Z" (up), from channels in any directions."""
    first = channels[0]
    radial = float(bearings(origin, [first.station], radius=EARTH_RADIUS).radial[0, 0])
    azimuth, dip = {"R": (radial, 0.0), "T": (radial + 90, 0.0), "Z": (0.0, -90.0)}[letter]
    directions = np.array([_direction(each.gauge.azimuth, each.gauge.dip) for each in channels])
    weights = np.linalg.lstsq(directions.T, wanted := _direction(azimuth, dip), rcond=0.1)[0]
    if np.linalg.norm(weights @ directions - wanted) > np.radians(_LEANING):
        names = ", ".join(each.id for each in channels)
        raise InputError(f"the {letter} component does not follow from {names}; give all three")
    used = [(w, each) for w, each in zip(weights, channels, strict=True) if abs(w) > 1e-6]
    like = used[0][1]
    if not all(np.allclose(_gains(each) / _gains(like), 1, atol=1e-3) for _, each in used):
        raise InputError(
            f"the channels beside {like.id} have other instruments; remove those first"
        )
    gauge = replace(like.gauge, code=like.gauge.code[:-1] + letter, azimuth=azimuth % 360, dip=dip)
    traces = Stream()
    for trace in like.traces:
        samples = np.sum([w * _at_times_of(trace, each.traces) for w, each in used], axis=0)
        traces += (
            turned := result_trace(trace, masked(samples), f"rotated to {letter}", like.units)
        )
        turned.stats.channel = gauge.code
    station = replace(like.station, gauges=[gauge])
    return like._replace(id=like.id[:-1] + letter, station=station, gauge=gauge, traces=traces)


def _direction(azimuth: float, dip: float) -> np.ndarray:
    turn, down = np.radians([azimuth, dip])
    return np.array([np.cos(turn) * np.cos(down), np.sin(turn) * np.cos(down), np.sin(down)])


def _gains(channel: GaugeRecord) -> Any:
    return 1.0 if channel.instrument is None else channel.instrument.transfer(_PROBES)


def _at_times_of(axis: Trace, traces: Stream) -> np.ndarray:
    """A channel's samples at another's times, which may lie between its own; NaN in its gaps."""
    times, found = np.ma.getdata(axis.times()), np.full(len(axis), np.nan)
    for trace in traces:
        own, samples = np.ma.getdata(trace.times(reftime=axis.stats.starttime)), samples_of(trace)
        for first, stop in runs(np.isfinite(samples)):
            slack = 1e-3 * trace.stats.delta
            inside = (times > own[first] - slack) & (times < own[stop - 1] + slack)
            if stop - first > 1:
                curve = interpolate.CubicSpline(own[first:stop], samples[first:stop])
                found[inside] = curve(times[inside])
    return found
