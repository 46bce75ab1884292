"""A small basis in which neighbouring degrees can be solved, and the error that it leaves.

The modes of a few *anchor* degrees, solved in full, nearly span those of the degrees between
them. Sizes are measured in energy, since strain is accurate only if that is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers

_KEPT = 1.3  # times the highest eigenvalue, up to which one anchor's modes are kept whole
_FADED = 3.0  # times it, up to which the others' still count, with falling weights
_NEGLIGIBLE = 4e-5  # part of an anchor's mode that the basis may lack


class Solution(NamedTuple):
    """One degree: all eigenpairs with the moduli fixed, then the wanted modes with dispersion."""

    all_squares: Floats
    all_vectors: Floats
    wanted: Integers
    squares: Floats
    vectors: Floats


def shared_basis(anchors: Sequence[Solution], highest: float) -> Floats:
    """Orthonormal columns that span the anchors' modes up to the eigenvalue `highest`.

    Undertones are among them: if one were missing, its remains would pass for a mode.
    """
    middle = anchors[len(anchors) // 2]
    low = np.searchsorted(middle.all_squares, _KEPT * highest)
    kept, rest = np.hsplit(middle.all_vectors, [low])
    columns = []
    for anchor in anchors:
        ratio = np.maximum(anchor.all_squares / highest, 1)
        counted = ratio < _FADED
        columns += [anchor.all_vectors[:, counted] / ratio[counted] ** 3, anchor.vectors]
    size = np.sqrt(middle.all_squares[low:, None] / highest + 1)
    outside = size * (rest.T @ np.hstack(columns))
    powers, directions = np.linalg.eigh(outside @ outside.T)
    extra = np.linalg.qr(directions[:, powers > _NEGLIGIBLE**2] / size)[0]
    return np.hstack([kept, rest @ extra])


def strain_error(
    stiffness: Floats, basis: Floats, found: Solution, anchor: Solution, highest: float
) -> float:
    """The largest relative error of modes `found` in a basis, from the forces left unbalanced."""
    squares, vectors = found.all_squares[found.wanted], basis @ found.all_vectors[:, found.wanted]
    unbalanced = anchor.all_vectors.T @ (stiffness @ vectors - vectors * squares)
    energies = (1 / (np.abs(anchor.all_squares) + highest)) @ unbalanced**2
    return float(np.sqrt(energies / squares).max(initial=0))
