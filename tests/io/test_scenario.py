import io

import numpy as np
import obspy
import pytest

from obspy_strain import (
    FullSpace,
    Gauge,
    MomentTensor,
    ParabolicRamp,
    PointSource,
    Station,
    StrainError,
    instrument,
    synthesize,
)
from obspy_strain.io.scenario.scenario_format import load_scenario

SOURCE = """
[source]
latitude_deg = 42.37
longitude_deg = 142.98
depth_km = 61
time = 1976-10-31T21:30:00+09:00
strike_deg = 300
dip_deg = 60
rake_deg = 80
moment_nm = 2.1e17
time_function = { kind = "parabolic_ramp", duration_s = 4.1 }
"""
MEDIUM = """
[medium]
kind = "full_space"
vp_km_s = 7.0
vs_km_s = 4.0
density_g_cm3 = 3.0
free_surface_factor = 2
"""
SAMPLING = """
[sampling]
delta_s = 0.25
duration_s = 40
start_s = -2
"""
STATIONS = """
[[stations]]
code = "XX.EGO"  # えりも
latitude_deg = 42.017
longitude_deg = 143.156
depth_m = 30
gauges = [
  { code = "BS1", kind = "linear", azimuth_deg = 135, length_m = 30, instrument = "erimo-1976" },
  { code = "BV1", kind = "volume", instrument = "kmu-sp" },
  { code = "BSX", kind = "tensor", component = "NE" },
  { code = "BSA", kind = "areal" },
]
[[stations]]
code = "XX.B"
latitude_deg = 42.1
longitude_deg = 143.0
[[stations.gauges]]
code = "LHZ"
kind = "displacement"
component = "Z"
instrument = { name = "wwssn-lp", seismometer_period_s = 30, magnification = 3000 }
"""
SCENARIO = SOURCE + MEDIUM + SAMPLING + STATIONS
PAPER = instrument("wwssn-lp", seismometer_period=30, magnification=3000)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "scenario.toml").write_bytes(text.encode(encoding))
        return str(path)

    return save


def expected():
    tensor = MomentTensor.from_strike_dip_rake(300, 60, 80, 2.1e17)
    source = PointSource(42.37, 142.98, 61e3, "1976-10-31T12:30:00", tensor, ParabolicRamp(4.1))
    gauges = [
        Gauge.linear("BS1", 135, length=30, instrument="erimo-1976"),
        Gauge.volume("BV1", "kmu-sp"),
        Gauge.tensor("BSX", "NE"),
        Gauge.areal("BSA"),
    ]
    stations = [
        Station("XX.EGO", gauges, 42.017, 143.156, 30),
        Station("XX.B", Gauge.displacement("LHZ", "Z", PAPER), 42.1, 143.0),
    ]
    return synthesize(source, stations, FullSpace(7000, 4000, 3000, 2), 0.25, 40, -2)


def summary(stream):
    return [(t.id, t.stats.starttime, t.stats.units, t.data.tolist()) for t in stream]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_obspy_reads_a_scenario_as_the_same_synthetics(saved, encoding):
    found = obspy.read(saved(SCENARIO.replace("\n", "\r\n"), encoding))
    assert summary(found) == summary(expected())


def test_open_files_headonly_and_time_limits(saved):
    assert summary(obspy.read(io.BytesIO(SCENARIO.encode()))) == summary(expected())
    head = obspy.read(saved(SCENARIO), headonly=True)[0]
    assert (head.stats.npts, head.data.size) == (160, 0)
    cut = obspy.read(saved(SCENARIO), starttime=head.stats.starttime + 10)
    assert len(cut[0]) == 120


def test_source_from_a_tensor_or_an_event_file(saved, tmp_path):
    source = load_scenario(saved(SCENARIO)).source
    obspy.Catalog([source.to_event()]).write(tmp_path / "event.xml", format="QUAKEML")
    rest = MEDIUM + SAMPLING + STATIONS
    assert load_scenario(saved('[source]\nevent = "event.xml"' + rest)).source == source
    head = SOURCE[: SOURCE.index("strike")]
    tensor = "moment_tensor_nm = { rr = 1, tt = 2, pp = 3, rt = 4, rp = 5, tp = 6 }"
    found = load_scenario(saved(head + tensor + rest)).source
    assert found.moment_tensor == MomentTensor(1, 2, 3, 4, 5, 6)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("depth_km", "depth", r"\[source\]: unknown key 'depth'; did you mean 'depth_km'"),
        ("rake_deg = 80", "", "'rake_deg' is missing"),
        ("[medium]", "[meduim]", "'meduim'; did you mean 'medium'"),
        ('kind = "full_space"', 'knid = "full_space"', "'knid'"),
        ('"parabolic_ramp"', '"parabolic"', "did you mean 'parabolic_ramp'"),
        ("azimuth_deg = 135", "azimuht_deg = 135", r"\[\[gauges\]\] 1.*mean 'azimuth_deg'"),
        ("erimo-1976", "erimo-1967", "did you mean 'erimo-197"),
        ("period_s", "period", "needs its unit"),
        ("dip_deg = 60", 'dip_deg = "60"', "must be a number"),
        ("dip_deg = 60", "dip_deg = 60,5", "not valid TOML"),
        ("vp_km_s = 7.0\nvs_km_s = 4.0", "vp_km_s = 7000\nvs_km_s = 4000", "m/s"),
        ("depth_km = 61", "depth_km = 61000", "depth"),
        ("[source]", "format_version = 2\n[source]", "upgrade"),
    ],
)
def test_mistakes_are_named(saved, old, new, words):
    with pytest.raises(StrainError, match=words):
        obspy.read(saved(SCENARIO.replace(old, new)))


def test_station_file_gives_responses_that_survive_stationxml(saved):
    file = io.BytesIO()
    obspy.read_inventory(saved(STATIONS)).write(file, format="STATIONXML", validate=True)
    file.seek(0)
    inventory, frequencies = obspy.read_inventory(file), np.array([0.001, 0.03, 0.7])
    for name, used in [("XX.EGO..BS1", instrument("erimo-1976")), ("XX.B..LHZ", PAPER)]:
        response = inventory.get_response(name, obspy.UTCDateTime(1977, 1, 1))
        found = response.get_evalresp_response_for_frequencies(frequencies, output="DEF")
        assert found == pytest.approx(used.evaluate(frequencies), rel=1e-5)
    gauges = Station.from_inventory(inventory, "XX.EGO").gauges
    assert [(g.kind, g.azimuth, g.length, g.component, g.depth) for g in gauges] == [
        ("linear", 135, 30, "", 30),
        ("volume", 0, 0, "", 30),
        ("tensor", 0, 0, "NE", 30),
        ("areal", 0, 0, "", 30),
    ]


def test_other_toml_is_not_claimed(saved):
    for read in (obspy.read, obspy.read_inventory):
        with pytest.raises(TypeError, match="Unknown format"):
            read(saved('[project]\nname = "x"\n[source]\nurl = "y"\n'))


def test_synth_command_writes_once_and_says_where(saved, command, tmp_path):
    output, plot = tmp_path / "out.mseed", tmp_path / "out.png"
    arguments = ["synth", saved(SCENARIO), "-o", output, "--plot", plot]
    assert command(*arguments)[:2] == (0, f"wrote {output}\n")
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert [t.data.tolist() for t in obspy.read(output)] == [t.data.tolist() for t in expected()]
    status, _, message = command(*arguments)
    assert (status, message.count("\n"), "--force" in message) == (1, 1, True)
    serial = output.read_bytes()
    assert command(*arguments, "--force", "--jobs", 1)[0] == 0
    assert output.read_bytes() == serial
