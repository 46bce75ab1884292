"""The predicted tide against SPOTL and the IERS model."""

import csv
from pathlib import Path

import numpy as np
import pytest
from obspy import UTCDateTime

import obspy_strain as ost
from obspy_strain.processing.tides import constituents, development, potential

DATA, START, DAY = Path(__file__).parents[2] / "data/tides", UTCDateTime(2020, 1, 1), 86400
PLACES = {"B084": (33.61157, -116.45637), "ERIMO": (42.017, 143.156)}
TENSOR = [ost.Gauge.tensor(axes, axes) for axes in ("EE", "NN", "NE")]


def columns(name, *numbers):
    return np.loadtxt(DATA / name, delimiter=",", skiprows=1, usecols=numbers).T * 1e-9


def spotl(station, part):
    """The site, and its constituents in the form that `tides=` takes."""
    with open(DATA / "spotl_m2_o1.csv", encoding="utf-8") as file:
        rows = [r for r in csv.DictReader(file) if (r["station"], r["part"]) == (station, part)]
    place = float(rows[0]["latitude_deg"]), float(rows[0]["longitude_deg"])
    return ost.Station(f"XX.{station}", TENSOR, *place), {
        row["constituent"]: {
            c: (float(row[f"{c}_nanostrain"]) * 1e-9, float(row[f"{c}_phase_deg"]))
            for c in ("ee", "nn", "en")
        }
        for row in rows
    }


def phasors(stream, station, names):
    fits = [ost.fit_tides(trace, station=station).constituents for trace in stream]
    return np.array(
        [[f[n].amplitude * np.exp(1j * np.radians(f[n].local_phase)) for f in fits] for n in names]
    )


def test_areal_strain_is_that_of_the_iers_model():
    iers = columns("B084_iers.csv", 1)
    station = ost.Station("PB.B084", ost.Gauge.areal("LSA"), *PLACES["B084"])
    (trace,) = ost.body_tide(station, START, 3600, 370 * DAY)
    assert (trace.id, trace.stats.units, len(trace)) == ("PB.B084..LSA", "strain", 370 * 24)
    assert np.std(trace.data[::5] - iers) < 0.01 * iers.std()
    k1 = ost.fit_tides(trace.slice(endtime=START + 40 * DAY), station=station).constituents["K1"]
    assert k1.amplitude == pytest.approx(10.75e-9, rel=0.02)


@pytest.mark.parametrize("site", PLACES)
def test_the_tensor_is_spotl_s_away_from_the_resonance(site):
    station = ost.Station("XX.A", TENSOR, *PLACES[site])
    ours = ost.body_tide(station, START, 3600, 30 * DAY)
    theirs = ours.copy()
    for trace, data in zip(theirs, columns(f"{site}_ertid.csv", 2, 3, 4), strict=True):
        trace.data = data
    ours, theirs = (phasors(stream, station, ("M2", "S2", "O1")) for stream in (ours, theirs))
    assert (np.abs(ours - theirs) < 0.04 * np.abs(theirs).max(axis=1, keepdims=True)).all()


@pytest.mark.parametrize(
    ("way", "given", "part"),
    [("", "body", "body"), ("load", "load", "total"), ("tides",) + ("total",) * 2],
)
def test_local_phases_and_loads_south_of_the_equator(way, given, part):
    station, table = spotl("CANBERRA", given)
    stream = ost.body_tide(station, "1905-07-01", 3600, 30 * DAY, **({way: table} if way else {}))
    right = np.array(
        [
            [a * np.exp(1j * np.radians(p)) for a, p in one.values()]
            for one in spotl("CANBERRA", part)[1].values()
        ]
    )
    miss = np.abs(phasors(stream, station, ("M2", "O1")) - right)
    assert (miss < (0.005 if way == "tides" else 0.04) * np.abs(right).max(axis=1)[:, None]).all()


def test_strain_is_the_gradient_of_the_displacement():
    """On a sphere, at 1 Hz so that the splines count too."""
    latitude, step, radius = np.radians(-50), 1e-4, 6366e3
    axes = [ost.Gauge.displacement(axis, axis) for axis in "NEZ"]

    def at(north, east, gauges=axes):
        station = ost.Station("XX.A", gauges, *np.degrees([latitude + north, 1 + east]))
        return np.array(ost.body_tide(station, START, 1, DAY / 4))

    (n, e, z), tangent = at(0, 0), np.tan(latitude)
    by_north = (at(step, 0) - at(-step, 0)) / (2 * step)
    by_east = (at(0, step) - at(0, -step)) / (2 * step * np.cos(latitude))
    ee, nn = (by_east[1] - n * tangent + z) / radius, (by_north[0] + z) / radius
    ne = (by_north[1] + by_east[0] + e * tangent) / (2 * radius)
    others = [ost.Gauge.volume("V"), ost.Gauge.linear("L", 45), ost.Gauge.linear("U", 0, 90)]
    right = [ee, nn, ne, (ee + nn) * 2 / 3, (ee + nn) / 2 + ne, -(ee + nn) / 3]
    np.testing.assert_allclose(at(0, 0, TENSOR + others), right, atol=1.5e-10)


def test_the_table_of_lines_adds_up_to_the_potential():
    times, lines = np.linspace(-2.2e9, 4.1e9, 300), constituents.tidal_lines()
    each = lines.amplitudes[:, None] * np.exp(
        1j * lines.multiples @ constituents.doodson_angles(times)
    )
    for (degree, order), right in zip(potential.TERMS, potential.harmonics(times), strict=True):
        total = each[(lines.degrees == degree) & (lines.species == order)].sum(axis=0)
        assert np.std((total if order else total.real) - right) < 5e-4  # m; M2 is 0.28


def test_a_series_is_developed_into_its_lines():
    times = np.arange(-2e9, 4e9, 3e5)
    right = {(2, -1, 0, 1, 0): 0.05j, (2, 0, 0, 0, -1): -0.01, (2, 0, 0, 0, 0): 0.3}
    angles = constituents.doodson_angles(times)[:5]
    series = sum(size * np.exp(1j * np.array(key) @ angles) for key, size in right.items())
    assert dict(development.develop(series, times, 2)) == pytest.approx(right, abs=5e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"starttime": "1850-01-01"}, "1900 to 2100"),
        ({"delta": 1e-3, "duration": 1e8}, "limit"),
        ({"stations": ost.Station("XX.A", TENSOR, distance=1e4, azimuth=0)}, "latitude and"),
        ({"tides": {"M2": dict.fromkeys(("ee", "nn", "ne"), (6.7, 0))}}, "look like nanostrain"),
        ({"load": {"M2": {"ee": (1e-9, 0)}}}, "for each of"),
        ({"tides": DATA / "spotl_m2_o1.csv"}, "not a table of tides"),
    ],
)
def test_refusals(options, words):
    usual = {"stations": ost.Station("XX.A", TENSOR, 0, 0), "starttime": START, "delta": 600}
    with pytest.raises(ost.InputError, match=words):
        ost.body_tide(**{**usual, "duration": DAY, **options})
