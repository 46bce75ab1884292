"""The regression of a record on tidal constituents and air pressure.

It is made on the differences between half-hourly means. There a drift is a constant, a step is
one or two outliers, a gap is a missing row, and the red noise of strainmeters is nearly white.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError
from obspy_strain.processing.tides.constituents import Wave
from obspy_strain.processing.tides.robust import coloured_covariance, robust_fit
from obspy_strain.records.samples import Clock, block_means

_BLOCK, _FEWEST_BLOCKS = 1800.0, 100  # s; a shorter record gets shorter blocks
_DRIFT_SPAN, _DRIFT_TERMS = 10 * 86400.0, 6  # s of record for each term of the drift; the most
_LEAST_INDEPENDENT = 0.1  # the share of a constituent that the other columns may not explain
_ROWS_PER_UNKNOWN = 3
_PREDICTION_STEP = 30.0  # s; a straight line over it misses a tide by 2e-6


class Solution(NamedTuple):
    """Amplitudes c, for which the tide is the real part of conj(c) times a wave's phasor."""

    waves: list[Wave]
    amplitudes: Complexes
    covariances: Floats  # (waves, 2, 2), of the real and imaginary parts
    pressure: tuple[float, float] | None  # the coefficient and its standard deviation
    rejected: float  # the share of rows without weight


def separable(waves: Sequence[Wave], span: float, delta: float, rayleigh: float) -> list[Wave]:
    """Those that gain `rayleigh` cycles in `span` s on the drift and on every larger one."""
    kept: list[Wave] = []
    for wave in waves:
        # The last rival is its own alias.
        rivals = [0.0, *(other.frequency for other in kept), 1 / delta - wave.frequency]
        nearest = min(abs(wave.frequency - rival) for rival in rivals)
        if wave.frequency < 0.5 / delta and nearest * span >= rayleigh:
            kept.append(wave)
    return kept


def _independent(fixed: Floats, pairs: list[Floats]) -> list[int]:
    """The numbers of the pairs of columns that gaps have not made look like earlier ones."""
    design = np.column_stack([fixed, *pairs])
    gram = design.T @ design
    used, kept = list(range(fixed.shape[1])), []
    for number in range(len(pairs)):
        new = [fixed.shape[1] + 2 * number, fixed.shape[1] + 2 * number + 1]
        own, cross = gram[np.ix_(new, new)], gram[np.ix_(used, new)]
        left = own - cross.T @ np.linalg.lstsq(gram[np.ix_(used, used)], cross, rcond=None)[0]
        enough_rows = len(design) >= _ROWS_PER_UNKNOWN * (len(used) + 2)
        if enough_rows and np.linalg.eigvalsh(left)[0] > _LEAST_INDEPENDENT * np.trace(own) / 2:
            used += new
            kept.append(number)
    return kept


def _rates(means: Floats, times: Floats) -> Floats:
    """Differences along the first axis, scaled so that those of a random walk are alike."""
    return (np.diff(means, axis=0).T / np.sqrt(np.diff(times))).T


def _wave_columns(wave: Wave, times: Floats, spread: Floats, nodal: bool) -> Floats:
    # The mean of a sinusoid over a block, from the variance of the times in it.
    gain = np.sinc(wave.frequency * np.sqrt(12 * spread))
    phasor = gain * wave.phasor(times, nodal)
    return _rates(np.column_stack([phasor.real, phasor.imag]), times)


def _drift_columns(times: Floats, waves: Sequence[Wave]) -> Floats:
    span = times[-1] - times[0]
    slowest = max([_DRIFT_SPAN, *(2 / wave.frequency for wave in waves)])
    terms = min(1 + int(span / slowest), _DRIFT_TERMS)
    powers = np.polynomial.legendre.legvander(2 * (times - times[0]) / span - 1, terms)
    return _rates(powers[:, 1:], times)


def solve(
    samples: Floats, clock: Clock, pressure: Floats | None, waves: Sequence[Wave], nodal: bool
) -> Solution:
    """Fit samples to the waves and the pressure, which must be NaN where the samples are."""
    if (count := int(np.count_nonzero(~np.isnan(samples)))) < 4 * _ROWS_PER_UNKNOWN:
        raise InputError(f"{count} samples are too few to fit; give a longer record")
    width = max(1, min(round(_BLOCK / clock.delta), count // _FEWEST_BLOCKS))
    means, places, spread = block_means(samples, width)
    centres, spread = clock.start + places * clock.delta, spread * clock.delta**2
    fixed = _drift_columns(centres, waves)
    pairs = [_wave_columns(wave, centres, spread, nodal) for wave in waves]
    kept = _independent(fixed, pairs)
    columns = [*(pairs[number] for number in kept), fixed]
    if pressure is not None:
        columns.append(_rates(block_means(pressure, width)[0], centres))
    design, values = np.column_stack(columns), _rates(means, centres)
    design /= (sizes := np.linalg.norm(design, axis=0))
    coefficients, weights = robust_fit(design, values)
    covariance = coloured_covariance(design, values - design @ coefficients, weights)
    coefficients, covariance = coefficients / sizes, covariance / np.outer(sizes, sizes)
    starts = range(0, 2 * len(kept), 2)
    return Solution(
        [waves[number] for number in kept],
        np.array([complex(*coefficients[i : i + 2]) for i in starts]),
        np.array([covariance[i : i + 2, i : i + 2] for i in starts]),
        None if pressure is None else (float(coefficients[-1]), float(covariance[-1, -1] ** 0.5)),
        float(np.mean(weights == 0)),
    )


def predict(solution: Solution, times: Floats, nodal: bool) -> Floats:
    """The fitted tide at evenly spaced times."""
    stride = max(1, int(_PREDICTION_STEP / (times[1] - times[0]))) if len(times) > 1 else 1
    knots = np.append(times[:-1:stride], times[-1])
    tide = np.zeros(len(knots))
    for wave, amplitude in zip(solution.waves, solution.amplitudes, strict=True):
        tide += (amplitude.conjugate() * wave.phasor(knots, nodal)).real
    return np.interp(times, knots, tide)
