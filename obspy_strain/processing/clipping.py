"""Finding and masking clipped samples."""

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.errors import warn
from obspy_strain.core.waveforms import samples_of
from obspy_strain.records.by_channel import piecewise
from obspy_strain.records.clipped import clipped_samples, describe_clipping
from obspy_strain.records.samples import (
    Interval,
    Records,
    one_channel,
    result_trace,
    runs,
    time_at,
)


def find_clipping(trace: Records, *, limits: tuple[float, float] | None = None) -> list[Interval]:
    """The times of the first and last sample of each clipped stretch.

    `limits` is the recorder's (lowest, highest) value in the units of the trace. Without it, the
    record's extreme counts as a limit if it is that of a 16-, 24- or 32-bit digitiser, or if the
    record runs flat along it for three samples or more, as no natural peak would. Look before
    any filter, which rounds the flat tops off.
    """
    trace = one_channel(trace)
    flags = clipped_samples(samples_of(trace), limits)
    return [(time_at(trace, start), time_at(trace, stop - 1)) for start, stop in runs(flags)]


def mask_clipping(stream: Records, *, limits: tuple[float, float] | None = None) -> Stream:
    """A new Stream with gaps, and a warning, where `find_clipping` finds clipped samples."""

    def mask(trace: Trace) -> Trace:
        samples = samples_of(trace)
        if (flags := clipped_samples(samples, limits)).any():
            warn(f"{trace.id}: {describe_clipping(trace, flags)}; they are masked")
        samples[flags] = np.nan
        return result_trace(trace, samples, f"mask_clipping(limits={limits})")

    return piecewise(stream, mask)
