import pickle
import threading

import numpy as np
import pytest
import threadpoolctl
from earth_models import (
    OCEAN,
    RADIUS,
    SMALL_EARTH,
    by_label,
    table,
    uniform_sphere,
    write_deck,
)
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from scipy.special import jv, jvp, spherical_jn

from obspy_strain import SphericalEarth, StrainWarning
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.synthetics.modes import energy, mode_catalogue as catalogue, threads
from obspy_strain.synthetics.modes.deck import read_deck
from obspy_strain.synthetics.modes.mesh import Element, elements_for_waves
from obspy_strain.synthetics.modes.published import model_1066a, prem
from obspy_strain.synthetics.modes.solver import Eigenproblem


@pytest.fixture(scope="module")
def mineos(shared):
    return table(shared / "reference/modes/catalogues/1066a_modes.csv")


def test_1066a_has_the_modes_of_mineos(mineos):
    modes = np.sort(SphericalEarth("1066a").modes, order=["kind", "n", "l"])
    mineos = np.sort(mineos, order=["type", "n", "l"])
    assert modes[["kind", "n", "l"]].tolist() == mineos[["type", "n", "l"]].tolist()
    assert np.abs(modes["frequency"] * 1e3 / mineos["f_mHz"] - 1).max() < 2e-6
    wrong = np.abs(modes["q"] / mineos["Q"] - 1) > 0.01
    trusted = np.abs(mineos["energy_residual"]) <= 1e-3
    # The next test shows that for these Stoneley modes it is the reference that is off.
    assert modes[wrong & trusted][["n", "l"]].tolist() == [(8, l) for l in range(95, 104)]


def test_q_differs_from_mineos_only_by_its_quadrature(mineos):
    """Mineos integrates cubics in r U and r V between knots, too far apart for Stoneley modes."""
    earth = SphericalEarth("1066a")
    model, modes = earth._earth, earth.modes[earth.modes["kind"] == "S"]
    mesh, vectors = earth._catalogue.meshes["S"], earth._catalogue.vectors["S"]
    k, kinetic, lost = np.sqrt(modes["l"] * (modes["l"] + 1.0)), 0, 0
    for layer in model.layers:
        knots = np.clip(layer[:, 0], layer[0, 0] + 0.01, layer[-1, 0] - 0.01)
        y = np.array([m @ vectors[i] for i, m in map(mesh.sampling, knots)]).swapaxes(0, 1)
        ru, rv = (CubicHermiteSpline(knots, y[i] * knots[:, None], y[i] + y[i + 1]) for i in (0, 2))
        r, weights = Element(knots[0], knots[-1], 2, False).quadrature(model)
        a, c, f, shear, _ = model.lossy_part(model.moduli(r), r)[..., None]
        u, v = ru(r) / r[:, None], rv(r) / r[:, None]
        du, dv, spread = ru(r, 1) - u, rv(r, 1) - v, 2 * u - k * v
        kinetic += weights * model.density(r) * r**2 @ (u**2 + v**2)
        lost += weights @ (c * du**2 + 2 * f * du * spread + (a - shear) * spread**2)
        lost += weights @ (shear * ((dv - v + k * u) ** 2 + (k**2 - 2) * v**2))
    rows = np.sort(mineos[mineos["type"] == "S"], order=["l", "n"])
    errors = np.abs((2 * np.pi * modes["frequency"]) ** 2 * kinetic / lost / rows["Q"] - 1)
    assert errors[np.abs(rows["energy_residual"]) <= 1e-3].max() < 2e-4
    assert errors.max() < 3e-3


def test_built_in_1066a_is_the_reference_deck(shared):
    deck = read_deck(shared / "reference/modes/models/1066a.txt")
    np.testing.assert_array_equal(model_1066a().knots, deck.knots)


def test_prem_polynomials_give_the_deck_at_every_knot(shared):
    deck, ours = read_deck(shared / "reference/modes/models/prem_noocean.txt"), prem()
    assert deck.reference_period == ours.reference_period
    for layer in deck.layers:
        r = np.clip(layer[:, 0], layer[0, 0] + 0.01, layer[-1, 0] - 0.01)
        np.testing.assert_allclose(ours.density(r), layer[:, 1], atol=0.011)
        # The deck's vph is 0.4 m/s below its vpv in the isotropic transition zone.
        rtol = 2.2e-4 if layer[0, 0] == 5771e3 else 5e-5
        np.testing.assert_allclose(ours.moduli(r), deck.moduli(r), rtol=rtol)
        moduli = ours.moduli(r)
        np.testing.assert_allclose(ours.lossy_part(moduli, r), deck.lossy_part(moduli, r))


def test_prem_with_its_ocean_has_the_observed_periods(shared):
    """Mineos misses them by 4.4e-4 in the median and 1.4e-3 at most."""
    folder = shared / "reference/modes"
    modes = by_label(SphericalEarth(folder / "models/prem_ocean.txt", 0.006).modes)
    observed = table(folder / "published/observed_periods.csv").tolist()
    errors = [abs(1 / modes[kind, n, l][0] / period - 1) for kind, n, l, period, _ in observed]
    assert np.median(errors) == pytest.approx(4.4e-4, abs=5e-6)
    assert max(errors) == pytest.approx(1.4e-3, abs=5e-5)


def test_built_in_prem_has_the_modes_of_the_deck(shared):
    deck = SphericalEarth(shared / "reference/modes/models/prem_noocean.txt", 0.004).modes
    ours = SphericalEarth("prem", 0.004).modes
    assert ours[["kind", "n", "l"]].tolist() == deck[["kind", "n", "l"]].tolist()
    np.testing.assert_allclose(ours["frequency"], deck["frequency"], rtol=1e-5)
    np.testing.assert_allclose(ours["q"], deck["q"], rtol=1e-3)


@pytest.mark.parametrize("kind, l", [("R", 0), ("S", 1), ("S", 30), ("S", 100), ("T", 20)])
def test_dispersion_agrees_with_solving_each_mode_at_its_own_frequency(kind, l):
    model = prem()
    elements = elements_for_waves(model, 0.012)
    found = Eigenproblem(model, elements, kind, 0.012).solve(l)
    for i in {0, len(found.q) // 2, len(found.q) - 1}:
        # An eigenproblem's own moduli are those at its highest frequency.
        own = Eigenproblem(model, elements, kind, found.frequency[i] * (1 + 1e-7)).solve(l)
        assert len(own.q) == i + 1
        assert own.frequency[-1] == pytest.approx(found.frequency[i], rel=1e-8)
        assert own.q[-1] == pytest.approx(found.q[i], rel=1e-4)


def test_a_finer_mesh_changes_nothing():
    model = prem()
    coarse, fine = (
        Eigenproblem(model, elements_for_waves(model, f), "S", 0.0223) for f in (0.0223, 0.032)
    )
    for l in (1, 30, 57, 100, 200):
        np.testing.assert_allclose(coarse.solve(l).frequency, fine.solve(l).frequency, rtol=1e-6)


@pytest.mark.parametrize("name", ["prem", "ocean", "thin"])
def test_a_shared_basis_gives_what_each_degree_gives_alone(tmp_path, name):
    skin = [RADIUS - 0.5, *SMALL_EARTH[-1][1:]]
    decks = {"ocean": SMALL_EARTH + OCEAN, "thin": [*SMALL_EARTH[:-1], skin, skin, SMALL_EARTH[-1]]}
    model = prem() if name == "prem" else read_deck(write_deck(tmp_path / "a", decks[name], 1.0))
    problem = Eigenproblem(model, elements_for_waves(model, 0.01), "S", 0.01)
    for found in list(problem)[5::4]:
        alone = problem.solve(found.l)
        np.testing.assert_allclose(found.frequency, alone.frequency, rtol=1e-6)
        np.testing.assert_allclose(found.q, alone.q, rtol=1e-4)
    assert sum(len(each.q) for each in problem) <= problem.most_modes()


def test_a_catalogue_that_would_not_fit_is_refused_before_it_is_solved(cache, monkeypatch):
    monkeypatch.setattr(catalogue, "MAX_BYTES", 2**16)
    monkeypatch.delattr(Eigenproblem, "__iter__")
    with pytest.raises(LimitError, match="GiB and the limit"):
        _ = SphericalEarth("prem", 0.005).modes


def roots(function, top):
    x = np.linspace(0.5, top, 2000)
    return np.array(
        [brentq(function, x[i], x[i + 1]) for i in np.flatnonzero(np.diff(function(x) > 0))]
    )


def test_toroidal_modes_of_a_dispersive_uniform_sphere(tmp_path):
    modes = SphericalEarth(uniform_sphere(tmp_path / "a", q_mu=50, period=1.0), 0.003).modes
    for l in (1, 2, 9):
        found = modes[(modes["kind"] == "T") & (modes["l"] == l)]
        x = roots(lambda x, l=l: x * spherical_jn(l, x, True) - spherical_jn(l, x), 40)
        vs = 4500 * np.sqrt(1 + 2 / np.pi * np.log(found["frequency"]) / 50)
        np.testing.assert_allclose(2 * np.pi * found["frequency"] * RADIUS / vs, x[: len(vs)], 1e-7)
        np.testing.assert_allclose(found["q"], 50)
        assert found["n"][0] == (l == 1)


@pytest.mark.parametrize(("kind", "l"), [("R", 0), ("T", 6)])
def test_each_anisotropic_modulus_disperses_as_in_mineos(tmp_path, kind, l):
    """In a uniform, transversely isotropic sphere these modes are Bessel functions."""
    density, vpv, vsv, q_kappa, q_mu, vph, vsh, eta = rock = 30, 8e3, 4.4e3, 90, 40, 8.6e3, 4.7e3, 1
    a, c, n, shear = density * np.array([vph, vpv, vsh, vsv]) ** 2
    f = eta * (a - 2 * shear)
    # Mineos gives A and C the Q of the isotropic average's P modulus, and F that of its lambda.
    kappa, mu = (4 * (a + f - n) + c) / 9, (a + c - 2 * f + 5 * n + 6 * shear) / 15
    of_p, of_f = ((kappa / q_kappa + x * mu / q_mu) / (kappa + x * mu) for x in (4 / 3, -2 / 3))

    def traction(hertz):
        losses = np.array([of_p, of_p, of_f, 1 / q_mu, 1 / q_mu])
        A, C, F, L, N = [a, c, f, shear, n] * (1 + 2 / np.pi * np.log(hertz * 2) * losses)
        if kind == "T":
            order, stiffness, lateral = np.sqrt(9 / 4 + N / L * (l - 1) * (l + 2)), L, -1
        else:
            order, stiffness, lateral = np.sqrt(1 / 4 + (4 * (A - N) - 2 * F) / C), C, 2 * F / C
        gravity = (kind == "R") * 16 / 3 * np.pi * 6.6723e-11 * density
        x = RADIUS * np.sqrt(((2 * np.pi * hertz) ** 2 + gravity) * density / stiffness)
        return x * jvp(order, x) + (lateral - 1 / 2) * jv(order, x)

    deck = write_deck(tmp_path / "a", [[0, *rock], [RADIUS, *rock]], period=2.0)
    modes = SphericalEarth(deck, 0.002).modes
    found = modes["frequency"][(modes["kind"] == kind) & (modes["l"] == l)]
    expected = [brentq(traction, 0.97 * hertz, 1.03 * hertz, xtol=1e-14) for hertz in found]
    assert len(found) >= 2
    np.testing.assert_allclose(found, expected, rtol=1e-7 if kind == "T" else 1e-5)


def test_radial_modes_of_a_gravitating_uniform_sphere(tmp_path):
    modes = SphericalEarth(uniform_sphere(tmp_path / "a", density=5500), 0.003).modes
    found = modes[modes["kind"] == "R"]
    x = roots(lambda x: x * spherical_jn(0, x) - 4 * (4500 / 8000) ** 2 * spherical_jn(1, x), 20)
    squares = (x * 8000 / RADIUS) ** 2 - 4 / 3 * energy.FOUR_PI_G * 5500
    np.testing.assert_allclose(2 * np.pi * found["frequency"], np.sqrt(squares[:4]), 1e-8)
    assert np.isinf(found["q"]).all()


def test_tsunamis_take_no_label_and_a_fluid_centre_has_no_slichter_mode(tmp_path):
    dry, wet, molten = (
        by_label(SphericalEarth(write_deck(tmp_path / "a", knots), 0.005).modes)
        for knots in (
            SMALL_EARTH,
            SMALL_EARTH + OCEAN,
            [[0, *SMALL_EARTH[2][1:]], *SMALL_EARTH[3:]],
        )
    )
    for label in (("S", 2, 1), ("S", 0, 2), ("S", 0, 30)):
        assert wet[label] == pytest.approx(dry[label], rel=5e-3)
    assert wet["T", 0, 30] == pytest.approx(dry["T", 0, 30], rel=1e-7)
    assert molten["S", 1, 1][0] == pytest.approx(dry["S", 2, 1][0], rel=0.02)


def test_a_very_thin_layer_costs_no_accuracy(tmp_path):
    skin = [RADIUS - 0.5, *SMALL_EARTH[-1][1:]]
    plain, split = (
        SphericalEarth(write_deck(tmp_path / "a", knots, 1.0), 0.002).modes
        for knots in (SMALL_EARTH, [*SMALL_EARTH[:-1], skin, skin, SMALL_EARTH[-1]])
    )
    np.testing.assert_allclose(split["frequency"], plain["frequency"], rtol=1e-7)


def test_a_steep_gradient_acts_like_the_jump_that_it_replaces(tmp_path):
    below, above = np.array([3300, 8000, 4500, 0, 0]), np.array([2500, 5000, 2500, 0, 0])
    jump = [[0, *below], [6300e3, *below], [6300e3, *above], [RADIUS, *above]]
    radii = np.r_[0, np.linspace(6299e3, 6301e3, 81), RADIUS]
    share = (1 + np.tanh((radii - 6300e3) / 50))[:, None] / 2
    smooth = np.column_stack([radii, below + (above - below) * share])
    sharp, steep = (
        by_label(SphericalEarth(write_deck(tmp_path / "a", knots), 0.003).modes)
        for knots in (jump, smooth)
    )
    for label in (("S", 0, 18), ("T", 0, 18)):
        assert steep[label][0] == pytest.approx(sharp[label][0], rel=2e-5)


def test_eigenfunctions_have_unit_norm_and_the_known_shape(tmp_path):
    earth = SphericalEarth(uniform_sphere(tmp_path / "a"), 0.003)
    shape = earth.eigenfunction("T", 1, 3)
    bessel = spherical_jn(3, 2 * np.pi * shape.frequency * shape.radius / 4500)
    np.testing.assert_allclose(shape.w / shape.w[-1], bessel / bessel[-1], atol=1e-5)
    assert shape.w[-1] > 0
    for shape in (earth.eigenfunction("S", 0, 2), earth.eigenfunction("S", 1, 0)):
        square = 30 * (shape.u**2 + shape.v**2 + shape.w**2) * shape.radius**2
        assert np.diff(shape.radius) @ (square[1:] + square[:-1]) / 2 == pytest.approx(1, rel=1e-3)
    assert repr(shape).startswith("Eigenfunction(1S0, ")
    with pytest.raises(InputError, match="n from 0 to"):
        earth.eigenfunction("S", 99, 2)
    with pytest.raises(InputError, match="kind must be"):
        earth.eigenfunction("X", 0, 2)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("OBSPY_STRAIN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_the_cache_is_keyed_by_content_settings_and_version(tmp_path, cache, monkeypatch):
    def files_after(name, highest=0.001, **options):
        assert len(SphericalEarth(uniform_sphere(tmp_path / name, **options), highest).modes)
        return len(list(cache.iterdir()))

    assert files_after("a") == 1
    with monkeypatch.context() as patch:
        patch.delattr(catalogue, "_compute")
        assert files_after("renamed") == 1
    assert files_after("a", vs=4501) == 2
    assert files_after("a", period=1.0) == 3
    assert files_after("a", 0.0011) == 4
    monkeypatch.setattr(catalogue, "FORMAT_VERSION", -1)
    assert files_after("a") == 5


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "pickle", "edited"])
def test_a_damaged_cache_is_rebuilt(tmp_path, cache, damage):
    deck = uniform_sphere(tmp_path / "a")
    modes = SphericalEarth(deck, 0.001).modes
    (file,) = cache.iterdir()
    raw, middle = file.read_bytes(), file.stat().st_size // 2
    with np.load(file, allow_pickle=False) as archive:
        arrays = dict(archive)
    if damage == "edited":
        np.savez(file, **{**arrays, "S": 2 * arrays["S"]})
    else:
        flipped = raw[:middle] + bytes([raw[middle] ^ 1]) + raw[middle + 1 :]
        kinds = {"empty": b"", "cut": raw[:middle], "flipped": flipped, "pickle": pickle.dumps(1)}
        file.write_bytes(kinds[damage])
    np.testing.assert_array_equal(SphericalEarth(deck, 0.001).modes, modes)
    with np.load(file, allow_pickle=False) as archive:
        np.testing.assert_array_equal(archive["S"], arrays["S"])


def test_a_cache_that_cannot_be_written_only_warns(tmp_path, cache):
    cache.write_text("a file is in the way")
    with pytest.warns(StrainWarning, match="OBSPY_STRAIN_CACHE"):
        assert len(SphericalEarth(uniform_sphere(tmp_path / "a"), 0.001).modes)


def test_a_pickle_is_small_and_outlives_the_deck(tmp_path):
    earth = SphericalEarth(uniform_sphere(tmp_path / "a"), 0.003)
    modes, pickled = earth.modes, pickle.dumps(earth)
    (tmp_path / "a").unlink()
    assert len(pickled) < 20_000
    np.testing.assert_array_equal(pickle.loads(pickled).modes, modes)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (("perm",), "did you mean 'prem'"),
        ((None,), "name or the path"),
        (("prem", 22.3), "give 0.0223"),
        (("prem", 0.06), "limit of 0.05"),
        (("prem", 0), "above zero"),
        (("prem", 1e-5), "no mode below"),
        (("prem", 0.01, "no"), "True or False"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        _ = SphericalEarth(*arguments).modes


def test_impossible_models(tmp_path):
    with pytest.raises(LimitError, match="radial unknowns"):
        _ = SphericalEarth(uniform_sphere(tmp_path / "a", vs=300)).modes
    with pytest.raises(InputError, match="collapses"):
        _ = SphericalEarth(uniform_sphere(tmp_path / "a", density=90_000), 0.001).modes
    with pytest.raises(InputError, match="too low for a constant-Q"):
        _ = SphericalEarth(uniform_sphere(tmp_path / "a", q_mu=3, period=1.0), 0.001).modes


def test_the_user_gets_the_threads_back_whichever_caller_leaves_first():
    def counts():
        return {library["num_threads"] for library in threadpoolctl.threadpool_info()}

    inside, leave = threading.Event(), threading.Event()

    @threads.one_thread()
    def other():
        inside.set()
        leave.wait(10)

    with threadpoolctl.threadpool_limits(2):
        with threads.one_thread():
            (thread := threading.Thread(target=other)).start()
            inside.wait(10)
            assert counts() == {1}
        leave.set()
        thread.join()
        assert counts() == {2}
