"""The complex frequencies at which media are evaluated, and the way back to samples."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, special

from obspy_strain.core.arrays import Complexes, Floats

# The anti-alias filter is a boxcar with error-function edges, in units of the Nyquist frequency:
# flat to 1e-4 up to 0.8, and 1e-8 at 1. Unlike a taper it is analytic, so it acts on damped
# spectra exactly as on undamped ones, and its ringing dies like a Gaussian.
_CORNER, _EDGE = 0.88, 0.03
RINGING = 88  # samples before an arrival beyond which nothing of it is left
_CACHED = 2**15  # samples transformed at a time, to stay in the processor's cache


@dataclass(frozen=True)
class FrequencyGrid:
    """Laplace frequencies ``s = sigma + i w`` for `npts` samples from `start` (s after origin).

    Time dependence is ``exp(+i w t)``, so a delay T is ``exp(-s T)``. The damping sigma keeps the
    static offset and leaves ``exp(-damping)`` of whatever wraps around (Phinney 1965).

    Nothing moves before `onset`. The transform is at least `padding` times as long as the span
    from there to the last sample, and frequencies above `max_frequency` (Hz) are left out.
    """

    delta: float
    npts: int
    start: float = 0.0
    onset: float = 0.0
    padding: float = 2.0
    damping: float = 12.0
    max_frequency: float = math.inf

    @property
    def end(self) -> float:
        """Time of the last sample, in s after the origin."""
        return self.start + (self.npts - 1) * self.delta

    @cached_property
    def nfft(self) -> int:
        """Length of the transform, in samples."""
        span = max(math.ceil((self.end - self.onset) / self.delta), 0) + 2
        # A short window long after the origin would be damped out of the range of a float.
        in_range = self.damping * abs(self.end) / (400 * self.delta)
        wanted = max(self.padding * span, span + RINGING, in_range)
        return int(fft.next_fast_len(math.ceil(wanted), True))

    @property
    def period(self) -> float:
        """Length of the transform, in s."""
        return self.nfft * self.delta

    @property
    def sigma(self) -> float:
        """Real part of every frequency, in 1/s."""
        return self.damping / self.period

    @cached_property
    def s(self) -> Complexes:
        """The frequencies, evenly spaced from w = 0 upward, in rad/s."""
        hertz = fft.rfftfreq(self.nfft, self.delta)
        return self.sigma + 2j * np.pi * hertz[hertz <= self.max_frequency]

    @cached_property
    def anti_alias(self) -> Complexes:
        """The zero-phase filter that `samples` applies."""
        x = -1j * self.s * self.delta / np.pi
        return (special.erf((x + _CORNER) / _EDGE) - special.erf((x - _CORNER) / _EDGE)) / 2

    def delays(self, times: Floats) -> Complexes:
        """``exp(-s t)`` for each time in s, along a new last axis."""
        # The frequencies are evenly spaced, so products of two short tables give them all.
        side, t = math.isqrt(len(self.s) - 1) + 1, np.asarray(times)[..., None]
        step = -2j * np.pi * t / self.period
        coarse = _powers(np.exp(-t * self.sigma), np.exp(side * step), -(-len(self.s) // side))
        table = coarse[..., None] * _powers(1.0, np.exp(step), side)[..., None, :]
        return table.reshape(*t.shape[:-1], -1)[..., : len(self.s)]

    def samples(self, spectra: Complexes, factor: Complexes | float = 1.0) -> Floats:
        """Band-limited samples of signals whose Laplace transforms lie along the last axis.

        The transforms are first multiplied by `factor`, which broadcasts against them.
        """
        shift = factor * (np.exp(self.s * self.end) * self.anti_alias / self.delta)
        spectra, shifts = np.broadcast_arrays(spectra, shift)
        shape = spectra.shape[:-1]
        out = np.zeros((math.prod(shape), self.npts))
        first = max(math.ceil((self.onset - self.start) / self.delta) - RINGING, 0)
        if first < self.npts:
            # The last sample is the first of the transform, and the others are at its end.
            before = self.npts - 1 - first
            growth = np.exp(self.sigma * self.delta * np.arange(-before, 0))
            rows, size = spectra.reshape(len(out), -1), max(_CACHED // self.nfft, 1)
            for i in range(0, len(out), size):
                block = out[i : i + size]
                index = np.arange(i, i + len(block))
                by_row = shift if shift.ndim == 1 else shifts[np.unravel_index(index, shape)]
                damped = fft.irfft(rows[i : i + size] * by_row, self.nfft, overwrite_x=True)
                np.multiply(damped[:, self.nfft - before :], growth, out=block[:, first:-1])
                block[:, -1] = damped[:, 0]
        return out.reshape(*shape, self.npts)


def _powers(first: Floats | float, ratio: Complexes, count: int) -> Complexes:
    """Geometric series along the last axis, which is one long in the arguments."""
    terms = np.repeat(ratio, count, axis=-1)
    terms[..., :1] = first
    return np.cumprod(terms, axis=-1)
