"""A first search over all depths, by the waveforms of a point source.

Amplitude spectra have no signs, and so confuse pP - P with sP - pP; a window that is short enough
for a shallow source does not even hold the depth phases of a deep one. The scan has neither fault.
It also finds the P wave, whose time the catalogue's depth would otherwise decide.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from obspy import UTCDateTime
from scipy import fft

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.sources.moment_tensor import as_matrix, double_couple, north_east_down
from obspy_strain.core.sources.nodal_plane import NodalPlane
from obspy_strain.core.sources.time_functions import ParabolicRamp
from obspy_strain.inversion.teleseismic import scan_waves as waves
from obspy_strain.inversion.teleseismic.crowding import station_shares
from obspy_strain.inversion.teleseismic.p_records import PRecord
from obspy_strain.inversion.teleseismic.scan_waves import DELTA, SIZE, TIMES
from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.rays.deep_source import MAX_DEPTH

DURATIONS = np.array([1.0, 2.5, 4.5, 7.0, 11.0, 17.0, 26.0, 40.0])  # s, of a triangle
_ONSETS = np.flatnonzero((TIMES >= -90) & (TIMES <= 15))
# The network's P comes when that of a source at some depth would: 0 is the surface, and 1 the
# greatest depth. The rest allows for an origin time that is ten seconds off.
_EARLINESS = np.arange(-0.15, 1.16, 0.03)
_SHIFTS = np.arange(-8, 9)  # samples by which one station may differ from that, or from its pick
_LEAD = round(3.0 / DELTA)  # samples by which the attenuated pulse may precede its time
_FLOOR = 0.01  # of a record's mean power: what is weaker counts as silence
# Neither is the ratio of vp to vs the medium's, so sP may be late by these shares of S's way up,
# of which only the first 40 s count.
_SP_ERRORS, _VS, _UNEVEN = (-0.04, -0.02, 0.02, 0.04), 4e3, 40.0
# By how much the stations' summed cost may exceed the least at a depth that is accepted. With the
# errors of benchmarks/depth.py, this keeps the true depth 19 times in 20 for a single array.
_MARGIN, _BRIEF = 0.06, 7.0  # and the duration (s) beyond which a record holds fewer cycles


def trial_depths(depth_range: tuple[float, float]) -> Floats:
    """All depths of earthquakes, in steps that grow from 1 km to 4 km, and the range's ends."""
    steps = np.arange(math.ceil(math.log1p(MAX_DEPTH / 250e3) * 250))
    return np.unique([*(250e3 * np.expm1(steps / 250))[1:], MAX_DEPTH, *depth_range])


class ScanWaves(NamedTuple):
    """A filtered record, and the best synthetic scaled to it, in `units` at `times` (s) from P."""

    times: Floats
    observed: Floats
    synthetic: Floats
    units: str


@dataclass(frozen=True, repr=False)
class DepthScan:
    """How well the waveforms of a point source fit at each of `depths` (m).

    `misfits` is the power that the best duration and onsets leave unexplained, over that which the
    best of all depths leaves. The records do not reject the depths that are `accepted`. `depth` is
    the best within the range that was asked for, and `duration` (s) that of its triangular moment
    rate. `onsets` and `waveforms` are that source's, by trace id. `reversed` says that the records
    fit only with the opposite sense of slip.
    """

    depths: Floats
    misfits: Floats
    accepted: np.ndarray
    depth: float
    duration: float
    reversed: bool
    onsets: dict[str, UTCDateTime]
    waveforms: dict[str, ScanWaves]

    @property
    def centroid_range(self) -> tuple[float, float]:
        """Where a fault's centroid may lie (m); a point misses it by more if it lasts longer."""
        more = 2e3 + 300 * self.duration
        return self.depth - more, self.depth + more

    def plot(self, ax: Any = None) -> Any:
        """Misfit against depth, and the waveforms at the best; returns the Figure."""
        from obspy_strain.inversion.teleseismic.scan_figure import plot_scan

        return plot_scan(self, ax)

    def __repr__(self) -> str:
        fitting = self.depths[self.accepted] / 1e3
        return (
            f"DepthScan(best at {self.depth / 1e3:.0f} km, lasting {self.duration:g} s; "
            f"the accepted depths lie from {fitting.min():.0f} to {fitting.max():.0f} km)"
        )


class _Station:
    """The cost of every trial source and onset at one station.

    The cost is the mean logarithm of the residual's power, which has one level before the onset
    and another after it. So a source gains by what it explains, and loses by what comes before it.
    """

    def __init__(
        self, record: PRecord, spectra: Complexes, band: tuple[float, float], earliest: float
    ) -> None:
        self.record, self._filtered = record, waves.filtered_record(record, band)
        samples, first, last, response = self._filtered
        samples, spectra = samples / np.abs(samples).max(), spectra * response
        self._spectra = (spectra / np.abs(spectra).max((0, 2))[:, None]).astype(np.complex64)
        self._observed = fft.rfft(samples, SIZE)[: len(response)].astype(np.complex64)
        energy, count = np.append(0, np.cumsum(samples**2)), last - first
        split = np.clip(_ONSETS - _LEAD, first, last - 1)
        floor, after = _FLOOR * energy[-1] / count, (last - split) / count
        total = energy[-1] - energy[split] + floor * (last - split)
        quiet = np.log(energy[split] / np.maximum(split - first, 1) + floor)
        unexplained = (1 - after) * quiet + after * np.log(total / (last - split))
        self._total, self._after, self._unexplained = np.array([total, after, unexplained], "f4")
        times = _EARLINESS * earliest
        if record.picked:
            times[:] = record.onset - record.surface_onset
        middles = np.rint((times - TIMES[_ONSETS[0]]) / DELTA).astype(int)
        # The onsets that go with each earliness.
        self._allowed = np.clip(middles[:, None] + _SHIFTS, 0, len(_ONSETS) - 1)

    def _trials(self, shapes: Complexes, rows: Any) -> tuple[Floats, Floats, Floats]:
        """The synthetics, their gains by onset, and the costs by sense, depth and onset."""
        spectra = (self._spectra[:, rows] * shapes).sum(0)
        overlap = fft.irfft(spectra.conj() * self._observed, SIZE)[:, _ONSETS]
        modelled = np.roll(fft.irfft(spectra, SIZE), _LEAD, 1)[:, : len(TIMES)]
        # Only as much of a synthetic counts as the record holds.
        power, ends = np.cumsum(modelled**2, 1), self._filtered.last - _ONSETS + _LEAD
        gains = overlap / (power[:, np.clip(ends, _LEAD, len(TIMES) - 1)] + 1e-3 * power[:, -1:])
        saved = self._after * np.log1p(-np.minimum(gains * overlap / self._total, 1 - _FLOOR))
        return modelled, gains, self._unexplained + saved * np.array([gains > 0, gains < 0])

    def costs(self, shapes: Complexes) -> Floats:
        """For `_shapes` at each depth, shaped (earliness, sense of slip, depths)."""
        costs = np.moveaxis(self._trials(shapes, slice(None))[2], -1, 0).copy()
        return costs[self._allowed].min(1)

    def best(self, shapes: Complexes, earliness: int, sense: int, row: int) -> tuple[Any, ...]:
        """The onset and the `ScanWaves` of one trial."""
        modelled, gains, costs = self._trials(shapes, [row])
        at = self._allowed[earliness, costs[sense, 0, self._allowed[earliness]].argmin()]
        samples, first, last, _ = self._filtered
        placed = np.append(np.zeros(_ONSETS[at] - _LEAD), modelled[0])[first:last]
        placed *= gains[0, at] * np.abs(samples).max()
        lag, units = TIMES[_ONSETS[at]], self.record.channel.units
        seen = ScanWaves(TIMES[first:last] - lag, samples[first:last], placed, units)
        return self.record.surface_onset + lag, seen


def _shapes(depths: Floats, durations: np.ndarray, sp_error: float) -> Complexes:
    """The factors on both parts of `point_spectra`, for an index of `DURATIONS` at each depth."""
    pulses = np.array([ParabolicRamp(each).rate_spectrum(waves.LAPLACE) for each in DURATIONS])
    late = waves.delayed(sp_error * np.minimum(depths / _VS, _UNEVEN))
    return np.array([pulses[durations], pulses[durations] * late], np.complex64)


def scan_depths(
    records: Sequence[PRecord],
    medium: TeleseismicRays,
    plane: NodalPlane,
    band: tuple[float, float],
    depth_range: tuple[float, float],
) -> DepthScan:
    """Try every depth, and choose the best within `depth_range` (m)."""
    depths, shares = trial_depths(depth_range), station_shares(records)
    tensor = as_matrix(north_east_down(double_couple(*plane)))
    stations = [
        _Station(
            record,
            waves.point_spectra(record, medium, tensor, depths),
            band,
            medium.ray(record.distance, MAX_DEPTH).time - record.travel_time,
        )
        for record in records
    ]

    def summed(trials: list[tuple[np.ndarray, float]]) -> Floats:
        """Shaped (trials, earliness, sense of slip, depths)."""
        shapes = (_shapes(depths, *trial) for trial in trials)
        pairs = list(zip(shares, stations, strict=True))
        return np.array([sum(w * one.costs(each) for w, one in pairs) for each in shapes])

    trials = [(np.full(len(depths), i), 0.0) for i in range(len(DURATIONS))]
    total = summed(trials)
    # With the other sense, a wave fits half a cycle later, so that must be far better to count.
    least = total.min((0, 1, 3))
    sense = int(least[1] < least[0] - 2 * _MARGIN)
    durations = total[:, :, sense].min(1).argmin(0)
    trials += (uneven := [(durations, error) for error in _SP_ERRORS])
    total = np.concatenate([total, summed(uneven)])[:, :, sense]

    curve, inside = total.min((0, 1)), (depths >= depth_range[0]) & (depths <= depth_range[1])
    at = int(np.where(inside, curve, np.inf).argmin())
    trial, earliness = map(int, np.unravel_index(total[..., at].argmin(), total.shape[:2]))
    shapes, duration = _shapes(depths, *trials[trial])[:, [at]], DURATIONS[trials[trial][0][at]]
    best = {each.record.id: each.best(shapes, earliness, sense, at) for each in stations}
    return DepthScan(
        depths,
        np.exp((curve - curve.min()) / shares.sum()),
        curve <= curve.min() + _MARGIN * max(duration / _BRIEF, 1),
        float(depths[at]),
        float(duration),
        bool(sense),
        {name: onset for name, (onset, _) in best.items()},
        {name: seen for name, (_, seen) in best.items()},
    )
