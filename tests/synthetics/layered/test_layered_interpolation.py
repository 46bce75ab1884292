"""Tables over distance and depth, against the same paths summed one by one."""

import math

import numpy as np
import pytest
from layered_cases import CRUST, LOSSY, SOIL, records, source_at, station_at

from obspy_strain import Gauge, Layer, LayeredHalfSpace
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.layered import integration, plan
from obspy_strain.synthetics.medium import Paths

COUNT = 600
RANDOM = np.random.default_rng(5)
LINE, FEW = np.linspace(0, 1, COUNT), RANDOM.choice([0, 0.1, 0.5, 1], COUNT)
UNIFORM, SEA = [Layer(math.inf, 6000, 3500, 2700)], [Layer(2e3, 1500, 0, 1030), *CRUST]
# The layers, delta, the source depths, receiver depths and distances; and the tables expected.
CASES = {
    "a line through the epicentre": (UNIFORM, 0.5, 800, 0, 20e3 * LINE, "distance"),
    "level with the source": (LOSSY, 0.5, 2e3, 2e3, 1 + 20e3 * LINE, "distance"),
    "a fault": (CRUST, 0.5, 300 + 20e3 * FEW, 0, 9e3 + 9e3 * LINE, "distance"),
    "a borehole past the source": (LOSSY, 0.5, 3e3, 6e3 * LINE, 500, "depth"),
    "a borehole in soil": (SOIL, 0.1, 1500, 400 * LINE, 900, "depth"),
    "a mooring": (SEA, 0.5, 5e3, 2500 * LINE, 4e3, "depth"),
    "many sources under a mooring": (SEA, 0.5, 3e3 + 5e3 * LINE, 900, 7e3, "depth"),
    "a slanted well": (CRUST, 0.5, 7e3, 3e3 * LINE, 2e3 + 1e3 * LINE, "distance depth"),
    "a dipping line of sources": (CRUST, 0.5, 5e3 + 2e3 * LINE, 0, 3e3 * LINE, "distance depth"),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.filterwarnings("ignore:.*near its surface")
def test_tables_change_nothing(name, monkeypatch):
    layers, delta, *places, expected = CASES[name]
    rng, medium = np.random.default_rng(0), LayeredHalfSpace(layers)
    paths = Paths(
        *(np.broadcast_to(x, COUNT).astype(float) for x in places),
        rng.normal(size=(COUNT, 1, 6)),
        rng.normal(size=(COUNT, 9)) * np.repeat([1e-3, 1], [3, 6]),
        np.zeros(COUNT),
        forces=rng.normal(size=(COUNT, 1, 3)) * 1e-3,
        rotation=rng.normal(size=(COUNT, 3)),
    )
    grid = FrequencyGrid(delta, 24, padding=medium.padding, damping=medium.damping)
    chosen = integration.dynamic(medium._profile, paths, grid).plan
    assert ("distance" in expected) == bool(chosen.table)
    assert ("depth" in expected) == (chosen.panels.nodes.max() > 1)
    some = np.r_[:3, 3:COUNT:37, -1]
    tabled = grid.samples(medium.spectra(paths, grid)[some, 0] / grid.s), medium.static(paths)[some]
    monkeypatch.setattr(plan, "_FEW", math.inf)
    paths = paths.take(some)
    summed = grid.samples(medium.spectra(paths, grid)[:, 0] / grid.s), medium.static(paths)
    for ours, theirs, tolerance in zip(tabled, summed, (1e-5, 1e-7), strict=True):
        error, size = np.linalg.norm(ours - theirs, axis=1), np.linalg.norm(theirs, axis=1)
        assert (error < tolerance * np.maximum(size, np.median(size))).all()


@pytest.mark.parametrize("dip", [0, 40, 90])
def test_short_baselines_read_the_strain_through_the_tables(dip):
    gauges = [Gauge.linear("A", 50, dip), Gauge.linear("B", 50, dip, length=0.5)]
    across, down = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    stations = [
        station_at(2e3 + across * x, 10 + down * x, gauges=gauges, code=f"XX.{i}")
        for i, x in enumerate(np.linspace(0, 3e3, 150))
    ]
    found = records(source_at(2500), stations, LayeredHalfSpace(LOSSY), 0.25, 8)
    point, baseline = found[::2], found[1::2]
    assert (np.linalg.norm(baseline - point, axis=1) < 2e-5 * np.linalg.norm(point, axis=1)).all()
