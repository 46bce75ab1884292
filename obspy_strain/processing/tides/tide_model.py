"""The regression of a record on the tide's wave groups, air pressure and other loads.

It is made on the differences between half-hourly means. There a drift is a constant, a step is
one or two outliers, a gap is a missing row, and the red noise of strainmeters is nearly white.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError
from obspy_strain.processing.tides.constituents import Wave
from obspy_strain.processing.tides.robust import WeightedRegression, noise_floor, robust_weights
from obspy_strain.processing.tides.wave_groups import WaveGroups
from obspy_strain.records.samples import Clock, block_means, robust_scatter

_BLOCK, _FEWEST_BLOCKS = 1800.0, 100  # s; a shorter record gets shorter blocks
_LONG = 120 * 86400.0  # s; a longer one gets blocks of twice the length
_DRIFT_SPAN, _DRIFT_PIECES = 2.5 * 86400.0, 30  # s of record for each piece of the drift; the most
_LEAST_INDEPENDENT = 0.1  # the share of a constituent that the other columns may not explain
_ROWS_PER_UNKNOWN = 3
# How far lines stray from their groups, as a share of the group's response: the values that are
# tried, and what is expected before the record is seen, give or take a factor of e. That is about
# how far N2 strays from M2 at the JMA's dilatometers.
_STRAYS, _USUAL_STRAY = np.geomspace(0.003, 3, 13), 0.15
# The lines that are too small for the table act as noise of this share of the tide. Without it the
# lesser lines of a record that has no other noise would stray far, to stand in for them.
_UNLISTED = 3e-3
_DECISIVE = 5.0  # the log of the odds at which a record is taken for bare sinusoids


class Blocks(NamedTuple):
    """A record's means over blocks of `width` samples, with their centres and lengths in s."""

    width: int
    means: Floats
    times: Floats
    lengths: Floats

    @classmethod
    def of(cls, samples: Floats, clock: Clock) -> "Blocks":
        """Those that hold any sample."""
        if (count := len(samples) - np.count_nonzero(np.isnan(samples))) < 4 * _ROWS_PER_UNKNOWN:
            raise InputError(f"{count} samples are too few to fit; give a longer record")
        length = _BLOCK * (2 if count * clock.delta > _LONG else 1)
        width = max(1, min(round(length / clock.delta), int(count) // _FEWEST_BLOCKS))
        means, places, spread = block_means(samples, width)
        lengths = np.sqrt(12 * spread).round(4) * clock.delta
        return cls(width, means, clock.start + places * clock.delta, lengths)

    def rates(self, means: Floats) -> Floats:
        """Differences along the first axis, scaled so that those of a random walk are alike."""
        return (np.diff(means, axis=0).T / np.sqrt(np.diff(self.times))).T


class Solution(NamedTuple):
    """The unknowns of the `WaveGroups`, the factors of the loads, and their covariances."""

    groups: WaveGroups
    responses: Complexes
    covariances: Floats  # (waves, 2, 2), of the real and imaginary parts
    factors: Floats
    factor_covariance: Floats
    rejected: float  # the share of rows without weight


def _drift_columns(blocks: Blocks, waves: Sequence[Wave]) -> Floats:
    """A spline that is too stiff for any of the waves; in a short record, a line."""
    times = blocks.times - blocks.times[0]
    spacing = max([_DRIFT_SPAN, *(2 / wave.frequency for wave in waves)])
    degree = min(1 + int(times[-1] / spacing), 3)
    pieces = int(np.clip(times[-1] / spacing - 1, 1, _DRIFT_PIECES))
    knots = np.pad(np.linspace(0, times[-1], pieces + 1), degree, "edge")
    columns = blocks.rates(BSpline.design_matrix(times, knots, degree).toarray()[:, 1:])
    return columns[:, columns.any(axis=0)]


def independent(waves: Sequence[Wave], blocks: Blocks) -> list[Wave]:
    """The waves that gaps have not made look like the drift or like earlier ones."""
    drift = _drift_columns(blocks, waves)
    angles = 2 * np.pi * np.outer(blocks.times - blocks.times[0], [w.frequency for w in waves])
    design = np.column_stack([drift, blocks.rates(np.exp(1j * angles).view(float))])
    gram = design.T @ design
    used, kept = list(range(drift.shape[1])), []
    for number, wave in enumerate(waves):
        new = [drift.shape[1] + 2 * number, drift.shape[1] + 2 * number + 1]
        own, cross = gram[np.ix_(new, new)], gram[np.ix_(used, new)]
        left = own - cross.T @ np.linalg.lstsq(gram[np.ix_(used, used)], cross, rcond=None)[0]
        enough_rows = len(design) >= _ROWS_PER_UNKNOWN * (len(used) + 2)
        if enough_rows and np.linalg.eigvalsh(left)[0] > _LEAST_INDEPENDENT * np.trace(own) / 2:
            used += new
            kept.append(wave)
    return kept


class _Equations:
    """The rates of a record, and those of the tide and the other columns, scaled to unit size."""

    def __init__(self, blocks: Blocks, groups: WaveGroups, others: Floats) -> None:
        tide = np.ascontiguousarray(groups.columns(blocks.times, blocks.lengths).conj())
        complete = ~np.isnan(others).any(axis=1)
        self.groups, self.values = groups, blocks.rates(blocks.means)[complete]
        self.design = np.column_stack([blocks.rates(tide.view(float)), others])[complete]
        self.free, self.tidal = 2 * len(groups.waves), 2 * tide.shape[1]
        if len(self.values) < 2 * (self.free + others.shape[1]):
            raise InputError("the record is too short for so many lags; give shorter ones")
        self.sizes = np.linalg.norm(self.design, axis=0)
        self.sizes[self.sizes == 0] = 1
        self.design /= self.sizes
        self.floor = noise_floor(self.values)
        self.least_noise = max(self.floor, _UNLISTED * robust_scatter(self.values))

    def responses(self, coefficients: Floats) -> Complexes:
        return (coefficients / self.sizes)[: self.tidal].view(complex)

    def spreads(self, responses: Complexes, stray: float) -> Floats:
        spreads = self.groups.spreads(responses[: len(self.groups.waves)], stray)
        result, straying = np.full(len(self.sizes), np.inf), slice(self.free, self.tidal)
        result[straying] = np.repeat(spreads, 2) * self.sizes[straying]
        return np.maximum(result, 1e-6 * self.floor)

    def noise(self, regression: WeightedRegression, spectrum: Floats) -> float:
        return max(regression.level(spectrum, slice(self.free)), self.least_noise)


def solve(blocks: Blocks, groups: WaveGroups, loads: Floats) -> Solution:
    """Fit the means to the groups and to the columns of `loads`, whose NaN rows are passed over."""
    others = np.column_stack([_drift_columns(blocks, groups.waves), blocks.rates(loads)])
    system = _Equations(blocks, groups, others)
    # At first the whole record is taken for tide, and the lines may stray far.
    whole = max(robust_scatter(system.values), system.floor) * len(system.values) ** 0.5
    whole /= np.linalg.norm(system.sizes[: system.free])
    spreads = system.spreads(np.full(len(groups.waves), whole), 0.3)
    weights, noise = robust_weights(system.design, system.values, spreads, system.least_noise)
    regression = WeightedRegression(system.design, system.values, weights)
    noise = system.noise(regression, regression.noise_spectrum(spreads, noise))
    for _ in range(2):
        responses = system.responses(regression.solve(spreads, noise))
        odds = -(np.log(_STRAYS / _USUAL_STRAY) ** 2) / 2
        odds += [regression.log_evidence(system.spreads(responses, s), noise) for s in _STRAYS]
        stray = np.average(_STRAYS**2, weights=np.exp(odds - odds.max())) ** 0.5
        spreads = system.spreads(responses, stray)
        noise = system.noise(regression, spectrum := regression.noise_spectrum(spreads, noise))

    bare = _Equations(blocks, groups.alone(), others)
    plain = WeightedRegression(bare.design, bare.values, weights)
    unbounded = np.full(len(bare.sizes), np.inf)
    if plain.log_evidence(unbounded, noise) > regression.log_evidence(spreads, noise) + _DECISIVE:
        system, regression, spreads = bare, plain, unbounded
        spectrum = regression.noise_spectrum(spreads, noise)

    coefficients, sizes = regression.solve(spreads, noise), system.sizes
    covariance = regression.covariance(spreads, noise, spectrum) / np.outer(sizes, sizes)
    last = slice(len(sizes) - loads.shape[1], None)
    return Solution(
        system.groups,
        system.responses(coefficients),
        np.array([covariance[i : i + 2, i : i + 2] for i in range(0, system.free, 2)]),
        (coefficients / sizes)[last],
        covariance[last, last],
        float(np.mean(weights == 0)),
    )
