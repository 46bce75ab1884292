"""Slip on a finite fault from long-period records (Nishimura et al. 1996, section 2)."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream, Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.sources.finite_fault import FiniteFault, check_fault
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import check_velocity, within
from obspy_strain.inversion.fitting.matching import Matched, Window
from obspy_strain.inversion.fitting.noise import noise_variances
from obspy_strain.inversion.slip.forward import Kernels, Records
from obspy_strain.inversion.slip.least_squares import Solver
from obspy_strain.inversion.slip.slip_model import SlipModel
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.recording import check_medium

MAX_UNKNOWNS = 2000
MAX_NODES = 10_000
POOR_FIT = 0.6  # of the records' energy left unexplained


def invert_slip(
    stream: Stream | Trace,
    fault: FiniteFault,
    stations: Stations,
    medium: Medium,
    *,
    band: tuple[float | None, float | None] = (0.01, 0.05),
    window: Window = None,
    poles: int = 2,
    rupture_velocities: ArrayLike | None = None,
    rise_times: ArrayLike | None = None,
    damping: float = 0.05,
    smoothing: float = 0.0,
    non_negative: bool = False,
    subdivisions: int = 1,
    weights: Mapping[str, float] | None = None,
    rigidity: ArrayLike | None = None,
    executor: Executor | None = None,
) -> SlipModel:
    """The moment of each subfault, the rupture velocity and the rise time (eqs. 1 and 2).

    `fault` gives the geometry and the rakes; its moments are ignored. The moments are solved for at
    each of `rupture_velocities` (m/s) and `rise_times` (s), by default the fault's own, and the
    least squared error wins. Each subfault is `subdivisions` by `subdivisions` points; with 1, as
    in the paper, the rise time includes the time that the front takes to cross a subfault.

    Traces are paired with gauges by id, and are in plain strain, metres, or the output of the
    gauge's instrument. Velocity and acceleration are integrated, if ``stats.units`` is "m/s" or
    "m/s**2" or ObsPy's ``remove_response`` has just made them. The drift that this may leave is
    taken out of them and their synthetics alike. Both sides pass through one zero-phase Butterworth
    filter of `band` (Hz) and `poles`. `window` is (start, end) in s after the origin time, or a
    mapping from trace id to that.

    Each station's displacement has one vote, and so has its strain; components keep their relative
    sizes. `weights` maps trace ids, with wildcards, to factors on the amplitudes.

    `damping` pulls moments toward zero, and `smoothing` evens out moment per area between
    neighbours. At 1 either weighs as much as the records of an average subfault. `non_negative`
    forbids slip against the rake. `rigidity` (Pa) turns moment into slip, and is by default that
    of the medium at each subfault's centre. An `executor` shares out the Green's functions.
    """
    check_fault(fault)
    check_medium(medium)
    velocities = _axis(
        "rupture_velocities", rupture_velocities, fault.rupture_velocity, check_velocity
    )
    rises = _axis(
        "rise_times", rise_times, fault.rise_time, lambda name, x: within(name, x, 0, math.inf)
    )
    _check_size(len(fault.subfaults), len(velocities) * len(rises))
    if rigidity is None:
        rigidity = medium.rigidity(fault.values("depth")[0])
    fault.slip(rigidity)  # refuses a wrong rigidity before the work
    solver = Solver.of(fault, damping, smoothing, non_negative)
    records = Records.of(stream, fault.time, stations, window, band=band, poles=poles)
    votes = records.weights(weights)
    problem = _Problem(
        Kernels.compute(records, fault, medium, subdivisions, executor=executor), votes, solver
    )

    misfits = np.array([problem.misfits(velocity, rises) for velocity in velocities])
    i, j = np.unravel_index(misfits.argmin(), misfits.shape)
    design = problem.design(velocities[i], rises[j])
    moments = problem.moments(design)
    _check_fit(moments.sum(), misfits[i, j])
    best = replace(
        fault.with_moments(moments),
        rupture_velocity=velocities[i].item(),
        rise_time=rises[j].item(),
    )
    _check_spacing(best, subdivisions, records.matched)
    steps = [_step("rupture velocity", velocities, i), _step("rise time", rises, j)]
    covariance, uncertainties = problem.errors(best, steps)
    weighted = design * votes[:, None]
    return SlipModel(
        fault=best,
        rigidity=np.zeros(len(moments)) + np.asarray(rigidity),
        covariance=covariance,
        resolution=solver.inverse(weighted) @ weighted,
        rupture_velocity_uncertainty=uncertainties[0],
        rise_time_uncertainty=uncertainties[1],
        rupture_velocities=velocities,
        rise_times=rises,
        misfit_surface=misfits,
        observed=records.matched.stream(records.data, oversampling=4),
        synthetic=records.matched.stream(design @ moments, oversampling=4),
    )


@dataclass(frozen=True)
class _Problem:
    kernels: Kernels
    weights: Floats
    solver: Solver

    @cached_property
    def data(self) -> Floats:
        return self.kernels.records.data

    def design(self, velocity: float, rise: float) -> Floats:
        return next(self.kernels.designs(velocity, [rise]))

    def moments(self, design: Floats) -> Floats:
        return self.solver.moments(design * self.weights[:, None], self.data * self.weights)

    def misfits(self, velocity: float, rises: Floats) -> Floats:
        fits = [design @ self.moments(design) for design in self.kernels.designs(velocity, rises)]
        squares = self.weights**2
        return np.asarray((self.data - fits) ** 2 @ squares / (self.data**2 @ squares))

    def errors(self, best: FiniteFault, steps: list[float]) -> tuple[Floats, list[float]]:
        """The moments' covariance, and the uncertainties of rupture velocity and rise time.

        The fit is linearised about `best`. `steps` are the grid's there, or 0 for a held value.
        """
        place, moments = np.array([best.rupture_velocity, best.rise_time]), best.moments
        design, searched = self.design(*place), np.flatnonzero(steps)
        nudges = np.diag(steps)[searched] / 100
        slopes = [
            (self.design(*place + nudge) - design) @ moments / nudge.sum() for nudge in nudges
        ]
        jacobian = np.column_stack([design, *slopes]) * self.weights[:, None]
        inverse = self.solver.inverse(*np.hsplit(jacobian, [len(moments)]))
        variances = self._variances(
            self.data - design @ moments, np.sum(jacobian * inverse.T, axis=1)
        )
        covariance = (inverse * variances * self.weights**2) @ inverse.T
        squares = np.square(steps) / 12  # of rounding to the grid
        squares[searched] += np.diag(covariance)[len(moments) :]
        squares[searched[[not slope.any() for slope in slopes]]] = np.inf
        return covariance[: len(moments), : len(moments)], np.sqrt(squares).tolist()

    def _variances(self, residual: Floats, leverage: Floats) -> Floats:
        records = self.kernels.records
        taken = np.minimum(leverage + np.sum(records.drifts**2, axis=0), 1)
        try:
            return noise_variances(replace(records.matched, data=self.data), residual, taken)
        except InputError as error:
            warn(f"the uncertainties are unknown: {error}, or damp more")
            return np.full(len(residual), np.nan)


def _axis(name: str, values: Any, default: float, check: Callable[[str, Any], float]) -> Floats:
    given = np.ravel(default if values is None else values)
    if not given.size:
        raise InputError(f"{name} is empty; give one or more values, or leave it out")
    _check_size(1, given.size)
    return np.unique([check(name, value) for value in given.tolist()])


def _check_size(unknowns: int, nodes: int) -> None:
    if unknowns > MAX_UNKNOWNS:
        raise LimitError(
            f"{unknowns} subfaults pass an inversion's limit of {MAX_UNKNOWNS}; "
            "use larger ones with subdivisions="
        )
    if nodes > MAX_NODES:
        raise LimitError(
            f"{nodes} pairs of rupture velocity and rise time pass the limit of {MAX_NODES}; "
            "use a coarser grid"
        )


def _check_fit(moment: float, misfit: float) -> None:
    causes = "check the rake, the strike, the origin time and the polarity of the gauges"
    if moment <= 0:
        raise InputError(f"the best total moment is {moment:.3g} N m, not above zero; {causes}")
    if misfit > POOR_FIT:
        warn(f"the best model explains only {1 - misfit:.0%} of the records' energy; {causes}")


def _check_spacing(fault: FiniteFault, subdivisions: int, matched: Matched) -> None:
    crossing = fault.values("length", "width").max() / fault.rupture_velocity
    period = 1 / matched.frequencies[matched.gain > 0.5].max()
    if crossing / subdivisions > period:
        warn(
            f"the front takes {crossing / subdivisions:.3g} s from point to point, and the band "
            f"reaches down to periods of {period:.3g} s; lower the band, or give "
            f"subdivisions={math.ceil(2 * crossing / period)}"
        )


def _step(name: str, values: Floats, index: Any) -> float:
    """The grid's spacing at its best value, with a warning if that lies at an end."""
    if len(values) == 1:
        return 0.0
    if index in (0, len(values) - 1) and values[index] > 0:
        warn(f"the best {name}, {values[index]:g}, is at an end of its grid; widen the grid")
    return float(np.gradient(values)[index])
