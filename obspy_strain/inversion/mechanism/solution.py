"""What a search for the mechanism and an inversion for the tensor both find, and both report."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import warn
from obspy_strain.core.sources.moment_tensor import MomentTensor
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.inversion.fitting.estimates import (
    POOR_MISFIT,
    checked_misfit,
    waveforms,
)
from obspy_strain.inversion.fitting.matching import Matched, Span
from obspy_strain.inversion.fitting.noise import LinearFit
from obspy_strain.inversion.mechanism.bands import band_text, suitable_band
from obspy_strain.inversion.mechanism.centroid.alignment import Alignment
from obspy_strain.inversion.mechanism.centroid.centroid_errors import LIKELY, Errors
from obspy_strain.inversion.mechanism.centroid.centroid_limits import natural_duration
from obspy_strain.inversion.mechanism.centroid.centroid_search import depth_profile
from obspy_strain.inversion.mechanism.centroid.trials import Trials
from obspy_strain.inversion.mechanism.trace_fits import (
    TraceFit,
    faults,
    likeness,
    misfit_with_suspects,
    trace_fits,
    warn_of_suspects,
)
from obspy_strain.inversion.mechanism.weighting import expected_power, power_of, typical_power

ANGLES = ("strike", "dip", "rake")
PARAMETERS = (*ANGLES, "moment")
_SURFACE = 2e3  # m: no centroid lies far above this
_ANGLE_LIMIT, _MOMENT_LIMIT = 30.0, 2.0  # degrees, and a factor


class Searched(NamedTuple):
    """The end of a search for the centroid. The first trial is the best."""

    alignment: Alignment
    trials: Trials
    errors: Errors
    status: np.ndarray


@dataclass(frozen=True)
class Solution:
    """The linear problem at the best centroid. `design` is (basis, data), and is not weighted."""

    matched: Matched
    origin: Any  # the event's hypocentre
    source: PointSource  # at the centroid, with any tensor
    band: Span
    highest: float  # Hz: the highest corner that another band could have
    given: Floats  # the caller's weight of each gauge
    places: Floats  # its distance and azimuth
    basis: Floats
    design: Floats
    weights: Floats
    tensor: Floats
    how: LinearFit | Searched

    @property
    def data(self) -> Floats:
        """The weighted records."""
        return self.matched.data * self.weights

    @cached_property
    def misfit(self) -> float:
        """As it would be reported for `tensor`."""
        model = self.tensor @ self.design
        return self._misfit(model, self._traces(model))

    @cached_property
    def suitable(self) -> Span:
        """The band that suits the size that was found, and the distances."""
        return suitable_band(float(np.linalg.norm(self.tensor)), self.places[:, 0], self.highest)

    def reported(self, tensor: Floats) -> dict[str, Any]:
        """The fields that both results have, for a tensor in the basis; warns of what is amiss."""
        model, source = tensor @ self.design, self.source
        fields: dict[str, Any] = {"depth_interval": (source.depth, source.depth)}
        traces = self._traces(model)
        warn_of_suspects(traces)
        if checked_misfit(self.data, model * self.weights) > POOR_MISFIT:
            self._advise("the fit is poor")
        elif self.outlasts_band:
            self._advise("an earthquake of this size usually outlasts the shortest period")
        if isinstance(self.how, Searched):
            fields = self._of_centroid(self.how)
        observed, synthetic = waveforms(self.matched, model)
        return fields | {
            "misfit": self._misfit(model, traces),
            "observed": observed,
            "synthetic": synthetic,
            "source": replace(source, moment_tensor=MomentTensor(*(tensor @ self.basis))),
            "origin": self.origin,
            "band": self.band,
            "traces": traces,
        }

    @property
    def in_suitable_band(self) -> bool:
        """Whether the band is much like the `suitable` one."""
        return self.band[0] > 0 and 1 / 1.6 < self.suitable[1] / self.band[1] < 1.6

    @property
    def outlasts_band(self) -> bool:
        """Whether a source of this size is too long to be a point at the shortest period."""
        return natural_duration(float(np.linalg.norm(self.tensor))) * self.band[1] > 1.5

    def _advise(self, reason: str) -> None:
        if not self.in_suitable_band:
            warn(f"{reason}; for this size and these distances, try {band_text(self.suitable)}")

    def _misfit(self, model: Floats, traces: tuple[TraceFit, ...]) -> float:
        weighted = np.sum((self.data - model * self.weights) ** 2) / np.sum(self.data**2)
        return misfit_with_suspects(self.matched, self.weights, traces, float(weighted))

    def _traces(self, model: Floats) -> tuple[TraceFit, ...]:
        matched = self.matched
        expected = expected_power(matched, typical_power(matched, self.design), model)
        if isinstance(self.how, Searched):
            shifts = self.how.alignment.responses.gauge_shifts(self.how.trials.take([0]))
            status = self.how.status
        else:
            shifts, strength = 0 * self.given, power_of(matched, model) / expected
            status = faults(*likeness(matched, model, self.weights), strength, self.given > 0)
        return trace_fits(
            matched, model, self.weights, expected, self.given, status, shifts, self.places
        )

    def _of_centroid(self, searched: Searched) -> dict[str, Any]:
        alignment, trials, errors, _ = searched
        models = np.einsum("nk,nki->ni", trials.tensor, alignment.responses.designs(trials))
        misfits = np.sum((self.data - models * self.weights) ** 2, 1) / np.sum(self.data**2)
        depths, misfits = depth_profile(trials.depth, misfits)
        limits = alignment.limits
        (low, high), best = errors.depth_interval, depths[misfits.argmin()]
        at_surface = best < alignment.responses.medium.floor + _SURFACE and best == depths[0]
        if len(depths) > 1 and best in depths[[0, -1]] and low <= best <= high and not at_surface:
            warn(
                f"the depth that fits best, {best / 1e3:.3g} km, is at an end of those searched, "
                "so the centroid may lie beyond it; widen depth_range, or hold the depth"
            )
        if (
            0
            < min(limits.max_time, 3 * limits.time_spread + limits.duration / 2)
            <= abs(trials.time[0])
        ):
            warn(
                f"the centroid time is {trials.time[0]:+.3g} s from the event's, which is "
                "unusually far; check the origin time, the clocks and the medium"
            )
        interfaces = alignment.responses.medium.interfaces
        return {
            "depth_uncertainty": (high - low) / (2 * LIKELY),
            "depth_interval": (low, high),
            "depth_resolved": bool(errors.depth_resolved),
            "centroid_time_uncertainty": errors.time_uncertainty,
            "depths": depths,
            "depth_misfits": misfits,
            "_interfaces": () if interfaces is None else tuple(interfaces),
        }


def unresolved_among(extremes: list[Span], best: Floats, moment: float) -> tuple[str, ...]:
    """The `PARAMETERS` whose `extremes` lie far from the best values."""
    loose = list(np.abs(np.array(extremes[:3]) - best[:, None]).max(axis=1) > _ANGLE_LIMIT)
    low, high = extremes[3]
    loose.append(low < moment / _MOMENT_LIMIT or high > moment * _MOMENT_LIMIT)
    return tuple(name for name, is_loose in zip(PARAMETERS, loose, strict=True) if is_loose)


def too_wide(intervals: list[Span]) -> tuple[str, ...]:
    """`unresolved_among` intervals, each judged from its own middle."""
    low, high = intervals[3]
    middles = np.mean(intervals[:3], axis=1)
    return unresolved_among(intervals, middles, math.sqrt(low * high) if low else high)
