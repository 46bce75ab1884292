"""The first P or S ray to a station: by TauP, or as an event's bulletin has it."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from obspy import UTCDateTime

from obspy_strain.core.errors import InputError
from obspy_strain.core.events import hypocentre_of
from obspy_strain.core.geometry import EARTH_RADIUS, bearings
from obspy_strain.core.stations import Station
from obspy_strain.core.travel_times import travel_time_model

_DIRECT_P = ("p", "P", "Pg", "Pb", "Pn", "P*")
_SIGNS = {"positive": 1, "negative": -1}
_WORST_RESIDUAL = 5.0  # s (Izutani & Hirasawa 1978, section 4)


class FirstRay(NamedTuple):
    """A travel `time` (s), a horizontal `slowness` at the surface (s/m), and angles in degrees."""

    time: float
    slowness: float
    degrees: float
    azimuth: float
    takeoff_angle: float


def _first_arrival(depth: float, degrees: float, wave: str, model: str) -> Any:
    if not depth < 800e3:
        raise InputError(f"no earthquake is {depth / 1e3:g} km deep; give the depth in m")
    phases = [wave.lower(), wave]
    arrivals = travel_time_model(model).get_travel_times(max(depth, 0) / 1e3, degrees, phases)
    return arrivals[0] if arrivals else None


def first_ray(origin: Any, station: Station, wave: str, model: str) -> FirstRay:
    """Of the direct "P" or "S" in a TauP model."""
    distance, azimuth, _ = (x.item() for x in bearings(origin, [station], radius=EARTH_RADIUS))
    degrees = math.degrees(distance / EARTH_RADIUS)
    if (arrival := _first_arrival(origin.depth, degrees, wave, model)) is None:
        raise InputError(f"{station.code} is at {degrees:.0f} degrees, and has no direct {wave}")
    slowness = arrival.ray_param / EARTH_RADIUS
    return FirstRay(arrival.time, slowness, degrees, round(azimuth, 9) % 360, arrival.takeoff_angle)


class BulletinP(NamedTuple):
    """A station's first P pick. The angles are NaN if its arrival does not give them."""

    time: UTCDateTime
    sign: int
    azimuth: float
    takeoff_angle: float


def bulletin_picks(event: Any) -> dict[str, BulletinP]:
    """The direct P picks of an Event by station, without the rejected and the badly fitting.

    An arrival that has a distance and no take-off angle gets that of ak135.
    """
    origin, found = hypocentre_of(event), {}
    located = {each.pick_id: each for one in (*event.origins, origin) for each in one.arrivals}
    usable = [pick for pick in event.picks if pick.time and pick.evaluation_status != "rejected"]
    for pick in sorted(usable, key=lambda pick: pick.time):
        arrival, name = (
            located.get(pick.resource_id),
            pick.waveform_id and pick.waveform_id.station_code,
        )
        phase = (arrival.phase if arrival else None) or pick.phase_hint
        late = abs(arrival.time_residual or 0) if arrival else 0
        if not name or name in found or phase not in _DIRECT_P or late > _WORST_RESIDUAL:
            continue
        found[name] = BulletinP(pick.time, _SIGNS.get(pick.polarity, 0), *_angles(arrival, origin))
    return found


def _angles(arrival: Any, origin: Any) -> tuple[float, float]:
    if arrival is not None and arrival.azimuth is not None:
        if arrival.takeoff_angle is not None:
            return float(arrival.azimuth), float(arrival.takeoff_angle)
        ray = arrival.distance and _first_arrival(origin.depth, arrival.distance, "P", "ak135")
        if ray:
            return float(arrival.azimuth), float(ray.takeoff_angle)
    return math.nan, math.nan


def bulletin_motions(event: Any) -> list[tuple[float, float, int]]:
    """Rows of azimuth, take-off angle and sign, from an Event's picks and arrivals."""
    picks = [each for each in bulletin_picks(event).values() if each.sign]
    if not (rows := [(*each[2:], each.sign) for each in picks if math.isfinite(each.azimuth)]):
        raise InputError(
            f"the event has {len(picks)} P picks with a polarity, and none has an arrival with an "
            "azimuth and a take-off angle or distance; add those, or measure the records"
        )
    return rows


def bulletin_delays(
    main: Any, others: Iterable[Any]
) -> dict[str, list[tuple[float, float, float]]]:
    """By the time of each other Event: rows of azimuth, take-off angle and its P's delay in s."""
    rays = {name: p for name, p in bulletin_picks(main).items() if math.isfinite(p.azimuth)}
    if not rays:
        raise InputError(
            "the main shock needs P picks whose arrivals have an azimuth, and a take-off angle or "
            "a distance"
        )
    delays = {}
    for event in others:
        if (time := hypocentre_of(event).time) != hypocentre_of(main).time:
            shared = [(rays[name], p) for name, p in bulletin_picks(event).items() if name in rays]
            delays[str(time)] = [(*ray[2:], p.time - ray.time) for ray, p in shared]
    return delays
