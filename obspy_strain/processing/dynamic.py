"""The root mean square of a station's gauges during shaking."""

from typing import Any

import numpy as np
from obspy import Trace
from scipy import signal

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import STRAIN, positive
from obspy_strain.core.waveforms import samples_of
from obspy_strain.processing.components import channel_code
from obspy_strain.processing.trend import remove_pre_event_trend
from obspy_strain.records.by_channel import each_channel
from obspy_strain.records.ground import to_strain
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import InventoryLike, Metadata
from obspy_strain.records.samples import (
    Records,
    aligned,
    check_one_station,
    result_trace,
    traces_of,
)


def _high_passed(samples: Floats, period: float, delta: float) -> Floats:
    if positive("corner_period", period) <= 2 * delta:
        raise InputError(
            f"corner_period = {period:g} s must be above twice the sampling interval of {delta:g} s"
        )
    known = np.flatnonzero(present := ~np.isnan(samples))
    bridged = np.interp(np.arange(len(samples)), known, samples[known])
    sections = signal.butter(2, 1 / period, "highpass", fs=1 / delta, output="sos")
    # Starting from the first sample keeps the static level from ringing through the filter.
    return np.where(present, signal.sosfilt(sections, bridged - bridged[0]), np.nan)


def _moving(gauges: list[Trace]) -> list[Trace]:
    """Without the dead gauges, which would lower the mean."""
    dead = [
        gauge.id
        for gauge in gauges
        if np.nanmax(samples := samples_of(gauge)) == np.nanmin(samples)
    ]
    if len(dead) in (0, len(gauges)):
        return gauges
    warn(f"left out {', '.join(dead)}: it shows no signal and is taken for dead")
    return [gauge for gauge in gauges if gauge.id not in dead]


def rms_dynamic_strain(
    stream: Records,
    *,
    onset: Any = None,
    corner_period: float | None = 250.0,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> Trace:
    """The root mean square over one station's gauges, sample by sample, in strain.

    Each gauge first loses its trend before `onset`, if that is given, and passes a causal
    two-pole Butterworth high-pass at `corner_period` (s), unless that is None. The peak of the
    result is what magnitude relations for borehole strainmeters take. A sample that any gauge
    lacks is masked. `ground_motion` describes `inventory`, for counts, and `units`.
    """
    check_one_station(traces := traces_of(stream))
    metadata = Metadata(inventory)
    gauges = each_channel(traces, lambda trace: to_strain(trace, metadata, units))
    gauges = _moving(gauges if onset is None else remove_pre_event_trend(gauges, onset).traces)
    template, rows = aligned(gauges)
    if corner_period is not None:
        for row in rows:
            row[:] = _high_passed(row, corner_period, template.stats.delta)
    template.stats.channel = channel_code(template.stats.channel, "rms")
    step = f"rms_dynamic_strain({len(rows)} gauges, corner_period={corner_period})"
    return result_trace(template, np.sqrt(np.mean(rows**2, axis=0)), step, STRAIN)
