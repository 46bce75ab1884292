"""Where a channel is, and which way it points."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from obspy import Inventory, Trace, UTCDateTime

from obspy_strain.core.epochs import Epoch, Place, place_of, plain_id
from obspy_strain.core.errors import InputError
from obspy_strain.core.geometry import bearings
from obspy_strain.core.inventory import gauge_of, kind_of_code, known_place
from obspy_strain.core.spellings import METRES, STRAIN
from obspy_strain.core.stations import AXES, ORIENTED, Gauge, Station, as_stations
from obspy_strain.records.by_channel import note, part_of
from obspy_strain.records.history import history_of
from obspy_strain.records.labels import station_code
from obspy_strain.records.metadata import Metadata, Span, as_metadata, note_uncovered, siting_key
from obspy_strain.records.sac_headers import sac_depth, sac_direction, sac_place
from obspy_strain.records.samples import index_at, time_at

# The channels that are solved for from a strainmeter's gauges, by their last letter.
_COMPONENTS: dict[str, dict[str, Any]] = {
    "A": {"kind": "areal"},
    "V": {"kind": "volume"},
    "X": {"kind": "tensor", "component": "NE"},
    "D": {"kind": "areal", "coupling": (0.0, 1.0, 0.0)},
    "G": {"kind": "areal", "coupling": (0.0, 0.0, 1.0)},
}
_ASKEW = 10.0  # degrees; SEED allows the letters N and E within 5


def _apart(one: float, other: float) -> float:
    return abs((one - other + 180) % 360 - 180)


def header_place(trace: Trace) -> Place | None:
    """The place in ``stats.coordinates`` or the SAC header."""
    for holder in (trace.stats.get("coordinates") or {}, trace.stats):
        if holder.get("latitude") is not None and holder.get("longitude") is not None:
            place = float(holder["latitude"]), float(holder["longitude"])
            return place if any(place) else sac_place(trace) or place
    return sac_place(trace)


def _epoch_at(trace: Trace, metadata: Metadata, time: UTCDateTime | None, name: str = "") -> Span:
    """The span that holds `time`, or else the first after it, or else the last."""
    spans = metadata.spans(trace, siting_key, name)
    index = 0 if time is None else index_at(trace, time)
    return next((span for span in spans if span.samples.stop > index), spans[-1])


def _station_node(trace: Trace, metadata: Metadata) -> Any:
    stats = trace.stats
    networks = [each for each in metadata.inventory or () if each.code == stats.network]
    nodes = [node for network in networks for node in network if node.code == stats.station]
    span = {"starttime": stats.starttime, "endtime": stats.endtime}
    active = [node for node in nodes if node.is_active(**span)]
    return max(active, key=lambda node: place_of(node) is not None, default=None)


def place_of_trace(
    trace: Trace, inventory: Any = None, time: UTCDateTime | None = None
) -> Place | None:
    """Latitude and longitude, from the channel's epoch, its station, or the trace's headers."""
    metadata = as_metadata(inventory)
    try:
        epoch = _epoch_at(trace, metadata, time).epoch
    except InputError:
        node = _station_node(trace, metadata)
        return (node and place_of(node)) or header_place(trace)
    return epoch.place or header_place(trace) or (known_place(epoch) if epoch.at_zero else None)


def _radial(trace: Trace, station: Station, origin: Any) -> float:
    """The azimuth of R: that by which the record was rotated, or else away from the event."""
    if (back_azimuth := trace.stats.get("back_azimuth")) is not None:
        return float(back_azimuth) + 180
    if getattr(origin, "latitude", None) is None:
        raise InputError(f"the direction of {trace.id} depends on the event; give its place too")
    return float(bearings(origin, [station]).radial[0, 0])


def header_direction(
    trace: Trace, station: Station | None, origin: Any
) -> tuple[float, float] | None:
    """Azimuth and dip in degrees, from the SAC header and the last letter of the code."""
    letter, stated = trace.stats.channel[-1:].upper(), sac_direction(trace)
    upright = stated is not None and abs(stated[1]) == 90
    if letter in ("Z", "U"):
        return stated if upright else AXES["Z"]
    if letter in ("N", "E", "R", "T", "1", "2") and upright:
        stated = None  # A header that was never filled in says this.
    if letter in ("R", "T") and station is not None:
        azimuth = (_radial(trace, station, origin) + 90 * (letter == "T")) % 360
        # A header may reverse T. One that is far from both senses is left from before a rotation.
        usable = stated and min(_apart(stated[0], azimuth + turn) for turn in (0, 180)) < _ASKEW
        return stated if usable and "back_azimuth" not in trace.stats else (azimuth, 0.0)
    if stated and letter in AXES and _apart(stated[0], AXES[letter][0]) > _ASKEW:
        note(trace.id, f"taken to point to {stated[0]:g} degrees, as its SAC header says")
    return stated or AXES.get(letter)


def _header_gauge(trace: Trace, station: Station, origin: Any, kind: str | None = None) -> Gauge:
    code, base = trace.stats.channel, history_of(trace).unit.base
    kind = kind or kind_of_code(code) or {STRAIN: "linear", METRES: "displacement"}.get(base)
    if kind is None and code[-1:].upper() not in ("Z", "U", "N", "E", "R", "T"):
        raise InputError(f"nothing says what {trace.id} senses; give stations that have it")
    kind = "linear" if kind == "displacement" and base == STRAIN else kind or "displacement"
    if kind == "linear" and code[-1:] in _COMPONENTS:
        return Gauge(code, **_COMPONENTS[code[-1]])
    if kind not in ORIENTED:
        return Gauge(code, kind)
    if (direction := header_direction(trace, station, origin)) is None:
        raise InputError(
            f"the direction of {trace.id} is not known; give stations that have it, or cmpaz and "
            "cmpinc in its SAC header"
        )
    return Gauge(code, kind, azimuth=direction[0], dip=direction[1])


def _station_at(trace: Trace, place: Place | None, depth: float) -> Station:
    if place is None:
        raise InputError(
            f"the position of {trace.id} is not known; give stations that have it (a RESP file "
            "has none), or stla and stlo in its SAC header"
        )
    return Station(trace.id.rsplit(".", 1)[0], [Gauge.volume("")], *place, depth)


def gauge_spans(trace: Trace, inventory: Any) -> list[tuple[slice, Gauge]]:
    """The samples of a trace for each direction that its channel has in an Inventory."""
    spans = as_metadata(inventory).spans(trace, siting_key)
    note_uncovered(trace, spans)
    return [(samples, _epoch_gauge(trace, epoch)) for samples, epoch in spans]


def _epoch_gauge(trace: Trace, epoch: Epoch) -> Gauge:
    if (gauge := gauge_of(epoch, header_direction(trace, None, None))) is None:
        raise InputError(f"{trace.id} senses neither ground motion nor strain")
    return gauge


class Sites:
    """Stations in any form, or None, indexed to give each trace its own gauge and place.

    With `anywhere`, a trace that the stations lack is placed by its headers.
    """

    def __init__(self, stations: Any, ids: Iterable[str], *, anywhere: bool = False) -> None:
        self.anywhere, self.ids = anywhere or stations is None, set(map(plain_id, ids))
        self.listed: dict[str, Station] = {}
        listed = not (
            stations is None
            or isinstance(stations, Inventory | str)
            or hasattr(stations, "__fspath__")
        )
        self.metadata = Metadata(None if listed else stations)
        for station in as_stations(stations) if listed else ():
            for gauge in station.gauges:
                if (name := plain_id(".".join(station.codes(gauge)))) in self.listed:
                    raise InputError(f"two gauges are both {name}; give each its own code")
                self.listed[name] = replace(station, gauges=[gauge])

    @property
    def names(self) -> list[str]:
        """The ids that the stations have, in their order."""
        return list(self.listed or self.metadata.epochs)

    def _rotated_from(self, trace: Trace) -> list[str]:
        """The stations' channels that a trace stands for, unless the Stream has those too."""
        name = plain_id(trace.id)
        found = self.metadata.stand_ins(trace)
        if name[-1:] in ("R", "T") and name not in self.listed:
            for other, station in self.listed.items():
                gauge = station.gauges[0]
                if other[:-1] == name[:-1] and gauge.kind == "displacement" and not gauge.dip:
                    found.append(other)
        return [] if self.ids.intersection(found) else found

    def knows(self, trace: Trace) -> bool:
        """Whether `locate` has anything to go by."""
        name = plain_id(trace.id)
        if self.anywhere or name in self.listed or name in self.metadata.epochs:
            return True
        node = _station_node(trace, self.metadata)
        return bool(self._rotated_from(trace) or (node is not None and not node.channels))

    def locate(self, trace: Trace, origin: Any, time: UTCDateTime) -> tuple[Station, Trace]:
        """A Station with the trace's gauge alone at `time`, and the part for which that holds."""
        name, metadata = plain_id(trace.id), self.metadata
        if name in self.listed:
            return self.listed[name], trace
        source = name if name in metadata.epochs else next(iter(self._rotated_from(trace)), "")
        if source in self.listed:
            station, like = self.listed[source], self.listed[source].gauges[0]
            found = _header_gauge(trace, station, origin, like.kind)
            gauge = replace(like, code=found.code, azimuth=found.azimuth, dip=found.dip)
            return replace(station, gauges=[gauge]), trace
        if not source:
            station = _station_at(trace, place_of_trace(trace, metadata), sac_depth(trace))
            return replace(station, gauges=[_header_gauge(trace, station, origin)]), trace
        samples, epoch = _epoch_at(trace, metadata, time, source)
        place = epoch.place or header_place(trace) or known_place(epoch)
        station = _station_at(trace, place, epoch.depth)
        gauge = (
            _epoch_gauge(trace, epoch) if source == name else _header_gauge(trace, station, origin)
        )
        if samples.stop - samples.start < len(trace):
            first, last = time_at(trace, samples.start), time_at(trace, samples.stop - 1)
            note(trace.id, f"cut to {first} - {last}, outside which its epoch ends or differs")
            trace = part_of(trace, samples)
        station = replace(station, code=station_code(trace.id))
        return replace(station, gauges=[replace(gauge, location=trace.stats.location)]), trace
