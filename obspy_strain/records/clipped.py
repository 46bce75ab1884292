"""Telling the samples at which a recorder ran out of range."""

import numpy as np
from obspy import Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.units import finite
from obspy_strain.records.samples import (
    runs,
    time_at,
)

# The largest counts of 16-, 24- and 32-bit digitisers, and their opposites.
_RAILS = {2 ** (bits - 1) - shortfall for bits in (16, 24, 32) for shortfall in (0, 1)}
_SHORTEST_PLATEAU = 3


def _at_ceiling(samples: Floats) -> np.ndarray:
    """The samples at the record's highest value, if that is a ceiling and not a natural peak."""
    top = np.nanmax(samples)
    at_top, nothing = samples == top, np.zeros(len(samples), dtype=bool)
    if top in _RAILS:
        return at_top
    # A level at either end of the record is the rest before an event, or the offset after it.
    plateaus = [
        (start, stop)
        for start, stop in runs(at_top)
        if stop - start >= _SHORTEST_PLATEAU and start > 0 and stop < len(samples)
    ]
    if not plateaus or len(levels := np.unique(samples[samples < top])) < 3:
        return nothing
    # A slow peak in whole counts is flat too, but it is entered one count at a time, and a
    # parabola stays at its last count at most 2.4 times as long as at the one before.
    start, stop = np.transpose(plateaus)
    entry = top - np.maximum(samples[start - 1], samples[stop])
    abrupt = (entry > 10 * np.diff(levels).min()).any()
    piled_up = at_top.sum() > 4 * np.count_nonzero(samples == levels[-1]) + 8
    return at_top if abrupt or piled_up else nothing


def clipped_samples(samples: Floats, limits: tuple[float, float] | None = None) -> np.ndarray:
    """Flags for the samples at or beyond `limits`, or at limits that the record itself shows."""
    if limits is None:
        return _at_ceiling(samples) | _at_ceiling(-samples)
    if np.shape(limits) != (2,) or finite("limits", limits[0]) >= finite("limits", limits[1]):
        raise InputError(f"limits must be (lowest, highest) in the record's units, not {limits!r}")
    return (samples <= limits[0]) | (samples >= limits[1])


def describe_clipping(trace: Trace, flags: np.ndarray) -> str:
    """How many samples are clipped, and from when."""
    return f"{flags.sum()} samples look clipped, the first at {time_at(trace, flags.argmax())}"
