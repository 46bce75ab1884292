"""Faults close to gauges, against Okada's closed form and against finely divided faults."""

import math
from dataclasses import replace

import numpy as np
import pytest
from dislocations import okada
from layered_cases import CRUST, NINE, offsets, records, station_at

from obspy_strain import (
    FiniteFault,
    FullSpace,
    Gauge,
    InputError,
    Layer,
    LayeredHalfSpace,
    LimitError,
    MomentTensor,
    PointSource,
    Ramp,
    RectangularFault,
    StrainWarning,
    Subfault,
)
from obspy_strain.synthetics import statics
from obspy_strain.synthetics.arrivals import Arrivals
from obspy_strain.synthetics.greens import GreensFunctions
from obspy_strain.synthetics.recording import channels_of

ROCK = Layer(math.inf, 6000, 3500, 2700)
HALF_SPACE = LayeredHalfSpace([ROCK], threads=1)
SOLID = FullSpace(6000, 3500, 2700)
RIGIDITY = 2700 * 3500.0**2


def fault(top=0.0, slip=1.0, **changes):
    """40 by 16 km, with the middle of its top edge under the epicentre."""
    plain = {"strike": 0, "dip": 90, "rake": 0, "length": 40e3, "width": 16e3, "rows": 2}
    plain |= {"columns": 3, "rupture_velocity": 2800, "rise_time": 2, "hypocentre_at": (0.5, 0)}
    plain |= {"moment": slip * RIGIDITY * 40e3 * 16e3}
    return FiniteFault.from_grid(0, 0, top, "2020-01-01", **plain | changes)


def stations(points, gauges=NINE):
    return [
        station_at(math.hypot(n, e), z, math.degrees(math.atan2(e, n)), gauges, f"XX.{i}")
        for i, (n, e, z) in enumerate(points)
    ]


def worst(ours, theirs):
    """The largest error of displacement or of strain at any station, relative to that station's."""
    ours, theirs = (np.reshape(x, (-1, 9)) for x in (ours, theirs))
    return max(
        (
            np.linalg.norm((ours - theirs)[:, part], axis=1)
            / np.linalg.norm(theirs[:, part], axis=1)
        ).max()
        for part in (slice(0, 3), slice(3, 9))
    )


def test_offsets_beside_a_surface_rupture_are_okadas():
    gauges = [Gauge.displacement("BXN", "N"), Gauge.tensor("BSX", "NE")]
    near = stations([(1000, east, 0) for east in (500, 1000, 2000, 4000)], gauges)
    # From okada-wrapper 24.6.15.
    right = [0.483842, -1.455480e-5, 0.467728, -1.447520e-5, 0.435803, -1.416217e-5, 0.374289]
    found = offsets(fault(rows=4, columns=10), near, HALF_SPACE)
    assert found == pytest.approx([*right, -1.299106e-5], rel=1e-5)


@pytest.mark.parametrize(
    "shape",
    [
        {"dip": 35, "rake": 70, "strike": 10},
        {"dip": 80, "slip": 0, "opening": 1.5},
        {"top": 2e3, "dip": 0, "rake": 30, "slip": 0.3, "opening": -1},
    ],
    ids=["thrust", "dike", "sill"],
)
def test_slip_and_opening_match_okada_from_metres_to_far_away(shape):
    pytest.importorskip("cutde")
    source = fault(**shape)
    points = [(0, -10, 0), (1000, 500, 0), (20100, 50, 0), (300, 100, 3e3), (9e4, -7e4, 0)]
    found = offsets(source, stations(points), HALF_SPACE)
    assert worst(found, okada(source, points, ROCK)) < 1e-4


def test_a_subfault_across_an_interface_is_the_sum_of_its_two_parts():
    layers = [Layer(3e3, 3800, 2200, 2200), ROCK]
    whole = fault(1e3, dip=30, rake=60, rows=1, columns=1, opening=0.4)
    cut = fault(1e3, dip=30, rake=60, width=[4e3, 12e3], columns=1, opening=0.4)
    near, crust = stations([(0, -1500, 0), (5e4, 3e4, 0)]), LayeredHalfSpace(layers, threads=1)
    assert worst(offsets(whole, near, crust), offsets(cut, near, crust)) < 1e-4


def test_a_distant_subfault_across_an_interface_is_one_point_with_the_exact_level():
    crust = LayeredHalfSpace([Layer(3e3, 5000, 2900, 2500), ROCK], threads=1)
    source = fault(2.6e3, dip=60, rake=60, length=1e3, width=1e3, rows=1, columns=1, rise_time=8)
    far = stations([(3e3, 4e3, 0), (600, 500, 3500)])
    assert len(Arrivals.of(source, source.elements(), channels_of(far[0], None), crust).point) == 9
    assert worst(records(source, far, crust, 1.0, 200)[:, -1], offsets(source, far, crust)) < 2e-3


def test_tables_give_what_the_medium_gives(monkeypatch):
    gauges = [*NINE, Gauge.linear("L", 30, length=50), Gauge.linear("V", 0, 90, length=20)]
    gauges += [Gauge.tilt("T", 40), Gauge.rotation("R", (70, -30))]
    source, crust = fault(1e3, dip=50, rake=70, strike=30), LayeredHalfSpace(CRUST[2:], threads=1)
    near = stations([(2e3, 700, 100), (-3e4, 5e4, 100)], gauges)
    found = []
    for worth in (math.inf, -math.inf):
        monkeypatch.setattr(statics, "_WORTH", worth)
        found.append(statics.static_greens(source, near, crust, tensors=np.eye(6)[[0, 4]]))
    assert found[0].shape == (26, 6, 2)
    error = np.abs(found[1] - found[0]).max(axis=(1, 2)) / np.abs(found[0]).max(axis=(1, 2))
    assert 0 < error.max() < 1e-5


def test_a_baseline_across_the_trace_lengthens_by_the_opening():
    across = Gauge.linear("BS1", 90, length=10)
    (strain,) = offsets(fault(slip=0, opening=0.5), station_at(0, 5e3, gauges=[across]), SOLID)
    assert strain == pytest.approx(0.5 / 10, rel=1e-3)


@pytest.mark.parametrize("limited", [False, True])
def test_a_record_beside_a_fault_is_that_of_a_fine_one(limited):
    coarse = fault(5e3, dip=60, rake=40, length=8e3, width=4e3, rows=1, columns=2, slip=0.05)
    near, sampling = stations([(1500, 900, 5500)]), {"delta": 0.1, "duration": 12, "start": -1}
    ours, fine = (
        records(source, near, SOLID, **sampling, band_limited=limited)
        for source in (coarse, coarse.subdivided(32))
    )
    assert np.linalg.norm(ours[:3] - fine[:3]) < 0.01 * np.linalg.norm(fine[:3])
    assert np.linalg.norm(ours[3:] - fine[3:]) < 0.1 * np.linalg.norm(fine[3:])
    assert worst(ours[:, -1], offsets(coarse, near, SOLID)) < (1e-3 if limited else 1e-5)


def test_a_layered_record_ends_on_okadas_level():
    pytest.importorskip("cutde")
    source, points = fault(length=8e3, width=4e3, rows=1, columns=2, slip=0.05), [(1000, 500, 0)]
    found = records(replace(source, rise_time=8), stations(points), HALF_SPACE, 1.0, 200)
    assert worst(found[:, -1], okada(source, points, ROCK)) < 1e-3


def test_greens_functions_with_the_delays_are_the_synthetic():
    source, near = fault(5e3, dip=60, rake=40), stations([(1500, 900, 5500)], NINE[2:5])
    greens = GreensFunctions.compute(source, near, SOLID, 0.5, 40)
    summed = greens.samples(source.time_function, source.rupture_times).sum(axis=(1, 2))
    expected = records(source, near, SOLID, 0.5, 40, band_limited=True)
    assert (np.abs(summed - expected).max(axis=1) < 1e-4 * np.abs(expected).max(axis=1)).all()


@pytest.mark.parametrize("limited", [False, True])
def test_subfaults_keep_their_own_times(limited):
    shape = {"strike": 20, "dip": 50, "rake": -70, "length": 100, "width": 100, "moment": 1e15}
    times = [(7.0, 1.0), (2.0, 3.0)]
    parts = [Subfault(0, 0, 9e3, **shape, rupture_time=t, rise_time=rise) for t, rise in times]
    source = FiniteFault(0, 0, 9e3, "2020-01-01", parts, rupture_velocity=2600, rise_time=9)
    job = station_at(3e4, gauges=NINE[:3]), SOLID, 0.25, 30
    tensor = MomentTensor.from_strike_dip_rake(20, 50, -70, 1e15)
    points = [PointSource(0, 0, 9e3, source.time, tensor, Ramp(rise)) for _, rise in times]
    expected = sum(
        records(point, *job, -t, band_limited=limited)
        for point, (t, _) in zip(points, times, strict=True)
    )
    found = records(source, *job, band_limited=limited)
    np.testing.assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())
    assert source.centroid[3] - source.time == pytest.approx(5.5)


def test_a_rectangular_fault_is_integrated_too():
    shape = {"strike": 0, "dip": 90, "rake": 0, "length": 40e3, "width": 16e3}
    whole = fault(1e3)
    rectangle = RectangularFault(
        0,
        0,
        1e3,
        whole.time,
        **shape,
        moment=whole.moment,
        rupture_velocity=2800,
        rupture_direction=0,
    )
    ours = offsets(rectangle, stations([(21e3, 200, 3e3)]), SOLID)
    assert worst(ours, offsets(whole, stations([(1e3, 200, 3e3)]), SOLID)) < 1e-4


def test_a_subfault_that_sticks_out_is_narrowed():
    shape = {"strike": 0, "dip": 90, "rake": 0, "length": 4e3, "moment": 1e17}
    poking, fitting = (
        FiniteFault(0, 0, 2e3, "2020-01-01", [part], rupture_velocity=2600, rise_time=1)
        for part in (
            Subfault(0, 0, 1500, **shape, width=5e3),
            Subfault(0, 0, 2e3, **shape, width=4e3),
        )
    )
    near = stations([(500, 2e3, 0)])
    with pytest.warns(StrainWarning, match="1000 m above the ground"):
        found = offsets(poking, near, HALF_SPACE)
    assert worst(found, offsets(fitting, near, HALF_SPACE)) < 1e-9


def test_a_gauge_on_the_fault_is_refused_unless_that_part_does_not_slip():
    on_trace = stations([(15e3, 0, 0)])
    with pytest.raises(InputError, match=r"XX\.0\.\.UN lies on the fault"):
        offsets(fault(), on_trace, SOLID)
    with pytest.raises(InputError, match="lies on the fault"):
        records(fault(), on_trace, SOLID)
    assert np.isfinite(offsets(fault(moment=[1e18, 0, 0, 0, 0, 0]), on_trace, SOLID)).all()


def test_too_many_pieces_are_refused_before_they_are_computed(monkeypatch):
    monkeypatch.setattr("obspy_strain.synthetics.arrivals.MAX_PATHS", 1000)
    with pytest.raises(LimitError, match="1000 paths"):
        records(fault(), stations([(0, 1, 0)]), HALF_SPACE)
