"""Damped, smoothed and bounded least squares for the moments of subfaults (eq. 2).

The unknowns are the moments along each subfault's rake, followed, if the rake may vary, by those
at right angles to it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.subfaults import fault_axes
from obspy_strain.core.units import within

_LEAST_DAMPING = 1e-6  # keeps the normal equations positive definite in double precision
_MOST_PIVOTS = 40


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


class Normal(NamedTuple):
    """Normal equations for unknowns that are multiplied by `scale`, the rms norm of a column."""

    matrix: Floats
    target: Floats
    scale: float


@dataclass(frozen=True)
class Solver:
    """Minimises ``|G m - d|**2 + g**2 m.P.m``, g being the root-mean-square column norm of G."""

    damping: float
    #: The part of P for a smoothing of 1, over the subfaults; zero if none share an edge.
    roughness: Floats
    non_negative: bool
    #: How far the rake may turn to either side, in radians.
    turn: float = 0.0

    @classmethod
    def of(cls, fault: FiniteFault, damping: float, non_negative: bool, turn: float) -> "Solver":
        """Damping acts on moments, and smoothing on steps in moment per area between neighbours."""
        damping = max(within("damping", damping, 0, 1e3), _LEAST_DAMPING)
        per_area = fault.areas.mean() / fault.areas
        roughness = np.zeros((len(per_area),) * 2)
        for i, j in neighbours(fault):
            step = np.array([per_area[i], -per_area[j]])
            roughness[np.ix_([i, j], [i, j])] += np.outer(step, step)
        return cls(damping, roughness, non_negative, turn)

    def penalty(self, smoothing: float) -> Floats:
        """P. Slip across the rake is expected to be as much smaller as narrow bounds make it."""
        along = smoothing**2 * self.roughness
        along[np.diag_indices_from(along)] += self.damping**2
        if not self.turn:
            return along
        return np.asarray(linalg.block_diag(along, along / min(math.tan(self.turn), 1) ** 2))

    def normal(self, design: Floats, data: Floats) -> Normal:
        """Of a weighted design matrix and weighted data."""
        count = len(self.roughness)
        scale = float(np.linalg.norm(design[:, :count])) / math.sqrt(count)
        if scale == 0:
            raise InputError(
                "no wave from the fault reaches the gauges in the window; move the window"
            )
        unit = design / scale
        return Normal(unit.T @ unit, unit.T @ data, scale)

    @property
    def _edges(self) -> Floats:
        """Slip within the bounds of the rake is a sum of these two columns, neither negative."""
        return np.array([[1, 1], [-math.tan(self.turn), math.tan(self.turn)]])

    def free_directions(self, unknowns: Floats) -> Floats:
        """Columns along which a solution can move either way without meeting a bound."""
        directions: Floats = np.eye(len(self.roughness))
        if self.turn:
            directions = np.kron(self._edges, directions)
            unknowns = (np.linalg.inv(self._edges) @ unknowns.reshape(2, -1)).ravel()
        elif not self.non_negative:
            return directions
        return directions[:, unknowns > 1e-9 * unknowns.max()]

    def solve(self, normal: Normal, penalty: Floats, guess: Floats | None = None) -> Floats:
        """The best unknowns. A `guess` at them only saves time."""
        matrix: Floats = normal.matrix + penalty
        if self.turn:
            edges = self._edges

            def mixed(weights: Floats, values: Floats) -> Floats:
                return np.asarray(weights @ values.reshape(2, -1)).reshape(values.shape)

            start = None if guess is None else mixed(np.linalg.inv(edges), guess)
            matrix = mixed(edges.T, mixed(edges.T, matrix).T)
            found = mixed(edges, _non_negative(matrix, mixed(edges.T, normal.target), start))
        elif self.non_negative:
            found = _non_negative(matrix, normal.target, guess)
        else:
            found = _solved(matrix, normal.target)
        return found / normal.scale


def _solved(matrix: Floats, target: Floats) -> Floats:
    factor = linalg.cho_factor(matrix, check_finite=False)
    return np.asarray(linalg.cho_solve(factor, target, check_finite=False))


def _non_negative(matrix: Floats, target: Floats, guess: Floats | None) -> Floats:
    """Free and fix whole blocks of unknowns until none is negative and none wants to move."""
    free = target > 0 if guess is None else guess > 1e-9 * guess.max()
    for _ in range(_MOST_PIVOTS):
        found = np.zeros(len(target))
        if free.any():
            found[free] = _solved(matrix[free][:, free], target[free])
        pull = target - matrix @ found
        wrong = np.where(free, found < 0, pull > 1e-12 * np.abs(target).max())
        if not wrong.any():
            return found
        free = free ^ wrong
    # Blocks can cycle when there is little damping. One unknown at a time is slower, and cannot.
    root = linalg.cholesky(matrix)
    reduced = linalg.solve_triangular(root, target, trans="T")
    return np.asarray(optimize.nnls(root, reduced, maxiter=50 * len(root))[0])
