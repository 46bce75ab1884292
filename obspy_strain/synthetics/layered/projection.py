"""The compiled way from the sums over wavenumbers to what each row of `Paths` reads."""

from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.synthetics.compiled import helper, kernel
from obspy_strain.synthetics.layered.cylindrical_harmonics import Terms
from obspy_strain.synthetics.layered.interpolation import MOST_NODES
from obspy_strain.synthetics.layered.lanes import WIDTH, constant, load, store, zeros


class Stencils(NamedTuple):
    """How each geometry is interpolated from the entries of `summation.Places`."""

    codes: Integers  # (geometries, 3): its first entry, its depths, and the entries between those
    place: Floats  # (geometries, 3): among its depths, among its distances, and 1 / distance
    depths: Floats  # `interpolation.DEPTH_NODES`
    distances: Floats  # (2, taps), the same for the distances


class Rows(NamedTuple):
    """Rows of `Paths`, in order of geometry, with their `cylindrical_harmonics` amplitudes."""

    number: Integers
    geometry: Integers
    sources: Floats
    reading: Floats


class Desk(NamedTuple):
    """Working arrays."""

    weights: Floats  # (2, nodes), of the depths and of the distances
    found: Floats  # (groups * integrals + 1,) lanes
    mix: Floats  # (integrals,)


def new_desk(groups: int, integrals: int) -> Desk:
    return Desk(np.empty((2, MOST_NODES)), zeros(groups * integrals + 1), np.empty(integrals))


@helper
def _lagrange(nodes: Floats, count: int, x: float, weights: Floats) -> None:
    """The weights of the nodes at x. The second row of `nodes` holds the constant factors."""
    product = 1.0
    for i in range(count):
        weights[i] = product * nodes[1, i]
        product *= x - nodes[0, i]
    product = 1.0
    for i in range(count - 1, -1, -1):
        weights[i] *= product
        product *= x - nodes[0, i]


@helper
def _interpolate(sums: Floats, stencils: Stencils, geometry: int, desk: Desk) -> None:
    codes, taps, size = stencils.codes[geometry], stencils.distances.shape[1], len(sums)
    by_depth, by_distance = desk.weights[0], desk.weights[1]
    _lagrange(stencils.depths[codes[1]], codes[1], stencils.place[geometry, 0], by_depth)
    _lagrange(stencils.distances, taps, stencils.place[geometry, 1], by_distance)
    for i in range(0, size, 4):
        j, k, m = min(i + 1, size - 1), min(i + 2, size - 1), min(i + 3, size - 1)
        a = b = c = d = constant(0.0)
        for depth in range(codes[1]):
            first = codes[0] + depth * codes[2]
            for tap in range(taps):
                weight, entry = by_depth[depth] * by_distance[tap], first + tap
                a, b = a + weight * load(sums, (i, entry)), b + weight * load(sums, (j, entry))
                c, d = c + weight * load(sums, (k, entry)), d + weight * load(sums, (m, entry))
        store(desk.found, (i,), a)
        store(desk.found, (j,), b)
        store(desk.found, (k,), c)
        store(desk.found, (m,), d)


@helper
def _mix(terms: Terms, source: Floats, reading: Floats, over_r: float, mix: Floats) -> None:
    """How much of each integral one source gives to one reading."""
    for i in range(len(mix)):
        mix[i] = 0.0
    codes = terms.codes
    for term in range(len(codes)):
        size = terms.weight[term] * source[codes[term, 0]] * reading[codes[term, 1]]
        mix[codes[term, 2]] += size * (over_r if codes[term, 3] else 1.0)


@kernel("the layered half-space", "lanes.py", "vectors.py")
def project(
    sums: Floats,
    stencils: Stencils,
    terms: Terms,
    rows: Rows,
    desk: Desk,
    out: Complexes,
    first: int,
) -> None:
    """Write ``out[rows.number, :, first:]`` from the `sums` of a `summation.Room`."""
    mix, found, geometry = desk.mix, desk.found, -1
    spare = len(found) - 1
    for row in range(len(rows.number)):
        if geometry != rows.geometry[row]:
            geometry = rows.geometry[row]
            _interpolate(sums, stencils, geometry, desk)
        for source in range(rows.sources.shape[1]):
            over_r, result = stencils.place[geometry, 2], out[rows.number[row], source]
            _mix(terms, rows.sources[row, source], rows.reading[row], over_r, mix)
            for group in range(spare // len(mix)):
                value = constant(0.0)
                for i in range(len(mix)):
                    value = value + mix[i] * load(found, (group * len(mix) + i,))
                store(found, (spare,), value)
                at = first + group * WIDTH
                for lane in range(min(WIDTH, len(result) - at)):
                    result[at + lane] = complex(found[spare, lane], found[spare, WIDTH + lane])
