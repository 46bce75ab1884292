"""Where a fault radiated high frequencies (Nishimura et al. 1996, section 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy import signal

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.sources.finite_fault import FiniteFault, check_fault
from obspy_strain.core.sources.subfaults import check_count
from obspy_strain.core.stations import Station, Stations
from obspy_strain.core.units import METRES, positive, within
from obspy_strain.inversion.fitting.stretches import unbroken
from obspy_strain.inversion.slip.displacements import converted
from obspy_strain.inversion.slip.isochrones import Cells, first_s_time
from obspy_strain.inversion.slip.s_arrivals import Crust
from obspy_strain.processing.tensor.calibrations import Calibrations, with_calibration
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.gauge_records import GaugeRecord, gauge_records
from obspy_strain.records.history import history_of
from obspy_strain.records.labels import Units, station_code
from obspy_strain.records.onsets import picked_onsets
from obspy_strain.synthetics.medium import Medium

Band = tuple[float, float]

BANDS: tuple[Band, ...] = ((1, 32), (1, 2), (2, 4), (4, 8), (8, 16), (16, 32))
MAX_CELLS = 1_000_000
_USUAL_CELLS = 100_000  # at most, unless more are asked for
_LARGEST_CORRECTION = 60.0  # s, between a pick and its predicted time


@dataclass(frozen=True, repr=False)
class RadiationMap:
    """Relative energy radiation intensity on a fault, whose mean over the area is 1 in each band.

    Cells are indexed (subfault, down dip, along strike). `north`, `east` and `depth` are their
    centres, in m from the epicentre.
    """

    fault: FiniteFault
    #: (fmin, fmax) in Hz.
    bands: tuple[Band, ...]
    #: Shaped (bands, cells).
    intensity: Floats
    north: Floats
    east: Floats
    depth: Floats
    #: For each sensor, when each cell's S wave arrives, in s after the origin time.
    isochrones: dict[str, Floats]
    #: One for each sensor.
    stations: tuple[Station, ...] = ()

    @property
    def subfault_intensity(self) -> Floats:
        """The mean over each subfault, shaped (bands, subfaults), as in fig. 7."""
        return np.asarray(self.intensity.mean(axis=(2, 3)))

    @property
    def station_count(self) -> int:
        """How many stations went in. One resolves nothing along an isochrone."""
        return len({station_code(name) for name in self.isochrones})

    def plot(self, ax: Any = None, *, aftershocks: Any = None, view: str | None = None) -> Any:
        """One map for each band (fig. 6), with the options of `FiniteFault.plot`."""
        from obspy_strain.inversion.slip.radiation_figure import plot_intensity

        return plot_intensity(self, ax, aftershocks=aftershocks, view=view)

    def __repr__(self) -> str:
        bands = ", ".join(f"{low:g}-{high:g}" for low, high in self.bands)
        stations = f"{self.station_count} stations"
        if self.station_count == 1:
            stations = "one station, which resolves nothing along an isochrone"
        return f"RadiationMap({bands} Hz; {stations})"


def radiation_intensity(
    stream: Stream | Trace,
    fault: FiniteFault,
    stations: Stations | None,
    medium: Medium,
    *,
    bands: Sequence[Band] | None = None,
    interval: float = 1.0,
    pattern_floor: float = 0.2,
    onsets: Any = None,
    subdivisions: int | None = None,
    units: Units = None,
    calibration: Calibrations | None = None,
) -> RadiationMap:
    """The relative energy radiation intensity of eq. 3, from far-field S waves.

    Squared velocity, summed over a sensor's components in each `interval` (s), is spread evenly
    over the part of the fault whose first S waves arrive then. It is multiplied by the squared
    distance and divided by the squared S radiation pattern, which counts as at least
    `pattern_floor` (its maximum is 1). **One station resolves nothing along an isochrone.** Maps of
    several sensors, each with a mean of 1, are combined by their geometric mean.

    The fault's geometry and rupture velocity are used, and the S velocities of a flat `medium`.
    `onsets`, given as to `moment_from_s_cycles`, are picked times of the hypocentre's S wave, to
    which the isochrones are shifted. `bands` (Hz) are by default the paper's six, as far as the
    sampling allows. Each subfault is `subdivisions` by `subdivisions` cells, by default four to an
    interval.

    Ground motion may be counts, if `stations` is an Inventory with their responses. It is taken as
    velocity if neither the trace nor `units` says what it is. Strain, which in a plane wave is
    proportional to velocity, and the output of an instrument are taken as they are, but that a
    `calibration` evens out the gains of a strainmeter's gauges.
    """
    check_fault(fault)
    crust = Crust.of(medium)
    floor = within("pattern_floor", pattern_floor, 1e-3, 1)
    wanted = _checked(bands)
    span = (min(low for low, _ in wanted), max(high for _, high in wanted))
    stations = with_calibration(stations, calibration)
    pairs = gauge_records(
        stream, stations, fault, units=units, band=span, keep_rate=True, any_scale=True
    )
    chosen = _usual_bands(pairs) if bands is None else wanted
    picks = picked_onsets(onsets, None, [pair.id for pair in pairs], "S")
    within("interval", interval, min(t.stats.delta for p in pairs for t in p.traces), math.inf)
    cells = Cells.of(fault, _divisions(fault, interval, subdivisions))

    def normalised(maps: Floats) -> Floats:
        return np.asarray(
            maps / np.mean(maps * cells.area, (1, 2, 3), keepdims=True) * cells.area.mean()
        )

    waves: dict[str, tuple[Floats, Floats, Floats]] = {}
    sensors = _sensors(pairs)
    for name, (first, *_) in sensors.items():
        station, depth = first.station, first.station.depth_of(first.gauge)
        depth = max(depth, medium.floor) if medium.floor else depth
        waves[name] = arrival, _, _ = cells.s_waves(station, depth, crust)
        if (pick := picks.get(first.id)) is not None:
            predicted = first_s_time(fault, station, depth, crust)
            arrival += _correction(name, pick - fault.time, predicted)
    intervals = {name: _intervals(arrival, interval) for name, (arrival, _, _) in waves.items()}
    energies = each_usable(
        {pair.id: (pair, intervals[name][0]) for name in sensors for pair in sensors[name]},
        lambda channel: _energies(*channel, fault.time, chosen),
    )

    logarithms, isochrones = np.zeros((len(chosen), *cells.area.shape)), {}
    for name, sensor in sensors.items():
        if not (found := [energies[pair.id] for pair in sensor if pair.id in energies]):
            continue
        if sensor[0].gauge.units == METRES and len(found) < 3:
            warn(f"{name} has only {len(found)} of three components, and misses some of the S wave")
        (isochrones[name], pattern, distance), index = waves[name], intervals[name][1]
        areas = np.bincount(index.ravel(), cells.area.ravel())[index]
        density = np.sum(found, axis=0)[:, index] / areas
        own = normalised(density * (distance / np.maximum(pattern, floor)) ** 2)
        logarithms += np.log(np.maximum(own, 1e-12))
    intensity = normalised(np.exp(logarithms / len(isochrones)))
    used = tuple(sensors[name][0].station for name in isochrones)
    return RadiationMap(
        fault, chosen, intensity, cells.north, cells.east, cells.depth, isochrones, used
    )


def _sensors(pairs: list[GaugeRecord]) -> dict[str, list[GaugeRecord]]:
    """Channels of one unit whose ids differ only in the last letter, named like XX.A..HH?."""
    groups: dict[tuple[str, str], list[GaugeRecord]] = {}
    for pair in pairs:
        groups.setdefault((pair.id[:-1], pair.units), []).append(pair)
    sensors = {}
    for (stem, _), group in groups.items():
        name = group[0].id if f"{stem}?" in sensors else f"{stem}?"
        sensors[name] = group
    return sensors


def _usual_bands(pairs: list[GaugeRecord]) -> tuple[Band, ...]:
    """The paper's, as far as the slowest record that has any of them allows."""
    rates = {pair.id: min(trace.stats.sampling_rate for trace in pair.traces) for pair in pairs}
    enough = [name for name in rates if rates[name] / 2 > min(high for _, high in BANDS)]
    slowest = min(enough or rates, key=rates.__getitem__)
    rate = rates[slowest]
    cause = f"{slowest} is sampled at only {rate:g} Hz"
    if not (kept := tuple(band for band in BANDS if band[1] < rate / 2)):
        raise InputError(f"{cause}, too slowly for the paper's bands; give lower bands")
    if len(kept) < len(BANDS):
        warn(f"{cause}, so the bands that pass {rate / 2:g} Hz are left out")
    return kept


def _checked(bands: Any) -> tuple[Band, ...]:
    if bands is None:
        return BANDS
    listed = list(bands) if np.iterable(bands) else []
    if not listed or any(np.shape(band) != (2,) for band in listed):
        raise InputError(f"bands must be a list of (fmin, fmax) in Hz, not {bands!r}")
    for low, high in listed:
        if positive("a band's fmin", low) >= positive("a band's fmax", high):
            raise InputError(f"a band is (fmin, fmax) with fmin below fmax, not {(low, high)}")
    return tuple((float(low), float(high)) for low, high in listed)


def _correction(name: str, picked: float, predicted: float) -> float:
    if abs(picked - predicted) > _LARGEST_CORRECTION:
        raise InputError(
            f"the S onset at {name} is {picked:g} s after the origin time, but {predicted:.0f} s "
            "is predicted; check the pick (UTC)"
        )
    return picked - predicted


def _divisions(fault: FiniteFault, interval: float, given: int | None) -> int:
    count = len(fault.subfaults)
    if given is None:
        wanted = 4 * fault.values("length", "width").max() / (fault.rupture_velocity * interval)
        return max(min(math.ceil(wanted), math.isqrt(_USUAL_CELLS // count)), 2)
    check_count("subdivisions", given)
    if count * given**2 > MAX_CELLS:
        raise LimitError(f"{count * given**2} cells pass the limit of {MAX_CELLS}; subdivide less")
    return given


def _intervals(arrival: Floats, interval: float) -> tuple[Floats, Any]:
    """Edges of about that spacing from the first arrival to the last, and each cell's interval."""
    span = max(float(np.ptp(arrival)), interval)
    count = round(span / interval)
    index = np.minimum((arrival - arrival.min()) * count / span, count - 1).astype(int)
    # Where the cells are too coarse for an interval to have one, its energy goes to the one before.
    used, index = np.unique(index, return_inverse=True)
    return arrival.min() + np.r_[used, count] * span / count, index.reshape(arrival.shape)


def _energies(pair: GaugeRecord, edges: Floats, time: UTCDateTime, bands: Sequence[Band]) -> Floats:
    """The integral of squared, filtered velocity between the edges, shaped (bands, intervals)."""
    margin = 10 / min(low for low, _ in bands)
    trace = unbroken(pair.traces, time + edges[0], time + edges[-1], margin)
    times, delta = trace.times(reftime=time), trace.stats.delta
    if (high := max(high for _, high in bands)) >= 0.5 / delta:
        raise InputError(
            f"a band reaches {high:g} Hz, but {pair.id} is sampled at only {1 / delta:g} Hz; "
            "lower the band"
        )
    if times[0] > edges[0] + delta or times[-1] < edges[-1] - delta:
        raise InputError(
            f"S waves from the fault reach {pair.id} from {edges[0]:.1f} to {edges[-1]:.1f} s "
            f"after the origin time, but its record covers only {times[0]:.1f} to "
            f"{times[-1]:.1f} s; give a longer one"
        )
    known = pair.instrument is None and history_of(pair.traces[0]).unit.base == METRES
    velocity = signal.detrend(converted(trace.data, delta, 1 - pair.order if known else 0))
    if pair.gauge.coupling is not None:
        velocity /= np.linalg.norm(pair.gauge.strain_weights)
    rows = []
    for band in bands:
        sections = signal.butter(4, band, "bandpass", fs=1 / delta, output="sos")
        filtered = signal.sosfiltfilt(sections, velocity, padlen=len(velocity) - 1)
        rows.append(np.diff(np.interp(edges, times + delta / 2, np.cumsum(filtered**2) * delta)))
    return np.array(rows)
