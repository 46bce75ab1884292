"""Where a trace was recorded, and when its P wave arrives."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from obspy import Catalog, Inventory, Trace, UTCDateTime
from obspy.core.event import Pick
from obspy.geodetics import gps2dist_azimuth, locations2degrees

from obspy_strain.core.errors import InputError
from obspy_strain.core.events import origin_of
from obspy_strain.core.travel_times import travel_time_model
from obspy_strain.core.units import check_length

Place = tuple[float, float]  # latitude and longitude in degrees

_FIRST_P = ["p", "P", "Pdiff", "PKP", "PKIKP"]


def _sac_place(trace: Trace, prefix: str) -> Place | None:
    header = trace.stats.get("sac", {})
    if f"{prefix}la" in header and f"{prefix}lo" in header:
        return float(header[f"{prefix}la"]), float(header[f"{prefix}lo"])
    return None


def station_place(trace: Trace, inventory: Inventory | None) -> Place | None:
    """The station's position: from the inventory, else ``stats.coordinates`` or the SAC header."""
    stats = trace.stats
    if inventory is not None:
        if not isinstance(inventory, Inventory):
            raise InputError(f"inventory must be an ObsPy Inventory, not {inventory!r:.60}")
        for network in inventory.select(
            stats.network, stats.station, time=stats.starttime, keep_empty=True
        ):
            for station in network:
                return float(station.latitude), float(station.longitude)
    if {"latitude", "longitude"} <= set(stats.get("coordinates", {})):
        return float(stats.coordinates["latitude"]), float(stats.coordinates["longitude"])
    return _sac_place(trace, "st")


def path_of(trace: Trace, event: Any, inventory: Inventory | None) -> tuple[float, float] | None:
    """The arc to the station and its azimuth at the source, in degrees, if both ends are known."""
    origin = None if event is None else hypocentre_of(event)
    source = _sac_place(trace, "ev") if origin is None else (origin.latitude, origin.longitude)
    if source is None or (station := station_place(trace, inventory)) is None:
        return None
    return float(locations2degrees(*source, *station)), gps2dist_azimuth(*source, *station)[1]


def predicted_onset(
    trace: Trace, event: Any, inventory: Inventory | None = None, *, model: str = "iasp91"
) -> UTCDateTime:
    """The time of the first P wave at a trace's station, from ObsPy's TauP.

    `event` is an Event, an Origin or a source. Of an Event whose preferred origin is a centroid,
    the hypocentre is used if it has one. The station's position comes from `inventory`, else
    from ``stats.coordinates`` or the SAC header.
    """
    origin = hypocentre_of(event)
    if (path := path_of(trace, origin, inventory)) is None:
        raise InputError(f"the position of {trace.id} is not known; give an inventory that has it")
    depth_km = max(check_length("the event's depth", origin.depth), 0) / 1e3
    if depth_km > 2800:
        raise InputError(f"the event's depth of {depth_km:g} km is below the mantle; give it in m")
    arrivals = travel_time_model(model).get_travel_times(depth_km, path[0], _FIRST_P)
    if not arrivals:
        raise InputError(f"{model} has no P wave at {path[0]:.1f} degrees; give the onset's time")
    return origin.time + arrivals[0].time


def hypocentre_of(event: Any) -> Any:
    """The origin where rupture began: a great earthquake's centroid is a minute later."""
    origin = origin_of(event)
    if getattr(origin, "origin_type", None) == "centroid":
        for other in getattr(event, "origins", []):
            if other.origin_type == "hypocenter":
                return origin_of(other)
    return origin


def is_event(onset: Any) -> bool:
    """Whether an onset is given as an earthquake, from which it must be predicted."""
    return isinstance(onset, Catalog) or hasattr(onset, "origins") or hasattr(onset, "latitude")


def _is_for(pick: Pick, trace: Trace) -> bool:
    codes, stats = pick.waveform_id, trace.stats
    if codes is None or not codes.station_code:
        return True
    return codes.station_code == stats.station and codes.network_code in (None, "", stats.network)


def _first_p_pick(trace: Trace, picks: Any) -> Pick:
    if not all(isinstance(pick, Pick) for pick in picks):
        raise InputError("a list of onsets must hold Picks; or give a mapping from id to time")
    own = [p for p in picks if _is_for(p, trace) and (p.phase_hint or "P")[0] in "Pp" and p.time]
    if not own:
        raise InputError(f"there is no P pick for {trace.id}; add one, or leave the trace out")
    return min(own, key=lambda pick: pick.time)


def onset_time(trace: Trace, onset: Any) -> UTCDateTime:
    """The time that a time, a Pick, a list of Picks or a mapping from id to time gives a trace."""
    if isinstance(onset, list | tuple):
        onset = _first_p_pick(trace, onset)
    if isinstance(onset, Pick):
        if trace.stats.station and not _is_for(onset, trace):
            raise InputError(
                f"the pick is for station {onset.waveform_id.station_code}, not for {trace.id}; "
                "give pick.time if that is meant"
            )
        onset = onset.time
    elif isinstance(onset, Mapping):
        codes = trace.id, f"{trace.stats.network}.{trace.stats.station}", trace.stats.station
        if (code := next((code for code in codes if code in onset), None)) is None:
            raise InputError(f"there is no onset for {trace.id}; add one, or leave the trace out")
        return onset_time(trace, onset[code])
    if isinstance(onset, UTCDateTime | datetime | str):
        try:
            return UTCDateTime(onset)
        except (TypeError, ValueError):
            pass
    raise InputError(
        f"onset must be a UTCDateTime, a Pick or an Event, not {onset!r:.60}; "
        "for seconds into the record, give trace.stats.starttime + seconds"
    )
