"""The strain tables of the Plate Boundary Observatory, now the Network of the Americas.

Level 1 is the four linearised gauges. Level 2 is one component every five minutes, with its quality
and its corrections. Event files are the gauges or the tensor at 1 Hz, with their corrections.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from obspy_strain.io.table.columns import Column, Layout, component_letter, typical_size
from obspy_strain.io.text.delimited import Start
from obspy_strain.io.text.headings import parse_heading

MISSING = 999999.0
#: The letters of a quality column. Each is read as its place here.
GRADES = {"g": "good", "i": "interpolated", "b": "bad", "m": "missing"}
_MICROSTRAIN = "microstrain"
_GAUGE = re.compile(r"(?:ch|gauge)[ _]?([0-3])", re.I)
_COMPONENT = re.compile(r"((?:ch|gauge)[ _]?[0-3]|Eee[+-]Enn|2Ene)_?(.*)", re.I)
#: The long name of a site, which heads the time column of level 1: marips916bcs2008 is B916.
SITE = re.compile(r"\w{6}(\d{3})[a-z]{3}\d{4}", re.I)
_STATION = re.compile(r"(?<![A-Za-z0-9])B\d{3}(?![A-Za-z0-9])")
# The hfbsm script writes linearised gauges in nanostrain under this name, and states no unit.
_LINEARISED = re.compile(r"\.ALL_\d+\.l\.txt")
_CORRECTIONS = ("s_offset", "tide_c", "tidal_c", "detrend_c", "atmp_c")


def _word(heading: str) -> str:
    return re.sub(r"[ .-]", "_", heading.lower())


def _is_level_2(start: Start) -> bool:
    return {"strain_quality", "detrend_c"} <= set(map(_word, start.headings))


def _is_bare(start: Start) -> bool:
    return [h.lower() for h in start.headings] == ["date-time", "ch0", "ch1", "ch2", "ch3"]


def is_pbo(start: Start) -> bool:
    """Whether these are PBO's headings. Elsewhere ``ms`` is no unit of strain."""
    named = (parse_heading(heading) for heading in start.headings[:64] if "ms" in heading.lower())
    strains = [name for name, unit, _ in named if (unit or "").lower() == "ms"]
    in_ms = any(_COMPONENT.match(name) or "strain" in name.lower() for name in strains)
    return in_ms or _is_level_2(start) or _is_bare(start)


def _code(component: str) -> str | None:
    gauge = _GAUGE.fullmatch(component)
    letter = int(gauge[1]) + 1 if gauge else component_letter(component)
    return f"{{band}}S{letter}" if letter else None


def _level_2(columns: list[Column]) -> tuple[list[Column], dict[int, str]]:
    """The component and its corrections, and the columns that grade them."""
    places = {_word(column.name): column.position for column in columns}
    quality = places.get("atmp_c_quality", places.get("atm_c_quality"))
    strain = next((c for c in columns if c.unit and c.name and c.name.lower() != "atmp"), None)
    if strain is None:
        return [], {}
    code = _code(strain.name) or strain.name
    unit = _MICROSTRAIN if (strain.unit or "").lower() in ("mstrain", "ms") else strain.unit
    chosen = [strain._replace(unit=unit, channel=code, quality=places["strain_quality"])]
    for column in columns:
        if (name := _word(column.name)) in _CORRECTIONS:
            graded = quality if name == "atmp_c" else None
            chosen.append(column._replace(unit=unit, channel=f"{name}_{code}", quality=graded))
        elif name == "atmp":
            chosen.append(column._replace(channel=name))
    return chosen, {places["strain_quality"]: ""} | (
        {} if quality is None else {quality: "atmp_c_"}
    )


def _gauges_or_tensor(columns: list[Column], file_name: str) -> list[Column]:
    """Each component, with the columns that follow it as its corrections."""
    gauge = re.search(r"\.(CH[0-3])\.", file_name)
    code, chosen = _code(gauge[1]) if gauge else None, []
    for column in columns:
        name, unit = column.name, (column.unit or "").lower()
        if component := _COMPONENT.fullmatch(name):
            code, name = _code(component[1]), component[2]
        elif name.lower().replace("_", "") in ("linearstrain", "strain") and code:
            name = ""
        if unit in ("ms", "mstrain"):
            column = column._replace(unit=_MICROSTRAIN)
        elif not unit and _LINEARISED.search(file_name):
            column = column._replace(unit="nanostrain")
        if "count" in unit and any((c.unit or "").lower() == "ms" for c in columns):
            name = name or "raw"
        # Without a unit, a column such as "2Ene_interp" is a flag and no correction.
        of_strain = unit in ("ms", "mstrain", _MICROSTRAIN) or "count" in unit
        if code and (of_strain or (component and (unit or not name))):
            column = column._replace(channel=f"{name}_{code}" if name else code)
        chosen.append(column._replace(sparse=column.channel is None))
    return chosen


def pbo_layout(plain: Layout, file_name: str) -> Layout:
    """The layout of a table for which `is_pbo` holds, from what its headings alone would give."""
    start, labels = plain.start, plain.labels
    grades: dict[int, str] = {}
    interval = 1.0 if start.headings[0].lower() == "datetime(utc)" else None
    if _is_level_2(start):
        (columns, grades), interval = _level_2(plain.columns), 300.0
        labels = [n for n, heading in enumerate(start.headings) if heading.lower() == "strain"]
    else:
        columns = _gauges_or_tensor(plain.columns, os.path.basename(file_name))
    # A member of an archive may have the station in its folder's name alone.
    named = _STATION.findall("/".join(re.split(r"[/\\]", file_name)[-2:]))
    site = SITE.fullmatch(start.headings[plain.timed[0]])
    station = f"B{site[1]}" if site else named[-1] if named else plain.codes[1]
    codes = ("PB", station, "T0") if site or named else ("", station, "")
    columns = [column._replace(missing=MISSING) for column in columns]
    return replace(
        plain, columns=columns, codes=codes, interval=interval, labels=labels, grades=grades
    )


def grades_of(cells: list[str]) -> np.ndarray:
    """Each letter's place in `GRADES`. An empty cell is good, and an unknown letter infinite."""
    places = {"": 0, **{letter: n for n, letter in enumerate(GRADES)}}
    return np.array([places.get(cell.lower(), np.inf) for cell in cells], np.float64)


def with_pressure_unit(columns: list[Column], values: Mapping[int, np.ndarray]) -> list[Column]:
    """Level 2 gives air pressure in mbar or in kPa, and does not say which. Its size does."""

    def settled(column: Column) -> Column:
        if column.channel != "atmp" or column.unit:
            return column
        size = typical_size(values[column.position])
        unit = "mbar" if 500 < size < 1150 else "kPa" if 50 < size < 115 else None
        return column._replace(unit=unit, sparse=not size)

    return list(map(settled, columns))
