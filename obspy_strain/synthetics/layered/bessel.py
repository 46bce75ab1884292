"""Bessel functions of orders 0 to 3 at once, to rounding error, for compiled code."""

import math

import numpy as np
from scipy import special

from obspy_strain.core.arrays import Floats
from obspy_strain.synthetics.compiled import helper
from obspy_strain.synthetics.layered.lanes import COSINE, SINE

ORDERS = 4
_TABLE_END, _TABLE_STEP, _DEGREE = 40.0, 0.25, 9
_FAR_TERMS = 6


def _taylor_table() -> Floats:
    """Taylor coefficients about each tabulated point, shaped (points, powers, orders)."""
    x = np.arange(0, _TABLE_END + _TABLE_STEP, _TABLE_STEP)
    values = special.jv(np.arange(-_DEGREE, ORDERS + _DEGREE), x[:, None])
    table = np.empty((len(x), _DEGREE + 1, ORDERS))
    for power in range(_DEGREE + 1):
        table[:, power] = values[:, _DEGREE - power :][:, :ORDERS] / math.factorial(power)
        values = (values[:, :-2] - values[:, 2:]) / 2  # DLMF 10.6.1
    return table


def _hankel_table() -> Floats:
    """Series in 1 / x**2 for P and x Q of orders 0 and 1 (DLMF 10.17.1, 10.17.3)."""
    n = np.arange(1, 2 * _FAR_TERMS)
    terms = [np.cumprod([1, *(4 * order**2 - (2 * n - 1) ** 2) / (8 * n)]) for order in (0, 1)]
    signs = (-1.0) ** np.arange(_FAR_TERMS)
    return np.column_stack([signs * a[parity::2] for a in terms for parity in (0, 1)])


_NEAR, _FAR = _taylor_table(), _hankel_table()


@helper
def _near(x: float) -> tuple[float, float, float, float]:
    point = int(x / _TABLE_STEP + 0.5)
    dx = x - point * _TABLE_STEP
    j0 = j1 = j2 = j3 = 0.0
    for power in range(_DEGREE, -1, -1):
        c = _NEAR[point, power]
        j0, j1, j2, j3 = j0 * dx + c[0], j1 * dx + c[1], j2 * dx + c[2], j3 * dx + c[3]
    return j0, j1, j2, j3


@helper
def _far(x: float) -> tuple[float, float, float, float]:
    """With no call and no branch, so that a loop over it is vectorised."""
    half_turns = np.floor(x * (1 / math.pi) + 0.25)
    angle = x - (half_turns + 0.25) * math.pi
    cos = sin = 0.0
    for power in range(len(COSINE) - 1, -1, -1):
        cos = cos * (angle * angle) + COSINE[power]
    for power in range(len(SINE) - 1, -1, -1):
        sin = sin * (angle * angle) + SINE[power]
    over = 1 / x
    p0 = q0 = p1 = q1 = 0.0
    for power in range(_FAR_TERMS - 1, -1, -1):
        p0, q0 = p0 * (over * over) + _FAR[power, 0], q0 * (over * over) + _FAR[power, 1]
        p1, q1 = p1 * (over * over) + _FAR[power, 2], q1 * (over * over) + _FAR[power, 3]
    size = math.sqrt(over * (2 / math.pi)) * (1 - 2 * half_turns + 4 * np.floor(half_turns / 2))
    cos, sin = size * cos, size * sin * angle
    j0, j1 = p0 * cos - q0 * over * sin, p1 * sin + q1 * over * cos
    j2 = 2 * over * j1 - j0
    return j0, j1, j2, 4 * over * j2 - j1


@helper
def bessel(k: Floats, distance: float, weight: Floats, out: Floats) -> None:
    """``out[order] = weight * J_order(k distance)``, for wavenumbers k that rise from zero."""
    r, odd = abs(distance), -1.0 if distance < 0 else 1.0
    if k[-1] * r >= _TABLE_END:
        for n in range(len(k)):
            j0, j1, j2, j3 = _far(max(k[n] * r, _TABLE_END))
            size = weight[n]
            out[0, n], out[1, n] = size * j0, odd * size * j1
            out[2, n], out[3, n] = size * j2, odd * size * j3
    for n in range(len(k)):
        if k[n] * r >= _TABLE_END:
            break
        j0, j1, j2, j3 = _near(k[n] * r)
        size = weight[n]
        out[0, n], out[1, n] = size * j0, odd * size * j1
        out[2, n], out[3, n] = size * j2, odd * size * j3
