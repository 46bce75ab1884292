"""Events located relative to a main shock, and the fault plane that they mark.

Izutani & Hirasawa (1978), sections 4 and 9.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.events import build_event, origin_of
from obspy_strain.core.geometry import EARTH_RADIUS
from obspy_strain.core.sources.moment_tensor import fault_vectors
from obspy_strain.core.sources.nodal_plane import NodalPlane
from obspy_strain.core.sources.subfaults import geographic
from obspy_strain.core.units import check_velocity, positive
from obspy_strain.inversion.teleseismic.planes import as_plane, columns, ray_frames


@dataclass(frozen=True, repr=False)
class RelativeLocation:
    """Where (m) and when (s) an event happened, counted from the main shock.

    `covariance` is that of `north`, `east`, `down` and `delay`. `residuals` (s) are observed minus
    modelled, and `misfit` is their root mean square.
    """

    north: float
    east: float
    down: float
    delay: float
    north_uncertainty: float
    east_uncertainty: float
    down_uncertainty: float
    delay_uncertainty: float
    covariance: Floats
    residuals: Floats
    misfit: float

    @property
    def offset(self) -> Floats:
        """North, east and down, in m."""
        return np.array([self.north, self.east, self.down])

    @property
    def distance(self) -> float:
        """From the main shock, in m."""
        return float(np.linalg.norm(self.offset))

    @property
    def velocity(self) -> float:
        """`distance` over `delay`, in m/s: the speed of whatever set off a second shock."""
        return self.distance / self.delay if self.delay else math.inf

    def to_event(self, main_shock: Any) -> Any:
        """An ObsPy Event at this place and time, given the main shock's Event, Origin or source."""
        main = origin_of(main_shock)
        event = build_event(main, comment="Located relative to a main shock")
        origin = event.origins[0]
        origin.latitude, origin.longitude = geographic(main, self.north, self.east)
        origin.depth, origin.time = main.depth + self.down, main.time + self.delay
        degree = math.radians(EARTH_RADIUS)
        origin.latitude_errors.uncertainty = self.north_uncertainty / degree
        parallel = degree * math.cos(math.radians(main.latitude))
        origin.longitude_errors.uncertainty = self.east_uncertainty / parallel
        origin.depth_errors.uncertainty = self.down_uncertainty
        origin.time_errors.uncertainty = self.delay_uncertainty
        return event

    def __repr__(self) -> str:
        km = ", ".join(
            f"{name} {getattr(self, name) / 1e3:.1f} +- "
            f"{getattr(self, f'{name}_uncertainty') / 1e3:.1f} km"
            for name in ("north", "east", "down")
        )
        return f"RelativeLocation({km}, delay {self.delay:.2f} +- {self.delay_uncertainty:.2f} s)"


def relative_location(
    azimuths: ArrayLike,
    takeoff_angles: ArrayLike,
    delays: ArrayLike,
    velocity: float,
    *,
    plane: Any = None,
    delay_uncertainty: float | None = None,
) -> RelativeLocation:
    """Locate an event from how much later than the main shock's its P reaches each station.

    Azimuths and take-off angles (degrees, from straight down) are those of the main shock,
    `delays` are in s, and `velocity` (m/s) is that of P around the source. The two events must be
    far closer to each other than to any station. `plane`, as (strike, dip, rake) or a mechanism,
    holds the event to that plane through the main shock, which helps where stations are few or all
    to one side. Errors come from `delay_uncertainty` (s), or else from the residuals.
    """
    azimuth, takeoff, times = columns(
        azimuths=azimuths, takeoff_angles=takeoff_angles, delays=delays
    )
    speed = check_velocity("velocity", velocity)
    axes = np.eye(3) if plane is None else fault_vectors(*as_plane(plane)[:2], [0, 90])[1]
    design = np.column_stack([-ray_frames(azimuth, takeoff)[0] @ axes.T, np.ones(len(times))])
    unknowns = design.shape[1]
    if len(times) < (needed := unknowns + (delay_uncertainty is None)):
        raise InputError(
            f"this location and its errors need {needed} or more stations, not {len(times)}; "
            "plane= and delay_uncertainty= each save one"
        )
    if np.linalg.cond(design) > 1e6:
        raise InputError(
            "these rays cannot tell position from origin time; add stations at other distances "
            "and azimuths, or hold the event to the fault with plane="
        )
    inverse = np.linalg.pinv(design)
    fitted = inverse @ (times - times.mean())  # delays may be days, and their differences ms
    residuals = times - times.mean() - design @ fitted
    if delay_uncertainty is None:
        variance = residuals @ residuals / (len(times) - unknowns)
    else:
        variance = positive("delay_uncertainty", delay_uncertainty) ** 2
    to_si = np.zeros((4, unknowns))
    to_si[:3, :-1], to_si[3, -1] = speed * axes.T, 1
    covariance = variance * (to_si @ inverse) @ (to_si @ inverse).T
    values = np.concatenate([to_si @ fitted + [0, 0, 0, times.mean()], np.diag(covariance) ** 0.5])
    misfit = float(np.sqrt(np.mean(residuals**2)))
    return RelativeLocation(*values.tolist(), covariance, residuals, misfit)  # type: ignore[call-arg]


@dataclass(frozen=True, repr=False)
class FaultPlaneChoice:
    """Both nodal `planes`, the one nearer to the aftershocks first.

    `distances` (m) are the median distances of the aftershocks from each. `p_value` is the chance
    of so clear a preference if the aftershocks had none (Wilcoxon's signed-rank test).
    """

    planes: tuple[NodalPlane, NodalPlane]
    distances: tuple[float, float]
    p_value: float
    offsets: Floats

    @property
    def plane(self) -> NodalPlane:
        """The likelier fault plane."""
        return self.planes[0]

    @property
    def resolved(self) -> bool:
        """Whether `p_value` is under 0.05, which takes at least six aftershocks."""
        return self.p_value < 0.05

    def plot(self, ax: Any = None) -> Any:
        """The aftershocks and the planes on the focal sphere; returns the Figure."""
        from obspy_strain.inversion.teleseismic.polarity_figure import plot_aftershocks

        return plot_aftershocks(self, ax)

    def __repr__(self) -> str:
        near, far = (f"{distance / 1e3:.1f} km" for distance in self.distances)
        return (
            f"FaultPlaneChoice({self.plane}, {'' if self.resolved else 'not '}resolved, "
            f"p={self.p_value:.2g}: {len(self.offsets)} aftershocks lie {near} from it and {far} "
            f"from {self.planes[1]})"
        )


def fault_plane_from_aftershocks(aftershocks: Iterable[Any], mechanism: Any) -> FaultPlaneChoice:
    """Choose the nodal plane near which the aftershocks lie.

    Each aftershock is a result of `relative_location` (not one held to a plane), or north, east
    and down in m from the main shock's hypocentre. `mechanism` is (strike, dip, rake) in degrees,
    an Event, a source or a fitted mechanism.
    """
    rows = [np.asarray(getattr(shock, "offset", shock), dtype=object) for shock in aftershocks]
    if not rows or any(row.shape != (3,) for row in rows):
        raise InputError("give one or more aftershocks, each as north, east and down in m")
    offsets = columns(aftershocks=np.ravel(rows))[0].reshape(-1, 3)
    planes = [as_plane(mechanism), as_plane(mechanism).auxiliary()]
    distances = np.abs(np.array(fault_vectors(*planes[0])) @ offsets.T)
    nearer = distances[1] - distances[0]
    nearer = nearer[np.abs(nearer) > 1e-6]
    p_value = float(stats.wilcoxon(nearer).pvalue) if len(nearer) else 1.0
    first = int(np.sign(nearer) @ stats.rankdata(np.abs(nearer)) < 0)
    medians = np.median(distances, axis=1).tolist()
    return FaultPlaneChoice(
        (planes[first], planes[1 - first]), (medians[first], medians[1 - first]), p_value, offsets
    )
