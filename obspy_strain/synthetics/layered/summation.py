"""The compiled sum over wavenumbers, for a band of frequencies and a batch of receivers.

Wavenumbers are taken a block at a time, so that all stays in the processor's cache. The Bessel
functions of a block serve every frequency of the band and every pair of depths, and the response
of the layers serves every distance.
"""

from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.synthetics.compiled import helper, kernel
from obspy_strain.synthetics.layered.bessel import ORDERS, bessel
from obspy_strain.synthetics.layered.cylindrical_harmonics import Integrals
from obspy_strain.synthetics.layered.lanes import WIDTH, constant, load, store, zeros
from obspy_strain.synthetics.layered.reflectivity import Stack, respond, sweep
from obspy_strain.synthetics.layered.wavenumbers import Wavenumbers, fade, wavenumber

_BLOCK = 48


class Places(NamedTuple):
    """Pairs of depths, each with its receivers in order of distance."""

    source: Integers  # (pairs,), levels
    receiver: Integers  # (pairs,), levels
    first: Integers  # (pairs + 1,), the first receiver of each pair
    ring: Integers  # (receivers,), which of the distances
    distance: Floats  # distinct, m


class Rows(NamedTuple):
    """Rows of `Paths`: their numbers, their receivers, and their tensors and readings."""

    number: Integers
    receiver: Integers
    tensors: Floats
    reading: Floats


class Band(NamedTuple):
    """Neighbouring frequencies, which share their wavenumbers."""

    solids: Floats  # (groups of frequencies, layers, 5) lanes, as `reflectivity` lists them
    rule: Wavenumbers
    size: int  # how many wavenumbers
    last: Floats  # (pairs,), the last wavenumber that matters
    hidden: Floats  # (levels,), the wavenumber beyond which no echo returns from each


class Room(NamedTuple):
    """Working arrays."""

    k: Floats  # (block,)
    bessel: Floats  # (distances, orders, block), with the weights
    response: Floats  # (source terms, quantities) lanes
    integrands: Floats  # (pairs, integrals, block) lanes
    sums: Floats  # (groups, integrals, receivers) lanes
    mix: Floats  # (integrals,)


def new_room(places: Places, band: Band, integrals: int) -> Room:
    return Room(
        np.empty(_BLOCK),
        np.empty((len(places.distance), ORDERS, _BLOCK)),
        zeros(3, 6),
        zeros(len(places.source), integrals, _BLOCK),
        zeros(len(band.solids), integrals, len(places.ring)),
        np.empty(integrals),
    )


@helper
def _weigh(rule: Wavenumbers, start: int, count: int, distance: Floats, room: Room) -> None:
    """A block of wavenumbers, and their Bessel functions times the weights and the fade."""
    for n in range(count):
        k, weight = wavenumber(rule, start + n + 1)
        room.k[n] = k
        for ring in range(len(distance)):
            faded, values = weight * fade(rule, k, distance[ring]), bessel(k * distance[ring])
            for order in range(ORDERS):
                room.bessel[ring, order, n] = faded * values[order]


@helper
def _combine(integrals: Integrals, response: Floats, k: float, out: Floats, n: int) -> None:
    """The integrands at the block's wavenumber n, without their Bessel functions."""
    for i in range(len(integrals.term)):
        psv = load(response, (integrals.term[i], integrals.psv[i]))
        sh = load(response, (integrals.term[i], integrals.sh[i]))
        store(out, (i, n), (k if integrals.times_k[i] else 1.0) * (psv + integrals.sign[i] * sh))


@helper
def _add(room: Room, places: Places, order: Integers, group: int, pair: int, count: int) -> None:
    """Add a block to the sums of a pair's receivers; four at once keep the processor busy."""
    table, sums, ring, end = room.bessel, room.sums, places.ring, places.first[pair + 1]
    for i in range(len(order)):
        for at in range(places.first[pair], end, 4):
            ja, jb = table[ring[at], order[i]], table[ring[min(at + 1, end - 1)], order[i]]
            jc = table[ring[min(at + 2, end - 1)], order[i]]
            jd = table[ring[min(at + 3, end - 1)], order[i]]
            a = b = c = d = constant(0.0)
            for n in range(count):
                value = load(room.integrands, (pair, i, n))
                a, b = a + ja[n] * value, b + jb[n] * value
                c, d = c + jc[n] * value, d + jd[n] * value
            four = (a, b, c, d)
            for step in range(min(4, end - at)):
                store(sums, (group, i, at + step), load(sums, (group, i, at + step)) + four[step])


@helper
def _project(room: Room, weights: Floats, rows: Rows, out: Complexes, first: int) -> None:
    """Add what each row reads of the sums to `out`, from frequency number `first`."""
    mix, total = room.mix, room.response
    for row in range(len(rows.number)):
        for tensor in range(rows.tensors.shape[1]):
            mix[:] = 0.0
            for field in range(9):
                for part in range(6):
                    size = rows.tensors[row, tensor, part] * rows.reading[row, field]
                    if size != 0:
                        for i in range(len(mix)):
                            mix[i] += size * weights[i, part, field]
            for group in range(len(room.sums)):
                value = constant(0.0)
                for i in range(len(mix)):
                    value = value + mix[i] * load(room.sums, (group, i, rows.receiver[row]))
                store(total, (0, 0), value)
                at = first + group * WIDTH
                for lane in range(min(WIDTH, out.shape[2] - at)):
                    real, imaginary = total[0, 0, lane], total[0, 0, WIDTH + lane]
                    out[rows.number[row], tensor, at + lane] = complex(real, imaginary)


@helper
def _sum_block(
    stack: Stack, places: Places, integrals: Integrals, band: Band, room: Room, start: int
) -> None:
    """Add the block that follows wavenumber number `start` to all the sums."""
    count = min(_BLOCK, band.size - start)
    _weigh(band.rule, start, count, places.distance, room)
    first, last, bottom = len(band.hidden), 0, 0
    for pair in range(len(band.last)):
        if room.k[0] <= band.last[pair]:
            first, last = min(first, places.source[pair]), max(last, places.source[pair])
    while bottom + 1 < len(band.hidden) and room.k[0] <= band.hidden[bottom + 1]:
        bottom += 1
    for group in range(len(band.solids)):
        solids = band.solids[group]
        for n in range(count):
            k = room.k[n]
            sweep(stack, solids, k, first, last, bottom)
            for pair in range(len(band.last)):
                if room.k[0] <= band.last[pair]:
                    source, receiver = places.source[pair], places.receiver[pair]
                    respond(stack, solids, k, source, receiver, room.response)
                    _combine(integrals, room.response, k, room.integrands[pair], n)
        for pair in range(len(band.last)):
            if room.k[0] <= band.last[pair]:
                _add(room, places, integrals.order, group, pair, count)


@kernel("the layered half-space", "bessel.py", "lanes.py", "reflectivity.py", "wavenumbers.py")
def sum_band(
    stack: Stack,
    places: Places,
    integrals: Integrals,
    band: Band,
    room: Room,
    rows: Rows,
    out: Complexes,
    first: int,
) -> None:
    """Write the band's spectra into ``out[rows.number, :, first:]``."""
    for start in range(0, band.size, _BLOCK):
        _sum_block(stack, places, integrals, band, room, start)
    _project(room, integrals.weights, rows, out, first)
