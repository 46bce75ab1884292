"""How much each record counts in a search for the centroid.

A wrong crust changes a record in proportion to its size, so each station starts with one vote.
The size is the one expected at its distance, not the one recorded: a record with a wrong gain
must not set its own weight. Gauges and frequencies then lose weight as their residual grows.
"""

import math
from dataclasses import dataclass

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.inversion.fitting.matching import Matched
from obspy_strain.inversion.fitting.noise import instrument_groups, leverage_of, noise_variances

_FLOOR = 10.0  # times `model_error`: how far a wrong crust usually changes a waveform
_FIRST_SCALE = 400.0  # chi-square of a model that explains nothing, until the noise is known


def power_of(matched: Matched, vector: Floats) -> Floats:
    """Each gauge's sum of squares."""
    return np.asarray(np.bincount(matched.gauge, vector**2), float)


def typical_power(matched: Matched, design: Floats) -> Floats:
    """Each gauge's sum of squares for 1 N m, as a mean over mechanisms and over its station."""
    group = instrument_groups(matched)
    each = np.bincount(matched.gauge, np.mean(design**2, axis=0))
    typical = np.bincount(group, each)[group] / np.bincount(group)[group]
    # A station that no wave reaches in its window must not get an infinite weight.
    return np.asarray(np.where(typical > 0, typical, typical.max()))


def rough_moment(matched: Matched, typical: Floats, given: Floats) -> float:
    """The moment in N m that the sizes of the records suggest, whatever their shapes."""
    return float(np.sqrt(np.median((power_of(matched, matched.data) / typical)[given > 0])))


def expected_power(matched: Matched, typical: Floats, model: Floats) -> Floats:
    """`typical_power`, scaled to the synthetics of a fit."""
    return typical * float(np.mean(power_of(matched, model) / typical))


def first_weights(matched: Matched, expected: Floats, given: Floats) -> Floats:
    """Weights for ``matched.data``, before there is a residual."""
    power = np.maximum(power_of(matched, matched.data), expected)
    return np.asarray(np.sqrt(_FIRST_SCALE * given / given.sum() / power)[matched.gauge])


@dataclass(frozen=True)
class Weighting:
    """Weights, and the variances that they leave along each direction that a fit can take.

    `noise` is what the residual shows, and `model` what `model_error` assumes on top of it.
    `evident` is the fraction of that error, 0 to 1, of which the residual shows signs.
    """

    weights: Floats
    noise: float
    model: float
    evident: float

    @classmethod
    def of(
        cls,
        matched: Matched,
        design: Floats,
        tensor: Floats,
        previous: Floats,
        expected: Floats,
        given: Floats,
        model_error: float,
    ) -> "Weighting":
        """From a fit of `design` (basis, data) with the `previous` weights."""
        model = tensor @ design
        residual = matched.data - model
        noise = noise_variances(matched, residual, leverage_of((design * previous).T))
        floor = (_FLOOR * model_error) ** 2 * expected / power_of(matched, matched.gain)
        weights = np.sqrt(given[matched.gauge] / (noise / matched.gain**2 + floor[matched.gauge]))
        leverage = leverage_of((design * weights).T)
        seen, signal, left = leverage.sum(), model * weights, residual * weights
        bunched, power = _beneath_signal(matched, signal, left), signal @ signal
        level = bunched * leverage @ (noise * weights**2) / seen
        # A crust that is off by some fraction leaves a misfit of about that fraction.
        of_crust = (1 - 1 / bunched) * (left @ left) / power
        evident = math.sqrt(min(float(of_crust) / model_error, 1)) if model_error else 0.0
        return cls(weights, level, model_error**2 * power / seen, evident)

    @property
    def for_estimate(self) -> Floats:
        """Weights under which a clean record overrules what is usual."""
        return self.weights / np.sqrt(self.noise + self.evident**2 * self.model)

    @property
    def for_errors(self) -> Floats:
        """Weights under which chi-square gives the intervals."""
        return self.weights / np.sqrt(self.noise + self.model)


def _beneath_signal(matched: Matched, signal: Floats, residual: Floats) -> float:
    """By how much more power the residual has where the waves are than it has on average.

    A spectrum takes noise to be spread over the window, but a wrong crust puts it under the waves.
    """
    pairs = zip(matched.waveforms(signal), matched.waveforms(residual), strict=True)
    sums = [(wave**2 @ left**2, wave @ wave * np.mean(left**2)) for wave, left in pairs]
    beneath, spread = np.sum(sums, axis=0)
    return float(max(beneath / spread, 1.0)) if spread else 1.0
