"""Seismic moment from the first S cycle (Kasahara & Sasatani, 1986, section 5)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream, UTCDateTime
from obspy.geodetics import kilometers2degrees

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.time_functions import ParabolicRamp
from obspy_strain.core.stations import Stations
from obspy_strain.core.travel_times import travel_time_model
from obspy_strain.core.units import STRAIN, check_solid, check_velocity, positive, within
from obspy_strain.inversion.fitting.estimates import (
    HasMoment,
    check_shapes,
    distance_values,
    positive_values,
    strain_values,
)
from obspy_strain.inversion.fitting.pairing import Pair, distances, pair_records, station_code
from obspy_strain.inversion.fitting.picked_onsets import picked_onsets
from obspy_strain.inversion.moment.s_cycle import NoCycleError, SCycle, measure_s_cycle
from obspy_strain.records.predicted_onsets import hypocentre_of

ERIMO = 4.5e18  # eq. 5 in SI units; the paper has 4.5e19 for dyne cm, 1e-9 strain and km
_SCATTER = math.log(2)  # of the logarithm of one station's moment, mostly from the mechanism
_TIME_ERROR = 0.05  # of a predicted travel time


def s_wave_constant(
    density: float, vs: float, radiation: float, free_surface_factor: float = 2.0
) -> float:
    """The constant of `moment_from_s_wave` for another site, in N / s**2.

    This is ``pi density vs**4 / (4 Rc)`` of Kasahara & Sasatani (1986, eq. 4), with kg/m3 and m/s.
    `radiation` is Rc: the S wave's radiation coefficient times the share of its strain that the
    gauges see, about 0.14 for horizontal gauges on average over mechanisms.
    """
    check_solid(2 * check_velocity("vs", vs), vs, density)
    seen = within("radiation", radiation, 1e-6, 1) * positive("the factor", free_surface_factor)
    return math.pi * density * vs**4 / (2 * seen)


def moment_from_s_wave(
    amplitude: ArrayLike, period: ArrayLike, distance: ArrayLike, *, constant: float = ERIMO
) -> Any:
    """Seismic moment in N m: ``constant * amplitude * distance * period**2``.

    `amplitude` is the peak-to-peak strain of the first S cycle, `period` its period in s, and
    `distance` is hypocentral, in m; arrays broadcast. The default `constant` is Erimo's (Kasahara
    & Sasatani, 1986, eq. 5), good to about a factor of 2 there. For another site see
    `s_wave_constant`.
    """
    check_shapes(amplitude=amplitude, period=period, distance=distance)
    moment = positive("constant", constant) * strain_values("amplitude", amplitude)
    moment = moment * distance_values(distance) * positive_values("period", period) ** 2
    return moment if moment.ndim else float(moment)


@dataclass(frozen=True)
class StationMoment:
    """One station's mean amplitude (strain) and period (s), distance (m) and moment (N m)."""

    station: str
    amplitude: float
    period: float
    distance: float
    moment: float


@dataclass(frozen=True, repr=False)
class SWaveMoment(HasMoment):
    """Moment (N m) and source process time (s), as geometric means over `stations`.

    One standard deviation is taken as a factor of 2 at one station, and shrinks with their
    number. `moment_interval` holds 95%, and `cycles` holds each gauge's reading.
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
    stations: Stations,
    *,
    onsets: Any = None,
    constant: float = ERIMO,
    max_period: float = 20.0,
) -> SWaveMoment:
    """Moment and source process time from the first S cycle on each gauge, with no mechanism.

    Amplitudes and periods (see `measure_s_cycle`) are averaged at each station and go into
    `moment_from_s_wave`. `event` is an Event, an Origin or a source. A gauge that shows no
    cycle is left out with a warning.

    `onsets` maps trace ids, NET.STA or STA to S times, or lists Picks, or is the time at a single
    station. A gauge without one takes the Event's S pick at its station, or else the time that
    iasp91 predicts.
    """
    origin, cycles, failures = hypocentre_of(event), {}, []
    pairs = pair_records(stream, stations, origin.time)
    known = picked_onsets(onsets, event, (pair.id for pair in pairs), "S")
    for pair in pairs:
        if pair.gauge.units != STRAIN or pair.gauge.kind == "volume":
            warn(f"left out {pair.id}: a {pair.gauge.kind} gauge does not see the strain of S")
            continue
        onset, early = known.get(pair.id), 0.0
        if onset is None:
            onset = _predicted(origin, distances(origin, pair.station)[0])
            early = _TIME_ERROR * (onset - origin.time) + 1.0
        options = {"instrument": pair.instrument, "max_period": max_period, "early": early}
        try:
            cycles[pair.id] = measure_s_cycle(pair.traces, onset, **options)
        except NoCycleError as error:
            failures.append(str(error))
    if not cycles:
        raise NoCycleError(failures[0] if failures else "give records of linear strain gauges")
    for failure in failures:
        warn(f"left out one gauge: {failure}")
    return _combined([pair for pair in pairs if pair.id in cycles], cycles, origin, constant)


def _predicted(origin: Any, distance: float) -> UTCDateTime:
    depth, degrees = max(origin.depth, 0) / 1e3, kilometers2degrees(distance / 1e3)
    arrivals = travel_time_model("iasp91").get_travel_times(depth, degrees, ["s", "S"])
    if not arrivals:
        raise InputError(f"iasp91 has no direct S at {degrees:.0f} degrees; give onsets")
    return origin.time + float(arrivals[0].time)


def _combined(
    pairs: list[Pair], cycles: dict[str, SCycle], origin: Any, constant: float
) -> SWaveMoment:
    rows = []
    for code, station in {station_code(pair.id): pair.station for pair in pairs}.items():
        own = [cycles[pair.id] for pair in pairs if station_code(pair.id) == code]
        amplitude, period = np.mean([(c.amplitude, c.period) for c in own], axis=0).tolist()
        distance = distances(origin, station)[1]
        moment = moment_from_s_wave(amplitude, period, distance, constant=constant)
        rows.append(StationMoment(code, amplitude, period, distance, moment))
    logs = np.log([row.moment for row in rows])
    moment, periods = math.exp(logs.mean()), [cycle.period for cycle in cycles.values()]
    spread = max(_SCATTER, float(np.std(logs, ddof=len(rows) > 1))) / math.sqrt(len(rows))
    # The gauges of a station see one wave, so only more stations average the scatter down.
    reading = np.mean([cycle.period_uncertainty for cycle in cycles.values()])
    scatter = math.hypot(reading, np.std(periods, ddof=len(periods) > 1))
    return SWaveMoment(
        moment,
        float(moment * spread),
        (moment / math.exp(1.96 * spread), moment * math.exp(1.96 * spread)),
        math.exp(np.log([row.period for row in rows]).mean()),
        scatter / math.sqrt(len(rows)),
        tuple(rows),
        tuple(cycles.values()),
        origin,
    )
