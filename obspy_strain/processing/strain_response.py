"""From what a strainmeter recorded to plain strain, with the static level kept."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from obspy import Inventory, Stream, Trace
from obspy.core.inventory import Response

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import COUNTS, STRAIN, plain_units
from obspy_strain.core.waveforms import samples_of
from obspy_strain.instruments.deconvolution import deconvolve
from obspy_strain.instruments.sensitivity import StrainResponse
from obspy_strain.processing.clipping import clipped_samples, describe_clipping
from obspy_strain.records.history import units_of
from obspy_strain.records.responses import strain_responses
from obspy_strain.records.samples import Records, result_trace, runs, time_at, traces_of

GLADWIN_MISSING = 999999  # the logger's marker, which archives have passed on into miniSEED
# Entries of stats.processing, ObsPy's and ours.
_REMOVED = re.compile(
    r"remove_(strain_response|response|sensitivity|instrument)\b|linearize_gladwin"
)
_RECORDED = re.compile(r"simulate_instrument|recorded by|simulate\(.*paz_remove=None")


def check_raw(trace: Trace, recorded_units: str) -> None:
    """Refuse a trace that is no longer what its instrument put out."""
    for step in reversed(trace.stats.get("processing", [])):
        if removal := _REMOVED.search(step):
            raise InputError(
                f"the response of {trace.id} was already removed (by {removal[0]}); start again "
                "from the raw record"
            )
        if _RECORDED.search(step):
            break
    if (units := units_of(trace)) and plain_units(units) != recorded_units:
        state = "already in strain" if units == STRAIN else f"in {units}"
        raise InputError(
            f"{trace.id} is {state}, but its instrument puts out {recorded_units}; give the raw "
            "record, or correct stats.units"
        )


def _check_size(trace: Trace, samples: Floats, response: StrainResponse) -> None:
    """Catch strain that has lost its units and history, as it does in a miniSEED file."""
    if units_of(trace) or not 0 < (peak := np.nanmax(np.abs(samples))) < 0.01:
        return
    digitised = response.output_units == COUNTS and response.sensitivity > 1e4
    if digitised or peak < 1e-13 * response.sensitivity:
        raise InputError(
            f"{trace.id} never exceeds {peak:.2g}, so it seems to be already in strain; if it is "
            f"in {response.output_units}, set stats.units to that"
        )


def _screen_counts(trace: Trace, samples: Floats) -> list[str]:
    """Blank the markers of missing samples, and return notes on them and on clipping."""
    notes = []
    markers = samples == GLADWIN_MISSING
    # A Gladwin gauge reads near 5e7; on another instrument 999999 is a count like any other.
    if markers.any() and np.nanmin(samples[~markers], initial=np.inf) > 10 * GLADWIN_MISSING:
        samples[markers] = np.nan
        notes.append(f"{markers.sum()} samples of 999999 mark missing data and are masked")
    if not np.isnan(samples).all() and (flags := clipped_samples(samples)).any():
        notes.append(f"{describe_clipping(trace, flags)} (see mask_clipping)")
    return notes


def _integral(rate: Floats, delta: float) -> Floats:
    """From zero at the first sample, by the trapezoid rule with its end correction."""
    total = np.cumsum(rate) - (rate + rate[0]) / 2
    if len(rate) > 2:
        slope = np.gradient(rate, edge_order=2)
        total -= (slope - slope[0]) / 12
    return total * delta


def _to_strain(
    trace: Trace, response: StrainResponse, options: dict[str, Any]
) -> tuple[Trace, list[str]]:
    samples, delta, notes = samples_of(trace), trace.stats.delta, list(response.notes)
    _check_size(trace, samples, response)
    if response.output_units == COUNTS:
        notes += _screen_counts(trace, samples)
    if abs(response.delay) > delta:
        notes.append(f"the digital filters delay the record by {response.delay:g} s, which stays")
    meter = response.to_instrument(trace.id)
    for start, stop in (pieces := runs(~np.isnan(samples))):
        piece = deconvolve(samples[start:stop], delta, meter, **options)
        samples[start:stop] = _integral(piece, delta) if response.is_rate else piece
    given = ", ".join(f"{name}={value}" for name, value in options.items())
    step = f"remove_strain_response(gain={response.gain:.6g}, {given})"
    result = result_trace(trace, samples, step, STRAIN)
    result.stats.pop("response", None)
    if len(pieces) > 1 and (response.is_rate or not meter.keeps_static):
        notes.append("the level is lost in each gap, and starts again from zero after it")
        gaps = zip(pieces[:-1, 1] - 1, pieces[1:, 0], strict=True)
        lost = [(time_at(trace, last), time_at(trace, first)) for last, first in gaps]
        result.stats.unknown = sorted([*trace.stats.get("unknown", []), *lost])
    return result, notes


def remove_strain_response(
    stream: Records,
    inventory: Inventory | Response,
    *,
    water_level: float | None = None,
    pre_filt: Sequence[float] | None = None,
) -> Stream:
    """A new Stream in plain strain, extension positive, with its static level and its gaps.

    The response may take M/M, M**3/M**3, strain, microstrain or nanostrain in any case, or their
    rates, which are integrated from zero at the first sample. A sensitivity that is stored upside
    down, as strain per count, is corrected with a warning. Analogue poles and zeros are removed
    as by `remove_instrument`, which describes `water_level` (dB) and `pre_filt` (Hz). Digital
    anti-alias filters are left in. Clipped counts get a warning.

    A channel that is no strainmeter is refused, and so is a record that is already in strain.
    """
    traces = traces_of(stream)
    responses = strain_responses(traces, inventory)
    for trace, response in zip(traces, responses, strict=True):
        check_raw(trace, response.output_units)
    result, options = Stream(), {"water_level": water_level, "pre_filt": pre_filt}
    messages = []
    for trace, response in zip(traces, responses, strict=True):
        strain, notes = _to_strain(trace, response, options)
        result += strain
        if notes:
            messages.append(f"{trace.id}: {'; '.join(notes)}")
    for message in dict.fromkeys(messages):
        warn(message)
    return result
