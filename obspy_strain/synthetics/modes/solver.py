"""Eigenfrequencies and eigenfunctions: one dense symmetric eigenproblem for each degree l."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.synthetics.modes import energy
from obspy_strain.synthetics.modes.dispersion import disperse
from obspy_strain.synthetics.modes.earth_model import RADIUS, EarthModel, slowest_speed
from obspy_strain.synthetics.modes.mesh import Element, Mesh, P, U, V

MAX_UNKNOWNS = 1500
MAX_DEGREE = 5000

_DECAY = 9.0  # e-foldings of amplitude below which depths are left out
_MARGIN = 1.03  # on wave speeds, for gravity and curvature
_STIFF = 1e8  # ratio of eigenvalues beyond which rounding would reach the small ones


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
    """The modes of one kind up to `max_frequency` in Hz.

    Matrices are held in coordinates in which the mass matrix is the identity. The change is
    triangular, so their leading blocks still belong to the upper part of the Earth.
    """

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
        mass = self._assemble(self.mesh, lambda r: energy.kinetic(model, r))[0]
        self._to_unit_mass = np.tril(np.linalg.inv(np.linalg.cholesky(mass)))
        self._highest = (2 * math.pi * max_frequency) ** 2
        self._reference = float(model.dispersion(max_frequency))
        self._slowing = _MARGIN / model.least_speed_ratio(max_frequency)
        self._stiffness, self._loss = self._elastic_matrices(1, self._reference)
        if model.reference_period is not None:
            self._stiffness_slope, self._loss_slope = self._elastic_matrices(0, 1)
        if kind != "T":
            self._add_gravity()

    def _assemble(self, mesh: Mesh, integrand: energy.Integrand) -> Floats:
        return energy.assemble(self.model, mesh, integrand).dense(len(mesh))

    def _scaled(self, matrices: Floats) -> Floats:
        return self._to_unit_mass @ matrices @ self._to_unit_mass.T

    def _elastic_matrices(self, base: float, slope: float) -> tuple[Floats, Floats]:
        """Stiffness and loss for a mixture of the model's moduli and their slope."""
        model, toroidal = self.model, self.kind == "T"

        def moduli(r: Floats) -> Floats:
            return base * model.moduli(r) + slope * model.moduli_slope(r)

        stiffness = self._assemble(self.mesh, lambda r: energy.elastic(moduli(r), toroidal))
        loss = self._assemble(
            self.mesh, lambda r: energy.elastic(model.lossy_part(moduli(r), r), toroidal)
        )
        return self._scaled(stiffness), self._scaled(loss)

    def _add_gravity(self) -> None:
        fields = [U, P] if self.kind == "R" else [U, V, P]
        mesh = Mesh.of(self.mesh.elements, fields, fields)
        matrices = self._assemble(mesh, lambda r: energy.gravitational(self.model, r))
        moving, potential = np.flatnonzero(mesh.fields != P), np.flatnonzero(mesh.fields == P)
        self._stiffness += self._scaled(matrices[:, moving[:, None], moving])
        self._attraction = matrices[:, potential[:, None], moving] @ self._to_unit_mass.T
        self._field = matrices[:, potential[:, None], potential]
        self._potential_counts = mesh.counts - self.mesh.counts

    def __iter__(self) -> Iterator[Multiplets]:
        if self.kind != "R" and len(self.solve(MAX_DEGREE).frequency):
            raise LimitError(
                f"{self.model.name} has modes beyond l = {MAX_DEGREE}; lower max_frequency"
            )
        for l in [0] if self.kind == "R" else range(1, MAX_DEGREE):
            found = self.solve(l)
            if len(found.frequency):
                yield found
            elif l > 1:
                return

    def solve(self, l: int) -> Multiplets:
        """The modes of one degree."""
        last = self.mesh.element_at(self._deepest_radius(l))
        size = self.mesh.counts[last]
        squares, vectors = self._eigenpairs(self.stiffness(l, last))
        rigid = 0 if l != 1 else 1 if self.kind == "T" else self.model.solid_shells
        skipped = rigid + self._gravity_modes(size)
        if squares[skipped] <= 0:
            raise InputError(f"{self.model.name} collapses under its own gravity; check its units")

        def matrix(powers: Floats) -> Floats:
            return energy.at_degree(powers[:, :size, :size], l)

        # The moduli are those of the highest frequency, so dispersion takes no mode across it.
        wanted = np.arange(skipped, np.searchsorted(squares, self._highest, side="right"))
        if self.model.reference_period is None or not len(wanted):
            squares, vectors = squares[wanted], vectors[:, wanted]
            lost = matrix(self._loss) @ vectors
        else:
            slope = vectors.T @ matrix(self._stiffness_slope) @ vectors
            squares, mixture = disperse(squares, slope, wanted, self._offset)
            vectors = vectors @ mixture
            lost = matrix(self._loss) @ vectors
            lost += matrix(self._loss_slope) @ vectors * self._offset(squares)
        with np.errstate(divide="ignore"):
            q = squares / np.abs(np.sum(vectors * lost, axis=0))
        vectors = vectors.T @ self._to_unit_mass[:size, :size]
        vectors *= np.where(vectors[:, :1] < 0, -1, 1)
        return Multiplets(l, rigid, np.sqrt(squares) / (2 * math.pi), q, vectors)

    def stiffness(self, l: int, last: int = -1) -> Floats:
        """Potential energy at the highest frequency, down to element `last`, with P eliminated."""
        size = self.mesh.counts[last]
        matrix = energy.at_degree(self._stiffness[:, :size, :size], l)
        if self.kind != "T":
            count = self._potential_counts[last]
            field = energy.at_degree(self._field[:, :count, :count], l)
            field[0, 0] += energy.exterior(self.model.radius, l)
            attraction = energy.at_degree(self._attraction[:, :count, :size], l)
            matrix -= attraction.T @ (np.linalg.inv(field) @ attraction)
        return matrix

    def _eigenpairs(self, matrix: Floats) -> tuple[Floats, Floats]:
        if matrix.diagonal().max() < _STIFF * self._highest:
            return np.linalg.eigh(matrix)
        # Very thin layers ring at very high frequencies. In the inverse those are the small ones.
        shift = max(self._highest, 1e-2)
        root = np.linalg.inv(np.linalg.cholesky(matrix + shift * np.eye(len(matrix))))
        inverses, vectors = np.linalg.eigh(root.T @ root)
        return 1 / np.maximum(inverses[::-1], 1e-15 / shift) - shift, vectors[:, ::-1]

    def _offset(self, squares: Floats) -> Floats:
        return self.model.dispersion(np.sqrt(squares) / (2 * math.pi)) - self._reference

    def _gravity_modes(self, size: int) -> int:
        """How many of the lowest modes are undertones and tsunamis.

        For any U in a fluid, the elements hold a V that leaves the volume unchanged. So there is
        exactly one such mode for each unknown U that no solid shares.
        """
        if self.kind != "S":
            return 0
        free = self.mesh.fields == U
        for element, index in zip(self.mesh.elements, self.mesh.unknowns, strict=True):
            if not element.fluid:
                free[index[U]] = False
        return int(free[:size].sum())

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
