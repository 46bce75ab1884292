"""Single forces, tilt and rotation in the layers."""

import math

import numpy as np
import pytest
from layered_cases import LOSSY, errors, offsets, records, reference, station_at

from obspy_strain import Gauge, Layer, LayeredHalfSpace, PointForce
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.medium import Paths


def test_a_force_matches_pygrt():
    arguments, stored = reference("forces")
    theirs = np.vstack([stored["displacement"], stored["strain"]])
    assert max(errors(records(*arguments), theirs)) < 1e-4


def test_rotation_and_tilt_match_pygrt():
    (source, station, *others), stored = reference("rotation")
    gauges = [Gauge.rotation(f"J{axis}", axis) for axis in "NEZ"]
    gauges += [Gauge.tilt("AN", 0), Gauge.tilt("AE", 90)]
    ours = records(source, station_at(station.distance, gauges=gauges), *others)
    for found, theirs in zip(ours, [*stored["rotation"], *stored["tilt"]], strict=True):
        assert np.linalg.norm(found - theirs) < 1e-4 * np.linalg.norm(theirs)


@pytest.mark.parametrize(("distance", "depth"), [(3e3, 0), (3e3, 2e3), (0, 2e3)])
def test_a_load_on_the_surface_is_boussinesqs(distance, depth):
    vp, vs, density, weight = 6000, 3500, 2700, 1e12
    load = PointForce(0, 0, 0, "2020-01-01", (0, 0, -weight))
    medium = LayeredHalfSpace([Layer(math.inf, vp, vs, density)])
    north, _, up = offsets(load, station_at(distance, depth, azimuth=0), medium)[:3]
    r, share = math.hypot(distance, depth), vs**2 / (vp**2 - vs**2)  # 1 - 2 Poisson's ratio
    size = weight / (4 * math.pi * density * vs**2 * r)
    assert up == pytest.approx(-size * (1 + share + (depth / r) ** 2), rel=1e-8)
    assert north == pytest.approx(size * distance * (depth / r**2 - share / (r + depth)), abs=1e-11)


def test_buried_rotation_is_half_the_curl():
    medium, grid, step = LayeredHalfSpace(LOSSY), FrequencyGrid(0.5, 30), 0.02
    depth, distance, rows = 5e3, 7e3, np.ones(18)
    # Three displacements at each of five points, and then the three rotations.
    inward = np.repeat([0, -1, 1, 0, 0, 0], 3) * step / 2
    downward = np.repeat([0, 0, 0, -1, 1, 0], 3) * step / 2
    paths = Paths(
        9e3 * rows,
        depth + downward,
        distance + inward,
        np.tile([[0.0, 0, 0, 0, 0, 1e3], [1e3, 0, 2e3, 0, 1e3, 0]], (18, 1, 1)),
        np.vstack([np.tile(np.eye(9)[:3], (5, 1)), np.zeros((3, 9))]),
        0 * rows,
        forces=np.tile([[0, 2.0, 0], [1, 0, 1]], (18, 1, 1)),
        rotation=np.vstack([np.zeros((15, 3)), np.eye(3)]),
    )
    here, near, far, high, low, turn = medium.spectra(paths, grid).reshape(6, 3, 2, -1)
    by_x, by_z = (far - near) / step, (low - high) / step
    expected = (by_z[0, 1] - by_x[2, 1]) / 2
    assert np.linalg.norm(turn[1, 1] - expected) < 1e-6 * np.linalg.norm(expected)
    # The first source goes as the sine of azimuth, so a quarter turn gives its change across.
    turned = Paths(
        *(x[:3] for x in (paths.source_depth, paths.receiver_depth, paths.distance)),
        np.tile([0.0, 0, 0, 0, 1e3, 0], (3, 1, 1)),
        np.eye(9)[:3],
        np.zeros(3),
        forces=np.tile([2.0, 0, 0], (3, 1, 1)),
    )
    across = medium.spectra(turned, grid)[:, 0] / distance
    about_x = (across[2] - by_z[1, 0]) / 2
    about_z = (by_x[1, 0] + here[1, 0] / distance - across[0]) / 2
    for found, expected in ((turn[0, 0], about_x), (turn[2, 0], about_z)):
        assert np.linalg.norm(found - expected) < 1e-6 * np.linalg.norm(expected)
