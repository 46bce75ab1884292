"""Moment and source process time: the readings, the fits and the scaling diagram."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from obspy_strain.core.arrays import Floats
from obspy_strain.imaging.fits import MAX_TRACES, draw_fit, height_for, label_rows, size_title
from obspy_strain.imaging.style import BLUE, GREY, MODELLED, OBSERVED, AnyAxes, panels
from obspy_strain.inversion.moment.s_constant import ERIMO
from obspy_strain.inversion.moment.scaling import process_time_from_moment
from obspy_strain.inversion.tables import paper_table
from obspy_strain.records.history import units_of

_DYNE_CM = 1e-7  # N m


def plot_s_cycles(cycles: Sequence[Any], ax: AnyAxes = None) -> Figure:
    """Each record around its S cycle, with a box one period wide and one amplitude high."""
    figure, (axes,) = panels(ax, size=(7.0, height_for(len(cycles))))
    labels = []
    for row, cycle in enumerate(cycles[:MAX_TRACES]):
        swing = cycle.record.data - cycle.level
        scale = 0.45 / np.abs(swing).max()
        axes.plot(cycle.record.times(reftime=cycle.onset), swing * scale - row, color=OBSERVED)
        size = cycle.amplitude * scale
        box = Rectangle((0, -row - size / 2), cycle.period, size, color=MODELLED, alpha=0.25)
        axes.add_patch(box)
        labels.append(f"{cycle.id}\n{cycle.amplitude:.2g} strain, {cycle.period:.2g} s")
    label_rows(axes, labels, len(cycles))
    axes.legend([box], ["first S cycle"], loc="upper right", frameon=False)
    axes.set_xlabel("Time after the onset of S (s)")
    return figure


def plot_moment_fit(fit: Any, ax: AnyAxes = None) -> Figure:
    """The records and synthetics of a `MomentFit`."""
    figure, (axes,) = panels(ax, size=(7.0, height_for(len(fit.observed))))
    draw_fit(axes, fit.observed, fit.synthetic, fit.source.time, list(map(units_of, fit.observed)))
    axes.set_title(f"{size_title(fit)}, process time {fit.process_time:.2f} s", fontsize="medium")
    return figure


def plot_step_moment(fit: Any, ax: AnyAxes = None) -> Figure:
    """The observed and modelled step of each gauge of a `StepMoment`."""
    figure, (axes,) = panels(ax, size=(7.0, max(3.0, 1.2 + 0.25 * len(fit.ids))))
    rows = -np.arange(len(fit.ids))
    axes.errorbar(
        fit.observed, rows, xerr=fit.observed_uncertainty, fmt="o", color=OBSERVED, label="observed"
    )
    axes.plot(fit.synthetic, rows, "x", color=MODELLED, markersize=9, label="synthetic", zorder=3)
    axes.axvline(0, color=GREY, linewidth=0.5)
    axes.set_yticks(rows, fit.ids, fontsize="small", parse_math=False)
    axes.set_xlabel(f"Static step ({' or '.join(dict.fromkeys(fit.units))})")
    axes.set_title(size_title(fit), fontsize="medium")
    axes.legend()
    return figure


def plot_scaling(points: Floats, ax: AnyAxes = None) -> Figure:
    """Fig. 19 of Kasahara & Sasatani (1986), with rows of (moment, process time) added."""
    figure, (axes,) = panels(ax)
    moments = np.array([points[:, 0].min(initial=3e13), points[:, 0].max(initial=3e23)])
    for name, style in (("unilateral", "-"), ("bilateral", "--")):
        times = process_time_from_moment(moments, bilateral=name == "bilateral")
        axes.loglog(moments, times, style, color=GREY, label=f"{name}, 30 bar, 2.5 km/s")
    strain, other = paper_table("kasahara-sasatani-2"), paper_table("kasahara-sasatani-3")
    erimo = strain["moment_dyne_cm"] * _DYNE_CM, strain["period_s"]
    axes.plot(*erimo, "o", color=OBSERVED, markersize=4, label="Erimo strain (Table 2)")
    for mode, marker in (("unilateral", "o"), ("bilateral", "^"), ("unknown", "s")):
        rows = other[other["mode"] == mode]
        place = rows["moment_dyne_cm"] * _DYNE_CM, rows["process_time_s"]
        axes.plot(*place, marker, color=BLUE, fillstyle="none", label=f"{mode} (Table 3)")
    if len(points):
        axes.plot(*points.T, "*", color=MODELLED, markersize=14, label="estimates")
    axes.set(xlabel="Seismic moment (N m)", ylabel="Source process time (s)")
    axes.legend(fontsize="small", loc="upper left")
    return figure


def _band(axes: Axes, ends: Floats, slope: float, label: str) -> None:
    """A line through the origin on logarithmic axes, with a factor of 2 to each side."""
    axes.loglog(ends, slope * ends, color=MODELLED, label=label)
    factor = slope * ends / 2, slope * ends * 2
    axes.fill_between(ends, *factor, color=GREY, alpha=0.2, linewidth=0, label="a factor of 2")


def plot_constant(fit: Any, ax: AnyAxes = None) -> Figure:
    """Fig. 16 of Kasahara & Sasatani (1986) for an `SWaveConstant`."""
    figure, (axes,) = panels(ax, size=(5.6, 5.0))
    products, moments = np.empty((2, 0)) if fit.catalogue is None else fit.catalogue.T
    ends = np.array([products.min() / 3, products.max() * 3] if len(products) else [1e-5, 1e2])
    _band(axes, ends, fit.constant, f"constant {fit.constant:.2g} N/s$^2$")
    axes.plot(ends, ERIMO * ends, "--", color=BLUE, linewidth=1, label=f"Erimo, {ERIMO:.2g}")
    axes.plot(products, moments, "o", color=OBSERVED, markersize=4, label="earthquakes")
    axes.set_xlabel(r"Amplitude $\times$ distance $\times$ period$^2$ (m s$^2$)")
    axes.set_ylabel("Seismic moment (N m)")
    axes.legend(fontsize="small", loc="upper left")
    return figure


def plot_comparison(
    own: Floats, errors: Floats, other: Floats, by_magnitude: np.ndarray, ax: AnyAxes = None
) -> Figure:
    """Fig. 15 of Kasahara & Sasatani (1986); `errors` are those of the logarithms of `own`."""
    figure, (axes,) = panels(ax, size=(5.6, 5.0))
    _band(axes, np.array([np.min([own, other]) / 4, np.max([own, other]) * 4]), 1, "equal")
    for rows, fill, label in (
        (~by_magnitude, "full", "moment"),
        (by_magnitude, "none", "magnitude"),
    ):
        if rows.any():
            bars = np.abs(own[rows] * np.expm1([-errors[rows], errors[rows]]))
            style = {"fmt": "o", "color": OBSERVED, "fillstyle": fill, "elinewidth": 0.6}
            axes.errorbar(other[rows], own[rows], bars, label=f"known by its {label}", **style)
    axes.set(xlabel="Moment by other methods (N m)", ylabel="Moment from strain (N m)")
    axes.legend(fontsize="small", loc="upper left")
    return figure
