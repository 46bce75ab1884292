"""Fitting and removing Earth tides and the load of the air."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.stations import Stations
from obspy_strain.processing.cleaning.glitches import Glitch, glitch_of, summary
from obspy_strain.processing.tensor.channel_gauges import ChannelGauges
from obspy_strain.processing.tides.channel_fit import (
    ChannelFit,
    DeadChannel,
    fit_channel,
    parts_turned,
)
from obspy_strain.processing.tides.constituents import Wave, waves_named
from obspy_strain.processing.tides.loads import PRESSURE, Load, LoadResponse, loads_of
from obspy_strain.processing.tides.tide_sites import Site, at_site, steady_parts
from obspy_strain.records.by_channel import each_channel, has_samples, note, part_of
from obspy_strain.records.ground import as_level
from obspy_strain.records.history import units_of
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import InventoryLike, Metadata
from obspy_strain.records.samples import Records, chunks, one_channel, result_trace


@dataclass(frozen=True)
class Constituent:
    """One line of the tide: `amplitude` cos(V - `phase`), at `frequency` in Hz.

    V is its astronomical argument at Greenwich, so `phase` is the Greenwich phase lag in degrees,
    from 0 to 360. `amplitude` is in the units of the record.

    `local_phase` is counted from the tidal potential at the station, from -180 to 180 degrees with
    lags negative, as SPOTL and BAYTAP give it. It is minus `phase`, less the east longitude times
    the cycles a day, and for a diurnal tide south of the equator 180 degrees more. It is None
    where the station's place is not known. `phase_uncertainty` holds for both.
    """

    name: str
    frequency: float
    amplitude: float
    amplitude_uncertainty: float
    phase: float
    phase_uncertainty: float
    local_phase: float | None = None


@dataclass(frozen=True, repr=False, eq=False)
class TideFit:
    """The tide and the pressure response of one channel.

    `constituents` maps names to each `Constituent`. `pressure_coefficient` is in the record's
    units per `pressure_units`, or None without a barometer. `responses` holds a `LoadResponse`
    for "pressure" and for each other regressor. The Traces `corrected`, `tide` and the `effect`
    of each response add up to `observed`; `pressure_effect` is that of the pressure.

    `left_out` lists each `Glitch` of the record and of the regressors that was kept out of the
    fit. `rejected` is the share of the record that was given no weight, as outliers are.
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
    responses: Mapping[str, LoadResponse] = field(default_factory=dict)
    left_out: Sequence[Glitch] = ()

    def __repr__(self) -> str:
        units = units_of(self.corrected) or "units"
        local = any(c.local_phase is not None for c in self.constituents.values())
        lines = [
            f"TideFit of {self.observed.id}: amplitudes in {units}, Greenwich phase lags "
            f"{'(local phases) ' * local}in degrees, {'with' if self.nodal else 'no'} nodal "
            "corrections"
        ]
        lines += [
            f"  {c.name:<5}{c.amplitude:10.3e} +- {c.amplitude_uncertainty:.1e}{c.phase:8.1f} "
            + (f"({c.local_phase:6.1f}) " if local else "")
            + f"+- {c.phase_uncertainty:.1f}"
            for c in self.constituents.values()
        ]
        lines += [f"  {response}" for response in self.responses.values()]
        if self.left_out or self.rejected:
            found = f": {summary(self.left_out)}" if self.left_out else ""
            lines.append(f"  {self.rejected:.1%} of the record left out{found}")
        return "\n".join(lines)

    def plot(self, ax: Any = None) -> Any:
        """Draw the record before and after, each less the same drift, and the corrections."""
        from obspy_strain.processing.tides.tide_figure import plot_tide_fits

        return plot_tide_fits([self], ax)


def _constituent(fit: ChannelFit, wave: Wave, site: Site) -> Constituent:
    value, covariance = fit.amplitude(wave)
    size, angle = abs(value), float(np.angle(value))
    upright = parts_turned(value, covariance, np.exp(-1j * angle))[1]
    radial, tangential = map(math.sqrt, np.maximum(upright.diagonal(), 0))
    turn = min(math.degrees(tangential / size), 180.0) if size else 180.0
    local = (
        None
        if site.place is None
        else float(np.angle(value * wave.to_local(*site.place), deg=True))
    )
    return Constituent(
        wave.name, wave.frequency, size, radial, -math.degrees(angle) % 360, turn, local
    )


def _whole(trace: Trace, values: Callable[[slice], Floats], step: str) -> Trace:
    samples = np.empty(len(trace))
    for part in chunks(len(trace)):
        samples[part] = values(part)
    return result_trace(trace, samples, step)


def _response(fit: ChannelFit, number: int, corrected: Trace) -> LoadResponse:
    load, (weights, uncertainty) = fit.loads[number], fit.factors(number)
    effect = _whole(fit.trace, partial(fit.effect, number), f"{load.name} effect")
    if np.ma.is_masked(corrected.data):
        effect.data = np.ma.masked_array(effect.data, corrected.data.mask.copy(), fill_value=np.nan)
    total = float(weights.sum())
    return LoadResponse(
        load.name, total, uncertainty, load.units, fit.lags[number], weights, effect
    )


def _tide_fit(
    trace: Trace,
    site: Site,
    loads: Sequence[Load],
    asked: list[Wave] | None,
    rayleigh: float,
    nodal: bool,
) -> TideFit:
    fit = fit_channel(trace, loads, asked, rayleigh, nodal, site.diurnal)
    corrected = fit.corrected()
    responses = {load.name: _response(fit, number, corrected) for number, load in enumerate(loads)}
    air = responses.get(PRESSURE)
    own = [glitch_of(trace, flaw) for flaw in fit.flaws]
    return TideFit(
        constituents={wave.name: _constituent(fit, wave, site) for wave in fit.waves},
        pressure_coefficient=air.coefficient if air else None,
        pressure_coefficient_uncertainty=air.coefficient_uncertainty if air else None,
        pressure_units=air.units if air else None,
        nodal=nodal,
        rejected=fit.rejected,
        observed=trace.copy(),
        tide=_whole(trace, fit.tide, "fitted tide"),
        pressure_effect=air.effect if air else None,
        corrected=corrected,
        responses=responses,
        left_out=(*own, *(glitch for load in loads for glitch in load.left_out)),
    )


def fit_tides(
    trace: Records,
    *,
    pressure: Records | None = None,
    constituents: Iterable[str] | None = None,
    rayleigh: float = 1.0,
    nodal: bool | None = None,
    station: Stations | None = None,
    regressors: Mapping[str, Records] | None = None,
    lag: float | Mapping[str, float] = 0.0,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> TideFit:
    """Fit the tides, and the response to a barometer's record, in one robust regression.

    Each diurnal and shorter constituent that gains `rayleigh` cycles over the record on every
    larger one leads a wave group: the lines that cannot be told from it follow it in the ratios of
    the body tide, and the doubt about those ratios is part of its errors. `constituents` names
    the groups to report and remove, such as ``["M2", "O1", "MF"]``.

    `station` (a Station or an Inventory) adds local phases. With it the amplitudes and phases are
    by default the constants that tables publish, freed from the Moon's 18.6-year modulation.
    Without it they are by default those of this record. `nodal` chooses either.

    `pressure` may have any sampling, and so may `regressors`, which maps names to further records
    such as pore pressure or cumulative rain. `lag` is the longest time in s by which the response
    to them may come late, or a mapping from their names and "pressure" to such times. Their
    effects are taken about their means, and where one is missing for over three hours the
    corrected record is masked.

    Drift, steps and spikes do not pull the fit and stay in the corrected record. Fill values and
    dead stretches are masked in it, with a warning. Results are in the units of the record, unless
    that is a rate, or counts whose response is in `inventory` or `station`, or `units` is given:
    those pass `ground_motion` first.
    """
    gauges = ChannelGauges(inventory if station is None else station)
    metadata = gauges.metadata if inventory is None or station is None else Metadata(inventory)
    if not has_samples(trace := one_channel(trace)):
        raise DeadChannel(f"{trace.id} is dead: it has no samples")
    trace, site = at_site(as_level(trace, metadata, units), gauges)
    if station is not None and site.place is None:
        raise InputError(f"the place of {trace.id} is not known; give a station that has it")
    asked = None if constituents is None else waves_named(constituents)
    nodal = station is not None if nodal is None else bool(nodal)
    return _tide_fit(trace, site, loads_of(pressure, regressors, lag), asked, rayleigh, nodal)


def remove_tides(
    stream: Records,
    *,
    pressure: Records | None = None,
    constituents: Iterable[str] | None = None,
    rayleigh: float = 1.0,
    nodal: bool = False,
    regressors: Mapping[str, Records] | None = None,
    lag: float | Mapping[str, float] = 0.0,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> Stream:
    """A new Stream with one corrected Trace for each channel; the options are `fit_tides`'s.

    A dead channel has no tide to remove, and comes back as it is, with a warning. Where
    `inventory` says that a gauge was turned, each side of that time is fitted by itself.
    """
    asked = None if constituents is None else waves_named(constituents)
    loads, gauges = loads_of(pressure, regressors, lag), ChannelGauges(inventory)

    def corrected(trace: Trace) -> Trace:
        trace = as_level(trace, gauges.metadata, units)
        parts = (
            [trace]
            if len(turns := steady_parts(trace, gauges)) == 1
            else [part_of(trace, part) for part in turns]
        )
        try:
            fits = [fit_channel(part, loads, asked, rayleigh, nodal) for part in parts]
        except DeadChannel:
            note(trace.id, "dead, and left as it is")
            return trace.copy()
        return one_channel([fit.corrected() for fit in fits])

    return Stream(each_channel(stream, corrected))
