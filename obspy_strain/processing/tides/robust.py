"""Regression that outliers cannot pull, with a covariance that allows for coloured noise."""

import numpy as np
from scipy import fft, ndimage

from obspy_strain.core.arrays import Floats
from obspy_strain.records.samples import robust_scatter

_HUBER, _BISQUARE = 1.345, 4.685  # in standard deviations; each keeps 95 % efficiency
_ITERATIONS = 25
_SMOOTHING = 1 / 240, 25  # of the spectrum, and the fewest frequencies, that share a noise level


def _least_squares(design: Floats, values: Floats, weights: Floats) -> Floats:
    weighted = design.T * weights
    return np.linalg.lstsq(weighted @ design, weighted @ values, rcond=1e-13)[0]


def robust_fit(design: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Coefficients, and the weight from 0 to 1 that each row ended with.

    Huber's weights, which have one solution, lead to a start for Tukey's, which give gross
    outliers no weight at all. The columns should be of like size.
    """
    residuals = values - np.median(values)
    # Without a floor, a record without noise would lose its rows to rounding errors.
    floor = 1e-6 * np.quantile(np.abs(residuals), 0.9) + np.finfo(float).tiny ** 0.25
    for bisquare in (False, True):
        for _ in range(_ITERATIONS):
            if not bisquare:
                scale = max(robust_scatter(residuals), floor)
            size = np.abs(residuals) / scale
            weights = _HUBER / np.maximum(size, _HUBER)
            if bisquare:
                weights = (1 - np.minimum(size / _BISQUARE, 1) ** 2) ** 2
            coefficients = _least_squares(design, values, weights)
            previous, residuals = residuals, values - design @ coefficients
            if np.abs(residuals - previous).max() < 0.01 * scale:
                break
    return coefficients, weights


def coloured_covariance(design: Floats, residuals: Floats, weights: Floats) -> Floats:
    """The covariance of a `robust_fit` to rows in time order.

    Each coefficient is a filter on the data, so its variance is that filter's power times the
    spectrum of the noise. The spectrum is that of the residuals, raised by the share that the fit
    has taken out of each band.
    """
    root, count = np.sqrt(weights), len(residuals)
    basis, triangle = np.linalg.qr(design * root[:, None])
    spectra = fft.fft(basis, axis=0, norm="ortho")
    width = min(count, max(round(count * _SMOOTHING[0]), _SMOOTHING[1]))
    power, left = (
        ndimage.uniform_filter1d(spectrum, width, mode="wrap")
        for spectrum in (
            np.abs(fft.fft(residuals * weights, norm="ortho")) ** 2,
            1 - np.sum(np.abs(spectra) ** 2, axis=1),
        )
    )
    noise = np.maximum(power, 0) / np.maximum(left, 1 / width)
    # The sandwich of an M-estimator: the slope of Tukey's influence function is 5 w - 4 sqrt(w).
    noise *= weights.mean() / np.mean(5 * weights - 4 * root) ** 2
    inverse = np.linalg.pinv(triangle)
    return inverse @ ((spectra.conj().T * noise) @ spectra).real @ inverse.T
