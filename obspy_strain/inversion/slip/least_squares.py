"""Damped, smoothed and non-negative least squares for the moments of subfaults (eq. 2)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.subfaults import fault_axes
from obspy_strain.core.units import within

_LEAST_DAMPING = 1e-6  # keeps the normal equations positive definite in double precision


def neighbours(fault: FiniteFault) -> list[tuple[int, int]]:
    """Pairs of subfaults that share most of an edge, or nearly so."""
    centres, (length, width) = (
        fault.values("north", "east", "depth").T,
        fault.values("length", "width"),
    )
    pairs = []
    for i, part in enumerate(fault.subfaults):
        apart = centres[:i] - centres[i]
        along = apart @ fault_axes(part.strike, part.dip)[0]
        across = np.sqrt(np.maximum((apart**2).sum(axis=1) - along**2, 0))
        steps = 2 * np.abs([along / (length[:i] + length[i]), across / (width[:i] + width[i])])
        touching = (steps.max(axis=0) < 1.25) & (steps.min(axis=0) < 0.5)
        pairs += [(int(j), i) for j in np.flatnonzero(touching)]
    return pairs


@dataclass(frozen=True)
class Solver:
    """Minimises ``|G m - d|**2 + g**2 m.P.m``, g being the root-mean-square column norm of G."""

    penalty: Floats  # P
    non_negative: bool

    @classmethod
    def of(
        cls, fault: FiniteFault, damping: float, smoothing: float, non_negative: bool
    ) -> "Solver":
        """Damping acts on moments, and smoothing on steps in moment per area between neighbours."""
        damping = max(within("damping", damping, 0, 1e3), _LEAST_DAMPING)
        penalty = damping**2 * np.eye(len(fault.subfaults))
        if within("smoothing", smoothing, 0, 1e3):
            if not (pairs := neighbours(fault)):
                raise InputError("no two subfaults share an edge; leave smoothing out")
            per_area = smoothing * fault.areas.mean() / fault.areas
            for i, j in pairs:
                step = np.array([per_area[i], -per_area[j]])
                penalty[np.ix_([i, j], [i, j])] += np.outer(step, step)
        return cls(penalty, non_negative)

    def moments(self, design: Floats, data: Floats) -> Floats:
        """The best moments for a weighted design matrix and weighted data."""
        scale = _column_norm(design)
        unit = design / scale
        root = linalg.cholesky(unit.T @ unit + self.penalty)
        target = linalg.solve_triangular(root, unit.T @ data, trans="T")
        if self.non_negative:
            return np.asarray(optimize.nnls(root, target, maxiter=50 * len(root))[0] / scale)
        return np.asarray(linalg.solve_triangular(root, target) / scale)

    def inverse(self, design: Floats, free: Floats | None = None) -> Floats:
        """The matrix from data to moments, and on to unpenalised unknowns with columns `free`.

        It leaves non-negativity out.
        """
        free = np.empty((len(design), 0)) if free is None else free
        scales = np.r_[np.full(design.shape[1], _column_norm(design)), linalg.norm(free, axis=0)]
        scales[scales == 0] = 1
        unit = np.hstack([design, free]) / scales
        penalty = linalg.block_diag(self.penalty, _LEAST_DAMPING**2 * np.eye(free.shape[1]))
        factor = linalg.cho_factor(unit.T @ unit + penalty)
        return np.asarray(linalg.cho_solve(factor, unit.T) / scales[:, None])


def _column_norm(design: Floats) -> float:
    norm = float(np.linalg.norm(design)) / math.sqrt(design.shape[1])
    if norm == 0:
        raise InputError("no wave from the fault reaches the gauges in the window; move the window")
    return norm
