"""Tide fits on their records."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from obspy_strain.imaging.style import BLUE, VERMILION, AnyAxes, panels
from obspy_strain.imaging.time_axis import TimeAxis, add_legend
from obspy_strain.processing.cleaning.changes_figure import draw_change
from obspy_strain.processing.tides.tide_fit import TideFit
from obspy_strain.records.traces_figure import display_unit


def plot_tide_fits(fits: Sequence[TideFit], ax: AnyAxes = None) -> Figure:
    """For each channel the record before and after, and the tide and pressure effect.

    The two panels stand one above the other for one channel, and side by side for several.
    """
    rows, columns = (2, 1) if len(fits) == 1 else (len(fits), 2)
    size = (4 + 4 * columns, 1 + 1.8 * rows)
    figure, axes = panels(ax, rows, columns, size=size, sharex=True)
    time = TimeAxis.of([fit.observed for fit in fits])
    for fit, record, parts in zip(fits, axes[::2], axes[1::2], strict=True):
        draw_change(record, time, fit.observed, fit.corrected)
        scale, units = display_unit([fit.tide])
        time.draw(parts, fit.tide, scale, color=BLUE, label="tide")
        if fit.pressure_effect is not None:
            time.draw(parts, fit.pressure_effect, scale, color=VERMILION, label="air pressure")
        parts.set_ylabel(f"Removed\n({units})")
    for panel in axes[:2]:
        add_legend(panel)
    for panel in axes[-columns:]:
        panel.set_xlabel(time.label)
    return figure
