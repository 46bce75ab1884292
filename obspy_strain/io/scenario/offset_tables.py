"""CSV tables of static offsets: those of the ``steps`` command, and those of GNSS sites."""

import csv
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from obspy_strain.core.errors import FormatError, InputError, suggest
from obspy_strain.core.stations import Gauge, Station
from obspy_strain.core.text import read_text

MAX_BYTES = 2**24

_PLACE = ("station", "latitude_deg", "longitude_deg")
_AXES = {"up": "Z", "north": "N", "east": "E"}
_MOTION = [f"{axis}{part}_m" for axis in _AXES for part in ("", "_uncertainty")]


class Step(NamedTuple):
    """With the fields of a `CoseismicStep` that an inversion reads."""

    id: str
    offset: float
    offset_uncertainty: float
    units: str


class OffsetTable(NamedTuple):
    """Offsets, and the GNSS sites among their stations, whose channels are LYZ, LYN and LYE."""

    steps: list[Step]
    sites: list[Station]


def read_offsets(paths: Iterable[Path]) -> OffsetTable:
    """The rows of all these files. An empty offset is left out, and an empty uncertainty is 0."""
    table = OffsetTable([], [])
    for path in paths:
        for number, row in _rows(path):
            try:
                (_add_step if "id" in row else _add_site)(table, row)
            except InputError as error:
                raise FormatError(f"{path}, line {number}: {error}") from None
    return table


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    names: list[str] = []
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        if not line.strip() or line.startswith("#"):
            continue
        try:
            cells = [cell.strip() for cell in next(csv.reader([line]))]
        except csv.Error as error:
            raise FormatError(f"{path}, line {number}: {error}") from None
        if not names:
            names = _checked(path, [cell.lower() for cell in cells])
        elif len(cells) != len(names):
            raise FormatError(f"{path}, line {number}: {len(cells)} cells for {len(names)} columns")
        else:
            yield number, dict(zip(names, cells, strict=True))


def _checked(path: Path, names: list[str]) -> list[str]:
    if {"id", "offset"} <= set(names):
        return names
    if "id" in names or not set(_PLACE) < set(names):
        raise FormatError(
            f"{path} needs the columns id, offset and offset_uncertainty, or else "
            f"{', '.join(_PLACE)}, east_m, north_m and up_m"
        )
    # A misspelt column would drop a component, or its uncertainty, without a word.
    if unknown := [name for name in names if name not in (*_PLACE, *_MOTION)]:
        raise FormatError(f"{path} has a column {unknown[0]!r}; {suggest(unknown[0], _MOTION)}")
    return names


def _number(row: dict[str, str], name: str, default: float = math.nan) -> float:
    try:
        value = float(row.get(name) or "nan")
    except ValueError:
        raise InputError(f"{name} must be a number, not {row[name]!r:.40}") from None
    return default if math.isnan(value) else value


def _add_step(table: OffsetTable, row: dict[str, str]) -> None:
    if not math.isnan(offset := _number(row, "offset")):
        units = row.get("units", "").replace("as recorded", "")
        table.steps.append(Step(row["id"], offset, _number(row, "offset_uncertainty", 0), units))


def _add_site(table: OffsetTable, row: dict[str, str]) -> None:
    code = row["station"] if "." in row["station"] else f".{row['station']}"
    gauges = {name: Gauge.displacement(f"LY{axis}", axis) for name, axis in _AXES.items()}
    site = Station(code, list(gauges.values()), *(_number(row, name) for name in _PLACE[1:]))
    table.sites.append(site)
    for name, gauge in gauges.items():
        if not math.isnan(offset := _number(row, f"{name}_m")):
            uncertainty = _number(row, f"{name}_uncertainty_m", 0)
            table.steps.append(Step(".".join(site.codes(gauge)), offset, uncertainty, "m"))
