"""Modes of an Earth whose moduli depend on frequency, from those at one frequency.

In the basis of the fixed Earth's modes, a mode solves ``(diag(squares) + x slope) y = w**2 y``,
where x depends on its own w. Its nearest neighbours may mix with it strongly, so they are
diagonalised together; all other modes enter to second order (Lowdin's partitioning).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from obspy_strain.core.arrays import Floats, Integers

_NEIGHBOURS = 4  # on each side
_SETTLED = 3e-3  # error of a guess, over the gap to the next mode, that needs no second pass


def disperse(
    squares: Floats,
    vectors: Floats,
    slope: Floats,
    wanted: Integers,
    offset: Callable[[Floats], Floats],
) -> tuple[Floats, Floats]:
    """Squared angular frequencies of the `wanted` modes, and their vectors as columns.

    `squares` and `vectors` are all the fixed Earth's, in ascending order, and `slope` is in the
    coordinates of the vectors. `offset` gives x from ``w**2``.
    """
    width = min(2 * _NEIGHBOURS + 1, len(squares))
    first = np.clip(wanted - _NEIGHBOURS, 0, len(squares) - width)
    near, pushed = first[:, None] + np.arange(width), slope @ vectors
    own = np.einsum("ij,ij->j", vectors, pushed)
    coupling = (vectors[:, first[0] : first[-1] + width].T @ pushed)[near - first[0]]

    def mixtures(rows: Any, guess: Floats) -> Floats:
        """A unit row for each of some wanted modes, from a guess at its ``w**2``."""
        x, each, close = offset(guess)[:, None], np.arange(len(guess)), near[rows]
        gaps = guess[:, None] - squares - x * own
        gaps[each[:, None], close] = np.inf
        far = coupling[rows] * (x / gaps)[:, None]
        among = np.take_along_axis(coupling[rows], close[:, None], axis=2)
        block = x[:, None] * (among + far @ coupling[rows].transpose(0, 2, 1))
        block += squares[close][:, None] * np.eye(width)
        mixture = np.linalg.eigh(block)[1][each, :, (wanted - first)[rows]]
        whole = (mixture[:, None] @ far)[:, 0]
        whole[each[:, None], close] = mixture
        return np.asarray(whole / np.linalg.norm(whole, axis=1, keepdims=True))

    def settled(fixed: Floats, rate: Floats, square: Floats) -> Floats:
        """The w**2 that equals ``fixed + x rate``; each step gains a factor of about pi Q."""
        for _ in range(3):
            square = fixed + offset(square) * rate
        return square

    def modes(rows: Any, guess: Floats) -> tuple[Floats, Floats]:
        mixture = mixtures(rows, guess)
        shapes = vectors @ mixture.T
        rate = np.einsum("ij,ij->j", shapes, pushed @ mixture.T)
        return settled(mixture**2 @ squares, rate, guess), shapes

    guess = np.sort(settled(squares[wanted], own[wanted], squares[wanted]))
    found, shapes = modes(slice(None), guess)
    # A wrong guess matters the more, the nearer another mode is.
    apart = np.diff(np.concatenate([[0], found, 1.05 * found[-1:]]))
    again = np.abs(found - guess) > _SETTLED * np.minimum(apart[:-1], apart[1:])
    if again.any():
        found[again], shapes[:, again] = modes(again, found[again])
    return found, shapes
