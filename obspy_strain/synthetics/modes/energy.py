"""The energies of a deformation of degree l, as matrices of the unknowns of a mesh.

They are the radial integrals of Rayleigh's principle (Dahlen & Tromp 1998, chapter 8). With
k = sqrt(l (l + 1)), displacement is ``U Y r + V grad(Y) / k`` or ``-W r x grad(Y) / k``, and each
energy is a quadratic in k, so its three matrices are assembled once for all l.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.modes.earth_model import GRAVITATIONAL_CONSTANT, EarthModel
from obspy_strain.synthetics.modes.mesh import Mesh

FOUR_PI_G = 4 * math.pi * GRAVITATIONAL_CONSTANT

#: At given radii, a list of (coefficient at each radius, quadratic form).
Integrand = Callable[[Floats], list[tuple[Floats, Floats]]]

# Linear forms in (U, r U', V, r V', P, r P'), as (power of k, 6). A leading d stands for r d/dr.
_u, _du, _v, _dv, _p, _dp = (np.outer([1, 0], row) for row in np.eye(6))
_ku, _kv, _kp = _u[::-1], _v[::-1], _p[::-1]
_spread, _shear = 2 * _u - _kv, _dv - _v + _ku


def _times(first: Floats, second: Floats) -> Floats:
    """The product of two linear forms: a symmetric matrix for each power of k."""
    form = np.zeros((3, 6, 6))
    for i, j in np.ndindex(2, 2):
        form[i + j] += np.outer(first[i], second[j])
    return (form + form.transpose(0, 2, 1)) / 2


_DISTORTION = _times(_kv, _kv) - 2 * _times(_v, _v)
_NONE = np.zeros((3, 6, 6))
# What multiplies each of A, C, F, L and N.
_SPHEROIDAL = [
    _times(_spread, _spread),
    _times(_du, _du),
    2 * _times(_du, _spread),
    _times(_shear, _shear),
    _DISTORTION - _times(_spread, _spread),
]
_TOROIDAL = [_NONE, _NONE, _NONE, _times(_dv - _v, _dv - _v), _DISTORTION]
_UU, _VV, _PP, _P_DP = _times(_u, _u), _times(_v, _v), _times(_p, _p), _times(_p, _dp)
_BUOYANCY = -2 * _times(_u, _spread)
_ATTRACTION = 2 * (_times(_u, _dp) + _times(_kv, _p))
_FIELD = _times(_dp, _dp) + _times(_kp, _kp)


class Entries(NamedTuple):
    """A sparse symmetric matrix for each power of k. Entries at one place add up."""

    rows: Integers
    columns: Integers
    values: Floats  # (3, entries)

    def dense(self, size: int) -> Floats:
        """As (3, size, size)."""
        place = self.rows * size + self.columns
        return np.array([np.bincount(place, v, size**2).reshape(size, size) for v in self.values])

    def banded(self, size: int) -> Floats:
        """As (3, size, bands): each column from its diagonal downward."""
        lower = self.rows >= self.columns
        band = (self.rows - self.columns)[lower]
        bands = band.max() + 1
        place = self.columns[lower] * bands + band
        flat = [np.bincount(place, v[lower], size * bands) for v in self.values]
        return np.reshape(flat, (3, size, bands))


def at_degree(powers: Floats, l: float) -> Floats:
    """The sum of the three matrices of an energy."""
    k = math.sqrt(l * (l + 1))
    total = powers[2] * k
    total += powers[1]
    total *= k
    total += powers[0]
    return total


def assemble(model: EarthModel, mesh: Mesh, integrand: Integrand) -> Entries:
    """Integrate over radius."""
    rules = [element.quadrature(model) for element in mesh.elements]
    radii, weights = (np.concatenate(part) for part in zip(*rules, strict=True))
    coefficients, forms = (np.array(part) for part in zip(*integrand(radii), strict=True))
    weighted = np.tensordot((coefficients * weights).T, forms, 1).swapaxes(0, 1)
    each = np.split(weighted, np.cumsum([len(r) for r, _ in rules])[:-1], axis=1)
    parts = []
    for element, index, (r, _), form in zip(mesh.elements, mesh.unknowns, rules, each, strict=True):
        unknowns = index[index >= 0]
        n, shapes = len(unknowns), element.shapes(r)[..., index.ravel() >= 0]
        local = shapes.reshape(-1, n).T @ (form @ shapes).reshape(3, -1, n)
        parts.append((unknowns.repeat(n), np.tile(unknowns, n), local.reshape(3, -1)))
    return Entries(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))


def elastic(moduli: Floats, toroidal: bool) -> list[tuple[Floats, Floats]]:
    """The terms of the elastic energy."""
    return list(zip(moduli, _TOROIDAL if toroidal else _SPHEROIDAL, strict=True))


def kinetic(model: EarthModel, r: Floats) -> list[tuple[Floats, Floats]]:
    """The kinetic energy over the square of the angular frequency."""
    return [(model.density(r) * r**2, _UU + _VV)]


def gravitational(
    model: EarthModel, r: Floats, *, fluid_at_rest: bool = False
) -> list[tuple[Floats, Floats]]:
    """The terms of the gravitational energy inside the planet; `exterior` is the rest.

    In a fluid at rest, surfaces of equal density follow those of equal potential, so that P alone
    describes it (Dahlen 1974). Its walls then add terms that the caller supplies.
    """
    density, gravity = model.density(r), model.gravity(r)
    terms = [
        (FOUR_PI_G * (density * r) ** 2, _UU),
        (density * gravity * r, _BUOYANCY),
        (density * r, _ATTRACTION),
        (np.full_like(r, 1 / FOUR_PI_G), _FIELD),
    ]
    if fluid_at_rest:
        # This is (d density / dr) (r P)**2 / g, integrated by parts.
        size = model.is_fluid(r) * density * r / gravity
        terms += [(-2 * size, _P_DP), (size * (FOUR_PI_G * density * r / gravity - 4), _PP)]
    return terms


def exterior(radius: float, l: float) -> float:
    """The energy of the field outside the planet, for unit potential at its surface."""
    return (l + 1) * radius / FOUR_PI_G
