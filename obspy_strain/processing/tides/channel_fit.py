"""Fitting one channel: from its samples to the wave groups and the loads, and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numpy as np
from obspy import Trace

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.units import positive
from obspy_strain.core.waveforms import samples_of
from obspy_strain.processing.cleaning import glitches
from obspy_strain.processing.cleaning.jumps import Flaw
from obspy_strain.processing.tides import tide_model
from obspy_strain.processing.tides.constituents import SHORT_PERIOD, WAVES, Wave
from obspy_strain.processing.tides.loads import Load, uncovered
from obspy_strain.processing.tides.series import species_envelopes, tide_series
from obspy_strain.processing.tides.wave_groups import WaveGroups, separable, wave_groups
from obspy_strain.records.by_channel import note
from obspy_strain.records.samples import Clock, chunks, result_trace, runs


class DeadChannel(InputError):
    """A channel in which nothing moves."""


def parts_turned(value: complex, covariance: Floats, factor: complex) -> tuple[complex, Floats]:
    """A complex number times a factor, with the covariance of its real and imaginary parts."""
    turn = np.array([[factor.real, -factor.imag], [factor.imag, factor.real]])
    return complex(value * factor), turn @ covariance @ turn.T


@dataclass(frozen=True)
class ChannelFit:
    """The solution for a trace. Of the groups only those of `waves` are reported and removed."""

    trace: Trace
    waves: list[Wave]
    solution: tide_model.Solution
    loads: Sequence[Load]
    lags: list[Floats]  # of each load
    levels: list[Floats]  # of each load at each lag, about which its effect is taken
    flaws: list[Flaw]
    blanks: list[slice]  # samples that cannot be corrected
    rejected: float

    @property
    def groups(self) -> WaveGroups:
        """Those of the solution."""
        return self.solution.groups

    def amplitude(self, wave: Wave) -> tuple[complex, Floats]:
        """Amplitude times exp(i phase at Greenwich), and the covariance of its two parts."""
        number = self.groups.waves.index(wave)
        factor = wave.equilibrium * self.groups.modulations[number]
        solution = self.solution
        return parts_turned(solution.responses[number], solution.covariances[number], factor)

    def factors(self, number: int) -> tuple[Floats, float]:
        """A load's factor at each of its lags, and the standard deviation of their sum."""
        first = sum(map(len, self.lags[:number]))
        part = slice(first, first + len(self.lags[number]))
        variance = self.solution.factor_covariance[part, part].sum()
        return self.solution.factors[part], float(max(variance, 0) ** 0.5)

    def tide(self, part: slice) -> Floats:
        """At a slice of the samples."""
        admittances = self.groups.mixture @ self.solution.responses
        if len(self.waves) < len(self.groups.waves):
            admittances *= np.isin(self.groups.owners, [*map(self.groups.waves.index, self.waves)])
        return tide_series(partial(species_envelopes, admittances), Clock.of(self.trace), part)

    def effect(self, number: int, part: slice) -> Floats:
        """Of one of the loads at a slice of the samples."""
        times, load = Clock.of(self.trace).times(part), self.loads[number]
        terms = zip(self.factors(number)[0], self.lags[number], self.levels[number], strict=True)
        return reduce(add, (factor * (load.at(times - lag) - mean) for factor, lag, mean in terms))

    def corrected(self) -> Trace:
        """The trace less the tide and the loads, made in one array of its length."""
        samples = samples_of(self.trace)
        for part in self.blanks:
            samples[part] = np.nan
        for part in chunks(len(samples)):
            samples[part] -= self.tide(part)
            for number in range(len(self.loads)):
                samples[part] -= self.effect(number, part)
        step = " ".join(wave.name for wave in self.waves)
        for number, load in enumerate(self.loads):
            step += (
                f", {load.name} coefficient {self.factors(number)[0].sum():.4g} per {load.units}"
            )
        return result_trace(self.trace, samples, f"remove_tides({step})")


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


def _keep_sound(
    samples: Floats, trace: Trace, loads: Sequence[Load]
) -> tuple[list[Flaw], list[slice]]:
    """Take out glitches and samples that lack a load; return the flaws and what stays blank."""
    flaws = glitches.mend(samples, trace.stats.delta)
    lost = [flaw for flaw in flaws if flaw.kind in glitches.NO_MEASUREMENT]
    if np.isnan(samples).all():
        raise DeadChannel(f"{trace.id} is dead: it holds one value for hours on end")
    if lost:
        hours = sum(flaw.stop - flaw.start for flaw in lost) * trace.stats.delta / 3600
        note(trace.id, f"{hours:.3g} h are left out and masked ({glitches.summary(lost)})")
    blanks = [slice(flaw.start, flaw.stop) for flaw in lost]
    for load in loads:
        count = 0
        for part in uncovered(load, trace):
            count += int(np.count_nonzero(~np.isnan(samples[part])))
            samples[part] = np.nan
            blanks.append(part)
        if np.isnan(samples).all():
            raise InputError(
                f"the {load.name} is known only in the gaps of {trace.id}; leave it out"
            )
        if count:
            note(trace.id, f"{count} samples have no {load.label} and are masked")
    return flaws, blanks


def fit_channel(
    trace: Trace,
    loads: Sequence[Load],
    asked: list[Wave] | None,
    rayleigh: float,
    nodal: bool,
    diurnal: Complexes | None = None,
) -> ChannelFit:
    """Fit all that the record resolves, so that nothing leaks into the waves that are `asked`."""
    samples = samples_of(trace)
    given = len(samples) - np.count_nonzero(np.isnan(samples))
    flaws, blanks = _keep_sound(samples, trace, loads)
    clock, pieces = Clock.of(trace), runs(~np.isnan(samples))
    span = (pieces[-1, 1] - pieces[0, 0]) * clock.delta
    candidates = list(dict.fromkeys([*(asked or ()), *SHORT_PERIOD]))
    waves = separable(candidates, span, clock.delta, positive("rayleigh", rayleigh))
    _check_resolved(trace.id, span / 3600, asked, waves)
    blocks = tide_model.Blocks.of(samples, clock)
    waves = sorted(tide_model.independent(waves, blocks), key=list(WAVES.values()).index)
    _check_resolved(trace.id, span / 3600, asked, waves)
    groups = wave_groups(waves, blocks.times, nodal, diurnal)
    columns = [load.columns(trace, blocks) for load in loads]
    solution = tide_model.solve(
        blocks, groups, np.hstack([np.empty((len(blocks.means), 0)), *columns])
    )
    used = np.diff(pieces).sum() * (1 - solution.rejected)
    return ChannelFit(
        trace,
        waves if asked is None else asked,
        solution,
        loads,
        lags=[load.lags(blocks.width * clock.delta) for load in loads],
        levels=[np.nanmean(column, axis=0) for column in columns],
        flaws=flaws,
        blanks=blanks,
        rejected=float(1 - used / given),
    )
