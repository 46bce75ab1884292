"""The errors of a tensor whose centroid was searched for. They have three sources.

- Noise, and the trade-off with the centroid: every depth and cycle counts by how well it fits.
- Whatever makes the stations disagree, which shows when each is left out in turn (the jackknife).
- A crust that is wrong for all stations alike, which no residual shows. If wave speeds are off by
  a fraction e, the moment is off by about 3 e, depths by 2 e, and times and the shape by e.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.inversion.fitting.matching import Span
from obspy_strain.inversion.mechanism.centroid.alignment import Alignment
from obspy_strain.inversion.mechanism.centroid.centroid_limits import Limits
from obspy_strain.inversion.mechanism.centroid.centroid_search import depth_profile
from obspy_strain.inversion.mechanism.centroid.normal_equations import (
    eliminated,
    factored,
    inverse,
)
from obspy_strain.inversion.mechanism.centroid.shapes import AnyTensor
from obspy_strain.inversion.mechanism.centroid.trials import Trials

LIKELY, POSSIBLE = 1.96, 3.29  # standard deviations: 95% and 99.9%
_MOMENT = 3.0  # far-field waves grow as the inverse cube of their speed
_WELL = 0.6  # of the moment: the most error of a tensor that is taken to be Gaussian
_FEWEST = 3  # stations for a jackknife


@dataclass(frozen=True)
class Errors:
    """What the trials allow. Tensors are in the basis of the search, depths in m and times in s.

    `tensors`, `covariances` and `odds` are those of each trial, and `common` is the covariance
    that all have in addition. `scale` is the error of the moment's logarithm that a wrong crust
    adds. `products` are the trials' problems for the tensor alone.
    """

    tensors: Floats
    covariances: Floats
    odds: Floats
    common: Floats
    scale: float
    products: Floats
    depth_interval: Span
    depth_resolved: bool
    time_uncertainty: float

    def covariance(self, tensor: Floats) -> Floats:
        """About this tensor."""
        return self._of_shape(tensor) + self.scale**2 * np.outer(tensor, tensor)

    def _of_shape(self, tensor: Floats) -> Floats:
        return _mixed(self.odds, self.tensors - tensor, self.covariances) + self.common

    def problems(self) -> tuple[Floats, Floats, Floats]:
        """The `factored` problems that hold all errors but that of `scale`.

        Records that see the whole tensor well make one. Otherwise each trial keeps its own, since
        what is unseen changes with depth.
        """
        matrix, target, rest = factored(self.products)
        tensor = self.tensors[0]
        covariance = self._of_shape(tensor)
        if matrix[0].any(axis=1).all() and np.trace(covariance) < _WELL**2 * tensor @ tensor:
            whitening = np.linalg.inv(np.linalg.cholesky(covariance))[None]
            return whitening, whitening @ tensor, np.zeros(1)
        spread = np.eye(len(self.common)) + matrix @ self.common @ np.swapaxes(matrix, 1, 2)
        looser = np.linalg.inv(np.linalg.cholesky(spread))
        return looser @ matrix, (looser @ target[..., None])[..., 0], rest

    def samples(self, count: int) -> Floats:
        """Tensors drawn from the distribution, the same ones every time."""
        random = np.random.default_rng(0)
        values, vectors = np.linalg.eigh(self.covariances + self.common)
        roots = vectors * np.sqrt(np.maximum(values, 0))[:, None]
        drawn = random.choice(len(self.odds), count, p=self.odds)
        steps = random.normal(size=(count, len(self.common), 1))
        tensors = self.tensors[drawn] + (roots[drawn] @ steps)[..., 0]
        return np.asarray(tensors * random.lognormal(0, self.scale, (count, 1)))


def errors_of(
    alignment: Alignment, trials: Trials, model_error: float, crust_delay: float
) -> Errors:
    """For trials of which the first is the estimate; `crust_delay` (s) is common to all paths."""
    best, linear = trials.tensor[0], replace(alignment, shape=AnyTensor(alignment.shape.basis))
    by_station = eliminated(alignment.by_station(trials))
    summed = by_station.sum(axis=1)
    scatter: Floats = np.zeros((len(best) + 2,) * 2)
    if len(voting := np.flatnonzero(by_station[0, :, 2:-1, 2:-1].any(axis=(1, 2)))) >= _FEWEST:
        scatter = _jackknife(linear, trials, by_station[:, voting], model_error)
        formal = _spread(linear, trials, summed)[2:, 2:]
        excess = np.trace(inverse(formal) @ scatter[2:, 2:]) / np.trace(inverse(formal) @ formal)
        summed = summed / max(excess, 1)
    spread = _spread(linear, trials, summed)
    values, vectors = np.linalg.eigh((scatter - spread)[2:, 2:])
    common = (vectors * np.maximum(values, 0)) @ vectors.T
    common += model_error**2 * (best @ best) * np.eye(len(best))

    products = alignment.together(summed, trials)
    unknowns, levels = linear.solved(products)[0], alignment.solved(products)[1]
    of_tensor = eliminated(products)
    covariances, depth = inverse(of_tensor[:, :-1, :-1]), float(trials.depth[0])
    inflated = _inflated(unknowns[:, 2:], covariances)
    of_tensor[:, -1, -1] += inflated
    levels += _lowered(alignment.limits, trials, levels, model_error) + inflated
    odds = _odds(trials.depth, levels)
    low, high = _widened(_extent(trials.depth, levels), depth, scatter[0, 0])
    alone = _extent(trials.depth, levels - alignment.limits.depth_cost(trials.depth))
    alone = _widened(alone, depth, scatter[0, 0])
    time = max(spread[1, 1], scatter[1, 1]) + crust_delay**2
    return Errors(
        unknowns[:, 2:],
        covariances,
        odds,
        common,
        _MOMENT * model_error,
        of_tensor,
        (max(low, 0.0), high) if np.ptp(trials.depth) else (depth, depth),
        (alone[1] - alone[0]) / 2 < 10e3 + 0.1 * depth and alone[1] < trials.depth.max(),
        math.sqrt(time) if alignment.limits.max_time else 0.0,
    )


def _lowered(limits: Limits, trials: Trials, levels: Floats, model_error: float) -> Floats:
    """What the crust's error takes off each trial's chi-square, cycle by cycle."""
    lowered, alike = 0 * levels, trials.tensor @ trials.tensor[0] > 0
    for cycle in (alike, ~alike) if not alike.all() else (alike,):
        depths = trials.depth[cycle]
        distinct, lowest = depth_profile(depths, levels[cycle])
        less = limits.blurred(distinct, lowest, model_error, distinct) - lowest
        lowered[cycle] = less[np.searchsorted(distinct, depths)]
    return lowered


def _inflated(tensors: Floats, covariances: Floats) -> Floats:
    """What counts against trials that fit only with a far larger tensor than the first.

    Near the surface two elements radiate almost nothing, so they can be made as large as needed.
    But of all tensors of that size, very few are so nearly silent.
    """
    sizes = np.sum(tensors**2, axis=1) + np.trace(covariances, axis1=1, axis2=2)
    return np.asarray(3 * np.log(np.maximum(sizes / sizes[0], 1)))


def _odds(depths: Floats, levels: Floats) -> Floats:
    """The probability of each trial, along the last axis; each stands for a range of depths."""
    distinct, index = np.unique(depths, return_inverse=True)
    widths = np.gradient(distinct)[index] if len(distinct) > 1 else 1.0
    odds = widths * np.exp((levels.min(axis=-1, keepdims=True) - levels) / 2)
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))


def _mixed(odds: Floats, offsets: Floats, covariances: Floats) -> Floats:
    return np.tensordot(odds, covariances, 1) + (offsets.T * odds) @ offsets


def _outcomes(trials: Trials, unknowns: Floats) -> Floats:
    """Rows of depth, centroid time and tensor."""
    return np.column_stack([trials.depth, trials.time + unknowns[:, 0], unknowns[:, 2:]])


def _spread(linear: Alignment, trials: Trials, summed: Floats) -> Floats:
    """The covariance of the `_outcomes` that chi-square gives."""
    products = linear.together(summed, trials)
    unknowns, levels = linear.solved(products)
    outcomes, odds = _outcomes(trials, unknowns), _odds(trials.depth, levels)
    within = np.zeros((len(odds), outcomes.shape[1], outcomes.shape[1]))
    within[:, 2:, 2:] = inverse(eliminated(products)[:, :-1, :-1])
    # Eliminating the duration first leaves the time, which is then tied to the tensor alone.
    order = [1, 0, *range(2, products.shape[-1])]
    timed = eliminated(products[:, order][:, :, order], 1)
    ties = timed[:, 0, 1:-1] / timed[:, :1, 0]
    within[:, 1, 1] = 1 / timed[:, 0, 0] + np.einsum("ni,nij,nj->n", ties, within[:, 2:, 2:], ties)
    return _mixed(odds, outcomes - odds @ outcomes, within)


def _jackknife(linear: Alignment, trials: Trials, by_station: Floats, model_error: float) -> Floats:
    """The covariance of the `_outcomes`, from searches that each leave out one station."""
    # The opposite tensor, half a cycle away, keeps its own odds: a mean of the two means nothing.
    alike = trials.tensor @ trials.tensor[0] > 0
    trials, by_station = trials.take(alike), by_station[alike]
    count, stations = by_station.shape[:2]
    without = np.swapaxes(by_station.sum(axis=1, keepdims=True) - by_station, 0, 1)
    repeated = trials.take(np.tile(np.arange(count), stations))
    unknowns, levels = linear.solved(linear.together(np.concatenate(without), repeated))
    rows = levels.reshape(stations, count)
    odds = _odds(
        trials.depth, rows + [_lowered(linear.limits, trials, row, model_error) for row in rows]
    )
    means = np.einsum(
        "sn,sni->si", odds, _outcomes(repeated, unknowns).reshape(stations, count, -1)
    )
    return np.asarray(np.cov(means.T, bias=True) * (stations - 1))


def _extent(depths: Floats, levels: Floats) -> Span:
    """The shallowest and the deepest depth that fit at the 95% level."""
    depths, levels = depth_profile(depths, levels)
    deviations = np.sqrt(levels - levels.min())
    inside = np.flatnonzero(deviations <= LIKELY)
    top, bottom = inside[0], inside[-1]
    edges = ([top, max(top - 1, 0)], [bottom, min(bottom + 1, len(depths) - 1)])
    low, high = (float(np.interp(LIKELY, deviations[edge], depths[edge])) for edge in edges)
    return low, high


def _widened(extent: Span, depth: float, variance: float) -> Span:
    """An interval that reaches as far as the jackknife's `variance`."""
    above, below = (
        max(reach, LIKELY * math.sqrt(variance)) for reach in (depth - extent[0], extent[1] - depth)
    )
    return depth - above, depth + below
