"""Spectra of P waves through a Hann window, after Izutani & Hirasawa (1978, section 5)."""

from os import PathLike
from typing import Any

import numpy as np
from obspy import Inventory, Stream, Trace
from scipy import ndimage

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.waveforms import whole_samples
from obspy_strain.records.by_channel import by_id, each_usable, part_of, stretches_of
from obspy_strain.records.labels import Units, with_units
from obspy_strain.records.metadata import Metadata, as_metadata
from obspy_strain.records.onsets import p_onset
from obspy_strain.records.predicted_onsets import is_event, path_of
from obspy_strain.records.transfer import recorded_through
from obspy_strain.spectra.spectrum import PSpectra, PSpectrum
from obspy_strain.spectra.window import OVERSAMPLING, OnsetWindow, check_coverage, hann

NOISE_WINDOWS = 6  # at most, each half a window earlier than the last
_MARGIN = 0.1  # half-widths between the noise and the onset, in case that is late


def _noise_power(data: np.ndarray, first: int, window: OnsetWindow) -> Floats | None:
    """The mean power in the gap-free windows before the one that starts at sample `first`."""
    count, half = len(window.times), window.half_width / window.delta
    starts = first - np.ceil(half * (np.arange(NOISE_WINDOWS) + 1 + _MARGIN)).astype(int)
    pieces = [np.ma.filled(data[at : at + count].astype(float), np.nan) for at in starts if at >= 0]
    whole = [piece for piece in pieces if np.isfinite(piece).all()]
    return np.mean(np.abs(window.transform(whole)) ** 2, axis=0) if whole else None


def _early_power(samples: Floats, window: OnsetWindow) -> Floats:
    """The same from the window's own first half, for a record that starts no earlier."""
    half = window.half_width * (1 - _MARGIN) / 2

    weights = hann(window.times + window.half_width - half, half)
    tapered = (samples - weights @ samples / weights.sum()) * weights * window.delta
    spectrum = np.fft.rfft(tapered, 2 * len(window.frequencies))[1:]
    return np.abs(spectrum) ** 2 * window.half_width / half


def _rounding_power(data: np.ndarray, samples: Floats, window: OnsetWindow) -> float:
    """The noise that the samples' own precision adds, which a silent start does not show."""
    if np.array_equal(samples, np.rint(samples)) and np.ptp(samples) > 16:
        step = 1.0
    else:
        precision = data.dtype if data.dtype.kind == "f" else float
        step = max(np.finfo(precision).eps, 1e-13) * float(np.abs(samples).max())
    return step**2 / 12 * 0.75 * window.half_width * window.delta


def p_spectrum(
    trace: Trace,
    onset: Any,
    half_width: float = 45.0,
    instrument: Any = None,
    *,
    inventory: Inventory | None = None,
    event: Any = None,
    model: str = "iasp91",
    remove_level: bool = True,
    units: Units = None,
) -> PSpectrum:
    """The spectrum of a trace through a Hann window centred on `onset`, `half_width` s each way.

    `onset` is a UTCDateTime, a Pick, or an Event. For an Event it is the station's P pick, or else
    that of the SAC header, or else TauP's prediction with `model`.
    `inventory` gives the station's position (a SAC header serves too), and `event` adds the
    azimuth when the onset is a time.

    As in Izutani & Hirasawa (1978, section 5), the record is windowed, transformed and then
    divided by the response of `instrument`: a name, an `Instrument`, a pole-zero mapping, a
    Response or an Inventory. Amplitudes are those of the Fourier integral, in m s for a
    seismometer and in strain s for a strainmeter, so a short pulse at the onset gives its area.
    With a Response or an Inventory that holds also for a record that is corrected already, to
    velocity for instance. With no `instrument` the spectrum is that of the record as it is, in
    its own `units` times s.
    The window resolves nothing below 1 / `half_width` Hz.
    The level before the onset is taken off first, unless `remove_level` is false.
    """
    if not isinstance(trace, Trace):
        raise InputError(f"give one Trace, not {type(trace).__name__}; p_spectra takes a Stream")
    if isinstance(instrument, Inventory | PathLike):
        instrument = Metadata(instrument)
    if inventory is None and isinstance(instrument, Metadata):
        inventory = instrument
    trace, metadata = with_units(trace, units), as_metadata(inventory)
    event = onset if is_event(onset) else event
    time, delta = p_onset(trace, onset, metadata, model), trace.stats.delta
    if not (start := trace.stats.starttime) <= time <= trace.stats.endtime:
        raise InputError(
            f"the onset {time} is outside {trace.id}, which runs from {start} to "
            f"{trace.stats.endtime}; check the onset, or the event's origin time"
        )
    offset = time - start
    window = OnsetWindow.around(offset, delta, half_width, remove_level)
    check_coverage(offset, half_width, delta, len(trace), trace.id)
    first = round((window.times[0] + offset) / delta)
    name = f"the window of {trace.id}"
    samples = whole_samples(trace.data[first : first + len(window.times)], name)
    if np.ptp(samples) == 0:
        raise InputError(f"{name} is flat; check the channel and the onset")

    # A response may change elsewhere in a long record.
    evaluate, taken = recorded_through(
        part_of(trace, slice(first, first + len(samples))), instrument
    )
    response = evaluate(window.frequencies)
    # A digital filter may have an exact null, at the Nyquist frequency above all.
    response[response == 0] = 1e-16 * np.abs(response).max()
    gain, power = np.abs(response), _noise_power(trace.data, first, window)
    floor = _early_power(samples, window) if power is None else power
    floor = ndimage.convolve1d(floor, _smoothing(4 if power is None else 2), mode="reflect")
    floor += _rounding_power(trace.data, samples, window)
    path = path_of(trace, event, metadata)
    return PSpectrum(
        id=trace.id,
        onset=time,
        frequencies=window.frequencies,
        values=window.transform(samples) / response,
        noise=None if power is None else np.sqrt(power) / gain,
        noise_floor=np.sqrt(floor) / gain,
        side_lobes=window.side_lobes(samples) / gain,
        units=f"{taken} s" if taken else "",
        response=response,
        window=window,
        distance_degrees=path[0] if path else None,
        azimuth=path[1] if path else None,
    )


def _smoothing(bins: int) -> Floats:
    """Weights for a mean over so many of the window's bins on each side."""
    return np.full(2 * bins * OVERSAMPLING + 1, 1 / (2 * bins * OVERSAMPLING + 1))


def p_spectra(
    stream: Stream, onset: Any, half_width: float = 45.0, instrument: Any = None, **options: Any
) -> PSpectra:
    """The `p_spectrum` of every usable channel, in order of azimuth from the source.

    Besides what that function takes, `onset` may be a list of Picks or a mapping from each
    trace's id, NET.STA or station code to its onset.
    """
    if not isinstance(stream, Stream | list | tuple) or not len(stream):
        raise InputError("give a Stream with at least one trace; p_spectrum takes a single Trace")
    if isinstance(instrument, Inventory | PathLike):
        instrument = Metadata(instrument)

    def spectra(pieces: Stream) -> list[PSpectrum]:
        found, faults = [], []
        for trace, _ in stretches_of(pieces):
            try:
                found.append(p_spectrum(trace, onset, half_width, instrument, **options))
            except InputError as error:  # Only one stretch need hold the onset.
                faults.append(error)
        if not found:
            raise min(faults, key=lambda error: "is outside" in str(error))
        return found

    return PSpectra(one for found in each_usable(by_id(stream), spectra).values() for one in found)
