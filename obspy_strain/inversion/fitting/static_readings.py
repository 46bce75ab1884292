"""Static offsets, as users give them, paired with their gauges."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from obspy import UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest
from obspy_strain.core.stations import Station, Stations
from obspy_strain.core.units import STRAIN, finite, within
from obspy_strain.records.quantity import LARGEST
from obspy_strain.synthetics.recording import Recording

#: What `coseismic_steps` returns, or a mapping from trace id to a step or to (step, uncertainty).
Steps: TypeAlias = Mapping[str, Any] | Iterable[Any]


def _readings(steps: Any) -> dict[str, tuple[float, float, str]]:
    """Step, uncertainty and units (if known) by trace id."""
    if isinstance(steps, Mapping):
        rows = [
            (name, *(value if np.shape(value) == (2,) else (value, 0.0)), "")
            for name, value in steps.items()
        ]
    else:
        listed = list(steps) if isinstance(steps, Iterable) else [steps]
        if not all(hasattr(step, "offset_uncertainty") for step in listed):
            raise InputError("steps must map trace ids to steps, or come from coseismic_steps")
        rows = [(step.id, step.offset, step.offset_uncertainty, step.units) for step in listed]
    readings = {
        name: (finite(f"the step of {name}", step), within("uncertainty", error, 0, math.inf), unit)
        for name, step, error, unit in rows
    }
    if not rows or len(readings) < len(rows):
        raise InputError("give one step for each gauge, and at least one")
    return readings


def ground_steps(
    steps: Steps, stations: Stations, time: UTCDateTime
) -> tuple[tuple[str, ...], list[Station], Floats, Floats]:
    """The ids, a station for each, and the steps and uncertainties as ground motion."""
    readings, recording = _readings(steps), Recording.of(stations, time, 1.0, 1.0, 0.0)
    gauges = {
        ".".join(station.codes(gauge)): (replace(station, gauges=[gauge]), gauge, instrument)
        for (station, gauge), instrument in zip(
            recording.channels, recording.instruments, strict=True
        )
    }
    rows = []
    for name, (step, error, units) in readings.items():
        if name not in gauges:
            raise InputError(f"no gauge has the id {name!r}; {suggest(name, gauges)}")
        station, gauge, instrument = gauges[name]
        gain, wanted = 1.0, gauge.units
        if instrument is not None:
            if not instrument.keeps_static:
                raise InputError(f"the instrument of {name} keeps no static step; leave it out")
            gain, wanted = float(instrument.transfer(0).real), instrument.output_units
        if (units or wanted) != wanted or (
            gauge.units == STRAIN and abs(step / gain) > LARGEST[STRAIN]
        ):
            raise InputError(
                f"the step of {name}, {step:g} {units}, is not in {wanted}; convert it"
            )
        rows.append((station, step / gain, error / abs(gain)))
    used, sizes, errors = zip(*rows, strict=True)
    return tuple(readings), list(used), np.array(sizes), np.array(errors)
