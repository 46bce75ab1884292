"""The ``[fault]`` table of a scenario or a slip-inversion file."""

from typing import Any

from obspy_strain.core.settings import REQUIRED, Table
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.subfaults import Subfault
from obspy_strain.io.scenario.source import ANGLE_KEYS, HYPOCENTRE_KEYS, hypocentre_from

_RUPTURE = (*HYPOCENTRE_KEYS, "rupture_velocity_km_s", "rise_time_s")
_RECTANGLE = (*ANGLE_KEYS, "length_km", "width_km", "moment_nm")
_GRID = ("rows", "columns", "hypocentre_at")


def fault_from(table: Table, *, unknown: bool = False) -> FiniteFault:
    """A fault that is divided into ``rows`` and ``columns``, or listed as ``[[fault.subfaults]]``.

    A listed subfault takes the angles and size that it lacks from the table above it.
    If the slip is `unknown`, as it is before an inversion, moments may be left out.
    """
    listed = "subfaults" in table
    table.allow(*_RUPTURE, *_RECTANGLE, "subfaults", "subdivisions", *(() if listed else _GRID))
    if listed and "moment_nm" in table:
        raise table.error("give moment_nm in each [[fault.subfaults]], not in [fault]")
    moment = 0.0 if unknown else REQUIRED
    hypocentre = hypocentre_from(table)
    rupture: dict[str, Any] = {
        "rupture_velocity": table.number("rupture_velocity_km_s", scale=1e3),
        "rise_time": table.number("rise_time_s"),
    }
    if rupture["rupture_velocity"] > 20e3:
        raise table.error("rupture_velocity_km_s looks like m/s; give km/s")
    with table.blamed():
        if listed:
            parts = [_subfault(part, table, moment) for part in table.tables("subfaults")]
            fault = FiniteFault(*hypocentre, parts, **rupture)
        else:
            fault = FiniteFault.from_grid(*hypocentre, **rupture | _grid(table, moment))
        return fault.subdivided(table.integer("subdivisions", 1))


def _one_or_many(table: Table, key: str, default: Any = REQUIRED, scale: float = 1.0) -> Any:
    value = table.values.get(key)
    if not isinstance(value, list):
        return table.number(key, default, scale)
    return table.numbers(key, scale=scale)


def _moments(table: Table, default: Any) -> Any:
    rows = table.values.get("moment_nm")
    if not (isinstance(rows, list) and rows and isinstance(rows[0], list)):
        return _one_or_many(table, "moment_nm", default)
    moments = [Table({"moment_nm": row}, table.where).numbers("moment_nm") for row in rows]
    if len({len(row) for row in moments}) > 1:
        raise table.error("the rows of moment_nm differ in length; give one value for each column")
    return moments


def _grid(table: Table, moment: Any) -> dict[str, Any]:
    return {
        "strike": table.number("strike_deg"),
        "dip": _one_or_many(table, "dip_deg"),
        "rake": _one_or_many(table, "rake_deg"),
        "length": table.number("length_km", scale=1e3),
        "width": _one_or_many(table, "width_km", scale=1e3),
        "rows": table.integer("rows"),
        "columns": table.integer("columns"),
        "hypocentre_at": table.numbers("hypocentre_at", (0.5, 0.5)),
        "moment": _moments(table, moment),
    }


def _subfault(table: Table, fault: Table, moment: Any) -> Subfault:
    table.allow("north_km", "east_km", "depth_km", *_RECTANGLE)

    def shared(key: str, scale: float = 1.0) -> float:
        holder = fault if key in fault and key not in table else table
        return float(holder.number(key, scale=scale))

    with table.blamed():
        return Subfault(
            *(table.number(f"{axis}_km", scale=1e3) for axis in ("north", "east", "depth")),
            strike=shared("strike_deg"),
            dip=shared("dip_deg"),
            rake=shared("rake_deg"),
            length=shared("length_km", 1e3),
            width=shared("width_km", 1e3),
            moment=table.number("moment_nm", moment),
        )
