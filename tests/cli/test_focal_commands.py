"""The commands polarities and aftershocks."""

import csv
import io

import numpy as np
import obspy
import pytest
from focal_cases import AZIMUTHS, SHOCK, SHOCK_PLANE, TAKEOFFS, deep_shock, patterns
from obspy.core.event import Arrival, Pick, WaveformStreamID
from obspy.core.inventory import Channel, Network, Station
from obspy.taup import TauPyModel

import obspy_strain as ost

THRUST = (217.0, 25.0, 110.0)


def values(out):
    return {row["quantity"]: row["value"] for row in csv.DictReader(io.StringIO(out))}


def apart(out, plane):
    found = [float(values(out)[f"{name}_deg"]) for name in ("strike", "dip", "rake")]
    return ost.MomentTensor.from_strike_dip_rake(*plane, 1).kagan_angle(found)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, heading, rows):
    with open(name, "w") as file:
        file.write("\n".join(["# readings", heading, *(",".join(map(str, row)) for row in rows)]))


def test_a_table_of_s_angles(command):
    motions, angles = patterns(THRUST)
    heading = "azimuth_deg,takeoff_deg,first_motion,s_angle_deg"
    write("s.csv", heading, [*np.column_stack([motions, angles % 180]), (0, 30, 1, "")])
    status, out, err = command("polarities", "s.csv", "--plot", "s.png", "--quakeml", "s.xml")
    assert (status, err) == (0, "") and apart(out, THRUST) < 0.1
    assert values(out)["first_motions_agreeing"] == "21"
    planes = obspy.read_events("s.xml")[0].focal_mechanisms[0].nodal_planes
    assert planes.nodal_plane_1.rake == pytest.approx(110, abs=0.01)
    assert "unresolved" in command("polarities", "s.csv", "--method", "first-motions")[1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [([(0, 30, "up")], "line 3: could not"), ([(0, "", 1)], "line 3: each row"), ([], "6 or more")],
)
def test_a_bad_table_is_one_line(command, rows, message):
    write("bad.csv", "azimuth_deg,takeoff_deg,first_motion", rows)
    status, out, err = command("polarities", "bad.csv")
    assert (status, out, err.count("\n")) == (1, "", 1) and message in err


def test_records_give_readings_that_can_be_fed_back(command):
    stream, stations = deep_shock()
    stream.write("deep.mseed")
    SHOCK.to_event().write("event.xml", "QUAKEML")
    sites = [
        Station(
            each.code[3:],
            *(at := (each.latitude, each.longitude, 0)),
            channels=[Channel(one.code, "", *at, 0, one.azimuth, one.dip) for one in each.gauges],
        )
        for each in stations
    ]
    obspy.Inventory([Network("XX", sites)]).write("stations.xml", "STATIONXML")
    line = "polarities deep.mseed --event event.xml --stations stations.xml --method s-polarization"
    line = [*line.split(), "--band-hz", 0.15, 1, "--window-s", 3]
    status, out, err = command(*line, "--plot-records", "motions.png")
    assert status == 0, err
    assert apart(out, SHOCK_PLANE) < 10
    assert command(*line, "--readings", "-o", "read.csv")[0] == 0
    assert apart(command("polarities", "read.csv")[1], SHOCK_PLANE) == pytest.approx(
        apart(out, SHOCK_PLANE), abs=0.1
    )


def with_picks(source, rays, times, signs=None):
    event = source.to_event()
    for i, (ray, time) in enumerate(zip(rays, times, strict=True)):
        polarity = None if signs is None else "positive" if signs[i] > 0 else "negative"
        where = WaveformStreamID("XX", f"S{i}")
        event.picks.append(pick := Pick(time=time, waveform_id=where, polarity=polarity))
        event.origins[0].arrivals.append(Arrival(pick_id=pick.resource_id, phase="P", **ray))
    return event


def test_first_motions_from_the_picks_of_an_event(command):
    grid = [each.ravel() for each in np.meshgrid(np.arange(7.0, 360, 24), [30, 65, 100, 140])]
    signs = patterns(THRUST, *grid)[0][:, 2]
    rays = [{"azimuth": a, "takeoff_angle": i} for a, i in zip(*grid, strict=True)]
    event = with_picks(SHOCK, rays, [SHOCK.time + 30] * 60, signs)
    event.picks[0].evaluation_status = "rejected"
    event.write("picks.xml", "QUAKEML")
    status, out, _ = command("polarities", "picks.xml")
    assert status == 0 and apart(out, THRUST) < 15 and values(out)["first_motions"] == "59"


def in_plane(count):
    """North, east and down (m) of points on `THRUST`."""
    strike, dip = np.radians(THRUST[:2])
    along = np.array([np.cos(strike), np.sin(strike), 0])
    down = np.array([-np.sin(strike) * np.cos(dip), np.cos(strike) * np.cos(dip), np.sin(dip)])
    return np.random.default_rng(0).uniform(-12e3, 12e3, (count, 2)) @ [along, down]


def test_aftershocks_from_a_table_of_delays(command):
    a, i = np.radians([AZIMUTHS, TAKEOFFS])
    rays = np.array([np.sin(i) * np.cos(a), np.sin(i) * np.sin(a), np.cos(i)])
    rows = [
        (f"={n}", *cells)
        for n, delays in enumerate(3600 - in_plane(7) @ rays / 6e3)
        for cells in zip(AZIMUTHS, TAKEOFFS, delays, strict=True)
    ]
    write("delays.csv", "event,azimuth_deg,takeoff_deg,delay_s", [*rows, ("lone", 0, 30, 5)])
    auxiliary = ost.NodalPlane(*THRUST).auxiliary()
    options = "--vp-km-s", 6, "--plot", "planes.png", "--mechanism-deg", *auxiliary
    status, out, err = command("aftershocks", "delays.csv", *options)
    plane, _, first, *_ = csv.DictReader(io.StringIO(out))
    assert status == 0 and "left out event lone" in err
    assert (float(plane["dip_deg"]), plane["status"]) == (pytest.approx(25), "resolved")
    assert float(first["down_km"]) == pytest.approx(in_plane(7)[0, 2] / 1e3, abs=1e-3)


def test_aftershocks_from_a_bulletin_whose_times_are_taups(command):
    taup, degrees, azimuths = TauPyModel("ak135"), np.tile([8.0, 40, 80], 2), np.arange(6) * 60.0
    rays = [{"azimuth": a, "distance": d} for a, d in zip(azimuths, degrees, strict=True)]

    def located(north, down, delay):
        source = ost.PointSource(0, 0, 100e3, SHOCK.time + delay, SHOCK.moment_tensor)
        arcs = degrees - north * np.cos(np.radians(azimuths)) / 111.19
        arrivals = (taup.get_travel_times(100 + down, arc, ["p", "P"])[0] for arc in arcs)
        return with_picks(source, rays, [source.time + each.time for each in arrivals])

    (main := located(0, 0, 0)).write("main.xml", "QUAKEML")
    obspy.Catalog([main, located(9, 5, 7200)]).write("bulletin.xml", "QUAKEML")
    status, out, _ = command("aftershocks", "bulletin.xml", "--event", "main.xml")
    shock = list(csv.DictReader(io.StringIO(out)))[-1]
    found = [float(shock[name]) for name in ("north_km", "east_km", "down_km", "delay_s")]
    assert status == 0 and found == pytest.approx([9, 0, 5, 7200], abs=0.4)
