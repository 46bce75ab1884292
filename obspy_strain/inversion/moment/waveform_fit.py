"""Moment and source process time by waveform fitting (Kasahara & Sasatani, 1986, section 4)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from obspy import Stream
from scipy.optimize import least_squares

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import MomentTensor
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.sources.time_functions import ParabolicRamp
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import within
from obspy_strain.inversion.fitting.estimates import (
    HasMoment,
    check_range,
    checked_misfit,
    source_of,
    waveforms,
)
from obspy_strain.inversion.fitting.matching import Matched, Span, Window, match_pairs
from obspy_strain.inversion.fitting.noise import leverage_of, noise_variances, station_weights
from obspy_strain.inversion.fitting.stretches import distances
from obspy_strain.processing.tensor.calibrations import Calibrations, with_calibration
from obspy_strain.records.gauge_records import gauge_records
from obspy_strain.records.ground import corners_of
from obspy_strain.records.labels import Units, station_code
from obspy_strain.synthetics.greens import GreensFunctions
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.recording import check_medium

_RATIO = 1.25  # between trial process times
_SLOW_S, _BEFORE, _AFTER = 3000.0, 10.0, 30.0  # m/s and s, of the default window
_CYCLES = 4  # over the band's width: the least time on each side of the default window
_WHITE = 0.3  # of a gauge's mean noise power: added, so that no fit rests on a few frequencies
_BLOCK = 2**20  # samples of trial synthetics at a time


@dataclass(frozen=True, repr=False)
class MomentFit(HasMoment):
    """Moment (N m) and source process time (s) from waveforms.

    `shifts` gives, by station, the seconds by which the records come later than the synthetics.
    `misfit` is the weighted residual's sum of squares over that of the records. Uncertainties
    cover the noise that the residual shows, and not a wrong mechanism or medium. `source` is the
    fitted `PointSource`.
    """

    moment: float
    moment_uncertainty: float
    process_time: float
    process_time_uncertainty: float
    shifts: dict[str, float]
    shifts_uncertainty: dict[str, float]
    misfit: float
    observed: Stream
    synthetic: Stream
    source: PointSource

    def to_event(self) -> Any:
        """An ObsPy Event with the moment, Mw, the tensor and a triangular moment rate."""
        return build_event(
            self.source,
            moment_uncertainty=self.moment_uncertainty,
            moment_tensor=self.source.moment_tensor,
            time_function=self.source.time_function,
            comment=f"From waveforms, with the mechanism held; misfit {self.misfit:.2g}",
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the records and the synthetics."""
        from obspy_strain.inversion.moment.moment_figure import plot_moment_fit

        return plot_moment_fit(self, ax)

    def __repr__(self) -> str:
        return (
            f"MomentFit({self._size()}, process time {self.process_time:.3g} +- "
            f"{self.process_time_uncertainty:.2g} s, misfit {self.misfit:.2g})"
        )


def moment_from_waveforms(
    stream: Stream,
    source: Any,
    stations: Stations | None,
    medium: Medium,
    *,
    band: Span | None = None,
    window: Window = None,
    max_shift: float = 3.0,
    process_time_range: Span | None = None,
    baseline: str = "offset",
    calibration: Calibrations | None = None,
    units: Units = None,
) -> MomentFit:
    """The moment and the duration of a `ParabolicRamp` that fit the records best.

    `source` is a `PointSource`, or an Event with a mechanism; its own moment and time function do
    not matter. Synthetics pass through each gauge's instrument, and each station may be shifted by
    up to `max_shift` s. `process_time_range` bounds the duration in s, by default between one
    sample and half of the longest window. A first fit gives each station one vote; the final one
    weights each gauge and frequency by the residual of the first.

    `band` (Hz), `window` and `baseline` are as in `search_mechanism`. The default window runs from
    10 s before the origin until 30 s after a wave of 3 km/s, and is longer for a narrow band.
    In a `FullSpace`, end it before the surface waves, as the paper does. `calibration` gives
    the gauges' coupling to the rock, and `units` overrules the records' labels.
    """
    check_medium(medium)
    source, limit = source_of(source), within("max_shift", max_shift, 0, math.inf)
    if not isinstance(source, PointSource):
        raise InputError("source must be a PointSource, or an Event that has a mechanism")
    stations = with_calibration(stations, calibration)
    pairs = gauge_records(stream, stations, source, units=units, band=band)
    if window is None:
        low, high = corners_of(band)
        margin = _CYCLES / (high - low)
        before, after = max(_BEFORE, margin), max(_AFTER, margin)
        arrivals = {pair.id: distances(source, pair.station)[1] / _SLOW_S for pair in pairs}
        window = {name: (-before, arrival + after) for name, arrival in arrivals.items()}
    matched = match_pairs(
        pairs, source.time, band=band, window=window, baseline=baseline, leave_out=True
    )
    pairs, bounds = matched.pairs, _bounds(process_time_range, matched)
    unit = source.moment_tensor.components / source.moment_tensor.moment
    codes = list(dict.fromkeys(station_code(pair.id) for pair in pairs))
    trials = _Trials(
        matched,
        matched.greens(source, medium, tensors=unit, lead=limit + matched.delta),
        np.array([codes.index(station_code(pair.id)) for pair in pairs]),
        limit,
        station_weights(matched),
    )
    first, _, noise = trials.refined(trials.coarse(bounds), bounds)
    trials = replace(trials, weights=_noise_weights(matched, noise))
    values, spreads, _ = trials.refined(first, bounds)
    moment, duration = np.exp(values[:2]).tolist()
    _check_limits(duration, spreads[1], bounds, values[2:], limit)
    model = moment * trials.synthetic(duration, values[2:])
    observed, synthetic = waveforms(matched, model)
    tensor = MomentTensor(*(moment * unit))
    return MomentFit(
        moment,
        moment * float(spreads[0]),
        duration,
        duration * float(spreads[1]),
        shifts=dict(zip(codes, values[2:].tolist(), strict=True)),
        shifts_uncertainty=dict(zip(codes, spreads[2:].tolist(), strict=True)),
        misfit=checked_misfit(trials.data, trials.weights * model),
        observed=observed,
        synthetic=synthetic,
        source=replace(source, moment_tensor=tensor, time_function=ParabolicRamp(duration)),
    )


def _bounds(given: Span | None, matched: Matched) -> Span:
    if given is None:
        return matched.delta, max(cut.count for cut in matched.cuts) * matched.delta / 2
    return check_range("process_time_range", given)


def _noise_weights(matched: Matched, variances: Floats) -> Floats:
    """Weights that favour the quiet gauges and frequencies, and leave the filter in place."""
    mean = np.bincount(matched.gauge, variances) / np.bincount(matched.gauge, matched.gain**2)
    return (variances / matched.gain**2 + _WHITE * mean[matched.gauge]) ** -0.5


def _check_limits(
    duration: float, spread: float, bounds: Span, shifts: Floats, limit: float
) -> None:
    if spread > 0.5 or not 1.02 * bounds[0] < duration < 0.98 * bounds[1]:
        warn(
            f"the process time of {duration:.2g} s is not resolved between {bounds[0]:.2g} and "
            f"{bounds[1]:.2g} s; widen the band, the window or process_time_range"
        )
    if limit and np.abs(shifts).max() > 0.98 * limit:
        warn(f"a time shift has reached its limit of {limit:g} s; raise max_shift")


@dataclass(frozen=True)
class _Trials:
    """Synthetics for trial parameters: log moment, log process time, and each station's shift."""

    matched: Matched
    greens: GreensFunctions
    station: Integers  # of each gauge
    max_shift: float
    weights: Floats

    @cached_property
    def data(self) -> Floats:
        return self.matched.data * self.weights

    def synthetic(self, duration: float, shifts: Floats) -> Floats:
        """For unit moment. `shifts` is (stations,), or (stations, trials) for a row each."""
        delays = shifts.reshape(len(shifts), -1)[self.station]
        samples = self.greens.samples(ParabolicRamp(duration), delays)[:, :, 0]
        return self.matched.project(samples).reshape(*shifts.shape[1:], -1)

    def coarse(self, bounds: Span) -> Floats:
        """The best node of a grid that is fine enough not to skip a cycle."""
        count = math.ceil(math.log(bounds[1] / bounds[0], _RATIO)) + 1
        gains, nodes = zip(*map(self._aligned, np.geomspace(*bounds, count)), strict=True)
        if max(gains) == 0:
            raise InputError(
                "no positive moment fits the records; check the window, the mechanism, and that "
                "extension is positive"
            )
        return np.array(nodes[np.argmax(gains)])

    def _aligned(self, duration: float) -> tuple[float, list[float]]:
        """The sum of squares that one process time explains, and its best parameters."""
        steps = math.ceil(self.max_shift / max(duration / 8, self.matched.delta))
        shifts, count = np.linspace(-self.max_shift, self.max_shift, 2 * steps + 1), self.count
        member = np.eye(count)[self.station[self.matched.gauge]]
        blocks = math.ceil(len(shifts) * len(self.station) * self.greens.grid.nfft / _BLOCK)
        sums = []
        for block in np.array_split(shifts, min(blocks, len(shifts))):
            rows = self.synthetic(duration, np.tile(block, (count, 1))) * self.weights
            sums.append([(rows * self.data) @ member, rows**2 @ member])
        overlap, power = np.concatenate(sums, axis=1)
        best = np.argmax(overlap / np.sqrt(power + np.finfo(float).tiny), axis=0)
        shared, total = overlap[best, range(count)].sum(), power[best, range(count)].sum()
        if shared <= 0:
            return 0.0, []
        return shared**2 / total, [math.log(shared / total), math.log(duration), *shifts[best]]

    @property
    def count(self) -> int:
        """Of stations."""
        return int(self.station.max()) + 1

    def refined(self, start: Floats, bounds: Span) -> tuple[Floats, Floats, Floats]:
        """The best parameters near `start`, their standard deviations, and the data's variances."""
        high = np.array([math.inf, math.log(bounds[1]), *[self.max_shift] * self.count])
        low = np.array([-math.inf, math.log(bounds[0]), *-high[2:]])
        free, values = low < high, np.clip(start, low, high)

        def residual(moved: Floats) -> Floats:
            values[free] = moved
            model = np.exp(values[0]) * self.synthetic(math.exp(values[1]), values[2:])
            return model * self.weights - self.data

        best = least_squares(residual, values[free], bounds=(low[free], high[free]), x_scale="jac")
        left, leverage = residual(best.x) / self.weights, leverage_of(best.jac)
        noise = noise_variances(self.matched, left, leverage)
        spreads = np.zeros_like(values)
        spreads[free] = np.sqrt(np.linalg.pinv(best.jac) ** 2 @ (noise * self.weights**2))
        return values, spreads, noise
