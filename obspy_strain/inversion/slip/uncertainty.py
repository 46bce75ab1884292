"""How far a slip model can be trusted: noise, smoothing, and what other choices of data give."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.inversion.fitting.noise import noise_variances
from obspy_strain.inversion.slip.problem import Fit, Problem

_GROUPS = 12  # of stations that are left out in turn
_FAIR_MISFIT = 0.05  # beyond which the model's error is taken to grow with the residual
_AS_GOOD = 1.1  # times the least misfit; a wrong crust changes it by more
_RIDGE = 1e-12  # for a rupture velocity or rise time that the data do not feel


class Alternatives(NamedTuple):
    """Solutions without each station, and in other bands, by what was changed."""

    stations: dict[str, Fit]
    bands: dict[str, Fit]
    #: The nodes that fit nearly as well as the best.
    rivals: list[Fit]


class Errors(NamedTuple):
    """Of the unknowns, and one standard deviation of the rupture velocity and the rise time."""

    covariance: Floats
    resolution: Floats
    timing: list[float]


def alternatives_to(problem: Problem, best: Fit, fits: list[Fit], penalty: Floats) -> Alternatives:
    """Each is sought from the best node, and from the one of `fits` that suits its data best."""
    codes = np.array([".".join(name.split(".")[:2]) for name in problem.ids])
    used = list(dict.fromkeys(codes[problem.weights > 0]))
    groups = [used[i::_GROUPS] for i in range(min(len(used), _GROUPS))] if len(used) > 1 else []
    bands = problem.kernels.records.other_bands() if problem.kernels and len(fits) > 1 else []

    def solved(choices: dict[str, Floats]) -> dict[str, Fit]:
        found = {}
        for name, weights in choices.items():
            if (problem.data * weights).any():
                other = min(fits, key=lambda fit: problem.misfit(fit.predicted, weights))
                with suppress(InputError):  # No wave reaches the stations that are left.
                    found[name] = problem.descend([best, other], weights, penalty)
        return found

    return Alternatives(
        solved({f"without {', '.join(g)}": problem.weights * ~np.isin(codes, g) for g in groups}),
        solved(
            {f"{low:.2g}-{high:.2g} Hz": problem.weights_in((low, high)) for low, high in bands}
        ),
        [fit for fit in fits if fit.misfit < _AS_GOOD * best.misfit],
    )


def errors_of(
    problem: Problem, best: Fit, penalty: Floats, others: Alternatives, model_error: float
) -> Errors:
    """The fit is linearised about `best`. Noise moves no unknown that rests on a bound."""
    weights, count = problem.weights, len(best.unknowns)
    design = problem.design_at(best.node) * weights[:, None]
    normal = problem.solver.normal(design, problem.data * weights)
    resolution = np.linalg.solve(normal.matrix + penalty, normal.matrix)

    steps = np.array(
        [
            np.gradient(x)[i] if len(x) > 1 else 0.0
            for x, i in zip(problem.grid, best.node, strict=True)
        ]
    )
    searched, place = np.flatnonzero(steps), np.array(problem.place(best.node))
    slopes = [
        (problem.design(*place + nudge) @ best.unknowns - best.predicted) * weights / nudge.sum()
        for nudge in np.diag(steps)[searched] / 100
    ]
    scales = np.r_[np.full(count, normal.scale), [np.linalg.norm(x) or 1.0 for x in slopes]]
    jacobian = np.column_stack([design, *slopes]) / scales
    prior = linalg.block_diag(penalty, _RIDGE * np.eye(len(slopes)))
    matrix = jacobian.T @ jacobian + prior
    free = linalg.block_diag(problem.solver.free_directions(best.unknowns), np.eye(len(slopes)))
    gain = free @ np.linalg.solve(free.T @ matrix @ free, (jacobian @ free).T)
    variances = _variances(problem, best, np.sum(jacobian * gain.T, axis=1))
    covariance = (gain * variances * weights**2) @ gain.T
    # Smoothing hides slip, which is taken to be as rough as that which the data resolve.
    roughness = normal.scale**2 * best.unknowns @ penalty @ best.unknowns / np.trace(resolution)
    inverse = np.linalg.inv(matrix)
    covariance += roughness * inverse[:, :count] @ penalty @ inverse[:count]
    covariance /= np.outer(scales, scales)

    squares = steps**2 / 12  # of rounding to the grid
    squares[searched] += np.diag(covariance)[count:]
    for fits in (others.stations.values(), [*others.bands.values(), *others.rivals]):
        moved = [np.array(problem.place(fit.node)) - place for fit in fits]
        squares += np.max(np.square([(0, 0), *moved]), axis=0)
    # Nothing says more of a value that the data leave open than that it lies on its grid.
    timing = np.minimum(np.sqrt(squares), [np.ptp(values) for values in problem.grid])
    return Errors(
        covariance[:count, :count] + _model_errors(best, others, model_error),
        resolution,
        timing.tolist(),
    )


def _model_errors(best: Fit, others: Alternatives, model_error: float) -> Floats:
    """A wrong crust scales all moments alike, and makes the stations disagree (a jackknife)."""
    shared = model_error * math.sqrt(1 + best.misfit / _FAIR_MISFIT)
    covariance = np.outer(shared * best.unknowns, shared * best.unknowns)
    if (count := len(others.stations)) > 2:
        spread = np.array([fit.unknowns for fit in others.stations.values()])
        spread -= spread.mean(axis=0)
        covariance += (count - 1) / count * spread.T @ spread
    return covariance


def _variances(problem: Problem, best: Fit, leverage: Floats) -> Floats:
    """Of each datum, from the residual; `leverage` is how much of each the fit has absorbed."""
    residual, split = problem.data - best.predicted, problem.split
    variances = np.zeros(len(residual))
    if len(errors := problem.offset_errors):
        used = problem.weights[split:] > 0
        freedom = max(float(np.sum(1 - leverage[split:][used])), 1)
        scatter = np.sum((residual[split:] / errors)[used] ** 2) / freedom
        variances[split:][used] = max(scatter, 1) * errors[used] ** 2
    if not problem.kernels:
        return variances
    records = problem.kernels.records
    matched = records.matched
    taken = np.minimum(leverage[:split] + np.sum(records.drifts**2, axis=0), 1)
    # A trace with too few values to show its own noise is taken to be as wrong as all together.
    free = problem.independence.sum() - leverage.sum()
    wrong = min(best.misfit * problem.independence.sum() / free, 1) if free > 4 else 1
    for index, (pair, cut) in enumerate(zip(matched.pairs, matched.cuts, strict=True)):
        mine = np.flatnonzero(matched.gauge == index)
        alone = replace(matched, pairs=[pair], cuts=[cut], data=problem.data[mine])
        try:
            variances[mine] = noise_variances(alone, residual[mine], taken[mine])
        except InputError:
            power = max(wrong * alone.data @ alone.data, residual[mine] @ residual[mine])
            variances[mine] = power * alone.gain**2 / np.sum(alone.gain**2)
    return variances
