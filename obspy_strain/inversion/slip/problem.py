"""Waveforms and offsets as one weighted linear problem for each rupture velocity and rise time."""

import math
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.units import within
from obspy_strain.inversion.slip.forward import Kernels
from obspy_strain.inversion.slip.least_squares import Solver
from obspy_strain.inversion.slip.offsets import MODEL_ERROR, Offsets
from obspy_strain.synthetics.progress import watched

#: Indices into the rupture velocities and the rise times.
Node = tuple[int, int]

_KEPT = 2**25  # numbers in the design matrices that are remembered


class Fit(NamedTuple):
    """A solution, whose `misfit` is its weighted squared error over that of no slip."""

    misfit: float
    node: Node
    unknowns: Floats
    predicted: Floats


def factors_for(ids: list[str], factors: Mapping[str, float] | None) -> dict[str, float]:
    """For each id, the last of the user's factors whose pattern fits it, or else 1."""
    if not isinstance(factors, Mapping | None):
        raise InputError('weights must map trace ids to factors, as in {"XX.A.*": 0.5}')
    found = dict.fromkeys(ids, 1.0)
    for pattern, factor in (factors or {}).items():
        if not (chosen := [name for name in ids if fnmatchcase(name, pattern)]):
            raise InputError(f"weights has {pattern!r}, which fits no trace id like {ids[0]}")
        found |= dict.fromkeys(chosen, within(f"the weight of {pattern}", factor, 0, math.inf))
    if not any(found.values()):
        raise InputError("all weights are zero; leave at least one trace in")
    return found


class Problem:
    """The data are the coefficients of the waveforms, and then the offsets; either may be none."""

    def __init__(
        self,
        kernels: Kernels | None,
        offsets: tuple[Offsets, Floats] | None,
        factors: dict[str, float],
        solver: Solver,
        grid: tuple[Floats, Floats],
    ) -> None:
        self.kernels, self.factors, self.solver, self.grid = kernels, factors, solver, grid
        unknowns = len(solver.roughness) * (2 if solver.turn else 1)
        self.static: Floats = np.empty((0, unknowns))
        self.offset_errors: Floats = np.empty(0)
        data, ids, shares = [], [], []
        if kernels:
            matched = kernels.records.matched
            data.append(kernels.records.data)
            ids += [matched.ids[i] for i in matched.gauge]
            shares.append(kernels.records.independence)
        #: How many of the data belong to waveforms.
        self.split = len(ids)
        if offsets:
            self.static, self.offset_errors = offsets[1], offsets[0].errors(offsets[1])
            data.append(offsets[0].data)
            ids += offsets[0].ids
            shares.append(np.ones(len(self.static)))
        self.data, self.ids = np.concatenate(data), np.array(ids)
        self.weights = self.weights_in()
        #: How much of an independent datum each is.
        self.independence = np.concatenate(shares) * (self.weights > 0)
        self.design_at = lru_cache(max(_KEPT // (len(self.data) * unknowns), 1))(self._design_at)

    def weights_in(self, band: tuple[float, float] | None = None) -> Floats:
        """One vote for each station's waveforms, in another `band` if that is given.

        Three exact offsets have one vote too, and those with large uncertainties less.
        """
        votes = [self.kernels.records.votes(self.factors, band)] if self.kernels else []
        votes.append(MODEL_ERROR / math.sqrt(3) / self.offset_errors)
        return np.concatenate(votes) * [self.factors[name] for name in self.ids]

    def place(self, node: Node) -> tuple[float, float]:
        """The rupture velocity and the rise time."""
        return self.grid[0][node[0]].item(), self.grid[1][node[1]].item()

    def design(self, velocity: float, rise: float) -> Floats:
        """The matrix from the unknowns to the data."""
        if not self.kernels:
            return self.static
        return np.vstack([self.kernels.design(velocity, rise), self.static])

    def follow(self, node: Node) -> bool:
        """Make the designs exact at this node; say whether they changed."""
        if changed := self.kernels is not None and self.kernels.follow(self.place(node)[0]):
            self.design_at.cache_clear()
        return changed

    def _design_at(self, node: Node) -> Floats:
        return self.design(*self.place(node))

    def misfit(self, predicted: Floats, weights: Floats) -> float:
        squares = weights**2
        return float((self.data - predicted) ** 2 @ squares / (self.data**2 @ squares))

    def fit(self, node: Node, weights: Floats, penalty: Floats, near: Fit | None = None) -> Fit:
        """The solution at a node; one that is `near` it saves time."""
        design = self.design_at(node)
        normal = self.solver.normal(design * weights[:, None], self.data * weights)
        unknowns = self.solver.solve(normal, penalty, near and near.unknowns)
        predicted = design @ unknowns
        return Fit(self.misfit(predicted, weights), node, unknowns, predicted)

    def survey(self, penalty: Floats, near: Fit | None, progress: bool) -> list[Fit]:
        """The solution at every node."""
        nodes, fits = list(np.ndindex(*map(len, self.grid))), []
        for i, j in watched(nodes, len(nodes), "slip", progress):
            # To and fro, so that each node is next to the one before.
            near = self.fit(
                (i, ~j % len(self.grid[1]) if i % 2 else j), self.weights, penalty, near
            )
            fits.append(near)
        return sorted(fits, key=lambda fit: fit.node)

    def descend(self, starts: list[Fit], weights: Floats, penalty: Floats) -> Fit:
        """The best solution that lies downhill from any of the nodes of `starts`."""
        found = {near.node: self.fit(near.node, weights, penalty, near) for near in starts}
        rows, columns = map(len, self.grid)
        while True:
            best = min(found.values(), key=lambda fit: fit.misfit)
            i, j = best.node
            around = [(i + a - 1, j + b - 1) for a, b in np.ndindex(3, 3)]
            new = [x for x in around if x not in found and 0 <= x[0] < rows and 0 <= x[1] < columns]
            if not new:
                return best
            found |= {node: self.fit(node, weights, penalty, best) for node in new}
