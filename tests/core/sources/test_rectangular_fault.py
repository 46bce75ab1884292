import math
from dataclasses import replace

import numpy as np
import pytest

from obspy_strain import (
    FullSpace,
    Gauge,
    PointSource,
    Ramp,
    RectangularFault,
    Station,
    StrainError,
    TeleseismicRays,
    sanriku_oki_faults,
    static_offsets,
    synthesize,
)

# It dips to the east, so down dip is east and down.
FAULT = RectangularFault(
    *(0, 0, 10e3, "2020-01-01"),
    strike=0,
    dip=30,
    rake=90,
    moment=1e18,
    length=8e3,
    width=4e3,
    rupture_velocity=2500,
    rupture_direction=-90,
)
# Mean slip (cm) and stress drop (bar) of Izutani & Hirasawa (1978, table 4).
TABLE_4 = {1: (39, 22), 2: (53, 34), 3: (88, 25), 4: (25, 23), 5: (33, 17), 6: (47, 27)}


@pytest.mark.parametrize("number", TABLE_4)
def test_slip_and_stress_drop_of_table_4(number):
    fault = sanriku_oki_faults()[number]
    rock = TeleseismicRays().source_layer(fault.depth)
    found = 100 * fault.slip(rock.density * rock.vs**2), fault.stress_drop() / 1e5
    assert found == pytest.approx(TABLE_4[number], rel=0.03)


@pytest.mark.parametrize("fault", sanriku_oki_faults().values())
def test_the_papers_fronts_move_with_the_foot_wall_toward_n58w_to_n72w(fault):
    points = fault.elements()
    where = np.column_stack([points.north, points.east, points.depth - fault.depth])
    slowness = np.linalg.lstsq(where, points.delay, rcond=1e-6)[0]
    assert 1 / np.linalg.norm(slowness) == pytest.approx(fault.rupture_velocity)
    assert -73 < math.degrees(math.atan2(slowness[1], slowness[0])) < -57
    assert slowness[2] > 0
    assert points.delay.min() > 0


def test_the_grid_runs_from_a_corner_along_the_directions_given():
    points = FAULT.elements()
    assert points.east.mean() == pytest.approx(4e3 * math.cos(math.radians(30)))
    assert points.north.mean() == pytest.approx(-2e3)
    assert points.depth.mean() == pytest.approx(FAULT.centroid_depth) == 12e3
    assert points.tensors.sum(0)[0] == pytest.approx(FAULT.moment_tensor.components, abs=1e4)
    assert FAULT.duration == pytest.approx(3.2)
    skewed = replace(FAULT, rupture_direction=-80, length_direction=-90)
    assert skewed.elements().north.mean() == pytest.approx(2e3)


def test_finiteness_is_eq_5():
    fault = replace(FAULT, rupture_direction=-110, length_direction=-90)
    ray, w = np.array([0.36, 0.48, 0.8]), np.array([0.0, 0.7, 3.1])
    xi, eta, gamma = [0, math.sqrt(3) / 2, 0.5], [-1, 0, 0], math.radians(20)
    x = 4e3 * (math.cos(gamma) / 2500 - ray @ xi / 6000)
    y = 2e3 * (math.sin(gamma) / 2500 - ray @ eta / 6000)
    expected = np.sinc(w * x / np.pi) * np.sinc(w * y / np.pi) * np.exp(-1j * w * (x + y))
    np.testing.assert_allclose(fault.finiteness(ray / 6000, 1j * w), expected)


@pytest.mark.parametrize("rake", [0, 90])
def test_stress_drop_is_the_static_stress_beside_the_middle(rake):
    # A vertical fault that strikes north, and its stress 200 m to the east in a Poisson solid.
    fault = replace(FAULT, dip=90, rake=rake, rupture_direction=0, spacing=100)
    gauges = [Gauge.tensor("B" + pair, pair) for pair in ("NE", "ZE")]
    place = {"distance": math.hypot(4e3, 200), "azimuth": math.degrees(math.atan2(200, 4e3))}
    medium = FullSpace(3000 * math.sqrt(3), 3000, 2700)
    strain = list(
        static_offsets(fault, Station("X.A", gauges, depth=12e3, **place), medium).values()
    )
    along_slip = np.dot(strain, [math.cos(math.radians(rake)), math.sin(math.radians(rake))])
    assert -2 * 2700 * 3000**2 * along_slip == pytest.approx(
        fault.stress_drop() * (1.19 if rake else 1), rel=0.03
    )


def test_far_away_in_a_full_space_it_is_a_boxcar_shortened_by_directivity():
    fault = replace(FAULT, dip=90, rake=45, rupture_direction=0, width=100, spacing=20)
    fault = replace(fault, time_function=Ramp(0.2))
    gauge, medium = Gauge.displacement("BXE", "E"), FullSpace(6000, 3500, 2700)
    for azimuth, sign in ((0, -1), (180, 1)):
        at = Station("X.A", gauge, depth=10e3, distance=4e6, azimuth=azimuth)
        (trace,) = synthesize(fault, at, medium, 0.02, 10, 4e6 / 3500 - 1)
        pulse = np.abs(trace.data - trace.data[0])
        width = np.count_nonzero(pulse > pulse.max() / 2) * 0.02
        assert width == pytest.approx(8e3 / 2500 + sign * 8e3 / 3500, abs=0.06)


def test_it_survives_quakeml():
    event = FAULT.to_event()
    assert event.focal_mechanisms[0].nodal_planes.nodal_plane_1.dip == 30
    assert PointSource.from_event(event).moment_tensor == FAULT.moment_tensor


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rupture_velocity": 2.5}, "km/s"),
        ({"length": 0}, "length"),
        ({"dip": 100}, "dip"),
        ({"length_direction": 10}, "within 90"),
        ({"spacing": 1.0}, "limit"),
        ({"time_function": 3}, "time_function"),
    ],
)
def test_bad_faults_are_refused(change, message):
    with pytest.raises(StrainError, match=message):
        replace(FAULT, **change).elements()


def test_a_fault_in_the_air_and_a_rigidity_in_gpa_are_refused():
    with pytest.raises(StrainError, match="1000 m above the surface"):
        replace(FAULT, depth=3e3, rupture_direction=90).elements(rays=True)
    with pytest.raises(StrainError, match="GPa"):
        FAULT.slip(30)


def test_numpy_integers_do_not_overflow():
    sizes = {"length": 200_000, "width": 100_000}
    given = replace(FAULT, **{name: np.int32(size) for name, size in sizes.items()})
    assert given.stress_drop(poisson_ratio=0.25) == replace(FAULT, **sizes).stress_drop()
    assert len(given.elements().depth) == len(replace(FAULT, **sizes).elements().depth)


def test_a_spacing_makes_a_grid_for_rays_too():
    assert len(FAULT.elements(rays=True).depth) == 1
    assert len(replace(FAULT, spacing=2e3).elements(rays=True).depth) == 8
