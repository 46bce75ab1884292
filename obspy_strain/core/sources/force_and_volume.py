"""Point sources that are no earthquakes: a single force, and a change of volume."""

from dataclasses import dataclass, field

import numpy as np
from obspy import UTCDateTime

from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.point_source import Elements, check_point
from obspy_strain.core.sources.time_functions import Step, TimeFunction
from obspy_strain.core.units import finite, store_floats

ISOTROPIC = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])


@dataclass(frozen=True)
class PointForce:
    """A single force on the rock: geographic degrees, depth in m, and the origin time.

    `force` is (north, east, up) in N, so a load on the surface is ``(0, 0, -weight)``. It grows
    as `time_function` says, and stays.
    """

    latitude: float
    longitude: float
    depth: float
    time: UTCDateTime
    force: tuple[float, float, float]
    time_function: TimeFunction = field(default_factory=Step)

    def __post_init__(self) -> None:
        check_point(self)
        if np.shape(np.array(self.force, object)) != (3,):
            raise InputError(f"force must be (north, east, up) in N, not {self.force!r:.60}")
        object.__setattr__(self, "force", tuple(finite("force", part) for part in self.force))

    def elements(self, rays: bool = False) -> Elements:
        """The source as one point."""
        north, east, up = self.force
        return Elements.point(self.depth, forces=np.array([[[north, east, -up]]]))


@dataclass(frozen=True)
class MogiSource:
    """A small spherical chamber that swells by `volume_change` in m3 (Mogi 1958).

    Its place is in geographic degrees and m, and deflation is negative. A chamber of radius a
    whose pressure rises by p swells by ``pi a**3 p / mu``. Its moment tensor is isotropic, with
    ``(lambda + 2 mu) * volume_change`` on the diagonal for the moduli of the rock around it. It
    lifts the surface of a uniform half-space by ``(1 - nu) volume_change depth / (pi R**3)``.
    """

    latitude: float
    longitude: float
    depth: float
    time: UTCDateTime
    volume_change: float
    time_function: TimeFunction = field(default_factory=Step)

    def __post_init__(self) -> None:
        check_point(self)
        store_floats(self, "volume_change")

    def elements(self, rays: bool = False) -> Elements:
        """The source as one point."""
        swelling = self.volume_change * np.array([[ISOTROPIC, 2 * ISOTROPIC]])
        return Elements.point(self.depth, swelling=swelling)
