"""Putting a Stream on one grid of times, for formats with a column for each channel."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from obspy import Stream, Trace
from obspy.core import Stats

from obspy_strain.core.errors import InputError, warn
from obspy_strain.io.runs import SECOND

# In samples: how far a start time may lie from the grid and still count as on it.
OFF_GRID = 0.01
# In s: a larger move is told, or not made, since it may undo a slow channel's clock correction.
MAX_SHIFT = 1e-3


class Column(NamedTuple):
    """The samples of one channel, less its gaps, with their places on the grid."""

    id: str
    stats: Stats
    units: str
    indices: np.ndarray
    values: np.ndarray


class Grid(NamedTuple):
    """Index 0 is at `start`, in ns from 1970."""

    start: int
    rate: float
    columns: list[Column]

    def rows(self) -> np.ndarray:
        """The indices at which any channel has a sample.

        A lone one is followed by an empty row, so that the times still show the sampling rate.
        """
        rows = np.unique(np.concatenate([column.indices for column in self.columns]))
        apart = np.concatenate([[True], np.diff(rows) > 1, [True]])
        return np.union1d(rows, rows[apart[:-1] & apart[1:]] + 1)

    def times(self, rows: np.ndarray) -> np.ndarray:
        """The times of these rows in ns."""
        return self.start + np.rint(rows * (SECOND / self.rate)).astype(np.int64)

    def cells(self, rows: np.ndarray, missing: str) -> list[list[str]]:
        """Each column as text that reads back to the same numbers."""
        texts = []
        for column in self.columns:
            cells = np.full(len(rows), missing, dtype=object)
            cells[np.searchsorted(rows, column.indices)] = list(map(repr, column.values.tolist()))
            texts.append(cells.tolist())
        return texts


def by_channel(traces: Iterable[Trace]) -> dict[str, list[Trace]]:
    """The pieces of each id, in order of time."""
    channels = defaultdict(list)
    for trace in traces:
        channels[trace.id].append(trace)
    return {id: sorted(found, key=lambda t: t.stats.starttime.ns) for id, found in channels.items()}


def _same_rate(trace: Trace, first: Trace) -> bool:
    rate = first.stats.sampling_rate
    return bool(rate) and abs(trace.stats.sampling_rate / rate - 1) * len(trace) <= OFF_GRID


def _index(trace: Trace, first: Trace) -> float:
    ahead = trace.stats.starttime.ns - first.stats.starttime.ns
    return float(ahead * first.stats.sampling_rate / SECOND)


def share_a_grid(trace: Trace, first: Trace) -> bool:
    """Whether one column of times serves both."""
    index = _index(trace, first)
    return _same_rate(trace, first) and abs(index - round(index)) <= OFF_GRID


def _place(trace: Trace, first: Trace) -> tuple[np.ndarray, np.ndarray]:
    if not _same_rate(trace, first):
        raise InputError(
            f"{trace.id} is at {trace.stats.sampling_rate:g} Hz and {first.id} at "
            f"{first.stats.sampling_rate:g} Hz, and this format has one rate; write them to "
            "separate files"
        )
    if not share_a_grid(trace, first):
        raise InputError(
            f"the samples of {trace.id} from {trace.stats.starttime} fall between those of "
            f"{first.id}; write them to separate files, or align them with Stream.interpolate"
        )
    values = np.ma.getdata(trace.data)
    if values.dtype.kind not in "iuf":
        raise InputError(f"{trace.id} holds {values.dtype} and not real numbers")
    good = ~np.ma.getmaskarray(trace.data) & np.isfinite(values)
    return np.flatnonzero(good) + round(_index(trace, first)), values[good]


def _column(traces: list[Trace], first: Trace) -> Column:
    from obspy_strain.records.history import units_of

    name = traces[0].id
    if len(units := set(map(units_of, traces))) > 1:
        raise InputError(f"the pieces of {name} differ in their units; write them apart")
    pieces = [_place(trace, first) for trace in traces]
    indices, values = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    if not len(indices):
        raise InputError(f"{name} has no samples to write; leave it out")
    if (np.diff(indices) <= 0).any():
        raise InputError(f"traces of {name} overlap; merge them, or give each its own codes")
    return Column(name, traces[0].stats, units.pop(), indices, values)


def _tell_losses(traces: list[Trace], first: Trace) -> None:
    """Warn of what a channel loses in a format that holds only times and numbers."""
    name, indices = traces[0].id, np.array([_index(trace, first) for trace in traces])
    if (moved := np.abs(indices - np.rint(indices)).max() * first.stats.delta) > MAX_SHIFT:
        warn(f"{name} moves by up to {moved:.2g} s, onto the times of {first.id}")
    if calibs := [trace.stats.calib for trace in traces if trace.stats.calib != 1]:
        warn(f"the calibration factor of {name}, {calibs[0]:g}, is not written; apply it first")
    samples = [np.ma.compressed(trace.data) for trace in traces]
    if any(np.isinf(values).any() for values in samples):
        warn(f"the infinite samples of {name} become gaps")
    if any(v.dtype.kind in "iu" and (np.abs(v) > 2**53).any() for v in samples if v.itemsize > 4):
        warn(f"the counts of {name} have more digits than will be read back")


def on_one_grid(stream: Stream) -> Grid:
    """One `Column` for each id. Masked samples and NaN are gaps; nothing is resampled."""
    if not len(stream):
        raise InputError("the Stream is empty")
    channels, first = by_channel(stream), min(stream, key=lambda trace: trace.stats.starttime.ns)
    columns = [_column(traces, first) for traces in channels.values()]
    for traces in channels.values():
        _tell_losses(traces, first)
    return Grid(first.stats.starttime.ns, first.stats.sampling_rate, columns)
