"""From a source and gauges to the `Paths` that a medium takes: all rotation happens here."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.geometry import bearings
from obspy_strain.core.sources.moment_tensor import as_matrix, north_east_down
from obspy_strain.core.sources.point_source import Elements
from obspy_strain.core.stations import Gauge, Station
from obspy_strain.synthetics.medium import Medium, Paths

MAX_PATHS = 5_000_000
_SIX = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
_GAUSS = ((-(0.6**0.5) / 2, 5 / 18), (0.0, 8 / 18), (0.6**0.5 / 2, 5 / 18))

Channel = tuple[Station, Gauge]


@dataclass(frozen=True)
class Layout:
    """Paths, with the channel and the source point to which each row belongs."""

    paths: Paths
    channel: Integers
    point: Integers


class _Probe(NamedTuple):
    """A place where a gauge senses the field; all is north, east, down."""

    offset: Floats
    displacement: Floats
    strain: Floats


def _probes(gauge: Gauge, flat: bool) -> list[_Probe]:
    zero = np.zeros(3)
    if gauge.length == 0:
        sensed = gauge.axis if gauge.kind == "displacement" else zero
        return [_Probe(zero, sensed, gauge.strain_weights)]
    axis = gauge.axis
    if flat:
        # Mean strain is the change of length over the length, however short the waves are.
        half, sensed = axis * gauge.length / 2, axis / gauge.length
        return [_Probe(end * half, end * sensed, np.zeros((3, 3))) for end in (-1, 1)]
    # On a sphere the two ends have different frames, and waves are far longer than gauges.
    return [_Probe(at * gauge.length * axis, zero, w * gauge.strain_weights) for at, w in _GAUSS]


def _turn(azimuth: Floats) -> Floats:
    """Matrices that take north-east-down vectors into a frame whose x has this azimuth."""
    cos, sin, zero = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)), 0 * azimuth
    return np.moveaxis(
        np.array([[cos, sin, zero], [-sin, cos, zero], [zero, zero, zero + 1]]), 2, 0
    )


def _shifted(
    distance: Floats, along: Floats, across: Floats, radius: float | None
) -> tuple[Floats, Floats, Floats]:
    """A path whose end is moved (m): its length, and the degrees by which each end has turned."""
    if radius is None:
        swing = np.degrees(np.arctan2(across, distance + along))
        return np.hypot(distance + along, across), swing, swing
    # The source is at the pole, and the path was the meridian of longitude zero.
    cos, sin = np.cos(distance / radius), np.sin(distance / radius)
    x, z = radius * sin + along * cos, radius * cos - along * sin
    arc, swing = np.arctan2(np.hypot(x, across), z), np.arctan2(across, x)
    onward = np.cos(arc) * np.cos(swing) * cos + np.sin(arc) * sin
    turn = np.arctan2(np.cos(arc) * np.sin(swing), onward)
    return radius * arc, np.degrees(swing), np.degrees(turn)


def lay_out(epicentre: Any, elements: Elements, channels: list[Channel], medium: Medium) -> Layout:
    """One row for each point of the source and each place where a gauge senses the field."""
    flat = medium.radius is None
    probes = [(i, probe) for i, (_, g) in enumerate(channels) for probe in _probes(g, flat)]
    count = len(elements.depth)
    if len(probes) * count * elements.tensors.shape[1] > MAX_PATHS:
        raise LimitError(
            f"{len(channels)} gauges and {count} source points make more than {MAX_PATHS} paths; "
            "split the stations over several calls"
        )
    channel = np.repeat([i for i, _ in probes], count)
    point = np.tile(np.arange(len(elements.depth)), len(probes))
    offset, vector, matrix = (
        np.repeat(part, count, axis=0) for part in zip(*(p for _, p in probes), strict=True)
    )
    stations = [station for station, _ in channels]
    centre = bearings(epicentre, stations, elements.north, elements.east, medium.radius)
    distance, azimuth, radial = (part[channel, point] for part in centre)

    along, across, down = np.einsum("rij,rj->ir", _turn(radial), offset)
    distance, at_start, at_end = _shifted(distance, along, across, medium.radius)
    azimuth, radial = azimuth + at_start, radial + at_end
    depth = np.array([station.depth_of(gauge) for station, gauge in channels])[channel] + down
    if medium.has_surface:
        _check_buried(elements, channels, channel, depth)

    at_source, at_gauge = _turn(azimuth)[:, None], _turn(radial)
    tensors = at_source @ as_matrix(north_east_down(elements.tensors))[point]
    tensors = (tensors @ np.swapaxes(at_source, -1, -2))[..., *_SIX]
    strain = (at_gauge @ matrix @ np.swapaxes(at_gauge, -1, -2))[..., *_SIX] * [1, 1, 1, 2, 2, 2]
    reading = np.hstack([np.einsum("rij,rj->ri", at_gauge, vector), strain])
    paths = Paths(
        elements.depth[point], depth, distance, tensors, reading, azimuth, elements.finiteness
    )
    return Layout(paths, channel, point)


def _check_buried(
    elements: Elements, channels: list[Channel], channel: Integers, depth: Floats
) -> None:
    if (top := elements.depth.min()) < 0:
        raise InputError(f"the source is {-top:g} m above the surface; depth is positive down")
    if (top := depth.min()) < 0:
        station, gauge = channels[channel[depth.argmin()]]
        raise InputError(
            f"{'.'.join(station.codes(gauge))} reaches {-top:g} m above the surface; depth is "
            "positive down, and is that of the middle of a baseline"
        )
