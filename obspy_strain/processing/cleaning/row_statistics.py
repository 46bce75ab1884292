"""Robust statistics of many short rows with NaN in them, far faster than NumPy's nanquantile."""

import numpy as np

from obspy_strain.core.arrays import Floats

FEWEST = 8  # values that make a scatter


def row_quantiles(rows: Floats, share: float, fewest: int = 1) -> Floats:
    """Of each row without its NaN; NaN where fewer than `fewest` values remain."""
    rows = np.sort(rows, axis=1)
    counts = rows.shape[1] - np.count_nonzero(np.isnan(rows), axis=1)
    values = rows[np.arange(len(rows)), (share * counts).astype(int)]
    return np.where(counts >= fewest, values, np.nan)


def row_scatters(deviations: Floats) -> Floats:
    """The standard deviation of each row about zero, whatever its largest quarter holds."""
    return row_quantiles(np.abs(deviations), 0.7, FEWEST) / 1.036
