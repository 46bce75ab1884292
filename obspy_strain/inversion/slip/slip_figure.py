"""How well a slip model fits: the residual map, the waveforms and the offsets."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import METRES
from obspy_strain.imaging.fault_map import AXIS_LABELS, FaultView
from obspy_strain.imaging.fits import curve_handles, panel_grid
from obspy_strain.imaging.style import (
    BLUE,
    GREY,
    MODELLED,
    OBSERVED,
    SEQUENTIAL,
    VERMILION,
    AnyAxes,
    panels,
)
from obspy_strain.records.history import units_of

if TYPE_CHECKING:
    from obspy_strain.inversion.slip.slip_model import OffsetFit, SlipModel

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
    if 1 not in ratio.shape and model.alternatives:
        _, velocities, rises = np.transpose(list(model.alternatives.values()))
        label_of = "other bands, or without a station"
        panel.plot(velocities / 1e3, rises, "o", mfc="white", mec="black", label=label_of)
        panel.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize="small")
    panel.plot(best, height, "*", color=VERMILION, mec="white", markersize=14)
    panel.set(xlabel=label, ylabel=side)
    return figure


def plot_waveforms(model: "SlipModel", ax: AnyAxes = None) -> Figure:
    """Records and synthetics, in three columns if there are more than four gauges."""
    if not model.observed:
        raise InputError("this model was fitted to no waveforms; see plot_offsets")
    pairs = list(zip(model.observed, model.synthetic, strict=True))
    stations = [observed.stats.station for observed, _ in pairs]
    pairs.sort(key=lambda pair: stations.index(pair[0].stats.station))  # a row for each station
    if len(pairs) > MAX_PANELS:
        warn(f"only the first {MAX_PANELS} of {len(pairs)} gauges are drawn")
        pairs = pairs[:MAX_PANELS]
    titles, labels = [observed.id for observed, _ in pairs], ("Time after the origin (s)", "")
    figure, axes = panel_grid(ax, titles, 3 if len(pairs) > 4 else 1, labels, curve_handles())
    for panel, (observed, synthetic) in zip(axes, pairs, strict=True):
        times = observed.times(reftime=model.fault.time)
        panel.plot(times, observed.data, color=OBSERVED, linewidth=1)
        panel.plot(times, synthetic.data, color=MODELLED, linewidth=1)
        panel.set_ylabel(units_of(observed))
        panel.margins(x=0)
    return figure


def plot_offsets(model: "SlipModel", ax: AnyAxes = None) -> Figure:
    """A map of the displacements, if there are any, and a panel for the offsets in each unit."""
    if not model.offsets:
        raise InputError("this model was fitted to no offsets; see plot_waveforms")
    by_unit: dict[str, list[OffsetFit]] = {}
    for fit in model.offsets.values():
        by_unit.setdefault(fit.station.gauges[0].units, []).append(fit)
    count = len(by_unit) + (METRES in by_unit)
    figure, axes = panels(ax, 1, count, (4.6 * count, 4.4))
    if METRES in by_unit:
        _draw_arrows(axes.pop(0), model, by_unit[METRES])
    for panel, (unit, fits) in zip(axes, by_unit.items(), strict=True):
        observed, synthetic, errors = np.transpose([fit[:3] for fit in fits])
        panel.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        panel.errorbar(synthetic, observed, errors, fmt="o", color=BLUE, markersize=4)
        panel.set(xlabel=f"Synthetic ({unit})", ylabel=f"Observed ({unit})")
        panel.set_title(f"Each offset in {unit}", fontsize="medium")
    return figure


def _draw_arrows(panel: Axes, model: "SlipModel", fits: list["OffsetFit"]) -> None:
    seen = FaultView(model.fault, "map", None, [fit.station for fit in fits])
    arrows: dict[tuple[float, ...], Any] = {}
    for fit in fits:
        key = tuple(seen.place_of(fit.station))
        arrows[key] = arrows.get(key, 0) + np.outer(fit[:2], fit.station.gauges[0].axis[1::-1])
    outlines = PolyCollection(seen.outlines(), array=model.slip, cmap="Blues", alpha=0.6)
    panel.add_collection(outlines)
    panel.figure.colorbar(outlines, ax=panel, label="Slip (m)", shrink=0.7)
    seen.finish(panel)
    (x, y), vectors = np.transpose(list(arrows)), np.array(list(arrows.values()))
    if longest := np.linalg.norm(vectors, axis=-1).max():
        for i, (name, colour) in enumerate([("observed", OBSERVED), ("synthetic", MODELLED)]):
            style: dict[str, Any] = {"scale": 5 * longest, "width": 0.009 - 0.004 * i, "zorder": 3}
            drawn = panel.quiver(x, y, *vectors[:, i].T, color=colour, **style)
            size = float(f"{longest / 2:.1g}")
            panel.quiverkey(
                drawn,
                0.16,
                0.11 - 0.06 * i,
                size,
                f"{size:g} m {name}",
                labelpos="E",
                fontproperties={"size": "small"},
            )
    panel.set(xlabel=AXIS_LABELS["map"][0], ylabel=AXIS_LABELS["map"][1])
    panel.set_title("Horizontal displacement", fontsize="medium")
