import numpy as np
import obspy
import pytest
from obspy import Inventory, Stream, Trace, UTCDateTime
from obspy.core.event import Event, Origin, Pick, WaveformStreamID
from obspy.core.inventory import Channel, Network, Station
from pulses import AREA, ONSET, echo_record
from scipy import signal

from obspy_strain import (
    StrainError,
    StrainWarning,
    extensometer,
    instrument,
    p_spectra,
    p_spectrum,
    simulate_instrument,
)
from obspy_strain.records.predicted_onsets import predicted_onset

# A surface focus at 60 degrees: 608.3 s in the iasp91 tables.
EVENT = Event(origins=[Origin(latitude=0, longitude=0, depth=0, time=ONSET - 608.3)])


def inventory_at(**places):
    channel = Channel("LHZ", "", 0, 0, 0, 0, response=instrument("wwssn-lp").to_response())
    stations = [Station(code, *place, 0, [channel]) for code, place in places.items()]
    return Inventory([Network("", stations)])


@pytest.mark.parametrize("delta", [0.05, 0.7])
def test_a_pulse_gives_its_fourier_integral_in_metre_seconds(delta):
    spectrum = p_spectrum(echo_record(echo=0, delta=delta), ONSET, instrument="wwssn-lp")
    band = (spectrum.frequencies > 0.04) & (spectrum.frequencies < 0.3)
    expected = AREA * np.exp(-2 * (np.pi * spectrum.frequencies[band]) ** 2)
    error = np.abs(spectrum.values[band] / expected - 1)
    # The window cuts into the seismograph's tail, which costs the longest periods a little.
    assert error.max() < 0.065 and error[spectrum.frequencies[band] > 0.09].max() < 0.02
    assert spectrum.units == "m s"


def test_the_window_is_hann_and_centred_between_samples():
    late = p_spectrum(echo_record(echo=0, delta=0.25, width=0.5, paper=False), ONSET - 15)
    assert late.amplitudes[0] == pytest.approx(0.75 * AREA, rel=1e-3)
    assert np.angle(late.values[9]) == pytest.approx(-30 * np.pi * late.frequencies[9], abs=2e-3)


def test_onset_hann_filter():
    trace = Trace(np.full(400, 3), {"delta": 0.5}).filter("onset_hann", onset=120.0)
    np.testing.assert_allclose(trace.data[150:331], 3 * signal.windows.hann(181), atol=1e-12)
    assert not trace.data[:150].any() and not trace.data[331:].any()
    with pytest.raises(StrainError, match=r"only 9\.5 s after"):
        trace.filter("onset_hann", onset=190.0)
    with pytest.raises(StrainError, match="seconds after the first sample"):
        trace.filter("onset_hann", onset="noon")


def test_a_static_level_does_not_leak_unless_asked():
    trace = echo_record(paper=False)
    raised = Trace(trace.data + 1.0, trace.stats)
    np.testing.assert_allclose(
        p_spectrum(raised, ONSET).values, p_spectrum(trace, ONSET).values, atol=1e-12
    )
    assert p_spectrum(raised, ONSET, remove_level=False).amplitudes[0] == pytest.approx(45, 0.02)


def test_white_noise_has_its_closed_form_level_and_needs_a_long_enough_record():
    trace = Trace(np.random.default_rng(1).normal(0, 2, 6000), {"delta": 0.1})
    expected = 2 * np.sqrt(0.75 * 45 * 0.1)
    assert np.sqrt(np.mean(p_spectrum(trace, ONSET).noise ** 2)) == pytest.approx(expected, 0.05)
    short = p_spectrum(trace.slice(ONSET - 50), ONSET)
    assert short.noise is None
    assert np.sqrt(np.mean(short.noise_floor**2)) == pytest.approx(expected, 0.15)


def test_gaps_matter_only_in_the_window():
    trace = echo_record(noise=0.01)
    trace.data = np.ma.masked_array(trace.data, np.arange(len(trace)) == 240)
    assert np.isfinite(p_spectrum(trace, ONSET).noise).all()
    with pytest.raises(StrainError, match="has gaps"):
        p_spectrum(trace, ONSET - 60)


def test_synthetics_can_take_the_same_path():
    trace = echo_record()
    spectrum = p_spectrum(trace, ONSET, instrument="wwssn-lp")
    samples = np.interp(ONSET.timestamp + spectrum.window.times, trace.times(), trace.data)
    np.testing.assert_allclose(spectrum.amplitudes_of([samples])[0], spectrum.amplitudes, 1e-6)
    direct = spectrum.window.transform(samples, spectrum.frequencies[::9])
    np.testing.assert_allclose(direct, (spectrum.values * spectrum.response)[::9], 1e-6)


def test_response_inventory_and_mapping_give_the_same_spectrum():
    trace, lp = echo_record(), instrument("wwssn-lp")
    expected = p_spectrum(trace, ONSET, instrument=lp).values
    for given in (lp.to_response(), inventory_at(A=(0, 60)), {**lp, "output_units": "m"}):
        np.testing.assert_allclose(p_spectrum(trace, ONSET, instrument=given).values, expected)


def test_a_velocity_sensor_gives_displacement():
    trace, inventory = obspy.read()[0], obspy.read_inventory()
    onset = trace.stats.starttime + 8
    found = p_spectrum(trace, onset, 7, inventory)
    ground = p_spectrum(trace.remove_response(inventory, "VEL"), onset, 7)
    band = (found.frequencies > 1) & (found.frequencies < 10)
    ratio = found.values[band] * 2j * np.pi * found.frequencies[band] / ground.values[band]
    assert found.units == "m s" and np.median(np.abs(ratio - 1)) < 0.01


def test_strain_responses_are_scaled_and_inverted_ones_corrected():
    strain = echo_record(paper=False, delta=0.1)
    strain.stats.units = "strain"
    counts, response = simulate_instrument(strain, extensometer()), extensometer().to_response()
    spectrum = p_spectrum(counts, ONSET, instrument=response)
    assert spectrum.units == "strain s"
    assert spectrum.amplitudes[30] == pytest.approx(p_spectrum(strain, ONSET).amplitudes[30], 0.01)
    response.response_stages[0].stage_gain = 0.785e-9
    response.instrument_sensitivity.value = 0.785e-9
    with pytest.warns(StrainWarning, match="upside down"):
        corrected = p_spectrum(counts, ONSET, instrument=response)
    np.testing.assert_allclose(corrected.values, spectrum.values)


def test_the_response_is_that_at_the_onset():
    trace, inventory = echo_record(), inventory_at(A=(0, 60))
    expected = p_spectrum(trace, ONSET, instrument=inventory).values
    earlier = Channel("LHZ", "", 0, 0, 0, 0, response=instrument("wwssn-lp30").to_response())
    earlier.end_date = inventory[0][0][0].start_date = ONSET - 100
    inventory[0][0].channels.append(earlier)
    np.testing.assert_allclose(p_spectrum(trace, ONSET, instrument=inventory).values, expected)


def test_onsets_from_picks_and_from_taup():
    trace, own = echo_record(), WaveformStreamID("", "A")
    picks = [
        Pick(time=ONSET - 9, waveform_id=WaveformStreamID("", "B"), phase_hint="P"),
        Pick(time=ONSET - 5, waveform_id=own, phase_hint="S"),
        Pick(time=ONSET, waveform_id=own, phase_hint="P"),
    ]
    for onset in (picks, picks[2], {trace.id: ONSET}, {"A": ONSET}, str(ONSET)):
        assert p_spectrum(trace, onset).onset == ONSET
    with pytest.raises(StrainError, match="pick is for station B"):
        p_spectrum(trace, picks[0])
    spectrum = p_spectrum(trace, EVENT, inventory=inventory_at(A=(0, 60)))
    assert abs(spectrum.onset - ONSET) < 0.1
    assert (spectrum.distance_degrees, spectrum.azimuth) == pytest.approx((60, 90))


def test_the_onset_is_predicted_from_the_hypocentre_and_not_the_centroid():
    centroid = Origin(latitude=0, longitude=1, depth=0, time=ONSET, origin_type="centroid")
    start = Origin(latitude=0, longitude=0, depth=0, time=ONSET - 608.3, origin_type="hypocenter")
    event = Event(origins=[centroid, start])
    assert abs(predicted_onset(echo_record(), event, inventory_at(A=(0, 60))) - ONSET) < 0.1


def test_stations_are_plotted_in_azimuth_order_with_their_troughs():
    places = {"W": (0, -60), "N": (60, 0), "E": (0, 60)}
    stream = Stream([echo_record(noise=0.002) for _ in places])
    for trace, code in zip(stream, places, strict=True):
        trace.stats.station = code
    spectra = p_spectra(stream, ONSET, instrument=inventory_at(**places), event=EVENT)
    assert len(stream.strain.p_spectra(ONSET, 45, "wwssn-lp")) == 3
    (axes,) = spectra.plot().axes
    assert [label.get_text()[1] for label in axes.get_yticklabels()] == ["N", "E", "W"]
    assert (np.diff(axes.get_yticks()) < 0).all()
    for figure in (axes.figure, spectra[0].plot()):
        marks = next(line for line in figure.axes[0].lines if line.get_label() == "trough")
        assert marks.get_xdata() == pytest.approx([1 / 12, 2 / 12, 3 / 12], abs=0.003)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((400.3,), "starttime \\+ seconds"),
        ((UTCDateTime(2000, 1, 1),), "check the onset"),
        ((UTCDateTime(20),), "only 20 s before"),
        ((ONSET, 2), "under 8 samples"),
        ((ONSET, 1e7), "limit"),
        ((ONSET, -1), "half_width"),
        ((EVENT,), "position of .A..LHZ is not known"),
        (({},), "no onset"),
        ((ONSET, 45, "erimo-1976"), "is in m, but erimo-1976 gives counts"),
        ((ONSET, 45, inventory_at(B=(0, 0))), "no response"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(StrainError, match=message):
        p_spectrum(echo_record(), *arguments)
