"""Strike, dip, rake and moment by grid search (Takanami et al., 1998, section 4)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.sources.moment_tensor import (
    MomentTensor,
    double_couple,
    fault_vectors,
)
from obspy_strain.core.sources.nodal_plane import (
    NodalPlane,
    planes_by_dip,
)
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import finite, within
from obspy_strain.inversion.fitting.long_period import BAND, MODEL_ERROR, POLES
from obspy_strain.inversion.fitting.matching import Span, Window
from obspy_strain.inversion.mechanism.centroid.centroid_errors import LIKELY, POSSIBLE
from obspy_strain.inversion.mechanism.centroid.centroid_search import NO_POSITIVE_MOMENT
from obspy_strain.inversion.mechanism.centroid_fit import CentroidFit
from obspy_strain.inversion.mechanism.default_band import solved
from obspy_strain.inversion.mechanism.double_couples import (
    TO_BASIS,
    DoubleCouples,
    DoubleCoupleShape,
    grid_of,
)
from obspy_strain.inversion.mechanism.regions import Regions
from obspy_strain.inversion.mechanism.request import Request
from obspy_strain.inversion.mechanism.solution import (
    ANGLES,
    PARAMETERS,
    Searched,
    Solution,
    too_wide,
    unresolved_among,
)
from obspy_strain.processing.tensor.calibrations import Calibrations
from obspy_strain.records.labels import Units
from obspy_strain.synthetics.medium import Medium


@dataclass(frozen=True, repr=False)
class Mechanism(CentroidFit):
    """The best double couple (degrees, N m), its centroid, and how far the records fix them.

    Each interval holds 95% and lies around the best value, so it may pass 360, 180 or 90 degrees.
    An angle is in `resolved` if its interval is at most 30 degrees either way, and the moment if
    its interval is at most a factor of 2 either way. (With time and depth both held, intervals
    hold little but noise, so the test is made at 99.9%.) Otherwise it is in `unresolved`: its value
    is one of many and its uncertainty is infinite. Angles that were held are in neither.

    `source` is the `PointSource` at the centroid, and `origin` the event's hypocentre. `depth` (m)
    and `centroid_time` have uncertainties (m, s), which are zero if they were held. The depth also
    has `depth_interval` and `depth_resolved`, and `depth_misfits` belong to the trial `depths`.

    `misfit` is the weighted residual's sum of squares over that of the records. A trace that looks
    wrong counts in it like any other, whatever its weight. `misfit_surface` is the weighted misfit
    at each of (`strikes`, `dips`, `rakes`), and `accepted` is a structured array of mechanisms
    from the 95% region, with fields strike, dip, rake and moment. `observed` and `synthetic` are
    filtered to `band` (Hz), and have lost their baseline alike. `traces` has a `TraceFit` for each.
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

    @property
    def moment_tensor(self) -> MomentTensor:
        """The best double couple, resolved or not."""
        return self.source.moment_tensor

    def to_event(self) -> Any:
        """An ObsPy Event that holds only what is resolved or was held."""
        sized = "moment" not in self.unresolved
        oriented = not set(ANGLES).intersection(self.unresolved)
        return self._event(
            moment=self.moment if sized else None,
            moment_tensor=self.source.moment_tensor if sized and oriented else None,
            plane=self.plane if oriented else None,
            comment=f"From long-period records by grid search: {self._summary()}",
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the waveforms by distance, the beachball, and the misfit by depth and by angle.

        Into `ax` (one Axes or two), draw only the waveforms and the misfit by angle.
        """
        from obspy_strain.inversion.mechanism.mechanism_figure import plot_mechanism

        return plot_mechanism(self, ax)

    def _summary(self) -> str:
        parts = []
        for name in ANGLES:
            value, spread = getattr(self, name), getattr(self, f"{name}_uncertainty")
            known = f"{value:.1f} +- {spread:.1f}" if name in self.resolved else f"{value:g} held"
            parts.append(f"{name} {'unresolved' if name in self.unresolved else known}")
        size = "moment unresolved" if "moment" in self.unresolved else self._size()
        return ", ".join([*parts, size, *self._centroid_and_misfit()])

    def __repr__(self) -> str:
        return f"Mechanism({self._summary()})"


def search_mechanism(
    stream: Stream,
    event: Any,
    stations: Stations | None,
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
    hold_time: bool = False,
    hold_depth: bool = False,
    depth_range: Span | None = None,
    max_shift: float | None = None,
    weights: Mapping[str, float] | None = None,
    units: Units = None,
    calibration: Calibrations | None = None,
) -> Mechanism:
    """The double couple, moment and centroid that fit long-period records best.

    An angle that is given (degrees) is held, and the others are searched every `step` degrees and
    then refined. With all three free, the steeper nodal plane is reported. Warnings name what is
    not resolved, and every trace that is reversed, has a wrong gain or was in effect dropped.

    **Records.** Give them unfiltered, in any form that `ground_motion` takes; `units` overrules
    what they say. `stations` may be None if their headers place them, and `calibration` is that of
    borehole gauges. Records and synthetics pass the same two-pass Butterworth filter. `band` is in
    Hz, with 0 for no lower corner. The default is the six-pole low-pass at 70 s of Takanami et al.
    (1998); where that fits poorly, a band that suits the size and the distances is used, with a
    warning. `window` is (start, end) in s after the origin, or a mapping from trace id to that. By
    default it runs from 4 corner periods before the origin to 8 after the surface waves.
    `baseline` is what is unknown in each record: "none", its zero level ("offset"), or that and a
    drift ("trend"). `weights` maps trace ids or station codes to factors for their squared
    residuals; with 0 a trace is shown but not fitted.

    **Centroid.** `event` is an Event, an Origin or a `PointSource`, of which the place, time and
    time function are used: those of an Event's moment tensor if it has one. The epicentre is kept.
    The depth is searched within some 35 km of the event's, and further if the best lies at an
    end, or else over `depth_range` (m). The centroid time is searched too, and a source with no
    time function gets a triangular moment rate whose duration is fitted. Each of several stations
    may shift by up to `max_shift` s, by default 0.3 of the band's middle period, and its Love
    waves a little apart from the rest. `hold_depth` keeps the event's depth, and `hold_time` its
    time and time function, with no shifts unless `max_shift` is given.

    **Errors** hold the noise in the residual, the trade-off with the centroid, the scatter from
    leaving out each station, and wave speeds that are wrong by the fraction `model_error`. With
    time and depth both held, the fit is linear and is weighted by the residual alone. Its errors
    then hold only noise and `model_error` of the signal, which is too little for most real records.
    """
    axes = grid_axes(strike, dip, rake, step)
    shape = DoubleCoupleShape(axes)
    request = Request(
        stream,
        event,
        stations,
        medium,
        shape,
        poles=poles,
        window=window,
        baseline=baseline,
        model_error=model_error,
        hold_time=hold_time,
        hold_depth=hold_depth,
        depth_range=depth_range,
        max_shift=max_shift,
        weights=weights,
        units=units,
        calibration=calibration,
    )
    solution = solved(request, band)
    return search_grid(solution, axes)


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


def search_grid(solution: Solution, axes: list[Floats]) -> Mechanism:
    """All of `search_mechanism` that follows the choice of the centroid."""
    problem = _reduced(solution, np.array([len(axis) > 1 for axis in axes]))
    grid = grid_of(axes)
    chi_square, total = problem.fit(grid)[0], solution.data @ solution.data
    surface = (chi_square + total - problem.target @ problem.target) / total
    minima = problem.minima(grid, chi_square)
    best = _tidied(minima[problem.fit(minima)[0].argmin()], problem.free)
    if (moment := float(problem.fit(best[None])[1][0])) == 0:
        raise InputError(NO_POSITIVE_MOMENT)
    seeds = np.vstack([best, minima, grid])
    if isinstance(solution.how, Searched):
        regions = Regions.at_many(solution.how.errors, problem.free, seeds, best)
        accepted, extremes = regions.explored(LIKELY)
        unresolved = too_wide(extremes)
    else:
        regions = Regions.at_one(problem, seeds, best, solution.how.model_variance)
        accepted, extremes = regions.explored(LIKELY)
        unresolved = unresolved_among(regions.explored(POSSIBLE)[1], best, moment)
    if unresolved:
        warn(
            f"these records do not resolve {', '.join(unresolved)}: very different values fit as "
            "well. Hold angles that are known from elsewhere, or add stations or gauges"
        )
    fields = solution.reported(moment * TO_BASIS @ double_couple(*best))
    for name, value, (low, high) in zip(PARAMETERS, [*best, moment], extremes, strict=True):
        spread = math.inf if name in unresolved else (high - low) / (2 * LIKELY)
        fields |= {name: float(value), f"{name}_uncertainty": spread}
        fields[f"{name}_interval"] = (low, high)
    searched = [name for name, free in zip(PARAMETERS, [*problem.free, True], strict=True) if free]
    return Mechanism(
        **fields,
        resolved=tuple(name for name in searched if name not in unresolved),
        unresolved=unresolved,
        strikes=axes[0],
        dips=axes[1],
        rakes=axes[2],
        misfit_surface=surface.reshape([len(axis) for axis in axes]),
        accepted=np.rec.fromarrays(accepted.T, dtype=[(name, float) for name in PARAMETERS]),
    )


def _reduced(solution: Solution, free: np.ndarray) -> DoubleCouples:
    left, singular, right = np.linalg.svd((solution.design * solution.weights).T, False)
    seen = singular > 1e-6 * singular[0]
    matrix = (singular[:, None] * right)[seen] @ TO_BASIS
    return DoubleCouples(matrix, solution.data @ left[:, seen], free)


def _tidied(angles: Floats, free: np.ndarray) -> Floats:
    if free.all():
        return np.array(planes_by_dip(*fault_vectors(*angles))[1])
    return np.where(free, [angles[0] % 360, angles[1], (angles[2] + 180) % 360 - 180], angles)
