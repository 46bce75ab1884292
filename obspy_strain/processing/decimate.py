"""Lowering the sampling rate without letting a signal show before its onset."""

import math

import numpy as np
from obspy import Stream, Trace
from scipy import signal

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.units import positive, within
from obspy_strain.core.waveforms import samples_of
from obspy_strain.records.by_channel import each_channel
from obspy_strain.records.samples import Records, result_trace, runs, time_at

MAX_FACTOR = 100_000  # beyond it the poles lie too close to 1 for double precision
_ORDER, _STOP_DB = 12, 90.0


def _anti_alias(factor: int) -> tuple[Floats, float]:
    """Second-order sections, and their delay at zero frequency in samples."""
    zeros, poles, gain = signal.cheby2(_ORDER, _STOP_DB, 1 / factor, output="zpk")
    sections = signal.zpk2sos(zeros, poles, gain)
    for section in sections:
        section[:3] *= math.fsum(section[3:]) / math.fsum(section[:3])
    return sections, float((np.sum(poles / (1 - poles)) - np.sum(zeros / (1 - zeros))).real)


def _factor(trace: Trace, delta: float) -> int:
    factor = round(ratio := delta / trace.stats.delta)
    if factor < 1 or not math.isclose(factor, ratio, rel_tol=1e-6):
        raise InputError(
            f"delta = {delta:g} s is not a whole multiple of the {trace.stats.delta:g} s between "
            f"the samples of {trace.id}"
        )
    if factor > MAX_FACTOR:
        raise LimitError(f"a factor of {factor} passes the limit of {MAX_FACTOR}; go in two steps")
    return factor


def _hold_over_short_gaps(samples: Floats, longest: float) -> None:
    # Interpolation would bring the sample after the gap forward in time.
    for start, stop in runs(np.isnan(samples)):
        if start > 0 and stop - start <= longest:
            samples[start:stop] = samples[start - 1]


def _decimated(trace: Trace, delta: float, max_gap: float) -> Trace:
    samples, step = samples_of(trace), f"decimate_causal(delta={delta:g}, max_gap={max_gap:g})"
    if (factor := _factor(trace, delta)) == 1:
        return result_trace(trace, samples, step)
    # Round times put channels that start apart on one time axis.
    wait = -trace.stats.starttime.ns % round(delta * 1e9) / 1e9
    first = round(wait / trace.stats.delta) % factor
    sections, delay = _anti_alias(factor)
    _hold_over_short_gaps(samples, max_gap / trace.stats.delta + 1e-6)
    for start, stop in runs(~np.isnan(samples)):
        piece, level = samples[start:stop], samples[start]
        piece -= level
        np.add(signal.sosfilt(sections, piece), level, out=piece)
    if np.isnan(kept := samples[first::factor].copy()).all():
        raise InputError(f"{trace.id} is too short to give a sample every {delta:g} s")
    result = result_trace(trace, kept, step)
    result.stats.delta, result.stats.starttime = delta, time_at(trace, first)
    result.stats.filter_delay = trace.stats.get("filter_delay", 0.0) + delay * trace.stats.delta
    return result


def decimate_causal(stream: Records, delta: float, *, max_gap: float | None = None) -> Stream:
    """A new Stream with one sample every `delta` seconds, none of which depends on a later one.

    The filter is a minimum-phase Chebyshev low-pass with a gain of one at zero frequency, flat
    to 1 % up to 0.6 of the new Nyquist frequency and 90 dB down from that frequency on. The price
    of causality is a delay of about 2.6 `delta`, which is stored as ``stats.filter_delay`` (s) and
    not taken out of the times. Samples fall on multiples of `delta` where the input has them.

    The last value is held over gaps of up to `max_gap` seconds (by default `delta` / 2). Longer
    gaps stay masked, and after each the filter starts anew, as if the record had been level.
    """
    delta = positive("delta", delta)
    max_gap = delta / 2 if max_gap is None else within("max_gap", max_gap, 0, math.inf)
    return Stream(each_channel(stream, lambda trace: _decimated(trace, delta, max_gap)))
