"""Reading the amplitude and period of the first S cycle off a strain record.

Far from a source whose moment rate is a triangle, strain is two boxes of opposite sign. Filters
round them into a sine. For both shapes, the period is twice the time between the middles of the
two lobes, which noise moves far less than it moves peaks or zero crossings.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy.ndimage import median_filter

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import STRAIN, positive, within
from obspy_strain.instruments.catalogue import as_instrument
from obspy_strain.inversion.fitting.stretches import unbroken
from obspy_strain.records.ground import to_ground
from obspy_strain.records.labels import Units, with_units
from obspy_strain.records.metadata import InventoryLike
from obspy_strain.records.quantity import check_recorded
from obspy_strain.records.samples import as_time, one_channel, result_trace, robust_scatter

_TRIGGER = 0.2  # of the largest swing after the onset
_ABOVE_NOISE = 4.0  # standard deviations, for a lobe
_CLEAR = 8.0  # and for the whole cycle
_SECOND_LOBE = 0.15  # of the first, at least
_FEWEST = 4  # samples in a cycle, and before it


class NoCycleError(InputError):
    """A good record on which no S cycle stands out."""


@dataclass(frozen=True, repr=False)
class SCycle:
    """The first S cycle of one gauge: peak-to-peak `amplitude` in strain and `period` in s.

    It begins at `onset`, `level` is half-way between its peak and trough, and `record` is the
    trace around it, in strain.
    """

    id: str
    amplitude: float
    amplitude_uncertainty: float
    period: float
    period_uncertainty: float
    onset: UTCDateTime
    level: float
    record: Trace

    def plot(self, ax: Any = None) -> Any:
        """Draw the record, with a box around the cycle."""
        from obspy_strain.inversion.moment.moment_figure import plot_s_cycles

        return plot_s_cycles([self], ax)

    def __repr__(self) -> str:
        return (
            f"SCycle({self.id}: amplitude {self.amplitude:.3g} +- {self.amplitude_uncertainty:.1g}"
            f", period {self.period:.3g} +- {self.period_uncertainty:.1g} s)"
        )


def measure_s_cycle(
    trace: Trace | Stream,
    onset: Any,
    *,
    instrument: Any = None,
    max_period: float = 20.0,
    early: float = 0.0,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> SCycle:
    """Peak-to-peak amplitude and period of the first cycle after `onset` (a time or a Pick).

    The record is strain or its rate (`units` overrules its label), counts whose response is in
    `inventory`, or the output of `instrument`. As in Kasahara & Sasatani (1986), only the
    instrument's sensitivity is divided out; a warning says when its filters matter. The cycle is
    the first swing that stands above the noise and reaches a fifth of the largest within
    `max_period` s. It may begin up to `early` s before `onset`.
    """
    trace, used = one_channel(trace), None if instrument is None else as_instrument(instrument)
    if used is None:
        trace = to_ground(with_units(trace, units), STRAIN, inventory)
    elif used.input_units != STRAIN:
        raise InputError(f"{trace.id} was recorded by {used.name}, which does not sense strain")
    else:
        trace = with_units(trace, units)
        if check_recorded(trace, used.output_units, used.sensitivity, used.name) != (0, 1):
            raise InputError(f"{trace.id} is not in {used.output_units}, as {used.name} gives it")
    start = as_time("onset", onset) - within("early", early, 0, math.inf)
    return cycle_of(Stream([trace]), used, start, positive("max_period", max_period) + early)


def cycle_of(traces: Stream, used: Any, start: UTCDateTime, span: float) -> SCycle:
    """Within `span` s after `start`, of a channel in strain or in the output of `used`."""
    first, last = traces[0].stats, traces[-1].stats
    if not first.starttime + _FEWEST * first.delta <= start < last.endtime:
        raise InputError(
            f"{traces[0].id} runs from {first.starttime} to {last.endtime}, but must "
            f"begin before the S wave at {start} and go on after it; check the time (UTC)"
        )
    record = unbroken(traces, start - _FEWEST * first.delta, start + span, span)
    if used is not None:
        record = result_trace(record, record.data / used.sensitivity, "divided by gain", STRAIN)
    cycle = first_cycle(record, start, span)
    if used is not None:
        # A high cut lengthens the cycle until it passes, so the octave above is tried as well.
        gains = np.abs(used.evaluate([1 / cycle.period, 2 / cycle.period]) / used.sensitivity)
        if np.abs(gains - 1).max() > 0.4:
            warn(
                f"the filters of {record.id} distort a cycle of {cycle.period:.2g} s; "
                "moment_from_waveforms allows for them"
            )
    return cycle


def first_cycle(record: Trace, start: UTCDateTime, span: float) -> SCycle:
    """Of an unbroken record in strain, within `span` s after `start`."""
    delta = record.stats.delta
    first = round((start - record.stats.starttime) / delta)
    last = first + round(span / delta) + 1
    noise, width = _noise(record.data[:first], first / 8), 1
    for _ in range(2):
        smooth = median_filter(record.data, width, mode="nearest")
        level = np.median(record.data[max(first - max(2 * width, 8), 0) : first])
        found = _lobes(smooth[first:last] - level, noise)
        if found is None or not _stands_out(found, record.data[:first]):
            raise NoCycleError(
                f"{record.id} shows no whole cycle above the noise in the {span:g} s after "
                f"{start}; check the time, or raise max_period"
            )
        # A median over a tenth of the period keeps noise off the peaks, and moves no edge.
        width = 2 * round((found[1] - found[0]) / 10) + 1
    assert found is not None
    middle, next_middle, peak, trough = found
    period, amplitude = 2 * (next_middle - middle) * delta, abs(peak - trough)
    begins = record.stats.starttime + (first + middle) * delta - period / 4
    spread = math.sqrt(2) * noise
    return SCycle(
        record.id,
        amplitude,
        spread,
        period,
        math.hypot(delta / 2, period * spread / amplitude),
        begins,
        float(level) + (peak + trough) / 2,
        record.slice(min(start, begins) - period, begins + 2.5 * period),
    )


def _noise(quiet: Floats, lag: float) -> float:
    """Its size at a lag in samples. Differences do not see the drift of the near field."""
    step = min(max(round(lag), 1), len(quiet) // 3)
    return robust_scatter(quiet[step:] - quiet[:-step]) / math.sqrt(2)


def _stands_out(lobes: tuple[float, float, float, float], quiet: Floats) -> bool:
    half_period, amplitude = lobes[1] - lobes[0], abs(lobes[2] - lobes[3])
    return 2 * half_period >= _FEWEST and amplitude > _CLEAR * _noise(quiet, half_period)


def _lobes(swing: Floats, noise: float) -> tuple[float, float, float, float] | None:
    """The middles (in samples) and the heights of the first two lobes."""
    loud = np.abs(swing) > max(_TRIGGER * np.abs(swing).max(), _ABOVE_NOISE * noise)
    if not loud.any():
        return None
    sign, rise = np.sign(swing[loud.argmax()]), int(loud.argmax())
    up = sign * swing
    height = np.maximum.accumulate(up[rise:])
    if not (fallen := up[rise:] < -np.maximum(_SECOND_LOBE * height, 2 * noise)).any():
        return None
    turn = rise + int(fallen.argmax())
    depth = np.minimum.accumulate(up[turn:])
    if not (back := up[turn:] > depth + np.maximum(-0.6 * depth, _ABOVE_NOISE * noise)).any():
        return None
    end = turn + int(back.argmax())
    begin = max(2 * rise - turn, 0)
    middles = begin + _middle(up[begin:turn]), turn + _middle(-up[turn:end])
    return *middles, float(sign * up[begin:turn].max()), float(sign * up[turn:end].min())


def _middle(lobe: Floats) -> float:
    """The centre of the part above half height, on which a tilt of the top has no hold."""
    weights = np.clip(lobe / lobe.max(), 0.3, 0.6) - 0.3
    return float(np.average(np.arange(len(lobe)), weights=weights))
