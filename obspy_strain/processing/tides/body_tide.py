"""Predicting the tide that a gauge reads."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.stations import Gauge, Stations, as_stations
from obspy_strain.core.units import STRAIN, positive, within
from obspy_strain.core.waveforms import CODES
from obspy_strain.processing.tides import love_numbers as earth
from obspy_strain.processing.tides.constituents import tidal_lines
from obspy_strain.processing.tides.ocean_load import (
    LocalTides,
    TideTable,
    load_admittances,
    ocean_load,
)
from obspy_strain.processing.tides.potential import FIRST_TIME, LAST_TIME, TERMS, harmonics
from obspy_strain.processing.tides.series import SPECIES, carriers, species_envelopes, tide_series
from obspy_strain.records.labels import derived_trace
from obspy_strain.records.metadata import read_inventory
from obspy_strain.records.samples import Clock, as_time, chunks

MAX_SAMPLES = 2**29  # of all gauges together, or 4 GiB
_ORDERS = np.array([order for _, order in TERMS])


class _Sky:
    """The envelopes of the potential's harmonics, kept for the next gauge at the same times."""

    def __init__(self) -> None:
        self.times: Floats = np.empty(0)
        self.envelopes: Complexes = np.empty((0, len(TERMS)), dtype=complex)

    def __call__(self, times: Floats) -> Complexes:
        if not np.array_equal(times, self.times):
            self.times, self.envelopes = times, harmonics(times).T / carriers(times)[:, _ORDERS]
        return self.envelopes


def _responses(
    gauge: Gauge, place: tuple[float, float], load: LocalTides, poisson_ratio: float
) -> tuple[Complexes, Complexes]:
    """What each harmonic adds to each species, and what must be added line by line."""
    factors = {term: earth.gauge_response(gauge, *term, place, poisson_ratio) for term in TERMS}
    plain = np.array([factors[term] @ earth.love_numbers(*term) for term in TERMS])
    by_line, lines = earth.resonance(factors[2, 1]), tidal_lines()
    by_line[(lines.frequencies == 0) & (lines.degrees == 2)] = -plain[0]  # the permanent tide
    if load and gauge.units == STRAIN:
        by_line += load_admittances(load, place) @ earth.horizontal_reading(gauge, poisson_ratio)
    elif load:
        warn(f"the ocean load is strain, so {gauge.code} gets the body tide alone")
    return plain[:, None] * (_ORDERS[:, None] == SPECIES), by_line


def _envelopes(sky: _Sky, plain: Complexes, by_line: Complexes, times: Floats) -> Complexes:
    return sky(times) @ plain + species_envelopes(by_line, times)


def body_tide(
    stations: Stations,
    starttime: Any,
    delta: float,
    duration: float,
    *,
    tides: TideTable | None = None,
    load: TideTable | None = None,
    poisson_ratio: float = 0.25,
) -> Stream:
    """The solid-earth tide at each gauge, every `delta` s for `duration` s, from 1900 to 2100.

    It is plain strain, extension positive, with no instrument and without the permanent tide; a
    displacement gauge gives metres, and other kinds are left out with a warning.

    The potential of degree 2 and 3 comes from the positions of the Moon and the Sun, and the Love
    numbers from the IERS Conventions (2010), with the core's resonance near K1. The surface is
    free, so vertical strain is -v / (1 - v) times areal strain for a `poisson_ratio` v. A gauge
    with a calibration attached gives what it would read.

    The oceans' load is left out unless it is given. `tides` is the whole tide, body and load: the
    path of a table from SPOTL, or ``{"M2": {"ee": (amplitude, phase), "nn": ..., "ne": ...},
    "O1": ...}`` in plain strain and local phase (degrees, lags negative). `load` is the load alone
    in the same forms. Other lines take after the nearest constituent that is given.
    """
    start, delta = as_time("starttime", starttime), positive("delta", delta)
    count = max(round(positive("duration", duration) / delta), 1)
    poisson_ratio = within("poisson_ratio", poisson_ratio, 0, 0.5)
    if not FIRST_TIME <= start.timestamp <= LAST_TIME - duration:
        raise InputError(f"the tide is known from 1900 to 2100, not {duration:g} s from {start}")
    if isinstance(stations, str | os.PathLike):
        stations = read_inventory(stations)
    listed = as_stations(stations, start)
    if count * sum(len(station.gauges) for station in listed) > MAX_SAMPLES:
        raise LimitError(f"the tides would pass the limit of {MAX_SAMPLES} samples; raise delta")
    if len(listed) > 1 and any(isinstance(given, Mapping) for given in (tides, load)):
        raise InputError("amplitudes and phases belong to one station; give one, or a table")
    stream, sky, clock, sources = Stream(), _Sky(), Clock(start.timestamp, delta), []
    step = "body_tide()" if tides is None and load is None else "body_tide(with ocean load)"
    for station in listed:
        place, ocean = earth.place_of(station), ocean_load(station, tides, load)
        for gauge in station.gauges:
            if not earth.has_tide(gauge):
                warn(f"no tide is predicted for the {gauge.kind} gauge {station.code} {gauge.code}")
                continue
            codes = dict(zip(CODES, station.codes(gauge), strict=True))
            header = Trace(header={**codes, "starttime": start, "delta": delta})
            stream += derived_trace(header, np.empty(count), step, gauge.units)
            sources.append(
                partial(_envelopes, sky, *_responses(gauge, place, ocean, poisson_ratio))
            )
    for part in chunks(count):
        for trace, envelopes in zip(stream, sources, strict=True):
            trace.data[part] = tide_series(envelopes, clock, part)
    return stream
