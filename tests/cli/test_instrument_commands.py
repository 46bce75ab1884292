import csv
import io
import json

import numpy as np
import obspy
import pytest
from obspy import Trace
from obspy.core.inventory import Channel, Station
from pulses import ONSET, echo_record

from obspy_strain import instrument


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    echo_record(noise=0.001).write("paper.mseed")
    header = {"network": "BW", "station": "EGO", "channel": "BS1", "delta": 0.1}
    Trace(1e-7 + 1e-8 * (np.arange(900) > 300), header).write("strain.mseed")
    return tmp_path


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_instruments_lists_the_catalogue_and_responses(command, folder):
    rows = {row["name"]: row for row in table(command("instruments")[1])}
    assert len(rows) == 16 and rows["kmu-sp"]["keeps_static"] == "no"
    assert "period=10" in rows["ozawa-b"]["assumptions"]
    arguments = "wwssn-sp --set magnification=100 --frequency-hz 1 --format json --plot bode.png"
    (row,) = json.loads(command("instruments", *arguments.split())[1])
    assert row["gain"] == 100 and (folder / "bode.png").exists()


def test_simulate_and_remove_keep_the_static_level(command):
    named = ["--instrument", "erimo-1976"]
    assert command("simulate", "strain.mseed", *named, "--set", "bits=10", "-o", "c.mseed")[0] == 0
    assert obspy.read("c.mseed")[0].data[[0, -1]].tolist() == [127, 140]
    assert command("remove", "c.mseed", *named, "-o", "back.mseed", "--plot", "back.png")[0] == 0
    assert obspy.read("back.mseed")[0].data[-1] == pytest.approx(140 * 0.785e-9)
    assert "--force" in command("remove", "c.mseed", *named, "-o", "back.mseed")[2]


def test_remove_with_an_inventory_gives_strain_and_displacement(command):
    inventory, seismic = obspy.read_inventory().select("BW"), obspy.read()[0]
    gauge = Channel("BS1", "", 0, 0, 0, 0, response=instrument("erimo-1976").to_response())
    inventory[0].stations.append(Station("EGO", 0, 0, 0, [gauge]))
    inventory.write("stations.xml", "STATIONXML")
    seismic.write("seismic.mseed")
    command("simulate", "strain.mseed", "--instrument", "erimo-1976", "-o", "counts.mseed")
    remove = ["remove", "--inventory", "stations.xml"]
    assert command(*remove, "counts.mseed", "seismic.mseed", "-o", "both.mseed")[0] == 0
    assert obspy.read("both.mseed")[0].data[[0, -1]] == pytest.approx([1e-7, 1.1e-7], rel=1e-6)
    command(*remove, "seismic.mseed", "--pre-filt-hz", 0.5, 1, 10, 20, "-o", "ground.mseed")
    seismic.remove_response(inventory, "DISP", water_level=None, pre_filt=(0.5, 1, 10, 20))
    np.testing.assert_allclose(obspy.read("ground.mseed")[0].data, seismic.data, atol=1e-18)


def test_spectrum_lists_troughs_and_amplitudes(command, folder):
    spectrum = ["spectrum", "paper.mseed", "--instrument", "wwssn-lp"]
    rows = table(command(*spectrum, "--onset", ONSET, "--plot", "p.png")[1])
    assert [float(row["frequency_hz"]) * 12 for row in rows] == pytest.approx([1, 2, 3], abs=0.03)
    assert float(rows[0]["delay_s"]) == pytest.approx(12, abs=0.1) and (folder / "p.png").exists()
    rows = table(command(*spectrum, "--onset-s", 400.3, "--amplitudes")[1])
    assert rows[0]["units"] == "m s" and 1e-5 < max(float(row["amplitude"]) for row in rows) < 2e-5
    status, out, err = command(*spectrum, "--onset-s", 200)
    assert (status, table(out)) == (0, []) and "no trough" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("instruments wwssn", "did you mean"),
        ("instruments kmu-dt --set coupling", "NAME=NUMBER"),
        ("instruments --set coupling=2", "give its name"),
        ("remove paper.mseed -o x.mseed", "--inventory --instrument"),
        ("spectrum none.mseed", "onset is not known"),
        ("simulate none.mseed --instrument kmu-dt -o x.mseed", "none.mseed"),
        ("spectrum paper.mseed", "--onset"),
        ("spectrum paper.mseed --onset noon", "is no time"),
        ("spectrum paper.mseed --onset-s 10", "only 10 s before"),
    ],
)
def test_errors_take_one_line(command, folder, line, message):
    status, _, err = command(*line.split())
    assert status != 0 and message in err and err.count("\n") == 1
    assert not (folder / "x.mseed").exists()
