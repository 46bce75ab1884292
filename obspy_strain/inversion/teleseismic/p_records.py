"""Vertical records of teleseismic P, each with its place, instrument and onset."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from obspy import Inventory, Stream, Trace, UTCDateTime

from obspy_strain.core.arrays import Complexes
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.geometry import EARTH_RADIUS, bearings
from obspy_strain.core.stations import Gauge, Station, Stations, as_stations
from obspy_strain.core.units import COUNTS, METRES, plain_units
from obspy_strain.instruments.catalogue import InstrumentLike, as_instrument
from obspy_strain.inversion.fitting.pairing import by_id, check_units, unbroken
from obspy_strain.inversion.fitting.picked_onsets import picked_onsets
from obspy_strain.records.history import units_of
from obspy_strain.records.predicted_onsets import hypocentre_of, station_place
from obspy_strain.records.responses import response_of, seismometer_displacement
from obspy_strain.spectra.window import check_coverage
from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.rays.deep_source import MAX_DEPTH
from obspy_strain.synthetics.rays.mantle import in_range

MAX_RECORDS = 200
MAX_SHIFT = 5.0  # s by which a predicted onset may be wrong
_LARGEST_P = 3e-3  # m; more than a magnitude 9 earthquake moves the ground at 30 degrees
_MARGIN = 600.0  # s kept on each side, for the noise and for taking out a response
_CORRECTED = re.compile("remove_(response|instrument)|seismometer_displacement")


@dataclass(frozen=True)
class PRecord:
    """A trace around P. Its `station` has one gauge, which holds the trace's instrument, if any."""

    trace: Trace
    station: Station
    distance: float  # m
    azimuth: float  # degrees, at the source
    onset: UTCDateTime
    picked: bool
    travel_time: float  # s, of P from a source at the surface
    surface_onset: UTCDateTime  # of that P

    @property
    def id(self) -> str:
        """Of the trace."""
        return str(self.trace.id)

    @property
    def degrees(self) -> float:
        """The distance as an arc."""
        return math.degrees(self.distance / EARTH_RADIUS)

    @property
    def instrument(self) -> Any:
        """None if the trace is ground displacement."""
        return self.station.gauges[0].instrument

    @property
    def depth(self) -> float:
        """Of the sensor, in m."""
        return self.station.depth_of(self.station.gauges[0])

    @property
    def units(self) -> str:
        """Of the trace."""
        return METRES if self.instrument is None else str(self.instrument.output_units)

    @property
    def room(self) -> float:
        """The seconds that the trace holds on both sides of the onset."""
        stats = self.trace.stats
        return float(min(self.onset - stats.starttime, stats.endtime - self.onset))

    def response(self, s: Complexes) -> Complexes:
        """From ground displacement to the trace, at Laplace frequencies."""
        return np.ones_like(s) if self.instrument is None else self.instrument.transfer(s)


def p_records(
    stream: Stream,
    event: Any,
    stations: Stations | None,
    medium: TeleseismicRays,
    *,
    half_width: float,
    instrument: InstrumentLike | None = None,
    onsets: Any = None,
) -> list[PRecord]:
    """The usable vertical records, in order of azimuth. The others are left out with a warning."""
    if not isinstance(medium, TeleseismicRays) or "P" not in medium.phases:
        raise InputError(f"medium must be a TeleseismicRays that has P, not {medium!r:.60}")
    origin, groups = hypocentre_of(event), by_id(stream)
    if not (stations is None or isinstance(stations, Inventory)):
        stations = as_stations(stations)
    picks = picked_onsets(onsets, event, groups, "P")
    records, reasons = [], {}
    for name, traces in groups.items():
        try:
            station = _station(traces[0], stations, origin.time, instrument)
            record = _record(traces, station, origin, medium, picks.get(name), half_width)
            records.append(_in_known_units(record, stations, half_width))
        except InputError as error:
            reasons[name] = str(error)
    if not records:
        raise InputError(f"no record can be used: {'; '.join(list(reasons.values())[:3])}")
    if len(records) > MAX_RECORDS:
        raise LimitError(f"{len(records)} records pass the limit of {MAX_RECORDS}; choose fewer")
    for reason in reasons.values():
        warn(f"left out: {reason}")
    return sorted(records, key=lambda record: record.azimuth)


def covering(records: list[PRecord], half_width: float) -> list[PRecord]:
    """Those that hold `half_width` s on each side of their onset; the others get a warning."""
    kept, reasons = [], []
    for record in records:
        stats = record.trace.stats
        try:
            check_coverage(
                record.onset - stats.starttime, half_width, stats.delta, stats.npts, record.id
            )
            kept.append(record)
        except InputError as error:
            reasons.append(str(error))
    return _usable(kept, reasons)


def _usable(records: list[PRecord], reasons: list[str]) -> list[PRecord]:
    if not records:
        raise InputError(f"no record can be used: {'; '.join(reasons[:3])}")
    for reason in reasons:
        warn(f"left out: {reason}")
    return records


def _station(trace: Trace, stations: Any, time: UTCDateTime, instrument: Any) -> Station:
    """The trace's station, with only its gauge."""
    if isinstance(stations, list):
        for station in stations:
            for gauge in station.gauges:
                if ".".join(station.codes(gauge)) == trace.id:
                    return _checked(trace, station, gauge, instrument)
        raise InputError(f"{trace.id} is not among the stations; make the codes agree")
    if (place := station_place(trace, stations)) is None:
        raise InputError(
            f"the position of {trace.id} is not known; give stations that have it, or stla and "
            "stlo in its SAC header"
        )
    gauge = Gauge.displacement(trace.stats.channel, (0.0, _dip(trace, stations, time)))
    station = Station(trace.id.rsplit(".", 1)[0], [gauge], *place)
    return _checked(trace, station, gauge, instrument)


def _dip(trace: Trace, inventory: Inventory | None, time: UTCDateTime) -> float:
    for network in inventory.select(*trace.id.split("."), time=time) if inventory else ():
        for channel in (channel for station in network for channel in station):
            if channel.dip is not None:
                return float(channel.dip)
    # SAC headers are not asked: many give an upright vertical the SEED dip of -90 as its cmpinc.
    return -90.0 if trace.stats.channel.endswith("Z") else 0.0


def _checked(trace: Trace, station: Station, gauge: Gauge, instrument: Any) -> Station:
    if gauge.kind != "displacement" or abs(gauge.dip) < 85:
        raise InputError(f"{trace.id} is not a vertical seismometer; select the Z components")
    if (given := gauge.instrument if instrument is None else instrument) is not None:
        given = as_instrument(given, METRES)
        if given.input_units != METRES:
            raise InputError(
                f"{trace.id} needs an instrument that takes displacement in m, and {given.name} "
                f"takes {given.input_units or 'an unknown unit'}"
            )
    return replace(station, gauges=[replace(gauge, instrument=given)])


def _record(
    traces: Stream,
    station: Station,
    origin: Any,
    medium: TeleseismicRays,
    pick: UTCDateTime | None,
    half_width: float,
) -> PRecord:
    name = traces[0].id
    distance, azimuth, _ = (x.item() for x in bearings(origin, [station], radius=EARTH_RADIUS))
    if not in_range(distance):
        degrees = math.degrees(distance / EARTH_RADIUS)
        raise InputError(f"{name} is at {degrees:.1f} degrees, and the rays hold at 30 to 90")
    depth = min(max(origin.depth, 0.0), MAX_DEPTH)
    onset = origin.time + medium.ray(distance, depth).time if pick is None else pick
    trace = unbroken(traces, onset - half_width, onset + half_width, _MARGIN)
    check_coverage(onset - trace.stats.starttime, half_width, trace.stats.delta, len(trace), name)
    time = medium.ray(distance).time
    return PRecord(
        trace, station, distance, azimuth, onset, pick is not None, time, origin.time + time
    )


def _on_paper(trace: Trace, stations: Any) -> bool:
    """Whether an Inventory says that the trace is a seismograph's, in m, whatever its size."""
    history = " ".join(trace.stats.get("processing", ()))
    if not isinstance(stations, Inventory) or _CORRECTED.search(history):
        return False
    try:
        stages = response_of(trace, stations).response_stages
    except InputError:
        return False
    filters = any(getattr(stage, "poles", None) for stage in stages)
    return filters and (stages[-1].output_units or "").lower() == METRES


def _in_known_units(record: PRecord, stations: Any, half_width: float) -> PRecord:
    """The record as it is, or with the inventory's response taken out if it is not displacement."""
    trace = record.trace
    if record.instrument is not None:
        check_units(trace, record.instrument.output_units)
        return record
    peak = np.ptp(trace.slice(record.onset - half_width, record.onset + half_width).data) / 2
    if plain_units(units_of(trace)) != COUNTS and not _on_paper(trace, stations):
        check_units(trace, METRES)
        if peak < _LARGEST_P:
            return record
    if not isinstance(stations, Inventory):
        raise InputError(
            f"{trace.id} reaches {peak:.3g}, which is not ground displacement in m; name its "
            "instrument, or give an inventory with its response"
        )
    nyquist = trace.stats.sampling_rate / 2
    corners = 0.002, 0.004, 0.85 * nyquist, nyquist
    return replace(record, trace=seismometer_displacement(trace, stations, pre_filt=corners))
