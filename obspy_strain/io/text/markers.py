"""Numbers that stand for a missing value."""

import numpy as np

from obspy_strain.core.units import finite
from obspy_strain.io.reading import Faults

_MARKERS = (999999, 99999, 9999.999, -999, -7999, -9999, -99999, -999999)


def mark_gaps(values: np.ndarray, stated: float | None, given: float | None) -> None:
    """Put NaN for the marker that is `stated` in the file, and for the one `given` by the user."""
    for marker in {stated, given if given is None else finite("missing_value", given)} - {None}:
        values[values == marker] = np.nan


def point_out_markers(columns: list[np.ndarray], faults: Faults) -> None:
    """Warn of the usual markers where they stand apart from the data around them."""
    found = set()
    for column in columns:
        low, high = np.fmin.reduce(column), np.fmax.reduce(column)
        for marker in (m for m in _MARKERS if low <= m <= high and m not in found):
            # Counts may pass through such a number, but do not jump to it.
            if count := np.count_nonzero(column == marker):
                reach = 0.1 * abs(marker)
                near = (column >= marker - reach) & (column <= marker + reach)
                found |= {marker} if np.count_nonzero(near) == count else set()
    for marker in sorted(found):
        faults.add(f"{marker} is read as data; if it marks gaps, pass missing_value={marker}")
