"""Choosing the smoothing from the data, together with the rupture velocity and the rise time.

Akaike's Bayesian information criterion (ABIC) gives the smoothing under which the data are most
probable if their errors are independent. Those of a wrong crust are not: they look like signal,
and the fit absorbs much of them as rough slip. So the smoothing is never below a floor, which grows
with the residual and with the share of the unknowns that the data do not resolve.
"""

import math

import numpy as np

from obspy_strain.inversion.slip.problem import Fit, Problem

_TRIALS = np.geomspace(10, 1e-4, 26).tolist()
_FLOOR = 6.0  # about the best for random faults in wrong crusts
_CAP = 0.045  # on the floor, times the root of the number of subfaults: a poor fit is not erased
_KEPT = 0.95  # of what the floor explains, which more smoothing must explain too
_NONE = 1e-3  # a smoothing that is as good as none
_HOPELESS = 20.0  # above the least ABIC, beyond which less smoothing is not tried
_FIRST = 0.3  # the smoothing with which the search for a better one begins
_ROUNDS = 3


def search(problem: Problem, given: float | None, progress: bool) -> tuple[float, list[Fit]]:
    """The smoothing, and the solution at every node."""
    penalty = problem.solver.penalty
    if not problem.solver.roughness.any():
        given = 0.0
    rows, columns = map(len, problem.grid)
    smoothing = _FIRST if given is None else given
    if given is None:
        # At a wrong node the fit is poor, and a poor fit asks for heavy smoothing.
        fit = min(problem.survey(penalty(smoothing), None, progress), key=lambda each: each.misfit)
    else:
        fit = problem.fit((rows // 2, columns // 2), problem.weights, penalty(smoothing))
        fit = problem.descend([fit], problem.weights, penalty(smoothing))
    fits: list[Fit] = []
    # The whole grid may hold a deeper minimum than the one that was found on the way.
    for _ in range(2):
        before = smoothing
        if given is None:
            smoothing, fit = _settle(problem, fit)
        if problem.follow(fit.node) or smoothing != before or not fits:
            fits = problem.survey(penalty(smoothing), fit, progress)
        if (best := min(fits, key=lambda each: each.misfit)).node == fit.node:
            break
        fit = best
    return smoothing, fits


def _settle(problem: Problem, fit: Fit) -> tuple[float, Fit]:
    """A smoothing and a node that are each the best for the other, starting from `fit`."""
    for _ in range(_ROUNDS):
        smoothing, start = _smoothing_at(problem, fit), fit
        fit = problem.descend([start], problem.weights, problem.solver.penalty(smoothing))
        if fit.node == start.node:
            break
    return smoothing, fit


def _smoothing_at(problem: Problem, fit: Fit) -> float:
    solver, weights, count = problem.solver, problem.weights, problem.independence.sum()
    design, data = problem.design_at(fit.node) * weights[:, None], problem.data * weights
    normal, unknowns, tried = solver.normal(design, data), fit.unknowns, []
    for smoothing in _TRIALS:
        penalty = solver.penalty(smoothing)
        unknowns = solver.solve(normal, penalty, unknowns)
        error = np.sum((data - design @ unknowns) ** 2)
        cost = error + normal.scale**2 * unknowns @ penalty @ unknowns
        volume = np.linalg.slogdet(normal.matrix + penalty)[1] - np.linalg.slogdet(penalty)[1]
        tried.append((count * math.log(cost) + volume, smoothing, error / (data @ data)))
        if tried[-1][0] > min(tried)[0] + _HOPELESS:
            break
    _, smoothing, misfit = min(tried)
    resolution = np.linalg.solve(normal.matrix + solver.penalty(smoothing), normal.matrix)
    unresolved = 1 - np.trace(resolution) / len(resolution)
    least = min(_FLOOR * unresolved * math.sqrt(misfit), _CAP * math.sqrt(len(solver.roughness)))
    # If much of the data cannot be fitted, the criterion would give up the rest as well.
    explained = {trial: 1 - left for _, trial, left in tried if trial >= least}
    kept = [trial for trial in explained if explained[trial] >= _KEPT * max(explained.values())]
    chosen = max(min(smoothing, max(kept, default=0)), least)
    return float(f"{chosen:.2g}") if chosen > _NONE else 0.0
