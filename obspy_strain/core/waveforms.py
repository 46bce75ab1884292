"""Taking samples out of a Trace safely."""

import numpy as np
from numpy.typing import ArrayLike
from obspy import Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError

# The fields of a header that make up a trace's id, in order.
CODES = ("network", "station", "location", "channel")


def whole_samples(data: ArrayLike, name: str = "the record") -> Floats:
    """The samples as float64 (perhaps not a copy), refusing gaps, NaN and an empty record."""
    if np.ma.is_masked(data):
        raise InputError(
            f"{name} has gaps; use Stream.split() and take each piece, or fill them with "
            "Stream.merge(fill_value='interpolate')"
        )
    samples = np.asarray(data, dtype=np.float64)
    if samples.size == 0:
        raise InputError(f"{name} has no samples; check the time window")
    if not (good := np.isfinite(samples)).all():
        raise InputError(
            f"{name} has {np.count_nonzero(~good)} NaN or infinite samples, the first at index "
            f"{np.argmin(good)}; cut them out or fill them"
        )
    return samples


def with_nan(data: np.ndarray, name: str = "the record") -> Floats:
    """A float64 copy in which masked and infinite samples are NaN."""
    samples = np.array(np.ma.getdata(data), dtype=np.float64)
    missing = ~np.isfinite(samples) | np.ma.getmask(data)
    if missing.all():
        raise InputError(f"{name} has no samples; check the time window, or leave it out")
    samples[missing] = np.nan
    return samples


def samples_of(trace: Trace) -> Floats:
    """A copy of a trace's samples, NaN in its gaps."""
    return with_nan(trace.data, trace.id)
