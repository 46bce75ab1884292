"""An optical fibre as a row of gauges, for distributed acoustic sensing."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream, UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.stations import Gauge, Station
from obspy_strain.core.units import STRAIN, positive, store_floats, within
from obspy_strain.instruments.instrument import Instrument

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CHANNELS = 100_000  # their numbers must fit the five letters of a station code
CHANNEL = "HSF"
RATE = Instrument((), (0,), name="d/dt", input_units=STRAIN, output_units=f"{STRAIN}/s")
_EQUATOR, _ECCENTRICITY = 6378137.0, 0.00669437999014  # of WGS84; the second is squared
_SHORTEST = 1e-4  # m; a leg of the route that is shorter has no direction


@dataclass(frozen=True)
class FibreChannel(Station):
    """A station on a fibre, `along` m from its start.

    If `rate`, `synthesize` gives it strain rate. That is no instrument of its gauge, because
    inversions turn such records back into strain and must model them so.
    """

    _: KW_ONLY
    along: float = 0.0
    rate: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Fibre:
    """A fibre that runs straight from each surveyed point to the next. It serves as stations do.

    `code` is "NET.NAME". `latitudes` and `longitudes` are in degrees and `depths` in m below the
    surface; each is a list, or one value for the whole route (as for a vertical borehole).

    Channels lie `spacing` m apart along the fibre, from half a `gauge_length` (m) after its start
    to as much before its end. Each reads the mean extension along that length of fibre, round any
    bends in it: plain strain, or with `rate` strain per second. The fibre is taken to be perfectly
    coupled. Channel 12 has the id "NET.00012.NAME.HSF", and ``stats.distance`` is its distance
    along the fibre in m. Indexing and iterating give a `Station` for each channel.
    """

    code: str
    latitudes: ArrayLike
    longitudes: ArrayLike
    depths: ArrayLike = 0.0
    spacing: float = 2.0
    gauge_length: float = 10.0
    _: KW_ONLY
    rate: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.code, str) or self.code.count(".") != 1:
            raise InputError(f"a fibre's code is NET.NAME, not {self.code!r}")
        positive("spacing", self.spacing)
        within("gauge_length", self.gauge_length, 0, math.inf)
        store_floats(self, "spacing", "gauge_length")
        route = _checked_route(self.latitudes, self.longitudes, self.depths)
        for name, values in zip(("latitudes", "longitudes", "depths"), route, strict=True):
            object.__setattr__(self, name, values)
        if self.length < max(self.gauge_length, _SHORTEST) - 1e-6:
            raise InputError(
                f"fibre {self.code} is {self.length:g} m long, which holds no gauge of "
                f"{self.gauge_length:g} m; give two or more points of its route, in degrees"
            )
        if len(self) > MAX_CHANNELS:
            raise LimitError(
                f"{self.length:.0f} m of fibre at a spacing of {self.spacing:g} m make {len(self)} "
                f"channels, and the limit is {MAX_CHANNELS}; use a larger spacing"
            )

    @cached_property
    def _route(self) -> tuple[Floats, Floats]:
        """The distance along the fibre of each bend or end, and its `_points`."""
        points = _points(*np.array([self.latitudes, self.longitudes, self.depths]))
        moved = np.linalg.norm(np.diff(points, axis=0), axis=1) >= _SHORTEST
        points = points[np.append(True, moved)]
        legs = np.diff(points, axis=0)
        lengths = np.linalg.norm(legs, axis=1)
        turns = np.diff(legs / lengths[:, None], axis=0, prepend=9, append=9)
        bends = np.abs(turns).max(axis=1) > 1e-9 if len(legs) else [True]
        return np.append(0, np.cumsum(lengths))[bends], points[bends]

    @property
    def length(self) -> float:
        """Of the whole route, in m."""
        return float(self._route[0][-1])

    def __len__(self) -> int:
        return math.floor((self.length - self.gauge_length + 1e-6) / self.spacing) + 1

    @property
    def distances(self) -> Floats:
        """Of the middle of each channel from the start of the fibre, in m."""
        return self.gauge_length / 2 + self.spacing * np.arange(len(self))

    def __iter__(self) -> Iterator[Station]:
        return iter(self._channels)

    def __getitem__(self, index: Any) -> Any:
        return self._channels[index]

    def _at(self, along: Floats) -> Floats:
        return np.stack([np.interp(along, self._route[0], x) for x in self._route[1].T], -1)

    @cached_property
    def _channels(self) -> list[Station]:
        network, name = self.code.split(".")
        bends, points = self._route
        # A gauge with no length takes its direction from a short one.
        reach = np.array([[-0.5], [0.5]]) * (self.gauge_length or 10 * _SHORTEST) + self.distances
        middles, (starts, ends) = self._at(self.distances), self._at(reach)
        firsts, stops = np.searchsorted(bends, reach + np.array([[_SHORTEST], [-_SHORTEST]]))
        latitudes, longitudes, axes = _on_ellipsoid(middles[:, :3])
        channels: list[Station] = []
        for i, along in enumerate(self.distances.tolist()):
            corners = np.vstack([starts[i], points[max(firsts[i], 1) : stops[i]], ends[i]])
            corners -= middles[i]
            gauge = self._gauge(np.column_stack([corners[:, :3] @ axes[i], corners[:, 3]]))
            place = latitudes[i], longitudes[i], middles[i, 3]
            channels.append(
                FibreChannel(
                    f"{network}.{i:05d}.{name}", [gauge], *place, along=along, rate=self.rate
                )
            )
        return channels

    def _gauge(self, corners: Floats) -> Gauge:
        north, east, down = corners[-1] - corners[0]
        azimuth = math.degrees(math.atan2(east, north)) % 360
        dip = math.degrees(math.atan2(down, math.hypot(north, east)))
        route = tuple(map(tuple, corners.tolist())) if self.gauge_length else ()
        return Gauge.linear(CHANNEL, azimuth, dip, self.gauge_length, route=route)

    def plot(
        self, stream: Stream | None = None, ax: Any = None, *, origin: UTCDateTime | None = None
    ) -> "Figure":
        """Draw the fibre's traces in `stream` as a section, or with no stream its route.

        Time counts from `origin`, by default the first sample.
        """
        from obspy_strain.synthetics import fibre_figure

        if stream is None:
            return fibre_figure.plot_route(self, ax)
        return fibre_figure.plot_section(self, stream, ax, origin)

    def __repr__(self) -> str:
        return (
            f"Fibre({self.code!r}, {self.length:.6g} m, {len(self)} channels, "
            f"spacing={self.spacing:g}, gauge_length={self.gauge_length:g}, rate={self.rate})"
        )


def _checked_route(*given: ArrayLike) -> Floats:
    try:
        route = np.array(np.broadcast_arrays(*np.atleast_1d(*given)), float)
    except (TypeError, ValueError):
        route = np.empty(0)
    if route.ndim != 2 or not route.size:
        raise InputError(
            "latitudes, longitudes and depths must be lists of numbers of one length, or single "
            "numbers"
        )
    if len(bad := np.flatnonzero(~np.isfinite(route).all(axis=0))):
        raise InputError(f"point {bad[0]} of the route is not finite; leave out unsurveyed points")
    within("latitudes", route[0, np.abs(route[0]).argmax()].item(), -90, 90)
    within("longitudes", route[1, np.abs(route[1]).argmax()].item(), -360, 360)
    route.flags.writeable = False
    return route


def _points(latitudes: Floats, longitudes: Floats, depths: Floats) -> Floats:
    """Rows of x, y and z from the Earth's centre to the surface above each point, and its depth."""
    lat, lon = np.radians(latitudes), np.radians(longitudes)
    normal = _EQUATOR / np.sqrt(1 - _ECCENTRICITY * np.sin(lat) ** 2)
    outward, z = normal * np.cos(lat), normal * (1 - _ECCENTRICITY) * np.sin(lat)
    return np.column_stack([outward * np.cos(lon), outward * np.sin(lon), z, depths])


def _on_ellipsoid(xyz: Floats) -> tuple[Floats, Floats, Floats]:
    """Latitudes and longitudes in degrees, and north and east as the columns of (points, 3, 2)."""
    x, y, z = xyz.T
    lat, lon = np.arctan2(z, (1 - _ECCENTRICITY) * np.hypot(x, y)), np.arctan2(y, x)
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    east = [-np.sin(lon), np.cos(lon), 0 * lon]
    return np.degrees(lat), np.degrees(lon), np.array([north, east]).T
