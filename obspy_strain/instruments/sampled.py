"""Passing samples through an analogue response, with no wrap-around however long its memory.

Each slow pole and zero r becomes a recursive filter with the root exp(r * delta), which carries
the memory. What is left of the response is smooth, and a short FIR filter supplies it. Together
they equal the analogue response up to `EXACT_BAND` of the Nyquist frequency.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal, special

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.units import finite
from obspy_strain.core.waveforms import whole_samples
from obspy_strain.instruments.instrument import Instrument

EXACT_BAND = 0.8
HALF_TAPS = 96
_EDGE = 24  # samples over which an end of the record disturbs an integral


def settle_at_nyquist(values: Complexes) -> None:
    """Bend a response, given evenly from 0 to the Nyquist frequency, to a real constant at its end.

    A sampled filter must be real there, and a jump to that would ring through the whole record.
    The bend is made in the logarithm, so a response and its inverse still cancel.
    """
    first = int(EXACT_BAND * (len(values) - 1))
    top = values[first:]
    end = np.copysign(abs(top[-1]), top[-1].real)
    if not top.all():
        return
    position = (np.arange(first, len(values)) / (len(values) - 1) - EXACT_BAND) / (1 - EXACT_BAND)
    phase = np.angle(top / end)
    if np.abs(phase).max() > 3:
        phase = np.unwrap(phase[::-1])[::-1]
    kept = special.erfc(7 * (position - 0.5)) / 2
    top[:] = end * np.exp(kept * (np.log(np.abs(top / end)) + 1j * phase))


def _analogue_over_recursive(root: complex, s: Complexes, delta: float) -> Complexes:
    """(s - root) / (1 - exp((root - s) delta)), which is 1 / delta where both vanish."""
    step = (s - root) * delta
    step[step == 0] = 1e-30
    return np.asarray(-step / np.expm1(-step) / delta)


def _design(instrument: Instrument, delta: float) -> tuple[Floats, Floats]:
    """The FIR taps, centred, and the second-order sections of the recursive part."""
    s = 1j * np.linspace(0, np.pi / delta, 16 * HALF_TAPS + 1)
    rest = np.full(s.shape, instrument.gain * instrument.sensitivity, dtype=complex)
    recursive = np.ones_like(rest)
    slow: dict[int, list[complex]] = {1: [], -1: []}
    for power, roots in ((1, instrument.zeros), (-1, instrument.poles)):
        for root in roots:
            if abs(root) * delta < np.pi:
                slow[power].append(np.exp(root * delta))
                rest *= _analogue_over_recursive(root, s, delta) ** power
                recursive *= (-np.expm1((root - s) * delta)) ** power
            else:
                rest *= (s - root) ** power
    whole = rest * recursive
    settle_at_nyquist(whole)
    top = s.imag >= EXACT_BAND * np.pi / delta
    rest[top] = whole[top] / recursive[top]
    taps = np.roll(np.fft.irfft(rest), HALF_TAPS)[: 2 * HALF_TAPS + 1]
    # Cutting the taps short must not touch the static gain.
    taps[HALF_TAPS] += rest[0].real - taps.sum()
    return taps, signal.zpk2sos(_paired(slow[1]), _paired(slow[-1]), 1.0)


def _paired(roots: list[complex]) -> list[complex]:
    """The roots with exact conjugates, which metadata may give to a few digits only."""
    real = [complex(root.real) for root in roots if abs(root.imag) < 1e-12]
    upper = [root for root in roots if root.imag >= 1e-12]
    return [*real, *upper, *(root.conjugate() for root in upper)]


def respond(samples: Floats, delta: float, instrument: Instrument, before: float) -> Floats:
    """The instrument's output, when its input had stood at `before` until the first sample."""
    static_gain = float(instrument.transfer(0.0).real)
    if not instrument.poles and not instrument.zeros:
        return samples * static_gain
    taps, sections = _design(instrument, delta)
    # The taps look a little ahead, so the record is continued with its last value and slope.
    change = np.pad(samples - before, (0, HALF_TAPS), mode="reflect", reflect_type="odd")
    smoothed = signal.oaconvolve(change, taps)[: HALF_TAPS + len(samples)]
    output: Floats = signal.sosfilt(sections, smoothed)[HALF_TAPS:]
    output += before * static_gain
    return output


def integral(rate: Floats, delta: float) -> Floats:
    """From zero at the first sample, exact up to `EXACT_BAND` of the Nyquist frequency."""
    # The trapezoid rule with its end correction, which serves where the filter lacks neighbours.
    near = np.cumsum(rate) - (rate + rate[0]) / 2
    if len(rate) > 2:
        slope = np.gradient(rate, edge_order=2)
        near -= (slope - slope[0]) / 12
    near *= delta
    if len(rate) <= 4 * _EDGE:
        return near
    total = respond(rate - rate[0], delta, Instrument((-1e-30,), ()), before=0.0)
    total += rate[0] * delta * np.arange(len(rate))
    total += near[_EDGE] - total[_EDGE]
    total[:_EDGE], total[-_EDGE:] = near[:_EDGE], near[-_EDGE:] + total[-_EDGE] - near[-_EDGE]
    return total


def record(
    data: ArrayLike, delta: float, instrument: Instrument, before: float | None = None
) -> np.ndarray:
    """What an instrument records of bare samples: `simulate_instrument` without the header."""
    samples = whole_samples(data)
    level = float(samples[0]) if before is None else finite("before", before)
    return instrument.digitize(respond(samples, delta, instrument, level))
