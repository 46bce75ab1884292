"""The physics of the layered half-space, against other programs, closed forms and theorems."""

import math
from dataclasses import replace

import numpy as np
import pytest
from layered_cases import (
    CRUST,
    DATA,
    HARD_CASES,
    LOSSY,
    LOW_VELOCITY,
    NINE,
    SOIL,
    errors,
    offsets,
    records,
    reference,
    source_at,
    station_at,
)

from obspy_strain import (
    FullSpace,
    Gauge,
    Gaussian,
    Layer,
    LayeredHalfSpace,
    MomentTensor,
    Ramp,
    Step,
)
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.medium import Paths

ROCK = (6000, 3500, 2700)
UNIFORM = LayeredHalfSpace([Layer(math.inf, *ROCK)])
SMOOTH = Gaussian(0.4, 2.4)


@pytest.mark.parametrize("name", ["a_regional", "b_local_static", "c_halfspace"])
def test_reference_records(name):
    arguments, stored = reference(name)
    ours = records(*arguments)
    for program in ("", "_pyprop8"):
        theirs = np.vstack([stored[f"displacement{program}"], stored[f"strain{program}"]])
        assert max(errors(ours, theirs)) < 1e-4


@pytest.mark.parametrize("name", ["b_local_static", "c_halfspace"])
def test_reference_offsets(name):
    arguments, stored = reference(name)
    theirs = np.concatenate([stored["static_displacement"], stored["static_strain"]])
    assert max(errors(offsets(*arguments[:3]), theirs)) < 1e-6


@pytest.mark.parametrize("name", HARD_CASES)
def test_hard_cases_match_pygrt(name):
    with np.load(DATA / "hard_cases.npz") as stored:
        assert max(errors(HARD_CASES[name].records(), stored[name])) < 1e-4


@pytest.mark.parametrize("history", [SMOOTH, Gaussian(0.4, 0), Step(), Ramp(1.0)], ids=repr)
@pytest.mark.parametrize(
    ("distance", "below"), [(10e3, 7e3), (10e3, -7e3), (10e3, 0), (10e3, 1), (5, 0), (0, -3e3)]
)
def test_deep_down_it_is_a_full_space(history, distance, below):
    pair = source_at(400e3, history), station_at(distance, 400e3 + below)
    exact = records(*pair, FullSpace(*ROCK), 0.2, 20, band_limited=True)
    assert max(errors(records(*pair, UNIFORM, 0.2, 20), exact)) < 2e-5


def okada(x, y, depth, dip, dip_slip):
    """Surface displacement for unit potency: eqs. 8, 9, 11 and 12 of Okada (1985).

    x is along strike, y to its left, and z up.
    """
    sin, cos, d = math.sin(math.radians(dip)), math.cos(math.radians(dip)), depth
    p, q, r = y * cos + d * sin, y * sin - d * cos, np.sqrt(x**2 + y**2 + d**2)
    c = ROCK[1] ** 2 / (ROCK[0] ** 2 - ROCK[1] ** 2)  # mu / (lambda + mu)
    first, second = 1 / (r * (r + d) ** 2), (3 * r + d) / (r**3 * (r + d) ** 3)
    i1, i2 = c * y * (first - x**2 * second), c * x * (first - y**2 * second)
    i3, third = c * x / r**3 - i2, (2 * r + d) / (r**3 * (r + d) ** 2)
    i4, i5 = -c * x * y * third, c * (1 / (r * (r + d)) - x**2 * third)
    ray = 3 * np.array([x, y, d]) * q / r**5
    if dip_slip:
        return -(ray * p - np.array([i3, i1, i5]) * sin * cos) / (2 * math.pi)
    return -(ray * x + np.array([i1, i2, i4]) * sin) / (2 * math.pi)


@pytest.mark.parametrize("rake", [20, 110])
@pytest.mark.parametrize(
    ("depth", "distance"), [(8e3, 15e3), (8e3, 0), (10, 20e3), (0, 3e3), (600e3, 1e3), (5e3, 3e6)]
)
@pytest.mark.filterwarnings("ignore:.*curvature")
def test_offsets_match_okada(rake, depth, distance):
    tensor = MomentTensor.from_strike_dip_rake(0, 55, rake, ROCK[2] * ROCK[1] ** 2)
    ours = offsets(source_at(depth, tensor=tensor), station_at(distance, azimuth=62), UNIFORM)

    def north_east_up(north, east):
        along, up_dip = (okada(north, -east, depth, 55, dip_slip) for dip_slip in (False, True))
        slip = math.radians(rake)
        return (along * math.cos(slip) + up_dip * math.sin(slip)) * [1, -1, 1]

    north, east = distance * math.cos(math.radians(62)), distance * math.sin(math.radians(62))
    tiny = 1e-20  # a complex step differentiates without rounding error
    by_north = north_east_up(north + 1j * tiny, east).imag / tiny
    by_east = north_east_up(north, east + 1j * tiny).imag / tiny
    vertical = -(1 - 2 * (ROCK[1] / ROCK[0]) ** 2) * (by_north[0] + by_east[1])
    strain = [by_north[0], by_east[1], vertical, (by_north[1] + by_east[0]) / 2, 0, 0]
    assert max(errors(ours, np.array([*north_east_up(north, east), *strain]))) < 1e-7


@pytest.mark.parametrize("depths", [(2e3, 17e3), (0, 8e3), (7e3, 7e3), (5e3, 30e3)])
def test_reciprocity(depths):
    """Strain ij at B from moment kl at A is strain kl at A from moment ij at B."""
    medium = LayeredHalfSpace([replace(layer, qp=80, qs=30) for layer in LOW_VELOCITY])
    # A reading and a tensor of the same pair of axes both count its two members.
    reading = np.eye(9)[3:] * np.array([1, 1, 1, 2, 2, 2])[:, None]
    tensors, six = np.tile(np.eye(6), (6, 1, 1)), np.ones(6)
    there, back = (
        medium.spectra(
            Paths(a * six, b * six, 12e3 * six, tensors, reading, six), FrequencyGrid(0.5, 40)
        )
        for a, b in (depths, depths[::-1])
    )
    turn = np.array([1, 1, 1, 1, -1, -1])  # x and y both point the other way
    back = np.swapaxes(back, 0, 1) * np.outer(turn, turn)[..., None]
    assert np.linalg.norm(there - back) < 1e-8 * np.linalg.norm(there)


def traction(fields, layer):
    """North, east and up, on a horizontal plane."""
    rigidity = layer.density * layer.vs**2
    lame = layer.density * layer.vp**2 - 2 * rigidity
    normal = lame * fields[3:6].sum(axis=0) + 2 * rigidity * fields[5]
    return np.array([2 * rigidity * fields[7], 2 * rigidity * fields[8], normal])


def in_crust(depth, receiver_depth, distance=15e3, gauges=NINE, layers=CRUST):
    station = station_at(distance, receiver_depth, gauges=gauges)
    return records(source_at(depth, SMOOTH), station, LayeredHalfSpace(layers), 0.2, 20)


@pytest.mark.parametrize("depth", [0, 1e-4])  # at 0 the shear is not even computed
def test_the_surface_is_free_of_traction(depth):
    fields = in_crust(6e3, depth)
    stress = CRUST[0].density * CRUST[0].vs ** 2 * np.abs(fields[3:]).max()
    assert np.abs(traction(fields, CRUST[0])).max() < 1e-6 * stress


@pytest.mark.parametrize("depth", [2e3, 11e3])
def test_interfaces_are_welded(depth):
    above, below = in_crust(depth, 8e3 - 1e-4), in_crust(depth, 8e3)
    for one, other in (
        (above[:3], below[:3]),
        (traction(above, CRUST[1]), traction(below, CRUST[2])),
    ):
        assert np.linalg.norm(one - other) < 1e-6 * np.linalg.norm(one)


def test_a_source_on_an_interface_is_in_the_layer_below():
    on = in_crust(8e3, 0)
    assert max(errors(on, in_crust(8e3 + 1e-3, 0))) < 1e-5
    assert max(errors(on, in_crust(8e3 - 1e-9, 0))) < 1e-9  # a rounding error away
    assert min(errors(on, in_crust(8e3 - 1e-3, 0))) > 0.1


def test_cutting_layers_changes_nothing():
    sizes = (1e-3, 0.999, 99, 3900)
    cut = [*(replace(CRUST[0], thickness=size) for size in sizes), *CRUST[1:]]
    assert max(errors(in_crust(50, 0, layers=cut), in_crust(50, 0))) < 1e-7


@pytest.mark.parametrize(("depth", "dip"), [(11e3, 0), (11e3, 90), (100, 0), (100, 40), (100, 90)])
def test_a_short_baseline_reads_the_strain(depth, dip):
    """Its ends are differenced, and with a source at 100 m they lie either side of that depth."""
    gauges = [Gauge.linear("A", 20, dip), Gauge.linear("B", 20, dip, length=0.5)]
    point, baseline = in_crust(depth, 100, gauges=gauges, layers=LOSSY)
    assert np.linalg.norm(baseline - point) < 2e-6 * np.linalg.norm(point)


def test_a_long_record_settles_on_the_static_offset():
    arguments = source_at(6e3, Gaussian(2, 12)), station_at(9e3, 1e3), LayeredHalfSpace(CRUST)
    assert max(errors(records(*arguments, 1, 600)[:, -1], offsets(*arguments))) < 1e-4


@pytest.mark.parametrize("history", [SMOOTH, Step()], ids=repr)
def test_a_late_window_is_part_of_the_whole_record(history):
    arguments = source_at(11e3, history), station_at(150e3), LayeredHalfSpace(CRUST), 0.2
    whole = records(*arguments, 80)
    assert max(errors(records(*arguments, 10, 45), whole[:, 225:275])) < 1e-4
    assert not records(*arguments, 5).any()  # nothing has come yet


def test_attenuation_follows_the_stated_law():
    """Far from the surface it is the full space with complex velocities."""
    medium = LayeredHalfSpace([Layer(math.inf, *ROCK, qp=25, qs=10)], reference_frequency=0.3)
    grid, one, r = FrequencyGrid(0.2, 100), np.ones(1), 9e3
    explosion, radial = np.array([[[1.0, 1, 1, 0, 0, 0]]]), np.eye(9)[:1]
    ours = medium.spectra(Paths(5e5 * one, 5e5 * one, r * one, explosion, radial, one), grid)
    w = -1j * grid.s
    vp = ROCK[0] * (1 + np.log(w / (2 * math.pi * 0.3)) / (math.pi * 25) + 0.5j / 25)
    lag = 1j * w * r / vp
    exact = (1 + lag) * np.exp(-lag) / (4 * math.pi * ROCK[2] * vp**2 * r**2)
    ours, exact = grid.samples(np.array([ours[0, 0], exact]))
    assert np.abs(ours - exact).max() < 1e-6 * np.abs(exact).max()


def test_static_offsets_ignore_attenuation():
    pair = source_at(3e3), station_at(5e3, 10)
    elastic = [replace(layer, qp=math.inf, qs=math.inf) for layer in SOIL]
    lossy = offsets(*pair, LayeredHalfSpace(SOIL))
    np.testing.assert_array_equal(lossy, offsets(*pair, LayeredHalfSpace(elastic)))
