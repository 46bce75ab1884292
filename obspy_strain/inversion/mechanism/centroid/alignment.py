"""The centroid time, the duration and the stations' shifts that fit best at each depth.

A table of every delay finds the right cycle, and Gauss-Newton steps then settle within it. Each
of these unknowns is drawn toward its usual value, which matters only where the records are weak.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from obspy_strain.core.arrays import Floats
from obspy_strain.inversion.mechanism.centroid.centroid_limits import Limits
from obspy_strain.inversion.mechanism.centroid.normal_equations import (
    add_prior,
    eliminated,
    hold,
    restored,
)
from obspy_strain.inversion.mechanism.centroid.shapes import Shape
from obspy_strain.inversion.mechanism.centroid.trials import Responses, Trials

_CYCLES = 2  # kept at each depth: half a period away, the opposite tensor may fit nearly as well
_HOPELESS = 100.0  # chi-square above the best, beyond which a second cycle is dropped
_DURATION_SPREAD = 2.0  # of its square, over the square of the natural one


@dataclass(frozen=True)
class Alignment:
    """The search at given depths, for records with given `weights`."""

    responses: Responses
    shape: Shape
    limits: Limits
    weights: Floats

    def table(self, depths: Floats) -> Floats:
        """`Responses.lagged`, every half sample."""
        whole = self.responses.lagged(depths, self.limits.duration, self.weights)
        count = whole.shape[2]
        return np.asarray(
            CubicSpline(np.arange(count), whole, axis=2)(np.arange(2 * count - 1) / 2)
        )

    def scanned(self, depths: Floats, table: Floats) -> Trials:
        """The best delays of a `table`, for the best cycles at each depth."""
        limits, responses = self.limits, self.responses
        delta, reach = responses.matched.delta, responses.reach
        lags = np.arange(-2 * reach, 2 * reach + 1) * delta / 2
        times = np.flatnonzero(np.abs(lags) <= limits.max_time)
        most = int(2 * limits.max_shift / delta)
        steps = np.arange(-most, most + 1)
        costs = (steps * delta / 2 / limits.shift_spreads[:, None]) ** 2

        depth, time = (index.ravel() for index in np.indices((len(depths), len(times))))
        stations = np.arange(len(responses.codes))
        chosen = np.full((len(depth), len(stations)), most)
        for last in (False, False, True) if most else (True,):
            at = times[time, None] + steps[chosen]
            products = table[depth[:, None], stations, at].sum(axis=1)
            tensor, level = self.shape.solve(products, rough=True)
            if not last:
                misfits = _at_each_lag(table, tensor.reshape(len(depths), len(times), -1))
                near = (times[:, None] + steps)[None, :, None]
                misfits = np.take_along_axis(misfits, near, -1) + costs
                chosen = misfits.argmin(axis=-1).reshape(chosen.shape)
        level += costs[stations, chosen].sum(axis=1)
        level += ((lags[times[time]] - limits.duration / 2) / limits.time_spread) ** 2
        durations = np.full(len(depth), limits.duration)
        shifts = np.repeat(steps[chosen][..., None] * delta / 2, 2, axis=2)
        trials = Trials(depths[depth], lags[times[time]], shifts, durations, tensor, level)
        return trials.take(_lowest_troughs(level.reshape(len(depths), -1)))

    def settled(self, trials: Trials, steps: int = 3) -> Trials:
        """The trials after so many steps, less the second cycles that have no chance."""
        limits, most = self.limits, self.responses.matched.delta
        for _ in range(steps):
            by_station = self.by_station(trials, bounded=True)
            step, level = self.solved(
                self.together(eliminated(by_station).sum(axis=1), trials, True)
            )
            rest = np.broadcast_to(step[:, None], (*by_station.shape[:2], step.shape[1]))
            shifts = trials.shifts + np.clip(restored(by_station, rest)[..., :2], -most, most)
            time = trials.time + np.clip(step[:, 0], -most, most)
            trials = Trials(
                trials.depth,
                np.clip(time, -limits.max_time, limits.max_time),
                np.clip(shifts, -limits.max_shift, limits.max_shift),
                np.sqrt(np.clip(trials.duration**2 + step[:, 1], 0, limits.max_duration**2)),
                step[:, 2:],
                level,
            )
        return _pruned(trials, most)

    def by_station(self, trials: Trials, bounded: bool = False) -> Floats:
        """The linear problems around each trial, shaped (trials, stations, columns, columns).

        The unknowns are changes of the station's two shifts, of the centroid time and of the square
        of the duration, and then the tensor itself. If `bounded`, those at their limits stay there.
        """
        matched, limits = self.responses.matched, self.limits
        data = np.broadcast_to(matched.data, (len(trials.depth), 1, len(matched.data)))
        columns = np.concatenate([self.responses.columns(trials), data], 1) * self.weights
        station = self.responses.station[matched.gauge]
        parts = (columns[..., station == index] for index in range(len(self.responses.codes)))
        products = np.stack([part @ np.swapaxes(part, 1, 2) for part in parts], 1)
        love, others = np.moveaxis(trials.shifts, 2, 0)
        add_prior(products, [0, 1], others, limits.shift_spreads)
        add_prior(products, [1, -1], love - others, limits.love_spreads)
        for column, shifts in enumerate((love, others)):
            outward = _downhill(products, column, trials.tensor[:, None]) * shifts >= 0
            stuck = (np.abs(shifts) >= limits.max_shift) & outward
            hold(products, column, stuck & (bounded or not limits.max_shift))
        return products

    def together(self, summed: Floats, trials: Trials, bounded: bool = False) -> Floats:
        """The stations' problems without their shifts, summed, with what is usual added."""
        limits, products = self.limits, summed.copy()
        add_prior(products, [1], trials.time - limits.duration / 2, limits.time_spread)
        if limits.duration:
            natural = limits.duration**2
            add_prior(products, [0, 1], trials.duration**2 - natural, _DURATION_SPREAD * natural)
        products[..., -1, -1] += limits.depth_cost(trials.depth)
        late, longer = (_downhill(products, column, trials.tensor) for column in (0, 1))
        stuck = (np.abs(trials.time) >= limits.max_time) & (late * trials.time >= 0)
        hold(products, 0, stuck & (bounded or not limits.max_time))
        stuck = np.where(longer > 0, trials.duration >= limits.max_duration, trials.duration == 0)
        hold(products, 1, (stuck & bounded) | (not limits.duration))
        return products

    def solved(self, products: Floats) -> tuple[Floats, Floats]:
        """The unknowns of problems from `together`, and their chi-square."""
        tensor, level = self.shape.solve(eliminated(products))
        return restored(products, tensor), level

    def at_depths(self, trial: Trials, depths: Floats) -> Trials:
        """One trial, moved to each of these depths and settled there."""
        return self.settled(replace(trial.take([0] * len(depths)), depth=depths), 2)


def _at_each_lag(table: Floats, tensors: Floats) -> Floats:
    """Each station's chi-square, shaped (depths, tensors at that depth, stations, lags)."""
    full = np.concatenate([tensors, -np.ones_like(tensors[..., :1])], -1)
    outer = (full[..., :, None] * full[..., None, :]).reshape(*full.shape[:2], -1)
    flat = table.reshape(len(table), -1, outer.shape[-1])
    return (outer @ np.swapaxes(flat, 1, 2)).reshape(*full.shape[:2], *table.shape[1:3])


def _downhill(products: Floats, column: int, tensor: Floats) -> Floats:
    """Positive where chi-square falls as the unknown in this column grows."""
    size = tensor.shape[-1]
    return products[..., column, -1] - np.sum(products[..., column, -1 - size : -1] * tensor, -1)


def _lowest_troughs(levels: Floats) -> np.ndarray:
    """Flat indices of the lowest local minima in each row."""
    padded = np.pad(levels, ((0, 0), (1, 1)), constant_values=np.inf)
    troughs = np.where((levels <= padded[:, :-2]) & (levels < padded[:, 2:]), levels, np.inf)
    lowest = np.argsort(troughs, axis=1)[:, :_CYCLES]
    flat = (lowest + levels.shape[1] * np.arange(len(levels))[:, None]).ravel()
    return np.asarray(flat[np.isfinite(troughs.ravel()[flat])])


def _pruned(trials: Trials, apart: float) -> Trials:
    """Each depth's best trial, and others there that are `apart` s from it and fit well."""
    trials = trials.ranked()
    _, first, same = np.unique(trials.depth, return_index=True, return_inverse=True)
    keep = np.abs(trials.time - trials.time[first[same]]) > apart
    keep &= trials.chi_square < trials.chi_square[0] + _HOPELESS
    keep[first] = True
    return trials.take(keep)
