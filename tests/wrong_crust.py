"""Regional earthquakes whose crust, origin and duration are not those that a fit is given."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from obspy import Stream
from strain_cases import TIME, covered, erimo, random_angles

import obspy_strain as ost

CRUST = [
    ost.Layer(4e3, 5000, 2850, 2450, 500, 250),
    ost.Layer(14e3, 6050, 3500, 2720, 600, 300),
    ost.Layer(14e3, 6700, 3830, 2920, 600, 300),
    ost.Layer(np.inf, 7950, 4500, 3300, 900, 450),
]
MEDIUM = ost.LayeredHalfSpace(CRUST, threads=1, progress=False)
SEISMOMETER = [ost.Gauge.displacement(f"LH{axis}", axis) for axis in "ZNE"]


class Case(NamedTuple):
    records: Stream
    origin: ost.PointSource
    stations: list
    band: tuple
    truth: ost.PointSource
    angles: tuple


def changed(layers, speeds, thicknesses=1.0):
    factors = zip(layers, *np.broadcast_arrays(speeds, thicknesses, layers)[:2], strict=True)
    return [
        replace(layer, vp=layer.vp * v, vs=layer.vs * v, thickness=layer.thickness * h)
        for layer, v, h in factors
    ]


def case(seed, rough=False, count=6, gauges=None):
    """The crust is 5% off: all of it, or each layer either way. The origin is 3 s and 10 km off.

    If `rough`, the layers' thicknesses are 15% off too, each path has a crust of its own, each
    station amplifies by 15%, and every other network lies on one side.
    """
    random = np.random.default_rng(seed)
    angles, depth = random_angles(random), random.uniform(4e3, 30e3)
    moment = 10 ** (1.5 * random.uniform(4, 5.8) + 9.1)
    history = ost.ParabolicRamp(float(ost.process_time_from_moment(moment)))
    tensor = ost.MomentTensor.from_strike_dip_rake(*angles, moment)
    truth = ost.PointSource(40, 140, depth, TIME, tensor, history)
    # The 10 km are all in depth, or in any direction.
    north, east, down = random.normal(size=3) * [seed % 2, seed % 2, 1]
    north, east, down = 10e3 * np.array([north, east, down]) / np.linalg.norm([north, east, down])
    down = down if depth + down > 1e3 else -down
    place = 40 + north / 111e3, 140 + east / 85.4e3, depth + down
    origin = ost.PointSource(*place, TIME + random.choice([-3, 3]), tensor)

    arc = 100 if rough and seed // 2 % 2 else 360
    azimuths = np.radians(
        random.uniform(0, 360) + arc * (np.arange(count) + random.random(count)) / count
    )
    offsets = random.uniform(60e3, 250e3, count) * np.exp(1j * azimuths)
    gauges = gauges or (erimo().gauges if seed % 3 == 0 else SEISMOMETER)
    stations = [
        ost.Station(f"XX.S{number}", gauges, 40 + at.real / 111e3, 140 + at.imag / 85.4e3)
        for number, at in enumerate(offsets)
    ]
    speeds = 1 + 0.05 * random.choice([-1, 1], len(CRUST) if seed // 4 % 2 else 1)
    crust = changed(CRUST, speeds, np.exp(0.15 * rough * random.normal(size=len(CRUST))))
    band = (0.033, 0.1) if rough and seed // 8 % 2 else (0.02, 0.05)
    records = Stream()
    for group in [[station] for station in stations] if rough else [stations]:
        path = changed(crust, 1 + 0.03 * rough * random.normal(size=len(CRUST)))
        medium = replace(MEDIUM, layers=path)
        part = ost.synthesize(truth, group, medium, 0.2 / band[1], 300, -80)
        gain = np.exp(0.15 * rough * random.normal())
        for trace in part:
            trace.data *= gain
        records += part
    level = 0.05 * np.median([np.abs(np.diff(trace.data)).max() for trace in records])
    for trace in records:
        trace.data += random.normal(0, level, len(trace))
    return Case(records, origin, stations, band, truth, angles)


def held_by(fit, case):
    """By quantity, whether the fit's 95% interval holds the truth."""
    truth = case.truth
    held = covered(fit, case.angles, truth.moment_tensor.moment)[0]
    late = fit.centroid_time - (truth.time + truth.time_function.centroid)
    held["Mw"] = (
        abs(fit.magnitude - truth.moment_tensor.magnitude) < 1.96 * fit.magnitude_uncertainty
    )
    held["depth"] = fit.depth_interval[0] <= truth.depth <= fit.depth_interval[1]
    held["time"] = abs(late) < 1.96 * fit.centroid_time_uncertainty
    if hasattr(fit, "covariance"):
        error = fit.moment_tensor.components - truth.moment_tensor.components
        held["elements"] = np.mean(np.abs(error) < 1.96 * fit.moment_tensor_uncertainty)
    return held
