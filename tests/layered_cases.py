"""What the tests and the benchmark of the layered half-space share."""

import json
import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from obspy_strain import (
    Gauge,
    Gaussian,
    Layer,
    LayeredHalfSpace,
    MomentTensor,
    PointSource,
    Station,
    Step,
    static_offsets,
    synthesize,
)

DATA = Path(__file__).parent / "data" / "layered"
# Displacement and strain as the references order them: north, east, up.
NINE = [Gauge.displacement(f"U{axis}", axis) for axis in "NEZ"] + [
    Gauge.tensor(f"E{pair}", pair) for pair in ("NN", "EE", "ZZ", "NE", "NZ", "EZ")
]
# Table 2 of Nishimura et al. (1996).
CRUST = [
    Layer(4e3, 3800, 2200, 2200),
    Layer(4e3, 4800, 2800, 2500),
    Layer(6e3, 5700, 3300, 3100),
    Layer(5e3, 6800, 3900, 3200),
    Layer(math.inf, 8100, 4700, 3300),
]
GENERAL = MomentTensor(*(1e17 * np.array([3.0, -5.0, 7.0, 4.0, -6.0, 2.0])))


def source_at(depth, time_function=None, tensor=GENERAL):
    """A source at any depth, without the warning that a shallow one may be meant in km."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return PointSource(0, 0, depth, "2020-01-01", tensor, time_function or Step())


def station_at(distance, depth=0.0, azimuth=62.0, gauges=NINE, code="XX.A"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Station(code, gauges, depth=depth, distance=distance, azimuth=azimuth)


def records(*arguments, **options):
    return np.array([trace.data for trace in synthesize(*arguments, **options)])


def offsets(*arguments):
    return np.array(list(static_offsets(*arguments).values()))


def errors(ours, theirs):
    """Relative L2 errors of displacement and of strain, from rows in the order of `NINE`."""
    return [
        np.linalg.norm((ours - theirs)[part]) / np.linalg.norm(theirs[part])
        for part in (slice(0, 3), slice(3, 9))
    ]


def _source(given, history):
    if "force_north_east_down_N" in given:
        from obspy_strain import PointForce  # the benchmark also runs releases that lack it

        north, east, down = given["force_north_east_down_N"]
        return PointForce(0, 0, given["depth_m"], "2020-01-01", (north, east, -down), history)
    if "strike_deg" in given:
        angles = given["strike_deg"], given["dip_deg"], given["rake_deg"]
        tensor = MomentTensor.from_strike_dip_rake(*angles, given["scalar_moment_Nm"])
    else:
        m = given["moment_tensor_north_east_down_Nm"]
        tensor = MomentTensor(m["dd"], m["nn"], m["ee"], m["nd"], -m["ed"], -m["ne"])
    return source_at(given["depth_m"], history, tensor)


def reference(name):
    """The arguments of `synthesize` for a reference case, and its stored arrays."""
    case = json.loads((DATA / f"{name}.json").read_text())
    layers = [
        Layer(x["thickness_m"] or math.inf, x["vp_m_s"], x["vs_m_s"], x["density_kg_m3"])
        for x in case["layers"]
    ]
    given, history, place = case["source"], case["moment_function"], case["receiver"]
    source = _source(given, Gaussian(history["sigma_s"], history["t0_s"]))
    station = station_at(place["distance_m"], place.get("depth_m", 0), place["azimuth_deg"])
    delta, npts = case["sampling"]["dt_s"], case["sampling"]["npts"]
    with np.load(DATA / f"{name}.npz") as stored:
        return (source, station, LayeredHalfSpace(layers), delta, delta * npts), dict(stored)


class Case(NamedTuple):
    """A short record of `GENERAL`; `place` is source depth, receiver depth and distance."""

    layers: list
    place: tuple
    delta: float
    npts: int = 96

    @property
    def source(self):
        return source_at(self.place[0], Gaussian(2 * self.delta, 12 * self.delta))

    @property
    def station(self):
        return station_at(self.place[2], self.place[1])

    def records(self):
        # PyGRT's velocities are those at the Nyquist frequency.
        medium = LayeredHalfSpace(self.layers, reference_frequency=0.5 / self.delta)
        return records(self.source, self.station, medium, self.delta, self.delta * self.npts)


LOSSY = [replace(x, qp=2 * q, qs=q) for x, q in zip(CRUST, (15, 40, 100, 200, 300), strict=True)]
LOW_VELOCITY = [
    Layer(5e3, 6000, 3500, 2800),
    Layer(6e3, 4200, 2000, 2400),
    Layer(9e3, 6700, 3800, 2900),
    Layer(math.inf, 6200, 3400, 3200),
]
SOIL = [Layer(20, 600, 150, 1700, 40, 20), Layer(200, 1900, 600, 2000, 100, 50), *LOSSY[1:]]
HEAVY_LID = [Layer(1e3, 3600, 2000, 6000), Layer(math.inf, 3000, 2000, 1200)]
HARD_CASES = {
    "attenuation": Case(LOSSY, (11e3, 0, 40e3), 0.4),
    "buried above the source": Case(LOSSY, (16e3, 5e3, 30e3), 0.3),
    "buried below the source": Case(CRUST, (3e3, 21e3, 25e3), 0.3),
    "both in a slow layer": Case(LOW_VELOCITY, (6e3, 10e3, 35e3), 0.4),
    "epicentre": Case(CRUST, (9e3, 500, 0), 0.2),
    "shallow source": Case(CRUST, (300, 0, 12e3), 0.2),
    "nearly level": Case(LOSSY, (6e3, 6.3e3, 10e3), 0.2),
    "borehole in soil": Case(SOIL, (1500, 100, 2e3), 0.05),
    "heavy layer on light": Case(HEAVY_LID, (700, 0, 15e3), 0.2),
}
