"""All the double couples that fit a linear problem for the moment tensor.

The records enter only through a few sufficient numbers, so a trial mechanism costs the same
however long they are. At low noise the mechanisms that fit lie in valleys far narrower than any
grid. The grid therefore only seeds a descent, and the region is then filled from where that ends.
Angles are rows of (strike, dip, rake) in degrees.
"""

import math
from dataclasses import dataclass

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.moment_tensor import double_couple, fault_vectors
from obspy_strain.core.sources.nodal_plane import fault_angles
from obspy_strain.inversion.fitting.long_period import BASIS
from obspy_strain.inversion.mechanism.centroid.normal_equations import chi_square, factored

TO_BASIS = np.linalg.inv(BASIS.T)[:5]
_STARTS, _DESCENTS, _ROUNDS, _WALKERS = 1000, 25, 6, 2000
_REACH = 20.0  # degrees: the size of a step in a direction that the records do not constrain
_COARSE, _TRIES = 3000, 3  # mechanisms that seed the search at a trial centroid, and that descend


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
    """Chi-square ``|target - matrix @ tensor|**2`` over the angles that `free` marks.

    With a further first axis, `matrix` and `target` hold a problem for each row of angles.
    """

    matrix: Floats
    target: Floats
    free: np.ndarray

    def patterns(self, angles: Floats) -> Floats:
        """``matrix @ tensor`` for unit moment."""
        tensors = double_couple(*np.moveaxis(angles, -1, 0))
        if self.matrix.ndim == 2:
            return tensors @ self.matrix.T
        return (self.matrix @ tensors[..., None])[..., 0]

    def fit(self, angles: Floats) -> tuple[Floats, Floats, Floats]:
        """Chi-square, the best moment that is not negative, and its standard deviation."""
        return self._scaled(self.patterns(angles))

    def _scaled(self, patterns: Floats) -> tuple[Floats, Floats, Floats]:
        power = np.sum(patterns**2, axis=1) + 1e-30 * np.sum(self.matrix**2, axis=(-2, -1))
        moment = np.maximum(np.sum(patterns * self.target, axis=1) / power, 0)
        return np.sum((self.target - moment[:, None] * patterns) ** 2, 1), moment, power**-0.5

    def minima(self, grid: Floats, levels: Floats) -> Floats:
        """Where descents end that start from the best nodes of a grid, and from all over it."""
        order = np.argsort(levels)
        spread = order[_STARTS :: len(order) // _STARTS + 1]
        return self.descended(grid[np.concatenate([order[:_STARTS], spread])])

    def descended(self, angles: Floats, enough: float = 0.0) -> Floats:
        """Where descents from these end, or stop because none changes chi-square by `enough`."""
        angles = angles.copy()
        level, reach = self.fit(angles)[0], np.full(len(angles), _REACH)
        for _ in range(_DESCENTS if self.free.any() else 0):
            axes, spreads, slope = self._linearised(angles, reach)
            along = np.einsum("nij,ni->nj", axes, slope) * spreads**2
            trial = self._moved(angles, np.einsum("nij,nj->ni", axes, along))
            better = (reached := self.fit(trial)[0]) < level
            settled = np.abs(reached - level).max() < enough
            angles[better], level[better] = trial[better], reached[better]
            reach = np.where(better, np.minimum(reach * 2, _REACH), reach / 10)
            if settled:
                break
        return angles

    def region(self, seeds: Floats, limit: float, count: int = _WALKERS) -> Floats:
        """Many mechanisms whose chi-square is below `limit`, out to the edge of that region."""
        random = np.random.default_rng(0)
        inside = seeds[self.fit(seeds)[0] <= limit]
        for _ in range(_ROUNDS if self.free.any() and len(inside) else 0):
            walkers = inside[random.integers(len(inside), size=count)]
            axes, spreads, _ = self._linearised(walkers, np.full(count, _REACH))
            steps = random.normal(size=spreads.shape)
            room = np.maximum(limit - self.fit(walkers)[0], 0) * random.uniform(0.8, 1, count)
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
        nudges = np.vstack([np.zeros(3), 1e-4 * np.eye(3)[self.free]])
        patterns, *nudged = self.patterns(angles + nudges[:, None])
        _, moment, deviation = self._scaled(patterns)
        jacobian = np.stack(nudged, 1) - patterns[:, None]
        jacobian *= moment[:, None, None] / 1e-4
        # The moment is solved anew at each point, which takes its direction out.
        unit = (patterns * deviation[:, None])[:, None]
        jacobian -= np.sum(jacobian * unit, axis=2, keepdims=True) * unit
        curvature, axes = np.linalg.eigh(jacobian @ np.swapaxes(jacobian, 1, 2))
        residual = self.target - moment[:, None] * patterns
        spreads = (np.maximum(curvature, 0) + reach[:, None] ** -2) ** -0.5
        return axes, spreads, np.einsum("nij,nj->ni", jacobian, residual)


class DoubleCoupleShape:
    """The double couples that a search for the centroid may choose from."""

    basis = BASIS[:5]

    def __init__(self, axes: list[Floats]) -> None:
        self.free = np.array([len(axis) > 1 for axis in axes])
        stride = 1
        while math.prod(math.ceil(len(axis) / stride) for axis in axes) > 2 * _COARSE:
            stride += 1
        self._grid = grid_of([axis[::stride] for axis in axes])
        if self.free.all():
            # Every double couple has a plane that dips 45 degrees or more.
            self._grid = self._grid[self._grid[:, 1] >= 40]
        self._tensors = double_couple(*self._grid.T) @ TO_BASIS.T
        self._squares = np.einsum("ni,nj->ijn", self._tensors, self._tensors).reshape(25, -1)

    def solve(self, products: Floats, rough: bool = False) -> tuple[Floats, Floats]:
        """See `Shape.solve`."""
        overlap = np.maximum(products[:, :5, 5] @ self._tensors.T, 0)
        power = products[:, :5, :5].reshape(-1, 25) @ self._squares
        moment = overlap / np.maximum(power, 1e-12 * power.max(axis=1, keepdims=True))
        rows, explained = np.arange(len(products)), moment * overlap
        if rough:
            best = explained.argmax(axis=1)
            level = products[:, 5, 5] - explained[rows, best]
            return moment[rows, best, None] * self._tensors[best], level
        tries = min(_TRIES, len(self._grid))
        starts = np.argpartition(-explained, tries - 1, axis=1)[:, :tries].ravel()
        matrix, target, _ = (np.repeat(part, tries, axis=0) for part in factored(products))
        problems = DoubleCouples(matrix @ TO_BASIS, target, self.free)
        angles = problems.descended(self._grid[starts], enough=1e-2)
        level, moment, _ = problems.fit(angles)
        best = level.reshape(-1, tries).argmin(axis=1) + tries * rows
        tensor = moment[best, None] * double_couple(*angles[best].T) @ TO_BASIS.T
        return tensor, chi_square(products, tensor)


def grid_of(axes: list[Floats]) -> Floats:
    """Every combination of these strikes, dips and rakes."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 3)
