"""Finding the record of each gauge in a Stream, and checking that it can be used."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.geometry import bearings
from obspy_strain.core.stations import Gauge, Station, Stations
from obspy_strain.core.units import COUNTS, STRAIN, plain_units
from obspy_strain.core.waveforms import samples_of, whole_samples
from obspy_strain.processing.clipping import find_clipping
from obspy_strain.records.history import units_of
from obspy_strain.records.samples import masked, one_channel, traces_of, unknown_intervals
from obspy_strain.synthetics.recording import Recording

MAX_STRAIN = 1e-2  # rock has failed long before; such numbers are counts or microstrain
_SMALLEST = 1e-12  # strain or m: below the resolution of any gauge
_OUTPUTS = {"DISP": 0, "VEL": 1, "ACC": 2}


class Pair(NamedTuple):
    """A gauge, its station (holding only that gauge) and every Trace with its id."""

    id: str
    station: Station
    gauge: Gauge
    instrument: Any
    units: str
    traces: Stream


def by_id(stream: Stream | Trace) -> dict[str, Stream]:
    """The traces of each id, in order of first appearance."""
    groups: dict[str, Stream] = {}
    for trace in traces_of(stream):
        groups.setdefault(trace.id, Stream()).append(trace)
    return groups


def pair_records(stream: Stream | Trace, stations: Stations, time: UTCDateTime) -> list[Pair]:
    """The gauges that have a record, in the order of `stations`. Other traces get a warning."""
    records, pairs = by_id(stream), {}
    recording = Recording.of(stations, time, 1.0, 1.0, 0.0)
    names = [".".join(station.codes(gauge)) for station, gauge in recording.channels]
    for name, (station, gauge), instrument in zip(
        names, recording.channels, recording.instruments, strict=True
    ):
        if name in pairs:
            raise InputError(f"two gauges are both {name}; give each its own code")
        if name in records:
            units = gauge.units if instrument is None else instrument.output_units
            for trace in records[name]:
                check_units(trace, units, instrument)
            alone = replace(station, gauges=[gauge])
            pairs[name] = Pair(name, alone, gauge, instrument, units, records[name])
    if not pairs:
        raise InputError(
            f"no trace ({_listed(records)}) has the id of a gauge ({_listed(names)}); "
            "make the codes agree"
        )
    if strays := [name for name in records if name not in pairs]:
        warn(f"left out {_listed(strays)}: the stations have no such gauge")
    return list(pairs.values())


def station_code(trace_id: str) -> str:
    """NET.STA of a trace id."""
    return ".".join(trace_id.split(".")[:2])


def looked_up(values: Mapping[str, Any], trace_id: str) -> Any:
    """The entry for a trace id, or else for its NET.STA or its STA, or else None."""
    keys = (trace_id, station_code(trace_id), trace_id.split(".")[1])
    return next((values[key] for key in keys if key in values), None)


def distances(origin: Any, station: Station) -> tuple[float, float]:
    """Epicentral and hypocentral distance in m."""
    epicentral = float(bearings(origin, [station]).distance[0, 0])
    return epicentral, math.hypot(epicentral, origin.depth - station.depth)


def _listed(names: Any) -> str:
    names = list(names)
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def obspy_order(trace: Trace) -> int | None:
    """The time derivative that ObsPy's ``remove_response`` left, unless the units were set since.

    By default it gives velocity, or the rate of a strain. None means that it was not used.
    """
    if plain_units(trace.stats.get("units") or COUNTS) != COUNTS:
        return None
    order = None
    for step in map(str, trace.stats.get("processing", ())):
        if removal := re.match(r"ObsPy.*: remove_response\(.*output='(\w+)'", step):
            order = _OUTPUTS.get(removal[1].upper())
        elif order is not None:
            order += (": differentiate(" in step) - (": integrate(" in step)
    return order


def check_units(trace: Trace, wanted: str, instrument: Any = None) -> None:
    """Refuse a trace whose ``stats.units``, or else whose size, says that it is in other units."""
    if order := obspy_order(trace):
        cure = "use remove_strain_response" if wanted == STRAIN else 'give it output="DISP"'
        raise InputError(
            f"{trace.id} is not in {wanted}, but a time derivative left by ObsPy's "
            f"remove_response; {cure}, or set stats.units if the record is right"
        )
    given = units_of(trace) if order is None else ""
    if given and plain_units(given) != plain_units(wanted):
        raise InputError(
            f"{trace.id} is in {given}, but {wanted} is needed; remove its response or rescale it "
            "(and set stats.units), or give its gauge the instrument that recorded it"
        )
    peak = np.abs(np.ma.compressed(np.ma.masked_invalid(trace.data)), dtype=float).max(initial=0)
    if wanted == STRAIN and peak > MAX_STRAIN:
        raise InputError(
            f"{trace.id} reaches {peak:.3g}, which cannot be plain strain; if it is in counts "
            "or microstrain, use remove_strain_response or rescale it"
        )
    # Most file formats drop stats.units.
    if not given and instrument and 0 < peak < _SMALLEST * abs(instrument.sensitivity):
        raise InputError(
            f"{trace.id} reaches only {peak:.3g}, too little for {wanted} of {instrument.name}; "
            "if its response was removed, give its gauge no instrument"
        )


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
