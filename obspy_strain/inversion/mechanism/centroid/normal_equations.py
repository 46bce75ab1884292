"""Least squares on stacks of small problems, each held as the products of its columns.

The last column is the data, so that a matrix of products holds the normal equations and the
data's sum of squares at once. Stations add up, and one that is left out is a subtraction.
"""

import numpy as np

from obspy_strain.core.arrays import Floats

_UNSEEN = 1e-11  # of the largest eigenvalue


def inverse(normal: Floats) -> Floats:
    """Of symmetric matrices, over the directions that the records see."""
    return np.linalg.pinv(normal, _UNSEEN, hermitian=True)


def chi_square(products: Floats, solution: Floats) -> Floats:
    """The residual's sum of squares."""
    full = np.concatenate([solution, -np.ones_like(solution[..., :1])], -1)
    return np.asarray(np.einsum("...i,...ij,...j->...", full, products, full))


def eliminated(products: Floats, count: int = 2) -> Floats:
    """The problems that remain when the first unknowns take their best values for all others."""
    for _ in range(count):
        first = products[..., 0, 1:]
        outer = first[..., :, None] * first[..., None, :]
        products = products[..., 1:, 1:] - outer / products[..., :1, :1]
    return products


def restored(products: Floats, rest: Floats, count: int = 2) -> Floats:
    """All unknowns, from those of the `eliminated` problems."""
    if count > 1:
        rest = restored(eliminated(products, 1), rest, count - 1)
    known = np.sum(products[..., 0, 1:-1] * rest, -1)
    first = (products[..., 0, -1] - known) / products[..., 0, 0]
    return np.concatenate([first[..., None], rest], -1)


def add_prior(products: Floats, factors: list[int], excess: Floats, spread: Floats | float) -> None:
    """Add, in place, that a sum of the first unknowns now lies `excess` above its mean."""
    row = np.zeros(products.shape[:-1])
    row[..., : len(factors)], row[..., -1] = factors, -excess
    row /= np.asarray(spread)[..., None]
    products += row[..., :, None] * row[..., None, :]


def hold(products: Floats, column: int, held: np.ndarray | bool) -> None:
    """Keep an unknown at zero in the problems that `held` marks, in place."""
    free = ~np.broadcast_to(held, products.shape[:-2])
    products[..., column, :] *= free[..., None]
    products[..., :, column] *= free[..., None]
    products[..., column, column] += ~free


def factored(products: Floats) -> tuple[Floats, Floats, Floats]:
    """The same problems as ``|target - matrix @ x|**2 + rest``: (matrix, target, rest)."""
    values, vectors = np.linalg.eigh(products[:, :-1, :-1])
    seen = values > _UNSEEN * values[:, -1:]
    roots, rows = np.sqrt(np.where(seen, values, 1)), np.swapaxes(vectors, 1, 2)
    target = (rows @ products[:, :-1, -1:])[..., 0] / roots * seen
    return rows * (roots * seen)[..., None], target, products[:, -1, -1] - np.sum(target**2, 1)
