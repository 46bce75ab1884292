"""How far stations that lie close together repeat each other."""

from collections.abc import Sequence

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.sources.nodal_plane import wrapped
from obspy_strain.inversion.teleseismic.p_records import PRecord

_APART = 20.0  # degrees of azimuth or of distance, over which rays cease to share their errors


def station_shares(records: Sequence[PRecord]) -> Floats:
    """What each record is worth as an independent one: 1 if it is alone, 1 / n in an array of n.

    Rays that leave in one direction share the error of the mechanism, the rock at the bounce
    points, and the mantle. The sum is the number of independent stations.
    """
    azimuths, degrees = np.array([(each.azimuth, each.degrees) for each in records]).T
    apart = np.hypot(wrapped(azimuths - azimuths[:, None]), degrees - degrees[:, None])
    return 1 / np.exp(-((apart / _APART) ** 2)).sum(1)
