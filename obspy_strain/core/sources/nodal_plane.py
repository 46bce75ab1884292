"""The nodal planes of a double couple, from its vectors or from a moment tensor."""

import math
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.moment_tensor import (
    MomentTensor,
    as_matrix,
    fault_vectors,
    north_east_down,
)


def wrapped(angle: Any, period: float = 360.0) -> Any:
    """An angle in degrees, brought to within half a period of zero."""
    return period / 2 - (period / 2 - angle) % period


def fault_angles(normal: Floats, slip: Floats) -> Floats:
    """The reverse of `fault_vectors`; the dip passes 90 degrees if the normal points down."""
    north, east, down = np.moveaxis(normal, -1, 0)
    strike, dip = np.degrees([np.arctan2(-north, east), np.arctan2(np.hypot(north, east), -down)])
    along, up_dip = (np.sum(slip * fault_vectors(strike, dip, rake)[1], -1) for rake in (0, 90))
    return np.stack([strike % 360, dip, np.degrees(np.arctan2(up_dip, along))], -1)


class NodalPlane(NamedTuple):
    """Strike, dip and rake in degrees, as in Aki & Richards (2002)."""

    strike: float
    dip: float
    rake: float

    @classmethod
    def from_dip_direction(cls, dip_direction: float, dip: float, slip: float) -> "NodalPlane":
        """From the angles of Izutani & Hirasawa (1978), whose slip is that of the foot wall.

        The strike is ``dip_direction - 90`` and the rake is ``180 - slip``.
        """
        return cls((dip_direction - 90) % 360, dip, wrapped(180 - slip))

    @classmethod
    def from_vectors(cls, normal: Floats, slip: Floats) -> "NodalPlane":
        """From a unit normal and a unit slip vector (north, east, down)."""
        sign = -1 if normal[2] > 0 else 1
        return cls(*fault_angles(sign * np.asarray(normal), sign * np.asarray(slip)).tolist())

    def auxiliary(self) -> "NodalPlane":
        """The other plane of the same double couple."""
        normal, slip = fault_vectors(*self)
        return self.from_vectors(slip, normal)

    def __str__(self) -> str:
        return "/".join(str(round(angle)) for angle in self)


def planes_by_dip(normal: Floats, slip: Floats) -> tuple[NodalPlane, NodalPlane]:
    """Both planes of a double couple, the one that dips less first."""
    if abs(normal[2]) < abs(slip[2]):
        normal, slip = slip, normal
    return NodalPlane.from_vectors(normal, slip), NodalPlane.from_vectors(slip, normal)


def planes_of(tensor: MomentTensor) -> tuple[NodalPlane, NodalPlane]:
    """`planes_by_dip` of the double couple that is nearest to a tensor."""
    axes = np.linalg.eigh(as_matrix(north_east_down(tensor.components)))[1]
    pressure, _, tension = axes.T / math.sqrt(2)
    return planes_by_dip(tension + pressure, tension - pressure)


def steeper_planes(components: Floats) -> Floats:
    """Rows of (strike, dip, rake), for rows of (rr, tt, pp, rt, rp, tp); see `planes_of`."""
    axes = np.linalg.eigh(as_matrix(north_east_down(components)))[1] / math.sqrt(2)
    normal, slip = axes[..., 2] + axes[..., 0], axes[..., 2] - axes[..., 0]
    swap = np.abs(normal[:, 2:]) > np.abs(slip[:, 2:])
    normal, slip = np.where(swap, slip, normal), np.where(swap, normal, slip)
    upward = np.where(normal[:, 2:] > 0, -1, 1)
    return fault_angles(upward * normal, upward * slip)
