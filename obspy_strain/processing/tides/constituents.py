"""The tidal constituents: their frequencies, astronomical arguments and nodal modulation."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, suggest

_J2000, _CENTURY = 946728000.0, 36525 * 86400.0  # s after 1970; s
# Degrees at J2000 and degrees per century: the mean longitudes of the Moon, the Sun, the lunar
# perigee, the negative of the lunar node, and the perihelion.
_MOON, _SUN = np.array([218.3165, 481267.8813]), np.array([280.4665, 36000.7698])
_PERIGEE, _NODE = np.array([83.3532, 4069.0137]), np.array([-125.0445, 1934.1363])
_PERIHELION = np.array([282.9373, 1.7195])
_LUNAR_TIME = np.array([180.0, 360.0 * 36525]) - _MOON + _SUN
_ANGLES = np.array([_LUNAR_TIME, _MOON, _SUN, _PERIGEE, _NODE, _PERIHELION])

# The factor f = f0 + f1 cos N + f2 cos 2N and the angle u = u1 sin N + u2 sin 2N (degrees) by
# which the longitude N of the Moon's node modulates a constituent, and those like it.
_NODAL = {
    "": (1.0, 0.0, 0.0, 0.0, 0.0),
    "MM": (1.0, -0.130, 0.001, 0.0, 0.0),
    "MF": (1.043, 0.414, -0.004, -23.7, 2.7),
    "O1": (1.009, 0.187, -0.015, 10.8, -1.3),
    "K1": (1.006, 0.115, -0.009, -8.9, 0.7),
    "J1": (1.013, 0.168, -0.017, -12.9, 1.3),
    "OO1": (1.103, 0.650, 0.032, -36.7, 4.0),
    "M2": (1.0, -0.037, 0.0, -2.1, 0.0),
    "K2": (1.024, 0.286, 0.008, -17.7, 0.7),
    "M3": (1.0, -0.056, 0.0, -3.2, 0.0),
}


class Wave(NamedTuple):
    """A constituent: Doodson's multiples of the six angles, and a phase in degrees."""

    name: str
    multiples: tuple[int, int, int, int, int, int]
    phase: float
    modulated_like: str

    @property
    def frequency(self) -> float:
        """In Hz."""
        return float(self.multiples @ _ANGLES[:, 1] / 360 / _CENTURY)

    def phasor(self, times: Floats, nodal: bool) -> Complexes:
        """exp(i argument) at Greenwich, for times in s after 1970."""
        centuries = (times - _J2000) / _CENTURY
        start, rate = self.multiples @ _ANGLES
        argument = start + self.phase + rate * centuries
        if not nodal:
            return np.exp(1j * np.radians(argument))
        node = -np.radians(_NODE[0] + _NODE[1] * centuries)
        f0, f1, f2, u1, u2 = _NODAL[self.modulated_like]
        argument += u1 * np.sin(node) + u2 * np.sin(2 * node)
        return (f0 + f1 * np.cos(node) + f2 * np.cos(2 * node)) * np.exp(1j * np.radians(argument))


# Of two that a record cannot tell apart the earlier is kept, so within each species they stand in
# order of size in the tidal potential. S1 is mostly the weather's.
SHORT_PERIOD = (
    Wave("M2", (2, 0, 0, 0, 0, 0), 0, "M2"),
    Wave("K1", (1, 1, 0, 0, 0, 0), 90, "K1"),
    Wave("S2", (2, 2, -2, 0, 0, 0), 0, ""),
    Wave("O1", (1, -1, 0, 0, 0, 0), -90, "O1"),
    Wave("P1", (1, 1, -2, 0, 0, 0), -90, ""),
    Wave("N2", (2, -1, 0, 1, 0, 0), 0, "M2"),
    Wave("K2", (2, 2, 0, 0, 0, 0), 0, "K2"),
    Wave("Q1", (1, -2, 0, 1, 0, 0), -90, "O1"),
    Wave("NU2", (2, -1, 2, -1, 0, 0), 0, "M2"),
    Wave("J1", (1, 2, 0, -1, 0, 0), 90, "J1"),
    Wave("NO1", (1, 0, 0, 1, 0, 0), 90, "J1"),
    Wave("MU2", (2, -2, 2, 0, 0, 0), 0, "M2"),
    Wave("L2", (2, 1, 0, -1, 0, 0), 180, "M2"),
    Wave("T2", (2, 2, -3, 0, 0, 1), 0, ""),
    Wave("2N2", (2, -2, 0, 2, 0, 0), 0, "M2"),
    Wave("OO1", (1, 3, 0, 0, 0, 0), 90, "OO1"),
    Wave("RHO1", (1, -2, 2, -1, 0, 0), -90, "O1"),
    Wave("M3", (3, 0, 0, 0, 0, 0), 180, "M3"),
    Wave("SIG1", (1, -3, 2, 0, 0, 0), -90, "O1"),
    Wave("PI1", (1, 1, -3, 0, 0, 1), -90, ""),
    Wave("2Q1", (1, -3, 0, 2, 0, 0), -90, "O1"),
    Wave("PHI1", (1, 1, 2, 0, 0, 0), 90, ""),
    Wave("LDA2", (2, 1, -2, 1, 0, 0), 180, "M2"),
    Wave("EPS2", (2, -3, 2, 1, 0, 0), 0, "M2"),
    Wave("ETA2", (2, 3, 0, -1, 0, 0), 0, "K2"),
    Wave("CHI1", (1, 0, 2, -1, 0, 0), 90, "J1"),
    Wave("THE1", (1, 2, -2, 1, 0, 0), 90, "J1"),
    Wave("S1", (1, 1, -1, 0, 0, 1), 90, ""),
    Wave("PSI1", (1, 1, 1, 0, 0, -1), 90, ""),
)
# Fitted only by name: at these periods drift and hydrology are larger, and would be taken instead.
LONG_PERIOD = (
    Wave("MF", (0, 2, 0, 0, 0, 0), 0, "MF"),
    Wave("MM", (0, 1, 0, -1, 0, 0), 0, "MM"),
    Wave("SSA", (0, 0, 2, 0, 0, 0), 0, ""),
)
WAVES = {wave.name: wave for wave in SHORT_PERIOD + LONG_PERIOD}


def waves_named(names: Iterable[str]) -> list[Wave]:
    """The constituents with these names, in any case, largest first."""
    wanted = {str(name).upper() for name in ([names] if isinstance(names, str) else names)}
    for name in sorted(wanted - set(WAVES)):
        hint = suggest(name, map(str.lower, WAVES))
        raise InputError(f"unknown tidal constituent {name!r}; {hint}")
    return [wave for wave in WAVES.values() if wave.name in wanted]
