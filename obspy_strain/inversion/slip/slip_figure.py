"""How well a slip model fits: the residual map and the waveforms."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from obspy_strain.core.errors import warn
from obspy_strain.imaging.fits import curve_handles, panel_grid
from obspy_strain.imaging.style import (
    BLUE,
    MODELLED,
    OBSERVED,
    SEQUENTIAL,
    VERMILION,
    AnyAxes,
    panels,
)

if TYPE_CHECKING:
    from obspy_strain.inversion.slip.slip_model import SlipModel

MAX_PANELS = 60
_LEVELS = (1.1, 1.25, 1.5, 2, 5, 10, 20, 50, 100)
_RATIO = "Squared error over its minimum"


def plot_misfit(model: "SlipModel", ax: AnyAxes = None) -> Figure:
    """A map, or a curve if only one of rupture velocity and rise time was searched."""
    figure, (panel,) = panels(ax, size=(6.0, 4.2))
    ratio = np.maximum(model.misfit_surface, 1e-12) / max(model.misfit, 1e-12)
    speed = (
        "Rupture velocity (km/s)",
        model.rupture_velocities / 1e3,
        model.rupture_velocity / 1e3,
    )
    rise = ("Rise time (s)", model.rise_times, model.rise_time)
    label, values, best = rise if len(speed[1]) == 1 else speed
    if 1 in ratio.shape:
        panel.plot(values, ratio.ravel(), ".-", color=BLUE)
        height, side = 1.0, _RATIO
    else:
        image = panel.pcolormesh(values, rise[1], ratio.T, norm=LogNorm(), cmap=f"{SEQUENTIAL}_r")
        bar = figure.colorbar(image, ax=panel, label=_RATIO, format=LogFormatter())
        bar.ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.7)))
        if levels := [x for x in _LEVELS if ratio.max() / 30 < x < ratio.max()]:
            lines = panel.contour(values, rise[1], ratio.T, levels, colors="black", linewidths=0.6)
            panel.clabel(lines, fmt="%g", fontsize="small")
        height, side = rise[2], rise[0]
    panel.plot(best, height, "*", color=VERMILION, mec="white", markersize=14)
    panel.set(xlabel=label, ylabel=side)
    return figure


def plot_waveforms(model: "SlipModel", ax: AnyAxes = None) -> Figure:
    """Records and synthetics, in three columns if there are more than four gauges."""
    pairs = list(zip(model.observed, model.synthetic, strict=True))
    if len(pairs) > MAX_PANELS:
        warn(f"only the first {MAX_PANELS} of {len(pairs)} gauges are drawn")
        pairs = pairs[:MAX_PANELS]
    titles, labels = [observed.id for observed, _ in pairs], ("Time after the origin (s)", "")
    figure, axes = panel_grid(ax, titles, 3 if len(pairs) > 4 else 1, labels, curve_handles())
    for panel, (observed, synthetic) in zip(axes, pairs, strict=True):
        times = observed.times(reftime=model.fault.time)
        panel.plot(times, observed.data, color=OBSERVED, linewidth=1)
        panel.plot(times, synthetic.data, color=MODELLED, linewidth=1)
        panel.set_ylabel(observed.stats.units)
        panel.margins(x=0)
    return figure
