"""Layers of water on the rock, at one wavenumber k.

Displacement in water is the gradient of a potential, and the pressure is ``-density s**2`` times
that. It is zero at the sea surface, so the ratio of the potential to the vertical displacement U is
known at every depth, and the whole field follows from U at the floor. There is no gravity.
"""

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.compiled import helper
from obspy_strain.synthetics.layered.lanes import (
    Lanes,
    constant,
    decay,
    load,
    reciprocal,
    sqrt,
    store,
)
from obspy_strain.synthetics.layered.materials import COMPLIANCE, INERTIA, LIGHTER, Q

#: What is kept of a level in water: the potential over U, and U over that at the floor.
SWAY, HEAVE = range(2)


@helper
def load_of_water(
    layer: Integers, thickness: Floats, floor: int, materials: Floats, k: float, levels: Floats
) -> Lanes:
    """P / U at the floor, over the rigidity of the rock; zero if there is no water."""
    sway = constant(0.0)
    if floor == 0:
        return sway
    for i in range(floor):
        if i and layer[i] != layer[i - 1]:
            sway = sway * load(materials, (layer[i - 1], LIGHTER))
        store(levels, (i, SWAY, 0), sway)
        a = sqrt(k * k + load(materials, (layer[i], Q)))
        once = decay(thickness[i] * a)
        cosh, sinh = 1.0 + once * once, 1.0 - once * once  # each times 2 exp(-a h)
        scale = reciprocal(cosh + sway * a * sinh)
        store(levels, (i, HEAVE, 0), 2.0 * once * scale)
        sway = (sway * cosh + sinh * reciprocal(a)) * scale
    for i in range(floor - 2, -1, -1):
        heave = load(levels, (i, HEAVE, 0)) * load(levels, (i + 1, HEAVE, 0))
        store(levels, (i, HEAVE, 0), heave)
    inertia = load(materials, (layer[floor - 1], INERTIA))
    return inertia * sway * load(materials, (layer[floor], COMPLIANCE))
