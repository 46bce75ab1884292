"""The functions that the layered half-space computes for itself, against NumPy and SciPy."""

import numba
import numpy as np
from scipy import special

from obspy_strain.synthetics.layered import lanes
from obspy_strain.synthetics.layered.bessel import bessel
from obspy_strain.synthetics.layered.wavenumbers import Wavenumbers, fade, slowest_speed, wavenumber


@numba.njit
def _functions(values, out):
    for i in range(len(values)):
        z = lanes.load(values, (i,))
        lanes.store(out, (0, i), lanes.sqrt(z * z))
        lanes.store(out, (1, i), lanes.reciprocal(z))
        lanes.store(out, (2, i), lanes.decay(z))
        lanes.store(out, (3, i), lanes.if_small(z, 1.0, 2.0 - z, 3 * z + z * z))


def test_lanes():
    rng, shape = np.random.default_rng(0), (200, lanes.WIDTH)
    z = 10 ** rng.uniform(-6, 3, shape) + 1j * rng.normal(size=shape) * 10 ** rng.uniform(
        -6, 2, shape
    )
    out = lanes.zeros(4, len(z))
    _functions(lanes.pack(z), out)
    expected = [z, 1 / z, np.exp(-z), np.where(abs(z) < 1, 2 - z, 3 * z + z * z)]
    found = out[..., : lanes.WIDTH] + 1j * out[..., lanes.WIDTH :]
    np.testing.assert_allclose(found, expected, rtol=1e-13, atol=1e-34)
    _functions.py_func(lanes.pack(z), uncompiled := np.zeros_like(out))
    np.testing.assert_allclose(uncompiled, out, rtol=1e-13, atol=1e-13)


def test_bessel():
    x = np.concatenate([np.linspace(0, 50, 1203), np.geomspace(1e-9, 1e5, 200), [40 - 1e-12]])
    x, found = np.sort(x), np.empty((4, len(x)))
    for sign in (1, -1):
        bessel(x, sign, np.ones(len(x)), found)
        expected = special.jv(np.arange(4)[:, None], sign * x)
        np.testing.assert_allclose(found, expected, rtol=0, atol=3e-14)


def test_the_sum_of_an_integrand_that_grows():
    """The integral of k**2 J0(k r) is -1 / r**3, as the limit for a source just below."""
    rule = Wavenumbers.past(0, 2e6)
    for r in (1.0, 300.0, 9e5):
        count = rule.needed_for(rule.faded_beyond(np.array(r)))
        nodes = [wavenumber(rule, t + 1) for t in range(count)]
        total = sum(k * weight * fade(rule, k, r) * special.j0(k * r) for k, weight in nodes)
        assert abs(total * r**3 + 1) < 1e-9


def test_the_slowest_wave_of_a_poisson_solid_is_rayleighs():
    speed = slowest_speed(np.array([3**0.5]), np.ones(1), np.ones(1))
    assert abs(speed - (2 - 2 / 3**0.5) ** 0.5) < 1e-12
