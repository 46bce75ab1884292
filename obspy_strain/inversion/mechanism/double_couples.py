"""All the double couples that fit a linear problem for the moment tensor.

The records enter only through a few sufficient numbers, so a trial mechanism costs the same
however long they are. At low noise the mechanisms that fit lie in valleys far narrower than any
grid. The grid therefore only seeds a descent, and the region is then filled from where that ends.
Angles are rows of (strike, dip, rake) in degrees.
"""

from dataclasses import dataclass

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.moment_tensor import double_couple, fault_vectors
from obspy_strain.core.sources.nodal_plane import fault_angles

_STARTS, _DESCENTS, _ROUNDS, _WALKERS = 1000, 25, 6, 2000
_REACH = 20.0  # degrees: the size of a step in a direction that the records do not constrain


def nearest_planes(angles: Floats, reference: Floats) -> Floats:
    """The same double couples, each by the nodal plane that is nearer to a reference plane."""
    normal, slip = fault_vectors(*angles.T)
    wanted = fault_vectors(*reference)[0]
    swap = (np.abs(slip @ wanted) > np.abs(normal @ wanted))[:, None]
    normal, slip = np.where(swap, slip, normal), np.where(swap, normal, slip)
    sign = np.where(normal @ wanted < 0, -1, 1)[:, None]
    return fault_angles(sign * normal, sign * slip)


@dataclass(frozen=True)
class DoubleCouples:
    """Chi-square ``|target - matrix @ tensor|**2`` over the angles that `free` marks."""

    matrix: Floats
    target: Floats
    free: np.ndarray

    def patterns(self, angles: Floats) -> Floats:
        """``matrix @ tensor`` for unit moment."""
        return double_couple(*angles.T) @ self.matrix.T

    def fit(self, angles: Floats) -> tuple[Floats, Floats, Floats]:
        """Chi-square, the best moment that is not negative, and its standard deviation."""
        patterns = self.patterns(angles)
        power = np.sum(patterns**2, axis=1) + 1e-30 * np.sum(self.matrix**2)
        moment = np.maximum(patterns @ self.target / power, 0)
        return np.sum((self.target - moment[:, None] * patterns) ** 2, 1), moment, power**-0.5

    def minima(self, grid: Floats, chi_square: Floats) -> Floats:
        """Where descents end that start from the best nodes of a grid, and from all over it."""
        order = np.argsort(chi_square)
        spread = order[_STARTS :: len(order) // _STARTS + 1]
        angles = grid[np.concatenate([order[:_STARTS], spread])]
        level, reach = self.fit(angles)[0], np.full(len(angles), _REACH)
        for _ in range(_DESCENTS if self.free.any() else 0):
            axes, spreads, slope = self._linearised(angles, reach)
            along = np.einsum("nij,ni->nj", axes, slope) * spreads**2
            trial = self._moved(angles, np.einsum("nij,nj->ni", axes, along))
            better = (reached := self.fit(trial)[0]) < level
            angles[better], level[better] = trial[better], reached[better]
            reach = np.where(better, np.minimum(reach * 2, _REACH), reach / 10)
        return angles

    def region(self, seeds: Floats, limit: float) -> Floats:
        """Many mechanisms whose chi-square is below `limit`, out to the edge of that region."""
        random = np.random.default_rng(0)
        inside = seeds[self.fit(seeds)[0] <= limit]
        for _ in range(_ROUNDS if self.free.any() else 0):
            walkers = inside[random.integers(len(inside), size=_WALKERS)]
            axes, spreads, _ = self._linearised(walkers, np.full(_WALKERS, _REACH))
            steps = random.normal(size=spreads.shape)
            room = np.maximum(limit - self.fit(walkers)[0], 0) * random.uniform(0.8, 1, _WALKERS)
            steps *= spreads * np.sqrt(room / np.sum(steps**2, axis=1))[:, None]
            trial = self._moved(walkers, np.einsum("nij,nj->ni", axes, steps))
            inside = np.vstack([inside, trial[self.fit(trial)[0] <= limit]])
        return inside

    def _moved(self, angles: Floats, steps: Floats) -> Floats:
        moved = angles.copy()
        moved[:, self.free] += steps
        if not self.free.all():
            # Beyond the vertical, a held strike or rake would mean another one.
            moved[:, 1] = np.clip(moved[:, 1], 0, 90)
        return moved

    def _linearised(self, angles: Floats, reach: Floats) -> tuple[Floats, Floats, Floats]:
        """Principal axes and standard deviations of the free angles, and the downhill slope."""
        patterns, (_, moment, deviation) = self.patterns(angles), self.fit(angles)
        nudges = 1e-4 * np.eye(3)[self.free]
        jacobian = np.stack([self.patterns(angles + nudge) - patterns for nudge in nudges], 1)
        jacobian *= moment[:, None, None] / 1e-4
        # The moment is solved anew at each point, which takes its direction out.
        unit = (patterns * deviation[:, None])[:, None]
        jacobian -= np.sum(jacobian * unit, axis=2, keepdims=True) * unit
        curvature, axes = np.linalg.eigh(jacobian @ np.swapaxes(jacobian, 1, 2))
        residual = self.target - moment[:, None] * patterns
        spreads = (np.maximum(curvature, 0) + reach[:, None] ** -2) ** -0.5
        return axes, spreads, np.einsum("nij,nj->ni", jacobian, residual)
