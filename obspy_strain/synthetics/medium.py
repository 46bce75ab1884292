"""The one interface behind which every medium stands.

Media are laterally uniform, so they know nothing of azimuths or gauges. They work in the
right-handed *path frame*: x is horizontal and points away from the source (at the source, toward
the receiver), y is 90 degrees clockwise from it seen from above, and z is **down**. Symmetric
tensors are ordered xx, yy, zz, xy, xz, yz. The nine *fields* are the displacement (x, y, z) and
then the tensor strain, which is the symmetric part of its gradient. An off-diagonal elementary
moment tensor has 1 N m in both members of its pair.

Single forces, rotation and the pressure in water are optional. `Paths` holds them only when they
are asked for, and only a medium that lists them in `Medium.supports` is ever asked.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.point_source import Elements, Finiteness, Source
from obspy_strain.core.sources.time_functions import TimeFunction
from obspy_strain.synthetics.grid import FrequencyGrid

#: The columns of `Paths.all_sources`, and of `Paths.all_readings`.
MOMENTS, FORCES, SOURCES = slice(0, 6), slice(6, 9), 9
MOTION, STRAINS, ROTATION, PRESSURE, READINGS = slice(0, 3), slice(3, 9), slice(9, 12), 12, 13

_OPTIONAL = {
    "forces": "single forces",
    "rotation": "tilt or rotation",
    "pressure": "pressure in water",
}


class NoStaticError(InputError):
    """The medium has no static field."""


@dataclass(frozen=True)
class Paths:
    """Source-receiver pairs, one row for each quantity that is wanted. Lengths are in m.

    Row i asks for ``reading[i] @ fields`` for each moment tensor in ``tensors[i]``. Many rows
    share a geometry (see `distinct`), and asking for these sums saves holding all 54 fields.

    Each of `forces` acts together with its tensor. `rotation` weighs half the curl of the
    displacement and `pressure` that in water (Pa, compression positive); both add to the reading.
    """

    source_depth: Floats  # (rows,)
    receiver_depth: Floats  # (rows,)
    distance: Floats  # (rows,), along the surface
    tensors: Floats  # (rows, tensors, 6), N m, path frame
    reading: Floats  # (rows, 9), path frame
    azimuth: Floats  # (rows,), degrees at the source; only `finiteness` needs it
    finiteness: Finiteness | None = None
    _: KW_ONLY
    forces: Floats | None = None  # (rows, tensors, 3), N, path frame
    rotation: Floats | None = None  # (rows, 3), path frame
    pressure: Floats | None = None  # (rows,)

    def __len__(self) -> int:
        return len(self.distance)

    def take(self, rows: Any) -> "Paths":
        """The rows that a slice, a mask or an index array picks."""
        names = ("source_depth", "receiver_depth", "distance", "tensors", "reading", "azimuth")
        given = [name for name in (*names, *_OPTIONAL) if getattr(self, name) is not None]
        return replace(self, **{name: getattr(self, name)[rows] for name in given})

    @property
    def all_sources(self) -> Floats:
        """The six moments and then the three forces, as (rows, tensors, 9)."""
        forces = np.zeros((*self.tensors.shape[:2], 3)) if self.forces is None else self.forces
        return np.concatenate([self.tensors, forces], axis=-1)

    @property
    def all_readings(self) -> Floats:
        """The weights on the nine fields, the three rotations and pressure, as (rows, 13)."""
        rotation = np.zeros((len(self), 3)) if self.rotation is None else self.rotation
        pressure = np.zeros(len(self)) if self.pressure is None else self.pressure
        return np.column_stack([self.reading, rotation, pressure])

    def distinct(self) -> tuple[Floats, Integers]:
        """The distinct (source depth, receiver depth, distance) triples, and each row's triple."""
        triples = np.column_stack([self.source_depth, self.receiver_depth, self.distance])
        unique, index = np.unique(triples, axis=0, return_inverse=True)
        return unique, index.ravel()


Sampler = Callable[[Paths, TimeFunction, Floats, float, int], Floats]


class Medium(ABC):
    """An Earth model that gives displacement and strain for moment tensors."""

    #: Radius in m of a spherical medium; None for a flat one.
    radius: float | None = None
    #: Whether depth zero is a free surface, above which nothing may lie.
    has_surface: bool = True
    #: Whether long runs show a bar.
    progress: bool = True
    #: The medium's choice of `FrequencyGrid.padding` and `FrequencyGrid.damping`.
    padding: float = 2.0
    damping: float = 12.0
    #: Which of "forces", "rotation" and "pressure" it takes in `Paths`.
    supports: frozenset[str] = frozenset()
    #: The depths in m at which the rock changes, or None if they are not known. Subfaults are cut
    #: there, and between them the static field may be interpolated in depth.
    interfaces: Sequence[float] | Floats | None = None
    #: The depth in m of the top of the solid: the sea floor, if there is a sea.
    floor: float = 0.0

    def __init_subclass__(cls, **options: Any) -> None:
        # A subclass that computes its own fields may know nothing of what its parent promises.
        super().__init_subclass__(**options)
        if vars(cls).keys() & {"spectra", "static", "sampler"}:
            for name in {"supports", "interfaces", "fingerprint"} - vars(cls).keys():
                setattr(cls, name, vars(Medium)[name])

    def require(self, what: str, who: str) -> None:
        """Refuse a source or a gauge that needs something which is not in `supports`."""
        if what not in self.supports:
            other = "a LayeredHalfSpace" + (" with water on top" if what == "pressure" else "")
            raise InputError(
                f"{type(self).__name__} does not compute {_OPTIONAL[what]}, as {who} needs; use "
                f"another medium, such as {other}"
            )

    @abstractmethod
    def spectra(self, paths: Paths, grid: FrequencyGrid) -> Complexes:
        """Transfer functions from the moment history, shaped (rows, tensors, ``len(grid.s)``).

        They are the Laplace transforms of the response to an *impulse* of moment, so they tend to
        the static offsets as s goes to zero. They need only be right up to ``grid.end``.
        """

    def rigidity(self, depth: ArrayLike) -> Floats:
        """The shear modulus in Pa that a source meets at each depth (m)."""
        raise InputError(f"{type(self).__name__} does not know its rigidity; pass rigidity=")

    def solid(self, depth: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """vp and vs (m/s) and density (kg/m3) at each depth (m), as the static field has them."""
        raise InputError(
            f"{type(self).__name__} does not know its elastic moduli, which turn an opening or a "
            "change of volume into a moment; give the source as a moment tensor"
        )

    def fingerprint(self) -> bytes | None:
        """All that decides its numbers, so that `keep_greens` can keep them; None if it may not."""
        return None

    def check_cost(self, paths: Paths, grid: FrequencyGrid) -> None:  # noqa: B027
        """Refuse a whole job that is past a limit, before `spectra` is given it in blocks."""

    def elements_of(self, source: Source) -> Elements:
        """The points by which this medium stands for a source."""
        return source.elements()

    def static(self, paths: Paths) -> Floats:
        """Permanent offsets, shaped (rows, tensors)."""
        raise NoStaticError(f"{type(self).__name__} has no static field; use another medium")

    def earliest(self, paths: Paths) -> float:
        """A time in s before which an impulse at time zero has moved none of the receivers."""
        return 0.0

    def sampler(self) -> Sampler | None:
        """A closed form in time, if there is one, for gauges that have no instrument.

        It takes the paths (with one tensor each), the time function, each row's first sample time
        counted from that row's source, the interval and the count, and returns (rows, count).
        """
        return None
