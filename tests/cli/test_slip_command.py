import csv
import json

import numpy as np
import obspy
import pytest
from sanriku import FAULT, MEDIUM, MOMENT, SEISMOMETER, STRAINMETER, pygrt_records, station

from obspy_strain import FiniteFault, Station, static_offsets

CRUST = "4 3.8 2.2 2.2\n4 4.8 2.8 2.5\n6 5.7 3.3 3.1\n5 6.8 3.9 3.2\n0 8.1 4.7 3.3\n"
SUBFAULTS = ",\n".join(
    f"{{ north_km = {x.north / 1e3}, east_km = {x.east / 1e3}, depth_km = {x.depth / 1e3}, "
    f"dip_deg = {x.dip}, width_km = {x.width / 1e3} }}"
    for x in FAULT.subfaults
)
SLIP = """
[slip]
window_s = [0, 180]
rupture_velocities_km_s = { from = 2.6, to = 3.4, step = 0.2 }
rise_times_s = [8, 10, 12]
subdivisions = 3
rigidity_gpa = 50
weights = { "XX.TYM..LS?" = 0.5 }
"""
JOB = f"""
aftershocks = "shocks.xml"
records = [
  {{ files = "LX?.sac", units = "m", sensitivity = 1e6 }},
  {{ files = "LS1.sac", units = "strain" }},
]
medium = {{ kind = "layered_half_space", model = "crust.txt" }}
[[stations]]
code = "XX.TYM"
distance_km = 300
azimuth_deg = 225
gauges = [
  {{ code = "LXZ", kind = "displacement", component = "Z" }},
  {{ code = "LXN", kind = "displacement", component = "N" }},
  {{ code = "LXE", kind = "displacement", component = "E" }},
  {{ code = "LS1", kind = "linear", azimuth_deg = 0 }},
]
[fault]
latitude_deg = 40.45
longitude_deg = 143.72
depth_km = 16
time = 1994-12-28T12:19:00Z
rupture_velocity_km_s = 2
rise_time_s = 0
strike_deg = 184
rake_deg = 70
length_km = 42
subfaults = [{SUBFAULTS}]
{SLIP}
[radiation]
bands_hz = [[0.1, 0.3]]
subdivisions = 10
onsets = {{ "XX.TYM" = 1994-12-28T12:20:10Z }}
"""


@pytest.fixture
def job(tmp_path):
    for trace in pygrt_records():
        trace.data *= 1e6 if trace.stats.units == "m" else 1
        trace.write(str(tmp_path / f"{trace.stats.channel}.sac"))
    (tmp_path / "crust.txt").write_text(CRUST)
    obspy.Catalog([FAULT.to_event(), FAULT.to_event()]).write(tmp_path / "shocks.xml", "QUAKEML")
    (tmp_path / "job.toml").write_text(JOB)
    return tmp_path / "job.toml"


def test_a_job_gives_the_table_the_event_and_the_figures(command, job):
    names = ["plot", "plot-misfit", "plot-waveforms", "plot-radiation"]
    flags = [word for name in names for word in (f"--{name}", job.with_name(f"{name}.png"))]
    status, out, err = command("slip", job, "--quakeml", job.with_name("event.xml"), *flags)
    assert status == 0, err
    rows = list(csv.DictReader(out.splitlines()))
    assert sum(float(row["moment_nm"]) for row in rows) == pytest.approx(MOMENT, rel=0.05)
    assert float(rows[3]["slip_m"]) == pytest.approx(1.2, abs=0.1)
    assert (rows[7]["latitude_deg"], rows[7]["rise_time_s"]) == ("40.45", "10.0")
    assert "rupture velocity 3 +- " in err
    assert "resolves nothing along an isochrone" in err
    event = obspy.read_events(job.with_name("event.xml"))[0]
    assert event.magnitudes[0].mag == pytest.approx(7.6, abs=0.02)
    assert len(list(job.parent.glob("*.png"))) == 4
    assert "--force" in command("slip", job, *flags[-2:])[2]


def test_stations_may_be_in_a_file(command, job):
    listed = JOB[JOB.index("[[stations]]") : JOB.index("[fault]")]
    placed = listed.replace("distance_km = 300", "latitude_deg = 38.5")
    job.with_name("net.toml").write_text(
        placed.replace("azimuth_deg = 225", "longitude_deg = 141.3")
    )
    job.write_text('stations = "net.toml"\n' + JOB.replace(listed, "").replace(SLIP, ""))
    status, _, err = command("slip", job)
    assert status == 0, err


def test_radiation_alone_uses_the_faults_own_velocity(command, job):
    job.write_text(JOB.replace(SLIP, ""))
    row = json.loads(command("slip", job, "--format", "json")[1])[0]
    assert row["rupture_velocity_km_s"] == 2
    assert row["intensity_0.1_0.3_hz"] > 0
    assert "needs a [slip] table" in command("slip", job, "--plot", job.with_name("a.png"))[2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("window_s", "window", "did you mean 'window_s'"),
        ("LX?.sac", "BH?.sac", "no file matches"),
        ('units = "m", ', "", "'units' is missing"),
        ("step = 0.2", "step = 1e-9", "rising values"),
        ("rigidity_gpa = 50", "rigidity_gpa = 5e10", "looks like Pa"),
        ('"XX.TYM" = 1994', "XX.TYM = 1994", "in quotes"),
        ("rise_time_s = 0", "subdivisions = 2", "belongs in [slip]"),
    ],
)
def test_a_wrong_job_gets_one_line(command, job, old, new, message):
    job.write_text(JOB.replace(old, new))
    status, out, err = command("slip", job)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_offsets_alone_with_a_free_rake(command, tmp_path):
    sites = [
        Station(f"GN.S{i}", SEISMOMETER, 39.6 + 0.35 * (i % 4), 141.6 + 0.5 * (i // 4))
        for i in range(20)
    ]
    moved = np.reshape(list(static_offsets(FAULT, sites, MEDIUM).values()), (-1, 3))
    rows = [
        f"{site.code},{site.latitude},{site.longitude},{z},{n},{e if i else ''},0.001"
        for i, (site, (z, n, e)) in enumerate(zip(sites, moved, strict=True))
    ]
    heading = "station,latitude_deg,longitude_deg,up_m,north_m,east_m,up_uncertainty_m"
    (tmp_path / "gnss.csv").write_text("\n".join([heading, *rows]))
    step = static_offsets(FAULT, station(STRAINMETER[0]), MEDIUM)["XX.TYM..LS1"]
    (tmp_path / "steps.csv").write_text(f"id,offset,units\nXX.TYM..LS1,{step},strain\n")
    (tmp_path / "crust.txt").write_text(CRUST)
    tables = JOB[JOB.index("medium") : JOB.index("[slip]")].replace(
        "rake_deg = 70", "rake_deg = 90"
    )
    (job := tmp_path / "job.toml").write_text(
        f'offsets = ["gnss.csv", "steps.csv"]\n{tables}[slip]\nrake_range_deg = [45, 135]\n'
    )
    fsp, figure = tmp_path / "slip.fsp", tmp_path / "offsets.png"
    status, out, err = command("slip", job, "--fsp", fsp, "--plot-offsets", figure)
    assert status == 0, err
    assert float(list(csv.DictReader(out.splitlines()))[3]["rake_deg"]) == pytest.approx(70, abs=3)
    assert FiniteFault.from_file(fsp).moment == pytest.approx(MOMENT, rel=0.05)
    assert figure.exists()
    assert "needs records" in command("slip", job, "--plot-waveforms", tmp_path / "a.png")[2]
    (tmp_path / "gnss.csv").write_text(heading.replace("east_m", "east_mm"))
    assert "did you mean 'east_m'" in command("slip", job)[2]
