import csv
import io
import json

import obspy
import pytest

import obspy_strain as ost

RESOLVED = ["centroid_depth_km", "moment_nm", "magnitude"]


@pytest.fixture
def virginia(shared):
    folder = shared / "data" / "virginia_2011"
    return [*sorted(folder.glob("dis.*")), "--event", folder / "virginia.xml"]


def test_virginia_with_every_default(command, virginia, tmp_path):
    figure, quakeml = tmp_path / "scan.png", tmp_path / "event.xml"
    status, out, err = command("depth", *virginia, "--plot-scan", figure, "--quakeml", quakeml)
    assert (status, err) == (0, "")
    rows = {row["quantity"]: row for row in csv.DictReader(io.StringIO(out))}
    # The catalogues give 6 to 8 km and Mw 5.7. The hypocentre comes out at 3.95 km, unresolved.
    assert 4 <= float(rows["centroid_depth_km"]["value"]) <= 10
    assert float(rows["magnitude"]["value"]) == pytest.approx(5.7, abs=0.2)
    assert [name for name in rows if rows[name]["status"] == "resolved"] == RESOLVED
    origin = obspy.read_events(quakeml)[0].preferred_origin()
    assert origin.depth == pytest.approx(1e3 * float(rows["depth_km"]["value"]), abs=1)
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_options_and_the_table_of_troughs(command, virginia):
    options = "--mechanism-deg 21 41 101 --one-plane --depth-range-km 2 12 --t-star-s 0.7"
    options += " --source-moho-km 38 --troughs --format json"
    status, out, _ = command("depth", *virginia, *options.split())
    assert status == 0
    assert {row["label"] for row in json.loads(out)} <= {"depth phase", "finiteness", "unexplained"}
    assert all(0.02 < row["frequency_hz"] <= 0.5 for row in json.loads(out)) and json.loads(out)


def test_paper_records_however_small_and_however_described(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fault, places = ost.sanriku_oki_faults()[5], [(28.7, 77.2), (60.5, 24.7), (46.7, -121.8)]
    gauge = '{code = "LHZ", kind = "displacement", component = "Z", instrument = "wwssn-lp"}'
    (tmp_path / "net.toml").write_text(
        "".join(
            f'[[stations]]\ncode = "WW.S{i}"\nlatitude_deg = {north}\nlongitude_deg = {east}\n'
            f"gauges = [{gauge}]\n"
            for i, (north, east) in enumerate(places)
        )
    )
    fault.to_event().write("event.xml", "QUAKEML")
    for name, instrument in (("paper", "wwssn-lp"), ("ground", None)):
        vertical = ost.Gauge.displacement("LHZ", "Z", instrument)
        stations = [ost.Station(f"WW.S{i}", vertical, *at) for i, at in enumerate(places)]
        ost.synthesize(fault, stations, ost.TeleseismicRays(), 1, 600, 300).write(f"{name}.mseed")
    common = "--event event.xml --one-plane --depth-range-km 16 24 --band-hz 0.02 0.25"
    for line in (
        "paper.mseed --inventory net.toml",
        "paper.mseed --scenario net.toml --plot-misfit misfit.png",
        "ground.mseed --stations net.toml",
    ):
        status, out, err = command("depth", *f"{line} {common}".split())
        assert status == 0, err
        rows = {row["quantity"]: row for row in csv.DictReader(io.StringIO(out))}
        assert float(rows["moment_nm"]["value"]) == pytest.approx(fault.moment, rel=0.1)
    assert (tmp_path / "misfit.png").exists()


def test_an_event_without_a_mechanism_is_one_line(command, virginia, tmp_path):
    catalog = obspy.read_events(virginia[-1])
    catalog[0].focal_mechanisms.clear()
    catalog.write(bare := tmp_path / "bare.xml", "QUAKEML")
    status, out, err = command("depth", *virginia[:-1], bare)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert "strike, dip and rake" in err


def test_sh_of_other_records_tests_the_fault(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fault, places = ost.sanriku_oki_faults()[5], [(28.7, 77.2), (60.5, 24.7), (46.7, -121.8)]
    fault.to_event().write("event.xml", "QUAKEML")
    for letters, phase, start in (("Z", "P", 300), ("NE", "SH", 850)):
        gauges = [ost.Gauge.displacement(f"LH{letter}", letter) for letter in letters]
        for i, at in enumerate(places):
            station, rays = ost.Station(f"WW.S{i}", gauges, *at), ost.TeleseismicRays(phases=phase)
            for trace in ost.synthesize(fault, station, rays, 1, 500, start):
                trace.stats.sac = {"stla": at[0], "stlo": at[1]}
                trace.write(f"{trace.id}.sac", "SAC")
    line = "depth *Z.sac --event event.xml --one-plane --band-hz 0.02 0.25 --sh *N.sac *E.sac"
    status, out, err = command(*line.split(), "--plot-sh", "sh.png")
    assert status == 0 and (tmp_path / "sh.png").exists(), err
    rows = {row["quantity"]: row["value"] for row in csv.DictReader(io.StringIO(out))}
    assert float(rows["sh_moment_nm"]) == pytest.approx(fault.moment, rel=0.15)
    assert float(rows["sh_correlation"]) > 0.95
