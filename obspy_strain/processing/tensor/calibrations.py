"""The argument ``calibration=`` of the inversions and of `strain_tensor`."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from obspy import Inventory

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.stations import Station, as_stations
from obspy_strain.processing.tensor.calibration import AnyStations, Calibration
from obspy_strain.processing.tensor.calibration_files import PathLike, calibrations_in, only_one
from obspy_strain.records.metadata import read_inventory

Calibrations: TypeAlias = Calibration | PathLike | Sequence[Calibration | PathLike]


def is_calibrations(given: Any) -> bool:
    """Whether this is a Calibration, a path or a list of them, and not a bare matrix."""
    entries = given if isinstance(given, list | tuple) and given else [given]
    return all(isinstance(entry, Calibration | str | os.PathLike) for entry in entries)


def calibrations_for(codes: Iterable[str], given: Calibrations) -> dict[str, Calibration]:
    """The calibration of each of these stations that has one, refusing if none has."""
    if not is_calibrations(given):
        raise InputError(
            "calibration must be a Calibration, the path of one, or a list of these; for a bare "
            "matrix use Calibration.from_matrix(matrix, station)"
        )
    entries: Any = given if isinstance(given, list | tuple) else [given]
    sets = [[one] if isinstance(one, Calibration) else calibrations_in(one) for one in entries]
    pool, codes = [one for found in sets for one in found], list(dict.fromkeys(codes))
    chosen = {
        code: only_one(own, code)
        for code in codes
        if (own := [one for one in pool if one.is_for(code)])
    }
    if not chosen:
        known = ", ".join(dict.fromkeys(one.station for one in pool[:6]))
        raise InputError(f"the calibration is of {known}, not of {', '.join(codes[:6])}")
    # A network's whole table is expected to hold other stations, but not a list that was typed.
    if 1 < len(pool) <= len(codes) and (idle := [c for c in pool if c not in chosen.values()]):
        warn(f"the calibration of {idle[0].station} fits none of the stations and is not used")
    return chosen


def with_calibration(stations: AnyStations, calibration: Calibrations | None) -> AnyStations:
    """The stations with each calibration attached; as they are if `calibration` is None."""
    if calibration is None:
        return stations
    if stations is None:
        raise InputError("a calibration is attached to stations; give a Station or an Inventory")
    result: Any = read_inventory(stations) if isinstance(stations, str | os.PathLike) else stations
    if isinstance(result, Inventory):
        codes = [f"{network.code}.{station.code}" for network in result for station in network]
    else:
        listed = as_stations(result)
        codes, result = [s.code for s in listed], result if isinstance(result, Station) else listed
    for one in dict.fromkeys(calibrations_for(codes, calibration).values()):
        result = one.attach(result)
    return result
