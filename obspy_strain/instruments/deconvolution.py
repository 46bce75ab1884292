"""Dividing a record by a response, within the band where that is safe."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import STRAIN, finite, within
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.instruments.sampled import respond, settle_at_nyquist

DEFAULT_WATER_LEVEL, MAX_WATER_LEVEL = 60.0, 600.0  # dB
Corners = tuple[float, float, float, float]


class Divisor(Protocol):
    """What division needs of a response."""

    @property
    def zeros(self) -> Sequence[complex]: ...
    @property
    def keeps_static(self) -> bool: ...
    def evaluate(self, hertz: Any, /) -> Complexes: ...


def checked_corners(pre_filt: Sequence[float] | None, delta: float) -> Corners | None:
    """The four corners of a pre-filter in Hz, refusing those that pass nothing."""
    if pre_filt is None:
        return None
    if np.shape(pre_filt) != (4,):
        raise InputError(f"pre_filt must be four frequencies in Hz, not {pre_filt!r:.60}")
    f1, f2, f3, f4 = (finite("each corner of pre_filt", corner) for corner in pre_filt)
    if not (f1 < f2 or f1 == f2 <= 0) or not max(f2, 0) <= f3 < f4:
        raise InputError(
            f"the corners of pre_filt must rise, as in (0.005, 0.01, 0.3, 0.35), not {pre_filt}; "
            "(0, 0, f3, f4) keeps zero frequency"
        )
    if f2 >= 0.5 / delta:
        raise InputError(
            f"pre_filt starts at {f2:g} Hz, but the record ends at {0.5 / delta:g} Hz; "
            "give frequencies, not periods"
        )
    return f1, f2, f3, f4


def survey(evaluate: Callable[[Floats], Complexes], delta: float) -> tuple[Floats, Floats]:
    """Frequencies over nine decades up to the Nyquist frequency, and the gain at each."""
    frequencies = np.geomspace(1e-9, 1, 451) * 0.5 / delta
    return frequencies, np.abs(evaluate(frequencies))


def default_water_level(frequencies: Floats, gains: Floats, duration: float) -> float:
    """The default, in dB below the largest gain: 60 dB below the largest gain up to 1 Hz.

    A broadband sensor's gain for displacement rises up to the Nyquist frequency. Measured from
    there, 60 dB would take the surface waves out of a record at 100 samples a second. A short
    record gets a shallower level, since it says nothing of periods beyond its `duration` (s).
    """
    reference = gains[frequencies <= 1].max()
    floor = reference * 10 ** (-DEFAULT_WATER_LEVEL / 20)
    if gains[0] < floor:
        floor = np.clip(np.interp(1 / duration, frequencies, gains), floor, reference / 10)
    return 20 * float(np.log10(gains.max() / floor))


def _ramp(position: Floats) -> Floats:
    """Half a cosine, from 0 where position <= 0 to 1 where position >= 1."""
    return np.sin(np.pi / 2 * np.clip(position, 0, 1)) ** 2


def _inverse(instrument: Divisor, frequencies: Floats, peak: float, floor: float) -> Complexes:
    """1 / H well above `floor` times the peak gain; below, it fades smoothly, for short tails."""
    response = instrument.evaluate(frequencies) / peak
    settle_at_nyquist(response)
    power = response.real**2 + response.imag**2
    exact = 1 + floor**4 / power[0] ** 2 if power[0] > floor**2 else 1.0  # The level must not fade.
    return response.conj() * (exact / peak * power / (power**2 + floor**4))


def _apply_pre_filter(spectrum: Complexes, frequencies: Floats, corners: Corners) -> None:
    f1, f2, f3, f4 = corners
    low, high, end = np.searchsorted(frequencies, (f2, f3, f4))
    if f2 > 0:
        spectrum[:low] *= _ramp((frequencies[:low] - f1) / (f2 - f1))
    spectrum[high:end] *= _ramp((f4 - frequencies[high:end]) / (f4 - f3))
    spectrum[end:] = 0


def _resting_level(inward: Floats) -> float:
    """The value at the first sample of a line through the samples, weighted to ignore waves."""
    if len(inward) < 4:
        return float(inward.mean())
    position = np.linspace(-1, 1, len(inward))
    weights = np.cos(np.pi / 2 * position) ** 4
    slope = (weights * position) @ inward / (weights @ position**2)
    return float(weights @ inward / weights.sum() - slope)


def _continuation(inward: Floats, count: int, span: int, relaxation: float) -> Floats:
    """The `count` samples that follow an end of the record; `inward` starts at that end.

    They are the record's image, upside down about the level of its nearest `span` samples, and
    fading. Such an image adds no area, which a seismometer's inverse would turn into a long
    swing. A second term, of no area either, joins it on within some `relaxation` samples.
    """
    level, image = _resting_level(inward[:span]), inward[1 : count + 1]
    u = np.arange(1, min(len(image), int(50 * relaxation)) + 1) / relaxation
    beyond = np.zeros(count)
    beyond[: len(image)] = level - image
    beyond[: len(u)] += 2 * (inward[0] - level) * (1 + u - u**2) * np.exp(-u)
    beyond[: len(image)] *= _ramp(1 - np.arange(len(image)) / max(len(image), 1))
    return beyond + level


def _time_scales(
    instrument: Divisor, passed: Floats, corners: Corners | None
) -> tuple[float, float]:
    """How long (s) the inverse rings, and the longest period it passes (0 if it keeps the level).

    `passed` holds the frequencies above the water level. The narrowest feature rings longest.
    """
    lowest = 0.0 if instrument.keeps_static else passed[0]
    widths = [passed[-1] / 4, *(abs(zero.real) * 4 for zero in instrument.zeros if zero)]
    if corners:
        f1, f2, f3, f4 = corners
        widths += [f4 - f3, *([f2 - f1] if f2 > 0 else [])]
    if corners and corners[1] > lowest:
        lowest = (max(corners[0], 0) + corners[1]) / 2
    elif lowest:
        widths.append(lowest)
    return 10 / max(min(widths), 1e-12), 1 / lowest if lowest else 0.0


def _divide(
    samples: Floats, delta: float, instrument: Divisor, level: float, corners: Corners | None
) -> Floats:
    surveyed, gains = survey(instrument.evaluate, delta)
    floor, peak = 10 ** (-level / 20), gains.max()
    ringing, longest = _time_scales(instrument, surveyed[gains >= floor * peak], corners)
    reach = int(max(256, min(ringing / delta, 2 * len(samples))))
    # A third of a radian at the peak gain: a slower join would leak to the longest periods.
    relaxation = min(max(2, 0.05 / (surveyed[gains.argmax()] * delta)), reach / 60)
    span = int(2 * longest / delta) + 1

    # Overlapping blocks are quicker than one long transform, and the response is needed less often.
    blocks = -(-len(samples) // (4 * reach))
    step = -(-len(samples) // blocks)
    size = 2 * fft.next_fast_len((step + 1) // 2 + reach, real=True)
    frequencies = fft.rfftfreq(size, delta)
    inverse = _inverse(instrument, frequencies, peak, floor)
    if corners:
        _apply_pre_filter(inverse, frequencies, corners)
    head, tail = (_continuation(end, reach, span, relaxation) for end in (samples, samples[::-1]))
    filler = np.full((blocks - 1) * step + size - len(samples) - 2 * reach, tail[-1])
    extended = np.concatenate([head[::-1], samples, tail, filler])
    spectra = fft.rfft(sliding_window_view(extended, size)[::step])
    spectra *= inverse
    return fft.irfft(spectra)[:, reach : reach + step].ravel()[: len(samples)]


def _undo_low_cut(
    samples: Floats, delta: float, instrument: Instrument, water_level: float | None
) -> tuple[Floats, Instrument]:
    """Integrate a one-pole high-pass away, forward in time; also returns what is left to remove."""
    pole = min(instrument.poles, key=lambda pole: (pole.imag != 0, abs(pole)))
    corner = abs(pole)
    leak = corner * 10 ** (-(300 if water_level is None else water_level) / 20)
    integrated = respond(samples, delta, Instrument((-leak,), (-corner,)), before=0.0)
    poles, zeros = list(instrument.poles), list(instrument.zeros)
    zeros.remove(0)
    if pole.imag:
        zeros.append(-corner)
    else:
        poles.remove(pole)
    return integrated, replace(instrument, poles=tuple(poles), zeros=tuple(zeros))


def deconvolve(
    samples: Floats,
    delta: float,
    instrument: Instrument,
    *,
    water_level: float | None = None,
    pre_filt: Sequence[float] | None = None,
) -> Floats:
    """The instrument's input, from its output. `remove_instrument` describes the options."""
    corners = checked_corners(pre_filt, delta)
    if water_level is not None:
        water_level = within("water_level (dB)", water_level, 1, MAX_WATER_LEVEL)
    static_wanted = instrument.input_units == STRAIN and not (corners and corners[1] > 0)
    if static_wanted and not instrument.keeps_static:
        integrable = instrument.zeros.count(0) == 1 and instrument.poles
        if water_level is None:
            outcome = "is rebuilt from zero and drifts with any offset" if integrable else "is lost"
            warn(
                f"{instrument.name} does not record static strain, so the level {outcome}; "
                "give pre_filt or water_level to choose the longest period"
            )
        if integrable:
            samples, instrument = _undo_low_cut(samples, delta, instrument, water_level)
    if not (instrument.poles or instrument.zeros or corners):
        return samples / (instrument.gain * instrument.sensitivity)
    return divide(samples, delta, instrument, instrument.name, water_level, corners)


def chosen_water_level(instrument: Divisor, delta: float, duration: float, name: str) -> float:
    """The default level, with a warning if it stops short of what an accelerometer records well."""
    frequencies, gains = survey(instrument.evaluate, delta)
    level = default_water_level(frequencies, gains, duration)
    cut = frequencies[np.argmax(gains >= gains.max() * 10 ** (-level / 20))]
    below, at = np.abs(instrument.evaluate(np.array([1e-3 * cut, cut])))
    if cut * duration > 4 and 0.5e6 < at / max(below, 1e-300) < 2e6:
        warn(
            f"the default water level takes periods beyond {1 / cut:.2g} s out of the displacement "
            f"of {name}, an accelerometer; give pre_filt to choose the longest period"
        )
    return level


def divide(
    samples: Floats,
    delta: float,
    instrument: Divisor,
    name: str,
    water_level: float | None,
    pre_filt: Sequence[float] | None,
) -> Floats:
    """Divide by any response, guarded by a water level (dB), a pre-filter or the default level."""
    corners = checked_corners(pre_filt, delta)
    if water_level is not None:
        water_level = within("water_level (dB)", water_level, 1, MAX_WATER_LEVEL)
    if water_level is None and corners and (instrument.keeps_static or corners[0] > 0):
        water_level = MAX_WATER_LEVEL  # The pre-filter is guard enough.
    elif water_level is None:
        water_level = chosen_water_level(instrument, delta, len(samples) * delta, name)
    return _divide(samples, delta, instrument, water_level, corners)
