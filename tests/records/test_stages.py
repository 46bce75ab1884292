"""Responses mean what SEED says: each stage's sign, gain and frequency, in any unit."""

import numpy as np
import obspy
import pytest
from metadata_cases import PULSE, RATES, T0, channel, flat, inventory, stage, trace
from obspy.core.inventory import Equipment
from obspy.core.inventory.response import (
    CoefficientsTypeResponseStage,
    InstrumentSensitivity,
    Response,
)
from scipy import signal

import obspy_strain as ost
from obspy_strain import StrainError, StrainWarning
from obspy_strain.instruments.stages import staged_response


def peak(counts, response, **options):
    counts.stats.units = "counts"
    (ground,) = ost.ground_motion(counts, response, **options)
    return ground.data[1500] - ground.data[1400]


@pytest.mark.parametrize(
    ("units", "scale"),
    [("NM/S**2", 1e-9), ("NM/SEC**2", 1e-9), ("NM/(S**2)", 1e-9), ("CM/(SEC**2)", 1e-2),
     ("um/s/s", 1e-6), ("g", 9.80665)],
)  # fmt: skip
def test_every_spelling_of_an_acceleration(units, scale):
    counts, response = trace(1e9 * RATES[2], "BNZ"), flat(1e9 * scale, units, 1.0)
    spectrum = ost.p_spectrum(counts, T0 + 150, instrument=response)
    area = 1e-6 * np.sqrt(2 * np.pi) * np.exp(-((2 * np.pi * 0.15) ** 2) / 2)
    assert np.interp(0.15, spectrum.frequencies, spectrum.amplitudes) == pytest.approx(area, 0.01)
    assert peak(counts, response) == pytest.approx(1e-6, rel=1e-4)


@pytest.mark.parametrize("takes", ["M/S", "M/M/S"])
@pytest.mark.parametrize("where", ["gain", "normalisation", "overall", "second", "coefficient"])
def test_a_reversed_sign_wherever_it_is_stated(where, takes):
    response = flat(1e9, takes, 1.0)
    first = response.response_stages[0]
    first.stage_gain *= -1 if where == "gain" else 1
    first.normalization_factor *= -1 if where == "normalisation" else 1
    response.instrument_sensitivity.value *= -1 if where == "overall" else 1
    if where == "second":
        response.response_stages.append(stage(2, -1.0, "COUNTS"))
    if where == "coefficient":
        response.response_stages.append(coefficients("DIGITAL", [-1.0]))
    assert peak(trace(-1e9 * RATES[1]), response) == pytest.approx(1e-6, rel=1e-4)


def coefficients(kind, taps):
    return CoefficientsTypeResponseStage(
        2, 1, 0, "COUNTS", "COUNTS", kind, numerator=taps, denominator=[]
    )


@pytest.mark.parametrize(
    ("kind", "taps"), [("DIGITAL", [0.25, 0.5, 0.25]), ("ANALOG (RADIANS/SECOND)", [])]
)
def test_stages_at_which_evalresp_stops(kind, taps):
    response = flat(1e9, "M/S", 0.01)
    response.response_stages.append(coefficients(kind, taps))
    counts = trace(np.convolve(1e9 * RATES[1], taps or [1], "same"))
    assert peak(counts, response) == pytest.approx(1e-6, rel=1e-4)


def test_units_that_change_between_stages_and_an_accelerometer_without_stages():
    stages = [stage(1, 1e3, "M/S", "V", 1.0), stage(2, 1e3, "mV")]
    assert peak(trace(1e9 * RATES[1]), Response(response_stages=stages)) == pytest.approx(
        1e-6, 1e-4
    )
    bare = Response(instrument_sensitivity=InstrumentSensitivity(1e9, 1, "M/S**2", "COUNTS"))
    assert peak(trace(1e9 * RATES[2]), bare) == pytest.approx(1e-6, rel=1e-4)


def test_gains_at_different_frequencies():
    s, n = 2j * np.pi * 0.03, np.arange(4000)

    def amplitude(response, true, **options):
        counts = trace(1e-7 * np.imag(true * np.exp(s * n)), "LS1", 1.0)
        return np.abs(
            ost.remove_strain_response(counts, response, **options)[0].data[1000:3000]
        ).max()

    stages = [stage(1, 1e5, "M/M", "V", 1.0, [0], [-0.004]), stage(2, 1e5, "V", poles=[-1.0])]
    true, band = 1e10 * s / (s + 0.004) / (s + 1), (0.002, 0.004, 0.2, 0.3)
    for overall in (None, InstrumentSensitivity(1e10, 1.0, "M/M", "COUNTS")):
        response = Response(instrument_sensitivity=overall, response_stages=stages)
        assert amplitude(response, true, pre_filt=band) == pytest.approx(1e-7, rel=0.01)
    stale = Response(
        instrument_sensitivity=InstrumentSensitivity(4e10, 0.01, "M/M", "COUNTS"),
        response_stages=[stage(1, 1e10, "M/M", poles=[-50])],
    )
    with pytest.warns(StrainWarning, match="multiply to"):
        amplitude(stale, 1e10)


def test_real_stages_agree_with_evalresp(shared):
    files = [
        shared / "data/byron_2019/stations/BK.CMB.xml",
        *shared.glob("data/tohoku_2011/*PFO.xml"),
    ]
    for found in (obspy.read_inventory(), *map(obspy.read_inventory, files)):
        for each in (c for network in found for station in network for c in station[:3]):
            hertz = np.geomspace(1e-4, 0.35, 20) * each.sample_rate
            ours = staged_response(each.response, each.code, each.sample_rate).evaluate(hertz)
            theirs = each.response.get_evalresp_response_for_frequencies(hertz, "DISP")
            np.testing.assert_allclose(ours, theirs, rtol=1e-6)


def test_a_real_filter_that_is_listed_backward_is_ignored(shared):
    each = obspy.read_inventory(shared / "data/byron_2019/stations/BK.BUCR.xml")[0][0][0]
    sensor = staged_response(each.response, each.code, each.sample_rate)
    gains = np.abs(sensor.native(np.array([0.03, 0.3, 1, 3])))
    np.testing.assert_allclose(gains, each.response.instrument_sensitivity.value, rtol=0.05)
    assert "no low-pass" in sensor.notes[0]


def test_an_sts_2_is_flat_in_velocity_and_comes_off_again():
    sts = ost.instrument("sts-2")
    hertz = np.array([1 / 120, 0.1, 1, 5])
    gains = np.abs(sts.evaluate(hertz)) / (2 * np.pi * hertz) / (2**24 / 40)
    np.testing.assert_allclose(gains, [1500 / np.sqrt(2), 1500, 1500, 1500], rtol=0.01)
    # SciPy, not our own filter, makes the counts.
    system = sts.zeros[1:], sts.poles, sts.gain * sts.sensitivity
    counts = trace(signal.lsim(system, RATES[1], np.arange(3000) * 0.1)[1])
    assert peak(counts, sts.to_response(), band=(0.02, 1)) == pytest.approx(1e-6, rel=0.01)
    assert ost.instrument("sebs").volumetric and ost.instrument("extensometer").poles


def test_the_default_water_level_does_not_silently_empty_an_accelerogram():
    t = np.arange(0, 600, 0.02) - 300
    ground = 1e-2 * np.exp(-((t / 80) ** 2)) * np.sin(2 * np.pi * t / 50)
    counts = trace(4e5 * np.gradient(np.gradient(ground, 0.02), 0.02), "HNZ", 0.02)
    paz = {"poles": [], "zeros": [0, 0], "gain": 1, "sensitivity": 4e5, "input_units": "m"}
    with pytest.warns(StrainWarning, match="beyond 3. s .* give pre_filt"):
        ost.remove_instrument(counts, paz)
    found = ost.remove_instrument(counts, paz, pre_filt=(0.002, 0.004, 10, 20))
    np.testing.assert_allclose(found.data, ground, atol=2e-4)


def test_gladwin_counts_are_linearised_by_every_way_in():
    rest = 41_148_814  # where the nominal slope is off by half
    ratio = rest / (1e8 - rest) + PULSE * 0.087 / 1e-4
    counts = trace(np.rint(1e8 * ratio / (1 + ratio)).astype("i4"), "BS1")
    meter = inventory(channel("BS1", flat(2e10, "M/M"), sensor=Equipment(type="Gladwin tensor")))
    for convert in (ost.remove_strain_response, ost.ground_motion):
        with pytest.warns(StrainWarning, match="linearised"):
            assert np.ptp(convert(counts, meter)[0].data) == pytest.approx(1e-6, rel=1e-3)
    spectrum = ost.p_spectrum(counts, T0 + 150, instrument=meter)
    true = ost.p_spectrum(trace(PULSE), T0 + 150)
    assert spectrum.amplitudes[40] == pytest.approx(true.amplitudes[40], rel=2e-3)
    nominal = ost.remove_strain_response(counts, meter, linearize=False)
    assert np.ptp(nominal[0].data) == pytest.approx(1.51e-6, rel=0.01)
    with pytest.warns(StrainWarning, match="cannot be linearised"):
        ost.remove_strain_response(counts.taper(0.05), meter)
    with pytest.raises(StrainError, match="level of its raw counts to taper"):
        ost.linearize_gladwin(counts, meter)


def test_what_cannot_be_removed_names_its_channel():
    for response, words in [(flat(1.0, "C"), "neither ground motion"), (Response(), "no response")]:
        with pytest.raises(StrainError, match=rf"XX\.A\.\.BHZ.*{words}"):
            ost.p_spectrum(
                trace(1e9 * PULSE), T0 + 150, instrument=inventory(channel("BHZ", response))
            )
