import numpy as np
import pytest
from hypothesis import given, strategies as some
from obspy.imaging.beachball import aux_plane

from obspy_strain import MomentTensor, StrainError


def test_esashi_tensor_is_the_one_given_to_mineos():
    tensor = MomentTensor.from_strike_dip_rake(196, 57, 90, 2.8e18)
    expected = [2.557927, -0.194341, -2.363586, -0.313913, -1.094745, -0.677747]
    assert tensor.components / 1e18 == pytest.approx(expected, abs=1e-6)
    assert tensor.moment == pytest.approx(2.8e18)
    assert tensor.magnitude == pytest.approx(6.231, abs=1e-3)


@given(some.integers(0, 359), some.integers(0, 90), some.integers(-180, 180))
def test_double_couple_follows_aki_and_richards_box_4_4(strike, dip, rake):
    f, d, r = np.radians([strike, dip, rake])
    sin, cos = np.sin, np.cos
    xx = -(sin(d) * cos(r) * sin(2 * f) + sin(2 * d) * sin(r) * sin(f) ** 2)
    xy = sin(d) * cos(r) * cos(2 * f) + sin(2 * d) * sin(r) * sin(2 * f) / 2
    xz = -(cos(d) * cos(r) * cos(f) + cos(2 * d) * sin(r) * sin(f))
    yz = -(cos(d) * cos(r) * sin(f) - cos(2 * d) * sin(r) * cos(f))
    zz = sin(2 * d) * sin(r)
    found = MomentTensor.from_strike_dip_rake(strike, dip, rake, 1).components
    assert found == pytest.approx([zz, xx, -xx - zz, xz, -yz, -xy], abs=1e-12)


def test_both_nodal_planes_give_one_tensor():
    first, second = (
        MomentTensor.from_strike_dip_rake(*plane, 1).components
        for plane in [(305, 75, 25), aux_plane(305, 75, 25)]
    )
    assert first == pytest.approx(second, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [((0, 120, 0, 1), "dip"), ((0, 45, np.nan, 1), "rake"), ((0, 45, 0, -1), "moment")],
)
def test_impossible_faults_are_refused(arguments, word):
    with pytest.raises(StrainError, match=word):
        MomentTensor.from_strike_dip_rake(*arguments)
