"""The compiled way from the sums over wavenumbers to what each row of `Paths` reads."""

from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.synthetics.compiled import helper, kernel
from obspy_strain.synthetics.layered.cylindrical_harmonics import Terms
from obspy_strain.synthetics.layered.interpolation import MOST_NODES
from obspy_strain.synthetics.layered.lanes import WIDTH, constant, load, store, zeros

_TILE = 8  # neighbouring geometries, which read nearly the same sums


class Stencils(NamedTuple):
    """How each geometry is interpolated from the entries of `summation.Places`."""

    codes: Integers  # (geometries, 3): its first entry, its depths, and the entries between those
    depth: Floats  # (geometries,), from -1 to 1 in its panel
    along: Floats  # (geometries, 2), its place among the distances; see `interpolation.as_nodes`
    over_r: Floats  # (geometries,), 1 / distance
    depths: Floats  # `interpolation.DEPTH_NODES`
    distances: Floats  # (3, taps), the same for the distances


class Rows(NamedTuple):
    """Rows of `Paths`, in order of geometry, with their `cylindrical_harmonics` amplitudes."""

    number: Integers
    geometry: Integers
    sources: Floats
    reading: Floats


class Desk(NamedTuple):
    """Working arrays."""

    weights: Floats  # (tile, 2, nodes), of the depths and of the distances
    found: Floats  # (tile, groups * integrals) lanes
    mix: Floats  # (integrals,)
    value: Floats  # (1,) lanes


def new_desk(groups: int, integrals: int) -> Desk:
    weights = np.empty((_TILE, 2, MOST_NODES))
    return Desk(weights, zeros(_TILE, groups * integrals), np.empty(integrals), zeros(1))


@helper
def _lagrange(nodes: Floats, count: int, x: float, y: float, weights: Floats) -> None:
    """The weights of the nodes at a point; see `interpolation.as_nodes`."""
    product = 1.0
    for i in range(count):
        weights[i] = product * nodes[2, i]
        product *= x * nodes[1, i] - y * nodes[0, i]
    product = 1.0
    for i in range(count - 1, -1, -1):
        weights[i] *= product
        product *= x * nodes[1, i] - y * nodes[0, i]


@helper
def _interpolate(sums: Floats, stencils: Stencils, start: int, desk: Desk) -> None:
    """The integrals of the tile that starts at this geometry, four at a time."""
    codes, taps, size = stencils.codes[start:], stencils.distances.shape[1], len(sums)
    tile, weights, found = min(_TILE, len(codes)), desk.weights, desk.found
    for g in range(tile):
        count, along = codes[g, 1], stencils.along[start + g]
        _lagrange(stencils.depths[count], count, stencils.depth[start + g], 1.0, weights[g, 0])
        _lagrange(stencils.distances, taps, along[0], along[1], weights[g, 1])
    for i in range(0, size, 4):
        j, k, m = min(i + 1, size - 1), min(i + 2, size - 1), min(i + 3, size - 1)
        for g in range(tile):
            a = b = c = d = constant(0.0)
            for depth in range(codes[g, 1]):
                first, by_depth = codes[g, 0] + depth * codes[g, 2], weights[g, 0, depth]
                for tap in range(taps):
                    weight, entry = by_depth * weights[g, 1, tap], first + tap
                    a, b = a + weight * load(sums, (i, entry)), b + weight * load(sums, (j, entry))
                    c, d = c + weight * load(sums, (k, entry)), d + weight * load(sums, (m, entry))
            store(found, (g, i), a)
            store(found, (g, j), b)
            store(found, (g, k), c)
            store(found, (g, m), d)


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
    mix, last, start = desk.mix, desk.value, -_TILE
    for row in range(len(rows.number)):
        geometry = rows.geometry[row]
        if geometry >= start + _TILE:
            start = geometry
            _interpolate(sums, stencils, start, desk)
        found = desk.found[geometry - start]
        for source in range(rows.sources.shape[1]):
            _mix(
                terms, rows.sources[row, source], rows.reading[row], stencils.over_r[geometry], mix
            )
            for group in range(len(found) // len(mix)):
                value = constant(0.0)
                for i in range(len(mix)):
                    value = value + mix[i] * load(found, (group * len(mix) + i,))
                store(last, (0,), value)
                result = out[rows.number[row], source, first + group * WIDTH :]
                for lane in range(min(WIDTH, len(result))):
                    result[lane] = complex(last[0, lane], last[0, WIDTH + lane])
