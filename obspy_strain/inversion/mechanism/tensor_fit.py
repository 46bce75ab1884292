"""The moment tensor by linear least squares, from several stations."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.sources.moment_tensor import (
    COMPONENTS,
    MomentTensor,
    parts_of,
)
from obspy_strain.core.sources.nodal_plane import (
    NodalPlane,
    planes_of,
    steeper_planes,
)
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.stations import Stations
from obspy_strain.inversion.fitting.long_period import BAND, BASIS, MODEL_ERROR, POLES
from obspy_strain.inversion.fitting.matching import Span, Window
from obspy_strain.inversion.mechanism.centroid.centroid_errors import LIKELY
from obspy_strain.inversion.mechanism.centroid.shapes import AnyTensor
from obspy_strain.inversion.mechanism.centroid_fit import CentroidFit
from obspy_strain.inversion.mechanism.default_band import solved
from obspy_strain.inversion.mechanism.regions import around
from obspy_strain.inversion.mechanism.request import Request
from obspy_strain.inversion.mechanism.solution import (
    PARAMETERS,
    Searched,
    Solution,
    too_wide,
    unresolved_among,
)
from obspy_strain.processing.tensor.calibrations import Calibrations
from obspy_strain.records.labels import Units
from obspy_strain.synthetics.medium import Medium

MAX_CONDITION = 1e4  # beyond it the errors of the Green's functions decide the answer
_POOR_CONDITION = 100.0  # an error of 1% in the medium can then change the tensor wholly
_POOR_SPREAD = 0.3  # of the moment, in the least known direction
_DRAWS = 20000  # of tensors, for the intervals
_ANY = (-math.inf, math.inf)


@dataclass(frozen=True, repr=False)
class TensorFit(CentroidFit):
    """A moment tensor in N m, with the `covariance` of its (rr, tt, pp, rt, rp, tp).

    `condition_number` is that of the weighted Green's functions, over tensors of equal moment.
    `plane` is the steeper nodal plane (strike, dip, rake) of the nearest double couple. Its angles
    and the moment have 95% intervals, and are in `resolved` or `unresolved`. These fields, and
    those of the centroid, the misfit and the traces, are as in `Mechanism`. The tensor's parts are
    ``moment_tensor.iso``, ``.clvd`` and ``.double_couple``, of which the first two have a 95%
    `iso_interval` and `clvd_interval`.
    """

    moment_tensor: MomentTensor
    covariance: Floats
    condition_number: float
    moment: float
    moment_uncertainty: float
    plane: NodalPlane
    misfit: float
    deviatoric: bool
    observed: Stream
    synthetic: Stream
    source: PointSource
    _: KW_ONLY
    strike_interval: Span = _ANY
    dip_interval: Span = _ANY
    rake_interval: Span = _ANY
    moment_interval: Span = _ANY
    iso_interval: Span = (-1.0, 1.0)
    clvd_interval: Span = (-1.0, 1.0)
    resolved: tuple[str, ...] = ()
    unresolved: tuple[str, ...] = ()

    @property
    def moment_tensor_uncertainty(self) -> Floats:
        """One standard deviation of (rr, tt, pp, rt, rp, tp), in N m."""
        return np.sqrt(np.diag(self.covariance))

    def to_event(self) -> Any:
        """An ObsPy Event with the tensor, its errors and parts, the planes, Mw and the centroid."""
        event = self._event(
            moment_tensor=self.moment_tensor,
            plane=self.plane,
            comment=f"From long-period records: {self._summary()}",
        )
        solution = event.focal_mechanisms[0].moment_tensor
        solution.inversion_type = "zero trace" if self.deviatoric else "general"
        for part in ("double_couple", "clvd", "iso"):
            solution[part] = abs(getattr(self.moment_tensor, part))
        for name, spread in zip(COMPONENTS, self.moment_tensor_uncertainty, strict=True):
            solution.tensor[f"m_{name}_errors"].uncertainty = float(spread)
        return event

    def plot(self, ax: Any = None) -> Any:
        """Draw the waveforms by distance, the beachball, the misfit by depth, and the elements.

        Into `ax` (one Axes or two), draw only the waveforms and the elements.
        """
        from obspy_strain.inversion.mechanism.mechanism_figure import plot_tensor

        return plot_tensor(self, ax)

    def _summary(self) -> str:
        tensor = self.moment_tensor
        parts = [self._size(), f"plane {self.plane}", f"{tensor.double_couple:.0%} double couple"]
        if not self.deviatoric:
            low, high = self.iso_interval
            parts.append(f"{tensor.iso:+.0%} isotropic ({low:+.0%} to {high:+.0%})")
        parts += [f"{'/'.join(self.unresolved)} unresolved"] * bool(self.unresolved)
        parts += [f"condition number {self.condition_number:.3g}", *self._centroid_and_misfit()]
        return ", ".join(parts)

    def __repr__(self) -> str:
        return f"TensorFit({self._summary()})"


def invert_moment_tensor(
    stream: Stream,
    event: Any,
    stations: Stations | None,
    medium: Medium,
    *,
    deviatoric: bool = True,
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
) -> TensorFit:
    """The moment tensor and centroid that fit long-period records best, with their errors.

    It has no trace unless `deviatoric` is False. The other arguments are those of
    `search_mechanism`. Records that cannot see some part of the tensor, as those of one volume
    gauge cannot, are refused, and a part that is poorly seen gets a warning.

    Stations that all lie to one side cannot tell a CLVD from a wrong centroid. For a deviatoric
    tensor the search then prefers a centroid that needs little CLVD; the tensor is not damped.
    """
    basis = BASIS[: 5 if deviatoric else 6]
    shape = AnyTensor(basis)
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
    weighted = (solution.design * solution.weights).T
    singular = np.linalg.svd(weighted, compute_uv=False)
    if (seen := np.count_nonzero(singular > singular[0] / MAX_CONDITION)) < len(basis):
        raise InputError(
            f"these records see only {seen} of the tensor's {len(basis)} parts; add stations at "
            "other azimuths or linear gauges, or use search_mechanism with angles held"
        )
    best, condition = np.linalg.pinv(weighted) @ solution.data, float(singular[0] / singular[-1])
    moment = float(np.linalg.norm(best))
    covariance, moment_uncertainty, drawn = _errors(solution, best)
    spread = math.sqrt(np.linalg.eigvalsh(covariance)[-1]) / moment
    fields = solution.reported(best)
    plane = planes_of(tensor := fields["source"].moment_tensor)[1]
    angles = around(steeper_planes(drawn @ basis), np.array(plane), either_plane=True)
    values = np.column_stack([angles, np.linalg.norm(drawn, axis=1)])
    likely = _extremes(values, 2.5)
    if searched := isinstance(solution.how, Searched):
        factor = math.exp(LIKELY * moment_uncertainty / moment)
        likely[3] = moment / factor, moment * factor
        unresolved = too_wide(likely)
    else:
        unresolved = unresolved_among(_extremes(values, 0.05), np.array(plane), moment)
    if condition > _POOR_CONDITION or (unresolved if searched else spread > _POOR_SPREAD):
        loose = f", {', '.join(unresolved)} not resolved" * bool(unresolved)
        warn(
            f"the tensor is poorly constrained (condition number {condition:.3g}, one part "
            f"uncertain by {spread:.0%} of the moment{loose}); add stations at other azimuths"
        )
    fields |= {f"{name}_interval": span for name, span in zip(PARAMETERS, likely, strict=True)}
    iso, clvd, _ = _extremes(parts_of(drawn @ basis), 2.5)
    return TensorFit(
        tensor,
        covariance=basis.T @ covariance @ basis,
        condition_number=condition,
        moment=moment,
        moment_uncertainty=moment_uncertainty,
        plane=plane,
        deviatoric=deviatoric,
        resolved=tuple(name for name in PARAMETERS if name not in unresolved),
        unresolved=unresolved,
        iso_interval=(0.0, 0.0) if deviatoric else iso,
        clvd_interval=clvd,
        **fields,
    )


def _errors(solution: Solution, best: Floats) -> tuple[Floats, float, Floats]:
    """The covariance in the basis, the moment's standard deviation, and tensors drawn from them."""
    how, moment = solution.how, np.linalg.norm(best)
    if isinstance(how, Searched):
        drawn = how.errors.samples(_DRAWS)
        spread = moment * np.sqrt(np.mean(np.log(np.linalg.norm(drawn, axis=1) / moment) ** 2))
        return how.errors.covariance(best), float(spread), drawn
    root = np.linalg.cholesky(how.covariance)
    drawn = best + np.random.default_rng(0).normal(size=(_DRAWS, len(best))) @ root.T
    return how.covariance, float(np.linalg.norm(best @ root) / moment), drawn


def _extremes(values: Floats, tail: float) -> list[Span]:
    """Of each column, without this percentage at either end."""
    return list(zip(*np.percentile(values, [tail, 100 - tail], axis=0).tolist(), strict=True))
