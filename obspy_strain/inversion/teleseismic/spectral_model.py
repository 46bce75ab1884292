"""P spectra of many trial faults at once, and how far they are from the observed ones."""

import math
from collections.abc import Sequence

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.moment_tensor import as_matrix, double_couple, north_east_down
from obspy_strain.core.sources.nodal_plane import NodalPlane
from obspy_strain.core.sources.rectangular_fault import Sides
from obspy_strain.core.sources.time_functions import TimeFunction
from obspy_strain.inversion.teleseismic.p_records import PRecord
from obspy_strain.spectra.window import OnsetWindow
from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.rays.crust import layer_tops
from obspy_strain.synthetics.rays.mantle import to_north_east_down

# The columns of an array of trial faults. Each is scaled so that 1 is a large change: depth in
# units of DEPTH_UNIT, natural logarithms of m and m/s, the direction of the long side and the angle
# from it to the front's direction in radians, and a change of t* in s.
DEPTH, LENGTH, VELOCITY, DIRECTION, SKEW, T_STAR = range(6)
DEPTH_UNIT = 10e3

_CODA = 60.0  # s after the window in which the reverberations and the instrument come to rest
_BLOCK = 2**16  # values worked on at a time, to stay in the processor's cache
_UP = np.array([0, 0, -1.0, 0, 0, 0, 0, 0, 0])


def _window_matrix(modelled: Floats, observed: Floats, half_width: float) -> Floats:
    """From a spectrum to that of the signal under a Hann window centred on time zero.

    Both spectra are complex numbers laid out as pairs of floats. The first is a Fourier series.
    """
    window = OnsetWindow.around(0.0, min(0.4 / modelled[-1], half_width / 8), half_width)
    weights = np.where(modelled == 0, 1, 2) * modelled[1]
    waves = weights[:, None] * np.exp(2j * np.pi * np.outer(modelled, window.times))
    signals = np.stack([waves.real, -waves.imag], 1).reshape(-1, len(window.times))
    return window.transform(signals, observed).astype(np.complex64).view(np.float32)


class SpectralModel:
    """Eq. 7 of Izutani & Hirasawa (1978) through each station's instrument and the window.

    The medium gives the four rays that leave the top of each layer, or `depth` (m) if that is
    too deep for plane waves. A trial fault then only shifts and stretches them, which is done in
    single precision because the search does little else.
    """

    def __init__(
        self,
        records: Sequence[PRecord],
        medium: TeleseismicRays,
        plane: NodalPlane,
        frequencies: Floats,
        *,
        half_width: float,
        aspect: float,
        time_function: TimeFunction,
        depth: float = 0.0,
    ) -> None:
        self.plane, self.aspect, self.frequencies = plane, aspect, frequencies
        self.time_function = time_function
        latest = medium.depth_phase_delays(min(each.distance for each in records), depth)[1]
        period = half_width + max(half_width, latest) + _CODA
        hertz = np.arange(math.ceil((frequencies[-1] + 2.5 / half_width) * period)) / period
        self._window = _window_matrix(hertz, frequencies, half_width)
        self._omega = (2 * np.pi * hertz).astype(np.float32)
        deep = depth > medium.plane_depth
        self._tops = np.array([depth]) if deep else layer_tops(medium.source_crust)
        s = 1e-9 + 2j * np.pi * hertz
        tensor = as_matrix(north_east_down(double_couple(*plane)))
        shape = (len(self._tops), len(records), 4)
        self._slowness, rays = np.empty((*shape, 3)), np.empty((*shape, len(s)), complex)
        for i, record in enumerate(records):
            ray = medium.ray(record.distance, depth)
            station = medium.arriving(ray, record.depth, s).sensed(_UP, s) * record.response(s)
            station *= time_function.rate_spectrum(s) / s
            turn = to_north_east_down(np.eye(3), record.azimuth)
            for j, top in enumerate(self._tops):
                waves = medium.leaving(ray, top, s)
                self._slowness[j, i] = waves.slowness @ turn
                rays[j, i] = waves.coupling(turn @ tensor @ turn.T)[:, None] * waves.amplitude
                rays[j, i] *= station
        #: What turns each station's `amplitudes` into those of a moment of 1 N m.
        self.scales = np.abs(rays).max(axis=(0, 2, 3))
        self._rays = (rays / self.scales[:, None, None]).astype(np.complex64)

    def sides(self, trials: Floats) -> Sides:
        """The rectangles of trial faults."""
        length, along = np.exp(trials[:, LENGTH]), np.degrees(trials[:, DIRECTION])
        directions = along + np.degrees(trials[:, SKEW]), along
        size = length, length * self.aspect
        return Sides.of(self.plane[:2], size, np.exp(trials[:, VELOCITY]), directions)

    def centroid_depths(self, trials: Floats) -> Floats:
        """Of trial faults, in m."""
        return trials[:, DEPTH] * DEPTH_UNIT + self.sides(trials).vectors[..., 2].sum(-1) / 2

    def amplitudes(self, trials: Floats) -> Floats:
        """Amplitude spectra over `scales`, shaped (trials, stations, frequencies)."""
        depth, sides = trials[:, DEPTH] * DEPTH_UNIT, self.sides(trials)
        layers = np.maximum(np.searchsorted(self._tops, depth, side="right") - 1, 0)
        stations = len(self.scales)
        out = np.empty((len(trials), stations, len(self.frequencies)), np.float32)
        size = max(_BLOCK // self._rays[0].size, 1)
        for layer in np.unique(layers):
            rows, slowness = np.flatnonzero(layers == layer), self._slowness[layer]
            durations = sides.durations(slowness.reshape(-1, 3))[rows]
            halves = durations.reshape(-1, 2, stations, 4) / 2
            lag = slowness[:, :1, 2] - slowness[..., 2]  # on the direct wave, for each m of depth
            delays = halves.sum(1) + (depth[rows] - self._tops[layer])[:, None, None] * lag
            for part in (slice(i, i + size) for i in range(0, len(rows), size)):
                out[rows[part]] = self._windowed(self._rays[layer], halves[part], delays[part])
        change = np.exp(-np.pi * np.outer(trials[:, T_STAR], self.frequencies)).astype(np.float32)
        return out * change[:, None]

    def _windowed(self, rays: np.ndarray, halves: Floats, delays: Floats) -> Floats:
        omega = self._omega + np.float32(1e-6)  # so that sin(x) / x is never 0 / 0
        halves = np.maximum(np.abs(halves), 1e-4).astype(np.float32)
        long, short = (halves[:, side, ..., None] * omega for side in (0, 1))
        sincs = np.sin(long) * np.sin(short) / (long * short)
        phase = delays.astype(np.float32)[..., None] * -omega
        terms = np.empty(phase.shape, np.complex64)
        np.multiply(np.cos(phase), sincs, out=terms.real)
        np.multiply(np.sin(phase), sincs, out=terms.imag)
        terms *= rays
        pairs = terms.sum(2).view(np.float32).reshape(-1, len(self._window))
        windowed = np.abs((pairs @ self._window).view(np.complex64))
        return windowed.reshape(len(delays), len(self.scales), -1)
