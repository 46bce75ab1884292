"""Subfaults, the division of a surface into them, and their place on the Earth."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy.geodetics import gps2dist_azimuth

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.geometry import EARTH_RADIUS
from obspy_strain.core.units import check_length, finite, positive, store_floats, within

MAX_SUBFAULTS = 100_000


def fault_axes(strike: float, dip: float) -> Floats:
    """Unit vectors along strike and down dip, as rows of (north, east, down)."""
    phi, delta = math.radians(strike), math.radians(dip)
    cos, sin, run = math.cos(phi), math.sin(phi), math.cos(delta)
    return np.array([[cos, sin, 0.0], [-run * sin, run * cos, math.sin(delta)]])


@dataclass(frozen=True)
class Subfault:
    """A rectangle whose centre lies `north` and `east` of the epicentre, at `depth` (all in m).

    `strike`, `dip` and `rake` are degrees as in Aki & Richards (2002), `length` is along strike
    and `width` down dip (m). `moment` is in N m; a negative one is slip against the rake.
    `opening` moves the two faces apart by so many m, as in a dike or a sill; it is no part of
    `moment`.

    The rupture front runs straight from the hypocentre, unless `on_fault` says how far the centre
    lies from it along strike and down dip (m) when a bent surface is laid flat.

    A published slip model may give each subfault its own `rupture_time` (s after the origin) and
    `rise_time` (s), which replace those of the fault, and the `rigidity` (Pa) that it assumed.
    """

    north: float
    east: float
    depth: float
    _: KW_ONLY
    strike: float
    dip: float
    rake: float
    length: float
    width: float
    moment: float = 0.0
    on_fault: tuple[float, float] | None = None
    opening: float = 0.0
    rupture_time: float | None = None
    rise_time: float | None = None
    rigidity: float | None = None

    def __post_init__(self) -> None:
        store_floats(self, "north", "east", "depth", "length", "width", "moment")
        store_floats(self, "strike", "dip", "rake", "opening")
        for name, least in (("rupture_time", -math.inf), ("rise_time", 0), ("rigidity", 1e6)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, within(name, value, least, math.inf))
        within("dip", self.dip, 0, 90)
        positive("length", self.length)
        positive("width", self.width)
        if self.on_fault is not None:
            if np.shape(self.on_fault) != (2,):
                raise InputError("on_fault must be (along strike, down dip), in m")
            place = tuple(finite("on_fault", value) for value in self.on_fault)
            object.__setattr__(self, "on_fault", place)

    def at(self, offsets: ArrayLike) -> Floats:
        """(north, east, depth) of places that lie (along strike, down dip) from the centre."""
        centre = np.array([self.north, self.east, self.depth])
        return centre + np.asarray(offsets) @ fault_axes(self.strike, self.dip)

    def rupture_distance(self, depth: float, offsets: ArrayLike = (0.0, 0.0)) -> Floats:
        """How far a front runs from a hypocentre at `depth` to the places of `at`, in m."""
        if self.on_fault is None:
            return np.asarray(np.linalg.norm(self.at(offsets) - (0, 0, depth), axis=-1))
        return np.asarray(np.linalg.norm(np.add(self.on_fault, offsets), axis=-1))

    def piece(self, row: int, column: int, count: int) -> "Subfault":
        """One of the `count` by `count` equal pieces, counted from the top and along strike."""
        along = ((column + 0.5) / count - 0.5) * self.length
        down = ((row + 0.5) / count - 0.5) * self.width
        north, east, depth = self.at((along, down)).tolist()
        flat = self.on_fault
        return replace(
            self,
            north=north,
            east=east,
            depth=depth,
            length=self.length / count,
            width=self.width / count,
            moment=self.moment / count**2,
            on_fault=None if flat is None else (flat[0] + along, flat[1] + down),
        )


def check_count(name: str, count: Any) -> None:
    """Refuse what is not a whole number from 1 up."""
    if not isinstance(count, Integral) or isinstance(count, bool) or int(count) < 1:
        raise InputError(f"{name} must be a whole number from 1 up, not {count!r}")


def _by_row(name: str, values: Any, rows: int) -> Floats:
    if np.ndim(values) == 0:
        return np.full(rows, finite(name, values))
    if len(values) != rows:
        raise InputError(f"{name} lists {len(values)} values for {rows} rows; give one for each")
    return np.array([finite(name, value) for value in values])


def divide_surface(
    depth: float,
    angles: tuple[float, ArrayLike, ArrayLike],
    size: tuple[float, ArrayLike],
    shape: tuple[int, int],
    hypocentre_at: tuple[float, float],
) -> list[Subfault]:
    """The subfaults of `FiniteFault.from_grid`, for a hypocentre at `depth`."""
    (strike, dip, rake), (length, width), (rows, columns) = angles, size, shape
    depth = finite("depth", depth)
    check_count("rows", rows)
    check_count("columns", columns)
    if rows * columns > MAX_SUBFAULTS:
        raise LimitError(f"{rows} rows by {columns} columns pass the limit of {MAX_SUBFAULTS}")
    if np.shape(hypocentre_at) != (2,):
        raise InputError("hypocentre_at must be two fractions: of the length, and of the width")
    first, top = (within("hypocentre_at", fraction, 0, 1) for fraction in hypocentre_at)
    dips, rakes = _by_row("dip", dip, rows), _by_row("rake", rake, rows)
    widths = _by_row("width", width, rows) / (1 if np.ndim(width) else rows)
    positive("width", widths.min().item())
    check_length("width", widths.sum(), usual=500)
    check_length("length", positive("length", length), usual=500)

    axes = np.array([fault_axes(finite("strike", strike), within("dip", d, 0, 90)) for d in dips])
    edges = np.cumsum([0, *widths]) - top * widths.sum()
    profile = np.cumsum([np.zeros(3), *(axes[:, 1] * widths[:, None])], axis=0)
    profile += np.array([0, 0, depth]) - [np.interp(0, edges, part) for part in profile.T]
    if profile[0, 2] < -1:
        raise InputError(
            f"the fault's top edge is {-profile[0, 2]:.0f} m above the surface; narrow the fault, "
            f"or put the hypocentre deeper than {depth:g} m or nearer the top"
        )
    return [
        Subfault(
            *(profile[row : row + 2].mean(axis=0) + along * axes[row, 0]).tolist(),
            strike=strike,
            dip=dips[row].item(),
            rake=rakes[row].item(),
            length=length / columns,
            width=widths[row].item(),
            on_fault=(along, edges[row : row + 2].mean()),
        )
        for row in range(rows)
        for along in ((np.arange(columns) + 0.5) / columns - first) * length
    ]


def offset_from(epicentre: Any, latitude: float, longitude: float) -> Floats:
    """(north, east) in m of a place that keeps its WGS84 distance and azimuth from an epicentre."""
    distance, azimuth, _ = gps2dist_azimuth(
        epicentre.latitude, epicentre.longitude, latitude, longitude
    )
    return distance * fault_axes(azimuth, 0)[0, :2]


def geographic(epicentre: Any, north: float, east: float) -> tuple[float, float]:
    """Latitude and longitude in degrees: the reverse of `offset_from`."""
    wanted = np.array([north, east])
    aim = wanted.copy().astype(float)
    # ObsPy has no forward geodesic. The sphere's is right to 0.7%, and so is each correction.
    for _ in range(4):
        place = _on_sphere(epicentre, *aim / EARTH_RADIUS)
        aim += wanted - offset_from(epicentre, *place)
    return place


def _on_sphere(epicentre: Any, north: float, east: float) -> tuple[float, float]:
    arc, azimuth = math.hypot(north, east), math.atan2(east, north)
    cos, sin = (f(math.radians(epicentre.latitude)) for f in (math.cos, math.sin))
    poleward = math.sin(arc) * math.cos(azimuth)
    x, y = math.cos(arc) * cos - poleward * sin, math.sin(arc) * math.sin(azimuth)
    latitude = math.degrees(math.atan2(math.cos(arc) * sin + poleward * cos, math.hypot(x, y)))
    return latitude, (epicentre.longitude + math.degrees(math.atan2(y, x)) + 180) % 360 - 180
