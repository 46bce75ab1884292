"""The linear problem of eq. 1: filtered records, and what each subfault adds to them."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.time_functions import Ramp, Step
from obspy_strain.inversion.fitting.matching import (
    Matched,
    Span,
    Window,
    match_pairs,
    window_of,
)
from obspy_strain.inversion.fitting.noise import station_weights
from obspy_strain.inversion.fitting.stretches import unbroken
from obspy_strain.inversion.slip.displacements import converted, drift_curves
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.gauge_records import GaugeRecord
from obspy_strain.records.ground import corners_of
from obspy_strain.synthetics.greens import GreensFunctions
from obspy_strain.synthetics.medium import Medium

_MARGIN = 200.0  # s of record that are integrated on each side of a window, for resampling
_HIGHER = 1.6  # times the band's upper corner, up to which the common grid is exact
_MOST_REGAIN = 1e3
_SAME_FRONT = 0.01  # of the shortest period, by which a corner of a subfault may slip too late


@dataclass(frozen=True)
class Records:
    """Matched records less the drift that integration has left in them."""

    matched: Matched
    drifts: Floats  # (curves, data), orthonormal, each within one gauge
    band: Span
    poles: int

    @classmethod
    def of(
        cls, pairs: list[GaugeRecord], time: UTCDateTime, window: Window, band: Any, poles: int
    ) -> "Records":
        """Velocity and acceleration become displacement; the rest is as for `match_pairs`."""
        raw: dict[str, Trace] = {}

        def displaced(pair: GaugeRecord) -> GaugeRecord:
            if not pair.order:
                return pair
            first, last = window_of(pair, time, window)
            raw[pair.id] = trace = unbroken(pair.traces, time + first, time + last, _MARGIN)
            samples = converted(trace.data, trace.stats.delta, -pair.order)
            return pair._replace(traces=Stream([Trace(samples, trace.stats)]))

        usable = list(each_usable({pair.id: pair for pair in pairs}, displaced).values())
        matched = match_pairs(usable, time, window=window, band=band, poles=poles, leave_out=True)
        times = matched.start + matched.delta * np.arange(round(matched.duration / matched.delta))
        drifts = [np.empty((0, len(matched.data)))]
        for pair in (pair for pair in matched.pairs if pair.order):
            name, trace = pair.id, raw[pair.id]
            curves = drift_curves(trace, pair.order, times + (time - trace.stats.starttime))
            vectors = matched.project(np.multiply.outer([x == name for x in matched.ids], curves))
            _, sizes, shapes = np.linalg.svd(vectors, full_matrices=False)
            drifts.append(shapes[sizes > 1e-9 * sizes[0]])
        return cls(matched, np.vstack(drifts), corners_of(band), poles)

    @property
    def data(self) -> Floats:
        """The filtered records as one vector."""
        return self._steady(self.matched.data)

    def project(self, samples: Floats) -> Floats:
        """Synthetics shaped (gauges, ..., samples) as vectors like `data`."""
        return self._steady(self.matched.project(samples))

    def _steady(self, vectors: Floats) -> Floats:
        return vectors - vectors @ self.drifts.T @ self.drifts

    @property
    def independence(self) -> Floats:
        """How much of an independent datum each coefficient is."""
        taken = self.matched.baseline_leverage + np.sum(self.drifts**2, axis=0)
        return self.matched.gain**2 * np.maximum(1 - taken, 0)

    def votes(self, factors: Mapping[str, float], band: Span | None = None) -> Floats:
        """Weights that give each station and unit one vote, and that move the filter to `band`."""
        regain = np.ones(len(self.matched.data))
        if band is not None:
            regain = np.minimum(self._gain(band) / self._gain(self.band), _MOST_REGAIN)
        # A glitch in a channel that is switched off must not take its station's vote.
        used = np.array([factors[name] > 0 for name in self.matched.ids])[self.matched.gauge]
        counted = replace(self.matched, data=self.data * regain * np.where(used, 1, 1e-12))
        return station_weights(counted) * regain

    def _gain(self, band: Span) -> Floats:
        hertz, power = self.matched.frequencies, 2 * self.poles
        return 1 / (1 + (hertz / band[1]) ** power) / (1 + (band[0] / hertz) ** power)

    def other_bands(self) -> list[Span]:
        """Lower bands and a higher one, as far as the coefficients reach."""
        low, high = self.band
        high = min(high, self.matched.frequencies.max() / _HIGHER)
        lowest = self.matched.frequencies.min()
        bands = [(low / 2, high / 2), (max(_HIGHER * low, high / 5), _HIGHER * high)]
        if high / 4 > 6 * lowest:
            bands.insert(0, (low / 4, high / 4))
        return [band for band in bands if band[1] > 2 * lowest]


class Kernels:
    """Green's functions of the points of each subfault, for any rupture velocity and rise time."""

    def __init__(
        self,
        records: Records,
        fault: FiniteFault,
        medium: Medium,
        tensors: Floats,
        subdivisions: int,
        executor: Executor | None,
    ) -> None:
        """For `tensors` shaped (subfaults, k, 6)."""
        self.records, self._points = records, fault.subdivided(subdivisions)
        shares = np.repeat(tensors, subdivisions**2, axis=0) / subdivisions**2
        self._compute = partial(
            records.matched.greens, medium=medium, tensors=shares, executor=executor
        )
        self._greens = self._compute(self._points)
        self._distances = self._points.rupture_distances.reshape(len(tensors), -1)
        self._summed = lru_cache(3)(self._sum)

    def follow(self, rupture_velocity: float) -> bool:
        """Compute them again for a front of this velocity, if that matters; say whether it did.

        Near a gauge, each point stands for pieces that one front sets off in turn. So they are
        exact for the velocity of that front, and nearly so for its neighbours.
        """
        lag = np.hypot(*self._points.values("length", "width")).max() / 2
        lag *= abs(1 / rupture_velocity - 1 / self._points.rupture_velocity)
        matched = self.records.matched
        if lag * matched.frequencies[matched.gain > 0.5].max() < _SAME_FRONT:
            return False
        self._points = replace(self._points, rupture_velocity=rupture_velocity)
        self._greens = self._compute(self._points)
        self._summed.cache_clear()
        return True

    def _sum(self, rupture_velocity: float) -> GreensFunctions:
        greens = self._greens
        delays = np.exp(-greens.grid.s * self._distances[..., None] / rupture_velocity)
        by_point = greens.spectra.reshape(-1, *self._distances.shape, *greens.spectra.shape[2:])
        return replace(greens, spectra=np.einsum("gkptf,kpf->gtkf", by_point, delays))

    def design(self, rupture_velocity: float, rise_time: float) -> Floats:
        """The matrix (data, unknowns) that takes moments to records."""
        samples = self._summed(rupture_velocity).samples(Ramp(rise_time) if rise_time else Step())
        return self.records.project(samples.reshape(len(samples), -1, samples.shape[-1])).T
