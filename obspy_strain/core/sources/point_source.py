"""The point source, and the form in which any source is handed to the media."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from obspy import UTCDateTime

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.core.events import build_event, mechanism_of, start_of
from obspy_strain.core.geometry import EARTH_RADIUS
from obspy_strain.core.sources.moment_tensor import MomentTensor
from obspy_strain.core.sources.time_functions import Step, TimeFunction
from obspy_strain.core.units import check_length, store_floats, within

#: A fault's factor for one ray, from the ray's slowness as it leaves (north, east, down; s/m)
#: and the Laplace frequencies.
Finiteness = Callable[[Floats, Complexes], Complexes]


@dataclass(frozen=True)
class Patches:
    """The rectangles of which the points of a fault are the centres."""

    sides: Floats  # (points, 2, 3), m, north-east-down
    #: From point numbers (n,) and distances along their two sides (n, 2; m), the seconds by which
    #: those places begin to slip after their centres.
    lag: Callable[[Integers, Floats], Floats]

    @classmethod
    def uniform(cls, count: int, sides: Floats, times: Floats) -> "Patches":
        """Equal rectangles, along whose two `sides` a straight front runs in these `times` (s)."""
        slowness = times / np.linalg.norm(sides, axis=1)
        return cls(np.broadcast_to(sides, (count, 2, 3)), lambda _, offsets: offsets @ slowness)


@dataclass(frozen=True)
class Elements:
    """A source as points that share one time function. Each array has a row for each point."""

    north: Floats  # m from the epicentre
    east: Floats
    depth: Floats
    delay: Floats  # s after the origin time
    tensors: Floats  # (points, tensors, 6), N m, as (rr, tt, pp, rt, rp, tp)
    finiteness: Finiteness | None = None
    _: KW_ONLY
    patches: Patches | None = None
    forces: Floats | None = None  # (points, tensors, 3), N, north-east-down
    #: (points, 2, 6) in m3: tensors that are added once multiplied by the rock's lambda and mu.
    swelling: Floats | None = None
    #: Each point's own time function, in place of the source's.
    histories: list[TimeFunction] | None = None

    @classmethod
    def point(cls, depth: float, tensor: ArrayLike = (0,) * 6, **others: Any) -> "Elements":
        """One point under the epicentre."""
        zero = np.zeros(1)
        return cls(zero, zero, zero + depth, zero, np.array([[tensor]], float), **others)

    def with_tensors(self, tensors: ArrayLike | None) -> "Elements":
        """These tensors alone at the points, shaped (tensors, 6) or (points, tensors, 6)."""
        if tensors is None:
            return self
        given = np.atleast_2d(np.asarray(tensors, dtype=float))
        each = np.broadcast_to(given, (len(self.depth), *given.shape[-2:]))
        return replace(self, tensors=each, forces=None, swelling=None)


class Source(Protocol):
    """What `synthesize` needs of a source."""

    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    @property
    def time(self) -> UTCDateTime: ...
    @property
    def time_function(self) -> TimeFunction: ...

    def elements(self, rays: bool = False) -> Elements:
        """Its points, with one tensor each. Only if `rays` may they carry a finiteness factor."""
        ...


def check_hypocentre(latitude: float, longitude: float, depth: float, time: Any) -> UTCDateTime:
    """Refuse an impossible hypocentre (degrees, m), and return its time as a UTCDateTime."""
    within("latitude", latitude, -90, 90)
    within("longitude", longitude, -360, 360)
    if abs(check_length("depth", depth, usual=700)) > EARTH_RADIUS:
        raise InputError(f"a depth of {depth / 1e3:g} km is outside the Earth; was m given for km?")
    try:
        if time is not None:
            return UTCDateTime(time)
    except (TypeError, ValueError):
        pass
    raise InputError(f"time must be a UTCDateTime or ISO 8601 text, not {time!r}")


def check_point(source: Any) -> None:
    """Check the place, time and time function of a frozen source."""
    time = check_hypocentre(source.latitude, source.longitude, source.depth, source.time)
    object.__setattr__(source, "time", time)
    store_floats(source, "latitude", "longitude", "depth")
    if not isinstance(source.time_function, TimeFunction):
        raise InputError(
            "time_function must be Step(), Ramp(...), ParabolicRamp(...) or Gaussian(...), "
            f"not {source.time_function!r}"
        )


@dataclass(frozen=True)
class PointSource:
    """A moment tensor at a point: geographic degrees, depth in m, and the origin time."""

    latitude: float
    longitude: float
    depth: float
    time: UTCDateTime
    moment_tensor: MomentTensor
    time_function: TimeFunction = field(default_factory=Step)

    def __post_init__(self) -> None:
        check_point(self)
        if not isinstance(self.moment_tensor, MomentTensor):
            raise InputError(f"moment_tensor must be a MomentTensor, not {self.moment_tensor!r}")

    @classmethod
    def from_event(cls, event: Any, time_function: TimeFunction | None = None) -> "PointSource":
        """The source of an ObsPy Event that has a moment tensor, or nodal planes and a moment.

        It lies at the tensor's own origin (the centroid) if the event has that, and otherwise at
        the preferred one. The time function is the event's boxcar or triangle, or else a step.
        At a centroid the event's function is centred on the centroid time, so `time` is earlier
        by half its duration; a `time_function` given here starts at that origin's time.
        """
        tensor, solution = mechanism_of(event)
        start, history = start_of(event, solution, time_function)
        return cls(start.latitude, start.longitude, start.depth, start.time, tensor, history)

    def to_event(self) -> Any:
        """An ObsPy Event with this origin, tensor and Mw."""
        return build_event(self, moment_tensor=self.moment_tensor, time_function=self.time_function)

    def elements(self, rays: bool = False) -> Elements:
        """The source as one point."""
        return Elements.point(self.depth, self.moment_tensor.components)
