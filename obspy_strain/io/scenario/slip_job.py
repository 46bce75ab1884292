"""The TOML file of the ``slip`` command: records, a fault, a medium, and what to do with them."""

import glob
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from obspy_strain.core.settings import REQUIRED, Table, read_settings
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.spellings import read_unit
from obspy_strain.core.stations import Station
from obspy_strain.core.units import positive
from obspy_strain.inversion.slip.invert_slip import MAX_NODES
from obspy_strain.io.scenario.fault import fault_from
from obspy_strain.io.scenario.gauges import stations_from
from obspy_strain.io.scenario.media import medium_from
from obspy_strain.io.scenario.offset_tables import OffsetTable, read_offsets
from obspy_strain.io.scenario.source import one_or_many
from obspy_strain.processing.tensor.calibration import Calibration
from obspy_strain.processing.tensor.calibration_files import calibrations_in
from obspy_strain.synthetics.medium import Medium

_TABLES = ("records", "offsets", "stations", "calibration", "calibration_name", "aftershocks")


@dataclass(frozen=True)
class RecordFiles:
    """Waveform files that are in `units` once their samples are divided by `sensitivity`.

    `channel` is the code of files that have none. With no `units`, the files or stations tell.
    """

    paths: list[Path]
    units: str | None
    sensitivity: float | None
    channel: str | None


@dataclass(frozen=True)
class SlipJob:
    """What a file asks for. `slip` and `radiation` are keyword options, or None to skip one."""

    records: list[RecordFiles]
    offsets: OffsetTable | None
    stations: list[Station] | Path | None
    calibrations: list[Calibration]
    aftershocks: obspy.Catalog | None
    fault: FiniteFault
    medium: Medium
    slip: dict[str, Any] | None
    radiation: dict[str, Any] | None


def read_slip_job(path: Path) -> SlipJob:
    """Read and check the file, but not yet its records. Files that it names lie beside it."""
    top, folder = read_settings(path), path.parent
    top.allow(*_TABLES, "fault", "medium", "slip", "radiation")
    if "slip" not in top and "radiation" not in top:
        raise top.error("there is nothing to do; add a [slip] or a [radiation] table, or both")
    if "subdivisions" in (fault := top.table("fault")):
        raise fault.error("for an inversion, subdivisions belongs in [slip]")
    if "offsets" in top and "slip" not in top:
        raise top.error("offsets need a [slip] table")
    if "records" not in top and ("offsets" not in top or "radiation" in top):
        raise top.error("'records' is missing; only [slip] can do with offsets alone")
    stations: list[Station] | Path | None = None
    if isinstance(top.values.get("stations"), str):
        stations = folder / top.text("stations")
    elif "stations" in top:
        stations = stations_from(top)
    name = top.text("calibration_name", None)
    return SlipJob(
        [_records(table, folder) for table in top.tables("records", [])],
        read_offsets(_files(top, "offsets", folder)) if "offsets" in top else None,
        stations,
        [one for file in _files(top, "calibration", folder) for one in calibrations_in(file, name)],
        _aftershocks(top, folder) if "aftershocks" in top else None,
        fault_from(fault, folder, unknown=True),
        medium_from(top.table("medium"), folder),
        _slip(top.table("slip")) if "slip" in top else None,
        _radiation(top.table("radiation")) if "radiation" in top else None,
    )


def _files(top: Table, key: str, folder: Path) -> list[Path]:
    """One file's name, or a list of them."""
    names = top.values.get(key, [])
    listed = names if isinstance(names, list) else [names]
    return [Table({key: name}, top.where).path(key, folder) for name in listed]


def _aftershocks(top: Table, folder: Path) -> obspy.Catalog:
    path = top.path("aftershocks", folder)
    try:
        return obspy.read_events(glob.escape(str(path)))
    except Exception as error:
        raise top.error(f"{path} cannot be read as events: {error}") from error


def _records(table: Table, folder: Path) -> RecordFiles:
    pattern = table.allow("files", "units", "sensitivity", "channel").text("files")
    names = [pattern] if (folder / pattern).is_file() else glob.glob(pattern, root_dir=folder)
    if not names:
        raise table.error(f"no file matches {folder / pattern}")
    if (sensitivity := table.number("sensitivity", None)) is not None:
        with table.blamed():
            positive("sensitivity", sensitivity)
    paths = [folder / name for name in sorted(names)]
    # A sensitivity means nothing without the unit that it leads to.
    units = table.text("units", REQUIRED if sensitivity else None)
    if units is not None and read_unit(units) is None:
        raise table.error(f'units = "{units}" is not understood; give one such as "m" or "cm/s"')
    return RecordFiles(paths, units, sensitivity, table.text("channel", None))


def _axis(table: Table, key: str, scale: float) -> Any:
    """A list of values, or ``{from, to, step}`` with both ends included."""
    if not isinstance(table.values.get(key), dict):
        return table.numbers(key, None, scale)
    span = table.table(key).allow("from", "to", "step")
    first, last, step = (span.number(name, scale=scale) for name in ("from", "to", "step"))
    if not (step > 0 and 0 <= last - first < step * MAX_NODES):
        raise span.error(f"from, to and step must make 1 to {MAX_NODES} rising values")
    return (first + step * np.arange(int((last - first) / step + 1e-6) + 1)).round(9)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _slip(table: Table) -> dict[str, Any]:
    table.allow(
        *("band_hz", "window_s", "poles", "rupture_velocities_km_s", "rise_times_s", "damping"),
        *("smoothing", "non_negative", "subdivisions", "weights", "rigidity_gpa"),
        *("rake_range_deg", "model_error"),
    )
    velocities, rigidity = (
        _axis(table, "rupture_velocities_km_s", 1e3),
        table.number("rigidity_gpa", None, 1e9),
    )
    if velocities is not None and max(velocities, default=0) > 20e3:
        raise table.error("rupture_velocities_km_s looks like m/s; give km/s")
    if rigidity is not None and rigidity > 1e12:
        raise table.error("rigidity_gpa looks like Pa; give GPa (5e10 Pa is 50)")
    weights = table.table("weights", {})
    return _given(
        band=table.numbers("band_hz", None),
        window=table.numbers("window_s", None),
        poles=table.integer("poles", None),
        rupture_velocities=velocities,
        rise_times=_axis(table, "rise_times_s", 1.0),
        **table.given(damping="damping", smoothing="smoothing", model_error="model_error"),
        rake_range=one_or_many(table, "rake_range_deg", None),
        non_negative=table.flag("non_negative", None),
        subdivisions=table.integer("subdivisions", None),
        weights={pattern: weights.number(pattern) for pattern in _quoted(weights)},
        rigidity=rigidity,
    )


def _radiation(table: Table) -> dict[str, Any]:
    table.allow("bands_hz", "interval_s", "pattern_floor", "onsets", "subdivisions")
    onsets = table.table("onsets", {})
    return _given(
        bands=table.items("bands_hz", None),
        **table.given(interval="interval_s", pattern_floor="pattern_floor"),
        onsets={code: onsets.time(code) for code in _quoted(onsets)},
        subdivisions=table.integer("subdivisions", None),
    )


def _quoted(table: Table) -> list[str]:
    """The keys, which are codes with dots; TOML nests them unless they are in quotes."""
    if any(isinstance(value, dict) for value in table.values.values()):
        raise table.error('put each code in quotes, as in "XX.ABC"')
    return list(table.values)
