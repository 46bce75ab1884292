"""The kinds of tensor that a search for the centroid may choose from."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.moment_tensor import as_matrix
from obspy_strain.inversion.mechanism.centroid.normal_equations import chi_square, inverse

_USUAL_CLVD = 0.05  # sine of the angle from a double couple; a pure CLVD has 0.5
_ROUNDS = 4


class Shape(Protocol):
    """Sums of the rows of `basis`."""

    @property
    def basis(self) -> Floats: ...

    def solve(self, products: Floats, rough: bool = False) -> tuple[Floats, Floats]:
        """The best tensor of each problem, and its chi-square; a `rough` one may be coarse."""
        ...


@dataclass(frozen=True)
class AnyTensor:
    """Every such sum."""

    basis: Floats

    def solve(self, products: Floats, rough: bool = False) -> tuple[Floats, Floats]:
        tensor = (inverse(products[:, :-1, :-1]) @ products[:, :-1, -1:])[..., 0]
        return tensor, chi_square(products, tensor)


class NearDoubleCouple(AnyTensor):
    """Every deviatoric tensor, with a large CLVD counting against it.

    Where all stations lie to one side, a wrong centroid and a false CLVD fit as well as the
    truth. Most earthquakes are nearly double couples, which decides between them.
    """

    def solve(self, products: Floats, rough: bool = False) -> tuple[Floats, Floats]:
        tensor, level = super().solve(products)
        for _ in range(0 if rough else _ROUNDS):
            matrices = as_matrix(self.basis)
            null = np.linalg.eigh(np.tensordot(tensor, matrices, 1))[1][..., 1]
            row = np.zeros(products.shape[:2])
            row[:, :-1] = np.einsum("ni,kij,nj->nk", null, matrices, null) * math.sqrt(3) / 2
            size = np.linalg.norm(tensor, axis=1, keepdims=True)
            row /= _USUAL_CLVD * np.where(size > 0, size, np.inf)
            tensor, level = super().solve(products + row[:, :, None] * row[:, None])
        return tensor, level


def for_network(shape: Shape, azimuths: Floats) -> Shape:
    """The shape, but `NearDoubleCouple` for a deviatoric tensor that is seen from one side only."""
    turned = np.sort(azimuths % 360)
    one_sided = np.diff(turned, append=turned[0] + 360).max() > 180
    if one_sided and isinstance(shape, AnyTensor) and len(shape.basis) == 5:
        return NearDoubleCouple(shape.basis)
    return shape
