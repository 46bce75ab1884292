"""The noise in a fit's residual, as a smooth spectrum, and the least squares that follows.

Strain noise is red and model errors are coloured, so each gauge's residual is fitted with power
laws in blocks of cosine coefficients. A window of a few filter periods holds few of these. The
variance is therefore averaged over all levels and slopes that the block allows, which widens
uncertainties as Student's t does.
"""

from dataclasses import dataclass

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.inversion.fitting.matching import MIN_FREEDOM, PASSBAND, Matched, check_freedom

FLOOR = 0.01  # of a record's root mean square: no Earth model is trusted more than this
_BLOCK = 24  # coefficients in the first block; each next one is half as long again
_SLOPES = np.linspace(-1, 3, 9)[:, None]  # of power against period


def leverage_of(design: Floats) -> Floats:
    """How much of each datum a least-squares fit absorbs; `design` is (data, unknowns)."""
    left, singular, _ = np.linalg.svd(design, full_matrices=False)
    return np.sum(left[:, singular > 1e-6 * singular[0]] ** 2, axis=1)


def noise_variances(matched: Matched, residual: Floats, leverage: Floats) -> Floats:
    """The variance of each element of ``matched.data``, from the residual of a fit."""
    free = (1 - leverage) * (1 - matched.baseline_leverage)
    variances = np.empty_like(residual)
    for index, name in enumerate(matched.ids):
        mine = matched.gauge == index
        gain, hertz = matched.gain[mine], matched.frequencies[mine]
        hertz = np.maximum(hertz, hertz[hertz > 0].min() / 2)
        check_freedom(name, gain, free[mine])
        passed = gain > PASSBAND
        power = (residual[mine] / gain) ** 2
        floor = FLOOR**2 * np.mean(matched.data[mine][passed] ** 2)
        smooth = floor + _spectrum(hertz[passed], power[passed], free[mine][passed])
        level = np.interp(hertz, hertz[passed], smooth)
        # Outside the band there may be waves that are far stronger and are not modelled.
        variances[mine] = np.where(passed, level, np.maximum(level, power)) * gain**2
    return variances


def _spectrum(hertz: Floats, power: Floats, free: Floats) -> Floats:
    edges, size = [0], float(_BLOCK)
    while len(power) - edges[-1] > 2 * size:
        edges.append(edges[-1] + int(size))
        size *= 1.5
    blocks = (np.split(values, edges[1:]) for values in (hertz, power, free))
    return np.concatenate([_power_law(*block) for block in zip(*blocks, strict=True)])


def _power_law(hertz: Floats, power: Floats, free: Floats) -> Floats:
    shapes, freedom = (hertz / hertz[0]) ** -_SLOPES, max(free.sum(), MIN_FREEDOM)
    total = np.sum(power / shapes, axis=1) + np.finfo(float).tiny
    log_odds = -(np.log(shapes) @ free + freedom * np.log(total)) / 2
    odds = np.exp(log_odds - log_odds.max())
    return (odds * total / (freedom - 2)) @ shapes / odds.sum()


def instrument_groups(matched: Matched) -> Integers:
    """For each gauge a number that it shares with those of its station that record alike."""
    keys = [
        (pair.station.code, pair.units, pair.instrument and pair.instrument.sensitivity)
        for pair in matched.pairs
    ]
    return np.array([keys.index(key) for key in keys])


def station_weights(matched: Matched) -> Floats:
    """Weights for ``matched.data`` that give each station, and each instrument there, one vote."""
    group = instrument_groups(matched)[matched.gauge]
    return 1 / np.sqrt(np.bincount(group, matched.data**2)[group])


@dataclass(frozen=True)
class LinearFit:
    """A least-squares fit of which `design` and `data` are weighted by the noise.

    The weights leave the filter in place, so each datum's noise is the filter's gain, at most 1.
    `model_variance` is what errors of the model add along each direction that the design spans.
    """

    design: Floats
    data: Floats
    solution: Floats
    covariance: Floats
    model_variance: float
    weights: Floats


def fit_linear(matched: Matched, design: Floats, model_error: float, given: Floats) -> LinearFit:
    """Fit the columns of `design` to the records, reweighting by the residual's spectrum.

    `model_error` is the fraction of the fitted signal that is due to a wrong model. No residual
    can show it, since the fit has absorbed it. `given` multiplies each gauge's squared residual.
    """
    wanted = np.sqrt(given)[matched.gauge]
    weights = wanted * station_weights(matched)
    for _ in range(3):
        weighted = design * weights[:, None]
        solution = np.linalg.pinv(weighted, 1e-6) @ (matched.data * weights)
        residual = matched.data - design @ solution
        noise = noise_variances(matched, residual, leverage_of(weighted))
        weights = wanted * matched.gain / np.sqrt(noise)
    weighted, data = design * weights[:, None], matched.data * weights
    inverse = np.linalg.pinv(weighted, 1e-6)
    solution, seen = inverse @ data, leverage_of(weighted).sum()
    extra = float(np.sum((model_error * weighted @ solution) ** 2) / seen)
    covariance = (inverse * (matched.gain**2 + extra)) @ inverse.T
    return LinearFit(weighted, data, solution, covariance, extra, weights)
