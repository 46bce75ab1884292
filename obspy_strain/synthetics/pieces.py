"""Dividing the rectangles of a source as finely as each site needs.

A rectangle is halved until it is small beside its distance from the site. Gauss's rule of n points
then integrates along a side of length a, from a distance R, with an error that falls as
``rho**(-2 n)``, where ``rho = exp(asinh(2 R / a))`` measures how far off the field is singular.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.synthetics.parts import Parts
from obspy_strain.synthetics.sensors import Sensors, ranks

MAX_ORDER = 12
#: A gauge this near a fault, as a share of the fault's size, is on it: it has no side.
TOUCHING = 1e-6
_ERROR = 2e-6  # rho**(-2 n) that is allowed; strain is wrong by some twenty times this
_PAIRS = 2**16  # of a spot and a part, worked on at a time to stay in the processor's cache
_ARRAYS = ("site", "part", "offset", "size", "spots", "distance", "share")

#: Gauss's points from -1/2 to 1/2 and their weights, as (2, order, point).
GAUSS = np.zeros((2, MAX_ORDER + 1, MAX_ORDER))
for _order in range(1, MAX_ORDER + 1):
    GAUSS[:, _order, :_order] = np.array(leggauss(_order)) / 2


class Points(NamedTuple):
    """Point sources, each of which stands for a share of a part as seen from one site."""

    site: Integers
    part: Integers
    offset: Floats  # (2, points), m along the sides from the centre of the part
    share: Floats


@dataclass(frozen=True)
class Pieces:
    """Rectangles within parts, each paired with a site. The last axis counts them."""

    parts: Parts
    site: Integers
    part: Integers
    offset: Floats  # (2, pieces), m along the sides from the centre of the part
    size: Floats  # (2, pieces), m
    spots: Floats  # (3, spots, pieces), those of the site in the axes of the part, m
    distance: Floats  # from the nearest spot to the nearest point of the piece, m
    share: Floats  # of the moment of the part

    @classmethod
    def whole(cls, parts: Parts, sensors: Sensors) -> "Pieces":
        """Every part with every site."""
        counts = np.diff(sensors.spots)
        padded = sensors.spots[:-1] + np.minimum(np.arange(counts.max())[:, None], counts - 1)
        spots = np.einsum("aip,iks->akps", parts.axes, sensors.position[:, padded], optimize=True)
        spots -= np.einsum("aip,ip->ap", parts.axes, parts.centre)[:, None, :, None]
        spots = spots.reshape(3, len(padded), -1)
        part, site = np.indices((len(parts), len(sensors))).reshape(2, -1)
        size = np.repeat(parts.size, len(sensors), axis=1)
        offset, share = np.zeros_like(size), np.ones(len(part))
        return cls(parts, site, part, offset, size, spots, _gap(spots, offset, size), share)

    def __len__(self) -> int:
        return len(self.site)

    def take(self, rows: Integers) -> "Pieces":
        return replace(self, **{name: getattr(self, name).take(rows, -1) for name in _ARRAYS})

    def touched(self) -> Integers:
        """The sites that lie on the source."""
        return np.unique(self.site[self.distance <= TOUCHING * max(self.parts.extent, 1.0)])

    def check_clear(self, sensors: Sensors) -> None:
        """Refuse a gauge on a fault. Whether one may lie on a point is for the medium to say."""
        if self.parts.patches is not None and len(sites := self.touched()):
            raise InputError(
                f"{sensors.name(sensors.channel[sensors.probes[sites[0]]])} lies on the fault, "
                "whose two sides move differently; move it more than "
                f"{TOUCHING * self.parts.extent:.2g} m to one side"
            )

    def split(self, ratio: float) -> "Pieces":
        """Halved until each lies `ratio` times its longer side from its site."""
        done, pieces = [], self
        while (near := (long := ratio * pieces.size > pieces.distance).any(axis=0)).any():
            done.append(pieces.take(np.flatnonzero(~near)))
            rows = np.flatnonzero(near)
            pieces = pieces.take(rows)._halved(long[:, rows].astype(int))
        return pieces.after(*done) if done else pieces

    def after(self, *others: "Pieces") -> "Pieces":
        """The others, and then these."""
        joined = ([getattr(each, name) for each in (*others, self)] for name in _ARRAYS)
        return Pieces(self.parts, *(np.concatenate(arrays, axis=-1) for arrays in joined))

    def _halved(self, sides: Integers) -> "Pieces":
        piece, rank = ranks((1 + sides).prod(axis=0))
        halves, sides = self.take(piece), sides[:, piece]
        size = halves.size / (1 + sides)
        which = np.array([rank % (1 + sides[0]), rank // (1 + sides[0])])
        offset = halves.offset + (which - sides / 2) * size
        distance, share = _gap(halves.spots, offset, size), halves.share / (1 + sides).prod(axis=0)
        return replace(halves, offset=offset, size=size, distance=distance, share=share)

    def orders(self) -> Integers:
        """How many of Gauss's points each side needs, as (2, pieces)."""
        if self.parts.patches is None:
            return np.ones(self.size.shape, int)
        away, left = (self.distance / self.size).astype(np.float32), self._left
        # The factor before rho**(-2 n) grows with n, which is large for near pieces.
        error = np.float32(_ERROR) * left * np.minimum(away / 6, 1) ** 3
        needed = np.log(error) / (-2 * np.arcsinh(2 * away))
        return np.clip(np.ceil(needed), 1, MAX_ORDER).astype(int)

    def beyond(self, sides: float) -> NDArray[np.bool_]:
        """Which lie so many of their sides away, or more where the fault's strains cancel."""
        return self.distance * np.sqrt(self._left) > sides * self.size.max(axis=0)

    @property
    def _left(self) -> Floats:
        """Beside a fault, strain is this small share of that which its nearest pieces make."""
        return np.minimum(self.distance * (4 / self.parts.extent), 1).astype(np.float32)

    def centres(self) -> Points:
        """One point for each piece."""
        return Points(self.site, self.part, self.offset, self.share)

    def points(self, orders: Integers) -> tuple[Integers, Points]:
        """The piece to which each of Gauss's points belongs, and the points."""
        piece, rank = ranks(orders[0] * orders[1])
        orders = orders[:, piece]
        at, weight = GAUSS[:, orders, np.array([rank % orders[0], rank // orders[0]])]
        offset = self.offset[:, piece] + at * self.size[:, piece]
        share = self.share[piece] * weight[0] * weight[1]
        return piece, Points(self.site[piece], self.part[piece], offset, share)


def _gap(spots: Floats, offset: Floats, size: Floats) -> Floats:
    beyond = np.maximum(np.abs(spots[:2] - offset[:, None]) - size[:, None] / 2, 0)
    return np.sqrt((beyond[0] ** 2 + beyond[1] ** 2 + spots[2] ** 2).min(axis=0))


def runs(parts: Parts, sensors: Sensors) -> list[slice]:
    """The sites in runs that are small enough to pair with every part."""
    size = max(_PAIRS // (max(len(parts), 8) * int(np.diff(sensors.spots).max())), 1)
    return [slice(i, i + size) for i in range(0, len(sensors), size)]
