"""The centroid, bad traces, weights and the band, on synthetic regional records."""

from dataclasses import replace

import numpy as np
import pytest
from obspy import Stream
from strain_cases import KMU, MANTLE, TIME, VOLUME, network, source, through_quakeml
from wrong_crust import CRUST, MEDIUM, SEISMOMETER, case, held_by

import obspy_strain as ost
from obspy_strain.inversion.fitting.long_period import BASIS
from obspy_strain.inversion.mechanism.centroid.trials import transverse_parts

BAND = (0.02, 0.05)
TRUTH = source((30, 60, 70), 1e17, 17e3, ost.ParabolicRamp(3))
ORIGIN = replace(TRUTH, depth=27e3, time=TIME - 3, time_function=ost.Step())
STATIONS = network(SEISMOMETER)
QUICK = {"band": BAND, "hold_depth": True}


@pytest.fixture(scope="module")
def clean():
    return ost.synthesize(TRUTH, STATIONS, MEDIUM, 2, 300, -80)


@pytest.fixture(scope="module")
def fit(clean):
    return ost.invert_moment_tensor(clean, ORIGIN, STATIONS, MEDIUM, band=BAND)


def test_the_centroid_is_found_from_a_wrong_origin(fit, clean):
    assert fit.source.depth == pytest.approx(17e3, abs=300)
    assert fit.centroid_time - TIME == pytest.approx(1.5, abs=0.3)
    assert fit.moment_tensor.kagan_angle(TRUTH.moment_tensor) < 1
    assert fit.moment == pytest.approx(1e17, rel=0.01)
    assert (fit.resolved, fit.depth_resolved) == (("strike", "dip", "rake", "moment"), True)
    assert abs(fit.depths[fit.depth_misfits.argmin()] - 17e3) < 300
    again = ost.synthesize(fit.source, STATIONS, MEDIUM, 2, 300, -80)
    for one, other in zip(again, clean, strict=True):
        assert (
            np.corrcoef(np.interp(other.times("timestamp"), one.times("timestamp"), one), other)[
                0, 1
            ]
            > 0.95
        )


def test_quakeml_holds_both_origins_and_the_parts(fit):
    event = through_quakeml(fit)
    hypocentre, centroid = event.origins
    assert (hypocentre.depth, hypocentre.time) == (27e3, TIME - 3)
    assert (centroid.origin_type, centroid.time) == ("centroid", fit.centroid_time)
    assert centroid.depth_errors.uncertainty == pytest.approx(fit.depth_uncertainty)
    solution = event.preferred_focal_mechanism().moment_tensor
    assert solution.derived_origin_id == centroid.resource_id
    assert [solution.double_couple, solution.clvd, solution.iso] == pytest.approx(
        [1, 0, 0], abs=0.02
    )
    assert ost.PointSource.from_event(event).time - fit.source.time == pytest.approx(0, abs=1e-5)


def test_the_sheet_shows_waveforms_by_distance_stations_and_depths(fit):
    panels = fit.plot().axes
    labels = [label.get_text() for label in panels[0].get_yticklabels()]
    assert [label[:11] for label in labels] == [
        "XX.S3\n140 k",
        "XX.S1\n180 k",
        "XX.S0\n250 k",
        "XX.S2\n300 k",
    ]
    assert all(" m  r 1.00" in text.get_text() for text in panels[0].texts)
    assert {"S0", "S3"} <= {text.get_text() for text in panels[-2].texts}
    assert panels[-1].get_xlabel() == "Depth (km)"


def test_a_depth_far_from_the_catalogues_is_followed_unless_a_range_is_given():
    deep = ost.synthesize(replace(TRUTH, depth=95e3), STATIONS, MEDIUM, 4, 300, -80)
    found = ost.invert_moment_tensor(deep, ORIGIN, STATIONS, MEDIUM, band=BAND)
    assert found.depth == pytest.approx(95e3, abs=1.5e3)
    with pytest.warns(ost.StrainWarning, match="widen depth_range"):
        ost.invert_moment_tensor(
            deep, ORIGIN, STATIONS, MEDIUM, band=BAND, depth_range=(60e3, 85e3)
        )


def test_depths_are_searched_below_the_sea():
    sea = replace(MEDIUM, layers=[ost.Layer(3e3, 1500, 0, 1030), *CRUST])
    stations = [replace(station, depth=3e3) for station in STATIONS]
    stream = ost.synthesize(TRUTH, stations, sea, 4, 300, -80)
    found = ost.invert_moment_tensor(stream, replace(ORIGIN, depth=1e3), stations, sea, band=BAND)
    assert found.depths.min() > 3e3
    assert found.depth == pytest.approx(17e3, abs=500)


def test_a_late_clock_is_a_shift_of_its_station(clean):
    stream = clean.copy()
    for trace in stream.select(station="S1"):
        trace.stats.starttime += 3
    found = ost.invert_moment_tensor(stream, TRUTH, STATIONS, MEDIUM, **QUICK)
    shifts = np.reshape([trace.shift for trace in found.traces], (4, 3))
    assert shifts - shifts[0] == pytest.approx(np.outer([0, 3, 0, 0], [1, 1, 1]), abs=0.15)
    assert found.moment_tensor.kagan_angle(TRUTH.moment_tensor) < 1


def test_only_the_part_of_a_tensor_that_a_mirror_reverses_moves_the_transverse_gauge():
    gauges = [ost.Gauge.displacement("LHT", (125, 0)), ost.Gauge.displacement("LHZ", "Z")]
    station = ost.Station("XX.A", gauges, distance=100e3, azimuth=35)
    tensor = np.array([1.0, -2, 3, 1, 2, -1])
    love = tensor @ transverse_parts(BASIS, np.array([35.0]))[0]
    whole, part = (
        ost.synthesize(
            replace(TRUTH, moment_tensor=ost.MomentTensor(*1e16 * each @ BASIS)),
            station,
            MANTLE,
            1,
            60,
        )
        for each in (tensor, love)
    )
    assert part[0].data == pytest.approx(whole[0].data, abs=1e-12)
    assert np.abs(part[1].data).max() < 1e-12 < 1e-6 < np.abs(whole[1].data).max()


@pytest.mark.parametrize(
    ("select", "factor", "status"),
    [
        ({"id": "XX.S1..LHZ"}, -1, "reversed"),
        ({"station": "S2"}, -1, "reversed"),
        ({"id": "XX.S0..LHZ"}, 2, "wrong gain"),
        ({"station": "S1"}, 1e-3, "wrong gain"),
        ({"id": "XX.S3..LHZ"}, 100, "wrong gain"),
    ],
)
def test_a_faulty_trace_is_named_and_does_no_harm(clean, select, factor, status):
    stream = clean.copy()
    for trace in (faulty := stream.select(**select)):
        trace.data *= factor
    with pytest.warns(ost.StrainWarning, match=f"{status}.*{faulty[0].id}"):
        found = ost.invert_moment_tensor(stream, TRUTH, STATIONS, MEDIUM, **QUICK)
    named = {
        trace.id: (trace.status, trace.weight) for trace in found.traces if trace.status != "ok"
    }
    assert named == {trace.id: (status, 0) for trace in faulty}
    assert found.moment_tensor.components == pytest.approx(TRUTH.moment_tensor.components, abs=1e15)
    assert found.misfit > 0.2 * len(faulty) / len(stream)
    assert f"{status}: XX.S" in repr(found)


@pytest.mark.parametrize("held", [False, True])
def test_one_reversed_volume_gauge_of_four(held):
    places = [("TES", 43.5, 144.4), ("OGA", 39.9, 139.8), ("SAP", 43.1, 141.3)]
    stations = [KMU] + [ost.Station(f"XX.{code}", VOLUME, *at) for code, *at in places]
    quake = source((196, 57, 90), 2.8e18, 20e3)
    earth = ost.SphericalEarth("1066a")
    stream = ost.synthesize(quake, stations, earth, 10, 1000, -300)
    stream[0].data *= -1
    with pytest.warns(ost.StrainWarning) as caught:
        found = ost.invert_moment_tensor(
            stream, quake, stations, earth, hold_time=held, hold_depth=held
        )
    assert any(
        "reversed in sign" in str(w.message) and "XX.KMU..BV1" in str(w.message) for w in caught
    )
    assert found.moment_tensor.kagan_angle(quake.moment_tensor) < 2
    assert found.misfit > 0.2


def test_weights_and_channels_that_count_for_nothing(clean):
    stream = clean.copy()
    stream[0].data = np.random.default_rng(0).normal(0, 10 * stream[0].std(), len(stream[0]))
    stream[1].data *= 0
    stream[4].data *= -1
    weights = {"XX.S1..LHN": 0, "S2": 0.5, "S9": 1}
    with pytest.warns(ost.StrainWarning) as caught:
        found = ost.invert_moment_tensor(stream, TRUTH, STATIONS, MEDIUM, weights=weights, **QUICK)
    dead, unknown, dropped = (str(warning.message) for warning in caught)
    assert "XX.S0..LHN is constant" in dead
    assert "'S9'" in unknown
    assert dropped.startswith("in effect dropped") and dropped.endswith(": XX.S0..LHZ")
    traces = {trace.id: trace for trace in found.traces}
    assert (traces["XX.S1..LHN"].status, traces["XX.S1..LHN"].weight) == ("excluded", 0)
    assert traces["XX.S1..LHN"].correlation == pytest.approx(-1, abs=0.01)
    assert traces["XX.S2..LHZ"].weight == pytest.approx(0.5, abs=0.05)
    assert found.moment == pytest.approx(1e17, rel=0.02)


def test_a_small_earthquake_gets_a_band_of_its_own_or_is_told_which():
    small = source((30, 60, 70), 2e15, 17e3)
    stream, random = ost.synthesize(small, STATIONS, MEDIUM, 2, 800, -300), np.random.default_rng(1)
    for trace in stream:
        trace.data += 2e-10 * np.cumsum(np.cumsum(random.normal(size=len(trace))))
        trace.data += 3e-7 * np.sin(trace.times() / random.uniform(15, 30) + random.uniform(0, 6))
    with pytest.warns(ost.StrainWarning, match=r"used band=\(0\.022, 0\.067\)"):
        found = ost.invert_moment_tensor(stream, small, STATIONS, MEDIUM, hold_depth=True)
    assert found.moment == pytest.approx(2e15, rel=0.05)
    with pytest.warns(ost.StrainWarning) as caught:
        ost.invert_moment_tensor(stream, small, STATIONS, MEDIUM, hold_time=True, hold_depth=True)
    assert any("try band=(0.0" in str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("ignore::obspy_strain.StrainWarning")
def test_intervals_hold_in_a_wrong_crust_from_a_wrong_origin():
    """The first trials of ``benchmarks/mechanism.py``, which runs a hundred."""
    held = []
    for seed in range(4):
        trial, method = case(seed), (ost.invert_moment_tensor, ost.search_mechanism)[seed % 3 == 2]
        found = method(trial.records, trial.origin, trial.stations, MEDIUM, band=trial.band)
        held += held_by(found, trial).values()
        assert found.moment_tensor.kagan_angle(trial.angles) < 25
        assert found.magnitude_uncertainty < 0.15
    assert np.mean(held) > 0.93


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hold_depth": 12e3}, "True or False"),
        ({"hold_depth": True, "depth_range": (1e3, 9e3)}, "not both"),
        ({"depth_range": (9e3, 1e3)}, "the lower first"),
        ({"max_shift": -1}, "max_shift"),
        ({"weights": [1, 2]}, "must map"),
        ({"weights": {"S1": -1}}, "weight of S1"),
        ({"weights": dict.fromkeys(["S0", "S1", "S2", "S3"], 0)}, "at least one"),
    ],
)
def test_bad_options_are_named(clean, options, cause):
    with pytest.raises(ost.InputError, match=cause):
        ost.invert_moment_tensor(Stream(clean), TRUTH, STATIONS, MEDIUM, band=BAND, **options)


def test_too_many_samples_for_a_search_are_fitted_at_the_origin(clean, monkeypatch):
    monkeypatch.setattr("obspy_strain.inversion.mechanism.request.MAX_SEARCHED", 500)
    with pytest.warns(ost.StrainWarning, match="time and depth are held"):
        found = ost.invert_moment_tensor(clean, TRUTH, STATIONS, MEDIUM, band=BAND)
    assert (found.depth_uncertainty, found.moment) == (0, pytest.approx(1e17, rel=0.01))


def test_an_origin_that_is_a_period_early_does_not_reverse_the_slip(clean):
    with pytest.warns(ost.StrainWarning, match="unusually far"):
        found = ost.invert_moment_tensor(
            clean, replace(TRUTH, time=TIME - 30), STATIONS, MEDIUM, **QUICK
        )
    assert found.moment_tensor.kagan_angle(TRUTH.moment_tensor) < 2
