"""Where a fault radiated, band by band."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from obspy_strain.imaging.style import GREY, SEQUENTIAL, AnyAxes, panels

if TYPE_CHECKING:
    from obspy_strain.inversion.slip.radiation import RadiationMap
from obspy_strain.imaging.fault_map import AXIS_LABELS, FaultView

_DECADES = 3  # of intensity on the colour scale


def plot_intensity(
    result: "RadiationMap", ax: AnyAxes = None, *, aftershocks: Any = None, view: str | None = None
) -> Figure:
    """One panel for each band, on a common logarithmic scale."""
    seen, count = FaultView(result.fault, view, aftershocks, result.stations), len(result.bands)
    columns = min(count, 2 if seen.shape() < 1 else 3)
    rows = math.ceil(count / columns)
    width = 6.4 / max(columns, 1.2 if seen.shape() < 1 else 2)
    size = (width * columns + 1.8, (width * seen.shape() + 0.45) * rows + 0.9)
    if np.ndim(np.asarray(ax, dtype=object)):
        rows, columns = 1, count
    figure, axes = panels(ax, rows, columns, size, sharex=True, sharey=True)
    peak = result.intensity.max()
    norm = LogNorm(max(result.intensity.min(), peak / 10**_DECADES), peak)
    meshes = [seen.mesh(i, result.intensity.shape[-1]) for i in range(len(seen.centres))]
    for panel, (low, high), maps in zip(axes, result.bands, result.intensity, strict=False):
        for mesh, cells in zip(meshes, maps, strict=True):
            x, y = np.moveaxis(mesh, -1, 0)
            image = panel.pcolormesh(x, y, cells, norm=norm, cmap=SEQUENTIAL, rasterized=True)
        edges = PolyCollection(seen.outlines(), facecolors="none", edgecolors=GREY, linewidths=0.4)
        panel.add_collection(edges)
        seen.finish(panel)
        panel.set_title(f"{low:g}-{high:g} Hz", fontsize="medium")
    for panel in axes[count:]:
        panel.set_visible(False)
    for panel in axes[count - columns : count]:
        panel.set_xlabel(AXIS_LABELS[seen.name][0], fontsize="small")
        panel.tick_params(labelbottom=True)
    for panel in axes[::columns]:
        panel.set_ylabel(AXIS_LABELS[seen.name][1], fontsize="small")
    label = "Intensity over its mean"
    if result.station_count == 1:
        label += "\n(one station: unresolved\nalong isochrones)"
    figure.colorbar(image, ax=axes, label=label, extend="min", shrink=0.85)
    return figure
