"""The tide's lines and its named constituents: their frequencies and astronomical arguments."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, suggest
from obspy_strain.processing.tides.potential import legendre

LINES_FILE = Path(__file__).with_name("tidal_lines.csv")

_J2000, _CENTURY = 946728000.0, 36525 * 86400.0  # s after 1970; s
# Degrees at J2000 and degrees per century: the mean longitudes of the Moon, the Sun, the lunar
# perigee, the negative of the lunar node, and the perihelion.
_MOON, _SUN = np.array([218.3165, 481267.8813]), np.array([280.4665, 36000.7698])
_PERIGEE, _NODE = np.array([83.3532, 4069.0137]), np.array([-125.0445, 1934.1363])
_PERIHELION = np.array([282.9373, 1.7195])
_LUNAR_TIME = np.array([180.0, 360.0 * 36525]) - _MOON + _SUN
_ANGLES = np.array([_LUNAR_TIME, _MOON, _SUN, _PERIGEE, _NODE, _PERIHELION])


def doodson_angles(times: Floats) -> Floats:
    """Lunar time at Greenwich and the five longitudes (rows, radians) at times in s after 1970."""
    return np.radians(_ANGLES[:, :1] + _ANGLES[:, 1:] * (times - _J2000) / _CENTURY)


def frequency_of(multiples: ArrayLike) -> Floats:
    """In Hz, for Doodson's multiples of the six angles along the last axis."""
    return np.asarray(multiples) @ _ANGLES[:, 1] / 360 / _CENTURY


class Lines(NamedTuple):
    """Lines of the potential: each adds its amplitude (m) times exp(i multiples . angles) to C_nm.

    The order m, or species, is the first of the multiples.
    """

    degrees: np.ndarray
    multiples: np.ndarray
    amplitudes: Complexes

    @property
    def species(self) -> np.ndarray:
        """Cycles a day, roughly."""
        return self.multiples[:, 0]

    @property
    def frequencies(self) -> Floats:
        """In Hz."""
        return frequency_of(self.multiples)


@cache
def tidal_lines() -> Lines:
    """Every line of degree 2 and 3 down to 2e-4 of M2, the permanent tide among them."""
    table = np.loadtxt(LINES_FILE, delimiter=",", skiprows=1)
    multiples = np.pad(table[:, 1:6], ((0, 0), (0, 1))).astype(int)
    amplitudes: Any = table[:, 6] * np.exp(1j * np.radians(table[:, 7]))
    return Lines(table[:, 0].astype(int), multiples, amplitudes)


@cache
def _line_with(multiples: tuple[int, ...]) -> int:
    lines = tidal_lines()
    return int(np.argmax((lines.multiples[:, :5] == multiples).all(axis=1) * abs(lines.amplitudes)))


class Wave(NamedTuple):
    """A constituent: Doodson's multiples of the six angles, and a phase in degrees."""

    name: str
    multiples: tuple[int, int, int, int, int, int]
    phase: float

    @property
    def frequency(self) -> float:
        """In Hz."""
        return float(frequency_of(self.multiples))

    @property
    def species(self) -> int:
        """Cycles a day, roughly."""
        return self.multiples[0]

    @property
    def line(self) -> int:
        """Its place among the `tidal_lines`."""
        return _line_with(self.multiples[:5])

    @property
    def equilibrium(self) -> complex:
        """The amplitude of its line in m, with the phase counted from its own argument."""
        phase = self.phase + self.multiples[5] * _PERIHELION[0]
        return complex(tidal_lines().amplitudes[self.line] * np.exp(-1j * np.radians(phase)))

    def to_local(self, latitude: float, longitude: float) -> complex:
        """The factor that turns a phase at Greenwich into one against the local potential.

        That changes sign with latitude: at the equator for diurnal tides, as in SPOTL's tables.
        """
        degree = tidal_lines().degrees[self.line]
        shape = legendre(degree, self.species, np.radians(latitude))[0]
        sign = -1 if shape * self.equilibrium.real < 0 else 1
        return complex(sign * np.exp(-1j * self.species * np.radians(longitude)))


# Of two that a record cannot tell apart the earlier is kept, so within each species they stand in
# order of size in the tidal potential. S1 is mostly the weather's.
SHORT_PERIOD = (
    Wave("M2", (2, 0, 0, 0, 0, 0), 0),
    Wave("K1", (1, 1, 0, 0, 0, 0), 90),
    Wave("S2", (2, 2, -2, 0, 0, 0), 0),
    Wave("O1", (1, -1, 0, 0, 0, 0), -90),
    Wave("P1", (1, 1, -2, 0, 0, 0), -90),
    Wave("N2", (2, -1, 0, 1, 0, 0), 0),
    Wave("K2", (2, 2, 0, 0, 0, 0), 0),
    Wave("Q1", (1, -2, 0, 1, 0, 0), -90),
    Wave("NU2", (2, -1, 2, -1, 0, 0), 0),
    Wave("J1", (1, 2, 0, -1, 0, 0), 90),
    Wave("NO1", (1, 0, 0, 1, 0, 0), 90),
    Wave("MU2", (2, -2, 2, 0, 0, 0), 0),
    Wave("L2", (2, 1, 0, -1, 0, 0), 180),
    Wave("T2", (2, 2, -3, 0, 0, 1), 0),
    Wave("2N2", (2, -2, 0, 2, 0, 0), 0),
    Wave("OO1", (1, 3, 0, 0, 0, 0), 90),
    Wave("RHO1", (1, -2, 2, -1, 0, 0), -90),
    Wave("M3", (3, 0, 0, 0, 0, 0), 180),
    Wave("SIG1", (1, -3, 2, 0, 0, 0), -90),
    Wave("PI1", (1, 1, -3, 0, 0, 1), -90),
    Wave("2Q1", (1, -3, 0, 2, 0, 0), -90),
    Wave("PHI1", (1, 1, 2, 0, 0, 0), 90),
    Wave("LDA2", (2, 1, -2, 1, 0, 0), 180),
    Wave("EPS2", (2, -3, 2, 1, 0, 0), 0),
    Wave("ETA2", (2, 3, 0, -1, 0, 0), 0),
    Wave("CHI1", (1, 0, 2, -1, 0, 0), 90),
    Wave("THE1", (1, 2, -2, 1, 0, 0), 90),
    Wave("S1", (1, 1, -1, 0, 0, 1), 90),
    Wave("PSI1", (1, 1, 1, 0, 0, -1), 90),
)
# Fitted only by name: at these periods drift and hydrology are larger, and would be taken instead.
LONG_PERIOD = (
    Wave("MF", (0, 2, 0, 0, 0, 0), 0),
    Wave("MM", (0, 1, 0, -1, 0, 0), 0),
    Wave("SSA", (0, 0, 2, 0, 0, 0), 0),
)
WAVES = {wave.name: wave for wave in SHORT_PERIOD + LONG_PERIOD}


def waves_named(names: Iterable[str]) -> list[Wave]:
    """The constituents with these names, in any case, largest first."""
    wanted = {str(name).upper() for name in ([names] if isinstance(names, str) else names)}
    for name in sorted(wanted - set(WAVES)):
        hint = suggest(name, map(str.lower, WAVES))
        raise InputError(f"unknown tidal constituent {name!r}; {hint}")
    return [wave for wave in WAVES.values() if wave.name in wanted]
