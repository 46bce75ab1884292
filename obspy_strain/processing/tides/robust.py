"""Regression that outliers cannot pull, with a covariance that allows for coloured noise.

Some coefficients are expected to be small. Each has a `spread`, its standard deviation before the
record is seen, which is infinite for the free ones.
"""

import numpy as np
from scipy import fft, linalg, ndimage

from obspy_strain.core.arrays import Floats
from obspy_strain.records.samples import robust_scatter

_HUBER, _BISQUARE = 1.345, 4.685  # in standard deviations; each keeps 95 % efficiency
_ITERATIONS = 25
_SMOOTHING = 1 / 240, 25  # of the spectrum, and the fewest frequencies, that share a noise level


def noise_floor(values: Floats) -> float:
    """The least scatter to reckon with, lest a record without noise lose rows to rounding."""
    return float(3e-5 * np.quantile(np.abs(values - np.median(values)), 0.9) + 1e-75)


def _factorised(gram: Floats, spreads: Floats, noise: float) -> tuple[Floats, bool]:
    # The trace of damping keeps regressors that repeat each other from stopping the fit.
    damping = (noise / spreads) ** 2 + 1e-13 * gram.diagonal().max()
    return linalg.cho_factor(gram + np.diag(damping), check_finite=False)


def robust_weights(
    design: Floats, values: Floats, spreads: Floats, floor: float
) -> tuple[Floats, float]:
    """The weight from 0 to 1 that each row deserves, and the scatter of the residuals.

    Huber's weights, which have one solution, lead to a start for Tukey's, which give gross
    outliers no weight at all. The columns should be of like size. The scatter is at least `floor`.
    """
    residuals, used = values - np.median(values), 0.0
    for bisquare in (False, True):
        for _ in range(_ITERATIONS):
            if not bisquare:
                left = max(1 - used / len(values), 0.1)
                scale = max(robust_scatter(residuals) / left**0.5, floor)
            size = np.abs(residuals) / scale
            weights = _HUBER / np.maximum(size, _HUBER)
            if bisquare:
                weights = (1 - np.minimum(size / _BISQUARE, 1) ** 2) ** 2
            rooted = design * np.sqrt(weights)[:, None]
            factors = _factorised(gram := rooted.T @ rooted, spreads, scale)
            coefficients = linalg.cho_solve(factors, design.T @ (weights * values))
            used = np.trace(linalg.cho_solve(factors, gram))
            previous, residuals = residuals, values - design @ coefficients
            if np.std(residuals - previous) < 0.03 * scale:
                break
    return weights, scale


class WeightedRegression:
    """Rows in time order with their `robust_weights`, to be solved for any spreads.

    `noise` is the standard deviation that white noise would need to match the real noise at the
    frequencies of the expectedly small terms.
    """

    def __init__(self, design: Floats, values: Floats, weights: Floats) -> None:
        self.root = np.sqrt(weights)
        self.design, self.values = design * self.root[:, None], values * self.root
        self.gram, self.products = self.design.T @ self.design, self.design.T @ self.values
        self.length = fft.next_fast_len(len(values), real=True)
        self.spectra = fft.rfft(self.design, self.length, axis=0) / len(values) ** 0.5
        # The sandwich of an M-estimator: the slope of Tukey's influence function is 5w - 4 sqrt w.
        self.inflation = weights.mean() / max(np.mean(5 * weights - 4 * self.root), 0.1) ** 2

    def solve(self, spreads: Floats, noise: float) -> Floats:
        """The most likely coefficients."""
        return linalg.cho_solve(_factorised(self.gram, spreads, noise), self.products)

    def log_evidence(self, spreads: Floats, noise: float) -> float:
        """How likely these spreads make the record, up to a constant."""
        factors = _factorised(self.gram, spreads, noise)
        coefficients = linalg.cho_solve(factors, self.products, check_finite=False)
        misfit = np.sum((self.values - self.design @ coefficients) ** 2) / noise**2
        volume = np.log(factors[0].diagonal() / noise).sum()
        volume += np.log(spreads[np.isfinite(spreads)]).sum()
        return float(-(misfit + np.sum((coefficients / spreads) ** 2)) / 2 - volume)

    def noise_spectrum(self, spreads: Floats, noise: float) -> Floats:
        """That of the residuals, raised by the share that the fit has taken out of each band."""
        inverse = linalg.cho_solve(_factorised(self.gram, spreads, noise), np.eye(len(spreads)))
        residuals = (self.values - self.design @ self.solve(spreads, noise)) * self.root
        power = np.abs(fft.rfft(residuals, self.length)) ** 2 / len(residuals)
        taken = sum(
            np.sum(part @ inverse * part, axis=1) for part in (self.spectra.real, self.spectra.imag)
        )
        width = min(len(power), max(round(self.length * _SMOOTHING[0]), _SMOOTHING[1]))
        power, left = (
            ndimage.uniform_filter1d(spectrum, width, mode="mirror")
            for spectrum in (power, 1 - taken)
        )
        return self.inflation * np.maximum(power, 0) / np.maximum(left, 1 / width)

    def level(self, spectrum: Floats, columns: slice) -> float:
        """The `noise` that these columns meet."""
        power = np.sum(np.abs(self.spectra[:, columns]) ** 2, axis=1)
        return float(np.average(spectrum, weights=power) ** 0.5)

    def covariance(self, spreads: Floats, noise: float, spectrum: Floats) -> Floats:
        """Of the solution: the noise that it lets through, and the small terms that it misses."""
        inverse = linalg.cho_solve(_factorised(self.gram, spreads, noise), np.eye(len(spreads)))
        shares = np.full(len(spectrum), 2 * len(self.values) / self.length)
        shares[[0] if self.length % 2 else [0, -1]] /= 2
        rooted = self.spectra * np.sqrt(spectrum * shares)[:, None]
        middle = sum(
            part.T @ part for part in map(np.ascontiguousarray, (rooted.real, rooted.imag))
        )
        return inverse @ (middle + np.diag(noise**4 / spreads**2)) @ inverse
