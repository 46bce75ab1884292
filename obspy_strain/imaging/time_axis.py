"""Drawing records of any length against time, in units that suit their size."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from obspy import Trace, UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.waveforms import samples_of

_COLUMNS = 4000  # more than a figure has pixels
_TIME_UNITS = (("days", 86400.0), ("hours", 3600.0), ("s", 1.0))


class TimeAxis:
    """Time after an origin, in seconds, hours or days as the `span` (s) asks."""

    def __init__(self, origin: UTCDateTime, span: float) -> None:
        self.origin = origin
        name, self.unit = next((u for u in _TIME_UNITS if span > 3 * u[1]), _TIME_UNITS[-1])
        self.label = f"Time after {origin.strftime('%Y-%m-%d %H:%M:%S')} UTC ({name})"

    @classmethod
    def of(cls, traces: Sequence[Trace]) -> "TimeAxis":
        """The axis that holds these traces."""
        start = min(trace.stats.starttime for trace in traces)
        return cls(start, max(trace.stats.endtime for trace in traces) - start)

    def at(self, time: UTCDateTime) -> float:
        """The place of a time on the axis."""
        return (time - self.origin) / self.unit

    def draw(self, ax: Axes, trace: Trace, scale: float, level: float = 0.0, **style: Any) -> None:
        """Draw (trace - level) / scale, and shade the intervals over which its level is unknown."""
        index, samples = _outline(samples_of(trace))
        times = self.at(trace.stats.starttime) + index * trace.stats.delta / self.unit
        ax.plot(times, (samples - level) / scale, **{"linewidth": 0.8, **style})
        for start, end in trace.stats.get("unknown", []):
            if start < trace.stats.endtime and end > trace.stats.starttime:
                ax.axvspan(self.at(start), self.at(end), color="0.85", zorder=0)
        ax.margins(x=0)
        ax.ticklabel_format(axis="y", useOffset=False)


def _outline(samples: Floats) -> tuple[Floats, Floats]:
    """Indices and values that draw like the record: the extremes of each column, if it is long."""
    if (width := len(samples) // _COLUMNS) < 4:
        return np.arange(len(samples), dtype=float), samples
    starts = np.arange(0, len(samples), width)
    extremes = np.column_stack([bound.reduceat(samples, starts) for bound in (np.fmin, np.fmax)])
    return np.repeat(starts + width / 2, 2), extremes.ravel()


def first_value(trace: Trace) -> float:
    """The first sample that is known."""
    samples = samples_of(trace)
    return float(samples[np.isfinite(samples).argmax()])


def add_legend(ax: Axes) -> None:
    """A legend in one row above the right end of the panel, where it hides nothing."""
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=4,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        borderpad=0.2,
        columnspacing=1,
        handlelength=1.2,
    )


def add_title(ax: Axes, text: str) -> None:
    """A small title above the left end of the panel; users' codes are not read as mathematics."""
    ax.set_title(text, loc="left", fontsize="medium", parse_math=False)
