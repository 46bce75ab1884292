"""Long-period records as a linear problem for the moment tensor (Takanami et al., 1998)."""

import math
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.stations import Stations
from obspy_strain.inversion.fitting.matching import Matched, corners_of, match_pairs
from obspy_strain.inversion.fitting.pairing import distances, pair_records
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.recording import check_medium

BAND, POLES = (0.0, 1 / 70), 6  # the paper's filter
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


def tensor_problem(
    stream: Stream, source: PointSource, stations: Stations, medium: Medium, **options: Any
) -> tuple[Matched, Floats]:
    """The filtered records, and the (data, 6) response to 1 N m of each tensor element.

    `options` are those of `match_pairs`.
    """
    check_medium(medium)
    pairs = pair_records(stream, stations, source.time)
    if options["window"] is None:
        low, high = corners_of(options["band"])
        period = 1 / (low or high) or 1 / BAND[1]
        after = _AFTER * period + source.time_function.end
        options["window"] = {
            pair.id: (-_BEFORE * period, distances(source, pair.station)[1] / _SLOWEST + after)
            for pair in pairs
        }
    matched = match_pairs(pairs, source.time, **options)
    greens = matched.greens(source, medium, tensors=np.eye(6))
    response = matched.project(greens.samples(source.time_function))[0].T
    if not response.any():
        raise InputError("no wave reaches the gauges in this window; check it and the origin time")
    return matched, response
