"""The tidal potential of the Moon and the Sun, from their positions.

Over gravity, the potential at a place is the real part of the sum of C_nm(t) P_nm(sin latitude)
exp(i m longitude), with Schmidt's semi-normalised Legendre functions. `harmonics` gives the C_nm.
"""

import math

import erfa
import numpy as np

from obspy_strain.core.arrays import Complexes, Floats

EQUATORIAL_RADIUS = 6378136.6  # m
# Degree n and order m. Degree 4 is 3e-4 of the tide and is left out.
TERMS = ((2, 0), (2, 1), (2, 2), (3, 0), (3, 1), (3, 2), (3, 3))
FIRST_TIME, LAST_TIME = -2208988800.0, 4102444800.0  # s after 1970: the years 1900 and 2100

_MASSES = 0.0123000371, 332946.0482  # of the Moon and the Sun, in Earths
_JULIAN_1970, _DAY, _YEAR = 2440587.5, 86400.0, 31557600.0
# Years, and terrestrial less universal time in s. Ten seconds move the tide by 5e-5 of itself.
_CLOCK_LAG = (1900, 1920, 1960, 1980, 2000, 2020), (-3, 21, 33, 51, 64, 69)


def legendre(degree: int, order: int, latitude: Floats | float) -> tuple[Floats, Floats]:
    """P_nm(sin latitude), and its derivative by the latitude in radians."""
    sine, cosine = np.sin(latitude), np.cos(latitude)
    factorials = math.factorial(degree - order) / math.factorial(degree + order)
    factor = np.polynomial.Legendre.basis(degree).deriv(order)
    factor *= math.sqrt((2 if order else 1) * factorials)
    value = cosine**order * factor(sine)
    return value, cosine ** (order + 1) * factor.deriv()(sine) - order * np.tan(latitude) * value


def harmonics(times: Floats) -> Complexes:
    """C_nm in m for each of `TERMS` (rows), at times in s after 1970. UTC stands in for UT1."""
    universal = times / _DAY
    terrestrial = universal + np.interp(1970 + times / _YEAR, *_CLOCK_LAG) / _DAY
    to_earth = erfa.c2t00b(_JULIAN_1970, terrestrial, _JULIAN_1970, universal, 0.0, 0.0)
    # The raw function, because the other warns of the hours by which knots pass 1900 or 2100.
    sun = -erfa.ufunc.epv00(_JULIAN_1970, terrestrial)[0]["p"]
    moon = erfa.moon98(_JULIAN_1970, terrestrial)["p"]
    result = np.zeros((len(TERMS), len(times)), dtype=complex)
    for mass, position in zip(_MASSES, (moon, sun), strict=True):
        longitude, latitude, distance = erfa.p2s(erfa.rxp(to_earth, position))
        parallax = EQUATORIAL_RADIUS / (distance * erfa.DAU)
        for row, (degree, order) in zip(result, TERMS, strict=True):
            size = mass * EQUATORIAL_RADIUS * parallax ** (degree + 1)
            row += size * legendre(degree, order, latitude)[0] * np.exp(-1j * order * longitude)
    return result
