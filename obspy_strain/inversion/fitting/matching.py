"""Records and Green's functions on the same samples, through the same filter.

Each record is resampled once onto the grid of the Green's functions. From there one linear
operator serves both sides: cut the gauge's window, take its orthonormal cosine transform, and
multiply by the gain of a two-pass Butterworth filter. The transform mirrors the window at its
ends, so a static offset is kept and nothing wraps around. Least squares on the coefficients is
least squares on the filtered samples, but stationary noise leaves the coefficients nearly
independent, which filtered samples are not.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy import fft

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError, LimitError, suggest
from obspy_strain.core.sources.point_source import Source
from obspy_strain.core.units import finite, within
from obspy_strain.inversion.fitting.stretches import unbroken
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.gauge_records import GaugeRecord
from obspy_strain.records.ground import corners_of
from obspy_strain.synthetics.greens import GreensFunctions
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.medium import Medium

Span: TypeAlias = tuple[float, float]
Window: TypeAlias = Span | Mapping[str, Span] | None

BASELINES = ("none", "offset", "trend")
MAX_SAMPLES = 2**20  # on the common grid
PASSBAND = 0.25  # the least gain of a coefficient that counts as inside the band
MIN_FREEDOM = 4  # such coefficients, to measure noise
_MIN_SAMPLES = 8
_FLAT = 0.8  # of the Nyquist frequency: above it synthetics and digitisers differ
_MARGIN = 40  # samples of the common grid that resampling looks beyond a window
_ANTI_ALIAS = FrequencyGrid(1.0, 1024, damping=0.0)  # records get the filter that synthetics have


@dataclass(frozen=True)
class _Cut:
    """One gauge's operator, from samples of the common grid to coefficients."""

    samples: slice
    orders: Integers  # of the cosines that are kept
    gain: Floats
    drifts: Floats  # rows of orthogonal unit vectors that are projected out

    @property
    def count(self) -> int:
        return int(self.samples.stop - self.samples.start)

    @property
    def leverage(self) -> Floats:
        return np.sum(self.drifts**2, axis=0)

    def apply(self, window: Floats) -> Floats:
        kept = fft.dct(window, norm="ortho")[..., self.orders] * self.gain
        return kept - kept @ self.drifts.T @ self.drifts


@dataclass(frozen=True, repr=False)
class Matched:
    """Filtered records as one vector, `data`, and the operator that does the same to synthetics.

    `data`, `gauge`, `frequencies` and `gain` have one element for each coefficient.
    """

    pairs: list[GaugeRecord]
    time: UTCDateTime
    start: float  # of the common grid, in s after `time`
    delta: float
    data: Floats
    cuts: list[_Cut]

    @property
    def ids(self) -> list[str]:
        """Trace ids, in the order of the gauges in `greens`."""
        return [pair.id for pair in self.pairs]

    @property
    def duration(self) -> float:
        """Length of the common grid in s."""
        return float(max(cut.samples.stop for cut in self.cuts) * self.delta)

    @cached_property
    def gauge(self) -> Integers:
        """Index into `pairs`."""
        return np.repeat(np.arange(len(self.cuts)), [len(cut.orders) for cut in self.cuts])

    @cached_property
    def frequencies(self) -> Floats:
        """In Hz."""
        return np.concatenate([cut.orders / (2 * cut.count * self.delta) for cut in self.cuts])

    @cached_property
    def gain(self) -> Floats:
        """Of the filter."""
        return np.concatenate([cut.gain for cut in self.cuts])

    @cached_property
    def baseline_leverage(self) -> Floats:
        """The share of each coefficient that fitting a trend has taken."""
        return np.concatenate([cut.leverage for cut in self.cuts])

    def greens(
        self, source: Source, medium: Medium, margin: int = 0, **options: Any
    ) -> GreensFunctions:
        """`GreensFunctions.compute` on the common grid, with `margin` more samples at each end."""
        stations, more = [pair.station for pair in self.pairs], margin * self.delta
        start = self.start + (self.time - source.time) - more
        return GreensFunctions.compute(
            source, stations, medium, self.delta, self.duration + 2 * more, start, **options
        )

    def project(self, samples: Floats) -> Floats:
        """Synthetics shaped (gauges, ..., samples) as vectors like `data`, shaped (..., data)."""
        parts = zip(self.cuts, samples, strict=True)
        return np.concatenate([cut.apply(row[..., cut.samples]) for cut, row in parts], axis=-1)

    def waveforms(self, vector: Floats, oversampling: int = 1) -> list[Floats]:
        """Each gauge's filtered samples, from a vector like `data`."""
        found = []
        for index, cut in enumerate(self.cuts):
            full = np.zeros(cut.count * oversampling)
            full[cut.orders] = vector[self.gauge == index] * math.sqrt(oversampling)
            found.append(fft.idct(full, norm="ortho"))
        return found

    def stream(self, vector: Floats, oversampling: int = 1) -> Stream:
        """The filtered waveforms of a vector like `data`; `oversampling` makes smooth plots."""
        traces, waveforms = [], self.waveforms(vector, oversampling)
        for pair, cut, samples in zip(self.pairs, self.cuts, waveforms, strict=True):
            first = self.start + (cut.samples.start - (1 - 1 / oversampling) / 2) * self.delta
            header = {
                "starttime": self.time + first,
                "delta": self.delta / oversampling,
                "units": pair.units,
                "processing": ["obspy_strain: windowed and filtered for a fit"],
            }
            traces.append(Trace(samples, header))
            traces[-1].id = pair.id
        return Stream(traces)

    def __repr__(self) -> str:
        return f"Matched({len(self.pairs)} gauges, {len(self.data)} values, delta={self.delta:g})"


def match_pairs(
    pairs: list[GaugeRecord],
    time: UTCDateTime,
    *,
    band: tuple[float | None, float | None] | None = None,
    window: Window = None,
    poles: int = 4,
    baseline: str = "offset",
    leave_out: bool = False,
    curved: bool = False,
) -> Matched:
    """Filter and downsample the records of `gauge_records` for a fit.

    `band` is (fmin, fmax) in Hz, where 0 or None leaves that side open. `window` is (start, end)
    in s after `time`, or a mapping from trace id to that, and is clipped to each record.
    `baseline` is what is unknown in each record and so taken out of records and synthetics alike:
    "none", the zero level ("offset"), or that and a linear drift ("trend"). A band with a lower
    corner always takes out both, and if `curved` a parabola too: mirroring makes a kink of any
    slope at either end, through which tilt and other slow noise would leak into the band.

    With `leave_out`, a record that is too slow, too short, dead or broken in its window is left
    out with a warning if others remain, so go on with the result's own `pairs`.
    """
    if baseline not in BASELINES:
        raise InputError(f"unknown baseline {baseline!r}; {suggest(baseline, BASELINES)}")
    corners, poles = corners_of(band), round(within("poles", poles, 1, 20))
    if isinstance(window, Mapping) and (lacking := [p for p in pairs if p.id not in window]):
        window_of(lacking[0], time, window)  # It refuses: that is no fault of the channel.

    degree = 1 + curved if corners[0] else BASELINES.index(baseline) - 1

    def usable(among: list[GaugeRecord], work: Callable[[GaugeRecord], Any]) -> dict[str, Any]:
        if leave_out:
            return each_usable({pair.id: pair for pair in among}, work)
        return {pair.id: work(pair) for pair in among}

    spans = usable(pairs, lambda pair: (_interval(pair, corners), *window_of(pair, time, window)))
    intervals, firsts, lasts = zip(*spans.values(), strict=True)
    delta, start = max(intervals), min(firsts)
    if (max(lasts) - start) / delta > MAX_SAMPLES:
        raise LimitError(
            f"the windows span more than {MAX_SAMPLES} samples of {delta:g} s; "
            "give a shorter window or a lower band"
        )

    def filtered(pair: GaugeRecord) -> tuple[_Cut, Floats]:
        _, first, last = spans[pair.id]
        trace = unbroken(pair.traces, time + first, time + last, _MARGIN * delta)
        # Resampling has to guess what lies beyond a record, which spoils its last sample.
        last = min(last, trace.stats.endtime - time - (delta - trace.stats.delta))
        begin, end = (first - start) / delta - 1e-3, (last - start) / delta + 1e-3
        samples = slice(math.ceil(begin), math.floor(end) + 1)
        cut = _cut(samples, delta, corners, poles, degree)
        if cut.count < _MIN_SAMPLES or not (cut.gain > 0.5).any():
            raise InputError(
                f"{pair.id} has only {max(last - first, 0):g} s in its window, too little for this "
                "band; give a longer window or record, or a wider band"
            )
        if leave_out:
            check_freedom(pair.id, cut.gain, 1 - cut.leverage)
        offset = start + samples.start * delta - (trace.stats.starttime - time)
        return cut, cut.apply(_resampled(trace, offset, delta, cut.count))

    found = usable([pair for pair in pairs if pair.id in spans], filtered)
    cuts, data = zip(*found.values(), strict=True)
    kept = [pair for pair in pairs if pair.id in found]
    return Matched(kept, time, start, delta, np.concatenate(data), list(cuts))


def check_freedom(name: str, gain: Floats, free: Floats) -> None:
    """Refuse a gauge whose coefficients, each `free` by some share, cannot show its noise."""
    if free[passed := gain > PASSBAND].sum() < MIN_FREEDOM:
        raise InputError(
            f"{name} has only {passed.sum()} independent values in this window and band, too "
            "few to tell signal from noise; give a longer window or record, or a wider band"
        )


def _interval(pair: GaugeRecord, corners: Span) -> float:
    """As coarse as the band allows, and no finer than the record."""
    slowest = max(pair.traces, key=lambda trace: trace.stats.delta)
    highest = corners[1] if math.isfinite(corners[1]) else corners[0]
    if highest > slowest.stats.sampling_rate / 2:
        raise InputError(
            f"the band reaches {highest:g} Hz, but {slowest.id} is sampled at only "
            f"{slowest.stats.sampling_rate:g} Hz; lower the band (it is in Hz, not s)"
        )
    return float(max(slowest.stats.delta, 1 / (5 * corners[1])))


def window_of(pair: GaugeRecord, time: UTCDateTime, window: Window) -> Span:
    """The part of a gauge's window that its record covers."""
    first = min(trace.stats.starttime for trace in pair.traces) - time
    last = max(trace.stats.endtime for trace in pair.traces) - time
    wanted: Any = window
    if isinstance(window, Mapping):
        if pair.id not in window:
            raise InputError(f"window has no entry for {pair.id}; add one or leave the trace out")
        wanted = window[pair.id]
    if wanted is None:
        return first, last
    if np.shape(wanted) != (2,) or any(isinstance(edge, UTCDateTime) for edge in wanted):
        raise InputError(f"a window is (start, end) in s after the origin time, not {wanted!r}")
    start, end = (finite("an end of the window", edge) for edge in wanted)
    if max(start, first) >= min(end, last):
        raise InputError(
            f"{pair.id} runs from {first:g} to {last:g} s after the origin time, and has nothing "
            f"in the window from {start:g} to {end:g} s; check the origin time (UTC) and the window"
        )
    return max(start, first), min(end, last)


def _cut(samples: slice, delta: float, corners: Span, poles: int, degree: int) -> _Cut:
    """The `degree` is that of the polynomial which is taken out, or -1 for none."""
    count = max(samples.stop - samples.start, 1)
    of_nyquist = np.arange(count) / count
    hertz = of_nyquist / (2 * delta)
    roll_off = np.sin(np.pi / 2 * np.clip((_FLAT - of_nyquist) / 0.1, 0, 1)) ** 2
    gain = roll_off / (1 + (hertz / corners[1]) ** (2 * poles))
    if corners[0]:
        gain *= 1 - 1 / (1 + (hertz / corners[0]) ** (2 * poles))
    gain[0] *= degree < 0
    orders = np.flatnonzero(gain > 1e-6)
    powers = np.arange(1, min(degree + 1, len(orders)))[:, None]
    # One is odd about the middle and one is even, so they are orthogonal.
    drifts = (fft.dct(np.linspace(-1, 1, count) ** powers, norm="ortho") * gain)[:, orders]
    return _Cut(samples, orders, gain[orders], drifts / np.linalg.norm(drifts, axis=1)[:, None])


def _resampled(trace: Trace, offset: float, delta: float, count: int) -> Floats:
    """Band-limited samples from `offset` s after the trace's first: its cosine series, summed."""
    from scipy.signal import czt

    npts, step = trace.stats.npts, trace.stats.delta
    # Without its drift the record mirrors smoothly, however large the tide is.
    line = np.polynomial.Polynomial.fit(step * np.arange(npts), trace.data, 1)
    rest = trace.data - line(step * np.arange(npts))
    omega = np.pi * np.arange(npts) / (npts * step)
    omega = omega[omega * delta < np.pi]
    series = fft.dct(rest)[: len(omega)] / npts
    series *= np.interp(omega * delta, _ANTI_ALIAS.s.imag, _ANTI_ALIAS.anti_alias.real)
    shifted = series * np.exp(1j * omega * (offset + step / 2))
    summed = czt(shifted, count, np.exp(1j * np.pi * delta / (npts * step))).real
    return np.asarray(summed + line(offset + delta * np.arange(count)))
