"""Gauges with their corrections."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from obspy import Trace

from obspy_strain.core.errors import warn
from obspy_strain.core.waveforms import samples_of
from obspy_strain.imaging.style import BLUE, GREEN, GREY, MODELLED, OBSERVED, AnyAxes, panels
from obspy_strain.imaging.time_axis import TimeAxis, add_legend, add_title, first_value
from obspy_strain.processing.cleaning.glitches import NO_MEASUREMENT, Glitch
from obspy_strain.processing.cleaning.relaxation import Relaxation
from obspy_strain.records.samples import block_means, result_trace
from obspy_strain.records.traces_figure import display_unit

MAX_ROWS = 30
_MARKS = {
    "offset": ("v", MODELLED),
    "spike": ("d", BLUE),
    "fill": ("s", GREEN),
    "dead": ("s", GREY),
}
_DRIFT_BLOCKS = 40


def channel_rows(items: Sequence[Any], ax: AnyAxes, columns: int) -> tuple[Figure, list[Any]]:
    """`columns` panels for each item: in a row of their own, or in a column if it is alone."""
    if len(items) > MAX_ROWS:
        warn(f"only the first {MAX_ROWS} of {len(items)} channels are drawn")
    rows, columns = (columns, 1) if len(items) == 1 else (min(len(items), MAX_ROWS), columns)
    return panels(ax, rows, columns, size=(4 + 4 * columns, 1 + 1.8 * rows), sharex=True)


def finish(axes: Sequence[Any], time: TimeAxis) -> None:
    """Label the time under the lowest panels."""
    for panel in axes:
        if (place := panel.get_subplotspec()) is None or place.is_last_row():
            panel.set_xlabel(time.label)


def _less(trace: Trace, line: np.polynomial.Polynomial, hidden: Any = False) -> Trace:
    samples = samples_of(trace) - line(np.arange(len(trace)))
    return result_trace(trace, np.where(hidden, np.nan, samples), "less a line")


def draw_change(ax: Any, time: TimeAxis, before: Trace, after: Trace) -> None:
    """A record before and after a correction, both less the drift that would hide it."""
    means, places, _ = block_means(samples_of(after), max(1, len(after) // _DRIFT_BLOCKS))
    line = np.polynomial.Polynomial.fit(
        places, means, min(1, len(means) - 1), domain=[0, len(after)]
    )
    # Fill values would set the scale.
    before, after = _less(before, line, np.ma.getmaskarray(after.data)), _less(after, line)
    scale, units = display_unit([before, after])
    time.draw(ax, before, scale, color=GREY, label="observed")
    time.draw(ax, after, scale, color=OBSERVED, label="corrected")
    ax.set_ylabel(f"Less the drift\n({units})")
    add_title(ax, after.id)


def draw_glitches(ax: Any, time: TimeAxis, glitches: Sequence[Glitch]) -> None:
    """Marks along the top of a panel, and shade over what is not measured."""
    for kind, (marker, colour) in _MARKS.items():
        if not (own := [glitch for glitch in glitches if glitch.kind == kind]):
            continue
        starts, ends = np.transpose([(time.at(g.starttime), time.at(g.endtime)) for g in own])
        style = {"color": colour, "transform": ax.get_xaxis_transform()}
        ax.plot((starts + ends) / 2, np.full(len(own), 0.95), marker, ms=4, label=kind, **style)
        if kind in NO_MEASUREMENT:
            ax.broken_barh(np.column_stack([starts, ends - starts]), (0, 1), alpha=0.15, **style)


def _draw_alone(
    ax: Any, time: TimeAxis, trace: Trace, title: str, *, from_first: bool = True
) -> tuple[float, float]:
    (scale, units), level = display_unit([trace]), first_value(trace) if from_first else 0.0
    time.draw(ax, trace, scale, level, color=OBSERVED)
    ax.set_ylabel(f"{'Change' if from_first else 'Left'}\n({units})")
    add_title(ax, f"{trace.id}, {title}")
    return scale, level


def plot_changes(
    pairs: Sequence[tuple[Trace, Trace | None]], glitches: Iterable[Glitch] = (), ax: AnyAxes = None
) -> Figure:
    """Each channel as it was, with its glitches marked, and corrected if that is given."""
    columns = 1 + any(after is not None for _, after in pairs)
    figure, axes = channel_rows(pairs, ax, columns)
    time, found = TimeAxis.of([before for before, _ in pairs]), list(glitches)
    for number, (before, after) in enumerate(pairs[:MAX_ROWS]):
        own, panel = [g for g in found if g.id == before.id], axes[columns * number]
        samples = samples_of(before)
        for glitch in (glitch for glitch in own if glitch.kind == "fill"):
            ends = [(t - before.stats.starttime) for t in (glitch.starttime, glitch.endtime)]
            first, last = np.rint(np.divide(ends, before.stats.delta)).astype(int)
            samples[first : last + 1] = np.nan
        _draw_alone(panel, time, result_trace(before, samples, "without fill values"), "as given")
        if own:
            draw_glitches(panel, time, own)
            add_legend(panel)
        if after is not None and np.ma.count(after.data):
            _draw_alone(axes[columns * number + 1], time, after, "corrected")
    finish(axes, time)
    return figure


def plot_relaxations(fits: Sequence[Relaxation], ax: AnyAxes = None) -> Figure:
    """Each record with its curve, and what is left of it."""
    figure, axes = channel_rows(fits, ax, 2)
    time = TimeAxis.of([fit.observed for fit in fits])
    for fit, whole, left in zip(fits, axes[::2], axes[1::2], strict=False):
        scale, level = _draw_alone(whole, time, fit.observed, "as given")
        style = {"color": MODELLED, "linestyle": "--", "linewidth": 1.2}
        time.draw(whole, fit.trend, scale, level, label="relaxation", **style)
        _draw_alone(left, time, fit.corrected, "less the relaxation", from_first=False)
    add_legend(axes[0])
    finish(axes, time)
    return figure
