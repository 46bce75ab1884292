"""The unilateral bidirectional fault of Hirasawa & Stauder (1965)."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from obspy import UTCDateTime

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import MomentTensor, fault_vectors
from obspy_strain.core.sources.point_source import Elements, Patches, PointSource
from obspy_strain.core.sources.time_functions import Ramp, Step, TimeFunction
from obspy_strain.core.units import (
    check_length,
    check_velocity,
    finite,
    moment_magnitude,
    positive,
    store_floats,
    within,
)

MAX_POINTS = 100_000
_POINTS = 400  # in the grid, unless a spacing is given
_BOXCAR = Ramp(1.0)


class Sides(NamedTuple):
    """The long and the short side of rectangles, each from the corner where rupture begins."""

    vectors: Floats  # (..., 2, 3), m, north-east-down
    times: Floats  # (..., 2), s that the front needs to run along each

    @classmethod
    def of(
        cls,
        plane: tuple[float, float],
        size: tuple[ArrayLike, ArrayLike],
        rupture_velocity: ArrayLike,
        directions: tuple[ArrayLike, ArrayLike],
    ) -> "Sides":
        """From (strike, dip), (length, width), and the directions of the front and the length.

        All but the plane broadcast. The times are a / v_a and b / v_b of Izutani & Hirasawa (1978,
        eq. 4).
        """
        front, along = np.broadcast_arrays(*directions)
        gamma = np.radians((along - front + 180) % 360 - 180)
        # The rectangle lies on the side of its long edge toward which the front moves.
        across = along + np.where(gamma < 0, 90, -90)
        lengths = np.stack(np.broadcast_arrays(*size), -1)
        units = fault_vectors(*plane, np.stack([along, across], -1))[1]
        run = lengths * np.abs(np.stack([np.cos(gamma), np.sin(gamma)], -1))
        return cls(lengths[..., None] * units, run / np.asarray(rupture_velocity)[..., None])

    def durations(self, slowness: Floats) -> Floats:
        """2X and 2Y of eq. 6, in s, shaped (..., 2, rays) for slownesses shaped (rays, 3)."""
        return self.times[..., None] - self.vectors @ slowness.T

    @property
    def rise(self) -> Floats:
        """Height of the top corner above the hypocentre, in m."""
        return -np.minimum(self.vectors[..., 2], 0).sum(-1)


@dataclass(frozen=True)
class RectangularFault:
    """Uniform slip on a rectangle, which a straight front crosses from one corner.

    That corner is the hypocentre (geographic degrees, depth in m, origin time). `strike`, `dip` and
    `rake` are in degrees, `moment` in N m, `length` and `width` in m, and `rupture_velocity` in
    m/s. Each point slips as `time_function` says once the front has passed.

    Directions on the fault are measured like the rake: 0 is along strike, 90 up dip and -90 down
    dip. The front moves in `rupture_direction`. The long side runs from the hypocentre in
    `length_direction`, by default the same, and the rectangle lies on that side of it toward
    which the front moves (clockwise, seen from the hanging wall, if the two are equal).

    In `TeleseismicRays` every ray gets the factor of Izutani & Hirasawa (1978, eqs. 4-6), as if
    the whole fault lay in the layer of the hypocentre; a warning says if it reaches other rock. In
    other media, or if a `spacing` is given, the fault is a grid of points at most `spacing` m apart
    (about 400 points by default), each in its own layer. That holds at periods above some five
    times ``spacing / rupture_velocity``.
    """

    latitude: float
    longitude: float
    depth: float
    time: UTCDateTime
    _: KW_ONLY
    strike: float
    dip: float
    rake: float
    moment: float
    length: float
    width: float
    rupture_velocity: float
    rupture_direction: float
    length_direction: float | None = None
    time_function: TimeFunction = field(default_factory=Step)
    spacing: float | None = None

    def __post_init__(self) -> None:
        store_floats(self, "depth", "moment", "length", "width", "rupture_velocity")
        store_floats(self, "strike", "dip", "rake", "rupture_direction")
        place = self.latitude, self.longitude, self.depth, self.time
        point = PointSource(*place, self.moment_tensor, self.time_function)
        object.__setattr__(self, "time", point.time)
        for name in ("length", "width"):
            check_length(name, positive(name, getattr(self, name)), usual=100)
        check_velocity("rupture_velocity", self.rupture_velocity)
        if self.spacing is not None:
            positive("spacing", self.spacing)
        front = self.rupture_direction
        along = front if self.length_direction is None else self.length_direction
        if abs((finite("length_direction", along) - front + 180) % 360 - 180) > 90:
            raise InputError(
                f"a front that moves toward {front:g} degrees never runs along a side toward "
                f"{along:g}; length_direction must be within 90 degrees of rupture_direction"
            )

    @cached_property
    def moment_tensor(self) -> MomentTensor:
        """The double couple of the whole fault."""
        return MomentTensor.from_strike_dip_rake(self.strike, self.dip, self.rake, self.moment)

    @property
    def magnitude(self) -> float:
        """Moment magnitude Mw."""
        return moment_magnitude(self.moment)

    @cached_property
    def _sides(self) -> Sides:
        along = self.rupture_direction if self.length_direction is None else self.length_direction
        size, directions = (self.length, self.width), (self.rupture_direction, along)
        return Sides.of((self.strike, self.dip), size, self.rupture_velocity, directions)

    @property
    def centroid_depth(self) -> float:
        """Depth of the middle of the rectangle, in m."""
        return self.depth + float(self._sides.vectors[:, 2].sum()) / 2

    @property
    def duration(self) -> float:
        """Seconds that the front needs to cross the fault."""
        return float(self._sides.times.sum())

    def slip(self, rigidity: float) -> float:
        """Mean slip in m: the moment over the area and the `rigidity` (Pa)."""
        if (rigidity := positive("rigidity", rigidity)) < 1e6:
            raise InputError(f"rigidity = {rigidity:g} looks like GPa; give Pa (50 GPa is 5e10)")
        return self.moment / (rigidity * self.length * self.width)

    def stress_drop(self, poisson_ratio: float = 0.25) -> float:
        """Stress drop in Pa at the middle of the rectangle, far from any free surface.

        It is the stress of the dislocation that bounds the fault, for slip along the long side and
        this Poisson's ratio; the rigidity cancels. With a length of twice the width it is 0.76 x
        rigidity x slip / width, as in Izutani & Hirasawa (1978, table 4), and slip across the long
        side would make it 19% more.
        """
        aspect = self.length / self.width
        # The long sides are screw dislocations and the short ones edge dislocations.
        sides = aspect + 1 / (aspect * (1 - within("poisson_ratio", poisson_ratio, 0, 0.5)))
        diagonal = math.hypot(self.length, self.width)
        return 2 * sides * self.moment / (math.pi * diagonal * self.length * self.width)

    def finiteness(self, slowness: Floats, s: Complexes) -> Complexes:
        """The factor of eq. 6 for a ray that leaves with this slowness (north, east, down; s/m).

        `s` holds Laplace frequencies, ``2j pi f`` for f in Hz. The factor is 1 at zero frequency.
        """
        long, short = self._sides.durations(np.atleast_2d(slowness))[:, 0]
        return _BOXCAR.rate_spectrum(s * long) * _BOXCAR.rate_spectrum(s * short)

    def elements(self, rays: bool = False) -> Elements:
        """The hypocentre with `finiteness` if `rays` and no `spacing`, or else the grid."""
        sides, tensor = self._sides, self.moment_tensor.components
        if rays and self.spacing is None:
            if (top := self.depth - float(sides.rise)) < -1e-3:
                raise InputError(
                    f"the fault reaches {-top:.0f} m above the surface; make it deeper or smaller, "
                    "or change rupture_direction (90 is up dip)"
                )
            zero = np.zeros(1)
            return Elements(
                zero, zero, zero + self.depth, zero, tensor[None, None], self.finiteness
            )
        spacing = self.spacing or math.sqrt(self.length * self.width / _POINTS)
        counts = [math.ceil(side / spacing - 1e-9) or 1 for side in (self.length, self.width)]
        if (total := math.prod(counts)) > MAX_POINTS:
            raise LimitError(
                f"a spacing of {spacing:g} m makes {total} points and the limit is {MAX_POINTS}; "
                "give a larger one, in m"
            )
        fractions = (np.indices(counts).reshape(2, -1).T + 0.5) / counts
        north, east, down = (fractions @ sides.vectors).T
        tensors = np.tile(tensor / total, (total, 1, 1))
        # Rounding lets points of one depth share their Green's functions.
        depth = np.round(self.depth + down, 6)
        patches = Patches.uniform(total, sides.vectors / np.c_[counts], sides.times / counts)
        return Elements(north, east, depth, fractions @ sides.times, tensors, patches=patches)

    def to_event(self, *, moment_uncertainty: float | None = None) -> Any:
        """An ObsPy Event with the hypocentre, the tensor, Mw, and the fault as nodal plane 1."""
        return build_event(
            self,
            moment=self.moment,
            moment_uncertainty=moment_uncertainty,
            moment_tensor=self.moment_tensor,
            plane=(self.strike, self.dip, self.rake),
            comment=(
                f"Rectangular fault on nodal plane 1: {self.length:.0f} m by {self.width:.0f} m, "
                f"rupture at {self.rupture_velocity:.0f} m/s toward {self.rupture_direction:.0f} "
                "degrees, measured like the rake"
            ),
        )
