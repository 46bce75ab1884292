from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import nnls

from obspy_strain import (
    Calibration,
    FiniteFault,
    Gauge,
    Layer,
    LayeredHalfSpace,
    Station,
    StrainError,
    invert_slip,
    static_offsets,
    synthesize,
)
from obspy_strain.inversion.slip.least_squares import Solver

ROCK = LayeredHalfSpace([Layer(np.inf, 6000, 3500, 2700)])
MU = 2700 * 3500**2
GNSS = [Gauge.displacement(f"LY{axis}", axis) for axis in "ZNE"]
GAUGES = [Gauge.linear(f"LS{i + 1}", 60 * i) for i in range(3)]
PLANE = FiniteFault.from_grid(
    0, 0, 12e3, "2000-01-01", strike=30, dip=40, rake=90, length=40e3, width=24e3, rows=3,
    columns=5, rupture_velocity=2800, rise_time=4,
)  # fmt: skip
SLIP = np.outer([0.6, 1, 0.5], [0.2, 0.7, 1.5, 1.0, 0.3]).ravel()
RAKES = np.tile(np.linspace(65, 115, 5), 3)
TRUE = PLANE.with_moments(SLIP * MU * PLANE.areas)
TURNED = replace(
    TRUE, subfaults=[replace(x, rake=rake) for x, rake in zip(TRUE.subfaults, RAKES, strict=True)]
)


def sites(count, gauges=GNSS, network="GN", reach=35e3):
    places = np.random.default_rng(count).uniform((3e3, 0), (reach, 360), (count, 2))
    return [
        Station(f"{network}.S{i}", gauges, distance=r, azimuth=a) for i, (r, a) in enumerate(places)
    ]


def test_steps_beside_a_surface_rupture_give_its_slip():
    """The closed form of an endless vertical fault: u = slip / pi atan(width / x)."""
    fault = FiniteFault.from_grid(
        0, 0, 5e3, "2000-01-01", strike=0, dip=90, rake=0, length=700e3, width=10e3, rows=1,
        columns=1, rupture_velocity=3000, rise_time=1,
    )  # fmt: skip
    gauges, offsets, stations = [GNSS[1], Gauge.tensor("LSX", "NE")], {}, []
    for i, x in enumerate([1000, 3000]):
        stations.append(Station(f"XX.S{i}", gauges, distance=x, azimuth=90))
        offsets[f"XX.S{i}..LYN"] = 2 / np.pi * np.arctan(10e3 / x)
        offsets[f"XX.S{i}..LSX"] = -2 / np.pi * 10e3 / (x**2 + 10e3**2) / 2
    model = invert_slip(None, fault, stations, ROCK, offsets=offsets, damping=0)
    assert model.slip == pytest.approx([2], rel=3e-3)
    assert "rupture velocity" not in repr(model)


def test_offsets_give_slip_and_rake():
    stations = sites(25) + sites(4, GAUGES, "PB")
    offsets = static_offsets(TURNED, stations, ROCK)
    model = invert_slip(None, PLANE, stations, ROCK, offsets=offsets, rake_range=40, damping=0)
    assert model.smoothing < 0.01
    np.testing.assert_allclose(model.slip, SLIP, atol=0.01)
    np.testing.assert_allclose(model.rake, RAKES, atol=1)
    assert static_offsets(model.fault, stations, ROCK) == pytest.approx(
        {name: fit.synthetic for name, fit in model.offsets.items()}, rel=2e-3, abs=1e-9
    )
    bounded = invert_slip(None, PLANE, stations, ROCK, offsets=offsets, rake_range=(80, 100))
    assert (bounded.rake.min(), bounded.rake.max()) == pytest.approx((80, 100))


def test_bounds_may_straddle_180_degrees():
    fault = replace(TRUE, subfaults=[replace(part, rake=-170) for part in TRUE.subfaults])
    offsets = static_offsets(fault, sites(10), ROCK)
    model = invert_slip(None, PLANE, sites(10), ROCK, offsets=offsets, rake_range=(150, -150))
    assert np.average(model.rake, weights=model.slip) == pytest.approx(190, abs=2)


def test_noisy_offsets_are_smoothed_and_a_poor_site_has_little_say():
    stations, random = sites(8), np.random.default_rng(0)
    exact = static_offsets(TRUE, stations, ROCK)
    offsets = {name: (x + random.normal(0, 0.02), 0.02) for name, x in exact.items()}
    offsets["GN.S0..LYZ"] = (3.0, 5.0)
    chosen, rough = (
        invert_slip(None, PLANE, stations, ROCK, offsets=offsets, smoothing=smoothing, damping=0)
        for smoothing in (None, 0)
    )
    assert np.linalg.norm(chosen.slip - SLIP) < 0.6 * np.linalg.norm(rough.slip - SLIP)
    assert np.mean(np.abs(chosen.slip - SLIP) < 2 * chosen.slip_uncertainty) > 0.85
    again = invert_slip(
        None, PLANE, stations, ROCK, offsets=offsets, smoothing=chosen.smoothing, damping=0
    )
    np.testing.assert_allclose(again.slip, chosen.slip)


def test_offsets_and_waveforms_together():
    far, near = sites(2, network="XX", reach=120e3), sites(12)
    records = synthesize(TURNED, far, ROCK, 1.0, 100)
    model = invert_slip(
        records, PLANE, far, ROCK, band=(0.01, 0.1), rupture_velocities=[2400, 2800, 3200],
        offsets=static_offsets(TURNED, near, ROCK), offset_stations=near, rake_range=40, damping=0,
    )  # fmt: skip
    assert model.rupture_velocity == 2800
    np.testing.assert_allclose(model.slip, SLIP, atol=0.02)
    assert "without XX.S0, GN.S10" in model.alternatives
    assert len(model.plot_offsets().axes) == 3


@pytest.mark.filterwarnings("ignore:the best .* is at an end of its grid")
def test_error_bars_hold_in_a_wrong_crust():
    """A short form of the trials in benchmarks/slip.py."""
    held, grid = [], {"rupture_velocities": range(2000, 3801, 200), "rise_times": range(0, 11, 2)}
    for count, factor in [(3, 0.95), (4, 1.05), (5, 0.95), (6, 1.05)]:
        rock = LayeredHalfSpace([Layer(np.inf, 6000 * factor, 3500 * factor, 2700)])
        stations = sites(count, reach=100e3)
        records = synthesize(TURNED, stations, rock, 1.0, 80)
        model = invert_slip(
            records, PLANE, stations, ROCK, band=(0.01, 0.1), non_negative=True, **grid
        )
        held += [
            abs(getattr(model, name) - getattr(TURNED, name))
            < 2 * getattr(model, f"{name}_uncertainty")
            for name in ("moment", "rupture_velocity", "rise_time")
        ]
        assert model.moment_uncertainty < 0.3 * model.moment
    assert sum(held) >= 11


def test_a_calibration_couples_the_gauges():
    stations = sites(1, GAUGES, "PB")
    coupling = np.array([[0.4, -1.2, 0.1], [0.5, 0.6, 1.0], [0.3, 0.7, -1.1]])
    calibration = Calibration("PB.S0", ["LS1", "LS2", "LS3"], coupling)
    rock = [Gauge.tensor(f"L{pair}", pair) for pair in ("EE", "NN", "NE")]
    uniform = PLANE.with_moments(1e19)
    ee, nn, ne = static_offsets(uniform, replace(stations[0], gauges=rock), ROCK).values()
    steps = {f"PB.S0..LS{i + 1}": x for i, x in enumerate(coupling @ [ee + nn, ee - nn, 2 * ne])}
    options = {"offsets": steps, "calibration": calibration, "smoothing": 100, "damping": 0}
    assert invert_slip(None, PLANE, stations, ROCK, **options).moment == pytest.approx(1e19, 5e-3)


@pytest.mark.parametrize("damping", [0, 0.05])
def test_bounded_least_squares_agree_with_scipy(damping):
    random = np.random.default_rng(1)
    design, data = random.normal(size=(12, 15)).cumsum(axis=1), random.normal(size=12)
    solver = Solver.of(PLANE, damping, True, 0)
    normal = solver.normal(design, data)
    stacked = np.vstack([design, normal.scale * solver.damping * np.eye(15)])
    expected = nnls(stacked, np.r_[data, np.zeros(15)])[0]
    np.testing.assert_allclose(solver.solve(normal, solver.penalty(0)), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("stream", "options", "message"),
    [
        (None, {}, "no data"),
        ({"GN.S0..LYZ": 0.1}, {}, "go in offsets="),
        (None, {"offsets": {"GN.S0..LYZ": 0}}, "every offset is zero"),
        (None, {"offsets": {"GN.S0..LYZ": 0.1}, "rise_times": [1, 2]}, "nothing of timing"),
    ],
)
def test_refusals(stream, options, message):
    with pytest.raises(StrainError, match=message):
        invert_slip(stream, PLANE, sites(1), ROCK, **options)
