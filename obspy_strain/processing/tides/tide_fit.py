"""Fitting and removing Earth tides and the load of the air."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import positive
from obspy_strain.core.waveforms import samples_of
from obspy_strain.processing.tides import tide_model
from obspy_strain.processing.tides.constituents import SHORT_PERIOD, Wave, waves_named
from obspy_strain.processing.tides.pressure import pressure_at
from obspy_strain.records.samples import (
    Clock,
    Records,
    channels_of,
    chunks,
    one_channel,
    result_trace,
    runs,
)


@dataclass(frozen=True)
class Constituent:
    """One line of the tide: `amplitude` cos(V - `phase`), at `frequency` in Hz.

    V is its astronomical argument at Greenwich, so `phase` is the Greenwich phase lag in degrees,
    from 0 to 360. `amplitude` is in the units of the record.
    """

    name: str
    frequency: float
    amplitude: float
    amplitude_uncertainty: float
    phase: float
    phase_uncertainty: float


@dataclass(frozen=True, repr=False, eq=False)
class TideFit:
    """The tide and the pressure response of one channel.

    `constituents` maps names to each `Constituent`. `pressure_coefficient` is in the record's
    units per `pressure_units`, or None without a barometer. The Traces `corrected`, `tide` and
    `pressure_effect` add up to `observed`. `rejected` is the share of the record that was given
    no weight, as steps and outliers are.
    """

    constituents: Mapping[str, Constituent]
    pressure_coefficient: float | None
    pressure_coefficient_uncertainty: float | None
    pressure_units: str | None
    nodal: bool
    rejected: float
    observed: Trace
    tide: Trace
    pressure_effect: Trace | None
    corrected: Trace

    def __repr__(self) -> str:
        units = self.corrected.stats.get("units", "units")
        lines = [
            f"TideFit of {self.observed.id}: amplitudes in {units}, Greenwich phase lags in "
            f"degrees, {'with' if self.nodal else 'no'} nodal corrections"
        ]
        lines += [
            f"  {c.name:<5}{c.amplitude:10.3e} +- {c.amplitude_uncertainty:.1e}"
            f"{c.phase:8.1f} +- {c.phase_uncertainty:.1f}"
            for c in self.constituents.values()
        ]
        if self.pressure_coefficient is not None:
            lines.append(
                f"  pressure {self.pressure_coefficient:.3e} +- "
                f"{self.pressure_coefficient_uncertainty:.1e} {units} per {self.pressure_units}"
            )
        return "\n".join(lines)

    def plot(self, ax: Any = None) -> Any:
        """Draw the record before and after, and the two corrections."""
        from obspy_strain.processing.tides.tide_figure import plot_tide_fits

        return plot_tide_fits([self], ax)


def _constituent(wave: Wave, value: complex, covariance: Floats) -> Constituent:
    size, angle = abs(value), float(np.angle(value))
    along, across = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    radial, tangential = (math.sqrt(max(v @ covariance @ v, 0)) for v in (along, across))
    turn = min(math.degrees(tangential / size), 180.0) if size else 180.0
    return Constituent(
        wave.name, wave.frequency, float(size), radial, math.degrees(angle) % 360, turn
    )


def _check_resolved(name: str, hours: float, asked: list[Wave] | None, fitted: list[Wave]) -> None:
    if asked is None and not fitted:
        raise InputError(
            f"{name} is too short or too sparse ({hours:.3g} h) to resolve a tide, which takes "
            "12.5 h and a sample every 6 h; for a short record use remove_pre_event_trend"
        )
    if missing := [wave.name for wave in asked or () if wave not in fitted]:
        raise InputError(
            f"the {hours / 24:.3g} days of {name} do not resolve {', '.join(missing)} from the "
            "drift and the larger constituents; leave them out, or lower `rayleigh`"
        )


def _with_load(trace: Trace, pressure: Records) -> tuple[Floats, Floats, str]:
    """The samples, the pressure about its mean and its unit; both are NaN where either is."""
    load, units = pressure_at(pressure, trace)
    samples = samples_of(trace)
    lost = np.isnan(load) & ~np.isnan(samples)
    samples[lost] = np.nan
    if np.isnan(samples).all():
        raise InputError(f"the pressure is known only in the gaps of {trace.id}; leave it out")
    if lost.any():
        warn(f"{trace.id}: {lost.sum()} samples have no air pressure and are masked")
    load -= load.mean(where=~np.isnan(load))
    load[np.isnan(samples)] = np.nan
    return samples, load, units


class _Correction(NamedTuple):
    solution: tide_model.Solution
    corrected: Trace
    pressure_effect: Floats | None
    pressure_units: str | None


def _correct(
    trace: Trace,
    pressure: Records | None,
    asked: list[Wave] | None,
    rayleigh: float,
    nodal: bool,
) -> _Correction:
    """Fit and subtract, holding no more than two arrays of the record's length."""
    samples, load, units = (
        (samples_of(trace), None, None) if pressure is None else _with_load(trace, pressure)
    )
    clock, pieces = Clock.of(trace), runs(~np.isnan(samples))
    span = (pieces[-1, 1] - pieces[0, 0]) * clock.delta
    candidates = SHORT_PERIOD if asked is None else asked
    waves = tide_model.separable(candidates, span, clock.delta, positive("rayleigh", rayleigh))
    _check_resolved(trace.id, span / 3600, asked, waves)
    solution = tide_model.solve(samples, clock, load, waves, nodal)
    _check_resolved(trace.id, span / 3600, asked, solution.waves)

    for chunk in chunks(len(samples)):
        samples[chunk] -= tide_model.predict(solution, clock.times(chunk), nodal)
    step = f"remove_tides({' '.join(wave.name for wave in solution.waves)}"
    if load is not None and solution.pressure is not None:
        load *= solution.pressure[0]
        samples -= load
        step += f", pressure coefficient {solution.pressure[0]:.4g} per {units}"
    return _Correction(solution, result_trace(trace, samples, f"{step})"), load, units)


def fit_tides(
    trace: Records,
    *,
    pressure: Records | None = None,
    constituents: Iterable[str] | None = None,
    rayleigh: float = 1.0,
    nodal: bool = False,
) -> TideFit:
    """Fit the tides, and the response to a barometer's record, in one robust regression.

    Drift, steps and outliers do not pull the fit and stay in the corrected record, as do gaps.
    By default it takes each diurnal and shorter constituent that gains `rayleigh` cycles over the
    record on every larger one; `constituents` names others, such as ``["M2", "O1", "MF"]``.
    Amplitudes and phases are those of this record. With `nodal` they are freed from the Moon's
    18.6-year modulation, which is needed to compare years or to fit several at once.

    `pressure` may have any sampling. Its effect is taken about its mean, and where it is missing
    for over three hours the corrected record is masked.
    """
    trace = one_channel(trace)
    asked = None if constituents is None else waves_named(constituents)
    solution, corrected, load, pressure_units = _correct(trace, pressure, asked, rayleigh, nodal)
    tide = tide_model.predict(solution, Clock.of(trace).times(slice(0, len(trace))), nodal)
    lines = map(_constituent, solution.waves, solution.amplitudes, solution.covariances)
    coefficient, uncertainty = solution.pressure or (None, None)
    return TideFit(
        constituents={line.name: line for line in lines},
        pressure_coefficient=coefficient,
        pressure_coefficient_uncertainty=uncertainty,
        pressure_units=pressure_units,
        nodal=nodal,
        rejected=solution.rejected,
        observed=trace.copy(),
        tide=result_trace(trace, tide, "fitted tide"),
        pressure_effect=None if load is None else result_trace(trace, load, "pressure effect"),
        corrected=corrected,
    )


def remove_tides(
    stream: Records,
    *,
    pressure: Records | None = None,
    constituents: Iterable[str] | None = None,
    rayleigh: float = 1.0,
    nodal: bool = False,
) -> Stream:
    """A new Stream with one corrected Trace for each channel; the options are `fit_tides`'s."""
    asked = None if constituents is None else waves_named(constituents)
    return Stream(
        [_correct(one, pressure, asked, rayleigh, nodal).corrected for one in channels_of(stream)]
    )
