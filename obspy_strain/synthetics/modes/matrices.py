"""The matrices of one kind of mode for all degrees, in coordinates in which the mass is 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.linalg.lapack import dsygst, dtrtri

from obspy_strain.core.arrays import Floats
from obspy_strain.synthetics.modes import energy
from obspy_strain.synthetics.modes.earth_model import EarthModel
from obspy_strain.synthetics.modes.mesh import Mesh, P, U, V


@dataclass(frozen=True)
class Potential:
    """The gravitational potential, in coordinates that make its own energy easy to invert.

    That energy is ``1 + l (l + 1) diag(lateral) + l outer(surface, surface)``.
    """

    lateral: Floats
    surface: Floats
    attraction: Floats  # (2 powers of k, potentials, coordinates)

    @classmethod
    def of(cls, field: Floats, attraction: Floats, radius: float) -> "Potential":
        """From the two energies, as three powers of k. The first unknown is at the surface."""
        outside, radial = energy.exterior(radius, 0), field[0].copy()
        radial[0, 0] += outside
        lateral, shapes = linalg.eigh(field[2], radial)
        return cls(lateral, math.sqrt(outside) * shapes[0], shapes.T @ attraction[:2])

    def release(self, l: int) -> Floats:
        """The energy that a deformation saves because the potential follows it."""
        scale = 1 / np.sqrt(1 + l * (l + 1) * self.lateral)
        pull = (self.attraction[0] + math.sqrt(l * (l + 1)) * self.attraction[1]) * scale[:, None]
        # Sherman and Morrison's formula, as the square of a symmetric matrix.
        surface = self.surface * scale
        size = surface @ surface
        pull -= np.outer(surface * (1 - (1 + l * size) ** -0.5) / size, surface @ pull)
        return np.asarray(pull.T @ pull)


@dataclass(frozen=True)
class Matrices:
    """Energies as (3 powers of k, coordinates, coordinates), with the moduli of one frequency.

    The change from the unknowns of the mesh is triangular, so the leading coordinates still
    belong to the upper part of the Earth.
    """

    #: Stiffness, then loss, then, in a dispersive model, the slopes of both.
    energies: Sequence[Floats]
    potential: Potential | None
    #: Row i is the deformation of coordinate i, in the leading unknowns of the mesh.
    shapes: Floats

    @classmethod
    def assemble(cls, model: EarthModel, mesh: Mesh, kind: str, frequency: float) -> "Matrices":
        """For modes of kind "R", "S" or "T", and the moduli at a frequency in Hz."""

        def dense(integrand: energy.Integrand, on: Mesh = mesh) -> Floats:
            return energy.assemble(model, on, integrand).dense(len(on))

        moduli = [lambda r: model.moduli_at(r, frequency)]
        if model.reference_period is not None:
            moduli.append(model.moduli_slope)
        toroidal, energies, potential = kind == "T", [], None
        for at in moduli:
            energies += [
                dense(lambda r, at=at: energy.elastic(at(r), toroidal)),  # type: ignore[misc]
                dense(lambda r, at=at: energy.elastic(model.lossy_part(at(r), r), toroidal)),  # type: ignore[misc]
            ]
        root = np.linalg.cholesky(dense(lambda r: energy.kinetic(model, r))[0])
        shapes = np.tril(dtrtri(root, lower=1)[0])
        if not toroidal:
            fields = [U, P] if kind == "R" else [U, V, P]
            whole = Mesh.of(mesh.elements, fields, fields)
            gravity = dense(lambda r: energy.gravitational(model, r), whole)
            moving, field = np.flatnonzero(whole.fields != P), np.flatnonzero(whole.fields == P)
            energies[0] += gravity[:, moving[:, None], moving]
            attraction = gravity[:2, field[:, None], moving] @ shapes.T
            potential = Potential.of(gravity[:, field[:, None], field], attraction, model.radius)
        for matrix in (matrix for powers in energies for matrix in powers):
            lower = np.tril(dsygst(matrix.T, root, lower=1)[0])
            np.add(lower, np.tril(lower, -1).T, out=matrix)
        return cls(energies, potential, shapes)

    def leading(self, size: int) -> "Matrices":
        """If nothing moves but the first `size` coordinates."""
        potential = self.potential and replace(
            self.potential, attraction=self.potential.attraction[..., :size]
        )
        energies: list[Floats] = [
            np.ascontiguousarray(powers[:, :size, :size]) for powers in self.energies
        ]
        return Matrices(energies, potential, self.shapes[:size, :size])

    def within(self, basis: Floats) -> "Matrices":
        """If the only deformations are mixtures of these orthonormal columns."""
        potential = self.potential and replace(
            self.potential, attraction=self.potential.attraction @ basis
        )
        energies = [basis.T @ (powers @ basis) for powers in self.energies]
        return Matrices(energies, potential, basis.T @ self.shapes)

    def stiffness(self, l: int) -> Floats:
        """The potential energy, gravity included."""
        matrix = energy.at_degree(self.energies[0], l)
        if self.potential:
            matrix -= self.potential.release(l)
        return matrix
