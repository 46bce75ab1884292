"""Air pressure and other regressors, on the time axis of a strain record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from obspy import Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.core.spellings import PASCALS, read_unit
from obspy_strain.core.units import within
from obspy_strain.core.waveforms import samples_of
from obspy_strain.processing.cleaning.glitches import Glitch, glitch_of, mend, summary
from obspy_strain.processing.tides.tide_model import Blocks
from obspy_strain.records.history import units_of
from obspy_strain.records.samples import Clock, Records, one_channel, runs

PRESSURE = "pressure"
_LONGEST_GAP = 3 * 3600.0  # s; the weather is too changeable to be interpolated for longer
_THRESHOLD = 15.0  # scatters; a squall's jump in pressure is real, and must stay
_MOST_LAGS = 12
_PER_BLOCK = 60  # values, which are enough for its mean


@dataclass(frozen=True, repr=False, eq=False)
class LoadResponse:
    """How a gauge answers air pressure or another regressor.

    `coefficient` is the lasting response, in the record's units per `units`. It is the sum of
    `weights`, which are the responses at each of `lags` (s). `delay` is their mean lag in s. The
    Trace `effect` is what was subtracted from the record.
    """

    name: str
    coefficient: float
    coefficient_uncertainty: float
    units: str
    lags: Floats
    weights: Floats
    effect: Trace

    @property
    def delay(self) -> float:
        """In s."""
        return float(self.lags @ self.weights / self.coefficient) if self.coefficient else 0.0

    def __repr__(self) -> str:
        late = f", {self.delay:.0f} s late" if len(self.lags) > 1 else ""
        return (
            f"{self.name} {self.coefficient:.3e} +- {self.coefficient_uncertainty:.1e} "
            f"{units_of(self.effect) or 'units'} per {self.units}{late}"
        )


class Load(NamedTuple):
    """The sound samples of a regressor, and the longest lag in s with which it may act."""

    name: str
    source: Trace
    times: Floats
    values: Floats
    units: str
    longest_lag: float
    left_out: list[Glitch]

    @property
    def label(self) -> str:
        """What to call it in a message."""
        return "air pressure" if self.name == PRESSURE else self.name

    def lags(self, step: float) -> Floats:
        """The lags in s at which it is fitted, to blocks that are `step` s long."""
        count = math.ceil(self.longest_lag / max(step, self.source.stats.delta) - 1e-6)
        return np.linspace(0, self.longest_lag, min(count, _MOST_LAGS) + 1)

    def unknown(self, trace: Trace) -> Floats:
        """Rows of the times between which it cannot be interpolated for a trace."""
        own, times = self.source.stats.delta, self.times
        # A day of half-hourly pressure ends half an hour before the day's strain does.
        reach = max(own, trace.stats.delta) + trace.stats.get("filter_delay", 0.0)
        gaps = times[runs(np.diff(times) > max(_LONGEST_GAP, 1.5 * own))]
        return np.vstack([(-np.inf, times[0] - reach), gaps, (times[-1] + reach, np.inf)])

    def at(self, times: Floats) -> Floats:
        """Its values at any times, with straight lines across all gaps."""
        first, last = np.searchsorted(self.times, [times.min(), times.max()])
        near = slice(max(first - 1, 0), last + 1)
        return np.interp(times, self.times[near], self.values[near])

    def columns(self, trace: Trace, blocks: Blocks) -> Floats:
        """Its means over a trace's blocks at each lag; NaN where a lag leaves it."""
        # Even steps whose times have the mean and the variance of each block's samples.
        steps = np.arange(count := min(blocks.width, _PER_BLOCK)) - (count - 1) / 2
        times = blocks.times[:, None] + np.outer(
            blocks.lengths, steps / max(count**2 - 1, 1) ** 0.5
        )
        unknown, columns = self.unknown(trace).ravel(), []
        for lag in self.lags(blocks.width * trace.stats.delta):
            columns.append(self.at(times - lag).mean(axis=1))
            if lag:
                columns[-1][np.searchsorted(unknown, blocks.times - lag) % 2 == 1] = np.nan
        if not np.ptp(columns[0]):
            raise InputError(f"the {self.name} {self.source.id} does not vary; leave it out")
        return np.column_stack(columns)


def _load(name: str, records: Records, lag: float) -> Load:
    source = one_channel(records, name)
    units, values = units_of(source) or f"unit of {name}", samples_of(source)
    if np.nanmin(values) == np.nanmax(values):
        raise InputError(f"the {name} {source.id} does not vary; leave it out")
    # Rain stands still between showers and then leaps, which in a barometer would be two faults.
    some = np.diff(values[:: max(1, round(_LONGEST_GAP / source.stats.delta))])
    air, delta = name == PRESSURE, source.stats.delta
    restless = air or np.count_nonzero(some == 0) < np.count_nonzero(~np.isnan(some)) / 2
    flaws = mend(values, delta, _THRESHOLD, tidal=False, weather=air, restless=bool(restless))
    if flaws:
        warn(f"the {name} {source.id} is used without {summary(flaws)}")
    if np.isnan(values).all():
        raise InputError(f"the {name} {source.id} has no sound samples; leave it out")
    if (unit := read_unit(units)) and unit[:2] == (PASCALS, 0):
        values *= unit.scale
        units = PASCALS
    times = Clock.of(source).times(slice(0, len(source)))
    if not (known := ~np.isnan(values)).all():
        times, values = times[known], values[known]
    values -= values[0]
    return Load(name, source, times, values, units, lag, [glitch_of(source, f) for f in flaws])


def loads_of(
    pressure: Records | None,
    regressors: Mapping[str, Records] | None,
    lag: float | Mapping[str, float],
) -> list[Load]:
    """The barometer and the other regressors, without their glitches. Pressures are put in Pa."""
    if regressors is not None and not isinstance(regressors, Mapping):
        raise InputError('regressors must map names to records, as in {"rain": trace}')
    given = dict(regressors or {})
    if pressure is not None:
        if PRESSURE in given:
            raise InputError('the air pressure is given twice; leave "pressure" out of regressors')
        given = {PRESSURE: pressure, **given}
    lags = lag if isinstance(lag, Mapping) else dict.fromkeys(given, lag)
    if lag and not given:
        raise InputError("a lag belongs to the pressure or another regressor; give one")
    for name in lags.keys() - given.keys():
        raise InputError(f"lag names {name!r}, which is no regressor; {suggest(name, given)}")
    return [
        _load(name, records, within("lag", lags.get(name, 0), 0, math.inf))
        for name, records in given.items()
    ]


def uncovered(load: Load, trace: Trace) -> list[slice]:
    """The samples of a trace for which a load is not known, refusing one that covers none."""
    clock = Clock.of(trace)
    places = (load.unknown(trace) - clock.start) / clock.delta
    starts, stops = np.clip(
        [np.floor(places[:, 0] + 1e-6) + 1, np.ceil(places[:, 1] - 1e-6)], 0, len(trace)
    )
    if np.maximum(stops - starts, 0).sum() >= len(trace):
        theirs, ours = load.source.stats, trace.stats
        raise InputError(
            f"the {load.name} {load.source.id} ({theirs.starttime} to {theirs.endtime}) does not "
            f"overlap {trace.id} ({ours.starttime} to {ours.endtime})"
        )
    return list(map(slice, starts.astype(int), stops.astype(int)))
