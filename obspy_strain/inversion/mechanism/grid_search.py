"""Strike, dip, rake and moment by grid search (Takanami et al., 1998, section 4)."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from obspy import Stream
from scipy.special import chdtri

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import MomentTensor, double_couple, fault_vectors
from obspy_strain.core.sources.nodal_plane import NodalPlane, planes_by_dip
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import finite, within
from obspy_strain.inversion.fitting.estimates import HasMoment, checked_misfit, point_of, waveforms
from obspy_strain.inversion.fitting.long_period import (
    BAND,
    BASIS,
    MODEL_ERROR,
    POLES,
    tensor_problem,
)
from obspy_strain.inversion.fitting.matching import Matched, Span, Window
from obspy_strain.inversion.fitting.noise import LinearFit, fit_linear
from obspy_strain.inversion.mechanism.double_couples import DoubleCouples, nearest_planes
from obspy_strain.synthetics.medium import Medium

ANGLES = ("strike", "dip", "rake")
PARAMETERS = (*ANGLES, "moment")
_LIKELY, _POSSIBLE = 1.96, 3.29  # standard deviations: 95% and 99.9%
_ANGLE_LIMIT, _MOMENT_LIMIT = 30.0, 2.0  # degrees, and a factor
_TO_BASIS = np.linalg.inv(BASIS.T)[:5]


@dataclass(frozen=True, repr=False)
class Mechanism(HasMoment):
    """The best double couple (degrees, N m), and how far the records fix it.

    Each interval holds 95% and lies around the best value, so it may pass 360, 180 or 90 degrees.
    A parameter is in `resolved` if nothing that fits at the 99.9% level is more than 30 degrees,
    or a factor of 2 in moment, away. Otherwise it is in `unresolved`: its value is one of many
    and its uncertainty is infinite. Angles that were held are in neither.

    `misfit` is the weighted residual's sum of squares over that of the records, and
    `misfit_surface` is the same at each of (`strikes`, `dips`, `rakes`). `accepted` is a structured
    array of mechanisms from the 95% region, with fields strike, dip, rake and moment. `observed`
    and `synthetic` are filtered, and have lost their baseline alike.
    """

    strike: float
    dip: float
    rake: float
    moment: float
    strike_uncertainty: float
    dip_uncertainty: float
    rake_uncertainty: float
    moment_uncertainty: float
    strike_interval: Span
    dip_interval: Span
    rake_interval: Span
    moment_interval: Span
    resolved: tuple[str, ...]
    unresolved: tuple[str, ...]
    misfit: float
    strikes: Floats
    dips: Floats
    rakes: Floats
    misfit_surface: Floats
    accepted: Any
    observed: Stream
    synthetic: Stream
    source: PointSource

    @property
    def plane(self) -> NodalPlane:
        """The best strike, dip and rake, resolved or not."""
        return NodalPlane(self.strike, self.dip, self.rake)

    def to_event(self) -> Any:
        """An ObsPy Event that holds only what is resolved or was held."""
        sized = "moment" not in self.unresolved
        oriented = not set(ANGLES).intersection(self.unresolved)
        return build_event(
            self.source,
            moment=self.moment if sized else None,
            moment_uncertainty=self.moment_uncertainty,
            moment_tensor=self.source.moment_tensor if sized and oriented else None,
            plane=self.plane if oriented else None,
            time_function=self.source.time_function,
            comment=f"From long-period records by grid search: {self._summary()}",
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the waveforms, and the misfit with the mechanisms that fit (two panels)."""
        from obspy_strain.inversion.mechanism.mechanism_figure import plot_mechanism

        return plot_mechanism(self, ax)

    def _summary(self) -> str:
        parts = []
        for name in ANGLES:
            value, spread = getattr(self, name), getattr(self, f"{name}_uncertainty")
            known = f"{value:.1f} +- {spread:.1f}" if name in self.resolved else f"{value:g} held"
            parts.append(f"{name} {'unresolved' if name in self.unresolved else known}")
        size = "moment unresolved" if "moment" in self.unresolved else self._size()
        return ", ".join([*parts, size, f"misfit {self.misfit:.2g}"])

    def __repr__(self) -> str:
        return f"Mechanism({self._summary()})"


def search_mechanism(
    stream: Stream,
    event: Any,
    stations: Stations,
    medium: Medium,
    *,
    strike: float | None = None,
    dip: float | None = None,
    rake: float | None = None,
    step: float = 5.0,
    band: Span | None = BAND,
    poles: int = POLES,
    window: Window = None,
    baseline: str = "offset",
    model_error: float = MODEL_ERROR,
) -> Mechanism:
    """The double couple and moment that fit long-period records best, and what they resolve.

    `event` is an Event, an Origin or a `PointSource`, of which the place, time and time function
    are used: those of an Event's moment tensor if it has one, and otherwise a step at its origin.
    No time shift is fitted, so an earthquake that lasts more than a few seconds needs its duration.

    An angle that is given (degrees) is held, and the others are searched every `step` degrees and
    then refined; the moment is solved linearly. With all three free, the steeper nodal plane is
    reported. A warning names what is not resolved.

    Give unfiltered records. They and the synthetics pass the same two-pass Butterworth filter,
    by default the six-pole low-pass at 70 s of Takanami et al. (1998); `band` is in Hz, with 0
    for no lower corner. `window` is (start, end) in s after the origin, or a mapping from trace
    id to that. By default it runs from 4 corner periods before the origin to 8 after the surface
    waves. `baseline` is what is unknown in each record: "none", its zero level ("offset"), or
    that and a drift ("trend").

    Noise is measured from the residual. `model_error` is an assumption on top of it: the fraction
    of the signal by which a wrong medium or calibration mimics another source.
    """
    source, axes = point_of(event), grid_axes(strike, dip, rake, step)
    matched, response = tensor_problem(
        stream, source, stations, medium, band=band, poles=poles, window=window, baseline=baseline
    )
    return search_grid(matched, response, source, axes, model_error)


def grid_axes(
    strike: float | None, dip: float | None, rake: float | None, step: float
) -> list[Floats]:
    """The strikes, dips and rakes to try; an angle that is held has one."""
    count = math.ceil(90 / within("step", step, 2, 30))
    circle = np.linspace(0, 360, 4 * count, endpoint=False)
    return [
        circle if strike is None else np.array([finite("strike", strike)]),
        np.linspace(0, 90, count + 1) if dip is None else np.array([within("dip", dip, 0, 90)]),
        circle - 180 if rake is None else np.array([finite("rake", rake)]),
    ]


def search_grid(
    matched: Matched, response: Floats, source: PointSource, axes: list[Floats], model_error: float
) -> Mechanism:
    """All of `search_mechanism` that follows the Green's functions."""
    # Noise is judged by what no tensor explains, so that it does not depend on the trial.
    fit = fit_linear(matched, response @ BASIS[:5].T, model_error)
    problem = _reduced(fit, np.array([len(axis) > 1 for axis in axes]))
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 3)
    chi_square, total = problem.fit(grid)[0], fit.data @ fit.data
    surface = (chi_square + total - problem.target @ problem.target) / total
    minima = problem.minima(grid, chi_square)
    best = _tidied(minima[problem.fit(minima)[0].argmin()], problem.free)
    excess, moment = (float(part[0]) for part in problem.fit(best[None])[:2])
    if moment == 0:
        raise InputError(
            "no positive moment fits with these held angles; check the rake, that extension is "
            "positive in the records, and that they show the earthquake above the noise"
        )
    problem = _widened(problem, excess, fit.model_variance)
    seeds = np.vstack([best, minima, grid])
    accepted, extremes = _explored(problem, seeds, best, _LIKELY)
    unresolved = _unresolved(_explored(problem, seeds, best, _POSSIBLE)[1], best, moment)
    tensor = moment * double_couple(*best)
    fields: dict[str, Any] = {}
    for name, value, (low, high) in zip(PARAMETERS, [*best, moment], extremes, strict=True):
        spread = math.inf if name in unresolved else (high - low) / (2 * _LIKELY)
        fields |= {name: float(value), f"{name}_uncertainty": spread}
        fields[f"{name}_interval"] = (low, high)
    searched = [name for name, free in zip(PARAMETERS, [*problem.free, True], strict=True) if free]
    observed, synthetic = waveforms(matched, response @ tensor)
    return Mechanism(
        **fields,
        resolved=tuple(name for name in searched if name not in unresolved),
        unresolved=unresolved,
        misfit=checked_misfit(fit.data, fit.design @ _TO_BASIS @ tensor),
        strikes=axes[0],
        dips=axes[1],
        rakes=axes[2],
        misfit_surface=surface.reshape([len(axis) for axis in axes]),
        accepted=np.rec.fromarrays(accepted.T, dtype=[(name, float) for name in PARAMETERS]),
        observed=observed,
        synthetic=synthetic,
        source=replace(source, moment_tensor=MomentTensor(*tensor)),
    )


def _reduced(fit: LinearFit, free: np.ndarray) -> DoubleCouples:
    left, singular, right = np.linalg.svd(fit.design, full_matrices=False)
    seen = singular > 1e-6 * singular[0]
    matrix = (singular[:, None] * right)[seen] @ _TO_BASIS
    return DoubleCouples(matrix, fit.data @ left[:, seen], free)


def _tidied(angles: Floats, free: np.ndarray) -> Floats:
    if free.all():
        return np.array(planes_by_dip(*fault_vectors(*angles))[1])
    return np.where(free, [angles[0] % 360, angles[1], (angles[2] + 180) % 360 - 180], angles)


def _widened(problem: DoubleCouples, excess: float, model_variance: float) -> DoubleCouples:
    """Count as noise the model's error, or what a tensor fits and the best double couple cannot."""
    seen = len(problem.target)
    if excess > chdtri(seen, 1e-4) * (1 + model_variance):
        cause = "the source is no double couple" if problem.free.all() else "a held angle is wrong"
        warn(
            f"another moment tensor fits the records clearly better: either {cause}, or the "
            "hypocentre, time function or medium is. The intervals are widened, but may still miss"
        )
    scale = math.sqrt(max(excess / seen, 1 + model_variance))
    return replace(problem, matrix=problem.matrix / scale, target=problem.target / scale)


def _explored(
    problem: DoubleCouples, seeds: Floats, best: Floats, deviations: float
) -> tuple[Floats, list[Span]]:
    """The mechanisms and moments within so many standard deviations, and their extremes."""
    limit = problem.fit(best[None])[0][0] + deviations**2
    angles = problem.region(seeds, limit)
    chi_square, moment, deviation = problem.fit(angles)
    if problem.free.all():
        angles = nearest_planes(angles, best)
    angles = best + (angles - best + 180) % 360 - 180
    leeway = deviation * np.sqrt(np.maximum(limit - chi_square, 0))
    lows = [*angles.min(axis=0), max((moment - leeway).min(), 0)]
    highs = [*angles.max(axis=0), (moment + leeway).max()]
    extremes = [(float(low), float(high)) for low, high in zip(lows, highs, strict=True)]
    return np.column_stack([angles, moment]), extremes


def _unresolved(extremes: list[Span], best: Floats, moment: float) -> tuple[str, ...]:
    loose = list(np.abs(np.array(extremes[:3]) - best[:, None]).max(axis=1) > _ANGLE_LIMIT)
    low, high = extremes[3]
    loose.append(low < moment / _MOMENT_LIMIT or high > moment * _MOMENT_LIMIT)
    names = tuple(name for name, is_loose in zip(PARAMETERS, loose, strict=True) if is_loose)
    if names:
        warn(
            f"these records do not resolve {', '.join(names)}: very different values fit as "
            "well. Hold angles that are known from elsewhere, or add stations or gauges"
        )
    return names
