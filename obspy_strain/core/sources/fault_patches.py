"""Subfaults as the media need them: rectangles with a front that crosses each, and opening."""

from collections.abc import Sequence

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.sources.force_and_volume import ISOTROPIC
from obspy_strain.core.sources.point_source import Patches
from obspy_strain.core.sources.subfaults import Subfault, fault_axes


def patches_of(subfaults: Sequence[Subfault], depth: float, velocity: float) -> Patches:
    """For a front that leaves a hypocentre at `depth` (m) with this `velocity` (m/s)."""
    axes = np.array([fault_axes(part.strike, part.dip) for part in subfaults])
    sizes = np.array([(part.length, part.width) for part in subfaults])
    # The front runs through space, or else over the surface laid flat.
    bent = np.array([part.on_fault is not None for part in subfaults])
    ways = np.where(bent[:, None, None], np.eye(2, 3), axes)
    centres = np.array(
        [
            (*part.on_fault, 0) if part.on_fault else (part.north, part.east, part.depth - depth)
            for part in subfaults
        ]
    )
    # A subfault that has its own rupture time slips all at once.
    slowness = np.array([part.rupture_time is None for part in subfaults]) / velocity

    def lag(number: Integers, offsets: Floats) -> Floats:
        places = centres[number] + np.einsum("ns,nsi->ni", offsets, ways[number])
        farther = np.linalg.norm(places, axis=1) - np.linalg.norm(centres[number], axis=1)
        return farther * slowness[number]

    return Patches(axes * sizes[..., None], lag)


def swelling_of(patches: Patches, opening: Floats) -> Floats | None:
    """`Elements.swelling` of cracks that open by so many m (Aki & Richards 2002, section 3.3)."""
    if not opening.any():
        return None
    normal = np.cross(patches.sides[:, 0], patches.sides[:, 1])
    area = np.linalg.norm(normal, axis=1)
    north, east, down = normal.T / area
    r, t, p = -down, -north, east
    across = np.column_stack([r * r, t * t, p * p, r * t, r * p, t * p])
    return np.stack(np.broadcast_arrays(ISOTROPIC, 2 * across), 1) * (opening * area)[:, None, None]
