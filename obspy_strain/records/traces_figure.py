"""Traces one above the other, with their units and their zero level."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import STRAIN
from obspy_strain.core.waveforms import samples_of
from obspy_strain.imaging.style import BLUE, GREY, AnyAxes, panels
from obspy_strain.imaging.time_axis import TimeAxis
from obspy_strain.records.history import units_of

MAX_PANELS = 12


def plot_traces(stream: Stream, ax: AnyAxes = None, *, origin: UTCDateTime | None = None) -> Figure:
    """One panel for each channel, against the time after `origin` (default: the first sample)."""
    ids = list(dict.fromkeys(trace.id for trace in stream))
    if not ids:
        raise InputError("the stream has no traces to draw")
    if len(ids) > MAX_PANELS:
        warn(f"only the first {MAX_PANELS} of {len(ids)} channels are drawn")
        ids = ids[:MAX_PANELS]
    zero = min(trace.stats.starttime for trace in stream) if origin is None else origin
    span = max(trace.stats.endtime for trace in stream) - zero
    time = TimeAxis(zero, span if span > 86400 else 0.0)  # Seismograms are read in seconds.
    figure, axes = panels(ax, len(ids), size=(7.0, 0.8 + 1.3 * len(ids)), sharex=True)
    by_id = dict(zip(ids, axes, strict=True))
    for trace in stream:
        if (panel := by_id.get(trace.id)) is not None:
            times = trace.times(reftime=zero) / time.unit
            panel.plot(times, trace.data, color=BLUE, linewidth=0.9)
            panel.set_ylabel(units_of(trace) or "as recorded")
    for name, panel in by_id.items():
        panel.set_title(name, loc="right", fontsize="small", pad=3, parse_math=False)
        panel.margins(x=0)
        low, high = panel.get_ylim()
        if low < 0 < high:
            panel.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    axes[-1].set_xlabel(time.label)
    return figure


def display_unit(traces: Sequence[Trace]) -> tuple[float, str]:
    """The scale and name of the unit in which the changes of these traces read best."""
    if (units := units_of(traces[0])) != STRAIN:
        return 1.0, units or "units of the record"
    span = max(np.nanmax(samples) - np.nanmin(samples) for samples in map(samples_of, traces))
    return (1e-6, "microstrain") if span > 2e-6 else (1e-9, "nanostrain")
