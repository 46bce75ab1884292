"""The filters "simulate_instrument" and "remove_instrument" of `Stream.filter`.

ObsPy hands a filter the samples alone, so ``stats.units`` is neither checked nor changed.
The package's functions work the new units out from ``stats.processing``.
"""

from collections.abc import Sequence

import numpy as np

from obspy_strain.core.waveforms import whole_samples
from obspy_strain.instruments.catalogue import InstrumentLike, as_instrument
from obspy_strain.instruments.deconvolution import deconvolve
from obspy_strain.instruments.sampled import record


def simulate_instrument(
    data: np.ndarray, instrument: InstrumentLike, *, df: float, before: float | None = None
) -> np.ndarray:
    """Samples at `df` Hz as an instrument records them; see `obspy_strain.simulate_instrument`."""
    return record(data, 1 / df, as_instrument(instrument), before)


def remove_instrument(
    data: np.ndarray,
    instrument: InstrumentLike,
    *,
    df: float,
    water_level: float | None = None,
    pre_filt: Sequence[float] | None = None,
) -> np.ndarray:
    """The input that gave these samples at `df` Hz; see `obspy_strain.remove_instrument`."""
    samples, chosen = whole_samples(data), as_instrument(instrument)
    return deconvolve(samples, 1 / df, chosen, water_level=water_level, pre_filt=pre_filt)
