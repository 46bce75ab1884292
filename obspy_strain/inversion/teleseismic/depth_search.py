"""The search over depth and rupture on one nodal plane."""

import math

import numpy as np
from scipy import stats

from obspy_strain.core.arrays import Floats
from obspy_strain.inversion.teleseismic.spectral_misfit import SpectralMisfit, correlation_length
from obspy_strain.inversion.teleseismic.spectral_model import (
    DEPTH,
    DEPTH_UNIT,
    DIRECTION,
    LENGTH,
    SKEW,
    T_STAR,
    VELOCITY,
    SpectralModel,
)

_DEPTH_STEP = 2e3 / DEPTH_UNIT  # a third of the shortest spacing of false minima at 0.5 Hz
_DEPTHS = 8, 30  # the fewest and the most from which the search starts
_TRIES, _STARTS = 128, 2  # ruptures tried at each depth, and descents from there
_DIFFERENCE = 2e-3  # step for derivatives, well above the rounding of single precision
_AIRBORNE = 0.05  # residual for each m by which a fault reaches above the surface
_ASTRAY = 0.01  # and by which its centroid is out of bounds
_BATCH = 2**22  # residuals held at a time


class Search:
    """Trial faults between `bounds` (shaped (2, unknowns)), and the sum of squares of each.

    Their centroids stay between `centroids` (m), and `crowding` is how many stations are worth one
    independent station. Every trial that a stage ends with is kept in `trials`, so that the misfit
    curve and the intervals can be read from them. The random numbers are seeded: a search repeats
    exactly.
    """

    def __init__(
        self,
        model: SpectralModel,
        misfit: SpectralMisfit,
        bounds: Floats,
        centroids: tuple[float, float],
        crowding: float,
    ) -> None:
        self.model, self.misfit, self.bounds = model, misfit, bounds
        self.centroids, self.crowding = centroids, crowding
        self.trials: Floats = np.empty((0, bounds.shape[1]))
        self.costs: Floats = np.empty(0)
        low, high = np.maximum(centroids, 0) / DEPTH_UNIT
        count = min(max(math.ceil((high - low) / _DEPTH_STEP) + 1, _DEPTHS[0]), _DEPTHS[1])
        self.depths = np.linspace(low, high, count)
        self._random = np.random.default_rng(0)

    @property
    def best(self) -> Floats:
        """The trial of least misfit."""
        return self.trials[self.costs.argmin()]

    def best_amplitudes(self) -> Floats:
        """Its spectra, shaped (stations, frequencies)."""
        return self.model.amplitudes(self.best[None])[0]

    def residuals(self, trials: Floats) -> Floats:
        """Shaped (trials, residuals); the last one keeps the fault where it may lie."""
        spectral = self.misfit.residuals(self.model.amplitudes(trials)).reshape(len(trials), -1)
        above = np.maximum(self.model.sides(trials).rise - trials[:, DEPTH] * DEPTH_UNIT, 0)
        middles = self.model.centroid_depths(trials)
        astray = np.abs(middles - np.clip(middles, *self.centroids))
        outside = _AIRBORNE * above + _ASTRAY * astray
        return np.column_stack([spectral, outside.astype(spectral.dtype)])

    def cost(self, trials: Floats) -> Floats:
        """The sum of squares of each trial."""
        parts = np.array_split(trials, math.ceil(len(trials) * self.misfit.observed.size / _BATCH))
        return np.concatenate([(self.residuals(part) ** 2).sum(1, dtype=float) for part in parts])

    def _clipped(self, trials: Floats) -> Floats:
        turned = trials.copy()
        turned[..., DIRECTION] = (trials[..., DIRECTION] + np.pi) % (2 * np.pi) - np.pi
        return np.clip(turned, *self.bounds)

    def _stepped(self, trials: Floats, steps: Floats) -> Floats:
        """Where the skew changes sign the hypocentre jumps to the next corner; the fault stays."""
        moved = trials + steps
        jumped = (moved[:, SKEW] > 0) != (trials[:, SKEW] > 0)
        moved[jumped, DEPTH] -= self.model.sides(moved[jumped]).vectors[:, 1, 2] / DEPTH_UNIT
        return self._clipped(moved)

    def _keep(self, trials: Floats, costs: Floats) -> None:
        self.trials, self.costs = np.vstack([self.trials, trials]), np.append(self.costs, costs)

    def _jacobian(self, trials: Floats, residuals: Floats, free: np.ndarray) -> Floats:
        moved = trials[:, None] + _DIFFERENCE * np.eye(trials.shape[1])[free]
        changed = self.residuals(moved.reshape(-1, trials.shape[1])).reshape(*moved.shape[:2], -1)
        return (changed - residuals[:, None]) / np.float32(_DIFFERENCE)

    def descend(self, starts: Floats, steps: int, *, hold_depth: bool = False) -> None:
        """Levenberg-Marquardt steps from many starts at once, which is far quicker than in turn."""
        free = np.ptp(self.bounds, axis=0) > 0
        free[DEPTH] &= not hold_depth
        trials = self._clipped(starts)
        residuals, damping = self.residuals(trials), np.full(len(trials), 0.3)
        costs = (residuals**2).sum(1, dtype=float)
        for _ in range(steps):
            jacobian = self._jacobian(trials, residuals, free)
            slope = (jacobian @ residuals[..., None])[..., 0]
            # An unknown that presses against its bound must not take up the step.
            low, high = self.bounds[:, free]
            loose = np.where(slope > 0, trials[:, free] > low, trials[:, free] < high)
            normal = jacobian @ jacobian.transpose(0, 2, 1) * (loose[:, None] & loose[..., None])
            normal = normal + (damping * (costs + 1e-6))[:, None, None] * np.eye(free.sum())
            change = np.zeros_like(trials)
            change[:, free] = -np.linalg.solve(normal, (slope * loose)[..., None])[..., 0]
            new = self.residuals(proposed := self._stepped(trials, change))
            better = (new_costs := (new**2).sum(1, dtype=float)) < costs
            trials[better], residuals[better] = proposed[better], new[better]
            costs, damping = np.minimum(costs, new_costs), damping * np.where(better, 0.3, 8)
        self._keep(trials, costs)

    def explore(self) -> None:
        """Try ruptures of every kind at every depth, and descend from the best few at each."""
        count, unknowns = len(self.depths), self.bounds.shape[1]
        spread = stats.qmc.Halton(unknowns, seed=0).random(count * _TRIES)
        trials = self.bounds[0] + spread * np.ptp(self.bounds, axis=0)
        trials[:, DEPTH], trials[:, T_STAR] = 0, 0
        below = self.model.centroid_depths(trials) / DEPTH_UNIT
        trials[:, DEPTH] = np.repeat(self.depths, _TRIES) - below
        trials = self._clipped(trials)
        order = np.argsort(self.cost(trials).reshape(count, _TRIES))[:, :_STARTS]
        self.descend(trials[(order + _TRIES * np.arange(count)[:, None]).ravel()], 4)
        self.descend(self.trials[np.argsort(self.costs)[:count]], 5)
        for rival in self._rivals(3):
            self.turn(rival)

    def _rivals(self, count: int) -> Floats:
        """The best trials whose centroids lie at clearly different depths."""
        ranked = self.trials[np.argsort(self.costs)]
        centroids = self.model.centroid_depths(ranked) / DEPTH_UNIT
        chosen: list[int] = []
        for i, centroid in enumerate(centroids):
            if len(chosen) < count and (np.abs(centroids[chosen] - centroid) > _DEPTH_STEP).all():
                chosen.append(i)
        return ranked[chosen]

    def turn(self, trial: Floats) -> None:
        """Start again in every direction about a trial's centroid, which spectra fix best."""
        starts = np.tile(trial, (12, 1))
        starts[:, DIRECTION] += np.arange(12) * np.pi / 6
        starts[:, SKEW] = np.tile(self.bounds[:, SKEW] / 2, 6)
        # A slow, tiny fault has no direction to learn from; take a usual one of like duration.
        middle = self.bounds[:, VELOCITY].mean()
        starts[:, LENGTH] += middle - starts[:, VELOCITY]
        starts[:, VELOCITY] = middle
        centroids = self.model.centroid_depths(np.vstack([trial, starts]))
        starts[:, DEPTH] += (centroids[0] - centroids[1:]) / DEPTH_UNIT
        self.descend(starts, 7)

    def polish(self) -> None:
        """Descend further from the best few."""
        self.descend(self.trials[np.argsort(self.costs)[:4]], 8)

    def restart(self, misfit: SpectralMisfit) -> None:
        """Go on with other data or weights."""
        self.misfit = misfit
        self.costs = self.cost(self.trials)
        self.polish()
        self.turn(self.best)
        self.polish()

    def profile(self) -> tuple[Floats, Floats]:
        """Depths (m), and the least sum of squares at each."""
        near = self.best[DEPTH] + np.array([-5, -3, -2, -1, -0.5, 0, 0.5, 1, 2, 3, 5]) * _DEPTH_STEP
        depths = np.unique(np.clip([*self.depths, *near], *self.bounds[:, DEPTH]))
        candidates = self.trials[np.argsort(self.costs)[:: max(len(self.costs) // 24, 1)]]
        trials = np.tile(candidates, (len(depths), 1, 1))
        trials[..., DEPTH] = depths[:, None]
        costs = self.cost(trials.reshape(-1, trials.shape[2])).reshape(len(depths), -1)
        self.descend(trials[np.arange(len(trials)), costs.argmin(1)], 4, hold_depth=True)
        return depths * DEPTH_UNIT, self.costs[-len(depths) :]

    def station_costs(self) -> Floats:
        """Each station's part of the best trial's sum of squares."""
        return (self.misfit.residuals(self.best_amplitudes()) ** 2).sum(1, dtype=float)

    def tolerance(self) -> float:
        """The ratio to the least sum of squares that bounds a 95% interval of one quantity.

        Residuals count as fewer observations by the larger of two factors: how far neighbouring
        frequencies and stations share their errors, and how much more the stations pull against
        each other than independent errors would make them (the sandwich estimate).
        """
        free = np.ptp(self.bounds, axis=0) > 0
        residuals = self.residuals(self.best[None])
        jacobian = self._jacobian(self.best[None], residuals, free)[0, :, :-1].astype(float)
        spectral = residuals[0, :-1].astype(float).reshape(self.misfit.observed.shape)
        stations, count = len(spectral), int(self.misfit.used.sum())
        pulls = (jacobian.reshape(-1, *spectral.shape) * spectral).sum(2)
        variance = (spectral**2).sum() / count + 1e-30
        expected = jacobian @ jacobian.T * variance
        disagreement = np.trace(np.linalg.pinv(expected) @ np.cov(pulls)) * stations / free.sum()
        shared = max(correlation_length(spectral) * self.crowding, disagreement)
        freedom = max((count - stations - free.sum()) / shared, 1.0)
        # A fit that is closer than the errors allow is luck, and must not narrow the interval.
        return float(1 + stats.t.ppf(0.975, freedom) ** 2 / freedom / min(variance, 1))

    def quantities(self, trials: Floats) -> Floats:
        """What intervals are wanted for: depth, centroid depth, length, velocity, direction.

        The direction is that of the front, in radians from the best trial's.
        """
        front = trials[:, DIRECTION] + trials[:, SKEW] - self.best[DIRECTION] - self.best[SKEW]
        return np.array(
            [
                trials[:, DEPTH] * DEPTH_UNIT,
                self.model.centroid_depths(trials),
                np.exp(trials[:, LENGTH]),
                np.exp(trials[:, VELOCITY]),
                (front + np.pi) % (2 * np.pi) - np.pi,
            ]
        )

    def spread(self, limit: float, rounds: int = 25) -> None:
        """Fill the region where the sum of squares is under `limit`, pushing out its extremes.

        The region is curved and may have several parts, so no covariance describes it. Each round
        steps at random from the extreme members of each quantity, and from some others.
        """
        if self.costs.min() > limit:
            return
        width, free = np.ptp(self.bounds, axis=0), np.ptp(self.bounds, axis=0) > 0
        jacobian = self._jacobian(self.best[None], self.residuals(self.best[None]), free)[0]
        curvature = jacobian.astype(float) @ jacobian.T / (limit - self.costs.min() + 1e-9)
        shape = np.zeros((free.sum(), len(free)))
        shape[:, free] = np.linalg.cholesky(
            np.linalg.inv(curvature + np.diag(4 / width[free] ** 2))
        ).T
        for _ in range(rounds):
            inside = self.trials[self.costs <= limit]
            values = self.quantities(inside)
            extremes = np.repeat([*values.argmin(1), *values.argmax(1)], 8)
            parents = inside[[*extremes, *self._random.integers(len(inside), size=32)]]
            steps = self._random.standard_normal((len(parents), len(shape))) @ shape
            one, other = inside[self._random.integers(len(inside), size=(2, len(parents) // 4))]
            steps[::4] = one - other  # these follow the region where it is not an ellipsoid
            sizes = 10 ** self._random.uniform(-1.3, -0.1, (len(parents), 1))
            children = self._stepped(parents, sizes * steps)
            costs = self.cost(children)
            self._keep(children[costs <= limit], costs[costs <= limit])
