"""A double couple from the polarisation angles of S waves (Izutani & Hirasawa 1978, section 3)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import double_couple, fault_vectors
from obspy_strain.core.sources.nodal_plane import NodalPlane, planes_by_dip, wrapped
from obspy_strain.inversion.teleseismic.planes import (
    HasPlanes,
    columns,
    first_motion_rows,
    radiation,
    ray_frames,
)

_STARTS = 10
# One plane of any double couple dips 45 degrees or more. These have one sense of slip.
_GRID = np.mgrid[0:360:12.0, 45:91:11.0, 0:180:12.0].reshape(3, -1).T


@dataclass(frozen=True, repr=False)
class PolarizationFit(HasPlanes):
    """A double couple fitted to S polarisation angles. All is in degrees.

    `planes` has the one that dips less first, and `plane_uncertainties` the standard errors of
    each one's strike, dip and rake. `misfit` is the standard deviation of one angle. `readings`
    has rows of azimuth, take-off angle and observed angle, and `residuals` are observed minus
    modelled. `first_motions` has rows of azimuth, take-off angle and sign, and `agrees` says which
    of them the solution explains.
    """

    planes: tuple[NodalPlane, NodalPlane]
    plane_uncertainties: tuple[NodalPlane, NodalPlane]
    misfit: float
    readings: Floats
    residuals: Floats
    first_motions: Floats
    agrees: np.ndarray

    def to_event(self, origin: Any = None) -> Any:
        """An ObsPy Event with both planes and their errors, at the hypocentre of `origin`."""
        event = build_event(origin, plane=self.planes[0], comment="From S polarisation angles")
        mechanism = event.focal_mechanisms[0]
        written = mechanism.nodal_planes.nodal_plane_1, mechanism.nodal_planes.nodal_plane_2
        for target, plane, error in zip(
            written, self.planes, self.plane_uncertainties, strict=True
        ):
            for name in NodalPlane._fields:
                target[name] = getattr(plane, name)
                target[f"{name}_errors"].uncertainty = getattr(error, name)
        if len(self.agrees):
            mechanism.station_polarity_count = len(self.agrees)
            mechanism.misfit = 1 - float(self.agrees.mean())
        return event

    def plot(self, ax: Any = None) -> Any:
        """The lower focal hemisphere with the planes and the readings; returns the Figure."""
        from obspy_strain.inversion.teleseismic.polarity_figure import plot_polarizations

        return plot_polarizations(self, ax)

    def __repr__(self) -> str:
        errors = ("/".join(f"{angle:.1f}" for angle in each) for each in self.plane_uncertainties)
        planes = " or ".join(f"{p} +- {e}" for p, e in zip(self.planes, errors, strict=True))
        checked = f", {self.agrees.sum()} of {len(self.agrees)} first motions agree"
        return (
            f"PolarizationFit({planes}, {len(self.residuals)} angles scatter by "
            f"{self.misfit:.1f} degrees{checked if len(self.agrees) else ''})"
        )


def mechanism_from_s_polarization(
    azimuths: ArrayLike,
    takeoff_angles: ArrayLike,
    angles: ArrayLike,
    *,
    first_motions: ArrayLike | None = None,
    directed: bool = False,
) -> PolarizationFit:
    """The double couple that fits S polarisation angles best by least squares.

    There is one azimuth, take-off angle (from straight down) and polarisation angle for each
    station, all in degrees. The angle is ``atan2(SH, SV)`` of the incident wave. SH is positive
    clockwise around the source, seen from above. SV is positive toward a larger take-off angle,
    which at a distant station is up and back toward the source.

    `first_motions` are rows of azimuth, take-off angle and the sign of P: +1 for up, -1 for down
    and 0 for unclear. An angle is a line with no sense, and cannot tell a thrust from a normal
    fault; the first motions decide that, and otherwise only check the result. Set `directed` if the
    angles do carry the sense of the first S motion, over the full circle.
    """
    readings = np.column_stack(
        columns(azimuths=azimuths, takeoff_angles=takeoff_angles, angles=angles)
    )
    if len(readings) < 4:
        raise InputError(f"a mechanism with errors needs 4 or more angles, not {len(readings)}")
    motions = first_motion_rows(first_motions)
    frames, period = ray_frames(*readings.T[:2]), 360.0 if directed else 180.0

    def residuals(plane: ArrayLike) -> Floats:
        _, sv, sh = radiation(plane, frames)
        return wrapped(readings[:, 2] - np.degrees(np.arctan2(sh, sv)), period)

    grid = np.vstack([_GRID, _GRID - [0, 0, 180]]) if directed else _GRID
    starts = grid[np.argsort((residuals(grid) ** 2).sum(1))[:_STARTS]]
    fits = sorted(
        (optimize.least_squares(residuals, start, method="lm") for start in starts),
        key=lambda fit: fit.cost,
    )
    normal, slip = fault_vectors(*fits[0].x)
    votes = np.sign(radiation(fits[0].x, ray_frames(*motions.T[:2]))[0]) * motions[:, 2]
    if not directed and votes.sum() < 0:
        slip, votes = -slip, -votes
    _check_sense(votes, directed)
    first, second = planes_by_dip(normal, slip)
    misfit = math.sqrt(2 * fits[0].cost / (len(readings) - 3))
    errors = _errors(residuals, first, misfit), _errors(residuals, second, misfit)
    _check_unique(fits, len(readings))
    return PolarizationFit(
        (first, second), errors, misfit, readings, residuals(first), motions, votes > 0
    )


def _errors(residuals: Any, plane: NodalPlane, misfit: float) -> NodalPlane:
    steps = 1e-3 * np.eye(3)
    jacobian = wrapped(residuals(plane + steps) - residuals(plane - steps), 180).T / 2e-3
    _, singular, axes = np.linalg.svd(jacobian, full_matrices=False)
    # A horizontal plane has no strike, so one plane's errors may be endless; 180 says as much.
    spread = np.linalg.norm(axes / np.maximum(singular, 1e-9)[:, None], axis=0)
    if singular[1] < 1e-6:
        raise InputError("these rays cannot fix a mechanism; add stations in other directions")
    return NodalPlane(*np.minimum(misfit * spread, 180).tolist())


def _check_sense(votes: Floats, directed: bool) -> None:
    if not directed and votes.sum() == 0:
        warn(
            "nothing fixes the sense of slip, so the rake may be off by 180 degrees; give "
            "first_motions, or directed=True if the angles carry the sense of S"
        )
    elif (against := int((votes < 0).sum())) > len(votes) / 4:
        warn(
            f"{against} of {len(votes)} P first motions contradict the mechanism; check the "
            "polarity of the records and the signs of SH and SV"
        )


def _check_unique(fits: list[Any], count: int) -> None:
    """Warn of a quite different solution inside the 95% confidence region."""
    limit = fits[0].cost * (1 + 3 / (count - 3) * stats.f.ppf(0.95, 3, count - 3)) + 1e-12
    weights = np.array([1, 1, 1, 2, 2, 2]) / 2
    best = double_couple(*fits[0].x) * weights
    for fit in fits:
        if fit.cost <= limit and abs(best @ double_couple(*fit.x)) < 0.7:
            warn(
                f"{NodalPlane.from_vectors(*fault_vectors(*fit.x))} fits the angles about as well, "
                "which the standard errors do not show; add stations in other directions"
            )
            return
