"""Samples that measure nothing: fill values, held values, and days without tide or weather."""

import math
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from obspy_strain.core.arrays import Floats
from obspy_strain.processing.cleaning.local_tide import local_tide
from obspy_strain.processing.cleaning.row_statistics import FEWEST, row_scatters, some_changes
from obspy_strain.records.samples import block_means, chunks, robust_scatter, runs

# What loggers and file formats write for a missing sample, with either sign.
_MARKERS = (999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.999, 99999.0, 99999.999, 999999.0, 2.0**31)
_LEAP = 100  # times the lower quartile of the changes between samples
_FLANK = 50  # samples, the fewest that show how often a record repeats a value
_LONGEST_HOLD = 86400.0  # s; a day moves any gauge or barometer
_TIDAL_DAY, _BLOCK = 25 * 3600.0, 1800.0  # s
_PER_BLOCK = 30  # samples, which are enough for its mean
_FAINT, _FEWEST_DAYS = 1 / 8, 3  # a neap tide may be as faint, but not for as long
_FLAT = 0.1  # of the usual movement in a day


def _is_marker(values: Floats) -> np.ndarray:
    return np.abs(np.abs(values)[:, None] / _MARKERS - 1).min(axis=1) < 1e-7


def markers_in(samples: Floats) -> list[float]:
    """The record's highest and lowest values, if they are well-known marks of a missing sample."""
    extremes = np.array([np.nanmin(samples), np.nanmax(samples)])
    return list(extremes[_is_marker(extremes)])


def _interrupts(samples: Floats, value: float, leap: float) -> bool:
    """Whether the record mostly leaps to a value and then goes on from where it was."""
    start, stop = runs(samples == value).T
    before, after = (samples.take(places, mode="clip") for places in (start - 1, stop))
    before, after = np.where(start > 0, before, after), np.where(stop < len(samples), after, before)
    away = np.abs(before - value)
    returns = (away > leap) & (np.abs(after - before) < away / 3)
    return bool(returns.sum() > 0.7 * np.count_nonzero(~np.isnan(before + after)))


def fill_values(samples: Floats) -> list[float]:
    """Values that stand for a missing sample: the record reaches them only by leaps.

    One that is no well-known marker must come at least twice.
    """
    changes = some_changes(samples)
    if not len(changes := changes[changes > 0]):
        return []
    limit, ends = _LEAP * float(np.quantile(changes, 0.25)), []
    for chunk in chunks(len(samples)):
        part = samples[chunk.start : chunk.stop + 1]
        leaps = np.flatnonzero(np.abs(np.diff(part)) > limit)
        ends += [part[leaps], part[leaps + 1]]
    values, counts = np.unique(np.concatenate(ends), return_counts=True)
    likely = np.flatnonzero(_is_marker(values) | (counts >= 4))
    commonest = values[likely[np.argsort(-counts[likely])[:4]]]
    return [float(value) for value in commonest if _interrupts(samples, value, limit)]


def _counts(flags: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """How many flags are set from each start to its stop."""
    edges = np.unique(np.concatenate([[0, len(flags)], starts, stops]))
    sums = [np.count_nonzero(flags[start:stop]) for start, stop in pairwise(edges)]
    totals = np.cumsum([0, *sums])
    return totals[np.searchsorted(edges, stops)] - totals[np.searchsorted(edges, starts)]


def _long_runs(flags: np.ndarray, shortest: int) -> np.ndarray:
    """Those of `runs` that are at least so long, without listing the millions that are not."""
    reach, whole = 1, flags
    while reach < shortest:
        step = min(reach, shortest - reach)
        reach, whole = reach + step, whole[:-step] & whole[step:]
    return runs(whole) + np.array([0, shortest - 1])


def held_stretches(samples: Floats, delta: float) -> np.ndarray:
    """Rows of (start, stop) for runs of one value that the record around them makes unlikely.

    A coarsely counted record repeats itself, most of all at the turn of the tide, but then it does
    so on both sides of the run as well.
    """
    repeats, limit = samples[1:] == samples[:-1], 1.5 * math.log(100 * len(samples))
    shortest = max(2, int(min(limit / math.log(2 * _FLANK + 1), _LONGEST_HOLD / delta)))
    if not len(long := _long_runs(repeats, shortest)):
        return long
    known = ~np.isnan(samples)
    known = known[1:] & known[:-1]
    start, stop = long.T
    length, share = stop - start, np.ones(len(long))
    reach = np.maximum(length, _FLANK)
    for flank in ((start - reach, start), (stop, stop + reach)):
        flank = np.clip(flank, 0, len(repeats))
        share = np.minimum(share, (_counts(repeats, *flank) + 0.5) / (_counts(known, *flank) + 0.5))
    unlikely, whole = -length * np.log(share) > limit, length == np.count_nonzero(known)
    return long[unlikely | whole | (length * delta >= _LONGEST_HOLD)] + [0, 1]


def _widened(rates: Floats, start: int, stop: int) -> tuple[int, int]:
    """A quiet stretch, carried on to either side for as long as the rates stay as quiet."""
    inside = rates[start:stop]
    limit = 5 * robust_scatter(inside) + 1e-6 * np.nanmax(np.abs(inside))
    lively = np.flatnonzero(np.abs(rates - np.nanmedian(inside)) > limit)
    before, after = lively[lively < start], lively[lively >= stop]
    return before.max(initial=-1) + 1, after.min(initial=len(rates))


def _levels(samples: Floats, delta: float) -> tuple[Floats, int]:
    """Half-hourly means, NaN in gaps, and the number of samples to each."""
    stride = max(1, int(_BLOCK / delta / _PER_BLOCK))
    width = stride * max(1, round(_BLOCK / delta / stride))
    means, places, _ = block_means(samples[::stride], width // stride)
    levels = np.full(math.ceil(len(samples) / width), np.nan)
    levels[(places * stride // width).astype(int)] = means
    return levels, width


def _flat_days(levels: Floats, step: float) -> np.ndarray:
    """Which levels lie in a day that is a straight line, but for a little white noise."""
    flat, length = np.zeros(len(levels), dtype=bool), round(_TIDAL_DAY / step)
    if not FEWEST <= length <= len(levels) / 2:
        return flat
    days, ramp = sliding_window_view(levels, length), np.linspace(-1, 1, length)
    days = days - days.mean(axis=1, keepdims=True)
    days -= np.outer(days @ ramp / (ramp @ ramp), ramp)
    sizes = days.std(axis=1)
    # White noise changes between neighbours by more than its size, and tide or weather by less.
    smooth = sizes > np.diff(days).std(axis=1)
    moving = smooth & (sizes > 1e-4 * np.nanmax(sizes, initial=0))
    # One step or spike shows in a day's length of windows, and is not the usual movement.
    if np.count_nonzero(moving) > length:
        usual = np.median(sizes[moving])
        for first, last in runs(sizes < usual * np.where(smooth, _FLAT**2, _FLAT)):
            flat[first : last + length - 1] = True
    return flat


def weatherless_stretches(samples: Floats, delta: float) -> np.ndarray:
    """Rows of (start, stop) for a day or more in which a barometer shows only a line and noise."""
    if len(samples) * delta < 2 * _TIDAL_DAY:
        return np.empty((0, 2), dtype=int)
    levels, width = _levels(samples, delta)
    return np.minimum(runs(_flat_days(levels, width * delta)) * width, len(samples))


def tideless_stretches(samples: Floats, delta: float) -> np.ndarray:
    """Rows of (start, stop) for a day or more without the tide which the rest of the record shows.

    They are a gauge that records only its own noise, or a gap that was bridged with a line.
    """
    if len(samples) * delta < (_FEWEST_DAYS + 2) * _TIDAL_DAY:
        return np.empty((0, 2), dtype=int)
    levels, width = _levels(samples, delta)
    rates = np.diff(levels)
    days, drift, fitted = local_tide(rates, width * delta, _TIDAL_DAY, 0)
    noise = row_scatters(rates[days] - drift - fitted)
    tide = row_scatters(np.where(np.isnan(rates[days]), np.nan, fitted))
    # A transient also fills the tidal bands, but it does not stand so far above its own scatter.
    clear = (tide > 2 * noise) & (tide > 1e-6 * np.nanmax(tide, initial=0))
    if clear.sum() < 2:
        return np.empty((0, 2), dtype=int)
    usual, lost = np.median(tide[clear]), _flat_days(levels, width * delta)
    for first, last in runs((tide < _FAINT * usual) & (noise < usual / 2)):
        if last - first >= _FEWEST_DAYS:
            start, stop = _widened(rates, days[first, 0], days[last - 1, -1] + 1)
            lost[start : stop + 1] = True
    return np.minimum(runs(lost) * width, len(samples))
