"""fit_tides on the whole tide: its errors, flawed records, and loads that lag."""

import csv
import runpy
from pathlib import Path

import numpy as np
import obspy
import pytest
from strain_records import B916, START, record

import obspy_strain as ost

DAY, COUNT = 86400, 16 * 48
STATION = ost.Station("XX.A", ost.Gauge.linear("LS1", 30), 36, 138)


@pytest.fixture(scope="module")
def sound():
    """Half-hourly tide with noise, air pressure in hPa, and the fit to their sum."""
    rng = np.random.default_rng(0)
    tide = ost.body_tide(STATION, START, 1800, 16 * DAY)[0].data
    air = 1000 + 0.2 * rng.normal(size=COUNT).cumsum()
    data = tide + 1e-10 * rng.normal(size=COUNT).cumsum() + 1e-10 * np.arange(COUNT)
    return data, air, fitted(data - 3e-9 * air, air)


def fitted(data, air, **options):
    pressure = record(air, "RDO", 1800, "hPa")
    return ost.fit_tides(record(data, delta=1800), pressure=pressure, **options)


def test_stated_errors_hold():
    trial = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/tide_errors.py"))["trial"]
    rng = np.random.default_rng(0)
    cases = [(days, coastal, told) for days in (15, 30) for coastal in (0, 1) for told in (0, 1)]
    scores = np.abs([score for case in cases * 2 for score in trial(rng, *case)])
    # Few trials, whose errors go together; the benchmark has the numbers.
    assert np.mean(scores < 2) > 0.9
    assert np.mean(scores < 1) < 0.87


@pytest.mark.parametrize(("start", "latitude"), [("1900-01-01", -35), ("1969-12-20", 64)])
def test_areal_strain_without_noise_is_in_phase_with_the_local_potential(start, latitude):
    station = ost.Station("XX.A", ost.Gauge.areal("LSA"), latitude, 149)
    fit = ost.fit_tides(ost.body_tide(station, start, 900, 20 * DAY), station=station)
    for name in ("M2", "S2", "O1", "K1"):
        assert fit.constituents[name].local_phase == pytest.approx(0, abs=1)
    o1 = fit.constituents["O1"]
    assert (o1.phase + 149 + 1) % 360 == pytest.approx(1 + 180 * (latitude < 0), abs=1)
    assert fit.rejected == pytest.approx(0)


def test_b916_against_unavco_s_constants(shared):
    with open(shared / "data/b916_2009/B916_published_tides.csv", encoding="utf-8") as file:
        rows = [row for row in csv.reader(file) if (row[0], row[2]) == ("2016-07-07", "M2")]
    for trace, row in zip(obspy.read(shared / "data/b916_2009/B916_gauges.csv"), rows, strict=True):
        m2 = ost.fit_tides(trace, station=B916).constituents["M2"]
        assert m2.amplitude == pytest.approx(float(row[3]) * 1e-9, rel=0.05)
        assert m2.local_phase == pytest.approx(float(row[4]), abs=5)
        assert (m2.local_phase + m2.phase + 2 * B916.longitude + 1) % 360 == pytest.approx(1)


def spoil(values, kind):
    values, rng = values.copy(), np.random.default_rng(1)
    if kind == "spike":
        values[300] = 0
    elif kind == "fill":
        values[rng.random(COUNT) < 0.2] = 999999
    elif kind == "offset":
        values[300:] += 20 * values.std()
    elif kind == "bridged":
        values[100:200] = np.linspace(values[100], values[199], 100)
    else:
        values[100:550] = values[100] + (kind == "flat") * 1e-3 * values.std() * rng.normal(
            size=450
        )
    return values


@pytest.mark.filterwarnings("ignore::obspy_strain.StrainWarning")
@pytest.mark.parametrize("channel", ["LS1", "RDO"])
@pytest.mark.parametrize("kind", ["spike", "fill", "offset", "dead", "flat", "bridged"])
def test_a_flaw_does_not_move_the_result_and_is_reported(sound, kind, channel):
    data, air, right = sound
    given = {"LS1": data - 3e-9 * air, "RDO": air}
    given[channel] = spoil(given[channel], kind)
    fit = fitted(*given.values())
    reported = "dead" if kind in ("flat", "bridged") else kind
    assert {(g.id[-3:], g.kind) for g in fit.left_out} == {(channel, reported)}
    if kind in ("dead", "flat"):
        assert fit.rejected == pytest.approx(450 / COUNT, abs=0.02)
    assert fit.pressure_coefficient == pytest.approx(-3e-11, rel=0.02)
    m2 = fit.constituents["M2"]
    assert m2.amplitude_uncertainty < 0.03 * m2.amplitude
    assert abs(m2.amplitude - right.constituents["M2"].amplitude) < 2 * m2.amplitude_uncertainty


def test_dead_stretches_are_masked_and_dead_channels_named(sound):
    data, air, _ = sound
    with pytest.warns(ost.StrainWarning, match=r"225 h are left out and masked \(1 dead stretch"):
        fit = ost.fit_tides(record(spoil(data, "dead"), delta=1800))
    assert fit.corrected.data.mask.nonzero()[0].tolist() == list(range(100, 550))
    assert fit.rejected == pytest.approx(450 / COUNT, abs=0.01)
    with pytest.raises(ost.InputError, match="LS1 is dead"):
        ost.fit_tides(record(0 * air, delta=1800))


def test_a_lagging_response_and_further_regressors(sound):
    data, air, _ = sound
    rng = np.random.default_rng(2)
    rain = np.cumsum(rng.exponential(3, COUNT) * (rng.random(COUNT) < 0.03))
    late = np.convolve(np.pad(air, (4, 0), "edge"), [0.2, 0, 0.5, 0, 0.3], "valid")
    total, others = data - 3e-9 * late - 5e-10 * rain, {"rain": record(rain, "RR", 1800, "mm")}
    fit = fitted(total, air, regressors=others, lag={"pressure": 3 * 3600})
    assert fit.pressure_coefficient == pytest.approx(-3e-11, abs=1.2e-12)
    assert fit.pressure_coefficient_uncertainty < 6e-13
    assert fit.responses["pressure"].delay == pytest.approx(2.2 * 1800, rel=0.05)
    assert fit.responses["rain"].coefficient == pytest.approx(-5e-10, rel=0.03)
    parts = [fit.corrected, fit.tide, *(response.effect for response in fit.responses.values())]
    np.testing.assert_allclose(np.sum(parts, axis=0), total, rtol=0, atol=1e-18)
    assert "strain per mm" in repr(fit)
    with pytest.raises(ost.InputError, match="did you mean 'rain'"):
        fitted(total, air, regressors=others, lag={"rian": 3600})


def test_only_the_named_groups_are_removed_and_the_others_do_not_leak(sound):
    data, air, right = sound
    fit = fitted(data - 3e-9 * air, air, constituents=["M2"])
    assert fit.constituents == {"M2": right.constituents["M2"]}
    left = fitted(fit.corrected.data, air).constituents
    assert left["O1"].amplitude == pytest.approx(right.constituents["O1"].amplitude, rel=0.02)


def test_before_and_after_differ_in_the_plot_of_a_drifting_record(sound):
    fit = ost.fit_tides(record(sound[0] + 1e-8 * np.arange(COUNT), delta=1800))
    panel = fit.plot().axes[0]
    before, after = (line.get_ydata() for line in panel.lines[:2])
    assert np.ptp(before - after) > 0.4 * np.ptp(panel.get_ylim())
