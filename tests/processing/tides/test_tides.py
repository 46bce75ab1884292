import tracemalloc

import numpy as np
import pytest
from obspy import Stream, Trace
from strain_records import M2, START, record, tide, weather

from obspy_strain import StrainError, StrainWarning, decimate_causal, fit_tides, remove_tides

DAY = 86400


def seconds(days, delta=600):
    return np.arange(0.0, days * DAY, delta)


def test_gaps_steps_drift_and_pressure():
    rng, t = np.random.default_rng(0), seconds(40)
    pressure = weather(rng, len(t) // 3 + 1)
    load = -4e-9 * np.interp(t, 1800 * np.arange(len(pressure)), pressure)
    rest = 1e-4 - 3e-6 * np.exp(-t / (30 * DAY)) + 2e-11 * np.cumsum(rng.normal(size=len(t)))
    rest += 5e-5 * (t > 11.31 * DAY) - 3e-8 * (t > 25.2 * DAY) + 1e-6 * (t > 30.5 * DAY)
    rest[rng.integers(len(t), size=20)] += 1e-6
    trace = record(tide(t) + load + rest, delta=600)
    trace.data[rng.integers(len(t), size=300)] = np.nan
    pieces = Stream([trace.slice(endtime=START + 29 * DAY), trace.slice(START + 32 * DAY)])

    fit = fit_tides(pieces, pressure=record(pressure, "RDO", 1800, "hPa"))
    for name, size in (("M2", 2e-8), ("K1", 1.1e-8), ("O1", 8e-9), ("S2", 0)):
        assert fit.constituents[name].amplitude == pytest.approx(size, abs=5e-11)
    assert fit.pressure_coefficient == pytest.approx(-4e-11, rel=5e-3)
    assert fit.pressure_units == "Pa"
    assert np.ma.std(fit.corrected.data - rest) < 1e-10
    assert fit.corrected.data.mask[29 * 144 + 1 : 32 * 144].all()
    assert "M2" in repr(fit)


def test_a_record_without_noise_keeps_its_step_and_level():
    t = seconds(20, 60)
    rest = 2e-5 + 1e-7 * (t > 7.77 * DAY)
    (corrected,) = remove_tides(record(tide(t) + rest, delta=60))
    np.testing.assert_allclose(corrected.data, rest, rtol=0, atol=2e-12)


@pytest.mark.parametrize(
    ("days", "present", "absent"),
    [(2, "M2 K1", "S2 O1"), (15, "S2 O1", "N2 Q1"), (30, "N2 Q1", "P1 K2"), (185, "P1 K2", "S1")],
)
def test_only_resolved_constituents_are_used(days, present, absent):
    names = set(fit_tides(record(tide(seconds(days, 3600)), delta=3600)).constituents)
    assert names >= set(present.split())
    assert not names & set(absent.split())


def test_two_short_pieces_far_apart_resolve_little():
    t = seconds(200, 3600)
    data = np.where((t < 2 * DAY) | (t > 198 * DAY), tide(t), np.nan)
    fit = fit_tides(record(data, delta=3600))
    assert len(fit.constituents) < 10
    assert max(line.amplitude for line in fit.constituents.values()) < 3e-8


def equilibrium_tide(times):
    """The Moon's and Sun's degree-2 potential (m) at 45 N on the Greenwich meridian.

    The positions are the low-precision ones of the Astronomical Almanac.
    """
    d = (times - 946728000) / DAY
    c = d / 36525

    def series(function, *terms):
        return sum(a * function(np.radians(b + rate * c)) for a, b, rate in terms)

    m, evection, variation = (135.0, 477198.87), (259.3, -413335.36), (235.7, 890534.22)
    twice, g = (269.9, 954397.74), (357.5, 35999.05)
    longitude = 218.32 + 481267.881 * c
    longitude += series(np.sin, (6.29, *m), (-1.27, *evection), (0.66, *variation), (0.21, *twice))
    longitude += series(np.sin, (-0.19, *g), (-0.11, 186.5, 966404.03))
    latitude = series(np.sin, (5.13, 93.3, 483202.02), (0.28, 228.2, 960400.89))
    latitude += series(np.sin, (-0.28, 318.3, 6003.15), (-0.17, 217.6, -407332.21))
    near = series(np.cos, (0.0518, *m), (0.0095, *evection), (0.0078, *variation), (0.0028, *twice))
    sun = 280.46 + 0.9856474 * d + series(np.sin, (1.915, *g))
    bodies = (
        (longitude, latitude, 0.3584 * (1 + near / 0.9508) ** 3),
        (sun, 0 * d, 0.1646 * (1 + series(np.cos, (0.0167, *g))) ** 3),
    )
    sidereal, tilt, total = np.radians(280.4606 + 360.98564737 * d), np.radians(23.439), 0
    for lon, lat, size in bodies:
        x, y = np.cos(np.radians(lat)) * [np.cos(np.radians(lon)), np.sin(np.radians(lon))]
        z = np.sin(np.radians(lat))
        y, z = y * np.cos(tilt) - z * np.sin(tilt), y * np.sin(tilt) + z * np.cos(tilt)
        total += size * (1.5 * (x * np.cos(sidereal) + y * np.sin(sidereal) + z) ** 2 / 2 - 0.5)
    return total


@pytest.mark.parametrize("years", [0, 5])
def test_the_equilibrium_tide_has_no_greenwich_lag(years):
    start = START + years * 365 * DAY
    trace = record(equilibrium_tide(start.timestamp + seconds(370, 3600)), delta=3600, start=start)
    lines = fit_tides(trace, nodal=True).constituents
    # Equilibrium amplitudes (m), times cos(latitude)^2 = 1/2 or sin(2 latitude) = 1.
    sizes = {"M2": 0.2423 / 2, "S2": 0.1128 / 2, "N2": 0.0464 / 2, "K2": 0.0307 / 2}
    sizes |= {"K1": 0.1416, "O1": 0.1005, "P1": 0.0468, "Q1": 0.0193}
    for name, size in sizes.items():
        assert lines[name].amplitude == pytest.approx(size, rel=0.015), name
        assert abs((lines[name].phase + 180) % 360 - 180) < 1, name
    for name in lines.keys() - {"M3", "S1"}:
        assert np.cos(np.radians(lines[name].phase)) > 0.8, name


def test_phases_allow_for_the_delay_of_decimation():
    t = seconds(16, 30)
    trace = record(tide(t), delta=30)
    before, after = fit_tides(trace), fit_tides(decimate_causal(trace, 300))
    assert after.constituents["M2"].phase == pytest.approx(
        before.constituents["M2"].phase, abs=0.05
    )
    assert before.constituents["M2"].frequency == pytest.approx(M2, rel=1e-7)


@pytest.mark.parametrize("red", [True, False])
def test_uncertainties_match_the_scatter(red):
    rng, t, errors = np.random.default_rng(3), seconds(16, 1800), []
    for _ in range(30):
        noise, pressure = 1e-10 * rng.normal(size=len(t)), weather(rng, len(t))
        data = tide(t) - 4e-9 * pressure + (np.cumsum(noise) if red else noise)
        fit = fit_tides(record(data, delta=1800), pressure=record(pressure, "RDO", 1800, "hPa"))
        m2, o1 = fit.constituents["M2"], fit.constituents["O1"]
        errors.append(
            [
                (m2.amplitude - 2e-8) / m2.amplitude_uncertainty,
                (o1.amplitude - 8e-9) / o1.amplitude_uncertainty,
                (fit.pressure_coefficient + 4e-11) / fit.pressure_coefficient_uncertainty,
            ]
        )
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(errors), axis=0)), 1, atol=0.3)


def test_missing_pressure_is_not_invented():
    t = seconds(5)
    pressure = record(weather(np.random.default_rng(1), len(t)), "RDO", 600, "hPa")
    pressure.data[100:105] = pressure.data[300:400] = np.nan
    with pytest.warns(StrainWarning, match="100 samples have no air pressure"):
        (corrected,) = remove_tides(record(tide(t), delta=600), pressure=pressure)
    assert corrected.data.mask.nonzero()[0].tolist() == list(range(300, 400))


@pytest.mark.parametrize(
    ("days", "options", "words"),
    [
        (0.3, {}, "too short"),
        (5, {"constituents": ["M2", "S2"]}, "do not resolve S2"),
        (5, {"constituents": ["M22"]}, "did you mean 'm2'"),
        (5, {"pressure": record([1.0, 2], start=START - 9 * DAY)}, "does not overlap"),
        (5, {"pressure": record(np.ones(9), delta=DAY)}, "does not vary"),
    ],
)
def test_refusals(days, options, words):
    with pytest.raises(StrainError, match=words):
        fit_tides(record(tide(seconds(days)), delta=600), **options)


def test_a_long_record_is_corrected_in_pieces_and_in_little_memory(monkeypatch):
    monkeypatch.setattr("obspy_strain.records.samples._CHUNK", 5000)
    t = np.arange(300_000.0)
    air = np.cumsum(np.random.default_rng(0).normal(size=len(t) // 600 + 1))
    tide = 1e-8 * np.cos(2 * np.pi * t / 44714.16)
    gauge = Trace(tide + 1e-10 * np.interp(t, 600 * np.arange(len(air)), air))
    tracemalloc.start()
    (corrected,) = remove_tides(gauge, pressure=Trace(air, {"delta": 600}))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.ptp(corrected.data) < 1e-12
    assert peak < 3 * gauge.data.nbytes
