"""The linear problem of eq. 1: filtered records, and what each subfault adds to them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.time_functions import Ramp, Step
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import METRES, within
from obspy_strain.inversion.fitting.matching import Matched, Window, match_pairs, window_of
from obspy_strain.inversion.fitting.noise import station_weights
from obspy_strain.inversion.fitting.pairing import Pair, unbroken
from obspy_strain.inversion.slip.displacements import converted, drift_curves, pair_motion
from obspy_strain.synthetics.greens import GreensFunctions
from obspy_strain.synthetics.medium import Medium

MAX_DISPLACEMENT = 100.0  # m; no fault has slipped so far, so such numbers are counts
_MARGIN = 200.0  # s of record that are integrated on each side of a window, for resampling


@dataclass(frozen=True)
class Records:
    """Matched records less the drift that integration has left in them."""

    matched: Matched
    drifts: Floats  # (curves, data), orthonormal, each within one gauge

    @classmethod
    def of(
        cls,
        stream: Stream | Trace,
        time: UTCDateTime,
        stations: Stations,
        window: Window,
        **options: Any,
    ) -> "Records":
        """Velocity and acceleration become displacement; `options` are as for `match_pairs`."""
        pairs, orders = pair_motion(stream, stations, time)
        raw = {p.id: _near_window(p, time, window) for p in pairs if orders.get(p.id)}
        pairs = [_integrated(p, raw[p.id], orders[p.id]) if p.id in raw else p for p in pairs]
        matched = match_pairs(pairs, time, window=window, **options)
        times = matched.start + matched.delta * np.arange(round(matched.duration / matched.delta))
        drifts = [np.empty((0, len(matched.data)))]
        for name, trace in raw.items():
            curves = drift_curves(trace, orders[name], times + (time - trace.stats.starttime))
            vectors = matched.project(np.multiply.outer([x == name for x in matched.ids], curves))
            _, sizes, shapes = np.linalg.svd(vectors, full_matrices=False)
            drifts.append(shapes[sizes > 1e-9 * sizes[0]])
        records = cls(matched, np.vstack(drifts))
        _check_metres(matched.stream(records.data))
        return records

    @property
    def data(self) -> Floats:
        """The filtered records as one vector."""
        return self._steady(self.matched.data)

    def project(self, samples: Floats) -> Floats:
        """Synthetics shaped (gauges, ..., samples) as vectors like `data`."""
        return self._steady(self.matched.project(samples))

    def _steady(self, vectors: Floats) -> Floats:
        return vectors - vectors @ self.drifts.T @ self.drifts

    def weights(self, factors: Mapping[str, float] | None) -> Floats:
        """One vote for each station and unit, times the last factor whose pattern fits the id."""
        ids = self.matched.ids
        by_gauge = np.ones(len(ids))
        if not isinstance(factors, Mapping | None):
            raise InputError('weights must map trace ids to factors, as in {"XX.A.*": 0.5}')
        for pattern, factor in (factors or {}).items():
            chosen = [fnmatchcase(name, pattern) for name in ids]
            if not any(chosen):
                raise InputError(f"weights has {pattern!r}, which fits no trace id like {ids[0]}")
            by_gauge[chosen] = within(f"the weight of {pattern}", factor, 0, math.inf)
        if not by_gauge.any():
            raise InputError("all weights are zero; leave at least one trace in")
        # A glitch in a channel that is switched off must not take its station's vote.
        used = (by_gauge > 0)[self.matched.gauge]
        counted = replace(self.matched, data=self.data * np.where(used, 1, 1e-12))
        return station_weights(counted) * by_gauge[self.matched.gauge]


def _check_metres(filtered: Stream) -> None:
    for trace in filtered:
        if trace.stats.units == METRES and abs(trace.max()) > MAX_DISPLACEMENT:
            raise InputError(
                f"{trace.id} moves by {abs(trace.max()):.3g} in the band, which cannot be metres; "
                "if it is in counts, remove its response and set stats.units"
            )


def _near_window(pair: Pair, time: UTCDateTime, window: Window) -> Trace:
    first, last = window_of(pair, time, window)
    return unbroken(pair.traces, time + first, time + last, _MARGIN)


def _integrated(pair: Pair, trace: Trace, order: int) -> Pair:
    displacement = Trace(converted(trace.data, trace.stats.delta, -order), trace.stats)
    return pair._replace(traces=Stream([displacement]))


@dataclass(frozen=True)
class Kernels:
    """Green's functions of the points of each subfault, for any rupture velocity and rise time."""

    records: Records
    greens: GreensFunctions
    distances: Floats  # (subfaults, points), that the front runs, in m

    @classmethod
    def compute(
        cls, records: Records, fault: FiniteFault, medium: Medium, subdivisions: int, **options: Any
    ) -> "Kernels":
        """For 1 N m on each subfault; `options` go to `GreensFunctions.compute`."""
        count = len(fault.subfaults)
        points = fault.with_moments(np.ones(count)).subdivided(subdivisions)
        greens = records.matched.greens(points, medium, **options)
        return cls(records, greens, points.rupture_distances.reshape(count, -1))

    def designs(self, rupture_velocity: float, rise_times: Iterable[float]) -> Iterator[Floats]:
        """For each rise time, the matrix (data, subfaults) that takes moments to records."""
        s = self.greens.grid.s
        delays = np.exp(-s * self.distances[..., None] / rupture_velocity)
        by_point = self.greens.spectra.reshape(-1, *delays.shape)
        spectra = np.einsum("gkpf,kpf->gkf", by_point, delays)
        summed = replace(self.greens, spectra=spectra[:, :, None])
        for rise in rise_times:
            yield self.records.project(summed.samples(Ramp(rise) if rise else Step())[:, :, 0]).T
