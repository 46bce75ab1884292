"""The depth search with its defaults, where the crust, the mechanism and the picks are wrong."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import obspy
import pytest
from obspy.core.event import Origin
from strain_cases import through_quakeml
from teleseisms import DEGREE, VERTICAL, trial

import obspy_strain as ost
from obspy_strain.inversion.teleseismic.crust_errors import CrustErrors
from obspy_strain.inversion.teleseismic.planes import as_plane

pytestmark = pytest.mark.filterwarnings("ignore:.*(wrong sign|hypocentre's layer|above the noise)")


def search(case, **options):
    options = {"onsets": case.onsets, "both_planes": False} | options
    return ost.depth_from_p_spectra(case.stream, case.catalogue, case.stations, **options)


@cache
def searched(km):
    case = trial(km, km * 1e3, count=5)
    return case, search(case)


@pytest.mark.parametrize(("km", "half_width"), [(18, (45, 45)), (130, (80, 110)), (560, (45, 45))])
def test_intervals_hold_the_truth_at_any_depth(km, half_width):
    # benchmarks/depth.py has the long version.
    case, found = searched(km)
    low, high = found.centroid_depth_interval
    assert low < case.truth.depth < high and high - low < 12e3 + 0.15 * case.truth.depth
    low, high = found.moment_interval
    assert low < case.truth.moment_tensor.moment < high < 12 * low
    assert {"centroid_depth", "moment"} <= set(found.resolved)
    assert half_width[0] <= found.stations[0].spectrum.half_width <= half_width[1]


def test_the_scan_is_drawn_with_scales():
    scan = searched(560)[1].scan
    curve, rows = scan.plot().axes
    assert curve.get_ylim()[0] > 700 and scan.depths[scan.misfits.argmin()] == scan.depth
    assert [label.get_text()[-2:] for label in rows.get_yticklabels()] == [" m"] * 5


def test_the_opposite_sense_of_slip_is_noticed():
    case, found = searched(18)
    plane = as_plane(case.catalogue)
    with pytest.warns(ost.StrainWarning, match="opposite sense"):
        turned = search(case, mechanism=plane._replace(rake=plane.rake + 180))
    assert turned.scan.reversed and not found.scan.reversed
    assert turned.centroid_depth == pytest.approx(found.centroid_depth, abs=500)


def records_of(source, azimuths):
    stations = [
        ost.Station(f"XX.S{i}", VERTICAL, distance=60 * DEGREE, azimuth=azimuth)
        for i, azimuth in enumerate(azimuths)
    ]
    stream = ost.synthesize(source, stations, ost.TeleseismicRays(phases="P"), 0.5, 450, 380)
    random = np.random.default_rng(0)
    for trace in stream:
        trace.data += random.normal(0, 0.03 * np.abs(trace.data).max(), len(trace))
    return stream, stations


THRUST = ost.MomentTensor.from_strike_dip_rake(0, 40, 90, 1e18)
POINT = ost.PointSource(0, 0, 15e3, "2020-01-01", THRUST, ost.ParabolicRamp(4))


def test_stations_at_one_azimuth_widen_the_intervals():
    widths = []
    for azimuths in (np.arange(0, 360, 90), np.arange(70, 74)):
        stream, stations = records_of(POINT, azimuths)
        found = ost.depth_from_p_spectra(stream, POINT, stations, both_planes=False)
        widths.append([np.ptp(found.centroid_depth_interval), found.moment_uncertainty])
    assert (np.divide(*widths) < 0.85).all()


def test_a_source_that_outlasts_the_window_has_no_resolved_moment():
    # One strong pulse and 80 s of weaker ones, from an origin that has no magnitude.
    stream, stations = records_of(POINT, [0, 90, 200, 290])
    random = np.random.default_rng(1)
    pulses = np.zeros(160)
    pulses[0], pulses[random.choice(np.arange(12, 160), 16, replace=False)] = 1, 0.4
    for trace in stream:
        trace.data = np.convolve(trace.data, pulses)[: len(trace)]
    origin = POINT.to_event().origins[0]
    with pytest.warns(ost.StrainWarning, match="outlasts the window"):
        found = ost.depth_from_p_spectra(
            stream, origin, stations, mechanism=(0, 40, 90), both_planes=False
        )
    assert found.outlasts_window and "moment" in found.unresolved and found.event_magnitude is None
    assert found.to_event().preferred_magnitude().comments


def test_the_moment_is_compared_with_the_events_own():
    stream, stations = records_of(POINT, [0, 120])
    larger = replace(POINT, moment_tensor=ost.MomentTensor(*8 * THRUST.components)).to_event()
    with pytest.warns(ost.StrainWarning, match="far from the event's magnitude of 6.5"):
        found = ost.depth_from_p_spectra(stream, larger, stations, both_planes=False)
    assert found.magnitude == pytest.approx(THRUST.magnitude, abs=0.05)
    assert "moment" in found.unresolved and "the event has 6.5" in repr(found)


@pytest.mark.parametrize(("depth", "moho"), [(100e3, 48.5e3), (100e3, 5e3), (18e3, 5e3)])
def test_the_margin_for_the_moho_is_the_error_that_another_moho_makes(depth, moho):
    assumed, true = ost.TeleseismicRays(), ost.TeleseismicRays(moho)
    up, down = CrustErrors(assumed, 0, 12e3).margins(depth)
    shift = -up if moho > 25e3 else down
    delay = assumed.depth_phase_delays(60 * DEGREE, depth)[0]
    assert math.fabs(shift) > 3e3
    assert true.depth_phase_delays(60 * DEGREE, depth + shift)[0] == pytest.approx(delay, abs=0.4)


def test_the_catalogues_depth_is_no_evidence():
    case, found = searched(560)
    other = search(case._replace(catalogue=replace(case.catalogue, depth=690e3)))
    assert other.centroid_depth_interval == found.centroid_depth_interval
    hypocentre, centroid = through_quakeml(found).origins
    assert (hypocentre.origin_type, centroid.origin_type) == ("hypocenter", "centroid")
    deepest = centroid.depth + centroid.depth_errors.upper_uncertainty
    assert deepest == pytest.approx(found.centroid_depth_interval[1])


def test_peru_from_one_array(shared):
    # The ISC has 99.6 km, depth-phase arrays 97 to 107, and the Global CMT 108.9 km and Mw 6.11.
    folder = shared / "data" / "peru_2010"
    stream, (event,) = obspy.read(folder / "velocity.mseed"), obspy.read_events(folder / "gcmt.ndk")
    for origin in event.origins:
        origin.depth = 33e3
    found = ost.depth_from_p_spectra(
        stream, event, folder / "stations.xml", units="m/s", both_planes=False
    )
    assert (found.depth, found.centroid_depth) == pytest.approx((104e3, 104e3), abs=12e3)
    assert found.centroid_depth_interval[0] < 104e3 and "moment" in found.resolved
    assert found.magnitude == pytest.approx(found.event_magnitude, abs=0.15)


def test_palu_outlasts_the_window_by_its_records_alone(shared):
    stream = obspy.read(shared / "data" / "palu_2018" / "*.sac")
    origin = Origin(latitude=-0.256, longitude=119.846, depth=20e3, time="2018-09-28T10:02:45")
    with pytest.warns(ost.StrainWarning) as caught:
        found = ost.depth_from_p_spectra(stream, origin, mechanism=(358, 69, 0), both_planes=False)
    assert any("outlasts the window" in str(each.message) for each in caught)
    # The best of so many poor fits is a matter of chance, so its moment is only a lower bound.
    low, high = found.moment_interval
    assert not found.resolved and low < 10 ** (1.5 * 7.5 + 9.1) < high
