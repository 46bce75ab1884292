from dataclasses import replace

import numpy as np
import pytest
from obspy import Stream, Trace
from sanriku import MEDIUM

from obspy_strain import (
    FiniteFault,
    FullSpace,
    Gauge,
    Layer,
    LayeredHalfSpace,
    Station,
    StrainError,
    StrainWarning,
    radiation_intensity,
    synthesize,
)
from obspy_strain.inversion.slip.isochrones import Cells
from obspy_strain.inversion.slip.s_arrivals import Crust

SOLID = FullSpace(6000, 3500, 2700)
FAULT = FiniteFault.from_grid(
    40, 143, 15e3, "2000-01-01", strike=184, dip=25, rake=70, length=40e3, width=40e3, rows=4,
    columns=4, hypocentre_at=(0.2, 0.1), rupture_velocity=2500, rise_time=0.05,
)  # fmt: skip
PATCH = 10  # third row, third column
SEISMOMETER = [Gauge.displacement(f"HH{axis}", axis) for axis in "ZNE"]
STRAINMETER = [Gauge.linear(f"HS{i}", 60 * i) for i in (1, 2, 3)]


def station(azimuth=225, gauges=SEISMOMETER, distance=200e3):
    return Station(f"XX.A{azimuth}", gauges, distance=distance, azimuth=azimuth)


def rough(fault, strengths, count=6):
    """Points with random moments, whose energies add in proportion to `strengths`."""
    signs = np.random.default_rng(0).normal(size=len(fault.subfaults) * count**2)
    return fault.subdivided(count).with_moments(
        1e15 * signs * np.repeat(strengths, count**2) ** 0.5
    )


def planted(stations, rate=80):
    source = rough(FAULT, np.where(np.arange(16) == PATCH, 100, 1))
    return synthesize(source, stations, SOLID, 1 / rate, 50, 38, band_limited=True)


@pytest.fixture(scope="module")
def records():
    return planted(station())


@pytest.mark.parametrize(
    ("depth", "receiver", "distance", "time", "upward"),
    [  # km, and the first S time of PyGRT 0.18's travt in the same crust
        (16, 0, 10, 6.53248, True),
        (16, 0, 300, 69.02329, False),
        (51, 0, 200, 47.91196, True),
        (2, 0, 30, 12.40135, False),
        (19, 0, 100, 26.04081, None),
        (6, 10, 5, 2.10259, False),
        (5, 5, 3, 1.07143, None),
    ],
)
def test_first_s_matches_pygrt(depth, receiver, distance, time, upward):
    crust, source = Crust.of(MEDIUM), np.full(2, depth * 1e3)
    times, takeoff = crust.first_s(source, receiver * 1e3, distance * 1e3 + np.array([0, 10]))
    assert times[0] == pytest.approx(time, abs=3e-4)
    slowness = np.sin(takeoff[0]) / crust.vs[crust.layer_at(source)[0]]
    assert slowness == pytest.approx((times[1] - times[0]) / 10, rel=2e-3)
    assert upward is None or upward == (takeoff[0] > np.pi / 2)


@pytest.mark.parametrize("azimuth", [20, 130, 260])
def test_time_pattern_and_distance_are_those_of_the_far_field(azimuth):
    far = station(azimuth, distance=3e6)
    deep = [replace(FAULT.subfaults[PATCH], depth=2e6, moment=1e18)]
    fault = replace(FAULT, subfaults=deep, rise_time=1.0)
    waves = Cells.of(fault, 1).s_waves(far, 0.0, Crust.of(SOLID))
    arrival, pattern, distance = (part.item() for part in waves)
    pulse = synthesize(fault, far, SOLID, 0.01, 0.04, arrival - 0.015)
    jump = np.linalg.norm([trace.data[2] - trace.data[1] for trace in pulse])
    assert jump == pytest.approx(1e18 * pattern / (4 * np.pi * 2700 * 3500**3 * distance), rel=1e-3)


def test_a_patch_is_found_on_its_isochrone_in_all_six_bands(records):
    result = radiation_intensity(records, FAULT, station(), SOLID)
    assert result.bands == ((1, 32), (1, 2), (2, 4), (4, 8), (8, 16), (16, 32))
    assert result.intensity.mean(axis=(1, 2, 3)) == pytest.approx(1)
    times = result.isochrones["XX.A225..HH?"]
    on = (times >= times[PATCH].min()) & (times <= times[PATCH].max())
    for intensity in result.intensity:
        assert on.flat[intensity.argmax()]
    # 100 times as strong, but spread over more than five times its own area.
    assert 10 < result.intensity[0, on].mean() / np.median(result.intensity[0, ~on]) < 30
    assert "resolves nothing along an isochrone" in repr(result)


@pytest.mark.parametrize("gauges", [SEISMOMETER, STRAINMETER])
def test_several_stations_find_the_patch_itself(gauges):
    stations = [station(azimuth, gauges) for azimuth in (10, 100, 190, 280)]
    result = radiation_intensity(planted(stations, 20), FAULT, stations, SOLID, bands=[(1, 8)])
    assert result.subfault_intensity[0].argmax() == PATCH
    assert result.station_count == 4


def test_a_burst_in_the_layered_crust_is_on_its_isochrone():
    near = station(distance=60e3)
    burst = replace(FAULT, subfaults=[replace(FAULT.subfaults[PATCH], moment=1e16)], rise_time=0.2)
    records = synthesize(burst, near, MEDIUM, 0.15, 42)
    result = radiation_intensity(records, FAULT, near, MEDIUM, bands=[(1, 2)], subdivisions=15)
    (times,) = result.isochrones.values()
    assert times.flat[result.intensity.argmax()] == pytest.approx(times[PATCH, 7, 7], abs=1)


def test_s_waves_take_no_notice_of_a_sea():
    sea = LayeredHalfSpace([Layer(2e3, 1500, 0, 1030), *MEDIUM.layers])
    depth, distance = np.array([10e3, 30e3]), np.array([40e3, 200e3])
    dry, wet = (
        Crust.of(MEDIUM).first_s(depth, 0, distance),
        Crust.of(sea).first_s(depth + 2e3, 2e3, distance),
    )
    np.testing.assert_allclose(wet, dry)


def test_the_map_gives_back_the_envelope_by_equation_3():
    header = {"network": "XX", "station": "A225", "starttime": FAULT.time, "sampling_rate": 50}
    t = np.arange(6000) / 50
    growing = Stream(
        Trace(np.exp(t / 20) * np.sin(10 * np.pi * t + i), header | {"channel": gauge.code})
        for i, gauge in enumerate(SEISMOMETER)
    )
    result = radiation_intensity(
        growing, FAULT, station(), SOLID, bands=[(2, 10)], pattern_floor=1e-3, subdivisions=20
    )
    times, pattern, distance = Cells.of(FAULT, 20).s_waves(station(), 0.0, Crust.of(SOLID))
    edges = np.linspace(times.min(), times.max(), round(np.ptp(times)) + 1)
    energy = np.histogram(times, edges, weights=result.intensity[0] * (pattern / distance) ** 2)[0]
    expected = np.diff(np.exp(edges / 10))
    assert energy / energy.sum() == pytest.approx(expected / expected.sum(), rel=0.03)


def test_the_floor_bounds_the_correction_at_a_node(records):
    # The station lies on the pressure axis of the cell that is in the middle of this fault.
    part = replace(FAULT.subfaults[0], north=0, east=0, depth=0, strike=180, dip=90, rake=0)
    fault = replace(FAULT, subfaults=[part])
    floored, flat = (
        radiation_intensity(
            records, fault, station(), SOLID, bands=[(2, 8)], subdivisions=5, pattern_floor=floor
        ).intensity
        for floor in (0.2, 1)
    )
    assert Cells.of(fault, 5).s_waves(station(), 0.0, Crust.of(SOLID))[1][0, 2, 2] < 1e-6
    assert floored == pytest.approx(flat)


def test_units_and_late_clocks_leave_the_map_alone(records):
    def means(stream, **options):
        result = radiation_intensity(stream, FAULT, station(), SOLID, bands=[(2, 4)], **options)
        return result.subfault_intensity

    expected, changed = means(records), records.copy()
    for units in ("m/s", "m/s**2"):
        for trace in changed.differentiate():
            trace.stats.units = units
        assert means(changed) == pytest.approx(expected, rel=0.03)
    for trace in changed:
        trace.stats.starttime += 3
    onset = FAULT.time + np.hypot(200, 15) / 3.5 + 3
    assert means(changed, onsets={"XX.A225": onset}) == pytest.approx(expected, rel=0.03)


def test_warnings(records):
    with pytest.warns(StrainWarning, match="bands that pass 10 Hz are left out"):
        slow = radiation_intensity(records.copy().decimate(4), FAULT, station(), SOLID)
    assert slow.bands == ((1, 2), (2, 4), (4, 8))
    with pytest.warns(StrainWarning, match="only 1 of three components"):
        radiation_intensity(records[0], FAULT, station(), SOLID, bands=[(1, 2)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bands": (1, 2)}, "list of"),
        ({"bands": [(4, 2)]}, "fmin below fmax"),
        ({"bands": [(20, 40)]}, "only 80 Hz"),
        ({"interval": 0}, "interval"),
        ({"pattern_floor": 0}, "pattern_floor"),
        ({"subdivisions": 1000}, "limit"),
        ({"onsets": {"XX.A22": FAULT.time}}, "choose from XX.A225"),
        ({"onsets": {"XX.A225": FAULT.time + 9 * 3600}}, "check the pick"),
        ({"onsets": {"XX.A225": FAULT.time + 80}}, "give a longer one"),
    ],
)
def test_refusals(records, options, message):
    with pytest.raises(StrainError, match=message):
        radiation_intensity(records, FAULT, station(), SOLID, **options)
