"""*Lanes*: a few complex numbers, on which the processor works at once.

Compilers do not vectorise long complex formulae by themselves. With lanes a formula is written
once, as for scalars, and runs on `WIDTH` frequencies. They have ``+``, ``-`` and ``*``, also with a
real number on the left, and the functions below. In an array each value takes the last axis: the
real parts, then the imaginary parts. Outside compiled code they are short NumPy arrays.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.synthetics.layered.vectors import (
    ROUNDER,
    WIDTH,
    Parts,
    Reals,
    compiled_as,
    compiled_as_load,
    compiled_as_store,
)

Lanes = Any


def zeros(*shape: int) -> Floats:
    """An array of lanes that starts on a cache line."""
    size = math.prod(shape) * 2 * WIDTH
    room = np.zeros(size + 8)
    first = -room.ctypes.data % 64 // 8
    return room[first : first + size].reshape(*shape, 2 * WIDTH)


def pack(values: Complexes) -> Floats:
    """An array of lanes from complex numbers whose last axis is `WIDTH` long."""
    packed = zeros(*values.shape[:-1])
    packed[..., :WIDTH], packed[..., WIDTH:] = values.real, values.imag
    return packed


@compiled_as_load
def load(array: Floats, index: tuple) -> Lanes:
    """``array[index]``, for a tuple that indexes all axes but the last. Bounds are not checked."""
    return array[index][:WIDTH] + 1j * array[index][WIDTH:]


@compiled_as_store
def store(array: Floats, index: tuple, value: Lanes) -> None:
    """``array[index] = value``, indexed as by `load`."""
    array[index][:WIDTH], array[index][WIDTH:] = value.real, value.imag


@compiled_as(lambda x: (x, x.constant(0)))
def constant(number: float) -> Lanes:
    """A real number in every lane."""
    return np.full(WIDTH, complex(number))


def _norm(z: Parts) -> Reals:
    return z[0] * z[0] + z[1] * z[1]


def _reciprocal(z: Parts) -> Parts:
    scale = z[0].constant(1) / _norm(z)
    return z[0] * scale, -z[1] * scale


@compiled_as(_reciprocal)
def reciprocal(value: Lanes) -> Lanes:
    """1 / z."""
    return 1 / value


def _sqrt(z: Parts) -> Parts:
    x, y = z
    large = ((_norm(z).call("sqrt") + x.call("fabs")) * 0.5).call("sqrt")
    small = y * 0.5 / large
    signed = y.if_below(0, -large, large)
    return x.if_below(0, small.call("fabs"), large), x.if_below(0, signed, small)


@compiled_as(_sqrt)
def sqrt(value: Lanes) -> Lanes:
    """The root whose real part is positive."""
    return np.sqrt(value)


def _economised(terms: list[float], low: float, high: float, count: int) -> Floats:
    """`count` coefficients that do between two limits what the whole power series does."""
    series = Polynomial(terms).convert([low, high], Chebyshev)
    return np.array(series.truncate(count).convert(kind=Polynomial).coef, float)


_EXP = _economised([1 / math.factorial(n) for n in range(17)], -0.35, 0.35, 11)
#: cos(x) and sin(x) / x in powers of x**2, to a quarter turn.
COSINE = _economised([(-1) ** n / math.factorial(2 * n) for n in range(15)], 0, 2.47, 9)
SINE = _economised([(-1) ** n / math.factorial(2 * n + 1) for n in range(14)], 0, 2.47, 8)


def _decay(z: Parts) -> Parts:
    x, y = -z[0], -z[1]
    doublings = x * (1 / math.log(2)) + ROUNDER
    size = (x - (doublings - ROUNDER) * math.log(2)).series(_EXP)
    half_turns = y * (1 / math.pi) + ROUNDER
    size = x.if_below(-80, 0, size.add_low_bits(doublings, 52).add_low_bits(half_turns, 63))
    angle = y - (half_turns - ROUNDER) * math.pi
    square = angle * angle
    return size * square.series(COSINE), size * angle * square.series(SINE)


@compiled_as(_decay)
def decay(value: Lanes) -> Lanes:
    """exp(-z) for a positive real part; zero where that passes 80, as subnormals are slow."""
    return np.where(value.real > 80, 0, np.exp(-value))


def _if_small(z: Parts, bound: Reals, then: Parts, otherwise: Parts) -> Parts:
    excess = _norm(z) - bound * bound
    return excess.if_below(0, then[0], otherwise[0]), excess.if_below(0, then[1], otherwise[1])


@compiled_as(_if_small)
def if_small(value: Lanes, bound: float, then: Lanes, otherwise: Lanes) -> Lanes:
    """In each lane, `then` if the size of `value` is below the real `bound`, else `otherwise`."""
    return np.where(abs(value) < bound, then, otherwise)
