"""The path from an earthquake to a trace's station, and when its P wave arrives."""

from typing import Any

from obspy import Catalog, Trace, UTCDateTime
from obspy.geodetics import gps2dist_azimuth, locations2degrees

from obspy_strain.core.errors import InputError
from obspy_strain.core.events import hypocentre_of
from obspy_strain.core.travel_times import travel_time_model
from obspy_strain.core.units import check_length
from obspy_strain.records.sac_headers import sac_place
from obspy_strain.records.sites import place_of_trace

_FIRST_P = ["p", "P", "Pdiff", "PKP", "PKIKP"]


def path_of(trace: Trace, event: Any, inventory: Any) -> tuple[float, float] | None:
    """The arc to the station and its azimuth at the source, in degrees, if both ends are known."""
    origin = None if event is None else hypocentre_of(event)
    source = sac_place(trace, "ev") if origin is None else (origin.latitude, origin.longitude)
    if (
        source is None
        or (station := place_of_trace(trace, inventory, origin and origin.time)) is None
    ):
        return None
    return float(locations2degrees(*source, *station)), gps2dist_azimuth(*source, *station)[1]


def predicted_onset(
    trace: Trace, event: Any, inventory: Any = None, *, model: str = "iasp91"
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


def is_event(onset: Any) -> bool:
    """Whether an onset is given as an earthquake, and not as a time."""
    return isinstance(onset, Catalog) or hasattr(onset, "origins") or hasattr(onset, "latitude")
