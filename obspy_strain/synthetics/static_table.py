"""The static field at one depth, as Chebyshev series in distance and in the source's depth.

Within one rock the field is smooth on the scale of the distance from the source. So *boxes* of the
plane of distance and depth may double in size from one *level* to the next, and a few thousand
values from the medium serve millions of points. Level k holds the sources whose distance or height
above the receiver, whichever is greater, lies from 2**k to 2**(k+1) m. It has two *columns* of
boxes: nearer than 2**k, and farther.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.kept import kept_static
from obspy_strain.synthetics.medium import FORCES, MOMENTS, READINGS, SOURCES, Medium, Paths
from obspy_strain.synthetics.parts import Parts

NEAREST = 0.05  # m; the boxes of nearer sources would be thinner than a medium resolves
COARSE, FINE = 12, 16  # terms of a series
#: A mirror in the vertical plane of the path leaves four terms of a source as they are and reverses
#: two, and so with the fields. Only like moves like, so one row of `Paths` reads one of each kind.
EVEN_FIELDS = (0, 2, 3, 4, 5, 7, 10, 12)  # x, z, xx, yy, zz, xz, rotation about y, pressure
ODD_FIELDS = (1, 6, 8, 9, 11)  # y, xy, yz, rotation about x and about z
_TERMS = {False: (0, 1, 2, 4, 3, 5), True: (6, 8, -1, -1, 7, -1)}  # of moments and of forces
WIDTH = 6 * len(EVEN_FIELDS)


class Series(NamedTuple):
    """A table as arrays for the compiled sum. Columns count from the lowest level, inner first."""

    receiver_depth: float
    scales: Floats  # (levels + 1,), the powers of two
    spans: Floats  # (columns, 2), least and greatest distance
    terms: Integers  # (columns,), of the series in distance
    boxes: Integers  # (columns + 1,), the first box of each column
    depths: Floats  # (boxes, 2), top and bottom
    rows: Integers  # (boxes + 1,), the first row of coefficients of each box
    coefficients: Floats  # (rows, WIDTH): by term in depth, and then in distance


class _Column(NamedTuple):
    span: tuple[float, float]
    terms: int
    boxes: list[tuple[float, float, int]]  # top, bottom, and terms in depth

    @property
    def size(self) -> int:
        return self.terms * sum(count for *_, count in self.boxes)


def _nodes(low: float, high: float, count: int) -> Floats:
    return (high + low) / 2 + (high - low) / 2 * chebpts1(count)


@cache
def to_series(count: int) -> Floats:
    """The matrix that takes values at Chebyshev's points to the terms of his series."""
    return np.linalg.inv(chebvander(chebpts1(count), count - 1))


class StaticTable:
    """For receivers at `depth`, within `farthest` m of the parts, that read the `wanted` fields.

    Levels are computed as they are needed. Those below `fine_within` m get the longer series.
    """

    def __init__(
        self,
        medium: Medium,
        parts: Parts,
        depth: float,
        wanted: Floats,
        *,
        farthest: float,
        fine_within: float,
    ) -> None:
        self.depth, self.wanted, self._medium = depth, wanted, medium
        self._farthest, self._fine_within = max(farthest, 1.0), fine_within
        self._forces = bool(parts.terms[..., FORCES].any())
        # A source on an interface lies in the rock below it, which so needs a box.
        self._top, self._bottom = max(parts.depths[0], self._ceiling), parts.depths[1] + 1e-3
        height = max(abs(self._top - depth), abs(self._bottom - depth))
        self._lowest = self._stop = math.frexp(max(self._farthest, height))[1]
        self._columns: list[_Column] = []
        self._coefficients = np.empty((0, WIDTH))

    @property
    def _ceiling(self) -> float:
        return self._medium.floor if self._medium.has_surface else -math.inf

    def _missing(self, nearest: float) -> list[_Column]:
        first = math.floor(math.log2(nearest / 1.5))
        levels = range(min(first, self._stop - 1), self._lowest)
        return [self._column(2.0**level, outer) for level in levels for outer in (False, True)]

    def _column(self, scale: float, outer: bool) -> _Column:
        terms = FINE if scale < self._fine_within else COARSE
        span = scale * outer, min(scale * (1 + outer), self._farthest)
        # Columns overlap a little, so that rounding leaves no source without a box.
        heights = [-2.001, -1, 0, 1, 2.001] if outer else [-2.001, -0.999, 0.999, 2.001]
        edges = self.depth + scale * np.array(heights)
        interfaces = np.array(self._medium.interfaces, float)
        edges = np.union1d(edges, interfaces[(edges[0] < interfaces) & (interfaces < edges[-1])])
        boxes = []
        for top, bottom in pairwise(np.clip(edges, self._top, self._bottom).tolist()):
            hollow = not outer and abs((top + bottom) / 2 - self.depth) < 0.999 * scale
            if bottom - top > 1e-5 and span[1] >= span[0] and not hollow:
                # A thin box needs fewer terms for the same error.
                count = terms * math.asinh(2) / math.asinh(2 * scale / (bottom - top))
                boxes.append((top, bottom, min(max(math.ceil(count), 2), terms)))
        return _Column((span[0], max(span[1], span[0] * 1.001)), terms, boxes)

    def cost(self, nearest: float) -> int:
        """How many geometries the medium must yet compute for sources as near as this (m)."""
        return sum(column.size for column in self._missing(nearest))

    def series(self, nearest: float) -> Series:
        """The table, good for sources from `nearest` m on."""
        if missing := self._missing(nearest):
            self._coefficients = np.vstack([*self._fit(missing), self._coefficients])
            self._columns = missing + self._columns
            self._lowest -= len(missing) // 2
        columns = self._columns
        boxes = [(*box[:2], box[2] * column.terms) for column in columns for box in column.boxes]
        return Series(
            self.depth,
            2.0 ** np.arange(self._lowest, self._stop + 1),
            np.array([column.span for column in columns]),
            np.array([column.terms for column in columns]),
            np.cumsum([0, *(len(column.boxes) for column in columns)]),
            np.array([box[:2] for box in boxes]),
            np.cumsum([0, *(box[2] for box in boxes)]),
            self._coefficients,
        )

    def _fit(self, columns: list[_Column]) -> list[Floats]:
        grids = [
            np.meshgrid(_nodes(*box), _nodes(*column.span, column.terms), indexing="ij")
            for column in columns
            for box in column.boxes
        ]
        if not grids:
            return []
        values = self._values(*np.hstack([np.reshape(grid, (2, -1)) for grid in grids]))
        fitted: list[Floats] = []
        for grid, _ in grids:
            block, values = values[: grid.size].reshape(*grid.shape, WIDTH), values[grid.size :]
            in_depth, in_distance = map(to_series, grid.shape)
            fitted.append((in_distance @ np.tensordot(in_depth, block, 1)).reshape(-1, WIDTH))
        return fitted

    def _values(self, depth: Floats, distance: Floats) -> Floats:
        """The medium's own, as (geometries, WIDTH): by term of the source, and then by field."""
        readings = np.eye(READINGS)[list(EVEN_FIELDS)]
        readings[: len(ODD_FIELDS)] += np.eye(READINGS)[list(ODD_FIELDS)]
        readings *= self.wanted
        used = np.flatnonzero(readings.any(axis=1))
        terms = np.eye(SOURCES + 1, SOURCES)[list(_TERMS[self._forces])]
        terms = np.broadcast_to(terms, (len(depth) * len(used), *terms.shape))
        reading = np.tile(readings[used], (len(depth), 1))
        zero = np.zeros(len(reading))
        paths = Paths(
            np.repeat(depth, len(used)),
            zero + self.depth,
            np.repeat(distance, len(used)),
            terms[..., MOMENTS],
            reading[:, :9],
            zero,
            forces=terms[..., FORCES] if self._forces else None,
            rotation=reading[:, 9:12] if self.wanted[9:12].any() else None,
            pressure=reading[:, 12] if self.wanted[12] else None,
        )
        values = np.zeros((len(depth), len(readings), 6))
        values[:, used] = kept_static(self._medium, paths).reshape(len(depth), len(used), 6)
        return values.swapaxes(1, 2).reshape(-1, WIDTH)
