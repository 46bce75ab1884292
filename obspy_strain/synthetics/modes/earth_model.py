"""A spherically symmetric Earth, and its properties between knots.

Interpolation, dispersion and attenuation follow the conventions of Mineos, so that a card deck
means the same Earth here as there.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError

# Not the newest value, but the one that goes with the masses of these models.
GRAVITATIONAL_CONSTANT = 6.6723e-11

#: The columns of `EarthModel.knots`, which are those of a card deck.
RADIUS, DENSITY, VPV, VSV, Q_KAPPA, Q_MU, VPH, VSH, ETA = range(9)


@dataclass(frozen=True, eq=False)
class EarthModel:
    """Knots from the centre outward, in SI units; a repeated radius starts a new layer.

    The velocities hold at `reference_period` (s), or at all periods if that is None. A Q of zero
    means no loss. *Moduli* are Love's A, C, F, L and N in Pa, along the first axis.
    """

    name: str
    knots: Floats
    reference_period: float | None = None
    #: Whether density and velocities are straight between knots, as in TauP, and not splined.
    linear: bool = False

    @property
    def radius(self) -> float:
        return float(self.knots[-1, RADIUS])

    @property
    def fingerprint(self) -> bytes:
        """All that it holds but its name."""
        return (
            repr((self.reference_period, self.linear)).encode() + self.knots.astype("<f8").tobytes()
        )

    @cached_property
    def layers(self) -> list[Floats]:
        """The knots of each layer, from the centre outward."""
        return np.split(self.knots, np.flatnonzero(np.diff(self.knots[:, RADIUS]) == 0) + 1)

    @cached_property
    def mantle(self) -> tuple[float, float]:
        """Inner and outer radius of the outermost solid shell, crust included."""
        solid = self.knots[:, VSV] > 0
        top = np.flatnonzero(solid)[-1]
        bottom = max(np.flatnonzero(~solid[:top]), default=0)
        return float(self.knots[bottom, RADIUS]), float(self.knots[top, RADIUS])

    @cached_property
    def solid_shells(self) -> int:
        """How many solid regions the fluids separate."""
        return int(np.sum(np.diff((self.knots[:, VSV] > 0).astype(int), prepend=0) == 1))

    @cached_property
    def interface_waves(self) -> tuple[Floats, Floats]:
        """The radius of each interface, and the least speed of a wave that clings to it."""
        below = np.flatnonzero(np.diff(self.knots[:, RADIUS]) == 0)
        speeds = [_interface_speed(self.knots[i : i + 2]) for i in below]
        return self.knots[below, RADIUS], np.array(speeds)

    def least_speed_ratio(self, frequency: float) -> float:
        """The most that dispersion lowers a velocity at a frequency in Hz, as a factor."""
        loss = _inverse(self.knots[:, [Q_KAPPA, Q_MU]]).max()
        if (ratio := 1 + float(self.dispersion(frequency)) * loss) < 0.5:
            raise InputError(
                f"in {self.name}, Q = {1 / loss:g} is too low for a constant-Q dispersion; raise "
                "it, or make the reference period negative to leave dispersion out"
            )
        return math.sqrt(min(ratio, 1))

    def is_fluid(self, r: Floats) -> np.ndarray:
        return self.knots[self._knot_below(r), VSV] == 0

    def density(self, r: Floats) -> Floats:
        return self._splines(r)[..., 0]

    def gravity(self, r: Floats) -> Floats:
        return GRAVITATIONAL_CONSTANT * self._mass(r) / r**2

    def mass_moment(self, power: int, bottom: float, top: float) -> float:
        """The integral of density times radius to this power, between the radii of two knots."""
        edges = self._splines.x[(self._splines.x >= bottom) & (self._splines.x <= top)]
        half, (x, weights) = np.diff(edges)[:, None] / 2, np.polynomial.legendre.leggauss(4)
        r = edges[:-1, None] + half * (x + 1)
        return float(np.sum(half * weights * self.density(r) * r**power))

    def moduli(self, r: Floats) -> Floats:
        """At the reference period."""
        return self._splines(r).T[1:]

    def dispersion(self, frequency: Floats | float) -> Floats:
        """The multiple of `moduli_slope` that takes the moduli to a frequency in Hz."""
        if self.reference_period is None:
            return np.zeros_like(frequency, dtype=float)
        return 2 / math.pi * np.log(frequency * self.reference_period)

    def moduli_slope(self, r: Floats) -> Floats:
        """Each modulus over its own Q, which is that of the knot below."""
        knots = self.knots[self._knot_below(r)]
        bulk, shear = _voigt(_love(knots))
        bulk_loss, shear_loss = _inverse(knots[:, Q_KAPPA]), _inverse(knots[:, Q_MU])
        p_loss, lame_loss = (
            (bulk * bulk_loss + share * shear * shear_loss) * _inverse(bulk + share * shear)
            for share in (4 / 3, -2 / 3)
        )
        return self.moduli(r) * [p_loss, p_loss, lame_loss, shear_loss, shear_loss]

    def moduli_at(self, r: Floats, frequency: float) -> Floats:
        """At a frequency in Hz."""
        return self.moduli(r) + self.dispersion(frequency) * self.moduli_slope(r)

    def lossy_part(self, moduli: Floats, r: Floats) -> Floats:
        """The isotropic average of `moduli`, with bulk and shear each divided by their Q."""
        below = self._knot_below(r)
        lower, upper = self.knots[below].T, self.knots[below + 1].T
        up = (r - lower[RADIUS]) / (upper[RADIUS] - lower[RADIUS])
        bulk, shear = (
            modulus * ((1 - up) * _inverse(lower[q]) + up * _inverse(upper[q]))
            for modulus, q in zip(_voigt(moduli), (Q_KAPPA, Q_MU), strict=True)
        )
        p = bulk + 4 / 3 * shear
        return np.array([p, p, p - 2 * shear, shear, shear])

    def _knot_below(self, r: Floats) -> Integers:
        return np.searchsorted(self.knots[:-1, RADIUS], r, side="right") - 1

    @cached_property
    def _splines(self) -> PPoly:
        """Density and the moduli: cubics whose end slopes are those of a parabola."""
        if self.linear:
            return self._cubics_of_lines()
        pieces = []
        for layer in self.layers:
            r, values = layer[:, RADIUS], np.column_stack([layer[:, DENSITY], *_love(layer)])
            slopes = np.gradient(values, r, axis=0, edge_order=min(len(r) - 1, 2))  # type: ignore[call-overload]
            pieces.append(CubicSpline(r, values, bc_type=((1, slopes[0]), (1, slopes[-1]))).c)
        return PPoly(np.concatenate(pieces, axis=1), np.unique(self.knots[:, RADIUS]))

    def _cubics_of_lines(self) -> PPoly:
        """A straight density times the square of a straight velocity is a cubic."""
        thick = np.flatnonzero(np.diff(self.knots[:, RADIUS]))
        lower, step = self.knots[thick], np.diff(self.knots, axis=0)[thick]
        fractions = np.linspace(0, 1, 4)
        samples = [
            np.column_stack([k[:, DENSITY], *_love(k)])
            for k in lower + np.multiply.outer(fractions, step)
        ]
        cubics = np.tensordot(np.linalg.inv(np.vander(fractions)), samples, 1)
        scales = step[:, RADIUS] ** np.c_[3:-1:-1]
        return PPoly(cubics / scales[..., None], np.unique(self.knots[:, RADIUS]))

    @cached_property
    def _mass(self) -> PPoly:
        density, start = self._splines.c[..., 0], self._splines.x[:-1]
        shell = np.zeros((6, len(start)))
        for power, factor in enumerate([1, 2 * start, start**2]):
            shell[power : power + 4] += 4 * np.pi * factor * density
        return PPoly(shell, self._splines.x).antiderivative()


def slowest_speed(knots: Floats) -> Floats:
    """The S velocity at each knot, or the P velocity in a fluid."""
    return np.where(knots[:, VSV] > 0, knots[:, [VSV, VSH]].min(axis=1), knots[:, VPV])


def _interface_speed(sides: Floats) -> float:
    """A little below Scholte's wave on a fluid's wall, or else below the slower Rayleigh wave."""
    fluid, solid = sides[np.argsort(sides[:, VSV])]
    slowest = slowest_speed(sides).min()
    if fluid[VSV] > 0 or solid[VSV] == 0:
        return 0.85 * slowest
    speed = slowest * np.linspace(0.01, 0.99, 99)
    p, s, sound = (np.sqrt(1 - (speed / v) ** 2) for v in (solid[VPV], solid[VSV], fluid[VPV]))
    load = fluid[DENSITY] / solid[DENSITY] * (1 - s**2) ** 2 * p / sound
    return 0.97 * max(speed[(1 + s**2) ** 2 - 4 * p * s + load < 0], default=speed[0])


def _love(knots: Floats) -> Floats:
    a, c, l, n = knots[:, DENSITY] * knots[:, [VPH, VPV, VSV, VSH]].T ** 2
    return np.array([a, c, knots[:, ETA] * (a - 2 * l), l, n])


def _voigt(moduli: Floats) -> tuple[Floats, Floats]:
    """Bulk and shear modulus of the nearest isotropic solid."""
    a, c, f, l, n = moduli
    return (4 * (a + f - n) + c) / 9, (a + c - 2 * f + 5 * n + 6 * l) / 15


def _inverse(values: Floats) -> Floats:
    return np.divide(1, values, out=np.zeros_like(values), where=values != 0)
