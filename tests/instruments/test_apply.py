import numpy as np
import pytest
from hypothesis import given, strategies as st
from obspy import Stream, Trace
from scipy import signal

from obspy_strain import (
    Instrument,
    StrainError,
    StrainWarning,
    instrument,
    instrument_names,
    remove_instrument,
    remove_strain_response,
    simulate_instrument,
)

PRE_FILT = (0.005, 0.01, 0.3, 0.35)
TAU = 1500 / (2 * np.pi)


def step(npts=4000, at=1000, delta=0.05, level=0.0):
    return Trace(level + 1e-8 * (np.arange(npts) >= at), {"delta": delta})


@pytest.mark.parametrize("delta", [0.05, 1.0])
@pytest.mark.parametrize("at", [1, 30, 150])
def test_a_step_through_kmu_sp_decays_exponentially_on_a_record_shorter_than_tau(delta, at):
    trace = step(round(200 / delta), at, delta, level=3e-4)
    t = trace.times() - (at - 0.5) * delta
    trace.filter("simulate_instrument", instrument="kmu-sp")
    np.testing.assert_allclose(trace.data / 5e-8, (t > 0) * np.exp(-t / TAU), atol=3e-4)


@pytest.mark.parametrize("delta", [0.05, 1 / 6.15, 1.0, 600.0])
def test_a_step_through_erimo_keeps_its_height_and_comes_back(delta):
    original = step(delta=delta, level=3e-4)
    trace = original.copy().filter("simulate_instrument", instrument="erimo-1976")
    away = np.r_[:900, 1300:4000]
    np.testing.assert_allclose(trace.data[away] * 0.785e-9, original.data[away], 0, 1e-14)
    trace.filter("remove_instrument", instrument="erimo-1976")
    np.testing.assert_allclose(trace.data[away], original.data[away], 0, 1e-13)


@pytest.mark.parametrize("name", instrument_names())
def test_simulation_agrees_with_the_differential_equation(name):
    finer = 25 if name.startswith("sts") else 5  # SciPy must resolve the fastest pole.
    meter, t = instrument(name), np.arange(600 * finer) * 0.05 / finer
    pulse = np.tanh(3 * (t - 8)) + 1 + np.exp(-((t - 15) ** 2))
    system = signal.lti(meter.zeros, meter.poles, meter.gain * meter.sensitivity)
    expected = signal.lsim(system, pulse, t)[1] if meter.poles else pulse
    found = simulate_instrument(Trace(pulse[::finer].copy(), {"delta": 0.05}), meter).data
    np.testing.assert_allclose(found, expected[::finer], atol=5e-4 * np.abs(expected).max())


@given(
    st.sampled_from(["wwssn-lp", "wwssn-sp", "erimo-high-gain", "ozawa-b"]),
    st.floats(0.2, 100),
    st.floats(0.01, 0.8),
)
def test_the_response_is_exact_to_four_fifths_of_nyquist(name, delta, fraction):
    meter, wave = instrument(name), np.exp(1j * np.pi * fraction * np.arange(4000))
    found = simulate_instrument(Trace(wave.real.copy(), {"delta": delta}), meter).data
    error = found / abs(gain := meter.evaluate(fraction / 2 / delta)) - (wave * gain).real / abs(
        gain
    )
    assert np.abs(error[3000:3800]).max() < 1e-4


def test_before_sets_the_level_ahead_of_the_record():
    trace = simulate_instrument(step(at=0, delta=0.1), "kmu-sp", before=0)
    np.testing.assert_allclose(trace.data / 5e-8, np.exp(-trace.times() / TAU), atol=1e-3)


def test_the_level_behind_a_high_pass_is_rebuilt_but_not_silently():
    original = step(delta=1.0)
    recorded = simulate_instrument(original, "kmu-sp")
    with pytest.warns(StrainWarning, match="does not record static strain.*drifts"):
        np.testing.assert_allclose(
            remove_instrument(recorded, "kmu-sp").data, original.data, 0, 1e-14
        )
    # At 20 dB the corner moves down by a factor of ten.
    leaky = remove_instrument(recorded, "kmu-sp", water_level=20).data
    assert leaky[-1] == pytest.approx(1e-8 * np.exp(-2999.5 / (10 * TAU)), rel=1e-3)
    two_poles = instrument("erimo-high-gain", low_cut_order=2)
    with pytest.warns(StrainWarning, match="level is lost"):
        remove_instrument(simulate_instrument(original, two_poles), two_poles)


@pytest.mark.parametrize("options", [{"water_level": 10}, {"pre_filt": (0, 0, 0.5, 1)}])
def test_removal_options_keep_the_static_level(options):
    original = step(level=3e-4)
    trace = simulate_instrument(original, "erimo-1976")
    back = remove_instrument(trace, "erimo-1976", **options).data
    np.testing.assert_allclose(back[[0, -1]], original.data[[0, -1]], 0, 1e-12)


@pytest.mark.parametrize("name", ["wwssn-lp", "kmu-sp", "erimo-1978"])
def test_nothing_wraps_around(name):
    trace = Trace(np.exp(-((np.arange(4000.0) - 3990) ** 2) / 8))
    recorded = simulate_instrument(trace, name)
    assert np.abs(recorded.data[:3000]).max() < 1e-12 * np.abs(recorded.data).max()
    assert np.abs(remove_instrument(recorded, name, pre_filt=PRE_FILT).data[:500]).max() < 1e-4


@pytest.mark.parametrize(("pre_filt", "tolerance"), [(None, 0.05), (PRE_FILT, 0.001)])
def test_removal_is_safe_on_a_record_with_an_offset_and_loud_ends(pre_filt, tolerance):
    t = np.arange(6000) / 2
    wave, gain = np.exp(1j * (0.3 * t + 1)), instrument("wwssn-lp").evaluate(0.3 / (2 * np.pi))
    trace = Trace((wave * gain).real + 1e5 + t, {"delta": 0.5})
    error = remove_instrument(trace, "wwssn-lp", pre_filt=pre_filt).data - wave.real
    assert np.abs(error[2000:4000]).max() < tolerance
    assert np.abs(error).max() < 1.5


def test_a_water_level_bounds_the_gain():
    impulse = Trace(1.0 * (np.arange(8192) == 4000))
    back = remove_instrument(impulse, "wwssn-lp", water_level=20).data
    assert 5 < np.abs(np.fft.rfft(back)).max() * 1500 < 10


def test_the_default_keeps_surface_waves_of_a_broadband_sensor_at_any_rate():
    sensor = Instrument([-0.037 + 0.037j, -0.037 - 0.037j], [0, 0, 0], 1, 6e8)
    t = np.arange(200_000) / 100
    packet = np.exp(-(((t - 1000) / 200) ** 2)) * np.sin(2 * np.pi * t / 50)
    recorded = simulate_instrument(Trace(packet, {"delta": 0.01}), sensor)
    np.testing.assert_allclose(remove_instrument(recorded, sensor).data, packet, atol=1e-3)


def test_functions_return_new_streams_with_units_and_history():
    stream = Stream([step(), step()])
    stream[0].stats.units = "strain"
    untouched = stream.copy()
    counts = simulate_instrument(stream, instrument("erimo-1976", bits=10))
    assert stream == untouched
    assert counts[0].stats.units == "counts" and counts[0].data[-1] == 13
    back = remove_instrument(counts, "erimo-1976")
    assert back[1].stats.units == "strain" and len(back[1].stats.processing) == 2
    with pytest.raises(StrainError, match="is in strain, but erimo-1976 gives counts"):
        remove_instrument(back, "erimo-1976")
    with pytest.raises(StrainError, match="is in strain, but wwssn-lp takes m"):
        simulate_instrument(back, "wwssn-lp")
    assert "units" not in remove_instrument(counts[0], dict(instrument("erimo-1976"))).stats


def test_units_that_a_filter_left_behind_do_not_block_the_way_back():
    trace = step()
    trace.stats.units = "strain"
    trace.filter("simulate_instrument", instrument="erimo-1976")
    assert remove_instrument(trace, "erimo-1976").data[-1] == pytest.approx(1e-8)


@pytest.mark.parametrize("name", ["erimo-1978", "erimo-high-gain", "kmu-dt", "kmu-sp", "ozawa-b"])
def test_remove_strain_response_takes_the_responses_the_right_way_up(name):
    recorded, response = simulate_instrument(step(delta=1), name), instrument(name).to_response()
    (strain,) = remove_strain_response(recorded, response, water_level=200)
    assert strain.data[-1] == pytest.approx(1e-8, rel=1e-4)


@pytest.mark.parametrize("npts", [1, 2, 3, 7])
def test_the_shortest_records_keep_their_level(npts):
    counts = simulate_instrument(Trace(np.full(npts, 0.785e-6)), "erimo-1976")
    np.testing.assert_allclose(counts.data, 1000)
    np.testing.assert_allclose(remove_instrument(counts, "erimo-1976").data, 0.785e-6)
    assert np.abs(remove_instrument(Trace(counts.data), "wwssn-lp").data).max() < 1e-9


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.array([1, np.nan]), {}, "NaN"),
        (np.ma.masked_equal([1.0, 2.0], 2), {}, "gaps"),
        (np.array([]), {}, "no samples"),
        (np.ones(9), {"pre_filt": (0.1, 0.2)}, "four frequencies"),
        (np.ones(9), {"pre_filt": (200, 100, 3, 2)}, "must rise"),
        (np.ones(9), {"pre_filt": (2, 3, 100, 200)}, "not periods"),
        (np.ones(9), {"water_level": -60}, "water_level"),
    ],
)
def test_bad_records_and_options_are_refused(data, options, message):
    with pytest.raises(StrainError, match=message):
        remove_instrument(Trace(data), "wwssn-lp", **options)
