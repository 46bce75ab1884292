"""The slow strain with which a borehole and its grout settle."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy import optimize

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.waveforms import samples_of
from obspy_strain.processing.cleaning.glitches import times_in
from obspy_strain.processing.cleaning.smooth_curve import smooth_curve
from obspy_strain.records.by_channel import each_channel
from obspy_strain.records.ground import as_level
from obspy_strain.records.history import units_of
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import InventoryLike, Metadata
from obspy_strain.records.samples import (
    Clock,
    Records,
    block_means,
    chunks,
    index_at,
    one_channel,
    result_trace,
)

_BLOCKS, _FEWEST, _TRIED = 2000, 20, 14
_PER_BLOCK = 100  # samples, which are enough for its mean
_DAY = 86400.0
_APART = np.log(1.5)  # two time constants that are closer than this act as one


@dataclass(frozen=True, repr=False, eq=False)
class Relaxation:
    """level + rate t + A1 exp(-t / T1) + A2 exp(-t / T2), with t in s after `origin`.

    `amplitudes` (A1, A2) and `level` are in the units of `observed`, `rate` in those per second,
    and `time_constants` (T1 < T2) in s. They trade off against each other, so the curve is far
    better known than any of them. `scatter` is the RMS of the slow strain that it leaves.
    """

    origin: UTCDateTime
    level: float
    rate: float
    amplitudes: tuple[float, float]
    time_constants: tuple[float, float]
    scatter: float
    observed: Trace

    def __repr__(self) -> str:
        terms = "".join(
            f" {size:+.4g} exp(-t / {constant / _DAY:.4g})"
            for size, constant in zip(self.amplitudes, self.time_constants, strict=True)
        )
        return (
            f"Relaxation of {self.observed.id} in {units_of(self.observed) or 'its units'}, t in "
            f"days after {self.origin}:\n  {self.level:.4g} {self.rate * _DAY:+.4g} t{terms}, "
            f"leaving {self.scatter:.2g} RMS"
        )

    def at(self, seconds: Floats) -> Floats:
        """The curve at times in s after `origin`, which may lie beyond the record."""
        decays = np.exp(-np.asarray(seconds)[..., None] / self.time_constants)
        return self.level + self.rate * np.asarray(seconds) + decays @ self.amplitudes

    def _added_to(self, samples: Floats, sign: float) -> Floats:
        clock = Clock(self.observed.stats.starttime - self.origin, self.observed.stats.delta)
        for part in chunks(len(samples)):
            samples[part] += smooth_curve(
                lambda seconds: sign * self.at(seconds), clock, part, self.time_constants[0] / 500
            )
        return samples

    @property
    def trend(self) -> Trace:
        """The curve at each sample of the record, as a new Trace."""
        curve = self._added_to(np.zeros(len(self.observed)), 1)
        return result_trace(self.observed, curve, "fitted relaxation")

    @property
    def corrected(self) -> Trace:
        """The record less the curve, as a new Trace."""
        samples = self._added_to(samples_of(self.observed), -1)
        return result_trace(self.observed, samples, "remove_relaxation()")

    def plot(self, ax: Any = None) -> Any:
        """Draw the record with the curve, and what is left of it."""
        from obspy_strain.processing.cleaning.changes_figure import plot_relaxations

        return plot_relaxations([self], ax)


def _means(trace: Trace, steps: Sequence[int]) -> tuple[Floats, Floats, Floats, Floats]:
    """Means of blocks that no step divides, their times and variances, and their side of each."""
    width, parts = max(1, len(trace) // _BLOCKS), []
    stride = max(1, width // _PER_BLOCK)
    for start, stop in pairwise([0, *steps, len(trace)]):
        piece = np.ma.masked_invalid(trace.data[start:stop:stride].astype(float)).filled(np.nan)
        means, places, spreads = block_means(piece, width // stride)
        parts.append([means, start + stride * places, stride**2 * spreads])
    means, places, spreads = np.concatenate(parts, axis=1)
    delta = trace.stats.delta
    # Steps with no sample between them are one, and one without samples on both sides is none.
    sides = np.unique(np.searchsorted(steps, places, "right"), return_inverse=True)[1]
    later = sides[:, None] > np.arange(sides.max(initial=0))
    return means, places * delta, spreads * delta**2, later.astype(float)


def _fitted(trace: Trace, keep: list[UTCDateTime]) -> Relaxation:
    steps = sorted({i for time in keep if 0 < (i := index_at(trace, time)) < len(trace)})
    means, times, spreads, later = _means(trace, steps)
    if len(means) < _FEWEST + later.shape[1]:
        raise InputError(f"{trace.id} has too few samples to fit a line and two exponentials")
    head = np.ma.masked_invalid(trace.data[: int(times[0] / trace.stats.delta) + 1])
    start, span = np.ma.getmaskarray(head).argmin() * trace.stats.delta, times[-1] - times[0]
    times, values = times - start, means - means[0]

    def solved(logs: Sequence[float]) -> tuple[Floats, Floats]:
        constants = np.exp(logs)
        # The mean of an exponential over a block is a little more than its value in the middle.
        decays = np.exp(-times[:, None] / constants) * (1 + spreads[:, None] / constants**2 / 2)
        design = np.column_stack([np.ones(len(times)), times / span, decays, later])
        factors = np.linalg.lstsq(design, values, rcond=None)[0]
        return factors, values - design @ factors

    # A faster decay would follow the first tides of the record, and a slower one is a line.
    lowest, highest = np.log([max(min(_DAY / 4, span / 20), span / 700), 2 * span])
    pairs = combinations(np.linspace(lowest, highest, _TRIED), 2)
    first, second = min(pairs, key=lambda pair: np.sum(solved(pair)[1] ** 2))
    if size := np.abs(solved([first, second])[1]).max():
        first, step = optimize.least_squares(
            lambda x: solved([x[0], min(x.sum(), highest)])[1] / size,
            [min(first, highest - _APART), max(second - first, _APART)],
            bounds=([lowest, _APART], [highest - _APART, highest - lowest]),
        ).x
        second = min(first + step, highest)
    factors, left = solved([first, second])
    return Relaxation(
        origin=trace.stats.starttime + float(start),
        level=float(means[0] + factors[0]),
        rate=float(factors[1] / span),
        amplitudes=(float(factors[2]), float(factors[3])),
        time_constants=(float(np.exp(first)), float(np.exp(second))),
        scatter=float(left.std()),
        observed=trace,
    )


def fit_relaxation(
    trace: Records, *, keep: Any = (), inventory: InventoryLike | None = None, units: Units = None
) -> Relaxation:
    """Fit a line and two decaying exponentials to one channel, by least squares.

    Offsets and spikes pull the curve, so use `remove_glitches` first. `keep` names the earthquakes
    whose steps are still in the record, as times, Picks, Events or a Catalog. Each is given a free
    offset, which is no part of the curve and stays in the corrected record. `inventory` and
    `units` are those of `find_glitches`.
    """
    return _fitted(as_level(one_channel(trace), inventory, units).copy(), times_in("keep", keep))


def remove_relaxation(
    stream: Records, *, keep: Any = (), inventory: InventoryLike | None = None, units: Units = None
) -> Stream:
    """A new Stream with each channel less its `fit_relaxation`."""
    times, metadata = times_in("keep", keep), Metadata(inventory)
    return Stream(
        each_channel(stream, lambda one: _fitted(as_level(one, metadata, units), times).corrected)
    )
