from functools import cache

import numpy as np
import obspy
import pytest
from focal_cases import SHOCK, SHOCK_PLANE, deep_shock, patterns

import obspy_strain as ost
from obspy_strain import (
    measure_first_motions,
    measure_s_polarization,
)
from obspy_strain.core.sources.nodal_plane import wrapped

LOCAL = {"band": (0.15, 1.0), "window": 3}


@cache
def measured():
    stream, stations = deep_shock()
    return measure_s_polarization(stream, SHOCK, stations, **LOCAL)


def test_angles_under_a_free_surface_are_those_of_the_radiation_pattern():
    found = measured()
    expected = patterns(SHOCK_PLANE, found.azimuths, found.takeoff_angles)[1]
    assert len(found.ids) == 8 and np.abs(wrapped(found.angles - expected)).max() < 8
    fit = ost.mechanism_from_s_polarization(
        found.azimuths, found.takeoff_angles, found.angles, directed=True
    )
    assert SHOCK.moment_tensor.kagan_angle(fit.planes[0]) < 10
    assert sum(axes.get_visible() for axes in found.plot().axes) == 8


def test_other_directions_and_velocity_give_the_same_angles():
    stream, stations = deep_shock(((30, 0), (120, 0), (0, 90)))
    found = measure_s_polarization(stream.copy().differentiate(), SHOCK, stations, **LOCAL)
    np.testing.assert_allclose(found.angles, measured().angles, atol=1.5)


def test_stations_without_a_clear_angle_are_named():
    stream, stations = deep_shock()
    stream = stream.copy()
    stream.remove(stream.select(station="S0", channel="BH3")[0])
    for trace in stream.select(station="S1"):
        trace.data = np.random.default_rng(len(trace.id) + ord(trace.id[-1])).normal(
            0, 1e-4, len(trace)
        )
    with pytest.warns(ost.StrainWarning) as caught:
        assert len(measure_s_polarization(stream, SHOCK, stations, **LOCAL).ids) == 6
    first, second = (str(each.message) for each in caught)
    assert "S0" in first and "all three" in first and "S1" in second


def test_first_motions_of_sensors_that_point_up_or_down():
    for vertical in ((0, -90), (0, 90)):
        stream, stations = deep_shock(((0, 0), (90, 0), vertical))
        found = measure_first_motions(stream, SHOCK, stations, band=(0.3, 1.0))
        expected = patterns(SHOCK_PLANE, found.azimuths, found.takeoff_angles)[0]
        clear = found.signs != 0
        assert clear.sum() >= 6 and set(found.signs[clear]) == {-1, 1}
        np.testing.assert_array_equal(np.asarray(found)[clear], expected[clear])
    assert any("down" in axes.get_title() for axes in found.plot().axes)


def test_real_first_motions_are_those_of_the_published_mechanisms(shared):
    virginia, peru = shared / "data" / "virginia_2011", shared / "data" / "peru_2010"
    event = obspy.read_events(virginia / "virginia.xml")[0]
    assert measure_first_motions(obspy.read(virginia / "dis.*"), event).signs.tolist() == [1] * 8
    problem = obspy.read(peru / "velocity.mseed"), obspy.read_events(peru / "gcmt.ndk")[0]
    found = measure_first_motions(*problem, peru / "stations.xml", units="m/s")
    assert found.signs.tolist() == [-1] * 10
