import math
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.taup import TauPyModel
from scipy import linalg, signal

from obspy_strain import (
    Gauge,
    Gaussian,
    Layer,
    LayeredHalfSpace,
    MomentTensor,
    PointSource,
    Station,
    StrainError,
    StrainWarning,
    TeleseismicRays,
    p_spectrum,
    sanriku_oki_faults,
    static_offsets,
    synthesize,
)
from obspy_strain.core.sources.moment_tensor import as_matrix, north_east_down
from obspy_strain.synthetics.rays.crust import plane_waves

DEGREE = math.radians(6371e3)
VP, VS, DENSITY = 6000.0, 3400.0, 2700.0
HALF_SPACE = [Layer(math.inf, VP, VS, DENSITY)]
Z = Gauge.displacement("BXZ", "Z")
EAST = Gauge.displacement("BXE", "E")
TENSOR = MomentTensor(1.1e18, -0.4e18, 0.3e18, 0.8e18, -0.5e18, 0.6e18)
SIGMA = 0.5


def source(depth=20e3, tensor=TENSOR):
    return PointSource(0, 0, depth, "2020-01-01", tensor, Gaussian(SIGMA, 0))


def station(gauges=Z, degrees=50, azimuth=0, **place):
    return Station("XX.A", gauges, distance=degrees * DEGREE, azimuth=azimuth, **place)


def record(medium, event, at, phase="P", before=10, duration=50, delta=0.1):
    """Times from the direct wave, and the samples of each gauge."""
    start = medium.ray(at.distance, getattr(event, "depth", 0), phase).time - before
    stream = synthesize(event, at, medium, delta, duration, start)
    return stream[0].times() - before, np.array([trace.data for trace in stream])


def pulse(times):
    return np.exp(-((times / SIGMA) ** 2) / 2) / (SIGMA * math.sqrt(2 * math.pi))


def assert_close(found, expected, tolerance):
    assert np.abs(found - expected).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize("degrees", [30, 60, 89])
def test_p_and_its_depth_phases_have_the_closed_form_coefficients(degrees):
    # The far field of a tensor and the free-surface coefficients, in Aki & Richards' signs.
    medium = TeleseismicRays(HALF_SPACE, HALF_SPACE, t_star=(0, 0))
    ray, depth = medium.ray(degrees * DEGREE), 20e3
    p = ray.slowness
    i, j = math.asin(p * VP), math.asin(p * VS)
    eta_p, eta_s, bend = math.cos(i) / VP, math.cos(j) / VS, 1 / VS**2 - 2 * p**2
    rayleigh = bend**2 + 4 * p**2 * eta_p * eta_s
    pp = (4 * p**2 * eta_p * eta_s - bend**2) / rayleigh
    sp = 4 * VS / VP * p * eta_s * bend / rayleigh
    m = as_matrix(north_east_down(TENSOR.components))
    down, up = np.array([math.sin(i), 0, math.cos(i)]), np.array([math.sin(i), 0, -math.cos(i)])
    s_ray, s_motion = np.array([[math.sin(j), 0, -math.cos(j)], [math.cos(j), 0, math.sin(j)]])

    times, (z, north) = record(
        medium, source(depth), station([Z, Gauge.displacement("BXN", "N")], degrees)
    )
    incident = (
        down @ m @ down * pulse(times)
        + up @ m @ up * pp * pulse(times - 2 * depth * eta_p)
        + (s_ray @ m @ s_motion * sp * (VP / VS) ** 3 * eta_p / eta_s)
        * pulse(times - depth * (eta_p + eta_s))
    ) * (ray.spreading / (4 * math.pi * DENSITY * VP**3))
    assert_close(z, incident * 2 * VP * eta_p * bend / (VS**2 * rayleigh), 1e-5)
    assert_close(north, z * math.tan(2 * j), 1e-5)


def test_sh_is_doubled_and_ss_keeps_its_sign():
    medium = TeleseismicRays(HALF_SPACE, HALF_SPACE, t_star=(0, 0), phases="SH")
    ray = medium.ray(50 * DEGREE, 20e3, "SH")
    sin, cos = ray.slowness * VS, math.cos(math.radians(ray.takeoff_angle))
    m = as_matrix(north_east_down(TENSOR.components))
    times, (east,) = record(medium, source(), station(EAST), "SH")
    rays = m[1] @ [sin, 0, cos] * pulse(times) + m[1] @ [sin, 0, -cos] * pulse(
        times - 2 * 20e3 * cos / VS
    )
    assert_close(east, 2 * rays * ray.spreading / (4 * math.pi * DENSITY * VS**3), 1e-5)


def system(layer, p):
    """d/dz of (ux, uz, traction x, traction z) is s times this matrix times them."""
    mu, modulus = layer.density * layer.vs**2, layer.density * layer.vp**2
    lam = modulus - 2 * mu
    stiff = p**2 * 4 * mu * (lam + mu) / modulus - layer.density
    return np.array(
        [
            [0, p, 1 / mu, 0],
            [p * lam / modulus, 0, 0, 1 / modulus],
            [-stiff, 0, 0, p * lam / modulus],
            [0, layer.density, p, 0],
        ]
    )


STACK = (Layer(3e3, 4000, 2100, 2300), Layer(22e3, 6280, 3630, 2870))
STACK += (Layer(math.inf, 7960, 4600, 3370),)


def propagator(top, bottom, p, s):
    matrix, start = np.eye(4), 0.0
    for layer in STACK:
        within = max(min(bottom, start + layer.thickness) - max(top, start), 0)
        scale = np.array([1, 1, 1e7, 1e7])
        step = linalg.expm(s * within * system(layer, p) * scale / scale[:, None])
        matrix, start = (step * scale[:, None] / scale) @ matrix, start + layer.thickness
    return matrix


@pytest.mark.parametrize("depth", [1e3, 14e3, 40e3])
def test_reverberations_agree_with_a_propagator_and_a_source_jump(depth):
    # No reciprocity and no reflection coefficients here: the equations of motion are integrated.
    p, s, mantle = 6e-5, 0.02 + 1.3j, STACK[-1]
    values, vectors = np.linalg.eig(system(mantle, p))
    order = np.argsort(values)  # S down, P down, P up, S up
    eta, vectors = values[order[2]], vectors[:, order]
    vectors /= vectors[0] / (p * mantle.vp)  # unit P
    from_surface = np.linalg.solve(vectors, propagator(0, 50e3, p, s))[:, :2]
    medium = TeleseismicRays(STACK, STACK, t_star=(0, 0))

    at_surface = np.linalg.solve(from_surface[2:], [1, 0])
    waves = plane_waves(STACK, "P", p, depth, np.array([s]))
    lags = [
        math.sqrt(layer.vp**-2 - p**2) * np.clip(bottom - max(depth, top), 0, None)
        for layer, top, bottom in zip(STACK, (0, 3e3, 25e3), (3e3, 25e3, 50e3), strict=True)
    ]
    found = (waves.amplitude[:, 0] @ waves.polarization)[[0, 2]] * np.exp(-s * sum(lags))
    assert_close(found, propagator(0, depth, p, s)[:2, :2] @ at_surface, 1e-8)

    m, rock = as_matrix(north_east_down(TENSOR.components)), medium.source_layer(depth)
    mu, modulus = rock.density * rock.vs**2, rock.density * rock.vp**2
    jump = [m[0, 2] / mu, m[2, 2] / modulus, -p * (m[0, 0] - m[2, 2] * (1 - 2 * mu / modulus)), 0]
    sent = np.linalg.solve(vectors, propagator(depth, 50e3, p, s) @ jump)
    down_p = sent[1] - from_surface[1] @ np.linalg.solve(from_surface[2:], sent[2:])
    ray = replace(medium.ray(50 * DEGREE), slowness=p, spreading=1.0)
    leaving = medium.leaving(ray, depth, np.array([s]))
    found = leaving.coupling(m) @ leaving.amplitude[:, 0] * np.exp(-s * sum(lags))
    assert found == pytest.approx(down_p * s * eta / (2 * math.pi), rel=1e-8, abs=0)


def test_sh_in_one_layer_has_the_closed_form():
    p, s, (crust, mantle) = 1.1e-4, 2j * np.pi * np.linspace(0.01, 1, 50), STACK[1:]
    eta = [math.sqrt(layer.vs**-2 - p**2) for layer in (crust, mantle)]
    contrast = crust.density * crust.vs**2 * eta[0] / (mantle.density * mantle.vs**2 * eta[1])
    x = s * eta[0] * crust.thickness
    expected = 2 * np.exp(x) / (np.cosh(x) + contrast * np.sinh(x))
    assert_close(plane_waves(STACK[1:], "SH", p, 0, s).amplitude.sum(0), expected, 1e-12)


@pytest.mark.parametrize("phase", ["P", "SH"])
def test_times_angles_and_spreading_follow_taup(phase):
    medium, taup = TeleseismicRays(AK135, AK135), TauPyModel("ak135")
    for degrees in (35, 60, 85):
        near, here, far = (
            taup.get_travel_times(40, degrees + step, [phase[0]])[0] for step in (-3, 0, 3)
        )
        ray = medium.ray(degrees * DEGREE, 40e3, phase)
        assert ray.time == pytest.approx(here.time, abs=0.1)
        assert ray.takeoff_angle == pytest.approx(here.takeoff_angle, abs=0.4)
        turning = (near.takeoff_angle - far.takeoff_angle) / 6
        eq_1 = math.tan(math.radians(here.takeoff_angle)) / math.sin(math.radians(degrees))
        assert ray.spreading == pytest.approx(math.sqrt(eq_1 * turning) / 6371e3, rel=0.05)


@pytest.mark.parametrize(("model", "phase"), [("ak135", "P"), ("ak135", "SH"), ("prem", "P")])
def test_spreading_is_smooth(model, phase):
    medium = TeleseismicRays(model=model)
    logs = np.log([medium.ray(at * DEGREE, 0, phase).spreading for at in range(30, 91)])
    # One rise, as the rays leave the transition zone, and then a fall with no kink.
    assert np.abs(np.diff(logs[5:], 2)).max() < 0.006
    assert np.count_nonzero(np.diff(np.sign(np.diff(logs)))) == 1


def attenuated(causal, **window):
    # A source at the surface of a half-space sends one pulse.
    one = {"source_crust": HALF_SPACE, "station_crust": HALF_SPACE, "phases": "P"}
    times, (sharp,) = record(TeleseismicRays(**one, t_star=(0, 0)), source(0), station(), **window)
    medium = TeleseismicRays(**one, t_star=(2, 8), causal=causal)
    return times, record(medium, source(0), station(), **window)[1][0] / (sharp.sum() * 0.1)


@pytest.mark.parametrize(("before", "duration"), [(3, 6), (100, 300)])
def test_zero_phase_attenuation_is_a_lorentzian_in_any_window(before, duration):
    from scipy.special import voigt_profile

    times, found = attenuated(False, before=before, duration=duration)
    assert_close(found, voigt_profile(times, SIGMA, 1.0), 1e-4)


def test_causal_attenuation_has_the_same_amplitudes_and_no_precursor():
    times, found = attenuated(True, before=60, duration=1000)
    assert np.abs(found[times < -5]).max() < 1e-8 * found.max()
    assert found @ times > 0
    hertz = np.array([0.05, 0.2, 0.5, 1.0])
    spectrum = np.exp(-2j * np.pi * np.outer(hertz, times)) @ found * 0.1
    expected = np.exp(-np.pi * hertz * 2 - (2 * np.pi * hertz * SIGMA) ** 2 / 2)
    np.testing.assert_allclose(np.abs(spectrum[:3]), expected[:3], rtol=1e-3)
    # Constant Q: a wave of frequency f is later than one of 1 Hz by t* ln(1 / f) / pi.
    late = np.exp(-2j * np.pi * hertz * 2 / np.pi * np.log(1 / hertz))
    assert np.abs(np.angle(spectrum / late)[:3]).max() < 1e-3
    assert_close(attenuated(True, before=2, duration=4)[1], found[580:620], 1e-4)


def test_q0_is_the_travel_time_over_t_star():
    ray = TeleseismicRays(q0=(400, 200)).ray(60 * DEGREE, 30e3, "SH")
    assert ray.t_star == pytest.approx(ray.time / 200)


@pytest.mark.parametrize("causal", [True, False])
def test_a_long_window_holds_both_short_ones(causal):
    medium, at = TeleseismicRays(causal=causal), station([Z, EAST])
    with pytest.warns(StrainWarning, match="only SH"):
        whole = synthesize(source(), at, medium, 0.25, 700, 400)
    p = synthesize(source(), at, medium, 0.25, 60, 520)[0]
    sh = synthesize(source(), station(EAST), medium, 0.25, 80, 940)[0]
    assert_close(p.data, whole[0].data[480:720], 1e-4)
    assert_close(sh.data, whole[1].data[2160:2480], 1e-4)
    with pytest.warns(StrainWarning, match="only zeros") if causal else nullcontext():
        early = synthesize(source(), at, medium, 0.25, 60, 0)[0]
    assert np.abs(early.data).max() < 1e-5 * np.abs(p.data).max()


def test_strain_is_the_gradient_of_displacement():
    step = 20.0
    names = ["N", "E", "Z"]
    moved = [Gauge.displacement(f"BX{name}", name) for name in names]
    strained = [Gauge.tensor(f"B{a}{b}", a + b) for a, b in ("NN", "NE", "NZ", "EZ", "ZZ")]
    for phase in ("P", "SH"):
        medium = TeleseismicRays(phases=phase)
        window = 0.1, 40, medium.ray(50 * DEGREE, 20e3, phase).time - 10

        def fields(gauges, north=0.0, up=0.0, medium=medium, window=window):
            at = Station("XX.A", gauges, distance=50 * DEGREE + north, azimuth=0, depth=2e3 - up)
            return np.array([t.data for t in synthesize(source(), at, medium, *window)])

        by_north = (fields(moved, step) - fields(moved, -step)) / (2 * step)
        by_up = (fields(moved, 0, step) - fields(moved, 0, -step)) / (2 * step)
        expected = [by_north[0], by_north[1] / 2, (by_north[2] + by_up[0]) / 2, by_up[1] / 2]
        assert_close(fields(strained), np.array([*expected, by_up[2]]), 5e-3)


def test_areal_strain_of_p_has_the_sign_and_size_of_the_tohoku_record():
    # PB.B084 against II.PFO at 0.02-0.1 Hz gives -0.029 s/km, calibrated to a factor of two.
    event = replace(source(), time_function=Gaussian(3, 0))
    _, (z, areal) = record(
        TeleseismicRays(), event, station([Z, Gauge.areal("BSA")], 77.6), "P", 30, 120
    )
    velocity = np.gradient(z, 0.1)
    assert -0.058 < 1e3 * (areal @ velocity) / (velocity @ velocity) < -0.0145


@pytest.mark.parametrize(
    ("number", "phase", "azimuth"), [(1, "P", 40), (3, "P", 290), (4, "SH", 0)]
)
def test_finiteness_is_the_sum_over_a_grid_of_points(number, phase, azimuth):
    fault = replace(sanriku_oki_faults()[number], time_function=Gaussian(0.7, 0))
    grid = replace(fault, spacing=fault.length / 20)
    medium, at = TeleseismicRays(phases=phase), station(Z if phase == "P" else EAST, 60, azimuth)
    _, exact = record(medium, fault, at, phase, delta=0.5)
    assert medium.elements_of(fault).finiteness is not None
    assert_close(record(medium, grid, at, phase, delta=0.5)[1], exact, 0.01)


def test_a_fault_across_the_moho_gets_a_warning():
    fault, medium = sanriku_oki_faults()[6], TeleseismicRays()
    with pytest.warns(StrainWarning, match="62% of the fault lies outside the hypocentre's layer"):
        record(medium, fault, station(), delta=0.5)
    points = medium.elements_of(replace(fault, spacing=2e3))
    assert points.finiteness is None
    assert points.depth.min() < 25e3 < points.depth.max()


def troughs(degrees, azimuth):
    """Of an impulse, before attenuation tilts the spectrum."""
    fault = sanriku_oki_faults()[2]
    point = PointSource(fault.latitude, fault.longitude, 30e3, fault.time, fault.moment_tensor)
    medium, at = TeleseismicRays(t_star=(0, 0)), station(Z, degrees, azimuth)
    onset = medium.ray(at.distance, 30e3).time
    (trace,) = synthesize(point, at, medium, 0.5, 100, onset - 50)
    found = p_spectrum(trace, point.time + onset).troughs(0.03, 0.3, min_depth_db=6)
    return [trough.frequency for trough in found]


def test_event_2_has_the_troughs_of_the_paper():
    ndi, nur, lon, cta = (54, 279), (67, 332), (65, 49), (61, 176)
    for weak_pp in (ndi, nur):
        assert troughs(*weak_pp) == pytest.approx([0.08, 0.16, 0.24], rel=0.07)
    for weak_p in (lon, cta):
        assert 0.26 <= round(troughs(*weak_p)[-1], 2) <= 0.28


def test_virginia_has_the_sign_and_size_of_its_p_waves(shared):
    folder = shared / "data" / "virginia_2011"
    event = replace(
        PointSource.from_event(obspy.read_events(folder / "virginia.xml")[0]), depth=7e3
    )
    ratios, correlations = [], []
    for trace in obspy.read(folder / "dis.*"):
        at = Station("XX.A", Z, trace.stats.sac.stla, trace.stats.sac.stlo)
        start = trace.stats.starttime - event.time
        (model,) = synthesize(event, at, TeleseismicRays(phases="P"), 0.1, 900, start)
        onset = np.abs(model.data).argmax()
        seen, made = (
            each.filter("bandpass", freqmin=0.03, freqmax=0.2).data[onset - 150 : onset + 250]
            for each in (trace, model)
        )
        fit = signal.correlate(seen, made)[399 - 40 : 399 + 41]
        correlations.append(fit[np.abs(fit).argmax()] / np.linalg.norm(seen) / np.linalg.norm(made))
        ratios.append(np.linalg.norm(seen) / np.linalg.norm(made))
    assert np.median(correlations) > 0.8
    assert 0.7 < np.median(ratios) < 1.4


@pytest.mark.parametrize("degrees", [29.9, 90.1, 0, 150])
def test_other_distances_are_refused(degrees):
    with pytest.raises(StrainError, match="30 to 90 degrees"):
        synthesize(source(), station(Z, degrees), TeleseismicRays())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t_star": 1.0}, "two numbers"),
        ({"t_star": (-1, 4)}, "between 0"),
        ({"t_star": (1, 4), "q0": (400, 200)}, "not both"),
        ({"q0": (1, 4)}, "q0"),
        ({"phases": "SV"}, "SH"),
        ({"phases": None}, "SH"),
        ({"causal": "no"}, "True or False"),
        ({"source_crust": STACK[:2]}, "thickness inf"),
        ({"source_crust": "thick"}, "source_crust"),
        ({"station_crust": [Layer(math.inf, 13e3, 7e3, 5e3)]}, "would turn"),
        ({"model": "nowhere"}, "not a TauP model"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(StrainError, match=message):
        TeleseismicRays(**options).ray(50 * DEGREE)


def test_water_is_refused():
    with pytest.raises(StrainError, match=r"water|fluid"):
        TeleseismicRays([Layer(3e3, 1500, 0, 1030), *HALF_SPACE])


def test_equal_options_make_equal_media():
    medium = TeleseismicRays(LayeredHalfSpace(STACK), q0=np.array([400, 200]), phases=["P"])
    assert medium == TeleseismicRays(STACK, q0=(400, 200), phases="P")
    assert replace(medium, causal=False).source_crust == tuple(STACK)


def test_crusts_in_km_get_a_warning():
    with pytest.warns(StrainWarning, match="station_crust.*if you meant km"):
        TeleseismicRays(station_crust=[Layer(35, 6000, 3500, 2700), *HALF_SPACE])


def test_rounding_does_not_move_a_source_off_the_moho():
    crust = [Layer(km * 1e3, 5000, 2900, 2500) for km in (16.1, 16.1)]
    assert sum(layer.thickness for layer in crust) > 32200
    assert TeleseismicRays([*crust, *HALF_SPACE]).source_layer(32200) == HALF_SPACE[0]


AK135 = [Layer(20e3, 5800, 3460, 2720), Layer(15e3, 6500, 3850, 2920)]
AK135.append(Layer(math.inf, 8040, 4480, 3320))


@pytest.mark.parametrize(("km", "degrees"), [(250, 35), (420, 85), (650, 50)])
def test_a_deep_source_has_the_rays_of_taup(km, degrees):
    medium, taup = TeleseismicRays(AK135, AK135, phases="P", t_star=(0, 0)), TauPyModel("ak135")
    near, here, far = (
        {one.name: one for one in reversed(taup.get_travel_times(km, at, ["P", "pP", "sP", "S"]))}
        for at in (degrees - 3, degrees, degrees + 3)
    )
    for phase in ("P", "SH"):
        ray = medium.ray(degrees * DEGREE, km * 1e3, phase)
        assert ray.time == pytest.approx(here[phase[0]].time, abs=0.8)
        assert ray.takeoff_angle == pytest.approx(here[phase[0]].takeoff_angle, abs=0.4)
    delays = [here[name].time - here["P"].time for name in ("pP", "sP")]
    assert medium.depth_phase_delays(degrees * DEGREE, km * 1e3) == pytest.approx(delays, abs=0.9)

    times, (z,) = record(medium, source(km * 1e3), station(Z, degrees), duration=230, delta=0.25)
    for delay in delays:
        around = np.abs(times - delay) < 6
        assert times[around][np.abs(z[around]).argmax()] == pytest.approx(delay, abs=1)

    # The area of P: Aki & Richards' far field in the rock at the source, and eq. 1 from TauP.
    rock, mantle = medium.source_layer(km * 1e3), AK135[-1]
    start = math.radians(here["P"].takeoff_angle)
    end = math.asin(here["P"].ray_param / 6371e3 * mantle.vp)
    turning = (near["P"].takeoff_angle - far["P"].takeoff_angle) / 6
    impedances = rock.density * rock.vp / (mantle.density * mantle.vp)
    eq_1 = impedances * math.sin(start) * turning / math.sin(math.radians(degrees)) / math.cos(end)
    ray = medium.ray(degrees * DEGREE, km * 1e3)
    assert ray.spreading == pytest.approx(math.sqrt(eq_1) / 6371e3, rel=0.08)
    down = np.array([math.sin(start), 0, math.cos(start)])
    radiated = down @ as_matrix(north_east_down(TENSOR.components)) @ down
    s = np.array([1e-9 + 0.01j])
    waves = medium.leaving(ray, km * 1e3, s)
    direct = waves.coupling(as_matrix(north_east_down(TENSOR.components)))[0] * waves.amplitude[0]
    expected = radiated * ray.spreading / (4 * math.pi * rock.density * rock.vp**3)
    assert direct / s == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("phase", ["P", "SH"])
def test_records_do_not_jump_where_plane_waves_end(phase):
    medium, at = TeleseismicRays(AK135, phases=phase), station(Z if phase == "P" else EAST, 60)
    above, below = (
        record(medium, source(depth), at, phase, duration=120, delta=0.5)[1]
        for depth in (200e3, 200.001e3)
    )
    assert_close(below, above, 0.08)


def test_sources_below_700_km_and_static_offsets_are_refused():
    with pytest.raises(StrainError, match="0 to 700 km"):
        synthesize(source(750e3), station(), TeleseismicRays())
    with pytest.raises(StrainError, match="no static"):
        static_offsets(source(), station(), TeleseismicRays())
