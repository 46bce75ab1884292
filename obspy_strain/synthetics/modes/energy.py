"""The energies of a deformation of degree l, as matrices of the unknowns of a mesh.

They are the radial integrals of Rayleigh's principle (Dahlen & Tromp 1998, chapter 8). With
k = sqrt(l (l + 1)), displacement is ``U Y r + V grad(Y) / k`` or ``-W r x grad(Y) / k``, and each
energy is a quadratic in k, so its three matrices are assembled once for all l.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.modes.earth_model import GRAVITATIONAL_CONSTANT, EarthModel
from obspy_strain.synthetics.modes.mesh import Element, Mesh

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

    powers: Integers
    rows: Integers
    columns: Integers
    values: Floats

    def dense(self, size: int) -> Floats:
        """As (3, size, size)."""
        place = (self.powers * size + self.rows) * size + self.columns
        return np.asarray(np.bincount(place, self.values, 3 * size**2), float).reshape(
            3, size, size
        )

    def banded(self, size: int) -> Floats:
        """As (3, size, bands): each column from its diagonal downward."""
        band = self.rows - self.columns
        lower, bands = band >= 0, band.max() + 1
        place = ((self.powers * size + self.columns) * bands + band)[lower]
        summed = np.bincount(place, self.values[lower], 3 * size * bands)
        return np.asarray(summed, float).reshape(3, size, bands)


def at_degree(powers: Floats, l: float) -> Floats:
    """The sum of the three matrices of an energy."""
    k = math.sqrt(l * (l + 1))
    return np.asarray(np.array([1, k, k * k]) @ powers.reshape(3, -1)).reshape(powers.shape[1:])


@lru_cache(maxsize=256)
def _sampled(model: EarthModel, element: Element) -> tuple[Floats, Floats, Floats]:
    """An element's radii and weights of quadrature, and its `Element.shapes` there."""
    r, weights = element.quadrature(model)
    return r, weights, element.shapes(r)


def assemble(model: EarthModel, mesh: Mesh, integrand: Integrand) -> Entries:
    """Integrate over radius."""
    radii, weights, all_shapes = zip(*(_sampled(model, e) for e in mesh.elements), strict=True)
    terms = integrand(np.concatenate(radii))
    coefficients, forms = (np.array(part) for part in zip(*terms, strict=True))
    # Few of the products of two of (U, r U', V, r V', P, r P') occur with any one power of k.
    present = np.isin(np.arange(6) // 2, mesh.fields)
    power, left, right = np.nonzero(forms.any(axis=0) & present & present[:, None])
    weighted = forms[:, power, left, right].T @ (coefficients * np.concatenate(weights))
    each = np.split(weighted, np.cumsum([len(r) for r in radii])[:-1], axis=1)
    parts = []
    for index, shapes, form in zip(mesh.unknowns, all_shapes, each, strict=True):
        products = (shapes[left] * form[..., None]).swapaxes(1, 2) @ shapes[right]
        rows, columns = np.broadcast_arrays(index[left // 2, :, None], index[right // 2, None])
        powers, used = (
            np.broadcast_to(power[:, None, None], rows.shape),
            (rows >= 0) & (columns >= 0),
        )
        parts.append((powers[used], rows[used], columns[used], products[used]))
    return Entries(*(np.concatenate(part) for part in zip(*parts, strict=True)))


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
