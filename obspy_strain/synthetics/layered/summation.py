"""The compiled sum over wavenumbers, for a band of frequencies and a batch of paths.

Wavenumbers are taken a block at a time, so that all stays in the processor's cache. The Bessel
functions of a block serve every frequency of the band and every pair of depths, and the response
of the layers serves every distance.
"""

import math
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.compiled import helper, kernel
from obspy_strain.synthetics.layered.bessel import ORDERS, bessel
from obspy_strain.synthetics.layered.cylindrical_harmonics import Integrals
from obspy_strain.synthetics.layered.lanes import Lanes, constant, load, store, zeros
from obspy_strain.synthetics.layered.probes import PROBES, carry, lift, receive, send
from obspy_strain.synthetics.layered.reflectivity import Stack, sweep
from obspy_strain.synthetics.layered.wavenumbers import DECAY, FADE, Wavenumbers, fade, wavenumber

BLOCK = 48
_SURVEY = 8  # wavenumbers between two looks at what still matters


class Places(NamedTuple):
    """Pairs of levels, each with its *entries*: the distances at which it is summed, in order.

    The pairs are sorted by sender; for each come those above it and then those below, outward.
    """

    sender: Integers  # (pairs,)
    receiver: Integers  # (pairs,)
    first: Integers  # (pairs,), entry
    end: Integers  # (pairs,), entry
    nearest: Floats  # (pairs,), m
    ring: Integers  # (entries,), which of the distances
    distance: Floats  # distinct and in order, m


class Band(NamedTuple):
    """Neighbouring frequencies, in groups of lanes, which share their wavenumbers."""

    materials: Floats  # (groups, layers, 14) lanes
    shear: Floats  # (groups, layers), the wavenumber of each layer's slowest body wave
    rule: Wavenumbers


class Room(NamedTuple):
    """Working arrays."""

    block: Floats  # (3, block): wavenumbers, their weights, and those faded
    bessel: Floats  # (distances, orders, block), with the weights
    ends: Floats  # (2, probes, 2) lanes, for `send` and `receive`
    responses: Floats  # (pairs, responses, block) lanes
    integrand: Floats  # (block,) lanes
    alive: Integers  # (pairs,), how many of the block's wavenumbers matter
    opacity: Floats  # (levels,), by how many e-folds a wave decays from the top
    sums: Floats  # (groups * integrals, entries) lanes


def new_room(stack: Stack, places: Places, integrals: Integrals, groups: int) -> Room:
    pairs = len(places.sender)
    return Room(
        np.empty((3, BLOCK)),
        np.empty((len(places.distance), ORDERS, BLOCK)),
        zeros(2, PROBES, 2),
        # Rows of an odd length do not compete for the same lines of the cache.
        zeros(pairs, len(integrals.probes), BLOCK + 1),
        zeros(BLOCK),
        np.empty(pairs, np.int64),
        np.empty(len(stack.layer)),
        zeros(groups * len(integrals.codes), len(places.ring) | 1),
    )


@helper
def _weigh(rule: Wavenumbers, block: int, distance: Floats, room: Room) -> int:
    """A block's wavenumbers and weighted Bessel functions. Returns how many distances remain."""
    k, weight, faded = room.block[0], room.block[1], room.block[2]
    for n in range(BLOCK):
        k[n], weight[n] = wavenumber(rule, block * BLOCK + n + 1)
    for ring in range(len(distance)):
        r = distance[ring]
        if r > 0 and (k[0] - rule.smooth) * r >= FADE:
            return ring
        if k[-1] > rule.smooth:
            for n in range(len(k)):
                faded[n] = weight[n] * fade(rule, k[n], abs(r))
        bessel(k, r, faded if k[-1] > rule.smooth else weight, room.bessel[ring])
    return len(distance)


@helper
def _survey(
    stack: Stack, places: Places, shear: Floats, smooth: float, room: Room, n: int
) -> tuple[int, int, int]:
    """Count in the pairs that the next wavenumbers reach. Returns the levels for `sweep`."""
    k, opacity = room.block[0, n], room.opacity
    opacity[0] = 0.0
    for i in range(len(opacity) - 1):
        rate = math.sqrt(max(k * k - shear[stack.layer[i]] ** 2, 0.0))
        opacity[i + 1] = opacity[i] + rate * stack.thickness[i]
    first, last, deepest = len(opacity), -1, 0
    for pair in range(len(places.sender)):
        one, other = places.sender[pair], places.receiver[pair]
        if (
            abs(opacity[one] - opacity[other]) < DECAY
            and (k - smooth) * places.nearest[pair] < FADE
        ):
            room.alive[pair] = n + _SURVEY
            first, last, deepest = min(first, one), max(last, one), max(deepest, max(one, other))
    bottom = deepest
    # An echo decays on its way down and again on its way up.
    while bottom + 1 < len(opacity) and opacity[bottom + 1] - opacity[deepest] < DECAY / 2:
        bottom += 1
    return first, last, bottom


@helper
def _respond(
    stack: Stack, places: Places, probes: Integers, materials: Floats, room: Room, n: int
) -> None:
    """The responses of every pair at the block's wavenumber n."""
    k, sent, read, zero = room.block[0, n], room.ends[0], room.ends[1], constant(0.0)
    sender, upward, reached, waves = -1, False, 0, (zero, zero, zero, zero, zero)
    for pair in range(len(places.sender)):
        if room.alive[pair] <= n:
            continue
        level = places.receiver[pair]
        if sender != places.sender[pair] or upward != (level < sender):
            sender = reached = places.sender[pair]
            upward = level < sender
            waves = send(stack, materials, k, sender, upward, sent)
        in_rock = max(level, stack.floor)
        waves, reached = carry(stack, waves, reached, in_rock), in_rock
        receive(stack, materials, k, in_rock, upward, waves, read)
        if level < in_rock:
            lift(stack, materials, k, level, read)
        for g in range(len(probes)):
            i, j = probes[g, 0], probes[g, 1]
            value = load(sent, (i, 0)) * load(read, (j, 0))
            store(room.responses, (pair, g, n), value + load(sent, (i, 1)) * load(read, (j, 1)))


@helper
def _gain(sums: Floats, entry: int, value: Lanes) -> None:
    store(sums, (entry,), load(sums, (entry,)) + value)


@helper
def _add(room: Room, ring: Integers, entries: range, sums: Floats, order: int, count: int) -> None:
    """Add the integrand to its sums. Six at once fill the registers and keep the processor busy."""
    table, integrand, at = room.bessel, room.integrand, entries.start
    while at + 6 <= entries.stop:
        ja, jb, jc = table[ring[at], order], table[ring[at + 1], order], table[ring[at + 2], order]
        jd, je = table[ring[at + 3], order], table[ring[at + 4], order]
        jf = table[ring[at + 5], order]
        a = b = c = d = e = f = constant(0.0)
        for n in range(count):
            value = load(integrand, (n,))
            a, b, c = a + ja[n] * value, b + jb[n] * value, c + jc[n] * value
            d, e, f = d + jd[n] * value, e + je[n] * value, f + jf[n] * value
        _gain(sums, at, a)
        _gain(sums, at + 1, b)
        _gain(sums, at + 2, c)
        _gain(sums, at + 3, d)
        _gain(sums, at + 4, e)
        _gain(sums, at + 5, f)
        at += 6
    for entry in range(at, entries.stop):
        ja = table[ring[entry], order]
        a = b = c = d = constant(0.0)
        for quarter in range(count // 4):
            n = 4 * quarter
            a, b = a + ja[n] * load(integrand, (n,)), b + ja[n + 1] * load(integrand, (n + 1,))
            c = c + ja[n + 2] * load(integrand, (n + 2,))
            d = d + ja[n + 3] * load(integrand, (n + 3,))
        _gain(sums, entry, a + b + (c + d))


@helper
def _integrate(places: Places, codes: Integers, room: Room, group: int, rings: int) -> None:
    """Add the block's responses to the sums at the first `rings` distances."""
    k, responses = room.block[0], room.responses
    for pair in range(len(places.sender)):
        count, first, end = room.alive[pair], places.first[pair], places.end[pair]
        while count and end > first and places.ring[end - 1] >= rings:
            end -= 1
        for i in range(len(codes) if count else 0):
            one, other, sign, power = codes[i, 0], codes[i, 1], float(codes[i, 2]), codes[i, 3]
            for n in range(count):
                size = (k[n] if power > 0 else 1.0) * (k[n] if power > 1 else 1.0)
                value = load(responses, (pair, one, n)) + sign * load(responses, (pair, other, n))
                store(room.integrand, (n,), size * value)
            sums = room.sums[group * len(codes) + i]
            _add(room, places.ring, range(first, end), sums, codes[i, 4], count)


@kernel(
    "the layered half-space",
    *("bessel.py", "lanes.py", "materials.py", "probes.py", "reflectivity.py"),
    *("vectors.py", "water.py", "wavenumbers.py"),
)
def add_blocks(
    stack: Stack, places: Places, integrals: Integrals, band: Band, room: Room, start: int, end: int
) -> bool:
    """Add the blocks from `start` to `end` to ``room.sums``. Returns whether the sums are done."""
    for block in range(start, end):
        rings, done = _weigh(band.rule, block, places.distance, room), True
        for group in range(len(band.materials)):
            materials, shear = band.materials[group], band.shear[group]
            for pair in range(len(room.alive)):
                room.alive[pair] = 0
            for look in range(0, BLOCK, _SURVEY):
                first, last, bottom = _survey(stack, places, shear, band.rule.smooth, room, look)
                if last < 0:
                    break
                done = False
                for n in range(look, look + _SURVEY):
                    sweep(stack, materials, room.block[0, n], first, last, bottom)
                    _respond(stack, places, integrals.probes, materials, room, n)
            _integrate(places, integrals.codes, room, group, rings)
        if done:
            return True
    return False
