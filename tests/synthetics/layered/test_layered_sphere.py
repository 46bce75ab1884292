"""Flattened shells against the normal modes of the same shells, and the warning without them."""

import io
import math

import numpy as np
import pytest
from earth_models import ALL_FIELDS, RADIUS, TENSOR, misfit, write_deck
from layered_cases import CRUST, NINE, errors, offsets, records, source_at, station_at

from obspy_strain import (
    FullSpace,
    Gauge,
    Gaussian,
    Layer,
    LayeredHalfSpace,
    PointForce,
    SphericalEarth,
    StrainWarning,
    synthesize,
)
from obspy_strain.core.errors import InputError

# So light that gravity, which the layers lack, hardly counts.
TOP, MANTLE = (6000, 3500, 34), (8000, 4500, 41)
LAYERS = [Layer(30e3, *TOP), Layer(math.inf, *MANTLE)]
ROUND = LayeredHalfSpace(LAYERS, spherical=True)
GAUGES = [*ALL_FIELDS, Gauge.tilt("LAN", 0), *(Gauge.rotation(f"J{x}", x) for x in "ZE")]
KINDS = slice(0, 3), slice(3, 9), slice(9, 12)


@pytest.fixture(scope="module")
def sphere(tmp_path_factory):
    shells = [(0, MANTLE), (RADIUS - 30e3, MANTLE), (RADIUS - 30e3, TOP), (RADIUS, TOP)]
    knots = [[r, density, vp, vs, 0, 0] for r, (vp, vs, density) in shells]
    return SphericalEarth(write_deck(tmp_path_factory.mktemp("deck") / "a", knots), 0.0125)


@pytest.mark.parametrize(("depth", "distance"), [(20e3, 2000e3), (200e3, 1500e3)])
def test_waves_match_the_modes(sphere, depth, distance):
    def long_periods(medium):
        source = source_at(depth, Gaussian(40, 240), TENSOR)
        stream = synthesize(source, station_at(distance, 3e3, gauges=GAUGES), medium, 20, 1400)
        return np.array(stream.differentiate().differentiate().filter("lowpass", freq=0.008))

    modes, ours = long_periods(sphere), long_periods(ROUND)
    with pytest.warns(StrainWarning, match="spherical=True"):
        flat = long_periods(LayeredHalfSpace(LAYERS))
    for kind in KINDS:
        assert misfit(ours[kind], modes[kind]) < 0.03
        assert misfit(flat[kind], modes[kind]) > 0.2


@pytest.mark.parametrize(
    ("source", "distance", "tolerance"),
    [
        (source_at(20e3, tensor=TENSOR), 100e3, 0.001),
        (source_at(20e3, tensor=TENSOR), 500e3, 0.01),
        (source_at(150e3, tensor=TENSOR), 300e3, 0.01),
        (PointForce(0, 0, 10e3, "2020-01-01", (1e12, 2e12, 1e12)), 100e3, 0.02),
    ],
)
def test_offsets_match_the_static_sphere(sphere, source, distance, tolerance):
    pair = source, station_at(distance, 3e3, gauges=GAUGES)
    ours, theirs = offsets(*pair, ROUND), offsets(*pair, sphere)
    assert max(misfit(ours[kind], theirs[kind]) for kind in KINDS) < tolerance


def test_near_a_deep_source_it_is_a_full_space():
    depth, distance = 600e3, 3e3  # which is an arc of the surface
    source, local = source_at(depth), distance * (1 - (depth - 1e3) / RADIUS)
    exact = offsets(source, station_at(local, depth - 2e3), FullSpace(*MANTLE))
    assert max(errors(offsets(source, station_at(distance, depth - 2e3), ROUND), exact)) < 0.01


def test_close_by_it_is_flat_also_under_water():
    layers = [Layer(3e3, 1500, 0, 1030), *CRUST]
    station = station_at(10e3, 3e3, gauges=[*NINE, Gauge.pressure("BDO")])
    flat, curved = (
        records(source_at(9e3, Gaussian(1, 6)), station, medium, 0.5, 20)
        for medium in (LayeredHalfSpace(layers, spherical=x) for x in (False, True))
    )
    assert max(*errors(curved, flat), misfit(curved[9], flat[9])) < 0.005


def test_only_great_distances_get_a_warning():
    source = source_at(20e3)
    offsets(source, station_at(399e3), LayeredHalfSpace(LAYERS))
    with pytest.warns(StrainWarning, match="curvature"):
        offsets(source, station_at(500e3), LayeredHalfSpace(LAYERS))
    with pytest.warns(StrainWarning, match="SphericalEarth"):
        offsets(source, station_at(4000e3), ROUND)
    with pytest.warns(StrainWarning, match="offsets that are over 10% off"):
        offsets(source, station_at(2000e3), ROUND)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: LayeredHalfSpace(LAYERS, spherical="yes"), "True or False"),
        (lambda: LayeredHalfSpace([Layer(3e6, *TOP), LAYERS[1]], spherical=True), "whole Earth"),
        (lambda: offsets(source_at(900e3), station_at(1e5), ROUND), "deeper than 800 km"),
        (lambda: offsets(source_at(9e3), station_at(11e6), ROUND), "TeleseismicRays"),
    ],
)
@pytest.mark.filterwarnings("ignore:a gauge is more than")
def test_what_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_the_option_reaches_a_table_and_changes_the_fingerprint():
    table = io.StringIO("30 6 3.5 0.034\n0 8 4.5 0.041")
    assert LayeredHalfSpace.from_file(table, spherical=True) == ROUND
    others = LayeredHalfSpace(LAYERS), LayeredHalfSpace(LAYERS, 2), LayeredHalfSpace(CRUST)
    assert len({medium.fingerprint() for medium in (ROUND, *others)}) == 4
    assert LayeredHalfSpace(LAYERS, threads=1).fingerprint() == others[0].fingerprint()
