"""Records with gaps. In our arrays a missing sample is NaN; in a Trace it is masked."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.units import COUNTS, plain_units
from obspy_strain.core.waveforms import samples_of
from obspy_strain.records.history import steps_of, units_of
from obspy_strain.records.labels import derived_trace
from obspy_strain.records.sac_headers import forget_sac_direction

Records: TypeAlias = Stream | Trace | Iterable[Trace]
Interval: TypeAlias = tuple[UTCDateTime, UTCDateTime]

MAX_MISSING = 2**27  # samples of one channel (1 GiB) that gaps between its traces may take up
_CHUNK = 2**20  # samples
_JITTER = 0.1  # of a sample: traces further out of step than this share no time axis


class Clock(NamedTuple):
    """The times (s after 1970) that samples stand for, at periods as long as the tides'."""

    start: float
    delta: float

    @classmethod
    def of(cls, trace: Trace) -> "Clock":
        """That of a trace, without the delay of `decimate_causal`."""
        stats = trace.stats
        return cls(stats.starttime.timestamp - stats.get("filter_delay", 0.0), stats.delta)

    def times(self, part: slice) -> Floats:
        """The times of a slice of the samples."""
        return self.start + np.arange(part.start, part.stop) * self.delta


def traces_of(records: Records) -> list[Trace]:
    """The traces of a Stream, or the one Trace, refusing none at all."""
    traces: list[Any] = [records]
    if isinstance(records, Iterable) and not isinstance(records, Trace | np.ndarray):
        traces = list(records)
    if not traces:
        raise InputError("the stream has no traces; check the selection and the time window")
    if not all(isinstance(trace, Trace) for trace in traces):
        raise InputError(f"give a Stream or a Trace, not {type(records).__name__}")
    return traces


def as_time(name: str, value: Any) -> UTCDateTime:
    """A UTCDateTime from a time, a Pick or an earthquake. A number would be a time in 1970."""
    # Of an Event's origins the earliest counts, since a centroid may be a minute into the rupture.
    times = [origin.time for origin in getattr(value, "origins", ()) if origin.time]
    time = min(times) if times else value
    if hasattr(time, "waveform_id") or hasattr(time, "latitude"):
        time = time.time
    if not isinstance(time, int | float | np.number | None):
        try:
            return UTCDateTime(str(time) if isinstance(time, np.datetime64) else time)
        except (TypeError, ValueError):
            pass
    raise InputError(
        f"{name} must be a UTCDateTime, a Pick, an Event or an ISO time, not {value!r:.60}"
    )


def masked(samples: Floats) -> np.ndarray:
    """The samples as ObsPy holds a record with gaps; a plain array if there are none."""
    missing = np.isnan(samples)
    return np.ma.masked_array(samples, missing, fill_value=np.nan) if missing.any() else samples


def result_trace(trace: Trace, samples: Floats, step: str, units: str | None = None) -> Trace:
    """`derived_trace` for samples that may hold NaN. By default it keeps the samples' units."""
    return derived_trace(trace, masked(samples), step, units)


def runs(flags: np.ndarray) -> np.ndarray:
    """Rows of (first index, index after the last) for each run of True."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def convert_runs(samples: Floats, convert: Callable[[Floats], Floats]) -> None:
    """Convert each stretch between gaps by itself, in place."""
    for start, stop in runs(~np.isnan(samples)):
        samples[start:stop] = convert(samples[start:stop])


def index_at(trace: Trace, time: UTCDateTime) -> int:
    """The index of the first sample at or after a time, which may lie outside the trace."""
    return math.ceil((time - trace.stats.starttime - 1e-6) * trace.stats.sampling_rate - 1e-6)


def time_at(trace: Trace, index: int | np.integer) -> UTCDateTime:
    """The time of a sample."""
    return trace.stats.starttime + float(index) * trace.stats.delta


def station_of(trace: Trace) -> str:
    """NET.STA, or STA alone where the network is not known."""
    return f"{trace.stats.network}.{trace.stats.station}".lstrip(".")


def check_one_station(traces: Sequence[Trace]) -> None:
    """Refuse gauges of several stations, which must not be combined."""
    names = sorted(set(map(station_of, traces)))
    if len(names) > 1:
        raise InputError(
            f"the stream holds {len(names)} stations ({', '.join(names[:5])}); "
            "take one with Stream.select(station=...)"
        )


def unknown_intervals(traces: Iterable[Trace]) -> list[Interval]:
    """The intervals over which any of these traces lost its level."""
    found = [tuple(pair) for trace in traces for pair in trace.stats.get("unknown", [])]
    return sorted({(start.ns, end.ns): (start, end) for start, end in found}.values())


def common_axis(traces: Sequence[Trace]) -> tuple[Trace, list[int], int]:
    """The earliest trace, the index at which each starts on its axis, and the axis's length."""
    first = min(traces, key=lambda trace: trace.stats.starttime)
    offsets = []
    for trace in traces:
        if not math.isclose(trace.stats.delta, first.stats.delta, rel_tol=1e-6):
            raise InputError(
                f"{trace.id} is sampled every {trace.stats.delta:g} s and {first.id} every "
                f"{first.stats.delta:g} s; select one rate, or use decimate_causal"
            )
        offset = (trace.stats.starttime - first.stats.starttime) / first.stats.delta
        if abs(offset - round(offset)) > _JITTER:
            raise InputError(
                f"the samples of {trace.id} from {trace.stats.starttime} fall between those of "
                f"{first.id}; put them on one time axis with Stream.interpolate"
            )
        offsets.append(round(offset))
    length = max(offset + len(trace) for offset, trace in zip(offsets, traces, strict=True))
    if length - sum(map(len, traces)) > MAX_MISSING:
        raise LimitError(
            f"the gaps of {first.id} pass the limit of {MAX_MISSING} samples; "
            "process each stretch of the record alone"
        )
    return first, offsets, length


def _joined(pieces: list[Trace]) -> Trace:
    stated = (units_of(piece) or COUNTS * (piece.data.dtype.kind == "i") for piece in pieces)
    if len(units := set(map(plain_units, stated)) - {""}) > 1:
        raise InputError(f"the traces of {pieces[0].id} are in different units: {sorted(units)}")
    first, offsets, length = common_axis(pieces)
    samples = np.full(length, np.nan)
    for offset, piece in zip(offsets, pieces, strict=True):
        new, place = samples_of(piece), samples[offset : offset + len(piece)]
        if (np.abs(place - new) > 0).any():
            raise InputError(
                f"{piece.id} has traces that overlap with different samples near "
                f"{piece.stats.starttime}; choose between them with Stream.merge(method=1)"
            )
        np.copyto(place, new, where=~np.isnan(new))
    # The header of the piece that has been through most says most of what was done.
    told = max(pieces, key=lambda piece: (bool(units_of(piece)), len(steps_of(piece))))
    joined = Trace(header=told.stats.copy())
    joined.stats.starttime = first.stats.starttime
    joined.data = masked(samples)
    if unknown := unknown_intervals(pieces):
        joined.stats.unknown = unknown
    return joined


def channels_of(records: Records) -> list[Trace]:
    """One Trace for each id, with masked gaps. A channel in one piece is not copied."""
    groups: dict[str, list[Trace]] = {}
    for trace in traces_of(records):
        groups.setdefault(trace.id, []).append(trace)
    channels = []
    for group in groups.values():
        pieces = [piece for piece in group if np.ma.count(piece.data)] or group[:1]
        channels.append(_joined(pieces) if len(pieces) > 1 else pieces[0])
    return channels


def one_channel(records: Records, name: str = "the record") -> Trace:
    """The single channel of a Trace, or of a Stream that holds its pieces."""
    channels = channels_of(records)
    if len(channels) > 1:
        ids = ", ".join(channel.id for channel in channels[:5])
        raise InputError(f"{name} must be one channel, not {len(channels)} ({ids}); select one")
    return channels[0]


def aligned(channels: Sequence[Trace]) -> tuple[Trace, Floats]:
    """An empty Trace with the header that the channels share, and their samples as rows."""
    first, offsets, length = common_axis(channels)
    if len({round(channel.stats.get("filter_delay", 0.0), 3) for channel in channels}) > 1:
        raise InputError("the channels were decimated differently; decimate them alike")
    rows = np.full((len(channels), length), np.nan)
    for row, offset, channel in zip(rows, offsets, channels, strict=True):
        row[offset : offset + len(channel)] = samples_of(channel)
    template = Trace(header=first.stats.copy())
    template.stats.npts = 0
    forget_sac_direction(template)
    if unknown := unknown_intervals(channels):
        template.stats.unknown = unknown
    return template, rows


def chunks(length: int, multiple: int = 1) -> list[slice]:
    """Slices that cover a record, so that work on a year of samples needs little more memory."""
    size = max(_CHUNK // multiple, 1) * multiple
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def block_means(samples: Floats, width: int) -> tuple[Floats, Floats, Floats]:
    """For each block of `width` samples: their mean, and the mean and variance of their indices.

    Blocks without a sample are left out.
    """
    parts, inside = [np.empty((3, 0))], np.arange(float(width))
    for chunk in chunks(len(samples), width):
        padding = 0, (chunk.start - chunk.stop) % width
        blocks = np.pad(samples[chunk], padding, constant_values=np.nan).reshape(-1, width)
        filled = np.flatnonzero((known := ~np.isnan(blocks)).any(axis=1))
        sums = np.array([np.nansum(blocks, axis=1), known @ inside, known @ inside**2])
        means, places, squares = sums[:, filled] / known.sum(axis=1)[filled]
        spreads = np.maximum(squares - places**2, 0)
        parts.append(np.array([means, chunk.start + filled * width + places, spreads]))
    means, places, spreads = np.concatenate(parts, axis=1)
    return means, places, spreads


def robust_scatter(values: Floats) -> float:
    """The standard deviation that the median absolute deviation implies for Gaussian noise."""
    return float(1.4826 * np.nanmedian(np.abs(values - np.nanmedian(values))))
