"""Gauges with their corrections."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from obspy import Trace

from obspy_strain.imaging.style import GREY, OBSERVED, AnyAxes, panels
from obspy_strain.imaging.time_axis import TimeAxis, add_legend, add_title, first_value
from obspy_strain.records.traces_figure import display_unit


def draw_change(ax: Any, time: TimeAxis, before: Trace, after: Trace) -> None:
    scale, units = display_unit([before, after])
    level = first_value(after)
    time.draw(ax, before, scale, level, color=GREY, label="observed")
    time.draw(ax, after, scale, level, color=OBSERVED, label="corrected")
    ax.set_ylabel(f"Change\n({units})")
    add_title(ax, after.id)


def plot_changes(pairs: Sequence[tuple[Trace, Trace]], ax: AnyAxes = None) -> Figure:
    """One panel for each channel, before and after its corrections."""
    figure, axes = panels(ax, len(pairs), size=(8, 0.8 + 1.7 * len(pairs)), sharex=True)
    time = TimeAxis.of([before for before, _ in pairs])
    for panel, (before, after) in zip(axes, pairs, strict=True):
        draw_change(panel, time, before, after)
    add_legend(axes[0])
    axes[-1].set_xlabel(time.label)
    return figure
