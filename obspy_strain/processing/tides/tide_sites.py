"""Where a channel's gauge is, for its tide."""

from typing import Any, NamedTuple

from obspy import Trace

from obspy_strain.core.arrays import Complexes
from obspy_strain.core.epochs import Place
from obspy_strain.core.errors import InputError, listed
from obspy_strain.core.stations import Gauge, Station
from obspy_strain.core.units import STRAIN
from obspy_strain.processing.tensor.channel_gauges import ChannelGauges
from obspy_strain.processing.tides.love_numbers import gauge_response, has_tide, place_of
from obspy_strain.records.by_channel import each_channel, note, part_of
from obspy_strain.records.ground import to_strain
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import siting_key
from obspy_strain.records.samples import Records, check_one_station, time_at, traces_of
from obspy_strain.records.sites import header_direction, place_of_trace
from obspy_strain.records.static_level import level_lost


class Site(NamedTuple):
    """As much as is known of a channel: its NET.STA, its place and its gauge."""

    station: str
    place: Place | None
    gauge: Gauge | None

    @property
    def diurnal(self) -> Complexes | None:
        """The factors of h and l in the gauge's diurnal tide."""
        if self.place is None or self.gauge is None or not has_tide(self.gauge):
            return None
        return gauge_response(self.gauge, 2, 1, self.place)


def _listed_station(trace: Trace, stations: list[Station]) -> Station:
    # A table with a column for each station names them as channels.
    names = {trace.stats.station, trace.stats.channel}
    named = [station for station in stations if station.code.split(".")[1] in names]
    if named or len(stations) == 1:
        if not named and trace.stats.station:
            note(trace.id, f"taken to be at {stations[0].code}, though the codes differ")
        return (named or stations)[0]
    raise InputError(f"{trace.id} is at none of the stations ({listed(s.code for s in stations)})")


def steady_parts(trace: Trace, gauges: ChannelGauges) -> list[slice]:
    """The samples between the times at which the gauge was turned or moved."""
    try:
        return [span.samples for span in gauges.metadata.spans(trace, siting_key)]
    except InputError:  # The metadata do not have it, and so tell of no turn.
        return [slice(0, len(trace))]


def at_site(trace: Trace, gauges: ChannelGauges) -> tuple[Trace, Site]:
    """The longest part of a trace in which its gauge stayed as it was, and its site then."""
    name = f"{trace.stats.network}.{trace.stats.station}"
    if gauges.listed:
        station = (gauges.listed_as(trace) or [_listed_station(trace, gauges.listed)])[0]
        gauge = next((g for g in station.gauges if g.code == trace.stats.channel), None)
        return trace, Site(".".join(station.code.split(".")[:2]), place_of(station), gauge)
    if len(parts := steady_parts(trace, gauges)) > 1:
        trace = part_of(trace, max(parts, key=lambda part: part.stop - part.start))
        when = f"{time_at(trace, 0)} - {time_at(trace, len(trace) - 1)}"
        note(trace.id, f"cut to {when}, outside which its epoch ends or differs")
    try:
        gauge = next((gauge for _, gauge in gauges.spans(trace)), None)
    except InputError:  # A gravimeter, say, or a gauge with no azimuth.
        gauge = None
    return trace, Site(name, place_of_trace(trace, gauges.metadata), gauge)


def strain_gauges(
    stream: Records, stations: Any, units: Units
) -> tuple[Station, dict[str, tuple[Trace, Gauge]]]:
    """The one station of the records, and each usable channel in strain with its gauge."""
    check_one_station(traces_of(stream))
    gauges = ChannelGauges(stations)

    def located(trace: Trace) -> tuple[Trace, Site]:
        trace, site = at_site(to_strain(trace, gauges.metadata, units), gauges)
        if stations is None and (direction := header_direction(trace, None, None)):
            site = site._replace(gauge=Gauge.linear(trace.stats.channel, *direction))
        if site.gauge is None or site.gauge.units != STRAIN:
            raise InputError(f"no strain gauge with a direction is given for {trace.id}")
        if site.place is None:
            raise InputError(f"the place of {trace.id} is not known; give a station that has it")
        if "filter" in (step := level_lost(trace)) or "simulate" in step:
            note(trace.id, f"{step} may have changed its tides; calibrate the record as it was")
        return trace, site

    found: list[tuple[Trace, Any]] = each_channel(stream, located)
    if len({trace.stats.channel for trace, _ in found}) < len(found):
        raise InputError("the stream has gauges of several locations; select one")
    site = found[0][1]
    station = Station(site.station, site.gauge, *site.place)
    return station, {trace.id: (trace, site.gauge) for trace, site in found}
