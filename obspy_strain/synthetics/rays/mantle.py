"""The path through the mantle: travel time, slowness and geometrical spreading from TauP."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.geometry import EARTH_RADIUS
from obspy_strain.core.travel_times import travel_time_model
from obspy_strain.synthetics.layered import Layer

DISTANCES = (30.0, 90.0)  # degrees
# Spreading needs the second derivative of the travel time, which jumps at each knot of a TauP
# model. A polynomial for the slowness removes the jumps and keeps the times within 0.06 s.
_DEGREE = 5


@dataclass(frozen=True)
class Ray:
    """The direct wave from a source to a station at the surface.

    `time` and `t_star` are in s, and `slowness` is horizontal, in s/m. `takeoff_angle` is in
    degrees from straight down, in the rock at the source, where the wave has this `velocity` (m/s).
    `spreading` (1/m) is f of Izutani & Hirasawa (1978, eq. 1), from the mantle under the source to
    the mantle under the station, which is `distance` m away.
    """

    phase: str
    time: float
    slowness: float
    takeoff_angle: float
    velocity: float
    spreading: float
    t_star: float
    distance: float = math.nan


def in_range(distance: float) -> bool:
    """Whether a distance in m is one at which the rays hold."""
    return DISTANCES[0] - 1e-3 <= math.degrees(distance / EARTH_RADIUS) <= DISTANCES[1] + 1e-3


def to_north_east_down(vectors: Floats, azimuth: float) -> Floats:
    """Vectors of the frame of a path that leaves at `azimuth` degrees, along the last axis."""
    cos, sin = math.cos(math.radians(azimuth)), math.sin(math.radians(azimuth))
    return vectors @ np.array([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]])


@cache
def travel_time_curves(model: str, phase: str) -> list[Chebyshev]:
    """The time (s) of a phase from a surface source, and two derivatives, by distance (m)."""
    taup = travel_time_model(model)
    degrees = np.arange(DISTANCES[0] - 1, DISTANCES[1] + 2, 2)
    found = [taup.get_travel_times(0.0, at, [phase[0]]) for at in degrees]
    if not all(found) or abs(taup.model.radius_of_planet * 1e3 / EARTH_RADIUS - 1) > 1e-3:
        raise InputError(f"{model!r} is not an Earth with direct {phase} at 30 to 90 degrees")
    distance = np.radians(degrees) * EARTH_RADIUS
    slowness = [arrivals[0].ray_param / EARTH_RADIUS for arrivals in found]
    curve = Chebyshev.fit(distance, slowness, _DEGREE).integ()
    curve += np.mean([arrivals[0].time for arrivals in found] - curve(distance))
    return [curve.deriv(order) for order in range(3)]


def speed(layer: Layer, phase: str) -> float:
    """The velocity of "P" or "SH" in a layer."""
    return layer.vp if phase == "P" else layer.vs


def spreading(
    distance: float, slowness: float, curvature: float, phase: str, ends: tuple[Layer, Layer]
) -> float:
    """The factor f, in 1/m, that stands for 1/r (Izutani & Hirasawa 1978, eq. 1).

    `slowness` and `curvature` are the first two derivatives of the travel time by distance (m),
    and `ends` the rock in which the ray starts and ends.
    """
    start, end = (speed(layer, phase) for layer in ends)
    cos_start, cos_end = (math.sqrt(1 - (slowness * v) ** 2) for v in (start, end))
    turning = start * abs(curvature) * EARTH_RADIUS / cos_start  # d(take-off angle) / d(arc)
    impedances = ends[0].density * start / (ends[1].density * end)
    focusing = slowness * start * turning / (math.sin(distance / EARTH_RADIUS) * cos_end)
    return math.sqrt(impedances * focusing) / EARTH_RADIUS
