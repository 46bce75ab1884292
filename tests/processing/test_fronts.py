"""The accessor, the plugins, the commands and the plots."""

import csv
import io
import json

import numpy as np
import obspy
import pytest
from obspy import Stream
from strain_records import (
    AZIMUTHS,
    START,
    flat_response,
    gauges,
    inventory_of,
    record,
    tide,
    weather,
)

from obspy_strain import StrainError, StrainWarning, fit_tides, instrument, p_spectrum

T = np.arange(0.0, 15 * 86400, 300)
EVENT = START + 10 * 86400
AFTER = T > EVENT - START
PRESSURE = weather(np.random.default_rng(0), len(T))
INVENTORY = inventory_of(flat_response(1e12))


def raw_gauges():
    """Counts of a tide, a load, and a step of 5e-8 in e_EE."""
    ee = tide(T) + 5e-8 * AFTER - 2e-9 * PRESSURE
    stream = gauges(
        ee, 0.5 * tide(T + 4000) - 2e-9 * PRESSURE, 0.2 * tide(T), delta=300, units=None
    )
    for trace in stream:
        trace.data = np.rint(trace.data * 1e12).astype("i4")
    return stream


def test_the_accessor_works_in_place():
    stream = raw_gauges()
    first = stream[0]
    chained = stream.strain.remove_response(INVENTORY).strain.remove_tides(
        pressure=record(PRESSURE, "RDO", 300, "hPa")
    )
    assert chained is stream
    assert stream[0] is first
    assert len(first.stats.processing) == 2
    areal = stream.strain.remove_pre_event_trend(EVENT).strain.tensor(INVENTORY).areal
    np.testing.assert_allclose(areal.data, 5e-8 * AFTER, atol=1e-11)
    assert areal.strain.coseismic_step(EVENT, before=9e3, after=9e3).offset == pytest.approx(
        5e-8, 1e-3
    )


def test_the_accessor_on_selections_pieces_and_failures():
    stream = raw_gauges()
    stream.select(channel="LS1").strain.decimate_causal(600)
    assert (stream[0].stats.npts, stream[1].stats.npts) == (len(T) / 2, len(T))
    stream[3].stats.channel = "LHZ"
    untouched = stream.copy()
    with pytest.raises(StrainError, match="LHZ"):
        stream[3:].strain.remove_response(INVENTORY)
    assert stream == untouched
    with pytest.warns(StrainWarning, match="left out.*LHZ"):
        assert len(untouched.strain.remove_response(INVENTORY)) == 3
    pieces = Stream([stream[1].slice(endtime=EVENT - 3000), stream[1].slice(EVENT)])
    assert len(pieces.strain.decimate_causal(600)) == 1
    assert len(Stream().strain.remove_tides()) == 0


def test_the_accessor_fronts_instruments_and_spectra():
    t = np.arange(3000) * 0.1
    pulse = 1e-6 * np.exp(-((t - 150) ** 2))
    trace = record(pulse.copy(), delta=0.1)
    assert trace.strain.simulate_instrument("erimo-1976") is trace
    assert trace.data.max() == pytest.approx(1e-6 * instrument("erimo-1976").sensitivity, rel=0.1)
    np.testing.assert_allclose(trace.strain.remove_instrument("erimo-1976").data, pulse, atol=1e-8)
    spectra = (
        trace.strain.p_spectrum(START + 150, half_width=20),
        p_spectrum(trace, START + 150, 20),
    )
    np.testing.assert_array_equal(spectra[0].amplitudes, spectra[1].amplitudes)


def test_plugins():
    trace = record(tide(T) - 2e-9 * PRESSURE + 1e-14 * T + 5e-8 * AFTER, delta=300)
    trace.filter("remove_tides", pressure=PRESSURE)
    for where in ({"samples": 2000}, {"fraction": 0.5}):
        detrended = trace.copy().detrend("pre_event", **where)
        np.testing.assert_allclose(detrended.data, 5e-8 * AFTER, atol=1e-11)
    trace.data[50:60] = np.nan
    assert np.isnan(trace.filter("remove_tides").detrend("pre_event", samples=99).data).sum() == 10
    counts = record(np.array([0, 1, 1, 9], "i4")).detrend("pre_event", samples=2, order=0)
    np.testing.assert_allclose(counts.data, [-0.5, 0.5, 0.5, 8.5])
    with pytest.raises(StrainError, match="samples= or fraction="):
        trace.detrend("pre_event")
    with pytest.raises(StrainError, match="one value for each"):
        trace.filter("remove_tides", pressure=PRESSURE[1:])


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw_gauges().write("raw.mseed")
    record(PRESSURE, "RDO", 300).write("air.mseed")
    INVENTORY.write("a.xml", "STATIONXML")
    return ["raw.mseed", "--inventory", "a.xml", "--pressure", "air.mseed"]


def test_clean_tensor_and_steps(command, files):
    assert command("clean", *files, "-o", "clean.mseed", "--plot", "clean.png")[::2] == (0, "")
    status, out, _ = command("tensor", "clean.mseed", "--stations", "a.xml", "-o", "tensor.mseed")
    assert status == 0
    assert "misfit 0.0%" in out
    windows = ["--before-s", 9000, "--after-s", 9000]
    _, out, _ = command("steps", "tensor.mseed", "--time", EVENT, *windows, "--plot", "steps.png")
    offsets = {row["id"][-3:]: float(row["offset"]) for row in csv.DictReader(io.StringIO(out))}
    assert offsets == pytest.approx({"LSA": 5e-8, "LSD": 5e-8, "LSG": 0}, abs=2e-11)
    status, _, error = command("clean", "clean.mseed", "--inventory", "a.xml", "-o", "twice.mseed")
    assert status == 1
    assert "already in strain" in error


def test_tensor_from_counts_in_one_go(command, files):
    options = ["--azimuths-deg", *AZIMUTHS.values(), "--pre-event", EVENT, "--principal"]
    assert command("tensor", *files, *options, "-o", "axes.mseed")[0] == 0
    last = [trace.data[-1] for trace in obspy.read("axes.mseed").sort()]
    assert last[0] == pytest.approx(90, abs=0.1)
    assert last[1:] == pytest.approx([5e-8, 0], abs=2e-11)


def test_tides_table(command, files):
    options = ["--channel", "LS1", "--pressure-units", "hPa", "--format", "json"]
    pressure = json.loads(command("tides", *files, *options)[1])[-1]
    assert pressure["amplitude"] == pytest.approx(-2e-11, rel=1e-3)
    assert pressure["units"] == "strain per Pa"


def test_steps_across_an_open_valve_fail(command, files):
    valve = ["--valve-open", EVENT + 23, EVENT + 900]
    status, _, error = command("steps", "raw.mseed", "--time", EVENT, *valve)
    assert status == 1
    assert "valve was open" in error


def test_plots_show_the_data_with_units():
    stream = raw_gauges().strain.remove_response(INVENTORY)
    tensor = stream.strain.tensor(INVENTORY)
    for result in (tensor, tensor.principal(), fit_tides(stream[0])):
        axes = result.plot().axes
        assert "strain)" in axes[0].get_ylabel()
        assert axes[-1].get_xlabel() == "Time after 2020-01-01 00:00:00 UTC (days)"
    drawn = tensor.plot().axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(drawn * 1e-9, tensor.areal.data - tensor.areal.data[0], atol=1e-18)
