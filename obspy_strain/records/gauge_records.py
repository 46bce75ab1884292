"""The records of one earthquake, each with its gauge, its place and a known quantity."""

from dataclasses import replace
from typing import Any, NamedTuple

from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.epochs import plain_id
from obspy_strain.core.errors import InputError, listed, warn
from obspy_strain.core.events import hypocentre_of
from obspy_strain.core.spellings import STRAIN, Unit, unit_of_text
from obspy_strain.core.stations import Gauge, Station
from obspy_strain.core.waveforms import samples_of
from obspy_strain.instruments.catalogue import InstrumentLike, as_instrument
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.records.by_channel import by_id, each_usable, stretches_of
from obspy_strain.records.ground import Band, corners_of, is_raw, to_ground
from obspy_strain.records.history import RAW, history_of
from obspy_strain.records.labels import Units, with_units
from obspy_strain.records.metadata import Metadata
from obspy_strain.records.quantity import check_raw, seems_corrected
from obspy_strain.records.responses import summed
from obspy_strain.records.samples import Records, index_at, result_trace
from obspy_strain.records.sites import Sites
from obspy_strain.records.static_level import check_level


class GaugeRecord(NamedTuple):
    """A gauge, its station (holding only that gauge) and its record in `units`.

    Those are the gauge's own SI units, or the output of its `instrument` if it has one. `traces`
    holds one Trace with masked gaps, or several if they share no time axis. Its samples may be
    the user's own, so copy them before changing them. `order` is 1 or 2 for a velocity or an
    acceleration that was kept as such, though `units` is "m" all the same.
    """

    id: str
    station: Station
    gauge: Gauge
    instrument: Any
    units: str
    traces: Stream
    order: int = 0


def instrument_of(gauge: Gauge, name: str) -> Instrument | None:
    """The Instrument of the gauge `name`, refusing one that senses something else."""
    if gauge.instrument is None:
        return None
    found = as_instrument(gauge.instrument, gauge.units)
    if found.input_units != gauge.units:
        raise InputError(
            f"{name} senses {gauge.units}, but its instrument takes "
            f"{found.input_units or 'an unknown unit'}; choose another gauge, or another "
            f"instrument than {found.name}"
        )
    return found


def _as_recorded(trace: Trace, instrument: Instrument, time: UTCDateTime) -> Trace:
    """The record in the units that its instrument puts out."""
    base = unit_of_text(instrument.output_units).base
    if base == instrument.input_units == STRAIN:  # The record is calibrated already.
        return to_ground(trace, STRAIN)
    turns, scale = check_raw(trace, instrument.output_units, f"{instrument.name} gives")
    if seems_corrected(trace, instrument.output_units, 10 * instrument.sensitivity):
        raise InputError(
            f"{trace.id} is too little for {instrument.output_units} of {instrument.name}; if its "
            "response was removed, give its gauge no instrument"
        )
    if scale != 1:
        trace = result_trace(trace, samples_of(trace) * scale, "scaled", str(Unit(base, turns)))
    return summed(trace, Unit(base, turns), max(index_at(trace, time), 0))


def _has_no_scale(trace: Trace, metadata: Metadata) -> bool:
    return history_of(trace).unit.base in ("", *RAW) and not is_raw(trace, metadata)


def gauge_records(
    stream: Records,
    stations: Any,
    event: Any,
    *,
    units: Units = None,
    band: Band = None,
    static: bool = False,
    keep_rate: bool = False,
    instrument: InstrumentLike | None = None,
    anywhere: bool = False,
    any_scale: bool = False,
) -> list[GaugeRecord]:
    """Each usable channel, in the order of `stations`. The others are left out with a warning.

    `stations` is a Station, several, an Inventory, a file or folder of metadata, or None for the
    traces' own headers. `event` is an Event, an Origin, a source or only a time; R and T point
    from it. `band` (Hz) is what the caller will use; if that is open below, or with `static`, a
    record that has lost its level gets a warning. With `keep_rate`, a velocity or an acceleration
    is not integrated. `instrument` replaces that of every gauge. With `anywhere`, a trace that the
    stations lack is placed by its headers. With `any_scale`, counts that have no response stay
    as they are, and so does a record without a label.
    """
    origin = None if isinstance(event, UTCDateTime) else hypocentre_of(event)
    time = event if origin is None else origin.time
    static = static or (band is not None and not corners_of(band)[0])
    channels = by_id(stream)
    sites = Sites(stations, channels, anywhere=anywhere)
    strays = [name for name, pieces in channels.items() if not sites.knows(pieces[0])]
    if len(strays) == len(channels):
        raise InputError(
            f"no trace ({listed(channels)}) has the id of a gauge ({listed(sites.names)}); "
            "make the codes agree"
        )

    def admit(pieces: Stream) -> GaugeRecord:
        traces = [whole for whole, _ in stretches_of(with_units(piece, units) for piece in pieces)]
        nearest = next((trace for trace in traces if trace.stats.endtime > time), traces[-1])
        station, kept = sites.locate(nearest, origin, time)
        traces = [kept] + [
            t for t in traces if t is not nearest and _same_site(sites, t, station, origin)
        ]
        gauge = (
            station.gauges[0]
            if instrument is None
            else replace(station.gauges[0], instrument=instrument)
        )
        if (used := instrument_of(gauge, kept.id)) is not None:
            traces = [_as_recorded(trace, used, time) for trace in traces]
            gauge = gauge if instrument is None else replace(gauge, instrument=used)
        elif not (any_scale and _has_no_scale(kept, sites.metadata)):
            options: dict[str, Any] = {
                "band": band,
                "time": time,
                "keep_rate": keep_rate and gauge.kind == "displacement",
            }
            traces = [to_ground(trace, gauge.units, sites.metadata, **options) for trace in traces]
        if static:
            check_level(
                traces[0], other_cure="" if band is None else "give a band that has a lower corner"
            )
        order = max(history_of(traces[0]).unit.order, 0) if keep_rate and used is None else 0
        traces.sort(key=lambda trace: trace.stats.starttime)
        recorded = gauge.units if used is None else used.output_units
        return GaugeRecord(
            kept.id, replace(station, gauges=[gauge]), gauge, used, recorded, Stream(traces), order
        )

    found = each_usable({name: channels[name] for name in channels if name not in strays}, admit)
    if strays:
        warn(f"left out {listed(strays)}: the stations have no such gauge")
    ranks = {name: rank for rank, name in enumerate(sites.names)}
    return sorted(found.values(), key=lambda record: ranks.get(plain_id(record.id), len(ranks)))


def _same_site(sites: Sites, trace: Trace, station: Station, origin: Any) -> bool:
    try:
        found, kept = sites.locate(trace, origin, trace.stats.starttime)
    except InputError:
        return False
    return found == station and kept is trace
