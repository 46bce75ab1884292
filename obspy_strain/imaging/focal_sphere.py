"""Nodal planes and directions on the lower focal hemisphere."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.moment_tensor import fault_vectors
from obspy_strain.core.sources.nodal_plane import NodalPlane
from obspy_strain.imaging.style import BLACK, BLUE, GREEN, AnyAxes, panels


def project(vectors: Floats) -> Floats:
    """East and north on an equal-area net; an upgoing direction is drawn as its opposite."""
    unit = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    unit = np.where(unit[..., 2:] < 0, -unit, unit)
    return unit[..., [1, 0]] / np.sqrt(1 + unit[..., 2:])


def draw_plane(axes: Axes, plane: NodalPlane, *dashes: str, **style: Any) -> None:
    """A nodal plane's great circle."""
    in_plane = fault_vectors(plane.strike, plane.dip, np.linspace(-179.99, -0.01, 181))[1]
    axes.plot(*project(in_plane).T, *dashes, **style)


def draw_net(ax: AnyAxes, planes: Sequence[NodalPlane], title: str) -> tuple[Figure, Axes]:
    """The net's rim with north marked, and both nodal planes."""
    figure, (axes,) = panels(ax, size=(6.6, 4.6))
    axes.add_patch(Circle((0, 0), 1, fill=False, color=BLACK))
    for plane, colour, dashes in zip(planes, (BLUE, GREEN), ("-", "--"), strict=True):
        draw_plane(axes, plane, dashes, color=colour, label=f"plane {plane}")
    axes.text(0, 1.02, "N", ha="center", va="bottom")
    axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.12), aspect=1, title=title)
    axes.set_axis_off()
    return figure, axes


def draw_dots(axes: Axes, vectors: Floats, label: str, filled: bool, **style: Any) -> None:
    if len(vectors):
        style = {"marker": "o", "color": BLACK, "markersize": 5, **style}
        face = style["color"] if filled else "none"
        axes.plot(*project(vectors).T, linestyle="", markerfacecolor=face, label=label, **style)


def side_legend(axes: Axes) -> None:
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
