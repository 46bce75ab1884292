import csv
import math

import numpy as np
import pytest
from dislocations import okada
from layered_cases import NINE, offsets, source_at, station_at

from obspy_strain import (
    FiniteFault,
    FullSpace,
    Gauge,
    InputError,
    Layer,
    LayeredHalfSpace,
    LimitError,
    PointForce,
    StrainWarning,
    static_map,
)
from obspy_strain.synthetics import statics
from obspy_strain.synthetics.parts import Parts
from obspy_strain.synthetics.tiles import Tiles

ROCK = Layer(math.inf, 6000, 3500, 2700)
HALF_SPACE, SOLID = LayeredHalfSpace([ROCK], threads=1), FullSpace(6000, 3500, 2700)
SHAPE = {"strike": 30, "dip": 50, "rake": 70, "length": 40e3, "width": 20e3, "rows": 2}
SHAPE |= {"columns": 3, "rupture_velocity": 2800, "rise_time": 2, "moment": 1e19}
FAULT = FiniteFault.from_grid(50, 10, 9e3, "2020-01-01", **SHAPE)
GRID = np.meshgrid(np.linspace(-60e3, 60e3, 41), np.linspace(-50e3, 50e3, 31), indexing="ij")


def test_a_map_is_okadas():
    pytest.importorskip("cutde")
    field = static_map(FAULT, HALF_SPACE, *GRID)
    assert (field.displacement.shape, field.strain.shape) == ((3, 41, 31), (6, 41, 31))
    points = np.column_stack([GRID[0].ravel(), GRID[1].ravel(), np.zeros(41 * 31)])
    right = okada(FAULT, points, ROCK).T.reshape(9, 41, 31)
    for ours, theirs in ((field.displacement, right[:3]), (field.strain, right[3:])):
        assert (np.linalg.norm(ours - theirs, axis=0) < 1e-4 * np.linalg.norm(theirs, axis=0)).all()


def test_a_dense_map_is_thinned_and_loses_nothing():
    north, east = np.meshgrid(np.linspace(-2e5, 2e5, 150), np.linspace(-1e5, 3e5, 130))
    points = np.array([north.ravel(), east.ravel(), 0 * east.ravel()])
    assert Tiles(points, Parts.of(FAULT.elements(), SOLID), True).nodes.size < points.size / 2
    some = np.random.default_rng(0).choice(north.size, 60)
    dense, apart = static_map(FAULT, SOLID, north, east), static_map(FAULT, SOLID, *points[:, some])
    for name in ("displacement", "strain"):
        right = getattr(apart, name)
        error = getattr(dense, name).reshape(len(right), -1)[:, some] - right
        assert (np.linalg.norm(error, axis=0) < 1e-4 * np.linalg.norm(right, axis=0)).all()


class Globe(FullSpace):
    """Any medium serves to check that a table follows great circles as the layout does."""

    radius = 2e5


@pytest.mark.parametrize(
    ("source", "medium"),
    [
        (FAULT, SOLID),
        (FAULT, Globe(6000, 3500, 2700)),
        (PointForce(0, 0, 5e3, "2020-01-01", (3e10, -4e10, 5e10)), SOLID),
        (source_at(5e3), SOLID),
    ],
    ids=["fault", "sphere", "force", "point"],
)
def test_a_map_holds_the_offsets_of_stations_at_its_points(source, medium, monkeypatch):
    north, east, depth = np.array([[3e4, 0, -2e3], [-4e4, 0, 9e3], [2e3, 0, 2e3]])
    gauges = [*NINE, Gauge.tilt("TN", 0), Gauge.tilt("TE", 90)]
    stations = [
        station_at(math.hypot(n, e), z, math.degrees(math.atan2(e, n)), gauges, f"XX.{i}")
        for i, (n, e, z) in enumerate(zip(north, east, depth, strict=True))
    ]
    right = offsets(source, stations, medium).reshape(3, 11).T
    monkeypatch.setattr(statics, "_WORTH", -math.inf)
    field = static_map(source, medium, north, east, depth)
    parts = zip(
        (field.displacement, field.strain, field.tilt), np.split(right, [3, 9]), strict=True
    )
    for ours, theirs in parts:
        assert (np.abs(ours - theirs) < 1e-5 * np.abs(theirs).max(axis=0)).all()


def test_points_on_the_fault_are_nan():
    upright = FiniteFault.from_grid(0, 0, 10e3, "2020-01-01", **SHAPE | {"strike": 0, "dip": 90})
    with pytest.warns(StrainWarning, match="13 points of the map lie on the source"):
        field = static_map(upright, SOLID, *GRID)
    on_trace = (GRID[1] == 0) & (np.abs(GRID[0]) <= 20e3)
    assert (np.isnan(field.strain) == on_trace).all()
    assert "nan" not in repr(field)
    assert len(field.plot().axes) == 4


@pytest.mark.parametrize(
    ("points", "label"),
    [
        ((*GRID, 0), "East of the epicentre (km)"),
        ((GRID[0].ravel(), GRID[1].ravel(), 0), "East of the epicentre (km)"),
        ((GRID[0], 0, GRID[1] / 5 + 10001), "Along the section (km)"),
        ((GRID[0][:, 0], 7e3, 0), "Along the profile (km)"),
        ((5e3, 7e3, [0, 1e3, 2e3]), "Depth (km)"),
    ],
)
def test_the_plot_suits_the_points(points, label):
    field = static_map(source_at(5e3), SOLID, *points)
    figure = field.plot(strain="gamma2", stations=station_at(2e4))
    assert [panel.get_title() for panel in figure.axes[:2]] == ["Displacement", "Gamma2 strain"]
    assert figure.axes[0].get_xlabel() == label


@pytest.mark.parametrize(
    ("points", "error", "message"),
    [
        (([1e3, 2e3], [1e3, 2e3, 3e3]), InputError, "meshgrid"),
        (([1e3, math.nan], 0), InputError, "finite"),
        ((1e3, 0, -5), InputError, "above the surface"),
        ((np.zeros((10**5, 1)), np.zeros(10**5)), LimitError, "10000000000 points"),
    ],
)
def test_bad_points_are_refused(points, error, message):
    with pytest.raises(error, match=message):
        static_map(FAULT, HALF_SPACE, *points)


def test_a_grid_in_km_gets_a_warning():
    with pytest.warns(StrainWarning, match="if you meant 60 km"):
        static_map(source_at(5e3), SOLID, GRID[0] / 1e3, GRID[1] / 1e3)


def test_the_command_writes_a_table_and_a_figure(command, tmp_path):
    (scenario := tmp_path / "mogi.toml").write_text(
        "[source]\nlatitude_deg = 0\nlongitude_deg = 0\ndepth_km = 4\ntime = 2020-01-01\n"
        'volume_change_m3 = 1e6\n[medium]\nkind = "layered_half_space"\n'
        "layers = [{ vp_km_s = 6.0, vs_km_s = 3.0, density_g_cm3 = 2.7 }]\n"
    )
    table, picture = tmp_path / "map.csv", tmp_path / "map.png"
    status, *_ = command("static-map", scenario, "--points", 5, "-o", table, "--plot", picture)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert (status, len(rows), picture.exists()) == (0, 25, True)
    assert float(rows[12]["displacement_z_m"]) == pytest.approx(2 / 3 * 1e6 / (np.pi * 4e3**2))
    assert command("static-map", scenario, "--points", 10**6)[0] == 1
