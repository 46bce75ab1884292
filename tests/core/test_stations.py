from types import SimpleNamespace

import numpy as np
import obspy
import pytest
from obspy.geodetics import gps2dist_azimuth

from obspy_strain import Gauge, Station, StrainError, StrainWarning
from obspy_strain.core.geometry import EARTH_RADIUS, bearings

AREAL = [Gauge.areal("BSA")]
ESASHI = SimpleNamespace(latitude=41.96, longitude=139.89)
KMU = Station("XX.KMU", AREAL, 42.24, 142.97)


def test_sphere_has_the_geometry_of_mineos():
    distance, azimuth, radial = np.ravel(bearings(ESASHI, [KMU], radius=EARTH_RADIUS))
    found = [np.degrees(distance / EARTH_RADIUS), azimuth, radial + 180]
    assert found == pytest.approx([2.309065, 82.013308, 264.070846], abs=1e-6)
    placed = Station("XX.A", AREAL, distance=distance, azimuth=azimuth)
    assert bearings(ESASHI, [placed], radius=EARTH_RADIUS).radial[0, 0] == pytest.approx(radial)


def test_flat_media_use_the_true_back_azimuth_unless_the_station_is_placed():
    distance, azimuth, back = gps2dist_azimuth(41.96, 139.89, 42.24, 142.97)
    placed = Station("XX.A", AREAL, distance=distance, azimuth=azimuth)
    assert bearings(ESASHI, [KMU, placed]).radial.ravel() == pytest.approx([back - 180, azimuth])


def test_points_off_the_epicentre_agree_between_plane_and_sphere():
    placed = [Station("XX.A", AREAL, distance=30e3, azimuth=90)]
    flat, curved = (bearings(ESASHI, placed, 40e3, 0.0, radius) for radius in (None, EARTH_RADIUS))
    assert np.ravel(flat)[:2] == pytest.approx([50e3, 143.130], rel=1e-5)
    assert np.ravel(curved)[:2] == pytest.approx(np.ravel(flat)[:2], rel=1e-4)


def test_station_from_obspys_example_inventory():
    station = Station.from_inventory(obspy.read_inventory(), "GR.FUR..BH?")
    assert [gauge.code for gauge in station.gauges] == ["BHZ", "BHN", "BHE"]
    assert [gauge.axis.tolist() for gauge in station.gauges] == [[0, 0, -1], [1, 0, 0], [0, 1, 0]]
    with pytest.raises(StrainError, match="pass code="):
        Station.from_inventory(obspy.read_inventory(), time="2010-01-01")


def test_station_from_real_strainmeter_metadata(shared):
    inventory = obspy.read_inventory(shared / "data/strain_metadata/PB_strain_subset.xml")
    station = Station.from_inventory(inventory, "PB.B084.T0.LS?", time="2011-03-11")
    assert [(g.kind, round(g.azimuth)) for g in station.gauges] == [
        ("linear", azimuth) for azimuth in (197, 137, 77, 47)
    ]


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Station("EGO", AREAL, 0, 0), "NET.STA"),
        (lambda: Station("XX.EGO", [], 0, 0), "Gauge"),
        (lambda: Station("XX.EGO", AREAL, 0, 0, distance=5e3, azimuth=0), "either"),
        (lambda: Station("XX.EGO", AREAL, distance=-5e3, azimuth=0), "distance"),
        (lambda: Gauge.tensor("BSX", "XY"), "Z, N and E"),
        (lambda: Gauge.displacement("BXZ", "U"), "Z, N or E"),
        (lambda: Gauge.linear("BS1", 0, dip=100), "dip"),
        (lambda: Gauge.areal("BSA", length=30), "only a linear"),
        (lambda: Gauge.linear("BS1", obspy.UTCDateTime(0)), "finite number"),
    ],
)
def test_bad_stations_are_refused(build, words):
    with pytest.raises(StrainError, match=words):
        build()


def test_distance_in_km_gets_a_warning():
    with pytest.warns(StrainWarning, match="40 km"):
        Station("XX.A", AREAL, distance=40, azimuth=0)


@pytest.mark.parametrize(("radius", "arc"), [(1737.1e3, 45), (3389.5e3, 45), (6368e3, 44.8073)])
def test_only_the_earth_has_the_earths_ellipticity(radius, arc):
    station, equator = (Station("XX.A", Gauge.areal("BSA"), latitude, 0) for latitude in (45, 0))
    distance = bearings(equator, [station], radius=radius).distance.item()
    assert np.degrees(distance / radius) == pytest.approx(arc, abs=1e-4)
