"""The thirty wavenumber integrals from which all nine fields of all six tensors are made.

A moment tensor has parts of azimuthal order m = 0, 1 and 2, and the fields have parts that turn
about the vertical with order j = 0, 1 and 2. Summed over the directions of the wavenumber, each
pair leaves ``(psv + sh) J_|j-m| / 2`` and ``(psv - sh) J_(j+m) / 2``, or just ``psv J_(j+m)``
if either order is zero. Nothing is divided by distance, so the epicentre is an ordinary point,
and strain is as exact as displacement.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers

# What `reflectivity.respond` gives: for Mzz, for a vertical shear and for a horizontal dipole...
_MZZ, _SHEAR, _DIPOLE = range(3)
# ... the displacements V, W and U, the strain dU/dz, and the tractions S and T over rigidity.
_V, _W, _U, _EZZ, _S, _T = range(6)

_XX, _YY, _ZZ, _XY, _XZ, _YZ = np.eye(6)
_FIELD = dict(zip(("x", "y", "z", "xx", "yy", "zz", "xy", "xz", "yz"), np.eye(9), strict=True))


class _Part(NamedTuple):
    """A part of a tensor or of the fields: its cosine and sine amplitudes, and its response."""

    order: int
    cosine: Floats
    sine: Floats | float
    psv: int
    sh: int = 0
    factor: complex = 1
    times_k: bool = False


_SOURCES = [
    _Part(0, _ZZ, 0, _MZZ),
    _Part(0, (_XX + _YY) / 2, 0, _DIPOLE),
    _Part(1, _XZ, _YZ, _SHEAR, factor=-1j),
    _Part(2, (_XX - _YY) / 2, _XY, _DIPOLE),
]
_READINGS = [
    _Part(0, _FIELD["z"], 0, _U),
    _Part(0, _FIELD["zz"], 0, _EZZ),
    _Part(0, _FIELD["xx"] + _FIELD["yy"], 0, _V, factor=-0.5, times_k=True),
    _Part(1, _FIELD["x"], _FIELD["y"], _V, _W, factor=1j),
    _Part(1, _FIELD["xz"], _FIELD["yz"], _S, _T, factor=0.5j),
    _Part(2, _FIELD["xx"] - _FIELD["yy"], _FIELD["xy"], _V, _W, factor=-0.5, times_k=True),
]


class Integrals(NamedTuple):
    """Integrals over k of ``(R[term, psv] + sign R[term, sh]) k**times_k J_order(k r) k``."""

    term: Integers
    psv: Integers
    sh: Integers
    sign: Integers
    times_k: Integers
    order: Integers
    weights: Floats  # (integrals, 6, 9): how much each adds to each field of each tensor


def _integrals() -> Iterator[tuple]:
    for source, reading in product(_SOURCES, _READINGS):
        m, j = source.order, reading.order
        for sign in (1, -1) if m and j else (0,):
            order = abs(j - m) if sign == 1 else j + m
            size = (source.factor * reading.factor * 1j**order).real / (2 * math.pi)
            pattern: Floats = np.outer(source.cosine, reading.cosine)
            if sign:
                pattern = (pattern + sign * np.outer(source.sine, reading.sine)) / 2
            yield source.psv, reading.psv, reading.sh, sign, reading.times_k, order, size * pattern


*_CODES, _WEIGHTS = zip(*_integrals(), strict=True)
_ALL = Integrals._make([*np.array(_CODES, np.int64), np.array(_WEIGHTS)])


def needed(tensors: Floats, reading: Floats) -> Integrals:
    """The integrals that these rows of `Paths` use."""
    used = np.outer(tensors.any(axis=(0, 1)), reading.any(axis=0))
    keep = (_ALL.weights * used).any(axis=(1, 2))
    return Integrals._make(column[keep] for column in _ALL)
