"""What a slip inversion returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.stations import Station
from obspy_strain.inversion.fitting.estimates import HasMoment


class OffsetFit(NamedTuple):
    """A static offset in the units of its gauge, which is the only one of `station`."""

    observed: float
    synthetic: float
    #: One standard deviation: that which was given, and the assumed error of the model.
    uncertainty: float
    station: Station


class Alternative(NamedTuple):
    """The moment (N m), rupture velocity (m/s) and rise time (s) of another choice of data."""

    moment: float
    rupture_velocity: float
    rise_time: float


@dataclass(frozen=True, repr=False)
class SlipModel(HasMoment):
    """The best fault, with its moments, rakes, rupture velocity and rise time, and its fit.

    Uncertainties are one standard deviation. They hold the noise, the slip that damping and
    smoothing hide, the disagreement between stations, and an error of the crust that grows with
    the misfit. Those of rupture velocity and rise time reach to all the `alternatives`, and are
    zero for a value that was held. None allows for a wrong plane. `resolution` is that of the
    problem with no bounds on slip.
    """

    fault: FiniteFault
    #: At each subfault, in Pa.
    rigidity: Floats
    #: Of the subfaults' moments, in (N m)**2.
    covariance: Floats
    #: Row k says how the true moments are averaged into the estimate for subfault k.
    resolution: Floats
    rupture_velocity_uncertainty: float
    rise_time_uncertainty: float
    #: The searched values, in m/s and s.
    rupture_velocities: Floats
    rise_times: Floats
    #: Weighted squared error over that of no slip, shaped (rupture velocities, rise times).
    misfit_surface: Floats
    #: The records and the synthetics, filtered alike.
    observed: Stream
    synthetic: Stream
    #: As it was given or chosen.
    smoothing: float = 0.0
    #: The static offsets, by trace id.
    offsets: dict[str, OffsetFit] = field(default_factory=dict)
    #: What leaving out each station gives, and, if timing was searched, lower and higher bands.
    alternatives: dict[str, Alternative] = field(default_factory=dict)
    #: One for each gauge that was fitted.
    stations: tuple[Station, ...] = ()

    @property
    def moment(self) -> float:
        """Sum of the subfaults' moments, in N m."""
        return self.fault.moment

    @property
    def moment_uncertainty(self) -> float:
        """In N m."""
        return float(np.sqrt(self.covariance.sum()))

    @property
    def rupture_velocity(self) -> float:
        """In m/s."""
        return self.fault.rupture_velocity

    @property
    def rise_time(self) -> float:
        """In s."""
        return self.fault.rise_time

    @property
    def slip(self) -> Floats:
        """Of each subfault, in m: moment over rigidity and area."""
        return self.fault.slip(self.rigidity)

    @property
    def slip_uncertainty(self) -> Floats:
        """In m."""
        return np.sqrt(np.diag(self.covariance)) / (self.rigidity * self.fault.areas)

    @property
    def rake(self) -> Floats:
        """Of each subfault, in degrees."""
        return self.fault.values("rake")[0]

    @property
    def misfit(self) -> float:
        """The least of `misfit_surface`: 0 is a perfect fit, and 1 explains nothing."""
        return float(self.misfit_surface.min())

    def to_event(self) -> Any:
        """An ObsPy Event with the hypocentre, the centroid, the summed tensor and Mw."""
        return self.fault.to_event(moment_uncertainty=self.moment_uncertainty)

    def plot(self, ax: Any = None, *, aftershocks: Any = None, view: str | None = None) -> Any:
        """The slip map, with the options of `FiniteFault.plot`; returns the Figure."""
        return self.fault.plot(
            ax, rigidity=self.rigidity, aftershocks=aftershocks, view=view, stations=self.stations
        )

    def plot_misfit(self, ax: Any = None) -> Any:
        """The residual map (fig. 4): misfit over its minimum, by rupture velocity and rise time."""
        from obspy_strain.inversion.slip.slip_figure import plot_misfit

        return plot_misfit(self, ax)

    def plot_waveforms(self, ax: Any = None) -> Any:
        """The filtered records and synthetics, one panel for each gauge (fig. 5)."""
        from obspy_strain.inversion.slip.slip_figure import plot_waveforms

        return plot_waveforms(self, ax)

    def plot_offsets(self, ax: Any = None) -> Any:
        """The static offsets: arrows on a map, and all against the modelled ones."""
        from obspy_strain.inversion.slip.slip_figure import plot_offsets

        return plot_offsets(self, ax)

    def __repr__(self) -> str:
        speed = _searched(
            self.rupture_velocity / 1e3, self.rupture_velocity_uncertainty / 1e3, "km/s"
        )
        rise = _searched(self.rise_time, self.rise_time_uncertainty, "s")
        timing = f"rupture velocity {speed}, rise time {rise}, " if self.observed else ""
        return (
            f"SlipModel({self._size()}, peak slip {self.slip.max():.2f} m, {timing}"
            f"smoothing {self.smoothing:g}, misfit {self.misfit:.2g})"
        )


def _searched(value: float, uncertainty: float, unit: str) -> str:
    return f"{value:g} +- {uncertainty:.2g} {unit}" if uncertainty else f"{value:g} {unit} held"
