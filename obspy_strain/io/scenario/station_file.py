"""Station files: gauges and their instruments in TOML, read as an Inventory."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from obspy_strain.core.text import Readable, head_text
from obspy_strain.core.units import STRAIN
from obspy_strain.io.scenario.scenario_format import HEAD, SECTIONS

if TYPE_CHECKING:
    from obspy import Inventory

    from obspy_strain.core.settings import Table
    from obspy_strain.core.stations import Gauge, Station

_TABLE = re.compile(r"^[ \t]*(\[\[?[ \t]*sta\w*[ \t]*\]|stations[ \t]*=)", re.MULTILINE)
_KEY = re.compile(r"\b(gauges?|latitude_deg)[ \t]*[=\]]")


def is_station_file(file: Readable) -> bool:
    """Whether there is a table of stations with gauges; a scenario file has one too."""
    text = head_text(file, HEAD)
    return bool(_TABLE.search(text) and _KEY.search(text))


def read_station_file(file: Readable, **_: Any) -> Inventory:
    """ObsPy's reader: one Channel for each gauge, with the response of its instrument."""
    from obspy.core.inventory import Inventory, Network

    from obspy_strain.core.settings import read_settings
    from obspy_strain.io.scenario.gauges import stations_from

    top = read_settings(file).allow(*SECTIONS)
    networks: dict[str, Network] = {}
    for table, station in zip(top.tables("stations"), stations_from(top), strict=True):
        code = station.code.split(".")[0]
        networks.setdefault(code, Network(code)).stations.append(_station(table, station))
    return Inventory(list(networks.values()), source="obspy-strain")


def _station(table: Table, station: Station) -> Any:
    from obspy.core import inventory

    from obspy_strain.core.inventory import channel_of

    if station.latitude is None or station.longitude is None:
        raise table.error("an inventory needs latitude_deg and longitude_deg, not a distance")
    code, elevation = station.code.split(".")[1], table.number("elevation_m", 0.0)
    dates = {"start_date": table.time("start_time", None), "end_date": table.time("end_time", None)}
    channels = [
        channel_of(
            station,
            gauge,
            elevation=elevation - station.depth_of(gauge),
            sample_rate=entry.number("sampling_rate_hz", None),
            response=_response(gauge),
            **dates,
        )
        for entry, gauge in zip(table.tables("gauges"), station.gauges, strict=True)
    ]
    site = inventory.Site(table.text("name", code))
    longitude = channels[0].longitude
    return inventory.Station(code, station.latitude, longitude, elevation, channels, site, **dates)


def _response(gauge: Gauge) -> Any:
    """The instrument's response; with none, the channel holds ground motion as it is."""
    from obspy.core.inventory import InstrumentSensitivity, PolesZerosResponseStage, Response

    if gauge.instrument is not None:
        return gauge.instrument.to_response()
    units = "M/M" if gauge.units == STRAIN else gauge.units.upper()
    stage = PolesZerosResponseStage(
        1, 1.0, 1.0, units, units, "LAPLACE (RADIANS/SECOND)", 1.0, [], []
    )
    sensitivity = InstrumentSensitivity(1.0, 1.0, units, units)
    return Response(instrument_sensitivity=sensitivity, response_stages=[stage])
