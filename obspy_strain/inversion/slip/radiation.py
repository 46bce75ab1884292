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
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import METRES, positive, within
from obspy_strain.inversion.fitting.pairing import Pair, station_code, unbroken
from obspy_strain.inversion.fitting.picked_onsets import picked_onsets
from obspy_strain.inversion.slip.displacements import converted, pair_motion
from obspy_strain.inversion.slip.isochrones import Cells, first_s_time
from obspy_strain.inversion.slip.s_arrivals import Crust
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
    stations: Stations,
    medium: Medium,
    *,
    bands: Sequence[Band] | None = None,
    interval: float = 1.0,
    pattern_floor: float = 0.2,
    onsets: Any = None,
    subdivisions: int | None = None,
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

    Ground motion is velocity unless ``stats.units`` is "m" or "m/s**2". Strain, which in a plane
    wave is proportional to velocity, and the output of an instrument are taken as they are.
    """
    check_fault(fault)
    crust = Crust.of(medium)
    floor = within("pattern_floor", pattern_floor, 1e-3, 1)
    pairs, orders = pair_motion(stream, stations, fault.time)
    chosen, picks = _bands(bands, pairs), picked_onsets(onsets, None, (p.id for p in pairs), "S")
    within("interval", interval, max(t.stats.delta for p in pairs for t in p.traces), math.inf)
    cells = Cells.of(fault, _divisions(fault, interval, subdivisions))

    def normalised(maps: Floats) -> Floats:
        return np.asarray(
            maps / np.mean(maps * cells.area, (1, 2, 3), keepdims=True) * cells.area.mean()
        )

    logarithms, isochrones = np.zeros((len(chosen), *cells.area.shape)), {}
    for name, sensor in _sensors(pairs).items():
        station = sensor[0].station
        depth = station.depth_of(sensor[0].gauge)
        arrival, pattern, distance = cells.s_waves(station, depth, crust)
        if (pick := picks.get(sensor[0].id)) is not None:
            arrival += _correction(
                name, pick - fault.time, first_s_time(fault, station, depth, crust)
            )
        edges, index = _intervals(arrival, interval)
        energy = sum(_energies(p, orders.get(p.id, 1), fault.time, edges, chosen) for p in sensor)
        density = (
            np.asarray(energy)[:, index] / np.bincount(index.ravel(), cells.area.ravel())[index]
        )
        own = normalised(density * (distance / np.maximum(pattern, floor)) ** 2)
        logarithms += np.log(np.maximum(own, 1e-12))
        isochrones[name] = arrival
    intensity = normalised(np.exp(logarithms / len(isochrones)))
    return RadiationMap(fault, chosen, intensity, cells.north, cells.east, cells.depth, isochrones)


def _sensors(pairs: list[Pair]) -> dict[str, list[Pair]]:
    """Channels of one unit whose ids differ only in the last letter, named like XX.A..HH?."""
    groups: dict[tuple[str, str], list[Pair]] = {}
    for pair in pairs:
        groups.setdefault((pair.id[:-1], pair.units), []).append(pair)
    sensors = {}
    for (stem, _), group in groups.items():
        name = group[0].id if f"{stem}?" in sensors else f"{stem}?"
        if group[0].gauge.units == METRES and len(group) < 3:
            warn(f"{name} has only {len(group)} of three components, and misses some of the S wave")
        sensors[name] = group
    return sensors


def _bands(bands: Any, pairs: list[Pair]) -> tuple[Band, ...]:
    slowest = min((t for pair in pairs for t in pair.traces), key=lambda t: t.stats.sampling_rate)
    rate = slowest.stats.sampling_rate
    cause = f"{slowest.id} is sampled at only {rate:g} Hz"
    if bands is None:
        if not (kept := tuple(band for band in BANDS if band[1] < rate / 2)):
            raise InputError(f"{cause}, too slowly for the paper's bands; give lower bands")
        if len(kept) < len(BANDS):
            warn(f"{cause}, so the bands that pass {rate / 2:g} Hz are left out")
        return kept
    listed = list(bands) if np.iterable(bands) else []
    if not listed or any(np.shape(band) != (2,) for band in listed):
        raise InputError(f"bands must be a list of (fmin, fmax) in Hz, not {bands!r}")
    for low, high in listed:
        if positive("a band's fmin", low) >= positive("a band's fmax", high):
            raise InputError(f"a band is (fmin, fmax) with fmin below fmax, not {(low, high)}")
        if high >= rate / 2:
            raise InputError(f"a band reaches {high:g} Hz, but {cause}; lower the band")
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


def _energies(
    pair: Pair, order: int, time: UTCDateTime, edges: Floats, bands: Sequence[Band]
) -> Floats:
    """The integral of squared, filtered velocity between the edges, shaped (bands, intervals)."""
    margin = 10 / min(low for low, _ in bands)
    trace = unbroken(pair.traces, time + edges[0], time + edges[-1], margin)
    times, delta = trace.times(reftime=time), trace.stats.delta
    if times[0] > edges[0] + delta or times[-1] < edges[-1] - delta:
        raise InputError(
            f"S waves from the fault reach {pair.id} from {edges[0]:.1f} to {edges[-1]:.1f} s "
            f"after the origin time, but its record covers only {times[0]:.1f} to "
            f"{times[-1]:.1f} s; give a longer one"
        )
    velocity = signal.detrend(converted(trace.data, delta, 1 - order))
    rows = []
    for band in bands:
        sections = signal.butter(4, band, "bandpass", fs=1 / delta, output="sos")
        filtered = signal.sosfiltfilt(sections, velocity, padlen=len(velocity) - 1)
        rows.append(np.diff(np.interp(edges, times + delta / 2, np.cumsum(filtered**2) * delta)))
    return np.array(rows)
