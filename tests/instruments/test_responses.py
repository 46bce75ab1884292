import copy
import io
import pickle

import numpy as np
import obspy
import pytest
from obspy import Inventory, Trace
from obspy.core.inventory import Channel, Network, Station
from pulses import eq3
from scipy import signal

from obspy_strain import (
    KEEP_STATIC,
    Instrument,
    StrainError,
    StrainWarning,
    extensometer,
    hole_coupling,
    instrument,
    instrument_names,
    pendulum_extensometer,
    sebs,
    wwssn_lp,
    wwssn_sp,
)

F = np.geomspace(1e-4, 30, 50)
NAMES = instrument_names()


@pytest.mark.parametrize(("name", "period"), [("wwssn-lp", 15), ("wwssn-lp30", 30)])
def test_wwssn_lp_is_eq3_with_the_magnification_at_the_pendulum_period(name, period):
    expected = 1500 * eq3(F, period) / abs(eq3(1 / period, period))
    np.testing.assert_allclose(instrument(name).evaluate(F), expected, rtol=1e-12)


def test_damping_and_coupling_give_the_galvanometric_polynomial():
    ws, wg, hs, hg, c, s = 2 * np.pi / 30, 2 * np.pi / 98.1, 1.96, 0.95, 0.0392, 2j * np.pi * F
    middle = ws**2 + wg**2 + 4 * hs * ws * hg * wg * (1 - c)
    terms = [1, 2 * (hs * ws + hg * wg), middle, 2 * ws * wg * (hs * wg + hg * ws), (ws * wg) ** 2]
    lp = wwssn_lp(30, 98.1, 3000, seismometer_damping=hs, galvanometer_damping=hg, coupling=c)
    ratio = lp.evaluate(F) * np.polyval(terms, s) / s**3
    np.testing.assert_allclose(ratio, abs(ratio[0]), rtol=1e-9)
    assert abs(lp.evaluate(1 / 30)) == pytest.approx(3000)


def test_wwssn_sp_has_the_standard_normalisation():
    assert wwssn_sp().gain == pytest.approx(532.14, abs=0.005)
    assert abs(wwssn_sp(25000).evaluate(1.0)) == pytest.approx(25000)


@pytest.mark.parametrize(
    ("name", "step", "flat", "corners"),
    [
        ("erimo-1976", 0.785e-9, 0, [1]),
        ("erimo-1978", 1.36e-9, 0, [0.5]),
        ("erimo-high-gain", 1.13e-10, 0.7, [0.01, 3]),
        ("kmu-sp", 1 / 5, 30, [1 / 1500]),
        ("kmu-dt", 1, [0, 1, 30], []),
        ("ozawa-c1", 2.92e-9 / 1e-3, 0, []),
    ],
)
def test_gains_and_corners_are_those_of_the_papers(name, step, flat, corners):
    meter = instrument(name)
    np.testing.assert_allclose(abs(meter.evaluate(flat)) * step, 1, rtol=2e-4)
    np.testing.assert_allclose(abs(meter.evaluate(corners)) * step, 0.5**0.5, rtol=1e-5)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7])
def test_filters_are_butterworth(order):
    meter = extensometer(1e-9, high_cut=2, low_cut=0.01, high_cut_order=order, low_cut_order=order)
    expected = 1e9
    for corner, kind in [(2, "lowpass"), (0.01, "highpass")]:
        zpk = signal.butter(order, 2 * np.pi * corner, kind, analog=True, output="zpk")
        expected = expected * signal.freqs_zpk(*zpk, 2 * np.pi * F)[1]
    np.testing.assert_allclose(meter.evaluate(F), expected, rtol=1e-9)


def test_a_pendulum_resonates_a_quarter_cycle_late():
    meter = pendulum_extensometer(1e-9, period=6, damping=0.25)
    assert meter.evaluate(1 / 6) == pytest.approx(-2j * 1e6)
    assert meter.phase([0, 1 / 6, 1e4]) == pytest.approx([0, -90, -180], abs=0.01)


def test_coupling_is_the_hole_against_rock_dilatation():
    v = 0.3
    hole, rock = (2 - v) / (1 - v), (1 - 2 * v) / (1 - v)
    assert sebs(1e9, coupling=hole_coupling(v)).evaluate(0) == pytest.approx(1e9 * hole / rock)


@pytest.mark.parametrize("name", NAMES)
def test_response_survives_stationxml(name):
    meter = instrument(name)
    channel = Channel("BS1", "", 0, 0, 0, 0, sample_rate=100, response=meter.to_response())
    file = io.BytesIO()
    Inventory([Network("XX", [Station("A", 0, 0, 0, [channel])])]).write(
        file, "STATIONXML", validate=True
    )
    file.seek(0)
    response = obspy.read_inventory(file, "STATIONXML")[0][0][0].response
    values = response.get_evalresp_response_for_frequencies(F, output="DEF")
    np.testing.assert_allclose(values, meter.evaluate(F), rtol=1e-9)
    stated = response.instrument_sensitivity
    assert stated.value == pytest.approx(abs(meter.evaluate(stated.frequency)))
    kinds = {"ww": "M", "st": "M", "km": "M**3/M**3", "se": "M**3/M**3"}
    assert stated.input_units == kinds.get(name[:2], "M/M")


def test_a_reversed_instrument_keeps_its_sign_in_a_response():
    reversed_ = Instrument([-1.0], [], 1.0, -7.0, input_units="m")
    values = reversed_.to_response().get_evalresp_response_for_frequencies(F, output="DEF")
    np.testing.assert_allclose(values, -7 / (2j * np.pi * F + 1))


@pytest.mark.parametrize("name", NAMES)
def test_stream_simulate_takes_it_both_ways(name):
    meter, t = instrument(name), np.arange(-3000, 3000) / 10
    packet = np.exp(-((t / 60) ** 2) + 2j * np.pi * 0.2 * t)
    trace = Trace(packet.real.copy(), {"delta": 0.1}).simulate(paz_simulate=meter, **KEEP_STATIC)
    assert trace.data[3000] == pytest.approx(
        meter.evaluate(0.2).real, abs=0.01 * abs(meter.evaluate(0.2))
    )
    trace.simulate(paz_remove=meter, water_level=100, **KEEP_STATIC)
    np.testing.assert_allclose(trace.data, packet.real, atol=1e-3)


def test_keep_static_keeps_a_step_in_stream_simulate():
    trace = Trace(1e-8 * (np.arange(2000) >= 500), {"delta": 0.05})
    trace.simulate(paz_simulate=instrument("erimo-1976"), **KEEP_STATIC)
    assert trace.data[1500] == pytest.approx(1e-8 / 0.785e-9, rel=1e-3)


def test_an_instrument_is_an_immutable_value():
    lp = wwssn_lp()
    assert pickle.loads(pickle.dumps(lp)) == copy.deepcopy(lp) == lp != wwssn_lp(30)
    assert len({lp, wwssn_lp()}) == 1
    assert set(lp) == {"poles", "zeros", "gain", "sensitivity"}
    lp["poles"].clear()
    assert len(lp["poles"]) == 4
    with pytest.raises(AttributeError):
        lp.gain = 2
    assert lp.transfer(np.ones((2, 3))).shape == (2, 3)


def test_digitising_rounds_and_clips():
    samples = np.array([-600, -1.6, 0.4, 510.7, 1e12])
    assert extensometer().digitize(samples) is samples
    with pytest.warns(StrainWarning, match="clips 2 samples"):
        assert extensometer(bits=10).digitize(samples).tolist() == [-512, -2, 0, 511, 511]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: wwssn_lp(-15), "seismometer_period"),
        (lambda: wwssn_lp(coupling=1.5), "coupling"),
        (lambda: extensometer(0.785), "plain strain"),
        (lambda: extensometer(high_cut=0.01, low_cut=3), "below high_cut"),
        (lambda: extensometer(high_cut_order=2.5), "whole number"),
        (lambda: sebs(bits=16), "counts per strain"),
        (lambda: hole_coupling(0.5), "poisson_ratio"),
        (lambda: Instrument([1.0], []), "never decays"),
        (lambda: Instrument([-1 + 1j], []), "conjugate"),
        (lambda: Instrument([np.nan], []), "finite"),
        (lambda: Instrument([-1] * 65, []), "limit"),
        (lambda: Instrument([], [], 0), "zero"),
        (lambda: Instrument([], []).to_response(), "input_units"),
    ],
)
def test_impossible_constants_are_refused(build, message):
    with pytest.raises(StrainError, match=message):
        build()


def test_bode_plot_shows_the_response_and_can_be_added_to():
    figure = wwssn_lp().plot()
    instrument("kmu-dt").plot(figure.axes, band=(0.01, 1))
    gain, phase = figure.axes
    frequencies, drawn = gain.lines[0].get_data()
    np.testing.assert_allclose(drawn, abs(wwssn_lp().evaluate(frequencies)))
    assert phase.lines[0].get_ydata()[[0, -1]] == pytest.approx([270, -90], abs=5)
    assert len(figure.legends[0].texts) == 2
