import io
from dataclasses import replace

import numpy as np
import obspy
import pytest
from hypothesis import given, strategies as st
from obspy.geodetics import gps2dist_azimuth

from obspy_strain import (
    FiniteFault,
    FullSpace,
    Gauge,
    MomentTensor,
    PointSource,
    Ramp,
    Station,
    StrainError,
    StrainWarning,
    Subfault,
    synthesize,
)
from obspy_strain.core.sources.subfaults import geographic

HYPOCENTRE = (40.0, 143.0, 20e3, "2000-01-01")
SOLID = FullSpace(6000, 3500, 2700)


def grid(**changes):
    plain = {"strike": 0, "dip": 30, "rake": 90, "length": 40e3, "width": 20e3, "rows": 2}
    plain |= {"columns": 2, "rupture_velocity": 2500, "rise_time": 2, "moment": 4e18}
    return FiniteFault.from_grid(*HYPOCENTRE, **plain | changes)


def test_a_plane_dips_to_the_right_of_its_strike():
    north, east, depth = grid().values("north", "east", "depth")
    assert north == pytest.approx([-10e3, 10e3, -10e3, 10e3])
    assert east == pytest.approx(np.array([-1, -1, 1, 1]) * 5e3 * np.sqrt(3) / 2)
    assert depth == pytest.approx([17.5e3, 17.5e3, 22.5e3, 22.5e3])


def test_the_front_follows_a_bent_surface():
    fault = grid(dip=[0, 90], width=[30e3, 10e3], columns=1, hypocentre_at=(0.5, 0))
    assert pytest.approx(np.array([[15, 20], [30, 25]]) * 1e3) == fault.values("east", "depth").T
    assert fault.rupture_times == pytest.approx([15 / 2.5, 35 / 2.5])
    assert fault.moments == pytest.approx([3e18, 1e18])


@given(st.floats(0, 360), st.floats(0, 90), st.floats(0, 1), st.floats(0, 1))
def test_subdividing_is_dividing_more_finely(strike, dip, along, down):
    shape = {"strike": strike, "dip": dip, "hypocentre_at": (along, down)}
    fine, direct = grid(**shape).subdivided(3), grid(**shape, rows=6, columns=6)
    order = np.arange(36).reshape(2, 3, 2, 3).swapaxes(1, 2).ravel()
    names = ("north", "east", "depth", "length", "width", "moment")
    np.testing.assert_allclose(fine.values(*names), direct.values(*names)[:, order], atol=1e-6)
    straight = replace(fine, subfaults=[replace(p, on_fault=None) for p in fine.subfaults])
    np.testing.assert_allclose(fine.rupture_times, straight.rupture_times, atol=1e-9)
    # Media share work between points only if their depths are exactly equal.
    assert len(set(fine.values("depth")[0])) <= 6


def test_a_subfault_is_a_delayed_point_source():
    angles = {"strike": 20, "dip": 50, "rake": -70}
    part = Subfault(3e3, -4e3, 32e3, **angles, length=1e3, width=1e3, moment=1e17)
    fault = FiniteFault(*HYPOCENTRE, [part], rupture_velocity=2600, rise_time=3)
    point = PointSource(
        40, 143, 32e3, fault.time + 5, MomentTensor.from_strike_dip_rake(*angles.values(), 1e17),
        Ramp(3),
    )  # fmt: skip
    gauges = [Gauge.displacement("BXE", "E"), Gauge.linear("BS1", 30)]
    ours = synthesize(fault, Station("XX.A", gauges, distance=43e3, azimuth=0), SOLID, 0.1, 30, 5)
    there = Station(
        "XX.A", gauges, distance=np.hypot(40e3, 4e3), azimuth=np.degrees(np.arctan(0.1))
    )
    for one, other in zip(ours, synthesize(point, there, SOLID, 0.1, 30), strict=True):
        np.testing.assert_allclose(one.data, other.data, atol=1e-9 * np.abs(other.data).max())


@pytest.mark.parametrize("azimuth", [0, 180])
def test_a_line_rupture_has_haskells_directivity(azimuth):
    line = {"dip": 90, "rake": 0, "width": 1e3, "rows": 1, "columns": 200}
    fault = grid(**line, hypocentre_at=(0, 0.5), rise_time=1)
    far = 4e7
    station = Station(
        "XX.A", Gauge.displacement("BXE", "E"), depth=20e3, distance=far, azimuth=azimuth
    )
    pulse = synthesize(fault, station, SOLID, 0.02, 40, far / 3500 - 1)[0].data
    duration = 40e3 * (1 / 2500 - np.cos(np.radians(azimuth)) / 3500)
    height = 4e18 / (4 * np.pi * 2700 * 3500**3 * far * duration)
    assert np.sum(np.abs(pulse) > height / 2) * 0.02 == pytest.approx(duration, rel=0.02)
    assert np.abs(pulse.sum()) * 0.02 == pytest.approx(height * duration, rel=0.01)


@pytest.mark.parametrize("place", [(40, 143), (-31, 179.9), (89.5, 0)])
def test_offsets_become_the_right_latitude_and_longitude(place):
    latitude, longitude = geographic(
        replace(grid(), latitude=place[0], longitude=place[1]), 9e4, 12e4
    )
    distance, azimuth, _ = gps2dist_azimuth(*place, latitude, longitude)
    assert (distance, azimuth) == pytest.approx((15e4, np.degrees(np.arctan2(4, 3))), rel=1e-6)


def test_quakeml_holds_the_centroid_and_the_tensor():
    fault, file = grid(moment=[[0, 0], [0, 4e18]]), io.BytesIO()
    obspy.Catalog([fault.to_event()]).write(file, format="QUAKEML", validate=True)
    source = PointSource.from_event(obspy.read_events(io.BytesIO(file.getvalue()))[0])
    assert source.latitude == pytest.approx(40.09, abs=1e-3)
    assert source.depth == pytest.approx(22.5e3)
    assert source.time - fault.time == pytest.approx(np.hypot(10, 5) / 2.5 + 1)
    expected = MomentTensor.from_strike_dip_rake(0, 30, 90, 4e18).components
    assert source.moment_tensor.components == pytest.approx(expected, abs=1e6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rupture_velocity": 3}, "km/s"),
        ({"rise_time": -1}, "rise_time"),
        ({"width": 100e3}, "5000 m above the surface"),
        ({"dip": [10, 20, 30]}, "3 values for 2 rows"),
        ({"dip": 100}, "dip must lie"),
        ({"rows": 2.0}, "whole number"),
        ({"rows": 10**6}, "limit"),
        ({"moment": [1, 2, 3]}, "3 moments"),
        ({"moment": np.ones((4, 1))}, "rows, columns"),
        ({"moment": np.nan}, "finite"),
        ({"hypocentre_at": (20e3, 0.5)}, "between 0 and 1"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(StrainError, match=message):
        grid(**changes)


def test_wrong_units_are_noticed():
    with pytest.warns(StrainWarning, match="if you meant 170 km"):
        grid(length=170)
    with pytest.raises(StrainError, match="rigidity is in Pa"):
        grid().slip(50)
