"""New Traces whose headers say what their samples are."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from obspy import Trace

from obspy_strain.core.errors import InputError
from obspy_strain.core.spellings import read_unit
from obspy_strain.records.history import DECLARED, OURS, RAW, history_of, steps_of, units_of
from obspy_strain.records.sac_headers import write_sac_label

#: One unit for all traces, or a mapping from trace id, NET.STA, STA or channel code.
Units: TypeAlias = str | Mapping[str, str] | None


def label(units: str) -> dict[str, str]:
    """The entries of a new header that state its units."""
    return {"units": units, "labelled": units}


def derived_trace(trace: Trace, data: np.ndarray, step: str, units: str | None = None) -> Trace:
    """A new Trace with a copy of the header, and `step` added to ``stats.processing``.

    Give `units` (empty if they are not known) if the step changes them.
    """
    stats = trace.stats.copy()
    stats.npts = len(data)
    stats.processing = [*steps_of(trace), OURS + step]
    stats.update(label(units_of(trace) if units is None else units))
    if not stats.units:
        del stats.units
    if units is not None:
        # A calibration factor or a response that was attached describes the old samples.
        stats.calib = 1.0
        for stale in ("response", "paz"):
            stats.pop(stale, None)
    # The encoding that the samples were read with may not hold the new ones.
    stats.get("mseed", {}).pop("encoding", None)
    result = Trace(data, stats)
    write_sac_label(result, stats.labelled, create=bool(units))
    return result


def label_for_sac(trace: Trace) -> None:
    """Put a trace's units into its SAC header, in place, just before it is written."""
    history = history_of(trace)
    if history.removal and history.unit.base not in RAW and not trace.stats.get("labelled"):
        trace.stats.calib = 1.0  # ObsPy keeps the factor of the counts.
    write_sac_label(trace, units_of(trace), create=True)
    place = trace.stats.get("coordinates", {})
    if {"latitude", "longitude"} <= set(place):
        trace.stats.sac.update({"stla": place["latitude"], "stlo": place["longitude"]})


def station_code(trace_id: str) -> str:
    """NET.STA of a trace id."""
    return ".".join(trace_id.split(".")[:2])


def looked_up(values: Mapping[str, Any], trace_id: str) -> Any:
    """The entry for a trace id, or else for its NET.STA or its STA, or else None."""
    keys = (trace_id, station_code(trace_id), trace_id.split(".")[1])
    return next((values[key] for key in keys if key in values), None)


def with_units(trace: Trace, units: Units) -> Trace:
    """The trace, or one that shares its samples and is in the `units` that the caller states."""
    stated: Any = units
    if isinstance(units, Mapping):
        stated = looked_up(units, trace.id) or units.get(trace.stats.channel)
    if stated is None:
        return trace
    if not isinstance(stated, str) or read_unit(stated) is None:
        raise InputError(
            f"units={stated!r} is not understood; give one such as 'counts', 'm', 'cm/s', "
            "'m/s**2', 'microstrain' or 'strain/s'"
        )
    result = Trace(trace.data, trace.stats.copy())
    result.stats.processing = [*steps_of(trace), OURS + DECLARED + stated]
    result.stats.update(label(stated))
    return result
