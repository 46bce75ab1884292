"""Seismic moment from the first peak of P or SH (Izutani & Hirasawa 1978, section 8, fig. 12)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from obspy import Stream, Trace
from scipy import signal

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import MomentTensor, as_matrix, north_east_down
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import within
from obspy_strain.instruments.catalogue import InstrumentLike
from obspy_strain.inversion.fitting.estimates import HasMoment, check_range, source_of
from obspy_strain.inversion.teleseismic.crowding import station_shares
from obspy_strain.inversion.teleseismic.p_records import MAX_SHIFT, PRecord, p_records
from obspy_strain.inversion.teleseismic.planes import ray_frames
from obspy_strain.records.labels import Units
from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.synthesize import synthesize

BAND = (0.02, 0.5)  # Hz
MIN_RADIATION = 0.3
_BEFORE, _AFTER = 15.0, 30.0  # s around the onset in which waveforms are compared
_SETTLING = 100.0  # s for the filter, before that
_STEP = 0.1  # s
# Errors of the logarithm of a station's moment: the least that is its own (focusing, site, gain and
# radiation), which an array does not show, and what all share (t* and the shape of the pulse).
_OWN, _SHARED = 0.35, 0.2


class Waveforms(NamedTuple):
    """A filtered record and its model at `times` (s) from the model's direct P.

    The record's own P came `shift` s after the onset that it had been given.
    """

    times: Floats
    observed: Floats
    synthetic: Floats
    shift: float

    @property
    def correlation(self) -> float:
        """Of the record and its model, from -1 to 1."""
        norms = np.linalg.norm(self.observed) * np.linalg.norm(self.synthetic)
        return float(self.observed @ self.synthetic / norms) if norms else 0.0


def synthetic(
    record: PRecord, source: Any, medium: TeleseismicRays, start: float, npts: int
) -> Trace:
    """What the record's gauge sees from `start` s after P, which is put at the record's onset."""
    gauge, delta = record.station.gauges[0], record.trace.stats.delta
    if record.instrument is not None:
        gauge = replace(gauge, instrument=replace(record.instrument, bits=None))
    station = replace(record.station, gauges=[gauge])
    arrival = medium.ray(record.distance, source.depth, record.phase).time
    (trace,) = synthesize(source, station, medium, delta, npts * delta, arrival + start)
    trace.stats.starttime = record.onset + start
    return trace


def _filtered(trace: Trace, record: PRecord, band: tuple[float, float], times: Floats) -> Floats:
    """Through a causal band-pass, so that the first peak stays the first, at `times` from P."""
    part = trace.slice(record.onset - _SETTLING, record.onset + 2 * _AFTER)
    quiet = part.slice(endtime=record.onset - MAX_SHIFT).data
    finer = math.ceil(part.stats.delta / _STEP)
    rate = finer / part.stats.delta
    samples = signal.resample_poly(part.data - quiet.mean(), finer, 1)
    sections = signal.butter(2, (band[0], min(band[1], 0.4 * rate)), "band", fs=rate, output="sos")
    own = np.arange(len(samples)) / rate + (part.stats.starttime - record.onset)
    return np.interp(times, own, signal.sosfilt(sections, samples), left=0, right=0)


def aligned(
    record: PRecord, source: Any, medium: TeleseismicRays, band: tuple[float, float]
) -> Waveforms:
    """The record and its synthetic, lined up by cross-correlation."""
    times = np.arange(-_BEFORE, _AFTER, _STEP)
    npts = math.ceil(4 * _AFTER / record.trace.stats.delta)
    modelled = _filtered(synthetic(record, source, medium, -2 * _AFTER, npts), record, band, times)
    lags = round((1.0 if record.picked else MAX_SHIFT) * (1 if record.phase == "P" else 2) / _STEP)
    wider = times[0] + _STEP * np.arange(-lags, len(times) + lags)
    observed = _filtered(record.trace, record, band, wider)
    # A reversed record must show as such, and not be slid by half a cycle.
    best = int(np.abs(np.correlate(observed, modelled)).argmax())
    observed, shift = observed[best : best + len(times)], (best - lags) * _STEP
    return Waveforms(times, observed, modelled, shift)


def _first_peak_ratio(waveforms: Waveforms) -> float:
    """Observed over modelled height of the first peak; negative if the signs differ."""
    size = np.abs(waveforms.synthetic)
    peaks = signal.find_peaks(size, height=0.15 * size.max())[0]
    at = peaks[0] if len(peaks) else size.argmax()
    near = np.abs(waveforms.times - waveforms.times[at]) <= 0.5
    return float((waveforms.observed[near] / waveforms.synthetic[at]).max())


class StationPeak(NamedTuple):
    """One station's `moment` (N m), its `radiation` (-1 to 1), and why it is `left_out`."""

    id: str
    azimuth: float
    radiation: float
    moment: float
    left_out: str
    waveforms: Waveforms


@dataclass(frozen=True, repr=False)
class PeakMoment(HasMoment):
    """The geometric mean of the stations' moments (N m), with its standard deviation.

    `stations` lists each one's `id`, `radiation`, `moment` and the reason, if any, why it is
    `left_out`, and its `waveforms` of this `phase` in these `units`. The uncertainty falls with the
    number of stations in different directions, and is never under 20%.
    """

    moment: float
    moment_uncertainty: float
    stations: tuple[StationPeak, ...]
    source: Any
    phase: str = "P"
    units: str = "m"

    def to_event(self) -> Any:
        """An ObsPy Event with the source's hypocentre and mechanism, and this moment."""
        tensor = self.source.moment_tensor
        return build_event(
            self.source,
            moment_tensor=MomentTensor(*tensor.components * self.moment / tensor.moment),
            moment_uncertainty=self.moment_uncertainty,
            comment=f"Moment from the first peak of teleseismic {self.phase}",
        )

    def plot(self, ax: Any = None) -> Any:
        """Observed and modelled waves at this moment; returns the Figure."""
        from obspy_strain.inversion.teleseismic.depth_figure import plot_p_waves

        return plot_p_waves(self, ax)

    def __repr__(self) -> str:
        used = sum(not station.left_out for station in self.stations)
        return f"PeakMoment({self._size()}, from {used} of {len(self.stations)} stations)"


def mean_moment(moments: Any, shares: Any = 1.0) -> tuple[float, float]:
    """The geometric mean and its standard deviation, for stations with these `station_shares`."""
    logs = np.log(moments)
    mean, own = math.exp(logs.mean()), max(float(logs.std(ddof=len(logs) > 1)), _OWN)
    return mean, mean * math.sqrt(_SHARED**2 + own**2 * np.mean(np.divide(1, shares)) / len(logs))


def peak_moment(
    records: Sequence[PRecord],
    source: Any,
    medium: TeleseismicRays,
    band: tuple[float, float],
    min_radiation: float = MIN_RADIATION,
) -> PeakMoment | None:
    """From prepared records, or None if all of them are left out."""
    tensor, stations = source.moment_tensor, []
    unit = as_matrix(north_east_down(tensor.components)) / tensor.moment
    for record in records:
        takeoff = medium.ray(record.distance, source.depth, record.phase).takeoff_angle
        ray, _, across = ray_frames(np.array([record.azimuth]), np.array([takeoff]))[:, 0]
        radiation = float(ray @ unit @ (ray if record.phase == "P" else across))
        waveforms = aligned(record, source, medium, band)
        moment = tensor.moment * _first_peak_ratio(waveforms) if waveforms.synthetic.any() else 0.0
        reason = "near a node" if abs(radiation) < min_radiation else ""
        reason = reason or ("" if moment > 0 else "opposite polarity")
        stations.append(
            StationPeak(record.id, record.azimuth, radiation, moment, reason, waveforms)
        )
    if opposite := [each.id for each in stations if each.left_out == "opposite polarity"]:
        warn(f"the first peak has the wrong sign at {', '.join(opposite)}; check the mechanism")
    if not (used := [i for i, station in enumerate(stations) if not station.left_out]):
        return None
    shares = station_shares([records[i] for i in used])
    mean = mean_moment([stations[i].moment for i in used], shares)
    units = " or ".join(dict.fromkeys(record.channel.units for record in records))
    return PeakMoment(*mean, tuple(stations), source, records[0].phase, units)


def moment_from_p_peaks(
    stream: Stream,
    source: Any,
    stations: Stations | None = None,
    medium: TeleseismicRays | None = None,
    *,
    instrument: InstrumentLike | None = None,
    onsets: Any = None,
    band: tuple[float, float] = BAND,
    min_radiation: float = MIN_RADIATION,
    units: Units = None,
) -> PeakMoment:
    """Scale a source until the first peak of its P waves is as high as in the records.

    `source` is a `RectangularFault`, a `PointSource` or an Event with a mechanism. Its own moment
    does not matter, but its duration does. Records, `stations`, `instrument`, `onsets` and `units`
    are as in `depth_from_p_spectra`. Record and synthetic pass through the same causal `band` (Hz).
    Stations are left out where the P radiation, which is at most 1, is under `min_radiation`.
    """
    door = {"instrument": instrument, "onsets": onsets, "units": units, "phase": "P"}
    return _from_peaks(stream, source, stations, medium, band, min_radiation, door)


def moment_from_sh_peaks(
    stream: Stream,
    source: Any,
    stations: Stations | None = None,
    medium: TeleseismicRays | None = None,
    *,
    instrument: InstrumentLike | None = None,
    onsets: Any = None,
    band: tuple[float, float] = (0.01, 0.2),
    min_radiation: float = MIN_RADIATION,
    units: Units = None,
) -> PeakMoment:
    """`moment_from_p_peaks` for SH, which tests a source that was fitted to P alone.

    Give both horizontals of each station, in any directions, or the transverse component; `onsets`
    are those of S. ``plot()`` of the result compares the waveforms, as in Izutani & Hirasawa (1978,
    fig. 12), and each station's ``waveforms.correlation`` says how well they agree. The rays have
    no ScS, which comes within 30 s of S beyond about 75 degrees.
    """
    door = {"instrument": instrument, "onsets": onsets, "units": units, "phase": "SH"}
    return _from_peaks(stream, source, stations, medium, band, min_radiation, door)


def _from_peaks(
    stream: Stream, event: Any, stations: Any, medium: Any, band: Any, least: float, door: Any
) -> PeakMoment:
    source, band, phase = source_of(event), check_range("band", band), door["phase"]
    if source is not event and not source.time_function.end:
        raise InputError(
            "the event gives no duration, on which the first peak depends; give "
            "PointSource.from_event(event, ParabolicRamp(seconds))"
        )
    medium = TeleseismicRays() if medium is None else medium
    records = p_records(stream, event, stations, medium, half_width=_BEFORE, band=band, **door)
    alone, least = replace(medium, phases=phase), within("min_radiation", least, 0, 1)
    if (found := peak_moment(records, source, alone, band, least)) is None:
        raise InputError(
            f"every station is near {'a P' if phase == 'P' else 'an SH'} node or has the wrong "
            "polarity; add stations, check the mechanism, or lower min_radiation"
        )
    return found
