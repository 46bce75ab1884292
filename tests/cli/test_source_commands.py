import csv
import io
from dataclasses import replace

import obspy
import pytest

from obspy_strain.io.scenario.scenario_format import load_scenario

GAUGES = """gauges = [
  {code = "BS1", kind = "linear", azimuth_deg = 135},
  {code = "BS2", kind = "linear", azimuth_deg = 45},
  {code = "BS3", kind = "linear", azimuth_deg = 90},
]"""
HYPOCENTRE = """[source]
latitude_deg = 42.6
longitude_deg = 142.5
depth_km = 60
time = 1979-01-19T11:56:00Z
time_function = {kind = "parabolic_ramp", duration_s = 3}
"""
MECHANISM = "strike_deg = 20\ndip_deg = 80\nrake_deg = 10\nmoment_nm = 1e17\n"
REST = f"""[medium]
kind = "full_space"
vp_km_s = 6.93
vs_km_s = 4.0
density_g_cm3 = 3.0
free_surface_factor = 2
[[stations]]
code = "XX.EGO"
latitude_deg = 42.017
longitude_deg = 143.156
{GAUGES}
[[stations]]
code = "XX.B"
latitude_deg = 43.2
longitude_deg = 142.9
{GAUGES}
"""
SAMPLING = "[sampling]\ndelta_s = 0.25\nduration_s = 500\nstart_s = -200\nband_limited = true\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "full.toml").write_text(HYPOCENTRE + MECHANISM + REST + SAMPLING)
    (tmp_path / "located.toml").write_text(HYPOCENTRE + REST)
    scenario = load_scenario("full.toml")
    scenario.synthesize().write("records.mseed")
    scenario.source.to_event().write("event.xml", format="QUAKEML")


def table(result):
    status, out, err = result
    assert status == 0, err
    return {next(iter(row.values())): row for row in csv.DictReader(io.StringIO(out))}


@pytest.mark.parametrize(
    ("method", "tolerance"), [("s-wave", 1), ("waveform", 0.01), ("steps", 0.02)]
)
def test_moment(command, method, tolerance):
    options = ("--scenario", "located.toml", "--event", "event.xml", "--quakeml", "out.xml")
    rows = table(command("moment", "records.mseed", *options, "--method", method))
    assert float(rows["all"]["moment_nm"]) == pytest.approx(1e17, rel=tolerance)
    magnitude = obspy.read_events("out.xml")[0].preferred_magnitude().mag
    assert magnitude == pytest.approx(float(rows["all"]["magnitude"]))


def test_magnitude_with_a_site_term(command, tmp_path):
    common = ("magnitude", "records.mseed", "--scenario", "located.toml")
    plain = table(command(*common, "--plot", "m.png"))
    _, _, err = result = command(*common, "--site-term", "EGO=0.092")
    change = {
        key: float(plain[key]["magnitude"]) - float(row["magnitude"])
        for key, row in table(result).items()
    }
    assert change == pytest.approx({"all": 0.05, "XX.EGO..BSM": 0.1, "XX.B..BSM": 0}, abs=1e-6)
    assert "no entry for XX.B" in err
    assert (tmp_path / "m.png").exists()


@pytest.mark.parametrize("line", ["magnitude", "moment", "moment --method steps"])
def test_raw_records_with_an_inventory_and_a_catalogue(command, tmp_path, line):
    raw = REST.replace('"linear",', '"linear", instrument = "erimo-1976",')
    (tmp_path / "raw.toml").write_text(HYPOCENTRE + MECHANISM + raw + SAMPLING)
    scenario = load_scenario("raw.toml")
    scenario.synthesize().write("raw.mseed")
    earlier = replace(scenario.source, time=scenario.source.time - 86400)
    obspy.Catalog([earlier.to_event(), scenario.source.to_event()]).write("two.xml", "QUAKEML")
    common = (*line.split(), "--scenario", "full.toml")
    expected = table(command(*common, "records.mseed"))["all"]["magnitude"]
    found = table(command(*common, "raw.mseed", "--inventory", "raw.toml", "--event", "two.xml"))
    assert float(found["all"]["magnitude"]) == pytest.approx(float(expected), abs=0.03)


def test_mechanism_and_tensor(command):
    common = ("mechanism", "records.mseed", "--scenario", "located.toml")
    rows = table(command(*common, "--strike-deg", 20, "--step-deg", 15))
    assert [rows[key]["status"] for key in ("strike_deg", "dip_deg")] == ["held", "resolved"]
    assert float(rows["rake_deg"]["value"]) == pytest.approx(10, abs=0.5)
    rows = table(command(*common, "--tensor", "deviatoric", "--band-hz", 0, 0.05))
    assert float(rows["dip_deg"]["value"]) == pytest.approx(80, abs=0.5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("moment", "give --event, or a --scenario"),
        ("moment --scenario located.toml --method waveform", "strike_deg"),
        ("moment --scenario full.toml --max-shift-s 1", "does not apply to --method s-wave"),
        ("moment --scenario full.toml --onset 1979-01-19T11:56:26", "several stations"),
        ("moment --scenario full.toml --onset EGO=soon", "soon"),
        ("magnitude --scenario full.toml --site-term 0.1", "STA=TERM"),
        ("mechanism --scenario full.toml --tensor full --dip-deg 0", "does not apply"),
        ("mechanism --scenario full.toml --band-hz 0 70", "it is in Hz"),
    ],
)
def test_mistakes_get_one_line(command, line, cause):
    name, *options = line.split()
    status, out, err = command(name, "records.mseed", *options)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert cause in err
