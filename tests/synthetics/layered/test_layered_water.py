"""Water on the layers, against another program and the equations that it must obey."""

import math
from dataclasses import replace

import numpy as np
import pytest
from layered_cases import (
    CRUST,
    NINE,
    errors,
    offsets,
    records,
    reference,
    source_at,
    station_at,
)

from obspy_strain import Gauge, Gaussian, Layer, LayeredHalfSpace, StrainWarning, TeleseismicRays
from obspy_strain.core.errors import InputError
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.layered.wavenumbers import slowest_speed
from obspy_strain.synthetics.medium import Paths

WATER, BRINE = Layer(1500, 1500, 0, 1000, qp=5000), Layer(500, 1700, 0, 1400)
SEA = LayeredHalfSpace([replace(WATER, qp=math.inf), BRINE, *CRUST])
PRESSURE = Gauge.pressure("BDO")
SOURCE = source_at(7e3, Gaussian(0.4, 2.4))


def in_sea(depth, gauges=(*NINE, PRESSURE)):
    return records(SOURCE, station_at(9e3, depth, gauges=list(gauges)), SEA, 0.2, 20)


def close(one, other, tolerance=1e-5):
    return np.linalg.norm(one - other) < tolerance * np.linalg.norm(other)


def test_under_the_floor_it_matches_pygrt():
    arguments, stored = reference("ocean")
    theirs = np.vstack([stored["displacement"], stored["strain"]])
    assert max(errors(records(*arguments), theirs)) < 1e-4


def test_on_the_floor_the_rock_bears_the_pressure():
    floor, water, rock = in_sea(2000), in_sea(2000 - 1e-4), CRUST[0]
    rigidity = rock.density * rock.vs**2
    lame = rock.density * rock.vp**2 - 2 * rigidity
    assert close(lame * floor[3:6].sum(axis=0) + 2 * rigidity * floor[5], -floor[9])
    assert close(water[9], floor[9])
    assert close(water[2], floor[2])
    assert not close(water[:2], floor[:2], 0.1)  # the water slides
    shear = in_sea(2000 + 1e-4, NINE)[7:]
    assert np.abs(shear).max() < 1e-6 * np.abs(floor[3:9]).max()


def test_pressure_is_continuous_between_waters_and_zero_at_the_surface():
    above, below = in_sea(1500 - 1e-4), in_sea(1500)
    assert close(above[9], below[9])
    assert close(above[2], below[2])
    assert np.abs(in_sea(0, [PRESSURE])).max() < 1e-9 * np.abs(below[9]).max()


def test_the_water_obeys_newton_and_hooke():
    """Density times acceleration is minus the gradient of pressure, which is bulk times strain."""
    medium, grid, step = LayeredHalfSpace([WATER, *CRUST]), FrequencyGrid(0.5, 30), 0.01
    volume, rows = np.eye(9)[3:6].sum(axis=0), np.ones(8)
    paths = Paths(
        5e3 * rows,
        700 + step * np.array([0, 0, 0, 0, 0, 0, -0.5, 0.5]),
        6e3 + step * np.array([0, 0, 0, 0, -0.5, 0.5, 0, 0]),
        np.tile([3.0, -5, 7, 4, -6, 2], (8, 1, 1)),
        np.vstack([np.eye(9)[[0, 2]], volume, np.zeros((5, 9))]),
        0 * rows,
        pressure=np.array([0, 0, 0, 1.0, 1, 1, 1, 1]),
    )
    x, z, dilatation, pressure, near, far, high, low = medium.spectra(paths, grid)[:, 0]
    assert close(WATER.density * grid.s**2 * x, (near - far) / step)
    assert close(WATER.density * grid.s**2 * z, (high - low) / step)
    speed = WATER.vp * (1 + np.log(grid.s / (2 * math.pi)) / (math.pi * WATER.qp))
    assert close(-WATER.density * speed**2 * dilatation, pressure)


def test_the_water_does_not_turn_and_its_strain_is_that_of_its_motion():
    turning = [Gauge.rotation(f"J{axis}", axis) for axis in "NEZ"]
    slanted = [Gauge.linear("A", 20, 40), Gauge.linear("B", 20, 40, length=0.5)]
    *rotation, point, baseline = in_sea(700, turning + slanted)
    assert np.abs(rotation).max() < 1e-9 * np.abs(point).max()
    assert close(baseline, point)


def test_at_rest_the_water_bears_no_load():
    wet = offsets(source_at(7e3), station_at(9e3, 2000, gauges=[*NINE, PRESSURE]), SEA)
    dry = offsets(source_at(5e3), station_at(9e3), LayeredHalfSpace(CRUST))
    assert max(errors(wet[:9], dry)) < 1e-9
    assert wet[9] == 0


def test_a_gauge_that_was_left_at_the_surface_gets_a_warning():
    with pytest.warns(StrainWarning, match="needs depth=2000"):
        offsets(SOURCE, station_at(9e3), SEA)


def test_no_wave_is_slower_than_scholtes():
    """On soft mud it is the root of ``(2 - x)**2 + load x**2 = 4 sqrt(1 - x)``, x = (c / vs)**2."""
    x = slowest_speed(np.array([1e5, 1e5]), np.array([0, 1.0]), np.array([1, 2.0])) ** 2
    assert (2 - x) ** 2 + x**2 / 2 == pytest.approx(4 * math.sqrt(1 - x))
    assert 0.5 < x < 0.9


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: LayeredHalfSpace([CRUST[0], WATER, *CRUST]), "layer 2 .* only on top"),
        (lambda: LayeredHalfSpace([replace(WATER, thickness=math.inf)]), "solid half-space"),
        (lambda: Layer(4e3, 1.5, 0, 1030), "km/s"),
        (lambda: Layer(4e3, 1500, 0, 1.03), "g/cm3"),
        (lambda: TeleseismicRays(source_crust=[WATER, *CRUST]), "must be solid"),
        (lambda: offsets(source_at(1999), station_at(9e3), SEA), "from the sea surface"),
        (lambda: SEA.rigidity([1e3, 5e3]), "lies in the water"),
        (lambda: in_sea(2001), "put it on the floor"),
        (
            lambda: offsets(SOURCE, station_at(9e3, gauges=[PRESSURE]), LayeredHalfSpace(CRUST)),
            "needs water",
        ),
    ],
)
def test_what_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
