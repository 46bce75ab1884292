"""Mechanisms and moment tensors from long-period records."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from obspy_strain.core.sources.moment_tensor import COMPONENTS
from obspy_strain.imaging.fits import draw_fit, height_for, size_title
from obspy_strain.imaging.style import BLACK, BLUE, GREY, MODELLED, SEQUENTIAL, AnyAxes, panels
from obspy_strain.inversion.mechanism.grid_search import ANGLES


def _with_waveforms(estimate: Any, ax: AnyAxes) -> tuple[Figure, Axes]:
    figure, (left, right) = panels(ax, 1, 2, size=(10.0, height_for(len(estimate.observed))))
    draw_fit(left, estimate.observed, estimate.synthetic, estimate.source.time)
    known = np.isfinite(estimate.moment_uncertainty)
    left.set_title(size_title(estimate) if known else "Moment unresolved", fontsize="medium")
    return figure, right


def plot_mechanism(mechanism: Any, ax: AnyAxes = None) -> Figure:
    """The waveforms of a `Mechanism`, and its misfit over the first two angles that are free."""
    figure, axes = _with_waveforms(mechanism, ax)
    grids = (mechanism.strikes, mechanism.dips, mechanism.rakes)
    free = [index for index, grid in enumerate(grids) if len(grid) > 1][:2]
    misfit = np.maximum(mechanism.misfit_surface.min(axis=tuple({0, 1, 2} - set(free))), 1e-8)
    if len(free) == 2:
        _draw_surface(axes, mechanism, free, grids, misfit)
    elif free:
        name = ANGLES[free[0]]
        axes.plot(grids[free[0]], misfit, "o-", color=BLUE, markersize=3)
        axes.axvspan(*getattr(mechanism, f"{name}_interval"), color=GREY, alpha=0.3, label="95%")
        axes.plot(getattr(mechanism, name), mechanism.misfit, "*", color=MODELLED, markersize=13)
        axes.set(xlabel=f"{name.title()} (degrees)", ylabel="Misfit", yscale="log")
        axes.legend()
    else:
        axes.set_axis_off()
        _draw_beachball(axes, mechanism.source.moment_tensor, (0.2, 0.2, 0.6, 0.6))
    shown = {name: f"{getattr(mechanism, name):.0f}°" for name in ANGLES}
    shown |= {name: "unresolved" for name in ANGLES if name in mechanism.unresolved}
    axes.set_title(", ".join(f"{name} {text}" for name, text in shown.items()), fontsize="medium")
    return figure


def _draw_surface(axes: Axes, mechanism: Any, free: list[int], grids: Any, misfit: Any) -> None:
    mesh = axes.pcolormesh(*(grids[i] for i in free), misfit.T, cmap=f"{SEQUENTIAL}_r", norm="log")
    axes.figure.colorbar(mesh, ax=axes, label="Least misfit")
    angles = np.column_stack([mechanism.accepted[name] for name in ANGLES])
    overturned = angles[:, 1] > 90
    angles[overturned] = angles[overturned] * [1, -1, -1] + [180, 180, 0]
    angles = np.unique(
        np.round((angles + np.array([0, 0, 180])) % 360 - [0, 0, 180])[:, free], axis=0
    )
    axes.plot(*angles.T, ".", color=BLACK, markersize=2, label="95% region of one plane")
    best = [getattr(mechanism, ANGLES[index]) for index in free]
    axes.plot(*best, "*", color=MODELLED, markersize=13, markeredgecolor="white", label="best")
    axes.set_xlabel(f"{ANGLES[free[0]].title()} (degrees)")
    axes.set_ylabel(f"{ANGLES[free[1]].title()} (degrees)")
    axes.legend(fontsize="small", loc="lower right", ncols=2)


def _draw_beachball(axes: Axes, tensor: Any, place: tuple[float, float, float, float]) -> None:
    from obspy.imaging.beachball import beach

    inset = axes.inset_axes(place, xlim=(-1, 1), ylim=(-1, 1), aspect="equal")
    unit = tensor.components / tensor.moment
    inset.add_collection(beach(unit, width=1.9, facecolor=BLUE, linewidth=0.8), autolim=False)
    inset.set_axis_off()


def plot_tensor(fit: Any, ax: AnyAxes = None) -> Figure:
    """The waveforms of a `TensorFit`, its elements with one standard deviation, and its ball."""
    figure, axes = _with_waveforms(fit, ax)
    values, spreads = fit.moment_tensor.components, fit.moment_tensor_uncertainty
    axes.bar(COMPONENTS, values, yerr=spreads, color=BLUE, capsize=4)
    axes.axhline(0, color=GREY, linewidth=0.5)
    reach = np.max(np.abs(values) + spreads)
    axes.set(xlabel="Element (r up, t south, p east)", ylabel="Moment (N m)")
    axes.set_ylim(-1.05 * reach, 1.9 * reach)
    axes.set_title(f"Condition number {fit.condition_number:.3g}", fontsize="medium")
    _draw_beachball(axes, fit.moment_tensor, (0.7, 0.71, 0.28, 0.28))
    return figure
