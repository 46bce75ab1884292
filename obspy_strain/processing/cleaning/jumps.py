"""Spikes and offsets: changes between samples that are far larger than those around them.

A change is measured against the rougher of its two sides, so the onset of shaking is no jump.
"""

from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.processing.cleaning.local_tide import local_tide
from obspy_strain.processing.cleaning.row_statistics import (
    FEWEST,
    row_quantiles,
    row_scatters,
    some_changes,
)
from obspy_strain.records.samples import chunks, runs

_BLOCK, _THINNING = 256, 4  # a first sifting judges each block by every fourth of its changes
_SIDE, _NEAR = 24, 6  # changes on each side that give the scatter, and the expected change
_APART = 3  # changes; jumps no further apart than this are one event
_BRINK = 2  # samples; so few between a jump and a gap are bad samples, not a new level
_SLOW, _TIDE_WINDOW = 30.0, 4 * 86400.0  # s; from this sampling on, the tide would hide jumps
_BATCH = 2**15  # changes or gaps that are judged at once


class Flaw(NamedTuple):
    """The bad samples `start` to `stop`, which an offset may lack; its new level is at `stop`."""

    kind: str
    start: int
    stop: int
    size: float = np.nan
    uncertainty: float = np.nan


def _take(values: Floats, places: np.ndarray) -> Floats:
    inside = (places >= 0) & (places < len(values))
    return np.where(inside, values.take(places, mode="clip"), np.nan)


def _least_scatter(samples: Floats) -> float:
    """What the record's counts, its rounding or its slow updates leave unknown of a change."""
    changes = some_changes(samples)
    rounding = 1e-14 * np.nanmax(np.abs(samples[:: 1 + len(samples) // 1000]), initial=0)
    if len(moves := changes[changes > rounding]) <= FEWEST:
        return float(rounding)  # A record that moves only once or twice has not shown its count.
    # One that often stands still, because it is updated less often than logged, moves in jumps.
    return float(np.median(moves) if len(moves) < 0.7 * len(changes) else moves.min() / 2)


def _outliers(changes: Floats, floor: float, limit: float) -> Floats:
    """Rows of index, expected value and scatter of the changes beyond `limit` scatters."""
    blocks = np.pad(changes, (0, -len(changes) % _BLOCK), constant_values=np.nan)
    blocks = blocks.reshape(-1, _BLOCK)
    few = blocks[:, :: _THINNING if len(blocks) > 100 else 1]
    middle = row_quantiles(few, 0.5)[:, None]
    usual = np.fmax(row_scatters(few - middle), floor)
    blocks -= middle
    suspects = np.flatnonzero(np.abs(blocks, out=blocks) > limit * usual[:, None])
    found = [np.empty((0, 3))]
    for first in range(0, len(suspects), _BATCH):
        at = suspects[first : first + _BATCH]
        around = _take(changes, at[:, None] + np.arange(-_SIDE, _SIDE + 1))
        expected = row_quantiles(around[:, _SIDE - _NEAR : _SIDE + _NEAR + 1], 0.5)
        around -= expected[:, None]
        sides = np.fmax(row_scatters(around[:, :_SIDE]), row_scatters(around[:, _SIDE + 1 :]))
        scatter = np.maximum(sides, usual[at // _BLOCK])
        beyond = np.abs(around[:, _SIDE]) > limit * scatter
        found.append(np.column_stack([at, expected, scatter])[beyond])
    return np.concatenate(found)


def _tidal_changes(samples: Floats, delta: float) -> Floats:
    changes = np.diff(samples)
    result = np.full(len(changes), np.nan)
    # A window that is too sparse for a changing tide may still have enough for a steady one.
    for degree in (2, 0):
        if np.isnan(result).any():
            places, drift, tide = local_tide(changes, delta, _TIDE_WINDOW, degree)
            result[places] = np.where(np.isnan(result[places]), drift + tide, result[places])
    return np.nan_to_num(result, nan=np.nan_to_num(row_quantiles(result[None], 0.5)[0]))


def _event(samples: Floats, first: int, excess: Floats, scatter: float, limit: float) -> Flaw:
    """What the changes from `first` on amount to, given their excess over the expected."""
    start, stop = first + 1, first + len(excess)
    net, doubt = float(np.nansum(excess)), scatter * len(excess) ** 0.5
    if abs(net) <= limit * doubt:
        heights = np.nancumsum(excess)
        return Flaw("spike", start, stop, float(heights[np.abs(heights).argmax()]), scatter)
    for step in range(1, _BRINK + 1):
        if stop + step >= len(samples) or np.isnan(samples[stop + step]):
            return Flaw("spike", start, stop + step, net, doubt)
        if first - step < 0 or np.isnan(samples[first - step]):
            return Flaw("spike", start - step, stop, -net, doubt)
    return Flaw("offset", start, stop, net, doubt)


def _paired(flaws: list[Flaw], limit: float) -> list[Flaw]:
    """With each offset that the next soon undoes made one spike, which leaves the level alone."""
    result: list[Flaw] = []
    for flaw in flaws:
        last = result[-1] if result else flaw
        if last is not flaw and last.kind == flaw.kind == "offset":
            doubt = np.hypot(last.uncertainty, flaw.uncertainty)
            if flaw.stop - last.start <= _SIDE and abs(last.size + flaw.size) <= limit * doubt:
                result[-1] = last._replace(kind="spike", stop=flaw.stop)
                continue
        result.append(flaw)
    return result


def sudden_jumps(samples: Floats, delta: float, threshold: float, tidal: bool) -> list[Flaw]:
    """The spikes and offsets between neighbouring samples, of over `threshold` scatters."""
    if len(samples) <= FEWEST:
        return []
    tide = _tidal_changes(samples, delta) if tidal and delta >= _SLOW else None
    floor = _least_scatter(samples)

    def changes(start: int, stop: int) -> Floats:
        plain = np.diff(samples[start : stop + 1])
        return plain if tide is None else plain - tide[start:stop]

    found = []
    for chunk in chunks(len(samples) - 1):
        first = max(chunk.start - _BLOCK, 0)
        # Half the threshold, so that the way back from a spike is not missed by a little.
        rows = _outliers(changes(first, chunk.stop + _BLOCK), floor, threshold / 2)
        rows[:, 0] += first
        found.append(rows[(rows[:, 0] >= chunk.start) & (rows[:, 0] < chunk.stop)])
    places, expected, scatter = np.concatenate(found).T
    places = places.astype(int)
    excess = samples[places + 1] - samples[places] - expected
    strong = np.abs(excess if tide is None else excess - tide[places]) > threshold * scatter
    events = np.cumsum(np.diff(places, prepend=-2 * _APART) > _APART)
    flaws = []
    for event in np.unique(events[strong]):
        a, b = np.searchsorted(events, [event, event + 1])
        first, last = int(places[a]), int(places[b - 1])
        excess = changes(first, last + 1) - expected[a:b].mean()
        if np.isnan(excess).any():  # Only the ends count, since the change across a gap is unknown.
            drift = expected[a:b].mean() * len(excess)
            drift += 0 if tide is None else tide[first : last + 1].sum()
            across = samples[last + 1] - samples[first] - drift - np.nansum(excess)
            excess[np.isnan(excess).argmax()] = across
        flaws.append(_event(samples, first, excess, scatter[a:b].max(), threshold / 2))
    return _paired(flaws, threshold / 2)


def offsets_in_gaps(samples: Floats, threshold: float) -> list[Flaw]:
    """Changes across gaps that are far beyond those over as long a time before and after."""
    gaps = runs(np.isnan(samples))
    gaps = gaps[(gaps[:, 0] > 0) & (gaps[:, 1] < len(samples))]
    flaws, floor = [], _least_scatter(samples) if len(gaps) else 0.0
    for first in range(0, len(gaps), _BATCH):
        start, stop = gaps[first : first + _BATCH].T
        lag = (stop - start + 1)[:, None]
        away = np.arange(_SIDE) * np.maximum(np.minimum(lag // 4, len(samples) // 100), 1)
        begins = np.hstack([start[:, None] - 1 - lag - away, stop[:, None] + away])
        others = _take(samples, begins + lag) - _take(samples, begins)
        expected = row_quantiles(others, 0.5)
        scatter = np.maximum(row_scatters(others - expected[:, None]), floor)
        excess = samples[stop] - samples[start - 1] - expected
        flaws += [
            Flaw("offset", int(start[i]), int(stop[i]), float(excess[i]), float(scatter[i]))
            for i in np.flatnonzero(np.abs(excess) > threshold * scatter)
        ]
    return flaws
