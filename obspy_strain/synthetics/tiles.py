"""Thinning a dense map: away from the source, a few points give the field of a whole tile.

The field is smooth on the scale of its distance D from the source. Over a tile of half-width w, a
Chebyshev series of n terms each way has an error that falls as ``exp(-n asinh(D / w))``.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.parts import Parts
from obspy_strain.synthetics.static_table import to_series

_DECAY = 15.0  # the exponent above, which leaves errors of some 1e-5
_MOST_TERMS = 24
_FEWEST = 64  # points, for a tile to be worth trying
_BLOCK = 2**14  # points interpolated at a time


class _Tile(NamedTuple):
    members: Integers
    middle: Floats  # north and east, m
    half: Floats
    terms: Integers


class Tiles:
    """For (3, n) `points`, the fewer `nodes` at which the field must be computed."""

    def __init__(self, points: Floats, parts: Parts, thin: bool) -> None:
        self._points, self._tiles = points, list[_Tile]()
        reach = np.abs(parts.size[:, None] * parts.axes[:2]).sum(axis=0) / 2
        alone, waiting = [], [np.arange(points.shape[1])]
        while waiting:
            members = waiting.pop()
            if len(members) < _FEWEST or not thin:
                alone.append(members)
                continue
            some = points[:, members]
            low, high = some.min(axis=1), some.max(axis=1)
            middle, half = (high + low) / 2, (high - low) / 2
            gaps = np.abs(parts.centre - middle[:, None]) - reach - half[:, None]
            distance = np.linalg.norm(np.maximum(gaps, 0), axis=0).min()
            with np.errstate(divide="ignore", invalid="ignore"):
                terms = np.ceil(_DECAY / np.arcsinh(distance / half[:2])) + 1
            if not half.any():
                alone.append(members)
            elif half[2] == 0 and terms.max() <= _MOST_TERMS and 1.5 * terms.prod() < len(members):
                self._tiles.append(_Tile(members, middle[:2], half[:2], terms.astype(int)))
            else:
                axis = 2 if half[2] else half.argmax()
                first = (some[axis] < middle[axis]) | (some[axis] == low[axis])
                waiting += [members[first], members[~first]]
        self._alone = np.concatenate([np.empty(0, int), *alone])
        self.nodes = np.hstack([points[:, self._alone], *map(self._nodes, self._tiles)])

    def _nodes(self, tile: _Tile) -> Floats:
        along = (tile.middle[i] + tile.half[i] * chebpts1(tile.terms[i]) for i in (0, 1))
        grid = np.meshgrid(*along, self._points[2, tile.members[0]], indexing="ij")
        return np.reshape(grid, (3, -1))

    def spread(self, values: Floats) -> Floats:
        """From (fields, nodes) to (fields, points)."""
        out, done = np.empty((len(values), self._points.shape[1])), len(self._alone)
        out[:, self._alone] = values[:, :done]
        for members, middle, half, (rows, columns) in self._tiles:
            block = values[:, done : (done := done + rows * columns)].reshape(-1, rows, columns)
            series = to_series(rows) @ block @ to_series(columns).T
            for some in np.array_split(members, math.ceil(len(members) / _BLOCK)):
                x, y = (self._points[:2, some].T - middle).T / np.where(half, half, 1)[:, None]
                along = series @ chebvander(y, columns - 1).T
                out[:, some] = np.einsum("frp,pr->fp", along, chebvander(x, rows - 1))
        return out
