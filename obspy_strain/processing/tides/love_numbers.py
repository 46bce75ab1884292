"""How the solid Earth answers the tidal potential, and what a gauge reads of that.

The Love numbers are those of the IERS Conventions (2010), section 7.1.1, without their small
dependence on latitude. They are complex, because the mantle lags a little.
"""

import erfa
import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.stations import Gauge, Station
from obspy_strain.core.units import METRES, STRAIN
from obspy_strain.processing.tides.constituents import tidal_lines
from obspy_strain.processing.tides.potential import EQUATORIAL_RADIUS, legendre

_DEGREE_2, _DEGREE_3 = (0.6078 - 0.0022j, 0.0847 - 0.0007j), (0.292, 0.015)  # h and l
_SIDEREAL_DAY = 86164.0905  # s
# In the diurnal band each number is L0 + sum L / (frequency - resonance), by eq. 6.9 and Table
# 7.1. The resonances, in cycles per sidereal day, are the Chandler wobble and the free nutations
# of the outer and the inner core. The second lies just above K1.
_RESONANCES = np.array([-0.0026010 - 0.0001361j, 1.0023181 + 0.000025j, 0.999026 + 0.000780j])
_DIURNAL = np.array(
    [
        [0.60671 - 0.2420e-2j, 0.84963e-1 - 0.7395e-3j],
        [-0.15777e-2 - 0.7630e-4j, -0.22107e-3 - 0.9646e-5j],
        [0.18053e-3 - 0.6292e-5j, -0.54710e-5 - 0.2990e-6j],
        [-0.18616e-5 + 0.1379e-6j, -0.29904e-7 - 0.7717e-8j],
    ]
)
_POLE = np.radians(89.999)  # where north and east still mean something


def love_numbers(degree: int, order: int, frequency: ArrayLike | None = None) -> Complexes:
    """h and l along the last axis; without a frequency in Hz, their values far from resonance."""
    if frequency is None or (degree, order) != (2, 1):
        return np.array(_DEGREE_2 if degree == 2 else _DEGREE_3, dtype=complex)
    distances = np.asarray(frequency)[..., None] * _SIDEREAL_DAY - _RESONANCES
    return _DIURNAL[0] + (1 / distances) @ _DIURNAL[1:]


def place_of(station: Station) -> tuple[float, float]:
    """Latitude and longitude in degrees, refusing a station that has none."""
    if station.latitude is None or station.longitude is None:
        raise InputError(
            f"the tide at {station.code} needs its latitude and longitude, not a distance"
        )
    return station.latitude, station.longitude


def horizontal_reading(gauge: Gauge, poisson_ratio: float = 0.25) -> Floats:
    """What a strain gauge near a free surface reads of (e_EE, e_NN, e_NE)."""
    weights = gauge.strain_weights
    vertical = -poisson_ratio / (1 - poisson_ratio) * weights[2, 2]
    return np.array([weights[1, 1] + vertical, weights[0, 0] + vertical, 2 * weights[0, 1]])


def _motion(degree: int, order: int, latitude: float, longitude: float) -> tuple[Complexes, ...]:
    """(e_EE, e_NN, e_NE) and displacement (north, east, down) for a C_nm of 1 m.

    Each has two columns, for h = 1 and for l = 1.
    """
    _, geocentric, radius = erfa.p2s(erfa.gd2gc(erfa.WGS84, 0.0, np.radians(latitude), 0.0))
    geocentric = np.clip(geocentric, -_POLE, _POLE)
    value, north = legendre(degree, order, geocentric)
    tangent, by_east = np.tan(geocentric), 1j * order / np.cos(geocentric)
    ee = by_east**2 * value - tangent * north
    nn = -degree * (degree + 1) * value - ee  # by Legendre's equation
    ne = by_east * (north + tangent * value)
    strain = np.array([[value, ee], [value, nn], [0, ne]]) / radius
    displacement = np.array([[0, north], [0, by_east * value], [-value, 0]])
    turn = np.exp(1j * order * np.radians(longitude))
    return strain * turn * radius / EQUATORIAL_RADIUS, displacement * turn


def strain_response(
    degree: int, order: int, place: tuple[float, float], frequency: float | None = None
) -> Complexes:
    """(e_EE, e_NN, e_NE) at a place for a C_nm of 1 m."""
    return _motion(degree, order, *place)[0] @ love_numbers(degree, order, frequency)


def has_tide(gauge: Gauge) -> bool:
    """Whether `gauge_response` knows this kind of gauge."""
    return gauge.units in (STRAIN, METRES)


def gauge_response(
    gauge: Gauge, degree: int, order: int, place: tuple[float, float], poisson_ratio: float = 0.25
) -> Complexes:
    """What a gauge reads for a C_nm of 1 m, as the factors of h and l."""
    strain, displacement = _motion(degree, order, *place)
    if gauge.units == METRES:
        return gauge.axis @ displacement
    return horizontal_reading(gauge, poisson_ratio) @ strain


def resonance(factors: Complexes) -> Complexes:
    """For each of the `tidal_lines`, what the core adds to a response with these factors."""
    lines = tidal_lines()
    change = (love_numbers(2, 1, lines.frequencies) - love_numbers(2, 1)) @ factors
    return np.where((lines.degrees == 2) & (lines.species == 1), change, 0)
