"""Places, directions, epochs and onsets."""

import numpy as np
import obspy
import pytest
from metadata_cases import (
    PULSE,
    RATES,
    T0,
    channel,
    flat,
    inventory,
    resp,
    resp_text,
    through,
    trace,
)
from obspy import Stream
from obspy.core.event import Event, Origin, Pick, WaveformStreamID
from obspy.geodetics import gps2dist_azimuth

import obspy_strain as ost
from obspy_strain import StrainError, StrainWarning
from obspy_strain.core.events import hypocentre_of
from obspy_strain.records.gauge_records import gauge_records
from obspy_strain.records.metadata import read_inventory

ORIGIN = Origin(time=T0 + 100, latitude=34, longitude=134, depth=10e3)
SOURCE = ost.PointSource(
    34.9, 135, 5e3, T0, ost.MomentTensor.from_strike_dip_rake(90, 45, 90, 1e16)
)
MEDIUM = ost.FullSpace(6000, 3500, 2700)
RADIAL = gps2dist_azimuth(34, 134, 35, 135)[2] - 180
PLACE = {"stla": 35, "stlo": 135}


def admitted(record, stations=None):
    (found,) = gauge_records(record, stations, ORIGIN)
    return found


def test_each_channel_has_its_own_place():
    places = {"00": (35, 135), "10": (35.01, 135)}
    both = inventory(
        *(channel("BV1", place=place, location=code) for code, place in places.items())
    )
    alone = ost.Station("XX.A.10", [ost.Gauge.volume("BV1")], 35.01, 135)
    offsets = ost.static_offsets(SOURCE, both, MEDIUM)
    assert offsets["XX.A.10.BV1"] == ost.static_offsets(SOURCE, alone, MEDIUM)["XX.A.10.BV1"]
    assert admitted(trace(PULSE, "BV1", location="10"), both).station.latitude == 35.01


def test_the_placeholders_of_a_resp_file_are_no_place():
    metadata = resp("BHZ", "M/S")
    counts = trace(np.rint(1e9 * RATES[1]), sac=PLACE)
    found = admitted(counts, metadata)
    assert (found.station.latitude, found.station.depth, found.gauge.dip) == (35, 0, -90)
    assert found.traces[0].max() == pytest.approx(1e-6, rel=0.01)
    spectrum = ost.p_spectrum(counts, T0 + 150, instrument=metadata, event=ORIGIN)
    assert spectrum.azimuth == pytest.approx(gps2dist_azimuth(34, 134, 35, 135)[1])
    for call in (
        lambda: admitted(trace(counts.data), metadata),
        lambda: ost.static_offsets(SOURCE, resp("BV1", "M**3/M**3"), MEDIUM),
    ):
        with pytest.raises(StrainError, match=r"position of XX\.A\.\.B.. is not known"):
            call()


def test_a_channel_at_zero_takes_its_stations_place():
    assert admitted(trace(PULSE), inventory(channel("BHZ", place=(0, 0)))).station.latitude == 35
    with pytest.warns(StrainWarning, match="0 N 0 E"):
        admitted(trace(PULSE), inventory(channel("BHZ", place=(0, 0)), place=(0, 0)))


@pytest.mark.parametrize(
    ("code", "header", "direction"),
    [
        ("BHZ", {}, (0, -90)),
        ("BHZ", {"cmpinc": -90, "cmpaz": 0}, (0, -90)),
        ("BHZ", {"cmpinc": 180, "cmpaz": 0}, (0, 90)),
        ("BH1", {"cmpinc": 90, "cmpaz": 37}, (37, 0)),
        ("BHE", {"cmpinc": 0, "cmpaz": 0}, (90, 0)),
        ("BHN", {"cmpinc": 90, "cmpaz": 37, "kcmpnm": "BH1"}, (0, 0)),
        ("BHR", {}, (RADIAL, 0)),
        ("BHR", {"cmpinc": 90, "cmpaz": 0}, (RADIAL, 0)),
        ("BHT", {}, (RADIAL + 90, 0)),
        ("BHT", {"cmpinc": 90, "cmpaz": RADIAL + 270}, (RADIAL + 270, 0)),
    ],
)
def test_directions_from_sac_headers_and_codes(code, header, direction):
    gauge = admitted(trace(PULSE, code, sac=PLACE | header)).gauge
    assert (gauge.azimuth, gauge.dip) == pytest.approx(direction, abs=1e-3)


def test_a_direction_that_nothing_gives_is_refused_and_one_that_obspy_rotated_to_is_used():
    with pytest.raises(StrainError, match=r"direction of XX\.A\.\.BH1"):
        admitted(trace(PULSE, "BH1", sac=PLACE))
    pair = Stream([through("SAC", trace(PULSE, f"BH{axis}", sac=PLACE | {"cmpaz": a, "cmpinc": 90}))
                   for axis, a in (("N", 0), ("E", 90))])  # fmt: skip
    found = gauge_records(pair.rotate("NE->RT", back_azimuth=200), None, ORIGIN)
    assert [record.gauge.azimuth for record in found] == [20, 110]


def test_counts_are_rotated_only_if_the_gains_agree():
    counts = trace(np.rint(1e9 * RATES[1]), "BHR")
    axes = [channel(f"BH{n}", flat(1e9, "M/S", 1.0), azimuth=90 * n) for n in (1, 2)]
    assert admitted(counts, inventory(*axes)).traces[0].max() == pytest.approx(1e-6, rel=0.01)
    axes[1].response = flat(2e9, "M/S", 1.0)
    with pytest.raises(StrainError, match="responses differ"):
        admitted(counts, inventory(*axes))


def turned(change, seam=0):
    return inventory(
        channel("BS1", flat(1e10, "M/M"), 10, start_date=T0 - 1e6, end_date=change - seam),
        channel("BS1", flat(1e10, "M/M"), 40, start_date=change),
    )


@pytest.mark.parametrize("seam", [0, 1])
@pytest.mark.parametrize(("change", "azimuth", "count"), [(50, 40, 2500), (200, 10, 2000)])
def test_a_record_is_cut_where_its_gauge_was_turned(change, azimuth, count, seam):
    with pytest.warns(StrainWarning, match="cut to"):
        found = admitted(trace(PULSE, "BS1"), turned(T0 + change, seam))
    assert (found.gauge.azimuth, len(found.traces[0])) == (azimuth, count)
    assert admitted(trace(PULSE, "BS1"), turned(T0, seam)).gauge.azimuth == 40


def test_samples_after_an_epoch_ends_are_left_out_and_overlaps_refused():
    closed = inventory(channel("BS1", flat(1e10, "M/M"), end_date=T0 + 200))
    counts = trace(np.rint(1e10 * PULSE), "BS1")
    with pytest.warns(StrainWarning, match="no epoch from 2020-01-01T00:03:20.1"):
        assert ost.remove_strain_response(counts, closed)[0].data.count() == 2001
    closed[0][0].channels.append(channel("BS1", flat(2e10, "M/M")))
    with pytest.raises(StrainError, match="overlap and differ"):
        ost.remove_strain_response(counts, closed)


def test_a_folder_of_metadata(tmp_path):
    inventory(channel("BHZ", flat(1e9, "M/S", 1.0), dip=-90)).write(
        tmp_path / "a.xml", "STATIONXML"
    )
    (tmp_path / "RESP.XX.B..BHZ").write_text(resp_text("BHZ", "M/S", station="B"))
    (tmp_path / "README").write_text("not metadata")
    with pytest.warns(StrainWarning, match="README"):
        assert read_inventory(tmp_path).get_contents()["channels"] == ["XX.A..BHZ", "XX.B..BHZ"]


def test_onsets_in_their_order():
    def pick(seconds, phase="P", **more):
        return Pick(
            time=T0 + seconds, phase_hint=phase, waveform_id=WaveformStreamID("XX", "A"), **more
        )

    def onset(record, given):
        return ost.p_spectrum(record, given).onset - T0

    event, plain = Event(origins=[ORIGIN]), trace(PULSE, sac=PLACE)
    assert onset(plain, event) == pytest.approx(124.5, abs=1)
    marked = through("SAC", trace(PULSE, sac=PLACE | {"a": 126.0, "t1": 140.0, "kt1": "S"}))
    assert onset(marked, event) == 126
    event.picks = [pick(121, evaluation_status="rejected"), pick(122, "pP"), pick(125)]
    assert onset(marked, event) == onset(marked, event.picks) == 125
    assert onset(marked, T0 + 130) == 130
    with pytest.warns(StrainWarning, match="rejected"):
        assert onset(marked, event.picks[0]) == 121


def test_a_centroid_stays_a_centroid_in_and_out(tmp_path):
    source = ost.PointSource(-31, -72, 17e3, T0, SOURCE.moment_tensor, ost.ParabolicRamp(66.8))
    event = source.to_event()
    assert [(o.origin_type, o.time - T0) for o in event.origins] == [
        ("hypocenter", 0),
        ("centroid", 33.4),
    ]
    for kind in ("QUAKEML", "CMTSOLUTION"):
        with pytest.warns() if kind == "CMTSOLUTION" else np.errstate():
            obspy.Catalog([event]).write(tmp_path / kind, kind)
        back = obspy.read_events(tmp_path / kind)[0]
        assert abs(ost.PointSource.from_event(back).time - T0) < 0.01
    assert back.preferred_origin().time == T0 + 33.4
    assert ost.PointSource.from_event(event, ost.Ramp(5)).time == T0
    del back.origins[[o.origin_type for o in back.origins].index("hypocenter")]
    assert hypocentre_of(back).time == T0
