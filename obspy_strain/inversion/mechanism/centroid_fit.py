"""The fields that `Mechanism` and `TensorFit` share: the centroid, and each trace's fit."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import UTCDateTime
from obspy.core.event import DataUsed

from obspy_strain.core.arrays import Floats
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.inversion.fitting.estimates import HasMoment
from obspy_strain.inversion.fitting.matching import Span
from obspy_strain.inversion.mechanism.trace_fits import TraceFit, suspects
from obspy_strain.records.labels import station_code

_MOST_NAMED = 6  # traces of one status, in a line of text


@dataclass(frozen=True, repr=False, kw_only=True)
class CentroidFit(HasMoment):
    """Depths are in m and times in s; what was held has an uncertainty of zero."""

    origin: Any = None
    band: Span | None = None
    traces: tuple[TraceFit, ...] = ()
    depth_uncertainty: float = 0.0
    depth_interval: Span = (0.0, 0.0)
    depth_resolved: bool = False
    centroid_time_uncertainty: float = 0.0
    depths: Floats = field(default_factory=lambda: np.zeros(0))
    depth_misfits: Floats = field(default_factory=lambda: np.zeros(0))
    _interfaces: tuple[float, ...] = ()  # of the medium, for the figure

    if TYPE_CHECKING:

        @property
        def source(self) -> PointSource: ...
        @property
        def misfit(self) -> float: ...

    @property
    def depth(self) -> float:
        """Of the centroid, in m."""
        return self.source.depth

    @property
    def centroid_time(self) -> UTCDateTime:
        """The middle of the moment release; ``source.time`` is its beginning."""
        return self.source.time + self.source.time_function.centroid

    def _centroid_and_misfit(self) -> list[str]:
        parts = []
        if self.depth_uncertainty:
            depth = f"depth {_rounded(self.depth / 1e3, self.depth_uncertainty / 1e3)} km"
            parts.append(depth + " (unresolved)" * (not self.depth_resolved))
        if self.centroid_time_uncertainty:
            late = self.centroid_time - self.origin.time
            parts.append(f"centroid time {_rounded(late, self.centroid_time_uncertainty, '+')} s")
        parts.append(f"misfit {self.misfit:.2g}")
        for status, named in suspects(self.traces).items():
            listed = " ".join(trace.id for trace in named)
            parts.append(
                f"{status}: {listed if len(named) <= _MOST_NAMED else f'{len(named)} traces'}"
            )
        return parts

    def _event(self, **parts: Any) -> Any:
        """`build_event`, with the centroid and its errors, what was fitted, and how well."""
        searched = bool(self.depth_uncertainty or self.centroid_time_uncertainty)
        event = build_event(
            self.origin if searched else self.source,
            centroid=self.source if searched else None,
            time_function=self.source.time_function,
            moment_uncertainty=self.moment_uncertainty,
            **parts,
        )
        if searched:
            centroid = event.origins[-1]
            centroid.epicenter_fixed, centroid.time_fixed = True, not self.centroid_time_uncertainty
            centroid.time_errors.uncertainty = self.centroid_time_uncertainty or None
            centroid.depth_errors.uncertainty = self.depth_uncertainty or None
            centroid.depth_type = (
                "from moment tensor inversion" if self.depth_uncertainty else "operator assigned"
            )
        for solution in filter(None, (each.moment_tensor for each in event.focal_mechanisms)):
            solution.variance_reduction = 100 * (1 - self.misfit)
            if self.band is not None:
                used = [trace.id for trace in self.traces if trace.weight > 0]
                solution.data_used = [
                    DataUsed(
                        wave_type="combined",
                        station_count=len(set(map(station_code, used))),
                        component_count=len(used),
                        shortest_period=1 / self.band[1],
                        longest_period=1 / self.band[0] if self.band[0] else None,
                    )
                ]
        return event


def _rounded(value: float, spread: float, sign: str = "") -> str:
    digits = 0 if spread >= 10 else 1 if spread >= 0.1 else 3
    return f"{value:{sign}.{digits}f} +- {spread:.{digits}f}"
