"""How the layers reflect and transmit waves of one wavenumber k.

The recursion is that of Kennett & Kerry (1979). With z down and the horizontal dependence
``exp(i k x)``, displacement is (iV, iW, U) and traction on a horizontal plane is (iS, iT, P).

P and SV waves become the same wave as the frequency goes to zero, and digits are lost long before.
So the three waves here are P, ``(P + SV) / q`` with ``q = (s / vs)**2``, and SH. These stay
distinct down to s = 0, which gives the static field. Let a and b be the vertical wavenumbers of P
and S, ``u = (a - k) / q`` and ``v = (b - k) / q``. If x is the sum of the amplitudes going down
and up, and y their difference, then

    V = k x1 - v x2        P / mu - 2 k V = q x1 + x2        W = x3
    U = -a y1 - u y2       S / mu - 2 k U = y2               T / mu = -b y3

The first line is even under a mirror in the horizontal plane and the second odd, so one set of
formulae serves both directions.

The model is cut into *slabs* at every interface, source and receiver. Level i is the top of slab i
and lies inside it.
"""

from typing import NamedTuple

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.compiled import helper
from obspy_strain.synthetics.layered.lanes import (
    Lanes,
    constant,
    decay,
    if_small,
    load,
    reciprocal,
    sqrt,
    store,
    zeros,
)
from obspy_strain.synthetics.layered.materials import BENEATH, OVER_Q, OVERHEAD, RATIO, Q
from obspy_strain.synthetics.layered.water import load_of_water

#: A 2 by 2 matrix for P and SV, row by row, and then the one number for SH.
Matrix = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
#: What crossing a slab does: P to P, the second wave to P, and S to S.
Phase = tuple[Lanes, Lanes, Lanes]

#: What is kept of each layer...
A, B, U, V, OVER_A, OVER_B = range(6)
#: ... and of each level: its slab's phase, the reflections of all below and of all above, and the
#: transmissions downward and upward through the interface, if any, at the foot of its slab.
PHASE, BELOW, ABOVE, DOWN, UP = range(5)


class Stack(NamedTuple):
    """The slabs, and room for their matrices."""

    layer: Integers  # (slabs,)
    thickness: Floats  # (slabs,), m
    floor: int  # the first slab of rock
    of_layers: Floats
    of_levels: Floats


def new_stack(layer: Integers, thickness: Floats, floor: int) -> Stack:
    return Stack(layer, thickness, floor, zeros(layer[-1] + 1, 6), zeros(len(layer), 5, 5))


@helper
def get(levels: Floats, i: int, name: int) -> Matrix:
    return (
        load(levels, (i, name, 0)),
        load(levels, (i, name, 1)),
        load(levels, (i, name, 2)),
        load(levels, (i, name, 3)),
        load(levels, (i, name, 4)),
    )


@helper
def _put(levels: Floats, i: int, name: int, m: Matrix) -> None:
    store(levels, (i, name, 0), m[0])
    store(levels, (i, name, 1), m[1])
    store(levels, (i, name, 2), m[2])
    store(levels, (i, name, 3), m[3])
    store(levels, (i, name, 4), m[4])


@helper
def phase_of(levels: Floats, i: int) -> Phase:
    return load(levels, (i, PHASE, 0)), load(levels, (i, PHASE, 1)), load(levels, (i, PHASE, 2))


@helper
def times(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
        a[4] * b[4],
    )


@helper
def divided(top: Lanes, m: Matrix) -> Matrix:
    """`top` times the inverse of m."""
    scale = top * reciprocal(m[0] * m[3] - m[1] * m[2])
    minus = -1.0 * scale
    return scale * m[3], minus * m[1], minus * m[2], scale * m[0], top * reciprocal(m[4])


@helper
def after(phase: Phase, m: Matrix) -> Matrix:
    """`times` for a phase on the left."""
    p, mixed, s = phase
    return p * m[0] + mixed * m[2], p * m[1] + mixed * m[3], s * m[2], s * m[3], s * m[4]


@helper
def _echo(phase: Phase, m: Matrix) -> Matrix:
    """A reflection as seen from the other side of a slab."""
    p, mixed, s = phase
    there = m[0] * p, m[0] * mixed + m[1] * s, m[2] * p, m[2] * mixed + m[3] * s, m[4] * s
    return after(phase, there)


@helper
def _find_waves(waves: Floats, materials: Floats, layer: int, k: float) -> None:
    q, ratio = load(materials, (layer, Q)), load(materials, (layer, RATIO))
    a, b = sqrt(k * k + ratio * q), sqrt(k * k + q)
    store(waves, (layer, A), a)
    store(waves, (layer, B), b)
    store(waves, (layer, U), ratio * reciprocal(k + a))
    store(waves, (layer, V), reciprocal(k + b))
    store(waves, (layer, OVER_A), reciprocal(a))
    store(waves, (layer, OVER_B), reciprocal(b))


@helper
def _find_phase(stack: Stack, materials: Floats, slab: int) -> None:
    layer, h, waves = stack.layer[slab], stack.thickness[slab], stack.of_layers
    p_wave, s_wave = decay(h * load(waves, (layer, A))), decay(h * load(waves, (layer, B)))
    # (p_wave - s_wave) / q, by the series of (1 - exp(-x)) / x where the two are nearly equal.
    gap = h * (load(waves, (layer, V)) - load(waves, (layer, U)))
    x = gap * load(materials, (layer, Q))
    series = 1.0 - x * (1 / 2 - x * (1 / 6 - 1 / 24 * x))
    plain = (p_wave - s_wave) * load(materials, (layer, OVER_Q))
    store(stack.of_levels, (slab, PHASE, 0), p_wave)
    store(stack.of_levels, (slab, PHASE, 1), if_small(x, 1e-3, gap * p_wave * series, plain))
    store(stack.of_levels, (slab, PHASE, 2), s_wave)


@helper
def _cross(
    waves: Floats, materials: Floats, k: float, near: int, far: int, beyond: Matrix
) -> tuple[Matrix, Matrix]:
    """Reflection and transmission of waves in layer `near` that meet its neighbour `far`.

    `beyond` is the reflection, seen from just across the interface, of all that lies further on.
    The field there, for unit waves that go on, is written in the near layer's x and y.
    """
    side = BENEATH if far > near else OVERHEAD
    one, (r0, r1, r2, r3, r4) = constant(1.0), beyond

    v, q, x0, x3 = load(waves, (far, V)), load(materials, (far, Q)), one + r0, one + r3
    stiffer, sheared = load(materials, (near, side)), k * load(materials, (near, side + 1))
    radial0, radial1 = k * x0 - v * r2, k * r1 - v * x3
    p0, p1 = (
        stiffer * (q * x0 + r2) + sheared * radial0,
        stiffer * (q * r1 + x3) + sheared * radial1,
    )
    v, q, over_b = load(waves, (near, V)), load(materials, (near, Q)), load(waves, (near, OVER_B))
    e0, e1 = (radial0 + v * p0) * over_b, (radial1 + v * p1) * over_b
    even = e0, e1, p0 - q * e0, p1 - q * e1, one + r4

    a, u, y0, y3 = load(waves, (far, A)), load(waves, (far, U)), one - r0, one - r3
    stiffer, sheared = load(materials, (near, side + 2)), k * load(materials, (near, side + 3))
    up0, up1 = a * y0 - u * r2, u * y3 - a * r1
    minus0, s1 = stiffer * r2 + sheared * up0, stiffer * y3 - sheared * up1
    u, over_a = load(waves, (near, U)), load(waves, (near, OVER_A))
    stretch = load(materials, (near, side + 4))
    both = (
        e0 + (stretch * up0 + u * minus0) * over_a,
        e1 + (stretch * up1 - u * s1) * over_a,
        even[2] - minus0,
        even[3] + s1,
        even[4] + stiffer * load(waves, (far, B)) * over_b * (one - r4),
    )
    through = divided(constant(2.0), both)
    m = times(even, through)
    return (-1.0 + m[0], m[1], m[2], -1.0 + m[3], -1.0 + m[4]), through


@helper
def _top_of_rock(stack: Stack, materials: Floats, k: float) -> Matrix:
    """The reflection that leaves no shear, and no normal traction but that of the water."""
    layer, one = stack.layer[stack.floor], constant(1.0)
    a, u = load(stack.of_layers, (layer, A)), load(stack.of_layers, (layer, U))
    v, q = load(stack.of_layers, (layer, V)), load(materials, (layer, Q))
    sheared = k * load(materials, (layer, OVERHEAD + 1))  # -2 k in a flat model
    normal = q - k * sheared, one + sheared * v
    shear = sheared * a, one + sheared * u
    water = load_of_water(stack.layer, stack.thickness, stack.floor, materials, k, stack.of_levels)
    going_down = normal[0] + water * a, normal[1] + water * u, shear[0], shear[1], one
    going_up = water * a - normal[0], water * u - normal[1], shear[0], shear[1], one
    return times(divided(one, going_down), going_up)


@helper
def sweep(stack: Stack, materials: Floats, k: float, first: int, last: int, bottom: int) -> None:
    """Find the matrices that all sources from level `first` to level `last` share.

    Slab `bottom` is taken to go on for ever.
    """
    levels, waves, layer = stack.of_levels, stack.of_layers, stack.layer
    for i in range(layer[stack.floor], layer[bottom] + 1):
        _find_waves(waves, materials, i, k)
    for i in range(stack.floor, bottom):
        _find_phase(stack, materials, i)
    zero = constant(0.0)
    reflection = (zero, zero, zero, zero, zero)
    _put(levels, bottom, BELOW, reflection)
    for i in range(bottom - 1, first - 1, -1):
        if layer[i] != layer[i + 1]:
            reflection, through = _cross(waves, materials, k, layer[i], layer[i] + 1, reflection)
            _put(levels, i, DOWN, through)
        reflection = _echo(phase_of(levels, i), reflection)
        _put(levels, i, BELOW, reflection)
    reflection = _top_of_rock(stack, materials, k)
    _put(levels, stack.floor, ABOVE, reflection)
    for i in range(stack.floor, last):
        reflection = _echo(phase_of(levels, i), reflection)
        if layer[i] != layer[i + 1]:
            reflection, through = _cross(waves, materials, k, layer[i] + 1, layer[i], reflection)
            _put(levels, i, UP, through)
        _put(levels, i + 1, ABOVE, reflection)
