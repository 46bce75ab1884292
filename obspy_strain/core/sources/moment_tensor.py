"""Moment tensors and fault angles."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import finite, moment_magnitude, positive, store_floats, within

COMPONENTS = ("rr", "tt", "pp", "rt", "rp", "tp")
MAX_MOMENT = 3e23  # N m: Chile in 1960 had about 2e23
_SYMMETRIES = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])  # of a double couple


def check_moment(name: str, value: float) -> float:
    """A scalar moment in N m, with a warning if it looks like a magnitude or like dyne cm.

    A moment of 1 or 2 is taken to be meant, as in Green's functions and tests of linearity.
    """
    if 2 < (moment := positive(name, value)) < 10:
        meant = 10 ** (1.5 * moment + 9.1)
        warn(f"{name} = {moment:g} is in N m; if you meant Mw {moment:g}, give {meant:.3g}")
    _check_not_dyne_cm(name, moment)
    return moment


def _check_not_dyne_cm(name: str, moment: float) -> None:
    if moment > MAX_MOMENT:
        warn(
            f"{name} = {moment:.3g} N m is Mw {moment_magnitude(moment):.1f}, beyond any "
            f"earthquake; if it is in dyne cm, multiply by 1e-7 to give {moment / 1e7:.3g}"
        )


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


def parts_of(components: Floats) -> Floats:
    """The fractions (iso, clvd, double couple) of tensors along the last axis."""
    least, middle, most = np.moveaxis(np.linalg.eigvalsh(as_matrix(components)), -1, 0)
    bend = most + least - 2 * middle
    parts = np.stack([most + middle + least, 2 * bend, 1.5 * (most - least - np.abs(bend))], -1)
    return np.asarray(parts / np.abs(parts).sum(axis=-1, keepdims=True))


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
        _check_not_dyne_cm("the moment", self.moment)

    @classmethod
    def from_strike_dip_rake(
        cls, strike: float, dip: float, rake: float, moment: float
    ) -> "MomentTensor":
        """A double couple: degrees as in Aki & Richards (2002, box 4.4), moment in N m.

        A moment that looks like a magnitude or like dyne cm gets a warning.
        """
        unit = double_couple(
            finite("strike", strike), within("dip", dip, 0, 90), finite("rake", rake)
        )
        if positive("moment", moment) <= MAX_MOMENT:  # beyond it the tensor itself warns
            check_moment("moment", moment)
        return cls(*(float(moment) * unit))

    @property
    def components(self) -> Floats:
        """(rr, tt, pp, rt, rp, tp) in N m, the order that ObsPy's beachballs take."""
        return np.array([self.rr, self.tt, self.pp, self.rt, self.rp, self.tp])

    @property
    def moment(self) -> float:
        """Scalar moment in N m: the root of half the sum of all nine squared elements."""
        diagonal = math.hypot(self.rr, self.tt, self.pp) / math.sqrt(2)
        return math.hypot(diagonal, self.rt, self.rp, self.tp)

    @property
    def magnitude(self) -> float:
        """Moment magnitude Mw."""
        return moment_magnitude(self.moment)

    @property
    def iso(self) -> float:
        """The isotropic part, as a fraction that is positive for an expansion.

        With eigenvalues M1 >= M2 >= M3, the three parts are in the ratio of ``(M1 + M2 + M3) / 3``,
        ``2 (M1 + M3 - 2 M2) / 3`` and ``(M1 - M3 - |M1 + M3 - 2 M2|) / 2``, and
        ``|iso| + |clvd| + double_couple`` is 1.
        """
        return self._parts()[0]

    @property
    def clvd(self) -> float:
        """The compensated linear vector dipole's fraction, positive if its long axis is tension."""
        return self._parts()[1]

    @property
    def double_couple(self) -> float:
        """The double couple's fraction, from 0 to 1."""
        return self._parts()[2]

    def _parts(self) -> list[float]:
        if not self.moment:
            raise InputError("a moment tensor that is zero has no parts")
        return [float(part) for part in parts_of(self.components)]

    def kagan_angle(self, other: "MomentTensor") -> float:
        """The least rotation in degrees, 0 to 120, that turns this double couple into another's.

        The other may also be given as (strike, dip, rake). Moments do not matter.
        """
        if not isinstance(other, MomentTensor):
            if np.shape(other) != (3,):
                raise InputError(f"give a MomentTensor or (strike, dip, rake), not {other!r:.60}")
            other = MomentTensor.from_strike_dip_rake(other[0], other[1], other[2], 1.0)
        trace = np.max(_SYMMETRIES @ np.sum(self._axes() * other._axes(), axis=0))
        return math.degrees(math.acos(min((trace - 1) / 2, 1.0)))

    def _axes(self) -> Floats:
        """The P, null and T axes, as the columns of a rotation."""
        values, axes = np.linalg.eigh(as_matrix(self.components))
        if values[2] - values[0] <= 1e-12 * self.moment:
            raise InputError(f"{self!r} has no double couple, and so no orientation")
        return np.asarray(axes * np.sign(np.linalg.det(axes)))

    def __repr__(self) -> str:
        listed = ", ".join(f"{f.name}={getattr(self, f.name):.6g}" for f in fields(self))
        return f"MomentTensor({listed})"
