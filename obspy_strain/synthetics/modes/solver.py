"""Eigenfrequencies and eigenfunctions: one dense symmetric eigenproblem for each degree l.

Most degrees are solved in a smaller basis that they share with their neighbours (see `reduction`).
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevd

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.synthetics.modes import energy
from obspy_strain.synthetics.modes.dispersion import disperse
from obspy_strain.synthetics.modes.earth_model import RADIUS, EarthModel, slowest_speed
from obspy_strain.synthetics.modes.matrices import Matrices
from obspy_strain.synthetics.modes.mesh import Element, Mesh, U, V
from obspy_strain.synthetics.modes.reduction import Solution, shared_basis, strain_error

MAX_UNKNOWNS = 1500
MAX_DEGREE = 5000

_DECAY = 9.0  # e-foldings of amplitude below which depths are left out
_MARGIN = 1.03  # on wave speeds, for gravity and curvature
_STIFF = 1e8  # ratio of eigenvalues beyond which rounding would reach the small ones
_ANCHORS = (0.0, 0.25, 0.6, 0.91)  # where in a run of degrees the full solutions lie
_RUNS = 5  # of the longest length make up all degrees
_TOLERANCE = 5e-4  # of a mode's strain; the error of its frequency is the square of this


class Multiplets(NamedTuple):
    """The modes of one kind and degree, from overtone `first` upward."""

    l: int
    first: int
    frequency: Floats
    q: Floats
    vectors: Floats  # (modes, leading unknowns), with the integral of density (U2 + V2) r2 one


def displacement_mesh(model: EarthModel, elements: list[Element], kind: str) -> Mesh:
    """The unknowns of the eigenfunctions of kind "R", "S" or "T"."""
    if kind == "T":
        bottom, top = model.mantle
        return Mesh.of([e for e in elements if bottom <= e.bottom < top], [V], [])
    fields = [U] if kind == "R" else [U, V]
    return Mesh.of(elements, fields, fields)


class Eigenproblem:
    """The modes of one kind up to `max_frequency` in Hz."""

    def __init__(
        self, model: EarthModel, elements: list[Element], kind: str, max_frequency: float
    ) -> None:
        self.model, self.kind, self.max_frequency = model, kind, max_frequency
        self.mesh = displacement_mesh(model, elements, kind)
        if len(self.mesh) > MAX_UNKNOWNS:
            raise LimitError(
                f"{model.name} needs {len(self.mesh)} radial unknowns at {max_frequency:g} Hz and "
                f"the limit is {MAX_UNKNOWNS}; lower max_frequency, or merge thin layers"
            )
        self._highest = (2 * math.pi * max_frequency) ** 2
        self._reference = float(model.dispersion(max_frequency))
        self._slowing = _MARGIN / model.least_speed_ratio(max_frequency)
        self._matrices = Matrices.assemble(model, self.mesh, kind, max_frequency)

    @cached_property
    def degrees(self) -> range:
        """Those that may have modes. Beyond l = 1, a degree with none is followed by no more."""
        if self.kind == "R":
            return range(1)
        if self._count(MAX_DEGREE):
            raise LimitError(
                f"{self.model.name} has modes beyond l = {MAX_DEGREE}; lower max_frequency"
            )
        return range(1, bisect_left(range(MAX_DEGREE), True, 2, key=lambda l: not self._count(l)))

    def most_modes(self) -> int:
        """A quick upper bound, since no degree has more modes than the one before, plus two."""
        edges = np.unique(np.geomspace(1, len(self.degrees) + 1, 6).round().astype(int)).tolist()
        return sum((b - a) * (self._count(self.degrees[a - 1]) + 2) for a, b in pairwise(edges))

    def __iter__(self) -> Iterator[Multiplets]:
        rest = list(self.degrees)
        while rest:
            # At low degrees the modes near the centre change quickly from one to the next.
            count = 1 if rest[0] < 5 else min(2 * rest[0], len(self.degrees) // _RUNS + 1)
            yield from self._solve_run(rest[:count])
            del rest[:count]

    def solve(self, l: int) -> Multiplets:
        """The modes of one degree."""
        matrices = self._reached_by(l)
        return self._multiplets(matrices, l, self._solution(matrices, l))

    def _reached_by(self, l: int) -> Matrices:
        """The matrices of the depths that modes of this and higher degrees reach."""
        last = self.mesh.element_at(self._deepest_radius(l))
        return self._matrices.leading(self.mesh.counts[last])

    def _count(self, l: int) -> int:
        matrices = self._reached_by(l)
        return len(self._wanted(matrices, l, self._eigenpairs(matrices.stiffness(l))[0]))

    def _solve_run(self, degrees: list[int]) -> Iterator[Multiplets]:
        """Neighbouring degrees, as mixtures of the modes of a few of them if that is accurate."""
        if len(degrees) < 2 * len(_ANCHORS):
            yield from map(self.solve, degrees)
            return
        whole = self._reached_by(degrees[0])
        places = [degrees[round(place * (len(degrees) - 1))] for place in _ANCHORS]
        anchors = {l: self._solution(whole, l) for l in places}
        basis = shared_basis(list(anchors.values()), self._highest)
        reduced = whole.within(basis)
        # Each trial lies as far from the anchors as any degree does.
        nearest = {(a + b) // 2: anchors[b] for a, b in pairwise(places)}
        nearest[degrees[-1]] = anchors[places[-1]]
        trials = {l: self._solution(reduced, l) for l in nearest}
        if any(
            strain_error(whole.stiffness(l), basis, trials[l], anchor, self._highest) > _TOLERANCE
            for l, anchor in nearest.items()
        ):
            yield from self._solve_run(degrees[: len(degrees) // 2])
            yield from self._solve_run(degrees[len(degrees) // 2 :])
            return
        for l in degrees:
            if l in anchors:
                yield self._multiplets(whole, l, anchors[l])
            else:
                yield self._multiplets(reduced, l, trials.get(l) or self._solution(reduced, l))

    def _rigid(self, l: int) -> int:
        return 0 if l != 1 else 1 if self.kind == "T" else self.model.solid_shells

    def _wanted(self, matrices: Matrices, l: int, squares: Floats) -> Integers:
        skipped = self._rigid(l) + self._gravity_modes[matrices.shapes.shape[1] - 1]
        if squares[skipped] <= 0:
            raise InputError(f"{self.model.name} collapses under its own gravity; check its units")
        # The moduli are those of the highest frequency, so dispersion takes no mode across it.
        return np.arange(skipped, np.searchsorted(squares, self._highest, side="right"))

    def _solution(self, matrices: Matrices, l: int) -> Solution:
        squares, vectors = self._eigenpairs(matrices.stiffness(l))
        wanted = self._wanted(matrices, l, squares)
        if self.model.reference_period is None or not len(wanted):
            return Solution(squares, vectors, wanted, squares[wanted], vectors[:, wanted])
        slope = energy.at_degree(matrices.energies[2], l)
        found = disperse(squares, vectors, slope, wanted, self._offset)
        return Solution(squares, vectors, wanted, *found)

    def _multiplets(self, matrices: Matrices, l: int, solution: Solution) -> Multiplets:
        squares, vectors = solution.squares, solution.vectors
        lost = energy.at_degree(matrices.energies[1], l) @ vectors
        if self.model.reference_period is not None:
            lost += energy.at_degree(matrices.energies[3], l) @ vectors * self._offset(squares)
        with np.errstate(divide="ignore"):
            q = squares / np.abs(np.sum(vectors * lost, axis=0))
        vectors = vectors.T @ matrices.shapes
        vectors *= np.where(vectors[:, :1] < 0, -1, 1)
        return Multiplets(l, self._rigid(l), np.sqrt(squares) / (2 * math.pi), q, vectors)

    def _eigenpairs(self, matrix: Floats) -> tuple[Floats, Floats]:
        if matrix.diagonal().max() < _STIFF * self._highest:
            squares, vectors, failed = dsyevd(matrix.T, lower=1)
            return np.linalg.eigh(matrix) if failed else (squares, vectors)
        # Very thin layers ring at very high frequencies. In the inverse those are the small ones.
        shift = max(self._highest, 1e-2)
        root = np.linalg.inv(np.linalg.cholesky(matrix + shift * np.eye(len(matrix))))
        inverses, vectors = np.linalg.eigh(root.T @ root)
        return 1 / np.maximum(inverses[::-1], 1e-15 / shift) - shift, vectors[:, ::-1]

    def _offset(self, squares: Floats) -> Floats:
        return self.model.dispersion(np.sqrt(squares) / (2 * math.pi)) - self._reference

    @cached_property
    def _gravity_modes(self) -> Integers:
        """How many of the lowest modes are undertones and tsunamis, by the last unknown kept.

        For any U in a fluid, the elements hold a V that leaves the volume unchanged. So there is
        exactly one such mode for each unknown U that no solid shares.
        """
        free = (self.mesh.fields == U) & (self.kind == "S")
        for element, index in zip(self.mesh.elements, self.mesh.unknowns, strict=True):
            if not element.fluid:
                free[index[U]] = False
        return np.cumsum(free)

    def _deepest_radius(self, l: int) -> float:
        """The radius below which every mode of this degree has died away."""
        knots = self.model.knots[self.model.knots[:, RADIUS] >= self.mesh.elements[-1].bottom]
        radii, (walls, wall_speed) = knots[:, RADIUS], self.model.interface_waves
        omega, k = math.sqrt(self._highest) * self._slowing, math.sqrt(l * (l + 1))
        r = np.sort(np.r_[radii[1:], np.linspace(radii[0], radii[-1], 500)[1:]])
        decay = (k / r) ** 2 - (omega / np.interp(r, radii, slowest_speed(knots))) ** 2
        guided = walls[omega * walls > k * wall_speed]
        start = min([self.model.mantle[1], *r[decay <= 0][:1], *guided])
        r, decay = r[r < start][::-1], decay[r < start][::-1]
        total = np.cumsum(np.sqrt(decay[1:]) * -np.diff(r))
        return float(max(r[1:][total > _DECAY], default=0.0))
