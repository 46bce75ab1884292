"""The result of fitting P spectra."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy.core.event import Comment

from obspy_strain.core.arrays import Floats
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import MAX_MOMENT
from obspy_strain.core.sources.nodal_plane import NodalPlane
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.sources.rectangular_fault import RectangularFault
from obspy_strain.core.sources.subfaults import geographic
from obspy_strain.core.sources.time_functions import ParabolicRamp
from obspy_strain.inversion.fitting.estimates import HasMoment
from obspy_strain.inversion.teleseismic.depth_scan import DepthScan
from obspy_strain.inversion.teleseismic.p_peaks import PeakMoment
from obspy_strain.inversion.teleseismic.trough_labels import LabelledTrough
from obspy_strain.spectra.spectrum import PSpectrum

Interval = tuple[float, float]


@dataclass(frozen=True, repr=False)
class StationFit:
    """A station's observed `spectrum`, and the `synthetic` amplitudes at the same frequencies.

    The model is scaled to fit this station, for which it needs this `moment` (N m). `band` (Hz)
    spans the frequencies that were used.
    """

    spectrum: PSpectrum
    synthetic: Floats
    moment: float
    band: Interval
    troughs: tuple[LabelledTrough, ...]

    @property
    def id(self) -> str:
        """Of the trace."""
        return self.spectrum.id

    def __repr__(self) -> str:
        listed = ", ".join(f"{trough.frequency:.3f} Hz {trough.label}" for trough in self.troughs)
        return f"StationFit({self.id}: {listed or 'no troughs'})"


@dataclass(frozen=True, repr=False)
class PlaneFit:
    """The best `fault` on one nodal plane, its `misfit`, and the trade-offs around it.

    `misfits` is the least misfit at each of `depths` (m). `accepted` is a structured array of the
    faults that were found to fit within `misfit_limit`, with fields depth, centroid_depth, length,
    rupture_velocity, rupture_direction and misfit. They trace out that region and are no random
    sample of it. It is empty if the other plane fits clearly better.
    """

    fault: RectangularFault
    misfit: float
    misfit_limit: float
    depths: Floats
    misfits: Floats
    accepted: Any

    @property
    def plane(self) -> NodalPlane:
        """Strike, dip and rake."""
        return NodalPlane(self.fault.strike, self.fault.dip, self.fault.rake)

    def __repr__(self) -> str:
        fault = self.fault
        return (
            f"PlaneFit({self.plane}: misfit {self.misfit:.3f}, depth {fault.depth / 1e3:.1f} km, "
            f"{fault.length / 1e3:.1f} km long, {fault.rupture_velocity / 1e3:.2f} km/s toward "
            f"{fault.rupture_direction:.0f})"
        )


def _of_fault(name: str, text: str) -> Any:
    return property(lambda self: getattr(self.fault, name), doc=text)


def _from_interval(name: str) -> Any:
    def uncertainty(self: Any) -> float:
        low, high = getattr(self, f"{name}_interval")
        return float(high - low) / (2 * 1.96)

    return property(uncertainty, doc="The standard deviation that the 95% interval implies.")


@dataclass(frozen=True, repr=False)
class DepthEstimate(HasMoment):
    """Depth, rupture and moment from P spectra, in m, m/s, degrees, N m and Pa.

    `planes` holds the fit on each nodal plane, the better first, and `fault` is that one's.
    `scan` is the first search, of all depths by waveforms. Intervals are 95% ranges over both
    planes; that of the direction is for the better plane alone, and may pass 180 degrees. Those of
    the depths and the moment allow for the crust's errors.

    `resolved` names what the records fix in the given crust: "centroid_depth" if that interval
    is within 3 km plus 8% of the estimate, "depth" if within 2 km plus 5%, "length" and
    "rupture_velocity" if within 20%, "rupture_direction" if within 30 degrees, and "plane" if the
    other one does not fit. On a large fault "depth" also needs the direction. "moment" needs the
    centroid's depth, a station away from the nodes, and an Mw within 0.3 of `event_magnitude`, the
    event's own, if it has one (within 1 if that is no Mw). If the source `outlasts_window`, nothing
    is resolved. The others are in `unresolved`: quote only their intervals. `slip` and
    `stress_drop` are no better than the length and the moment, and rest on the assumed width.

    `misfit` is the root-mean-square residual as a fraction of the smoothed spectra.
    `t_star_change` (s) is what the fit added to the medium's t*.
    `moment` is that of `peaks`, the first P peaks, and `spectral_moment` that of the spectra's
    levels. If every station is near a node, `peaks` is None and the two moments are the same.
    """

    planes: tuple[PlaneFit, ...]
    depth_interval: Interval
    centroid_depth_interval: Interval
    length_interval: Interval
    rupture_velocity_interval: Interval
    rupture_direction_interval: Interval
    resolved: tuple[str, ...]
    unresolved: tuple[str, ...]
    t_star_change: float
    moment_uncertainty: float
    spectral_moment: float
    peaks: PeakMoment | None
    slip: float
    stress_drop: float
    stations: tuple[StationFit, ...]
    scan: DepthScan | None = None
    outlasts_window: bool = False
    event_magnitude: float | None = None

    depth = _of_fault("depth", "Of the hypocentre, in m.")
    centroid_depth = _of_fault("centroid_depth", "Of the middle of the fault, in m.")
    length = _of_fault("length", "Of the fault's long side, in m.")
    rupture_velocity = _of_fault("rupture_velocity", "In m/s.")
    rupture_direction = _of_fault("rupture_direction", "In degrees, measured like the rake.")
    moment = _of_fault("moment", "In N m.")
    depth_uncertainty = _from_interval("depth")
    centroid_depth_uncertainty = _from_interval("centroid_depth")
    length_uncertainty = _from_interval("length")
    rupture_velocity_uncertainty = _from_interval("rupture_velocity")
    rupture_direction_uncertainty = _from_interval("rupture_direction")

    @property
    def moment_interval(self) -> Interval:
        """The 95% range in N m. It has no useful upper end if the source `outlasts_window`."""
        factor = math.exp(1.96 * self.moment_uncertainty / self.moment)
        return self.moment / factor, max(self.moment * factor, MAX_MOMENT * self.outlasts_window)

    @property
    def fault(self) -> RectangularFault:
        """The best fault, which `synthesize` takes as a source."""
        return self.planes[0].fault

    @property
    def plane(self) -> NodalPlane:
        """Strike, dip and rake of the best fault."""
        return self.planes[0].plane

    @property
    def misfit(self) -> float:
        """Of the best fault."""
        return self.planes[0].misfit

    def to_event(self) -> Any:
        """An ObsPy Event with the hypocentre and the centroid, each with its depth's interval."""
        fault, points = self.fault, self.fault.elements()
        offset = np.mean([points.north, points.east], 1) * ("rupture_direction" in self.resolved)
        rate = ParabolicRamp(fault.duration + 2 * fault.time_function.centroid)
        place = *geographic(fault, *offset), self.centroid_depth, fault.time
        event = build_event(
            fault,
            moment=fault.moment,
            moment_uncertainty=self.moment_uncertainty,
            moment_tensor=fault.moment_tensor,
            plane=self.plane,
            comment=repr(self),
            centroid=PointSource(*place, fault.moment_tensor, rate),
        )
        intervals = self.depth_interval, self.centroid_depth_interval
        for origin, (low, high) in zip(event.origins, intervals, strict=True):
            origin.depth_type = "from modeling of broad-band P waveforms"
            origin.depth_errors.lower_uncertainty = origin.depth - low
            origin.depth_errors.upper_uncertainty = high - origin.depth
            origin.depth_errors.confidence_level = 95
        event.origins[0].epicenter_fixed = event.origins[0].time_fixed = True
        if "moment" in self.unresolved:
            event.magnitudes[0].comments.append(Comment(text="The records do not resolve this."))
        if "plane" in self.resolved:
            event.focal_mechanisms[0].nodal_planes.preferred_plane = 1
        return event

    def plot(self, ax: Any = None) -> Any:
        """Observed against modelled spectra with labelled troughs; returns the Figure."""
        from obspy_strain.inversion.teleseismic.depth_figure import plot_fitted_spectra

        return plot_fitted_spectra(self, ax)

    def plot_misfit(self, ax: Any = None) -> Any:
        """Misfit against depth, and the trade-offs of the rupture; returns the Figure."""
        from obspy_strain.inversion.teleseismic.depth_figure import plot_misfit

        return plot_misfit(self, ax)

    def _line(self, name: str, unit: str, scale: float, digits: int) -> str:
        value, low, high = (
            f"{x / scale:.{digits}f}"
            for x in (getattr(self, name), *getattr(self, f"{name}_interval"))
        )
        return f"  {name.replace('_', ' '):18}{value} {unit} ({low} to {high}){self._mark(name)}"

    def _mark(self, name: str) -> str:
        return ", not resolved" if name in self.unresolved else ""

    def __repr__(self) -> str:
        plane = self._mark("plane") if len(self.planes) > 1 else ", as given"
        own = "" if self.event_magnitude is None else f"; the event has {self.event_magnitude:.2f}"
        return "\n".join(
            [
                f"DepthEstimate from {len(self.stations)} stations, misfit {self.misfit:.2f}",
                self._line("depth", "km", 1e3, 1),
                self._line("centroid_depth", "km", 1e3, 1),
                f"  {'plane':18}{self.plane}{plane}",
                self._line("length", "km", 1e3, 1),
                self._line("rupture_velocity", "km/s", 1e3, 2),
                self._line("rupture_direction", "degrees", 1, 0),
                f"  {'moment':18}{self._size()}{self._mark('moment')}{own}",
                f"  {'slip, stress drop':18}{self.slip:.2g} m, {self.stress_drop / 1e6:.2g} MPa"
                + (self._mark("length") or self._mark("moment")),
            ]
        )
