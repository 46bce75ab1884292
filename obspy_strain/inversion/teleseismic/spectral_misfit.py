"""The misfit between modelled and observed amplitude spectra."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage, optimize

from obspy_strain.core.arrays import Floats
from obspy_strain.spectra.spectrum import PSpectrum

MIN_SIGNAL_TO_NOISE = 1.5
MIN_FREQUENCIES = 6
_SMOOTHING = 2.0  # frequency steps; enough to bridge a trough
_MODEL_ERRORS = (0.03, 3.0)


def _smooth(amplitudes: Floats) -> Floats:
    """A geometric running mean, which follows a steep spectrum, scaled to keep the power."""
    power = np.maximum(amplitudes, 1e-6 * amplitudes.max(-1, keepdims=True) + 1e-150) ** 2
    trend = np.exp(ndimage.gaussian_filter1d(np.log(power), 2 * _SMOOTHING, mode="nearest"))
    return np.sqrt(trend * ndimage.gaussian_filter1d(power / trend, _SMOOTHING, mode="nearest"))


@dataclass(frozen=True)
class SpectralMisfit:
    """Observed spectra over `scales`, shaped (stations, frequencies), and their weights.

    Each value is taken to be wrong by the noise, and by a fraction `model_error` of the smoothed
    spectrum. Each station has a free gain, so only shapes count, and a trough weighs no more than a
    peak.
    """

    frequencies: Floats
    observed: Floats
    noise: Floats
    envelope: Floats
    scales: Floats
    model_error: float = 0.2

    @classmethod
    def of(cls, spectra: Sequence[PSpectrum], frequencies: Floats) -> "SpectralMisfit":
        """At these frequencies (Hz), with the instruments put back."""
        observed, noise = np.zeros((2, len(spectra), len(frequencies)))
        for i, spectrum in enumerate(spectra):
            gain = np.abs(spectrum.response)
            observed[i] = np.interp(frequencies, spectrum.frequencies, spectrum.amplitudes * gain)
            noise[i] = np.interp(frequencies, spectrum.frequencies, spectrum.noise_floor * gain)
        # Near the Nyquist frequency a record holds only what its anti-alias filter has left.
        tops = np.array([0.4 / spectrum.window.delta for spectrum in spectra])
        envelope = _smooth(observed) * (frequencies <= tops[:, None])
        scales = observed.max(1)
        parts = (np.array([observed, noise, envelope]) / scales[:, None]).astype(np.float32)
        return cls(frequencies, parts[0], parts[1], parts[2], scales)

    @cached_property
    def used(self) -> np.ndarray:
        """Where the signal stands above the noise."""
        return self.envelope > MIN_SIGNAL_TO_NOISE * self.noise

    @property
    def has_signal(self) -> np.ndarray:
        """For each station, whether there is more than noise alone would give by chance."""
        return (self.envelope > 2 * MIN_SIGNAL_TO_NOISE * self.noise).sum(1) >= MIN_FREQUENCIES

    @cached_property
    def weights(self) -> Floats:
        """One over the expected error, or zero where the spectrum is not used."""
        error = np.sqrt(self.noise**2 / 2 + (self.model_error * self.envelope) ** 2)
        return np.divide(1, error, out=np.zeros_like(error), where=self.used)

    def gains(self, modelled: Floats) -> Floats:
        """The factor that best scales each station's model, shaped (..., stations)."""
        squares = self.weights**2
        signal = np.sqrt(np.maximum(self.observed**2 - self.noise**2 / 2, 0))
        overlap = np.einsum("...sf,sf->...s", modelled, squares * signal)
        return overlap / (np.einsum("...sf,...sf,sf->...s", modelled, modelled, squares) + 1e-30)

    def residuals(self, modelled: Floats) -> Floats:
        """Observed minus modelled, in units of the expected error."""
        # Noise fills a trough, and adds half its power to the square of the mean amplitude.
        expected = np.sqrt((self.gains(modelled)[..., None] * modelled) ** 2 + self.noise**2 / 2)
        return (self.observed - expected) * self.weights

    def relative(self, squares: Any) -> Any:
        """Sums of squares as a root-mean-square residual, in parts of the smoothed spectra."""
        return np.sqrt(squares / ((self.weights * self.envelope) ** 2).sum(dtype=float))

    def calibrated(self, modelled: Floats) -> "SpectralMisfit":
        """With the `model_error` that the residuals of a good model call for."""

        def excess(error: float) -> float:
            residuals = replace(self, model_error=error).residuals(modelled)
            return abs(math.log(np.mean(residuals[self.used] ** 2) + 1e-12))

        found = optimize.minimize_scalar(excess, bounds=_MODEL_ERRORS, options={"xatol": 1e-3})
        return replace(self, model_error=float(found.x))


def correlation_length(residuals: Floats) -> float:
    """How many neighbouring frequencies are worth one independent observation."""
    power, length = (residuals**2).sum() + 1e-30, 1.0
    for lag in range(1, residuals.shape[1]):
        if (correlation := (residuals[:, lag:] * residuals[:, :-lag]).sum() / power) <= 0:
            break
        length += 2 * correlation
    return length
