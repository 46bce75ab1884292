"""From the counts of a Gladwin tensor strainmeter to gauge strain."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from obspy import Inventory, Stream, Trace

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import COUNTS, STRAIN, finite, positive
from obspy_strain.core.waveforms import samples_of
from obspy_strain.processing.strain_response import GLADWIN_MISSING, check_raw
from obspy_strain.records.responses import strain_responses
from obspy_strain.records.samples import Records, result_trace, traces_of

FULL_SCALE = 1e8  # counts
# The networks state a rounded slope at mid-scale, in counts per strain, for each width of gap.
_GAPS = {2e10: 1e-4, 1e10: 2e-4}


def _gaps(traces: list[Trace], gap: float | Inventory) -> list[float]:
    if isinstance(gap, Inventory):
        return list(map(_stated_gap, traces, (r.gain for r in strain_responses(traces, gap))))
    if not 1e-5 <= positive("gap", gap) <= 1e-3:
        raise InputError(f"gap = {gap:g} is not in metres; it is usually 1e-4 or 2e-4")
    return [gap] * len(traces)


def _stated_gap(trace: Trace, gain: float) -> float:
    for slope, width in _GAPS.items():
        if math.isclose(gain, slope, rel_tol=1e-3):
            return width
    raise InputError(
        f"the sensitivity of {trace.id} ({1 / gain:.4g} per count) is not that of a Gladwin "
        "gauge; if it is one, give its gap in metres"
    )


def _reference_of(trace: Trace, reference: float | Mapping[str, float]) -> float:
    counts: Any = reference
    if isinstance(reference, Mapping):
        counts = reference.get(trace.id, reference.get(trace.stats.channel))
    if not 0 < finite(f"the reference of {trace.id}", counts) < FULL_SCALE:
        raise InputError(f"the reference of {trace.id} must be counts between 0 and 1e8")
    return float(counts)


def _valid_counts(trace: Trace) -> np.ndarray:
    counts = samples_of(trace)
    counts[counts == GLADWIN_MISSING] = np.nan
    outside = (counts <= 0) | (counts >= FULL_SCALE)
    if np.count_nonzero(outside | (counts < FULL_SCALE / 100)) > len(counts) / 2:
        raise InputError(
            f"{trace.id} does not hold the raw counts of a Gladwin gauge, which lie near 5e7; "
            "select the gauge channels, and linearise before any detrend or filter"
        )
    if outside.any():
        warn(f"{trace.id}: {outside.sum()} samples lie outside 0 to 1e8 counts and are masked")
        counts[outside] = np.nan
    return counts


def linearize_gladwin(
    stream: Records,
    gap: float | Inventory,
    *,
    reference: float | Mapping[str, float] = FULL_SCALE / 2,
    diameter: float = 0.087,
) -> Stream:
    """A new Stream of gauge strain, extension positive, from raw Gladwin counts.

    With r = counts / 1e8, strain = (gap / diameter) (r / (1 - r) - r0 / (1 - r0)). `gap` is the
    capacitor's reference gap in m (1e-4 or 2e-4), or an Inventory, whose sensitivity tells which.
    `reference` is the count r0 of zero strain, or a mapping from channel code to that count. By
    default it is mid-scale, so that files which are linearised apart still join. Samples of
    999999, the logger's mark for a missing one, are masked.
    """
    traces, result = traces_of(stream), Stream()
    for trace, width in zip(traces, _gaps(traces, gap), strict=True):
        check_raw(trace, COUNTS)
        zero = _reference_of(trace, reference)
        counts = _valid_counts(trace)
        # The difference of the two ratios, in a form that does not cancel.
        strain = (counts - zero) / (FULL_SCALE - counts)
        strain *= width / positive("diameter", diameter) * FULL_SCALE / (FULL_SCALE - zero)
        step = f"linearize_gladwin(gap={width:g}, reference={zero:.10g}, diameter={diameter:g})"
        result += result_trace(trace, strain, step, STRAIN)
    return result
