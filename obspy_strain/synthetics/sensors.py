"""Where gauges sense the field, and what they read of it there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.core.geometry import Places
from obspy_strain.core.stations import Gauge, Station
from obspy_strain.synthetics.medium import MOTION, PRESSURE, READINGS, ROTATION, STRAINS, Medium

Channel = tuple[Station, Gauge]

_SIX = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
_GAUSS = ((0.5 - 0.6**0.5 / 2, 5 / 18), (0.5, 8 / 18), (0.5 + 0.6**0.5 / 2, 5 / 18))


def ranks(counts: Integers) -> tuple[Integers, Integers]:
    """Item i repeated ``counts[i]`` times: the item of each copy, and its number from zero."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def _strain(matrix: Floats) -> Floats:
    reading = np.zeros(READINGS)
    reading[STRAINS] = matrix[_SIX] * [1, 1, 1, 2, 2, 2]
    return reading


def reading_of(gauge: Gauge) -> Floats:
    """The weights of a gauge with no length on the fields, in north, east and down."""
    reading, axis = _strain(gauge.strain_weights), gauge.axis
    if gauge.kind == "displacement":
        reading[MOTION] = axis
    elif gauge.kind == "rotation":
        reading[ROTATION] = axis
    elif gauge.kind == "tilt":
        # The slope of upward displacement is part shear and part rotation.
        up = np.array([0.0, 0.0, -1.0])
        reading = _strain((np.outer(axis, up) + np.outer(up, axis)) / 2)
        reading[ROTATION] = np.cross(axis, up)
    elif gauge.kind == "pressure":
        reading[PRESSURE] = 1.0
    return reading


def grounded(depth: Floats, medium: Medium) -> Floats:
    """Gauges sink to the floor of a sea in which the medium gives no fields."""
    if "pressure" in medium.supports:
        return depth
    return np.where((depth >= 0) & (depth < medium.floor), medium.floor, depth)


def _probes(gauge: Gauge, flat: bool) -> tuple[Floats, Floats]:
    """The offsets from the station (m) at which a gauge senses the field, and its readings."""
    if gauge.length == 0:
        return np.zeros((1, 3)), reading_of(gauge)[None]
    corners = gauge.corners
    legs = corners[1:] - corners[:-1]
    lengths = np.linalg.norm(legs, axis=1)
    axes, none = legs / lengths[:, None], np.zeros((1, 3))
    if flat:
        # Mean strain is the change of length over the length, however short the waves are.
        reading = np.zeros((len(corners), READINGS))
        reading[:, MOTION] = (np.vstack([none, axes]) - np.vstack([axes, none])) / lengths.sum()
        return corners, reading
    # On a sphere the two ends have different frames, and waves are far longer than gauges.
    along = [_strain(np.outer(axis, axis)) for axis in axes] * (lengths / lengths.sum())[:, None]
    offsets = [corners[:-1] + at * legs for at, _ in _GAUSS]
    return np.vstack(offsets), np.vstack([weight * along for _, weight in _GAUSS])


@dataclass(frozen=True)
class Sensors:
    """Channels as sums of *probes*, each of which reads the field at one spot.

    A *site* is a place, a depth and the spots around it. All its probes see a fault divided in the
    same way, or the small difference between the ends of a baseline would be lost.
    """

    places: Places  # (sites,)
    depth: Floats  # (sites,), from the top down
    spots: Integers  # (sites + 1,), the first spot of each site
    offset: Floats  # (spots, 3), m north, east and down from the site
    probes: Integers  # (sites + 1,), the first probe of each site
    spot: Integers  # (probes,)
    reading: Floats  # (probes, READINGS), north-east-down
    channel: Integers  # (probes,)
    name: Callable[[int], str]  # of a channel

    @classmethod
    def of(cls, epicentre: Any, channels: Sequence[Channel], medium: Medium) -> "Sensors":
        """The sensors of these channels, which the medium must be able to serve."""
        gauges = {id(gauge): gauge for _, gauge in channels}
        probes = {key: _probes(gauge, medium.radius is None) for key, gauge in gauges.items()}
        shapes = {key: offset.tobytes() for key, (offset, _) in probes.items()}
        sites: dict[tuple, list[int]] = {}
        for number, (at, gauge) in enumerate(channels):
            place = at.depth_of(gauge), at.latitude, at.longitude, at.distance, at.azimuth
            sites.setdefault((*place, shapes[id(gauge)]), []).append(number)
        sites = dict(sorted(sites.items(), key=lambda site: site[0][0]))
        leaders = [channels[members[0]] for members in sites.values()]
        offsets = [probes[id(gauge)][0] for _, gauge in leaders]
        order = np.array([number for members in sites.values() for number in members])
        counts = np.array([len(offset) for offset in offsets])
        sizes = np.array([len(members) for members in sites.values()])
        spots, site = np.append(0, np.cumsum(counts)), ranks(sizes)[0]
        member, rank = ranks(counts[site])
        sensors = cls(
            Places.of(epicentre, [station for station, _ in leaders], medium.radius),
            grounded(np.array([at.depth_of(gauge) for at, gauge in leaders], float), medium),
            spots,
            np.concatenate(offsets),
            np.append(0, np.cumsum(counts * sizes)),
            spots[site[member]] + rank,
            np.concatenate([probes[id(channels[number][1])][1] for number in order]),
            order[member],
            lambda number: ".".join(channels[number][0].codes(channels[number][1])),
        )
        sensors.check(medium)
        return sensors

    @classmethod
    def everywhere(cls, places: Places, depth: Floats) -> "Sensors":
        """Places that have no probes yet; see `reading_all`."""
        first, none = np.arange(len(depth) + 1), np.empty(0, int)
        offset, reading = np.zeros((len(depth), 3)), np.empty((0, READINGS))
        return cls(places, depth, first, offset, 0 * first, none, reading, none, str)

    def reading_all(self, readings: Floats) -> "Sensors":
        """With a probe for each of these `readings` at every site, which must be one spot."""
        site, channel = ranks(np.full(len(self), len(readings)))
        probes = self.spots * len(readings)
        return replace(self, probes=probes, spot=site, reading=readings[channel], channel=channel)

    def __len__(self) -> int:
        return len(self.depth)

    def check(self, medium: Medium) -> None:
        """Refuse a gauge in the air, and one that reads what the medium does not give."""
        for what, columns in (("rotation", ROTATION), ("pressure", PRESSURE)):
            asked = self.reading[:, columns].reshape(len(self.spot), -1).any(axis=1)
            if asked.any():
                medium.require(what, self.name(self.channel[asked.argmax()]))
        depth = self.spot_depth[self.spot]
        if medium.has_surface and (top := depth.min()) < 0:
            raise InputError(
                f"{self.name(self.channel[depth.argmin()])} reaches {-top:g} m above the surface; "
                "depth is positive down, and is that of the middle of a baseline"
            )

    def take(self, sites: slice) -> "Sensors":
        """A run of sites."""
        first, stop, _ = sites.indices(len(self))
        spots, probes = self.spots[first : stop + 1], self.probes[first : stop + 1]
        rows = slice(probes[0], probes[-1])
        return replace(
            self,
            places=self.places.take(sites),
            depth=self.depth[sites],
            spots=spots - spots[0],
            offset=self.offset[spots[0] : spots[-1]],
            probes=probes - probes[0],
            spot=self.spot[rows] - spots[0],
            reading=self.reading[rows],
            channel=self.channel[rows],
        )

    def probes_at(self, site: Integers) -> tuple[Integers, Integers]:
        """For a list of sites, each of their probes in turn: its place in the list, and itself."""
        item, rank = ranks(np.diff(self.probes)[site])
        return item, self.probes[site][item] + rank

    @cached_property
    def site_of_spot(self) -> Integers:
        return ranks(np.diff(self.spots))[0]

    @cached_property
    def spot_depth(self) -> Floats:
        depth, down = self.depth[self.site_of_spot], self.offset[:, 2]
        # Rounding lets the ends of overlapping gauges in a borehole share their Green's functions.
        return np.where(down == 0, depth, np.round(depth + down, 9) + 0.0)

    @cached_property
    def position(self) -> Floats:
        """(3, spots): north and east on the map about the epicentre, and depth, in m."""
        site = self.site_of_spot
        local = self.offset[:, 0] + 1j * self.offset[:, 1]
        on_map = self.places.on_map[site] + local * np.exp(-1j * np.radians(self.places.turn[site]))
        return np.array([on_map.real, on_map.imag, self.spot_depth])
