"""A fault as rectangular subfaults that a rupture front sets off one after another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.events import build_event
from obspy_strain.core.painters import painter
from obspy_strain.core.sources.fault_patches import patches_of, swelling_of
from obspy_strain.core.sources.moment_tensor import MomentTensor, check_moment, double_couple
from obspy_strain.core.sources.point_source import Elements, check_hypocentre
from obspy_strain.core.sources.subfaults import (
    MAX_SUBFAULTS,
    Subfault,
    check_count,
    divide_surface,
    geographic,
)
from obspy_strain.core.sources.time_functions import Ramp, Step, TimeFunction
from obspy_strain.core.units import check_velocity, finite, moment_magnitude, store_floats, within


@dataclass(frozen=True, repr=False)
class FiniteFault:
    """Subfaults around a hypocentre (geographic degrees, depth in m, origin time).

    A rupture front leaves the hypocentre at `rupture_velocity` (m/s). When it reaches the centre
    of a subfault, that point's moment grows linearly for `rise_time` seconds (Nishimura et al.
    1996, eq. 1); a rise time of zero is a step.

    Static offsets are integrals over the subfaults, however near the gauge. In waveforms a subfault
    is cut finer near a gauge, but far from it is one point, which holds only at wavelengths well
    above the subfault's size: see `subdivided`.
    """

    latitude: float
    longitude: float
    depth: float
    time: UTCDateTime
    subfaults: Sequence[Subfault]
    _: KW_ONLY
    rupture_velocity: float
    rise_time: float

    def __post_init__(self) -> None:
        time = check_hypocentre(self.latitude, self.longitude, self.depth, self.time)
        object.__setattr__(self, "time", time)
        parts = tuple(self.subfaults) if isinstance(self.subfaults, Iterable) else ()
        if not parts or not all(isinstance(part, Subfault) for part in parts):
            raise InputError("subfaults must be a list of one or more Subfault objects")
        if len(parts) > MAX_SUBFAULTS:
            raise LimitError(f"{len(parts)} subfaults pass the limit of {MAX_SUBFAULTS}")
        object.__setattr__(self, "subfaults", parts)
        store_floats(self, "depth", "rupture_velocity", "rise_time")
        check_velocity("rupture_velocity", self.rupture_velocity)
        within("rise_time", self.rise_time, 0, math.inf)

    @classmethod
    def from_grid(
        cls,
        latitude: float,
        longitude: float,
        depth: float,
        time: UTCDateTime,
        *,
        strike: float,
        dip: ArrayLike,
        rake: ArrayLike,
        length: float,
        width: ArrayLike,
        rows: int,
        columns: int,
        rupture_velocity: float,
        rise_time: float,
        hypocentre_at: tuple[float, float] = (0.5, 0.5),
        moment: ArrayLike = 0.0,
        opening: ArrayLike = 0.0,
    ) -> "FiniteFault":
        """Divide a plane, or a surface that bends down dip, through this hypocentre.

        The surface has a `strike`, `dip` and `rake` (degrees), a `length` along strike and a
        `width` down dip (m), and is cut into `rows` down dip by `columns` along strike. `dip`,
        `rake` and `width` may each list one value for each row, from the top.
        `hypocentre_at` gives the fractions of the length (in the strike direction) and of the
        width (from the top) at which rupture begins; the default is the middle, (0.5, 0.5).

        Subfaults run along strike, row by row from the top. `moment` (N m) is a total, which is
        shared out by area, or one value for each subfault. `opening` (m) is one value for all, or
        one for each.
        """
        shape = (rows, columns)
        parts = divide_surface(depth, (strike, dip, rake), (length, width), shape, hypocentre_at)
        for name, given in (("moment", np.shape(moment)), ("opening", np.shape(opening))):
            if len(given) > 1 and given != shape:
                raise InputError(f"{name} is shaped {given}, not (rows, columns) = {shape}")
        if np.ndim(moment) == 0 and (total := finite("moment", moment)) > 0:
            check_moment("moment", total)
        gaps = np.ravel(opening).tolist() * (1 if np.ndim(opening) else len(parts))
        if len(gaps) != len(parts):
            raise InputError(f"{len(gaps)} openings do not match {len(parts)} subfaults")
        parts = [replace(part, opening=gap) for part, gap in zip(parts, gaps, strict=True)]
        rupture = {"rupture_velocity": rupture_velocity, "rise_time": rise_time}
        return cls(latitude, longitude, depth, time, parts, **rupture).with_moments(moment)

    @classmethod
    def from_file(cls, path: Any, *, time: Any = None, rigidity: Any = None) -> "FiniteFault":
        """A published slip model: SRCMOD's FSP, or a USGS ``.param`` file.

        `time` is the origin time, which these files lack. `rigidity` (Pa) turns slip into moment
        in place of the file's own.
        """
        from obspy_strain.core.sources.slip_files import read_slip_model

        return read_slip_model(path, time, rigidity)

    def write_fsp(self, path: Any, *, rigidity: ArrayLike | None = None) -> None:
        """Write SRCMOD's FSP format; `rigidity` is as for `slip`."""
        from obspy_strain.core.sources.slip_files import write_fsp

        write_fsp(self, path, rigidity)

    def with_moments(self, moments: ArrayLike) -> "FiniteFault":
        """The same fault with a moment (N m) for each subfault, or a total shared out by area."""
        values = np.asarray(moments)
        if values.ndim == 0 and values.dtype.kind in "fiuO":
            values = float(values) * self.areas / self.areas.sum()
        if values.size != len(self.subfaults):
            raise InputError(f"{values.size} moments do not match {len(self.subfaults)} subfaults")
        pairs = zip(self.subfaults, values.ravel().tolist(), strict=True)
        return replace(self, subfaults=[replace(part, moment=value) for part, value in pairs])

    def subdivided(self, count: int) -> "FiniteFault":
        """The same slip with each subfault cut into `count` by `count`, which stay together."""
        check_count("the number of divisions", count)
        if (total := count**2 * len(self.subfaults)) > MAX_SUBFAULTS:
            raise LimitError(f"{total} subfaults pass the limit of {MAX_SUBFAULTS}; divide less")
        cells = list(product(range(count), repeat=2))
        return replace(
            self, subfaults=[part.piece(i, j, count) for part in self.subfaults for i, j in cells]
        )

    def values(self, *names: str) -> Floats:
        """These fields of `Subfault`, shaped (fields, subfaults)."""
        return np.array([[getattr(part, name) for part in self.subfaults] for name in names], float)

    @property
    def moments(self) -> Floats:
        """Moment of each subfault, in N m."""
        return self.values("moment")[0]

    @property
    def areas(self) -> Floats:
        """Area of each subfault, in m**2."""
        return self.values("length", "width").prod(axis=0)

    @property
    def moment(self) -> float:
        """Sum of the subfaults' moments, in N m."""
        return float(self.moments.sum())

    @property
    def magnitude(self) -> float:
        """Moment magnitude Mw of `moment`."""
        return moment_magnitude(self.moment)

    @property
    def moment_tensor(self) -> MomentTensor:
        """Sum of the subfaults' tensors, whose moment is below `moment` if they differ in kind."""
        return MomentTensor(*self.moments @ self.mechanisms)

    @property
    def mechanisms(self) -> Floats:
        """Each subfault's tensor for 1 N m, as rows of (rr, tt, pp, rt, rp, tp)."""
        return double_couple(*self.values("strike", "dip", "rake"))

    @property
    def rupture_distances(self) -> Floats:
        """How far the front runs to each subfault's centre, in m."""
        return np.array([part.rupture_distance(self.depth) for part in self.subfaults])

    @property
    def rupture_times(self) -> Floats:
        """When the front reaches each subfault's centre, in s after the origin time."""
        return self._own("rupture_time", self.rupture_distances / self.rupture_velocity)

    def _own(self, name: str, default: ArrayLike) -> Floats:
        (given,) = self.values(name)
        return np.where(np.isnan(given), default, given)

    @property
    def time_function(self) -> TimeFunction:
        """The moment history of every subfault that has no rise time of its own."""
        return Ramp(self.rise_time) if self.rise_time else Step()

    @property
    def centroid(self) -> tuple[float, float, float, UTCDateTime]:
        """Latitude, longitude, depth (m) and time, averaged with the moments as weights."""
        if self.moment <= 0:
            raise InputError("a fault has a centroid only if its moment is above zero")
        times = self.rupture_times + self._own("rise_time", self.rise_time) / 2
        places = np.vstack([self.values("north", "east", "depth"), times])
        north, east, depth, delay = (places @ self.moments / self.moment).tolist()
        return *geographic(self, north, east), depth, self.time + delay

    def slip(self, rigidity: ArrayLike | None = None) -> Floats:
        """Slip of each subfault in m: its moment over its area and the `rigidity` (Pa).

        `rigidity` is one value, or one for each subfault; by default, the subfaults' own.
        """
        mu = self.values("rigidity")[0] if rigidity is None else np.asarray(rigidity, dtype=float)
        if rigidity is None and np.isnan(mu).any():
            raise InputError("the subfaults do not know their rigidity; pass rigidity= in Pa")
        if mu.shape not in ((), (len(self.subfaults),)):
            raise InputError(f"{mu.size} rigidities do not match {len(self.subfaults)} subfaults")
        if not (np.isfinite(mu) & (mu >= 1e6)).all():
            raise InputError(f"rigidity is in Pa (50 GPa is 5e10), and cannot be {mu.min():g}")
        return self.moments / (mu * self.areas)

    def elements(self, rays: bool = False) -> Elements:
        """The centres of the subfaults, as `synthesize` takes them."""
        north, east, depth = self.values("north", "east", "depth")
        tensors = self.moments[:, None] * self.mechanisms
        rises = self._own("rise_time", self.rise_time).tolist()
        own = any(rise != self.rise_time for rise in rises)
        patches = patches_of(self.subfaults, self.depth, self.rupture_velocity)
        return Elements(
            north,
            east,
            depth,
            self.rupture_times,
            tensors[:, None],
            patches=patches,
            swelling=swelling_of(patches, self.values("opening")[0]),
            histories=[Ramp(rise) if rise else Step() for rise in rises] if own else None,
        )

    def to_event(self, *, moment_uncertainty: float | None = None) -> Any:
        """An ObsPy Event with the hypocentre, the centroid, the summed tensor and Mw."""
        from obspy.core.event import Origin

        latitude, longitude, depth, time = self.centroid
        centroid = Origin(
            latitude=latitude, longitude=longitude, depth=depth, time=time, origin_type="centroid"
        )
        event = build_event(
            self,
            moment=self.moment,
            moment_uncertainty=moment_uncertainty,
            moment_tensor=self.moment_tensor,
        )
        event.origins[0].origin_type = "hypocenter"
        event.origins.append(centroid)
        event.focal_mechanisms[0].moment_tensor.derived_origin_id = centroid.resource_id
        return event

    def plot(self, ax: Any = None, *, rigidity: ArrayLike | None = None, **options: Any) -> Any:
        """A map of moment, or of slip if there is a `rigidity` (Pa); returns the Figure.

        `aftershocks` is a Catalog, or a list of origins or of (latitude, longitude, depth in m).
        `view` is "map" or "fault" (along strike and down dip, the default for steep faults).
        """
        return painter("fault")(self, ax, rigidity=rigidity, **options)

    def __repr__(self) -> str:
        return (
            f"FiniteFault({len(self.subfaults)} subfaults, moment={self.moment:.4g} N m, "
            f"rupture_velocity={self.rupture_velocity:g} m/s, rise_time={self.rise_time:g} s)"
        )


def check_fault(fault: Any) -> None:
    """Refuse what is no `FiniteFault`, which mostly means that the arguments are out of order."""
    if not isinstance(fault, FiniteFault):
        raise InputError(f"fault must be a FiniteFault, not {fault!r:.60}")
