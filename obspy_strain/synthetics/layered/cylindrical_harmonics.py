"""The wavenumber integrals from which every reading of every source is made.

A source has parts that turn about the vertical with order m = 0, 1 or 2, and a reading has parts of
order j. Summed over the directions of the wavenumber, each pair leaves ``(psv + sh) J_(m-j) / 2``
and ``(psv - sh) J_(m+j) / 2``. For j = 2 the recurrence of the Bessel functions turns these into
integrals that the displacement, the areal strain and the rotation need anyway. So strain is as
exact as displacement, and all of both takes sixteen integrals at a free surface.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.layered.probes import DILATATION, PRESSURE, S, T, U, V, W

# The columns of `Paths.all_readings`.
_X, _Y, _Z, _XX, _YY, _ZZ, _XY, _XZ, _YZ, _ABOUT_X, _ABOUT_Y, _ABOUT_Z, _P = np.eye(13)
_NOTHING = np.zeros(13)


class _Part(NamedTuple):
    """A part of a reading: its cosine and sine amplitudes, and what it probes."""

    order: int
    cosine: Floats
    sine: Floats
    psv: int
    sh: int | None = None
    factor: complex = 1
    power: int = 0  # of k


_PARTS = [
    _Part(0, _ZZ, _NOTHING, DILATATION),
    _Part(0, (_XX + _YY) / 2 - _ZZ, _ABOUT_Z / 2, V, W, factor=-1, power=1),
    _Part(1, _XZ + _ABOUT_Y, _YZ - _ABOUT_X, S, T, factor=0.5j),
    _Part(0, _Z, _NOTHING, U),
    _Part(0, _P, _NOTHING, PRESSURE),
    _Part(1, _X, _Y, V, W, factor=1j),
    _Part(1, -_ABOUT_Y, _ABOUT_X, U, factor=1j, power=1),
    _Part(2, (_XX - _YY) / 2, _XY / 2, V, W, factor=-1, power=1),
]
#: Where `of_readings` puts the dilatation, the areal strain, and the shear on horizontal planes.
VOLUME, AREA, SHEAR = 0, 2, slice(4, 6)

_READINGS = np.column_stack([amplitude for x in _PARTS for amplitude in (x.cosine, x.sine)])
# A moment works on strain, and counts both members of a pair. A force works on displacement.
_SOURCES = np.array([_XX, _YY, _ZZ, 2 * _XY, 2 * _XZ, 2 * _YZ, _X, _Y, _Z]) @ _READINGS


def of_readings(readings: Floats) -> Floats:
    """The amplitudes of the parts, for rows of `Paths.all_readings`."""
    return _amplitudes(readings, _READINGS)


def of_sources(sources: Floats) -> Floats:
    """The amplitudes of the parts, for rows of `Paths.all_sources`."""
    return _amplitudes(sources, _SOURCES)


def _amplitudes(given: Floats, matrix: Floats) -> Floats:
    flat = given.reshape(-1, given.shape[-1])
    found = flat @ matrix
    # What rounding leaves of a part that should be absent is not worth its integrals.
    found[np.abs(found) < 1e-14 * (np.abs(flat) @ np.ones((len(matrix), 1)))] = 0
    return found.reshape(*given.shape[:-1], -1)


class Integrals(NamedTuple):
    """Integrals over k of ``(G[first] + sign G[second]) k**power J_order(k r) k``."""

    probes: Integers  # (responses, 2): of each response G, the probes that send and receive
    codes: Integers  # (integrals, 5): first, second, sign, power, order


class Terms(NamedTuple):
    """A result is the sum of ``weight * source amplitude * reading amplitude * integral``."""

    codes: Integers  # (terms, 4): the two amplitudes, the integral, and 1 to divide by r
    weight: Floats


_Response = tuple[int, int]
_Integral = tuple[_Response, _Response, int, int, int]


def _bessel_terms(
    psv: _Response, sh: _Response | None, sign: int, power: int, m: int, j: int
) -> Iterator[tuple[_Integral, int, float]]:
    """``(psv + sign sh) k**power J_(m - sign j)`` as integrals, powers of 1 / r, and factors."""
    n = m - sign if j == 2 else m - sign * j
    parity = (-1) ** min(n, 0)
    responses = (psv, psv, 0) if sh is None else (psv, sh, sign)
    if j < 2:
        yield (*responses, power, abs(n)), 0, parity
        return
    if n:
        yield (*responses, power - 1, abs(n)), 1, 2 * n * parity
    yield (psv, psv, 0, power, m), 0, -1
    if sh is not None:
        yield (sh, sh, 0, power, m), 0, -sign


def _terms() -> Iterator[tuple[int, int, _Integral, int, float]]:
    for (a, source), (b, reading) in product(enumerate(_PARTS), repeat=2):
        m, j, power = source.order, reading.order, source.power + reading.power
        psv = source.psv, reading.psv
        sh = None if source.sh is None or reading.sh is None else (source.sh, reading.sh)
        factor = complex(source.factor).conjugate() * reading.factor / (2 * math.pi)
        for sine, sign in product((0, 1), (1, -1) if m and j else (-1,)):
            size = (factor * 1j ** (m - sign * j)).real
            if m and j:
                size *= sign**sine / 2
                found = _bessel_terms(psv, sh, sign, power, m, j)
            elif only := (psv, sh)[sine]:
                found = _bessel_terms(only, None, sign, power, m, j)
            else:
                continue
            for integral, over_r, weight in found:
                yield 2 * a + sine, 2 * b + sine, integral, over_r, size * weight


@lru_cache(maxsize=64)
def needed(sources: bytes, readings: bytes, swapped: bool) -> tuple[Integrals, Terms]:
    """What is needed if these amplitudes (a byte each) are used; if `swapped`, receivers send."""
    merged: dict[tuple[int, int, _Integral, int], float] = {}
    for a, b, integral, over_r, weight in _terms():
        if sources[a] and readings[b]:
            merged[a, b, integral, over_r] = merged.get((a, b, integral, over_r), 0) + weight
    merged = {key: weight for key, weight in merged.items() if weight}
    integrals = sorted({key[2] for key in merged}, key=lambda x: (x[4], x))
    responses = sorted({response for x in integrals for response in x[:2]})
    probes = [response[:: -1 if swapped else 1] for response in responses]
    codes = [(responses.index(x[0]), responses.index(x[1]), *x[2:]) for x in integrals]
    terms = [(a, b, integrals.index(integral), over_r) for a, b, integral, over_r in merged]
    return (
        Integrals(_table(probes, 2), _table(codes, 5)),
        Terms(_table(terms, 4), np.array(list(merged.values()), float)),
    )


def _table(rows: list, columns: int) -> Integers:
    return np.array(rows, np.int64).reshape(-1, columns)
