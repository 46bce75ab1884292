"""Teleseismic rays as a medium."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.geometry import EARTH_RADIUS
from obspy_strain.core.sources.moment_tensor import as_matrix
from obspy_strain.core.sources.point_source import Elements, Source
from obspy_strain.core.units import finite
from obspy_strain.synthetics.grid import RINGING, FrequencyGrid
from obspy_strain.synthetics.layered import Layer
from obspy_strain.synthetics.medium import FORCES, MOMENTS, Medium, Paths
from obspy_strain.synthetics.rays.attenuation import attenuation, precursor
from obspy_strain.synthetics.rays.crust import (
    Waves,
    as_crust,
    delay_to_surface,
    layer_number,
    layer_tops,
    plane_waves,
)
from obspy_strain.synthetics.rays.deep_source import MAX_DEPTH, DeepRays, deep_rays, rock
from obspy_strain.synthetics.rays.mantle import (
    DISTANCES,
    Ray,
    in_range,
    speed,
    spreading,
    to_north_east_down,
    travel_time_curves,
)
from obspy_strain.synthetics.rays.ray_options import PHASES, as_loss, as_phases

_PLANE_DEPTH = 200e3  # m; below this, depth phases no longer share the slowness of the direct wave
_CONTRAST = 0.02  # in rigidity, averaged over a fault, up to which it lies in one rock
_SH_FIELDS = [1, 6, 8, 9, 11]  # y, xy, yz and the turns about x and z; P and SV move the others


@dataclass(frozen=True, repr=False)
class TeleseismicRays(Medium):
    """P and SH at 30 to 90 degrees, with their depth phases (Izutani & Hirasawa 1978, eqs. 1-8).

    `source_crust` and `station_crust` are each a list of `Layer` that ends in a mantle of infinite
    thickness, a `LayeredHalfSpace`, or the depth of the Moho (m) in the paper's crust: 6280 and
    3630 m/s and 2870 kg/m3 over 7960, 4600 and 3370. All reflections and conversions in them are
    included. The source may lie in any layer. Travel time, slowness and spreading come from the
    TauP `model`. From 200 km down to 700 km that model gives the rock too, and each depth phase has
    its own ray.

    Attenuation is given for P and S as `t_star` in s, by default ``(1, 4)``, or as `q0`, the mean
    Q along the ray (the paper has ``(400, 200)``). It covers the whole path, so the layers' own Q
    is not used. It is `causal`, with travel times that hold at 1 Hz, or has zero phase as in the
    paper.

    `phases` are "P", "SH" or both. There is no SV, no core or surface-reflected phase such as PcP
    or PP, no surface wave and no static offset.
    """

    # Crusts become tuples of layers, and the loss that is in use a pair of floats.
    source_crust: Any = 25e3
    station_crust: Any = 37e3
    _: KW_ONLY
    t_star: Any = None
    q0: Any = None
    causal: bool = True
    phases: Sequence[str] = PHASES
    model: str = "ak135"

    radius = EARTH_RADIUS
    supports = frozenset({"forces", "rotation"})

    def __post_init__(self) -> None:
        if not isinstance(self.causal, bool | np.bool_):
            raise InputError(f"causal must be True or False, not {self.causal!r}")
        checked = {
            "source_crust": as_crust("source_crust", self.source_crust),
            "station_crust": as_crust("station_crust", self.station_crust),
            "phases": as_phases(self.phases),
            "model": str(self.model),
            **as_loss(self.t_star, self.q0),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        loss = f"t_star={self.t_star}" if self.q0 is None else f"q0={self.q0}"
        source, station = (
            layer_tops(crust)[-1] for crust in (self.source_crust, self.station_crust)
        )
        return (
            f"TeleseismicRays(crusts of {source:g} and {station:g} m, {loss}, "
            f"causal={self.causal}, phases={self.phases}, model={self.model!r})"
        )

    @property
    def plane_depth(self) -> float:
        """The depth in m down to which a source lies in `source_crust` and sends plane waves."""
        return max(_PLANE_DEPTH, float(layer_tops(self.source_crust)[-1]))

    def deep_rays(self, distance: float, depths: ArrayLike, phase: str) -> DeepRays:
        """The rays from `depths` (m) below `plane_depth`, against those from there."""
        mantle = self.source_crust[-1]
        return deep_rays(self.model, phase, distance, depths, self.plane_depth, mantle)

    def source_layer(self, depth: float) -> Layer:
        """The rock around a source at this depth (m); an interface belongs to the layer below."""
        if not 0 <= finite("depth", depth) <= MAX_DEPTH:
            raise InputError(
                f"TeleseismicRays holds for depths of 0 to {MAX_DEPTH / 1e3:g} km, not "
                f"{depth / 1e3:g} km; use SphericalEarth for a deeper source"
            )
        if depth > self.plane_depth:
            return Layer(math.inf, *rock(self.model, depth)[:, 0].tolist())
        return self.source_crust[layer_number(self.source_crust, depth)]

    def solid(self, depth: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """vp and vs (m/s) and density (kg/m3) at each depth (m) under the source."""
        crust = np.array([(layer.vp, layer.vs, layer.density) for layer in self.source_crust]).T
        found = crust[:, layer_number(self.source_crust, np.maximum(depth, 0))]
        if np.any(deep := np.greater(depth, self.plane_depth)):
            below = rock(self.model, np.clip(np.ravel(depth), 0, MAX_DEPTH))
            found = np.where(deep, below.reshape(found.shape), found)
        return found[0], found[1], found[2]

    def rigidity(self, depth: ArrayLike) -> Floats:
        """The shear modulus in Pa at each depth (m) under the source."""
        _, vs, density = self.solid(depth)
        return density * vs**2

    def elements_of(self, source: Source) -> Elements:
        """A `RectangularFault` with no spacing is one point, with eqs. 4-6 for each ray."""
        elements = source.elements(rays=True)
        if elements.finiteness is not None:
            ratio = self.rigidity(source.elements().depth) / self.rigidity(elements.depth)
            if np.abs(ratio - 1).mean() > _CONTRAST:
                outside = np.mean(np.abs(ratio - 1) > _CONTRAST)
                warn(
                    f"{outside:.0%} of the fault lies outside the hypocentre's "
                    "layer, which the rays take for all of it, so they may be far off; give the "
                    "fault a spacing (m) to sum a grid of points, each in its own layer"
                )
        return elements

    def ray(self, distance: float, depth: float = 0.0, phase: str = "P") -> Ray:
        """Time, take-off angle and spreading of "P" or "SH" at a distance and source depth in m.

        A source at the surface has the time of TauP. A deeper one is earlier by its vertical delay
        in `source_crust`, and below 200 km by that in the TauP model too.
        """
        if phase not in PHASES:
            raise InputError(f'phase must be "P" or "SH", not {phase!r}')
        if not in_range(finite("distance", distance)):
            raise InputError(
                f"TeleseismicRays holds at {DISTANCES[0]:g} to {DISTANCES[1]:g} degrees, and a "
                f"station is at {math.degrees(distance / EARTH_RADIUS):.2f} ({distance:.7g} m); "
                "leave it out, or use another medium"
            )
        velocity = speed(self.source_layer(depth), phase)
        curves, which = travel_time_curves(self.model, phase), PHASES.index(phase)
        time, slowness, curvature = (float(curve(distance)) for curve in curves)
        time -= delay_to_surface(self.source_crust, phase, slowness, min(depth, self.plane_depth))
        ends = self.source_crust[-1], self.station_crust[-1]
        spread, sine = spreading(distance, slowness, curvature, phase, ends), slowness * velocity
        if depth > self.plane_depth:
            deep, here = self.deep_rays(distance, depth, phase), self.source_layer(depth)
            time, slowness = time + deep.delays.item(0), deep.surface_slowness.item(0)
            stiffer = here.density * velocity**2 / (ends[0].density * speed(ends[0], phase) ** 2)
            spread, sine = spread * deep.gains.item(0) * stiffer, deep.slowness.item(0) * velocity
        return Ray(
            phase,
            time,
            slowness,
            math.degrees(math.asin(sine)),
            velocity,
            spread,
            time / self.q0[which] if self.q0 else self.t_star[which],
            distance,
        )

    def depth_phase_delays(self, distance: float, depth: float) -> tuple[float, float]:
        """The seconds by which pP and sP follow P, at a distance and source depth in m."""
        slowness, above = self.ray(distance).slowness, min(depth, self.plane_depth)
        p, s = (delay_to_surface(self.source_crust, each, slowness, above) for each in PHASES)
        more = self.deep_rays(distance, depth, "P").delays[0] if depth > above else np.zeros(4)
        return 2 * p + float(more[2] - more[0]), p + s + float(more[3] - more[0])

    def leaving(self, ray: Ray, depth: float, s: Complexes) -> Waves:
        """The up- and downgoing rays from a source that feed `ray` (eq. 6), in the path frame.

        The coupling of each to a tensor (N m), times its amplitude, is the displacement that
        reaches the mantle under the station for an impulse of moment, timed from the direct wave.
        """
        if depth > self.plane_depth:
            above = replace(self.ray(ray.distance, self.plane_depth, ray.phase), t_star=ray.t_star)
            deep = self.deep_rays(ray.distance, depth, ray.phase)
            amplitude = self.leaving(above, self.plane_depth, s).amplitude
            amplitude = amplitude * deep.factors(s, self.causal, ray.t_star > 0)[0]
            return Waves(deep.slowness[0], deep.polarization[0], amplitude)
        mantle = self.source_crust[-1]
        scale = ray.spreading / (4 * math.pi * mantle.density * speed(mantle, ray.phase) ** 2)
        waves = plane_waves(self.source_crust, ray.phase, ray.slowness, depth, s).reciprocal()
        on_the_way = scale * s * attenuation(s, ray.t_star, self.causal)
        return waves._replace(amplitude=waves.amplitude * on_the_way)

    def arriving(self, ray: Ray, depth: float, s: Complexes) -> Waves:
        """The waves at a gauge `depth` m down, for unit displacement in the mantle below it."""
        return plane_waves(self.station_crust, ray.phase, ray.slowness, depth, s)

    def _arrival(self, ray: Ray, gauge_depth: float) -> float:
        return ray.time - delay_to_surface(self.station_crust, ray.phase, ray.slowness, gauge_depth)

    def earliest(self, paths: Paths) -> float:
        """The start of the first pulse, in s."""
        starts = []
        for source_depth, gauge_depth, distance in paths.distinct()[0]:
            for phase in self.phases:
                ray = self.ray(distance, source_depth, phase)
                starts.append(self._arrival(ray, gauge_depth) - precursor(ray.t_star, self.causal))
        return min(starts)

    def spectra(self, paths: Paths, grid: FrequencyGrid) -> Complexes:
        """Eq. 7 for each row, summed over the phases that begin before the grid ends."""
        out = np.zeros((len(paths), paths.tensors.shape[1], len(grid.s)), complex)
        triples, index = paths.distinct()
        first, heard, lacks_sv = math.inf, False, False
        for i, (source_depth, gauge_depth, distance) in enumerate(triples):
            rows = np.flatnonzero(index == i)
            for phase in self.phases:
                ray = self.ray(distance, source_depth, phase)
                arrival = self._arrival(ray, gauge_depth)
                first = min(first, arrival)
                if arrival - precursor(ray.t_star, self.causal) <= grid.end + RINGING * grid.delta:
                    group, heard = self._group(ray, paths.take(rows), grid.s), True
                    out[rows] += group * np.exp(-grid.s * arrival)
                if phase == "SH" and "P" in self.phases and grid.start <= arrival <= grid.end:
                    lacks_sv |= _senses_sv(paths.all_readings[rows])
        if not heard:
            warn(
                f"the records end {grid.end:g} s after the origin and hold only zeros, as the "
                f"first ray comes at {first:.0f} s; give a later start"
            )
        if lacks_sv:
            warn(
                "the window holds the S wave, of which TeleseismicRays gives only SH; use only its "
                'transverse motion, and ask for phases="P" or phases="SH" to say which you mean'
            )
        return out

    def _group(self, ray: Ray, paths: Paths, s: Complexes) -> Complexes:
        """A direct wave and all that follows it, for paths that share their geometry."""
        leaving = self.leaving(ray, paths.source_depth[0], s)
        arriving = self.arriving(ray, paths.receiver_depth[0], s)
        out = []
        for sources, reading, azimuth in zip(
            paths.all_sources, paths.all_readings, paths.azimuth, strict=True
        ):
            rays = leaving.amplitude
            if paths.finiteness is not None:
                slownesses = to_north_east_down(leaving.slowness, azimuth)
                rays = rays * [paths.finiteness(slowness, s) for slowness in slownesses]
            excited = leaving.coupling(as_matrix(sources[:, MOMENTS])) @ rays
            excited += sources[:, FORCES] @ leaving.polarization.T @ rays / s
            out.append(excited * arriving.sensed(reading, s))
        return np.array(out)


def _senses_sv(readings: Floats) -> bool:
    """Whether any gauge is more than a few degrees away from reading SH alone."""
    others = np.delete(readings, _SH_FIELDS, axis=1)
    return bool((np.linalg.norm(others, axis=1) > 0.05 * np.linalg.norm(readings, axis=1)).any())
