"""Slip on a finite fault, seen from above or on the fault itself."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest
from obspy_strain.core.events import origin_of
from obspy_strain.core.geometry import bearings
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.subfaults import fault_axes, offset_from
from obspy_strain.core.stations import Station, Stations, as_stations
from obspy_strain.core.units import finite, within
from obspy_strain.imaging.style import BLACK, SEQUENTIAL, VERMILION, AnyAxes, panels

AXIS_LABELS = {
    "map": ("East of the epicentre (km)", "North of the epicentre (km)"),
    "fault": ("Along strike (km)", "Down dip (km)"),
}
_STEEP = 60  # degrees of dip, beyond which a map shows too little
_REACH = 1.5  # times the size of the fault, within which stations are on its map
_NAMED = 20  # stations, beyond which their codes would hide the map


class FaultView:
    """Places on and near a fault as (x, y) in km."""

    def __init__(
        self,
        fault: FiniteFault,
        view: str | None,
        aftershocks: Any,
        stations: Stations | None = None,
    ) -> None:
        self.fault = fault
        self.name = view or ("fault" if fault.values("dip").max() > _STEEP else "map")
        if self.name not in AXIS_LABELS:
            raise InputError(f"unknown view {view!r}; {suggest(self.name, AXIS_LABELS)}")
        self.centres = fault.values("north", "east", "depth").T
        self.axes = np.array([fault_axes(part.strike, part.dip) for part in fault.subfaults])
        if all(part.on_fault for part in fault.subfaults):
            self.flat = np.array([part.on_fault for part in fault.subfaults])
        else:
            mean = self.axes.mean(axis=0)
            mean /= np.linalg.norm(mean, axis=1, keepdims=True)
            self.flat = (self.centres - (0, 0, fault.depth)) @ mean.T
        self.aftershocks = np.array([self._near(place) for place in _places(fault, aftershocks)])
        sites = as_stations(stations, fault.time) if stations and self.name == "map" else []
        #: On a map, where each station lies, by its code.
        self.stations = {site.code.split(".")[1]: self.place_of(site) for site in sites}

    def place_of(self, station: Station) -> Floats:
        """East and north in km."""
        way = bearings(self.fault, [station])
        return way.distance.item() / 1e3 * fault_axes(way.azimuth.item(), 0)[0, 1::-1]

    def _frame(self) -> Floats:
        """Lower left and upper right, around the fault and the stations that are near it."""
        corners = np.vstack([*self.outlines(), (0, 0)])
        middle, size = corners.mean(axis=0), np.ptp(corners, axis=0).max()
        near = [at for at in self.stations.values() if np.abs(at - middle).max() < _REACH * size]
        corners = np.vstack([corners, *near])
        crowded = len(self.aftershocks) or self.stations
        margin = np.ptp(corners, axis=0).max() * (0.12 if crowded else 0.04)
        return np.array([corners.min(axis=0) - margin, corners.max(axis=0) + margin])

    def _mark_stations(self, panel: Axes, frame: Floats) -> None:
        """One that is off the map lies at its edge, with its distance."""
        middle, half = frame.mean(axis=0), 0.46 * np.ptp(frame, axis=0)
        for code, at in self.stations.items():
            beyond = max(np.abs((at - middle) / half).max(), 1)
            x, y = middle + (at - middle) / beyond
            face, label = ("white", "stations") if beyond == 1 else ("none", "stations off the map")
            new = label not in panel.get_legend_handles_labels()[1]
            panel.plot(x, y, "^", mfc=face, mec=BLACK, label=label if new else None)
            if len(self.stations) <= _NAMED:
                side = -1 if x > middle[0] + 0.6 * half[0] else 1
                panel.annotate(
                    code if beyond == 1 else f"{code}, {np.hypot(*at):.0f} km",
                    (x, y),
                    (5 * side, -7 if y > middle[1] + 0.9 * half[1] else 2),
                    textcoords="offset points",
                    ha="left" if side > 0 else "right",
                    fontsize="x-small",
                    parse_math=False,
                    path_effects=[withStroke(linewidth=2, foreground="white")],
                )

    def mesh(self, index: int, count: int) -> Floats:
        """Corners of one subfault's cells, shaped (down dip, along strike, 2)."""
        part, edges = self.fault.subfaults[index], np.linspace(-0.5, 0.5, count + 1)
        offsets = np.stack(np.meshgrid(edges * part.length, edges * part.width), axis=-1)
        if self.name == "map":
            return part.at(offsets)[..., 1::-1] / 1e3
        return np.asarray(self.flat[index] + offsets) / 1e3

    def outlines(self) -> list[Floats]:
        return [self.mesh(i, 1)[[0, 0, 1, 1], [0, 1, 1, 0]] for i in range(len(self.centres))]

    def _near(self, place: Floats) -> Floats:
        if self.name == "map":
            return place[1::-1] / 1e3
        i = np.linalg.norm(self.centres - place, axis=1).argmin()
        return np.asarray(self.flat[i] + self.axes[i] @ (place - self.centres[i])) / 1e3

    def finish(self, panel: Axes) -> None:
        """Frame the fault, and mark the hypocentre, the stations and the aftershocks."""
        x, y = (frame := self._frame()).T
        self._mark_stations(panel, frame)
        panel.set(xlim=x, ylim=y if self.name == "map" else y[::-1], aspect="equal")
        if len(self.aftershocks):
            x, y = self.aftershocks.T
            panel.scatter(x, y, 9, "white", edgecolors=BLACK, linewidths=0.5, label="aftershocks")
        panel.plot(0, 0, "*", color=VERMILION, mec="white", markersize=14, label="hypocentre")

    def shape(self) -> float:
        """Height over width of a panel, within what a page holds."""
        wide, high = np.ptp(self._frame(), axis=0)
        return float(np.clip(high / wide, 0.3, 1.7))


def _places(fault: FiniteFault, aftershocks: Any) -> Iterable[Floats]:
    """(north, east, depth) in m of events, origins, or (latitude, longitude, depth) rows."""
    for shock in () if aftershocks is None else aftershocks:
        if not isinstance(shock, tuple | list | np.ndarray):
            origin = origin_of(shock)
            shock = (origin.latitude, origin.longitude, origin.depth)
        if len(shock) != 3:
            raise InputError(f"an aftershock is (latitude, longitude, depth in m), not {shock!r}")
        latitude = within("an aftershock's latitude", shock[0], -90, 90)
        place = offset_from(fault, latitude, finite("an aftershock's longitude", shock[1]))
        yield np.append(place, finite("an aftershock's depth", shock[2]))


def plot_fault(
    fault: FiniteFault,
    ax: AnyAxes = None,
    *,
    rigidity: ArrayLike | None = None,
    aftershocks: Any = None,
    view: str | None = None,
    stations: Stations | None = None,
) -> Figure:
    """Each subfault's slip, or its moment if there is no rigidity. Arrows show varied rakes."""
    seen = FaultView(fault, view, aftershocks, stations)
    if rigidity is None and np.isfinite(own := fault.values("rigidity")[0]).all():
        rigidity = own
    values = fault.moments if rigidity is None else fault.slip(rigidity)
    width = 5.4 if seen.shape() < 1 else 3.4
    figure, (panel,) = panels(ax, size=(width + 1.7, width * seen.shape() + 1.3))
    patches = PolyCollection(
        seen.outlines(),
        array=values,
        cmap=SEQUENTIAL,
        norm=Normalize(min(values.min(), 0), max(values.max(), 0)),
        edgecolors="white",
        linewidths=0.5 if len(values) < 500 else 0,
    )
    panel.add_collection(patches)
    if np.ptp(fault.values("rake")) > 0 and values.any():
        _draw_rakes(panel, seen, values)
    seen.finish(panel)
    panel.set(xlabel=AXIS_LABELS[seen.name][0], ylabel=AXIS_LABELS[seen.name][1])
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, fontsize="small")
    figure.colorbar(patches, ax=panel, label="Moment (N m)" if rigidity is None else "Slip (m)")
    return figure


def _draw_rakes(panel: Axes, seen: FaultView, values: Floats) -> None:
    """How the hanging wall moved; the longest arrow is as long as a subfault."""
    rakes = np.radians(seen.fault.values("rake")[0])
    arrows = np.column_stack([np.cos(rakes), -np.sin(rakes)])
    if seen.name == "map":
        arrows = np.einsum("ki,kij->kj", arrows, seen.axes)[:, 1::-1]
    arrows *= (values / np.abs(values).max())[:, None] * np.sqrt(seen.fault.areas.mean()) / 1e3
    shown = np.abs(values) > 0.1 * np.abs(values).max()
    x, y = np.mean(seen.outlines(), axis=1)[shown].T
    style: dict[str, Any] = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": 1,
        "pivot": "middle",
        "width": 0.003,
    }
    panel.quiver(x, y, *arrows[shown].T, color=BLACK, **style)
