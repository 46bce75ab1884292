"""Slip on a finite fault from long-period records (Nishimura et al. 1996, section 2)."""

import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.sources.finite_fault import FiniteFault, check_fault
from obspy_strain.core.stations import Station, Stations, as_stations
from obspy_strain.core.units import check_velocity, within
from obspy_strain.inversion.fitting.matching import Matched, Window
from obspy_strain.inversion.fitting.static_readings import Steps
from obspy_strain.inversion.slip.forward import Kernels, Records
from obspy_strain.inversion.slip.least_squares import Solver
from obspy_strain.inversion.slip.offsets import Offsets
from obspy_strain.inversion.slip.problem import Fit, Problem, factors_for
from obspy_strain.inversion.slip.rakes import Rakes
from obspy_strain.inversion.slip.slip_model import Alternative, OffsetFit, SlipModel
from obspy_strain.inversion.slip.smoothing import search
from obspy_strain.inversion.slip.uncertainty import alternatives_to, errors_of
from obspy_strain.processing.tensor.calibrations import Calibrations, with_calibration
from obspy_strain.records.gauge_records import gauge_records
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import read_inventory
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.recording import check_medium

MAX_UNKNOWNS = 2000
MAX_NODES = 10_000
POOR_FIT = 0.6  # of the data's energy left unexplained


def invert_slip(
    stream: Stream | Trace | None,
    fault: FiniteFault,
    stations: Stations | None,
    medium: Medium,
    *,
    band: tuple[float | None, float | None] = (0.01, 0.05),
    window: Window = None,
    poles: int = 2,
    rupture_velocities: ArrayLike | None = None,
    rise_times: ArrayLike | None = None,
    damping: float = 0.05,
    smoothing: float | None = None,
    non_negative: bool = False,
    subdivisions: int = 1,
    weights: Mapping[str, float] | None = None,
    rigidity: ArrayLike | None = None,
    executor: Executor | None = None,
    units: Units = None,
    offsets: Steps | None = None,
    offset_stations: Stations | None = None,
    rake_range: float | tuple[float, float] | None = None,
    calibration: Calibrations | None = None,
    model_error: float = 0.1,
) -> SlipModel:
    """The moment of each subfault, the rupture velocity and the rise time (eqs. 1 and 2).

    `fault` gives the geometry and the rakes; its moments are ignored. The moments are solved for at
    each of `rupture_velocities` (m/s) and `rise_times` (s), by default the fault's own, and the
    least squared error wins. Each subfault is `subdivisions` by `subdivisions` points, and more
    near a gauge. With 1, as in the paper, the rise time seen from afar includes the time that the
    front takes to cross a subfault.

    Traces are paired with gauges by id. They may be counts, if `stations` is an Inventory with
    their responses; `units` says what they are in if they do not, and with no `stations` their
    headers place them. Velocity and acceleration are integrated, and the drift that this may leave
    is taken out of them and their synthetics alike. Both sides pass through one zero-phase
    Butterworth filter of `band` (Hz) and `poles`. `window` is (start, end) in s after the origin
    time, or a mapping from trace id to that. A `calibration` says how strain gauges are coupled to
    the rock.

    `offsets` are static: what `coseismic_steps` returns, or a mapping from trace id to an offset
    or to (offset, uncertainty), in metres or plain strain (extension positive). With offsets alone,
    `stream` is None. `offset_stations` holds gauges that `stations` lacks, such as GNSS sites.

    Each station's displacement has one vote, and so have its strain and its offsets; components
    keep their relative sizes. `weights` maps trace ids, with wildcards, to factors on these.

    `damping` pulls moments toward zero, and `smoothing` evens out moment per area between
    neighbours. At 1 either weighs as much as the records of an average subfault. The smoothing is
    chosen from the data unless it is given. `non_negative` forbids slip against the rake.
    `rake_range` lets each rake vary, by so many degrees to either side of the fault's own or
    between (lowest, highest), and forbids all other slip. `rigidity` (Pa) turns moment into slip,
    and is by default that of the medium at each subfault's centre. An `executor` shares out the
    Green's functions.

    `model_error` is the fraction by which a wrong crust may scale all moments. No residual shows
    it, and it only widens the uncertainties.
    """
    check_fault(fault)
    check_medium(medium)
    within("model_error", model_error, 0, 1)
    grid = (
        _axis("rupture_velocities", rupture_velocities, fault.rupture_velocity, check_velocity),
        _axis("rise_times", rise_times, fault.rise_time, lambda n, x: within(n, x, 0, math.inf)),
    )
    rakes = Rakes.of(fault, rake_range)
    _check_size(rakes.unknowns, len(grid[0]) * len(grid[1]))
    _check_data(stream, offsets, grid)
    if rigidity is None:
        rigidity = medium.rigidity(fault.values("depth")[0])
    fault.slip(rigidity)  # refuses a wrong rigidity before the work
    solver = Solver.of(fault, damping, non_negative, rakes.turn)
    if (
        smoothing is not None
        and within("smoothing", smoothing, 0, 1e3)
        and not solver.roughness.any()
    ):
        raise InputError("no two subfaults share an edge; leave smoothing out")

    if stations is None and stream is None:
        stations, offset_stations = offset_stations, None
    stations = with_calibration(stations, calibration)
    fault = _blank(fault, rigidity, grid[0][len(grid[0]) // 2].item())
    records = steps = None
    if stream is not None:
        pairs = gauge_records(stream, stations, fault, units=units, band=band, keep_rate=True)
        records = Records.of(pairs, fault.time, window, band, poles)
    if offsets is not None:
        steps = Offsets.of(offsets, _places(offset_stations, stations, records, fault.time), fault)
    factors = factors_for(
        [*(records.matched.ids if records else ()), *(steps.ids if steps else ())], weights
    )
    problem = Problem(
        Kernels(records, fault, medium, rakes.tensors, subdivisions, executor) if records else None,
        (steps, steps.design(fault, medium, rakes.tensors)) if steps else None,
        factors,
        solver,
        grid,
    )
    smoothing, fits = search(problem, smoothing, medium.progress)
    model = _model(problem, fault, rakes, smoothing, fits, steps, model_error)
    if records:
        _check_spacing(model.fault, subdivisions, records.matched)
    return model


def _places(
    own: Stations | None, stations: Any, records: Records | None, time: UTCDateTime
) -> list[Station]:
    """Where the gauges of offsets are sought. Those of `own` come last, and so prevail."""
    found = [] if records is None else [pair.station for pair in records.matched.pairs]
    for given in (stations, own):
        if given is not None:
            found += as_stations(
                read_inventory(given) if isinstance(given, str | os.PathLike) else given, time
            )
    if not found:
        raise InputError("offsets do not say where their gauges are; give stations")
    return found


def _blank(fault: FiniteFault, rigidity: ArrayLike, velocity: float) -> FiniteFault:
    """The geometry alone, without the timing that a published model brings."""
    if fault.values("opening").any():
        raise InputError("only slip is solved for; give a fault with no opening")
    moduli = (np.zeros(len(fault.subfaults)) + np.asarray(rigidity)).tolist()
    parts = [
        replace(part, moment=1.0, rupture_time=None, rise_time=None, rigidity=modulus)
        for part, modulus in zip(fault.subfaults, moduli, strict=True)
    ]
    return replace(fault, subfaults=parts, rupture_velocity=velocity)


def _model(
    problem: Problem,
    fault: FiniteFault,
    rakes: Rakes,
    smoothing: float,
    fits: list[Fit],
    steps: Offsets | None,
    model_error: float,
) -> SlipModel:
    best, penalty = min(fits, key=lambda fit: fit.misfit), problem.solver.penalty(smoothing)
    _check_fit(rakes.moments(best.unknowns).sum(), best.misfit)
    for name, values, index in zip(
        ("rupture velocity", "rise time"), problem.grid, best.node, strict=True
    ):
        if len(values) > 1 and index in (0, len(values) - 1) and values[index] > 0:
            warn(f"the best {name}, {values[index]:g}, is at an end of its grid; widen the grid")
    others = alternatives_to(problem, best, fits, penalty)
    errors = errors_of(problem, best, penalty, others, model_error)
    velocity, rise = problem.place(best.node)
    along, split = rakes.directions(best.unknowns), problem.split
    stations, waveforms, offsets = [], [Stream(), Stream()], {}
    if problem.kernels:
        matched = problem.kernels.records.matched
        stations += [pair.station for pair in matched.pairs]
        waveforms = [matched.stream(x[:split], 4) for x in (problem.data, best.predicted)]
    if steps:
        stations += steps.stations
        columns = np.array([steps.data, best.predicted[split:], problem.offset_errors]).tolist()
        offsets = dict(zip(steps.ids, map(OffsetFit, *columns, steps.stations), strict=True))
    return SlipModel(
        fault=replace(
            rakes.slipped(fault, best.unknowns), rupture_velocity=velocity, rise_time=rise
        ),
        rigidity=fault.values("rigidity")[0],
        covariance=along @ errors.covariance @ along.T,
        resolution=along @ errors.resolution @ along.T,
        rupture_velocity_uncertainty=errors.timing[0],
        rise_time_uncertainty=errors.timing[1],
        rupture_velocities=problem.grid[0],
        rise_times=problem.grid[1],
        misfit_surface=np.reshape([fit.misfit for fit in fits], [len(x) for x in problem.grid]),
        observed=waveforms[0],
        synthetic=waveforms[1],
        smoothing=smoothing,
        offsets=offsets,
        alternatives={
            name: Alternative(float(rakes.moments(fit.unknowns).sum()), *problem.place(fit.node))
            for name, fit in (others.stations | others.bands).items()
        },
        stations=tuple(stations),
    )


def _check_data(stream: Any, offsets: Any, grid: tuple[Floats, Floats]) -> None:
    if isinstance(stream, Mapping):
        raise InputError("static offsets go in offsets=, with None for the stream")
    if stream is None and offsets is None:
        raise InputError("there are no data; give a stream, or offsets=, or both")
    if stream is None and len(grid[0]) * len(grid[1]) > 1:
        raise InputError(
            "static offsets say nothing of timing; leave rupture_velocities and rise_times out"
        )


def _axis(name: str, values: Any, default: float, check: Callable[[str, Any], float]) -> Floats:
    given = np.ravel(default if values is None else values)
    if not given.size:
        raise InputError(f"{name} is empty; give one or more values, or leave it out")
    _check_size(1, given.size)
    return np.unique([check(name, value) for value in given.tolist()])


def _check_size(unknowns: int, nodes: int) -> None:
    if unknowns > MAX_UNKNOWNS:
        raise LimitError(
            f"{unknowns} unknowns (one for each subfault, or two if the rake varies) pass the "
            f"limit of {MAX_UNKNOWNS}; use larger subfaults with subdivisions="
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
        warn(f"the best model explains only {1 - misfit:.0%} of the data's energy; {causes}")


def _check_spacing(fault: FiniteFault, subdivisions: int, matched: Matched) -> None:
    crossing = fault.values("length", "width").max() / fault.rupture_velocity
    period = 1 / matched.frequencies[matched.gain > 0.5].max()
    if crossing / subdivisions > period:
        warn(
            f"the front takes {crossing / subdivisions:.3g} s from point to point, and the band "
            f"reaches down to periods of {period:.3g} s; lower the band, or give "
            f"subdivisions={math.ceil(2 * crossing / period)}"
        )
