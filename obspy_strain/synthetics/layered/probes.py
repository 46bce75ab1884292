"""The response between two levels, after a `reflectivity.sweep`.

A *probe* is something that can be read of the field at one wavenumber. Each has a source that does
work on it alone: a force on a displacement, a moment on a strain. By reciprocity either end of a
path may be taken for the source. The response to the source of probe i, as probe j reads it, is
the product of row i of `send` with row j of `receive`; each row holds two waves.
"""

from obspy_strain.core.arrays import Floats
from obspy_strain.synthetics.compiled import helper
from obspy_strain.synthetics.layered import reflectivity as layers
from obspy_strain.synthetics.layered.lanes import Lanes, constant, load, store
from obspy_strain.synthetics.layered.materials import COMPLIANCE, INERTIA, RATIO, Q
from obspy_strain.synthetics.layered.reflectivity import (
    ABOVE,
    BELOW,
    DOWN,
    UP,
    Matrix,
    Stack,
    after,
    divided,
    get,
    phase_of,
    times,
)
from obspy_strain.synthetics.layered.water import HEAVE, SWAY

#: The displacements, the dilatation, the tractions over rigidity, and the pressure in water.
V, W, U, DILATATION, S, T, PRESSURE = range(PROBES := 7)


@helper
def _set_row(rows: Floats, probe: int, first: Lanes, second: Lanes) -> None:
    store(rows, (probe, 0), first)
    store(rows, (probe, 1), second)


@helper
def send(
    stack: Stack, materials: Floats, k: float, level: int, upward: bool, rows: Floats
) -> Matrix:
    """Fill `rows` with the waves that leave each source, and return their reverberation."""
    layer, waves, levels = stack.layer[level], stack.of_layers, stack.of_levels
    back = get(levels, level, BELOW if upward else ABOVE)
    b0, b1, b2, b3, b4 = back
    # The sources of V, W and the dilatation make a jump in the odd part of the field.
    over_a, over_b = load(waves, (layer, layers.OVER_A)), load(waves, (layer, layers.OVER_B))
    p0, p1 = (1.0 + b0) * over_a, b2 * over_a
    u, ratio = load(waves, (layer, layers.U)), -1.0 * load(materials, (layer, RATIO))
    _set_row(rows, V, p0 * u - b1, p1 * u - (1.0 + b3))
    _set_row(rows, DILATATION, p0 * ratio, p1 * ratio)
    store(rows, (W, 0), (1.0 + b4) * over_b)
    # Those of U, S and T make one in the even part.
    sign = -1.0 if upward else 1.0
    v, q, scale = load(waves, (layer, layers.V)), load(materials, (layer, Q)), sign * over_b
    e0, e1, e2, e3 = (1.0 - b0) * scale, b1 * scale, b2 * scale, (1.0 - b3) * scale
    z0, z1 = k * e1 - e0 * v, e2 * v - k * e3
    _set_row(rows, U, z0, z1)
    _set_row(rows, S, 2 * k * z0 + e0 + q * e1, 2 * k * z1 - e2 - q * e3)
    store(rows, (T, 0), sign * (1.0 - b4))
    m = times(back, get(levels, level, ABOVE if upward else BELOW))
    loop = 1.0 - m[0], -1.0 * m[1], -1.0 * m[2], 1.0 - m[3], 1.0 - m[4]
    return divided(0.5 * load(materials, (layer, COMPLIANCE)), loop)


@helper
def carry(stack: Stack, waves: Matrix, start: int, end: int) -> Matrix:
    """The waves that go on at level `end`, from those at level `start`."""
    levels, layer = stack.of_levels, stack.layer
    for i in range(start, end):
        waves = after(phase_of(levels, i), waves)
        if layer[i] != layer[i + 1]:
            waves = times(get(levels, i, DOWN), waves)
    for i in range(start - 1, end - 1, -1):
        if layer[i] != layer[i + 1]:
            waves = times(get(levels, i, UP), waves)
        waves = after(phase_of(levels, i), waves)
    return waves


@helper
def receive(
    stack: Stack, materials: Floats, k: float, level: int, upward: bool, on: Matrix, rows: Floats
) -> None:
    """Fill `rows` with what each probe reads in rock, where the waves `on` go on."""
    layer, waves = stack.layer[level], stack.of_layers
    back = times(get(stack.of_levels, level, ABOVE if upward else BELOW), on)
    x0, x1, x2, x3 = on[0] + back[0], on[1] + back[1], on[2] + back[2], on[3] + back[3]
    v, q = load(waves, (layer, layers.V)), load(materials, (layer, Q))
    ratio = load(materials, (layer, RATIO))
    _set_row(rows, V, k * x0 - v * x2, k * x1 - v * x3)
    _set_row(rows, DILATATION, ratio * (q * x0 + x2), ratio * (q * x1 + x3))
    store(rows, (W, 0), on[4] + back[4])
    sign = 1.0 if upward else -1.0  # these are minus the y of `reflectivity`
    y0, y1 = sign * (on[0] - back[0]), sign * (on[1] - back[1])
    y2, y3 = sign * (on[2] - back[2]), sign * (on[3] - back[3])
    a, u = load(waves, (layer, layers.A)), load(waves, (layer, layers.U))
    z0, z1 = a * y0 + u * y2, a * y1 + u * y3
    _set_row(rows, U, z0, z1)
    _set_row(rows, S, 2 * k * z0 - y2, 2 * k * z1 - y3)
    store(rows, (T, 0), sign * load(waves, (layer, layers.B)) * (on[4] - back[4]))


@helper
def lift(stack: Stack, materials: Floats, k: float, level: int, rows: Floats) -> None:
    """Turn the `rows` of the sea floor into those of a level in the water."""
    layer, levels = stack.layer[level], stack.of_levels
    for wave in range(2):
        vertical = load(levels, (level, HEAVE, 0)) * load(rows, (U, wave))
        potential = load(levels, (level, SWAY, 0)) * vertical
        store(rows, (V, wave), k * potential)
        store(rows, (W, wave), constant(0.0))
        store(rows, (U, wave), vertical)
        store(rows, (DILATATION, wave), load(materials, (layer, Q)) * potential)
        store(rows, (S, wave), 2 * k * vertical)
        store(rows, (T, wave), constant(0.0))
        store(rows, (PRESSURE, wave), -1.0 * load(materials, (layer, INERTIA)) * potential)
