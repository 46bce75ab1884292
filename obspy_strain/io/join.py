"""Joining the Traces of many files, in a time that grows only as their number does."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.errors import warn
from obspy_strain.io.time_grid import MAX_SHIFT, OFF_GRID
from obspy_strain.records.history import units_of


def _channel(trace: Trace) -> Hashable:
    stats = trace.stats
    # Without codes nothing says that two Traces are one channel, as the shots of SEG-Y show.
    if not (stats.station or stats.channel) or np.ma.isMaskedArray(trace.data):
        return id(trace)
    if not stats.sampling_rate or trace.data.dtype.kind == "S":  # The messages of a log.
        return id(trace)
    kind = (stats.calib, units_of(trace), stats.get("gdsn", {}).get("calibration"))
    return trace.id, stats.sampling_rate, trace.data.dtype, *kind


def _runs(traces: list[Trace]) -> Iterator[tuple[Trace, bytearray]]:
    """The first Trace of each unbroken run, with the bytes of all its samples."""
    first, samples, warned = traces[0], bytearray(), False
    rate, width = first.stats.sampling_rate, first.data.itemsize
    for trace in traces:
        index = (trace.stats.starttime.ns - first.stats.starttime.ns) * rate / 1e9
        start, own = round(index) * width, trace.data.tobytes()
        on_grid = abs(index - round(index)) <= min(OFF_GRID, MAX_SHIFT * rate)
        repeated = samples[start : start + len(own)]
        if on_grid and start <= len(samples) and own.startswith(repeated):
            samples += own[len(repeated) :]
            continue
        if repeated and not warned:
            warn(f"pieces of {trace.id} overlap and differ at {trace.stats.starttime}; both stay")
            warned = True
        yield first, samples
        first, samples = trace, bytearray(own)
    yield first, samples


def join_pieces(stream: Stream) -> Stream:
    """Join the Traces of a channel that abut or repeat each other. Gaps stay, and no sample moves.

    `Stream.merge` copies all that it has for each piece, which is too slow for months of minutes.
    """
    channels = defaultdict(list)
    for trace in stream:
        channels[_channel(trace)].append(trace)
    joined = Stream()
    for traces in channels.values():
        if len(traces) == 1:
            joined += traces[0]
            continue
        for first, samples in _runs(sorted(traces, key=lambda trace: trace.stats.starttime.ns)):
            data = np.frombuffer(samples, first.data.dtype)
            joined += Trace(data, {**first.stats.copy(), "npts": len(data)})
    return joined
