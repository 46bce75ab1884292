"""How a deformation of degree l couples a moment tensor to a gauge.

The source stands at the pole and the receiver on the meridian of longitude zero. The sum over
azimuthal order then has terms for m = 0, 1 and 2 only, each *even* or *odd* about the path. Any
reading is a sum over (parity, source term, receiver term) of three factors: one from the tensor
and the gauge (`path_weights`), one from radius (`radial_terms`), one from distance (`angular`).
"""

import math

import numpy as np
from scipy.linalg.lapack import dtbtrs

from obspy_strain.core.arrays import Floats
from obspy_strain.synthetics.medium import Paths

#: The rank, about the vertical, of each of the `radial_terms`.
RANKS = np.array([0, 1, 0, 0, 1, 2])
#: Those that are strains, on which a moment tensor does work.
STRAINS = slice(2, None)


def radial_terms(values: Floats, l: Floats, radius: float) -> Floats:
    """Six amplitudes from U, r U', V and r V', both along the first axis.

    They are vertical and horizontal displacement, vertical and areal strain, and twice the shear
    on a horizontal and on a vertical plane. For a toroidal field, pass zero and W, and ignore the
    areal strain: `angular` gives it no weight.
    """
    u, du, v, dv = values
    k = np.sqrt(l * (l + 1.0))
    strains = [du, 2 * u - k * v, dv - v + k * u, np.sqrt(np.maximum(k**2 - 2, 0)) * v]
    return np.array([u, v, *(strain / radius for strain in strains)])


def path_weights(paths: Paths) -> Floats:
    """As (rows, tensors, 2 parities, 4 source terms, 6 receiver terms).

    The path frame's x, y and z are colatitude, minus longitude and minus radius.
    """
    mxx, myy, mzz, mxy, mxz, myz = np.moveaxis(paths.tensors, -1, 0)
    x, y, z, xx, yy, zz, xy, xz, yz = paths.reading.T
    no_moment, no_reading = np.zeros_like(mxx), np.zeros_like(x)
    source = [[mzz, (mxx + myy) / 2, -mxz, (mxx - myy) / 2], [no_moment, no_moment, myz, -mxy]]
    receiver = [
        [-z, x, zz, (xx + yy) / 2, -xz / 2, (xx - yy) / 2],
        [no_reading, -y, no_reading, no_reading, yz / 2, -xy / 2],
    ]
    return np.einsum("apnt,aqn->ntapq", source, receiver)


def angular(arc: float, count: int) -> Floats:
    """For l below `count`, at `arc` radians: (2 kinds, 2 parities, 3 orders, 3 ranks, count).

    The kinds are spheroidal and toroidal. Each entry is the derivative of a Legendre function that
    makes a component of that rank, written so that nothing is divided by sin(arc).
    """
    x, sin = math.cos(arc), math.sin(arc)
    d = [_legendre_derivative(x, order, count) for order in range(5)]
    l = np.arange(count, dtype=float)
    k2 = l * (l + 1)
    norms = [np.ones(count), np.sqrt(k2), np.sqrt(np.abs(k2 * (k2 - 2)))]
    scales = [np.divide(1, norm, out=np.zeros(count), where=norm > 0) for norm in norms]
    out = np.zeros((2, 2, 3, 3, count))
    for m in range(3):
        # A negative power of the sine only ever comes with a factor of zero.
        s2, s1, s0 = (sin ** max(m - lower, 0) for lower in (2, 1, 0))
        even, odd = out[0, :, m]
        even[0] = s0 * d[m]
        even[1] = m * x * s1 * d[m] - s0 * sin * d[m + 1]
        even[2] = m * (m - 1) * (1 + x * x) * s2 * d[m]
        even[2] += s0 * (sin**2 * d[m + 2] - 2 * m * x * d[m + 1])
        odd[1] = m * s1 * d[m]
        odd[2] = 2 * m * ((m - 1) * x * s2 * d[m] - s0 * d[m + 1])
        out[0, :, m] *= scales * (scales[m] * (2 * l + 1) / (4 * math.pi))
    out[1, :, 1:, 1:] = out[0, ::-1, 1:, 1:]
    return out


def for_terms(factors: Floats) -> Floats:
    """From (..., 3 orders, 3 ranks, n) to (..., 4 source terms, 6 receiver terms, n)."""
    return factors[..., RANKS[STRAINS, None], RANKS, :]


def _legendre_derivative(x: float, order: int, count: int) -> Floats:
    """The derivative of this order of the Legendre polynomial of each degree below `count`."""
    out = np.zeros(count)
    if order < count:
        # The three-term recurrence is a triangular system, which LAPACK runs at compiled speed.
        l = np.arange(order, count, dtype=float)
        bands = np.column_stack([np.maximum(l - order, 1), -(2 * l + 1) * x, l + 1 + order])
        out[order] = math.prod(range(1, 2 * order, 2))
        out[order:] = dtbtrs(bands.T, out[order:, None], uplo="L")[0][:, 0]
    return out
