"""Attenuation along a ray, in forms that hold at damped frequencies."""

import math

import numpy as np
from scipy import special

from obspy_strain.core.arrays import Complexes

_REFERENCE = 2 * math.pi  # rad/s: TauP's models give the travel times of 1 Hz waves
# |w| is not analytic, but w erf(w / _CORNER) is, and equals it at periods under 300 s. It cuts
# the endless precursor of the zero-phase pulse to _ZERO_PHASE_LEAD seconds.
_CORNER = 0.008
_ZERO_PHASE_LEAD = 8 / _CORNER


def attenuation(s: Complexes, t_star: float, causal: bool) -> Complexes:
    """The operator of amplitude ``exp(-w t* / 2)`` (Izutani & Hirasawa 1978, eq. 2).

    The causal one has the dispersion of a constant Q.
    """
    return np.exp(t_star * loss_exponent(s, causal))


def loss_exponent(s: Complexes, causal: bool) -> Complexes:
    """The logarithm of `attenuation` for a t* of 1 s."""
    if causal:
        return s * np.log(s / _REFERENCE) / math.pi
    w = -1j * s
    return -w * special.erf(w / _CORNER) / 2


def precursor(t_star: float, causal: bool) -> float:
    """How many seconds before the travel time the attenuated pulse begins."""
    if t_star == 0:
        return 0.0
    if not causal:
        return _ZERO_PHASE_LEAD
    # The pulse is Landau's distribution, which is under 1e-14 at 4.5 widths before its origin.
    width = t_star / math.pi
    return width * max(4.5 - math.log(width * _REFERENCE), 0.0)
