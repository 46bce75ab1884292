"""Magnitude from the peaks of strain records, and how it grew with time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.core import event as quakeml

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event, hypocentre_of
from obspy_strain.core.rows import Row
from obspy_strain.core.short_codes import shorten_ids
from obspy_strain.core.sources.nodal_plane import wrapped
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import STRAIN
from obspy_strain.inversion.fitting.matching import Span, window_of
from obspy_strain.inversion.fitting.stretches import distances, unbroken
from obspy_strain.inversion.magnitude.peak_relations import (
    BARBOUR,
    PeakRelation,
    magnitude_from_peak_strain,
    peak_relation,
)
from obspy_strain.processing.dynamic import rms_dynamic_strain
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.gauge_records import GaugeRecord, gauge_records
from obspy_strain.records.labels import Units, derived_trace, looked_up, station_code

_FASTEST, _SLOWEST, _CODA = 14e3, 2000.0, 120.0  # m/s and s, of the default window
_QUIET = 120.0  # s before the window that give the zero level and the noise
_ABOVE_NOISE = 2.0
_WEST_TERM, _WEST, _COAST = -0.41, (-140.0, -124.0), (30.0, 60.0)  # longitudes and latitudes
_SHARED = 0.5  # of the scatter, at least: what the event adds to all stations alike


@dataclass(frozen=True)
class PeakReading:
    """The peak strain of one gauge (or station, for "barbour-2021"), at a distance in m."""

    id: str
    peak: float
    time: UTCDateTime
    distance: float
    magnitude: float


@dataclass(frozen=True, repr=False)
class StrainMagnitude:
    """The mean over stations of the magnitudes in `readings`.

    `history` has a Trace for each reading: the magnitude from the peak up to each moment. The
    uncertainty is the relation's scatter at one station, and falls toward half of it with many.
    """

    magnitude: float
    magnitude_uncertainty: float
    readings: tuple[PeakReading, ...]
    history: Stream
    relation: PeakRelation
    origin: Any

    def to_event(self) -> Any:
        """An ObsPy Event with the amplitudes, the station magnitudes and their mean, of type M."""
        event = build_event(self.origin, comment=f"From peak strain by {self.relation.name}")
        common = {"origin_id": event.preferred_origin_id}
        mean = quakeml.Magnitude(mag=self.magnitude, magnitude_type="M", **common)
        mean.mag_errors.uncertainty = self.magnitude_uncertainty
        mean.station_count = len({station_code(one.id) for one in self.readings})
        ids = shorten_ids((one.id for one in self.readings), (8, 8, 8, 8), "QuakeML")
        for reading in self.readings:
            where = {"waveform_id": quakeml.WaveformStreamID(seed_string=ids[reading.id])}
            amplitude = quakeml.Amplitude(
                generic_amplitude=reading.peak,
                unit="dimensionless",
                scaling_time=reading.time,
                **where,
            )
            single = quakeml.StationMagnitude(
                mag=reading.magnitude, amplitude_id=amplitude.resource_id, **common, **where
            )
            event.amplitudes.append(amplitude)
            event.station_magnitudes.append(single)
            share = quakeml.StationMagnitudeContribution(station_magnitude_id=single.resource_id)
            mean.station_magnitude_contributions.append(share)
        event.magnitudes.append(mean)
        event.preferred_magnitude_id = mean.resource_id
        return event

    def rows(self) -> list[Row]:
        """One row of a table for each reading."""
        return [
            {
                "id": reading.id,
                "magnitude": reading.magnitude,
                "magnitude_uncertainty": self.relation.scatter,
                "peak_strain": reading.peak,
                "peak_time": reading.time,
                "distance_km": reading.distance / 1e3,
                "origin_time": self.origin.time,
            }
            for reading in self.readings
        ]

    def plot(self, ax: Any = None) -> Any:
        """Draw magnitude against time."""
        from obspy_strain.inversion.magnitude.magnitude_figure import plot_history

        return plot_history(self, ax)

    def __repr__(self) -> str:
        return (
            f"StrainMagnitude({self.magnitude:.2f} +- {self.magnitude_uncertainty:.2f} by "
            f"{self.relation.name}, readings: {len(self.readings)})"
        )


def strain_magnitude(
    stream: Stream,
    event: Any,
    stations: Stations | None = None,
    relation: str | PeakRelation = BARBOUR,
    *,
    site_terms: Mapping[str, float] | None = None,
    region_term: float | None = None,
    radiation_correction: bool = False,
    window: Span | Mapping[str, Span] | None = None,
    corner_period: float | None = 250.0,
    units: Units = None,
) -> StrainMagnitude:
    """Magnitude from the peak dynamic strain of each station, and as a function of time.

    `event` is an Event, an Origin or a source; of an Event that has both a centroid and a
    hypocentre, the hypocentre is used. Distances and times count from there.

    Records are strain or its rate (`units` overrules their labels), counts whose responses are in
    `stations` (Gladwin counts are linearised), or the output of the gauge's instrument, whose
    sensitivity is divided out. They lose the level that they had before the window, and pass a
    causal high-pass at `corner_period` (s; None for none). "barbour-2021" takes the root mean
    square of a station's linear gauges, and Ozawa's relations take each linear gauge alone.

    `site_terms` maps station codes to the `site_term` of `magnitude_from_peak_strain`, where the
    other corrections are described. By default `region_term` is -0.41 for "barbour-2021" if the
    event lies west of 124 W off western North America, wherever the stations are, and otherwise 0.
    `window` is (start, end) in s after the origin; by default it runs from before P until 120 s
    after a wave of 2 km/s.
    """
    origin, used = hypocentre_of(event), peak_relation(relation)
    region_term = _region_term(origin, used) if region_term is None else region_term

    def dynamic(pair: GaugeRecord) -> tuple[GaugeRecord, Trace, Span]:
        if pair.gauge.kind != "linear":
            raise InputError(
                f"{used.name} is for linear gauges, and {pair.id} is {pair.gauge.kind}"
            )
        hypocentral = distances(origin, pair.station)[1]
        default = (min(hypocentral / _FASTEST, 600), hypocentral / _SLOWEST + _CODA)
        span = window_of(pair, origin.time, default if window is None else window)
        return pair, _less_level(pair, *(origin.time + each for each in span)), span

    records = {pair.id: pair for pair in gauge_records(stream, stations, event, units=units)}
    groups: dict[Any, list[Any]] = {}
    for name, gauge in each_usable(records, dynamic).items():
        # Channels of one station at other rates (BS1, LS1) are read apart.
        key = (station_code(name), gauge[1].stats.delta) if used.rms else name
        groups.setdefault(key, []).append(gauge)
    readings, history = [], Stream()
    for pairs, traces, spans in (zip(*group, strict=True) for group in groups.values()):
        epicentral, hypocentral = distances(origin, pairs[0].station)
        start, end = origin.time + max(spans)[0], origin.time + min(end for _, end in spans)
        shaking = _shaking(Stream(list(traces)), start, end, corner_period)
        shaking.stats.channel = shaking.stats.channel if used.rms else pairs[0].gauge.code
        peak, distance = float(shaking.data.max()), hypocentral if used.rms else epicentral
        magnitude = magnitude_from_peak_strain(
            peak,
            distance,
            used,
            radiation_correction=radiation_correction,
            site_term=_site_term(site_terms, pairs[0]),
            region_term=region_term,
        )
        time = shaking.stats.starttime + int(shaking.data.argmax()) * shaking.stats.delta
        readings.append(PeakReading(shaking.id, peak, time, distance, magnitude))
        so_far = np.maximum(np.maximum.accumulate(shaking.data) / peak, 1e-6)
        growing = magnitude + np.log10(so_far) / used.scale
        history += derived_trace(shaking, growing, f"magnitude by {used.name}", "magnitude")
    return StrainMagnitude(*_mean(readings, used), tuple(readings), history, used, origin)


def _region_term(origin: Any, relation: PeakRelation) -> float:
    """Barbour et al. (2021) find lower strains from the earthquakes west of 124 W."""
    west = _WEST[0] < wrapped(origin.longitude) < _WEST[1]
    return _WEST_TERM * (
        relation.name == BARBOUR and west and _COAST[0] < origin.latitude < _COAST[1]
    )


def _site_term(terms: Mapping[str, float] | None, pair: GaugeRecord) -> float:
    if not isinstance(terms, Mapping | None):
        raise InputError('site_terms must map station codes to numbers, as in {"PB.B084": -0.089}')
    term = looked_up(terms, pair.id) if terms else 0.0
    if term is None:
        warn(f"site_terms has no entry for {station_code(pair.id)}, which gets 0")
    return term or 0.0


def _less_level(pair: GaugeRecord, start: UTCDateTime, end: UTCDateTime) -> Trace:
    """A gauge's strain up to `end`, counted from its level before `start`."""
    trace = unbroken(pair.traces, start, end, _QUIET).trim(endtime=end)
    level = trace.slice(endtime=start).data.mean()
    gain = 1.0 if pair.instrument is None else pair.instrument.sensitivity
    return derived_trace(trace, (trace.data - level) / gain, "level removed", STRAIN)


def _shaking(gauges: Stream, start: UTCDateTime, end: UTCDateTime, corner: float | None) -> Trace:
    """The root mean square of these gauges in their window."""
    gauges.trim(max(trace.stats.starttime for trace in gauges))
    rms = rms_dynamic_strain(gauges, corner_period=corner)
    shaking, before = rms.slice(start, end), rms.slice(endtime=start).data
    shaking.data = np.ma.filled(shaking.data, 0.0)
    name, peak = gauges[0].id, shaking.data.max()
    if peak < _ABOVE_NOISE * before.max():
        warn(f"the peak at {name} hardly stands above the noise, so its magnitude is too high")
    elif shaking.data[-max(len(shaking) // 50, 1) :].max() > 0.7 * peak:
        warn(f"{name} is still near its peak when the record or window ends; lengthen it")
    return shaking


def _mean(readings: list[PeakReading], relation: PeakRelation) -> tuple[float, float]:
    by_station: dict[str, list[float]] = {}
    for reading in readings:
        by_station.setdefault(station_code(reading.id), []).append(reading.magnitude)
    means = [np.mean(magnitudes) for magnitudes in by_station.values()]
    shared = (_SHARED * relation.scatter) ** 2
    own = max(relation.scatter**2 - shared, np.var(means, ddof=len(means) > 1))
    return float(np.mean(means)), math.sqrt(shared + own / len(means))
