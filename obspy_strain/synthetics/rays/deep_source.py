"""The rays of a source that is too deep for plane waves.

Down to a reference depth, the direct wave and its depth phases share one slowness and the rock is
that of the crust's layers. From there on each ray is traced by itself through the TauP model, and
keeps its flux of energy.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.geometry import EARTH_RADIUS
from obspy_strain.core.travel_times import travel_time_model
from obspy_strain.synthetics.layered import Layer
from obspy_strain.synthetics.rays.attenuation import loss_exponent
from obspy_strain.synthetics.rays.crust import wave_motions
from obspy_strain.synthetics.rays.mantle import DISTANCES, travel_time_curves

MAX_DEPTH = 700e3  # m
_STEP = 5e3  # m, of the integrals over depth
_Q_SHEAR = 143.0  # of PREM from 220 to 670 km
_FLATTEST = 0.97  # sine of a ray's angle from the vertical
_CURVE = np.radians([DISTANCES[0] - 1, DISTANCES[1] + 1]) * EARTH_RADIUS
# In the order of `Waves`: whether each ray leaves as P, and whether it leaves downward.
_RAYS = {"P": ([1, 0, 1, 0], [1, 1, 0, 0]), "SH": ([0, 0], [1, 0])}


def rock(model: str, depths: ArrayLike) -> Floats:
    """Rows of vp, vs (m/s) and density (kg/m3) of a TauP model at depths in m."""
    layers, km = travel_time_model(model).model.s_mod.v_mod, np.atleast_1d(depths) / 1e3
    return 1e3 * np.array([layers.evaluate_below(km, name) for name in "psr"])


@cache
def _shells(model: str) -> tuple[Floats, Floats, Floats]:
    """The top, the radius over the Earth's, and vs and vp of each step."""
    tops = np.arange(0, MAX_DEPTH, _STEP)
    return tops, 1 - (tops + _STEP / 2) / EARTH_RADIUS, rock(model, tops + _STEP / 2)[1::-1]


class DeepRays(NamedTuple):
    """The rays of `Waves` at several depths. The first two axes are (depths, rays).

    Each is `delays` s later and `gains` times stronger than from the reference depth, and has
    `t_stars` s more attenuation than the direct one. `surface_slowness` is horizontal, in s/m.
    """

    surface_slowness: Floats
    slowness: Floats
    polarization: Floats
    delays: Floats
    gains: Floats
    t_stars: Floats

    def factors(self, s: Complexes, causal: bool, lossy: bool) -> Complexes:
        """What turns each plane wave into its ray, timed from the direct one, at frequencies."""
        exponent = (self.delays[:, :1] - self.delays)[..., None] * s
        if lossy:
            exponent += self.t_stars[..., None] * loss_exponent(s, causal)
        return np.asarray(self.gains[..., None] * np.exp(exponent))


def _traced(model: str, phase: str, distance: float, depths: Floats) -> tuple[Floats, ...]:
    """Slowness, its slope with distance, travel time, and t* between source and surface."""
    is_p, downward = np.array(_RAYS[phase])
    tops, radii, speeds = _shells(model)
    thickness = np.clip(depths[:, None, None] - tops, 0, _STEP)
    time, slowness, slope = travel_time_curves(model, phase)
    sign, speed = 1 - 2 * downward, speeds[is_p]
    # A ray is one from the surface, with the leg above the source added or taken away.
    whole = np.full((len(depths), len(is_p)), distance)
    for _ in range(3):
        p = slowness(at := np.clip(whole, *_CURVE))
        sines = np.minimum(p[..., None] * speed / radii, _FLATTEST)
        cosines = np.sqrt(1 - sines**2)
        whole = distance - sign * (thickness * sines / cosines / radii).sum(-1)
    # The time is stationary in the slowness, so what error is left in that hardly counts.
    times = time(at) + p * (distance - at) + sign * (thickness * cosines / speed).sum(-1)
    quality = _Q_SHEAR * np.where(is_p[:, None], 0.75 * (speeds[1] / speeds[0]) ** 2, 1)
    return p, slope(at), times, sign * (thickness / cosines / speed / quality).sum(-1)


def deep_rays(
    model: str, phase: str, distance: float, depths: ArrayLike, reference: float, mantle: Layer
) -> DeepRays:
    """The rays to `distance` from `depths`, against plane waves at `reference` in `mantle` (m)."""
    depths, (is_p, downward) = np.atleast_1d(depths), np.array(_RAYS[phase])
    p, slope, times, losses = _traced(model, phase, distance, np.append(reference, depths))
    vp, vs, density = rock(model, depths)[..., None]
    speed, radii = np.where(is_p, vp, vs), 1 - depths[:, None] / EARTH_RADIUS
    sines = np.minimum(p[1:] * speed / radii, _FLATTEST)
    cosines = np.sqrt(1 - sines**2)
    upward = np.stack([sines, 0 * sines, (1 - 2 * downward) * cosines], -1) / speed[..., None]
    plane, bend = (float(curve(distance)) for curve in travel_time_curves(model, phase)[1:])
    before = np.where(is_p, mantle.vp, mantle.vs)
    flux = mantle.density * before * np.sqrt(1 - (plane * before) ** 2) / density / speed / cosines
    focusing = np.abs(p * slope)[1:] / math.fabs(plane * bend)
    losses = losses[1:] - losses[0]
    mirror = [1, 1, -1]  # `Waves` are those that come up, turned over
    return DeepRays(
        p[1:],
        upward * mirror,
        wave_motions(upward, phase) * mirror,
        times[1:] - times[0],
        np.sqrt(flux * focusing) / radii,
        np.maximum(losses - losses[:, :1], 0),
    )
