from dataclasses import replace

import numpy as np
import pytest
from obspy import Stream, Trace, UTCDateTime
from scipy import signal

import obspy_strain as ost
from obspy_strain.inversion.fitting.matching import match_pairs
from obspy_strain.records.gauge_records import gauge_records

TIME = UTCDateTime(2020, 1, 1)
ROCK = ost.FullSpace(6000, 3500, 2700)
TENSOR = ost.MomentTensor.from_strike_dip_rake(30, 60, 70, 1e17)
SOURCE = ost.PointSource(0, 0, 10e3, TIME, TENSOR, ost.Gaussian(0.4, 3.0))
GAUGES = [ost.Gauge.linear("BS1", 20), ost.Gauge.volume("BV1")]
A = ost.Station("XX.A", GAUGES, distance=15e3, azimuth=70)
B = ost.Station("XX.B", GAUGES, distance=30e3, azimuth=200)


def records():
    return ost.synthesize(SOURCE, A, ROCK, 0.02, 30, -4.013)


def match_records(stream, time, stations, **options):
    return match_pairs(gauge_records(stream, stations, time), time, **options)


def mismatch(matched):
    samples = matched.greens(SOURCE, ROCK).samples(SOURCE.time_function)
    return np.linalg.norm(matched.project(samples)[0, 0] - matched.data) / np.linalg.norm(
        matched.data
    )


@pytest.mark.parametrize("band", [None, (0, 0.5), (0.05, 0.3), (0.1, None)])
@pytest.mark.parametrize("window", [None, (6.1, 12.7)])
def test_any_start_rate_and_length_agree_with_the_greens_functions(band, window):
    stream = ost.synthesize(SOURCE, B, ROCK, 1 / 6.15, 21, 1.777) + records()
    assert mismatch(match_records(stream, TIME, [A, B], band=band, window=window)) < 0.01


def test_a_record_that_stops_in_the_middle_of_a_wave():
    stream = records().trim(endtime=TIME + 8.3)
    assert mismatch(match_records(stream, TIME, A, band=(0, 0.5))) < 0.02


def test_the_filter_is_a_two_pass_butterworth_and_keeps_the_static_level():
    trace = ost.synthesize(SOURCE, A, ROCK, 0.02, 200, -100)[0]
    sos = signal.butter(6, 0.2, fs=50, output="sos")
    expected = signal.sosfiltfilt(sos, trace.data)
    matched = match_records(trace, TIME, A, band=(0, 0.2), poles=6, baseline="none")
    got = matched.stream(matched.data, oversampling=3)[0]
    assert matched.delta == 1
    expected = np.interp(got.times(reftime=trace.stats.starttime), trace.times(), expected)
    assert got.data == pytest.approx(expected, abs=2e-3 * np.ptp(expected))
    assert got.data[-1] == pytest.approx(trace.data[-1], rel=1e-3)


def test_zero_level_and_drift_are_taken_out_only_when_asked():
    stream = records()
    for trace in stream:
        trace.data += 1e-4
    assert mismatch(match_records(stream, TIME, A, baseline="none")) > 0.9
    assert mismatch(match_records(stream, TIME, A)) < 1e-3
    stream[0].data += 1e-6 * stream[0].times()
    assert mismatch(match_records(stream, TIME, A)) > 0.5
    assert mismatch(match_records(stream, TIME, A, baseline="trend")) < 1e-3


def test_gaps_and_nan_matter_only_inside_the_window():
    whole = records()[0]
    pieces = Stream([whole.slice(endtime=TIME + 15), whole.slice(TIME + 16)])
    with_nan = whole.copy()
    with_nan.data[1000] = np.nan
    for broken, cause in ((pieces, "gaps"), (pieces.copy().merge(), "gaps"), (with_nan, "NaN")):
        assert mismatch(match_records(broken, TIME, A, window=(0, 14.5))) < 1e-3
        with pytest.raises(ost.StrainError, match=cause):
            match_records(broken, TIME, A)
    joined = Stream([whole.slice(endtime=TIME + 7), whole.slice(TIME + 7)])
    assert mismatch(match_records(joined, TIME, A)) < 1e-3


def test_strays_are_named_and_the_input_is_kept():
    stream = records() + Trace(np.ones(9), {"station": "ODD"})
    before = stream.copy()
    with pytest.warns(ost.StrainWarning, match="ODD"):
        assert match_records(stream, TIME, [B, A]).ids == ["XX.A..BS1", "XX.A..BV1"]
    assert stream == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"band": (1, 0.1)}, "below fmax"),
        ({"band": (0, 70)}, "not s"),
        ({"band": 0.1}, "fmin, fmax"),
        ({"band": (0, 0.01)}, "too little"),
        ({"window": (100, 200)}, "origin time"),
        ({"window": (TIME, TIME + 9)}, "in s after"),
        ({"window": {"XX.A..BS1": (0, 9)}}, "BV1"),
        ({"baseline": "trnd"}, "trend"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ost.StrainError, match=cause):
        match_records(records(), TIME, A, **options)


def test_bad_records():
    with pytest.raises(ost.StrainError, match="codes agree"):
        match_records(records(), TIME, B)
    trace = records()[0]
    trace.stats.units = "hPa"
    with pytest.raises(ost.StrainError, match="is in hPa"):
        match_records(trace, TIME, A)
    del trace.stats.units
    counted = replace(A, gauges=[ost.Gauge.linear("BS1", 20, instrument="erimo-1976")])
    with pytest.raises(ost.StrainError, match="no instrument"):
        match_records(trace, TIME, counted)
    trace.data *= 1e9
    with pytest.raises(ost.StrainError, match="cannot be plain strain"):
        match_records(trace, TIME, A)
    trace.data *= 0
    with pytest.raises(ost.StrainError, match="constant"):
        match_records(trace, TIME, A)
