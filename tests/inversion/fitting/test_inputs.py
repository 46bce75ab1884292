"""Events, onsets and records in the forms that ObsPy gives them."""

import numpy as np
import pytest
from obspy.core.event import Arrival, Origin, Pick, WaveformStreamID
from obspy.core.inventory import Response
from strain_cases import MANTLE, TIME, erimo, network, source

import obspy_strain as ost
from obspy_strain.records.onsets import picked_onsets

IDS = ["XX.A..BS1", "XX.A..BS2", "XX.B..BS1"]


def pick(station, phase, seconds, **more):
    codes = station and WaveformStreamID("XX", station)
    return Pick(time=TIME + seconds, phase_hint=phase, waveform_id=codes, **more)


def seconds(onsets, event=None, ids=IDS):
    found = picked_onsets(onsets, event, ids, "S")
    return [found[name] - TIME if name in found else None for name in ids]


def test_every_form_of_onsets():
    assert seconds({"A": TIME + 1, "XX.A..BS2": str(TIME + 2), "XX.B": pick("B", "S", 3)}) == [
        1,
        2,
        3,
    ]
    assert seconds([pick("A", "P", 1), pick("A", "Sg", 2), pick("B", None, 3)]) == [2, 2, 3]
    assert seconds(pick("A", "S", 4), ids=IDS[:2]) == [4, 4]
    assert seconds({"A": TIME, "B": TIME, "C": TIME}) == [0, 0, 0]
    with pytest.warns(ost.StrainWarning, match="choose from"):
        assert seconds({"A": TIME, "XX.BB": TIME}) == [0, 0, None]
    for wrong, cause in [(TIME, "several"), ({"A": 12.5}, "UTCDateTime"), ([TIME], "Picks")]:
        with pytest.raises(ost.InputError, match=cause):
            seconds(wrong)


def test_an_events_picks_fill_in_unless_they_are_rejected_or_of_another_phase():
    event = source().to_event()
    event.picks = [pick("A", "S", 1, evaluation_status="rejected"), pick("A", "sS", 2)]
    event.picks += [pick(None, "S", 3), pick("A", "S", 4), pick("B", None, 5)]
    assert seconds(None, event) == [4, 4, None]
    event.origins[0].arrivals = [Arrival(pick_id=event.picks[-1].resource_id, phase="Sn")]
    assert seconds({"A": TIME}, event) == [0, 0, 5]


def test_an_events_duration_is_used_for_the_mechanism():
    truth, stations = source(history=ost.ParabolicRamp(20)), network(erimo().gauges)
    records = ost.synthesize(truth, stations, MANTLE, 5, 900, -300, band_limited=True)
    fit = ost.invert_moment_tensor(records, truth.to_event(), stations, MANTLE)
    assert fit.moment_tensor.components == pytest.approx(truth.moment_tensor.components, abs=2e14)


def test_body_waves_are_timed_from_the_hypocentre_and_not_from_the_centroid():
    truth = source(history=ost.ParabolicRamp(3))
    records = ost.synthesize(truth, erimo(), MANTLE, 0.2, 200, -20, band_limited=True)
    event = truth.to_event()
    event.origins[0].origin_type = "hypocenter"
    late = Origin(latitude=42, longitude=140, depth=20e3, time=TIME + 40, origin_type="centroid")
    event.origins.append(late)
    event.preferred_origin_id = late.resource_id
    for method in (ost.strain_magnitude, ost.moment_from_s_cycles):
        assert (
            method(records, event, erimo()).magnitude == method(records, truth, erimo()).magnitude
        )


def test_lists_of_unequal_length_are_named():
    with pytest.raises(ost.InputError, match=r"amplitude \(2,\), period \(3,\)"):
        ost.moment_from_s_wave([1e-8, 2e-8], [1, 2, 3], 1e5)
    for method, values in [
        (ost.magnitude_from_peak_strain, [1e-8, 2e-8]),
        (ost.peak_strain_from_magnitude, [6, 7]),
    ]:
        with pytest.raises(ost.InputError, match="equally many"):
            method(values, [1e6, 2e6, 3e6], "kishu-n")


def through_obspy(stream, output):
    """The same samples, with no units, as ObsPy's remove_response leaves a record."""
    stream = stream.copy()
    for trace in stream:
        samples, _ = trace.data.copy(), trace.stats.pop("units")
        trace.stats.response = Response.from_paz([], [-1e3], 1.0, output_units="COUNTS")
        trace.remove_response(output=output).data = samples
    return stream


def test_the_rate_that_obspy_leaves_by_default_is_not_taken_for_strain():
    records = ost.synthesize(source(history=ost.ParabolicRamp(3)), erimo(), MANTLE, 0.2, 200, -20)
    with pytest.raises(ost.InputError, match="remove_strain_response"):
        ost.strain_magnitude(through_obspy(records, "VEL"), source(), erimo())
    assert np.isfinite(
        ost.strain_magnitude(through_obspy(records, "DISP"), source(), erimo()).magnitude
    )


def test_the_velocity_that_obspy_leaves_is_integrated_for_slip():
    fault = ost.FiniteFault.from_grid(
        40, 143, 20e3, TIME, strike=184, dip=20, rake=70, length=20e3, width=10e3, rows=1,
        columns=2, rupture_velocity=3e3, rise_time=10, moment=1e19,
    )  # fmt: skip
    stations = network([ost.Gauge.displacement(f"LH{axis}", axis) for axis in "ZNE"], 2)
    velocity = ost.synthesize(fault, stations, MANTLE, 0.5, 250, -50, band_limited=True)
    records = through_obspy(velocity.differentiate(), "VEL")
    for each in (records, records.copy().integrate()):
        assert ost.invert_slip(each, fault, stations, MANTLE).moment == pytest.approx(
            1e19, rel=0.02
        )
