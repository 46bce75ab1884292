"""Dispersion diagrams and eigenfunctions of normal modes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from obspy_strain.imaging.style import BLACK, BLUE, GREEN, GREY, VERMILION, AnyAxes, panels
from obspy_strain.synthetics.modes.eigenfunction import Eigenfunction

_KINDS = {"R": ("radial", BLACK), "S": ("spheroidal", BLUE), "T": ("toroidal", VERMILION)}
_COMPONENTS = {"u": (BLUE, "-"), "v": (VERMILION, "--"), "w": (GREEN, "-")}


def plot_dispersion(modes: np.ndarray, ax: AnyAxes = None) -> Figure:
    """Frequency against degree, joined along each overtone branch; toroidal modes stand apart."""
    groups = [kinds for kinds in ("RS", "T") if np.isin(modes["kind"], list(kinds)).any()]
    size = (2 + 4 * len(groups), 5.0)
    figure, axes = panels(ax, 1, len(groups), size, sharex=True, sharey=True)
    dot = 2.0 if len(modes) > 500 else 4.0
    for axis, kinds in zip(axes, groups, strict=True):
        for kind in kinds:
            (label, colour), chosen = _KINDS[kind], modes[modes["kind"] == kind]
            for i, n in enumerate(np.unique(chosen["n"])):
                branch = chosen[chosen["n"] == n]
                style = {"color": colour, "lw": 0.4, "ms": dot, "label": None if i else label}
                axis.plot(
                    branch["l"], branch["frequency"] * 1e3, ".-", zorder=2 + (kind == "R"), **style
                )
        axis.set_xlabel("Angular degree $l$")
        axis.xaxis.set_major_locator(
            MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        axis.legend(loc="lower right", markerscale=6 / dot)
    axes[0].set_ylabel("Frequency (mHz)")
    axes[0].set_ylim(bottom=0)
    return figure


def plot_eigenfunctions(shapes: Sequence[Eigenfunction], ax: AnyAxes = None) -> Figure:
    """A panel for each mode: displacement against radius, scaled to a peak of one."""
    figure, axes = panels(ax, 1, len(shapes), (1.6 + 2.1 * len(shapes), 5.0), sharey=True)
    for axis, shape in zip(axes, shapes, strict=True):
        curves = {name: getattr(shape, name) for name in _COMPONENTS}
        peak = max(np.abs(curve).max() for curve in curves.values())
        axis.axvline(0, color=GREY, lw=0.5)
        for name, (colour, dashes) in _COMPONENTS.items():
            if curves[name].any():
                scaled = curves[name] / peak
                axis.plot(scaled, shape.radius / 1e3, dashes, color=colour, label=name.upper())
        axis.set(xlim=(-1.1, 1.1), ylim=(0, max(each.radius[-1] for each in shapes) / 1e3))
        axis.set_xlabel("Displacement / peak")
        axis.set_title(f"{shape.name}\n{shape.frequency * 1e3:.4f} mHz, Q {shape.q:.0f}", size=10)
        axis.legend(loc="best")
    axes[0].set_ylabel("Radius (km)")
    return figure
