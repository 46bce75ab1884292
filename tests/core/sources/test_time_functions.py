import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, trapezoid

from obspy_strain import Gaussian, ParabolicRamp, Ramp, Step, StrainError

TIMES = np.linspace(-2, 8, 100_001)
SHAPES = [Step(), Ramp(2), ParabolicRamp(3), Gaussian(0.4, 2)]


def test_parabolic_ramp_has_the_values_of_the_paper():
    assert ParabolicRamp(4)([-1, 1, 2, 3, 4, 9]) == pytest.approx([0, 1 / 8, 1 / 2, 7 / 8, 1, 1])


@pytest.mark.parametrize("shape", SHAPES, ids=repr)
@pytest.mark.parametrize("order", [-1, 0, 1, 2])
def test_each_derivative_with_its_impulses_integrates_to_the_one_below(shape, order):
    integral = cumulative_trapezoid(shape.derivative(TIMES, order), TIMES, initial=0)
    for time, weight, slope in shape.impulses(order):
        integral += (slope == 0) * weight * (time <= TIMES)
    assert np.abs(integral - shape.derivative(TIMES, order - 1)).max() < 5e-4


@pytest.mark.parametrize("shape", SHAPES, ids=repr)
def test_spectrum_is_the_laplace_transform(shape):
    s = 2 + 3j
    numeric = trapezoid(shape(TIMES) * np.exp(-s * TIMES), TIMES)
    assert shape.rate_spectrum(s) / s == pytest.approx(numeric, rel=5e-4)
    assert shape.rate_spectrum(0) == 1


def test_duration_must_be_positive():
    with pytest.raises(StrainError, match="duration"):
        Ramp(0)
