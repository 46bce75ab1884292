from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import obspy
import pytest
from earth_models import (
    ALL_FIELDS,
    ESASHI,
    KMU,
    KMU_GAUGES,
    OCEAN,
    RADIUS,
    SMALL_EARTH,
    TENSOR,
    TIME,
    misfit,
    table,
    uniform_sphere,
    write_deck,
)
from scipy import signal
from scipy.interpolate import CubicHermiteSpline

from obspy_strain import (
    FullSpace,
    Gauge,
    Gaussian,
    MomentTensor,
    PointSource,
    SphericalEarth,
    Station,
    Step,
    ground_motion,
    static_offsets,
    synthesize,
)
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.synthetics.greens import GreensFunctions
from obspy_strain.synthetics.modes.mode_catalogue import Catalogue
from obspy_strain.synthetics.modes.oscillators import oscillator_spectra

ANTIPODE = np.pi * RADIUS


@pytest.fixture(scope="module")
def earth():
    return SphericalEarth("1066a")


@pytest.fixture(scope="module")
def plain():
    return SphericalEarth("1066a", static_correction=False)


@pytest.fixture(scope="module")
def reference(shared):
    return lambda name: table(shared / f"reference/modes/seismograms/esashi_kmu_{name}.csv")


def place(distance, depth=0.0, azimuth=40.0):
    return Station("XX.A", ALL_FIELDS, distance=distance, azimuth=azimuth, depth=depth)


def offsets(medium, source_depth, station, tensor=TENSOR):
    source = PointSource(0, 0, source_depth, TIME, tensor)
    return np.array(list(static_offsets(source, station, medium).values()))


def assert_fields_close(found, expected, tolerance):
    assert misfit(found[:3], expected[:3]) < tolerance
    assert misfit(found[3:], expected[3:]) < tolerance


def test_esashi_oki_matches_the_mineos_sum(plain, reference):
    stream = synthesize(ESASHI, KMU, plain, delta=10, duration=7200)
    levels = static_offsets(ESASHI, KMU, plain).values()
    raw, static = reference("modesum_raw"), reference("modesum_static")
    for name, trace, level in zip(KMU_GAUGES, stream, levels, strict=True):
        assert misfit(trace.data, raw[name]) < 0.005
        assert level == pytest.approx(static[name], rel=0.005)


def test_each_tensor_element_matches_the_mineos_sum(plain, reference, monkeypatch):
    """The reference joins the knots around the source by a cubic, which alone costs it 1.3%."""
    exact = Catalogue.at_radius

    def as_mineos(catalogue, radius):
        knots = np.array([6334.4e3, 6360e3])
        if radius > knots[1]:
            return exact(catalogue, radius)
        y = np.array([exact(catalogue, knot) for knot in knots])
        u, v = (CubicHermiteSpline(knots, y[:, i], y[:, i + 1] / knots[:, None]) for i in (0, 2))
        return np.array([u(radius), radius * u(radius, 1), v(radius), radius * v(radius, 1)])

    monkeypatch.setattr(Catalogue, "at_radius", as_mineos)
    station = replace(KMU, gauges=[KMU_GAUGES["volume"]])
    greens = GreensFunctions.compute(ESASHI, station, plain, 10, 1800, tensors=np.eye(6) * 1e18)
    expected = reference("volume_greens_raw")
    for found, name in zip(greens.samples(Step())[0, 0], expected.dtype.names[1:], strict=True):
        assert misfit(found, expected[name]) < 0.003


@pytest.mark.parametrize("delta", [2, 10])
def test_corrected_areal_strain_matches_the_flat_earth(earth, reference, delta):
    expected = reference("flat_lp70")[:: delta // 2]
    station = replace(KMU, gauges=[KMU_GAUGES["areal"]])
    (trace,) = synthesize(ESASHI, station, earth, delta=delta, duration=4000, start=-1000)
    smooth = signal.sosfiltfilt(signal.butter(6, 1 / 70, fs=1 / delta, output="sos"), trace.data)
    found = np.interp(expected["t_s"], trace.times() - 1000, smooth)
    assert misfit(found, expected["areal"]) < 0.06


@pytest.mark.parametrize(
    "depth, distance", [(1000e3, 8e3), (1000.003e3, 8e3), (1005e3, 0), (994e3, 4e3)]
)
def test_static_field_deep_in_a_sphere_is_that_of_a_full_space(tmp_path, depth, distance):
    sphere = SphericalEarth(uniform_sphere(tmp_path / "a"))
    found = offsets(sphere, 1000e3, place(distance * RADIUS / (RADIUS - depth), depth))
    expected = offsets(FullSpace(8000, 4500, 30), 1000e3, place(distance, depth))
    assert_fields_close(found, expected, 3e-3)


@pytest.mark.parametrize("distance", [0, 3e3, 10e3])
def test_an_explosion_lifts_the_surface_as_mogi_found(tmp_path, distance):
    sphere, depth = SphericalEarth(uniform_sphere(tmp_path / "a")), 5e3
    explosion = MomentTensor(1e15, 1e15, 1e15, 0, 0, 0)
    found = offsets(sphere, depth, place(distance, azimuth=0), explosion)
    size = 1e15 / (2 * np.pi * 30 * (8000**2 - 4500**2)) / np.hypot(depth, distance) ** 3
    assert misfit(found[:3], [size * depth, size * distance, 0]) < 5e-3


@pytest.mark.parametrize("distance", [3000e3, 10_000e3, ANTIPODE])
def test_only_the_corrected_sum_is_quiet_before_the_p_wave(earth, plain, distance):
    """The static solution and the modes are computed apart, and must cancel here."""
    source = PointSource(0, 0, 300e3, TIME, TENSOR, Gaussian(30, 0))
    station = place(distance, depth=30e3)
    corrected, truncated = (
        np.array([t.data for t in synthesize(source, station, medium, 10, 150, 50)])[3:]
        for medium in (earth, plain)
    )
    assert np.abs(corrected).max() < 0.05 * np.abs(truncated).max()


def test_a_record_ends_at_the_static_offset(tmp_path):
    lossy = SphericalEarth(uniform_sphere(tmp_path / "a", 3000, q_kappa=20, q_mu=20), 0.002)
    source, station = PointSource(0, 0, 30e3, TIME, TENSOR), place(500e3)
    ends = [trace.data[-1] for trace in synthesize(source, station, lossy, 100, 400_000)]
    assert_fields_close(ends, offsets(lossy, 30e3, station), 1e-4)


def test_the_static_field_has_no_jump_with_distance(earth):
    distances = np.geomspace(40e3, 6000e3, 200)
    stations = [
        Station(f"XX.{i}", ALL_FIELDS, distance=x, azimuth=40) for i, x in enumerate(distances)
    ]
    fields = offsets(earth, 20e3, stations).reshape(-1, 9)
    for part in (fields[:, :3], fields[:, 3:]):
        roughness = np.linalg.norm(np.diff(part, 6, axis=0), axis=1)
        assert (roughness < 2e-4 * np.linalg.norm(part[3:-3], axis=1)).all()


@pytest.mark.parametrize("corrected", [False, True])
def test_buried_strain_is_the_gradient_of_displacement(earth, plain, corrected):
    medium, depth, step = earth if corrected else plain, 60e3, 100.0
    r = RADIUS - depth

    def fields(north=0.0, east=0.0, up=0.0):
        # On the equator, and in geographic latitude, which runs faster there than geocentric.
        latitude, longitude = np.degrees(north / r) / 0.99329534, 5 + np.degrees(east / r)
        station = Station("XX.A", ALL_FIELDS, latitude, longitude, depth - up)
        source = PointSource(3, 1, 25e3, TIME, TENSOR)
        return np.array(list(static_offsets(source, station, medium).values()))

    here = fields()
    z, n, e = (
        (fields(**{a: step}) - fields(**{a: -step}))[:3] / (2 * step)
        for a in ("up", "north", "east")
    )
    turn = here[:3] / r
    shears = [z[1] + n[0] - turn[1], z[2] + e[0] - turn[2], n[2] + e[1]]
    expected = [z[0], n[1] + turn[0], e[2] + turn[0], *np.divide(shears, 2)]
    assert misfit(here[3:], expected) < 2e-4


@pytest.mark.parametrize("distance, near", [(0, 1.0), (ANTIPODE, ANTIPODE - 1)])
def test_the_epicentre_and_the_antipode_are_ordinary_places(earth, distance, near):
    source = PointSource(10, 20, 50e3, TIME, TENSOR)
    at, beside = (
        np.array([t.data for t in synthesize(source, place(x), earth, 20, 6000)])
        for x in (distance, near)
    )
    assert_fields_close(at, beside, 2e-4)


@pytest.mark.parametrize("corrected", [False, True])
def test_a_source_on_a_discontinuity_lies_below_it(earth, plain, corrected):
    above, on, below = (
        offsets(earth if corrected else plain, 11e3 + shift, place(100e3)) for shift in (-1, 0, 1)
    )
    assert_fields_close(on, below, 1e-3)
    assert misfit(on, above) > 0.3


def test_receivers_in_an_ocean_stand_on_its_floor(tmp_path):
    dry = SphericalEarth(write_deck(tmp_path / "dry", SMALL_EARTH), 0.005)
    wet = SphericalEarth(write_deck(tmp_path / "wet", SMALL_EARTH + OCEAN), 0.005)

    def records(medium, source_depth, depth):
        source = PointSource(0, 0, source_depth, TIME, TENSOR, Gaussian(150, 600))
        station = Station("XX.A", ALL_FIELDS, 5, 8, depth)
        return np.array([t.data for t in synthesize(source, station, medium, 50, 2000)])

    np.testing.assert_array_equal(records(wet, 34e3, 0), records(wet, 34e3, 4e3))
    assert_fields_close(records(wet, 34e3, 0), records(dry, 30e3, 0), 0.01)
    with pytest.raises(InputError, match="in the ocean"):
        records(wet, 2e3, 0)


def test_places_that_are_refused(earth):
    with pytest.raises(InputError, match="mantle or the crust"):
        offsets(earth, 3000e3, place(1e5))
    with pytest.raises(InputError, match="a gauge is"):
        offsets(earth, 30e3, place(1e5, depth=3000e3))
    with pytest.raises(LimitError, match="LayeredHalfSpace"):
        offsets(earth, 800, place(0))


def test_many_stations_and_an_executor_change_nothing(earth, monkeypatch):
    monkeypatch.setattr("obspy_strain.synthetics.modes.earth._BLOCK", 2**15)
    gauges = [Gauge.volume("BV1"), Gauge.linear("BS1", 30, length=100, depth=200)]
    stations = [Station(f"XX.{i}", gauges, 42 - i / 3, 143 + i / 5) for i in range(10)]
    with ThreadPoolExecutor(2) as executor:
        together = synthesize(ESASHI, stations, earth, 20, 600, executor=executor)
    for i in (0, 9):
        alone = synthesize(ESASHI, stations[i], earth, 20, 600)
        for found, expected in zip(together[2 * i : 2 * i + 2], alone, strict=True):
            assert misfit(found.data, expected.data) < 1e-9


def test_the_fast_sum_of_oscillators_is_the_plain_one():
    random = np.random.default_rng(1)
    poles = random.uniform(0.002, 0.14, 100) * (1j - 10 ** random.uniform(-5, -2, 100))
    amplitudes, s = random.normal(size=(2, 100)), 1e-4 + 5e-5j * np.arange(17_001)
    shifted = s - poles.real[:, None]
    expected = amplitudes @ (1 - s * shifted / (shifted**2 + poles.imag[:, None] ** 2))
    np.testing.assert_allclose(
        oscillator_spectra(amplitudes, poles, s), expected, atol=1e-8, rtol=0
    )


def test_prem_gives_tohokus_long_rayleigh_wave_at_pfo(shared):
    folder, band = shared / "data" / "tohoku_2011", (1 / 400, 1 / 170)
    inventory = obspy.read_inventory(folder / "station_PFO.xml")
    counts = obspy.read(folder / "waveform_PFO.mseed").select(location="00")
    source = PointSource.from_event(obspy.read_events(folder / "gcmt.ndk")[0])
    station = Station.from_inventory(inventory, "II.PFO.00.BHZ", source.time)
    both = ground_motion(counts, inventory, band=band)
    both += synthesize(source, station, SphericalEarth("prem", 0.012), 2, 3000)
    both.taper(0.05).filter("bandpass", freqmin=band[0], freqmax=band[1], corners=2)
    recorded, computed = (np.interp(np.arange(2900), x.times(reftime=source.time), x) for x in both)
    assert np.corrcoef(recorded, computed)[0, 1] > 0.8
    assert recorded.max() / computed.max() == pytest.approx(1, abs=0.15)
