import io
import re
from contextlib import nullcontext
from dataclasses import replace
from functools import cache

import numpy as np
import obspy
import pytest
from obspy.core.event import Pick, WaveformStreamID
from obspy.core.inventory import Channel, Inventory, Network, Station as Site
from wwssn_records import DEGREE, PAPER, noisy_records, ring

from obspy_strain import (
    FullSpace,
    Gauge,
    Instrument,
    PointSource,
    Ramp,
    Station,
    StrainError,
    StrainWarning,
    depth_from_p_spectra,
    moment_from_p_peaks,
    p_spectrum,
    sanriku_oki_faults,
    synthesize,
    wwssn_lp,
)
from obspy_strain.inversion.teleseismic.p_peaks import moment_from_sh_peaks
from obspy_strain.inversion.teleseismic.p_records import p_records
from obspy_strain.inversion.teleseismic.planes import as_plane
from obspy_strain.inversion.teleseismic.spectral_model import SpectralModel
from obspy_strain.inversion.teleseismic.trough_labels import label_troughs
from obspy_strain.spectra.troughs import Trough

FAULTS = sanriku_oki_faults()
# A narrow search, for the tests that are not about the search.
QUICK = {"both_planes": False, "depth_range": (16e3, 24e3), "band": (0.02, 0.25)}


@cache
def fitted(number):
    """From a catalogue origin that is 3 s and some km wrong, and the wrong nodal plane."""
    fault, stations = FAULTS[number], ring(12, 30 if number < 3 else 15)
    stream = noisy_records(fault, stations, seed=number)
    origin = replace(fault, depth=33e3, time=fault.time + 3)
    return depth_from_p_spectra(
        stream,
        origin,
        stations,
        PAPER,
        mechanism=as_plane(fault).auxiliary(),
        depth_range=(8e3, 42e3),
    )


@pytest.mark.parametrize("number", FAULTS)
def test_the_events_of_table_4_come_back(number):
    # Event 6 crosses the Moho.
    with pytest.warns(StrainWarning, match="hypocentre's layer") if number == 6 else nullcontext():
        fault, found = FAULTS[number], fitted(number)
    assert found.depth == pytest.approx(fault.depth, abs=2e3)
    assert found.centroid_depth == pytest.approx(fault.centroid_depth, abs=500)
    assert found.length == pytest.approx(fault.length, rel=0.2)
    assert found.rupture_velocity == pytest.approx(fault.rupture_velocity, rel=0.2)
    assert found.rupture_direction == pytest.approx(fault.rupture_direction, abs=30)
    assert found.fault.dip == pytest.approx(fault.dip)
    assert set(found.resolved) >= {"centroid_depth", "plane", "length"}
    assert (found.moment, found.spectral_moment) == pytest.approx((fault.moment,) * 2, rel=0.06)
    best = found.planes[0]
    assert best.depths[best.misfits.argmin()] == pytest.approx(found.depth)
    assert found.depth_interval[0] < found.depth < found.depth_interval[1]


def test_the_fast_spectra_are_those_of_the_traces():
    fault, stations = replace(FAULTS[1], time_function=Ramp(1.5)), ring(3)
    stream = noisy_records(fault, stations, noise=0)
    records = p_records(stream, fault, stations, PAPER, half_width=45)
    hertz = np.arange(2, 26) / 90
    model = SpectralModel(
        records, PAPER, as_plane(fault), hertz, half_width=45, aspect=0.5, time_function=Ramp(1.5)
    )
    trial = [2.6, np.log(19e3), np.log(2900), np.radians(-126), np.radians(20), 0]
    fast = model.amplitudes(np.array([trial]))[0] * model.scales[:, None] * fault.moment
    for record, amplitudes in zip(records, fast, strict=True):
        spectrum = p_spectrum(record.trace, record.onset)
        expected = np.interp(hertz, spectrum.frequencies, spectrum.amplitudes)
        np.testing.assert_allclose(amplitudes, expected, atol=0.005 * expected.max())


def test_troughs_are_labelled_as_in_the_paper():
    # Event 2: sP cuts 0.08 Hz to the west and north-west, and the rupture 0.15 Hz to the east.
    stations = [
        replace(station, azimuth=azimuth, distance=degrees * DEGREE)
        for station, degrees, azimuth in zip(
            ring(4, 30), (65, 61, 54, 67), (49, 176, 279, 332), strict=True
        )
    ]
    stream = noisy_records(FAULTS[2], stations, noise=1e-3)
    found = depth_from_p_spectra(
        stream, FAULTS[2], stations, PAPER, **QUICK | {"depth_range": (26e3, 36e3)}
    )
    lon, cta, ndi, nur = (station.troughs for station in found.stations)
    for troughs in (ndi, nur):
        assert (troughs[0].frequency, troughs[0].label) == (
            pytest.approx(0.08, abs=0.008),
            "depth phase",
        )
    for troughs in (lon, cta):
        assert any(0.12 < t.frequency < 0.18 and t.label == "finiteness" for t in troughs)


def test_a_trough_that_the_model_lacks_is_unexplained():
    hertz = np.arange(1, 200) / 720
    echo, size = np.abs(1 - 0.8 * np.exp(-2j * np.pi * hertz * 12)), np.abs(np.sinc(hertz * 8))
    troughs = [Trough(at, 0.001, 10, 1, 20) for at in (1 / 12, 0.104, 1 / 8)]
    found = label_troughs(troughs, hertz, echo * size, echo, 45)
    assert [each.label for each in found] == ["depth phase", "unexplained", "finiteness"]


def test_a_point_source_has_a_depth_and_no_rupture():
    fault, stations = FAULTS[5], ring(8)
    point = PointSource(fault.latitude, fault.longitude, 20e3, fault.time, fault.moment_tensor)
    stream = noisy_records(point, stations, noise=0.05)
    found = depth_from_p_spectra(stream, point, stations, PAPER, **QUICK | {"both_planes": True})
    assert found.depth == pytest.approx(20e3, abs=1e3)
    assert set(found.resolved) <= {"depth", "centroid_depth", "moment"}
    assert repr(found).count("not resolved") >= 5


def test_a_source_below_the_search_is_not_resolved():
    stream = noisy_records(FAULTS[5], stations := ring(4))
    with pytest.warns(StrainWarning) as caught:
        found = depth_from_p_spectra(
            stream, FAULTS[5], stations, **QUICK | {"depth_range": (14e3, 17e3)}
        )
    assert any(re.search("better at 2[0-3] km; widen", str(each.message)) for each in caught)
    assert set(found.unresolved) >= {"depth", "centroid_depth", "moment"}


def test_figures_and_quakeml():
    found = fitted(5)
    assert sum(axes.get_visible() for axes in found.plot().axes) == 12
    assert len(found.plot_misfit().axes) == 3
    assert any("near a node" in axes.get_title() for axes in found.peaks.plot().axes)
    buffer = io.BytesIO()
    obspy.Catalog([found.to_event(), found.peaks.to_event()]).write(
        buffer, "QUAKEML", validate=True
    )
    event, peaks = obspy.read_events(io.BytesIO(buffer.getvalue()))
    origin = event.preferred_origin()
    assert origin.depth + origin.depth_errors.upper_uncertainty == pytest.approx(
        found.depth_interval[1]
    )
    assert peaks.preferred_magnitude().mag == pytest.approx(found.magnitude)


def test_moment_leaves_out_nodal_and_reversed_stations():
    fault, stations = FAULTS[5], ring()
    stream = noisy_records(fault, stations, noise=0.002)
    clean = moment_from_p_peaks(stream, replace(fault, moment=1.0), stations, PAPER)
    assert clean.moment == pytest.approx(fault.moment, rel=0.02)
    nodal = [each for each in clean.stations if each.left_out]
    assert nodal and all(abs(each.radiation) < 0.3 and 60 < each.azimuth < 200 for each in nodal)
    stream.select(id=nodal[0].id)[0].data *= 10
    stream[10].data *= -1
    with pytest.warns(StrainWarning, match="wrong sign at WW.S10"):
        spoilt = moment_from_p_peaks(stream, fault, stations, PAPER)
    assert spoilt.moment == pytest.approx(fault.moment, rel=0.02)
    with pytest.raises(StrainError, match="near a P node"):
        moment_from_p_peaks(stream, fault, stations, PAPER, min_radiation=1)


def test_sh_on_two_horizontals_tests_a_fault():
    fault, gauges = FAULTS[5], [Gauge.displacement(f"LH{c}", c, "wwssn-lp") for c in "NE"]
    stations, stream = [replace(each, gauges=gauges) for each in ring(6)], obspy.Stream()
    for station in stations:
        start = PAPER.ray(station.distance, 0, "SH").time - 200
        stream += synthesize(fault, station, replace(PAPER, phases="SH"), 1, 300, start)
    found = moment_from_sh_peaks(stream, replace(fault, time=fault.time + 3), stations, PAPER)
    assert found.moment == pytest.approx(fault.moment, rel=0.03)
    assert [each.id[-3:] for each in found.stations] == ["LHT"] * 6
    assert min(each.waveforms.correlation for each in found.stations) > 0.99
    assert found.plot().axes[5].get_xlabel() == "Time after SH (s)"
    deeper = moment_from_sh_peaks(stream, replace(fault, depth=45e3), stations, PAPER)
    assert np.median([each.waveforms.correlation for each in deeper.stations]) < 0.85


def test_moment_of_an_event_needs_its_duration():
    fault, stations = FAULTS[5], ring(4)
    point = PointSource(40.1, 143, 20e3, fault.time, fault.moment_tensor, Ramp(4))
    stream = noisy_records(point, stations, noise=0.002)
    found = moment_from_p_peaks(stream, point.to_event(), stations, PAPER)
    assert found.moment == pytest.approx(fault.moment, rel=0.02)
    with pytest.raises(StrainError, match="no duration"):
        moment_from_p_peaks(stream, fault.to_event(), stations, PAPER)


def test_counts_with_an_inventory_and_a_sensor_upside_down():
    broadband = Instrument(
        [-0.037 + 0.037j, -0.037 - 0.037j],
        [0, 0, 0],
        1,
        1e9,
        input_units="m",
        reference_frequency=0.1,
    )
    stations, sites = [], []
    for code, place, dip in (("NDI", (28.7, 77.2), -90), ("NUR", (60.5, 24.7), 90)):
        stations.append(
            Station(f"WW.{code}", Gauge.displacement("LHZ", (0, dip), broadband), *place)
        )
        channel = Channel("LHZ", "", *place, 0, 0, 0, dip, response=broadband.to_response())
        sites.append(Site(code, *place, 0, [channel]))
    stream = noisy_records(FAULTS[5], stations, noise=0.001)
    found = moment_from_p_peaks(stream, FAULTS[5], Inventory([Network("WW", sites)]), PAPER)
    assert [each.moment for each in found.stations] == pytest.approx([7.5e17] * 2, rel=0.03)


def test_picks_come_before_predictions():
    fault, stations = FAULTS[5], ring(2)
    stream, event = noisy_records(fault, stations), fault.to_event()
    time = stream[0].stats.starttime + 290
    for hint, offset in (("P", 0), ("pP", -9)):
        event.picks.append(
            Pick(time=time + offset, phase_hint=hint, waveform_id=WaveformStreamID("WW", "S00"))
        )
    first, second = p_records(stream, event, stations, PAPER, half_width=45)
    assert (first.onset, first.picked, second.picked) == (time, True, False)


def test_records_that_cannot_be_used_are_named():
    fault, stations = FAULTS[5], ring(8)
    stream = noisy_records(fault, stations)
    stations[0] = replace(stations[0], distance=20 * DEGREE)
    stream[1].data[225] = np.nan
    stream[2].trim(endtime=stream[2].stats.starttime + 310)
    stream[3].data = 1e-3 * np.random.default_rng(0).standard_normal(300)
    stream[4].stats.channel = "LHN"
    with pytest.warns(StrainWarning) as caught:
        found = depth_from_p_spectra(stream, fault, stations, PAPER, **QUICK)
    said = [str(each.message) for each in caught if each.category is StrainWarning]
    causes = {4: "position", 0: "degrees", 1: "NaN", 2: "longer", 3: "noise"}
    for message, (i, cause) in zip(said, causes.items(), strict=True):
        assert f"WW.S0{i}" in message and cause in message
    assert len(found.stations) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depth_range": (5, 60)}, "looks like km"),
        ({"depth_range": (5e3, 800e3)}, "700 km"),
        ({"depth_range": 5e3}, "two numbers"),
        ({"rupture_velocity_range": (1, 4)}, "km/s"),
        ({"band": (0.5, 0.02)}, "lower first"),
        ({"band": (0.02, 20)}, "limit"),
        ({"band": (0.1, 0.12)}, "too narrow"),
        ({"mechanism": (10, 20)}, "strike, dip, rake"),
        ({"medium": FullSpace(6e3, 3e3, 2e3)}, "TeleseismicRays"),
        ({"stations": None}, "position"),
        ({"instrument": "kmu-sp"}, "takes strain"),
        ({"time_function": 2.0}, "time_function"),
    ],
)
def test_bad_arguments_are_named(options, message):
    stream = noisy_records(FAULTS[5], stations := ring(2))
    with pytest.raises(StrainError, match=message):
        depth_from_p_spectra(stream, FAULTS[5], **{"stations": stations} | options)


def test_wrong_units_do_not_pass_unremarked():
    stream = noisy_records(FAULTS[5], stations := ring(4))
    with pytest.warns(StrainWarning, match="check the units"):
        depth_from_p_spectra(
            stream, FAULTS[5], stations, instrument=wwssn_lp(magnification=1), **QUICK
        )
    bare = [replace(each, gauges=Gauge.displacement("LHZ", "Z")) for each in stations]
    for trace in stream:
        trace.data *= 1e3
    with pytest.raises(StrainError, match="name its instrument"):
        depth_from_p_spectra(stream, FAULTS[5], bare)
