"""The compiled sum of a `StaticTable` over Gauss's points of the pieces of a source."""

import math
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.chebyshev_sum import sum_series
from obspy_strain.synthetics.compiled import helper, kernel
from obspy_strain.synthetics.static_table import FINE, WIDTH, Series

_SLOTS = 16  # depths that each column remembers


class Rectangles(NamedTuple):
    """The arrays of `Parts`, and whether its terms are forces."""

    centre: Floats
    axes: Floats
    terms: Floats
    forces: bool


class Jobs(NamedTuple):
    """Pieces, each with one spot and the row of the result to which it adds."""

    spot: Integers
    part: Integers
    offset: Floats
    size: Floats
    orders: Integers
    share: Floats
    target: Integers


class Spots(NamedTuple):
    """Where fields are wanted."""

    radius: float  # zero on a plane
    #: On a sphere, `Places.frames`. On a plane the first row is north and east, and the second
    #: the cosine and sine of `Places.turn`.
    frames: Floats


@helper
def _bearing(spots: Spots, spot: int, north: float, east: float) -> tuple[float, ...]:
    """Distance, and the cosine and sine of the path's azimuth at the source and at the spot."""
    f = spots.frames
    if spots.radius == 0:
        x, y = f[spot, 0, 0] - north, f[spot, 0, 1] - east
        distance = math.sqrt(x * x + y * y)
        cos, sin = (x / distance, y / distance) if distance > 0 else (1.0, 0.0)
        a, b = f[spot, 1, 0], f[spot, 1, 1]
        return distance, cos, sin, cos * a - sin * b, sin * a + cos * b
    # As `Places.seen_from`: the source's frame is slid there from the epicentre.
    away = math.sqrt(north * north + east * east)
    n, e = (north / away, east / away) if away > 0 else (1.0, 0.0)
    c, s = math.cos(away / spots.radius), math.sin(away / spots.radius)
    outward = n * f[spot, 0, 1] + e * f[spot, 0, 2]
    slid = (c - 1) * outward - s * f[spot, 0, 0]
    x, y, z = f[spot, 0, 1] + n * slid, f[spot, 0, 2] + e * slid, c * f[spot, 0, 0] + s * outward
    chord = math.sqrt(x * x + y * y)
    cos, sin = (x / chord, y / chord) if chord > 0 else (1.0, 0.0)
    along = n * cos + e * sin
    up, out = -z * s * along - chord * c, z * (c - 1) * along - chord * s
    to_north, to_east = z * cos + n * out, z * sin + e * out
    a = up * f[spot, 1, 0] + to_north * f[spot, 1, 1] + to_east * f[spot, 1, 2]
    b = up * f[spot, 2, 0] + to_north * f[spot, 2, 1] + to_east * f[spot, 2, 2]
    return spots.radius * math.atan2(chord, z), cos, sin, a, b


@helper
def _at_depth(series: Series, column: int, depth: float, lines: Floats, slot: int) -> None:
    """Sum a column's series in depth, which leaves one in distance."""
    box, inside = 0, -np.inf
    for each in range(series.boxes[column], series.boxes[column + 1]):
        below = depth + 1e-6
        margin = min(below - series.depths[each, 0], series.depths[each, 1] - below)
        if margin > inside:
            box, inside = each, margin
    top, bottom, terms = series.depths[box, 0], series.depths[box, 1], series.terms[column]
    x = (2 * depth - top - bottom) / (bottom - top)
    first, count = series.rows[box], (series.rows[box + 1] - series.rows[box]) // terms
    for term in range(terms):
        sum_series(series.coefficients, first + term, terms, count, x, lines, slot * FINE + term)


@helper
def _turned(m: Floats, forces: bool, c: float, s: float) -> tuple[float, ...]:
    """A source in the path frame, as the four even terms of the table and the two odd ones."""
    if forces:
        return c * m[6] + s * m[7], m[8], 0.0, 0.0, c * m[7] - s * m[6], 0.0
    xx = c * c * m[0] + 2 * c * s * m[3] + s * s * m[1]
    xy = c * s * (m[1] - m[0]) + (c * c - s * s) * m[3]
    return xx, m[0] + m[1] - xx, m[2], c * m[4] + s * m[5], xy, c * m[5] - s * m[4]


@helper
def _even(v: Floats, m: tuple[float, ...], i: int) -> float:
    return (m[0] * v[i] + m[1] * v[8 + i]) + (m[2] * v[16 + i] + m[3] * v[24 + i])


@helper
def _odd(v: Floats, m: tuple[float, ...], i: int) -> float:
    return m[4] * v[32 + i] + m[5] * v[40 + i]


@helper
def _add(v: Floats, m: tuple[float, ...], w: float, c: float, s: float, out: Floats) -> None:
    """Add w times the fields of the source m, turned into north, east and down."""
    x, y = w * _even(v, m, 0), w * _odd(v, m, 0)
    xx, yy, xy = w * _even(v, m, 2), w * _even(v, m, 3), w * _odd(v, m, 1)
    xz, yz = w * _even(v, m, 5), w * _odd(v, m, 2)
    about_x, about_y = w * _odd(v, m, 3), w * _even(v, m, 6)
    z, zz = w * _even(v, m, 1), w * _even(v, m, 4)
    about_z, pressure = w * _odd(v, m, 4), w * _even(v, m, 7)
    nn = c * c * xx - 2 * c * s * xy + s * s * yy
    out[0] += c * x - s * y
    out[1] += s * x + c * y
    out[2] += z
    out[3] += nn
    out[4] += xx + yy - nn
    out[5] += zz
    out[6] += c * s * (xx - yy) + (c * c - s * s) * xy
    out[7] += c * xz - s * yz
    out[8] += s * xz + c * yz
    out[9] += c * about_x - s * about_y
    out[10] += s * about_x + c * about_y
    out[11] += about_z
    out[12] += pressure


@kernel("static offsets of faults", "chebyshev_sum.py", "static_table.py")
def add_fields(
    series: Series, source: Rectangles, spots: Spots, jobs: Jobs, gauss: Floats, out: Floats
) -> None:
    """Add each job's fields to ``out[target]``, which is shaped (tensors, READINGS)."""
    held = np.full(len(series.terms) * _SLOTS, np.nan)
    size = (len(held) * FINE + 1) * WIDTH
    room = np.empty(size + 8)
    first = 8 - np.int64(room.ctypes.data) % 64 // 8  # on a line of the processor's cache
    lines = room[first : first + size].reshape(-1, WIDTH)
    _sum(series, source, spots, jobs, gauss, out, lines[1:], held, lines[:1])


@helper
def _sum(
    series: Series,
    source: Rectangles,
    spots: Spots,
    jobs: Jobs,
    gauss: Floats,
    out: Floats,
    lines: Floats,
    held: Floats,
    values: Floats,
) -> None:
    centre, axes, scales, level = source.centre, source.axes, series.scales, 0
    for job in range(len(jobs.spot)):
        p, columns, rows = jobs.part[job], jobs.orders[0, job], jobs.orders[1, job]
        slopes = axes[0, 2, p] != 0
        for j in range(rows):
            b = jobs.offset[1, job] + gauss[0, rows, j] * jobs.size[1, job]
            for i in range(columns):
                a = jobs.offset[0, job] + gauss[0, columns, i] * jobs.size[0, job]
                north = centre[0, p] + a * axes[0, 0, p] + b * axes[1, 0, p]
                east = centre[1, p] + a * axes[0, 1, p] + b * axes[1, 1, p]
                depth = centre[2, p] + a * axes[0, 2, p] + b * axes[1, 2, p]
                distance, cos, sin, c, s = _bearing(spots, jobs.spot[job], north, east)
                far = max(distance, abs(depth - series.receiver_depth))
                while level < len(scales) - 2 and far >= scales[level + 1]:
                    level += 1
                while level > 0 and far < scales[level]:
                    level -= 1
                column = 2 * level + (distance >= scales[level])
                # Neighbouring jobs mostly have their points at the same few depths.
                slot = column * _SLOTS + (rows * (rows - 1) // 2 + j + 7 * i * slopes) % _SLOTS
                if held[slot] != depth:
                    _at_depth(series, column, depth, lines, slot)
                    held[slot] = depth
                low, high = series.spans[column, 0], series.spans[column, 1]
                x = (2 * distance - low - high) / (high - low)
                sum_series(lines, slot * FINE, 1, series.terms[column], x, values, 0)
                weight = jobs.share[job] * gauss[1, rows, j] * gauss[1, columns, i]
                for tensor in range(out.shape[1]):
                    turned = _turned(source.terms[p, tensor], source.forces, cos, sin)
                    _add(values[0], turned, weight, c, s, out[jobs.target[job], tensor])
