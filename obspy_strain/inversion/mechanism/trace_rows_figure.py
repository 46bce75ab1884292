"""Records and synthetics in rows by distance, each with its size and its fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from obspy_strain.imaging.fits import curve_handles
from obspy_strain.imaging.style import BLACK, BLUE, GREY, MODELLED, OBSERVED
from obspy_strain.inversion.mechanism.trace_fits import OK, TraceFit
from obspy_strain.records.history import units_of
from obspy_strain.records.labels import station_code

MAX_ROWS = 60
_COLUMNS, _SINGLE_FILE = 4, 6  # at most; traces that each get a row of their own


def rows_of(traces: Sequence[TraceFit]) -> list[list[int]]:
    """The traces' numbers, a station to a row and the nearest first."""
    stations: dict[str, list[int]] = {}
    for index in sorted(
        range(len(traces)), key=lambda i: (round(traces[i].distance), traces[i].id)
    ):
        stations.setdefault(station_code(traces[index].id), []).append(index)
    width = 1 if len(traces) <= _SINGLE_FILE else _COLUMNS
    rows = [each[i : i + width] for each in stations.values() for i in range(0, len(each), width)]
    return rows[:MAX_ROWS]


def draw_rows(columns: list[Axes], fit: Any, rows: list[list[int]]) -> None:
    """A row's good traces share a scale. The size in each label gives that scale."""
    for level, row in enumerate(rows):
        curves = {i: _centred(fit.observed[i].data, fit.synthetic[i].data) for i in row}
        units = {i: units_of(fit.observed[i]) for i in row}
        for axes, index in zip(columns, row, strict=False):
            trace, (record, model) = fit.traces[index], curves[index]
            good = trace.status == OK
            mates = [i for i in row if fit.traces[i].status == OK and units[i] == units[index]]
            scale = 0.4 / max(np.abs(curves[i]).max() for i in [index, *mates])
            times = fit.observed[index].times(reftime=fit.origin.time)
            axes.plot(
                times, scale * record - level, color=OBSERVED if good else GREY, linewidth=0.9
            )
            axes.plot(times, scale * model - level, color=MODELLED, linewidth=0.9)
            code = trace.id.split(".", 2)[2].lstrip(".")
            label = f"{code}  {np.ptp(record):.2g} {units[index]}"
            axes.text(
                0.99,
                0.5 - level,
                f"{label}  r {trace.correlation:.2f}" + f"  {trace.status}" * (not good),
                transform=axes.get_yaxis_transform(),
                color=BLACK if good else BLUE,
                fontsize="x-small" if len(columns) > 1 else "small",
                ha="right",
                va="top",
                parse_math=False,
            )
    _label(columns, fit, rows)


def _centred(record: np.ndarray, model: np.ndarray) -> np.ndarray:
    both = np.array([record, model])
    return np.asarray(both - np.mean(record))


def _label(columns: list[Axes], fit: Any, rows: list[list[int]]) -> None:
    ends = [trace.times(reftime=fit.origin.time)[[0, -1]] for trace in fit.observed]
    for axes in columns:
        axes.set(xlim=(np.min(ends), np.max(ends)), ylim=(0.5 - len(rows), 0.55), yticks=[])
        axes.set_xlabel("Time after the origin (s)")
    labels = []
    for traces in ([fit.traces[index] for index in row] for row in rows):
        first, shift = traces[0], np.mean([trace.shift for trace in traces])
        place = f"{first.distance / 1e3:.0f} km, {first.azimuth:.0f}°"
        labels.append(f"{station_code(first.id)}\n{place}" + f", {shift:+.1f} s" * bool(shift))
    columns[0].set_yticks(-np.arange(len(rows)), labels, fontsize="x-small", parse_math=False)
    shown = sum(map(len, rows))
    some = f" (nearest {shown} traces of {len(fit.traces)})" * (shown < len(fit.traces))
    shifted = ", shift" * any(trace.shift for trace in fit.traces)
    columns[0].set_ylabel(f"Station, distance, azimuth{shifted}{some}")
    columns[0].figure.legend(
        handles=curve_handles(),
        title="Labels give the record's peak-to-peak size and its correlation r",
        title_fontsize="small",
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
