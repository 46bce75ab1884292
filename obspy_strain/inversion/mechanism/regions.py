"""The double couples that fit, at any of the centroids that fit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import warn
from obspy_strain.inversion.fitting.matching import Span
from obspy_strain.inversion.mechanism.centroid.centroid_errors import LIKELY, Errors
from obspy_strain.inversion.mechanism.double_couples import TO_BASIS, DoubleCouples, nearest_planes

_SEEDS, _WALKERS = 40, 250  # at each centroid but the best


@dataclass(frozen=True)
class Regions:
    """A problem for each centroid, with seeds for it, and chi-square at which it starts.

    The first is the centroid of the `best` mechanism.
    """

    problems: list[DoubleCouples]
    seeds: list[Floats]
    rests: Floats
    best: Floats
    scale: float = 0.0  # a further error of the moment's logarithm

    @classmethod
    def at_one(
        cls, problem: DoubleCouples, seeds: Floats, best: Floats, model_variance: float
    ) -> "Regions":
        """For a centroid that was held."""
        excess = float(problem.fit(best[None])[0][0])
        scale = _widening(problem, excess, len(problem.target), 1 + model_variance)
        widened = DoubleCouples(problem.matrix / scale, problem.target / scale, problem.free)
        return cls([widened], [seeds], np.zeros(1), best)

    @classmethod
    def at_many(cls, errors: Errors, free: np.ndarray, seeds: Floats, best: Floats) -> "Regions":
        """For every trial of a search."""
        matrices, targets, rests = errors.problems()
        matrices, rests = matrices @ TO_BASIS, rests - rests.min()
        first = DoubleCouples(matrices[0], targets[0], free)
        excess = float(first.fit(best[None])[0][0] + rests[0])
        scale = _widening(first, excess, int(matrices[0].any(axis=1).sum()) + 2, 1.0)
        near = np.flatnonzero(rests <= excess + (scale * LIKELY) ** 2)
        matrices, targets, rests = matrices[near] / scale, targets[near] / scale, rests[near]
        problems = [DoubleCouples(*each, free) for each in zip(matrices, targets, strict=True)]
        few = seeds[:: math.ceil(len(seeds) / 3000)]
        starts = [_spread_starts(few, problem.fit(few)[0]) for problem in problems]
        rows = np.repeat(np.arange(len(near)), len(starts[0]))
        ends = DoubleCouples(matrices[rows], targets[rows], free).descended(np.vstack(starts), 1e-2)
        each = np.split(ends, len(near))
        return cls(
            problems, [np.vstack([seeds, each[0]]), *each[1:]], rests / scale**2, best, errors.scale
        )

    def explored(self, deviations: float) -> tuple[Floats, list[Span]]:
        """The mechanisms and moments within so many standard deviations, and their extremes."""
        best, first = self.best, self.problems[0]
        limit = first.fit(best[None])[0][0] + self.rests[0] + deviations**2
        parts = []
        for problem, seeds, room in zip(self.problems, self.seeds, limit - self.rests, strict=True):
            inside = problem.region(seeds, room, *([] if problem is first else [_WALKERS]))
            chi_square, moment, deviation = problem.fit(inside)
            leeway = deviation * np.sqrt(np.maximum(room - chi_square, 0))
            parts.append(np.column_stack([inside, moment, leeway]))
        found = np.vstack(parts)
        angles, moment, leeway = found[:, :3], found[:, 3], found[:, 4]
        angles = around(angles, best, bool(first.free.all()))
        lows = [*angles.min(axis=0), max((moment - leeway).min(), 0)]
        highs = [*angles.max(axis=0), (moment + leeway).max()]
        if self.scale:
            centre = first.fit(best[None])[1][0]
            with np.errstate(divide="ignore"):
                reach = np.hypot(np.log([lows[3], highs[3]] / centre), deviations * self.scale)
            lows[3], highs[3] = centre * np.exp(reach * [-1, 1])
        extremes = [(float(low), float(high)) for low, high in zip(lows, highs, strict=True)]
        return np.column_stack([angles, moment]), extremes


def around(angles: Floats, best: Floats, either_plane: bool) -> Floats:
    """The same mechanisms, written as near to the best one as they can be."""
    angles = nearest_planes(angles, best) if either_plane else angles
    return best + (angles - best + 180) % 360 - 180


def _spread_starts(angles: Floats, chi_square: Floats) -> Floats:
    """Some of the best, and some from all ranks."""
    order = np.argsort(chi_square)
    return angles[order[np.unique(np.geomspace(1, len(order), _SEEDS).astype(int) - 1)]]


def _widening(problem: DoubleCouples, excess: float, freedom: int, variance: float) -> float:
    """Count as noise the model's error, or what a tensor fits and the best double couple cannot."""
    if excess > chdtri(freedom, 1e-4) * variance:
        cause = "the source is no double couple" if problem.free.all() else "a held angle is wrong"
        warn(
            f"another moment tensor fits the records clearly better: either {cause}, or the "
            "hypocentre, time function or medium is. The intervals are widened, but may still miss"
        )
    return math.sqrt(max(excess / freedom, variance))
