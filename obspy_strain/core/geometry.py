"""Distances and directions from the points of a source to stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from obspy.geodetics import gps2dist_azimuth

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.core.stations import Station

EARTH_RADIUS = 6371e3
_GEOCENTRIC = (1 - 1 / 297.8) ** 2  # tan(geocentric) / tan(geographic), as in mode summation


class Bearings(NamedTuple):
    """Paths from points of a source to places."""

    distance: Floats  # m along the surface
    azimuth: Floats  # degrees, at the source
    radial: Floats  # degrees, at the station: the back azimuth plus 180


@dataclass(frozen=True)
class Places:
    """Places on the surface, by their distance (m) and azimuth (degrees) from an epicentre.

    With no `radius` the ground is flat, and stations keep their WGS84 distance and azimuth. With
    one it is a sphere. Latitudes are made geocentric if that is the Earth's radius within 1%; those
    of other bodies are planetocentric already.
    """

    distance: Floats
    azimuth: Floats
    turn: Floats  # degrees through which the path's azimuth turns on the way
    radius: float | None = None
    #: On a sphere, (places, 3, 3): up, north and east at each, in those axes of the epicentre.
    frames: Floats | None = None

    @classmethod
    def of(cls, epicentre: Any, stations: Sequence[Station], radius: float | None) -> "Places":
        """Those of stations."""
        if radius is None:
            return cls(*np.array([_polar(epicentre, station) for station in stations]).T)
        placed = [(s.latitude, s.longitude, s.distance, s.azimuth) for s in stations]
        latitude, longitude, distance, azimuth = np.array(placed, float).T
        if (beyond := distance > np.pi * radius * 1.0001).any():
            raise InputError(
                f"station {stations[beyond.argmax()].code} is placed beyond the antipode; give a "
                "distance in m"
            )
        origin = _frames(epicentre.latitude, epicentre.longitude, radius)
        frames = np.where(
            np.isnan(distance)[:, None, None],
            _frames(latitude, longitude, radius) @ origin.T,
            _frames_away(origin, distance / radius, azimuth),
        )
        return cls._on_sphere(frames, radius)

    @classmethod
    def at(cls, epicentre: Any, north: Floats, east: Floats, radius: float | None) -> "Places":
        """Points of a map that keeps distance and azimuth from the epicentre, in m."""
        distance, azimuth = np.hypot(north, east), np.degrees(np.arctan2(east, north))
        if radius is None:
            return cls(distance, azimuth, 0 * azimuth)
        if distance.max() > np.pi * radius * 1.0001:
            raise InputError("the map reaches beyond the antipode; give north and east in m")
        origin = _frames(epicentre.latitude, epicentre.longitude, radius)
        return cls._on_sphere(_frames_away(origin, distance / radius, azimuth), radius)

    @classmethod
    def _on_sphere(cls, frames: Floats, radius: float) -> "Places":
        distance, azimuth, radial = _arcs(np.eye(3), frames, radius)
        return cls(distance, azimuth, radial - azimuth, radius, frames)

    def take(self, rows: Any) -> "Places":
        """Those that a slice or an index array picks."""
        frames = None if self.frames is None else self.frames[rows]
        picked = {name: getattr(self, name)[rows] for name in ("distance", "azimuth", "turn")}
        return replace(self, **picked, frames=frames)

    @cached_property
    def on_map(self) -> Complexes:
        """North plus i times east, in m."""
        return np.asarray(self.distance * np.exp(1j * np.radians(self.azimuth)), complex)

    def seen_from(self, place: Integers, north: Floats, east: Floats) -> Bearings:
        """From points `north` and `east` (m) of the epicentre to these places; all broadcast."""
        if self.radius is not None and self.frames is not None:
            sources = _carried(north / self.radius, east / self.radius)
            return _arcs(sources, self.frames[place], self.radius)
        way = self.on_map[place] - (north + 1j * east)
        # Exact at the epicentre, so that equal distances are seen as equal and computed once.
        moved = (north != 0) | (east != 0)
        azimuth = np.where(moved, np.angle(way, deg=True), self.azimuth[place]) % 360
        distance = np.where(moved, np.abs(way), self.distance[place])
        return Bearings(distance, azimuth, (azimuth + self.turn[place]) % 360)


def bearings(
    epicentre: Any,
    stations: Sequence[Station],
    north: Any = 0.0,
    east: Any = 0.0,
    radius: float | None = None,
) -> Bearings:
    """From points `north` and `east` (m) of an epicentre to each station, as (stations, points).

    `radius` is as for `Places`.
    """
    every = np.arange(len(stations))[:, None]
    return Places.of(epicentre, stations, radius).seen_from(every, *np.atleast_1d(north, east))


def _polar(epicentre: Any, station: Station) -> tuple[float, float, float]:
    """Distance, azimuth, and the angle through which the path's azimuth turns on the way."""
    if station.distance is not None and station.azimuth is not None:
        return station.distance, station.azimuth, 0.0
    distance, azimuth, back_azimuth = gps2dist_azimuth(
        epicentre.latitude, epicentre.longitude, station.latitude, station.longitude
    )
    return distance, azimuth, back_azimuth + 180 - azimuth if distance > 0 else 0.0


def _frames(latitude: Any, longitude: Any, radius: float) -> Floats:
    """Unit vectors about the planet's centre, as rows on the last two axes: up, north, east."""
    ratio = _GEOCENTRIC if abs(radius / EARTH_RADIUS - 1) < 0.01 else 1.0
    lat = np.arctan2(ratio * np.sin(np.radians(latitude)), np.cos(np.radians(latitude)))
    return _frames_at(lat, np.radians(longitude))


def _frames_at(lat: Floats, lon: Floats) -> Floats:
    cos, sin, x, y = np.cos(lat), np.sin(lat), np.cos(lon), np.sin(lon)
    rows = [[cos * x, cos * y, sin], [-sin * x, -sin * y, cos], [-y, x, 0 * x]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _frames_away(origin: Floats, arc: Floats, azimuth: Floats) -> Floats:
    """`Places.frames` at these arcs (rad) and azimuths (degrees) from the frame `origin`."""
    north, east = arc * np.cos(np.radians(azimuth)), arc * np.sin(np.radians(azimuth))
    x, y, z = (_carried(north, east)[:, 0] @ origin).T
    return _frames_at(np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)) @ origin.T


def _carried(north: Floats, east: Floats) -> Floats:
    """The epicentre's frame slid along great circles by these angles (rad), in its own axes."""
    north, east = np.broadcast_arrays(north, east)
    arc = np.hypot(north, east)
    sin, dip = np.sinc(arc / np.pi), np.sinc(arc / (2 * np.pi)) ** 2 / 2
    rows = [
        [np.cos(arc), sin * north, sin * east],
        [-sin * north, 1 - dip * north**2, -dip * north * east],
        [-sin * east, -dip * north * east, 1 - dip * east**2],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _arcs(sources: Floats, places: Floats, radius: float) -> Bearings:
    """The great circles between two sets of frames."""
    # Each axis of the place, in the axes of the source.
    up, north, east = np.einsum("...pi,...si->ps...", places, sources)
    # At the epicentre and its antipode any azimuth serves, if `radial` follows from it.
    arc, azimuth = np.arctan2(np.hypot(up[1], up[2]), up[0]), np.arctan2(up[2], up[1])
    onward = np.array([-np.sin(arc), np.cos(arc) * np.cos(azimuth), np.cos(arc) * np.sin(azimuth)])
    radial = np.arctan2((onward * east).sum(axis=0), (onward * north).sum(axis=0))
    return Bearings(arc * radius, np.degrees(azimuth) % 360, np.degrees(radial) % 360)
