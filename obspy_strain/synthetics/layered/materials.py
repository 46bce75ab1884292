"""What the compiled recursion is told of each layer, at each frequency."""

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.synthetics.layered.profile import Profile

#: Of rock: q = (s / vs)**2, 1 / q (any number if q is 0), (vs / vp)**2 and 1 / rigidity...
Q, OVER_Q, RATIO, COMPLIANCE = range(4)
#: ... and the first of five numbers for each of its two interfaces; see `_interface`.
BENEATH, OVERHEAD = 4, 9
#: Of water: q = (s / vp)**2, density times s**2, and the density over that of the layer below.
INERTIA, LIGHTER = 1, 2


def materials_at(profile: Profile, s: Complexes) -> Complexes:
    """The numbers above, shaped (layers, 14, frequencies)."""
    vp, vs = (v.T for v in profile.velocities(s))
    water, density = profile.water_layers, profile.density[:, None]
    values = np.zeros((len(vp), 14, len(s)), complex)
    values[:water, Q], values[:water, INERTIA] = (s / vp[:water]) ** 2, density[:water] * s**2
    values[:water, LIGHTER] = density[:water] / density[1 : water + 1]

    rock, vp, vs = values[water:], vp[water:], vs[water:]
    q, rigidity = (s / vs) ** 2, density[water:] * vs**2
    rock[:, Q], rock[:, OVER_Q] = q, 1 / np.where(q == 0, 1, q)
    rock[:, RATIO], rock[:, COMPLIANCE] = (vs / vp) ** 2, 1 / rigidity
    bend = profile.bend[water:, None]
    above = np.vstack([np.zeros(len(s)), rigidity[:-1]])  # nothing rigid lies on the first
    rock[:, OVERHEAD:] = _interface(above / rigidity, bend, np.vstack([[0.0], bend[:-1]]))
    rock[:-1, BENEATH:OVERHEAD] = _interface(rigidity[1:] / rigidity[:-1], -bend[:-1], -bend[1:])
    return values


def _interface(stiffer: Complexes, near: Floats, far: Floats) -> Complexes:
    """Five numbers c that carry the field of a far layer, `stiffer` times as rigid, to a near one.

    With ``p = P / mu - 2 k V`` and ``t = S / mu - 2 k U``, p becomes ``c0 p + c1 k V``, t becomes
    ``c2 t + c3 k U``, and U becomes ``c4 U``. `near` and `far` are each layer's `Profile.bend`,
    negative on the way up; in a flat model they are zero, and the tractions are continuous.
    """
    stretch = np.exp(near + far) + 0 * stiffer
    coupling = 2 * (near + stiffer * far) / np.sqrt(stretch)
    normal = stiffer / stretch
    even, odd = 2 * (normal - 1) + coupling, 2 * (stiffer - stretch) + coupling * stretch
    return np.stack([normal, even, stiffer, odd, stretch], axis=1)
