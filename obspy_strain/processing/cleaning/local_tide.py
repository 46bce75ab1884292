"""A rough tide from a few days of a record alone, against which its flaws stand out."""

from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.processing.cleaning.row_statistics import row_quantiles, row_scatters

_CARRIERS = np.array([0.97, 1.95]) / 86400  # Hz, the middles of the two tidal bands
_ROWS_PER_UNKNOWN = 2.5


class LocalTide(NamedTuple):
    """A row for each window. Drift and tide are NaN in one that has too few samples."""

    places: np.ndarray
    drift: Floats
    tide: Floats


def local_tide(rates: Floats, delta: float, duration: float, degree: int) -> LocalTide:
    """The drift and the tide in first differences, in windows of `duration` s that cover them.

    In a window both vary as polynomials of `degree`. Outliers and NaN are passed over.
    """
    length = min(max(round(duration / delta), 1), len(rates))
    starts = np.linspace(0, len(rates) - length, -(-len(rates) // length)).round().astype(int)
    places = starts[:, None] + np.arange(length)
    angles = 2 * np.pi * delta * np.outer(np.arange(length), _CARRIERS)
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), degree)
    carriers = np.column_stack([np.ones(length), np.cos(angles), np.sin(angles)])
    design = (carriers[:, :, None] * slow[:, None, :]).reshape(length, -1)
    count, values = design.shape[1], rates[places]
    products = (design[:, :, None] * design[:, None, :]).reshape(length, -1)
    residuals = values - row_quantiles(values, 0.5)[:, None]
    for _ in range(4):
        limits = 3 * np.fmax(row_scatters(residuals), 1e-100)[:, None]
        weights = np.nan_to_num((1 + np.minimum(np.abs(residuals) / limits, 1e30) ** 2) ** -2.0)
        grams = (weights @ products).reshape(-1, count, count) + 1e-10 * length * np.eye(count)
        factors = np.linalg.solve(grams, (np.nan_to_num(weights * values) @ design)[..., None])
        residuals = values - factors[..., 0] @ design.T
    factors[np.count_nonzero(~np.isnan(values), axis=1) < _ROWS_PER_UNKNOWN * count] = np.nan
    drift = factors[:, : degree + 1, 0] @ slow.T
    return LocalTide(places, drift, factors[..., 0] @ design.T - drift)
