"""Taking off the responses that station metadata state, epoch by epoch."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.epochs import Epoch
from obspy_strain.core.errors import InputError
from obspy_strain.core.spellings import COUNTS, STRAIN, Unit
from obspy_strain.core.waveforms import samples_of
from obspy_strain.instruments.deconvolution import checked_corners, deconvolve, divide
from obspy_strain.instruments.sampled import integral
from obspy_strain.instruments.sensitivity import StrainResponse, is_strain_response, strain_response
from obspy_strain.instruments.stages import StagedResponse, staged_response
from obspy_strain.instruments.tapered import divide_tapered
from obspy_strain.records import gladwin
from obspy_strain.records.by_channel import by_id, note
from obspy_strain.records.clipped import clipped_samples, describe_clipping
from obspy_strain.records.history import steps_of
from obspy_strain.records.metadata import Metadata
from obspy_strain.records.quantity import check_raw, check_recorded, seems_corrected
from obspy_strain.records.samples import convert_runs, result_trace, runs, time_at
from obspy_strain.records.static_level import level_lost

Sensor: TypeAlias = StrainResponse | StagedResponse

LEVEL_RESTARTS = "summed from zero"  # in the history of a record whose level began anew
_LOST = "the level is lost in each gap, and starts again from zero after it"
_DIGITAL_FLOOR = 0.25


class Sensing(NamedTuple):
    """The `sensor` that recorded some `samples` of a trace."""

    samples: slice
    sensor: Sensor
    epoch: Epoch | None


def sensors_of(trace: Trace, metadata: Metadata, base: str = "") -> list[Sensing]:
    """The sensor of each part of a trace, which must be a strainmeter if `base` is strain."""
    found = []
    for samples, response, epoch in metadata.responses(trace):
        key = id(response), base == STRAIN, trace.stats.delta
        if key not in metadata.sensors:
            if base == STRAIN or is_strain_response(response):
                sensor: Sensor = strain_response(response, trace.id)
            else:
                sensor = staged_response(response, trace.id, trace.stats.sampling_rate)
            metadata.sensors[key] = sensor, response  # Holding it keeps its id unique.
        found.append(Sensing(samples, metadata.sensors[key][0], epoch))
    if len({takes(part.sensor).base for part in found}) > 1:
        raise InputError(f"{trace.id} senses different quantities in its epochs; cut the record")
    return found


def takes(sensor: Sensor) -> Unit:
    """The SI unit of a sensor's input."""
    return sensor.takes if isinstance(sensor, StagedResponse) else Unit(STRAIN, int(sensor.is_rate))


def sensitivity_of(sensor: Sensor, delta: float) -> float:
    """The size of a sensor's output for one SI unit of its input, in its pass band."""
    if isinstance(sensor, StrainResponse):
        return sensor.sensitivity
    return float(np.abs(sensor.native(np.geomspace(1e-4, 0.25, 12) / delta)).max())


def transfer_of(part: Sensing, trace: Trace) -> Callable[[Floats], Complexes]:
    """The response to strain, displacement or an angle, as a function of frequency (Hz)."""
    sensor = part.sensor
    if sensor.notes:
        note(trace.id, "; ".join(sensor.notes))
    if isinstance(sensor, StagedResponse):
        return sensor.evaluate
    shape = sensor.to_instrument(trace.id)
    return lambda hertz: shape.evaluate(hertz) * (2j * np.pi * hertz) ** sensor.is_rate


def _screen_counts(trace: Trace, samples: Floats) -> list[str]:
    """Blank the markers of missing samples, and return notes on them and on clipping."""
    notes = []
    markers = samples == gladwin.MISSING
    # A Gladwin gauge reads near 5e7; on another instrument 999999 is a count like any other.
    if markers.any() and np.nanmin(samples[~markers], initial=np.inf) > 10 * gladwin.MISSING:
        samples[markers] = np.nan
        notes.append(f"{markers.sum()} samples of 999999 mark missing data and are masked")
    if not np.isnan(samples).all() and (flags := clipped_samples(samples)).any():
        notes.append(f"{describe_clipping(trace, flags)} (see mask_clipping)")
    return notes


def _strain(
    samples: Floats, trace: Trace, part: Sensing, options: dict[str, Any], linearize: bool
) -> list[str]:
    """Turn one epoch's counts into strain or its rate, in place, and return notes."""
    sensor, delta = part.sensor, trace.stats.delta
    assert isinstance(sensor, StrainResponse)
    notes, meter = list(sensor.notes), sensor.to_instrument(trace.id)
    if abs(sensor.delay) > delta:
        notes.append(f"the digital filters delay the record by {sensor.delay:g} s, which stays")
    if linearize and gladwin.is_gladwin(sensor, part.epoch):
        if gladwin.are_raw(samples) and not level_lost(trace, zero=True):
            gap = gladwin.stated_gap(sensor, trace.id)
            gladwin.gauge_strain(samples, trace.id, gap)
            meter = replace(meter, sensitivity=meter.sensitivity / sensor.gain)
            notes.append("the counts are a Gladwin gauge's, and are linearised about mid-scale")
        else:
            notes.append(gladwin.NO_LEVEL)
    convert_runs(samples, lambda run: deconvolve(run, delta, meter, **options))
    return notes


def _motion(
    samples: Floats, trace: Trace, sensor: StagedResponse, options: dict[str, Any], tapered: bool
) -> None:
    """Turn one epoch's counts into the quantity that `sensor` evaluates to, in place."""
    remove: Callable[..., Floats] = divide_tapered
    if not tapered or sensor.keeps_static:
        remove, sensor = divide, replace(sensor, digital_floor=_DIGITAL_FLOOR)
    convert_runs(samples, lambda run: remove(run, trace.stats.delta, sensor, trace.id, **options))


def _check_record(trace: Trace, sensor: Sensor) -> tuple[int, float]:
    gain = sensitivity_of(sensor, trace.stats.delta)
    if isinstance(sensor, StagedResponse):
        return check_recorded(trace, sensor.output_units, gain, "its response")
    found = check_raw(trace, sensor.output_units)
    if seems_corrected(trace, sensor.output_units, gain):
        raise InputError(
            f"{trace.id} is so small that it seems to be already in strain; if it is in "
            f"{sensor.output_units}, set stats.units to that"
        )
    return found


def remove_responses(
    trace: Trace,
    metadata: Metadata,
    base: str = "",
    *,
    water_level: float | None = None,
    pre_filt: Sequence[float] | None = None,
    linearize: bool = True,
    keep_rate: bool = False,
    tapered: bool = False,
) -> Trace:
    """A raw record as strain, displacement, an angle or pressure, with masked gaps.

    With `keep_rate`, a sensor that is flat down to zero frequency gives what it takes, such as
    acceleration, and a record that was differentiated stays a rate. With `tapered`, a seismogram's
    ends are tapered as ObsPy does it, and not continued.
    """
    parts = sensors_of(trace, metadata, base)
    (turns, scale), *_ = [_check_record(trace, part.sensor) for part in parts]
    options = {"water_level": water_level, "pre_filt": pre_filt}
    corners, sensor = checked_corners(pre_filt, trace.stats.delta), parts[0].sensor
    unit, samples, notes = takes(sensor), samples_of(trace), []
    if scale != 1:
        samples *= scale
    if isinstance(sensor, StrainResponse) and sensor.output_units == COUNTS:
        notes += _screen_counts(trace, samples)
    if len({takes(part.sensor) for part in parts}) > 1 and unit.base == STRAIN:
        raise InputError(f"{trace.id} changes between strain and its rate; cut the record there")
    flat = all(0 not in part.sensor.zeros and takes(part.sensor) == unit for part in parts)
    if unit.base != STRAIN and not (keep_rate and flat):
        unit = unit._replace(order=0)
    covered = np.zeros(len(samples), bool)
    for part in parts:
        covered[part.samples] = True
        if isinstance(used := part.sensor, StagedResponse):
            used = replace(used, takes=used.takes._replace(order=used.takes.order - unit.order))
            _motion(samples[part.samples], trace, used, options, tapered)
            notes[:0] = used.notes
        else:
            notes[:0] = _strain(samples[part.samples], trace, part, options, linearize)
    samples[~covered] = np.nan
    if len(parts) > 1:
        changes = ", ".join(str(time_at(trace, part.samples.start)) for part in parts[1:4])
        notes.append(f"its response changes at {changes}, where the level may jump")
    if notes:
        note(trace.id, "; ".join(dict.fromkeys(notes)))
    name = "remove_strain_response" if unit.base == STRAIN else "remove_response"
    step = f"{name}(water_level={water_level}, pre_filt={corners})"
    undone = [0j] * (takes(sensor).order - unit.order)  # A rate's response has these zeros too.
    step += level_note([*sensor.zeros, *undone], unit.base, water_level)
    unit = unit._replace(order=unit.order + turns)
    result = result_trace(trace, samples, step, str(unit))
    if unit.base == STRAIN and not flat:
        lose_level_in_gaps(result, samples)
    return result if keep_rate else summed(result, unit)


def level_note(zeros: Sequence[complex], base: str, water_level: float | None) -> str:
    """What the history must say of the static level, once a response with these zeros is off."""
    if (order := list(zeros).count(0)) == 1 and base == STRAIN and water_level is None:
        return f" {LEVEL_RESTARTS}"
    return " by which the static level is lost" if order else ""


def summed(trace: Trace, unit: Unit, quiet: int = 0) -> Trace:
    """A trace in an SI `unit` as the quantity itself: integrated from zero, or differentiated.

    The mean of the first `quiet` samples is taken for the error of a rate's zero.
    """
    if unit.order == 0:
        return trace
    samples, delta = samples_of(trace), trace.stats.delta
    if quiet > 8 and not np.isnan(early := samples[:quiet]).all():
        # Weights that fall to zero at both ends keep waves out of the mean.
        weights = np.hanning(len(early) + 2)[1:-1] * ~np.isnan(early)
        samples -= np.nan_to_num(early) @ weights / weights.sum()
    for _ in range(unit.order):
        convert_runs(samples, lambda run: integral(run, delta))
    for _ in range(-unit.order):
        convert_runs(samples, lambda run: np.gradient(run, delta) if len(run) > 1 else run * np.nan)
    step = f"{unit} {LEVEL_RESTARTS}" if unit.order > 0 else f"{unit} differentiated"
    result = result_trace(trace, samples, step, unit.base)
    if unit.order > 0:
        lose_level_in_gaps(result, samples)
    return result


def lose_level_in_gaps(trace: Trace, samples: Floats) -> None:
    """List a trace's gaps in ``stats.unknown``, with a warning."""
    gaps = pairwise(runs(~np.isnan(samples)))
    if lost := [(time_at(trace, early[1] - 1), time_at(trace, late[0])) for early, late in gaps]:
        note(trace.id, _LOST)
        trace.stats.unknown = sorted([*trace.stats.get("unknown", []), *lost])


def mark_lost_levels(stream: Stream) -> Stream:
    """The same for pieces that were summed apart, since they could not be joined."""
    for name, pieces in by_id(stream).items() if stream else ():
        if not any(LEVEL_RESTARTS in step for step in steps_of(pieces[0])):
            continue
        for early, late in pairwise(sorted(pieces, key=lambda piece: piece.stats.starttime)):
            gap, known = (early.stats.endtime, late.stats.starttime), late.stats.get("unknown", [])
            if late.data[0] == 0 != early.data[-1] and not any(end == gap[1] for _, end in known):
                note(name, _LOST)
                late.stats.unknown = sorted([*known, gap])
    return stream
