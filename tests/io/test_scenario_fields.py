"""Forces, chambers, dikes, the gauges of rotation and fibres in scenario files."""

import obspy
import pytest

from obspy_strain import FormatError, Gauge, MogiSource, PointForce, Ramp, StrainWarning
from obspy_strain.io.scenario.scenario_format import load_scenario

PLACE = "latitude_deg = 40\nlongitude_deg = 20\ndepth_km = 3\ntime = 2020-01-01\n"
MEDIUM = """
[medium]
kind = "full_space"
vp_km_s = 6.0
vs_km_s = 3.5
density_g_cm3 = 2.7
[sampling]
delta_s = 0.1
duration_s = 5
"""
STATION = """
[[stations]]
code = "XX.A"
latitude_deg = 40.1
longitude_deg = 20
gauges = [
  { code = "LAN", kind = "tilt", azimuth_deg = 30 },
  { code = "BJZ", kind = "rotation", component = "Z" },
  { code = "BJ1", kind = "rotation", azimuth_deg = 10, dip_deg = 20 },
  { code = "BS1", kind = "linear", azimuth_deg = 10, coupling = [0.7, 1.4, -0.3] },
  { code = "BDH", kind = "pressure" },
]
"""
FIBRE = """
[[fibres]]
code = "XX.W"
latitudes_deg = 40.01
longitudes_deg = 20
depths_m = [0, 100]
spacing_m = 10
rate = true
"""
FORCE = f"[source]\n{PLACE}force_n = {{ north = 1e9, up = -2e9 }}\n"
DIKE = f"""[fault]
{PLACE}rupture_velocity_km_s = 2
rise_time_s = 1
strike_deg = 10
dip_deg = 90
length_km = 4
width_km = 2
"""


@pytest.fixture
def written(tmp_path):
    def write(*parts):
        (path := tmp_path / "scenario.toml").write_text("".join(parts))
        return path

    return write


def test_a_force_and_the_new_gauges(written):
    history = 'time_function = { kind = "ramp", duration_s = 2 }\n'
    scenario = load_scenario(written(FORCE, history, MEDIUM, STATION))
    assert scenario.source == PointForce(40, 20, 3e3, "2020-01-01", (1e9, 0, -2e9), Ramp(2))
    assert scenario.stations[0].gauges == (
        Gauge.tilt("LAN", 30),
        Gauge.rotation("BJZ", "Z"),
        Gauge.rotation("BJ1", (10, 20)),
        Gauge.linear("BS1", 10, coupling=(0.7, 1.4, -0.3)),
        Gauge.pressure("BDH"),
    )


def test_the_new_gauges_come_back_from_an_inventory(written):
    path = written(FORCE, MEDIUM, STATION)
    (station,) = load_scenario(path).stations
    found = type(station).from_inventory(obspy.read_inventory(path))
    described = [
        [(g.kind, g.azimuth, g.dip, g.coupling) for g in s.gauges] for s in (found, station)
    ]
    assert described[0] == described[1]


def test_a_chamber(written):
    path = written(f"[source]\n{PLACE}volume_change_m3 = -5e5\n", MEDIUM, STATION)
    assert load_scenario(path).source == MogiSource(40, 20, 3e3, "2020-01-01", -5e5)


@pytest.mark.parametrize(
    "rest",
    [
        "rows = 1\ncolumns = 2\nopening_m = [[0.5, 1.5]]\n",
        "opening_m = 0.5\nsubfaults = [{ north_km = 0, east_km = 0, depth_km = 3 },\n"
        "  { north_km = 4, east_km = 0, depth_km = 3, opening_m = 1.5, rise_time_s = 9 }]\n",
    ],
)
def test_a_dike_needs_no_rake_or_moment(written, rest):
    fault = load_scenario(written(DIKE, rest, MEDIUM, STATION)).source
    assert fault.values("opening", "moment").tolist() == [[0.5, 1.5], [0, 0]]


def test_slip_still_needs_its_rake(written):
    rest = "rows = 1\ncolumns = 1\nopening_m = 1\nmoment_nm = 1e16\n"
    with pytest.raises(FormatError, match="rake_deg"):
        load_scenario(written(DIKE, rest, MEDIUM, STATION))


def test_a_published_slip_model(written, shared):
    (model,) = (shared / "data").rglob("samos_2020.fsp")
    table = f"[fault]\nfile = '{model}'\ntime = 2020-10-30T11:51:27\n"
    with pytest.warns(StrainWarning, match="no rupture times"):
        fault = load_scenario(written(table, MEDIUM, STATION)).source
    assert fault.magnitude == pytest.approx(7.13, abs=0.01)  # as its header says


def test_a_fibre_is_drawn_as_a_section(written, command, tmp_path):
    path, output, picture = written(FORCE, MEDIUM, FIBRE), tmp_path / "w.mseed", tmp_path / "w.png"
    assert [trace.stats.units for trace in obspy.read(path)] == ["strain/s"] * 10
    assert command("synth", path, "-o", output, "--plot", picture)[::2] == (0, "")
    assert (obspy.read(output)[9].id, picture.exists()) == ("XX.00009.W.HSF", True)
