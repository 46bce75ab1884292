"""Responses that come as station metadata: an ObsPy Response or Inventory."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from obspy import Inventory, Trace
from obspy.core.inventory import Channel, Response

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import COUNTS, METRES, STRAIN, plain_units
from obspy_strain.core.waveforms import derived_trace, whole_samples
from obspy_strain.instruments.catalogue import as_instrument
from obspy_strain.instruments.deconvolution import checked_corners, default_water_level, survey
from obspy_strain.instruments.sensitivity import StrainResponse, is_strain_response, strain_response
from obspy_strain.records.history import check_units, units_of

Evaluate = Callable[[Floats], Complexes]

# The spellings that ObsPy converts to displacement in metres.
_MOTION = re.compile(r"[NCM]?M(/(S|SEC)|/S\*\*2|/\(S\*\*2\)|/SEC\*\*2|/\(SEC\*\*2\))?|M/S/S")


def _epoch_of(trace: Trace, epochs: list[Channel]) -> Channel:
    """The epoch whose response holds throughout a trace."""
    stats = trace.stats
    # Epochs that only touch an end of the trace do not count.
    inset = min(stats.delta, stats.endtime - stats.starttime) / 2
    span = {"starttime": stats.starttime + inset, "endtime": stats.endtime - inset}
    if not (active := [epoch for epoch in epochs if epoch.is_active(**span)]):
        raise InputError(
            f"the inventory has no channel {trace.id} at {stats.starttime}, and so no response; "
            "check the codes and the dates"
        )
    if any(epoch.response != active[0].response for epoch in active[1:]):
        starts = ", ".join(str(epoch.start_date) for epoch in active)
        raise InputError(
            f"{trace.id} spans epochs with different responses (from {starts}); cut the record "
            "at the change with Stream.slice"
        )
    return active[0]


def _epochs_by_id(inventory: Inventory) -> dict[str, list[Channel]]:
    if not isinstance(inventory, Inventory):
        raise InputError(
            f"inventory must be an Inventory, not {type(inventory).__name__}; use "
            "obspy.read_inventory"
        )
    epochs = defaultdict(list)
    for network in inventory:
        for station in network:
            for channel in station:
                codes = network.code, station.code, channel.location_code, channel.code
                epochs[".".join(codes)].append(channel)
    return epochs


def response_of(trace: Trace, inventory: Inventory | Response) -> Response:
    """The one ObsPy Response that holds throughout a trace, whatever it senses."""
    if isinstance(inventory, Response):
        return inventory
    if (response := _epoch_of(trace, _epochs_by_id(inventory)[trace.id]).response) is None:
        raise InputError(f"{trace.id} has no response; fetch the inventory with level='response'")
    return response


def strain_responses(
    traces: Sequence[Trace], inventory: Inventory | Response
) -> list[StrainResponse]:
    """The response of each trace. Each is read once, since a year has thousands of pieces."""
    if isinstance(inventory, Response):
        return [strain_response(inventory, traces[0].id)] * len(traces)
    epochs, read = _epochs_by_id(inventory), {}
    chosen = [_epoch_of(trace, epochs[trace.id]) for trace in traces]
    for trace, epoch in zip(traces, chosen, strict=True):
        if id(epoch) not in read:
            read[id(epoch)] = strain_response(epoch.response, trace.id)
    return [read[id(epoch)] for epoch in chosen]


def _strain_response(trace: Trace, response: Response) -> Evaluate:
    meter = strain_response(response, trace.id)
    check_units(trace, meter.output_units, "its response gives")
    if meter.notes:
        warn(f"{trace.id}: {'; '.join(meter.notes)}")
    shape = meter.to_instrument(trace.id)
    return lambda hertz: shape.evaluate(hertz) * (2j * np.pi * hertz) ** meter.is_rate


def _motion_response(trace: Trace, response: Response) -> Evaluate:
    if not (stages := response.response_stages):
        raise InputError(f"the response of {trace.id} has no stages; fetch it at level='response'")
    if plain_units(stages[-1].output_units or "") == COUNTS:
        check_units(trace, COUNTS, "its response gives")
    units = stages[0].input_units or "nothing"
    if not _MOTION.fullmatch(units.upper()):
        raise InputError(
            f"{trace.id} senses {units}, which is neither ground motion nor strain; leave it out"
        )
    return lambda frequencies: response.get_evalresp_response_for_frequencies(frequencies, "DISP")


def recorded_through(trace: Trace, instrument: Any) -> tuple[Evaluate, str]:
    """The response of a trace as a function of frequency (Hz), and the unit that it takes.

    `instrument` is what `as_instrument` takes, a Response or an Inventory; from the last two,
    seismometers take displacement in m. None means that the trace is already corrected.
    """
    if instrument is None:
        return lambda frequencies: np.ones(len(frequencies), complex), units_of(trace)
    if not isinstance(instrument, Inventory | Response):
        chosen = as_instrument(instrument)
        check_units(trace, chosen.output_units, f"{chosen.name} gives")
        return chosen.evaluate, chosen.input_units
    response = response_of(trace, instrument)
    if is_strain_response(response):
        return _strain_response(trace, response), STRAIN
    return _motion_response(trace, response), METRES


def seismometer_displacement(
    trace: Trace,
    inventory: Inventory,
    *,
    water_level: float | None = None,
    pre_filt: Sequence[float] | None = None,
) -> Trace:
    """A new Trace in m, from ObsPy's `remove_response`, which also demeans and tapers.

    The default water level is that of `remove_instrument`, and there is none with a `pre_filt`.
    """
    response, delta = response_of(trace, inventory), trace.stats.delta
    evaluate, corners = _motion_response(trace, response), checked_corners(pre_filt, delta)
    samples = whole_samples(trace.data, trace.id).copy()
    if water_level is None and not (corners and corners[0] > 0):
        water_level = default_water_level(*survey(evaluate, delta), len(samples) * delta)
    result = derived_trace(trace, samples, "seismometer_displacement()", METRES)
    result.stats.response, result.stats.calib = response, 1.0
    result.remove_response(output="DISP", water_level=water_level, pre_filt=corners)
    del result.stats.response
    return result
