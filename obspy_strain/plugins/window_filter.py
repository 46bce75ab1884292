"""The filter "onset_hann" of `Stream.filter`."""

import numpy as np

from obspy_strain.core.units import finite, positive
from obspy_strain.core.waveforms import whole_samples
from obspy_strain.spectra.window import check_coverage, hann


def onset_hann(
    data: np.ndarray, onset: float, half_width: float = 45.0, *, df: float
) -> np.ndarray:
    """Samples at `df` Hz times a Hann window centred `onset` s after the first of them."""
    samples = whole_samples(data)
    onset = finite("onset (seconds after the first sample)", onset)
    check_coverage(onset, positive("half_width", half_width), 1 / df, len(samples), "the record")
    return samples * hann(np.arange(len(samples)) / df - onset, half_width)
