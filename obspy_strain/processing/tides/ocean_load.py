"""The tide of a place with the oceans' load in it, as the user supplies it."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from obspy.geodetics import degrees2kilometers, locations2degrees

from obspy_strain.core.arrays import Complexes
from obspy_strain.core.errors import FormatError, InputError, suggest
from obspy_strain.core.settings import MAX_BYTES
from obspy_strain.core.stations import Station
from obspy_strain.core.text import read_text
from obspy_strain.core.units import finite
from obspy_strain.processing.tides.constituents import WAVES, Wave, tidal_lines, waves_named
from obspy_strain.processing.tides.love_numbers import place_of, strain_response

# A table's path, or {"M2": {"ee": (amplitude, phase), "nn": ..., "ne": ...}, "O1": ...}.
TideTable: TypeAlias = str | os.PathLike[str] | Mapping[str, Mapping[str, tuple[float, float]]]
# (e_EE, e_NN, e_NE) of each constituent, as amplitude times exp(i local phase).
LocalTides: TypeAlias = dict[Wave, Complexes]

_COMPONENTS = {"ee": "E", "nn": "N", "ne": "EN"}  # and their letters in SPOTL's table
_LARGEST = 1e-5  # strain; no tide comes near it
_SAME_SITE, _SAME_NAME = 1.0, 20.0  # km within which a row will do, without and with the name


def _table_rows(path: str | os.PathLike[str]) -> list[dict[str, Any]]:
    """The rows of SPOTL's table by heading, with numbers where numbers must be."""
    text, where = read_text(path, MAX_BYTES), os.fspath(path)
    lines = [(n, line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    lines = [(n, words) for n, words in lines if not words[0].startswith("#")]
    headings = lines[0][1] if lines else []
    names = [name[:-4] for name in headings if name.endswith("_E_A")]
    wanted = [f"{n}_{c}_{part}" for n in names for c in _COMPONENTS.values() for part in "AP"]
    if not names or not {"LAT", "LONG", *wanted} <= set(headings):
        raise FormatError(
            f"{where} is not a table of tides: after the station's code its headings must include "
            "LAT LONG M2_E_A M2_E_P M2_N_A M2_N_P M2_EN_A M2_EN_P, and the like for O1"
        )
    rows = []
    for number, words in lines[1:]:
        cells = dict(zip(headings, words, strict=False))
        try:
            values = {name: finite(name, float(cells[name])) for name in ("LAT", "LONG", *wanted)}
        except (KeyError, ValueError):
            raise FormatError(f"{where}, line {number}: a number is missing or damaged") from None
        tides = {
            name: {
                component: (values[f"{name}_{letters}_A"] * 1e-9, values[f"{name}_{letters}_P"])
                for component, letters in _COMPONENTS.items()
            }
            for name in names
        }
        rows.append({"code": words[0], "place": (values["LAT"], values["LONG"]), "tides": tides})
    return rows


def place_in_table(path: str | os.PathLike[str], station: str) -> tuple[float, float]:
    """The latitude and longitude that a table of tides gives for a station's own code."""
    for row in _table_rows(path):
        if row["code"] == station:
            return row["place"]
    raise InputError(f"{os.fspath(path)} has no row for {station!r}; give the station's place")


def _from_table(path: str | os.PathLike[str], station: Station) -> Mapping[str, Any]:
    rows, code = _table_rows(path), station.code.split(".")[1]
    named = [row for row in rows if row["code"] == code]
    distances = [
        degrees2kilometers(locations2degrees(*place_of(station), *row["place"]))
        for row in named or rows
    ]
    if min(distances, default=np.inf) <= (_SAME_NAME if named else _SAME_SITE):
        return (named or rows)[int(np.argmin(distances))]["tides"]
    if named:
        raise InputError(
            f"{os.fspath(path)} puts {code} at {named[0]['place']}, {min(distances):.0f} km from "
            f"the station's {place_of(station)}; longitudes are east"
        )
    raise InputError(f"{os.fspath(path)} has no row for {code} or for its place")


def _phasors(name: str, components: Any) -> Complexes:
    if not isinstance(components, Mapping):
        components = {}
    given = {str(key).lower().replace("en", "ne"): value for key, value in components.items()}
    for key in given.keys() - _COMPONENTS.keys():
        raise InputError(f"unknown component {key!r} of {name}; {suggest(key, _COMPONENTS)}")
    if len(given) < 3 or any(np.shape(value) != (2,) for value in given.values()):
        raise InputError(f'{name} needs (amplitude, phase) for each of "ee", "nn" and "ne"')
    sizes, phases = np.transpose([[finite(name, x) for x in given[key]] for key in _COMPONENTS])
    if np.abs(sizes).max() > _LARGEST:
        raise InputError(f"the amplitudes of {name} look like nanostrain; give plain strain")
    return sizes * np.exp(1j * np.radians(phases))


def body_constants(wave: Wave, place: tuple[float, float]) -> Complexes:
    """The body tide's (e_EE, e_NN, e_NE), as amplitude times exp(i local phase)."""
    response = strain_response(
        tidal_lines().degrees[wave.line], wave.species, place, wave.frequency
    )
    return response * wave.equilibrium * wave.to_local(*place)


def ocean_load(station: Station, tides: TideTable | None, load: TideTable | None) -> LocalTides:
    """The oceans' part of each constituent, from the whole `tides` or from the `load` alone."""
    if tides is not None and load is not None:
        raise InputError("tides= holds the ocean load already; give it or load=, not both")
    given: Any = load if tides is None else tides
    if given is None:
        return {}
    if isinstance(given, str | os.PathLike):
        given = _from_table(given, station)
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            'tides are a table\'s path, or {"M2": {"ee": (amplitude, phase), "nn": ..., "ne": ...}}'
        )
    found = {waves_named(name)[0]: _phasors(name, parts) for name, parts in given.items()}
    if tides is not None:
        found = {wave: one - body_constants(wave, place_of(station)) for wave, one in found.items()}
    return {wave: found[wave] for wave in WAVES.values() if wave in found}


def load_admittances(load: LocalTides, place: tuple[float, float]) -> Complexes:
    """The load's (e_EE, e_NN, e_NE) per metre of each of the `tidal_lines` (rows).

    A line takes after the nearest constituent of its species that was given.
    """
    lines = tidal_lines()
    result = np.zeros((len(lines.degrees), 3), dtype=complex)
    nearest = np.where(lines.frequencies > 0, np.inf, 0)  # The permanent tide loads nothing.
    for wave, strain in load.items():
        distance = np.abs(lines.frequencies - wave.frequency)
        own = (lines.species == wave.species) & (lines.degrees == lines.degrees[wave.line])
        own &= distance < nearest
        result[own], nearest[own] = strain / wave.to_local(*place) / wave.equilibrium, distance[own]
    return result
