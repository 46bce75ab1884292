"""Forces, changes of volume, tilt, rotation and coupled gauges, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from layered_cases import GENERAL, NINE, offsets, records, source_at, station_at

from obspy_strain import (
    FiniteFault,
    FullSpace,
    Gauge,
    Gaussian,
    InputError,
    Layer,
    LayeredHalfSpace,
    MogiSource,
    PointForce,
    TeleseismicRays,
    synthesize,
)
from obspy_strain.synthetics.medium import Medium

VP, VS, DENSITY = 6000.0, 3300.0, 2700.0
SOLID = FullSpace(VP, VS, DENSITY)
HALF_SPACE = LayeredHalfSpace([Layer(math.inf, VP, VS, DENSITY)], threads=1)
RIGIDITY, POISSON = DENSITY * VS**2, (VP**2 - 2 * VS**2) / (2 * (VP**2 - VS**2))
FORCE = PointForce(0, 0, 5e3, "2020-01-01", (3e10, -4e10, 5e10), Gaussian(0.3, 2))
TURNS = [*(Gauge.rotation(f"R{x}", x) for x in "NEZ"), Gauge.tilt("TN", 0), Gauge.tilt("TE", 90)]


def at(place, gauges):
    """A station at north, east and up from the epicentre."""
    north, east, up = place
    return station_at(math.hypot(north, east), -up, math.degrees(math.atan2(east, north)), gauges)


def test_a_force_gives_stokes_waves():
    way = np.array([4e3, 7e3, 3e3])
    r, force, t = np.linalg.norm(way), np.array(FORCE.force), 0.05 * np.arange(200)
    along, history = way * (way @ force) / r**2, FORCE.time_function
    lags, weights = np.polynomial.legendre.leggauss(40)
    lags = r / VP + (lags + 1) / 2 * (r / VS - r / VP)
    near = history(t[:, None] - lags) @ (lags * weights) * (r / VS - r / VP) / 2
    # Aki & Richards (2002), eq. 4.23.
    right = np.outer(3 * along - force, near) / r**3
    right += np.outer(along, history(t - r / VP)) / (VP**2 * r)
    right += np.outer(force - along, history(t - r / VS)) / (VS**2 * r)
    right /= 4 * np.pi * DENSITY
    for limited in (False, True):
        found = records(
            FORCE, at(way - (0, 0, 5e3), NINE[:3]), SOLID, 0.05, 10, band_limited=limited
        )
        np.testing.assert_allclose(found, right, atol=1e-6 * np.abs(right).max())


def test_a_load_sinks_the_surface_as_boussinesq_has_it():
    load = PointForce(0, 0, 0, "2020-01-01", (0, 0, -1e12))
    up, tilt = offsets(load, at((3e3, 0, 0), [NINE[2], Gauge.tilt("TN", 0)]), HALF_SPACE)
    sunk = 1e12 * (1 - POISSON) / (2 * np.pi * RIGIDITY * 3e3)
    assert (up, tilt) == pytest.approx((-sunk, sunk / 3e3), rel=1e-6)


@pytest.mark.parametrize(
    "source", [FORCE, source_at(5e3, Gaussian(0.3, 2))], ids=["force", "moment"]
)
@pytest.mark.parametrize("medium", [SOLID, HALF_SPACE], ids=["full", "half"])
def test_strain_rotation_and_tilt_are_differences_of_displacement(source, medium):
    place, sampling = np.array([4e3, -7e3, -2e3]), (medium, 0.15, 9)
    moved = [place + side * step for step in np.eye(3) for side in (1, -1)]
    motion = records(source, [at(x, NINE[:3]) for x in moved], *sampling).reshape(3, 2, 3, -1)
    (nn, en, zn), (ne, ee, ze), (nz, ez, zz) = (motion[:, 0] - motion[:, 1]) / 2
    strain = [nn, ee, zz, (ne + en) / 2, (nz + zn) / 2, (ez + ze) / 2]
    # East, north and up are right-handed.
    right = np.array([*strain, (ez - ze) / 2, (zn - nz) / 2, (ne - en) / 2, zn, ze])
    found = records(source, at(place, NINE[3:] + TURNS), *sampling)
    np.testing.assert_allclose(found, right, atol=1e-4 * np.abs(right).max())


def test_rays_of_two_opposed_forces_are_those_of_a_dipole():
    rays, history = TeleseismicRays(phases="P"), Gaussian(1, 6)
    station = station_at(6e6, gauges=[NINE[2], NINE[3], TURNS[3]])
    job = station, rays, 0.5, 50, rays.ray(6e6, 1e4).time - 5
    pair = [PointForce(0, 0, 1e4 - up, "2020-01-01", (0, 0, up * 5e16), history) for up in (1, -1)]
    dipole = source_at(1e4, history, replace(GENERAL, rr=1e17, tt=0, pp=0, rt=0, rp=0, tp=0))
    found, right = sum(records(force, *job) for force in pair), records(dipole, *job)
    assert (np.abs(found - right).max(axis=1) < 1e-3 * np.abs(right).max(axis=1)).all()


@pytest.mark.parametrize("phase", ["P", "SH"])
def test_rays_tilt_and_turn_the_ground_as_their_displacements_differ(phase):
    rays = TeleseismicRays(phases=phase)
    job = rays, 0.5, 40, rays.ray(6e6, 1e4, phase).time - 5
    source = source_at(1e4, Gaussian(1, 6))
    # Due north of the source, P lifts the ground and SH moves it east.
    moved, turned, factor = (NINE[2], TURNS[3], 1) if phase == "P" else (NINE[1], TURNS[2], -0.5)
    near, far = (records(source, station_at(6e6 + x, 0, 0, [moved]), *job) for x in (-50, 50))
    found = records(source, station_at(6e6, 0, 0, [turned]), *job)
    np.testing.assert_allclose(found, factor * (far - near) / 100, atol=5e-3 * np.abs(found).max())


def test_a_chamber_lifts_the_ground_as_mogi_has_it():
    chamber, r = MogiSource(0, 0, 4e3, "2020-01-01", 1e6), 3e3
    found = offsets(chamber, at((r, 0, 0), [NINE[0], NINE[2], TURNS[3]]), HALF_SPACE)
    size = (1 - POISSON) * 1e6 / (np.pi * 5e3**3)
    assert found == pytest.approx(size * np.array([r, 4e3, -3 * r * 4e3 / 5e3**2]), rel=1e-6)
    # In a full space, every sphere around it grows by the same volume.
    (outward,) = offsets(chamber, at((r, 0, -4e3), NINE[:1]), SOLID)
    assert 4 * np.pi * r**2 * outward == pytest.approx(1e6)


def test_a_coupled_gauge_reads_its_mix_of_areal_strain_and_shears():
    gauges = [*NINE[3:], Gauge.linear("BS1", 77, coupling=(0.7, 1.4, -0.3))]
    nn, ee, _, ne, _, _, read = offsets(source_at(5e3), station_at(2e4, gauges=gauges), SOLID)
    assert read == pytest.approx(0.7 * (ee + nn) + 1.4 * (ee - nn) - 0.3 * 2 * ne, rel=1e-12)


def test_traces_say_their_units():
    stream = synthesize(FORCE, station_at(2e4, gauges=[NINE[0], NINE[3], *TURNS[2:4]]), SOLID)
    assert [trace.stats.units for trace in stream] == ["m", "strain", "rad", "rad"]


class Plain(Medium):
    """A medium that knows moment tensors, displacement and strain alone."""

    def spectra(self, paths, grid):
        return np.ones((*paths.tensors.shape[:2], len(grid.s)), complex)


def test_a_medium_with_no_static_field_still_takes_a_near_fault():
    shape = {
        "strike": 0,
        "dip": 90,
        "rake": 0,
        "length": 4e3,
        "width": 4e3,
        "rows": 1,
        "columns": 1,
    }
    fault = FiniteFault.from_grid(
        0, 0, 3e3, "2020-01-01", **shape, rupture_velocity=3e3, rise_time=1, moment=1e17
    )
    assert records(fault, station_at(2e3, gauges=NINE[:1]), Plain(), 0.5, 20).any()


class Halved(FullSpace):
    def spectra(self, paths, grid):
        return super().spectra(paths, grid) / 2


@pytest.mark.parametrize(
    ("source", "gauge", "medium", "message"),
    [
        (FORCE, NINE[0], Plain(), "Plain does not compute single forces"),
        (FORCE, NINE[0], Halved(VP, VS, DENSITY), "Halved does not compute single forces"),
        (source_at(5e3), TURNS[3], Plain(), r"tilt or rotation, as XX\.A\.\.TN needs"),
        (source_at(5e3), Gauge.pressure("BDH"), SOLID, "pressure in water"),
        (MogiSource(0, 0, 4e3, "2020-01-01", 1e6), NINE[0], Plain(), "elastic moduli"),
    ],
)
def test_a_medium_refuses_by_name_what_it_cannot_do(source, gauge, medium, message):
    with pytest.raises(InputError, match=message):
        records(source, station_at(2e4, gauges=[gauge]), medium)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: replace(FORCE, force=1e10), "north, east, up"),
        (lambda: replace(FORCE, force=(1, 2, math.nan)), "finite"),
        (lambda: Gauge.rotation("BJZ", "up"), "Z, N or E"),
        (lambda: Gauge("LAN", "tilt", dip=30), "has a dip"),
        (lambda: Gauge.displacement("BXZ", "Z", coupling=(1, 1, 1)), "only a strain gauge"),
        (lambda: Gauge.areal("BSA", coupling=(1, 1)), "three numbers"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
