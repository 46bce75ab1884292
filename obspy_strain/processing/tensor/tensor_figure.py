"""Tensor components and principal axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from obspy_strain.core.waveforms import samples_of
from obspy_strain.imaging.style import BLUE, COLOURS, OBSERVED, VERMILION, AnyAxes, panels
from obspy_strain.imaging.time_axis import TimeAxis, add_legend, add_title, first_value
from obspy_strain.processing.tensor.strain_tensor import PrincipalStrains, StrainTensor
from obspy_strain.records.samples import station_of
from obspy_strain.records.traces_figure import display_unit

_NAMES = {
    "areal": "Areal, $e_{EE} + e_{NN}$",
    "gamma1": r"$\gamma_1 = e_{EE} - e_{NN}$",
    "gamma2": r"$\gamma_2 = 2 e_{NE}$",
}
_DOTS = 6000


def plot_tensor(tensor: StrainTensor, ax: AnyAxes = None) -> Figure:
    """Areal strain and the two shears, each from its first value, and any residuals."""
    traces = tensor.to_stream(*_NAMES)
    rows = 3 + bool(tensor.residuals)
    figure, axes = panels(ax, rows, size=(8, 0.8 + 1.6 * rows), sharex=True)
    time, (scale, units) = TimeAxis.of(traces), display_unit(traces)
    for panel, trace, name in zip(axes, traces, _NAMES.values(), strict=False):
        time.draw(panel, trace, scale, first_value(trace), color=OBSERVED)
        panel.set_ylabel(f"{name}\n({units})")
    add_title(axes[0], f"{station_of(traces[0])}: change of strain")
    if tensor.residuals:
        scale, units = display_unit(tensor.residuals)
        for number, trace in enumerate(tensor.residuals):
            style = {"color": COLOURS[number % len(COLOURS)], "label": trace.stats.channel}
            # Gauges at like angles to the others have the same residual, which dashes let show.
            dashes = "-" if number < 2 else "--"
            time.draw(axes[3], trace, scale, first_value(trace), linestyle=dashes, **style)
        axes[3].set_ylabel(f"Residual\n({units})")
        add_title(axes[3], f"Misfit {tensor.misfit:.1%}")
        add_legend(axes[3])
    axes[-1].set_xlabel(time.label)
    return figure


def _draw_axes(ax: Axes, time: TimeAxis, principal: PrincipalStrains) -> None:
    """Dots at the azimuth of the larger principal strain, sized by the shear that defines it."""
    stats, step = principal.greatest.stats, max(1, len(principal.greatest) // _DOTS)
    greatest, least = (samples_of(trace)[::step] for trace in (principal.greatest, principal.least))
    azimuth = np.ma.filled(principal.azimuth.data, np.nan)[::step]
    times = time.at(stats.starttime) + np.arange(len(azimuth)) * step * stats.delta / time.unit
    sizes = 14 * (greatest - least) / (np.nanmax(greatest - least) or 1)
    extending = greatest + least >= 0
    for part, turn, colour, label in (
        (extending, 0, VERMILION, "extension"),
        (~extending, 90, BLUE, "contraction"),
    ):
        ax.scatter(times[part], (azimuth[part] + turn) % 180, sizes[part], colour, linewidths=0)
        ax.plot([], [], "o", color=colour, markersize=4, label=label)
    ax.set(ylim=(0, 180), yticks=range(0, 181, 45), ylabel="Azimuth (degrees)")
    add_title(ax, "Axis of the larger strain")


def plot_principal(principal: PrincipalStrains, ax: AnyAxes = None) -> Figure:
    """The two principal strains, and the azimuth of whichever is the larger in size."""
    figure, (sizes, directions) = panels(ax, 2, size=(8, 5), sharex=True)
    traces = [principal.greatest, principal.least]
    time, (scale, units) = TimeAxis.of(traces), display_unit(traces)
    time.draw(sizes, principal.greatest, scale, color=VERMILION, label="greatest")
    time.draw(sizes, principal.least, scale, color=BLUE, label="least")
    sizes.set_ylabel(f"Principal strain ({units})")
    add_title(sizes, station_of(traces[0]))
    _draw_axes(directions, time, principal)
    directions.set_xlabel(time.label)
    for panel in (sizes, directions):
        add_legend(panel)
    return figure
