"""A static field as two maps, two sections or two profiles."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest
from obspy_strain.core.geometry import Places
from obspy_strain.core.stations import Stations, as_stations
from obspy_strain.imaging.style import BLACK, GREEN, AnyAxes, panels
from obspy_strain.synthetics.static_field import DISPLACEMENTS, STRAINS, StaticMap

_WEIGHTS: dict[str, Any] = {
    "areal": [1, 1, 0, 0, 0, 0],
    "volume": [1, 1, 1, 0, 0, 0],
    "gamma1": [-1, 1, 0, 0, 0, 0],
    "gamma2": [0, 0, 0, 2, 0, 0],
    **dict(zip(STRAINS, np.eye(6).tolist(), strict=True)),
}
_NAME: dict[str, Any] = {"textcoords": "offset points", "size": 8, "parse_math": False}
_ARROWS = 13  # along each side of a map


def plot_field(field: StaticMap, ax: AnyAxes, strain: str, stations: Stations | None) -> Figure:
    """See `StaticMap.plot`."""
    if strain not in _WEIGHTS:
        raise InputError(f"unknown strain {strain!r}; {suggest(strain, _WEIGHTS)}")
    values = np.tensordot(_WEIGHTS[strain], field.strain, 1)
    title = f"{strain.capitalize() if strain.islower() else strain} strain"
    figure, axes = panels(ax, 1, 2, size=(10.0, 4.4))
    axes[0].set_title("Displacement")
    axes[1].set_title(title)
    place = (field.north + 1j * field.east) / 1e3
    line = place - place.flat[0]
    line = line * np.exp(-1j * np.angle(line.flat[np.abs(line).argmax()]))
    line = line - line.flat[np.abs(place).argmin()]
    y: Floats
    if np.abs(line.imag).max() > 1e-6 * np.abs(line).max():
        x, y, labels = place.imag, place.real, ("East", "North")
        names = [f"{label} of the epicentre (km)" for label in labels]
    elif np.ptp(field.depth) and np.ptp(line.real):
        x, y, names = line.real, field.depth / 1e3, ["Along the section (km)", "Depth (km)"]
    else:
        _profiles(field, line.real, values, axes)
        return figure

    peak = _peak(field.displacement[2])
    _colour(axes[0], x, y, field.displacement[2], Normalize(-peak, peak), "Upward (m)")
    # Strain falls as the cube of distance, so only a logarithmic scale shows it everywhere.
    peak, usual = _peak(values), _peak(np.nanmedian(np.abs(values)))
    linear = 10 ** np.floor(np.log10(max(usual / 3, 1e-5 * peak)))
    _colour(axes[1], x, y, values, SymLogNorm(linear, 0.5, -peak, peak), "Strain")
    for panel in axes:
        panel.set(xlabel=names[0], ylabel=names[1], aspect="equal")
        if names[1].startswith("Depth"):
            panel.invert_yaxis()
        else:
            _mark(panel, field, stations)
    if not names[1].startswith("Depth"):
        _arrows(axes[0], x, y, field.displacement)
    return figure


def _peak(values: Any) -> float:
    return float(np.abs(np.nan_to_num(values)).max()) or 1e-30


def _colour(panel: Any, x: Floats, y: Floats, values: Floats, norm: Normalize, label: str) -> None:
    style = {"cmap": "RdBu_r", "norm": norm}
    if values.ndim == 2:
        drawn = panel.pcolormesh(x, y, values, shading="gouraud", rasterized=True, **style)
    else:
        drawn = panel.scatter(x, y, 20, values, edgecolors="0.5", linewidths=0.2, **style)
    panel.figure.colorbar(drawn, ax=panel, label=label, shrink=0.85)


def _mark(panel: Axes, field: StaticMap, stations: Stations | None) -> None:
    """The subfaults, the epicentre and the stations, within the limits that the field has set."""
    panel.autoscale_view()
    panel.set_autoscale_on(False)
    elements = field.source.elements()
    if elements.patches is not None:
        signs = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
        centres = np.column_stack([elements.east, elements.north])[:, None]
        corners = (centres + signs @ elements.patches.sides[..., 1::-1]) / 1e3
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": "0.3", "linewidths": 0.3}
        panel.add_collection(PolyCollection(list(corners), **style))
    panel.plot(0, 0, "*", color="white", mec=BLACK, mew=0.6, markersize=9)
    if stations is not None:
        listed = as_stations(stations, field.source.time)
        places = Places.of(field.source, listed, None).on_map / 1e3
        panel.plot(places.imag, places.real, "^", color=GREEN, mec=BLACK, mew=0.5)
        for station, at in zip(listed, places, strict=True) if len(listed) <= 20 else ():
            name = panel.annotate(station.code.split(".")[1], (at.imag, at.real), (5, -3), **_NAME)
            name.set_path_effects([withStroke(linewidth=2, foreground="white")])


def _arrows(panel: Axes, x: Floats, y: Floats, displacement: Floats) -> None:
    count = _ARROWS if x.ndim > 1 else _ARROWS**2
    steps = [max(size // count, 1) for size in x.shape]
    some = tuple(slice(step // 2, None, step) for step in steps)
    north, east = displacement[0][some].ravel(), displacement[1][some].ravel()
    longest = _peak(np.hypot(north, east))
    arrows = panel.quiver(
        x[some].ravel(), y[some].ravel(), east, north, scale=14 * longest, width=0.004
    )
    key = float(f"{longest:.1g}")
    panel.quiverkey(arrows, 0.84, 1.03, key, f"{key:g} m", labelpos="E")


def _profiles(field: StaticMap, along: Floats, strain: Floats, axes: list[Any]) -> None:
    vertical = bool(np.ptp(field.depth))
    x = np.ravel(field.depth / 1e3 if vertical else along)
    style = {"marker": "." if x.size < 30 else ""}
    for name, values in zip(DISPLACEMENTS, field.displacement, strict=True):
        axes[0].plot(x, values.ravel(), label=name, **style)
    axes[0].legend()
    axes[1].plot(x, strain.ravel() * 1e6, color=BLACK, **style)
    for panel, label in zip(axes, ("m", "microstrain"), strict=True):
        panel.set(xlabel="Depth (km)" if vertical else "Along the profile (km)", ylabel=label)
