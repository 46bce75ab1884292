"""The one interface behind which every medium stands.

Media are laterally uniform, so they know nothing of azimuths or gauges. They work in the
right-handed *path frame*: x is horizontal and points away from the source (at the source, toward
the receiver), y is 90 degrees clockwise from it seen from above, and z is **down**. Symmetric
tensors are ordered xx, yy, zz, xy, xz, yz. The nine *fields* are the displacement (x, y, z) and
then the tensor strain, which is the symmetric part of its gradient. An off-diagonal elementary
moment tensor has 1 N m in both members of its pair.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.point_source import Elements, Finiteness, Source
from obspy_strain.core.sources.time_functions import TimeFunction
from obspy_strain.synthetics.grid import FrequencyGrid


@dataclass(frozen=True)
class Paths:
    """Source-receiver pairs, one row for each quantity that is wanted. Lengths are in m.

    Row i asks for ``reading[i] @ fields`` for each moment tensor in ``tensors[i]``. Many rows
    share a geometry (see `distinct`), and asking for these sums saves holding all 54 fields.
    """

    source_depth: Floats  # (rows,)
    receiver_depth: Floats  # (rows,)
    distance: Floats  # (rows,), along the surface
    tensors: Floats  # (rows, tensors, 6), N m, path frame
    reading: Floats  # (rows, 9), path frame
    azimuth: Floats  # (rows,), degrees at the source; only `finiteness` needs it
    finiteness: Finiteness | None = None

    def __len__(self) -> int:
        return len(self.distance)

    def take(self, rows: Any) -> "Paths":
        """The rows that a slice, a mask or an index array picks."""
        names = ("source_depth", "receiver_depth", "distance", "tensors", "reading", "azimuth")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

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

    @abstractmethod
    def spectra(self, paths: Paths, grid: FrequencyGrid) -> Complexes:
        """Transfer functions from the moment history, shaped (rows, tensors, ``len(grid.s)``).

        They are the Laplace transforms of the response to an *impulse* of moment, so they tend to
        the static offsets as s goes to zero. They need only be right up to ``grid.end``.
        """

    def rigidity(self, depth: ArrayLike) -> Floats:
        """The shear modulus in Pa that a source meets at each depth (m)."""
        raise InputError(f"{type(self).__name__} does not know its rigidity; pass rigidity=")

    def elements_of(self, source: Source) -> Elements:
        """The points by which this medium stands for a source."""
        return source.elements()

    def static(self, paths: Paths) -> Floats:
        """Permanent offsets, shaped (rows, tensors)."""
        raise InputError(f"{type(self).__name__} has no static field; use another medium")

    def earliest(self, paths: Paths) -> float:
        """A time in s before which an impulse at time zero has moved none of the receivers."""
        return 0.0

    def sampler(self) -> Sampler | None:
        """A closed form in time, if there is one, for gauges that have no instrument.

        It takes the paths (with one tensor each), the time function, each row's first sample time
        counted from that row's source, the interval and the count, and returns (rows, count).
        """
        return None
