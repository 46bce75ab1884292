"""The moment tensor by linear least squares, from several stations."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import COMPONENTS, MomentTensor
from obspy_strain.core.sources.nodal_plane import NodalPlane, planes_of
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.stations import Stations
from obspy_strain.inversion.fitting.estimates import HasMoment, checked_misfit, point_of, waveforms
from obspy_strain.inversion.fitting.long_period import (
    BAND,
    BASIS,
    MODEL_ERROR,
    POLES,
    tensor_problem,
)
from obspy_strain.inversion.fitting.matching import Span, Window
from obspy_strain.inversion.fitting.noise import fit_linear
from obspy_strain.synthetics.medium import Medium

MAX_CONDITION = 1e4  # beyond it the errors of the Green's functions decide the answer
_POOR_CONDITION = 100.0  # an error of 1% in the medium can then change the tensor wholly
_POOR_SPREAD = 0.3  # of the moment, in the least known direction


@dataclass(frozen=True, repr=False)
class TensorFit(HasMoment):
    """A moment tensor in N m, with the `covariance` of its (rr, tt, pp, rt, rp, tp).

    `condition_number` is that of the weighted Green's functions, over tensors of equal moment.
    `plane` is the steeper nodal plane (strike, dip, rake) of the nearest double couple, and
    `misfit` the weighted residual's sum of squares over that of the records.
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

    @property
    def moment_tensor_uncertainty(self) -> Floats:
        """One standard deviation of (rr, tt, pp, rt, rp, tp), in N m."""
        return np.sqrt(np.diag(self.covariance))

    def to_event(self) -> Any:
        """An ObsPy Event with the tensor, its uncertainties, nodal planes and Mw."""
        event = build_event(
            self.source,
            moment_uncertainty=self.moment_uncertainty,
            moment_tensor=self.moment_tensor,
            plane=self.plane,
            time_function=self.source.time_function,
            comment=f"From long-period records; condition number {self.condition_number:.3g}",
        )
        solution = event.focal_mechanisms[0].moment_tensor
        solution.inversion_type = "zero trace" if self.deviatoric else "general"
        solution.variance_reduction = 100 * (1 - self.misfit)
        for name, spread in zip(COMPONENTS, self.moment_tensor_uncertainty, strict=True):
            solution.tensor[f"m_{name}_errors"].uncertainty = float(spread)
        return event

    def plot(self, ax: Any = None) -> Any:
        """Draw the waveforms, and the tensor's elements with their uncertainties (two panels)."""
        from obspy_strain.inversion.mechanism.mechanism_figure import plot_tensor

        return plot_tensor(self, ax)

    def __repr__(self) -> str:
        return (
            f"TensorFit({self._size()}, plane {self.plane}, "
            f"condition number {self.condition_number:.3g}, misfit {self.misfit:.2g})"
        )


def invert_moment_tensor(
    stream: Stream,
    event: Any,
    stations: Stations,
    medium: Medium,
    *,
    deviatoric: bool = True,
    band: Span | None = BAND,
    poles: int = POLES,
    window: Window = None,
    baseline: str = "offset",
    model_error: float = MODEL_ERROR,
) -> TensorFit:
    """The moment tensor that fits long-period records best, with its covariance.

    It has no trace unless `deviatoric` is False. The other arguments are those of
    `search_mechanism`. Records that cannot see some part of the tensor, as those of one volume
    gauge cannot, are refused, and a part that is poorly seen gets a warning.
    """
    source, basis = point_of(event), BASIS[: 5 if deviatoric else 6]
    matched, response = tensor_problem(
        stream, source, stations, medium, band=band, poles=poles, window=window, baseline=baseline
    )
    fit = fit_linear(matched, response @ basis.T, model_error)
    singular = np.linalg.svd(fit.design, compute_uv=False)
    if (seen := np.count_nonzero(singular > singular[0] / MAX_CONDITION)) < len(basis):
        raise InputError(
            f"these records see only {seen} of the tensor's {len(basis)} parts; add stations at "
            "other azimuths or linear gauges, or use search_mechanism with angles held"
        )
    tensor, condition = MomentTensor(*(fit.solution @ basis)), float(singular[0] / singular[-1])
    spread = math.sqrt(np.linalg.eigvalsh(fit.covariance)[-1]) / tensor.moment
    if condition > _POOR_CONDITION or spread > _POOR_SPREAD:
        warn(
            f"the tensor is poorly constrained (condition number {condition:.3g}, one part "
            f"uncertain by {spread:.0%} of the moment); add stations at other azimuths"
        )
    outward = fit.solution / tensor.moment
    observed, synthetic = waveforms(matched, response @ tensor.components)
    return TensorFit(
        tensor,
        covariance=basis.T @ fit.covariance @ basis,
        condition_number=condition,
        moment=tensor.moment,
        moment_uncertainty=math.sqrt(outward @ fit.covariance @ outward),
        plane=planes_of(tensor)[1],
        misfit=checked_misfit(fit.data, fit.design @ fit.solution),
        deviatoric=deviatoric,
        observed=observed,
        synthetic=synthetic,
        source=replace(source, moment_tensor=tensor),
    )
