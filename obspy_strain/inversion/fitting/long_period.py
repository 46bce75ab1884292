"""What fits of long-period records share: the filter, the window and a basis of tensors."""

import math

import numpy as np

from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.inversion.fitting.matching import Span
from obspy_strain.inversion.fitting.stretches import distances
from obspy_strain.records.gauge_records import GaugeRecord
from obspy_strain.records.ground import corners_of

BAND, POLES = (0.0, 1 / 70), 6  # the filter of Takanami et al. (1998)
MODEL_ERROR = 0.05
_SLOWEST = 2500.0  # m/s: surface waves have passed by then
_BEFORE, _AFTER = 4, 8  # corner periods in the default window

#: Rows of (rr, tt, pp, rt, rp, tp) that are orthogonal and have unit scalar moment; the first
#: five have no trace.
BASIS = np.array(
    [
        np.array([2, -1, -1, 0, 0, 0]) / math.sqrt(3),
        [0, 1, -1, 0, 0, 0],
        *np.eye(6)[3:],
        np.array([1, 1, 1, 0, 0, 0]) * math.sqrt(2 / 3),
    ]
)


def default_windows(
    pairs: list[GaugeRecord], source: PointSource, band: Span | None
) -> dict[str, Span]:
    """By trace id, the seconds from well before the origin to well after the surface waves."""
    low, high = corners_of(band)
    period = 1 / (low or high) or 1 / BAND[1]
    after = _AFTER * period + source.time_function.end
    return {
        pair.id: (-_BEFORE * period, distances(source, pair.station)[1] / _SLOWEST + after)
        for pair in pairs
    }
