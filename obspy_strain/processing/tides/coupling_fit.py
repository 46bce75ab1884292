"""The coupling that takes the predicted tide of the rock to the tide that the gauges show.

The prediction has errors of its own, and they are the same for all gauges. They are part of the
covariance, and are raised until the misfit is no larger than the errors allow.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from obspy_strain.core.arrays import Floats

_WIDEST = 30.0  # no coupling lies further than this from that of a gauge without a borehole
_RAISED = np.geomspace(1, 100, 25)


class Tides(NamedTuple):
    """Real and imaginary parts of each constituent, in turn, along the axes of that length."""

    observed: Floats  # (gauges, parts)
    covariances: Floats  # (gauges, parts, parts)
    predicted: Floats  # (parts, 3): areal, gamma1 and gamma2
    errors: Floats  # (parts,), of each of the three predicted strains


class CouplingFit(NamedTuple):
    """The factors of the patterns and the coupling that they add up to, with their covariances."""

    factors: Floats
    factor_covariance: Floats
    coupling: Floats
    covariance: Floats
    raised: float  # the factor by which the errors had to be raised


def free_patterns(count: int) -> Floats:
    """Each element of the coupling of so many gauges, as an unknown of its own."""
    return np.eye(3 * count).reshape(-1, count, 3)


def isotropic_patterns(nominal: Floats) -> Floats:
    """The parts of a coupling that go with C, D cos 2t and D sin 2t.

    C and D amplify areal strain and shear, and t turns every gauge clockwise.
    """
    areal, gamma1, gamma2 = nominal.T
    zero = np.zeros(len(nominal))
    return np.transpose(
        [[areal, zero, zero], [zero, gamma1, gamma2], [zero, gamma2, -gamma1]], (0, 2, 1)
    )


def _design(tides: Tides, patterns: Floats) -> tuple[Floats, Floats, Floats]:
    """What each pattern adds to the observed values; those values; their covariance."""
    design = np.einsum("kgs,ps->gpk", patterns, tides.predicted).reshape(-1, len(patterns))
    values, own = tides.observed.ravel(), linalg.block_diag(*tides.covariances)
    return design, values, own + (1e-5 * np.abs(values).max()) ** 2 * np.eye(len(values))


def error_factor(tides: Tides, coupling: Floats, least: float) -> float:
    """The factor on `tides.errors`, `least` or more, that the misfit of a free coupling suggests.

    An ocean load turns the phases in a way that no coupling can. Before the tides are seen the
    errors are expected as they are, give or take a factor of e.
    """
    design, values, own = _design(tides, free_patterns(len(coupling)))
    unexplained = linalg.null_space(design.T)
    shared = np.kron(coupling @ coupling.T, np.diag(tides.errors**2))
    misfit, shares = values @ unexplained, np.geomspace(least, 10, 25)
    odds = -(np.log(shares) ** 2) / 2
    for number, share in enumerate(shares):
        covariance = unexplained.T @ (own + share**2 * shared) @ unexplained
        odds[number] -= misfit @ np.linalg.solve(covariance, misfit) / 2
        odds[number] -= np.linalg.slogdet(covariance)[1] / 2
    return float(np.average(shares**2, weights=np.exp(odds - odds.max())) ** 0.5)


def fit_coupling(tides: Tides, patterns: Floats, start: Floats, exact: bool) -> CouplingFit:
    """By generalised least squares, from the factors `start`.

    `exact` says that the patterns can describe the real coupling. If not, the misfit is put down
    to each gauge alone.
    """
    design, values, own = _design(tides, patterns)
    freedom = len(values) - np.linalg.matrix_rank(design)

    def solved(covariance: Floats) -> tuple[Floats, Floats, float]:
        root = linalg.cholesky(covariance, lower=True)
        rows, left = (
            linalg.solve_triangular(root, x, lower=True) for x in (design, values - design @ start)
        )
        spread = np.linalg.inv(rows.T @ rows + np.eye(len(start)) / _WIDEST**2)
        change = spread @ rows.T @ left
        return start + change, spread, float(np.sum((left - rows @ change) ** 2))

    coupling = np.tensordot(solved(own)[0], patterns, 1)
    shared = np.kron(coupling @ coupling.T, np.diag(tides.errors**2))
    apart = np.diag(np.maximum(shared.diagonal(), own.diagonal()))
    # Three strains cannot explain how a fourth gauge differs, so its noise must rise as well.
    doubt = shared + own if exact else apart
    for factor in _RAISED:
        factors, spread, misfit = solved(own + shared + (factor**2 - 1) * doubt)
        if not freedom or misfit <= freedom:
            break
    flat = patterns.reshape(len(patterns), -1)
    coupling = np.tensordot(factors, patterns, 1)
    return CouplingFit(factors, spread, coupling, flat.T @ spread @ flat, float(factor))


def orientation(fit: CouplingFit) -> tuple[float, float]:
    """The turn in degrees of a fit to `isotropic_patterns`, and its standard deviation."""
    _, along, across = fit.factors
    slope = np.array([0, -across, along]) / (along**2 + across**2)
    doubt = np.sqrt(slope @ fit.factor_covariance @ slope)
    return float(np.degrees(np.arctan2(across, along)) / 2), min(float(np.degrees(doubt) / 2), 90.0)
