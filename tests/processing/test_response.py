import re

import numpy as np
import obspy
import pytest
from obspy import Stream
from obspy.core.inventory.response import FIRResponseStage, Response
from scipy import signal
from strain_records import START, flat_response, inventory_of, record

from obspy_strain import StrainError, StrainWarning, instrument, remove_strain_response

LEVELS = np.array([3.0, 3, 3, 7, 7, 7])


def counts(data=LEVELS, **header):
    return record(data, units=None, **header)


@pytest.mark.parametrize(
    ("units", "value", "per_count"),
    [
        ("M/M", 1e10, 1e-10),
        ("m**3/m**3", 1e12, 1e-12),
        ("Strain", -2e9, -5e-10),
        ("MICROSTRAIN", 1e4, 1e-10),
        ("microstrain", 0.5, 2e-6),
        ("NanoStrain", 0.1, 1e-8),
        ("nanostrain", 1.0, 1e-9),
    ],
)
def test_units_and_static_level(units, value, per_count):
    raw = Stream([counts()])
    (strain,) = remove_strain_response(raw, inventory_of(flat_response(value, units)))
    np.testing.assert_allclose(strain.data, LEVELS * per_count, rtol=1e-12)
    assert strain.stats.units == "strain"
    assert raw == Stream([counts()])


@pytest.mark.parametrize(("units", "value"), [("M/M", 1e-10), ("microstrain", 1e-4)])
def test_upside_down_sensitivity(units, value):
    with pytest.warns(StrainWarning, match="upside down"):
        (strain,) = remove_strain_response(counts(), flat_response(value, units))
    np.testing.assert_allclose(strain.data, LEVELS * 1e-10)


@pytest.mark.parametrize(("units", "value"), [("M/M/S", 1e9), ("nanostrain/s", 1.0)])
def test_rates_are_integrated(units, value):
    t = np.arange(400) * 0.5
    rate = counts(100 * np.cos(0.5 * t) + 2, delta=0.5)
    (strain,) = remove_strain_response(rate, flat_response(value, units))
    np.testing.assert_allclose(strain.data * 1e9, 200 * np.sin(0.5 * t) + 2 * t, atol=0.03)


def test_a_gap_in_a_rate_loses_the_level():
    rate = counts([1.0, 1, 1, np.nan, 1, 1, 1])
    with pytest.warns(StrainWarning, match="level is lost"):
        (strain,) = remove_strain_response(rate, flat_response(1e9, "M/M/S"))
    assert strain.stats.unknown == [(START + 2, START + 4)]


@pytest.mark.parametrize(
    ("name", "id_", "per_count", "warning"),
    [
        ("PB_strain_subset.xml", "PB.B024.T0.LS1", 1e-10, "upside down"),
        ("RESP.strain_meter", "PB.CHL1.LM.LS1", 1.801e-10, "upside down.*low-pass .* left in"),
        ("RESP.AZ.DHL..BS1", "AZ.DHL..BS1", 1 / 1.7e6, None),
        ("RESP.BK.BRIB..BV1", "BK.BRIB..BV1", 1 / 1.71585e12, None),
    ],
)
def test_real_metadata(shared, recwarn, name, id_, per_count, warning):
    inventory = obspy.read_inventory(shared / "data/strain_metadata" / name)
    channel = inventory.select(*id_.split("."))[0][0][0]
    raw = counts(LEVELS.astype("i4"), delta=1 / channel.sample_rate, start=channel.start_date)
    raw.id = id_
    (strain,) = remove_strain_response(raw, inventory)
    np.testing.assert_allclose(strain.data, LEVELS * per_count, rtol=1e-9)
    ours = [str(w.message) for w in recwarn if w.category is StrainWarning]
    assert len(ours) == bool(warning)
    assert not warning or re.search(warning, ours[0])


@pytest.mark.parametrize("name", ["erimo-1976", "erimo-1978", "kmu-dt", "ozawa-l3", "ozawa-b"])
def test_own_instruments_through_stationxml(name, tmp_path):
    meter, t = instrument(name), np.arange(6000) * 0.02
    truth = 1e-7 * (1 + np.tanh((t - 50) / 1.5))
    numerator, denominator = signal.zpk2tf(meter.zeros, meter.poles, meter.gain * meter.sensitivity)
    raw = signal.lsim((numerator, denominator), truth, t)[1] if meter.poles else truth * numerator
    inventory_of(meter.to_response()).write(tmp_path / "a.xml", "STATIONXML")
    trace = record(raw, delta=0.02, units=meter.output_units)
    (strain,) = remove_strain_response(trace, obspy.read_inventory(tmp_path / "a.xml"))
    np.testing.assert_allclose(strain.data, truth, atol=2e-10)


def test_a_step_comes_back_from_behind_a_high_pass():
    meter, t = instrument("kmu-sp"), np.arange(3000.0)
    truth = 1e-8 * (1 + np.tanh((t - 500) / 10))
    raw = signal.lsim((meter.zeros, meter.poles, meter.gain * meter.sensitivity), truth, t)[1]
    with pytest.warns(StrainWarning, match="static"):
        (strain,) = remove_strain_response(
            record(raw, units=meter.output_units), meter.to_response()
        )
    np.testing.assert_allclose(strain.data, truth, atol=2e-11)


def test_poles_in_hertz_equal_poles_in_radians():
    radians = instrument("erimo-1976").to_response()
    hertz = instrument("erimo-1976").to_response()
    stage = hertz.response_stages[0]
    stage.pz_transfer_function_type = "LAPLACE (HERTZ)"
    stage.poles = [pole / (2 * np.pi) for pole in stage.poles]
    stage.normalization_factor /= (2 * np.pi) ** len(stage.poles)
    raw = counts(100 * np.exp(-(np.linspace(-30, 30, 601) ** 2)), delta=0.1)
    one, other = (remove_strain_response(raw, response)[0].data for response in (radians, hertz))
    np.testing.assert_allclose(one, other, atol=1e-15)


def with_fir(taps, **changes):
    response = flat_response(1e9)
    decimation = {"input_sample_rate": 1.0, "factor": 1, "offset": 0, "delay": 1, "correction": 1}
    options = {f"decimation_{key}": value for key, value in {**decimation, **changes}.items()}
    stage = FIRResponseStage(2, 1.0, 0.0, "COUNTS", "COUNTS", coefficients=taps, **options)
    response.response_stages.append(stage)
    return response


def test_a_sensitivity_stated_on_the_slope_of_a_fir_filter():
    response = with_fir([0.25, 0.5, 0.25])
    response.instrument_sensitivity.frequency = 0.2
    response.instrument_sensitivity.value = 1e9 * np.cos(0.2 * np.pi) ** 2
    np.testing.assert_allclose(remove_strain_response(counts(), response)[0].data, LEVELS * 1e-9)


def test_a_negative_stage_gain_gives_the_sign():
    response = flat_response(1e9)
    response.response_stages[0].stage_gain = -1e9
    np.testing.assert_allclose(remove_strain_response(counts(), response)[0].data, LEVELS * -1e-9)


def test_doubtful_metadata_get_a_warning():
    contradictory = flat_response(1e9)
    contradictory.response_stages[0].stage_gain = 2e9
    for response, words in (
        (contradictory, "multiply to 2e"),
        (flat_response(100.0), "fits no strainmeter"),
        (with_fir([0.5, 0.5], delay=9), "delay the record by 8 s"),
    ):
        with pytest.warns(StrainWarning, match=words):
            remove_strain_response(counts(), response)


def test_gaps_markers_and_clipping():
    raw = counts(np.ma.masked_equal([50_000_000, 0, 999999, 50_000_002], 0))
    with pytest.warns(StrainWarning, match="1 samples of 999999"):
        (strain,) = remove_strain_response(raw, flat_response(1e10))
    assert list(strain.data.mask) == [False, True, True, False]
    with pytest.warns(StrainWarning, match="1 samples look clipped"):
        remove_strain_response(counts([0, 999999, 2**23 - 1, 5]), flat_response(1e10))


def test_removing_twice_is_refused():
    response = flat_response(1e10)
    (once,) = remove_strain_response(counts(), response)
    by_obspy = counts().remove_sensitivity(inventory_of(response))
    for again in (once, by_obspy, record(once.data), record(once.data, units=None)):
        with pytest.raises(StrainError, match="already"):
            remove_strain_response(again, response)


def test_a_record_simulated_by_the_plugin_is_raw_again():
    raw = record(np.full(500, 1e-7), delta=0.1).filter(
        "simulate_instrument", instrument="erimo-1976"
    )
    (strain,) = remove_strain_response(raw, instrument("erimo-1976").to_response())
    np.testing.assert_allclose(strain.data, 1e-7, rtol=5e-3)


@pytest.mark.parametrize(
    ("inventory", "words"),
    [
        (inventory_of(flat_response(1e9, "M/S")), r"XX\.A\.\.LS1 is not a strainmeter.*M/S"),
        (inventory_of(flat_response(1e9), {"LS2": 0}), r"no channel XX\.A\.\.LS1"),
        (inventory_of(Response()), "no response"),
        (flat_response(0.0), "no usable sensitivity"),
        (with_fir([1.0, -1.0]), "digital high-pass"),
        ("B084.xml", "read_inventory"),
    ],
)
def test_refusals(inventory, words):
    with pytest.raises(StrainError, match=words):
        remove_strain_response(counts(), inventory)


def test_epochs():
    inventory = inventory_of(flat_response(1e10), {"LS1": 0})
    channels = inventory[0][0].channels
    channels += inventory_of(flat_response(2e10), {"LS1": 0})[0][0].channels
    channels[0].end_date = channels[1].start_date = START + 3
    with pytest.warns(StrainWarning, match="response changes at 2020-01-01T00:00:03"):
        (whole,) = remove_strain_response(counts(), inventory)
    np.testing.assert_allclose(whole.data, LEVELS / np.repeat([1e10, 2e10], 3))
    (late,) = remove_strain_response(counts(start=START + 3), inventory)
    np.testing.assert_allclose(late.data, LEVELS / 2e10)


def test_a_calibration_factor_does_not_outlive_the_counts():
    raw = counts()
    raw.stats.calib = 1e-10
    assert remove_strain_response(raw, flat_response(1e10, "M/M"))[0].stats.calib == 1
    assert raw.strain.remove_instrument("erimo-1976").stats.calib == 1
