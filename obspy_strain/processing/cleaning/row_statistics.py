"""Quick robust statistics of samples with NaN in them."""

import numpy as np

from obspy_strain.core.arrays import Floats

FEWEST = 8  # values that make a scatter
_STRETCHES, _STRETCH = 10, 5000  # how many, and their samples


def row_quantiles(rows: Floats, share: float, fewest: int = 1) -> Floats:
    """Of each row without its NaN; NaN where fewer than `fewest` values remain."""
    rows = np.sort(rows, axis=1)
    counts = rows.shape[1] - np.count_nonzero(np.isnan(rows), axis=1)
    values = rows[np.arange(len(rows)), (share * counts).astype(int)]
    return np.where(counts >= fewest, values, np.nan)


def row_scatters(deviations: Floats) -> Floats:
    """The standard deviation of each row about zero, whatever its largest quarter holds."""
    return row_quantiles(np.abs(deviations), 0.7, FEWEST) / 1.036


def some_changes(samples: Floats) -> Floats:
    """Sizes of the changes between neighbours in a long record, from stretches all along it."""
    starts = range(0, len(samples), max(len(samples) // _STRETCHES, _STRETCH))
    changes = np.concatenate([np.diff(samples[start : start + _STRETCH + 1]) for start in starts])
    return np.abs(changes[~np.isnan(changes)])
