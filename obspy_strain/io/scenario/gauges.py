"""The ``[[stations]]`` tables of scenario, station and inversion files, and ``[[fibres]]``."""

from typing import TYPE_CHECKING, Any

from obspy_strain.core.settings import REQUIRED, Table
from obspy_strain.core.stations import KINDS, ORIENTED, Gauge, Station
from obspy_strain.io.scenario.source import one_or_many

if TYPE_CHECKING:
    from obspy_strain.synthetics.fibre import Fibre

_OWN_KEYS = {
    "linear": ("azimuth_deg", "dip_deg", "length_m", "coupling"),
    "areal": ("coupling",),
    "volume": ("coupling",),
    "tensor": ("component", "coupling"),
    "displacement": ("component", "azimuth_deg", "dip_deg"),
    "rotation": ("component", "azimuth_deg", "dip_deg"),
    "tilt": ("azimuth_deg",),
}
_GAUGE_KEYS = ("code", "kind", "instrument", "location", "depth_m", "sampling_rate_hz")
_STATION_KEYS = (
    *("code", "gauges", "latitude_deg", "longitude_deg", "distance_km", "azimuth_deg", "depth_m"),
    *("name", "elevation_m", "start_time", "end_time"),
)


def stations_from(top: Table) -> list[Station]:
    """The stations of a file's top table."""
    if not (tables := top.tables("stations")):
        raise top.error("stations is empty; add a [[stations]] table")
    return [station_from(table) for table in tables]


def fibre_from(table: Table) -> "Fibre":
    """One ``[[fibres]]`` table."""
    from obspy_strain.synthetics.fibre import Fibre

    route = ("latitudes_deg", "longitudes_deg", "depths_m")
    table.allow("code", *route, "spacing_m", "gauge_length_m", "rate")
    defaults = (REQUIRED, REQUIRED, 0.0)
    with table.blamed():
        return Fibre(
            table.text("code"),
            *(one_or_many(table, key, given) for key, given in zip(route, defaults, strict=True)),
            **table.given(spacing="spacing_m", gauge_length="gauge_length_m"),
            rate=table.flag("rate", False),
        )


def station_from(table: Table) -> Station:
    """One ``[[stations]]`` table."""
    table.allow(*_STATION_KEYS)
    gauges = [_gauge(entry) for entry in table.tables("gauges")]
    placed = "distance_km" in table or "azimuth_deg" in table
    for key in ("distance_km", "azimuth_deg") if placed else ("latitude_deg", "longitude_deg"):
        table.number(key)
    with table.blamed():
        return Station(
            table.text("code"),
            gauges,
            table.number("latitude_deg", None),
            table.number("longitude_deg", None),
            table.number("depth_m", 0.0),
            distance=table.number("distance_km", None, scale=1e3),
            azimuth=table.number("azimuth_deg", None),
        )


def _gauge(table: Table) -> Gauge:
    table.allow(*_GAUGE_KEYS, *_OWN_KEYS["linear"], "component")
    kind = table.text("kind", choices=KINDS)
    table.allow(*_GAUGE_KEYS, *_OWN_KEYS.get(kind, ()))
    code = table.text("code")
    with table.blamed():
        common: dict[str, Any] = {
            "instrument": _instrument(table),
            "location": table.text("location", None),
            "depth": table.number("depth_m", None),
            "coupling": table.numbers("coupling", None),
        }
        if "component" in table or kind == "tensor":
            table.allow(*_GAUGE_KEYS, "component", "coupling")
            return getattr(Gauge, kind)(code, table.text("component"), **common)
        if kind not in ORIENTED:
            return Gauge(code, kind, **common)
        if "component" in _OWN_KEYS[kind] and "azimuth_deg" not in table:
            table.text("component")
        return Gauge(
            code,
            kind,
            azimuth=table.number("azimuth_deg"),
            dip=table.number("dip_deg", 0.0),
            length=table.number("length_m", 0.0),
            **common,
        )


def _instrument(table: Table) -> Any:
    if "instrument" not in table:
        return None
    from obspy_strain.instruments.catalogue import instrument

    if not isinstance(table.values["instrument"], dict):
        return instrument(table.text("instrument"))
    chosen, options = table.table("instrument"), {}
    for key, value in chosen.values.items():
        if key.endswith(("period", "cut")):
            raise chosen.error(f"{key} needs its unit: {key}_{'hz' if 'cut' in key else 's'}")
        if key != "name":
            chosen.number(key)
            options[key.removesuffix("_hz").removesuffix("_s")] = value
    return instrument(chosen.text("name"), **options)
