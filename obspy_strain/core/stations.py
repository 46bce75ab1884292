"""Gauges, and the stations that hold them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias

import numpy as np
from obspy import Inventory

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest
from obspy_strain.core.units import (
    METRES,
    PASCALS,
    RADIANS,
    STRAIN,
    check_length,
    finite,
    store_floats,
    within,
)

#: The kinds of gauge, with the units of what they sense.
UNITS = {
    **dict.fromkeys(["linear", "areal", "volume", "tensor"], STRAIN),
    "displacement": METRES,
    "tilt": RADIANS,
    "rotation": RADIANS,
    "pressure": PASCALS,
}
KINDS = tuple(UNITS)
ORIENTED = ("linear", "displacement", "tilt", "rotation")  # the kinds that have a direction
AXES = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}  # azimuth and dip


def direction(azimuth: float, dip: float) -> Floats:
    """Unit vector (north, east, down) of degrees clockwise from north and down from horizontal."""
    a, d = math.radians(azimuth), math.radians(dip)
    vector = np.array([math.cos(d) * math.cos(a), math.cos(d) * math.sin(a), math.sin(d)])
    return np.where(np.abs(vector) < 1e-15, 0.0, vector)


def _angles(kind: str, component: str | tuple[float, float]) -> dict[str, Any]:
    if isinstance(component, str) and component.upper() in AXES:
        component = AXES[component.upper()]
    if isinstance(component, str) or np.shape(component) != (2,):
        raise InputError(f"a {kind} component is Z, N or E, or (azimuth, dip), not {component!r}")
    return {"azimuth": component[0], "dip": component[1]}


def _check_code(name: str, code: Any) -> None:
    if not isinstance(code, str) or "." in code or not code.isprintable():
        raise InputError(f"a {name} code must be text without dots, not {code!r}")


@dataclass(frozen=True)
class Gauge:
    """What one channel measures. Build it with `linear`, `areal`, `volume`, `tensor`,
    `displacement`, `tilt`, `rotation` or `pressure`.

    Extension is positive. `instrument` is an `Instrument` or its name; without one the channel
    gives plain strain, metres, radians or pascals. `location` and `depth` (m) replace those of the
    station.

    A strain gauge with a `coupling` (a, b, c) reads ``a (e_EE + e_NN) + b (e_EE - e_NN) + c 2
    e_EN`` whatever its direction, as a calibration finds it to. A linear gauge with a `route`
    follows those corners, in m north, east and down from the station; `Fibre` makes such gauges.
    """

    code: str
    kind: str
    _: KW_ONLY
    azimuth: float = 0.0
    dip: float = 0.0
    length: float = 0.0
    component: str = ""
    instrument: Any = None
    location: str | None = None
    depth: float | None = None
    coupling: tuple[float, float, float] | None = None
    route: tuple[tuple[float, float, float], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        _check_code("channel", self.code)
        _check_code("location", self.location or "")
        if self.kind not in KINDS:
            raise InputError(f"unknown kind of gauge {self.kind!r}; {suggest(self.kind, KINDS)}")
        store_floats(self, "azimuth", "dip", "length")
        finite("depth", self.depth or 0)
        within("dip", self.dip, -90, 90)
        if within("length", self.length, 0, math.inf) and self.kind != "linear":
            raise InputError(f"only a linear gauge has a length, and {self.code} is {self.kind}")
        if self.kind == "tensor" and (len(self.component) != 2 or set(self.component) - set(AXES)):
            raise InputError(f"a tensor component is two of Z, N and E, not {self.component!r}")
        if self.kind == "tilt" and self.dip:
            raise InputError(f"tilt is toward an azimuth, and {self.code} has a dip; use rotation")
        if self.route and not (self.length and np.shape(self.route)[1:] == (3,)):
            raise InputError("a route lists the corners of a linear gauge that has a length")
        if self.coupling is not None:
            if self.units != STRAIN or self.length or np.shape(self.coupling) != (3,):
                raise InputError(
                    f"the coupling of {self.code} must be three numbers (areal, gamma1, gamma2), "
                    "and only a strain gauge with no length has one"
                )
            coupling = tuple(finite("coupling", value) for value in self.coupling)
            object.__setattr__(self, "coupling", coupling)

    @classmethod
    def linear(
        cls,
        code: str,
        azimuth: float,
        dip: float = 0.0,
        length: float = 0.0,
        instrument: Any = None,
        **place: Any,
    ) -> "Gauge":
        """Extension along an azimuth (degrees clockwise from north) and a dip (degrees down).

        A `length` in m averages along a baseline whose middle is at the station.
        """
        return cls(
            code, "linear", azimuth=azimuth, dip=dip, length=length, instrument=instrument, **place
        )

    @classmethod
    def areal(cls, code: str, instrument: Any = None, **place: Any) -> "Gauge":
        """Areal strain, e_NN + e_EE."""
        return cls(code, "areal", instrument=instrument, **place)

    @classmethod
    def volume(cls, code: str, instrument: Any = None, **place: Any) -> "Gauge":
        """Dilatation of the rock, e_NN + e_EE + e_ZZ."""
        return cls(code, "volume", instrument=instrument, **place)

    @classmethod
    def tensor(cls, code: str, component: str, instrument: Any = None, **place: Any) -> "Gauge":
        """One tensor component, such as "NE" (half the engineering shear) or "ZN"; Z is up."""
        return cls(code, "tensor", component=str(component).upper(), instrument=instrument, **place)

    @classmethod
    def displacement(
        cls, code: str, component: str | tuple[float, float], instrument: Any = None, **place: Any
    ) -> "Gauge":
        """Displacement along "Z" (up), "N", "E", or (azimuth, dip) in degrees."""
        angles = _angles("displacement", component)
        return cls(code, "displacement", **angles, instrument=instrument, **place)

    @classmethod
    def tilt(cls, code: str, azimuth: float, instrument: Any = None, **place: Any) -> "Gauge":
        """Tilt in rad, positive where the ground rises toward `azimuth` (degrees from north).

        It is the slope of the upward displacement: geometry alone, without the acceleration and
        the change of gravity that a pendulum also feels.
        """
        return cls(code, "tilt", azimuth=azimuth, instrument=instrument, **place)

    @classmethod
    def rotation(
        cls, code: str, component: str | tuple[float, float], instrument: Any = None, **place: Any
    ) -> "Gauge":
        """Rotation in rad about "Z" (up), "N", "E", or (azimuth, dip) in degrees.

        It is half the curl of the displacement, anticlockwise seen from the tip of the axis.
        """
        return cls(
            code, "rotation", **_angles("rotation", component), instrument=instrument, **place
        )

    @classmethod
    def pressure(cls, code: str, instrument: Any = None, **place: Any) -> "Gauge":
        """Pressure in the water or on the sea floor, in Pa, with compression positive."""
        return cls(code, "pressure", instrument=instrument, **place)

    @property
    def units(self) -> str:
        """Units of the ground motion that it senses."""
        return UNITS[self.kind]

    @property
    def axis(self) -> Floats:
        """Unit vector along the gauge: north, east, down."""
        return direction(self.azimuth, self.dip)

    @property
    def corners(self) -> Floats:
        """The ends and bends of its baseline, as rows of m north, east and down of the station."""
        return np.array(self.route or np.outer([-0.5, 0.5], self.axis) * self.length)

    @property
    def strain_weights(self) -> Floats:
        """The symmetric matrix W (north, east, down) for which the gauge reads ``sum(W * e)``."""
        if self.coupling is not None:
            areal, gamma1, gamma2 = self.coupling
            return np.array([[areal - gamma1, gamma2, 0], [gamma2, areal + gamma1, 0], [0, 0, 0]])
        if self.kind == "linear":
            return np.outer(axis := self.axis, axis)
        if self.kind == "tensor":
            outer = np.outer(*(direction(*AXES[letter]) for letter in self.component))
            return (outer + outer.T) / 2
        horizontal = float(self.units == STRAIN)
        return np.diag([horizontal, horizontal, float(self.kind == "volume")])


@dataclass(frozen=True)
class Station:
    """Gauges at one place. `code` is "NET.STA" or "NET.STA.LOC", and `depth` is in m.

    Give `latitude` and `longitude` (geographic degrees), or `distance` (m) and `azimuth` (degrees)
    from the epicentre. In the second case north is the same at both ends in flat media.
    """

    code: str
    gauges: Sequence[Gauge]
    latitude: float | None = None
    longitude: float | None = None
    depth: float = 0.0
    _: KW_ONLY
    distance: float | None = None
    azimuth: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.code, str) or self.code.count(".") not in (1, 2):
            raise InputError(f"a station code is NET.STA or NET.STA.LOC, not {self.code!r}")
        _check_code("station", self.code.replace(".", ""))
        gauges = tuple(self.gauges) if isinstance(self.gauges, Iterable) else (self.gauges,)
        if not gauges or not all(isinstance(gauge, Gauge) for gauge in gauges):
            raise InputError(f"station {self.code} needs a list of one or more Gauge objects")
        object.__setattr__(self, "gauges", gauges)
        store_floats(self, "depth")
        place = (self.latitude, self.longitude, self.distance, self.azimuth)
        given = [value is not None for value in place]
        if given == [True, True, False, False]:
            within("latitude", self.latitude, -90, 90)
            within("longitude", self.longitude, -360, 360)
            store_floats(self, "latitude", "longitude")
        elif given == [False, False, True, True]:
            check_length("distance", within("distance", self.distance, 0, math.inf))
            store_floats(self, "distance", "azimuth")
        else:
            raise InputError(
                f"station {self.code} needs either latitude and longitude, or distance and azimuth"
            )

    @classmethod
    def from_inventory(
        cls, inventory: Inventory, code: str | None = None, time: Any = None
    ) -> "Station":
        """The strain and seismometer channels of one station in an Inventory, as ground motion.

        `code` is "NET.STA", or "NET.STA.LOC.CHA" with wildcards, and `time` picks the epoch.
        The gauges get no instrument: they match records whose response has been removed.
        """
        from obspy_strain.core.inventory import stations_in

        found = stations_in(inventory, code, time)
        if len(found) > 1:
            codes = ", ".join(station.code for station in found[:10])
            raise InputError(f"the inventory has {len(found)} stations ({codes}); pass code=")
        return found[0]

    def codes(self, gauge: Gauge) -> tuple[str, str, str, str]:
        """Network, station, location and channel code of one of its gauges."""
        network, station, location = f"{self.code}.".split(".")[:3]
        return network, station, location if gauge.location is None else gauge.location, gauge.code

    def depth_of(self, gauge: Gauge) -> float:
        """Depth in m of one of its gauges."""
        return self.depth if gauge.depth is None else gauge.depth


Stations: TypeAlias = Station | Iterable[Station] | Inventory


def as_stations(stations: Stations, time: Any = None) -> list[Station]:
    """A list from one Station, several, or an Inventory as it stood at `time`."""
    if isinstance(stations, Inventory):
        from obspy_strain.core.inventory import stations_in

        return stations_in(stations, None, time)
    found: list[Any] = []
    given: Any = stations if isinstance(stations, Iterable) else [stations]
    for each in given:
        found += each if hasattr(each, "gauge_length") else [each]  # a Fibre among stations
    if not found or not all(isinstance(station, Station) for station in found):
        raise InputError("stations must be a Station, a list of one or more, or an Inventory")
    return found
