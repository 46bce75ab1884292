"""Radial spectral elements: where they lie, their shape functions, and their unknowns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import block_diag

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.modes.earth_model import RADIUS, EarthModel, slowest_speed

#: The fields: radial and tangential displacement, and the potential. V is W in a toroidal mode.
U, V, P = range(3)

_PHASE = 16 * math.pi  # of the shortest wave, across the largest element
_LOWEST_DESIGN_FREQUENCY = 0.005  # Hz; below it curvature, not wavelength, sets the elements
_ROUGHNESS = 2e-3  # of the model about the polynomial that an element can follow
ON_EDGE = 1e-3  # m; a point this close above an edge lies on it


class Element(NamedTuple):
    """A shell in which each field is a sum of `degree` + 1 shape functions."""

    bottom: float
    top: float
    degree: int
    fluid: bool

    @property
    def carries_flux(self) -> bool:
        """Whether the polynomials are r**2 U and, one degree lower, r V.

        Only then can a fluid flow with no change of volume, as it must if its undertones are to
        stay near zero frequency. At the centre, plain polynomials do the same.
        """
        return self.fluid and self.bottom > 0

    def shapes(self, r: Floats) -> Floats:
        """U, r U', V, r V', P and r P' for each shape function of their field, at each radius.

        The result is (6, radii, degree + 1). A field's first function is 1 at the top, its
        last is 1 at the bottom, and the rest vanish at both.
        """
        half = (self.top - self.bottom) / 2
        terms = legendre.legvander((r - self.bottom) / half - 1, self.degree)
        of_values, of_slopes = _shape_series(self.degree)
        values, slopes = terms @ of_values, terms[:, :-1] @ of_slopes * (r / half)[:, None]
        out = np.array([values, slopes] * 3)
        if self.carries_flux:
            ratio = np.array([self.top] * self.degree + [self.bottom]) / r[:, None]
            for field, power in ((U, 2), (V, 1)):
                out[2 * field + 1] -= power * values
                out[2 * field : 2 * field + 2] *= ratio**power
        return out

    def quadrature(self, model: EarthModel) -> tuple[Floats, Floats]:
        """Radii and weights: a Gauss rule between each two knots, so that none is missed."""
        edges = np.array([self.bottom, *_knots_inside(model, self.bottom, self.top), self.top])
        # A short stretch holds few of the swings of a shape function, and needs few points.
        angles = np.arccos(1 - 2 * (edges - self.bottom) / (self.top - self.bottom))
        counts = np.minimum(np.ceil(self.degree * np.diff(angles)).astype(int) + 4, self.degree + 3)
        x, weights = np.hstack([_gauss(count) for count in counts.tolist()])
        half = np.repeat(np.diff(edges) / 2, counts)
        return np.repeat(edges[:-1], counts) + half * (x + 1), half * weights


_gauss = cache(legendre.leggauss)


@cache
def _shape_series(degree: int) -> tuple[Floats, Floats]:
    """Legendre series of the shape functions and of their slopes, a column each."""
    series = np.zeros((degree + 1, degree + 1))
    series[:2, 0], series[:2, -1] = (0.5, 0.5), (0.5, -0.5)
    for n in range(2, degree + 1):
        series[[n, n - 2], n - 1] = 1, -1
    return series, legendre.legder(series)


@dataclass(frozen=True)
class Mesh:
    """Elements from the top down, with their unknowns numbered in the same order.

    Leaving out the depths below an element therefore just shortens every vector and matrix.
    """

    elements: Sequence[Element]
    #: For each element, the unknown of each field and shape function; -1 where there is none.
    unknowns: list[Integers]
    #: The field of each unknown.
    fields: Integers
    #: For each element, how many unknowns are left if nothing moves below it.
    counts: Integers

    @classmethod
    def of(cls, elements: Sequence[Element], solid: Sequence[int], fluid: Sequence[int]) -> "Mesh":
        """With these fields in solid elements and in fluid ones."""
        present = [fluid if element.fluid else solid for element in elements]
        unknowns: list[Integers] = []
        fields: list[int] = []
        counts: list[int] = []
        shared: list[int] = []  # the fields that are continuous with the element above
        for i, element in enumerate(elements):
            index = np.full((3, element.degree + 1), -1)
            if shared:
                index[shared, 0] = unknowns[-1][shared, -1]
            shared = [f for f in present[i] if i + 1 < len(elements) and f in present[i + 1]]
            if V in shared and (element.fluid or elements[i + 1].fluid):
                shared.remove(V)  # A fluid slips.
            for field in present[i]:
                new = np.flatnonzero(index[field, : -1 if field in shared else None] < 0)
                if field == V and element.carries_flux:
                    new = np.delete(new, -2)
                index[field, new] = len(fields) + np.arange(len(new))
                fields += [field] * len(new)
            counts.append(len(fields))
            index[shared, -1] = len(fields) + np.arange(len(shared))
            fields += shared
            unknowns.append(index)
        return cls(elements, unknowns, np.array(fields), np.array(counts))

    def __len__(self) -> int:
        return len(self.fields)

    def element_at(self, radius: float, *, solid: bool = False) -> int:
        """The element that holds a radius: on an edge the lower, unless it must be `solid`."""
        above = sum(element.bottom >= radius - ON_EDGE for element in self.elements[:-1])
        return above - 1 if solid and self.elements[above].fluid else above

    def sampling(self, radius: float, *, solid: bool = False) -> tuple[Integers, Floats]:
        """Some unknowns, and the matrix that gives U, r U', V and r V' at a radius from them."""
        i = self.element_at(radius, solid=solid)
        shapes = self.elements[i].shapes(np.array([radius]))[:, 0]
        unknowns = self.unknowns[i][[U, V]].ravel()
        return unknowns[unknowns >= 0], block_diag(shapes[:2], shapes[2:4])[:, unknowns >= 0]


def elements_for_waves(model: EarthModel, frequency: float) -> list[Element]:
    """Elements, from the top down, that resolve every mode up to a frequency in Hz."""
    omega = 2 * math.pi * max(frequency, _LOWEST_DESIGN_FREQUENCY)
    elements = []
    for piece in smooth_pieces(model):
        r = piece.bottom + (piece.top - piece.bottom) * np.sin(np.linspace(0, np.pi / 2, 200)) ** 2
        wavenumber = _wavenumbers(model, piece, r, omega)
        phase = np.r_[0, np.cumsum(np.diff(r) * (wavenumber[1:] + wavenumber[:-1]) / 2)]
        count = math.ceil(phase[-1] / _PHASE)
        edges = np.interp(np.linspace(0, phase[-1], count + 1), phase, r)
        edges[[0, -1]] = piece.bottom, piece.top
        # A polynomial starts to follow a wave at half its phase, and then converges like Airy's.
        each = phase[-1] / count
        degree = max(math.ceil(each / 2 + 2.6 * each ** (1 / 3) + 1.5), piece.degree)
        elements += [Element(*ends, degree, piece.fluid) for ends in pairwise(edges.tolist())]
    return elements[::-1]


def _wavenumbers(model: EarthModel, piece: Element, r: Floats, omega: float) -> Floats:
    """The fastest rate, in rad/m, at which a mode can vary at each radius."""
    layer = next(layer for layer in model.layers if layer[-1, RADIUS] >= piece.top)
    own = omega / np.interp(r, layer[:, RADIUS], slowest_speed(layer))
    # Waves that run along an interface at the speed of its slow side die away in the fast side.
    ends = np.vstack([layer[[0, -1]] for layer in model.layers])
    trapped = 1 / (slowest_speed(ends) / omega + np.abs(r[:, None] - ends[:, RADIUS]) / 6)
    return np.maximum(own, trapped.max(axis=1))


@lru_cache(maxsize=8)
def smooth_pieces(model: EarthModel) -> list[Element]:
    """The layers, centre first, cut until polynomials can follow them, with the least degrees."""
    return [
        piece
        for layer in model.layers
        for piece in _split_if_rough(model, layer[0, RADIUS], layer[-1, RADIUS])
    ]


def _split_if_rough(model: EarthModel, bottom: float, top: float) -> Iterator[Element]:
    middle = (bottom + top) / 2
    piece = Element(bottom, top, 7, bool(model.is_fluid(np.array(middle))))
    r, weights = piece.quadrature(model)
    # Traction is smooth, so strain is as rough as the compliances are.
    compliance = 1 / model.moduli(r)[[1] if piece.fluid else [1, 3]].T
    rest, weights = compliance / compliance.mean(axis=0), weights / weights.sum()
    for n, term in enumerate(legendre.legvander((r - middle) / (top - middle), 6).T):
        rest = rest - np.outer(term, (2 * n + 1) * (weights * term) @ rest)
        if np.abs(rest).max() < 3 * _ROUGHNESS and (weights @ rest**2).max() < _ROUGHNESS**2:
            yield piece._replace(degree=n + 2)
            return
    if top - bottom < 10:
        yield piece
        return
    cut = min(_knots_inside(model, bottom, top), key=lambda r: abs(r - middle), default=middle)
    yield from _split_if_rough(model, bottom, cut)
    yield from _split_if_rough(model, cut, top)


def _knots_inside(model: EarthModel, bottom: float, top: float) -> list[float]:
    radii = model.knots[:, RADIUS]
    return radii[(radii > bottom) & (radii < top)].tolist()
