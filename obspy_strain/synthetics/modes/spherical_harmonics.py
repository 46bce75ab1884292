"""How a deformation of degree l couples a moment tensor or a force to a gauge.

The source stands at the pole and the receiver on the meridian of longitude zero. The sum over
azimuthal order then has terms for m = 0, 1 and 2 only, each *even* or *odd* about the path. Any
reading is a sum over (parity, source term, receiver term) of three factors: one from the source
and the gauge (`path_weights`), one from radius (`radial_terms`), one from distance (`angular`).
"""

import math

import numpy as np
from scipy.linalg.lapack import dtbtrs

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.medium import Paths

# The rank, about the vertical, of each of the `radial_terms`. 3 is a scalar that a mirror reverses.
_RANKS = np.array([0, 1, 0, 0, 1, 2, 1, 3])
#: The terms on which a source does work: a force on the first two, a moment tensor on the rest.
LOADS = slice(0, 6)

#: Slices of the source terms and of the receiver terms.
Terms = tuple[slice, slice]


def terms_of(paths: Paths) -> Terms:
    """Those that these paths need."""
    return slice(2 if paths.forces is None else 0, 6), slice(6 if paths.rotation is None else 8)


def radial_terms(values: Floats, l: Floats | Integers, radius: float) -> Floats:
    """Eight amplitudes from U, r U', V and r V', both along the first axis.

    They are vertical and horizontal displacement, vertical and areal strain, twice the shear on a
    horizontal and on a vertical plane, and the horizontal and vertical curl. For a toroidal field,
    pass zero and W. `for_terms` gives no weight to its areal strain, or to a spheroidal field's
    vertical curl.
    """
    u, du, v, dv = values
    k = np.sqrt(l * (l + 1.0))
    strains = [du, 2 * u - k * v, dv - v + k * u, np.sqrt(np.maximum(k**2 - 2, 0)) * v]
    curls = [dv + v - k * u, k * v]
    return np.array([u, v, *(gradient / radius for gradient in strains + curls)])


def path_weights(paths: Paths) -> Floats:
    """As (rows, tensors, 2 parities, source terms, receiver terms), for `terms_of` the paths.

    The path frame's x, y and z are colatitude, minus longitude and minus radius.
    """
    mxx, myy, mzz, mxy, mxz, myz, fx, fy, fz = np.moveaxis(paths.all_sources, -1, 0)
    x, y, z, xx, yy, zz, xy, xz, yz, wx, wy, wz, _ = paths.all_readings.T
    no_load, unread = np.zeros_like(mxx), np.zeros_like(x)
    source = [
        [-fz, fx, mzz, (mxx + myy) / 2, -mxz, (mxx - myy) / 2],
        [no_load, -fy, no_load, no_load, myz, -mxy],
    ]
    receiver = [
        [-z, x, zz, (xx + yy) / 2, -xz / 2, (xx - yy) / 2, -wy / 2, unread],
        [unread, -y, unread, unread, yz / 2, -xy / 2, -wx / 2, wz / 2],
    ]
    loads, read = terms_of(paths)
    return np.einsum("apnt,aqn->ntapq", np.array(source)[:, loads], np.array(receiver)[:, read])


def angular(arc: float, degrees: Integers) -> Floats:
    """At `arc` radians, as (2 parities, 3 orders, 3 ranks, degrees).

    Each entry is the derivative of a Legendre function that makes a component of that rank in a
    spheroidal field, written so that nothing is divided by sin(arc).
    """
    x, sin = math.cos(arc), math.sin(arc)
    d = [_legendre_derivative(x, order, degrees.max() + 1)[degrees] for order in range(5)]
    l, count = degrees.astype(float), len(degrees)
    k2 = l * (l + 1)
    norms = [np.ones(count), np.sqrt(k2), np.sqrt(np.abs(k2 * (k2 - 2)))]
    scales = [np.divide(1, norm, out=np.zeros(count), where=norm > 0) for norm in norms]
    out = np.zeros((2, 3, 3, count))
    for m in range(3):
        # A negative power of the sine only ever comes with a factor of zero.
        s2, s1, s0 = (sin ** max(m - lower, 0) for lower in (2, 1, 0))
        even, odd = out[:, m]
        even[0] = s0 * d[m]
        even[1] = m * x * s1 * d[m] - s0 * sin * d[m + 1]
        even[2] = m * (m - 1) * (1 + x * x) * s2 * d[m]
        even[2] += s0 * (sin**2 * d[m + 2] - 2 * m * x * d[m + 1])
        odd[1] = m * s1 * d[m]
        odd[2] = 2 * m * ((m - 1) * x * s2 * d[m] - s0 * d[m + 1])
        out[:, m] *= scales * (scales[m] * (2 * l + 1) / (4 * math.pi))
    return out


def for_terms(factors: Floats, terms: Terms) -> Floats:
    """From `angular`, or sums of it, to (2 kinds, 2 parities, source terms, receiver terms, n).

    The kinds are spheroidal and toroidal, and the one is the other turned by a right angle.
    """
    both = np.zeros((2, 2, 3, 4, factors.shape[-1]))
    both[0, :, :, :3] = factors
    both[1, :, 1:, 1:3] = factors[::-1, 1:, 1:]
    both[1, 1, 1:, 3] = factors[0, 1:, 0]
    loads, read = terms
    return both[:, :, _RANKS[loads, None], _RANKS[read]]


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
