"""Which columns of a strain table are channels, and their codes and units."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.errors import FormatError
from obspy_strain.core.units import STRAIN
from obspy_strain.core.waveforms import CODES
from obspy_strain.io.reading import Faults
from obspy_strain.io.table.times import zone_column
from obspy_strain.io.text.delimited import Start
from obspy_strain.io.text.headings import SEED_ID, parse_heading, plain_units
from obspy_strain.io.text.numerals import is_number
from obspy_strain.processing.components import LETTERS

# Rock fails long before this, so larger values under a heading such as "areal_strain" are scaled.
LARGEST_STRAIN = 0.01
_ALIASES = {
    "eee+enn": "areal",
    "eee-enn": "gamma1",
    "2ene": "gamma2",
    "2een": "gamma2",
    "eee": "ee",
    "enn": "nn",
    "ene": "ne",
    "een": "ne",
    "en": "ne",
    "\u03b31": "gamma1",
    "\u03b32": "gamma2",
    "maxshear": "max_shear",
}
# In Hz, after appendix A of the SEED manual.
_LOWEST_RATES = {"H": 80, "B": 10, "M": 1.5, "L": 0.3, "V": 0.03, "U": 0.005}
_LOWEST_RATES |= {"R": 1e-4, "P": 1e-5, "T": 1e-6, "Q": 0}
_INDEX_HEADINGS = re.compile(
    r"|unnamed.*|index|no\.?|row|record|doy|mjd|version|(.*[\W_])?(time|date).*|.*(time|date)", re.I
)
# These say what a row is of. Under the second kind, numbers are measurements.
_SITE_HEADINGS = re.compile(r"(sta|station|site)\W?(id|name)?|sid")
_SENSOR_HEADINGS = re.compile(r"(channel|sensor|gauge|component)\W?(id|name)?")
_GRADE_HEADINGS = re.compile(r"quality|flag|status|^qc$", re.I)
_RAIN = re.compile(r"(rain(fall)?|precip[a-z]*)(_tot)?", re.I)
# Names that a strain unit given for the whole file cannot be meant for.
_OTHER_QUANTITY = re.compile(
    r"press|baro|atm|temp|rain|precip|humid|batt|volt|tilt|water|level|^[pt]$|^lat|^lon", re.I
)


class Column(NamedTuple):
    """What a heading says of the numbers at `position`.

    `unit` is as written, and `loose` says that it may be a part of the name. `channel` is the code
    if the layout knows it, with ``{band}`` for the band letter. `quality` is the position of the
    column that grades each value. A `sparse` column may be filled only in every so many rows.
    `missing` is the number that stands for no value.
    """

    position: int
    heading: str
    name: str
    unit: str | None = None
    loose: bool = False
    channel: str | None = None
    quality: int | None = None
    sparse: bool = False
    missing: float | None = None


class Channel(NamedTuple):
    """A column that becomes Traces: `factor` takes its numbers to `units`."""

    column: Column
    factor: float
    units: str | None


@dataclass(frozen=True)
class Layout:
    """A table's columns, and what its publisher means by them.

    `codes` are network, station and location. `labels` are columns of text that must not change,
    since they say what a row is of. `grades` maps a quality column to what its flags' names start
    with. `interval` is the publisher's spacing in s, for a file of one row.
    """

    start: Start
    timed: list[int]
    columns: list[Column]
    codes: tuple[str, str, str] = ("", "", "")
    interval: float | None = None
    labels: list[int] = field(default_factory=list)
    grades: dict[int, str] = field(default_factory=dict)


def plain_layout(start: Start, timed: list[int], file_name: str) -> Layout:
    """A table of no known publisher. A file named like ``B084_tensor.csv`` gives the station."""
    columns, labels, zone = [], [], zone_column(start, timed)
    for position, heading in enumerate(start.headings):
        column = Column(position, heading, *parse_heading(heading))
        cell = "".join(start.row[position : position + 1])
        counts_rows = _INDEX_HEADINGS.fullmatch(column.name) and not SEED_ID.fullmatch(column.name)
        word = (column.name if column.unit == "unitless" else heading).lower().replace("_", "")
        is_sensor = _SENSOR_HEADINGS.fullmatch(word) and not is_number(cell)
        if is_sensor or _SITE_HEADINGS.fullmatch(word) or position == zone:
            labels.append(position)
        elif position not in timed and not (counts_rows and column.unit is None):
            columns.append(column)
    named = re.match(r"([A-Z][A-Z0-9]{2,4})_", os.path.basename(file_name))
    return Layout(start, timed, columns, ("", named[1] if named else "", ""), labels=labels)


def _takes(column: Column, units: str) -> bool:
    """Whether the caller's `units` can be meant for a column whose heading gives none."""
    name = column.name.lower().replace(STRAIN, "")
    return not (plain_units(units)[1].startswith(STRAIN) and _OTHER_QUANTITY.search(name))


def typical_size(values: np.ndarray) -> float:
    """The median size of some thousands of the finite values, or 0."""
    sample = values[:: len(values) // 4096 + 1]
    if not np.isfinite(sample).any():
        sample = values
    return float(np.median(np.abs(sample))) if len(sample := sample[np.isfinite(sample)]) else 0.0


def _channel(column: Column, values: np.ndarray, units: str | None) -> Channel:
    if column.unit is None:
        given = units is not None and _takes(column, units)
        return Channel(column, *(plain_units(units or "") if given else (1.0, None)))
    spelt = column.unit.lower()
    if spelt == "mstrain" or (column.loose and spelt == STRAIN):
        if units is not None:
            return Channel(column, *plain_units(units))
        if spelt != STRAIN or typical_size(values) > LARGEST_STRAIN:
            raise FormatError(
                f"the unit of {column.heading!r} is ambiguous (strain, or milli-, micro- or "
                "nanostrain); pass units='microstrain' or the like, or put the unit in the heading"
            )
    return Channel(column, *plain_units(column.unit))


def choose_channels(
    columns: list[Column], values: Mapping[int, np.ndarray], units: str | None, faults: Faults
) -> tuple[list[Channel], dict[str, int]]:
    """The channels, and the positions of the columns of 0 and 1 without a unit, which are flags."""
    channels, flags, unitless = [], {}, []
    for column in columns:
        cells = values[column.position]
        numbers = np.count_nonzero(np.isfinite(cells))
        is_id = SEED_ID.fullmatch(column.name) is not None
        measured = is_id or component_letter(column.name) or _RAIN.fullmatch(column.name)
        if column.unit is None and column.channel is None and not measured:
            if not numbers:
                if _GRADE_HEADINGS.search(column.name) and np.isinf(cells).any():
                    faults.add(f"the grades under {column.heading!r} are not understood or applied")
                continue
            if np.count_nonzero(cells == 0) + np.count_nonzero(cells == 1) == numbers:
                flags[column.heading] = column.position
                continue
        if numbers <= (words := np.count_nonzero(np.isinf(cells))):
            if words:
                faults.add(f"the column {column.heading!r} is left out: it does not hold numbers")
            elif not column.sparse:
                faults.add(f"the column {column.heading!r} is dead: it is empty, so it is left out")
            continue
        channels.append(channel := _channel(column, cells, units))
        unitless += [repr(column.heading)] * (channel.units is None and not is_id)
    if unitless:
        cure = "; pass units=" if units is None else ""
        faults.add(
            f"there is no unit for {', '.join(unitless[:8])}, so values are as written{cure}"
        )
    if units is not None and channels and plain_units(units) not in [c[1:] for c in channels]:
        faults.add(f"units={units!r} has no effect, since every heading gives another unit")
    if not channels:
        raise faults.error("no column beside the time holds numbers written as -1.5 or 2e-9")
    return channels, flags


def band_letter(rate: float) -> str:
    """The first letter of a SEED channel code at this rate in Hz."""
    return next(band for band, lowest in _LOWEST_RATES.items() if rate >= lowest * (1 - 1e-9))


def component_letter(name: str) -> str | None:
    """The last letter of the channel code of a component such as ``areal`` or ``Eee-Enn``."""
    word = re.sub(r"[ _]|strain", "", name.lower())
    return LETTERS.get(_ALIASES.get(word, word))


def _codes(channel: Channel, layout: Layout, rate: float) -> tuple[str, ...]:
    column = channel.column
    if SEED_ID.fullmatch(column.name):
        return tuple(column.name.split("."))
    if column.channel is not None:
        return *layout.codes, column.channel.replace("{band}", band_letter(rate))
    if (letter := component_letter(column.name)) and channel.units in (STRAIN, None):
        return *layout.codes, f"{band_letter(rate)}S{letter}"
    return *layout.codes, column.name or STRAIN


def headers_of(channels: list[Channel], layout: Layout, rate: float) -> list[dict[str, Any]]:
    """The stats of each channel. Those of one name are told apart by their location codes."""
    codes = [_codes(channel, layout, rate) for channel in channels]
    repeats, headers = Counter(codes), []
    for number, (channel, own) in enumerate(zip(channels, codes, strict=True), 1):
        header: dict[str, Any] = dict(zip(CODES, own, strict=True))
        header.update({"location": f"{number:02d}"} if repeats[own] > 1 else {})
        header.update({"units": channel.units} if channel.units else {})
        headers.append({**header, "table": {"heading": channel.column.heading}})
    return headers
