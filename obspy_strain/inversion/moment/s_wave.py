"""Seismic moment from the first S cycle (Kasahara & Sasatani, 1986, section 5)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Stream, UTCDateTime
from obspy.geodetics import kilometers2degrees

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event, hypocentre_of
from obspy_strain.core.sources.time_functions import ParabolicRamp
from obspy_strain.core.stations import Stations
from obspy_strain.core.travel_times import travel_time_model
from obspy_strain.core.units import STRAIN, positive
from obspy_strain.inversion.fitting.estimates import (
    HasMoment,
)
from obspy_strain.inversion.fitting.stretches import distances
from obspy_strain.inversion.moment.s_constant import (
    ERIMO,
    SWaveConstant,
    as_constant,
    moment_from_s_wave,
)
from obspy_strain.inversion.moment.s_cycle import NoCycleError, SCycle, cycle_of
from obspy_strain.inversion.moment.simulated_cycles import simulated_constant
from obspy_strain.processing.tensor.calibrations import Calibrations, with_calibration
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.gauge_records import GaugeRecord, gauge_records
from obspy_strain.records.labels import Units, station_code
from obspy_strain.records.onsets import picked_onsets
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.recording import check_medium

_LEAST_SCATTER = 0.35  # of the logarithm of a moment; a few events may agree better by luck
_TIME_ERROR = 0.05  # of a predicted travel time


@dataclass(frozen=True)
class StationMoment:
    """One station's mean amplitude (strain) and period (s), distance (m) and moment (N m).

    `constant` (N / s**2) is the one that was used for it.
    """

    station: str
    amplitude: float
    period: float
    distance: float
    moment: float
    constant: float = ERIMO


@dataclass(frozen=True, repr=False)
class SWaveMoment(HasMoment):
    """Moment (N m) and source process time (s), as geometric means over `stations`.

    The uncertainty has a part from the mechanism, which shrinks with the number of stations, and a
    part from the constant, which does not. With a number for the constant, they make a factor of 2
    at one station. `moment_interval` holds 95%, and `cycles` holds each gauge's reading.
    """

    moment: float
    moment_uncertainty: float
    moment_interval: tuple[float, float]
    process_time: float
    process_time_uncertainty: float
    stations: tuple[StationMoment, ...]
    cycles: tuple[SCycle, ...]
    origin: Any

    def to_event(self) -> Any:
        """An ObsPy Event with the moment, Mw and a triangular moment rate."""
        return build_event(
            self.origin,
            moment=self.moment,
            moment_uncertainty=self.moment_uncertainty,
            time_function=ParabolicRamp(self.process_time),
            comment=f"From the first S cycle on {len(self.cycles)} strain gauges",
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw each record, with a box around the cycle that was measured."""
        from obspy_strain.inversion.moment.moment_figure import plot_s_cycles

        return plot_s_cycles(self.cycles, ax)

    def __repr__(self) -> str:
        return (
            f"SWaveMoment({self._size()}, process time {self.process_time:.3g} +- "
            f"{self.process_time_uncertainty:.2g} s, gauges: {len(self.cycles)})"
        )


def moment_from_s_cycles(
    stream: Stream,
    event: Any,
    stations: Stations | None = None,
    *,
    onsets: Any = None,
    constant: float | SWaveConstant = ERIMO,
    max_period: float = 20.0,
    medium: Medium | None = None,
    calibration: Calibrations | None = None,
    units: Units = None,
) -> SWaveMoment:
    """Moment and source process time from the first S cycle on each gauge, with no mechanism.

    Amplitudes and periods (see `measure_s_cycle`) are averaged at each station and go into
    `moment_from_s_wave`. `event` is an Event, an Origin or a source. Records may be in counts if
    `stations` has their responses, and `units` overrules their labels. A gauge that shows no cycle
    is left out with a warning.

    `onsets` maps trace ids, NET.STA or STA to S times, or lists Picks, or is the time at a single
    station. A gauge without one takes the Event's S pick at its station, or its SAC header's, or
    else the time that iasp91 predicts.

    The default `constant` is Erimo's, for earthquakes at 39 to 440 km. Outside those depths, or
    those of a fitted constant, there is a warning and the interval is widened. A `medium` gives
    each station its own constant instead, from the synthetic cycles of 40 random mechanisms at
    this hypocentre. `calibration` gives the gauges' coupling to the rock.
    """
    origin, given = hypocentre_of(event), as_constant(constant)
    if medium is not None:
        check_medium(medium)
        if constant != ERIMO:
            raise InputError("give a constant or a medium to supply it, not both")
    pairs = gauge_records(stream, with_calibration(stations, calibration), event, units=units)
    known = picked_onsets(onsets, event, {pair.id: pair.traces for pair in pairs}, "S")
    searched, cycles, failures = {}, {}, []

    def read(pair: GaugeRecord) -> None:
        if pair.gauge.units != STRAIN or pair.gauge.kind == "volume":
            raise InputError(f"{pair.id} is a {pair.gauge.kind} gauge, and sees no strain of S")
        onset = known.get(pair.id) or _predicted(origin, distances(origin, pair.station)[0])
        doubt = _TIME_ERROR * (onset - origin.time) + 1.0
        searched[pair.id] = onset - doubt, positive("max_period", max_period) + doubt
        early = doubt * (pair.id not in known)
        try:
            cycles[pair.id] = cycle_of(
                pair.traces, pair.instrument, onset - early, max_period + early
            )
        except NoCycleError as error:
            failures.append(error)

    each_usable({pair.id: pair for pair in pairs}, read)
    if not cycles:
        raise failures[0]
    for failure in failures:
        warn(f"left out one gauge: {failure}")
    rows, constants = [], []
    for code in dict.fromkeys(map(station_code, cycles)):
        own = [pair for pair in pairs if pair.id in cycles and station_code(pair.id) == code]
        readings = [(cycles[pair.id].amplitude, cycles[pair.id].period) for pair in own]
        (amplitude, period), used = np.mean(readings, axis=0).tolist(), given
        if medium is not None:
            used = simulated_constant(own, origin, medium, period, *searched[own[0].id])
        distance = distances(origin, own[0].station)[1]
        moment = moment_from_s_wave(amplitude, period, distance, constant=used)
        rows.append(StationMoment(code, amplitude, period, distance, moment, used.constant))
        constants.append(used)
    return _combined(rows, constants, cycles, origin)


def _predicted(origin: Any, distance: float) -> UTCDateTime:
    depth, degrees = max(origin.depth, 0) / 1e3, kilometers2degrees(distance / 1e3)
    arrivals = travel_time_model("iasp91").get_travel_times(depth, degrees, ["s", "S"])
    if not arrivals:
        raise InputError(f"iasp91 has no direct S at {degrees:.0f} degrees; give onsets")
    return origin.time + float(arrivals[0].time)


def _combined(
    rows: list[StationMoment],
    constants: list[SWaveConstant],
    cycles: dict[str, SCycle],
    origin: Any,
) -> SWaveMoment:
    logs = np.log([row.moment for row in rows])
    moment, periods = math.exp(logs.mean()), [cycle.period for cycle in cycles.values()]
    expected = np.mean([max(each.scatter, _LEAST_SCATTER) ** 2 for each in constants])
    own = max(expected, np.var(logs, ddof=len(rows) > 1))
    shared = np.mean([each.constant_uncertainty / each.constant for each in constants])
    spread, factor = math.sqrt(shared**2 + own / len(rows)), constants[0].doubt(origin.depth)
    low = moment * min(factor, 1) / math.exp(1.96 * spread)
    high = moment * max(factor, 1) * math.exp(1.96 * spread)
    # The gauges of a station see one wave, so only more stations average the scatter down.
    reading = np.mean([cycle.period_uncertainty for cycle in cycles.values()])
    scatter = math.hypot(reading, np.std(periods, ddof=len(periods) > 1))
    return SWaveMoment(
        moment,
        moment * math.hypot(spread, math.log(factor)),
        (low, high),
        math.exp(np.log([row.period for row in rows]).mean()),
        scatter / math.sqrt(len(rows)),
        tuple(rows),
        tuple(cycles.values()),
        origin,
    )
