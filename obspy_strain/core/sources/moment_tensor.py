"""Moment tensors and fault angles."""

import math
from dataclasses import astuple, dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Floats
from obspy_strain.core.units import finite, moment_magnitude, positive, store_floats, within

COMPONENTS = ("rr", "tt", "pp", "rt", "rp", "tp")


def fault_vectors(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Floats, Floats]:
    """Unit normal (into the hanging wall) and slip, north-east-down along a new last axis.

    Angles are in degrees and broadcast (Aki & Richards 2002, fig. 4.20).
    """
    phi, delta, lam = np.broadcast_arrays(np.radians(strike), np.radians(dip), np.radians(rake))
    along = np.stack([np.cos(phi), np.sin(phi), np.zeros_like(phi)], -1)
    up_dip = np.stack(
        [np.cos(delta) * np.sin(phi), -np.cos(delta) * np.cos(phi), -np.sin(delta)], -1
    )
    return np.cross(along, up_dip), np.cos(lam)[..., None] * along + np.sin(lam)[..., None] * up_dip


def double_couple(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Floats:
    """(rr, tt, pp, rt, rp, tp) of unit double couples along a new last axis; angles broadcast."""
    normal, slip = fault_vectors(strike, dip, rake)
    outer = normal[..., :, None] * slip[..., None, :]
    m = outer + np.swapaxes(outer, -1, -2)
    return m[..., [2, 0, 1, 0, 1, 0], [2, 0, 1, 2, 2, 1]] * [1, 1, 1, 1, -1, -1]


def north_east_down(components: ArrayLike) -> Floats:
    """(nn, ee, dd, ne, nd, ed) from (rr, tt, pp, rt, rp, tp) along the last axis."""
    return np.asarray(components, dtype=float)[..., [1, 2, 0, 5, 3, 4]] * [1, 1, 1, -1, 1, -1]


def as_matrix(six: Floats) -> Floats:
    """Symmetric 3 x 3 matrices from (11, 22, 33, 12, 13, 23) along the last axis."""
    return six[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


@dataclass(frozen=True)
class MomentTensor:
    """A moment tensor in N m, with r up, t south and p east, as in QuakeML."""

    rr: float
    tt: float
    pp: float
    rt: float
    rp: float
    tp: float

    def __post_init__(self) -> None:
        store_floats(self, *(field.name for field in fields(self)))

    @classmethod
    def from_strike_dip_rake(
        cls, strike: float, dip: float, rake: float, moment: float
    ) -> "MomentTensor":
        """A double couple: degrees as in Aki & Richards (2002, box 4.4), moment in N m."""
        unit = double_couple(
            finite("strike", strike), within("dip", dip, 0, 90), finite("rake", rake)
        )
        return cls(*(positive("moment", moment) * unit))

    @property
    def components(self) -> Floats:
        """(rr, tt, pp, rt, rp, tp) in N m, the order that ObsPy's beachballs take."""
        return np.array(astuple(self))

    @property
    def moment(self) -> float:
        """Scalar moment in N m: the root of half the sum of all nine squared elements."""
        return float(np.linalg.norm(as_matrix(self.components))) / math.sqrt(2)

    @property
    def magnitude(self) -> float:
        """Moment magnitude Mw."""
        return moment_magnitude(self.moment)

    def __repr__(self) -> str:
        listed = ", ".join(f"{f.name}={getattr(self, f.name):.6g}" for f in fields(self))
        return f"MomentTensor({listed})"
