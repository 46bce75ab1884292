"""From points of a source and probes to the `Paths` that a medium takes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.medium import (
    FORCES,
    MOMENTS,
    MOTION,
    PRESSURE,
    ROTATION,
    STRAINS,
    Paths,
)
from obspy_strain.synthetics.parts import Parts
from obspy_strain.synthetics.pieces import Points
from obspy_strain.synthetics.sensors import Sensors

_TWICE = np.array([1.0, 1.0, 1.0, 2.0, 2.0, 2.0])


@dataclass(frozen=True)
class Layout:
    """Paths, with the point and the probe of each row. A point's rows follow one another."""

    paths: Paths
    point: Integers
    probe: Integers


def _turn_vectors(vectors: Floats, cos: Floats, sin: Floats) -> Floats:
    """From north, east and down (the last axis) into a frame whose x has this azimuth."""
    north, east, down = np.moveaxis(vectors, -1, 0)
    return np.stack([cos * north + sin * east, cos * east - sin * north, down], -1)


def _turn_tensors(six: Floats, cos: Floats, sin: Floats) -> Floats:
    """The same for symmetric tensors."""
    nn, ee, dd, ne, nd, ed = np.moveaxis(six, -1, 0)
    cc, ss, cs = cos * cos, sin * sin, cos * sin
    xx, yy = cc * nn + 2 * cs * ne + ss * ee, ss * nn - 2 * cs * ne + cc * ee
    xy = cs * (ee - nn) + (cc - ss) * ne
    return np.stack([xx, yy, dd, xy, cos * nd + sin * ed, cos * ed - sin * nd], -1)


def _cos_sin(degrees: Floats) -> tuple[Floats, Floats]:
    return np.cos(np.radians(degrees)), np.sin(np.radians(degrees))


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


def lay_out(points: Points, parts: Parts, sensors: Sensors) -> Layout:
    """One row for each point and each probe of its site."""
    north, east, depth = parts.at(points.part, points.offset)
    point, probe = sensors.probes_at(points.site)
    spot, places = sensors.spot[probe], sensors.places
    distance, azimuth, radial = (x[point] for x in places.seen_from(points.site, north, east))
    if sensors.offset[:, :2].any():
        along, across, _ = _turn_vectors(sensors.offset[spot], *_cos_sin(radial)).T
        distance, at_start, at_end = _shifted(distance, along, across, places.radius)
        azimuth, radial = azimuth + at_start, radial + at_end

    terms = (parts.terms[points.part] * points.share[:, None, None])[point]
    at_source, at_gauge = _cos_sin(azimuth[:, None]), _cos_sin(radial)
    reading = sensors.reading[probe]
    strain = _turn_tensors(reading[:, STRAINS] / _TWICE, *at_gauge) * _TWICE
    forces, rotation, pressure = terms[..., FORCES], reading[:, ROTATION], reading[:, PRESSURE]
    paths = Paths(
        depth[point],
        sensors.spot_depth[spot],
        distance,
        _turn_tensors(terms[..., MOMENTS], *at_source),
        np.hstack([_turn_vectors(reading[:, MOTION], *at_gauge), strain]),
        azimuth,
        parts.finiteness,
        forces=_turn_vectors(forces, *at_source) if forces.any() else None,
        rotation=_turn_vectors(rotation, *at_gauge) if rotation.any() else None,
        pressure=pressure if pressure.any() else None,
    )
    return Layout(paths, point, probe)


def blocks_of(sizes: Integers, limit: float) -> Iterator[slice]:
    """Runs of items whose sizes add up to about `limit`, or less; no item is divided."""
    total = np.cumsum(sizes)
    count = max(np.ceil(total[-1] / limit), 1) if len(total) else 0
    ends = np.searchsorted(total, np.arange(1, count + 1) / count * total[-1:], side="right")
    return (slice(*pair) for pair in pairwise(np.unique([0, *ends]).tolist()))
