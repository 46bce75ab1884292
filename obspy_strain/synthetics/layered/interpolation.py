"""Tables over distance and over depth, for jobs with more paths than the field has detail.

The field holds no wave shorter than the slowest at the highest frequency, and within a layer it is
analytic except at the source. So polynomials through a few nodes for each wavelength, and for each
doubling of the distance from the source, give it everywhere between.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers

TAPS = 24  # distances in a polynomial
MOST_NODES = 48  # depths in one
_PER_WAVELENGTH = 2.75  # distances, at the Nyquist frequency, of which the filter leaves nothing
# Distances for each e-fold, and the angle from one to the next. For waves the trigonometric
# polynomial is good to 3e-5 up to 2 radians a step. Static fields, which near a fault are summed
# with much cancellation, get more distances and a polynomial that is all but ordinary.
_WAVES, _STATIC = (7.0, 2.05 / (TAPS - 1)), (13.0, 0.01)
_RUNG = 0.15  # spacings differ by at least this part, so that many paths share one
_FOLDS = 25.0  # the error over depth is about exp(-_FOLDS), as gauges take differences


def as_nodes(x: Floats, y: Floats) -> Floats:
    """The nodes (x, y) as two rows, above the constant factors of their Lagrange polynomials.

    The polynomial of each is the product of ``x y_i - y x_i`` over the others. With y = 1 that is
    an ordinary polynomial in x, and with the sine and the cosine of an angle a trigonometric one.
    """
    return np.array([x, y, 1 / (np.outer(x, y) - np.outer(y, x) + np.eye(len(x))).prod(axis=1)])


def _chebyshev(count: int) -> Floats:
    nodes = np.zeros((3, MOST_NODES))
    nodes[:, :count] = as_nodes(-np.cos(np.linspace(0, math.pi, count)), np.ones(count))
    return nodes


#: For each count, Chebyshev's nodes from -1 to 1, with their factors.
DEPTH_NODES = np.array([_chebyshev(count) for count in range(MOST_NODES + 1)])


class DistanceTable(NamedTuple):
    """Distances `spacing` apart far away, and ever closer down to `near` (both in m).

    They are numbered from the epicentre. Those with a negative number lie behind it, where each
    integral is odd or even with its Bessel function.
    """

    spacing: Floats  # for each path
    near: float
    per_e_fold: float
    turn: float

    @classmethod
    def of(cls, wavenumber: Floats, gap: Floats, distance: Floats) -> "DistanceTable":
        """For waves up to `wavenumber`, on paths that cross at least `gap` in depth."""
        greatest = max(wavenumber.max(), 1e-12)
        rung = np.floor(np.log(greatest / np.maximum(wavenumber, 1e-12)) / _RUNG)
        spacing = 2 * math.pi / (_PER_WAVELENGTH * greatest) * np.exp(_RUNG * rung)
        # Where a path is level, the table must stop short of the source.
        near = float(np.maximum(gap, distance / 50).min())
        return cls(spacing, near, *(_WAVES if wavenumber.any() else _STATIC))

    def of_paths(self, index: Any) -> "DistanceTable":
        """The table of the path, or paths, that an index picks."""
        return self._replace(spacing=self.spacing[index])

    def number(self, distance: Floats) -> Floats:
        return distance / self.spacing + self.per_e_fold * np.arcsinh(distance / self.near)

    def distance(self, number: Floats) -> Floats:
        """The inverse of `number`, by Newton's method from above."""
        size, slope, rate = np.abs(number), self.near / self.spacing, self.per_e_fold
        y = np.minimum(size / rate, np.arcsinh(size / slope))
        for _ in range(10):
            y -= (slope * np.sinh(y) + rate * y - size) / (slope * np.cosh(y) + rate)
        return np.sign(number) * self.near * np.sinh(y)

    def angle(self, steps: Floats) -> tuple[Floats, Floats]:
        """The x and y of `as_nodes`, this many steps beyond a distance of the table."""
        return np.sin(self.turn * steps), np.cos(self.turn * steps)


class Panels(NamedTuple):
    """For each path, the range of depths (m) in which it is interpolated, and its nodes' count."""

    top: Floats
    bottom: Floats
    nodes: Integers

    @classmethod
    def none(cls, depth: Floats) -> "Panels":
        """Each depth by itself."""
        return cls(depth.copy(), depth.copy(), np.ones(len(depth), np.int64))

    def depth(self, path: Integers, node: Integers) -> Floats:
        """The depths of these nodes in the panels of these paths."""
        top, bottom, along = (
            self.top[path],
            self.bottom[path],
            DEPTH_NODES[self.nodes[path], 0, node],
        )
        return np.minimum(top + (1 + along) / 2 * (bottom - top), bottom)

    def place(self, paths: slice, depth: Floats) -> Floats:
        """Where depths lie in the panels of these paths, from -1 to 1."""
        top, bottom = self.top[paths], self.bottom[paths]
        return 2 * (depth - top) / np.where(bottom > top, bottom - top, 1) - 1


def depth_panels(
    depth: Floats, other: Floats, distance: Floats, layer: Integers, waves: Floats, slowest: float
) -> Panels:
    """Panels wherever they need fewer depths than the paths have, which are sorted by `depth`.

    `other` is the depth of each path's other end. `waves` is the greatest wavenumber of a body wave
    in each layer, and `slowest` that of any wave.
    """
    panels = Panels.none(depth)
    pairs = np.cumsum((np.diff(depth, prepend=-1) != 0) | (np.diff(other, prepend=-1) != 0))
    edges = [0, *(np.flatnonzero(np.diff(layer)) + 1), len(depth)]
    waiting = list(pairwise(edges))
    while waiting:
        start, end = waiting.pop()
        top, bottom, part = depth[start], depth[end - 1], slice(start, end)
        affordable = (pairs[end - 1] - pairs[start] + 1) / (1.5 * len(np.unique(other[part])))
        if affordable < 4:
            continue
        middle, half = (top + bottom) / 2, (bottom - top) / 2
        poles = (other[part] - middle + 1j * distance[part]) / half
        nodes = _nodes_needed(poles, half * waves[layer[start]], half * slowest)
        if nodes <= min(affordable, MOST_NODES):
            panels.top[part], panels.bottom[part], panels.nodes[part] = top, bottom, nodes
        elif start < (split := start + np.searchsorted(depth[part], middle, "right")) < end:
            waiting += [(start, split), (split, end)]
    return panels


def _nodes_needed(poles: np.ndarray, phase: float, decay: float) -> int:
    """For a function on -1 to 1 with these poles, ``exp(i phase x)`` and ``exp(decay x)``.

    The error is its size on an ellipse about that range, over the ellipse's radius to the power of
    the count (Bernstein's bound).
    """
    widest = math.acosh(max((np.abs(poles - 1) + np.abs(poles + 1)).min() / 2, 1 + 1e-9))
    log = np.minimum(np.geomspace(0.3, 8, 16), 0.9 * widest)
    growth = np.maximum(phase * np.sinh(log), decay * (np.cosh(log) - 1))
    return math.ceil(((_FOLDS + growth) / log).min()) + 1
