"""When and how strongly S waves from each small cell of a fault reach a station."""

from dataclasses import dataclass

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.geometry import bearings
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.moment_tensor import as_matrix, north_east_down
from obspy_strain.core.stations import Station
from obspy_strain.inversion.slip.s_arrivals import Crust


@dataclass(frozen=True)
class Cells:
    """Each subfault as count by count cells. Arrays are (subfaults, down dip, along strike)."""

    fault: FiniteFault
    north: Floats
    east: Floats
    depth: Floats
    area: Floats
    rupture_time: Floats

    @classmethod
    def of(cls, fault: FiniteFault, count: int) -> "Cells":
        """The centres of `FiniteFault.subdivided`, without an object for each."""
        fractions = (np.arange(count) + 0.5) / count - 0.5
        square = np.stack(np.meshgrid(fractions, fractions), axis=-1)
        offsets = [(part, square * (part.length, part.width)) for part in fault.subfaults]
        north, east, depth = np.moveaxis(np.array([part.at(at) for part, at in offsets]), -1, 0)
        run = np.array([part.rupture_distance(fault.depth, offset) for part, offset in offsets])
        area = np.broadcast_to(fault.areas[:, None, None] / count**2, depth.shape)
        return cls(fault, north, east, depth, area, run / fault.rupture_velocity)

    def s_waves(
        self, station: Station, depth: float, crust: Crust
    ) -> tuple[Floats, Floats, Floats]:
        """Arrival time (s after the origin), radiation pattern and straight distance (m).

        The pattern is the size of the S wave's, SV and SH together, which is at most 1.
        """
        paths = bearings(self.fault, [station], self.north.ravel(), self.east.ravel())
        distance, azimuth, sources = (
            paths.distance[0],
            np.radians(paths.azimuth[0]),
            self.depth.ravel(),
        )
        travel, takeoff = crust.first_s(sources, depth, distance)
        ray = np.column_stack(
            [np.sin(takeoff) * np.cos(azimuth), np.sin(takeoff) * np.sin(azimuth), np.cos(takeoff)]
        ).reshape(*self.depth.shape, 3)
        traction = ray @ as_matrix(north_east_down(self.fault.mechanisms))[:, None]
        return (
            self.rupture_time + travel.reshape(self.depth.shape),
            np.linalg.norm(np.cross(traction, ray), axis=-1),
            np.hypot(distance, sources - depth).reshape(self.depth.shape),
        )


def first_s_time(fault: FiniteFault, station: Station, depth: float, crust: Crust) -> float:
    """Travel time in s from the hypocentre."""
    distance = bearings(fault, [station]).distance[0]
    return float(crust.first_s(np.array([fault.depth]), depth, distance)[0][0])
