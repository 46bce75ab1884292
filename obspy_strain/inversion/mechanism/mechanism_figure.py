"""Mechanisms and moment tensors from long-period records."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from obspy_strain.core.sources.moment_tensor import COMPONENTS, as_matrix, north_east_down
from obspy_strain.imaging.fits import draw_fit, height_for, size_title
from obspy_strain.imaging.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    MODELLED,
    SEQUENTIAL,
    AnyAxes,
    panels,
)
from obspy_strain.inversion.mechanism.bands import periods_text
from obspy_strain.inversion.mechanism.solution import ANGLES
from obspy_strain.inversion.mechanism.trace_rows_figure import draw_rows, rows_of
from obspy_strain.records.history import units_of
from obspy_strain.records.labels import station_code

_MOST_LABELS = 30  # stations around the beachball


def _sheet(fit: Any, ax: AnyAxes) -> tuple[Figure, Axes]:
    """The figure with all that both results show, and the panel that is left for the caller."""
    known = np.isfinite(fit.moment_uncertainty)
    if ax is not None or not fit.traces:
        figure, (left, right) = panels(ax, 1, 2, size=(10.0, height_for(len(fit.observed))))
        draw_fit(
            left, fit.observed, fit.synthetic, fit.source.time, list(map(units_of, fit.observed))
        )
        left.set_title(size_title(fit) if known else "Moment unresolved", fontsize="medium")
        return figure, right
    import matplotlib.pyplot as plt

    rows = rows_of(fit.traces)
    columns = max(map(len, rows))
    width, height = max(2.9 * columns, 6.5), max(0.52 * len(rows) + 1.6, 8.5)
    figure = plt.figure(figsize=(width + 4.6, height), layout="constrained")
    halves = figure.add_gridspec(1, 2, width_ratios=(width, 3.8))
    grid = halves[0].subgridspec(1, columns)
    places = halves[1].subgridspec(4, 1, height_ratios=(3.2, 2, 2.3, max(height - 8.5, 1e-3)))
    first, own = figure.add_subplot(grid[0]), figure.add_subplot(places[2])
    draw_rows([first, *(figure.add_subplot(grid[i]) for i in range(1, columns))], fit, rows)
    _draw_stations(figure.add_subplot(places[0]), fit)
    _draw_depths(figure.add_subplot(places[1]), fit)
    size = f"{size_title(fit)[:-1]} ± {fit.magnitude_uncertainty:.2f})"
    title = f"{size if known else 'Moment unresolved'}, misfit {fit.misfit:.2g}"
    figure.suptitle(f"{title}, {periods_text(fit.band)}")
    return figure, own


def _draw_stations(axes: Axes, fit: Any) -> None:
    """The beachball, with each station beyond it at its azimuth, further out if it is further."""
    draw_beachball(axes, fit.source.moment_tensor)
    stations = {station_code(trace.id): trace for trace in fit.traces}
    farthest = max(trace.distance for trace in fit.traces) or 1.0
    for code, trace in stations.items():
        at = (1.1 + trace.distance / farthest) * np.exp(1j * np.radians(trace.azimuth))
        axes.plot(at.imag, at.real, "^", color=MODELLED, markersize=5)
        if len(stations) <= _MOST_LABELS:
            style: dict[str, Any] = {
                "xytext": (3, 2),
                "textcoords": "offset points",
                "parse_math": False,
            }
            axes.annotate(code.split(".")[1], (at.imag, at.real), fontsize="xx-small", **style)
    axes.add_patch(Circle((0, 0), 2.1, fill=False, color=GREY, linewidth=0.5, linestyle=":"))
    axes.text(0, -2.15, f"{farthest / 1e3:.0f} km", ha="center", va="top", fontsize="x-small")
    axes.text(0, 2.15, "N", ha="center", va="bottom", fontsize="small")
    axes.set(xlim=(-2.4, 2.4), ylim=(-2.4, 2.4))
    loose = set(ANGLES).intersection(fit.unresolved)
    axes.set_title(
        f"Plane {fit.plane}{' (unresolved)' * bool(loose)}, and stations", fontsize="medium"
    )


def _draw_depths(axes: Axes, fit: Any) -> None:
    depth, held = fit.depth / 1e3, not fit.depth_uncertainty
    title = f"Depth {depth:.1f} ± {fit.depth_uncertainty / 1e3:.1f} km"
    title = (
        f"Depth {depth:.1f} km, held" if held else title + ", unresolved" * (not fit.depth_resolved)
    )
    axes.set_title(title, fontsize="medium")
    if held:
        axes.set_axis_off()
        return
    axes.plot(fit.depths / 1e3, fit.depth_misfits, "o-", color=BLUE, markersize=3)
    axes.axvspan(*np.divide(fit.depth_interval, 1e3), color=GREY, alpha=0.25, label="95%")
    axes.axvline(depth, color=MODELLED, linewidth=1, label="likeliest")
    axes.axvline(fit.origin.depth / 1e3, color=BLACK, linewidth=1, linestyle=":", label="origin")
    inside = [at / 1e3 for at in fit._interfaces if fit.depths[0] < at < fit.depths[-1]]
    if inside:
        place: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "label": "interfaces"}
        axes.plot(inside, np.full(len(inside), 0.98), "v", color=GREEN, markersize=4, **place)
    axes.set(xlabel="Depth (km)", ylabel="Weighted misfit")
    axes.legend(fontsize="x-small", labelspacing=0.2, handlelength=1.2)


def draw_beachball(axes: Axes, tensor: Any) -> None:
    """A tensor's P-wave compressions, shaded on a lower hemisphere of radius 1 (equal area)."""
    radius, azimuth = np.meshgrid(np.linspace(0, 1, 90), np.radians(np.arange(361)))
    out = radius * np.sqrt(2 - radius**2)
    rays = np.stack([out * np.cos(azimuth), out * np.sin(azimuth), 1 - radius**2], -1)
    matrix = as_matrix(north_east_down(tensor.components)) / tensor.moment
    motion = np.einsum("...i,ij,...j", rays, matrix, rays)
    east, north = radius * np.sin(azimuth), radius * np.cos(azimuth)
    axes.contourf(east, north, motion, [0, 2], colors=BLUE, antialiased=True)
    axes.add_patch(Circle((0, 0), 1, fill=False, color=BLACK, linewidth=0.8))
    axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect=1)
    axes.set_axis_off()


def plot_mechanism(mechanism: Any, ax: AnyAxes = None) -> Figure:
    """The sheet of a `Mechanism`, with its misfit over the first two angles that are free."""
    figure, axes = _sheet(mechanism, ax)
    grids = (mechanism.strikes, mechanism.dips, mechanism.rakes)
    free = [index for index, grid in enumerate(grids) if len(grid) > 1][:2]
    misfit = np.maximum(mechanism.misfit_surface.min(axis=tuple({0, 1, 2} - set(free))), 1e-8)
    if len(free) == 2:
        _draw_surface(axes, mechanism, free, grids, misfit)
    elif free:
        name = ANGLES[free[0]]
        axes.plot(grids[free[0]], misfit, "o-", color=BLUE, markersize=3)
        axes.axvspan(*getattr(mechanism, f"{name}_interval"), color=GREY, alpha=0.3, label="95%")
        axes.axvline(getattr(mechanism, name), color=MODELLED, linewidth=1, label="best")
        axes.set(xlabel=f"{name.title()} (degrees)", ylabel="Weighted misfit", yscale="log")
        axes.legend(fontsize="x-small")
    else:
        factors = np.linspace(0, 2, 81)
        curve = 1 - (1 - misfit) * factors * (2 - factors)
        axes.plot(factors * mechanism.moment, curve, color=BLUE)
        low, high = mechanism.moment_interval
        axes.axvspan(low, min(high, 2 * mechanism.moment), color=GREY, alpha=0.3, label="95%")
        axes.set(xlabel="Moment (N m)", ylabel="Weighted misfit", ylim=(0, 1))
        axes.legend(fontsize="x-small")
    shown = {name: f"{getattr(mechanism, name):.0f}°" for name in ANGLES}
    shown |= {name: "unresolved" for name in ANGLES if name in mechanism.unresolved}
    axes.set_title(", ".join(f"{name} {text}" for name, text in shown.items()), fontsize="medium")
    return figure


def _draw_surface(axes: Axes, mechanism: Any, free: list[int], grids: Any, misfit: Any) -> None:
    scale = "log" if misfit.max() > 10 * misfit.min() else "linear"
    mesh = axes.pcolormesh(*(grids[i] for i in free), misfit.T, cmap=f"{SEQUENTIAL}_r", norm=scale)
    axes.figure.colorbar(mesh, ax=axes, label="Least misfit")
    angles = np.column_stack([mechanism.accepted[name] for name in ANGLES])
    overturned = angles[:, 1] > 90
    angles[overturned] = angles[overturned] * [1, -1, -1] + [180, 180, 0]
    angles = np.unique(
        np.round((angles + np.array([0, 0, 180])) % 360 - [0, 0, 180])[:, free], axis=0
    )
    axes.plot(*angles.T, ".", color=BLACK, markersize=1, label="95%, one plane")
    best = [getattr(mechanism, ANGLES[index]) for index in free]
    axes.plot(*best, "*", color=MODELLED, markeredgecolor="white", markersize=10, label="best")
    axes.set_xlabel(f"{ANGLES[free[0]].title()} (degrees)")
    axes.set_ylabel(f"{ANGLES[free[1]].title()} (degrees)")
    low = best[1] < np.mean(grids[free[1]])
    axes.legend(fontsize="x-small", loc="upper right" if low else "lower right", ncols=2)


def plot_tensor(fit: Any, ax: AnyAxes = None) -> Figure:
    """The sheet of a `TensorFit`, with its elements and their standard deviations."""
    figure, axes = _sheet(fit, ax)
    tensor, spreads = fit.moment_tensor, fit.moment_tensor_uncertainty
    axes.bar(COMPONENTS, tensor.components, yerr=spreads, color=BLUE, capsize=4)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xlabel="Element (r up, t south, p east)", ylabel="Moment (N m)")
    parts = f"DC {tensor.double_couple:.0%}, CLVD {tensor.clvd:.0%}"
    axes.set_title(
        parts + f", ISO {tensor.iso:.0%}" * (not fit.deviatoric), fontsize="medium", loc="right"
    )
    if ax is not None:
        reach = np.max(np.abs(tensor.components) + spreads)
        axes.set_ylim(-1.05 * reach, 1.9 * reach)
        draw_beachball(axes.inset_axes((0.7, 0.71, 0.28, 0.28)), tensor)
    return figure
