"""Coseismic steps on their records."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from obspy_strain.core.arrays import Floats
from obspy_strain.core.waveforms import samples_of
from obspy_strain.imaging.style import GREY, MODELLED, OBSERVED, AnyAxes, panels
from obspy_strain.imaging.time_axis import TimeAxis, add_legend, add_title
from obspy_strain.processing.coseismic_steps import CoseismicStep
from obspy_strain.records.traces_figure import display_unit


def _baseline(step: CoseismicStep, seconds: Floats, samples: Floats, late: np.ndarray) -> Floats:
    """The line through both windows once the step is taken out."""
    known = ~np.isnan(samples)
    level = (samples - step.offset * late)[known]
    return np.polynomial.Polynomial.fit(seconds[known], level, int(step.trend))(seconds)


def _draw_step(ax: Axes, time: TimeAxis, step: CoseismicStep) -> None:
    windows = [step.record.slice(*window) for window in (step.before, step.after)]
    scale, units = display_unit(windows)
    seconds = np.concatenate([np.asarray(window.times(reftime=time.origin)) for window in windows])
    samples = np.concatenate([samples_of(window) for window in windows])
    late = np.arange(len(samples)) >= len(windows[0])
    line = _baseline(step, seconds, samples, late)
    level = line[~late][-1]
    model = (line + step.offset * late - level) / scale
    for window, part, first in zip(windows, (~late, late), (True, False), strict=True):
        time.draw(ax, window, scale, level, color=OBSERVED, label="windows" if first else None)
        ends = seconds[part][[0, -1]] / time.unit, model[part][[0, -1]]
        ax.plot(*ends, color=MODELLED, label="fit" if first else None)
    # The shaking between the windows may be far larger than the step, so it sets no limits.
    ax.set_ylim(ax.get_ylim())
    time.draw(ax, step.record, scale, level, color=GREY, linewidth=0.4, zorder=1)
    ax.set_ylabel(f"Change\n({units})")
    error = float(f"{step.offset_uncertainty / scale:.2g}")  # so that 110 is not shown as 1.1e+02
    size = f"{step.offset / scale:.4g} ± {error:g}"
    add_title(ax, f"{step.id}: {size} {units}")


def plot_steps(steps: Sequence[CoseismicStep], ax: AnyAxes = None) -> Figure:
    """One panel for each step, with its windows and the fitted levels."""
    figure, axes = panels(ax, len(steps), size=(8, 1 + 1.8 * len(steps)), sharex=True)
    time = TimeAxis(steps[0].time, steps[0].after[1] - steps[0].before[0])
    for panel, step in zip(axes, steps, strict=True):
        _draw_step(panel, time, step)
    add_legend(axes[0])
    axes[-1].set_xlabel(time.label)
    return figure
