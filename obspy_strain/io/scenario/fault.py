"""The ``[fault]`` table of a scenario or a slip-inversion file."""

from pathlib import Path
from typing import Any

from obspy_strain.core.settings import REQUIRED, Table
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.subfaults import Subfault
from obspy_strain.io.scenario.source import (
    ANGLE_KEYS,
    HYPOCENTRE_KEYS,
    hypocentre_from,
    one_or_many,
)

_RUPTURE = (*HYPOCENTRE_KEYS, "rupture_velocity_km_s", "rise_time_s")
_RECTANGLE = (*ANGLE_KEYS, "length_km", "width_km", "moment_nm", "opening_m")
_GRID = ("rows", "columns", "hypocentre_at")


def fault_from(table: Table, folder: Path = Path(), *, unknown: bool = False) -> FiniteFault:
    """A fault that is divided into ``rows`` and ``columns``, or listed as ``[[fault.subfaults]]``.

    A listed subfault takes the angles and size that it lacks from the table above it.
    If the slip is `unknown`, as it is before an inversion, moments may be left out. A published
    model is named by ``file``, relative to `folder`.
    """
    if "file" in table:
        table.allow("file", "time", "subdivisions")
        with table.blamed():
            fault = FiniteFault.from_file(table.path("file", folder), time=table.time("time", None))
            return fault.subdivided(table.integer("subdivisions", 1))
    listed = "subfaults" in table
    table.allow(
        *_RUPTURE, *_RECTANGLE, "subfaults", "file", "subdivisions", *(() if listed else _GRID)
    )
    if listed and "moment_nm" in table:
        raise table.error("give moment_nm in each [[fault.subfaults]], not in [fault]")
    moment = 0.0 if unknown or "opening_m" in table else REQUIRED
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


def _by_subfault(table: Table, key: str, default: Any) -> Any:
    rows = table.values.get(key)
    if not (isinstance(rows, list) and rows and isinstance(rows[0], list)):
        return one_or_many(table, key, default)
    values = [Table({key: row}, table.where).numbers(key) for row in rows]
    if len({len(row) for row in values}) > 1:
        raise table.error(f"the rows of {key} differ in length; give one value for each column")
    return values


def _rake(*tables: Table) -> Any:
    """The default: a dike or a sill that does not slip needs no rake."""
    opens = any("opening_m" in table for table in tables)
    return 0.0 if opens and "moment_nm" not in tables[0] else REQUIRED


def _grid(table: Table, moment: Any) -> dict[str, Any]:
    return {
        "strike": table.number("strike_deg"),
        "dip": one_or_many(table, "dip_deg"),
        "rake": one_or_many(table, "rake_deg", _rake(table)),
        "length": table.number("length_km", scale=1e3),
        "width": one_or_many(table, "width_km", scale=1e3),
        "rows": table.integer("rows"),
        "columns": table.integer("columns"),
        "hypocentre_at": table.numbers("hypocentre_at", (0.5, 0.5)),
        "moment": _by_subfault(table, "moment_nm", moment),
        "opening": _by_subfault(table, "opening_m", 0.0),
    }


def _subfault(table: Table, fault: Table, moment: Any) -> Subfault:
    table.allow("north_km", "east_km", "depth_km", *_RECTANGLE, "rupture_time_s", "rise_time_s")

    def shared(key: str, scale: float = 1.0, default: Any = REQUIRED) -> float:
        holder = fault if key in fault and key not in table else table
        return float(holder.number(key, default, scale))

    with table.blamed():
        return Subfault(
            *(table.number(f"{axis}_km", scale=1e3) for axis in ("north", "east", "depth")),
            strike=shared("strike_deg"),
            dip=shared("dip_deg"),
            rake=shared("rake_deg", default=_rake(table, fault)),
            length=shared("length_km", 1e3),
            width=shared("width_km", 1e3),
            moment=table.number("moment_nm", 0.0 if "opening_m" in table else moment),
            opening=shared("opening_m", default=0.0),
            rupture_time=table.number("rupture_time_s", None),
            rise_time=table.number("rise_time_s", None),
        )
