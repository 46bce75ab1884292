"""The response that a record still holds, for methods that divide a spectrum by it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from obspy import Inventory, Trace
from obspy.core.inventory import Response

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.epochs import plain_id
from obspy_strain.core.errors import InputError
from obspy_strain.core.waveforms import samples_of
from obspy_strain.instruments.catalogue import as_instrument
from obspy_strain.instruments.sensitivity import StrainResponse
from obspy_strain.records import gladwin
from obspy_strain.records.by_channel import note
from obspy_strain.records.ground import base_of, is_raw
from obspy_strain.records.history import RAW, history_of, units_of
from obspy_strain.records.metadata import Metadata, as_metadata
from obspy_strain.records.quantity import (
    check_base,
    check_output_of,
    check_raw,
    seems_corrected,
    unit_as,
)
from obspy_strain.records.responses import Sensing, sensitivity_of, sensors_of, takes, transfer_of

Transfer = Callable[[Floats], Complexes]


def _times(transfer: Transfer | None, turns: int, factor: float) -> Transfer:
    """A response that is followed by so many derivatives and a factor."""
    return lambda hertz: (
        factor * (2j * np.pi * hertz) ** turns * (1 if transfer is None else transfer(hertz))
    )


def _slope(trace: Trace, part: Sensing) -> float:
    """The gain of a Gladwin gauge at the level of its counts, over the nominal one."""
    sensor = part.sensor
    if not (isinstance(sensor, StrainResponse) and gladwin.is_gladwin(sensor, part.epoch)):
        return 1.0
    if not gladwin.are_raw(counts := samples_of(trace)):
        note(trace.id, gladwin.NO_LEVEL)
        return 1.0
    ends = np.nanmedian(counts) + np.array([-0.5, 0.5])
    strain = gladwin.gauge_strain(ends, trace.id, gladwin.stated_gap(sensor, trace.id))
    return float(1 / np.ptp(strain) / sensor.gain)


def recorded_through(trace: Trace, instrument: Any) -> tuple[Transfer, str]:
    """The response of a trace as a function of frequency (Hz), and the unit that it takes.

    `instrument` is what `as_instrument` takes, a Response or an Inventory. With the last two the
    unit is m or strain, also if the record is corrected already. None leaves it as it is.
    """
    if instrument is None:
        return _times(None, 0, 1.0), units_of(trace)
    if not isinstance(instrument, Inventory | Response | Metadata):
        chosen = as_instrument(instrument)
        turns, scale = check_output_of(trace, chosen)
        return _times(chosen.evaluate, turns, 1 / scale), chosen.input_units
    metadata, history = as_metadata(instrument), history_of(trace)
    described = metadata.inventory is None or plain_id(trace.id) in metadata.epochs
    labelled = history.unit.base not in ("", *RAW) and not is_raw(trace, metadata)
    if history.removal or (labelled and (described or metadata.stand_ins(trace))):
        return _corrected(trace, metadata)
    part, *others = sensors_of(trace, metadata)
    if others or part.samples.stop - part.samples.start < len(trace):
        raise InputError(f"the response of {trace.id} changes or ends within the window")
    recorded = part.sensor.output_units
    if seems_corrected(trace, recorded, sensitivity_of(part.sensor, trace.stats.delta)):
        note(trace.id, f"too small for {recorded}, so it is taken as corrected already")
        return _corrected(trace, metadata)
    turns, scale = check_raw(trace, recorded, "its response gives")
    transfer = _times(transfer_of(part, trace), turns, _slope(trace, part) / scale)
    return transfer, takes(part.sensor).base


def _corrected(trace: Trace, metadata: Metadata) -> tuple[Transfer, str]:
    base = base_of(trace, metadata)
    unit = unit_as(trace, base, metadata.spelt_input(trace))
    check_base(trace, unit, base)
    return _times(None, unit.order, 1 / unit.scale), base
