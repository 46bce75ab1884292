import math
from dataclasses import replace

import numpy as np
import obspy
import pytest
from layered_cases import NINE, offsets, records
from obspy.geodetics import gps2dist_azimuth

from obspy_strain import (
    Fibre,
    FullSpace,
    Gauge,
    Gaussian,
    InputError,
    LimitError,
    MomentTensor,
    ParabolicRamp,
    PointSource,
    Station,
    moment_from_waveforms,
    synthesize,
)

SOLID = FullSpace(3000, 1700, 2200)
TENSOR = MomentTensor(3e12, -5e12, 7e12, 4e12, -6e12, 2e12)
SOURCE = PointSource(39.80, -119.01, 1500, "2016-03-21", TENSOR, Gaussian(0.02, 0.15))
# Some 60 m north, and then 85 m east.
BENT = ([39.8080, 39.80854, 39.80854], [-119.003, -119.003, -119.002])
SAMPLING = SOLID, 0.01, 1.6


def test_channels_lie_along_the_route_by_the_ellipsoid():
    fibre = Fibre("XX.F", *BENT)
    legs = [gps2dist_azimuth(*np.transpose(BENT)[i : i + 2].ravel())[0] for i in (0, 1)]
    assert fibre.length == pytest.approx(sum(legs), rel=1e-6)
    assert len(fibre) == len(list(fibre)) == (sum(legs) - 10) // 2 + 1
    place = fibre[12].latitude, fibre[12].longitude
    assert gps2dist_azimuth(BENT[0][0], BENT[1][0], *place)[0] == pytest.approx(29, rel=1e-6)
    trace = synthesize(SOURCE, fibre[12], *SAMPLING)[0]
    assert (trace.id, trace.stats.distance, trace.stats.units) == ("XX.00012.F.HSF", 29, "strain")


def test_a_gauge_round_a_bend_is_the_mean_of_the_strain_along_it():
    fibre = Fibre("XX.F", *BENT, depths=[0, 20, 5], spacing=40, gauge_length=40)
    points = Fibre("XX.P", *BENT, depths=[0, 20, 5], spacing=0.02, gauge_length=0)
    assert len(fibre[1].gauges[0].corners) == 3
    right = records(SOURCE, points[2001:4000:2], *SAMPLING).mean(axis=0)
    found = records(SOURCE, fibre[1], *SAMPLING)[0]
    assert np.abs(found - right).max() < 2e-3 * np.abs(right).max()


def test_a_vertical_fibre_reads_the_difference_of_vertical_motion():
    well = Fibre("XX.W", 39.81, -119.0, [0, 100], spacing=10, gauge_length=10)
    ends = [Station("XX.A", NINE[2], 39.81, -119.0, depth) for depth in range(0, 101, 10)]
    right = -np.diff(records(SOURCE, ends, *SAMPLING), axis=0) / 10
    np.testing.assert_allclose(records(SOURCE, well, *SAMPLING), right, atol=1e-7 * right.max())


def test_strain_rate_is_the_derivative_and_offsets_stay_strain():
    strain, rate = (Fibre("XX.F", *BENT, spacing=70, rate=rate) for rate in (False, True))
    stream = synthesize(SOURCE, rate, SOLID, 0.001, 1.6)
    right = np.gradient(records(SOURCE, strain, SOLID, 0.001, 1.6), 0.001, axis=1)
    np.testing.assert_allclose([t.data for t in stream], right, atol=3e-3 * np.abs(right).max())
    assert stream[0].stats.units == "strain/s"
    assert (offsets(SOURCE, rate, SOLID) == offsets(SOURCE, strain, SOLID)).all()


@pytest.mark.parametrize("rate", [False, True])
def test_an_inversion_takes_a_fibre_and_its_records(rate):
    fibre = Fibre("XX.F", *BENT, spacing=60, rate=rate)
    source = replace(SOURCE, time_function=ParabolicRamp(0.2))
    stream = synthesize(source, fibre, SOLID, 0.02, 8, -3, band_limited=True)
    found = moment_from_waveforms(stream, source, fibre, SOLID, band=(1, 5), max_shift=0.1)
    assert found.moment == pytest.approx(TENSOR.moment, rel=0.02)


def test_a_fibre_serves_among_stations_and_survives_miniseed(tmp_path):
    fibre, station = Fibre("XX.F", *BENT, spacing=20), Station("XX.A", Gauge.areal("BSA"), 40, -119)
    stream = synthesize(SOURCE, [station, fibre], *SAMPLING)
    assert len(stream) == 1 + len(fibre)
    del stream[3]
    stream.write(tmp_path / "das.mseed")
    (image,) = fibre.plot(obspy.read(tmp_path / "das.mseed"), origin=SOURCE.time).axes[0].images
    section = image.get_array()
    assert section.mask.all(axis=0).tolist() == [i == 2 for i in range(len(fibre))]
    np.testing.assert_allclose(section[:, 1], stream[2].data, rtol=1e-6, atol=1e-30)
    assert fibre.plot().axes[0].get_title() == "Route of XX.F"


def test_the_brady_fibre_has_its_surveyed_length_and_directions(shared):
    survey = np.genfromtxt(shared / "data/brady_fibre/channels.csv", delimiter=",", names=True)
    fibre = Fibre("XX.BR", survey["latitude_deg"], survey["longitude_deg"])
    steps = np.hypot(np.diff(survey["utm11_e_m"]), np.diff(survey["utm11_n_m"]))
    assert fibre.length == pytest.approx(steps.sum(), rel=2e-3)
    # UTM north lies 1.28 degrees west of true north here.
    nearest = np.searchsorted(np.cumsum(steps), fibre.distances)
    surveyed = survey["fibre_azimuth_grid_deg"][nearest] - 1.28
    turned = [channel.gauges[0].azimuth for channel in fibre] - surveyed
    assert abs(np.median((turned + 180) % 360 - 180)) < 0.2


def test_the_stream_becomes_a_dascore_patch():
    dascore = pytest.importorskip("dascore")
    fibre = Fibre("XX.F", *BENT, rate=True)
    stream = synthesize(SOURCE, fibre, *SAMPLING)
    start = dascore.to_datetime64(stream[0].stats.starttime.datetime)
    patch = dascore.Patch(
        data=np.array([trace.data for trace in stream]),
        coords={
            "distance": fibre.distances,
            "time": start + dascore.to_timedelta64(stream[0].times()),
        },
        dims=("distance", "time"),
        attrs={"data_type": "strain_rate", "gauge_length": fibre.gauge_length},
    ).set_units("1/s", distance="m", time="s")
    assert patch.get_coord("distance").step == 2
    assert dascore.to_float(patch.get_coord("time").step) == pytest.approx(0.01)
    assert (patch.select(distance=(29, 29)).data[0] == stream.select(station="00012")[0].data).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("F", *BENT), InputError, "NET.NAME"),
        (("XX.F", [1, 2], [1, 2, 3]), InputError, "of one length"),
        (("XX.F", [1, math.nan], [1, 2]), InputError, "point 1"),
        (("XX.F", [4408419, 4408500], [328547, 328600]), InputError, "latitudes must lie"),
        (("XX.F", 40, -119), InputError, "holds no gauge"),
        (("XX.F", *BENT, 0, 0), InputError, "spacing"),
        (("XX.F", [0, 10], 0), LimitError, "larger spacing"),
    ],
)
def test_bad_routes_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        Fibre(*arguments)
