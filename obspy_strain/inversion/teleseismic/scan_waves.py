"""One station's P waves, and those of a point source at every depth, filtered alike."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, interpolate, ndimage, signal

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.inversion.teleseismic.p_records import PRecord
from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.rays.crust import layer_number, layer_tops
from obspy_strain.synthetics.rays.mantle import to_north_east_down

DELTA, SIZE = 0.5, 1024  # s, and samples of a transform
HERTZ = np.arange(SIZE // 4 + 1) / (SIZE * DELTA)
SCAN_TOP = 0.35  # Hz; above this the delays of a simple Earth are a good part of a cycle off
LAPLACE = 1e-9 + 2j * np.pi * HERTZ
#: Seconds from the P of a source at the surface. That of the deepest is up to 75 s earlier, and
#: its sP comes up to 220 s after it.
TIMES = np.arange(-120.0, 220.0, DELTA)

_NOISE = 300.0  # s before that which may give the noise
_SEGMENT = 64  # samples, for spectra of the noise
_BEFORE_S = 0.52  # of P's travel time, from which a deep source's S may be there
_UP = np.array([0, 0, -1.0, 0, 0, 0, 0, 0, 0])


class FilteredRecord(NamedTuple):
    """`samples` at `TIMES`, zero outside ``[first:last]``, and the `response` of the filter."""

    samples: Floats
    first: int
    last: int
    response: Complexes


def filtered_record(record: PRecord, band: tuple[float, float]) -> FilteredRecord:
    """Through a causal band-pass, which also turns down the frequencies that noise rules."""
    zero, delta = record.surface_onset, record.trace.stats.delta
    part = record.trace.slice(zero + TIMES[0] - _NOISE, zero + TIMES[-1] + 5 * delta)
    top = min(band[1], 0.3 / delta, SCAN_TOP)
    sections = np.vstack(
        [
            signal.butter(2, min(band[0], top / 4), "high", fs=1 / delta, output="sos"),
            signal.butter(4, top, fs=1 / delta, output="sos"),
        ]
    )
    own = part.times(reftime=zero)
    start = signal.sosfilt_zi(sections) * part.data[0]
    smooth = interpolate.CubicSpline(own, signal.sosfilt(sections, part.data, zi=start)[0])
    times = np.arange(TIMES[0] - _NOISE, TIMES[-1] + DELTA / 2, DELTA)
    held = (times >= own[0]) & (times <= min(own[-1], _BEFORE_S * record.travel_time))
    samples = np.where(held, smooth(np.clip(times, own[0], own[-1])), 0)
    quieting = _quieting(samples[held & (times < -85)], samples[held & (times >= -85)])
    samples = signal.lfilter(quieting, 1, samples)[-len(TIMES) :] * held[-len(TIMES) :]
    first, last = np.flatnonzero(held[-len(TIMES) :])[[0, -1]]
    response = signal.sosfreqz(sections, HERTZ, fs=1 / delta)[1] * (0.5 / delta > HERTZ)
    response *= signal.freqz(quieting, worN=HERTZ, fs=1 / DELTA)[1]
    return FilteredRecord(samples, first, last + 1, response)


def _quieting(noise: Floats, rest: Floats) -> Floats:
    """A causal filter that whitens the noise where it passes the usual level of the rest."""
    if min(len(noise), len(rest)) < 2 * _SEGMENT:
        return np.ones(1)
    hertz, powers = signal.welch(noise, 1 / DELTA, nperseg=_SEGMENT, nfft=4 * _SEGMENT)
    whole = signal.welch(rest, 1 / DELTA, nperseg=_SEGMENT, nfft=4 * _SEGMENT)[1]
    usual = np.median(whole[hertz < 0.25])
    cepstrum = fft.irfft(-np.log1p(ndimage.gaussian_filter1d(powers, 3) / usual) / 2)
    cepstrum[1 : len(hertz) - 1] *= 2  # folded, which makes the phase the least possible
    cepstrum[len(hertz) :] = 0
    return fft.irfft(np.exp(fft.rfft(cepstrum)))[:_SEGMENT]


def point_spectra(
    record: PRecord, medium: TeleseismicRays, tensor: Floats, depths: Floats
) -> Complexes:
    """The record of a step of this tensor (north, east, down) at each depth, timed from its P.

    It is shaped (2, depths, frequencies): first all that does not leave as an upgoing S, then sP.
    """
    s, turn = LAPLACE, to_north_east_down(np.eye(3), record.azimuth)
    tensor, ray, crust = turn @ tensor @ turn.T, medium.ray(record.distance), medium.source_crust
    found = np.empty((len(depths), 4, len(s)), complex)
    deep, layers = depths > medium.plane_depth, layer_number(crust, depths)
    for layer in np.unique(layers[~deep]):
        rows, top = (layers == layer) & ~deep, float(layer_tops(crust)[layer])
        waves = medium.leaving(ray, top, s)
        lags = np.outer(depths[rows] - top, waves.slowness[0, 2] - waves.slowness[:, 2])
        rays = waves.coupling(tensor)[:, None] * waves.amplitude
        found[rows] = rays * delayed(lags)
    if deep.any():
        below = medium.deep_rays(record.distance, depths[deep], "P")
        coupling = np.einsum("dwi,ij,dwj->dw", below.slowness, tensor, below.polarization)
        factors = coupling[..., None] * below.factors(s, medium.causal, ray.t_star > 0)
        found[deep] = factors * medium.leaving(ray, medium.plane_depth, s).amplitude
    station = medium.arriving(ray, record.depth, s).sensed(_UP, s) * record.response(s) / s
    return np.array([found[:, :3].sum(1), found[:, 3]]) * station


def delayed(lags: Floats) -> Complexes:
    """The factor that delays by each of `lags` (s), in single precision, which is far quicker."""
    phases = lags.astype(np.float32)[..., None] * (2 * math.pi * HERTZ).astype(np.float32)
    return np.cos(phases) - 1j * np.sin(phases)
