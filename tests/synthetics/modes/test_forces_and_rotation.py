import numpy as np
import pytest
from earth_models import ALL_FIELDS, RADIUS, TENSOR, TIME, misfit, uniform_sphere

from obspy_strain import (
    FullSpace,
    Gauge,
    Gaussian,
    PointForce,
    PointSource,
    SphericalEarth,
    Station,
    static_offsets,
    synthesize,
)

FORCE = (3e14, -2e14, 4e14)
TURNS = [Gauge.rotation(f"BJ{axis}", axis) for axis in "ZNE"]
TILTS = [Gauge.tilt("LAN", azimuth=0), Gauge.tilt("LAE", azimuth=90)]


def offsets(source, medium, gauges, distance, depth=0.0, azimuth=40.0):
    station = Station("XX.A", gauges, distance=distance, azimuth=azimuth, depth=depth)
    return np.array(list(static_offsets(source, station, medium).values()))


def test_a_force_on_a_sphere_is_boussinesqs_nearby(tmp_path):
    sphere, r, mu = SphericalEarth(uniform_sphere(tmp_path / "a")), 2e3, 30 * 4500**2
    nu = (8000**2 - 2 * 4500**2) / (2 * (8000**2 - 4500**2))
    gauges = [*ALL_FIELDS[:2], TILTS[0]]
    found = offsets(PointForce(0, 0, 0, TIME, (0, 0, -1e9)), sphere, gauges, r, azimuth=0)
    expected = 1e9 / (4 * np.pi * mu * r) * np.array([-2 * (1 - nu), 2 * nu - 1, 2 * (1 - nu) / r])
    np.testing.assert_allclose(found, expected, rtol=6e-3)


@pytest.mark.parametrize("kind", ["force", "tensor"])
def test_deep_in_a_sphere_all_is_as_in_a_full_space(tmp_path, kind):
    sphere, deep = SphericalEarth(uniform_sphere(tmp_path / "a")), 3000e3
    source = (
        PointForce(0, 0, deep, TIME, FORCE)
        if kind == "force"
        else PointSource(0, 0, deep, TIME, TENSOR)
    )
    for gauges in (ALL_FIELDS[:3], ALL_FIELDS[3:], TURNS, TILTS):
        found = offsets(source, sphere, gauges, 1e3 * RADIUS / (RADIUS - deep), deep + 1e3)
        expected = offsets(source, FullSpace(8000, 4500, 30), gauges, 1e3, deep + 1e3)
        assert misfit(found, expected) < 1e-3


@pytest.fixture(scope="module")
def earth():
    return SphericalEarth("prem", 0.004)


def test_rotation_and_tilt_are_gradients_of_the_waves(earth):
    """On the equator, going north or east does not turn the frame about the vertical."""
    source, step = PointSource(30, 10, 50e3, TIME, TENSOR, Gaussian(150, 900)), 1e-3

    def record(gauges, latitude=0.0, longitude=0.0):
        station = Station("XX.A", gauges, latitude, 50 + longitude)
        return np.array([trace.data for trace in synthesize(source, station, earth, 50, 5000)])

    motion, span = ALL_FIELDS[:3], 2 * np.radians(step) * RADIUS
    northward = (record(motion, step) - record(motion, -step)) / (span * (1 - 1 / 298.257) ** 2)
    eastward = (record(motion, 0, step) - record(motion, 0, -step)) / span
    _, north, east = record(motion)
    tilts = [northward[0] - north / RADIUS, eastward[0] - east / RADIUS]
    assert misfit(record(TILTS), tilts) < 1e-4
    # A free surface has no shear, so its tilt is a rotation.
    assert misfit(record(TURNS), [(eastward[1] - northward[2]) / 2, -tilts[1], tilts[0]]) < 1e-3


def test_a_slow_force_deforms_the_planet_as_its_modes_do():
    """Nearly all of the far field is in the lowest modes, so the correction must add little."""
    source, fields = PointForce(0, 0, 1500e3, TIME, FORCE, Gaussian(150, 900)), ALL_FIELDS[:3]
    station = Station("XX.A", fields, distance=12e6, azimuth=40)
    summed, corrected = (
        np.array([trace.data for trace in synthesize(source, station, medium, 50, 3000)])
        for medium in (SphericalEarth("1066a", static_correction=on) for on in (False, True))
    )
    level = np.linalg.norm(offsets(source, SphericalEarth("1066a"), fields, 12e6))
    assert np.abs(summed - corrected).max() < 0.05 * level


def test_nothing_moves_before_a_forces_first_wave():
    source = PointForce(0, 0, 10e3, TIME, FORCE, Gaussian(50, 300))
    station = Station("XX.A", ALL_FIELDS[:3], distance=16e6, azimuth=40)
    early = np.array([x.data for x in synthesize(source, station, SphericalEarth(), 10, 1000)])
    drift = np.linalg.norm(FORCE) * 700**2 / (2 * 5.97e24)
    assert np.abs(early).max() < 0.1 * drift
