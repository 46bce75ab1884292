"""Mechanisms as users give them, and rays on the focal sphere."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.events import mechanism_of
from obspy_strain.core.sources.moment_tensor import MomentTensor, fault_vectors
from obspy_strain.core.sources.nodal_plane import NodalPlane, planes_of
from obspy_strain.core.units import finite, within
from obspy_strain.inversion.teleseismic.first_rays import bulletin_motions


class HasPlanes:
    """The angles of a solution that has two nodal planes."""

    planes: tuple[NodalPlane, NodalPlane]

    @property
    def strike(self) -> float:
        """Of the first plane."""
        return self.planes[0].strike

    @property
    def dip(self) -> float:
        """Of the first plane."""
        return self.planes[0].dip

    @property
    def rake(self) -> float:
        """Of the first plane."""
        return self.planes[0].rake


def as_plane(mechanism: Any) -> NodalPlane:
    """A nodal plane of (strike, dip, rake), an Event, a source, a tensor or a fitted mechanism.

    A tensor gives its best double couple, and of that the plane that dips less.
    """
    if hasattr(mechanism, "focal_mechanisms"):
        for given in (mechanism.preferred_focal_mechanism(), *mechanism.focal_mechanisms):
            plane = given and given.nodal_planes and given.nodal_planes.nodal_plane_1
            if plane and None not in (plane.strike, plane.dip, plane.rake):
                return as_plane(plane)
        mechanism = _tensor_of(mechanism)
    if hasattr(mechanism, "rake"):
        mechanism = mechanism.strike, mechanism.dip, mechanism.rake
    tensor = getattr(mechanism, "moment_tensor", mechanism)
    if isinstance(tensor, MomentTensor):
        return planes_of(tensor)[0]
    if np.shape(mechanism) != (3,):
        raise InputError("a mechanism is needed; give one as (strike, dip, rake) in degrees")
    strike, dip, rake = mechanism
    return NodalPlane(finite("strike", strike), within("dip", dip, 0, 90), finite("rake", rake))


def _tensor_of(event: Any) -> MomentTensor:
    try:
        return mechanism_of(event)[0]
    except InputError:
        raise InputError(
            "the event has no nodal planes and no moment tensor; give the mechanism as strike, "
            "dip and rake in degrees"
        ) from None


def columns(**given: ArrayLike) -> list[Floats]:
    """Lists of finite numbers that are all equally long, with one entry for each station."""
    found = []
    for name, values in given.items():
        try:
            column = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            column = np.array(math.nan)
        if column.ndim != 1 or not np.isfinite(column).all():
            raise InputError(f"{name} must be a list of finite numbers; leave out missing readings")
        found.append(column)
    if len({len(column) for column in found}) > 1:
        counts = ", ".join(f"{len(c)} {name}" for name, c in zip(given, found, strict=True))
        raise InputError(f"there are {counts}; give one of each for every station")
    return found


def first_motion_rows(given: Any) -> Floats:
    """Rows of azimuth, take-off angle and sign, without those whose sign is unclear."""
    given = bulletin_motions(given) if hasattr(given, "picks") else given
    rows = np.asarray([] if given is None else given, dtype=object)
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 3):
        raise InputError("first_motions must be rows of azimuth, take-off angle and sign")
    motions = columns(first_motions=rows.ravel())[0].reshape(-1, 3)
    if not np.isin(motions[:, 2], (-1, 0, 1)).all():
        raise InputError("the sign of a first motion is +1 (up), -1 (down) or 0 (unclear)")
    return motions[motions[:, 2] != 0]


def ray_frames(azimuths: Floats, takeoff_angles: Floats) -> Floats:
    """Unit vectors of P, SV and SH, shaped (3, rays, north-east-down), for angles in degrees.

    SV points toward a larger take-off angle, and SH toward a larger azimuth.
    """
    if ((takeoff_angles < 0) | (takeoff_angles > 180)).any():
        raise InputError("take-off angles run from 0 (straight down) to 180 degrees")
    a, i = np.radians(azimuths), np.radians(takeoff_angles)
    p = np.stack([np.sin(i) * np.cos(a), np.sin(i) * np.sin(a), np.cos(i)], -1)
    sh = np.stack([-np.sin(a), np.cos(a), 0 * a], -1)
    return np.array([p, np.cross(sh, p), sh])


def radiation(angles: ArrayLike, frames: Floats) -> Floats:
    """P, SV and SH of unit double couples, shaped (3, ..., rays) for angles shaped (..., 3)."""
    normal, slip = fault_vectors(*np.moveaxis(np.asarray(angles, dtype=float), -1, 0))
    on_normal, on_slip = (np.einsum("...i,wri->w...r", v, frames) for v in (normal, slip))
    return on_normal[0] * on_slip + on_slip[0] * on_normal
