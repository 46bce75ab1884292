"""Calibrations in our own TOML file, and in the tables in which networks publish them."""

import csv
import json
import os
import re
from collections.abc import Iterable

import numpy as np

from obspy_strain.core.errors import FormatError, InputError, suggest
from obspy_strain.core.files import atomic_path
from obspy_strain.core.settings import FORMAT_VERSION, MAX_BYTES, Table, read_settings
from obspy_strain.core.text import read_text
from obspy_strain.processing.tensor.calibration import STRAINS, Calibration, GaugeTide

PathLike = str | os.PathLike[str]

_NUMBERS = {
    "orientation_deg": "orientation",
    "orientation_uncertainty_deg": "orientation_uncertainty",
    "misfit": "misfit",
}
# The matrix row by row: under plain headings, or those of Hodgkinson et al.'s (2013) table.
_STATION_HEADINGS = ("station", "sta4")
_LETTERED = [f"c4{letter}" for letter in "abcdefghijkl"]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _listed(numbers: Iterable[float]) -> str:
    return f"[{', '.join(f'{number:.8g}' for number in numbers)}]"


def _polar(value: complex) -> str:
    return _listed([abs(value), float(np.angle(value, deg=True))])


def write_calibration(calibration: Calibration, path: PathLike) -> None:
    """Write our TOML file, whole or not at all."""
    lines = [
        "# A strainmeter's calibration. Each gauge reads its coupling times",
        "# (e_EE + e_NN, e_EE - e_NN, 2 e_NE). Tides are [strain, local phase in degrees].",
        f"format_version = {FORMAT_VERSION}",
        f"station = {_quoted(calibration.station)}",
        f"description = {_quoted(calibration.description)}",
    ]
    for key, name in _NUMBERS.items():
        if (value := getattr(calibration, name)) is not None:
            lines.append(f"{key} = {value:.8g}")
    if calibration.covariance is not None:
        lines += ["covariance = [", *(f"  {_listed(row)}," for row in calibration.covariance), "]"]
    for code, row in zip(calibration.channels, calibration.coupling, strict=True):
        lines += ["", "[[gauge]]", f"channel = {_quoted(code)}", f"coupling = {_listed(row)}"]
        lines += [
            f"tides.{_quoted(tide.constituent)} = {{ observed = {_polar(tide.observed)}, "
            f"uncertainty = {tide.uncertainty:.8g}, modelled = {_polar(tide.modelled)} }}"
            for tide in calibration.tides
            if tide.channel == code
        ]
    with atomic_path(path) as partial:
        partial.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _tide(channel: str, name: str, table: Table) -> GaugeTide:
    table.allow("observed", "uncertainty", "modelled")
    pairs = [table.numbers(key) for key in ("observed", "modelled")]
    if any(len(pair) != 2 for pair in pairs):
        raise table.error("a tide is an amplitude and a phase")
    observed, modelled = (complex(size * np.exp(1j * np.radians(phase))) for size, phase in pairs)
    return GaugeTide(channel, name, observed, table.number("uncertainty"), modelled)


def _from_toml(path: PathLike) -> Calibration:
    top = read_settings(path).allow("station", "description", "covariance", "gauge", *_NUMBERS)
    gauges = [table.allow("channel", "coupling", "tides") for table in top.tables("gauge")]
    tides = [
        _tide(gauge.text("channel"), name, gauge.table("tides").table(name))
        for gauge in gauges
        for name in gauge.table("tides", {}).values
    ]
    with top.blamed():
        return Calibration(
            top.text("station", ""),
            [gauge.text("channel") for gauge in gauges],
            [gauge.numbers("coupling") for gauge in gauges],  # type: ignore[arg-type]
            covariance=top.items("covariance", None),
            description=top.text("description", ""),
            tides=tides,
            **{name: top.number(key, None) for key, name in _NUMBERS.items()},
        )


def _from_table(text: str, where: str) -> list[Calibration]:
    try:
        headings, *rows = (row for row in csv.reader(text.splitlines(), strict=True) if row)
    except csv.Error as error:
        raise FormatError(f"{where} is not a CSV table: {error}") from None
    channels = [name.removeprefix("areal_") for name in headings if name.startswith("areal_")]
    wanted = [f"{strain}_{code}" for strain in STRAINS for code in channels] or _LETTERED
    if missing := [name for name in wanted if name not in headings]:
        raise FormatError(
            f"{where} has no column {missing[0] if channels else 'areal_CH0'}; a table of "
            "calibrations has areal_CH0, areal_CH1, ..., gamma1_CH0, ..., gamma2_CH0, ..."
        )
    found = []
    for number, row in enumerate(rows, 2):
        cells = dict(zip(headings, row, strict=False))
        values = [cells.get(name, "").strip() for name in wanted]
        # Tables leave blanks or zeros for a station that could not be calibrated.
        try:
            matrix = np.array([float(v) if v not in ("", "NA") else 0 for v in values])
        except ValueError as error:
            raise FormatError(f"{where}, row {number}: {error}") from None
        if (matrix := matrix.reshape(3, -1)).any(axis=1).all():
            with Table({}, f"{where}, row {number}").blamed():
                if len(row) != len(headings):
                    raise InputError(f"it has {len(row)} cells for {len(headings)} headings")
                name = cells.get("calibration", "")
                found.append(Calibration.from_matrix(matrix, row[0], channels or None, name))
    return found


def calibrations_in(path: PathLike, name: str | None = None) -> list[Calibration]:
    """All that a file holds; of a table that names its calibrations, those with this `name`."""
    text = read_text(path, MAX_BYTES)
    if not re.match(rf'"?({"|".join(_STATION_HEADINGS)})"?,', text):
        return [_from_toml(path)]
    found = _from_table(text, os.fspath(path))
    if name is None or not (names := {one.description for one in found} - {""}):
        return found
    if name not in names:
        raise InputError(f"{os.fspath(path)} has no calibration {name!r}; {suggest(name, names)}")
    return [one for one in found if one.description == name]


def only_one(found: list[Calibration], station: str) -> Calibration:
    """The calibration of a station, refusing a choice between several."""
    if len(found) > 1:
        names = ", ".join(repr(one.description) for one in found[:6])
        raise InputError(
            f"there are {len(found)} calibrations of {station} ({names}); choose one with "
            "read_calibration(..., name=) or --calibration-name"
        )
    return found[0]


def read_calibration(
    path: PathLike, station: str | None = None, *, name: str | None = None
) -> Calibration:
    """The `Calibration` in a file that `Calibration.write` made, or in a published table.

    A table is a CSV file with a row for each station. Its first column is ``station``, and the
    matrix stands under ``areal_CH0``, ``areal_CH1``, ..., ``gamma1_CH0``, ..., ``gamma2_CH3``, or
    under ``c4a`` to ``c4l`` as in the table of Hodgkinson et al. (2013). `station` picks the row,
    and `name` picks among several by the column ``calibration``.
    """
    found = calibrations_in(path, name)
    if station is None and len(codes := {one.station for one in found}) > 1:
        raise InputError(f"{os.fspath(path)} holds {len(codes)} stations; say which")
    if not (own := [one for one in found if station is None or one.is_for(station)]):
        raise InputError(f"{os.fspath(path)} has no calibration of {station or 'any station'}")
    return only_one(own, own[0].station)
