"""From what a strainmeter recorded to plain strain, with the static level kept."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
from obspy import Inventory, Stream, Trace

from obspy_strain.core.errors import InputError
from obspy_strain.core.units import COUNTS, STRAIN, finite, positive
from obspy_strain.core.waveforms import samples_of
from obspy_strain.records.by_channel import piecewise
from obspy_strain.records.gladwin import DIAMETER, FULL_SCALE, gauge_strain, stated_gap
from obspy_strain.records.metadata import InventoryLike, Metadata
from obspy_strain.records.quantity import check_raw
from obspy_strain.records.responses import mark_lost_levels, remove_responses, sensors_of
from obspy_strain.records.samples import Records, result_trace
from obspy_strain.records.static_level import level_lost


def remove_strain_response(
    stream: Records,
    inventory: InventoryLike,
    *,
    water_level: float | None = None,
    pre_filt: Sequence[float] | None = None,
    linearize: bool = True,
) -> Stream:
    """A new Stream in plain strain, extension positive, with its static level and its gaps.

    The response may take M/M, M**3/M**3, strain, microstrain or nanostrain in any case, or their
    rates, which are integrated from zero at the first sample. A sensitivity that is stored upside
    down, as strain per count, is corrected with a warning. Analogue poles and zeros are removed
    as by `remove_instrument`, which describes `water_level` (dB) and `pre_filt` (Hz). Digital
    anti-alias filters are left in. Clipped counts get a warning. The raw counts of a Gladwin gauge
    are linearised, as by `linearize_gladwin`, unless `linearize` is false.

    Each epoch has its own response. A channel that is no strainmeter, or that is already in
    strain, is left out with a warning, or refused if it is the only one.
    """
    metadata = Metadata(inventory)
    options: dict[str, Any] = {
        "water_level": water_level,
        "pre_filt": pre_filt,
        "linearize": linearize,
    }
    strain = piecewise(stream, lambda trace: remove_responses(trace, metadata, STRAIN, **options))
    return mark_lost_levels(strain)


def _reference_of(trace: Trace, reference: float | Mapping[str, float]) -> float:
    counts: Any = reference
    if isinstance(reference, Mapping):
        counts = reference.get(trace.id, reference.get(trace.stats.channel))
    if not 0 < finite(f"the reference of {trace.id}", counts) < FULL_SCALE:
        raise InputError(f"the reference of {trace.id} must be counts between 0 and 1e8")
    return float(counts)


def linearize_gladwin(
    stream: Records,
    gap: float | Inventory,
    *,
    reference: float | Mapping[str, float] = FULL_SCALE / 2,
    diameter: float = DIAMETER,
) -> Stream:
    """A new Stream of gauge strain, extension positive, from raw Gladwin counts.

    With r = counts / 1e8, strain = (gap / diameter) (r / (1 - r) - r0 / (1 - r0)). `gap` is the
    capacitor's reference gap in m (1e-4 or 2e-4), or an Inventory, whose sensitivity tells which.
    `reference` is the count r0 of zero strain, or a mapping from channel code to that count. By
    default it is mid-scale, so that files which are linearised apart still join. Samples of
    999999, the logger's mark for a missing one, are masked.
    """
    metadata = Metadata(gap) if isinstance(gap, Inventory | PathLike) else None
    if metadata is None and not 1e-5 <= positive("gap", gap) <= 1e-3:
        raise InputError(f"gap = {gap:g} is not in metres; it is usually 1e-4 or 2e-4")

    def convert(trace: Trace) -> Trace:
        gaps = [(slice(None), gap)]
        if metadata is not None:
            sensors: list[Any] = sensors_of(trace, metadata, STRAIN)
            gaps = [(part, stated_gap(sensor, trace.id)) for part, sensor, _ in sensors]
        check_raw(trace, COUNTS)
        if lost := level_lost(trace, zero=True):
            raise InputError(
                f"{trace.id} lost the level of its raw counts to {lost}; linearise before any "
                "detrend or filter"
            )
        zero, strain = _reference_of(trace, reference), samples_of(trace)
        covered = np.zeros(len(strain), bool)
        for part, width in gaps:
            gauge_strain(strain[part], trace.id, width, zero, diameter)
            covered[part] = True
        strain[~covered] = np.nan
        step = f"linearize_gladwin(gap={width:g}, reference={zero:.10g}, diameter={diameter:g})"
        return result_trace(trace, strain, step, STRAIN)

    return piecewise(stream, convert)
