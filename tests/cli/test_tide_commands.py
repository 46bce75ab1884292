"""The commands for long records: tides, calibration, glitches, relaxation and noise."""

import csv
import io

import numpy as np
import obspy
import pytest

import obspy_strain as ost

pytestmark = pytest.mark.filterwarnings("default::obspy_strain.StrainWarning")
START, DAY = obspy.UTCDateTime(2021, 3, 1), 86400


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def logger(tmp_path, monkeypatch):
    """A logger's file: a gauge with a glitch and an earthquake, a dead one, and a barometer."""
    monkeypatch.chdir(tmp_path)
    rng, hours = np.random.default_rng(0), np.arange(20 * 24)
    station = ost.Station("XX.A", ost.Gauge.areal("RSA"), 35, 139)
    tide = 1e9 * ost.body_tide(station, START, 3600, 20 * DAY)[0].data
    air = 1000 + 0.4 * rng.normal(size=len(hours)).cumsum()
    gauge = tide - 3 * air + 0.05 * rng.normal(size=len(hours)).cumsum() + 0.5 * hours
    gauge += 400 * np.exp(-hours / 90) + 70 * (hours >= 150) + 50 * (hours >= 300)
    rows = [f"{START + 3600 * h},{gauge[h]:.3f},7.5,{air[h]:.2f}" for h in hours]
    heading = "time,rock_nanostrain,broken_nanostrain,air_hPa"
    (tmp_path / "log.csv").write_text("\n".join([heading, *rows]) + "\n")
    return "log.csv"


def test_tides_with_a_pressure_column_and_a_dead_gauge(command, logger):
    flags = ["--pressure-channel", "air", "--place-deg", 35, 139, "--constituents", "M2"]
    status, out, error = command("tides", logger, *flags)
    m2, pressure, dead = table(out)
    assert status == 0
    assert float(m2["local_phase_deg"]) == pytest.approx(0, abs=1)
    assert m2["left_out"] == "2 offsets"
    assert float(pressure["amplitude"]) == pytest.approx(-3e-11, rel=0.03)
    assert (dead["id"].split(".")[-1], dead["term"]) == ("broken", "dead")
    assert "broken is dead" in error


def test_an_empty_column_has_a_row_that_calls_it_dead(command, logger, tmp_path):
    path = tmp_path / logger
    path.write_text(path.read_text().replace(",7.5,", ",,"))
    _, out, _ = command("tides", logger, "--pressure-channel", "air", "--constituents", "M2")
    assert [row["id"] for row in table(out) if row["term"] == "dead"] == ["broken_nanostrain"]


def test_cleaning_unattended_keeps_the_named_earthquake(command, logger):
    _, out, _ = command("glitches", logger, "--channel", "[rb]*", "--plot", "glitches.png")
    assert [row["kind"] for row in table(out)] == ["offset", "offset", "dead"]
    quake = START + 299.5 * 3600
    flags = [logger, "--pressure-channel", "air", "--glitches", "--keep", quake]
    assert command("clean", *flags, "--relaxation", "-o", "a.csv", "--plot", "a.png")[0] == 0
    (clean,) = obspy.read("a.csv")
    np.testing.assert_allclose(clean.data, 5e-8 * (np.arange(480) >= 300), atol=3e-9)
    (row,) = table(command("relaxation", *flags)[1])
    days = np.array([0, 5, 19])
    curve = float(row["rate_per_day"]) * days
    for n in "12":
        decay = np.exp(-days / float(row[f"time_constant_{n}_days"]))
        curve += float(row[f"amplitude_{n}"]) * decay
    right = 1.2e-8 * days + 4e-7 * np.exp(-days / 3.75)
    np.testing.assert_allclose(np.diff(curve), np.diff(right), atol=3e-9)
    windows = ["--before-s", 2 * DAY, "--after-s", 2 * DAY]
    (row,) = table(command("steps", *flags[:-2], "--time", quake, *windows)[1])
    assert float(row["offset"]) == pytest.approx(5e-8, rel=0.02)


def test_every_jma_dilatometer_in_one_run(command, shared):
    path = shared / "data/jma_2023_03/202303t4.txt"
    status, out, error = command("tides", path, "--constituents", "M2")
    rows = table(out)
    assert [(row["id"], row["term"]) for row in rows[25:]] == [("TOI", "dead"), ("IROZAK", "dead")]
    m2 = {row["id"].split(".")[1]: 1e9 * float(row["amplitude"]) for row in rows[:25]}
    assert (status, len(m2)) == (0, 25)
    assert "TOI is dead" in error
    assert "IROZAK is dead" in error
    right = {"IRAKO": 22.05, "KAWANE": 16.56, "SHIZUO": 15.79, "AJIRO": 31.57, "OSHIMA": 39.85}
    assert {name: m2[name] for name in right} == pytest.approx(right, rel=0.02)


def test_from_gauges_to_a_calibrated_tensor(command, shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gauges = shared / "data/b916_2009/PB.B916.T0.RS.2009-02-062009-02-22_Level1.txt"
    ocean = ["--tide-table", shared / "data/pbo_calibration/spotl.tides.txt"]
    azimuths = ["--azimuths-deg", 303.6, 243.6, 183.6, 153.6]
    assert command("calibrate", gauges, *azimuths, *ocean, "-o", "c.toml")[::2] == (0, "")
    assert command("tensor", gauges, "--calibration", "c.toml", "-o", "rock.mseed")[0] == 0
    place = ["--place-deg", 36.1925, -117.6685]
    (m2,) = table(
        command("tides", "rock.mseed", "--channel", "RSA", *place, "--constituents", "M2")[1]
    )
    assert float(m2["amplitude"]) == pytest.approx(18.3e-9, rel=0.05)  # SPOTL's 6.7 and 11.6

    when = ["--starttime", "2009-02-08", "--days", 14, "--calibration", "c.toml", "--plot", "p.png"]
    assert command("body-tide", *place, *azimuths, *ocean, *when, "-o", "p.mseed")[0] == 0
    seen = ost.fit_tides(obspy.read(gauges)[2]).tide.data[288:-1]
    assert np.std(obspy.read("p.mseed")[2].data - seen) < 0.25 * seen.std()


def test_noise_beside_a_model(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    white = 1e-10 * np.random.default_rng(0).normal(size=20_000)
    obspy.Trace(white, {"channel": "LS1"}).write("a.mseed")
    (tmp_path / "model.txt").write_text("0.05 -190\n1 -190\n")
    rows = table(command("noise", "a.mseed", "--model", "model.txt", "--segment-s", 200)[1])
    assert float(rows[-2]["power_db"]) == pytest.approx(10 * np.log10(2e-20), abs=0.5)
    assert [row["model_curve1_db"] for row in (rows[0], rows[-1])] == ["", "-190.0"]
