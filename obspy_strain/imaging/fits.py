"""Records with their synthetics, as rows of one panel or in a grid of panels."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from obspy import Stream, UTCDateTime

from obspy_strain.imaging.style import MODELLED, OBSERVED, AnyAxes, panels

MAX_TRACES = 12


def draw_fit(
    ax: Axes, observed: Stream, synthetic: Stream, time: UTCDateTime, units: Sequence[str]
) -> None:
    """One row for each gauge, scaled to itself, labelled with its peak-to-peak size in `units`."""
    labels = []
    for row, (record, model) in enumerate(zip(observed[:MAX_TRACES], synthetic, strict=False)):
        both = np.concatenate([record.data, model.data])
        middle, times = (both.max() + both.min()) / 2, record.times(reftime=time)
        for trace, colour, width in ((record, OBSERVED, 0.9), (model, MODELLED, 1.3)):
            scaled = 0.9 * (trace.data - middle) / np.ptp(both)
            ax.plot(times, scaled - row, color=colour, linewidth=width)
        labels.append(f"{record.id}\n{np.ptp(record.data):.3g} {units[row]}")
    label_rows(ax, labels, len(observed))
    ax.legend(handles=curve_handles(), loc="upper right", ncols=2, frameon=False)
    ax.set_xlabel("Time after the origin (s)")


def label_rows(ax: Axes, labels: list[str], count: int) -> None:
    """Name rows that lie at 0, -1, ..., and leave room for a legend above them."""
    ax.set_yticks(-np.arange(len(labels)), labels, fontsize="small", parse_math=False)
    ax.set_ylim(0.5 - len(labels), 0.5 + 0.12 * len(labels))
    shown = f" (first {len(labels)} of {count})" if count > len(labels) else ""
    ax.set_ylabel(f"Gauge and peak-to-peak size{shown}")
    ax.margins(x=0)


def curve_handles(**more: str) -> list[Line2D]:
    """Legend entries for observed and synthetic curves, and for `more` labels and colours."""
    colours = {"observed": OBSERVED, "synthetic": MODELLED, **more}
    return [Line2D([], [], color=colour, label=label) for label, colour in colours.items()]


def panel_grid(
    ax: AnyAxes, titles: list[str], columns: int, labels: tuple[str, str], handles: list[Line2D]
) -> tuple[Figure, list[Axes]]:
    """A panel for each title, with the x and y `labels` on the outer ones, and one legend."""
    count = len(titles)
    if np.size(np.asarray(ax, dtype=object)) == count and count % columns:
        columns = 1
    rows = math.ceil(count / columns)
    figure, axes = panels(ax, rows, columns, (max(2.9 * columns, 7.5), 1.9 * rows + 0.8))
    for i, (panel, title) in enumerate(zip(axes, titles, strict=False)):
        panel.set_title(title, fontsize="small", parse_math=False)
        panel.tick_params(labelsize="small")
        panel.set_xlabel(labels[0] if i >= count - columns else "")
        panel.set_ylabel(labels[1] if i % columns == 0 else "")
    for panel in axes[count:]:
        panel.set_visible(False)
    if ax is None:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=len(handles), frameon=False
        )
    else:
        axes[0].legend(handles=handles, fontsize="x-small")
    return figure, axes[:count]


def size_title(estimate: Any) -> str:
    """The moment and Mw of an estimate."""
    return f"Moment {estimate.moment:.3g} N m (Mw {estimate.magnitude:.2f})"


def height_for(rows: int) -> float:
    """Inches for a panel of so many rows."""
    return max(3.8, 1.2 + 0.55 * min(rows, MAX_TRACES))
