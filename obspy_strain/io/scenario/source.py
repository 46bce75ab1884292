"""The ``[source]`` table of scenario files, and the parts that fault tables share with it."""

import glob
from pathlib import Path
from typing import Any

import obspy

from obspy_strain.core.settings import REQUIRED, Table
from obspy_strain.core.sources.force_and_volume import MogiSource, PointForce
from obspy_strain.core.sources.moment_tensor import COMPONENTS, MomentTensor
from obspy_strain.core.sources.point_source import PointSource, Source
from obspy_strain.core.sources.time_functions import (
    Gaussian,
    ParabolicRamp,
    Ramp,
    Step,
    TimeFunction,
)

HYPOCENTRE_KEYS = ("latitude_deg", "longitude_deg", "depth_km", "time")
ANGLE_KEYS = ("strike_deg", "dip_deg", "rake_deg")
_FORCE = ("north", "east", "up")
_TIME_FUNCTIONS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "step": (Step, ()),
    "ramp": (Ramp, ("duration_s",)),
    "parabolic_ramp": (ParabolicRamp, ("duration_s",)),
    "gaussian": (Gaussian, ("sigma_s", "center_s")),
}


def one_or_many(table: Table, key: str, default: Any = REQUIRED, scale: float = 1.0) -> Any:
    """A number or a list of numbers, times `scale`."""
    if not isinstance(table.values.get(key), list):
        return table.number(key, default, scale)
    return table.numbers(key, scale=scale)


def hypocentre_from(table: Table) -> tuple[float, float, float, obspy.UTCDateTime]:
    """Latitude and longitude in degrees, depth in m, and origin time."""
    latitude, longitude = table.number("latitude_deg"), table.number("longitude_deg")
    return latitude, longitude, table.number("depth_km", scale=1e3), table.time("time")


def time_function_from(parent: Table) -> TimeFunction:
    """The ``time_function`` of a table; a step if it has none."""
    table = parent.table("time_function", {"kind": "step"})
    build, keys = _TIME_FUNCTIONS[table.text("kind", choices=_TIME_FUNCTIONS)]
    table.allow("kind", *keys)
    with table.blamed():
        return build(*(table.number(key) for key in keys))


def source_from(table: Table, folder: Path) -> Source:
    """The source of a ``[source]`` table; an event file is relative to `folder`."""
    point = (*HYPOCENTRE_KEYS, "time_function")
    forms = ("moment_tensor_nm", "force_n", "volume_change_m3", "event", "rupture")
    table.allow(*point, *ANGLE_KEYS, "moment_nm", *forms)
    with table.blamed():
        if "force_n" in table:
            parts = table.allow(*point, "force_n").table("force_n").allow(*_FORCE)
            north, east, up = (parts.number(axis, 0.0) for axis in _FORCE)
            return PointForce(*hypocentre_from(table), (north, east, up), time_function_from(table))
        if "volume_change_m3" in table:
            change = table.allow(*point, "volume_change_m3").number("volume_change_m3")
            return MogiSource(*hypocentre_from(table), change, time_function_from(table))
        if "rupture" in table:
            return _rectangular_fault(table.allow(*point, *ANGLE_KEYS, "moment_nm", "rupture"))
        if "event" in table:
            return _event_source(table.allow("event", "time_function"), folder)
        if "moment_tensor_nm" in table:
            parts = table.allow(*point, "moment_tensor_nm").table("moment_tensor_nm")
            tensor = MomentTensor(*map(parts.allow(*COMPONENTS).number, COMPONENTS))
        else:
            strike, dip, rake = map(table.number, ANGLE_KEYS)
            tensor = MomentTensor.from_strike_dip_rake(strike, dip, rake, table.number("moment_nm"))
        return PointSource(*hypocentre_from(table), tensor, time_function_from(table))


def _rectangular_fault(table: Table) -> Source:
    from obspy_strain.core.sources.rectangular_fault import RectangularFault

    keys = ("length_km", "width_km", "velocity_km_s", "direction_deg", "length_direction_deg")
    rupture = table.table("rupture").allow(*keys, "spacing_km")
    strike, dip, rake = map(table.number, ANGLE_KEYS)
    return RectangularFault(
        *hypocentre_from(table),
        strike=strike,
        dip=dip,
        rake=rake,
        moment=table.number("moment_nm"),
        length=rupture.number("length_km", scale=1e3),
        width=rupture.number("width_km", scale=1e3),
        rupture_velocity=rupture.number("velocity_km_s", scale=1e3),
        rupture_direction=rupture.number("direction_deg"),
        length_direction=rupture.number("length_direction_deg", None),
        time_function=time_function_from(table),
        spacing=rupture.number("spacing_km", None, scale=1e3),
    )


def _event_source(table: Table, folder: Path) -> PointSource:
    path = table.path("event", folder)
    try:
        (event,) = obspy.read_events(glob.escape(str(path)))
    except Exception as error:
        raise table.error(f"{path} is not a file of exactly one event: {error}") from error
    history = time_function_from(table) if "time_function" in table else None
    return PointSource.from_event(event, history)
