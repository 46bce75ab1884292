"""Gorkha 2015 from six GNSS stations, against the model that comes with MudPy."""

import numpy as np
import obspy
import pytest

from obspy_strain import FiniteFault, Layer, LayeredHalfSpace, invert_slip
from obspy_strain.core.sources.subfaults import offset_from

FAULT = FiniteFault.from_grid(
    28.147, 84.708, 15e3, "2015-04-25T06:11:26", strike=295, dip=11, rake=101, length=200e3,
    width=150e3, rows=10, columns=14, hypocentre_at=(0.875, 0.5), rupture_velocity=3000,
    rise_time=6,
)  # fmt: skip


@pytest.fixture(scope="module")
def invert(shared):
    folder, records = shared / "data" / "gorkha_2015", obspy.Stream()
    for suffix, channel in (("u", "LYZ"), ("n", "LYN"), ("e", "LYE")):
        for trace in obspy.read(folder / f"*.disp.{suffix}"):
            trace.stats.channel = channel
            records += trace
    layers = [
        Layer(km * 1e3 or np.inf, vp * 1e3, vs * 1e3, density * 1e3, qp, qs)
        for km, vs, vp, density, qs, qp in np.loadtxt(folder / "avouac.mod")
    ]
    grid = {"rupture_velocities": range(2200, 3801, 200), "rise_times": range(0, 15, 2)}
    return lambda **options: invert_slip(
        records, FAULT, None, LayeredHalfSpace(layers), units="m", non_negative=True, **grid,
        subdivisions=2, **options,
    )  # fmt: skip


@pytest.fixture(scope="module")
def model(invert):
    return invert()


def test_moment_and_slip_are_mudpys(shared, model):
    rows = np.loadtxt(shared / "data" / "gorkha_2015" / "nepal.rupt")
    places = np.array(
        [offset_from(FAULT, latitude, longitude) for longitude, latitude in rows[:, 1:3]]
    )
    nearest = np.linalg.norm(places[:, None] - FAULT.values("north", "east").T, axis=2).argmin(1)
    theirs = np.bincount(nearest, np.hypot(rows[:, 8], rows[:, 9])) / np.bincount(nearest)
    assert model.moment == pytest.approx(6.7e20, rel=0.2)
    assert np.corrcoef(theirs, model.slip)[0, 1] > 0.8


@pytest.mark.parametrize("options", [{"band": (0.02, 0.1)}, {"weights": {".KKN4.*": 0}}])
def test_timing_covers_another_band_and_a_missing_station(invert, model, options):
    other = invert(**options)
    assert abs(other.rupture_velocity - model.rupture_velocity) < model.rupture_velocity_uncertainty
    assert abs(other.rise_time - model.rise_time) < model.rise_time_uncertainty
