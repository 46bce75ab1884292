"""The S-cycle constant of one path in a medium, from synthetic cycles that are read alike."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.moment_tensor import MomentTensor, double_couple
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.sources.time_functions import ParabolicRamp
from obspy_strain.inversion.fitting.stretches import distances
from obspy_strain.inversion.moment.s_constant import SWaveConstant
from obspy_strain.inversion.moment.s_cycle import NoCycleError, first_cycle
from obspy_strain.records.gauge_records import GaugeRecord
from obspy_strain.synthetics.greens import GreensFunctions
from obspy_strain.synthetics.medium import Medium

_MECHANISMS = 40
_SAMPLES = 16  # in a cycle
_MEDIUM_ERROR = 0.3  # of the constant's logarithm: 5% in vs, to the fourth power, and the site


def _random_tensors() -> np.ndarray:
    """Unit double couples, uniform in orientation and always the same."""
    strike, dip, rake = np.random.default_rng(0).random((3, _MECHANISMS))
    return double_couple(360 * strike, np.degrees(np.arccos(dip)), 360 * rake)


def simulated_constant(
    pairs: Sequence[GaugeRecord],
    origin: Any,
    medium: Medium,
    period: float,
    start: UTCDateTime,
    span: float,
) -> SWaveConstant:
    """For one station's gauges, on which a cycle of `period` s began within `span` s of `start`.

    Eq. 4 knows only the rock at the source. A real path also has softer rock under the gauges,
    attenuation and waves that come with S, and these change the constant as much again.
    """
    delta = max(min(pair.traces[0].stats.delta for pair in pairs), period / _SAMPLES)
    station = replace(pairs[0].station, gauges=[pair.gauge for pair in pairs])
    place = origin.latitude, origin.longitude, origin.depth, origin.time
    source = PointSource(*place, MomentTensor(0, 0, 0, 1, 0, 0), ParabolicRamp(period))
    first = start - origin.time - span
    greens = GreensFunctions.compute(
        source, station, medium, delta, 2 * span + 2 * period, first, tensors=np.eye(6)
    )
    gains = np.array([pair.instrument.sensitivity if pair.instrument else 1 for pair in pairs])
    elementary = greens.samples(source.time_function)[:, 0] / gains[:, None, None]
    header, products = {"starttime": origin.time + first, "delta": delta}, []
    for gauges in np.einsum("mt,gts->mgs", _random_tensors(), elementary):
        cycles = []
        for samples in gauges:
            with suppress(NoCycleError):
                cycles.append(first_cycle(Trace(samples, header), start, span))
        if cycles:
            amplitude, length = np.mean([(each.amplitude, each.period) for each in cycles], axis=0)
            products.append(amplitude * distances(origin, station)[1] * length**2)
    if len(products) < _MECHANISMS / 4:
        raise InputError(
            f"the medium gives no clear S cycle at {station.code} when the records do; check its "
            "velocities and the S time, or give a constant"
        )
    logs = -np.log(products)
    constant = math.exp(logs.mean())
    return SWaveConstant(constant, constant * _MEDIUM_ERROR, float(logs.std(ddof=1)))
