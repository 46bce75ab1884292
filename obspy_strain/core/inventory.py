"""Gauges to and from the channels of an ObsPy Inventory."""

import re
from dataclasses import replace
from fnmatch import fnmatch
from typing import Any

from obspy import Inventory, UTCDateTime
from obspy.core.inventory import Channel, Comment, Equipment

from obspy_strain.core.epochs import Epoch, Place, epochs_in
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.spellings import METRES, RADIANS, STRAIN, read_unit
from obspy_strain.core.stations import AXES, KINDS, ORIENTED, Gauge, Station

# StationXML has no field for these, so the sensor's description and a comment carry them.
_DESCRIBED = re.compile(
    rf"(?P<kind>{'|'.join(KINDS)}) gauge(?: (?P<component>[ZNE]{{2}}))?"
    r"(?: of (?P<length>[\d.e+-]+) m)?"
)
_COUPLING = "coupling to areal strain, gamma1 and gamma2:"
# By SEED's instrument code, the middle letter of a channel's.
_KINDS = {"S": "linear", "V": "volume", "A": "tilt", "J": "rotation"}
_KINDS |= dict.fromkeys("HLNPXY", "displacement")
_SAME_PLACE = 5  # decimals of a degree, about 1 m


def channel_of(station: Station, gauge: Gauge, **fields: Any) -> Channel:
    """The Channel of a gauge at a station with coordinates; `fields` go to the Channel."""
    description = f"{gauge.kind} gauge {gauge.component}".strip()
    if gauge.length:
        description += f" of {gauge.length:.10g} m"
    oriented = gauge.kind in ORIENTED
    channel = Channel(
        gauge.code,
        station.codes(gauge)[2],
        station.latitude,
        (station.longitude or 0) - 360 * round((station.longitude or 0) / 360),
        depth=station.depth_of(gauge),
        azimuth=gauge.azimuth % 360 if oriented else None,
        dip=gauge.dip if oriented else None,
        sensor=Equipment(description=description),
        **fields,
    )
    if gauge.coupling is not None:
        set_coupling(channel, gauge.coupling)
    return channel


def set_coupling(channel: Channel, coupling: tuple[float, float, float]) -> None:
    """Note in a Channel what it reads of areal strain, gamma1 and gamma2."""
    others = [note for note in channel.comments if not (note.value or "").startswith(_COUPLING)]
    channel.comments = [*others, Comment(" ".join([_COUPLING, *map(repr, map(float, coupling))]))]


def _coupling(channel: Channel) -> Any:
    for note in channel.comments:
        if (note.value or "").startswith(_COUPLING):
            return tuple(map(float, note.value.removeprefix(_COUPLING).split()))
    return None


def response_units(response: Any, end: str = "input_units") -> str:
    """The "input_units" or "output_units" that a Response states; empty if it has none."""
    if response is None:
        return ""
    stages = response.response_stages[:: 1 if end == "input_units" else -1]
    parts = [response.instrument_sensitivity, response.instrument_polynomial, *stages]
    return next((units for part in parts if (units := getattr(part, end, None))), "")


def kind_of_code(code: str) -> str | None:
    """The kind of gauge that a SEED channel code stands for."""
    return _KINDS.get(code[1]) if len(code) == 3 else None


def kind_of(channel: Channel) -> str | None:
    """The kind of gauge that a Channel is, or None if it senses something else."""
    if described := _described(channel):
        return described["kind"]
    coded = kind_of_code(channel.code)
    if not (units := response_units(channel.response)):
        return coded
    base = (read_unit(units) or ("",))[0]
    if base == STRAIN:
        return "volume" if "3" in units or coded == "volume" else "linear"
    allowed = {METRES: ["displacement"], RADIANS: ["tilt", "rotation"]}.get(base, [])
    return coded if coded in allowed else None


def _described(channel: Channel) -> dict[str, str]:
    match = _DESCRIBED.fullmatch((channel.sensor and channel.sensor.description) or "")
    return match.groupdict("") if match else {}


def direction_of(channel: Channel) -> tuple[float, float] | None:
    """Azimuth and dip in degrees, as a Channel states them or else as its code says."""
    azimuth, dip, coded = channel.azimuth, channel.dip, AXES.get(channel.code[-1:])
    if dip is not None and abs(dip) == 90:
        return float(azimuth or 0), float(dip)
    # A vertical with azimuth and dip both zero was never filled in.
    if coded == AXES["Z"] and not (dip or azimuth or _described(channel)):
        return coded
    return coded if azimuth is None else (float(azimuth), float(dip or 0))


def gauge_of(epoch: Epoch, direction: tuple[float, float] | None = None) -> Gauge | None:
    """The Gauge of an epoch, or None if it senses something else.

    `direction` serves if the epoch has none. A gauge that needs one is refused without it.
    """
    channel = epoch.channel
    if (kind := kind_of(channel)) is None:
        return None
    fields, coupling = _described(channel), _coupling(channel)
    if channel.azimuth is not None or not direction:
        direction = direction_of(channel)
    if direction is None and kind in ORIENTED and coupling is None:
        raise InputError(f"{epoch.id} has no azimuth; add one to the inventory")
    azimuth, dip = direction or (0.0, 0.0)
    return Gauge(
        channel.code,
        kind,
        azimuth=azimuth,
        dip=0.0 if kind == "tilt" else dip,
        length=0.0 if coupling else float(fields.get("length") or 0),
        component=fields.get("component", ""),
        location=epoch.id.split(".")[2],
        depth=epoch.depth,
        coupling=coupling,
    )


def known_place(epoch: Epoch) -> Place:
    """The place of an epoch, refusing one that has none."""
    if epoch.place is not None:
        return epoch.place
    if not epoch.at_zero:
        raise InputError(
            f"the position of {epoch.id} is not known (a RESP file has none); give StationXML, "
            "or a Station with its latitude and longitude"
        )
    if not _described(epoch.channel):
        warn(f"the inventory puts {epoch.id} at 0 N 0 E, which is used; check that it is meant")
    return 0.0, 0.0


def stations_in(inventory: Inventory, code: str | None = None, time: Any = None) -> list[Station]:
    """The gauges that match "NET.STA[.LOC[.CHA]]" at `time`, as a Station for each place."""
    patterns = code.upper().replace(".--", ".").split(".") if code else []
    when = None if time is None else UTCDateTime(time)
    stations: dict[tuple[str, float, float], Station] = {}
    faults = []
    for name, epochs in epochs_in(inventory).items():
        if not all(map(fnmatch, name.upper().split("."), patterns)):
            continue
        found: list[tuple[Gauge, Place]] = []
        try:
            for epoch in epochs:
                if (when is None or epoch.holds(when)) and (gauge := gauge_of(epoch)):
                    found.append((gauge, known_place(epoch)))
        except InputError as error:
            faults.append(error)
            continue
        if len(set(found)) > 1:
            cure = "pass time=" if when is None else "correct their dates"
            raise InputError(f"{name} has epochs that differ; {cure}")
        for gauge, place in found[:1]:
            site = name.rsplit(".", 2)[0]
            key = site, round(place[0], _SAME_PLACE), round(place[1], _SAME_PLACE)
            if known := stations.get(key):
                stations[key] = replace(known, gauges=[*known.gauges, gauge])
            else:
                stations[key] = Station(site, [gauge], *place, gauge.depth or 0.0)
    if not stations:
        wanted = (f" for {code}" if code else "") + (f" at {when}" if when else "")
        reason = f"the inventory has no strain or seismometer channel{wanted}"
        raise faults[0] if faults else InputError(reason)
    for fault in faults:
        warn(f"left out: {fault}")
    return list(stations.values())
