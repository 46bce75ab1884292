"""Tide fits on their records."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from obspy import Stream

from obspy_strain.imaging.style import COLOURS, AnyAxes
from obspy_strain.imaging.time_axis import TimeAxis, add_legend, add_title
from obspy_strain.processing.cleaning.changes_figure import (
    channel_rows,
    draw_change,
    draw_glitches,
    finish,
)
from obspy_strain.processing.tides.tide_fit import TideFit
from obspy_strain.records.traces_figure import display_unit


def plot_tide_fits(fits: Sequence[TideFit], ax: AnyAxes = None) -> Figure:
    """For each channel the record before and after, and the tide and the loads' effects.

    The two panels stand one above the other for one channel, and side by side for several.
    """
    figure, axes = channel_rows(fits, ax, 2)
    time = TimeAxis.of([fit.observed for fit in fits])
    for fit, record, parts in zip(fits, axes[::2], axes[1::2], strict=False):
        draw_change(record, time, fit.observed, fit.corrected)
        own = [glitch for glitch in fit.left_out if glitch.id == fit.observed.id]
        draw_glitches(record, time, own)
        curves = [("tide", fit.tide), *((r.name, r.effect) for r in fit.responses.values())]
        scale, units = display_unit([trace for _, trace in curves])
        for number, (name, trace) in enumerate(curves):
            time.draw(parts, trace, scale, color=COLOURS[number % len(COLOURS)], label=name)
        parts.set_ylabel(f"Removed\n({units})")
        add_title(parts, f"{fit.observed.id}, fitted")
        for panel in (record, parts) if fit is fits[0] else (record,) * bool(own):
            add_legend(panel)
    finish(axes, time)
    return figure


def plot_predicted(stream: Stream, ax: AnyAxes = None) -> Figure:
    """One panel for the tide of each gauge."""
    figure, axes = channel_rows(stream, ax, 1)
    time = TimeAxis.of(stream)
    for panel, trace in zip(axes, stream, strict=False):
        scale, units = display_unit([trace])
        time.draw(panel, trace, scale, color=COLOURS[0])
        panel.set_ylabel(f"Tide\n({units})")
        add_title(panel, trace.id)
    finish(axes, time)
    return figure
