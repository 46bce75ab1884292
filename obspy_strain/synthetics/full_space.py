"""The exact field of a moment tensor or a force in an infinite solid.

Displacement is eq. 4.29 of Aki & Richards (2002), and 4.23 for a force. Its gradient, for a double
couple, is eq. 2 and Table 1 of Kasahara & Sasatani (1986). Any reading is a sum of seven terms: the
near field, and the moment with its first two derivatives arriving as P and as S.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.moment_tensor import as_matrix
from obspy_strain.core.sources.time_functions import ORDERS, TimeFunction
from obspy_strain.core.units import check_length, check_solid, positive, store_floats, within
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.medium import Medium, Paths, Sampler

_BLOCK = 2**13  # values worked on at a time, to stay in the processor's cache

# Terms of the displacement, as a mix of the vectors of `_patterns` and a power of 1 / r: the near
# field, and then for P and for S those that follow the source's history and its rate.
_OF_MOMENT = [
    ([15, -3, -6], 4),
    ([6, -1, -2], 2),
    ([1, 0, 0], 1),
    ([6, -1, -3], 2),
    ([1, 0, -1], 1),
]
_OF_FORCE = [([3, -1], 3), ([1, 0], 1), ([0, 0], 1), ([1, -1], 1), ([0, 0], 1)]


class _Wave(NamedTuple):
    time: Floats  # (rows,)
    weights: Floats  # (rows, tensors, 5), of the moment's derivatives of `ORDERS`


@dataclass(frozen=True)
class FullSpace(Medium):
    """A uniform, elastic, infinite solid: `vp` and `vs` in m/s, `density` in kg/m3.

    Every result is multiplied by `free_surface_factor`. Kasahara & Sasatani (1986, section 3) use
    2 as a rough allowance for the ground surface.
    """

    vp: float
    vs: float
    density: float
    free_surface_factor: float = 1.0

    has_surface = False
    damping = 16.0
    supports = frozenset({"forces", "rotation"})
    interfaces = ()

    def __post_init__(self) -> None:
        check_solid(self.vp, self.vs, self.density)
        positive("free_surface_factor", self.free_surface_factor)
        store_floats(self, "vp", "vs", "density", "free_surface_factor")

    @classmethod
    def from_s_minus_p(
        cls,
        s_minus_p: float,
        distance: float,
        density: float,
        free_surface_factor: float = 1.0,
        *,
        poisson_ratio: float = 0.25,
    ) -> "FullSpace":
        """The solid in which S comes `s_minus_p` s after P at a hypocentral `distance` in m."""
        nu = within("poisson_ratio", poisson_ratio, 0, 0.499)
        ratio = math.sqrt((2 - 2 * nu) / (1 - 2 * nu))
        length = check_length("distance", positive("distance", distance))
        vp = (ratio - 1) * length / positive("s_minus_p", s_minus_p)
        return cls(vp, vp / ratio, density, free_surface_factor)

    def rigidity(self, depth: ArrayLike) -> Floats:
        """The shear modulus in Pa, shaped like `depth`."""
        return np.full(np.shape(depth), self.density * self.vs**2)

    def solid(self, depth: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """vp and vs in m/s and density in kg/m3, each shaped like `depth`."""
        ones = np.ones(np.shape(depth))
        return self.vp * ones, self.vs * ones, self.density * ones

    def earliest(self, paths: Paths) -> float:
        return float(_rays(paths)[0].min()) / self.vp

    def static(self, paths: Paths) -> Floats:
        return _static(*self._waves(paths))

    def spectra(self, paths: Paths, grid: FrequencyGrid) -> Complexes:
        p, s = self._waves(paths)
        powers = grid.s ** np.array(ORDERS)[:, None]
        out = np.empty((*paths.tensors.shape[:2], len(grid.s)), complex)
        size = max(2 * _BLOCK // out[0].size, 1)
        for rows in (slice(i, i + size) for i in range(0, len(paths), size)):
            first, second = (
                (wave.weights[rows] @ powers) * grid.delays(wave.time[rows])[:, None]
                for wave in (p, s)
            )
            np.add(first, second, out=out[rows])
        for row in np.flatnonzero(s.time * grid.sigma < 1e-3):
            out[row] = sum(_close_spectra(t[row], weights[row], grid.s) for t, weights in (p, s))
        return out

    def sampler(self) -> Sampler:
        return self._samples

    def _samples(
        self, paths: Paths, history: TimeFunction, starts: Floats, delta: float, npts: int
    ) -> Floats:
        p, s = waves = self._waves(paths)

        def sample_at(times: Floats) -> Integers:
            return np.clip(np.ceil((times - starts) / delta), 0, npts).astype(int)

        p_over, s_over = sample_at(p.time + history.end), sample_at(s.time + history.end)
        out = (np.arange(npts) >= s_over[:, None]) * _static(p, s)
        # Between the two waves the near field drifts along a parabola.
        twice, once, level = p.weights[:, 0, :3].T
        level = level + twice * history.variance / 2
        for rows, samples in _spans(p_over, s_over):
            t = (starts - p.time - history.centroid)[rows] + delta * samples
            out[rows, samples] = (twice[rows] / 2 * t + once[rows]) * t + level[rows]
        for (arrival, weights), over in zip(waves, (p_over, s_over), strict=True):
            by_order = np.ascontiguousarray(weights[:, 0].T)
            for rows, samples in _spans(sample_at(arrival + history.onset), over):
                t = (starts - arrival)[rows] + delta * samples
                # Rounding must not move a sample across a jump at either end.
                terms = history.derivatives(
                    np.clip(t, history.onset, np.nextafter(history.end, -np.inf))
                )
                out[rows, samples] += sum(w[rows] * f for w, f in zip(by_order, terms, strict=True))
            for order in (1, 2):
                for time, weight, slope in history.impulses(order):
                    size = weight * by_order[order + 2] / delta ** (slope + 1)
                    _add_impulse(out, (arrival + time - starts) / delta, size, slope)
        return out

    def _waves(self, paths: Paths) -> tuple[_Wave, _Wave]:
        distance, ray = _rays(paths)
        r = distance[:, None]
        sources = list(zip(_patterns(paths, ray), (_OF_MOMENT, _OF_FORCE), strict=False))

        def term(number: int) -> Floats:
            """Of a displacement ``mix . vectors f(r) / r**power``: weights of f and df/dr."""
            total = np.zeros((2, *paths.tensors.shape[:2]))
            for (along, turning, outward), terms in sources:
                mix, power = terms[number]
                size = self.free_surface_factor / (4 * np.pi * self.density * r**power)
                spreading = (turning - power * outward) @ mix / r
                total[0] += size * (along @ mix + spreading)
                total[1] += size * (outward @ mix)
            return total

        near, near_slope = term(0)
        waves = []
        for speed, sign, first in ((self.vp, 1, 1), (self.vs, -1, 3)):
            (middle, middle_slope), (far, far_slope) = term(first), term(first + 1)
            weights = [
                near,
                near * r / speed,
                (middle - near_slope * r) / speed**2,
                (far - middle_slope) / speed**3,
                -far_slope / speed**4,
            ]
            waves.append(_Wave(distance / speed, sign * np.stack(weights, -1)))
        return waves[0], waves[1]


def _rays(paths: Paths) -> tuple[Floats, Floats]:
    """Length and unit vector of each straight ray."""
    drop = paths.receiver_depth - paths.source_depth
    distance = np.hypot(paths.distance, drop)
    if distance.min() < 1e-6:
        raise InputError("a gauge lies on the source, where the field is infinite; move it")
    return distance, np.column_stack([paths.distance, 0 * drop, drop]) / distance[:, None]


def _patterns(paths: Paths, ray: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """What a gauge reads of g (g.M.g), g trace(M) and M.g, for the ray g; then of g (g.F) and F.

    Each result is (rows, tensors, vectors): the vectors themselves, r times their gradient, and
    their outer product with g.
    """
    moment, vector = as_matrix(paths.tensors), paths.reading[:, :3]
    matrix = as_matrix(paths.reading[:, 3:] * [1, 1, 1, 0.5, 0.5, 0.5])
    volume = paths.reading[:, 3:6].sum(-1)[:, None]
    # The weights on du_i / dx_j, summed with the ray over j and over i. Rotation makes them differ.
    twist = 0.0 if paths.rotation is None else np.cross(paths.rotation, ray) / 2
    stretch = np.einsum("rij,rj->ri", matrix, ray)
    forward, backward = stretch + twist, stretch - twist

    def dot(vectors: Floats, w: Floats) -> Floats:
        return np.einsum("rmi,ri->rm", vectors, w)

    def read(w: Floats, c: Floats, *sizes: Floats) -> Floats:
        on_ray = dot(ray[:, None], w)
        return np.stack([*(on_ray * size for size in sizes), dot(c, w)], -1)

    c = np.einsum("rmij,rj->rmi", moment, ray)
    radial, trace = dot(c, ray), paths.tensors[..., :3].sum(-1)
    outward = read(forward, c, radial, trace)
    turning = [
        volume * radial + 2 * dot(c, backward) - 3 * outward[..., 0],
        volume * trace - outward[..., 1],
        np.einsum("rmij,rij->rm", moment, matrix) - outward[..., 2],
    ]
    yield read(vector, c, radial, trace), np.stack(turning, -1), outward
    if (force := paths.forces) is not None:
        outward = read(forward, force, radial := dot(force, ray))
        turning = [volume * radial + dot(force, backward) - 2 * outward[..., 0], 0 * radial]
        yield read(vector, force, radial), np.stack(turning, -1), outward


def _static(p: _Wave, s: _Wave) -> Floats:
    near = p.weights[..., 0] * (s.time**2 - p.time**2)[:, None] / 2
    return near + p.weights[..., 2] + s.weights[..., 2]


def _close_spectra(time: float, weights: Floats, s: Complexes) -> Complexes:
    """A wave very near the source, less the huge ``weights[0] / s**2`` that P and S share."""
    x = time * s
    series = x * x * (-1 / 2 + x * (1 / 3 + x * (-1 / 8 + x / 30)))
    near = np.where(np.abs(x) < 1e-3, series, np.exp(-x) * (1 + x) - 1) / s**2
    return weights[:, :1] * near + weights[:, 2:] @ np.vander(s, 3, True).T * np.exp(-x)


def _spans(first: Integers, stop: Integers) -> Iterator[tuple[Integers, Integers]]:
    """Row and sample numbers from `first` up to `stop` in each row, a block at a time."""
    counts = stop - first
    size = max(_BLOCK // max(counts.max(), 1), 1)
    for top in range(0, len(counts), size):
        count = counts[top : top + size]
        rows = np.repeat(np.arange(top, top + len(count)), count)
        skipped = first[top : top + size] - (np.cumsum(count) - count)
        yield rows, np.arange(len(rows)) + np.repeat(skipped, count)


def _add_impulse(out: Floats, position: Floats, size: Floats, slope: int) -> None:
    """Share a delta function, or its slope, among the nearest samples, keeping area and time."""
    nearest = np.floor(position + slope / 2)
    f = position - nearest
    shares = {-1: 0.5 - f, 0: 2 * f, 1: -0.5 - f} if slope else {0: 1 - f, 1: f}
    for step, share in shares.items():
        rows = np.flatnonzero((nearest + step >= 0) & (nearest + step < out.shape[1]))
        out[rows, nearest[rows].astype(int) + step] += (size * share)[rows]
