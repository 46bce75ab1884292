"""Permanent displacement, strain and tilt on a grid."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.geometry import Places
from obspy_strain.core.rows import Row
from obspy_strain.core.sources.point_source import Source
from obspy_strain.core.stations import Gauge, Stations
from obspy_strain.core.units import check_length
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.parts import Parts
from obspy_strain.synthetics.recording import check_medium, check_source
from obspy_strain.synthetics.sensors import Sensors, grounded, reading_of
from obspy_strain.synthetics.statics import Statics, offsets_at
from obspy_strain.synthetics.tiles import Tiles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_POINTS = 2**22  # 2,048 by 2,048
DISPLACEMENTS, STRAINS = ("N", "E", "Z"), ("NN", "EE", "ZZ", "NE", "NZ", "EZ")
_GAUGES = {
    **{f"displacement_{axis}_m": Gauge.displacement("", axis) for axis in DISPLACEMENTS},
    **{f"strain_{pair}": Gauge.tensor("", pair) for pair in STRAINS},
    "tilt_N_rad": Gauge.tilt("", 0),
    "tilt_E_rad": Gauge.tilt("", 90),
}


@dataclass(frozen=True, eq=False, repr=False)
class StaticMap:
    """The permanent field of `source` at points `north`, `east` and `depth` m from its epicentre.

    `displacement` (m) is shaped (3, ...) as N, E and Z, which is up. `strain` is (6, ...) as the
    tensor components NN, EE, ZZ, NE, NZ and EZ, with extension positive. `tilt` (rad) is (2, ...),
    positive where the ground rises toward north and east, or None if the medium has no tilt.
    Points on the source itself hold NaN.
    """

    source: Source
    north: Floats
    east: Floats
    depth: Floats
    displacement: Floats
    strain: Floats
    tilt: Floats | None

    def rows(self) -> Iterator[Row]:
        """A row of a table for each point."""
        fields = [self.displacement, self.strain, *([] if self.tilt is None else [self.tilt])]
        columns = [self.north, self.east, self.depth, *(each for part in fields for each in part)]
        names = ["north_m", "east_m", "depth_m", *(name.lower() for name in _GAUGES)]
        for values in zip(*(column.flat for column in columns), strict=True):
            yield dict(zip(names, values, strict=False))

    def plot(
        self, ax: Any = None, *, strain: str = "areal", stations: Stations | None = None
    ) -> "Figure":
        """Draw the displacement beside one `strain`: "areal", "volume", "gamma1", "gamma2" or a
        component such as "NE". Any `stations` are marked on a map.
        """
        from obspy_strain.synthetics.static_field_figure import plot_field

        return plot_field(self, ax, strain, stations)

    def __repr__(self) -> str:
        largest = np.fmax.reduce(np.linalg.norm(self.displacement, axis=0), axis=None)
        return f"StaticMap(points shaped {self.north.shape}, displacement up to {largest:.3g} m)"


def static_map(
    source: Source, medium: Medium, north: ArrayLike, east: ArrayLike, depth: ArrayLike = 0.0
) -> StaticMap:
    """The permanent displacement, strain and tilt at many points at once.

    `north` and `east` are arrays of one shape, in m from the epicentre, such as ``np.meshgrid``
    makes. `depth` (m) is one value or another such array. The values are those of
    `static_offsets` at stations with the same distance and azimuth.
    """
    check_source(source)
    check_medium(medium)
    grid = _checked_points(north, east, depth)
    grid[2] = grounded(grid[2], medium)
    if medium.has_surface and (top := grid[2].min()) < medium.floor:
        where = f"the sea floor, at {medium.floor:g} m" if medium.floor else "the surface"
        raise InputError(f"a depth of {top:g} m is above {where}; depth is positive down")
    gauges = [g for g in _GAUGES.values() if g.kind != "tilt" or "rotation" in medium.supports]
    parts = Parts.of(source.elements(), medium)
    # On a sphere north turns sharply near a pole, so the field need not be smooth.
    tiles = Tiles(grid.reshape(3, -1), parts, thin=medium.radius is None)
    order = np.argsort(tiles.nodes[2], kind="stable")
    north, east, depth = tiles.nodes[:, order]
    places = Places.at(source, north, east, medium.radius)
    sensors = Sensors.everywhere(places, depth)
    statics = Statics(parts, sensors, medium)
    at_nodes, done = np.empty((len(gauges), len(order))), 0
    readings = np.array([reading_of(gauge) for gauge in gauges])
    for run, values in offsets_at(statics, sensors, readings=readings):
        at_nodes[:, order[done : done + len(run)]] = values.reshape(len(run), -1).T
        done += len(run)
    fields = tiles.spread(at_nodes)
    if count := np.isnan(fields[0]).sum():
        warn(
            f"{count} points of the map lie on the source, where it has no one value; they are NaN"
        )
    fields = fields.reshape(-1, *grid.shape[1:])
    tilt = fields[9:] if len(fields) > 9 else None
    return StaticMap(source, grid[0], grid[1], grid[2], fields[:3], fields[3:9], tilt)


def _checked_points(*given: ArrayLike) -> Floats:
    try:
        arrays = np.broadcast_arrays(*(np.asarray(each, float) for each in given))
    except (TypeError, ValueError):
        raise InputError(
            "north, east and depth must be arrays of numbers of one shape; np.meshgrid makes a "
            "grid of two lists"
        ) from None
    if arrays[0].size > MAX_POINTS:
        raise LimitError(f"{arrays[0].size} points pass the limit of {MAX_POINTS}; use fewer")
    grid = np.array(arrays)
    if not grid.size or not np.isfinite(grid).all():
        raise InputError("a map needs one or more points, with finite north, east and depth")
    if grid[0].ndim > 1:
        check_length("the map's greatest north or east", np.abs(grid[:2]).max(), usual=400)
    return grid
